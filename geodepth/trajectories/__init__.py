"""Fixes in, tracks out: cleaning, and segmentation into journeys.

`cleaning` orders the fixes and drops the bad, with `despiking`. `segmentation` then
cuts them by `migrations`, `periods`, `trips` from their `homes`, or `legs` between
stops. `stays` is the one detector of stopovers, ranges and ports that they build on.
"""
