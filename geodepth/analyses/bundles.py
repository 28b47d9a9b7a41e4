"""A group's tracks, route by route, for the analyses that suit one bundle at a time."""

from typing import NamedTuple

import numpy as np

from geodepth.frames.groups import Group
from geodepth.frames.study import Study, once
from geodepth.options import EITHER_WAY

# A route with fewer tracks than both of these is too rare to say what is usual.
_ENOUGH_TRACKS, _ENOUGH_SHARE = 10, 0.1  # the share is of the busiest route's


class Bundles(NamedTuple):
    study: Study  # with a group for each bundle
    places: list[list[int]]  # for each group of the whole study, those of its bundles


@once
def bundles_of(study: Study) -> Bundles:
    """The routes, the busiest first. A group without several is one bundle, whole."""
    whole = study.whole
    if whole is not study and study.groups:
        owner = whole.by_row(
            np.full(g.curves.size, at) for at, g in enumerate(whole.groups)
        )
        owners = np.array([owner[group.tracks.rows[0]] for group in study.groups])
        places = [
            np.flatnonzero(owners == at).tolist() for at in range(len(whole.groups))
        ]
        if all(places):
            return Bundles(study, places)

    groups: list[Group] = []
    places = []
    for group, routes in zip(whole.groups, whole.routes(EITHER_WAY)):
        traffic = np.bincount(routes.own[routes.own >= 0])
        enough = min(_ENOUGH_TRACKS, _ENOUGH_SHARE * traffic.max(initial=0))
        members = [
            np.flatnonzero(routes.own == r) for r in np.flatnonzero(traffic >= enough)
        ]
        parts = list(map(group.part, members)) if len(members) > 1 else [group]
        places.append(list(range(len(groups), len(groups) + len(parts))))
        groups += parts
    if len(groups) == len(whole.groups):
        return Bundles(whole, places)
    return Bundles(whole.anew(groups), places)
