"""All that there is to ask about a table whose positions were not found."""

from typing import Any

import numpy as np
import pandas as pd

from geodepth.errors import Option, listing
from geodepth.io.columns.cells import as_text, parse_coordinates, spread_rows
from geodepth.io.columns.time_columns import propose_times, time_kinds
from geodepth.io.columns.times import parse_times
from geodepth.io.options import OTHER_FORMATS, NoTracksError, Settings
from geodepth.trajectories.report import Sentence, joined

WHICH_CRS = (
    "The positions are not degrees, and the file names no CRS. Give it, as in ",
    Option("crs", "EPSG:32633"),
    "; or ",
    Option("crs", "planar"),
    " to use the numbers as they are.",
)


def no_position_error(table: pd.DataFrame, settings: Settings) -> NoTracksError:
    """Values cannot tell a longitude from a latitude, so that is never guessed."""
    trial, kinds = settings.for_trial(), time_kinds(table)
    wanted = "" if settings.x is None else f" {settings.x!r} and {settings.y!r}"
    if is_numbered(table):
        cells = (
            f"{at}: {str(cell).strip():.20}"
            for at, cell in enumerate(table.iloc[0, :20].fillna(""))
        )
        cause = f"There is no header, and the first row is {', '.join(cells)}. Number"
    else:
        cause = f"Found no position columns{wanted} among {listing(table, 20)}. Name"
    axes = Option("x"), " and ", Option("y")
    others = Option("id"), " and ", Option("time")
    sentences: list[Sentence] = [
        (
            f"{cause} the longitude and latitude with ",
            *axes,
            " (and if need be, ",
            *others,
            ").",
        )
    ]
    pair, are_degrees = _likeliest_pair(
        table, [n for n in kinds if kinds[n].holds == "number"]
    )
    if pair:
        first, second = (
            table.columns.get_loc(n) if is_numbered(table) else n for n in pair
        )
        sentences.append((f"They may be {first!r} and {second!r}, in either order.",))
        if not are_degrees and settings.crs is None:
            sentences.append(WHICH_CRS)
    if settings.time is None:
        for proposal in propose_times(table, kinds)[:1]:
            parse_times(table[list(proposal.columns)], trial)
    sentences += [one for one in settings.report.remarks if Option("encoding") in one]
    return NoTracksError(
        *joined([*sentences, *trial.report.questions, (OTHER_FORMATS,)])
    )


def numbered_columns(count: int) -> list[str]:
    """The names for a table that has no header."""
    return [f"column_{number}" for number in range(count)]


def is_numbered(table: pd.DataFrame) -> bool:
    return len(table) > 0 and list(table) == numbered_columns(table.shape[1])


def _likeliest_pair(table: pd.DataFrame, names: list[Any]) -> tuple[list[Any], bool]:
    """Two neighbours among the columns of degrees; or else of large numbers."""
    some = spread_rows(table, 1000)
    numbers = {name: parse_coordinates(some[name], "NSEW")[0] for name in names}
    numbers = {name: own[np.isfinite(own)] for name, own in numbers.items()}
    degrees = [
        n for n, own in numbers.items() if (own % 1).any() and abs(own).max() <= 360
    ]
    metres = [
        n
        for n, own in numbers.items()
        if own.size and 1e4 < abs(own).min() < 1e8 and np.ptp(own)
    ]

    def decimals(name: Any) -> float:
        return float(
            as_text(some[name]).str.extract(r"[.,](\d+)")[0].str.len().median()
        )

    for found in (degrees, metres):
        places = table.columns.get_indexer(found)
        pairs = [found[at : at + 2] for at in np.flatnonzero(np.diff(places) == 1)]
        if pairs:  # positions are written with more decimals than speeds or distances
            return max(pairs, key=lambda two: min(map(decimals, two))), found is degrees
    return [], True


AXES = Option("x"), " and ", Option("y")
