"""Read spreadsheets, Parquet and HURDAT2, and tables that hold WKT."""

import re
from pathlib import Path

import geopandas
import pandas as pd
import pyarrow.parquet
import shapely
from pyproj import CRS

from geodepth.errors import InputError, listing
from geodepth.files import delimited
from geodepth.files.cells import as_text, natural_type
from geodepth.files.columns import find_position
from geodepth.files.encoding import decoded
from geodepth.files.fixes import crs_of_bare_numbers, no_position_error
from geodepth.files.limits import MOST_NESTING
from geodepth.files.safe_text import without_formula_guards
from geodepth.files.settings import Settings
from geodepth.frames.plane import parse_crs

_HURDAT_HEADER = re.compile(r"\s*([A-Z]{2}\d{6}),\s*([^,]*),\s*(\d+),?\s*$")


def read_text(path: Path, settings: Settings) -> pd.DataFrame:
    data = decoded(path.read_bytes(), settings)
    if _HURDAT_HEADER.match(
        data[:200].decode(errors="ignore").lstrip().partition("\n")[0]
    ):
        return _read_hurdat(data.decode())
    return _with_geometry(delimited.read_delimited(data, settings), settings)


def read_spreadsheet(path: Path, settings: Settings) -> pd.DataFrame:
    sheets = pd.read_excel(
        path, None, header=None, dtype=object, na_filter=False, engine="calamine"
    )
    if settings.layer is not None:
        if settings.layer not in sheets:
            raise InputError(
                f"layer={settings.layer!r} is no sheet. "
                f"Use one of: {listing(sheets, 20)}."
            )
        sheets = {settings.layer: sheets[settings.layer]}
    found = {}
    for name, sheet in sheets.items():
        for row, cells in sheet.head(delimited.HEADER_SEARCH_ROWS).iterrows():
            if delimited.is_header(cells, settings):
                rows = sheet.loc[row + 1 :].set_axis(
                    delimited.unique_names(cells), axis=1
                )
                found[name] = rows.apply(as_text)
                break
    if len(found) > 1:
        raise InputError(
            f"The sheets {listing(found)} all hold fixes. Choose with layer=."
        )
    if not found:
        first = next(iter(sheets.values()))
        raise no_position_error(first.head(1).to_numpy().ravel(), settings)
    [table] = found.values()
    return _with_geometry(delimited.tidy(table, settings), settings)


def read_parquet(path: Path, settings: Settings) -> pd.DataFrame:
    is_geo = b"geo" in (pyarrow.parquet.read_schema(path).metadata or {})
    table = geopandas.read_parquet(path) if is_geo else pd.read_parquet(path)
    return table if is_geo else _with_geometry(table, settings)


def _read_hurdat(text: str) -> pd.DataFrame:
    """Each storm is a line of id, name and count, followed by that many fixes."""
    lines, rows = iter(filter(str.strip, text.splitlines())), []
    for line in lines:
        header = _HURDAT_HEADER.match(line)
        fixes = [
            next(lines, "").split(",") for _ in range(int(header[3]) if header else 0)
        ]
        if header is None or any(len(cells) < 7 for cells in fixes):
            raise InputError(
                f"The HURDAT2 record at {line[:30]!r} does not have the fixes that it "
                "announces. The file may be cut short: fetch it again."
            )
        storm = header[1], header[2].strip(), header[1][4:]
        rows += [(*storm, c[0].strip() + c[1].strip(), c[4], c[5]) for c in fixes]
    names = ["storm_id", "name", "season", "time", "lat", "lon"]
    return pd.DataFrame(rows, columns=names, dtype="string[pyarrow]")


def _with_geometry(table: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """Parse the WKT column, if that is where the positions are."""
    position = find_position(table.columns, settings)
    if position is None:
        raise no_position_error(table.columns, settings)
    if position.kind != "wkt":
        return table
    shapes, declared = _parse_shapes(table[position.columns[0]])
    columns = without_formula_guards(table.drop(columns=position.columns[0]))
    if (shapely.get_dimensions(shapes) > 0).any():
        columns = pd.DataFrame(
            {n: natural_type(v) for n, v in columns.items()}, table.index
        )
    xy = shapely.get_coordinates(shapes)
    crs = settings.crs_or(declared) or (
        crs_of_bare_numbers(xy, settings) if len(xy) else None
    )
    return geopandas.GeoDataFrame(columns, geometry=shapes, crs=crs)


def _parse_shapes(cells: pd.Series) -> tuple[pd.Series, CRS | None]:
    if pd.api.types.infer_dtype(cells) == "bytes":
        return shapely.from_wkb(cells.to_numpy(dtype=object, na_value=None)), None
    text = as_text(cells)
    if (text.str.upper().str.count("COLLECTION") > MOST_NESTING).any():
        raise InputError(f"A geometry nests more than {MOST_NESTING} collections.")
    codes = text.str[:20].str.extract(r"^SRID=(\d+);")[0].dropna().unique()
    if len(codes) > 1:
        raise InputError(
            f"The rows have several SRIDs: {listing(codes)}. Make them alike."
        )
    bare = text.str.replace(r"^SRID=\d+;", "", regex=True)
    shapes = shapely.from_wkt(
        bare.to_numpy(dtype=object, na_value=None), on_invalid="ignore"
    )
    if (broken := shapely.is_missing(shapes) & text.notna()).any():
        raise InputError(
            f"Column {cells.name!r} holds {text[broken].iloc[0][:40]!r}, which is not "
            "whole WKT. Mend it, or name position columns with x= and y=."
        )
    return shapes, parse_crs(int(codes[0])) if len(codes) else None
