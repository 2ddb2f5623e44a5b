"""From the links of a stream to its ids and rows."""
