"""From bytes, or a table in memory, to a sheet of columns under the source's own names."""
