"""The tables and arrays that every other package passes around."""
