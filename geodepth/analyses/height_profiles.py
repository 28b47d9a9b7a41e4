"""What `plot("height")` shows."""

from typing import NamedTuple

import numpy as np

from geodepth.analyses.median_line import median_lines, ways_of_travel
from geodepth.analyses.outliers import outlier_flags
from geodepth.analyses.ranking import column
from geodepth.core.nearness.climbs import Climbs, climbs_along
from geodepth.frames.study import Study, once

_MOST_TRACKS = 400  # of a group, beside the typical ones and the outliers


class HeightProfile(NamedTuple):
    """Some of a group's tracks, along its median line."""

    climbs: Climbs
    is_typical: np.ndarray
    is_outlier: np.ndarray
    band: np.ndarray  # the least and the greatest central height at each station


@once
def height_profiles(
    study: Study, fraction: float, threshold: float | None
) -> list[HeightProfile]:
    """The band holds that fraction of the heights at each place."""
    typical = study.by_group(column(study, "is_typical") == 1)
    odd = study.by_group(outlier_flags(study, threshold))
    profiles = []
    for at, (group, ranked) in enumerate(zip(study.groups, study.ranked())):
        assert group.space is not None
        order = ranked.deepest_first()
        some = order[:: -(-len(order) // _MOST_TRACKS)]
        shown = np.union1d(some, np.flatnonzero(typical[at] | odd[at]))
        route, ways = median_lines(study)[at].xy, ways_of_travel(study)[at]
        climbs = climbs_along(route, group.space.take(shown), study.runner, ways)
        usual = climbs.take(np.isin(shown, some))
        band = usual.quantiles([(1 - fraction) / 2, (1 + fraction) / 2])
        profiles.append(HeightProfile(climbs, typical[at][shown], odd[at][shown], band))
    return profiles
