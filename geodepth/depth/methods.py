"""Choose a method from the sizes of the input and the work done, never by a clock."""

import math
from typing import NamedTuple

import numpy as np
import shapely

from geodepth.curves import Curves
from geodepth.errors import InputError, Option, warn
from geodepth.options import Options

LEAST_TOL = 1e-4  # a round limit; it is forecast to cost 350 times the default
# How far the work may exceed its forecast, which on real sets was within a factor of 3.
FORECAST_MARGIN, SPARE_SECONDS = 3.0, 2.0
AUTO_BUDGET = 16.0  # under ten seconds on two cores
_AN_HOUR_ON_TWO_CORES = 7200.0
_NOTICEABLE_SECONDS = 1.0  # a shorter round of sampling is not worth replacing
_MOST_VERTICES_PREPARED = 2_000_000  # about a gigabyte
_MANY_PAIRS = 1e7  # of vertices; with fewer, crossings are not worth counting
_SAMPLED_STEPS = 600  # a side; trades the noise of that count against its time

# Seconds of CPU on the benchmark machine, for real tracks; see docs/performance.md.
_PER_SEGMENT_AND_PART = 3.5e-7
PER_SEARCH = 1.3e-7  # times the root of a part's vertices
_PER_CROSSING = 5e-6
_PER_VERTEX = 4e-6
_PER_VERTEX_PAIR = 2e-8  # Fréchet distance
_PER_RAY_AND_PART = 5e-8
_PER_LINE_AND_PART = 4e-8
_PER_DIRECTION_AND_VERTEX, _PER_DIRECTION_AND_QUERY = 4e-9, 5e-7
_PYTHON_PER_VERTEX_PAIR, _PYTHON_PER_SEGMENT_AND_PART_CUBED = 5e-6, 2e-6
_SAMPLED_PER_TRACK, _SAMPLED_PER_VERTEX, _SAMPLED_AT_LEAST = 3e-4, 1e-6, 0.03

_BASE_TOL = 0.005  # the default, at which the costs of sampling are given
_TOL_EXPONENT = 1.5  # directions and lines each grow as 1 / tol^0.75; see `refinement`
_RAYS_PER_TRACK = 4500  # what `rays` draws if a pair's standard deviation is near 0.14


class Size(NamedTuple):
    tracks: int
    parts: int
    vertices: int
    crossings: float = 0.0  # of queries with their reference, if that was looked at
    jumps: int = 0  # parts that do not go on from the one before

    @classmethod
    def of(cls, curves: Curves) -> "Size":
        joined = curves.with_touching_parts_joined()
        starts, xy = joined.part_starts, joined.xy
        is_jump = (xy[starts[:-1]] != xy[starts[:-1] - 1]).any(axis=1)
        jumps = np.count_nonzero(is_jump | (np.diff(starts) == 1))
        return cls(curves.size, len(starts) - 1, len(xy), jumps=int(jumps))


def job_sizes(
    queries: Curves, reference: Curves | None, options: Options
) -> tuple[Size, Size]:
    """Crossings are counted only where the choice of a method may turn on them."""
    may_be_exact = options.method in ("auto", "exact") and options.z_scale is None
    size = counted_size(queries, reference) if may_be_exact else Size.of(queries)
    return size, size if reference is None else Size.of(reference)


def counted_size(queries: Curves, reference: Curves | None) -> Size:
    """With the crossings, if there could be many."""
    is_large = len(queries.xy) * len((reference or queries).xy) > _MANY_PAIRS
    crossings = count_crossings(queries, reference) if is_large else 0.0
    return Size.of(queries)._replace(crossings=crossings)


def count_crossings(queries: Curves, reference: Curves | None) -> float:
    """An estimate from a fixed sample of steps. Tangles make the exact sweep slow."""
    rng, samples = np.random.default_rng(0), []
    for curves in (queries, reference or queries):
        start = rng.integers(len(curves.xy), size=_SAMPLED_STEPS)
        start = start[~np.isin(start + 1, curves.part_starts)]
        steps = shapely.linestrings(curves.xy[np.column_stack([start, start + 1])])
        samples.append((steps, curves.vertex_starts.searchsorted(start, side="right")))
    (steps, tracks), (other_steps, other_tracks) = samples
    first, second = shapely.STRtree(other_steps).query(steps, "crosses")
    count = (
        len(first)
        if reference
        else np.count_nonzero(tracks[first] != other_tracks[second])
    )
    return count * len(queries.xy) * len((reference or queries).xy) / _SAMPLED_STEPS**2


def exact_seconds(queries: Size, reference: Size) -> float:
    pairs = _PER_SEGMENT_AND_PART * queries.vertices * reference.parts
    # Each jump of the queries costs a search of each part of the reference.
    pairs += (
        PER_SEARCH * queries.jumps * math.sqrt(reference.vertices * reference.parts)
    )
    vertices = _PER_VERTEX * (queries.vertices + reference.vertices)
    return pairs + vertices + _PER_CROSSING * queries.crossings


def choose_methods(
    jobs: list[tuple[Size, Size]], options: Options, budget: float = AUTO_BUDGET
) -> list[str]:
    """A method for each pair of queries and reference. Warns of hours of work."""
    in_space = options.z_scale is not None
    must_sample = in_space or options.method in ("sample", "rays")
    if must_sample and options.samples is None and options.tol < LEAST_TOL:
        raise InputError(
            Option("tol", options.tol),
            f" is out of reach of sampling, which stops at {LEAST_TOL:g}. ",
            *(["Raise it"] if in_space else ["Use ", Option("method", "exact")]),
            ".",
        )
    costs = [_seconds(queries, reference, options) for queries, reference in jobs]
    # Crossings count twice, since they are known from a sample only.
    tangles = _PER_CROSSING * sum(queries.crossings for queries, _ in jobs)
    if options.method == "auto" and in_space:
        methods = ["sample"] * len(jobs)
    elif options.method != "auto" or not _may_sample(options):
        methods = ["exact" if options.method == "auto" else options.method] * len(jobs)
    elif sum(cost["exact"] for cost in costs) + tangles <= budget:
        methods = ["exact"] * len(jobs)
    else:
        methods = [min(("exact", "sample"), key=cost.__getitem__) for cost in costs]

    total = sum(
        cost[method] for cost, method in zip(costs, methods) if method != "sample"
    )
    if total > _AN_HOUR_ON_TWO_CORES:
        warn(
            f"This will take about {total / 3600:,.0f} hours of CPU. ",
            Option("method", "sample"),
            ", with the default engine, measure and tol, is far faster.",
        )
    return methods


def exact_budgets(forecasts: list[float], options: Options) -> list[float]:
    """The work at which each gives up the exact sweep for sampling.

    A forecast cannot see boundaries that swap far more than usual.
    """
    if options.method != "auto" or not _may_sample(options):
        return [np.inf] * len(forecasts)
    total = sum(forecasts)
    return [own * (FORECAST_MARGIN + SPARE_SECONDS / total) for own in forecasts]


def round_seconds(rest: Size, reference: Size, directions: int, lines: int) -> float:
    """Of another round of shared lines."""
    lines = min(lines, rest.tracks) if rest.vertices == rest.tracks else lines
    return directions * (
        _PER_LINE_AND_PART * lines * reference.parts
        + _PER_DIRECTION_AND_VERTEX * reference.vertices
        + _PER_DIRECTION_AND_QUERY * rest.parts
    )


def is_worth_sweeping(rest: Size, reference: Size, seconds: float) -> bool:
    """In place of a round that would take so long."""
    return (
        exact_seconds(rest, reference) < seconds
        and (rest.vertices == rest.tracks or seconds > _NOTICEABLE_SECONDS)
        and reference.vertices <= _MOST_VERTICES_PREPARED
    )


def _may_sample(options: Options) -> bool:
    is_default = options.engine == "numba" and options.measure == "stabbing"
    return is_default and options.tol >= LEAST_TOL


def _seconds(queries: Size, reference: Size, options: Options) -> dict[str, float]:
    vertex_pairs = queries.vertices * reference.vertices
    if options.measure == "frechet":
        exact = _PER_VERTEX_PAIR * vertex_pairs / (2 if queries is reference else 1)
    elif options.engine == "python":
        exact = _PYTHON_PER_VERTEX_PAIR * vertex_pairs
        exact += (
            _PYTHON_PER_SEGMENT_AND_PART_CUBED * queries.vertices * reference.parts**3
        )
    else:
        exact = exact_seconds(queries, reference)
    tightness = _BASE_TOL / max(options.tol, LEAST_TOL)
    sample = _SAMPLED_AT_LEAST + sum(
        (_SAMPLED_PER_TRACK * size.tracks + _SAMPLED_PER_VERTEX * size.vertices) / 2
        for size in (queries, reference)
    )
    rays = (options.samples or _RAYS_PER_TRACK * tightness**2) * queries.tracks
    return {
        "exact": exact,
        "sample": sample * tightness**_TOL_EXPONENT,
        "rays": _PER_RAY_AND_PART * (rays * reference.parts),
    }


class OverBudgetError(Exception):
    """At its pace so far, the sweep would pass its budget."""
