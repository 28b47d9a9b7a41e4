"""Read GIS files through GDAL: GeoPackage, Shapefile, FlatGeobuf, GeoJSON, geodatabase.

Pick the layer that holds the tracks, and restore what GDAL alters or leaves out: long
whole numbers, a GeoPackage's primary key, and the ids of GeoJSON features.
"""

import contextlib
import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyogrio
import pyogrio.raw
import shapely
from geopandas import GeoDataFrame

from geodepth.errors import InputError, Option, listing
from geodepth.io.columns.cells import as_text
from geodepth.io.formats.gdal_access import require_driver
from geodepth.io.formats.limits import check_json
from geodepth.io.options import NOT_TRACKS, OTHER_FORMATS, NoTracksError, Settings
from geodepth.io.whole_lines import holds_tracks

_SAMPLE_FEATURES = 1000  # of each layer; ample to tell lines from points


def read_geopackage(path: Path, settings: Settings) -> pd.DataFrame:
    layer, table = _read_gis(path, "GPKG", settings)
    if holds_tracks(table):  # the key of a fix has no place in its track
        _add_primary_key(table, path, layer)
    return table


def read_flatgeobuf(path: Path, settings: Settings) -> pd.DataFrame:
    """The format has a Z for all shapes or none, so a Z of only NaN is dropped."""
    table = _read_gis(path, "FlatGeobuf", settings)[1]
    if table.has_z.any():
        shapes = np.array(table.geometry.array)
        xyz, row = shapely.get_coordinates(shapes, include_z=True, return_index=True)
        is_flat = np.bincount(row, ~np.isnan(xyz[:, 2]), len(shapes)) == 0
        shapes[is_flat] = shapely.force_2d(shapes[is_flat])
        table = table.set_geometry(shapes, crs=table.crs)
    return table


def read_shapefile(path: Path, settings: Settings) -> pd.DataFrame:
    if not any(path.with_suffix(suffix).exists() for suffix in (".shx", ".SHX")):
        raise InputError("Its .shx file is missing. Keep all of a Shapefile together.")
    return _read_gis(path, "ESRI Shapefile", settings, encoding=settings.encoding)[1]


def read_geojson(path: Path, settings: Settings) -> pd.DataFrame:
    check_json(path)
    # Otherwise GDAL would turn ids that look like dates into dates.
    _, table = _read_gis(path, "GeoJSON", settings, DATE_AS_STRING="YES")
    if holds_tracks(table):
        _add_geojson_ids(table, path)
    return table


def read_geojson_lines(path: Path, settings: Settings) -> pd.DataFrame:
    check_json(path)
    return _read_gis(path, "GeoJSONSeq", settings)[1]


def read_geodatabase(path: Path, settings: Settings) -> pd.DataFrame:
    if not any(path.glob("*.gdbtable")):
        raise NoTracksError(
            f"This is no File Geodatabase, which is a folder of tables. {OTHER_FORMATS}"
        )
    return _read_gis(path, "OpenFileGDB", settings)[1]


def _read_gis(
    path: Path, driver: str, settings: Settings, **options: Any
) -> tuple[str, GeoDataFrame]:
    """The layer that holds the tracks, and its name."""
    require_driver(driver)
    name = layer_of_tracks(path, settings)
    table = holding_tracks({name: read_layer(path, name, **options)})[name]
    return name, _with_whole_numbers(table, path, name)


def read_layer(path: Path, layer: Any, **options: Any) -> GeoDataFrame:
    return pyogrio.read_dataframe(path, layer=layer, **options)


def layer_of_tracks(path: Path, settings: Settings) -> str:
    names = layer_names(path, settings)
    if len(names) == 1:
        return names[0]
    samples = {
        name: read_layer(path, name, max_features=_SAMPLE_FEATURES) for name in names
    }
    return only_layer(holding_tracks(samples))[0]


def layer_names(path: Path, settings: Settings) -> list[str]:
    """The layers with geometry, or the one that the user chose."""
    names = [name for name, kind in pyogrio.list_layers(path) if kind]
    if settings.layer is None:
        return names
    check_layer(settings.layer, names)
    return [settings.layer]


def check_layer(layer: str, names: list[str]) -> None:
    if layer not in names:
        raise InputError(
            Option("layer", layer),
            f" is not in the file. Use one of: {listing(names, 20)}.",
        )


def holding_tracks(layers: dict[str, GeoDataFrame]) -> dict[str, GeoDataFrame]:
    """The layers with lines; failing that, those with points."""
    if "tracks" in layers and "corridors" in layers:  # as `geodepth routes` writes them
        layers = {
            name: rows
            for name, rows in layers.items()
            if name != "median_lines" and "subtrack" not in rows
        }
    for dimension in (1, 0):
        found = {
            name: layer
            for name, layer in layers.items()
            if (shapely.get_dimensions(layer.geometry.array) == dimension).any()
        }
        if found:
            return found
    raise NoTracksError(
        NOT_TRACKS if any(map(len, layers.values())) else "It is empty."
    )


def only_layer(layers: dict[str, Any]) -> tuple[str, Any]:
    if len(layers) > 1:
        raise InputError(
            f"The layers {listing(layers)} all hold tracks. Choose with ",
            Option("layer"),
            ".",
        )
    return next(iter(layers.items()))


def _with_whole_numbers(table: GeoDataFrame, path: Path, layer: str) -> GeoDataFrame:
    """Floats would round a long id. Integers and flags with blanks come as floats, and
    so do a Shapefile's numbers of 19 digits, unless GDAL is told to look at them."""
    floats = [name for name, values in table.items() if values.dtype.kind == "f"]
    is_shapefile = path.suffix.lower() == ".shp"
    long = [n for n in floats if is_shapefile and (table[n].abs() >= 2**53).any()]
    blanks = [name for name in floats if table[name].hasnans]
    for names, options in ((blanks, {}), (long, {"ADJUST_TYPE": "YES"})):
        if not names:
            continue
        _, exact = pyogrio.read_arrow(
            path, layer=layer, columns=names, read_geometry=False, **options
        )
        for name in set(names) & set(exact.column_names):
            if (kind := str(exact[name].type)).startswith(("int", "bool")):
                table[name] = pd.array(
                    exact[name].to_pylist(), "boolean" if kind == "bool" else "Int64"
                )
    return table


def _add_primary_key(table: GeoDataFrame, path: Path, layer: str) -> None:
    """A GeoPackage's key as a column, unless it only numbers the rows."""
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


def is_row_number(name: str, values: Any) -> bool:
    """Whether a primary key is just the one that GDAL makes up."""
    is_counter = np.array_equal(values, np.arange(1, len(values) + 1))
    return is_counter and name.lower().rstrip("_") in ("fid", "ogc_fid")


def _add_geojson_ids(table: GeoDataFrame, path: Path) -> None:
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
