"""Storms and the like, whose names are used again years later."""

import copy

import numpy as np
import pandas as pd

from geodepth.errors import Option
from geodepth.io.columns.names import words
from geodepth.io.options import Settings
from geodepth.trajectories.fixes import Fixes
from geodepth.trajectories.options import Cuts

_NAMES = {"name", "storm", "cyclone", "hurricane", "typhoon"}
_REST = np.timedelta64(120, "D")  # longer than any storm lasts, and less than a winter


def may_be_namesakes(ids: list, settings: Settings) -> bool:
    """Whether we took a mere name for the id, and the user has asked for no cuts."""
    is_a_name = len(ids) == 1 and bool(_NAMES & set(words(ids[0])))
    return is_a_name and not (
        settings.id or settings.cuts.split or settings.cuts.max_gap
    )


def with_namesakes_parted(fixes: Fixes, track: np.ndarray, settings: Settings) -> Cuts:
    """By the pause, and not by the year, which a storm may outlast."""
    cuts, times = copy.copy(settings.cuts), fixes.times
    if times is None or times.dtype.kind != "M":
        return cuts
    is_new, is_late = np.diff(track) != 0, np.diff(times) > _REST
    firsts = np.flatnonzero(np.r_[True, is_new | is_late, True])
    lasted = times[firsts[1:] - 1] - times[firsts[:-1]]
    if (
        (is_late & ~is_new).any()
        and (lasted < _REST / 2).mean() > 0.5
        and len(track) > 2 * len(lasted)
    ):
        cuts.max_gap, ids = pd.Timedelta(_REST), settings.report.chosen["id"]
        cause = f"Parted the tracks where a {ids[0]!r} comes again months later; "
        settings.report.remark(cause, Option("id", ids), " keeps them together.")
    return cuts
