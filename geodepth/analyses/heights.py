"""The usual height along a route, and how far tracks are off it."""

import math
from typing import NamedTuple

import numpy as np

from geodepth.core.curves import Curves
from geodepth.core.nearness.alignment import distances_along, resampled
from geodepth.core.nearness.climbs import Climbs, climbs_along
from geodepth.parallel.runner import Runner

_MOST_MEASURED = 200
_FEW_VERTICES = 20  # too few to follow a climb
_LEAST_SPREAD = 0.005  # of the route's range of heights; for when all keep to one slope
_ROUNDING = 1e-4  # of the height: a metre at a flight level that all keep to
_UPPER_QUARTILE = 1.4  # times the median, where few tracks are odd


class UsualHeights(NamedTuple):
    route: np.ndarray
    middle: np.ndarray  # at each station
    spread: np.ndarray
    reach: float  # farther from the route, a height is not judged
    worst: float = 1.0  # the median track's greatest offset, in spreads

    def offsets(self, climbs: Climbs) -> np.ndarray:
        """Of each point, where 1 is the worst of a usual track."""
        middle, spread = (
            np.interp(climbs.along, climbs.stations, own) for own in self[1:3]
        )
        is_on = (climbs.along >= 0) & (climbs.along <= climbs.length)
        is_judged = is_on & (climbs.aside <= self.reach)
        return np.abs(climbs.height - middle) / spread / self.worst * is_judged


def usual_heights(
    route: np.ndarray, tracks: Curves, reach: float, runner: Runner
) -> UsualHeights:
    """Near a runway all keep close, so an offset counts for more there."""
    climbs = climbs_along(route, _some(tracks), runner)
    low, middle, high = climbs.quantiles([0.25, 0.5, 0.75])
    least = _LEAST_SPREAD * np.ptp(middle) + _ROUNDING * np.abs(middle).max() + 1e-9
    spread = (high - low + np.mean(high - low)) / 4 + least
    usual = UsualHeights(route, middle, spread, reach)
    median, upper = np.quantile(usual.offsets(climbs).max(axis=1), (0.5, 0.75))
    return usual._replace(worst=max(median, upper / _UPPER_QUARTILE, 1))


def with_heights(line: np.ndarray, tracks: Curves, runner: Runner) -> np.ndarray:
    """The line, at the median height of the tracks beside it."""
    climbs = climbs_along(line, _some(tracks), runner)
    [middle] = climbs.quantiles([0.5])
    line = line if len(line) > _FEW_VERTICES else resampled(line, len(middle))
    gone = distances_along(line)
    return np.column_stack(
        [line, np.interp(gone, np.linspace(0, gone[-1], len(middle)), middle)]
    )


def _some(tracks: Curves) -> Curves:
    return tracks.take(
        np.arange(0, tracks.size, math.ceil(tracks.size / _MOST_MEASURED))
    )
