"""Read CSV and its relatives into a table of text, finding dialect and header."""

import contextlib
import csv
import io
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.csv

from geodepth.errors import InputError
from geodepth.files.fixes.column_roles import find_position, find_time
from geodepth.files.fixes.positions import no_position_error
from geodepth.files.formats.encodings import decoded
from geodepth.files.formats.headers import (
    HEADER_SEARCH_ROWS,
    is_header,
    tidy,
    unique_names,
)
from geodepth.files.formats.hurdat import is_hurdat, read_hurdat
from geodepth.files.formats.wkt import with_geometry
from geodepth.files.read_options import Settings

_DELIMITERS = ",;\t| "
_HEAD_BYTES = 1 << 20
_LONGEST_HEADER = 20_000
_BLOCK_BYTES = 1 << 21
_LONGEST_ROW_BYTES = 1 << 26  # a row, with its WKT, has to fit in one block


def read_text(path: Path, settings: Settings) -> pd.DataFrame:
    data = decoded(path.read_bytes(), settings)
    if is_hurdat(data):
        return read_hurdat(data.decode())
    return with_geometry(_read_delimited(data, settings), settings)


def _read_delimited(data: bytes, settings: Settings) -> pd.DataFrame:
    delimiter, names, start = _find_header(data, settings)
    body, table = pa.py_buffer(data)[start:], None
    if delimiter != " ":
        for types in _column_types(names, settings):
            with contextlib.suppress(pa.ArrowInvalid):
                table = _read_regular(body, delimiter, types, has_quotes=b'"' in data)
                break
    if table is None:
        table = _read_ragged(data[start:], delimiter, names)
    if data.count(b'"', data.rfind(b"\n") + 1) % 2 and not data.endswith(b'"'):
        raise _cut_short()
    return tidy(table, settings)


def _column_types(names: list[str], settings: Settings) -> Iterator[dict[str, Any]]:
    """Types to try in turn. Most files are clean, and parse far faster while read."""
    text = dict.fromkeys(names, pa.string())
    position = find_position(names, settings)
    if position is not None and position.kind in ("lonlat", "xy"):
        typed = text | dict.fromkeys(position.columns, pa.float64())
        if len(times := find_time(names, settings)) == 1:
            yield from (
                typed | {times[0]: pa.timestamp("us", zone)} for zone in (None, "UTC")
            )
        yield typed
    yield text


def _read_regular(
    body: pa.Buffer, delimiter: str, types: dict[str, Any], has_quotes: bool
) -> pd.DataFrame:
    block_size = _BLOCK_BYTES if pa.float64() in types.values() else _LONGEST_ROW_BYTES
    table = pyarrow.csv.read_csv(
        body,
        pyarrow.csv.ReadOptions(column_names=list(types), block_size=block_size),
        pyarrow.csv.ParseOptions(delimiter=delimiter, newlines_in_values=has_quotes),
        pyarrow.csv.ConvertOptions(
            column_types=types, null_values=[""], strings_can_be_null=True
        ),
    )
    as_strings = {pa.string(): pd.StringDtype("pyarrow")}
    return table.to_pandas(types_mapper=as_strings.get, split_blocks=True)


def _find_header(data: bytes, settings: Settings) -> tuple[str, list[str], int]:
    """The delimiter, the column names, and where the rows below them start."""
    lines = data[:_HEAD_BYTES].splitlines(keepends=True)[:HEADER_SEARCH_ROWS]
    texts = [
        line[:_LONGEST_HEADER].decode(errors="ignore").strip("\r\n") for line in lines
    ]
    splits = [
        (
            number,
            delimiter,
            next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), []),
        )
        for delimiters in (_DELIMITERS[:-1], " ")  # any title splits at spaces
        for number, text in enumerate(texts)
        for delimiter in sorted(delimiters, key=text.count, reverse=True)
    ]
    for number, delimiter, cells in splits:
        if is_header(cells, settings):
            return delimiter, unique_names(cells), sum(map(len, lines[: number + 1]))
    first = next((cells for _, _, cells in splits if any(cells)), None)
    if first is None:
        raise InputError("The file is empty.")
    raise no_position_error([cell[:30] for cell in first], settings)


def _read_ragged(body: bytes, delimiter: str, names: list[str]) -> pd.DataFrame:
    """The slow way, for comments, footers and rows whose last cells are left off."""
    reader = csv.reader(
        io.StringIO(body.decode(), newline=""),
        delimiter=delimiter,
        skipinitialspace=True,
    )
    try:
        rows = [row for row in reader if any(row) and not row[0].startswith("# ")]
    except csv.Error as error:
        raise InputError(
            f"Line {reader.line_num} below the header cannot be split ({error}). "
            "Look there for a quotation mark that is not closed."
        ) from error
    for row in rows:
        if any(cell.strip() for cell in row[len(names) :]):
            raise InputError(
                f"The row {delimiter.join(row)[:60]!r} has {len(row)} cells under "
                f"{len(names)} names. Put quotes round cells that hold {delimiter!r}."
            )
    is_last_short = len(rows) > 1 and len(rows[-1]) < min(
        *map(len, rows[:-1]), len(names)
    )
    if is_last_short and not body.endswith((b"\n", b"\r")):
        raise _cut_short()
    cells = [
        [cell or None for cell in (row + [""] * len(names))[: len(names)]]
        for row in rows
    ]
    return pd.DataFrame(cells, columns=names, dtype="string[pyarrow]")


def _cut_short() -> InputError:
    return InputError(
        "The file ends in the middle of a row, so it was cut short. "
        "Fetch it again, or delete its last line."
    )
