"""A group's tracks, route by route, for the analyses that suit one bundle at a time."""

from typing import NamedTuple

import numpy as np

from geodepth.frames.groups import Group
from geodepth.frames.study import Study, once
from geodepth.options import EITHER_WAY

# A route with fewer tracks than both of these is rare.
_ENOUGH_TRACKS, _ENOUGH_SHARE = 10, 0.1  # the share is of the busiest route's
_THIN, _FAR_BUSIER = 20, 6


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
    for at, group in enumerate(whole.groups):
        members = _usual_routes(whole.routes(EITHER_WAY, at), whole.sketches()[at])
        parts = list(map(group.part, members)) if len(members) > 1 else [group]
        places.append(list(range(len(groups), len(groups) + len(parts))))
        groups += parts
    if len(groups) == len(whole.groups):
        return Bundles(whole, places)
    return Bundles(whole.anew(groups), places)


def _usual_routes(route: np.ndarray, sketches: np.ndarray) -> list[np.ndarray]:
    """The members of each route that may say what is usual.

    A few odd tracks can be alike. So rare routes count only in a mixture, and no
    thin one counts that is just a far busier one, shifted.
    """
    from geodepth.core.nearness.centres import centres_of, is_a_shift  # loads numba

    traffic = np.bincount(route[route >= 0])
    members = [np.flatnonzero(route == own) for own in range(len(traffic))]
    is_rare = traffic < min(_ENOUGH_TRACKS, _ENOUGH_SHARE * traffic.max(initial=0))
    if (~is_rare).sum() < 2:
        return members[:1]
    centres = centres_of(sketches, route)

    def is_shifted(own: int) -> bool:
        is_busier = ~is_rare if is_rare[own] else traffic > _FAR_BUSIER * traffic[own]
        return traffic[own] < _THIN and is_a_shift(centres[own], centres[is_busier])

    return [own for at, own in enumerate(members) if not is_shifted(at)]
