"""Small tables without positions, with their header in the first row."""

import io
from pathlib import Path

import pandas as pd

from geodepth.io.formats.encodings import decoded
from geodepth.io.formats.limits import check_width
from geodepth.io.formats.spreadsheet import check_extents
from geodepth.io.options import Settings


def read_plain_text(path: Path, settings: Settings) -> pd.DataFrame:
    text = decoded(path.read_bytes(), settings).decode()
    header = text.lstrip().partition("\n")[0].partition("\r")[0]
    delimiter = max(",;\t|", key=header.count)
    check_width(header.count(delimiter))
    cells = io.StringIO(text, newline=None)
    table = pd.read_csv(
        cells, sep=delimiter, dtype="string", na_filter=False, index_col=False
    )
    return table.rename(columns=str.strip)


def read_plain_sheet(path: Path, _: Settings) -> pd.DataFrame:
    check_extents(path)
    return pd.read_excel(path, engine="calamine", dtype=object)


def read_plain_parquet(path: Path, _: Settings) -> pd.DataFrame:
    return pd.read_parquet(path)
