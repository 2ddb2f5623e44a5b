"""The scripts behind the figures in the docs: a folder for each page, and what they share in ``common``."""
