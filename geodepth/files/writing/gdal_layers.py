"""Write the formats that GDAL does."""

import contextlib
import sqlite3
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pyogrio
from geopandas import GeoDataFrame

from geodepth.errors import FileError


def copy_geopackage(source: Path, copy: Path) -> None:
    if not source.stat().st_size:
        return
    try:
        with (
            contextlib.closing(sqlite3.connect(source)) as old,
            contextlib.closing(sqlite3.connect(copy)) as new,
        ):
            old.backup(new)
        pyogrio.list_layers(copy)  # GDAL would silently replace what it cannot open
    except (sqlite3.Error, RuntimeError) as error:
        raise FileError(
            f"{source} is damaged or locked. Move it away first."
        ) from error


def through_gdal(
    driver: str, **options: Any
) -> Callable[[GeoDataFrame, Path, str], None]:
    def write(frame: GeoDataFrame, path: Path, layer: str) -> None:
        pyogrio.write_dataframe(frame, path, layer=layer, driver=driver, **options)

    return write


def write_geopackage(frame: GeoDataFrame, path: Path, layer: str) -> None:
    def unused(name: str) -> str:
        return unused(name + "_") if name in frame.columns.str.lower() else name

    # A column with the name of the primary key would reorder the rows.
    names = {"FID": unused("fid"), "GEOMETRY_NAME": unused("geom")}
    through_gdal("GPKG", layer_options=names)(frame, path, layer)
