"""Read the position of each row, from points or from columns of coordinates.

Rows with no position or with a fill value are dropped, and degrees are checked.
`position_choice` says which columns to read.
"""

import re
from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from pyproj import CRS

from geodepth.errors import InputError, InputTypeError, Option
from geodepth.frames.packing import LARGEST
from geodepth.frames.projection.crs import WGS84, is_lonlat, looks_like_degrees
from geodepth.io.columns.cells import as_text, known_text, parse_coordinates
from geodepth.io.columns.heights import raw_heights
from geodepth.io.columns.movebank import without_marked
from geodepth.io.columns.names import by_plain_name, plain
from geodepth.io.columns.position_choice import FRACTIONS, Position, find_position
from geodepth.io.columns.questions import AXES, WHICH_CRS, no_position_error
from geodepth.io.options import NoTracksError, Settings
from geodepth.trajectories.fixes import Fixes
from geodepth.trajectories.report import FEW, Report

_AIS_NOT_AVAILABLE = (181, 91)
_BEYOND_ANY_MAP = 1e15  # NetCDF's fill value is about 1e37
_MOST_LONGITUDE = 720  # unwrapped longitudes run past 360; this allows two turns
# Fill values lie apart from the latitudes and repeat, as -999 does. By judgement:
_FILL_GAP_DEGREES, _MOST_FILL_VALUES = 5, 2
# Where a column of N and S is looked for, also by judgement.
_HEMISPHERE_COLUMNS, _HEMISPHERE_ROWS = 4, 100
_HEMISPHERES = {"N": "NORTH", "S": "SOUTH", "E": "EAST", "W": "WEST"}


def locate(
    table: pd.DataFrame, files: np.ndarray, settings: Settings, dropped: Any = None
) -> Fixes:
    """The rows that have a position, in their order, and as yet without times.

    `dropped` is that column of a table of fixes, which overrules any other marks.
    """
    if not len(table):
        raise NoTracksError("The table has no rows. Check what made or filtered it.")
    rows = np.arange(len(table), dtype=np.min_scalar_type(-len(table)))
    has_points = isinstance(table, GeoDataFrame) and table.active_geometry_name in table
    if has_points and settings.x is None:
        xy = _point_coordinates(table, settings.z is not None, dropped is not None)
        crs = settings.relabel(table)
        columns = pd.DataFrame(table.drop(columns=table.active_geometry_name))
        fixes, is_bare = Fixes(xy, None, columns, files, rows, crs), False
    else:
        position = find_position(table, settings)
        if position is None or position.kind == "shape":
            raise no_position_error(table, settings)
        xy, is_unread = _read_coordinates(table, position, settings)
        columns = pd.DataFrame(table.drop(columns=list(position.columns)))
        ends = xy[:, 2:] if xy.shape[1] == 4 else None
        fixes = Fixes(
            xy[:, :2], None, columns, files, rows, settings.crs_or(WGS84), ends
        )
        fixes = fixes.without(
            is_unread, "rows with an unreadable position", settings.report
        )
        is_bare = position.kind == "xy" and settings.crs is None

    if settings.z is not None:
        own_z = fixes.xy[:, 2] if fixes.xy.shape[1] > 2 else None
        z, name = raw_heights(table.iloc[fixes.rows], own_z, fixes.crs, settings)
        columns = fixes.columns.drop(columns=[name], errors="ignore")
        fixes = fixes._replace(xy=fixes.xy[:, :2], columns=columns, z=z)
    if dropped is None:
        fixes = without_marked(fixes, settings.report)
    else:  # the user knows of these, so they make no warning
        quiet = Report(
            keeps_fixes=settings.report.keeps_fixes, lost=settings.report.lost
        )
        causes = known_text(table[dropped])
        for cause in causes[~causes.str.lower().isin(["false", "0"])].dropna().unique():
            is_so = (causes == cause).fillna(False).to_numpy(bool)[fixes.rows]
            fixes = fixes.without(is_so, cause, quiet)
    fixes = fixes.without(
        _lacks_position(fixes), "rows without a position", settings.report
    )
    if not len(fixes.xy):
        raise NoTracksError("No row has a position. Check ", *AXES, ".")
    fixes = fixes.without(_is_fill_value(fixes), "fill values", settings.report)
    if (largest := max(fixes.xy[:, :2].max(), -fixes.xy[:, :2].min())) >= LARGEST:
        raise InputError(
            f"Numbers as large as {largest:g} are no positions. Check ", *AXES, "."
        )
    if is_bare:
        fixes = fixes._replace(crs=crs_of_bare_numbers(fixes.xy, settings))
        if fixes.crs and settings.x is None:
            settings.report.remark(
                "Took x and y as WGS 84 degrees; ", Option("crs"), " says otherwise."
            )
    return (
        fixes
        if are_degrees_sound(fixes.xy, fixes.crs, settings)
        else fixes._replace(crs=None)
    )


def _point_coordinates(
    points: GeoDataFrame, wants_z: bool, is_ours: bool
) -> np.ndarray:
    shapes = np.asarray(points.geometry.array)
    present = shapely.get_num_coordinates(shapes) > 0
    if (shapely.get_num_coordinates(shapes) > 1).any():
        raise InputTypeError(
            "Each row must be one point. Lines can be ranked as they are; "
            "split MultiPoints with .explode()."
        )
    with_z = shapely.has_z(shapes[present])  # in ours, dropped fixes have none
    has_z = wants_z or bool(with_z.any() if is_ours else with_z.all())
    xy = np.full((len(shapes), 2 + has_z), np.nan)
    xy[present] = shapely.get_coordinates(shapes, include_z=has_z)
    return xy


def _read_coordinates(
    table: pd.DataFrame, position: Position, settings: Settings
) -> tuple[np.ndarray, np.ndarray]:
    """The coordinates, and which rows have a cell that cannot be read."""
    report, cells = settings.report, [table[name] for name in position.columns]
    if position.kind == "pair":
        halves = as_text(cells[0]).str.extract(r"^([^,]*),?(.*)$")
        sides = (
            (0, 1) if re.search("(?i)(lon|lng).*lat", str(cells[0].name)) else (1, 0)
        )
        cells = [halves[side].rename(position.columns[0]) for side in sides]
    if len(position.columns) == 2:
        report.chosen |= {"x": position.columns[0], "y": position.columns[1]}
    report.chosen["position"] = list(position.columns)
    if position.remark:
        report.remark(*position.remark)
    if position.question:
        report.ask(*position.question)

    axes, unread = [], np.zeros(len(table), dtype=bool)
    for values, letters in zip(cells, ["EW", "NS"] * 2):
        numbers, failed = parse_coordinates(values, letters)
        if failed.mean() > FEW:
            _ask_about_cell(values[failed].iloc[0], values.name, settings)
        numbers = _with_minutes(table, values.name, numbers)
        axes.append(_signed(table, values.name, numbers, letters))
        unread |= failed
    if unread.all():
        raise NoTracksError(*report.questions[-1])
    return np.column_stack(axes), unread


def _ask_about_cell(cell: Any, column: Any, settings: Settings) -> None:
    is_angle = not parse_coordinates(pd.Series([cell]), "NSEW")[1][0]
    settings.report.ask(
        f"Column {column!r} holds {str(cell)[:40]!r}, which "
        + ("belongs to the other axis" if is_angle else "is no coordinate")
        + ". Mend or blank such cells, or name the right columns with ",
        *AXES,
        ".",
    )


def _with_minutes(table: pd.DataFrame, name: Any, degrees: np.ndarray) -> np.ndarray:
    """Add the minutes and seconds of columns such as `lat_min`."""
    stem = re.sub("deg(ree)?s?$", "", plain(name))
    parts = [n for n in table if re.fullmatch(re.escape(stem) + FRACTIONS, plain(n))]
    if not parts or (degrees % 1 > 0).any():
        return degrees
    sizes = (
        parse_coordinates(table[n], "")[0] / (60 if "min" in plain(n) else 3600)
        for n in parts
    )
    return np.copysign(abs(degrees) + sum(sizes), degrees)


def _signed(
    table: pd.DataFrame, name: Any, values: np.ndarray, letters: str
) -> np.ndarray:
    """With the hemisphere from a later column, or a header such as "lon (W)"."""
    at = list(table.columns).index(name) + 1
    following = table.iloc[:, at : at + _HEMISPHERE_COLUMNS]
    for apart, (other, cells) in enumerate(following.items()):
        # Bare letters right beside it need no name. Words may be those of a region.
        is_named = re.search(f"^{letters.lower()}|hem|lat|lon", plain(other))
        if apart and not is_named:
            continue
        spellings = [
            *letters,
            *(_HEMISPHERES[letter] for letter in letters if is_named),
        ]
        marks = as_text(cells.head(_HEMISPHERE_ROWS)).dropna().str.upper()
        if len(marks) and marks.isin(spellings).all():
            is_negative = as_text(cells).str.upper().isin(spellings[1::2])
            return np.where(is_negative, -np.abs(values), values)
    unit = re.search(
        r"(?i)[(\[](?:°|deg(?:rees)?)?[ _]?(w|s)(?:est|outh)?[)\]]", str(name)
    )
    if unit and unit[1].upper() == letters[1] and np.nanmedian(values) > 0:
        return -values
    return values


def _lacks_position(fixes: Fixes) -> np.ndarray:
    x, y = fixes.xy[:, 0], fixes.xy[:, 1]
    nowhere = ~(np.isfinite(x) & np.isfinite(y))
    if fixes.ends is not None:
        nowhere |= ~np.isfinite(fixes.ends).all(axis=1)
    if is_lonlat(fixes.crs):
        nowhere |= y == _AIS_NOT_AVAILABLE[1]
        if "mmsi" in by_plain_name(fixes.columns):
            nowhere |= x == _AIS_NOT_AVAILABLE[0]
    return nowhere


def _is_fill_value(fixes: Fixes) -> np.ndarray:
    """Numbers that can be no position, if they stand apart from those that can.

    Swapped axes pass 90 step by step, and metres are beyond it in every row.
    """
    xy = fixes.xy[:, :2]
    if looks_like_degrees(xy):
        return np.zeros(len(xy), dtype=bool)
    huge = (abs(xy[:, 0]) > _BEYOND_ANY_MAP) | (abs(xy[:, 1]) > _BEYOND_ANY_MAP)
    beyond = _is_beyond_degrees(xy) if is_lonlat(fixes.crs) else huge
    if not beyond.any() or beyond.all():
        return huge & ~huge.all()
    odd = np.where(abs(xy[beyond, 1]) > 90, xy[beyond, 1], xy[beyond, 0])
    stand_apart = abs(odd).min() > abs(xy[~beyond, 1]).max() + _FILL_GAP_DEGREES
    are_few = beyond.mean() <= FEW or len(pd.unique(odd)) <= _MOST_FILL_VALUES
    return beyond if stand_apart and are_few else huge


def _is_beyond_degrees(xy: np.ndarray) -> np.ndarray:
    return (abs(xy[:, 1]) > 90) | (abs(xy[:, 0]) > _MOST_LONGITUDE)


def crs_of_bare_numbers(xy: np.ndarray, settings: Settings) -> CRS | None:
    """The CRS of positions whose file does not name one."""
    if settings.crs is not None:
        return settings.crs_or(None)
    if looks_like_degrees(xy[np.isfinite(xy).all(axis=1)]):
        return WGS84
    settings.report.ask(*WHICH_CRS)
    return None


def are_degrees_sound(xy: np.ndarray, crs: CRS | None, settings: Settings) -> bool:
    if not is_lonlat(crs) or looks_like_degrees(xy):
        return True
    if not (beyond := _is_beyond_degrees(xy)).any():
        return True
    x, y = xy[beyond][0, :2]
    cause = f"The position x={x:g}, y={y:g} cannot be in degrees. "
    if looks_like_degrees(xy[:, 1::-1]) and "x" in (chosen := settings.report.chosen):
        swapped = Option("x", chosen["y"]), ", ", Option("y", chosen["x"])
        settings.report.ask(cause, *AXES, " may be swapped: try ", *swapped, ".")
    else:
        settings.report.ask(
            cause + "If these are metres, name their CRS with ",
            Option("crs"),
            "; if they are in another form, such as DDMM.mm, convert them.",
        )
    return False
