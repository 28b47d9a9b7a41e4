"""One line along the middle of a group's busiest route."""

import math
from typing import NamedTuple

import numpy as np
import shapely
from geopandas import GeoDataFrame

from geodepth.curves import distances_along, from_line
from geodepth.errors import Option, warn
from geodepth.frames.groups import Group, z_scales
from geodepth.frames.heights import in_space, noted
from geodepth.frames.projection.ground import ground_length
from geodepth.frames.results import frame_of_shapes
from geodepth.frames.study import Study, once
from geodepth.frames.tracks import checked_tracks
from geodepth.options import EITHER_WAY
from geodepth.routes.finding import route_labels

_MOST_VOTERS = 120  # more hardly move the line
_SHORTEST_VOTER = 0.1  # of a long track's span; shorter tracks show no route
_LONG = 0.75  # the quantile of spans that is long, so that fragments cannot lead
# Whether there is a common route at all. Judgements, tried on the sample data.
AIMLESS = 3.0  # tracks that travel this many times as far as they advance wander
_SHARED = 0.3  # of a track or of the line
_BESIDE, _SPREADS = (0.05, 0.25), 3  # so many spreads, within these shares of its size
_POOR_FIT = 0.15  # of its length; well beyond any route of Paris
_ROUNDING = 1e-7  # likewise
_MOST_CHECKED = 1000
_GOOD_SHARE = 0.25  # of the tracks, for a direction of travel to count


class MedianLine(NamedTuple):
    xy: np.ndarray
    spread: float
    tracks: np.ndarray  # that it was fitted to
    is_common: bool
    gap: np.ndarray  # from its worst point to the track that follows it best
    fits: bool


def median_line(study: Study, with_heights: bool = False) -> GeoDataFrame:
    """With `z_scale`, it has heights in any case."""
    found = []
    is_taken = any("fit_m" in group.key for group in study.groups)
    columns = ["n_tracks", "spread", "fit_m" + "_" * is_taken]
    for group, line in zip(study.groups, checked_median_lines(study)):
        has_z = with_heights or group.space is not None
        shape = shapely.LineString(_in_space(study, group, line) if has_z else line.xy)
        values = len(line.tracks), line.spread, ground_length(line.gap, group.plane)
        found.append((group, shape, dict(zip(columns, values))))
    return noted(frame_of_shapes(study, found, columns), z_scales(study.groups))


def checked_median_lines(study: Study) -> list[MedianLine]:
    """With a warning for each that means little."""
    for group, line in zip(study.groups, median_lines(study)):
        if not (line.is_common and line.fits):
            warn(
                f"The median line{group.in_words()} fits no track: each is somewhere "
                f"{ground_length(line.gap, group.plane):,.0f} m or more from it. "
                "Separate the routes with "
                if line.is_common
                else f"The tracks{group.in_words()} follow no common route, so their "
                "median line means little. Separate the routes with ",
                Option("by", "auto"),
                ", or describe a home range with contours().",
            )
    return median_lines(study)


def _in_space(study: Study, group: Group, line: MedianLine) -> np.ndarray:
    """By those of its tracks that have heights, if any."""
    from geodepth.summaries.heights import with_heights  # loads numba

    shapes = study.frame.geometry.iloc[group.tracks.rows[line.tracks]]
    if not shapes.has_z.any():
        return line.xy
    own = checked_tracks(shapes[shapes.has_z.to_numpy()], with_z=True)
    curves, source = group.plane.project(own.curves, own.crs, own.labels)
    assert own.z is not None
    return with_heights(line.xy, in_space(curves, own.z, source), study.runner)


@once
def median_lines(study: Study) -> list[MedianLine]:
    """Each group's, in its plane."""
    return [_fit(study, at) for at in range(len(study.groups))]


@once
def ways_of_travel(study: Study) -> list[tuple[int, ...]]:
    """The ways that a good share of each group runs: along its line (1), or -1."""
    from geodepth.distance.dtw import distances_to  # loads numba
    from geodepth.distance.resampling import even_sample, resample

    ways = []
    for line, resampled in zip(median_lines(study), study.resampled()):
        [own], some = (
            resample(from_line(line.xy)),
            even_sample(resampled, _MOST_VOTERS),
        )
        ahead, back = (
            distances_to(some, w.copy(), True)[:, 0] for w in (own, own[::-1])
        )
        shares = {1: np.mean(ahead <= back), -1: np.mean(ahead > back)}
        ways.append(tuple(way for way in shares if shares[way] >= _GOOD_SHARE))
    return ways


def _fit(study: Study, at: int) -> MedianLine:
    from geodepth.distance.resampling import signatures_of  # loads numba
    from geodepth.routes.centres import centres_of, lanes_of
    from geodepth.summaries.consensus import consensus, worst_gap

    curves, resampled = study.groups[at].curves, study.resampled()[at]
    span, is_a_route = study.spans()[at], study.whole is not study
    order = np.argsort(signatures_of(resampled), kind="stable")
    if not is_a_route and (route := route_labels(study, EITHER_WAY, at)).max() > 0:
        centres = centres_of(resampled, route)
        order = order[np.isin(route[order], lanes_of(centres[0], centres))]
    long = np.quantile(span[order], _LONG) or span[order].max()
    order = order[span[order] >= _SHORTEST_VOTER * long]
    order = order[:: math.ceil(len(order) / _MOST_VOTERS)]
    may_lead = span[order] >= study.options.min_span * min(long, span[order].max())
    line = consensus(curves.take(order), may_lead)
    is_common = is_a_route or (
        line.wandering <= AIMLESS and _is_followed(line.xy, resampled, line.spread)
    )
    gap = worst_gap(line.xy, curves, resampled)
    length = distances_along(line.xy)[-1]
    if math.dist(*gap) < _ROUNDING * length:
        gap = gap[[0, 0]]
    fits = math.dist(*gap) <= _POOR_FIT * length
    return MedianLine(line.xy, line.spread, order, is_common, gap, fits)


def _is_followed(xy: np.ndarray, resampled: np.ndarray, spread: float) -> bool:
    """Whether most tracks run along the line for a good part of the way."""
    from geodepth.distance.resampling import sizes_of

    line, size = shapely.LineString(xy), sizes_of(xy)
    some = resampled[:: math.ceil(len(resampled) / _MOST_CHECKED)]
    points, sizes = shapely.points(some), sizes_of(some)
    reach = np.clip(_SPREADS * spread, *np.multiply(_BESIDE, size))
    is_beside = shapely.distance(points, line) <= reach
    along = np.where(is_beside, shapely.line_locate_point(line, points), np.nan)
    advance = np.fmax.reduce(along, axis=1) - np.fmin.reduce(along, axis=1)
    shared = np.minimum(advance, is_beside.mean(axis=1) * sizes)
    return bool(np.mean(shared >= _SHARED * np.minimum(sizes, size)) > 0.5)
