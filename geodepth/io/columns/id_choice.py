"""Find the columns that say which track a fix belongs to.

A name proposes the id, and only the values can refute it. Without one, the values
propose. Then any column that untangles tracks that ran at one time joins it.
"""

import re
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from geodepth.errors import Option, listing
from geodepth.io.columns.cells import NO_VALUE, id_codes, plain_numbers
from geodepth.io.columns.names import (
    DEVICE,
    LABEL,
    LEAD,
    NO_ID,
    SOME_ID,
    TRAVELLER,
    id_rank,
    is_id_name,
    plain,
    words,
)
from geodepth.io.columns.plausibility import Sample, Verdict, combined, follow, judge
from geodepth.io.columns.time_columns import MOST_TRIED, Kind, is_spelled_time
from geodepth.trajectories.records import DAY, HOUR
from geodepth.trajectories.report import FEW, MANY, SPARSE, Report

FILE = "file"  # stands in an id for the file that a row came from
# Movebank's names are unique only within one, and so are the numbers of acoustic tags.
_SCOPES = ("studyname", "studyid", "transmittercodespace", "codespace")
_SITES = re.compile("receiver|recv|station|site|array|antenna")
_TIMELY = {"year", "month", "hour", "hours", "time"}  # a storm may outlast its year
_SEVERAL = 4  # days that a column follows, or fixes at a receiver; fewer may be chance
_PARTS = (Verdict.UNTANGLES, Verdict.OVERLAPS, Verdict.BREAKS)

Codes = dict[Any, np.ndarray]


class IdSearch:
    """On a sample of the fixes, among the `candidates`."""

    def __init__(
        self, sample: Sample, codes: Codes, files: np.ndarray, report: Report
    ) -> None:
        self.sample, self.report, self.files = sample, report, files
        self.names = [name for name in codes if is_id_name(name)]
        self.codes = {FILE: files + 1} | codes

    def find(self, issued: Codes) -> list[Any]:
        """`issued` are other times, such as that at which a forecast was made."""
        ids = self._by_name() or self._by_values()
        ids += [n for n in self._splitting(ids) if ids and plain(n) in _SCOPES][:1]
        for name in self._likeliest_first(self._splitting(ids)):
            if name in self._splitting(ids) and self._joins(ids, name):
                ids = self._with(ids, name)
        if more := self._settling_clashes(ids, issued):
            self._say_taken(ids, *more)
            ids = ids + more
        self._mention_another(ids)
        return ids

    def _by_name(self) -> list[Any]:
        names, varying = self.names, self._splitting([])
        if names and _is_trusted(names[0]):
            # One aircraft flies many flights.
            labels = [name for name in names if id_rank(name)[0] == LABEL]
            return names[:1] + labels[:1] * (plain(names[0]) == "icao24")
        for name in names:
            if name not in varying or id_rank(name)[0] == LABEL:
                continue
            if self._verdict([], name) is Verdict.MIXES:
                self.report.remark(
                    f"{name!r} was not taken for the id, as its values come and go; ",
                    Option("id", name),
                    " takes it.",
                )
            elif id_rank(name)[0] == DEVICE or not self._tells_the_time(name):
                return [name]
        # Logs of one journey each may well share a device.
        return [] if self.files.any() or set(names) & set(varying) else names[:1]

    def _by_values(self) -> list[Any]:
        for name in self._likeliest_first(self._splitting([])):
            verdict = self._verdict([], name)
            if verdict in _PARTS and not self._tells_the_time(name):
                if verdict is not Verdict.UNTANGLES:
                    self._say_taken([], name)
                return [name]
        return []

    def _joins(self, ids: list[Any], name: Any) -> bool:
        """Whether a column parts the tracks further."""
        if not ids:
            return False
        verdict, lead = self._verdict(ids, name), id_rank(ids[0])[0]
        if _is_trusted(name) and verdict not in _PARTS:
            self.report.ask(
                f"The columns {listing([*ids, name])} could each be the track id, and "
                "they give different tracks. Choose one or more, as in ",
                Option("id", [*ids, name]),
                ".",
            )
        if verdict not in _PARTS or self._tells_the_time(name):
            return False
        # A journey's number may start again for each bird or file.
        is_renumbered = lead < TRAVELLER and id_rank(name)[0] < LABEL
        if _is_trusted(name) or is_renumbered or (name == FILE and lead > DEVICE):
            return True
        is_unnamed = lead == NO_ID or (lead > DEVICE and not np.ptp(self.codes[ids[0]]))
        is_taken = verdict is Verdict.UNTANGLES or (
            verdict is Verdict.BREAKS and is_unnamed
        )
        if is_taken:
            self._say_taken(ids, name)
        return is_taken

    def _settling_clashes(self, ids: list[Any], issued: Codes) -> list[Any]:
        """One or two columns without which most tracks are in two places at once."""
        codes, track = issued | self.codes, self._track(ids)

        def judged(names: tuple[Any, ...]) -> tuple[float, float]:
            own = follow(self.sample, combined(track, *(codes[n] for n in names)))
            clashes = own.is_linked & (own.intervals == 0) & (own.steps > 0)
            return clashes.mean(), own.in_space.sum()

        clashes, surprise = judged(())
        if clashes <= MANY:
            return []
        names = [n for n in codes if len(set(codes[n])) * _SEVERAL < len(track)]
        names = [n for n in names if not _settles(track, codes[n])][:MOST_TRIED]
        sets = [*combinations(names, 1), *combinations(names, 2)]
        found = [(own[1], one) for one in sets if not (own := judged(one))[0]]
        best = min(found, key=lambda pair: pair[0], default=(surprise, ()))
        self.codes |= {name: codes[name] for name in best[1]}
        # Under a coarse clock, the rows' own order is far smoother than any parting.
        return list(best[1]) if best[0] < surprise + len(track) / 2 else []

    def _with(self, ids: list[Any], name: Any) -> list[Any]:
        """Less what the new column implies, or shows to be a mere class."""

        def is_needed(old: Any) -> bool:
            verdict, kind = self._verdict([name], old), id_rank(old)[0]
            is_named = kind <= DEVICE or name == FILE
            return (
                _is_trusted(old)
                or verdict in _PARTS
                or (is_named and verdict is not Verdict.SAME)
            )

        return [*filter(is_needed, ids), name]

    def _say_taken(self, ids: list[Any], *names: Any) -> None:
        undo = Option("id", ids), " keeps them together."
        self.report.remark(f"Parted the tracks by {listing(names)}; ", *undo)

    def _mention_another(self, ids: list[Any]) -> None:
        """The finest column that was not taken, but might have been."""
        lead = id_rank(ids[0])[0] if ids else NO_ID
        for name in sorted(self._splitting(ids), key=lambda n: -self.codes[n].max()):
            kind, verdict = id_rank(name)[0], self._verdict(ids, name)
            # An animal may have a file for each year, and a flight several callsigns.
            may_be_two = (
                not ids and verdict is Verdict.OVERLAPS
            )  # on clocks out of step
            if kind == LABEL or name == FILE or self._tells_the_time(name) > may_be_two:
                continue
            is_open = {
                Verdict.BREAKS: True,
                Verdict.OVERLAPS: lead == NO_ID or (kind < NO_ID and lead > TRAVELLER),
                Verdict.UNCLEAR: not ids or kind <= SOME_ID <= lead,
            }.get(verdict)
            if self._track([*ids, name]).max() < len(self.files) / 3:
                offer = self._with(ids, name) if is_open else []
            else:  # tracks and the numbers of their fixes make a grid, read either way
                offer = [name] * (lead == NO_ID and self._verdict([], name) in _PARTS)
            if offer:
                advice = f"If {name!r} tells tracks apart, pass ", Option("id", offer)
                return self.report.remark(*advice, ".")

    def _track(self, ids: list[Any]) -> np.ndarray:
        """Without an id, each file is a track."""
        return combined(self.files * (not ids), *(self.codes[name] for name in ids))

    def _verdict(self, ids: list[Any], name: Any) -> Verdict:
        whole = self._track(ids)
        parted = combined(whole, self.codes[name])
        return judge(self.sample, follow(self.sample, whole), parted)

    def _splitting(self, ids: list[Any]) -> list[Any]:
        """The columns with several values in some track, blanks aside."""
        track = self._track(ids)
        return [
            name
            for name, own in self.codes.items()
            if not _settles(track[own > 0], own[own > 0])
        ]

    def _likeliest_first(self, names: list[Any]) -> list[Any]:
        def surprise(name: Any) -> float:
            reading = follow(self.sample, combined(self.files, self.codes[name]))
            return round(reading.in_space.sum() + reading.in_time.sum() / 2, 3)

        return sorted(names, key=surprise)

    def _tells_the_time(self, name: Any) -> bool:
        """Whether it goes by the calendar, or like day and night by the hour."""
        if self.sample.seconds is None or id_rank(name)[0] == LABEL:
            return False  # a scheduled flight's callsign goes by the hour too
        own, seconds = self.codes[name][self.sample.rows], self.sample.seconds
        days = (seconds // DAY).astype("M8[D]")
        for unit in "DMY":
            period = pd.factorize(days.astype(f"M8[{unit}]"))[0]
            if (
                period.max() >= _SEVERAL
                and _settles(period, own)
                and _settles(own, period)
            ):
                return True
        recurs = np.count_nonzero(np.diff(own)) >= _SEVERAL * len(set(own))
        recurs &= combined(own, pd.factorize(days)[0]).max() >= _SEVERAL * len(set(own))
        return bool(recurs and _settles((seconds % DAY // HOUR).astype(int), own))


def _is_trusted(name: Any) -> bool:
    return id_rank(name)[0] <= TRAVELLER


def _settles(keys: np.ndarray, values: np.ndarray) -> bool:
    """Whether the values are a function of the keys."""
    some = np.zeros(keys.max(initial=0) + 1, values.dtype)
    some[keys] = values
    return bool((some[keys] == values).all())


def candidates(
    table: pd.DataFrame, files: np.ndarray, kinds: dict[Any, Kind], xy: np.ndarray
) -> Codes:
    """The columns that could be an id, likeliest name first, with values as numbers.

    Blanks are 0. Placeholders, measurements, dates, counters of rows and sites cannot.
    """
    found, places = {}, pd.factorize(xy[:, 0] + 1j * xy[:, 1])[0]
    are_sites = 0 < places.max() < len(places) / _SEVERAL
    for name in sorted(table, key=id_rank):
        kind = id_rank(name)[0]
        if (
            not plain(name)
            or LEAD.fullmatch(plain(name))
            or (is_spelled_time(kinds.get(name)) and kind > DEVICE)
        ):
            continue
        try:
            if kind == NO_ID and (
                _TIMELY & {*words(name)} or _is_measured(table[name])
            ):
                continue
            codes, values = id_codes(table[name])
        except TypeError:  # lists and the like
            continue
        if all(value.lower() in NO_VALUE for value in values):
            continue
        # A counter may start again in each file.
        is_counter = combined(files, codes + 1).max() >= max(
            (1 - FEW) * len(table) - 1, 1
        )
        is_sparse = kind in (SOME_ID, NO_ID) and (codes >= 0).mean() < SPARSE
        is_site = (
            are_sites
            and kind > DEVICE
            and len(values) > 1
            and (
                _settles(places, codes)
                or _settles(codes + 1, places)
                or any(map(_SITES.fullmatch, words(name)))
            )
        )
        if not (is_counter or is_sparse or is_site):
            found[name] = codes + 1
    return found


def _is_measured(values: pd.Series) -> bool:
    """Whether it has fractions, and more of them than a few collars' frequencies."""
    numbers = plain_numbers(values)
    if numbers is None or not (numbers % 1 > 0).any():
        return values.dtype.kind in "mM"
    return len(pd.unique(numbers)) > len(numbers) / 4
