"""Excel and OpenDocument spreadsheets."""

from pathlib import Path

import pandas as pd

from geodepth.errors import InputError, Option, listing
from geodepth.files.fixes.cell_values import as_text
from geodepth.files.fixes.position_columns import find_position
from geodepth.files.formats.gdal_layers import check_layer
from geodepth.files.formats.headers import (
    LOOK_ROWS,
    header_by_names,
    header_by_values,
    tidy,
    without_dittos,
)
from geodepth.files.formats.shape_cells import with_geometry
from geodepth.files.read_options import Settings


def read_spreadsheet(path: Path, settings: Settings) -> pd.DataFrame:
    with path.open("rb") as file:
        sheets = pd.read_excel(
            file, None, header=None, dtype=object, na_filter=False, engine="calamine"
        )
    if settings.layer is not None:
        check_layer(settings.layer, list(sheets))
        sheets = {settings.layer: sheets[settings.layer]}
    tables = {name: _below_header(sheet, settings) for name, sheet in sheets.items()}
    found = {name: t for name, t in tables.items() if find_position(t, settings)}
    if len(found) > 1 and _are_one_table(list(found.values()), settings):
        stacked = [table.assign(sheet=name) for name, table in found.items()]
        found = {"all": pd.concat(stacked, ignore_index=True)}
    if len(found) > 1:
        raise InputError(
            f"The sheets {listing(found)} all hold fixes. Choose with ",
            Option("layer"),
            ".",
        )
    [table] = found.values() or [max(tables.values(), key=len)]
    return with_geometry(tidy(without_dittos(table), settings), settings)


def _are_one_table(tables: list[pd.DataFrame], settings: Settings) -> bool:
    """A sheet for each animal or year; and not the same fixes, raw and cleaned."""
    position = find_position(tables[0], settings)
    if position is None or len({tuple(table) for table in tables}) > 1:
        return False
    places = pd.concat(
        table[list(position.columns)].drop_duplicates() for table in tables
    )
    return places.duplicated().sum() < min(map(len, tables)) / 4


def _below_header(sheet: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    rows = [list(map(str, row)) for row in sheet.head(LOOK_ROWS).to_numpy()]
    header = header_by_names(rows, settings) or header_by_values(rows)
    if header is None:
        return pd.DataFrame()
    table = sheet.iloc[header.first_row :].set_axis(header.names, axis=1)
    return pd.DataFrame({name: as_text(cells) for name, cells in table.items()})
