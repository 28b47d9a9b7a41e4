"""Ranking of partitioned frames, as Dask graphs over the same kernels."""
