"""Whether groups of tracks go the same way, and where they do not."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from geodepth.depth.depths import Job, compute_depths, rescale
from geodepth.errors import InputError, listing, warn
from geodepth.frames.groups import Group
from geodepth.frames.packing import rows_have
from geodepth.frames.results import frame_of_shapes
from geodepth.frames.study import Study
from geodepth.frames.tracks import sorted_codes
from geodepth.inference.permutation_test import Design, verdict_on
from geodepth.inference.units import joined_values, unit_codes
from geodepth.options import Options, check_number
from geodepth.summaries.extent import extent_in_view

LEVEL = 0.05  # of significance, by convention
DEFAULT_PERMUTATIONS = 999  # with the true labels, p-values come in steps of 0.001
_MOST_PERMUTATIONS = 1e6  # the scores of all are held in memory
# How a stretch is outlined. These are for looks, and change no p-value.
_OUTLINED_SHARE = 0.97  # of its points, so that a few far ones do not swell it
_OUTLINE_MARGIN, _POINT_MARGIN = 0.03, 1e-3  # of its radius; in units if it has none
_QUAD_SEGS = 4
_COLUMNS = ["stretch", "p_value", "differs_in", "shift_m"]


class Findings(NamedTuple):
    p_value: float
    stretches: GeoDataFrame
    outlines: list[shapely.Geometry]  # theirs, in the plane
    stretch_count: int
    overall: str | None  # what differs over the whole way
    sizes: pd.DataFrame  # the tracks and units of each group
    labels: pd.Series  # for each row; missing if it was left out


def compare(study: Study, column: Any, unit: Any, permutations: int) -> Findings:
    from geodepth.inference.local_ranks import stretches_of  # loads numba
    from geodepth.inference.shifts import shifts

    check_number(
        "permutations", permutations, at_least=1, at_most=_MOST_PERMUTATIONS, whole=True
    )
    group, labels, design = _design(study, column, unit)
    _warn_if_too_few("tracks" if unit is None else "units", design.least_p_value())
    _warn_if_too_few("permutations", 1 / (permutations + 1))
    in_view = group.curves.xy[extent_in_view(group).is_in_view]
    box = np.array([in_view.min(0, initial=np.inf), in_view.max(0, initial=-np.inf)])
    found = stretches_of(group.job[0], box, study.options.seed, study.runner)
    verdict = verdict_on(found, design, permutations, study.options.seed)

    differing = {at: own for at, own in enumerate(verdict.stretches) if own[0] <= LEVEL}
    apart = shifts(study, group, design, found) if differing else {}
    rows = [
        (
            group,
            _outline(found.points[found.stretch == at]),
            dict(zip(_COLUMNS, (at + 1, *own, apart.get(at, np.nan)))),
        )
        for at, own in differing.items()
    ]
    sizes = pd.Series(design.unit).groupby(design.group).agg(["size", "nunique"])
    names = labels.iloc[group.tracks.rows].groupby(design.group).first()
    return Findings(
        verdict.p_value,
        frame_of_shapes(study, rows, _COLUMNS),
        [outline for _, outline, _ in rows],
        len(verdict.stretches),
        verdict.overall[1] if verdict.overall[0] <= LEVEL else None,
        sizes.set_axis(pd.Index(names)),
        labels,
    )


def _warn_if_too_few(what: str, least: float) -> None:
    if least > LEVEL + 1e-12:
        warn(
            f"There are too few {what} for a p-value below about {min(least, 1):.2g}, "
            f"however the groups differ. A large one says nothing; add {what}."
        )


def _design(study: Study, column: Any, unit: Any) -> tuple[Group, pd.Series, Design]:
    labels = joined_values(study.frame, column, "column")
    rows = study.groups[0].tracks.rows if study.groups else np.arange(0)
    if (is_blank := labels.isna().to_numpy()[rows]).any():
        warn(
            f"{rows_have(study.frame.index[rows[is_blank]])} no {labels.name!r}. "
            "Such rows are left out of the comparison."
        )
    rows = rows[~is_blank]
    if labels.iloc[rows].nunique() < 2:
        raise InputError(
            f"It takes two groups or more, and {labels.name!r} has only "
            f"{listing(labels.iloc[rows].unique()) or 'blanks'}. Name another column."
        )
    units = unit_codes(study.frame, unit, rows)
    group = study.groups[0].part(np.flatnonzero(~is_blank))
    return group, labels, Design(sorted_codes(labels.iloc[rows]), units)


def _outline(points: np.ndarray) -> shapely.Geometry:
    distances = np.hypot(*(points - np.median(points, axis=0)).T)
    reach = np.quantile(distances, _OUTLINED_SHARE)
    hull = shapely.multipoints(points[distances <= reach]).convex_hull
    return hull.buffer(_OUTLINE_MARGIN * reach or _POINT_MARGIN, quad_segs=_QUAD_SEGS)


def depths_in_both(study: Study) -> list[np.ndarray]:
    """For each group, rows of its tracks' depths in the first group and in the second.

    With more than two, they are in its own group and in all the others. A track is
    never counted for itself.
    """
    [whole], options = study.whole.groups, study.options
    members = [
        whole.tracks.rows.searchsorted(group.tracks.rows) for group in study.groups
    ]
    tracks, jobs = whole.job[0], list[Job]()
    for at, own in enumerate(members):
        others = np.concatenate(members[:at] + members[at + 1 :])
        jobs += [(tracks.take(own), None), (tracks.take(own), tracks.take(others))]
    found = compute_depths(jobs, options, study.runner)
    pairs = [
        np.array(
            [rescale(among, len(own), Options(leave_one_out=True)).value, beside.value]
        )
        for own, among, beside in zip(members, found[::2], found[1::2])
    ]
    return [pairs[0], pairs[1][::-1]] if len(pairs) == 2 else pairs
