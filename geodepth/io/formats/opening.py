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
)
from geodepth.io.columns.movebank import REFERENCE_FILE, is_reference_table
from geodepth.io.formats import archives, folders, gdal_layers, gpx, kml, plain_tables
from geodepth.io.formats.delimited import read_text
from geodepth.io.formats.encodings import in_utf8
from geodepth.io.formats.gdal_access import stand_in
from geodepth.io.formats.igc import read_igc
from geodepth.io.formats.json_files import read_json
from geodepth.io.formats.limits import check_signature
from geodepth.io.formats.netcdf import read_netcdf
from geodepth.io.formats.parquet import read_parquet
from geodepth.io.formats.spreadsheet import read_spreadsheet
from geodepth.io.options import OTHER_FORMATS, NoTracksError, Settings

Reader = Callable[[Path, Settings], pd.DataFrame]
FORMATS: dict[str, tuple[str, Reader | None]] = {
    ".gpkg": ("GeoPackage", gdal_layers.read_geopackage),
    ".shp": ("Shapefile", gdal_layers.read_shapefile),
    ".fgb": ("FlatGeobuf", gdal_layers.read_flatgeobuf),
    folders.GEODATABASE: ("File Geodatabase", gdal_layers.read_geodatabase),
    ".geojson": ("GeoJSON", gdal_layers.read_geojson),
    **dict.fromkeys(
        [".geojsonl", ".geojsons"], ("GeoJSON", gdal_layers.read_geojson_lines)
    ),
    **dict.fromkeys([".json", ".jsonl", ".ndjson"], ("JSON", read_json)),
    **dict.fromkeys([".parquet", ".geoparquet"], ("Parquet", read_parquet)),
    ".kml": ("KML", kml.read_kml),
    ".kmz": ("KMZ", kml.read_kml),
    ".gpx": ("GPX", gpx.read_gpx),
    ".igc": ("IGC", read_igc),
    **dict.fromkeys([".nc", ".nc4"], ("NetCDF", read_netcdf)),
    **dict.fromkeys([".csv", ".tsv", ".txt", ".tab", ".dat"], ("text", read_text)),
    **dict.fromkeys([".xlsx", ".xls", ".ods"], ("spreadsheet", read_spreadsheet)),
    ".zip": ("zip", None),
    ".gz": ("gzip", None),
}
_WITHOUT_POSITIONS: dict[str, Reader] = {
    "text": plain_tables.read_plain_text,
    "spreadsheet": plain_tables.read_plain_sheet,
    "Parquet": plain_tables.read_plain_parquet,
}
_IN_ANY_ENCODING = ("GeoJSON", "JSON", "KML", "GPX")
_THROUGH_GDAL = (
    "GeoPackage",
    "Shapefile",
    "FlatGeobuf",
    "File Geodatabase",
    "GeoJSON",
    "JSON",
    "KML",
    "KMZ",
)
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
_CAUSE_LETTERS = 150  # of a library's message, which may quote much of the file


class Source(NamedTuple):
    name: str
    table: pd.DataFrame
    is_asked_for: bool = True  # by name, and not just found in a folder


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
    if folders.is_folder(path):
        yield from _open_folder(path, name, settings, unpacking)
        return
    asked = len(settings.report.questions)
    with blaming(name):
        with _damage_reported("a file"):
            kind, reader = _format_of(path)
        with _damage_reported(kind):
            if path.is_file():
                check_signature(path, kind)
            table = _read(path, kind, reader, settings) if reader else None
    questions = settings.report.questions
    questions[asked:] = [(f"{name}: ", *parts) for parts in questions[asked:]]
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


def _format_of(path: Path) -> tuple[str, Reader | None]:
    suffix = path.suffix.lower()
    if path.is_dir():
        return FORMATS[suffix if suffix == folders.GEODATABASE else ".parquet"]
    if suffix not in FORMATS:
        raise NoTracksError(
            f"This format is not read. {OTHER_FORMATS} The known suffixes are "
            f"{' '.join(FORMATS)}"
        )
    with path.open("rb") as file:  # readsb and web servers gzip under any suffix
        return FORMATS[".gz" if file.read(2) == b"\x1f\x8b" else suffix]


def _read(path: Path, kind: str, reader: Reader, settings: Settings) -> pd.DataFrame:
    if settings.is_side_table:
        reader = _WITHOUT_POSITIONS.get(kind, reader)
    elif REFERENCE_FILE.fullmatch(path.name) and is_reference_table(
        table := plain_tables.read_plain_text(path, settings)
    ):
        return table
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
    is_whole = unpacking is not None and not folders.is_folder(folder)
    for path in [folder] if is_whole else folders.entries(folder, set(FORMATS)):
        inner = (
            f"{name}/" * (unpacking is not None) + path.relative_to(folder).as_posix()
        )
        try:
            for source in open_path(
                path, inner.removesuffix("/."), settings, unpacking
            ):
                yield source._replace(is_asked_for=False)
            found = True
        except NoTracksError as error:
            passed_over[path] = inner, error
    if not found:
        # The largest file of a known format is the likeliest to be the one meant.
        ranked = sorted(
            passed_over, key=lambda p: (p.suffix.lower() in FORMATS, p.stat().st_size)
        )
        raise (
            passed_over[ranked[-1]][1]
            if ranked
            else NoTracksError(f"{name} holds no files.")
        )
    for inner, why in passed_over.values():
        settings.report.skip(inner, why)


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
        cause = " ".join(str(error).split())[:_CAUSE_LETTERS]
        raise InputError(
            f"It cannot be read as {kind} ({cause}). It may be damaged or cut short: "
            "fetch or export it again."
        ) from error
