"""Depths of packed curves, by the method that the options ask for."""

from typing import NamedTuple

import numpy as np

from geodepth.core import readable_sweep
from geodepth.core.curves import Curves, grid_unit
from geodepth.core.runner import Runner
from geodepth.options import Options


class Depths(NamedTuple):
    """Depths in [0, 1], with the half-widths of their 95% intervals."""

    value: np.ndarray
    error: np.ndarray
    method: str


def compute_depths(
    queries: Curves, reference: Curves | None, options: Options, runner: Runner
) -> Depths:
    """The depth of each query. With no reference, the queries are their own."""
    if reference is None:
        reference, members = queries, np.arange(queries.size)
    else:
        members = np.full(queries.size, -1)
    value = exact_depths(queries, reference, members, options, runner)
    return Depths(value, np.zeros(queries.size), "exact")


def exact_depths(
    queries: Curves,
    reference: Curves,
    members: np.ndarray,
    options: Options,
    runner: Runner,
) -> np.ndarray:
    """Exact depths; `members` gives each query's place in the reference, or -1."""
    segments = queries.segments()
    if options.engine == "python":
        shared = reference, grid_unit(queries.xy, reference.xy)
        ends = np.stack([queries.xy[segments.start], queries.xy[segments.end]], axis=1)
        along = np.array(list(runner.map(readable_sweep.segment_depth, shared, ends)))
    else:
        from geodepth.core.exact import sweep  # loads numba

        prepared = sweep.prepare(reference, queries.xy, runner)
        own = members[segments.track]
        along = sweep.segment_depths(prepared, queries.xy, segments, own, runner)
    # Summing the depth beyond a track's own count keeps the floor of 1/n exact.
    floor = members >= 0
    beyond = (along - floor[segments.track]) * segments.weight
    counts = floor + np.maximum(np.bincount(segments.track, beyond), 0)
    return np.minimum(counts / reference.size, 1)


def rescale(depths: Depths, count: int, options: Options) -> Depths:
    """Apply `leave_one_out` and `normalize` to depths among `count` tracks."""
    value, error = depths.value, depths.error
    if options.leave_one_out:
        others = max(count - 1, 1)
        value = np.clip((value - 1 / count) * count / others, 0, 1)
        error, count = error * count / others, others
    scale = 1 if options.normalize else count
    return Depths(value * scale, error * scale, depths.method)
