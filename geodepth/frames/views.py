"""Other views of a frame: in its plane, and segment by segment."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame, GeoSeries

from geodepth.core.curves import Curves, offsets, owners
from geodepth.core.depths import Depths, Job, compute_depths, rescale
from geodepth.frames.antimeridian import cut_at_antimeridian
from geodepth.frames.groups import Frame, Group, split
from geodepth.frames.packing import unpack
from geodepth.frames.plane import is_lonlat
from geodepth.options import Options
from geodepth.parallel.runner import Runner


def projected(frame: Frame, options: Options) -> Frame:
    groups = split(frame, options)
    if all(group.source is None for group in groups):
        return frame.copy()
    geometries = np.full(len(frame), None, dtype=object)
    for group in groups:
        geometries[group.tracks.rows] = unpack(group.curves)
    planes = {group.plane.crs for group in groups}
    crs = planes.pop() if len(planes) == 1 else None
    planar = GeoSeries(geometries, frame.index, crs, name=frame.geometry.name)
    if isinstance(frame, GeoSeries):
        return planar
    result = frame.copy()
    result[frame.active_geometry_name] = planar.array
    return result.set_crs(crs, allow_override=True)


def profile(frame: Frame, options: Options) -> GeoDataFrame:
    groups = split(frame, options)
    tables = [
        _table(g, *found) for g, found in zip(groups, step_depths(groups, options))
    ]
    depth, error = options.prefix + "depth", options.prefix + "depth_err"
    if not tables:
        columns = ["track", "distance", "seg_length", depth, error]
        return GeoDataFrame(columns=columns, geometry=[], crs=frame.crs)
    table = pd.concat(tables).sort_values("track", kind="stable", ignore_index=True)
    table["track"] = frame.index.to_flat_index()[table["track"]]
    table = table.rename(columns={"depth": depth, "depth_err": error})
    return GeoDataFrame(table, geometry="geometry", crs=frame.crs)


class Steps(NamedTuple):
    """Each step of the input as a track of its own."""

    curves: Curves
    track: np.ndarray
    length: np.ndarray
    vertices: np.ndarray  # its two ends in the input


def step_depths(groups: list[Group], options: Options) -> list[tuple[Steps, Depths]]:
    steps = [_steps_of(group) for group in groups]
    jobs: list[Job] = [(s.curves, group.population) for s, group in zip(steps, groups)]
    with Runner(options) as runner:
        results = compute_depths(jobs, options, runner)
    return [
        (own, rescale(depths, group.population.size, options))
        for group, own, depths in zip(groups, steps, results)
    ]


def _steps_of(group: Group) -> Steps:
    planar = group.curves.segments()
    source = planar.start if group.source is None else group.source[planar.start]
    starts, first, counts = np.unique(source, return_index=True, return_counts=True)
    ends = group.curves.xy[np.column_stack([planar.start, planar.end]).ravel()]
    curves = Curves(ends, np.arange(0, len(ends) + 1, 2), offsets(counts))
    length = np.bincount(owners(curves.track_starts), planar.length)
    vertices = np.column_stack([starts, starts + (length > 0)])
    return Steps(curves, planar.track[first], length, vertices)


def _table(group: Group, steps: Steps, depths: Depths) -> pd.DataFrame:
    track, length = steps.track, pd.Series(steps.length)
    lines = shapely.linestrings(group.tracks.curves.xy[steps.vertices])
    return pd.DataFrame(
        {
            "track": group.tracks.rows[track],
            "distance": length.groupby(track).cumsum() - length / 2,
            "seg_length": length,
            "depth": depths.value,
            "depth_err": depths.error,
            "geometry": cut_at_antimeridian(lines)
            if is_lonlat(group.tracks.crs)
            else lines,
        }
    )
