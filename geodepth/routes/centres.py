"""The centres of routes, and how one lies to the others."""

import numpy as np
import shapely

from geodepth.distance.resampling import even_sample, sizes_of

# Judgements, tried on simulated bundles and forks.
_MOST_AVERAGED = 50
_SAME_ROAD = 0.15  # of the size


def centres_of(resampled: np.ndarray, route: np.ndarray) -> np.ndarray:
    """For each route, the pointwise mean of its longer tracks, all turned one way."""
    centres = []
    for own in range(route.max() + 1):
        some = even_sample(resampled[route == own], _MOST_AVERAGED)
        whole = some[sizes_of(some) >= np.median(sizes_of(some))]
        ways = np.array([whole, whole[:, ::-1]])
        turned = ((ways - whole[0]) ** 2).sum(axis=(2, 3)).argmin(axis=0)
        centres.append(ways[turned, np.arange(len(whole))].mean(axis=0))
    return np.array(centres)


def lanes_of(one: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """Which never part from it, though either may stop short of the other."""
    points, lines = shapely.points(centres), shapely.linestrings(centres)
    theirs = shapely.distance(points, shapely.LineString(one)).max(axis=1)
    ours = shapely.distance(shapely.points(one), lines[:, None]).max(axis=1)
    size = np.minimum(sizes_of(one), sizes_of(centres))
    return np.flatnonzero(np.minimum(theirs, ours) <= _SAME_ROAD * size)
