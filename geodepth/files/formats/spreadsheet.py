"""Excel and OpenDocument spreadsheets."""

from pathlib import Path

import pandas as pd

from geodepth.errors import InputError, Option, listing
from geodepth.files.fixes.cell_values import as_text
from geodepth.files.fixes.positions import no_position_error
from geodepth.files.formats.headers import (
    HEADER_SEARCH_ROWS,
    is_header,
    tidy,
    unique_names,
)
from geodepth.files.formats.wkt import with_geometry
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
    found = {}
    for name, sheet in sheets.items():
        for row, cells in sheet.head(HEADER_SEARCH_ROWS).iterrows():
            if is_header(cells, settings):
                rows = sheet.loc[row + 1 :].set_axis(unique_names(cells), axis=1)
                found[name] = rows.apply(as_text)
                break
    if len(found) > 1:
        raise InputError(
            f"The sheets {listing(found)} all hold fixes. Choose with ",
            Option("layer"),
            ".",
        )
    if not found:
        first = next(iter(sheets.values()))
        raise no_position_error(first.head(1).to_numpy().ravel(), settings)
    [table] = found.values()
    return with_geometry(tidy(table, settings), settings)
