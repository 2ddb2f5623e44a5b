"""What a detector's scores are worth, and which detections are worth linking."""
