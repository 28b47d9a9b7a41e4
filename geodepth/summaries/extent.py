"""What a map must show. A few far outliers, whether tracks or fixes, are left out."""

import itertools
import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from geodepth.curves import Curves, owners
from geodepth.frames.groups import Group

# All are judgements, which trade a track cut off against a map that is mostly empty.
_TRIMMED_TRACKS, _TRIMMED_FIXES = 0.05, 0.02  # on each side, to find the core
_FENCE = 0.75  # of the core's size; what lies farther beyond it is an outlier
_FEW_TRACKS = 12  # among fewer, the fence is wider
# A far cluster is a minority of the tracks, beyond a gap, at much the same distance.
_MINORITY, _MINORITY_QUANTILES = 0.25, 26  # one at each percent
_GAP_RATIO, _CLUSTER_RATIO = 4.0, 1.5  # of distances from the middle


class Extent(NamedTuple):
    group: Group
    is_in_view: np.ndarray  # for each vertex

    @property
    def whole_tracks(self) -> np.ndarray:
        starts = self.group.curves.vertex_starts[:-1]
        return np.flatnonzero(np.logical_and.reduceat(self.is_in_view, starts))


def extent_in_view(group: Group) -> Extent:
    fixes, own = group.curves, group.tracks
    if len(fixes.xy) > len(own.curves.xy):  # those added along a jump would fill it
        fixes = own.curves._replace(xy=group.plane.enter(own.curves.xy, own.crs))
    low, high = _fenced_box(fixes)
    if fixes is not group.curves:  # but a great circle bulges beyond its ends
        low, high = _with_bulges(group.curves, low, high)
    xy = group.curves.xy
    return Extent(group, np.all((xy >= low) & (xy <= high), axis=1))


def _with_bulges(
    curves: Curves, low: np.ndarray, high: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    leeway, track = _FENCE * (high - low).max(), owners(curves.vertex_starts)
    is_out = ((curves.xy < low - leeway) | (curves.xy > high + leeway)).any(axis=1)
    xy = np.vstack([low, high, curves.xy[~np.isin(track, track[is_out])]])
    return xy.min(axis=0), xy.max(axis=0)


def _fenced_box(curves: Curves) -> tuple[np.ndarray, np.ndarray]:
    track = owners(curves.vertex_starts)
    is_near = _is_near(curves.xy, 1 / np.bincount(track)[track])
    fixes = pd.DataFrame(curves.xy[is_near]).groupby(track[is_near])
    count = fixes.ngroups
    whole = fixes.min().to_numpy(), fixes.max().to_numpy()
    trimmed = (
        fixes.quantile(_TRIMMED_FIXES, "lower").to_numpy(),
        fixes.quantile(1 - _TRIMMED_FIXES, "higher").to_numpy(),
    )
    spared = math.ceil(_TRIMMED_TRACKS * count) * (count > 2)
    low, high = np.sort(trimmed[0], 0)[spared], np.sort(trimmed[1], 0)[-1 - spared]
    reach = _FENCE * max(_FEW_TRACKS / count, 1) * (high - low).max() or np.inf
    beyond = np.maximum(low - trimmed[0], trimmed[1] - high).max(axis=1)
    if count > 2 * spared:  # many that go far, each its own way, are no outliers
        reach = max(reach, (1 + _FENCE) * np.sort(beyond)[-1 - 2 * spared])
    lows, highs = map(np.vstack, zip(whole, trimmed))
    is_inside = ((lows >= low - reach) & (highs <= high + reach)).all(axis=1)
    return np.vstack([low, *lows[is_inside]]).min(0), np.vstack(
        [high, *highs[is_inside]]
    ).max(0)


def _is_near(xy: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """False for a minority that lies far off, together, with nothing on the way.

    Tags that were tested at their maker's are too many for a fence to keep out.
    """
    weighed: dict[str, Any] = {"weights": weights, "method": "inverted_cdf"}
    distance = np.hypot(*(xy - np.quantile(xy, 0.5, axis=0, **weighed)).T)
    shares = np.linspace(1 - _MINORITY, 1, _MINORITY_QUANTILES)
    reach = np.quantile(distance, shares, **weighed)
    for at, (inner, outer) in enumerate(itertools.pairwise(reach)):
        nearer, middle = np.quantile(reach[at + 1 :], (0.25, 0.5))
        if outer > _GAP_RATIO * inner > 0 and middle < _CLUSTER_RATIO * nearer:
            return distance < _GAP_RATIO * inner
    return np.ones(len(xy), dtype=bool)
