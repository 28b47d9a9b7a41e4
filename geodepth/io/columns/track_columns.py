"""The columns that whole tracks get from their fixes."""

import re
from typing import Any

import numpy as np
import pandas as pd

from geodepth.io.columns.cells import as_text, natural_type
from geodepth.io.columns.names import plain

# For speed only: most columns that vary do so within a small sample.
_SAMPLE_TRACKS, _SAMPLE_ROWS = 3, 2000
_ID_DIGITS = 24  # numbers in ids are padded to this, which is more than 64 bits hold


def track_codes(ids: pd.DataFrame) -> np.ndarray:
    """Number the tracks in the natural order of their ids: 2 before 10."""
    track = np.zeros(len(ids), dtype=np.int64)
    for name in ids:
        column = ids[name].astype("category").cat
        codes = column.codes.to_numpy()
        values = [*column.categories, ""]  # the code -1 is a missing id
        keys = [
            (re.sub(r"\d+", lambda m: m[0].zfill(_ID_DIGITS), v), v) for v in values
        ]
        place = np.argsort(sorted(range(len(keys)), key=keys.__getitem__))
        track = track * len(values) + place[codes]
        if len(ids.columns) > 1:
            track = pd.factorize(track, sort=True)[0]
    return (track - track.min()).astype(np.int32)


def constant_columns(columns: pd.DataFrame, line: np.ndarray) -> dict[Any, Any]:
    """The value per track of each column that has just one, blanks aside."""
    carried = {}
    for name, values in columns.drop(columns=seen_to_vary(columns, line)).items():
        try:
            codes = _codes(values)
        except (TypeError, NotImplementedError):  # lists and the like
            continue
        known = np.flatnonzero(codes >= 0)
        source = np.full(line[-1] + 1, -1)
        source[line[known]] = known
        if len(known) and (codes[known] == codes[source[line[known]]]).all():
            rows = np.where(source >= 0, source, np.argmin(codes))  # a blank, if needed
            own = values.iloc[rows]
            is_words = pd.api.types.infer_dtype(own) == "string"
            carried[name] = natural_type(as_text(own) if is_words else own).array
    return carried


def seen_to_vary(columns: pd.DataFrame, track: np.ndarray) -> list[Any]:
    """The columns that a look at a few tracks rules out; also those without a name."""
    sampled = track[:: len(track) // _SAMPLE_TRACKS + 1]
    some = np.flatnonzero(np.isin(track, sampled, kind="sort"))[:_SAMPLE_ROWS]

    def varies(values: pd.Series) -> bool:
        try:
            codes = pd.Series(_codes(values.iloc[some]))
            return bool(
                (codes.mask(codes < 0).groupby(track[some]).nunique() > 1).any()
            )
        except (TypeError, NotImplementedError):
            return True

    return [
        name for name, values in columns.items() if not plain(name) or varies(values)
    ]


def _codes(values: pd.Series) -> np.ndarray:
    """Blanks are -1, and spaces round a text make no other value."""
    codes, spellings = pd.factorize(values)
    if pd.api.types.infer_dtype(spellings) != "string":
        return codes
    return np.append(pd.factorize(as_text(pd.Series(spellings)))[0], -1)[codes]


def renamed_around(ours: dict[str, Any], theirs: list[Any]) -> dict[str, Any]:
    taken = {str(name).lower() for name in theirs}
    return {name + "_" * (name in taken): values for name, values in ours.items()}
