"""`z=`: find the heights and their unit."""

import re
from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from geopandas.array import from_shapely

from geodepth.curves import distances_along
from geodepth.errors import Option, listing
from geodepth.frames.projection.crs import metres_in_z
from geodepth.io.columns.cells import known_text, parse_numbers
from geodepth.io.columns.names import find_named, named, plain, words
from geodepth.io.options import Z_UNITS, Settings
from geodepth.trajectories.heights import mended
from geodepth.trajectories.report import FEW

UNITS = "units"  # in a table's `attrs`: those that its file gives for its columns
_OWN_Z = ("auto", "z", "ele")  # names for the Z of a geometry
# Patterns for a name's words, less its unit. Earlier ones win.
_NAMES = (
    "(gps|gnss|geo|geom|geometric)?(altitude|alt)(itude)?(a?msl|asl|geom|gps)?",
    "(baro|barometric|pressure)(altitude|alt)|(altitude|alt)(baro|barometric)",
    "(gps)?height(above)?(msl|meansealevel|sealevel|ellipsoid|amsl|asl|raw)?|hae",
    "(gps)?(elevation|elev|ele)|z|.*flightlevel|fl",
    "(altitude|alt|height)(agl|aboveground(level)?)",
)
# Movebank's fields, and GPX's.
_ALWAYS_METRES = "heightabove(msl|meansealevel|ellipsoid)|ele"
# Its JSON and its CSV, which are in feet, and in which 0 stands for "on the ground".
_FLIGHTRADAR = {"altitudefeet", "speedkts"}, {"position", "callsign", "direction"}
_FILL_VALUES = (-999, -9999, -99_999, -32_768, -32_767, 32_767, 65_535, 99_999, 999_999)
_BEYOND_ANY_HEIGHT = 1e15  # NetCDF's fill value is about 1e37


def raw_heights(
    table: pd.DataFrame, own_z: np.ndarray | None, crs: Any, settings: Settings
) -> tuple[np.ndarray, Any]:
    """In metres, NaN where blank; and their column, unless they are `own_z`."""
    has_own = own_z is not None and bool(np.nan_to_num(own_z).any())
    column = _asked_for(table, settings)
    if column is None and not has_own:
        column = likeliest(table)
    asked = len(settings.report.questions)
    if column is not None:
        z, unit = _numbers(table[column], settings), _unit_of(column, table)
        if unit is None and settings.z_unit is None:
            z, unit = _by_unit_column(z, column, table)
        if any(own <= set(map(plain, table)) for own in _FLIGHTRADAR):
            z, unit = np.where(z == 0, np.nan, z), unit or Z_UNITS["ft"]
    elif own_z is not None and np.isfinite(own_z).any():
        is_told = settings.has_z_in_metres or len(getattr(crs, "axis_info", ())) > 2
        z, unit = own_z, metres_in_z(crs) if is_told else None
    else:
        z, unit = np.full(len(table), np.nan), 1.0
    unit = unit if settings.z_unit is None else Z_UNITS[settings.z_unit]
    if unit is None and plain(column) == "heightraw":
        unit = 1.0
        settings.report.remark(
            f"Took {column!r} as metres, though Movebank gives it no unit; ",
            Option("z_unit"),
            " says otherwise.",
        )
    if not np.isfinite(z).any() and len(settings.report.questions) == asked:
        settings.report.ask(
            "Found no heights. Name their column with ",
            Option("z"),
            f", or leave that out. The columns are {listing(table.columns, 30)}.",
        )
    elif unit is None:
        settings.report.ask(
            f"Nothing tells the unit of the heights in {column or 'Z'!r}. Give ",
            Option("z_unit", "m"),
            " or ",
            Option("z_unit", "ft"),
            ".",
        )
    settings.report.chosen["z"] = "auto" if column is None else column
    is_fill = np.isin(z, _FILL_VALUES) | (np.abs(z) > _BEYOND_ANY_HEIGHT)
    settings.report.dropped["fill values for heights"] += int(is_fill.sum())
    return np.where(is_fill, np.nan, z * (unit or 1)), column


def _asked_for(table: pd.DataFrame, settings: Settings) -> Any:
    if str(settings.z).lower() not in _OWN_Z:
        return named(table, settings.z, "z")
    return None if settings.z == "auto" else find_named(table, settings.z)


def likeliest(table: pd.DataFrame) -> Any:
    """By name; but one that is blank or 0 for the most part comes last."""
    found: list[tuple[Any, ...]] = []
    for name, values in table.items():
        bare = "".join(word for word in words(name) if word not in (*Z_UNITS, "in"))
        ranks = [
            at
            for at, p in enumerate(_NAMES)
            if re.fullmatch(p, bare or str(name).lower())
        ]
        if ranks and (share := np.mean(np.nan_to_num(parse_numbers(values)) != 0)):
            found.append((share < 0.5, ranks[0], len(found), name))
    return min(found)[-1] if found else None


def _unit_of(name: Any, table: pd.DataFrame) -> float | None:
    own = words(name) + words(table.attrs.get(UNITS, {}).get(name, ""))
    if {"10", "100", "1000", "hundreds", "thousands"} & set(own):
        return None
    if told := [Z_UNITS[word] for word in ("".join(own[-2:]), *own) if word in Z_UNITS]:
        return told[-1]
    return 1.0 if re.fullmatch(_ALWAYS_METRES, "".join(own)) else None


def _by_unit_column(
    z: np.ndarray, name: Any, table: pd.DataFrame
) -> tuple[np.ndarray, float | None]:
    """A column such as `altitude_unit` may give each row its own."""
    if own := find_named(table, f"{name} unit") or find_named(table, f"{name} units"):
        metres = z * known_text(table[own]).str.lower().map(Z_UNITS).to_numpy(float)
        if (np.isnan(metres) == np.isnan(z)).all():
            return metres, 1.0
    return z, None


def _numbers(values: pd.Series, settings: Settings) -> np.ndarray:
    z = parse_numbers(values)
    if np.isnan(z).any():
        text = known_text(values[np.isnan(z)]).dropna()
        text = text[text.str.lower() != "ground"]
        settings.report.dropped["unreadable heights"] += len(text)
        if len(text) > FEW * len(z):
            settings.report.ask(
                f"The heights in {values.name!r} are not numbers, such as "
                f"{text.iloc[0]!r:.40}. Convert them, or name others with ",
                Option("z"),
                ".",
            )
    return z


def lines_with_heights(table: GeoDataFrame, settings: Settings) -> GeoDataFrame:
    """Whole lines have their heights in their Z, and in no column."""
    shapes = np.array(table.geometry.array)
    xyz, row = shapely.get_coordinates(shapes, include_z=True, return_index=True)
    if not np.isfinite(xyz[:, 2]).any():
        settings.report.ask("These lines have no heights. Leave out ", Option("z"), ".")
        return table
    if str(settings.z).lower() not in _OWN_Z:
        settings.report.ask(
            "These are whole lines, whose heights can only be their own Z. Give ",
            Option("z", "auto"),
            ", or read the fixes.",
        )
        return table
    z, _ = raw_heights(pd.DataFrame(), xyz[:, 2], table.crs, settings)
    gone = distances_along(xyz)
    xyz[:, 2] = mended(z, row, gone, settings.cuts, settings.report)
    shapes = without_blank_z(shapely.set_coordinates(shapely.force_3d(shapes), xyz))
    return table.set_geometry(from_shapely(shapes, in_metres(table.crs)))


def without_blank_z(shapes: np.ndarray) -> np.ndarray:
    xyz, row = shapely.get_coordinates(shapes, include_z=True, return_index=True)
    blank = np.unique(row[np.isnan(xyz[:, 2])])
    shapes[blank] = shapely.force_2d(shapes[blank])
    return shapes


def in_metres(crs: Any) -> Any:
    """Without a vertical axis that would now name the wrong unit."""
    return (
        crs
        if crs is None or len(crs.axis_info) < 3 or metres_in_z(crs) == 1
        else crs.to_2d()
    )
