"""Tracks that stray from the central ones.

Depth alone cannot find them: a brief detour hardly lowers a mean, and depth is as low
at the edge of a bundle as far outside it. So depth only picks the central tracks.
"""

import math
from typing import NamedTuple

import numpy as np
from geopandas import GeoDataFrame

from geodepth.core.curves import Curves
from geodepth.core.ranking import Ranked
from geodepth.frames.columns import as_frame, numbers_of, refuse_to_overwrite
from geodepth.frames.seals import was_sealed
from geodepth.frames.study import Study, once
from geodepth.options import check_number
from geodepth.parallel.runner import Runner

DEFAULT_THRESHOLD = 3.2
_MOST_CENTRAL = 40
_LEAST_USUAL = 1e-3  # of the span; for when most tracks are copies of one


def outliers(study: Study, threshold: float = DEFAULT_THRESHOLD) -> GeoDataFrame:
    check_number("threshold", threshold, above=0)
    names = [study.options.prefix + name for name in ("outlying", "is_outlier")]
    if not set(names) <= set(getattr(study.frame, "columns", ())):
        refuse_to_overwrite(study.frame, names)
    result, scores = as_frame(study.frame), outlyingness(study)
    result[names[0]], result[names[1]] = scores, scores > threshold
    study.seals().stamp(result, "outlying", study.population().is_exact())
    return result


def outlier_flags(study: Study, threshold: float | None) -> np.ndarray:
    """Without a threshold, the frame's own flags if they are for these tracks."""
    prefix = _prefix_of_flags(study) if threshold is None else None
    if prefix is not None and prefix + "is_outlier" in study.frame:
        return numbers_of(study.frame[prefix + "is_outlier"]) == 1
    return outlyingness(study) > (threshold or DEFAULT_THRESHOLD)


def _prefix_of_flags(study: Study) -> str | None:
    """Our flags go with their scores. The user's have none, and go with the ranks."""
    scored, ranked = map(study.stored_prefix, ("outlying", "depth_rank"))
    if scored is not None or ranked is None:
        return scored
    scores = ranked + "outlying"
    return None if scores in study.frame or was_sealed(study.frame, scores) else ranked


@once
def outlyingness(study: Study) -> np.ndarray:
    """How far each row strays, as a multiple of how far the median track does."""
    from geodepth.core.nearness.straying import straying  # loads numba

    if (stored := study.stored("outlying")) is not None:
        return stored
    scores = []
    for group, (central, distances, usual) in zip(
        study.groups, strayings(study.population())
    ):
        if group.reference is not None:
            outsiders = np.full(group.curves.size, -1)
            distances = straying(group.curves, central, outsiders, study.runner)
        scores.append(
            distances / usual if usual else np.where(distances > 0, np.inf, 0.0)
        )
    return study.by_row(scores)


class Straying(NamedTuple):
    """How far the tracks of a group lie from its central ones."""

    central: Curves
    distances: np.ndarray
    usual: float


@once
def strayings(study: Study) -> list[Straying]:
    return [_straying_of(ranked, study.runner) for ranked in study.ranked()]


def _straying_of(ranked: Ranked, runner: Runner) -> Straying:
    from geodepth.core.nearness.straying import straying

    # The deeper half of the tracks that span the route, or an even sample of them.
    spanning = ranked.spanning()
    deeper = spanning[: max(math.ceil(len(spanning) / 2), 2)]
    chosen = deeper[:: math.ceil(len(deeper) / _MOST_CENTRAL)]
    central, places = ranked.curves.take(chosen), np.full(ranked.curves.size, -1)
    places[chosen] = np.arange(len(chosen))
    distances = straying(ranked.curves, central, places, runner)
    # Fragments have less room to stray, so they do not say what is usual.
    least = _LEAST_USUAL * np.median(ranked.span[spanning])
    return Straying(
        central, distances, float(max(np.median(distances[spanning]), least))
    )
