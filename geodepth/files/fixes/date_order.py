"""Settle whether the day, the month or the year comes first in a date of numbers."""

import numpy as np
import pandas as pd

from geodepth.errors import Option
from geodepth.files.read_options import Settings
from geodepth.files.report import FEW, Report

_DATE = r"^(\d{1,2})([-/.]) ?(\d{1,2})[-/.] ?(\d{4}|\d\d)\b,?"
_DAY_FIRST, _MONTH_FIRST, _YEAR_FIRST = r"\4-\3-\1", r"\4-\1-\3", r"\1-\3-\4"


def with_year_first(text: pd.Series, settings: Settings) -> pd.Series:
    """Rewrite dates such as 31/05/2024 in ISO order."""
    is_numeric = text.str.match(_DATE).fillna(False)
    if not is_numeric.any():
        return text
    if settings.dayfirst is None:
        dates = text[is_numeric].str.replace(_DATE + ".*", r"\1\2\3\2\4", regex=True)
        order = _find_order(dates.drop_duplicates(), settings.report)
    else:
        order = _DAY_FIRST if settings.dayfirst else _MONTH_FIRST
    if order != _YEAR_FIRST:
        settings.report.chosen["dayfirst"] = order == _DAY_FIRST
    return text.mask(is_numeric, _in_order(text, order))


def _in_order(text: pd.Series, order: str) -> pd.Series:
    text = text.str.replace(_DATE, order, regex=True)
    # As in POSIX, two-digit years run from 1969 to 2068.
    text = text.str.replace(r"^((?:69|[7-9]\d)-)", r"19\1", regex=True)
    return text.str.replace(r"^(\d\d-)", r"20\1", regex=True)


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

    if by_year.all() and 10 * spans[_YEAR_FIRST] < min(
        spans[usual], spans[_MONTH_FIRST]
    ):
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
