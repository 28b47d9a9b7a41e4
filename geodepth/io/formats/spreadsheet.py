"""Read Excel and OpenDocument workbooks: the sheet of fixes, or several as one table.

calamine sets memory aside for every cell up to the farthest, and ends the process if
there is not enough. So the XML of a zipped workbook is measured first.
"""

import re
import zipfile
from datetime import date, datetime, time
from pathlib import Path
from typing import Any
from xml.parsers import expat

import numpy as np
import pandas as pd
from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum

from geodepth.errors import InputError, Option, listing
from geodepth.io.columns.cells import as_text
from geodepth.io.columns.position_choice import find_position
from geodepth.io.formats.gdal_layers import check_layer
from geodepth.io.formats.headers import (
    LOOK_ROWS,
    header_by_names,
    header_by_values,
    tidy,
    without_dittos,
)
from geodepth.io.formats.limits import check_width, is_too_sparse
from geodepth.io.formats.markup import refuse_entity
from geodepth.io.formats.shape_cells import with_geometry
from geodepth.io.options import Settings

# Judgements, both.
_NEAR_COLUMNS = 100  # are kept even if blank, as an option may name a column by number
_COPY_SHARE = 1 / 4  # of the shortest sheet: with so many places repeated, it is a copy

_ADDRESS = re.compile(r"([A-Za-z]{1,4})(\d+)")
_MOST_COPIES = 2**20  # of one cell, which OpenDocument stores once: a whole column


def read_spreadsheet(path: Path, settings: Settings) -> pd.DataFrame:
    check_extents(path)
    with path.open("rb") as file:
        book = CalamineWorkbook.from_filelike(file)
    names = [s.name for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
    if settings.layer is not None:
        check_layer(settings.layer, names)
        names = [settings.layer]
    tables = {
        name: _below_header(_cells(book.get_sheet_by_name(name)), settings)
        for name in names
    }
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


def _cells(sheet: CalamineSheet) -> pd.DataFrame:
    """Less the blank rows, and blank columns far out, that a stray cell would add."""
    if sheet.start is None:
        return pd.DataFrame()
    rows = [row for row in sheet.iter_rows() if row.count("") < len(row)]
    cells = np.array(rows, dtype=object).reshape(len(rows), sheet.width)
    is_kept = (cells != "").any(axis=0) | (np.arange(sheet.width) < _NEAR_COLUMNS)
    check_width(int(is_kept.sum()))
    margin = np.full((len(rows), min(sheet.start[1], _NEAR_COLUMNS)), "", dtype=object)
    cells = np.hstack([margin, cells[:, is_kept]])
    return pd.DataFrame(np.frompyfunc(_as_typed, 1, 1)(cells), dtype=object)


def _as_typed(cell: Any) -> Any:
    """A sheet keeps whole numbers as floats, and gives midnight as a bare date."""
    if type(cell) is float:
        return int(cell) if cell.is_integer() else cell
    return datetime.combine(cell, time()) if type(cell) is date else cell


def _below_header(sheet: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    rows = [list(map(str, row)) for row in sheet.head(LOOK_ROWS).to_numpy()]
    header = header_by_names(rows, settings) or header_by_values(rows)
    if header is None:
        return pd.DataFrame()
    table = sheet.iloc[header.first_row :].set_axis(header.names, axis=1)
    return pd.DataFrame({name: as_text(cells) for name, cells in table.items()})


def _are_one_table(tables: list[pd.DataFrame], settings: Settings) -> bool:
    """A sheet for each animal or year; and not the same fixes, raw and cleaned."""
    position = find_position(tables[0], settings)
    if position is None or len({tuple(table) for table in tables}) > 1:
        return False
    places = pd.concat(
        table[list(position.columns)].drop_duplicates() for table in tables
    )
    return places.duplicated().sum() < _COPY_SHARE * min(map(len, tables))


def check_extents(path: Path) -> None:
    """An .xls file is no zip, and its sheets are too small to matter."""
    if not zipfile.is_zipfile(path):
        return
    sheets = _SheetSizes()
    with zipfile.ZipFile(path) as archive:
        for name in archive.namelist():
            if name == "content.xml" or re.search(r"(?i)sheets?/[^/]*\.xml$", name):
                parser = expat.ParserCreate()
                parser.StartElementHandler = sheets.enter
                parser.EntityDeclHandler = refuse_entity
                with archive.open(name) as file:
                    parser.ParseFile(file)
    sheets.check()


class _SheetSizes:
    """Measures the sheets as expat walks Excel's XML, or OpenDocument's."""

    def __init__(self) -> None:
        self._area = self._filled = 0  # of the sheets so far
        self._height = self._width = 0  # of this sheet's filled cells
        self._row = self._column = 0  # the last that the current element covers
        self._row_repeats = 1

    def enter(self, tag: str, attributes: dict[str, str]) -> None:
        match tag.rpartition(":")[2]:
            case "c":
                self._column += 1
                if address := _ADDRESS.fullmatch(attributes.get("r", "")):
                    self._column, self._row = (
                        _column_number(address[1]),
                        int(address[2]),
                    )
            case "v" | "is":
                self._fill()
            case "row":
                self._row, self._column = int(attributes.get("r", self._row + 1)), 0
            case "table-cell" | "covered-table-cell":
                repeats = int(attributes.get("table:number-columns-repeated", 1))
                self._column += repeats
                if "office:value-type" in attributes or "office:value" in attributes:
                    self._fill(repeats * self._row_repeats)
            case "table-row":
                self._row_repeats = int(attributes.get("table:number-rows-repeated", 1))
                self._row, self._column = self._row + self._row_repeats, 0
            case "sheetData" | "table":
                self.check()
                self._area += self._height * self._width
                self._height = self._width = self._row = 0

    def _fill(self, copies: int = 1) -> None:
        if copies > _MOST_COPIES:
            raise InputError(
                f"A cell in row {self._row:,} is repeated {copies:,} times. Delete the "
                "copies, or save the table as CSV."
            )
        self._filled += 1
        self._height = max(self._height, self._row)
        self._width = max(self._width, self._column)

    def check(self) -> None:
        if is_too_sparse(1, self._area + self._height * self._width, self._filled):
            raise InputError(
                f"A sheet reaches to row {self._height:,} and column {self._width:,}, "
                "and is nearly all blank. Delete the stray cells far from the table "
                "(Ctrl+End goes there), or save the table as CSV."
            )


def _column_number(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number
