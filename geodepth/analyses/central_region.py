"""The corridor that the deepest tracks sweep."""

import math

import numpy as np
import shapely
from geopandas import GeoDataFrame

from geodepth.analyses.outliers import central_tracks, distances_from, usual_distance
from geodepth.analyses.scored import Scored, score, shapes_frame
from geodepth.frames.groups import Frame, split
from geodepth.frames.packing import unpack
from geodepth.options import Options, check_number
from geodepth.parallel.runner import Runner

_DETAIL = 0.01  # of the closing radius
_TRACKS_PER_BATCH = 50


def central_region(frame: Frame, fraction: float, options: Options) -> GeoDataFrame:
    check_number("fraction", fraction, above=0, at_most=1)
    groups, found = split(frame, options), []
    with Runner(options) as runner:
        for group, scored in zip(groups, score(groups, options, runner)):
            region, count = corridor(scored, fraction, options.min_span, runner)
            found.append((group, region, {"fraction": fraction, "n_tracks": count}))
    return shapes_frame(frame, found, ["fraction", "n_tracks"])


def corridor(
    scored: Scored, fraction: float, min_span: float, runner: Runner
) -> tuple[shapely.Geometry, int]:
    """The deepest tracks with the gaps between them closed, and their number.

    A gap is closed if a disc, sized by how far tracks stray, does not fit in it.
    So the region follows bends, and leaves an island that the tracks pass round.
    """
    chosen = scored.deepest_first()[
        : math.ceil(fraction * scored.curves.size - 1e-9) or 1
    ]
    distances = distances_from(central_tracks(scored, min_span), scored, runner)
    crowding = np.clip(3 / math.sqrt(len(chosen)), 0.25, 1)  # more tracks, smaller gaps
    radius = crowding * usual_distance(distances, scored, min_span)
    radius = radius or 1e-3 * math.dist(*scored.curves.corners()) or 1.0

    # The shallowest come first: they outline the region, and most others lie inside.
    waiting = unpack(scored.curves.take(chosen[::-1]))
    swollen = region = shapely.Polygon()
    while len(waiting):
        batch, waiting = waiting[:_TRACKS_PER_BATCH], waiting[_TRACKS_PER_BATCH:]
        pieces = runner.map(_swell, radius, batch)
        swollen = shapely.union_all([swollen, *pieces])
        # Shrinking by a little less keeps every track inside, despite the shortcuts.
        region = swollen.buffer(-radius * (1 - 4 * _DETAIL), quad_segs=16)
        shapely.prepare(region)
        waiting = waiting[~shapely.covers(region, waiting)]
    return region, len(chosen)


def _swell(radius: float, track: np.ndarray) -> shapely.Geometry:
    outline = shapely.simplify(track, _DETAIL * radius, preserve_topology=False)
    return shapely.buffer(
        track if shapely.is_empty(outline) else outline, radius, quad_segs=16
    )
