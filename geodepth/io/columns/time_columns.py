"""The columns, alone or together, that could be the time."""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from geodepth.io.columns.cells import NO_VALUE, known_text, ordinary, spread_rows
from geodepth.io.columns.names import (
    NO_TIME,
    SOME_TIME,
    is_id_name,
    plain,
    time_rank,
)
from geodepth.io.columns.position_choice import SEGMENT_ENDS
from geodepth.io.columns.time_cells import DATE, NUMBER
from geodepth.io.columns.times import (
    CLOCK,
    DOTTED_CLOCK,
    MERIDIEM,
    is_lead_time,
    parse_times,
)
from geodepth.io.options import Settings
from geodepth.trajectories.report import FEW

_PARTS = {
    "year": "year|yr|yy(yy)?",
    "month": "month|mon?|mm",
    "day": "day?|d[dy]",
    "day of the year": "(julian|j|y)day|doy|dayofyear",
    "hour": "hours?|hr|hh",
    "minute": "minutes?|min?|mn|mm",
    "second": "seconds?|sec|ss",
}
_SEQUENCE = "(shapept)?seq(uence)?|pointorder"
_LARGE = re.compile(r"\d{5}|.*e")
_EPOCHS = np.datetime64("1980"), np.datetime64("2050")  # of a column with no name
MOST_TRIED = 10  # columns, where only trying tells; for speed


class Kind(NamedTuple):
    """What the cells of a column look like."""

    holds: str  # "moment", "date", "clock", "meridiem", or some other "number"
    is_number: bool = False


class Proposal(NamedTuple):
    columns: tuple[Any, ...]
    rank: tuple[int, int]  # of its names, as by `time_rank`
    is_guess: bool = False  # numbers that nothing but their size speaks for
    has_clock: bool = True
    is_assembly: bool = False  # of a date and some number that is no hour by its name

    @property
    def is_vouched(self) -> bool:
        return self.rank[0] < NO_TIME and not self.is_guess

    @property
    def guesses_clock(self) -> bool:
        return self.is_guess and len(self.columns) > 1


def is_spelled_time(kind: Kind | None) -> bool:
    """Numbers are not, since an MMSI is as large as an epoch time."""
    return kind is not None and not kind.is_number


def time_kinds(table: pd.DataFrame) -> dict[Any, Kind]:
    some = spread_rows(table, 1000)
    kinds = {name: _kind(values.dropna()) for name, values in some.items()}
    return {name: kind for name, kind in kinds.items() if kind}


def _kind(values: pd.Series) -> Kind | None:
    values = ordinary(spread_rows(values, 40))
    if values.empty or values.dtype.kind in "bm":
        return Kind("clock") if values.size and values.dtype.kind == "m" else None
    cells = [str(cell).strip() for cell in values.tolist()]
    cells = [cell for cell in cells if cell.lower() not in NO_VALUE]

    def mostly(matches: Any) -> bool:
        return 2 * sum(bool(matches(cell)) for cell in cells) > len(cells)

    if mostly(re.compile(CLOCK).fullmatch):
        return Kind("clock")
    if mostly(re.compile(MERIDIEM).fullmatch):
        return Kind("meridiem")
    is_number = mostly(re.compile(NUMBER).fullmatch)
    otherwise = Kind("number", True) if is_number else None
    if not mostly(_LARGE.match if is_number else re.compile(DATE).search):
        return otherwise
    times = parse_times(values.to_frame(), Settings())
    if times is None or times.dtype.kind != "M":
        return (
            Kind("clock") if mostly(re.compile(DOTTED_CLOCK).fullmatch) else otherwise
        )
    times = times[~np.isnat(times)]
    if is_number and time_rank(values.name)[0] == NO_TIME:
        is_recent = ((times > _EPOCHS[0]) & (times < _EPOCHS[1])).mean() > 0.5
        if not is_recent or is_id_name(values.name):
            return otherwise
    days = times.astype("datetime64[D]")
    if (days == times).all():
        return Kind("date", is_number)
    is_day_zero = days.min() == days.max() <= np.datetime64(0, "D")
    return Kind("clock" if is_day_zero and not is_number else "moment", is_number)


def propose_times(table: pd.DataFrame, kinds: dict[Any, Kind]) -> list[Proposal]:
    """The likeliest first. Dates without a clock, and bare numbers, come last."""
    moments, dates, clocks, meridiems, numbers = (
        [name for name in kinds if kinds[name].holds == holds]
        for holds in ("moment", "date", "clock", "meridiem", "number")
    )
    part: dict[str, list[Any]] = {}
    for unit, pattern in _PARTS.items():  # a second "mm" is the minute
        free = [name for name in numbers if [name] not in part.values()]
        part[unit] = [name for name in free if re.fullmatch(pattern, plain(name))][:1]
    days = [(date,) for date in dates]
    for units in (["year", "month", "day"], ["year", "day of the year"]):
        if all(part[unit] for unit in units):
            days.append(tuple(part[unit][0] for unit in units))

    def proposal(
        *columns: Any, has_clock: bool = True, is_guess: bool = False
    ) -> Proposal:
        rank = min(map(time_rank, columns))
        is_guess |= (
            len(columns) == 1 and kinds[columns[0]].is_number and rank[0] == NO_TIME
        )
        return Proposal(columns, rank, is_guess, has_clock)

    leads = [name for name in numbers if is_lead_time(table[name])]
    if (
        leads
        and len(issued := moments + dates) == 1
        and table[issued[0]].nunique() < table[leads[0]].nunique()
    ):
        return [Proposal((*issued, leads[0]), (0, 0))]  # a forecast, from its start
    fine = [proposal(name) for name in moments]
    for day in days:
        if clocks:
            clock = max(clocks, key=lambda name: _kinship(name, day[0], table))
            fine.append(proposal(*day, clock, *meridiems[:1]))
        if part["hour"]:
            fine.append(
                proposal(
                    *day,
                    *part["hour"],
                    *part["minute"],
                    *part["second"] * len(part["minute"]),
                )
            )
        if not (clocks or part["hour"]):
            others = sorted(
                (n for n in numbers if n not in day and _may_be_clock(n, day, table)),
                key=time_rank,
            )
            fine += [
                proposal(*day, name, is_guess=time_rank(name)[0] == NO_TIME)._replace(
                    is_assembly=time_rank(name)[0] >= SOME_TIME
                )
                for name in others[:MOST_TRIED]
            ]
    coarse = [proposal(*day, has_clock=False) for day in days]
    orders = [
        Proposal((name,), min(time_rank(name), (SOME_TIME - 1, 1)), has_clock=False)
        for name in numbers
        if time_rank(name)[0] < SOME_TIME or re.fullmatch(_SEQUENCE, plain(name))
    ]
    return [
        one
        for group in (fine, coarse, orders)
        for one in sorted(group, key=lambda one: (one.is_guess, one.rank))
    ]


def _may_be_clock(number: Any, day: tuple[Any, ...], table: pd.DataFrame) -> bool:
    """Unless it has a usual name: no id, none with gaps, none beside a timestamp."""
    if time_rank(number)[0] < SOME_TIME:
        return True
    is_out = re.search("timestamp|datetime", plain(day[0])) or is_id_name(number)
    some = spread_rows(table[[day[0], number]], 1000).apply(known_text).count()
    return not is_out and some[number] >= (1 - FEW) * some[day[0]]


def _kinship(clock: Any, date: Any, table: pd.DataFrame) -> tuple[bool, float]:
    """UTC_Time goes with UTC_Date. If names do not tell, the nearest column does."""
    ours, theirs = (
        re.sub("date|time", "", str(name).lower()) for name in (clock, date)
    )
    columns = list(table)
    return ours == theirs, -abs(columns.index(clock) - columns.index(date) - 0.4)


def end_of(name: Any, columns: Any) -> Any:
    """The column for the end of a segment, given that for its beginning; or None."""
    for begin, end in (*SEGMENT_ENDS, ("1", "2")):
        if begin in plain(name):
            wanted = plain(name).replace(begin, end)
            return next((other for other in columns if plain(other) == wanted), None)
    return None
