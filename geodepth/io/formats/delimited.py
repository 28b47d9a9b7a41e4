"""Read CSV and its relatives into a table of text, finding dialect and header."""

import contextlib
import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.csv

from geodepth.errors import InputError
from geodepth.io.columns.position_choice import find_position, is_shape
from geodepth.io.columns.questions import no_position_error
from geodepth.io.columns.time_columns import propose_times, time_kinds
from geodepth.io.formats.encodings import decoded
from geodepth.io.formats.headers import (
    LOOK_ROWS,
    Header,
    Rows,
    as_table,
    header_by_names,
    header_by_values,
    tidy,
    without_dittos,
)
from geodepth.io.formats.hurdat import is_hurdat, read_hurdat
from geodepth.io.formats.quotes import split_line, with_strays_quoted
from geodepth.io.formats.shape_cells import with_geometry
from geodepth.io.options import OTHER_FORMATS, NoTracksError, Settings
from geodepth.trajectories.report import FEW

_DELIMITERS = "\t;|, "  # commas and spaces last, as they also stand within cells
_BARE_TIME = re.compile(rb"(?<![^ \n])(\d{4}-\d\d-\d\d) (\d\d:\d\d)")
# Judgements: the lines that rank the delimiters, and a handicap for the space.
_SAMPLE_LINES, _SPACE_WEIGHT = 20, 0.5
# Round figures, all of them.
_HEAD_BYTES = 1 << 22  # searched for the header
_BLOCK_BYTES = 1 << 21  # Arrow parses blocks in parallel
_LONGEST_ROW_BYTES = 1 << 26  # a row, with its WKT, has to fit in one block
_WORTH_TYPING_BYTES = 1 << 20  # a smaller file is read fast enough as text


def read_text(path: Path, settings: Settings) -> pd.DataFrame:
    data = decoded(path.read_bytes(), settings)
    if b"\n" not in data:
        data = data.replace(b"\r", b"\n")
    if is_hurdat(data):
        return read_hurdat(data.decode())
    data = _with_times_joined(data)
    lines = data[:_HEAD_BYTES].splitlines(keepends=True)[:LOOK_ROWS]
    delimiter, header, rows = _find_header(lines, settings)
    head, start = header.head(rows), sum(map(len, lines[: header.first_row]))
    if find_position(head, settings) is None:
        with contextlib.suppress(InputError):  # more rows may answer more questions
            head = _read_body(data, start, delimiter, head, settings.for_trial())
        raise no_position_error(head, settings)
    table = _read_body(data, start, delimiter, head, settings)
    return with_geometry(tidy(table, settings), settings)


def _with_times_joined(data: bytes) -> bytes:
    """R's `write.table` parts cells by spaces, and does not quote that in a time."""
    header, row, *_ = [*data[:_HEAD_BYTES].split(b"\n", 2), b""]
    if re.search(rb"[\t;|,]|^\d", header) or not _BARE_TIME.search(row):
        return data
    names, cells = (
        split_line(line.decode(errors="ignore").strip(), " ")
        for line in (header, _BARE_TIME.sub(rb"\1T\2", row))
    )
    has_row_names = cells[0] == "1" and len(cells) > len(names)
    is_apart = {"date", "time"} <= {name.lower() for name in names}
    fits = len(cells) == len(names) + has_row_names and not is_apart
    return _BARE_TIME.sub(rb"\1T\2", data) if fits else data


def _find_header(lines: list[bytes], settings: Settings) -> tuple[str, Header, Rows]:
    texts = [line.decode(errors="ignore").strip("\r\n") for line in lines]
    splits = {}
    for delimiter in sorted(_DELIMITERS, key=lambda one: -_share_alike(texts, one)):
        splits[delimiter] = rows = [split_line(text, delimiter) for text in texts]
        if header := header_by_names(rows, settings):
            return delimiter, header, rows
    for delimiter, rows in splits.items():
        if header := header_by_values(rows):
            return delimiter, header, rows
    raise NoTracksError(f"This is no table of fixes. {OTHER_FORMATS}")


def _share_alike(texts: list[str], delimiter: str) -> float:
    """How many of the last lines the delimiter parts into equally many cells."""
    widths = [
        len(split_line(text, delimiter)) for text in texts[-_SAMPLE_LINES:] if text
    ]
    share = max((widths.count(width) for width in widths if width > 1), default=0)
    return share / (len(widths) or 1) * (_SPACE_WEIGHT if delimiter == " " else 1)


def _read_body(
    data: bytes, start: int, delimiter: str, head: pd.DataFrame, settings: Settings
) -> pd.DataFrame:
    has_quotes = data.find(b'"', start) >= 0
    above = len(data[:start].splitlines())
    if has_quotes:
        data, start = with_strays_quoted(data[start:], delimiter, head.shape[1]), 0
        if data.count(b'"', data.rfind(b"\n") + 1) % 2 and not data.endswith(b'"'):
            raise _cut_short()
    body, table = pa.py_buffer(data)[start:], None
    for types in _column_types(head, settings, len(body)):
        with contextlib.suppress(pa.ArrowInvalid):
            table = _read_regular(body, delimiter, types, has_quotes)
            break
    if table is None or (has_quotes and _swallows_rows(table, data)):
        table = _read_ragged(data[start:], above, delimiter, list(head), settings)
    return without_dittos(table) if has_quotes or not data.isascii() else table


def _swallows_rows(table: pd.DataFrame, body: bytes) -> bool:
    """Whether a cell may hold whole rows. Only the slow way can name its line."""
    if body.count(b"\n") <= len(table):
        return False
    texts = (values for _, values in table.items() if values.dtype == "string")
    cells = (
        values[values.str.contains("\n", regex=False, na=False)] for values in texts
    )
    # Long WKT is wrapped over several lines.
    return not all(some.empty or is_shape(some) for some in cells)


def _column_types(
    head: pd.DataFrame, settings: Settings, size: int
) -> Iterator[dict[str, Any]]:
    """Types to try in turn. Most files are clean, and parse far faster while read."""
    text = dict.fromkeys(head, pa.string())
    position = find_position(head, settings) if size > _WORTH_TYPING_BYTES else None
    if position is not None and position.kind in ("lonlat", "xy"):
        typed = text | dict.fromkeys(position.columns, pa.float64())
        proposed = [one.columns for one in propose_times(head, time_kinds(head))[:1]]
        for times in proposed if settings.time is None else [settings.time]:
            if len(times) == 1 and times[0] in head:
                yield from (
                    typed | {times[0]: pa.timestamp("us", zone)}
                    for zone in (None, "UTC")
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


def _read_ragged(
    body: bytes, above: int, delimiter: str, names: list[str], settings: Settings
) -> pd.DataFrame:
    """The slow way, for comments, footers and rows whose last cells are left off."""
    rows, too_long = [], []
    for line, row in _rows(body.decode(), above, delimiter, names):
        if any(cell.strip() for cell in row[len(names) :]):
            too_long.append((line, len(row)))
        elif any(row):
            rows.append(row)
    if len(too_long) > FEW * len(rows):
        line, count = too_long[0]
        raise InputError(
            f"Line {line} has {count} cells under {len(names)} names. Put quotes round "
            f"cells that hold {delimiter!r}."
        )
    if too_long:
        cause = f"rows with too many cells, first on line {too_long[0][0]}"
        settings.report.dropped[cause] += len(too_long)
    is_last_short = len(rows) > 1 and len(rows[-1]) < min(
        *map(len, rows[:-1]), len(names)
    )
    if is_last_short and not body.endswith((b"\n", b"\r")):
        raise _cut_short()
    return as_table(rows, names)


def _rows(
    text: str, above: int, delimiter: str, names: list[str]
) -> Iterator[tuple[int, list[str]]]:
    """Each with the number of its line."""
    width, ends_in_wkt = len(names), names[-1] == "WKT"  # as our own files do
    lines = enumerate(io.StringIO(text, newline=None), above + 1)
    for number, line in lines:
        if line.startswith("# ") and not (ends_in_wkt and '"' in line):
            continue
        row = split_line(line.rstrip("\n"), delimiter)
        if line.count('"') % 2 and any(cell.startswith('"') for cell in row):
            while line.count('"') % 2:  # a cell of several lines
                _, more = next(lines, (0, ""))
                if not more or (
                    more.count(delimiter) >= width - 1 > 0 and '"' not in more
                ):
                    raise InputError(
                        f"Line {number} opens a quote that is not closed before the "
                        "next row. Close or delete it."
                    )
                line += more
            row = split_line(line.rstrip("\n"), delimiter)
        elif len(row) < width == line.count(delimiter) + 1:  # two stray quotes
            row = line.rstrip("\n").split(delimiter)
        yield number, row


def _cut_short() -> InputError:
    return InputError(
        "The file ends in the middle of a row, so it was cut short. "
        "Fetch it again, or delete its last line."
    )
