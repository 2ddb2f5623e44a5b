"""From a sheet to detections: what each column means, and its values."""
