"""The default method, which learns its settings from the detections."""
