"""What must be in view. A few wild tracks, or wild fixes, have no say in it."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from geodepth.core.curves import Curves, owners
from geodepth.frames.groups import Group

_WILD_TRACKS, _WILD_FIXES = 0.05, 0.02  # the shares, on each side, that may be wild
_FENCE = 0.75  # of the size of the rest; what lies farther beyond them is wild
_FEW = 12  # tracks; among fewer, the fence is wider


class Sights(NamedTuple):
    group: Group
    is_in_view: np.ndarray  # for each vertex

    @property
    def whole_tracks(self) -> np.ndarray:
        starts = self.group.curves.vertex_starts[:-1]
        return np.flatnonzero(np.logical_and.reduceat(self.is_in_view, starts))


def sights_of(group: Group) -> Sights:
    low, high = _tame_box(group.curves)
    xy = group.curves.xy
    return Sights(group, ((xy >= low) & (xy <= high)).all(axis=1))


def _tame_box(curves: Curves) -> tuple[np.ndarray, np.ndarray]:
    fixes = pd.DataFrame(curves.xy).groupby(owners(curves.vertex_starts))
    whole = fixes.min().to_numpy(), fixes.max().to_numpy()
    trimmed = (
        fixes.quantile(_WILD_FIXES, "lower").to_numpy(),
        fixes.quantile(1 - _WILD_FIXES, "higher").to_numpy(),
    )
    spared = math.ceil(_WILD_TRACKS * curves.size) * (curves.size > 2)
    low, high = np.sort(trimmed[0], 0)[spared], np.sort(trimmed[1], 0)[-1 - spared]
    reach = _FENCE * max(_FEW / curves.size, 1) * (high - low).max() or np.inf
    lows, highs = map(np.vstack, zip(whole, trimmed))
    is_tame = ((lows >= low - reach) & (highs <= high + reach)).all(axis=1)
    return np.vstack([low, lows[is_tame]]).min(0), np.vstack(
        [high, highs[is_tame]]
    ).max(0)
