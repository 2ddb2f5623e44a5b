"""Many files, and long recordings in spans, on Dask."""
