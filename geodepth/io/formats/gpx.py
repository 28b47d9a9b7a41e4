"""GPX: tracks, routes or waypoints, with columns named as GDAL names them."""

import re
from pathlib import Path
from xml.etree.ElementTree import Element, tostring
from xml.sax.saxutils import quoteattr

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from geodepth.io.columns.cells import (
    as_text,
    natural_type,
    ordinary_text,
    parse_coordinates,
    parse_numbers,
)
from geodepth.io.columns.time_cells import from_iso
from geodepth.io.formats.gdal_layers import check_layer, only_layer
from geodepth.io.formats.limits import check_records
from geodepth.io.formats.markup import children, parse_xml, tag_of
from geodepth.io.options import NOT_TRACKS, NoTracksError, Settings
from geodepth.io.whole_lines import HAS_FIXES
from geodepth.trajectories.fixes import SEGMENT, lines_of

COLUMNS_NAMESPACE = "http://osgeo.org/gdal"
_LAYERS = {
    "tracks": "trk",
    "routes": "rte",
    "waypoints": "wpt",
    "track_points": "trk",
    "route_points": "rte",
}
_POINTS = ("trkpt", "rtept")
_TEXT = ("name", "cmt", "desc", "src", "type", "sym", "fix")
# Columns with these names are written with an underscore, apart from GPX's own.
_BUILT_IN = (*_TEXT, "number", "ele", "time")
_HEAD_BYTES = 200  # GDAL names itself in the opening tag


def read_gpx(path: Path, settings: Settings) -> pd.DataFrame:
    root = parse_xml(_with_legal_names(path.read_bytes()), "GPX")
    prefixes = tuple(
        name.removeprefix("xmlns:") + ":"
        for name, value in root.items()
        if value == COLUMNS_NAMESPACE
    )
    layer = _choose_layer(root, settings)
    items = children(root, _LAYERS[layer])
    if layer == "waypoints":
        return _waypoints(items, prefixes)

    points, fixes = _fixes_of(items)
    if layer.endswith("_points"):
        table = _waypoints(points, prefixes)
        return table.assign(**{layer.replace("points", "fid"): fixes["track"]})
    is_placed = shapely.is_valid(shapes := _positions(points))
    settings.report.dropped["rows without a position"] += int((~is_placed).sum())
    if settings.z is not None:
        heights = [next((c.text for c in children(p, "ele")), None) for p in points]
        fixes["ele"] = parse_numbers(pd.Series(heights, dtype=object))
    fixes = GeoDataFrame(fixes, geometry=shapes, crs=4326)[is_placed]
    table = _columns(items, prefixes)
    if settings.wants_fixes:
        empty = len(items) - fixes["track"].nunique()
        settings.report.dropped["tracks without a point"] += empty
        return _as_fixes(table, fixes)
    lines = _as_lines(table, fixes)
    lines.attrs[HAS_FIXES] = True
    return lines


def is_built_in(name: str) -> bool:
    return name.lower().rstrip("_") in _BUILT_IN


def _with_legal_names(data: bytes) -> bytes:
    """Our early files, written by GDAL, have tags as illegal as `speed (m/s)`."""

    def as_attribute(cell: re.Match[bytes]) -> bytes:
        if re.fullmatch(rb"[\w.:-]+", cell[1]):
            return cell[0]
        name = quoteattr(cell[1].decode()).encode()
        return b"<ogr:_ name=%s>%s</ogr:_>" % (name, cell[2])

    if b'creator="GDAL' not in data[:_HEAD_BYTES]:
        return data
    return re.sub(
        rb"(?m)(?<=^    )<ogr:(.{1,300}?)>([^<]*)</ogr:\1>(?=\r?$)", as_attribute, data
    )


def _choose_layer(root: Element, settings: Settings) -> str:
    if settings.layer is not None:
        check_layer(settings.layer, list(_LAYERS))
    for names in (
        [[settings.layer]] if settings.layer else (["tracks", "routes"], ["waypoints"])
    ):
        if held := {name: name for name in names if _holds_points(root, name)}:
            return only_layer(held)[0]
    raise NoTracksError(NOT_TRACKS)


def _holds_points(root: Element, layer: str) -> bool:
    items = children(root, _LAYERS[layer])
    return any(tag_of(e) in (*_POINTS, "wpt") for item in items for e in item.iter())


def _fixes_of(items: list[Element]) -> tuple[list[Element], pd.DataFrame]:
    """The points of tracks or routes; and the track, segment and time of each."""
    segments = [
        (track, children(segment, *_POINTS))
        for track, item in enumerate(items)
        for segment in children(item, "trkseg") or [item]
    ]
    points = [point for _, own in segments for point in own]
    segment = np.repeat(np.arange(len(segments)), [len(own) for _, own in segments])
    track = np.array([track for track, _ in segments])[segment]
    times = [next((c.text for c in children(p, "time")), None) for p in points]
    time = from_iso(as_text(pd.Series(times, dtype=object)))
    table = {"track": track, SEGMENT: segment, "time": pd.to_datetime(time, utc=True)}
    return points, pd.DataFrame(table)


def _positions(points: list[Element]) -> np.ndarray:
    """Invalid where a position is missing."""
    x, y = (
        parse_coordinates(pd.Series([p.get(axis) for p in points]), letters)[0]
        for axis, letters in (("lon", "EW"), ("lat", "NS"))
    )
    return shapely.points(x, y)


def _waypoints(points: list[Element], prefixes: tuple[str, ...]) -> GeoDataFrame:
    return GeoDataFrame(
        _columns(points, prefixes), geometry=_positions(points), crs=4326
    )


def _as_lines(table: pd.DataFrame, fixes: GeoDataFrame) -> GeoDataFrame:
    line, tracks = pd.factorize(fixes["track"])
    shapes = np.full(len(table), None, dtype=object)
    if len(fixes):
        xy = shapely.get_coordinates(fixes.geometry.array)
        xy = np.column_stack([xy, fixes["ele"]]) if "ele" in fixes else xy
        shapes[tracks] = lines_of(xy, line, fixes[SEGMENT].to_numpy())
    lines = GeoDataFrame(table, geometry=shapes, crs=4326)
    if fixes["time"].isna().all():
        return lines
    times = fixes["time"].groupby(fixes["track"])
    return lines.assign(start=times.min(), end=times.max(), n_fixes=times.size())


def _as_fixes(table: pd.DataFrame, fixes: GeoDataFrame) -> GeoDataFrame:
    """`track_id` counts within the file. `read_tracks` puts the file's name first."""
    track = fixes.pop("track")
    columns = table.drop(columns=list(fixes), errors="ignore").iloc[track]
    fixes = fixes.join(columns.set_axis(fixes.index))
    return fixes.assign(track_id=(track + 1).astype(str)).reset_index(drop=True)


def _columns(items: list[Element], prefixes: tuple[str, ...]) -> pd.DataFrame:
    """Ours, from the extensions with those prefixes; and then all other fields."""
    records = [_fields(item, prefixes) for item in items]
    check_records([[*ours, *others] for ours, others in records])
    ours, others = (
        pd.DataFrame(rows, dtype=object).dropna(axis=1, how="all")
        for rows in map(list, zip(*records))
    )
    is_label = "is_typical" in ours or "n_fixes" in ours
    columns = {
        name: natural_type(ordinary_text(ours[name]).rename(name)) for name in ours
    }
    for name, values in others.items():
        if name not in ours and not (is_label and name == "name"):
            text = ordinary_text(values).rename(name)
            is_text = name in _TEXT or name.startswith("link")
            columns[name] = text if is_text else natural_type(text)
    return pd.DataFrame(columns, pd.RangeIndex(len(items)))


def _fields(
    item: Element, prefixes: tuple[str, ...]
) -> tuple[dict[str, str | None], dict[str, str | None]]:
    ours, others = {}, {}
    for child in item:
        if tag_of(child) not in (*_POINTS, "trkseg", "link", "extensions"):
            others[tag_of(child)] = child.text
    for number, link in enumerate(children(item, "link"), 1):
        others[f"link{number}_href"] = link.get("href")
        others |= {f"link{number}_{tag_of(child)}": child.text for child in link}
    for cell in (cell for one in children(item, "extensions") for cell in one):
        if cell.tag.startswith(prefixes):
            name = cell.tag.partition(":")[2]
            plain = name.removesuffix("_") if is_built_in(name) else name
            ours[cell.get("name", plain)] = cell.text
        else:
            nested = "".join(tostring(child, "unicode") for child in cell).strip()
            others[cell.tag.replace(":", "_")] = nested or cell.text
    return ours, others
