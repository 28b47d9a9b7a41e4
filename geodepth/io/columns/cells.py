"""Turn cells, as people type them, into numbers, flags and text."""

import contextlib
import re
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from geodepth.io.columns.names import is_id_name

NO_VALUE = frozenset(
    [
        "",
        "na",
        "n/a",
        "#n/a",
        "nan",
        "nat",
        "null",
        "none",
        "nil",
        "-",
        "--",
        "?",
        ".",
        "\\n",
    ]
)
_TEXT = pd.StringDtype("pyarrow")
_SPACES = "[\\s\u00a0\u1680\u2000-\u200b\u202f\u205f\u3000\ufeff]+"
_NUMBER = r"\d+(?:\.\d*)?"
_SPACED_NUMBER = r"-?\d{1,3}" + "([ \u00a0\u202f][0-9]{3})*([.,][0-9]+)?"  # 1 250,5
_ANGLE = re.compile(
    rf"([NSEW+-]?)\s*({_NUMBER})\s*[°º:D]?\s*(?:({_NUMBER})\s*['′’:]?\s*)?"
    rf"(?:({_NUMBER})\s*(?:[\"″”]|'')?\s*)?([NSEW]?)"
)
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}
_PROBE_ROWS = 100  # any small number: text nearly always shows in the first rows
_GOLDEN_RATIO = 0.618034  # less 1; its multiples fall in step with no period

Rows = TypeVar("Rows", pd.DataFrame, pd.Series)


def is_text(values: pd.Series) -> bool:
    return bool(values.dtype == object or pd.api.types.is_string_dtype(values.dtype))


def ordinary(values: pd.Series) -> pd.Series:
    """Any dtype as NumPy's, or as text: Arrow's, categories, periods, sparse ones."""
    dtype = values.dtype
    if isinstance(dtype, pd.ArrowDtype):
        array = pa.array(values)
        if pa.types.is_dictionary(array.type):
            array = array.cast(array.type.value_type)
        as_strings = dict.fromkeys([pa.string(), pa.large_string()], _TEXT)
        converted = array.to_pandas(types_mapper=as_strings.get)
        return converted.set_axis(values.index).rename(values.name)
    if isinstance(dtype, pd.CategoricalDtype):
        kinds = ordinary(pd.Series(dtype.categories)).reindex(values.cat.codes)
        return kinds.set_axis(values.index).rename(values.name)
    if isinstance(dtype, pd.SparseDtype):
        return values.sparse.to_dense()
    return values.dt.to_timestamp() if isinstance(dtype, pd.PeriodDtype) else values


def spread_rows(rows: Rows, most: int) -> Rows:
    """A sample from end to end. Its stride is irregular, as tracks may alternate."""
    if len(rows) <= most:
        return rows
    steps = np.arange(most)
    golden = (steps * _GOLDEN_RATIO % 1 + steps) * len(rows) / most
    return rows.iloc[golden.astype(np.int64)]


def as_text(values: pd.Series) -> pd.Series:
    """Trimmed text, missing where blank. Whole numbers get no decimal point."""
    values = ordinary(values)
    if pd.api.types.is_float_dtype(values) and (values.dropna() % 1 == 0).all():
        values = (
            values.astype("Int64") if (values.dropna().abs() < 2**63).all() else values
        )
    elif values.dtype == object and pd.api.types.infer_dtype(values) != "string":
        values = values.map(_spelled, na_action="ignore")
    text = pc.utf8_trim_whitespace(pa.array(values.astype(_TEXT)))
    return _without(text, pc.equal(text, ""), values)


def _without(text: Any, is_blank: Any, like: pd.Series) -> pd.Series:
    """Arrow's own functions cost a tenth of pandas' on a short column."""
    cells = pc.if_else(is_blank, pa.scalar(None, text.type), text)
    return pd.Series(pd.arrays.ArrowStringArray(cells), like.index, name=like.name)


def _spelled(cell: Any) -> str:
    return cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell)


def known_text(values: pd.Series) -> pd.Series:
    """As text, missing also where it says that it has no value."""
    text = pa.array(as_text(values))
    return _without(
        text, pc.is_in(pc.utf8_lower(text), pa.array(NO_VALUE, text.type)), values
    )


def id_codes(values: pd.Series) -> tuple[np.ndarray, pd.Index]:
    """Numbers for ids, -1 where blank; and the ids as text, with spaces made alike."""
    is_nested = isinstance(values.dtype, pd.ArrowDtype) and values.dtype.kind == "O"
    codes, spellings = pd.factorize(ordinary(values) if is_nested else values)
    text = as_text(pd.Series(spellings)).str.replace(_SPACES, " ", regex=True)
    if text.str.contains(r"[^\x00-\x7f]").any():  # ë may be one character, or two
        text = text.str.normalize("NFC")
    same, ids = pd.factorize(as_text(text))
    return np.append(same, -1)[codes], ids


def plain_numbers(values: pd.Series) -> np.ndarray | None:
    """The values as floats, if every one is spelled as a program would."""
    if pd.api.types.is_numeric_dtype(values := ordinary(values)):
        return values.to_numpy(dtype=float, na_value=np.nan)
    try:
        text = pa.array(as_text(values))
        pc.cast(text[:_PROBE_ROWS], pa.float64())  # failing early is far cheaper
        return np.array(pc.cast(text, pa.float64()), dtype=float)
    except pa.ArrowInvalid:
        return None


def parse_numbers(values: pd.Series) -> np.ndarray:
    """NaN where a cell holds none."""
    if (numbers := plain_numbers(values)) is not None:
        return numbers
    text = known_text(values).str.replace("−", "-")
    groups = r"-?[1-9]\d{0,2},\d{3}(\.\d+)?"
    if text[text.str.contains(",", na=False)].str.fullmatch(groups).all():
        text = text.str.replace(",", "")  # 35,000 in every cell that has a comma
    text = _with_decimal_points(text).astype(object)
    return pd.to_numeric(text, errors="coerce").to_numpy(float, na_value=np.nan)


def parse_coordinates(values: pd.Series, letters: str) -> tuple[np.ndarray, np.ndarray]:
    """Coordinates, NaN where missing; and which cells could not be read.

    `letters` are this axis's two hemispheres.
    """
    numbers = plain_numbers(values)
    if numbers is None:
        text = _with_decimal_points(known_text(values).str.replace("−", "-"))
        numbers = plain_numbers(text)
    if numbers is not None:
        return numbers, np.zeros(len(numbers), dtype=bool)
    codes, spellings = pd.factorize(text)
    angles = [_angle(spelling, letters) for spelling in spellings.tolist()]
    numbers = np.array([*angles, np.nan])[codes]
    return numbers, np.isnan(numbers) & (codes >= 0)


def _with_decimal_points(text: pd.Series) -> pd.Series:
    for _ in ("thousands", "millions"):  # one match takes the digit that the next needs
        text = text.str.replace(
            "([0-9])[ '\u00a0\u202f]([0-9]{3})", r"\1\2", regex=True
        )
    if text.str.contains(r",\d{3}[.,]").any():
        return text.str.replace(",", "")
    if text.str.contains(r"\.\d{3}[.,]").any():
        text = text.str.replace(".", "", regex=False)
    return text.str.replace(",", ".")


def _angle(spelling: str, letters: str) -> float:
    """Degrees from forms such as 12.5W, S 12 30.0 and 12°30'00"N; or NaN."""
    spelling = _narrow(spelling)
    with contextlib.suppress(ValueError):
        return float(spelling)
    match = _ANGLE.fullmatch(spelling.upper())
    if not match:
        return np.nan
    before, degrees, minutes, seconds, after = match.groups("0")
    if (before + after).strip("+-") not in ("", *letters):
        return np.nan
    size = float(degrees) + float(minutes) / 60 + float(seconds) / 3600
    return -size if {before, after} & set("-SW") else size


def _narrow(text: str) -> str:
    """East Asian keyboards type full-width digits and signs."""
    return text.translate(_FULL_WIDTH)


def natural_type(values: pd.Series) -> pd.Series:
    """Numbers or flags if that is what a text column holds. Ids stay text."""
    if not is_text(values) or pd.api.types.infer_dtype(values) != "string":
        return values
    known = known_text(values)
    if is_id_name(values.name) or known.isna().all():
        return ordinary_text(values)
    if known.dropna().str.lower().isin(["true", "false"]).all():
        flags = known.str.lower() == "true"
        return flags.astype("boolean" if known.hasnans else bool)
    if known.dropna().str.fullmatch(_SPACED_NUMBER).all():
        known = known.str.replace(_SPACES, "", regex=True)
    elif known.dropna().str.fullmatch(r"-?\d{1,3}(,\d{3})*\.\d+").all():  # 1,250.5
        known = known.str.replace(",", "")
    numbers = plain_numbers(known.str.replace(r"^(-?\d+),(\d+)$", r"\1.\2", regex=True))
    # No program spells a number as 007 or 1E5, and "1,234" could be either of two.
    is_code = known.str.contains(r"^(?:\+|0\d|-?\d{16,}$|\d+[eE]\d+$)").any()
    commas = known[known.str.contains(",").fillna(False)]
    is_unclear = len(commas) and commas.str.fullmatch(r"-?[1-9]\d{0,2},\d{3}").all()
    if numbers is None or is_code or is_unclear:
        return ordinary_text(values)
    spellings = known.str.replace(r"[.,]0$", "", regex=True).nunique()
    if len(pd.unique(numbers[known.notna()].view(np.int64))) < spellings:  # 1.1, 1.10
        return ordinary_text(values)
    is_whole = not known.hasnans and known.str.fullmatch(r"-?\d+").all()
    return pd.Series(numbers.astype(np.int64) if is_whole else numbers, values.index)


def ordinary_text(values: pd.Series) -> pd.Series:
    """Text in the dtype that this version of pandas would choose."""
    return pd.Series(
        values.to_numpy(dtype=object, na_value=None).tolist(), values.index
    )
