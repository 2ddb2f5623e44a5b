"""The simple trackers that the papers compare against."""
