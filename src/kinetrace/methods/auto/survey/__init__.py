"""What is known before any link."""
