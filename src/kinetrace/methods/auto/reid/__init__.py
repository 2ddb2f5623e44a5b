"""Re-identification: finished tracks of boxes, cut and joined again by how their targets look."""
