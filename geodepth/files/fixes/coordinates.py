"""Read the cells of the position columns as signed numbers."""

import re
from typing import Any

import numpy as np
import pandas as pd

from geodepth.files.fixes.cell_values import as_text, parse_coordinates
from geodepth.files.fixes.names import plain
from geodepth.files.fixes.position_columns import FRACTIONS, Position
from geodepth.files.fixes.questions import AXES
from geodepth.files.read_options import NoTracksError, Settings
from geodepth.files.report import FEW

_HEMISPHERES = {"N": "NORTH", "S": "SOUTH", "E": "EAST", "W": "WEST"}


def read_coordinates(
    table: pd.DataFrame, position: Position, settings: Settings
) -> tuple[np.ndarray, np.ndarray]:
    """And which rows have a cell that cannot be read."""
    report, cells = settings.report, [table[name] for name in position.columns]
    if position.kind == "pair":
        halves = as_text(cells[0]).str.extract(r"^([^,]*),?(.*)$")
        sides = (
            (0, 1) if re.search("(?i)(lon|lng).*lat", str(cells[0].name)) else (1, 0)
        )
        cells = [halves[side].rename(position.columns[0]) for side in sides]
    if len(position.columns) == 2:
        report.chosen |= {"x": position.columns[0], "y": position.columns[1]}
    report.chosen["position"] = list(position.columns)
    if position.remark:
        report.remark(*position.remark)
    if position.question:
        report.ask(*position.question)

    axes, unread = [], np.zeros(len(table), dtype=bool)
    for values, letters in zip(cells, ["EW", "NS"] * 2):
        numbers, failed = parse_coordinates(values, letters)
        if failed.mean() > FEW:
            _ask_about(values[failed].iloc[0], values.name, settings)
        numbers = _with_fractions(table, values.name, numbers)
        axes.append(_signed(table, values.name, numbers, letters))
        unread |= failed
    if unread.all():
        raise NoTracksError(*report.questions[-1])
    return np.column_stack(axes), unread


def _ask_about(cell: Any, column: Any, settings: Settings) -> None:
    is_angle = not parse_coordinates(pd.Series([cell]), "NSEW")[1][0]
    settings.report.ask(
        f"Column {column!r} holds {str(cell)[:40]!r}, which "
        + ("belongs to the other axis" if is_angle else "is no coordinate")
        + ". Mend or blank such cells, or name the right columns with ",
        *AXES,
        ".",
    )


def _with_fractions(table: pd.DataFrame, name: Any, degrees: np.ndarray) -> np.ndarray:
    """Add the minutes and seconds of columns such as `lat_min`."""
    stem = re.sub("deg(ree)?s?$", "", plain(name))
    parts = [n for n in table if re.fullmatch(re.escape(stem) + FRACTIONS, plain(n))]
    if not parts or (degrees % 1 > 0).any():
        return degrees
    sizes = (
        parse_coordinates(table[n], "")[0] / (60 if "min" in plain(n) else 3600)
        for n in parts
    )
    return np.copysign(abs(degrees) + sum(sizes), degrees)


def _signed(
    table: pd.DataFrame, name: Any, values: np.ndarray, letters: str
) -> np.ndarray:
    """With the hemisphere from a later column, or a header such as "lon (W)"."""
    at = list(table.columns).index(name) + 1
    for apart, (other, cells) in enumerate(table.iloc[:, at : at + 4].items()):
        # Bare letters right beside it need no name. Words may be those of a region.
        is_named = re.search(f"^{letters.lower()}|hem|lat|lon", plain(other))
        if apart and not is_named:
            continue
        spellings = [
            *letters,
            *(_HEMISPHERES[letter] for letter in letters if is_named),
        ]
        marks = as_text(cells.head(100)).dropna().str.upper()
        if len(marks) and marks.isin(spellings).all():
            is_negative = as_text(cells).str.upper().isin(spellings[1::2])
            return np.where(is_negative, -np.abs(values), values)
    unit = re.search(
        r"(?i)[(\[](?:°|deg(?:rees)?)?[ _]?(w|s)(?:est|outh)?[)\]]", str(name)
    )
    if unit and unit[1].upper() == letters[1] and np.nanmedian(values) > 0:
        return -values
    return values
