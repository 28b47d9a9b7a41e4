"""The options that cut and clean tracks."""

import os
from dataclasses import dataclass, field, fields
from numbers import Real
from pathlib import Path
from typing import Any

import pandas as pd

from geodepth.errors import InputError, InputTypeError, Option, Phrase, listing
from geodepth.options import check_number

BY_MOVEMENT = ("migrations", "trips", "stops")
SPLITS = (*BY_MOVEMENT, "day", "night", "week", "month", "year")
BY_TABLE = "table"  # stands for `own_dates`
_USED_BY = {"radius": BY_MOVEMENT, "min_stay": BY_MOVEMENT, "home": ("trips",)}


@dataclass
class Cuts:
    """See `read_tracks` for their meaning."""

    max_gap: Any = None
    max_speed: float | None = None
    split: Any = None
    radius: float | None = None
    min_stay: Any = None
    home: Any = None
    min_length: float | None = None
    despike: bool = False
    own_dates: Any = field(default=None, init=False)  # a table or its path

    def __post_init__(self) -> None:
        if isinstance(self.split, pd.DataFrame) or names_a_file(self.split):
            self.own_dates, self.split = self.split, BY_TABLE
        elif not isinstance(self.split, str | None) or self.split not in (
            *SPLITS,
            None,
        ):
            raise InputError(
                Option("split", self.split),
                f" is not known. Use one of: {listing(SPLITS, 9)}; or a table or file "
                "with the journeys' start and end.",
            )
        for name, splits in _USED_BY.items():
            if getattr(self, name) is not None and self.split not in splits:
                raise InputError(
                    Option(name),
                    " needs ",
                    Option("split"),
                    f" to be {' or '.join(map(repr, splits))}.",
                )
        for name in ("max_gap", "min_stay"):
            if getattr(self, name) is not None:
                setattr(self, name, _duration(name, getattr(self, name)))
        for name, unit in (
            ("max_speed", "metres a second"),
            ("radius", "metres"),
            ("min_length", "metres"),
        ):
            if isinstance(getattr(self, name), str):
                raise InputTypeError(
                    Option(name), f" must be a bare number, of {unit}."
                )
        for name in ("max_speed", "radius"):
            if getattr(self, name) is not None:
                check_number(name, getattr(self, name), above=0)
        if self.min_length not in (None, 0):
            check_number("min_length", self.min_length, above=0)
        if self.despike not in (True, False):
            raise InputTypeError(
                Option("despike"), f" must be True or False, not {self.despike!r}."
            )

    def needing_times(self) -> list[Phrase]:
        """The options that were given and need them, to lead a message."""
        return self._given("max_gap", "max_speed", "split")

    def needing_fixes(self) -> list[Phrase]:
        return self._given("max_gap", "max_speed", "split", "despike")

    def _given(self, *names: str) -> list[Phrase]:
        given = [name for name in names if getattr(self, name)]
        parts = [part for name in given for part in (" and ", Option(name))][1:]
        return [*parts, " needs" if len(given) == 1 else " need"] if given else []


CUT_OPTIONS = tuple(one.name for one in fields(Cuts) if one.init)


def names_a_file(split: Any) -> bool:
    return isinstance(split, str | os.PathLike) and bool(Path(split).suffix)


def _duration(name: str, value: Any) -> pd.Timedelta:
    wrong = InputError(
        Option(name), f" must be a duration with a unit, such as '4h', not {value!r}."
    )
    if isinstance(value, Real) or str(value).replace(".", "").strip().isdigit():
        raise wrong
    try:
        duration = pd.Timedelta(value)
    except (ValueError, TypeError) as error:
        raise wrong from error
    if not duration > pd.Timedelta(0):
        raise wrong
    return duration
