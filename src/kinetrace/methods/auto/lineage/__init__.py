"""Divisions and merges: the links are solved again with one more move, and with sizes and masks as evidence."""
