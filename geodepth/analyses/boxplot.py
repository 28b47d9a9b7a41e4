"""The answers that a boxplot shows, all for the tracks at hand."""

from typing import Any, NamedTuple

import numpy as np
import shapely

from geodepth.analyses.bands import band
from geodepth.analyses.central_region import deepest_share
from geodepth.analyses.outliers import outlier_flags
from geodepth.analyses.ranking import column
from geodepth.analyses.straying import strayings
from geodepth.frames.study import Study, once
from geodepth.options import DEFAULT_THRESHOLD


class Boxplot(NamedTuple):
    is_typical: np.ndarray  # for each row
    is_outlier: np.ndarray
    corridors: list[shapely.Geometry]  # for each group, in its plane
    whiskers: list[shapely.Geometry]  # round all its tracks but the outliers
    stretches: list[Any]  # see `odd_stretches`


@once
def boxplot(study: Study, fraction: float, threshold: float | None) -> Boxplot:
    from geodepth.analyses.odd_stretches import odd_stretches  # loads numba

    corridors, flags = central_bands(study, fraction), outlier_flags(study, threshold)
    whiskers = []
    for ranked, usual, is_odd, corridor in zip(
        study.ranked(), strayings(study), study.by_group(flags), corridors
    ):
        order = ranked.deepest_first()
        rest = band(ranked, order[~is_odd[order]], usual.distance, study.runner)
        whiskers.append(rest.union(corridor))
    stretches = odd_stretches(study, flags, threshold or DEFAULT_THRESHOLD)
    is_typical = column(study, "is_typical") == 1
    return Boxplot(is_typical, flags, corridors, whiskers, stretches)


@once
def central_bands(study: Study, fraction: float) -> list[shapely.Geometry]:
    return [
        band(ranked, deepest_share(ranked, fraction), usual.distance, study.runner)
        for ranked, usual in zip(study.ranked(), strayings(study))
    ]
