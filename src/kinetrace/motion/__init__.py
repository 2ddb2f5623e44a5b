"""State-space and Hankel models of how targets move."""
