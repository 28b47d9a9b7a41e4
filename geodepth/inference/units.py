"""Units: the animals or aircraft whose tracks are not independent of each other."""

from typing import Any

import numpy as np
import pandas as pd

from geodepth.errors import InputError, Option
from geodepth.frames.packing import rows_have
from geodepth.frames.tracks import Frame, group_keys, sorted_codes


def unit_codes(frame: Frame, unit: Any, rows: np.ndarray) -> np.ndarray:
    """For these rows, counted from 0. Without a `unit`, each track is its own."""
    if unit is None:
        return np.arange(len(rows))
    units = sorted_codes(joined_values(frame, unit, "unit").iloc[rows])
    if (units < 0).any():
        raise InputError(
            f"{rows_have(frame.index[rows[units < 0]])} no ",
            Option("unit"),
            ". Fill it in, or drop such rows.",
        )
    return units


def joined_values(frame: Frame, name: Any, option: str) -> pd.Series:
    """Several columns are joined into one text."""
    keys = group_keys(frame, name, option)
    if len(keys.columns) == 1:
        return keys.iloc[:, 0]
    joined = pd.Series(
        [" / ".join(map(str, row)) for row in keys.itertuples(index=False)]
    )
    return joined.where(keys.notna().all(axis=1)).rename(" / ".join(map(str, keys)))
