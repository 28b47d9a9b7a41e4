"""Depth, rank and median columns."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame, GeoSeries

from geodepth.core.curves import Curves
from geodepth.core.depths import (
    SAME_DEPTH,
    Depths,
    compute_depths,
    rescale,
    settle_contenders,
)
from geodepth.errors import InputError, listing
from geodepth.frames.groups import Frame, Group, split
from geodepth.frames.packing import unpack
from geodepth.options import Options
from geodepth.parallel.runner import Runner, slices

COLUMNS = ("depth", "depth_err", "depth_rank", "is_median", "is_typical")
_TRACKS_PER_CHUNK = 2000


class Ranking(NamedTuple):
    """A ranked frame, and how it came about."""

    frame: GeoDataFrame
    groups: list[Group]
    methods: list[str]  # one for each group


def depth(frame: Frame, options: Options) -> pd.Series:
    values = np.full(len(frame), np.nan)
    groups = split(frame, options)
    with Runner(options) as runner:
        results = compute_depths([group.job for group in groups], options, runner)
    for group, depths in zip(groups, results):
        values[group.tracks.rows] = rescale(
            depths, group.population.size, options
        ).value
    return pd.Series(values, index=frame.index, name=options.prefix + "depth")


def rank(frame: Frame, options: Options) -> Ranking:
    check_columns_are_free(frame, options.prefix)
    groups = split(frame, options)
    columns = blank_columns(len(frame))
    with Runner(options) as runner:
        results = compute_depths([group.job for group in groups], options, runner)
        for group, depths in zip(groups, results):
            eligible = spans_the_route(spans(group.curves, runner), options.min_span)
            depths = settle_contenders(depths, group.job, eligible, options, runner)
            values = rank_columns(depths, eligible, group.population.size, options)
            for column, value in zip(columns, values):
                column[group.tracks.rows] = value
    methods = [depths.method for depths in results]
    return Ranking(with_columns(frame, columns, options.prefix), groups, methods)


def blank_columns(size: int) -> list[np.ndarray]:
    """The five columns for rows that have no depth."""
    return [np.full(size, blank) for blank in (np.nan, np.nan, np.nan, False, False)]


def rank_columns(
    depths: Depths, eligible: np.ndarray, count: int, options: Options
) -> list[np.ndarray]:
    """The five columns of one group, measured against `count` tracks."""
    ranks = ranks_of(depths.value)
    is_typical = eligible & (ranks == ranks[eligible].min())
    scaled = rescale(depths, count, options)
    return [scaled.value, scaled.error, ranks, ranks == 1, is_typical]


def with_columns(frame: Frame, columns: list[np.ndarray], prefix: str) -> GeoDataFrame:
    ranked = as_frame(frame)
    for name, values in zip(COLUMNS, columns):
        is_rank = name == "depth_rank"
        ranked[prefix + name] = pd.array(values, dtype="Int64") if is_rank else values
    return ranked


def ranks_of(depths: np.ndarray) -> np.ndarray:
    """1 for the deepest; depths equal up to rounding share the best rank."""
    order = np.argsort(-depths, kind="stable")
    starts_a_tie = np.diff(depths[order], prepend=np.inf) < -SAME_DEPTH
    ranks = np.empty(len(depths), dtype=np.int64)
    ranks[order] = np.maximum.accumulate(starts_a_tie * np.arange(len(depths))) + 1
    return ranks


def spans(curves: Curves, runner: Runner) -> np.ndarray:
    """The radius of each track's least enclosing circle."""
    chunks = slices(curves.size, _TRACKS_PER_CHUNK)
    blocks = [curves.between(chunk.start, chunk.stop) for chunk in chunks]
    return np.concatenate(list(runner.map(spans_of, None, blocks)))


def spans_of(_: None, curves: Curves) -> np.ndarray:
    # GEOS loses digits far from the origin.
    starts = curves.vertex_starts
    local = curves.xy - np.repeat(curves.xy[starts[:-1]], np.diff(starts), axis=0)
    return shapely.minimum_bounding_radius(unpack(curves._replace(xy=local)))


def spans_the_route(span: np.ndarray, min_span: float) -> np.ndarray:
    return span >= min_span * np.median(span) * (1 - SAME_DEPTH)


def is_ranked(frame: Frame, prefix: str) -> bool:
    """Whether the depth columns, or what the user kept of them, are ours."""
    ours = {prefix + name for name in COLUMNS} & set(getattr(frame, "columns", ()))
    return prefix + "depth_rank" in ours and len(ours) > 2


def depth_column(frame: Frame) -> str | None:
    """The name of our depth column, under whatever prefix, if the frame has it."""
    names = [str(name) for name in getattr(frame, "columns", ())]
    found = [
        name.removesuffix("_rank") for name in names if name.endswith("depth_rank")
    ]
    return next((name for name in reversed(found) if name in names), None)


def check_columns_are_free(frame: Frame, prefix: str) -> None:
    if not is_ranked(frame, prefix):
        refuse_to_overwrite(frame, [prefix + name for name in COLUMNS])


def refuse_to_overwrite(frame: Frame, names: list[str]) -> None:
    own = [frame.name] if isinstance(frame, GeoSeries) else list(frame.columns)
    if taken := [name for name in names if name in own]:
        raise InputError(
            f"The frame has its own column {listing(taken)}, which would be "
            "overwritten. Rename it, or set ours apart with prefix=, as in "
            "prefix='curve_'."
        )


def as_frame(frame: Frame) -> GeoDataFrame:
    """A copy that columns can be added to."""
    if isinstance(frame, GeoSeries):
        name = "geometry" if frame.name is None else frame.name
        return GeoDataFrame(
            {name: frame.array.copy()}, index=frame.index, geometry=name
        )
    return frame.copy()
