"""Other views of a frame: in its plane, and segment by segment."""

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame, GeoSeries

from geodepth.core.curves import Curves, offsets, owners
from geodepth.core.depths import compute_depths, rescale
from geodepth.core.runner import Runner
from geodepth.frames.antimeridian import cut_at_antimeridian
from geodepth.frames.groups import Frame, Group, split
from geodepth.frames.packing import unpack
from geodepth.frames.plane import is_lonlat
from geodepth.options import Options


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
    with Runner(options) as runner:
        tables = [_profile(group, options, runner) for group in split(frame, options)]
    depth, error = options.prefix + "depth", options.prefix + "depth_err"
    if not tables:
        columns = ["track", "distance", "seg_length", depth, error]
        return GeoDataFrame(columns=columns, geometry=[], crs=frame.crs)
    table = pd.concat(tables).sort_values("track", kind="stable", ignore_index=True)
    table["track"] = frame.index.to_flat_index()[table["track"]]
    table = table.rename(columns={"depth": depth, "depth_err": error})
    return GeoDataFrame(table, geometry="geometry", crs=frame.crs)


def _profile(group: Group, options: Options, runner: Runner) -> pd.DataFrame:
    """Score each step of the input as a track of its own."""
    planar, given = group.curves.segments(), group.tracks.curves
    source = planar.start if group.source is None else group.source[planar.start]
    steps, first, counts = np.unique(source, return_index=True, return_counts=True)
    ends = group.curves.xy[np.column_stack([planar.start, planar.end]).ravel()]
    queries = Curves(ends, np.arange(0, len(ends) + 1, 2), offsets(counts))
    depths = compute_depths(queries, group.population, options, runner)
    depths = rescale(depths, group.population.size, options)

    track = planar.track[first]
    length = pd.Series(np.bincount(owners(queries.track_starts), planar.length))
    moves = (planar.end != planar.start)[first]
    lines = shapely.linestrings(given.xy[np.column_stack([steps, steps + moves])])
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
