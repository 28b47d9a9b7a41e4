"""One score for each track from its features, the reason for it, and its p-value.

Each feature is put on a log scale and made a robust z-score among the population's.
The score is 1 plus the greatest of them. A track of the population is scored as if it
were new: it is not its own neighbour, and has no part in its own centre and spread. So
the population's scores calibrate those of new tracks, as in Laxhammar and Falkman
(2014), "Online Learning and Sequential Anomaly Detection in Trajectories".
"""

from typing import NamedTuple

import numpy as np

from geodepth.curves import Curves, grid_unit
from geodepth.frames.study import Study, once
from geodepth.inference.conformal import p_values
from geodepth.options import DEFAULT_THRESHOLD
from geodepth.outliers.features import (
    Batch,
    Features,
    Population,
    features_of,
    population_of,
)

PLACE, DETOUR, LOOPING, HEIGHT = "place", "detour", "looping", "height"
# Less hardly counts. Without these, any noise would be odd beside exact copies.
_PLACE_RESOLUTION = 0.01  # of the median track's size; DTW sees only resampled tracks
_DETOUR_RESOLUTION = 0.0025  # of that size
_TURN_RESOLUTION = 1.25 * np.pi  # so that one more lap is enough for a flag
_CLIMB_RESOLUTION = 0.02  # of its range of heights
_LEVEL_RESOLUTION = 1e-4  # of its height: a metre at a flight level
_ONE_SIGMA = 0.85  # the quantile; the upper tail is longer than the lower
# Limits to the spread of a logarithm. In tidy traffic, a flag still takes 2.4 times
# the median distance. In a mixture of scales, 4.2 times the 85% quantile is enough.
_LEAST_SPREAD, _MOST_SPREAD = 0.4, 1.2


class Outlyingness(NamedTuple):
    """Of the tracks of one group."""

    score: np.ndarray
    reason: np.ndarray  # what it would be flagged for
    p_value: np.ndarray
    batch: Batch
    features: Features
    turning: np.ndarray  # beyond its neighbours'
    population: Population


@once
def outlyingness(study: Study) -> list[Outlyingness]:
    """For each group of a study that is not split by route."""
    return [_of_group(study, at) for at in range(len(study.groups))]


def _of_group(study: Study, at: int) -> Outlyingness:
    known = batch = _batch(study.population(), at, is_population=True)
    if has_reference := study.groups[at].reference is not None:
        batch = _batch(study, at, is_population=False)
    population = population_of(known, grid_unit(known.curves.xy, batch.curves.xy))
    theirs = own = features_of(known, population, study.runner)
    least = _resolutions(known.curves, population)
    usual = np.log(_values(theirs, theirs) + least)
    calibration = scores = _scores(usual, usual, leave_out=True)
    if has_reference:
        own = features_of(batch, population, study.runner)
        scores = _scores(np.log(_values(own, theirs) + least), usual, leave_out=False)
    score, reason = scores.max(axis=1), _reasons(scores, own, own.goes_round(theirs))
    p_value = p_values(score, calibration.max(axis=1))
    turning = own.turning(theirs)
    return Outlyingness(score, reason, p_value, batch, own, turning, population)


def _batch(study: Study, at: int, is_population: bool) -> Batch:
    """A lone track has only itself to be measured against."""
    curves = study.groups[at].space or study.groups[at].curves
    own = np.arange(curves.size) if is_population and curves.size > 1 else None
    return Batch(curves, study.resampled()[at], own)


def _values(own: Features, theirs: Features) -> np.ndarray:
    """A column each for place, detour, looping and height."""
    return np.column_stack([own.place, own.detour, own.turning(theirs), own.height])


def _resolutions(tracks: Curves, population: Population) -> np.ndarray:
    place, detour = np.multiply(
        (_PLACE_RESOLUTION, _DETOUR_RESOLUTION), population.size
    )
    height = 0.0
    if tracks.is_in_space:
        z, starts = tracks.xy[:, 2], tracks.vertex_starts[:-1]
        climbs = np.maximum.reduceat(z, starts) - np.minimum.reduceat(z, starts)
        height = _CLIMB_RESOLUTION * np.median(climbs)
        height += _LEVEL_RESOLUTION * np.median(np.abs(z))
    return np.array([place, detour, _TURN_RESOLUTION, height]) + population.unit


def _scores(values: np.ndarray, usual: np.ndarray, leave_out: bool) -> np.ndarray:
    middle, high = (
        _quantile_of_others(usual, share)
        if leave_out and len(usual) > 1
        else np.quantile(usual, share, axis=0)
        for share in (0.5, _ONE_SIGMA)
    )
    spread = np.clip(high - middle, _LEAST_SPREAD, _MOST_SPREAD)
    return np.maximum(1 + (values - np.maximum(middle, high - spread)) / spread, 0)


def _quantile_of_others(values: np.ndarray, share: float) -> np.ndarray:
    """For each row, that of each column without it."""
    ordered, place = np.sort(values, axis=0), share * (len(values) - 2)
    low, high = (
        np.where(values <= ordered[rank], ordered[rank + 1], ordered[rank])
        for rank in (int(place), int(np.ceil(place)))
    )
    return low + place % 1 * (high - low)


def _reasons(scores: np.ndarray, own: Features, goes_round: np.ndarray) -> np.ndarray:
    """The cause need not score highest: a hold is also a detour, and too high."""
    place, detour, turning, _ = scores.T
    enough = np.minimum(scores.max(axis=1), DEFAULT_THRESHOLD)
    off = np.maximum(place, detour)
    tests = {
        LOOPING: goes_round & (turning >= enough),
        PLACE: (off >= enough) & (own.share_off > 0.5),
        DETOUR: np.maximum(off, turning) >= enough,
    }
    return np.select(list(tests.values()), list(tests), HEIGHT)
