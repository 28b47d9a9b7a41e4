"""`z=`: find the heights and their unit, and mend their blanks and wild values."""

import itertools
import re
from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from geopandas.array import from_shapely

from geodepth.core.curves import offsets
from geodepth.errors import Option, listing
from geodepth.files.fixes.cell_values import known_text, parse_numbers
from geodepth.files.fixes.names import find_named, named, words
from geodepth.files.read_options import Z_UNITS, Settings
from geodepth.files.report import FEW
from geodepth.frames.crs import metres_in_z

IN_METRES = "in_metres"  # in a table's `attrs`: the columns of which its format says so
_OWN_Z = ("auto", "z", "ele")  # names for the Z of a geometry
# Patterns for a name's words, less its unit. Earlier ones win.
_NAMES = (
    "(gps|gnss|geo|geom|geometric)?(altitude|alt)(itude)?(msl|amsl|asl|geom|gps)?",
    "(baro|barometric|pressure)(altitude|alt)|(altitude|alt)(baro|barometric)",
    "(gps)?height(above)?(msl|meansealevel|sealevel|ellipsoid|amsl|asl|raw)?|hae",
    "(gps)?(elevation|elev|ele)|z|flightlevel|fl",
)
# Movebank's fields, and GPX's.
_ALWAYS_METRES = "heightabove(msl|meansealevel|ellipsoid)|heightraw|ele"
_LEAST_JUMP, _SURE_JUMP = 100.0, 3000.0  # metres
_LIVELY = 7  # changes of height; a stretch with as many is real, unless that far off
_ANY_CLIMB = 25.0  # m/s; up to `_SURE_JUMP`, no slower one is wild


def raw_heights(
    table: pd.DataFrame, own_z: np.ndarray | None, crs: Any, settings: Settings
) -> tuple[np.ndarray, Any]:
    """In metres, NaN where blank; and their column, unless they are `own_z`."""
    has_own = own_z is not None and bool(np.nan_to_num(own_z).any())
    column = None if settings.z == "auto" else find_named(table, settings.z)
    if column is None and str(settings.z).lower() not in _OWN_Z:
        named(table, settings.z, "z")
    if column is None and not has_own:
        column = _likeliest(table)
    if column is not None:
        z, unit = _numbers(table[column], settings), _unit_of(column, table)
    elif own_z is not None and np.isfinite(own_z).any():
        is_told = settings.has_z_in_metres or len(getattr(crs, "axis_info", ())) > 2
        z, unit = own_z, metres_in_z(crs) if is_told else None
    else:
        z, unit = np.full(len(table), np.nan), 1.0
    if not np.isfinite(z).any():
        settings.report.ask(
            "Found no heights. Name their column with ",
            Option("z"),
            f", or leave that out. The columns are {listing(table.columns, 30)}.",
        )
    unit = unit if settings.z_unit is None else Z_UNITS[settings.z_unit]
    if unit is None:
        settings.report.ask(
            f"Nothing tells the unit of the heights in {column or 'Z'!r}. Give ",
            Option("z_unit", "m"),
            " or ",
            Option("z_unit", "ft"),
            ".",
        )
    settings.report.chosen["z"] = "auto" if column is None else column
    return np.where(np.abs(z) < 1e15, z * (unit or 1), np.nan), column


def _likeliest(table: pd.DataFrame) -> Any:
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
    own = words(name)
    if told := [Z_UNITS[word] for word in ("".join(own), *own) if word in Z_UNITS]:
        return told[-1]
    is_known = re.fullmatch(_ALWAYS_METRES, "".join(own))
    return 1.0 if is_known or name in table.attrs.get(IN_METRES, ()) else None


def _numbers(values: pd.Series, settings: Settings) -> np.ndarray:
    z = parse_numbers(values)
    if np.isnan(z).any():
        text = known_text(values[np.isnan(z)]).dropna()
        if len(text := text[text.str.lower() != "ground"]) > FEW * len(z):
            settings.report.ask(
                f"The heights in {values.name!r} are not numbers, such as "
                f"{text.iloc[0]!r:.40}. Convert them, or name others with ",
                Option("z"),
                ".",
            )
    return z


def mended(
    z: np.ndarray, track: np.ndarray, seconds: np.ndarray | None, settings: Settings
) -> np.ndarray:
    """Of fixes in order of travel. A track with no height at all keeps its blanks."""
    z, clock = z.copy(), np.arange(len(z), dtype=float) if seconds is None else seconds
    edges = [0, *np.flatnonzero(np.diff(track)) + 1, len(z)]
    counts = dict.fromkeys(("blank", "wild", "without"), 0)
    for start, stop in itertools.pairwise(edges):
        own, times = z[start:stop], clock[start:stop]
        known = np.flatnonzero(np.isfinite(own))
        if not len(known):
            counts["without"] += 1
            continue
        counts["blank"] += len(own) - len(known)
        if settings.cuts.despike:
            is_wild = wild_heights(own[known], times[known], seconds is not None)
            known, counts["wild"] = known[~is_wild], counts["wild"] + int(is_wild.sum())
        blank = np.delete(np.arange(len(own)), known)
        own[blank] = np.interp(times[blank], times[known], own[known])
    settings.report.chosen["heights"] = counts
    settings.report.dropped["wild heights"] += counts["wild"]
    if counts["without"] and not settings.report.questions:
        settings.report.remark(
            f"Tracks with no height, and so no Z: {counts['without']:,}."
        )
    return z


def wild_heights(z: np.ndarray, times: np.ndarray, are_seconds: bool) -> np.ndarray:
    """The stretches that a track could neither have climbed to nor dropped to.

    A bad altimeter sticks, so the stretch that changes most often is trusted. The
    track is followed outwards from there.
    """
    is_wild, rises, waits = np.zeros(len(z), bool), np.abs(np.diff(z)), np.diff(times)
    if len(z) < 4 or not waits.any():
        return is_wild
    step = np.median(waits[waits > 0])
    rates = rises / np.maximum(waits, step)
    usual = np.quantile(rates, 0.9 if len(z) > 40 else 0.5)

    def reach(wait: Any) -> Any:
        anyone = np.minimum(_ANY_CLIMB * wait, _SURE_JUMP) * are_seconds
        return _LEAST_JUMP + np.maximum(usual * (4 * step + 2 * wait), anyone)

    starts = np.r_[0, np.flatnonzero(rises > reach(waits)) + 1, len(z)]
    changes = np.diff(offsets(np.r_[rises > 0, True])[starts]) + np.diff(starts) / len(
        z
    )
    stretches = [range(*pair) for pair in itertools.pairwise(starts)]
    best = int(changes.argmax())
    for way in (1, -1):
        trusted = stretches[best][::way][-1]
        for at in range(len(stretches))[best::way][1:]:
            near, far = (stretches[at][::way][end] for end in (0, -1))
            jump, limit = (
                abs(z[near] - z[trusted]),
                reach(abs(times[near] - times[trusted])),
            )
            if jump > limit and (changes[at] < _LIVELY or jump > _SURE_JUMP):
                is_wild[stretches[at]] = True
            else:
                trusted = far
    return is_wild


def lines_with_heights(table: GeoDataFrame, settings: Settings) -> GeoDataFrame:
    """Whole lines have their heights in their Z, and in no column."""
    shapes = np.array(table.geometry.array)
    xyz, row = shapely.get_coordinates(shapes, include_z=True, return_index=True)
    if str(settings.z).lower() not in _OWN_Z or not np.isfinite(xyz[:, 2]).any():
        settings.report.ask(
            "These are whole lines, whose heights can only be their own Z. Give ",
            Option("z", "auto"),
            " if they have one, or read the fixes.",
        )
        return table
    z, _ = raw_heights(pd.DataFrame(), xyz[:, 2], table.crs, settings)
    gone = np.r_[0, np.cumsum(np.hypot(*np.diff(xyz[:, :2], axis=0).T))]
    xyz[:, 2] = mended(z, row, gone, settings)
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
