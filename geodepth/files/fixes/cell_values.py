"""Turn cells, as people type them, into numbers, flags and text."""

import re
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from geodepth.errors import InputError, Option
from geodepth.files.fixes.track_ids import is_id_name

NO_VALUE = frozenset(
    ["", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "nil", "-", "--", "?", "."]
)
_NUMBER = r"\d+(?:\.\d*)?"
_ANGLE = re.compile(
    rf"([NSEW+-]?)\s*({_NUMBER})\s*[°º:D]?\s*(?:({_NUMBER})\s*['′’:]?\s*)?"
    rf"(?:({_NUMBER})\s*(?:[\"″”]|'')?\s*)?([NSEW]?)"
)


def is_text(values: pd.Series) -> bool:
    return bool(values.dtype == object or pd.api.types.is_string_dtype(values.dtype))


def as_text(values: pd.Series) -> pd.Series:
    """Trimmed text, missing where blank. Whole numbers get no decimal point."""
    if pd.api.types.is_float_dtype(values) and (values.dropna() % 1 == 0).all():
        values = values.astype("Int64") if (values.abs() < 2**63).any() else values
    text = values.astype("string[pyarrow]").str.strip()
    return text.mask((text == "").fillna(False))


def plain_numbers(values: pd.Series) -> np.ndarray | None:
    """The values as floats, if every one is spelled as a program would."""
    if pd.api.types.is_numeric_dtype(values):
        return values.to_numpy(dtype=float, na_value=np.nan)
    try:
        text = pa.array(as_text(values))
        pc.cast(text[:100], pa.float64())  # failing early is far cheaper
        return np.array(pc.cast(text, pa.float64()), dtype=float)
    except pa.ArrowInvalid:
        return None


def parse_coordinates(values: pd.Series, letters: str) -> np.ndarray:
    """Coordinates, NaN where missing. `letters` are this axis's two hemispheres."""
    numbers = plain_numbers(values)
    if numbers is not None:
        return numbers
    text = as_text(values)
    text = text.mask(text.str.lower().isin(NO_VALUE)).str.replace("−", "-")
    text = _with_decimal_points(text)
    numbers = plain_numbers(text)
    if numbers is not None:
        return numbers
    codes, spellings = pd.factorize(text)
    angles = [_angle(spelling, letters, values.name) for spelling in spellings]
    return np.array([*angles, np.nan])[codes]


def _with_decimal_points(text: pd.Series) -> pd.Series:
    text = text.str.replace("([0-9])[ '\u00a0\u202f]([0-9]{3})", r"\1\2", regex=True)
    if text.str.contains(r",\d{3}[.,]").any():
        return text.str.replace(",", "")
    if text.str.contains(r"\.\d{3}[.,]").any():
        text = text.str.replace(".", "", regex=False)
    return text.str.replace(",", ".")


def _angle(spelling: str, letters: str, column: Any) -> float:
    """Degrees from forms such as 12.5W, S 12 30.0 and 12°30'00"N."""
    match = _ANGLE.fullmatch(spelling.upper())
    if not match:
        try:
            return float(spelling)
        except ValueError:
            raise InputError(
                f"Column {column!r} holds {spelling[:40]!r}, which is no coordinate. "
                "Mend or blank that cell, or name the right columns with ",
                Option("x"),
                " and ",
                Option("y"),
                ".",
            ) from None
    before, degrees, minutes, seconds, after = match.groups("0")
    if (before + after).strip("+-") not in ("", *letters):
        raise InputError(
            f"Column {column!r} holds {spelling!r}, which belongs to the other axis. "
            "Name the columns the other way round with ",
            Option("x"),
            " and ",
            Option("y"),
            ".",
        )
    size = float(degrees) + float(minutes) / 60 + float(seconds) / 3600
    return -size if {before, after} & set("-SW") else size


def natural_type(values: pd.Series) -> pd.Series:
    """Numbers or flags if that is what a text column holds. Ids stay text."""
    if not is_text(values) or pd.api.types.infer_dtype(values) != "string":
        return values
    text = as_text(values)
    known = text.mask(text.str.lower().isin(NO_VALUE))
    if is_id_name(values.name) or known.isna().all():
        return ordinary_text(values)
    if known.dropna().str.lower().isin(["true", "false"]).all():
        flags = known.str.lower() == "true"
        return flags.astype("boolean" if known.hasnans else bool)
    numbers = plain_numbers(known.str.replace(r"^(-?\d+),(\d+)$", r"\1.\2", regex=True))
    # Leading zeros mark a code, and "1,234" could be either of two numbers.
    is_code = known.str.contains(r"^(?:\+|0\d|\d{16,}$)").any()
    commas = known[known.str.contains(",").fillna(False)]
    is_unclear = len(commas) and commas.str.fullmatch(r"-?[1-9]\d{0,2},\d{3}").all()
    if numbers is None or is_code or is_unclear:
        return ordinary_text(values)
    is_whole = not known.hasnans and known.str.fullmatch(r"-?\d+").all()
    return pd.Series(numbers.astype(np.int64) if is_whole else numbers, values.index)


def ordinary_text(values: pd.Series) -> pd.Series:
    """Text in the dtype that this version of pandas would choose."""
    return pd.Series(
        values.to_numpy(dtype=object, na_value=None).tolist(), values.index
    )
