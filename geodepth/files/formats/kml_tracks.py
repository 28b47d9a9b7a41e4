"""The fixes of KML's `gx:Track`, whose times GDAL does not give."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element

import pandas as pd

from geodepth.errors import Option
from geodepth.files.fixes.positions import SEGMENT
from geodepth.files.formats.markup import children, parse_xml, tag_of
from geodepth.files.read_options import NoTracksError, Settings


def fixes_of_tracks(documents: list[bytes], settings: Settings) -> pd.DataFrame:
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
