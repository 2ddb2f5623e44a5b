"""A module for each format. Those for other tools get finite rows, sorted by frame and id."""
