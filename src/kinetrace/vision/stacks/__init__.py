"""Microscopes' files: images with named axes and a calibration, read a plane at a time."""
