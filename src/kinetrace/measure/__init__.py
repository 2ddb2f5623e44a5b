"""Measurements of tracks, in calibrated units, and counts at lines and zones."""
