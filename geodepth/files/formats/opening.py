"""Open files, folders and archives, each by its format."""

import contextlib
import tempfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple
from xml.parsers.expat import ExpatError
from zipfile import BadZipFile

import pandas as pd
from pyarrow import ArrowException
from python_calamine import CalamineError
from shapely.errors import ShapelyError

from geodepth.errors import (
    FileError,
    GeoDepthError,
    InputError,
    MissingFileError,
    listing,
)
from geodepth.files.formats import archives, gdal_layers, gpx, kml
from geodepth.files.formats.content_checks import check_signature
from geodepth.files.formats.delimited import read_text
from geodepth.files.formats.encodings import in_utf8
from geodepth.files.formats.gdal_access import stand_in
from geodepth.files.formats.parquet import read_parquet
from geodepth.files.formats.spreadsheet import read_spreadsheet
from geodepth.files.read_options import NoTracksError, Settings

Reader = Callable[[Path, Settings], pd.DataFrame]
FORMATS: dict[str, tuple[str, Reader | None]] = {
    ".gpkg": ("GeoPackage", gdal_layers.read_geopackage),
    ".shp": ("Shapefile", gdal_layers.read_shapefile),
    ".fgb": ("FlatGeobuf", gdal_layers.read_flatgeobuf),
    **dict.fromkeys([".geojson", ".json"], ("GeoJSON", gdal_layers.read_geojson)),
    **dict.fromkeys([".parquet", ".geoparquet"], ("Parquet", read_parquet)),
    ".kml": ("KML", kml.read_kml),
    ".kmz": ("KMZ", kml.read_kml),
    ".gpx": ("GPX", gpx.read_gpx),
    **dict.fromkeys([".csv", ".tsv", ".txt", ".tab", ".dat"], ("text", read_text)),
    **dict.fromkeys([".xlsx", ".xls", ".ods"], ("spreadsheet", read_spreadsheet)),
    ".zip": ("zip", None),
    ".gz": ("gzip", None),
}
_IN_ANY_ENCODING = ("GeoJSON", "KML", "GPX")
_THROUGH_GDAL = ("GeoPackage", "Shapefile", "FlatGeobuf", "GeoJSON", "KML", "KMZ")
# What the libraries raise for a damaged file. pyogrio's errors are RuntimeErrors.
_DAMAGE = (
    ArrowException,
    BadZipFile,
    CalamineError,
    EOFError,
    ExpatError,
    OSError,
    RuntimeError,
    ShapelyError,
    ValueError,
    zlib.error,
)


class Source(NamedTuple):
    name: str
    table: pd.DataFrame


@dataclass
class _Unpacking:
    """What is left of the limits, inside an archive."""

    allowance: int
    depth: int = 0


def open_path(
    path: Path, name: str, settings: Settings, unpacking: _Unpacking | None = None
) -> Iterator[Source]:
    """The table of each file at a path."""
    if not path.exists():
        raise MissingFileError(f"{path} does not exist. Check the name and the folder.")
    if path.is_dir():
        yield from _open_folder(path, name, settings, unpacking)
        return
    if path.suffix.lower() not in FORMATS:
        raise InputError(
            f"{name}: the suffix is not known. Use one of: {' '.join(FORMATS)}"
        )
    kind, reader = FORMATS[path.suffix.lower()]
    with blaming(name), _damage_reported(kind):
        check_signature(path, kind)
        table = _read(path, kind, reader, settings) if reader else None
    if table is not None:
        yield Source(name, table)
        return

    unpacking = unpacking or _Unpacking(archives.unpacking_allowance(path))
    with tempfile.TemporaryDirectory() as folder:
        with blaming(name), _damage_reported(kind):
            if unpacking.depth == archives.MOST_ARCHIVE_NESTING:
                raise InputError(
                    "Archives are nested too deeply. Unpack the outer ones."
                )
            unpacking.allowance -= archives.unpack(
                path, kind, Path(folder), unpacking.allowance
            )
        unpacking.depth += 1
        try:
            yield from _open_folder(Path(folder), name, settings, unpacking)
        finally:
            unpacking.depth -= 1


def _read(path: Path, kind: str, reader: Reader, settings: Settings) -> pd.DataFrame:
    with contextlib.ExitStack() as stack:
        if kind in _IN_ANY_ENCODING:
            path = stack.enter_context(in_utf8(path, settings))
        if kind in _THROUGH_GDAL:
            path = stack.enter_context(stand_in(path))
        return reader(path, settings)


def _open_folder(
    folder: Path, name: str, settings: Settings, unpacking: _Unpacking | None
) -> Iterator[Source]:
    passed_over, found = {}, False
    for path in sorted(folder.rglob("*")):
        relative = path.relative_to(folder)
        is_hidden = any(
            part.startswith((".", "__MACOSX", "~$")) for part in relative.parts
        )
        if is_hidden or path.suffix.lower() not in FORMATS or not path.is_file():
            continue
        inner = f"{name}/" * (unpacking is not None) + relative.as_posix()
        try:
            yield from open_path(path, inner, settings, unpacking)
            found = True
        except NoTracksError as error:
            passed_over[inner] = error
    if not found:
        raise next(iter(passed_over.values()), None) or NoTracksError(
            f"{name} holds no file with a known suffix: {' '.join(FORMATS)}"
        )
    if passed_over:
        settings.report.remark(f"Found no tracks in {listing(passed_over)}.")


@contextlib.contextmanager
def blaming(name: str) -> Iterator[None]:
    """Start the message of any error of ours with the file's name."""
    try:
        yield
    except GeoDepthError as error:
        error.lead_with(f"{name}: ")
        raise


@contextlib.contextmanager
def _damage_reported(kind: str) -> Iterator[None]:
    try:
        yield
    except GeoDepthError:
        raise
    except PermissionError as error:
        raise FileError("There is no permission to read it.") from error
    except _DAMAGE as error:
        cause = " ".join(str(error).split())[:150]
        raise InputError(
            f"It cannot be read as {kind} ({cause}). It may be damaged or cut short: "
            "fetch or export it again."
        ) from error
