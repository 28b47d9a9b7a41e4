"""Run chunks of work on threads, processes or Dask. Knows nothing of tracks."""
