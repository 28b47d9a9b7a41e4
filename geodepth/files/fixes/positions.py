"""Any table of fixes or segments, as positions, times and other columns."""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from pyproj import CRS

from geodepth.errors import InputError, InputTypeError, Option, listing
from geodepth.files.fixes.cell_values import as_text, parse_coordinates
from geodepth.files.fixes.column_roles import (
    Position,
    by_plain_name,
    find_position,
    find_segment_times,
    find_time,
)
from geodepth.files.fixes.times import parse_times, unnamed_time
from geodepth.files.read_options import NoTracksError, Settings
from geodepth.frames.crs import WGS84, is_lonlat, looks_like_degrees

SEGMENT = "gd_segment"  # numbers the stretches that a file itself keeps apart
_SERIAL_DATES = (18_000, 55_000)  # days since 1900, for about 1950 to 2050
_AIS_NOT_AVAILABLE = (181, 91)


class Fixes(NamedTuple):
    """One row per fix."""

    xy: np.ndarray  # may have a third column, of heights
    times: np.ndarray | None  # datetime64 in UTC, or numbers
    columns: pd.DataFrame
    files: np.ndarray  # which file each came from
    crs: CRS | None
    per_row: int = 1  # 2 if the file's rows were segments

    def take(self, rows: np.ndarray) -> "Fixes":
        return self._replace(
            xy=self.xy.take(rows, axis=0),
            times=None if self.times is None else self.times[rows],
            columns=self.columns.iloc[rows],
            files=self.files[rows],
        )

    def segments(self) -> np.ndarray | None:
        """A number that changes wherever the file says that recording stopped."""
        if SEGMENT not in self.columns:
            return None
        within = self.columns[SEGMENT].fillna(0).to_numpy(np.int64)
        return within * (int(self.files.max()) + 1) + self.files

    def without(self, unwanted: np.ndarray, what: str, settings: Settings) -> "Fixes":
        settings.report.dropped[what] += int(unwanted.sum())
        return self.take(np.flatnonzero(~unwanted)) if unwanted.any() else self


def fixes_of(table: pd.DataFrame, files: np.ndarray, settings: Settings) -> Fixes:
    """The usable fixes of a table, in its order."""
    fixes = _locate(table, files, settings)
    visible = by_plain_name(fixes.columns).get("visible")
    if visible is not None:
        hidden = as_text(fixes.columns[visible]).str.lower().isin(["false", "0"])
        fixes = fixes._replace(columns=fixes.columns.drop(columns=visible))
        fixes = fixes.without(hidden.to_numpy(), "rows marked visible=false", settings)
    x, y = fixes.xy[:, 0], fixes.xy[:, 1]
    nowhere = ~(np.isfinite(x) & np.isfinite(y))
    if is_lonlat(fixes.crs):
        nowhere |= y == _AIS_NOT_AVAILABLE[1]
        nowhere |= (x == _AIS_NOT_AVAILABLE[0]) & ("mmsi" in by_plain_name(table))
    fixes = fixes.without(nowhere, "rows without a position", settings)
    if not len(fixes.xy):
        raise NoTracksError(
            "No row has a position. Check ", Option("x"), " and ", Option("y"), "."
        )
    check_degrees(fixes.xy, fixes.crs)
    if fixes.times is not None and pd.isna(fixes.times).all():
        return fixes._replace(times=None)
    if fixes.times is not None:
        fixes = fixes.without(pd.isna(fixes.times), "rows without a time", settings)
    return fixes


def check_degrees(xy: np.ndarray, crs: CRS | None) -> None:
    x, y = xy[:, 0], xy[:, 1]
    if (
        is_lonlat(crs)
        and (beyond := (y > 90) | (y < -90) | (x > 720) | (x < -720)).any()
    ):
        x, y = xy[beyond][0, :2]
        raise InputError(
            f"The position x={x:g}, y={y:g} cannot be in degrees. If the axes are "
            "swapped, name them with ",
            Option("x"),
            " and ",
            Option("y"),
            "; if these are metres, name their CRS with ",
            Option("crs"),
            "; if it stands for a missing value, blank it.",
        )


def crs_of_bare_numbers(xy: np.ndarray, settings: Settings) -> CRS | None:
    """The CRS of positions whose file does not name one."""
    if settings.crs is not None:
        return settings.crs_or(None)
    if not looks_like_degrees(xy[np.isfinite(xy).all(axis=1)]):
        raise InputError(
            "The positions are not degrees, and the file names no CRS. Give it, as in ",
            Option("crs", "EPSG:32633"),
            "; or ",
            Option("crs", "planar"),
            " to use the numbers as they are.",
        )
    return WGS84


def no_position_error(columns: Any, settings: Settings) -> NoTracksError:
    wanted = "" if settings.x is None else f" {settings.x!r} and {settings.y!r}"
    return NoTracksError(
        f"Found no position columns{wanted} among {listing(columns, 12)}. Name them "
        "with ",
        Option("x"),
        " and ",
        Option("y"),
        ".",
    )


def _locate(table: pd.DataFrame, files: np.ndarray, settings: Settings) -> Fixes:
    if isinstance(table, GeoDataFrame) and settings.x is None:
        xy, crs = _point_coordinates(table), settings.relabel(table)
        columns = pd.DataFrame(table.drop(columns=table.active_geometry_name))
    else:
        position = find_position(table.columns, settings)
        if position is None or position.kind == "wkt":
            raise no_position_error(table.columns, settings)
        columns = pd.DataFrame(table.drop(columns=list(position.columns)))
        xy = _coordinates(table, position)
        crs = settings.crs_or(WGS84)
        if position.kind == "xy":
            crs = crs_of_bare_numbers(xy, settings)
            if settings.crs is None and settings.x is None:
                settings.report.remark(
                    "Took x and y as WGS 84 degrees; ",
                    Option("crs"),
                    " says otherwise.",
                )
        if position.kind == "segments":
            return _from_segments(xy, columns, files, crs, settings)
    names = list(find_time(columns.columns, settings))
    if not names and settings.time is None:
        names = unnamed_time(columns)
    times = parse_times(columns[names], settings.dayfirst)
    if (
        times is not None
        and times.dtype.kind == "f"
        and _SERIAL_DATES[0] < times[0] < _SERIAL_DATES[1]
    ):
        settings.report.remark(
            f"The numbers in {names[-1]!r} were used only to order the fixes. If they "
            "are a spreadsheet's dates, format them as dates there."
        )
    return Fixes(xy, times, columns.drop(columns=names[-1:]), files, crs)


def _point_coordinates(points: GeoDataFrame) -> np.ndarray:
    shapes = np.asarray(points.geometry.array)
    present = shapely.get_num_coordinates(shapes) > 0
    if (shapely.get_num_coordinates(shapes) > 1).any():
        raise InputTypeError(
            "Each row must be one point. Lines can be ranked as they are; "
            "split MultiPoints with .explode()."
        )
    has_z = bool(shapely.has_z(shapes[present]).all())
    xy = np.full((len(shapes), 2 + has_z), np.nan)
    xy[present] = shapely.get_coordinates(shapes, include_z=has_z)
    return xy


def _coordinates(table: pd.DataFrame, position: Position) -> np.ndarray:
    cells = [table[name] for name in position.columns]
    if position.kind == "pair":
        halves = as_text(cells[0]).str.extract(r"^([^,]*),?(.*)$")
        cells = [halves[side].rename(position.columns[0]) for side in (1, 0)]
    axes = zip(cells, ["EW", "NS"] * 2)
    return np.column_stack(
        [_signed(table, values, letters) for values, letters in axes]
    )


def _signed(table: pd.DataFrame, cells: pd.Series, letters: str) -> np.ndarray:
    """With the hemisphere from the next column, or from a header such as "lon (W)"."""
    values = parse_coordinates(cells, letters)
    following = table.iloc[:, list(table.columns).index(cells.name) + 1 :]
    if following.shape[1]:
        marks = as_text(following.iloc[:100, 0]).dropna().str.upper()
        if len(marks) and marks.isin(list(letters)).all():
            is_negative = as_text(following.iloc[:, 0]).str.upper().isin([letters[1]])
            return np.where(is_negative, -np.abs(values), values)
    unit = re.search(
        r"(?i)[(\[](?:°|deg(?:rees)?)?[ _]?(w|s)(?:est|outh)?[)\]]", str(cells.name)
    )
    if unit and unit[1].upper() == letters[1] and np.nanmedian(values) > 0:
        return -values
    return values


def _from_segments(
    xy: np.ndarray,
    columns: pd.DataFrame,
    files: np.ndarray,
    crs: Any,
    settings: Settings,
) -> Fixes:
    """Two fixes per row. Those that neighbouring segments share are merged later."""
    names = list(find_segment_times(columns.columns, settings))
    twice = np.repeat(np.arange(len(xy)), 2)
    times = None
    if names:
        both = pd.concat([columns[name] for name in names], ignore_index=True)
        times = parse_times(both.to_frame(names[0]), settings.dayfirst)
    if times is not None:
        times = times.reshape(2, -1).T.ravel()
    columns = columns.drop(columns=names).iloc[twice]
    return Fixes(xy.reshape(-1, 2), times, columns, files[twice], crs, per_row=2)
