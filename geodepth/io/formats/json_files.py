"""Read a .json file, whichever of three kinds it is.

GeoJSON goes to `gdal_layers`. A trace of readsb, the ADS-B decoder, has a layout of its
own. Any other JSON is searched, at any depth, for lists of records with positions.
"""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from geodepth.io.columns.position_choice import is_shape, names_position
from geodepth.io.columns.questions import no_position_error
from geodepth.io.formats.gdal_layers import read_geojson, read_geojson_lines
from geodepth.io.formats.limits import check_records, check_size, check_width
from geodepth.io.formats.shape_cells import with_geometry
from geodepth.io.options import OTHER_FORMATS, NoTracksError, Settings

_COLLECTION = re.compile(rb'\s*\{.*?"features"\s*:\s*\[', re.DOTALL)
_GEOJSON_KEYS = {"features", "geometry", "geometries", "coordinates", "arcs"}
_HEAD_BYTES = 2**16  # for speed only: "features" further on is found by parsing
_SAMPLE_CELLS = 20  # of a column, to tell whether it holds shapes; a judgement

# In a trace, a fix is a list: seconds since the file's time, latitude, longitude, ...
_ALTITUDE, _FLAGS, _DETAILS = 3, 6, 8
_NEW_LEG = 2  # a bit of the flags
_GOES_ON = "goes_on"  # marks a trace whose first fix starts no leg
_LANDED = pd.Timedelta("30min")  # a longer silence between files may hide a landing

_Record = dict[str, Any]


def read_json(path: Path, settings: Settings) -> pd.DataFrame:
    data = path.read_bytes()
    if _COLLECTION.match(head := data[:_HEAD_BYTES]) and b"}\n{" not in head:
        return read_geojson(path, settings)
    documents = list(_documents(data.decode()))
    first = documents[0]
    if isinstance(first, dict) and "type" in first and _GEOJSON_KEYS & set(first):
        return (read_geojson_lines if documents[1:] else read_geojson)(path, settings)
    if _is_trace(first) and not documents[1:]:
        return _read_trace(first)
    found = list(_record_lists(documents if documents[1:] else first, {}))
    tables = [table for table, _ in found if _has_position(table, settings)]
    if not tables:
        if not found:
            raise NoTracksError(f"This JSON holds no list of fixes. {OTHER_FORMATS}")
        raise no_position_error(max((table for table, _ in found), key=len), settings)
    return with_geometry(_fixes(found, tables, settings), settings)


def _documents(text: str) -> Iterator[Any]:
    """The one JSON document, or one for each line."""
    decoder, between = json.JSONDecoder(strict=False), re.compile(r"[\s\x1e]*")
    end = 0
    while (match := between.match(text, end)) and match.end() < len(text):
        document, end = decoder.raw_decode(text, match.end())
        yield document


def _is_trace(document: Any) -> bool:
    return isinstance(document, dict) and {"icao", "timestamp", "trace"} <= set(
        document
    )


def _read_trace(document: dict[str, Any]) -> pd.DataFrame:
    """Each leg, as readsb marks them, is a flight."""
    fixes = pd.DataFrame(document["trace"]).reindex(columns=range(_DETAILS + 1))
    times = pd.to_datetime(
        ((document["timestamp"] + fixes[0]) * 1000).round(), unit="ms", utc=True
    )
    begins = (fixes[_FLAGS].fillna(0).to_numpy(int) & _NEW_LEG > 0) | (fixes.index == 0)
    leg = np.cumsum(begins)
    departures = times[begins].dt.strftime("%Y%m%dT%H%M%S").to_numpy()
    callsigns = fixes[_DETAILS].map(
        lambda d: d.get("flight") if isinstance(d, dict) else None
    )
    columns = {
        "flight_id": [f"{document['icao']}_{start}" for start in departures[leg - 1]],
        "icao24": document["icao"],
        "callsign": callsigns.groupby(leg).transform("last"),
        "registration": document.get("r"),
        "type": document.get("t"),
        "time": times,
        "lon": fixes[2],
        "lat": fixes[1],
        "altitude_ft": pd.to_numeric(fixes[_ALTITUDE], errors="coerce"),  # or "ground"
    }
    table = pd.DataFrame(columns)
    is_flagged = fixes[_FLAGS].head(1).fillna(0).to_numpy(int) & _NEW_LEG
    table.attrs[_GOES_ON] = not is_flagged.any()
    return table


def join_traces(tables: list[pd.DataFrame]) -> None:
    """readsb starts a file at midnight, in the middle of whatever leg."""
    traces = [table for table in tables if _GOES_ON in table.attrs and len(table)]
    latest: dict[str, pd.Series] = {}
    for table in sorted(traces, key=lambda table: table["time"].iloc[0]):
        first, goes_on = table.iloc[0], table.attrs.pop(_GOES_ON)
        before = latest.get(first["icao24"])
        if goes_on and before is not None and first["time"] - before["time"] < _LANDED:
            is_own = table["flight_id"] == first["flight_id"]
            table.loc[is_own, "flight_id"] = before["flight_id"]
        latest[first["icao24"]] = table.iloc[-1]


def _record_lists(node: Any, around: _Record) -> Iterator[tuple[pd.DataFrame, _Record]]:
    """Each list of records as a table, with the plain values that surround it."""
    if isinstance(node, list):
        records = [item for item in node if isinstance(item, dict)]
        if records:
            yield _table([_flat(item) for item in records]), around
        for item in records:
            if any(isinstance(value, list | dict) for value in item.values()):
                yield from _record_lists(item, around) if _holds_records(item) else ()
    elif isinstance(node, dict):
        # As pandas and many services write them.
        if all(isinstance(node.get(key), list) for key in ("columns", "data")):
            rows = [row for row in node["data"] if isinstance(row, list | dict)]
            check_size(len(rows), len(node["columns"]), sum(map(len, rows)))
            yield (
                pd.DataFrame(node["data"], columns=node["columns"], dtype=object),
                around,
            )
        elif columns := _columns(node):
            check_width(len(columns))
            yield pd.DataFrame(columns, dtype=object), around | _scalars(node)
        around = around | _scalars(node)
        for key, value in node.items():
            if _holds_records(value) or (isinstance(value, dict) and _columns(value)):
                yield from _record_lists(value, around | {"key": key})


def _table(records: list[_Record]) -> pd.DataFrame:
    check_records(records)
    return pd.DataFrame(records, dtype=object)


def _holds_records(node: Any) -> bool:
    if isinstance(node, list):
        return bool(node) and isinstance(node[0], dict)
    return isinstance(node, dict) and any(map(_holds_records, node.values()))


def _columns(node: _Record) -> _Record:
    """The values, if this is a table by columns: lists, or mappings from row labels."""
    columns = {
        name: list(values.values()) if isinstance(values, dict) else values
        for name, values in node.items()
        if (
            isinstance(values, list)
            or (isinstance(values, dict) and all(map(str.isdigit, values)))
        )
        and not _holds_records(values)
    }
    lengths = set(map(len, columns.values()))
    return columns if len(columns) > 1 and len(lengths) == 1 and lengths != {0} else {}


def _flat(record: _Record, prefix: str = "") -> _Record:
    """Nested values are named by their path."""
    flat = {prefix + k.strip(): v for k, v in record.items() if not isinstance(v, dict)}
    for key, value in record.items():
        if isinstance(value, dict):
            flat |= _flat(value, f"{prefix}{key}_")
            if value.get("type") == "Point":  # as document databases keep positions
                flat |= dict(zip(("lon", "lat"), value.get("coordinates") or ()))
    return flat


def _scalars(node: _Record) -> _Record:
    """The text and whole numbers of a node and its children, which may name a track."""
    children = [
        value
        for value in node.values()
        if isinstance(value, dict) and not _holds_records(value)
    ]
    return {
        key: value
        for one in (*children, node)
        for key, value in one.items()
        if isinstance(value, str | int) and not key.isdigit()
    }


def _has_position(table: pd.DataFrame, settings: Settings) -> bool:
    filled = (values.dropna().head(_SAMPLE_CELLS) for _, values in table.items())
    return names_position(list(table), settings) or any(
        c.size and is_shape(c) for c in filled
    )


def _fixes(
    found: list[tuple[pd.DataFrame, _Record]],
    tables: list[pd.DataFrame],
    settings: Settings,
) -> pd.DataFrame:
    """The lists with the columns of the longest. Others hold airports and the like."""
    longest = set(max(tables, key=len))
    kept, placed = [], set(map(id, tables))
    for table, around in found:
        if id(table) not in placed:
            continue
        if 2 * len(longest & set(table)) > len(longest | set(table)):
            check_size(len(table), len({*table, *around}), table.size)
            kept.append(
                table.assign(**{k: v for k, v in around.items() if k not in table})
            )
        else:
            settings.report.dropped["places listed beside the fixes"] += len(table)
    names = {name for table in kept for name in table}
    check_size(sum(map(len, kept)), len(names), sum(table.size for table in kept))
    table = pd.concat(kept, ignore_index=True)
    if "key" not in longest and "key" in table and table["key"].nunique() == 1:
        del table["key"]
    return table.convert_dtypes()
