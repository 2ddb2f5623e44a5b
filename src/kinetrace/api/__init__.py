"""The public functions: check at the door, pick the method."""
