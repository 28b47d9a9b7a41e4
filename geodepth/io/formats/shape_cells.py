"""Tables that hold their shapes in a column: WKT, WKB or lists of coordinates."""

import json
import re
from typing import Any

import geopandas
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from geodepth.errors import InputError, Option, listing
from geodepth.frames.projection.crs import parse_crs
from geodepth.io.columns.cells import as_text, known_text, natural_type
from geodepth.io.columns.names import find_named
from geodepth.io.columns.position_choice import HEX_WKB, find_position
from geodepth.io.columns.positions import crs_of_bare_numbers
from geodepth.io.columns.questions import no_position_error
from geodepth.io.formats.formula_guards import without_formula_guards
from geodepth.io.formats.limits import MOST_NESTING
from geodepth.io.options import Settings

_MOST_HEX_COLLECTIONS = 10 * MOST_NESTING  # some matches are digits of coordinates
_SRID_LETTERS = 20  # ample for "SRID=4326;", and spares a search of long WKT


def with_geometry(table: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """Parse the column of shapes, if that is where the positions are."""
    position = find_position(table, settings)
    if position is None:
        raise no_position_error(table, settings)
    if position.kind != "shape":
        return table
    shapes, declared = _parse_shapes(table[position.columns[0]])
    columns = without_formula_guards(table.drop(columns=position.columns[0]))
    columns = columns.rename(columns={"geometry": "geometry_"})
    if (shapely.get_dimensions(shapes) > 0).any():
        ids = [find_named(columns, name) for name in settings.id or ()]
        columns = pd.DataFrame(
            {n: v if n in ids else natural_type(v) for n, v in columns.items()},
            table.index,
        )
    xy = shapely.get_coordinates(shapes)
    crs = settings.crs_or(declared) or (
        crs_of_bare_numbers(xy, settings) if len(xy) else None
    )
    return geopandas.GeoDataFrame(columns, geometry=shapes, crs=crs)


def _parse_shapes(cells: pd.Series) -> tuple[pd.Series, CRS | None]:
    if pd.api.types.infer_dtype(cells) == "bytes":
        return shapely.from_wkb(cells.to_numpy(dtype=object, na_value=None)), None
    if _are_lists(cells):
        return _from_lists(cells), None
    text = as_text(cells)
    if text.dropna().head(1).str.fullmatch(HEX_WKB).any():
        return _from_hex(text)
    if (text.str.upper().str.count("COLLECTION") > MOST_NESTING).any():
        raise InputError(f"A geometry nests more than {MOST_NESTING} collections.")
    codes = text.str[:_SRID_LETTERS].str.extract(r"^SRID=(\d+);")[0].dropna().unique()
    bare = text.str.replace(r"^SRID=\d+;", "", regex=True)
    shapes = shapely.from_wkt(
        bare.to_numpy(dtype=object, na_value=None), on_invalid="ignore"
    )
    if (broken := shapely.is_missing(shapes) & text.notna()).any():
        raise InputError(
            f"Column {cells.name!r} holds {text[broken].iloc[0][:40]!r}, which is not "
            "whole WKT. Mend it, or name position columns with ",
            Option("x"),
            " and ",
            Option("y"),
            ".",
        )
    return shapes, _crs_of(codes)


def _from_hex(text: pd.Series) -> tuple[np.ndarray, CRS | None]:
    """As PostGIS writes it, with the SRID inside."""
    if (text.str.count("010[4-7]0000|000000000[4-7]") > _MOST_HEX_COLLECTIONS).any():
        raise InputError("A geometry nests too many collections.")
    text = known_text(text)
    cells = text.str.removeprefix("\\x").to_numpy(dtype=object, na_value=None)
    shapes = shapely.from_wkb(cells, on_invalid="ignore")
    if (broken := shapely.is_missing(shapes) & text.notna()).any():
        raise InputError(
            f"Column {text.name!r} holds {text[broken].iloc[0][:40]!r}, which is not "
            "whole WKB. Mend or blank it."
        )
    codes = set(shapely.get_srid(shapes).tolist()) - {0, -1}
    return shapes, _crs_of(list(map(str, codes)))


def _crs_of(codes: Any) -> CRS | None:
    if len(codes) > 1:
        raise InputError(
            f"The rows have several SRIDs: {listing(codes)}. Make them alike."
        )
    return parse_crs(int(codes[0]), Option("crs")) if len(codes) else None


def _are_lists(cells: pd.Series) -> bool:
    first = next(iter(cells.dropna()), "")
    return (
        first.lstrip().startswith(("[", "("))
        if isinstance(first, str)
        else np.iterable(first)
    )


def _from_lists(cells: pd.Series) -> np.ndarray:
    """Longitude comes first, as in GeoJSON, unless the name has latitude first."""
    shapes = np.full(len(cells), None, dtype=object)
    order = [1, 0] if re.search("(?i)lat.*(lon|lng)", str(cells.name)) else [0, 1]
    for row, cell in enumerate(cells.to_numpy(dtype=object, na_value=None)):
        try:
            if isinstance(cell, str):
                cell = json.loads(
                    cell.replace("(", "[").replace(")", "]").strip() or "[]"
                )
            if cell is not None and len(cell):
                xy = np.array([pair[:2] for pair in cell], dtype=float)[:, order]
                shapes[row] = shapely.LineString(xy if len(xy) > 1 else xy[[0, 0]])
        except (ValueError, TypeError, IndexError, KeyError) as error:
            raise InputError(
                f"Column {cells.name!r} holds {str(cell)[:40]!r}, which is no list of "
                "coordinates such as [[10.0, 50.0], [10.1, 50.1]]. Mend or blank it."
            ) from error
    return shapes
