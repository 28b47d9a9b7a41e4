"""How a GeoPackage's layers look in QGIS, which reads the table `layer_styles`."""

import contextlib
import itertools
import sqlite3
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from geodepth.frames.columns import depth_column, numbers_of
from geodepth.io.writing.colours import (
    BLUE,
    GREY,
    VERMILION,
    depth_colour,
    group_colour,
)
from geodepth.io.writing.qml import MARK, Rule, field, qml
from geodepth.routes.finding import ROUTE_NO

_CLASSES, _MOST_GROUPS = 6, 200
_COLUMNS = {
    "f_table_catalog": "TEXT(256)",
    "f_table_schema": "TEXT(256)",
    "f_table_name": "TEXT(256)",
    "f_geometry_column": "TEXT(256)",
    "styleName": "TEXT(30)",
    "styleQML": "TEXT",
    "styleSLD": "TEXT",
    "useAsDefault": "BOOLEAN",
    "description": "TEXT",
    "owner": "TEXT(30)",
    "ui": "TEXT(30)",
    "update_time": "DATETIME DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ', 'now'))",
}


def write_styles(frame: GeoDataFrame, path: Path, layer: str, geometry: str) -> None:
    """Ours replace our older ones. If the layer has the user's, it opens in those."""
    styles = _styles_of(frame)
    with contextlib.closing(sqlite3.connect(path)) as database, database:
        found = {
            r[1].lower() for r in database.execute("PRAGMA table_info(layer_styles)")
        }
        if styles and not found:
            _create_table(database)
        elif not found >= set(map(str.lower, _COLUMNS)):
            return
        own = "f_table_name = :layer"
        known = {"layer": layer, "geometry": geometry, "mark": f"<!--{MARK}-->"}
        for statement in (
            f"DELETE FROM layer_styles WHERE {own} AND instr(styleQML, :mark)",
            f"UPDATE layer_styles SET f_geometry_column = :geometry WHERE {own}",
        ):
            database.execute(statement, known)
        names = database.execute(
            f"SELECT styleName FROM layer_styles WHERE {own}", known
        )
        theirs = {name for (name,) in names}
        for at, (name, text) in enumerate(styles.items()):
            # No date, since without a default QGIS takes the latest.
            row = (
                "",
                "",
                layer,
                geometry,
                name,
                text,
                "",
                not (at or theirs),
                "",
                "",
                None,
                None,
            )
            if name not in theirs:
                marks = ", ".join("?" * len(row))
                insert = (
                    f"INSERT INTO layer_styles ({', '.join(_COLUMNS)}) VALUES ({marks})"
                )
                database.execute(insert, row)


def _create_table(database: sqlite3.Connection) -> None:
    columns = ", ".join(map(" ".join, _COLUMNS.items()))
    key = "id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL"
    database.execute(f"CREATE TABLE layer_styles ({key}, {columns})")
    database.execute(
        "INSERT INTO gpkg_contents (table_name, data_type, identifier) "
        "VALUES ('layer_styles', 'attributes', 'layer_styles')"
    )


def _styles_of(frame: GeoDataFrame) -> dict[str, str]:
    """By name, the default first. A frame without our columns has none."""
    names = [name for name in frame if name != frame.active_geometry_name]
    dimension = shapely.get_dimensions(frame.geometry.array).max(initial=-1)
    for ours in (["n_tracks", "spread"], ["n_tracks", "spread", "fit_m"]):
        if dimension == 1 and names[-len(ours) :] == ours:
            return {"Median lines": _median_lines(frame, names[: -len(ours)])}
    if dimension == 1 and names[-2:] == ["subtrack", "share"]:
        return {"Sub-tracks": _subtracks(frame)}
    for title, ours in (
        ("Corridors", ["fraction", "n_tracks"]),
        ("Prediction regions", ["coverage", "n_tracks", "margin_m"]),
    ):
        if dimension == 2 and names[-len(ours) :] == ours:
            rules = _groups(frame, names[: -len(ours)])
            return {title: qml([r._replace(kind="fill", opacity=0.25) for r in rules])}
    if dimension == 2 and names[-1:] == ["level"] and frame["level"].dtype.kind == "f":
        return {"Contours": qml(_levels(frame["level"]))}
    if dimension != 1:
        return {}

    styles, marks = {}, _marks(frame)
    depth = depth_column(frame)
    if depth and np.isfinite(numbers_of(frame[depth])).any():
        styles["Depth"] = qml([*_depths(frame[depth]), *marks])
    if route := _route_column(frame):
        strays = Rule("Strays", f"{field(route)} IS NULL", GREY, 0.2)
        styles["Routes"] = qml([strays, *_routes(frame[route]), *marks])
    if not styles and _ours(frame, "is_outlier"):
        styles["Outliers"] = qml([Rule("Tracks", "", GREY, 0.2), *marks])
    return styles


def _ours(frame: GeoDataFrame, name: str) -> str | None:
    """Under whatever prefix."""
    return next((own for own in reversed(frame.columns) if own.endswith(name)), None)


def _route_column(frame: GeoDataFrame) -> str | None:
    name = _ours(frame, ROUTE_NO)
    return name if name and pd.api.types.is_integer_dtype(frame[name]) else None


def _marks(frame: GeoDataFrame) -> list[Rule]:
    rules = (
        Rule("Outlier", "is_outlier", VERMILION, 0.45),
        Rule("Typical track", "is_typical", "#000000", 0.6),
    )
    return [
        rule._replace(filter=field(name))
        for rule in rules
        if (name := _ours(frame, rule.filter))
    ]


def _depths(depth: pd.Series) -> list[Rule]:
    name, values = field(str(depth.name)), numbers_of(depth)
    low, high = np.quantile(values[np.isfinite(values)], (0, 1))
    edges = sorted({float(f"{e:.3g}") for e in np.linspace(low, high, _CLASSES + 1)})
    rules = [Rule("No depth", f"{name} IS NULL", GREY, 0.2)] * int(depth.hasnans)
    classes = list(itertools.pairwise(edges * (1 + (len(edges) == 1))))
    for at, (start, end) in enumerate(classes):
        # The outer classes are open, so that rounding leaves no track out.
        tests = [f"{name} >= {start}" if at else f"{name} IS NOT NULL"]
        tests += [f"{name} < {end}"] * (at < len(classes) - 1)
        colour = depth_colour(at / max(len(classes) - 1, 1))
        rules.append(
            Rule(f"Depth {start:g} to {end:g}", " AND ".join(tests), colour, 0.22)
        )
    return rules


def _routes(route: pd.Series) -> list[Rule]:
    name, numbers = field(str(route.name)), sorted(route.dropna().unique())
    rules = [
        Rule(f"Route {number}", f"{name} = {number}", group_colour(number - 1), 0.25)
        for number in numbers[:_MOST_GROUPS]
    ]
    if len(numbers) > _MOST_GROUPS:
        rules.append(Rule("Others", f"{name} >= {numbers[_MOST_GROUPS]}", BLUE, 0.25))
    return rules


def _groups(frame: GeoDataFrame, keys: list[str]) -> list[Rule]:
    """One for each row. Rows are told by their numbers, so no text enters a filter."""
    route, rules = _route_column(frame), []
    for at, (_, row) in enumerate(frame[keys].astype(object)[:_MOST_GROUPS].iterrows()):
        label = " / ".join(
            f"Route {v}" if n == route else str(v) for n, v in row.items()
        )
        place = at if route is None or pd.isna(row[route]) else row[route] - 1
        rules.append(Rule(label, f"$id = {at + 1}", group_colour(place), 0.5))
    if len(frame) > _MOST_GROUPS:
        rules.append(Rule("Others", f"$id > {_MOST_GROUPS}", BLUE, 0.5))
    return rules


def _median_lines(frame: GeoDataFrame, keys: list[str]) -> str:
    traffic = np.nan_to_num(numbers_of(frame["n_tracks"]))
    rules = [
        rule._replace(kind="arrow", width=0.7 + 1.3 * count / max(traffic.max(), 1))
        for rule, count in zip(_groups(frame, keys), traffic)
    ]
    names = ", ' / ', ".join(map(field, keys))
    return qml(rules, f"concat({names})" if keys else None)


def _subtracks(frame: GeoDataFrame) -> str:
    """As wide as their shares."""
    shares = np.unique(np.nan_to_num(numbers_of(frame["share"])).round(7))
    return qml(
        [
            Rule(f"{one:.1%}", f'abs("share" - {one}) < 1e-6', BLUE, 0.2 + 3 * one)
            for one in shares[::-1][:_MOST_GROUPS]
        ]
    )


def _levels(level: pd.Series) -> list[Rule]:
    levels = sorted(level.dropna().unique())
    shades = map(depth_colour, np.linspace(0, 1, len(levels)))
    return [
        Rule(
            f"Depth {one:g} or more", f'abs("level" - {one}) < 1e-12', shade, 0, "fill"
        )
        for one, shade in zip(levels, shades)
    ]
