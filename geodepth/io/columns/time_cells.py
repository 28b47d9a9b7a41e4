"""Read one column of times, from numbers or from text.

Numbers may be epoch times, a spreadsheet's day numbers, or digits such as 20240531.
Text is rewritten towards ISO 8601, once the order of day and month is found.
"""

import re
from typing import Any

import numpy as np
import pandas as pd

from geodepth.errors import Option
from geodepth.io.columns.cells import known_text, plain_numbers
from geodepth.io.options import Settings
from geodepth.trajectories.report import FEW, Report

NUMBER = r"[+-]?\d+([.,]\d*)?([eE][+-]?\d+)?"
_MONTHS = "JAN|FEB|MAR|APR|MAY|JUN|JUL|AUG|SEP|OCT|NOV|DEC"
DATE = (
    r"(?i)(?:^|[\s,])(?:\d{1,4}[-/.] ?\d\d?[-/.] ?\d{1,4}|"
    r"\d{4}[:年년] ?\d|\d{8}[T_ -]\d{4})"
    rf"|\d[-/. ]*(?:{_MONTHS})[a-z]*[-/., ]*\d|(?:{_MONTHS})[a-z]*[-/. ]+\d+\D+\d"
)
# Each brings a spelling nearer to ISO 8601.
_REWRITES = (
    (r" ?\([^)]*\)$", ""),  # a zone's name, after its offset
    (r"^(\d{4}) ?[:年년] ?(\d\d?) ?[:月월] ?(\d\d?)[日일]?", r"\1-\2-\3 "),
    (r"\s+", " "),
    (r"^(\d\d?:[\d:.]+(?: [AP]M)?),? (.+)", r"\2 \1"),  # the clock first
    (
        r"^(\d{4})[-/._]?(\d\d)[-/._]?(\d\d)[T _-](\d\d)[-._]?(\d\d)[-._]?(\d\d)",
        r"\1-\2-\3 \4:\5:\6",
    ),
    (r"([A-Za-z]\d{2,4}):(\d\d:\d\d:)", r"\1 \2"),
    (r"(\d \d\d?)[.h](\d\d)[.m](\d\d)", r"\1:\2:\3"),
    (r"(\d \d\d?)[.h](\d\d)( |$)", r"\1:\2\3"),
    (r"(?i)( (?:1[3-9]|2[0-3]):[\d:.]+) ?PM", r"\1"),  # a 24-hour clock needs none
    (r"(?i)( 00:[\d:.]+) ?AM", r"\1"),
    (r"(:\d\d),(\d)", r"\1.\2"),
    (r" ?(?:UTC|GMT)([+-]\d)", r"\1"),
)
_DAY = 86_400
# Abbreviations with one meaning. CST, IST and BST have several.
ZONES = {"UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "EET": 2}
ZONES |= {"MEZ": 1, "MESZ": 2}
ZONES |= {"EEST": 3, "EST": -5, "EDT": -4, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7}
_UNKNOWN_ZONE = (
    rf":\d\d.*?(?<![A-Za-z])(?!(?:AM|PM|UTC|GMT|Z)\b|{_MONTHS})[A-Z]{{1,5}}\b"
)
_COMPACT = {8: "%Y%m%d", 10: "%Y%m%d%H", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}
_FIRST_EPOCH = 1e8  # seconds; 1973. Smaller numbers are counters or elapsed time.
_DAY_NUMBERS = (18_000, 55_000)  # a spreadsheet's, for about 1950 to 2050
_DAY_NUMBER_OF_1970 = 25_569
_NOT_A_TIME = np.datetime64("NaT", "us")
_MOST_SECONDS = 9e12  # as microseconds, more would overflow 64 bits
_DATE_DIGITS = (1e4, 4e7)  # DDMMYY to DDMMYYYY, without a leading zero
_SAMPLE_ROWS = 100  # enough to tell how a column is spelled, by judgement
# A judgement: 24/05/31 has the year first if the dates then span this many times less.
_YEAR_FIRST_RATIO = 10

_SHORT_DATE = r"^(\d{1,2})([-/.]) ?(\d{1,2})[-/.] ?(\d{4}|\d\d)\b,?"
_DAY_FIRST, _MONTH_FIRST, _YEAR_FIRST = r"\4-\3-\1", r"\4-\1-\3", r"\1-\3-\4"


def read_column(
    values: pd.Series, settings: Settings, is_date: bool = False
) -> np.ndarray:
    """Each different cell is read once."""
    if values.dtype.kind == "M":
        # A date is the local one, whatever its zone.
        return in_utc(values.dt.tz_localize(None) if is_date else values)
    if values.dtype.kind == "m":
        return values.dt.total_seconds().to_numpy()
    codes, found = pd.factorize(values)
    spellings = pd.Series(found, name=values.name)
    if are_numbers(spellings):
        is_date = is_date or "date" in str(values.name).lower()
        times = _from_numbers(numbers_in(spellings), is_date)
        low, high = _DATE_DIGITS
        if is_date and times.dtype.kind == "f" and low < np.nanmedian(times) < high:
            digits = known_text(spellings).str.zfill(6 if np.nanmax(times) < 1e6 else 8)
            times = from_text(
                digits.str.replace(r"^(..)(..)", r"\1/\2/", regex=True), settings
            )
    else:
        times = from_text(known_text(spellings), settings)
    return np.append(times, np.array([None], dtype=times.dtype))[codes]


def are_numbers(values: pd.Series) -> bool:
    some = known_text(values.iloc[:: len(values) // _SAMPLE_ROWS + 1]).dropna().tolist()
    return 2 * sum(bool(re.fullmatch(NUMBER, cell)) for cell in some) > len(some)


def numbers_in(values: pd.Series) -> np.ndarray:
    """NaN for what is no number."""
    numbers = plain_numbers(values)
    if numbers is None:
        text = known_text(values).str.replace(",", ".")
        is_number = text.str.fullmatch(NUMBER).fillna(False)
        numbers = (
            text.where(is_number).astype("Float64").to_numpy(float, na_value=np.nan)
        )
    return numbers


def _from_numbers(numbers: np.ndarray, is_date: bool) -> np.ndarray:
    known = numbers[np.isfinite(numbers)]
    size = np.quantile(np.abs(known), 0.5, method="lower")
    form = _COMPACT.get(len(f"{size:.0f}"))
    if form and f"{size:.0f}"[:2] in ("18", "19", "20"):
        text = known_text(pd.Series(np.floor(numbers)))
        times = pd.to_datetime(text, format=form, utc=True, errors="coerce")
        # A run of epoch seconds can spell dates by chance, but then not nearly all do.
        if times.count() >= len(known) * (1 if size // 1e9 in (1, 2) else 1 - FEW):
            return in_utc(times)
    # Elapsed seconds can be as large as day numbers, but come whole or in tenths.
    is_fine = (abs(known * 10 - np.round(known * 10)) > 1e-3).any()
    is_in_range = (known > _DAY_NUMBERS[0]) & (known < _DAY_NUMBERS[1])
    if is_in_range.mean() >= 1 - FEW and (is_date or is_fine):
        seconds = (numbers - _DAY_NUMBER_OF_1970) * _DAY
        are_apart = len(pd.unique(seconds.round())) == len(pd.unique(seconds))
        return microseconds(seconds.round(0 if are_apart else 3)).astype("M8[us]")
    if size < _FIRST_EPOCH:
        return numbers
    per_second = 1000.0 ** int(np.log10(size / _FIRST_EPOCH) // 3)
    # A zero among epoch times is a clock that was not set.
    seconds = np.where(numbers == 0, np.nan, numbers / per_second)
    return microseconds(seconds).astype("datetime64[us]")


def from_text(text: pd.Series, settings: Settings) -> np.ndarray:
    is_iso = text.str.match(r"\d{4}-\d\d-\d\d([T ]\d\d:|$)").to_numpy(
        bool, na_value=True
    )
    head = text.head(_SAMPLE_ROWS)
    if is_iso.all() and not head.str.contains(r"(?i)[A-SU-Y,(]").any():
        times = from_iso(text)
        if np.isnat(times).sum() == text.isna().sum():
            return times
    if text.str.contains("[\uff01-\uff5e]").any():  # full-width digits
        text = text.str.normalize("NFKC")
    for pattern, form in _REWRITES:
        text = text.str.replace(pattern, form, regex=True)
    text = _with_year_first(text.str.strip(), settings)
    for zone in text.str.extract(r" ([A-Z]{3,4})$")[0].dropna().unique():
        if zone in ZONES:
            text = text.str.replace(f" {zone}$", f" {ZONES[zone]:+03d}:00", regex=True)
    text = text.where(text.str.contains(DATE).fillna(False))
    times = from_iso(text)
    left = np.isnat(times) & text.notna().to_numpy()
    times[left] = [_from_free_text(one) for one in text[left]]
    return times


def from_iso(text: pd.Series) -> np.ndarray:
    """NaT for any other form."""
    # pandas 2 would give a time without a zone the zone of the one before it.
    has_zone = text.str.contains(r":\d\d(?:\.\d+)? ?[Z+-]").to_numpy(
        bool, na_value=False
    )
    times = np.empty(len(text), dtype="datetime64[us]")
    for rows in (has_zone, ~has_zone):
        parsed = pd.to_datetime(text[rows], format="ISO8601", utc=True, errors="coerce")
        times[rows] = in_utc(parsed)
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


def _with_year_first(text: pd.Series, settings: Settings) -> pd.Series:
    """Rewrite dates such as 31/05/2024 in ISO order."""
    is_numeric = text.str.match(_SHORT_DATE).fillna(False)
    if not is_numeric.any():
        return text
    if settings.dayfirst is None:
        dates = text[is_numeric].str.replace(
            _SHORT_DATE + ".*", r"\1\2\3\2\4", regex=True
        )
        order = _find_order(dates.drop_duplicates(), settings.report)
    else:
        order = _DAY_FIRST if settings.dayfirst else _MONTH_FIRST
    if order != _YEAR_FIRST:
        settings.report.chosen["dayfirst"] = order == _DAY_FIRST
    return text.mask(is_numeric, _in_order(text, order))


def _find_order(dates: pd.Series, report: Report) -> str:
    days = {
        order: pd.to_datetime(
            _in_order(dates, order), format="%Y-%m-%d", errors="coerce"
        )
        for order in (_DAY_FIRST, _MONTH_FIRST, _YEAR_FIRST)
    }
    spans = {order: own.max() - own.min() for order, own in days.items()}
    by_day, by_month, by_year = (own.notna().to_numpy() for own in days.values())
    only_day, only_month = dates[by_day & ~by_month], dates[by_month & ~by_day]
    fewer, more = sorted((len(only_day), len(only_month)))
    usual = _MONTH_FIRST if len(only_month) > len(only_day) else _DAY_FIRST
    choices = Option("dayfirst", True), " or ", Option("dayfirst", False)
    lead = f"In column {dates.name!r}, "

    year_last = min(spans[usual], spans[_MONTH_FIRST])
    if by_year.all() and _YEAR_FIRST_RATIO * spans[_YEAR_FIRST] < year_last:
        report.remark(
            f"{lead}{dates.iloc[0]} was read with the year first, since the dates are "
            "then close together; ",
            *choices,
            " says otherwise.",
        )
        return _YEAR_FIRST
    if fewer > FEW * more:
        report.ask(
            f"Column {dates.name!r} mixes day-first dates ({only_day.iloc[0]}) "
            f"with month-first ones ({only_month.iloc[0]}). Make them alike."
        )
    differ = np.flatnonzero(by_day & (days[_DAY_FIRST] != days[_MONTH_FIRST]))
    if more or not len(differ):
        return usual
    lead += f"{dates.iloc[differ[0]]} could have the day or the month first. "
    if not dates.str.contains(".", regex=False).all():
        report.ask(lead + "Say which with ", *choices, ".")
    elif spans[_MONTH_FIRST] <= spans[_DAY_FIRST]:  # dots nearly always mean day first
        report.remark(lead + "It was read day first; say which with ", *choices, ".")
    return _DAY_FIRST


def _in_order(text: pd.Series, order: str) -> pd.Series:
    text = text.str.replace(_SHORT_DATE, order, regex=True)
    # As in POSIX, two-digit years run from 1969 to 2068.
    text = text.str.replace(r"^((?:69|[7-9]\d)-)", r"19\1", regex=True)
    return text.str.replace(r"^(\d\d-)", r"20\1", regex=True)


def microseconds(seconds: Any) -> np.ndarray:
    return np.round(np.where(abs(seconds) < _MOST_SECONDS, seconds, np.nan) * 1e6)


def in_utc(times: pd.Series) -> np.ndarray:
    naive = times.dt.tz_convert(None) if times.dt.tz else times
    return naive.to_numpy("datetime64[us]")
