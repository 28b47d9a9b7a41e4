"""How far the tracks of a bundle lie from its central ones, which depth picks."""

import math

import numpy as np

from geodepth.depth.ranks import Ranked
from geodepth.frames.study import Study, once
from geodepth.runtime.runner import Runner

_MOST_CENTRAL, _MOST_MEASURED = 40, 200  # round samples; the time goes by their product
_NEAREST_SHARE = 0.25  # of the central tracks; more than a stray one or two
_LEAST_USUAL = 1e-3  # of the span; for when most tracks are copies of one


@once
def spreads(study: Study) -> list[float]:
    """For each group, that of its median track."""
    return [_spread_of(ranked, study.runner) for ranked in study.ranked()]


def _spread_of(ranked: Ranked, runner: Runner) -> float:
    from geodepth.distance.hausdorff import directed_hausdorff  # loads numba

    # Fragments have less room to stray, so they do not say what is usual.
    spanning = ranked.spanning()
    deeper = spanning[: max(math.ceil(len(spanning) / 2), 2)]
    central = deeper[:: math.ceil(len(deeper) / _MOST_CENTRAL)]
    some = spanning[:: math.ceil(len(spanning) / _MOST_MEASURED)]
    # A lone central track has only itself to be measured against.
    labels = some, central if len(central) > 1 else np.array([-1])
    k = math.ceil(len(central) * _NEAREST_SHARE)
    distances = directed_hausdorff(
        ranked.curves.take(some), ranked.curves.take(central), labels, k, runner
    )
    least = _LEAST_USUAL * np.median(ranked.span[spanning])
    return float(max(np.median(distances), least))
