"""Measurements of tracks, in calibrated units."""
