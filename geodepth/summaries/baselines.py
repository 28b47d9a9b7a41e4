"""The line that each group's offsets are measured from: its median line, or a given."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame, GeoSeries

from geodepth.curves import distances_along
from geodepth.errors import SET_CRS, InputError, InputTypeError, Option
from geodepth.frames.groups import Group
from geodepth.frames.projection.crs import degrees_on_datum
from geodepth.frames.projection.distortion import is_users_map
from geodepth.frames.projection.plane import centred_plane, summed_direction
from geodepth.frames.study import Study
from geodepth.frames.tracks import Frame, checked_tracks
from geodepth.summaries.median_line import checked_median_lines

LINE = Option("line")
_TOUCHING = 1e-4  # of its length; the gap that a cut at 180° may leave in a line
_MOST_BLUR = 0.1  # likewise; tracks that run on far beyond it say nothing of its bends
_MOST_MEASURED = 1000  # fixes


class Baseline(NamedTuple):
    group: Group
    xy: np.ndarray  # in the group's plane
    blur: float = 0.0  # its bends below this size are chance


def median_baseline(group: Group, xy: np.ndarray) -> Baseline:
    """Where tracks lie far apart, its small bends would swing the gates about."""
    some = group.curves.xy[:: len(group.curves.xy) // _MOST_MEASURED + 1]
    usual = np.median(shapely.distance(shapely.points(some), shapely.LineString(xy)))
    return Baseline(group, xy, min(usual, _MOST_BLUR * distances_along(xy)[-1]))


def baselines(study: Study, line: Any) -> list[Baseline]:
    if line is None:
        lines = checked_median_lines(study.population())
        return [median_baseline(g, own.xy) for g, own in zip(study.groups, lines)]
    given = _as_frame(line, study.frame)
    groups = [g if study.options.crs else _on_the_globe(g) for g in study.groups]
    make = median_baseline if "fit_m" in getattr(given, "columns", ()) else Baseline
    return [make(group, _in_plane(_row_of(given, group), group)) for group in groups]


def _as_frame(line: Any, tracks: Frame) -> Frame:
    """A bare geometry is in the CRS of the tracks."""
    if isinstance(line, shapely.Geometry):
        return GeoSeries([line], crs=tracks.crs)
    if not isinstance(line, Frame):
        raise InputTypeError(
            LINE,
            " must be a LineString, a GeoSeries or a GeoDataFrame, "
            f"not {type(line).__name__}. Read a file with geopandas.read_file first.",
        )
    if len(line) > 1 and (line.geom_type == "Point").all():
        raise InputTypeError(
            LINE, " holds points. Join them in order with tracks_from_points first."
        )
    if (line.crs is None) != (tracks.crs is None):
        whose = "The line has" if line.crs is None else "The tracks have"
        raise InputError(
            f"{whose} no CRS, unlike the other. Name it with ", SET_CRS, "."
        )
    return line


def _row_of(lines: Frame, group: Group) -> GeoSeries:
    """The only one that has the group's values, in such of its columns as it has."""
    rows = lines
    for name, value in group.key.items():
        if isinstance(lines, GeoDataFrame) and name in lines:
            rows = rows[
                rows[name].isna() if pd.isna(value) else rows[name].isin([value])
            ]
    if len(rows) != 1:
        raise InputError(
            LINE,
            f" has {len(rows)} rows for the tracks{group.in_words()}. Give one line, "
            "or one for each group with the columns of ",
            Option("by"),
            ".",
        )
    return rows.geometry


def _on_the_globe(group: Group) -> Group:
    """A published route has long legs, which are geodesics whatever the map."""
    if not is_users_map(group.plane):
        return group
    own = group.tracks
    assert own.crs is not None
    direction = summed_direction(own.curves, own.crs)
    plane = centred_plane(direction, degrees_on_datum(own.crs))
    curves, source = plane.project(own.curves, own.crs, own.labels)
    return Group(group.key, own, plane, curves, source)


def _in_plane(line: GeoSeries, group: Group) -> np.ndarray:
    if not line.geom_type.isin(["LineString", "LinearRing", "MultiLineString"]).all():
        raise InputTypeError(LINE, f" must be a line, not {line.geom_type.iloc[0]}.")
    if not shapely.length(line.iloc[0]):
        raise InputError(LINE, " has no length. Give a line along the route.")
    for shapes in (line, line.line_merge()):
        own = checked_tracks(shapes)
        curves, _ = group.plane.project(own.curves, own.crs, own.labels)
        length = distances_along(curves.xy)[-1]
        if length - curves.step_lengths().sum() <= _TOUCHING * length:
            return curves.xy
    raise InputError(LINE, " has parts that do not join end to end. Give one of them.")
