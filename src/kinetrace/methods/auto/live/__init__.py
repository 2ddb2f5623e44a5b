"""``auto`` on a stream: the same model and sweep, on a window of frames."""
