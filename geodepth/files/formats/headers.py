"""Find the header of a table that people typed, and clear away what is no data."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from geodepth.errors import InputError
from geodepth.files.fixes.cell_values import NO_VALUE, as_text, is_text
from geodepth.files.fixes.column_roles import find_position
from geodepth.files.fixes.track_ids import is_id_name
from geodepth.files.read_options import Settings

HEADER_SEARCH_ROWS = 100


def is_header(cells: Iterable[object], settings: Settings) -> bool:
    names = [str(cell) for cell in cells if len(str(cell)) < 100]
    return find_position(names, settings) is not None


def unique_names(cells: Iterable[object]) -> list[str]:
    """Trimmed names. Blank ones become underscores, which mark a column to ignore."""
    names: list[str] = []
    for cell in cells:
        name = "_" if pd.isna(cell) else str(cell).strip().removeprefix("# ") or "_"
        while name in names:
            name += "_"
        names.append(name)
    return names


def tidy(table: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """Drop blank rows, repeats of the header, and a row of units below it."""
    position = find_position(table.columns, settings)
    assert position is not None
    name = position.columns[0]
    cells = as_text(table[name]) if is_text(table[name]) else table[name]
    blank = cells.isna().to_numpy()
    unwanted = np.zeros(len(table), dtype=bool)
    if blank.any():
        unwanted[blank] = table[blank].apply(as_text).isna().all(axis=1)
    if is_text(cells):
        unwanted |= (cells == name).to_numpy(dtype=bool, na_value=False)
    if is_text(cells) and len(table) and position.kind != "wkt":
        first = unwanted.argmin()
        unit = "" if blank[first] else cells.iloc[first]
        is_number = re.match(r"\W*[NSEW]?\W*\d", unit)
        unwanted[first] |= unit.lower() not in NO_VALUE and not is_number
    table = table[~unwanted] if unwanted.any() else table
    if table.empty:
        raise InputError("There are no rows below the header. Export the file again.")
    has_decimal_commas = (
        is_text(cells) and cells.head(100).str.fullmatch(r"-?[\d.]+,\d+").any()
    )
    table = table.reset_index(drop=True)
    return table.apply(_without_grouping_dots) if has_decimal_commas else table


def _without_grouping_dots(values: pd.Series) -> pd.Series:
    """Where the comma is the decimal mark, 1.980 is a year and not a fraction."""
    if not is_text(values) or is_id_name(values.name):
        return values
    is_grouped = (
        values.dropna().str.fullmatch(r"-?(0|[1-9]\d{0,2}(\.\d{3})*)(,\d+)?").all()
    )
    return values.str.replace(".", "", regex=False) if is_grouped else values
