"""Turn the time columns into UTC, or into plain numbers that only give an order."""

import re
from typing import Any

import numpy as np
import pandas as pd

from geodepth.errors import Option
from geodepth.io.columns.cells import known_text, ordinary
from geodepth.io.columns.names import LEAD, plain
from geodepth.io.columns.time_cells import (
    DATE,
    ZONES,
    are_numbers,
    from_text,
    in_utc,
    microseconds,
    numbers_in,
    read_column,
)
from geodepth.io.options import Settings
from geodepth.trajectories.report import FEW

CLOCK = r"(?i)\d\d?[:h]\d\d([:m]\d\d([.,]\d+)?)? ?([A-Z]{1,4}|[+-][\d:]+)?"
DOTTED_CLOCK = r"([01]?\d|2[0-3])\.[0-5]\d\.[0-5]\d"  # which could be a date too
MERIDIEM = r"(?i)[AP]\.?M\.?"
# Letters count only in brackets, since TIME_EST may be an estimate.
_ZONE_IN_NAME = re.compile(
    rf"(?:UTC|GMT) ?([+-])(\d\d?):?(\d\d)?|[(\[]({'|'.join(ZONES)})[)\]]"
)
_DAY = 86_400
_YEARS = (1000, 3000)  # loose: it need only tell a year from a day or a whole date
_SAMPLE_ROWS = 100  # enough to tell how a column is spelled, by judgement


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
        times, clock = read_column(cells[0], settings, bool(cells[1:])), cells[1:]
    if len(clock) == 1 and times.dtype.kind == "M" and is_lead_time(clock[0]):
        times, clock = (
            times + microseconds(3600 * numbers_in(clock[0])).astype("m8[us]"),
            [],
        )
    if clock and (seconds := _seconds_of_day(clock, settings)) is None:
        return parse_times(columns.iloc[:, -1:], settings)  # it has dates of its own
    if clock and times.dtype.kind == "M":
        times = times.astype("datetime64[D]") + microseconds(seconds).astype("m8[us]")
    elif clock:
        times = times * _DAY + seconds
    if times.dtype.kind == "M" and (offset := _offset_in_name(cells[-1])):
        times = times - np.timedelta64(offset, "m")
    return times if _is_readable(times, cells, settings) else None


def is_lead_time(values: pd.Series) -> bool:
    """A `step` may be a count or a length too. Forecasts come every three hours."""
    name = plain(values.name)
    return bool(LEAD.fullmatch(name)) and not (
        name == "step" and (numbers_in(values) % 3 > 0).any()
    )


def _offset_in_name(values: pd.Series) -> int:
    """The minutes of a header such as "Time (UTC+02:00)", unless cells have a zone."""
    if not (zone := _ZONE_IN_NAME.search(str(values.name))):
        return 0
    if re.search(r":\d\d[\d.]* ?([Z+-]|[A-Z]{3})", str(values.dropna().iloc[0])):
        return 0
    if zone[4]:
        return 60 * ZONES[zone[4]]
    return int(zone[1] + "1") * (60 * int(zone[2]) + int(zone[3] or 0))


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


def _years(values: pd.Series) -> np.ndarray | None:
    if values.dtype.kind == "M" or not are_numbers(values):
        return None
    years = numbers_in(values)
    # As in POSIX, two-digit years run from 1969 to 2068.
    years = np.where(years < 100, years + np.where(years < 69, 2000, 1900), years)
    return years if _YEARS[0] < np.nanmedian(years) < _YEARS[1] else None


def _from_calendar(years: np.ndarray, cells: list[pd.Series]) -> tuple[Any, Any]:
    """The dates, and the columns left for the clock. A day may be of the year."""
    second = numbers_in(cells[0])
    if (
        len(cells) == 1
        or np.nanmax(second, initial=0) > 12
        or "day" in plain(cells[0].name)
    ):
        parts = pd.DataFrame({"year": years, "month": 1, "day": 1})
        days, rest = microseconds((second - 1) * _DAY).astype("m8[us]"), cells[1:]
    else:
        parts = pd.DataFrame(
            {"year": years, "month": second, "day": numbers_in(cells[1])}
        )
        days, rest = np.zeros(1, "m8[us]"), cells[2:]
    return in_utc(pd.to_datetime(parts, errors="coerce")) + days, rest


def _seconds_of_day(cells: list[pd.Series], settings: Settings) -> np.ndarray | None:
    first = cells[0]
    if len(cells) == 2 and re.fullmatch(
        MERIDIEM, str(cells[1].dropna().iloc[0]).strip()
    ):
        first = (
            known_text(first)
            + " "
            + known_text(cells[1]).str.replace(".", "", regex=False)
        )
    if first.dtype.kind == "m":
        return first.dt.total_seconds().to_numpy()
    if first.dtype.kind != "M" and are_numbers(first):
        if len(cells) > 1:
            return np.sum(
                [numbers_in(c) * n for c, n in zip(cells, (3600, 60, 1))], axis=0
            )
        return _from_clock_numbers(numbers_in(first))
    if first.dtype.kind != "M":
        codes, spellings = pd.factorize(first)
        text = known_text(pd.Series(spellings))
        is_clock = text.str.fullmatch(f"{CLOCK}|{DOTTED_CLOCK}").fillna(False)
        if not text[~is_clock].head(_SAMPLE_ROWS).str.contains(DATE).any():
            times = from_text("1970-01-01 " + text.where(is_clock), settings)
            return np.append(
                (times - np.datetime64(0, "s")) / np.timedelta64(1, "s"), np.nan
            )[codes]
    times = read_column(first, settings)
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
