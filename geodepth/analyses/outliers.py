"""Tracks that stray from the central ones.

Depth alone cannot find them: a brief detour hardly lowers a mean, and depth is as low
at the edge of a bundle as far outside it. So depth only picks the central tracks.
"""

import math

import numpy as np
from geopandas import GeoDataFrame

from geodepth.analyses.scored import Scored, score
from geodepth.frames.groups import Frame, Group, split
from geodepth.frames.ranking import as_frame, refuse_to_overwrite
from geodepth.options import Options, check_number
from geodepth.parallel.runner import Runner

DEFAULT_THRESHOLD = 3.2
_MOST_CENTRAL = 40
_LEAST_USUAL = 1e-3  # of the span; for when most tracks are copies of one


def outliers(frame: Frame, threshold: float, options: Options) -> GeoDataFrame:
    check_number("threshold", threshold, above=0)
    names = [options.prefix + "outlying", options.prefix + "is_outlier"]
    if not set(names) <= set(getattr(frame, "columns", ())):
        refuse_to_overwrite(frame, names)
    groups, scores = split(frame, options), np.full(len(frame), np.nan)
    with Runner(options) as runner:
        for group, scored in zip(groups, score(groups, options, runner)):
            scores[group.tracks.rows] = outlyingness(group, scored, options, runner)
    result = as_frame(frame)
    result[names[0]], result[names[1]] = scores, scores > threshold
    return result


def outlyingness(
    group: Group, scored: Scored, options: Options, runner: Runner
) -> np.ndarray:
    """How far each track strays, as a multiple of how far the median track does."""
    from geodepth.core.nearness.straying import straying

    central = central_tracks(scored, options.min_span)
    distances = distances_from(central, scored, runner)
    usual = usual_distance(distances, scored, options.min_span)
    if group.reference is not None:
        outsiders = np.full(group.curves.size, -1)
        distances = straying(
            group.curves, scored.curves.take(central), outsiders, runner
        )
    if usual == 0:
        return np.where(distances > 0, np.inf, 0.0)
    return distances / usual


def central_tracks(scored: Scored, min_span: float) -> np.ndarray:
    """The deeper half of the tracks that span the route, or an even sample of them."""
    spanning = scored.spanning(min_span)
    deeper = spanning[: max(math.ceil(len(spanning) / 2), 2)]
    return deeper[:: math.ceil(len(deeper) / _MOST_CENTRAL)]


def distances_from(central: np.ndarray, scored: Scored, runner: Runner) -> np.ndarray:
    from geodepth.core.nearness.straying import straying

    places = np.full(scored.curves.size, -1)
    places[central] = np.arange(len(central))
    return straying(scored.curves, scored.curves.take(central), places, runner)


def usual_distance(distances: np.ndarray, scored: Scored, min_span: float) -> float:
    """Among the tracks that span the route, since a fragment has less room to stray."""
    spanning = scored.spanning(min_span)
    least = _LEAST_USUAL * np.median(scored.span[spanning])
    return float(max(np.median(distances[spanning]), least))
