"""From pixels to affinities."""
