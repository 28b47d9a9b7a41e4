"""The three answers that a boxplot shows, all for the tracks at hand."""

from typing import NamedTuple

import numpy as np
import shapely

from geodepth.analyses.central_region import corridors
from geodepth.analyses.outliers import outlier_flags
from geodepth.analyses.ranking import column
from geodepth.frames.study import Study
from geodepth.options import check_number


class Boxplot(NamedTuple):
    is_typical: np.ndarray  # for each row
    is_outlier: np.ndarray
    corridors: list[shapely.Geometry]  # for each group, in its plane


def boxplot(study: Study, fraction: float, threshold: float | None) -> Boxplot:
    if threshold is not None:
        check_number("threshold", threshold, above=0)
    regions = [region for region, _ in corridors(study, fraction)]
    is_typical = column(study, "is_typical") == 1
    return Boxplot(is_typical, outlier_flags(study, threshold), regions)
