"""Finding targets in frames, with sizes and thresholds chosen from a sample of those frames."""
