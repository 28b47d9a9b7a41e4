"""Whether each animal keeps to its own way: the intraclass correlation of offsets.

The estimate is that of the one-way analysis of variance for unequal groups (Lessells
and Boag, 1987; Nakagawa and Schielzeth, 2010). The interval is Wald's (1940), which is
exact for normal offsets however unequal the groups are.
"""

from typing import Any

import numpy as np
import pandas as pd

from geodepth.errors import InputError, Option, warn
from geodepth.frames.results import table_by_group
from geodepth.frames.study import Study
from geodepth.inference.units import unit_codes
from geodepth.summaries.offsets import DEFAULT_STATIONS, group_offsets

_COLUMNS = ["along_m", "icc", "icc_low", "icc_high"]
_TAILS = (0.975, 0.025)  # of F, for the two ends of a 95% interval
_HALVINGS = 40  # leave 1e-12 of the range


def repeatability(study: Study, unit: Any, line: Any) -> pd.DataFrame:
    units = [unit_codes(study.frame, unit, g.tracks.rows) for g in study.groups]
    lacking = sum(not 1 < own.max() + 1 < len(own) for own in units)
    problem = "Repeatability takes two animals or more, and one with two tracks."
    if lacking == len(units) > 1:
        raise InputError(
            problem, " No group has these. Leave out ", Option("by"), " to pool them."
        )
    if units and lacking == len(units):
        raise InputError(
            problem, " Check ", Option("unit"), ", or cut the tracks into journeys."
        )
    if lacking:
        warn(problem, f" Groups that have missing values: {lacking}.")
    tables = []
    for own, codes in zip(group_offsets(study, line, DEFAULT_STATIONS), units):
        values = intraclass_correlation(np.where(own.varies, own.right, np.nan), codes)
        tables.append((own.group, dict(zip(_COLUMNS, (own.along, *values)))))
    return table_by_group(study, tables, _COLUMNS)


def intraclass_correlation(values: np.ndarray, units: np.ndarray) -> np.ndarray:
    """For each column, the estimate and the two ends of its interval; or NaN."""
    from scipy.special import fdtri

    by_unit = pd.DataFrame(values).groupby(units)
    sizes, means = by_unit.count().to_numpy(), by_unit.mean().fillna(0).to_numpy()
    squares = np.nansum((values - means[units]) ** 2, axis=0)
    total, count = sizes.sum(axis=0), np.count_nonzero(sizes, axis=0)
    found, known = np.full((3, len(total)), np.nan), (count > 1) & (total > count)
    sizes, means, total, count = (v[..., known] for v in (sizes, means, total, count))
    within = squares[known] / (total - count)

    def between(icc: Any) -> np.ndarray:
        """The mean square of the units' means, weighted as this ICC would have it."""
        weights = sizes * (1 - icc) / (1 + (sizes - 1).clip(0) * icc)
        middle = (weights * means).sum(axis=0) / weights.sum(axis=0)
        return (weights * (means - middle) ** 2).sum(axis=0) / (count - 1)

    usual_size = (total - (sizes**2).sum(axis=0) / total) / (count - 1)
    estimate = (between(0) - within) / (between(0) + (usual_size - 1) * within)
    ends = []
    for tail in _TAILS:
        bound = within * fdtri(count - 1, total - count, tail)
        low, high = -1 / (sizes.max(axis=0, initial=0) - 1), np.ones(len(total))
        for _ in range(_HALVINGS):
            is_above = between(middle := (low + high) / 2) > bound
            low, high = (
                np.where(is_above, middle, low),
                np.where(is_above, high, middle),
            )
        ends.append(low)
    found[:, known] = (
        estimate,
        np.minimum(ends[0], estimate),
        np.maximum(ends[1], estimate),
    )
    return found
