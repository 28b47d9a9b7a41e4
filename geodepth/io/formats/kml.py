"""Read KML and KMZ.

GDAL reads lines and points. It drops the times of a gx:Track, so those are read from
the XML when an option needs the fixes.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

import pandas as pd
import shapely
from geopandas import GeoDataFrame

from geodepth.errors import Option
from geodepth.io.formats.gdal_access import require_driver
from geodepth.io.formats.gdal_layers import holding_tracks, layer_names, read_layer
from geodepth.io.formats.limits import check_size
from geodepth.io.formats.markup import check_xml, children, parse_xml, tag_of
from geodepth.io.options import NoTracksError, Settings
from geodepth.io.whole_lines import HAS_FIXES
from geodepth.trajectories.fixes import SEGMENT

# GDAL gives every KML these fields, so columns with such names get an underscore.
_DISPLAY = ("altitudemode", "tessellate", "extrude", "visibility", "draworder", "icon")
_BUILT_IN = (
    *_DISPLAY,
    "id",
    "name",
    "description",
    "timestamp",
    "begin",
    "end",
    "snippet",
)
# KML 2.3's own Track, which it skips, and a blank position, which it puts at 0, 0.
_BEYOND_GDAL = re.compile(rb"<(kml:)?Track[\s>]|coord\s*/>|<(\w+:)?coord>\s*<")
BALLOON = '<table class="geodepth">'  # marks the files that we wrote
# Judgements, which allow for a few odd placemarks in a folder.
_TIMED_SHARE = 0.9  # of its points have a time, if they are fixes
_JOINED_SHARE, _LEAST_STEPS = 0.9, 3  # of its segments join up, if they are one line


def read_kml(path: Path, settings: Settings) -> pd.DataFrame:
    documents = _documents(path)
    for data in documents:
        check_xml(io.BytesIO(data), "KML")
        fields = re.findall(rb"""<(?:\w+:)?(?:Simple)?Data\s+name=["']([^"']*)""", data)
        check_size(data.count(b"Placemark>") // 2, len(set(fields)), len(fields))
    has_tracks = any(re.search(rb"<(\w+:)?Track[\s>]", data) for data in documents)
    if settings.z is not None:
        _mention_altitude_modes(b"".join(documents), settings)
    is_beyond_gdal = has_tracks and any(map(_BEYOND_GDAL.search, documents))
    if has_tracks and (settings.wants_fixes or is_beyond_gdal):
        return _fixes_of_tracks(documents, settings)
    require_driver("LIBKML")  # the older KML driver would drop the columns
    # Layers here are just folders, so all are read.
    folders = {name: read_layer(path, name) for name in layer_names(path, settings)}
    timed = {name: rows[rows.geom_type == "Point"] for name, rows in folders.items()}
    timed = {
        name: rows
        for name, rows in timed.items()
        if len(rows) > 1 and rows["timestamp"].count() > _TIMED_SHARE * len(rows)
    }
    wants_fixes = timed and settings.wants_fixes
    folders = (
        timed if wants_fixes else holding_tracks(_with_segments_joined(folders, timed))
    )
    if len(folders) > 1:
        folders = {name: rows.assign(folder=name) for name, rows in folders.items()}
    table = pd.concat(folders.values(), ignore_index=True)

    is_ours = _is_ours(table)
    unused = [
        name
        for name in table
        if name.lower() in _DISPLAY
        or (name.lower() in _BUILT_IN and (is_ours or table[name].isna().all()))
    ]
    table = table.drop(columns=unused)
    table.attrs[HAS_FIXES] = has_tracks or bool(timed)
    return table.rename(
        columns={n: n[:-1] for n in table if is_ours and is_built_in(n)}
    )


def _documents(path: Path) -> list[bytes]:
    if not zipfile.is_zipfile(path):
        return [path.read_bytes()]
    with zipfile.ZipFile(path) as archive:
        return [
            archive.read(n) for n in archive.namelist() if n.lower().endswith(".kml")
        ]


def _mention_altitude_modes(data: bytes, settings: Settings) -> None:
    """A shape that names no mode lies on the ground."""
    modes = re.findall(rb"altitudeMode>\s*(\w+)", data)
    lines = len(re.findall(rb"<(?:\w+:)?(?:LineString|Track)[\s>]", data))
    is_mixed = len(set(modes)) > 1 or (
        0 < len(modes) < lines and b"MultiTrack" not in data
    )
    if (is_mixed or b"relativeToGround" in modes) and b"geodepth" not in data:
        settings.report.remark(
            "Some heights are above the ground or on it, not above the sea "
            "(altitudeMode). None was converted."
        )


def _with_segments_joined(
    folders: dict[str, GeoDataFrame], timed: dict[str, GeoDataFrame]
) -> dict[str, GeoDataFrame]:
    """Flightradar24 and others draw each step as a line of its own, to colour it.

    Points with times are preferred to such segments. Without any, they are joined.
    """
    for name, rows in folders.items():
        shapes = rows.geometry.array
        if (
            len(rows) < _LEAST_STEPS
            or (shapely.get_num_coordinates(shapes) != 2).any()
            or _is_ours(rows)
        ):
            continue
        steps = shapely.get_coordinates(shapes, include_z=rows.has_z.all()).reshape(
            len(rows), 2, -1
        )
        if (steps[1:, 0, :2] == steps[:-1, 1, :2]).all(axis=1).mean() > _JOINED_SHARE:
            if timed:
                return timed
            line = shapely.LineString([*steps[:, 0], steps[-1, 1]])
            folders[name] = (
                rows.head(1)
                .assign(Name=name, description=None)
                .set_geometry([line], crs=rows.crs)
            )
    return folders


def _is_ours(table: pd.DataFrame) -> bool:
    return bool(table["description"].astype(str).str.startswith(BALLOON).any())


def is_built_in(name: str) -> bool:
    return name.lower().rstrip("_") in _BUILT_IN


def _fixes_of_tracks(documents: list[bytes], settings: Settings) -> pd.DataFrame:
    """`track_id` counts within the file. `read_tracks` puts the file's name first."""
    rows: list[dict[str, object]] = []
    marks = (
        mark
        for data in documents
        for mark in _placemarks(parse_xml(data, "KML"), settings.layer, False)
    )
    number, axes = 0, ["lon", "lat", "ele"][: 2 if settings.z is None else 3]
    for mark in marks:
        tracks = [one for one in mark.iter() if tag_of(one) == "Track"]
        if not tracks:
            settings.report.dropped["placemarks without a timed track"] += 1
            continue
        number += 1
        fields = _fields(mark) | {"track_id": str(number)}
        for segment, track in enumerate(tracks):
            for when, coord in zip(children(track, "when"), children(track, "coord")):
                numbers = (coord.text or "").replace(",", " ").split()
                place = dict(zip(axes, [*numbers, None, None, None]))
                rows.append(fields | {SEGMENT: segment, "time": when.text} | place)
    if not rows:
        raise NoTracksError(
            "Found no track with times in it. Check ", Option("layer"), "."
        )
    return pd.DataFrame(rows)


def _placemarks(
    parent: Element, folder: str | None, is_inside: bool
) -> Iterator[Element]:
    """All, or those in the named folder."""
    is_inside |= folder is None or any(
        n.text == folder for n in children(parent, "name")
    )
    for child in [parent] if tag_of(parent) == "Placemark" else parent:
        if tag_of(child) == "Placemark":
            yield from [child] * is_inside
        else:
            yield from _placemarks(child, folder, is_inside)


def _fields(mark: Element) -> dict[str, object]:
    fields: dict[str, object] = {
        "Name": next((n.text for n in children(mark, "name")), None)
    }
    for cell in (
        cell for data in children(mark, "ExtendedData") for cell in data.iter()
    ):
        if tag_of(cell) in ("Data", "SimpleData"):
            fields[cell.get("name", "")] = next(
                (v.text for v in children(cell, "value")), cell.text
            )
    return fields
