"""The motion that all targets share, and what the images show."""
