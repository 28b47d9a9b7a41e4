"""Turn time columns into UTC, or into plain numbers that only give an order."""

import re
from typing import Any

import numpy as np
import pandas as pd

from geodepth.errors import InputError, Option, listing
from geodepth.files.fixes.cell_values import NO_VALUE, as_text, plain_numbers
from geodepth.files.fixes.column_roles import CALENDAR_PARTS
from geodepth.files.fixes.track_ids import is_id_name

_CLOCK_ONLY = r"(?i)\d{1,2}:\d\d(:\d\d([.,]\d+)?)? ?([AP]M|Z|UTC|[+-][\d:]+)?|\d{1,6}"
_NUMERIC_DATE = r"^(\d{1,2})([-/.]) ?(\d{1,2})[-/.] ?(\d{4}|\d\d)\b,?"
_ANY_DATE = r"\s*(\d{4}[-/]\d\d?[-/]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4})(\s|T|$)"
# Abbreviations with one meaning. CST, IST and BST have several.
_ZONES = {"UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "EET": 2}
_ZONES |= {"EEST": 3, "EST": -5, "EDT": -4, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7}
_UNKNOWN_ZONE = (
    r":\d\d.*?(?<![A-Za-z])(?!(?:AM|PM|UTC|GMT|Z)\b"
    r"|JAN|FEB|MAR|APR|MAY|JUN|JUL|AUG|SEP|OCT|NOV|DEC)[A-Z]{1,5}\b"
)
_COMPACT = {8: "%Y%m%d", 10: "%Y%m%d%H", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}
_FIRST_EPOCH = 1e8  # seconds; 1973. Smaller numbers are counters or elapsed time.


def parse_times(columns: pd.DataFrame, dayfirst: bool | None) -> np.ndarray | None:
    """From the columns that `find_time` gave: datetime64 in UTC, floats, or None."""
    columns = columns[[name for name in columns if columns[name].count()]]
    if columns.shape[1] == 0:
        return None
    values = columns.iloc[:, -1]
    if columns.shape[1] > 2:
        if as_text(columns.iloc[:100, 0]).str.len().max() <= 4:  # years
            return _from_calendar(columns)
        hours, *rest = (
            as_text(columns[name]).str.zfill(2) for name in columns.columns[1:]
        )
        values = hours.str.cat(rest, sep=":")
    if columns.shape[1] > 1:
        values = _with_date(columns.iloc[:, 0], values)
    if pd.api.types.is_datetime64_any_dtype(values):
        return _utc(values)
    codes, spellings = pd.factorize(values)
    times = _parse(pd.Series(spellings, name=values.name), dayfirst)
    return np.append(times, np.array([None], dtype=times.dtype))[codes]


def unnamed_time(table: pd.DataFrame) -> list[Any]:
    """The one column that holds dates, for a table with no usual name for its time."""

    def holds_dates(values: pd.Series) -> bool:
        if is_id_name(values.name):
            return False
        some = values.head(1000).dropna().astype(str)
        return some.nunique() > len(some) / 2 and bool(some.str.match(_ANY_DATE).all())

    found = [name for name, values in table.items() if holds_dates(values)]
    if len(found) > 1:
        raise InputError(
            f"There are several times: {listing(found)}. Choose one with ",
            Option("time"),
            ".",
        )
    return found


def _utc(times: pd.Series) -> np.ndarray:
    return (times.dt.tz_convert(None) if times.dt.tz else times).to_numpy(
        "datetime64[us]"
    )


def _from_calendar(columns: pd.DataFrame) -> np.ndarray:
    parts = columns.set_axis(CALENDAR_PARTS[: columns.shape[1]], axis=1)
    try:
        return _utc(pd.to_datetime(parts.apply(pd.to_numeric), utc=True))
    except ValueError as error:
        raise InputError(
            f"The columns {list(columns)} do not make dates. Name the time with ",
            Option("time"),
            ".",
        ) from error


def _with_date(dates: pd.Series, times: pd.Series) -> pd.Series:
    """Join date and clock, unless the time column has its own dates."""
    clock = as_text(times.dropna().head(100))
    if not clock.str.fullmatch(_CLOCK_ONLY).all():
        return times
    clock = as_text(times)
    if not clock.str.contains(":").any():  # HH, HHMM or HHMMSS
        if (clock.dropna().astype(int) < 24).all():
            clock = clock + "00"
        width = 4 if clock.str.len().max() <= 4 else 6
        clock = (
            clock.str.zfill(width).str.replace(r"(\d\d)", r"\1:", regex=True).str[:-1]
        )
    day = as_text(dates).str.replace(r"[ T]00:00:00.*", "", regex=True)
    return (day + " " + clock).rename(times.name)


def _parse(values: pd.Series, dayfirst: bool | None) -> np.ndarray:
    if pd.api.types.is_timedelta64_dtype(values):
        return values.dt.total_seconds().to_numpy()
    if not pd.api.types.is_numeric_dtype(values):
        text = as_text(values)
        values = text.mask(text.str.lower().isin(NO_VALUE))
        if values.head(100).str.fullmatch(r"\d+,\d+").any():
            values = values.str.replace(",", ".")
    numbers = plain_numbers(values)
    if numbers is not None:
        return _from_numbers(numbers)
    if values.dropna().head(100).str.fullmatch(_CLOCK_ONLY).all():
        raise InputError(
            f"Column {values.name!r} has times of day without dates. Name a date and "
            "a time column with ",
            Option("time", ["date", "time"]),
            ", or keep the rows' order with ",
            Option("time", []),
            ".",
        )
    if values.str.match(r"\d{4}-\d\d-").all():
        try:
            return from_iso(values, errors="raise")
        except ValueError:
            pass
    return _from_text(values, dayfirst)


def from_iso(text: pd.Series, errors: Any) -> np.ndarray:
    # pandas 2 would give a time without a zone the zone of the one before it.
    has_zone = text.str.contains(r":\d\d(?:\.\d+)? ?[Z+-]").to_numpy(
        bool, na_value=False
    )
    times = np.empty(len(text), dtype="datetime64[us]")
    for rows in (has_zone, ~has_zone):
        parsed = pd.to_datetime(text[rows], format="ISO8601", utc=True, errors=errors)
        times[rows] = _utc(parsed)
    return times


def _from_numbers(numbers: np.ndarray) -> np.ndarray:
    known = numbers[np.isfinite(numbers)]
    if not len(known):
        return numbers
    form = _COMPACT.get(len(f"{known.max():.0f}"))
    if form and all(
        f"{n:.0f}"[:2] in ("18", "19", "20") for n in (known.min(), known.max())
    ):
        text = as_text(pd.Series(numbers))
        times = pd.to_datetime(text, format=form, utc=True, errors="coerce")
        if times.notna().sum() == len(known):
            return _utc(times)
    size = np.median(np.abs(known))
    if size < _FIRST_EPOCH:
        return numbers
    per_second = 1000.0 ** int(np.log10(size / _FIRST_EPOCH) // 3)
    return np.round(numbers * (1e6 / per_second)).astype("datetime64[us]")


def _from_text(original: pd.Series, dayfirst: bool | None) -> np.ndarray:
    text = _year_first(original, dayfirst).str.replace(r"\s+", " ", regex=True)
    text = text.str.replace(r"(:\d\d),(\d)", r"\1.\2", regex=True)
    text = text.str.replace(r" ?(?:UTC|GMT)([+-]\d)", r"\1", regex=True)
    for zone, hours in _ZONES.items():
        text = text.str.replace(f" {zone}$", f" {hours:+03d}:00", regex=True)
    times = from_iso(text, errors="coerce")
    for index in np.flatnonzero(np.isnat(times) & text.notna().to_numpy()):
        times[index] = _from_free_text(
            text.iloc[index], original.iloc[index], original.name
        )
    return times


def _from_free_text(text: str, original: str, column: Any) -> np.datetime64:
    try:
        if not re.search(r"\d{4}|\d+-[A-Za-z]{3}-\d\d", text):
            raise ValueError("no year")
        if re.search(_UNKNOWN_ZONE, text):  # pandas 2 would drop it
            raise ValueError("unknown zone")
        time = pd.Timestamp(text)
    except (ValueError, OverflowError) as error:
        raise InputError(
            f"Column {column!r} holds {original[:40]!r}, which is no time that can be "
            "read. Mend it (as in 2024-05-31 14:00+02:00), or name another with ",
            Option("time"),
            ".",
        ) from error
    return np.datetime64(time.tz_convert(None) if time.tzinfo else time, "us")


def _year_first(text: pd.Series, dayfirst: bool | None) -> pd.Series:
    """Rewrite dates such as 31/05/2024 in ISO order."""
    dated = text[text.str.match(_NUMERIC_DATE).fillna(False)]
    if dated.empty:
        return text
    days = dated.str.replace(_NUMERIC_DATE + ".*", r"\1\2\3\2\4", regex=True)
    if dayfirst is None:
        dayfirst = _is_day_first(days.drop_duplicates(), text.name)
    # As in POSIX, two-digit years run from 1969 to 2068.
    for years, century in (("69|[7-9][0-9]", "19"), (r"\d\d", "20")):
        short = rf"^(\d{{1,2}}[-/.] ?\d{{1,2}}[-/.] ?)({years})\b"
        text = text.str.replace(short, r"\1#\2", regex=True).str.replace("#", century)
    order = r"\4-\3-\1" if dayfirst else r"\4-\1-\3"
    return text.str.replace(_NUMERIC_DATE, order, regex=True)


def _is_day_first(dates: pd.Series, column: Any) -> bool:
    parts = dates.str.extract(_NUMERIC_DATE)
    first, second = parts[0].astype(int), parts[2].astype(int)
    if (first > 12).any() and (second > 12).any():
        raise InputError(
            f"Column {column!r} mixes day-first dates ({dates[first > 12].iloc[0]}) "
            f"with month-first ones ({dates[second > 12].iloc[0]}). Make them alike."
        )
    if (second > 12).any():
        return False
    if (first > 12).any() or (parts[1] == ".").all() or (first == second).all():
        return True
    raise InputError(
        f"In column {column!r}, {dates[first != second].iloc[0]} could have the day "
        "or the month first. Say which with ",
        Option("dayfirst", True),
        " or ",
        Option("dayfirst", False),
        ".",
    )
