"""From links to tracks, their confidence and warnings."""
