"""Choose, among the columns that could be the time, those that order the fixes."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from geodepth.errors import Option, listing
from geodepth.io.columns.cells import as_text
from geodepth.io.columns.names import NO_TIME, SOME_TIME, time_rank
from geodepth.io.columns.plausibility import Sample, follow, roughness
from geodepth.io.columns.time_columns import Kind, Proposal, propose_times
from geodepth.io.columns.times import parse_times
from geodepth.io.options import Settings
from geodepth.trajectories.records import seconds_of
from geodepth.trajectories.report import SPARSE

_CLEARLY_ROUGHER = 0.25  # the logarithm of the ratio of steps


class _Trial(NamedTuple):
    """How well a time orders the fixes, under the grouping that suits it best."""

    proposal: Proposal
    seconds: np.ndarray | None
    roughness: float
    ticks: float  # the share of the fixes at which it moves on within a track
    filled: float  # the share of the rows


def choose_time(
    table: pd.DataFrame,
    kinds: dict[Any, Kind],
    points: np.ndarray,
    groupings: list[np.ndarray],
    settings: Settings,
) -> tuple[list[Any], np.ndarray | None, list[list[Any]]]:
    """The likeliest that the values do not refute, its seconds, and the other times.

    Among those, no column at all stands for the order of the rows.
    """

    def attempt(proposal: Proposal, seconds: np.ndarray | None) -> _Trial:
        sample = Sample.of(points, seconds)
        reading = min((follow(sample, track) for track in groupings), key=roughness)
        ticks = float((reading.is_linked & (reading.intervals > 0)).mean())
        filled = len(sample.rows) / len(points)
        return _Trial(proposal, seconds, roughness(reading), ticks, filled)

    trials = []
    for proposal in propose_times(table, kinds):
        cells = table[list(proposal.columns)]
        seconds = seconds_of(parse_times(cells, settings.for_trial()))
        if seconds is not None and np.isfinite(seconds).any():
            trials.append(attempt(proposal, seconds))
    # A date of birth never moves on.
    trials = [one for one in trials if one.ticks or one.proposal.rank[0] < SOME_TIME]
    others = [list(one.proposal.columns) for one in trials if not one.proposal.is_guess]
    # A usual name is held against the fullest time, and others against all rows.
    fullest = max((one.filled for one in trials), default=0)
    trials = [
        one
        for one in trials
        if one.filled > SPARSE * (fullest if one.proposal.rank[0] < SOME_TIME else 1)
    ]
    tried = trials
    if not all(one.proposal.is_vouched for one in trials):  # those must beat the rows
        limit = attempt(trials[0].proposal, None).roughness + _CLEARLY_ROUGHER
        trials = [t for t in trials if t.proposal.is_vouched or t.roughness < limit]
    if not trials:
        return _none_usable(table, kinds, settings), None, []

    # An assembly may be smooth by chance. It is only for want of a finer time.
    whole = [one for one in trials if not one.proposal.is_assembly]
    finest = max(one.ticks for one in trials)
    if any(one.proposal.has_clock or one.ticks > SPARSE * finest for one in whole):
        trials = whole
    limit = min(one.roughness for one in trials) + _CLEARLY_ROUGHER
    trials = [one for one in trials if one.roughness < limit]
    trials = [one for one in trials if one.ticks] or trials
    if not trials[0].proposal.is_vouched:
        trials.sort(key=lambda t: (not t.proposal.has_clock, round(t.roughness, 2)))
    # The same moments in UTC beat local time, whatever their names.
    same = [one for one in trials if _is_shifted(one, trials[0])]
    best = min(same, key=lambda one: one.proposal.rank[1])
    rivals = [
        one
        for one in (trials if best.proposal.is_vouched else tried)
        if _is_as_likely(one.proposal, best.proposal) and not _is_shifted(one, best)
    ]
    chosen = list(best.proposal.columns)
    if rivals or best.proposal.guesses_clock:
        other = Option(
            "time", list(rivals[0].proposal.columns) if rivals else chosen[:-1]
        )
        settings.report.remark(
            f"Took the time from {listing(chosen)}; ", other, " may be meant."
        )
    if kinds[chosen[0]].holds == "number" and not chosen[1:]:  # it is only an order
        others.append([])
    return chosen, best.seconds, [one for one in others if one != chosen]


def _is_as_likely(one: Proposal, best: Proposal) -> bool:
    return one[1:] == best[1:] if best.is_vouched else one.has_clock > one.is_assembly


def _is_shifted(one: _Trial, other: _Trial) -> bool:
    """Whether two times differ by no more than a time zone."""
    apart = (pd.Series(one.seconds) - pd.Series(other.seconds)).dropna()
    return bool(((apart % 900 == 0) & (apart.abs() <= 14 * 3600)).all()) and (
        one.proposal.has_clock == other.proposal.has_clock
    )


def _none_usable(
    table: pd.DataFrame, kinds: dict[Any, Kind], settings: Settings
) -> list[Any]:
    """One with a usual name is taken all the same, to say what is wrong with it."""
    filled = [name for name in table if table[name].count()]
    if usual := [name for name in filled if time_rank(name)[0] < SOME_TIME]:
        return [min(usual, key=time_rank)]

    def is_evident(name: Any) -> bool:
        holds = kinds[name].holds if name in kinds else "number"
        least = 2 if holds in ("clock", "moment") else min(len(table) / 3, 100)
        is_timely = holds != "number" or time_rank(name)[0] < NO_TIME
        return is_timely and as_text(table[name]).nunique() > least

    if evident := list(filter(is_evident, filled)):
        settings.report.remark(
            f"Kept the rows' order, since {listing(evident)} did not order the fixes; ",
            Option("time", []),
            " confirms that.",
        )
    return []
