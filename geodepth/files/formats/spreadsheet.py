"""Excel and OpenDocument spreadsheets."""

from pathlib import Path

import pandas as pd

from geodepth.errors import InputError, Option, listing
from geodepth.files.fixes.cell_values import as_text
from geodepth.files.fixes.position_columns import find_position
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
        if settings.layer not in sheets:
            raise InputError(
                Option("layer", settings.layer),
                f" is no sheet. Use one of: {listing(sheets, 20)}.",
            )
        sheets = {settings.layer: sheets[settings.layer]}
    tables = {name: _below_header(sheet, settings) for name, sheet in sheets.items()}
    found = {name: t for name, t in tables.items() if find_position(t, settings)}
    if len(found) > 1:
        raise InputError(
            f"The sheets {listing(found)} all hold fixes. Choose with ",
            Option("layer"),
            ".",
        )
    [table] = found.values() or [max(tables.values(), key=len)]
    return with_geometry(tidy(without_dittos(table), settings), settings)


def _below_header(sheet: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    rows = [list(map(str, row)) for row in sheet.head(LOOK_ROWS).to_numpy()]
    header = header_by_names(rows, settings) or header_by_values(rows)
    if header is None:
        return pd.DataFrame()
    table = sheet.iloc[header.first_row :].set_axis(header.names, axis=1)
    return pd.DataFrame({name: as_text(cells) for name, cells in table.items()})
