"""Finish a table that already has a line in each row."""

import contextlib

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from geopandas.array import from_shapely

from geodepth.io.columns.cells import id_codes, is_text, ordinary_text
from geodepth.io.columns.heights import lines_with_heights
from geodepth.io.columns.names import NO_TIME, named, time_rank
from geodepth.io.columns.positions import are_degrees_sound
from geodepth.io.columns.track_columns import constant_columns, track_codes
from geodepth.io.options import NOT_TRACKS, NoTracksError, Settings
from geodepth.trajectories.records import along_ground, ground_points, lengths
from geodepth.trajectories.report import FIX_ROW

ROW_LABEL = "gd_index"  # where `write_tracks` keeps an index that has no name
HAS_FIXES = "has_fixes"  # marks lines whose format could give their fixes instead
_SCORES = [("depth_rank", "depth"), ("is_outlier", "outlying")]
_OTHER_RESULTS = [
    ("n_tracks", "spread"),
    ("predicted", "confidence"),
    ("n_fixes", "geometry"),
]
_FLAGS = ("is_median", "is_typical", "is_outlier")


class WholeLinesError(NoTracksError):
    """An option needs fixes, and the file has lines."""


def holds_tracks(table: pd.DataFrame) -> bool:
    """Whether rows are whole tracks (or results of ours), rather than fixes."""
    if not isinstance(table, GeoDataFrame):
        return False
    dimensions = shapely.get_dimensions(table.geometry.array)
    if (dimensions == 2).any() and not np.isin(dimensions, (0, 1)).any():
        raise NoTracksError(NOT_TRACKS)
    return bool((dimensions == 1).any()) or _is_scored(table)


def _is_scored(table: pd.DataFrame) -> bool:
    """By two of our columns, since fixes may have an `is_outlier` of their own."""
    is_a_place = not any(time_rank(name)[0] < NO_TIME for name in table)
    return _has_any_pair(table, _SCORES + [("depth", "depth_err")] * is_a_place)


def is_our_result(table: pd.DataFrame) -> bool:
    return FIX_ROW in table or _has_any_pair(table, _SCORES + _OTHER_RESULTS)


def _has_any_pair(table: pd.DataFrame, pairs: list[tuple[str, str]]) -> bool:
    """Under whatever prefix."""
    names = set(map(str, table))
    return any(
        name.endswith(one) and name.removesuffix(one) + other in names
        for one, other in pairs
        for name in names
    )


def finish_lines(table: GeoDataFrame, settings: Settings) -> GeoDataFrame:
    if needing := settings.cuts.needing_fixes():
        raise WholeLinesError(
            *needing,
            " fixes, and these are whole lines. Drop the option, or read the fixes.",
        )
    if settings.report.keeps_fixes:
        raise WholeLinesError("These are whole lines, not fixes. Use read_tracks.")
    settings.report.chosen |= (
        {HAS_FIXES: True} if table.attrs.pop(HAS_FIXES, False) else {}
    )
    table = table.set_crs(settings.relabel(table), allow_override=True)
    are_degrees_sound(np.reshape(table.total_bounds, (2, 2)), table.crs, settings)
    ids = [named(table.columns, name, "id") for name in settings.id or ()]
    crs = table.crs and table.crs.to_string()
    settings.report.chosen |= {
        "rows": len(table),
        "rows_are": "lines",
        "id": ids,
        "crs": crs,
    }
    if not _is_scored(table):
        is_other = np.isin(shapely.get_dimensions(table.geometry.array), (0, 2))
        settings.report.dropped["points or polygons among lines"] += int(is_other.sum())
        table = table[~is_other].reset_index(drop=True) if is_other.any() else table
        if missing := int((table.geometry.count_coordinates() == 0).sum()):
            settings.report.remark(
                f"Rows with no geometry that can be read: {missing:,}."
            )
    if settings.z is not None:
        table = lines_with_heights(table, settings)
    if ids:
        table = _merged(table, ids)
    if settings.cuts.min_length:
        is_short = _lengths(table) < settings.cuts.min_length
        settings.report.dropped["tracks below min_length"] += int(is_short.sum())
        table = table[~is_short].reset_index(drop=True)

    shapes = np.array(table.geometry.array)
    is_single = shapely.get_num_geometries(shapes) == 1
    shapes[is_single] = shapely.get_geometry(shapes[is_single], 0)
    shapes[shapely.is_empty(shapes)] = None
    table[table.active_geometry_name] = from_shapely(shapes, table.crs)
    table = _with_our_types(table)
    return table.set_index(ROW_LABEL).rename_axis(None) if ROW_LABEL in table else table


def _lengths(table: GeoDataFrame) -> np.ndarray:
    parts, row = shapely.get_parts(table.geometry.array, return_index=True)
    xy, part = shapely.get_coordinates(parts, return_index=True)
    chords = lengths(np.diff(ground_points(xy, table.crs), axis=0)) * (
        np.diff(part) == 0
    )
    return np.bincount(row[part[1:]], along_ground(chords, table.crs), len(table))


def _merged(table: GeoDataFrame, ids: list[str]) -> GeoDataFrame:
    """Make the lines that share an id the parts of one track."""
    keys = pd.DataFrame(
        {n: pd.Categorical.from_codes(*id_codes(table[n])) for n in ids}
    )
    if not keys.duplicated().any():
        return table
    track = track_codes(keys)
    order = np.argsort(track, kind="stable")
    table, keys, track = table.iloc[order], keys.iloc[order], track[order]
    first = np.flatnonzero(np.diff(track, prepend=-1))
    parts, row = shapely.get_parts(table.geometry.array, return_index=True)
    shapes = np.full(len(first), None, dtype=object)
    shapely.multilinestrings(parts, indices=track[row], out=shapes)
    others = table.drop(columns=[*ids, table.active_geometry_name])
    columns = {name: ordinary_text(keys[name].iloc[first]).array for name in ids}
    columns |= constant_columns(others, track)
    return GeoDataFrame(columns, geometry=shapes, crs=table.crs)


def _with_our_types(table: GeoDataFrame) -> GeoDataFrame:
    """Restore the columns of ours that a format could hold only as text or floats."""
    for name, values in table.items():
        with contextlib.suppress(ValueError, TypeError):  # then it is the user's own
            is_route = str(name).endswith("route_no") and values.dtype.kind == "f"
            is_flag = str(name).endswith(_FLAGS) or (
                name == "complete" and "part" in table
            )
            if is_route or str(name).endswith("depth_rank"):
                table[name] = values.astype("Int64")
            elif is_flag and values.isin([0, 1]).all():
                table[name] = values.astype(bool)
            elif name in ("start", "end") and "n_fixes" in table and is_text(values):
                table[name] = pd.to_datetime(values, format="ISO8601", utc=True)
    return table
