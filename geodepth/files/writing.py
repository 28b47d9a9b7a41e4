"""`write_tracks`: from a frame to the format that a suffix names."""

import contextlib
import os
import sqlite3
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd
import pyogrio
import shapely
from geopandas import GeoDataFrame

from geodepth.errors import FileError, InputError, InputTypeError
from geodepth.files import fitting
from geodepth.files.gpx import write_gpx
from geodepth.files.kml import write_kml
from geodepth.files.safe_text import with_formula_guards
from geodepth.files.staging import check_target, staged
from geodepth.frames.groups import Frame, check_has_geometry
from geodepth.frames.ranking import as_frame

_WGS84_ONLY = (".geojson", ".kml", ".kmz", ".gpx", ".csv")
_SHAPEFILE_NAME_BYTES, _SHAPEFILE_TEXT_BYTES = 10, 254


def write_tracks(
    tracks: Frame, path: str | os.PathLike[str], *, layer: str | None = None
) -> None:
    """Write a frame in the format that the suffix names.

    An existing file is replaced only once the new one is complete. A GeoPackage keeps
    its other layers. Formats that cannot name a CRS get WGS 84.

    Parameters
    ----------
    tracks : GeoDataFrame or GeoSeries
        Tracks, ranked or not, or any shapes that geodepth constructed.
    path : path
        Ends in .gpkg, .geojson, .shp, .fgb, .parquet, .kml, .kmz, .gpx or .csv.
    layer : str, optional
        The name of the layer; by default, that of the file.

    Examples
    --------
    >>> ranked = geodepth.read_tracks("sample_data/flights.csv").curvedepth.rank()
    >>> geodepth.write_tracks(ranked, folder / "flights.gpkg")
    >>> geodepth.read_tracks(folder / "flights.gpkg").depth.equals(ranked.depth)
    True
    """
    if not isinstance(tracks, Frame) or not isinstance(path, str | os.PathLike):
        raise InputTypeError(
            "write_tracks takes a GeoDataFrame or GeoSeries first, and then a path."
        )
    check_has_geometry(tracks)
    target = Path(path).expanduser()
    check_output(target)
    suffix = target.suffix.lower()
    frame = _fitted(as_frame(tracks), suffix)
    with staged(target) as draft:
        if suffix == ".gpkg" and target.exists():
            _copy_geopackage(target, draft)
        WRITERS[suffix](frame, draft, layer or target.stem)


def check_output(path: Path, overwrite: bool = True) -> None:
    check_target(path, WRITERS, overwrite)
    if path.suffix.lower() != ".gpkg" or not path.exists():
        return
    if path.resolve().with_name(path.resolve().name + "-wal").exists():
        raise FileError(f"{path} is open in another program. Close it there first.")
    with path.open("rb") as file:
        if file.read(6) not in (b"SQLite", b""):
            raise FileError(f"{path} exists and is no GeoPackage. Move it away first.")


def _fitted(frame: GeoDataFrame, suffix: str) -> GeoDataFrame:
    if suffix.endswith("parquet"):
        return frame
    name_bytes = _SHAPEFILE_NAME_BYTES if suffix == ".shp" else None
    reserved = {"geometry", "wkt"} if suffix == ".csv" else {"geometry"}
    has_dates = suffix in (".gpkg", ".fgb")
    frame = fitting.flat_table(frame, name_bytes, has_dates, reserved)
    if suffix in _WGS84_ONLY:
        frame = fitting.in_wgs84(frame, suffix)
    if suffix in (".shp", ".gpx"):
        frame = fitting.of_one_kind(frame, suffix)
    if suffix == ".shp":
        fitting.check_text_fits(frame, _SHAPEFILE_TEXT_BYTES)
    return frame


def _copy_geopackage(source: Path, copy: Path) -> None:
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


def _through_gdal(
    driver: str, **options: Any
) -> Callable[[GeoDataFrame, Path, str], None]:
    def write(frame: GeoDataFrame, path: Path, layer: str) -> None:
        pyogrio.write_dataframe(frame, path, layer=layer, driver=driver, **options)

    return write


def _write_geopackage(frame: GeoDataFrame, path: Path, layer: str) -> None:
    def unused(name: str) -> str:
        return unused(name + "_") if name in frame.columns.str.lower() else name

    # A column with the name of the primary key would reorder the rows.
    names = {"FID": unused("fid"), "GEOMETRY_NAME": unused("geom")}
    _through_gdal("GPKG", layer_options=names)(frame, path, layer)


def _write_parquet(frame: GeoDataFrame, path: Path, _layer: str) -> None:
    for name, values in frame.items():  # Parquet has no categories of intervals
        if isinstance(getattr(values.dtype, "categories", None), pd.IntervalIndex):
            frame[name] = values.cat.rename_categories(str)
    try:
        frame.rename(columns=str).to_parquet(path)
    except (ValueError, TypeError) as error:
        raise InputError(
            f"Parquet cannot hold a column ({error}). "
            "Give it one type and its own name."
        ) from error


def _write_csv(frame: GeoDataFrame, path: Path, _layer: str) -> None:
    table = with_formula_guards(pd.DataFrame(frame.drop(columns="geometry")))
    wkt = shapely.to_wkt(frame.geometry.array, rounding_precision=-1)
    table.insert(len(table.columns), "WKT", wkt)
    # The byte-order mark tells Excel that this is UTF-8.
    table.to_csv(path, index=False, encoding="utf-8-sig", lineterminator="\r\n")


WRITERS: dict[str, Callable[[GeoDataFrame, Path, str], None]] = {
    ".gpkg": _write_geopackage,
    ".geojson": _through_gdal("GeoJSON"),
    ".shp": _through_gdal("ESRI Shapefile"),
    # The spatial index would reorder the rows.
    ".fgb": _through_gdal("FlatGeobuf", promote_to_multi=False, SPATIAL_INDEX="NO"),
    ".parquet": _write_parquet,
    ".geoparquet": _write_parquet,
    ".kml": write_kml,
    ".kmz": write_kml,
    ".gpx": write_gpx,
    ".csv": _write_csv,
}
