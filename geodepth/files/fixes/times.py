"""Turn time columns into UTC, or into plain numbers that only give an order."""

import re
from typing import Any

import numpy as np
import pandas as pd

from geodepth.errors import Option
from geodepth.files.fixes.cell_values import known_text, ordinary, plain_numbers
from geodepth.files.fixes.date_order import with_year_first
from geodepth.files.fixes.names import plain
from geodepth.files.read_options import Settings
from geodepth.files.report import FEW

NUMBER = r"[+-]?\d+([.,]\d*)?([eE][+-]?\d+)?"
CLOCK = r"(?i)\d{1,2}:\d\d(:\d\d([.,]\d+)?)? ?([AP]M|[A-Z]{1,4}|[+-][\d:]+)?"
_MONTHS = "JAN|FEB|MAR|APR|MAY|JUN|JUL|AUG|SEP|OCT|NOV|DEC"
DATE = (
    r"(?i)(?:^|[\s,])(?:\d{1,4}[-/.] ?\d\d?[-/.] ?\d{1,4}|\d{8}[T_ -]\d{4})"
    rf"|\d[-/. ]*(?:{_MONTHS})[a-z]*[-/., ]*\d|(?:{_MONTHS})[a-z]*[-/. ]+\d+\D+\d"
)
_RUN_TOGETHER = (
    r"^(\d{4})[-/._]?(\d\d)[-/._]?(\d\d)[T _-](\d\d)[-._]?(\d\d)[-._]?(\d\d)"
)
# Abbreviations with one meaning. CST, IST and BST have several.
_ZONES = {"UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "EET": 2}
_ZONES |= {"EEST": 3, "EST": -5, "EDT": -4, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7}
_UNKNOWN_ZONE = (
    rf":\d\d.*?(?<![A-Za-z])(?!(?:AM|PM|UTC|GMT|Z)\b|{_MONTHS})[A-Z]{{1,5}}\b"
)
_COMPACT = {8: "%Y%m%d", 10: "%Y%m%d%H", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}
_FIRST_EPOCH = 1e8  # seconds; 1973. Smaller numbers are counters or elapsed time.
_DAY_NUMBERS = (18_000, 55_000)  # a spreadsheet's, for about 1950 to 2050
_DAY_NUMBER_OF_1970 = 25_569
_DAY = 86_400
_NOT_A_TIME = np.datetime64("NaT", "us")


def parse_times(columns: pd.DataFrame, settings: Settings) -> np.ndarray | None:
    """datetime64 in UTC, floats, or None.

    The columns are a time; or a date and a clock; or a date, hour, minute and second;
    or these with the date in parts. A few cells that cannot be read become missing.
    """
    cells = [ordinary(values) for _, values in columns.items() if values.count()]
    if not cells:
        return None
    if len(cells) > 1 and (years := _years(cells[0])) is not None:
        times, clock = _from_calendar(years, cells[1:])
    else:
        times, clock = _by_spelling(cells[0], settings, bool(cells[1:])), cells[1:]
    if clock and (seconds := _seconds_of_day(clock, settings)) is None:
        return parse_times(columns.iloc[:, -1:], settings)  # it has dates of its own
    if clock and times.dtype.kind == "M":
        times = times.astype("datetime64[D]") + _microseconds(seconds).astype("m8[us]")
    elif clock:
        times = times * _DAY + seconds
    return times if _is_readable(times, cells, settings) else None


def _is_readable(times: np.ndarray, cells: list[pd.Series], settings: Settings) -> bool:
    failed = np.flatnonzero(pd.isna(times))
    if len(failed) <= FEW * len(times):
        return True
    spelled = pd.concat([known_text(values.iloc[failed]) for values in cells], axis=1)
    spelled = spelled.dropna()
    if len(spelled) <= FEW * len(times):
        return True
    names, example = [values.name for values in cells], " ".join(spelled.iloc[0])
    if re.fullmatch(CLOCK, example):
        settings.report.ask(
            f"Column {names[0]!r} has times of day without dates. Add a column of "
            "dates, or keep the rows' order with ",
            Option("time", []),
            ".",
        )
    else:
        settings.report.ask(
            f"Column {' with '.join(map(repr, names))} holds {example[:40]!r}, which "
            "is no time that can be read. Mend it (as in 2024-05-31 14:00+02:00), or "
            "name another with ",
            Option("time"),
            ".",
        )
    return False


def _microseconds(seconds: Any) -> np.ndarray:
    return np.round(np.where(abs(seconds) < 9e12, seconds, np.nan) * 1e6)


def _utc(times: pd.Series) -> np.ndarray:
    naive = times.dt.tz_convert(None) if times.dt.tz else times
    return naive.to_numpy("datetime64[us]")


def _numbers(values: pd.Series) -> np.ndarray:
    """NaN for what is no number."""
    numbers = plain_numbers(values)
    if numbers is None:
        text = known_text(values).str.replace(",", ".")
        is_number = text.str.fullmatch(NUMBER).fillna(False)
        numbers = (
            text.where(is_number).astype("Float64").to_numpy(float, na_value=np.nan)
        )
    return numbers


def _are_numbers(values: pd.Series) -> bool:
    some = known_text(values.iloc[:: len(values) // 100 + 1]).dropna().tolist()
    return 2 * sum(bool(re.fullmatch(NUMBER, cell)) for cell in some) > len(some)


def _years(values: pd.Series) -> np.ndarray | None:
    if values.dtype.kind == "M" or not _are_numbers(values):
        return None
    years = _numbers(values)
    years = np.where(years < 100, years + np.where(years < 69, 2000, 1900), years)
    return years if 1000 < np.nanmedian(years) < 3000 else None


def _from_calendar(years: np.ndarray, cells: list[pd.Series]) -> tuple[Any, Any]:
    """The dates, and the columns left for the clock. A day may be of the year."""
    second = _numbers(cells[0])
    if (
        len(cells) == 1
        or np.nanmax(second, initial=0) > 12
        or "day" in plain(cells[0].name)
    ):
        parts = pd.DataFrame({"year": years, "month": 1, "day": 1})
        days, rest = _microseconds((second - 1) * _DAY).astype("m8[us]"), cells[1:]
    else:
        parts = pd.DataFrame(
            {"year": years, "month": second, "day": _numbers(cells[1])}
        )
        days, rest = np.zeros(1, "m8[us]"), cells[2:]
    return _utc(pd.to_datetime(parts, errors="coerce")) + days, rest


def _seconds_of_day(cells: list[pd.Series], settings: Settings) -> np.ndarray | None:
    first = cells[0]
    if first.dtype.kind == "m":
        return first.dt.total_seconds().to_numpy()
    if first.dtype.kind != "M" and _are_numbers(first):
        if len(cells) > 1:
            return np.sum(
                [_numbers(c) * n for c, n in zip(cells, (3600, 60, 1))], axis=0
            )
        return _from_clock_numbers(_numbers(first))
    if first.dtype.kind != "M":
        codes, spellings = pd.factorize(first)
        text = known_text(pd.Series(spellings))
        is_clock = text.str.fullmatch(CLOCK).fillna(False)
        if not text.head(100).str.contains(DATE).any():
            times = _from_text("1970-01-01 " + text.where(is_clock), settings)
            return np.append(
                (times - np.datetime64(0, "s")) / np.timedelta64(1, "s"), np.nan
            )[codes]
    times = _by_spelling(first, settings)
    days = times.astype("datetime64[D]")
    # Spreadsheets and databases put a clock on their day zero.
    is_dated = (days > np.datetime64(0, "D")).any() or len(
        pd.unique(days[~np.isnat(days)])
    ) > 1
    return None if is_dated else (times - days) / np.timedelta64(1, "s")


def _from_clock_numbers(numbers: np.ndarray) -> np.ndarray | None:
    """Seconds from a fraction of the day, hours, HHMM, HHMMSS or seconds."""
    known = numbers[np.isfinite(numbers)]
    largest = np.quantile(known, 1 - FEW / 2, method="higher")
    if largest <= 24:
        is_fraction = largest < 1
        return np.round(numbers * (_DAY if is_fraction else 3600), 0)
    digits = numbers * 100 if largest <= 2400 else numbers
    hours, minutes, seconds = digits // 10_000, digits // 100 % 100, digits % 100
    is_valid = (hours <= 24) & (minutes < 60) & (seconds < 60)
    if is_valid.sum() >= (1 - FEW) * len(known):
        return np.where(is_valid, hours * 3600 + minutes * 60 + seconds, np.nan)
    return numbers if largest <= _DAY else None


def _by_spelling(
    values: pd.Series, settings: Settings, is_date: bool = False
) -> np.ndarray:
    """Each different cell is read once."""
    if values.dtype.kind == "M":
        # A date is the local one, whatever its zone.
        return _utc(values.dt.tz_localize(None) if is_date else values)
    if values.dtype.kind == "m":
        return values.dt.total_seconds().to_numpy()
    codes, found = pd.factorize(values)
    spellings = pd.Series(found, name=values.name)
    if _are_numbers(spellings):
        is_date = is_date or "date" in str(values.name).lower()
        times = _from_numbers(_numbers(spellings), is_date)
    else:
        times = _from_text(known_text(spellings), settings)
    return np.append(times, np.array([None], dtype=times.dtype))[codes]


def from_iso(text: pd.Series) -> np.ndarray:
    """NaT for any other form."""
    # pandas 2 would give a time without a zone the zone of the one before it.
    has_zone = text.str.contains(r":\d\d(?:\.\d+)? ?[Z+-]").to_numpy(
        bool, na_value=False
    )
    times = np.empty(len(text), dtype="datetime64[us]")
    for rows in (has_zone, ~has_zone):
        parsed = pd.to_datetime(text[rows], format="ISO8601", utc=True, errors="coerce")
        times[rows] = _utc(parsed)
    return times


def _from_numbers(numbers: np.ndarray, is_date: bool) -> np.ndarray:
    known = numbers[np.isfinite(numbers)]
    size = np.quantile(np.abs(known), 0.5, method="lower")
    form = _COMPACT.get(len(f"{size:.0f}"))
    if form and f"{size:.0f}"[:2] in ("18", "19", "20"):
        text = known_text(pd.Series(np.floor(numbers)))
        times = pd.to_datetime(text, format=form, utc=True, errors="coerce")
        # A run of epoch seconds can spell dates by chance, but then not nearly all do.
        if times.count() >= len(known) * (1 if size // 1e9 in (1, 2) else 1 - FEW):
            return _utc(times)
    # Seconds can be as many as days, but come whole or in tenths.
    is_fine = (abs(known * 10 - np.round(known * 10)) > 1e-3).any()
    is_in_range = (known > _DAY_NUMBERS[0]) & (known < _DAY_NUMBERS[1])
    if is_in_range.mean() >= 1 - FEW and (is_date or is_fine):
        seconds = (numbers - _DAY_NUMBER_OF_1970) * _DAY
        are_apart = len(pd.unique(seconds.round())) == len(pd.unique(seconds))
        return _microseconds(seconds.round(0 if are_apart else 3)).astype("M8[us]")
    if size < _FIRST_EPOCH:
        return numbers
    per_second = 1000.0 ** int(np.log10(size / _FIRST_EPOCH) // 3)
    # A zero among epoch times is a clock that was not set.
    seconds = np.where(numbers == 0, np.nan, numbers / per_second)
    return _microseconds(seconds).astype("datetime64[us]")


def _from_text(text: pd.Series, settings: Settings) -> np.ndarray:
    is_iso = text.str.match(r"\d{4}-\d\d-\d\d([T ]\d\d:|$)").to_numpy(
        bool, na_value=True
    )
    if is_iso.all() and not text.head(100).str.contains(r"(?i)[A-SU-Y,]").any():
        times = from_iso(text)
        if np.isnat(times).sum() == text.isna().sum():
            return times
    text = text.str.replace(r"\s+", " ", regex=True)
    text = text.str.replace(r"^(\d\d?:[\d:.]+(?: [AP]M)?),? (.+)", r"\2 \1", regex=True)
    text = text.str.replace(_RUN_TOGETHER, r"\1-\2-\3 \4:\5:\6", regex=True)
    text = with_year_first(text, settings)
    text = text.str.replace(r"(:\d\d),(\d)", r"\1.\2", regex=True)
    text = text.str.replace(r" ?(?:UTC|GMT)([+-]\d)", r"\1", regex=True)
    for zone in text.str.extract(r" ([A-Z]{3,4})$")[0].dropna().unique():
        if zone in _ZONES:
            text = text.str.replace(f" {zone}$", f" {_ZONES[zone]:+03d}:00", regex=True)
    text = text.where(text.str.contains(DATE).fillna(False))
    times = from_iso(text)
    left = np.isnat(times) & text.notna().to_numpy()
    times[left] = [_from_free_text(one) for one in text[left]]
    return times


def _from_free_text(text: str) -> np.datetime64:
    has_year = re.search(r"\d{4}|\d+[-/ ]?[A-Za-z]{3}[-/ ]?\d\d(?![:\d])", text)
    if not has_year or re.search(_UNKNOWN_ZONE, text):  # pandas 2 would drop the zone
        return _NOT_A_TIME
    try:
        time = pd.Timestamp(text)
    except (ValueError, OverflowError):
        return _NOT_A_TIME
    return np.datetime64(time.tz_convert(None) if time.tzinfo else time, "us")
