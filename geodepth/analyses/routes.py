"""The routes in mixed traffic, and the labels of the tracks that others follow."""

from typing import Any

import numpy as np
from geopandas import GeoDataFrame

from geodepth.frames.checks import check_reference_kind
from geodepth.frames.class_columns import check_request, label_codes, with_classes
from geodepth.frames.route_groups import claim_route_column, with_routes
from geodepth.frames.study import Study
from geodepth.frames.tracks import Frame
from geodepth.options import EITHER_WAY, RouteOptions

_GLANCED_AT = 300
_PLAIN_SHARE = 0.2  # of a group's tracks, on routes other than its busiest


def routes(study: Study, wanted: RouteOptions) -> GeoDataFrame:
    name = claim_route_column(study.frame, study.options.prefix)
    return with_routes(study.frame, name, study.route_numbers(wanted))


def count_if_plainly_mixed(study: Study) -> int:
    """The routes of the largest group, if several carry a good share of it; else 0."""
    from geodepth.core.nearness.routes import routes_of  # loads numba
    from geodepth.core.nearness.sketches import even_sample

    if not study.groups:
        return 0
    largest = int(np.argmax([group.curves.size for group in study.groups]))
    if study.groups[largest].curves.size <= _GLANCED_AT:
        route = study.routes(EITHER_WAY, largest)
    else:
        some = even_sample(study.sketches()[largest], _GLANCED_AT)
        route = routes_of(some, EITHER_WAY, study.runner)
    traffic = np.bincount(route[route >= 0])
    return len(traffic) if traffic[1:].sum() >= _PLAIN_SHARE * len(route) else 0


def classify(study: Study, label: Any, directed: bool) -> GeoDataFrame:
    check_request(study.frame, label, directed, study.options)
    check_reference_kind(study.options, Frame)
    codes, labels = label_codes(study.options.reference[label])
    predicted, confidence = study.predictions(codes, directed)
    return with_classes(
        study.frame, predicted, confidence, labels, study.options.prefix
    )


def count_strays(study: Study) -> int:
    whole, routed = (sum(g.curves.size for g in s.groups) for s in (study.whole, study))
    return whole - routed
