"""What the command prints of how its input was read."""

import shlex
from collections.abc import Iterator
from typing import Any

import pandas as pd
from geopandas import GeoDataFrame

from geodepth.cli.arguments import READING, as_flag
from geodepth.errors import Option, listing
from geodepth.trajectories.report import ATTRIBUTE

_ROLES = ("id", "time", "position")
_ROWS_SHOWN, _CRS_LETTERS, _IDS_SHOWN = 20, 70, 3  # to fit a terminal
_OF_CUTS = ("start", "end", "n_fixes", "cut_short")
_UNITS = ((86_400, "D"), (3600, "h"), (60, "min"))


def in_brief(tracks: GeoDataFrame) -> Iterator[str]:
    account = tracks.attrs[ATTRIBUTE]
    first, *others = account["tables"]
    roles = [f"{role} {_names(first[role])}" for role in _ROLES if first.get(role)]
    more = [f"and {len(others)} more tables (see `geodepth inspect`)"] * bool(others)
    yield f"Read        {'; '.join([_amount(first), *roles, *more])}"
    yield from _heights(first)
    yield from _split(first)
    losses = [f"{cause} ({count:,})" for cause, count in account["dropped"].items()]
    if skipped := len(account["skipped"]):
        losses.append(f"files ({skipped:,})")
    if losses:
        yield f"Left out    {'; '.join(losses)}"


def in_full(tracks: GeoDataFrame, given: dict[str, Any]) -> Iterator[str]:
    """`given` are the reading options that the user set."""
    account = tracks.attrs[ATTRIBUTE]
    for table in account["tables"]:
        yield f"Read        {_amount(table)} from {table['file']}" + " and others" * (
            table["files"] > 1
        )
        if table["rows_are"] != "lines":
            yield f"Id          {_names(table['id']) or 'none: each file is a track'}"
            yield f"Time        {_names(table['time']) or 'none: rows are in order'}"
            yield f"Position    {_names(table.get('position', ['geometry']))}"
        yield from _heights(table)
        yield f"CRS         {(table['crs'] or 'none')[:_CRS_LETTERS]}"
        yield from _split(table)
        homes = table.get("split", {}).get("home", {})
        for name, (x, y) in list(homes.items())[:_ROWS_SHOWN]:
            yield f"Home        {x},{y}  {name}"
        yield f"Flags       {_flags(table, given) or 'none are needed'}"
        yield ""
    for cause, count in account["dropped"].items():
        yield f"Dropped     {cause} ({count:,})"
    for name, reason in account["skipped"].items():
        yield f"Skipped     {name}: {reason}"
    yield f"Tracks      {len(tracks):,}"
    columns = pd.DataFrame(tracks.drop(columns=tracks.active_geometry_name))
    if "part" in columns:  # these show the cuts, and only middle columns are elided
        cuts = [name for name in _OF_CUTS if name in columns.columns[1:]]
        columns = columns[[*columns.columns.drop(cuts), *cuts]]
    if columns.size:
        text = columns.to_string(
            index=False, max_rows=_ROWS_SHOWN, max_cols=8, max_colwidth=40
        )
        yield from text.splitlines()


def _heights(table: dict[str, Any]) -> Iterator[str]:
    if counts := table.get("heights"):
        source = "Z" if table["z"] == "auto" else table["z"]
        yield f"Height      {source}; blanks interpolated: {counts['blank']:,}"


def _split(table: dict[str, Any]) -> Iterator[str]:
    if not (split := table.get("split")):
        return
    facts = ["{journeys:,} journeys of {tracks:,} tracks, by {by}".format(**split)]
    if radii := [f"{radius:,}" for radius in dict.fromkeys(split.get("radius", ()))]:
        facts.append(f"radius {' to '.join(radii)} m")
    if stay := split.get("min_stay"):
        size, unit = next((one for one in _UNITS if stay >= 2 * one[0]), (1, "s"))
        facts.append(f"min-stay {stay / size:.3g}{unit}")
    if idle := split["without_journey"]:
        facts.append(f"none for {listing(idle, _IDS_SHOWN)}")
    yield f"Split       {'; '.join(facts)}"


def _amount(table: dict[str, Any]) -> str:
    files = f" in {table['files']:,} files" if table["files"] > 1 else ""
    return f"{table['rows']:,} {table['rows_are']}{files}"


def _names(columns: list[Any]) -> str:
    return " + ".join(map(str, columns))


def _flags(table: dict[str, Any], given: dict[str, Any]) -> str:
    """Those that would read the table in this way without a guess."""
    names = (
        ("id", "time", "x", "y", "z", "dayfirst")
        if table["rows_are"] != "lines"
        else ()
    )
    options = given | {name: table[name] for name in names if name in table}
    if "x" in options and table["crs"]:
        options.setdefault("crs", table["crs"])
    return " ".join(
        as_flag(Option(*item), lambda value: shlex.quote(str(value)))
        for item in sorted(options.items(), key=lambda item: READING.index(item[0]))
    )
