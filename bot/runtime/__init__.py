"""The process itself: logging, worker processes, Dask, and which replica leads."""
