"""The columns that could be an id at all."""

from typing import Any

import numpy as np
import pandas as pd

from geodepth.files.fixes.cell_values import NO_VALUE, id_codes, plain_numbers
from geodepth.files.fixes.names import (
    DEVICE,
    NO_ID,
    id_rank,
    plain,
)
from geodepth.files.fixes.plausibility import (
    Reading,
    Sample,
    combined,
)
from geodepth.files.fixes.time_columns import Kind, is_spelled_time

_DAY = 86_400

Codes = dict[Any, np.ndarray]


def candidates(table: pd.DataFrame, files: np.ndarray, kinds: dict[Any, Kind]) -> Codes:
    """The columns that could be an id, likeliest name first, with values as numbers.

    Blanks are 0. Placeholders, measurements, dates and counters of rows cannot.
    """
    found = {}
    for name in sorted(table, key=id_rank):
        kind = id_rank(name)[0]
        if not plain(name) or (is_spelled_time(kinds.get(name)) and kind > DEVICE):
            continue
        try:
            if kind == NO_ID and _is_measured(table[name]):
                continue
            codes, values = id_codes(table[name])
        except TypeError:  # lists and the like
            continue
        if len(values) < 20 and all(value.lower() in NO_VALUE for value in values):
            continue
        # A counter may start again in each file.
        is_counter = combined(files, codes + 1).max() >= max(0.9 * len(table) - 1, 1)
        is_sparse = kind == NO_ID and (codes < 0).mean() > 0.5
        if not is_counter and not is_sparse:
            found[name] = codes + 1
    return found


def _is_measured(values: pd.Series) -> bool:
    """Whether it has fractions, and more of them than a few collars' frequencies."""
    numbers = plain_numbers(values)
    if numbers is None or not (numbers % 1 > 0).any():
        return values.dtype.kind in "mM"
    return len(pd.unique(numbers)) > len(numbers) / 4


def follows_calendar(sample: Sample, reading: Reading, codes: np.ndarray) -> bool:
    """Whether a column changes just when the day, the month or the year does."""
    if sample.seconds is None:
        return False
    days = np.zeros(len(codes), dtype="datetime64[D]")
    days[sample.rows] = (sample.seconds // _DAY).astype(days.dtype)

    def changes(values: np.ndarray) -> np.ndarray:
        return (values[reading.rows] != np.roll(values[reading.rows], 1))[
            reading.is_linked
        ]

    own = changes(codes)
    turns = (changes(days.astype(f"M8[{unit}]")) for unit in "DMY")
    return own.sum() >= 4 and any((own == turn).all() for turn in turns)  # or by chance


def follows_clock(sample: Sample, codes: np.ndarray) -> bool:
    """Whether the hour settles a column day after day, as it does day and night."""
    if sample.seconds is None:
        return False
    own = codes[sample.rows]
    days, hours = (
        pd.factorize(part)[0]
        for part in (sample.seconds // _DAY, sample.seconds % _DAY // 3600)
    )
    recurs = combined(own, days).max() >= 4 * (own.max() + 1)
    return bool(recurs and combined(hours, own).max() == hours.max())
