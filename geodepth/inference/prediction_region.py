"""A conformal prediction region: where a given share of new tracks will wholly lie.

The core is the tracks that are best accompanied. Each track's worst distance from the
core is measured without its own unit, as a new unit's would be. The region is the core,
buffered by the distance that enough of them stay within. This is the plain jackknife
of Barber, Candès, Ramdas and Tibshirani (2021), "Predictive Inference with the
Jackknife+".
"""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from geodepth.curves import Curves
from geodepth.errors import InputError, Option, warn
from geodepth.frames.groups import Group
from geodepth.frames.projection.distortion import metres_on_ground
from geodepth.frames.results import frame_of_shapes
from geodepth.frames.study import Study, once
from geodepth.inference.conformal import bound, least_count
from geodepth.inference.units import unit_codes
from geodepth.options import check_number
from geodepth.runtime.runner import Runner
from geodepth.summaries.central_region import dilate

DEFAULT_COVERAGE = 0.9
_COLUMNS = ["coverage", "n_tracks", "margin_m"]
_COMPANY = 3  # tracks; a way that fewer take is lonely
_MOST_TRACKS = 2000  # beyond those that are needed; the time goes by their square
_LEAST_MARGIN = 1e-3  # of the median span, for tracks that share one road
_PROBES_PER_MARGIN = 10
_LONGEST_SIDE = 5  # margins; a long side would bend away in another CRS
_SLACK = 1.02  # covers the corners that `dilate` cuts


class Region(NamedTuple):
    shape: shapely.Geometry  # in the group's plane
    tracks: int  # that it was made of
    margin: float


def prediction_region(study: Study, coverage: float, unit: Any = None) -> GeoDataFrame:
    """With a reference, that of the reference."""
    found = []
    for group, own in zip(study.groups, regions(study, coverage, unit)):
        if own is not None:
            metres = own.margin * metres_on_ground(group.plane, group.population.xy)
            values = dict(zip(_COLUMNS, (coverage, own.tracks, metres)))
            found.append((group, own.shape, values))
    return frame_of_shapes(study, found, _COLUMNS)


def check_region(coverage: float | None, unit: Any) -> None:
    """Where a region is an extra, that comes with a `coverage`."""
    if coverage is not None:
        check_number("coverage", coverage, above=0, below=1)
    elif unit is not None:
        raise InputError(
            Option("unit"),
            " is for the prediction region. Ask for one with ",
            Option("coverage", DEFAULT_COVERAGE),
            ".",
        )


def promise(coverage: float, unit: Any) -> str:
    """For a legend."""
    whose = "new tracks" if unit is None else "new individuals' tracks"
    return f"Holds {100 * coverage:g}% of {whose}"


def regions(study: Study, coverage: float, unit: Any) -> list[Region | None]:
    """For each group. A route that we found may be too small to have one."""
    check_number("coverage", coverage, above=0, below=1)
    known = study.population()
    units = [unit_codes(known.frame, unit, g.tracks.rows) for g in known.groups]
    codes = tuple(tuple(own.tolist()) for own in units)  # which `once` can look up
    return _regions(known, coverage, codes, "tracks" if unit is None else "units")


@once
def _regions(
    study: Study, coverage: float, units: tuple[tuple[int, ...], ...], what: str
) -> list[Region | None]:
    needed = max(least_count(1 - coverage), 2)
    counts = [max(own) + 1 for own in units]
    few = [(n, group) for n, group in zip(counts, study.groups) if n < needed]
    demand = Option("coverage", coverage), f" takes at least {needed:,} {what}"
    if few and (study.whole is study or len(few) == len(counts)):
        raise InputError(*demand, _shortfall(*max(few, key=lambda pair: pair[0]), what))
    if few:
        warn(*demand, f". {len(few)} of the routes have fewer, and get no region.")
    return [
        _region(study, at, np.array(own), coverage) if count >= needed else None
        for at, (own, count) in enumerate(zip(units, counts))
    ]


def _shortfall(count: int, group: Group, what: str) -> str:
    whose = f"the group{group.in_words()} has" if group.key else "there are"
    most = math.floor(100 * count / (count + 1)) / 100
    return f", and {whose} {count:,}. Add {what}" + (
        f", or ask for {most:g} at most." if count > 1 else "."
    )


def _region(study: Study, at: int, units: np.ndarray, coverage: float) -> Region:
    some = _sample(study.resampled()[at], units, least_count(1 - coverage))
    tracks, units = study.groups[at].curves.take(some), pd.factorize(units[some])[0]
    span = study.spans()[at]
    least = _LEAST_MARGIN * (np.median(span) or math.dist(*tracks.corners()) or 1)
    core, sure = _cores(tracks, units, coverage, study.runner)

    rough = _margin(tracks, sure, units, coverage, study.runner, math.inf, least)
    spacing = rough / _PROBES_PER_MARGIN
    margin = _margin(tracks, sure, units, coverage, study.runner, spacing, rough)
    radius = _SLACK * margin
    pieces = study.runner.map(dilate, radius, _distinct_lines(tracks.take(core)))
    shape = shapely.segmentize(shapely.union_all(list(pieces)), _LONGEST_SIDE * radius)
    return Region(shape, len(some), radius)


def _margin(
    tracks: Curves,
    core: np.ndarray,
    units: np.ndarray,
    coverage: float,
    runner: Runner,
    *spacing_and_floor: float,
) -> float:
    from geodepth.distance.hausdorff import directed_hausdorff  # loads numba

    distances = directed_hausdorff(
        tracks, tracks.take(core), (units, units[core]), 1, runner, *spacing_and_floor
    )
    return bound(distances, units, coverage)


def _cores(
    tracks: Curves, units: np.ndarray, coverage: float, runner: Runner
) -> tuple[np.ndarray, np.ndarray]:
    """The core, and those of it that would stay there with one companion fewer.

    Only the second may calibrate, since a new track keeps nobody in the core. The core
    lacks just half of the tracks that may be missed. With all of them gone, a whole
    minor route might go, and the margin would have to reach across to it.
    """
    from geodepth.distance.hausdorff import directed_hausdorff  # loads numba

    everyone, labels = np.arange(tracks.size), (units, units)
    if tracks.size - np.bincount(units).max() <= _COMPANY:
        return everyone, everyone
    solitude = directed_hausdorff(tracks, tracks, labels, _COMPANY, runner)
    most = bound(solitude, units, (1 + coverage) / 2)
    floor = most / 2  # below which no distance matters
    worse = directed_hausdorff(
        tracks, tracks, labels, _COMPANY + 1, runner, floor=floor
    )
    core, sure = everyone[solitude <= most], everyone[worse <= most]
    return (core, sure) if len(set(units[sure])) > 1 else (everyone, everyone)


def _sample(resampled: np.ndarray, units: np.ndarray, needed: int) -> np.ndarray:
    """A track of each unit in turn, whatever the order of the rows."""
    from geodepth.distance.resampling import signatures_of  # loads numba

    order = np.random.default_rng(0).permutation(signatures_of(resampled).argsort())
    turn = pd.Series(order).groupby(units[order]).cumcount().to_numpy()
    return order[turn.argsort(kind="stable")[: needed + _MOST_TRACKS]]


def _distinct_lines(tracks: Curves) -> np.ndarray:
    """Each step once, since on roads and rounded coordinates most are shared."""
    steps = tracks.segments()
    ends = np.sort((tracks.xy @ (1, 1j))[np.c_[steps.start, steps.end]], axis=1)
    is_new = ~pd.DataFrame(ends.view(float)).duplicated().to_numpy()
    start, end = steps.start[is_new], steps.end[is_new]
    is_last = np.append(start[1:] != end[:-1], True)
    vertices = np.insert(start, np.flatnonzero(is_last) + 1, end[is_last])
    line = (np.cumsum(is_last) - is_last).repeat(1 + is_last)
    return shapely.linestrings(tracks.xy[vertices], indices=line)
