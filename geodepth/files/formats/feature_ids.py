"""The ids that GDAL keeps apart from a layer's columns, and would not hand on."""

import contextlib
import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyogrio.raw
from geopandas import GeoDataFrame

from geodepth.files.fixes.cell_values import as_text


def is_row_number(name: str, values: Any) -> bool:
    """Whether a primary key is just the one that GDAL makes up."""
    is_counter = np.array_equal(values, np.arange(1, len(values) + 1))
    return is_counter and name.lower().rstrip("_") in ("fid", "ogc_fid")


def add_primary_key(table: GeoDataFrame, path: Path, layer: str) -> None:
    """Of a GeoPackage."""
    name = pyogrio.read_info(path, layer=layer)["fid_column"]
    _, keys, _, _ = pyogrio.raw.read(
        path,
        layer=layer,
        columns=[],
        read_geometry=False,
        return_fids=True,
    )
    keys = np.sort(keys)  # as the rows come, even if these came from an index
    if name and name not in table and not is_row_number(name, keys):
        table.insert(0, name, keys)


def add_geojson_ids(table: GeoDataFrame, path: Path) -> None:
    """From the text itself, since GDAL alters ids that repeat and invents the rest."""
    text, ids = path.read_bytes(), []
    if b'"id"' in text:
        with contextlib.suppress(ValueError):  # GDAL takes more than JSON allows
            found = json.loads(text, strict=False, object_hook=_without_coordinates)
            features = found.get("features", [found])
            ids = [one.get("id") for one in features if isinstance(one, dict)]
    if len(ids) != len(table) or all(value is None for value in ids):
        return
    are_whole = all(v is None or (type(v) is int and abs(v) < 2**63) for v in ids)
    if are_whole:
        values = pd.Series(ids, table.index, "Int64" if None in ids else "int64")
    else:
        values = pd.Series([v if v is None else str(v) for v in ids], table.index)
    if "id" not in table:
        table.insert(0, "id", values)
    elif not as_text(table["id"]).equals(as_text(values)) and "feature_id" not in table:
        table.insert(0, "feature_id", values)


def _without_coordinates(item: dict[str, Any]) -> dict[str, Any]:
    return {name: item[name] for name in ("features", "id") if name in item}
