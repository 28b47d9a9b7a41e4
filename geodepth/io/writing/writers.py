"""`write_tracks`: from a frame to the format that a suffix names."""

import os
from collections.abc import Callable
from pathlib import Path

import pandas as pd
from geopandas import GeoDataFrame

from geodepth.errors import FileError, InputError, InputTypeError
from geodepth.frames.columns import as_frame
from geodepth.frames.tracks import Frame, check_has_geometry
from geodepth.io.warning_filters import without_library_warnings
from geodepth.io.writing.columns import fitted_columns
from geodepth.io.writing.gdal_layers import (
    copy_geopackage,
    write_flatgeobuf,
    write_geojson,
    write_geopackage,
    write_shapefile,
)
from geodepth.io.writing.geometries import cut_at_edge, fitted_shapes
from geodepth.io.writing.gpx import write_gpx
from geodepth.io.writing.kml import write_kml, write_kml_folders
from geodepth.io.writing.staging import Staging, check_target
from geodepth.io.writing.tables import write_csv, write_parquet
from geodepth.options import check_flag
from geodepth.runtime.progress import Progress

_KML = (".kml", ".kmz")
LAYERED = (".gpkg", *_KML)


def write_tracks(
    tracks: Frame,
    path: str | os.PathLike[str],
    *,
    layer: str | None = None,
    progress: bool | None = None,
    cut_at_180: bool = False,
) -> None:
    """Write a frame in the format that the suffix names.

    An existing file is replaced only once the new one is whole and on the disk. A
    GeoPackage keeps its other layers and styles, and gets styles for QGIS. Formats
    that cannot name a CRS get WGS 84.

    Parameters
    ----------
    tracks : GeoDataFrame or GeoSeries
        Tracks, ranked or not, or any shapes that geodepth constructed.
    path : path
        Ends in .gpkg, .geojson, .shp, .fgb, .parquet, .kml, .kmz, .gpx or .csv.
    layer : str, optional
        The name of the layer; by default, that of the file.
    progress : bool, optional
        Show that it is at work; by default, after 2 s in a terminal or notebook.
    cut_at_180 : bool, default False
        Cut the tracks that cross 180°, which a GIS would draw across the whole map.
        In a projected CRS, they are cut at the edge of its map.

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
            + " For a plain table, use its to_csv()." * (type(tracks) is pd.DataFrame)
        )
    check_has_geometry(tracks)
    target = Path(path).expanduser()
    check_output(target)
    check_flag("cut_at_180", cut_at_180)
    with Staging() as staging:
        layers = {layer or target.stem: tracks}
        write_layers(layers, target, staging, progress, cut_at_180)


def write_layers(
    layers: dict[str, Frame],
    target: Path,
    staging: Staging,
    progress: bool | None = None,
    cut_at_180: bool = False,
) -> None:
    """More than one needs a format that is in `LAYERED`."""
    suffix = target.suffix.lower()
    with without_library_warnings(), Progress(progress, "is writing"):
        frames = {
            name: _fitted(as_frame(rows), suffix, cut_at_180)
            for name, rows in layers.items()
        }
        with staging.draft(target, is_update=suffix == ".gpkg") as draft:
            if suffix == ".gpkg" and target.exists():
                copy_geopackage(target, draft)
            if suffix in _KML and len(frames) > 1:
                return write_kml_folders(frames, draft)
            for name, frame in frames.items():
                WRITERS[suffix](frame, draft, name)


def check_output(path: Path, overwrite: bool = True) -> None:
    check_target(path, WRITERS, overwrite)
    if path.suffix.lower() == ".shp" and path.suffix not in (".shp", ".SHP"):
        raise InputError(f"GIS programs would not find {path}. End it in .shp.")
    if path.suffix.lower() != ".gpkg" or not path.exists():
        return
    if path.resolve().with_name(path.resolve().name + "-wal").exists():
        raise FileError(f"{path} is open in another program. Close it there first.")
    with path.open("rb") as file:
        if file.read(6) not in (b"SQLite", b""):
            raise FileError(f"{path} exists and is no GeoPackage. Move it away first.")


def _fitted(frame: GeoDataFrame, suffix: str, cut_at_180: bool) -> GeoDataFrame:
    frame = cut_at_edge(frame) if cut_at_180 else frame
    if suffix.endswith("parquet"):
        return frame
    return fitted_shapes(fitted_columns(frame, suffix), suffix)


WRITERS: dict[str, Callable[[GeoDataFrame, Path, str], None]] = {
    ".gpkg": write_geopackage,
    ".geojson": write_geojson,
    ".shp": write_shapefile,
    ".fgb": write_flatgeobuf,
    ".parquet": write_parquet,
    ".geoparquet": write_parquet,
    ".kml": write_kml,
    ".kmz": write_kml,
    ".gpx": write_gpx,
    ".csv": write_csv,
}
