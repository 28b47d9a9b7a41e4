"""How far apart the groups of a comparison lie, in each of its stretches."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from geodepth.distance.resampling import tortuosity_of
from geodepth.frames.groups import Group
from geodepth.frames.study import Study
from geodepth.inference.local_ranks import Stretches
from geodepth.inference.permutation_test import Design
from geodepth.summaries.baselines import median_baseline
from geodepth.summaries.median_line import AIMLESS, median_lines
from geodepth.summaries.offsets import DEFAULT_STATIONS, measured


def shifts(study: Study, group: Group, design: Design, found: Stretches) -> pd.Series:
    """In metres, by stretch. Tracks that wander have no line to measure across.

    At a station, it is the range of the groups' median offsets, where each unit counts
    once. A stretch has the mean over the places where tracks pass gates within it.
    """
    together = study.anew([group])
    if np.median(tortuosity_of(together.resampled()[0])) > AIMLESS:
        return pd.Series(dtype=float)
    [line] = median_lines(together)
    own = measured(study, median_baseline(group, line.xy), DEFAULT_STATIONS)
    by_unit = pd.DataFrame(own.right).groupby([design.group, design.unit]).median()
    middles = by_unit.groupby(level=0).median()
    shift = (middles.max() - middles.min()).where(middles.count() > 1).to_numpy()

    points = pd.DataFrame(found.points.reshape(-1, 2))
    centres = points.groupby(found.stretch.ravel()).mean().drop(-1, errors="ignore")
    where = np.nonzero(np.isfinite(own.right))
    stretch = centres.index[KDTree(centres).query(own.places()[where])[1]]
    return pd.Series(shift[where[1]]).groupby(stretch).mean()
