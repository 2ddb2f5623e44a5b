"""SMOT: link identical-looking targets by the way they move (Dicle, Sznaier and Camps 2013)."""
