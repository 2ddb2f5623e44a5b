"""From links to a model."""
