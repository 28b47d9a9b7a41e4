"""The routes in mixed traffic, and the labels of the tracks that others follow."""

from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from geodepth.frames.class_columns import check_request, with_classes
from geodepth.frames.route_groups import claim_route_column, with_routes
from geodepth.frames.study import Study
from geodepth.options import RouteOptions

_PLAIN_SHARE = 0.2  # of a group's tracks, on routes other than its busiest


def routes(study: Study, wanted: RouteOptions) -> GeoDataFrame:
    name = claim_route_column(study.frame, study.options.prefix)
    return with_routes(study.frame, name, study.route_numbers(wanted))


def count_if_plainly_mixed(study: Study) -> int:
    """The most routes in any group of which several carry a good share; else 0."""
    from geodepth.core.nearness.routes import glance  # loads numba

    counts = [0]
    for sketches in study.sketches():
        found = glance(sketches, study.runner)
        traffic = np.bincount(found.own[found.own >= 0])
        if len(traffic) > 1 and traffic[1:].sum() >= _PLAIN_SHARE * len(found.own):
            counts.append(len(traffic))
    return max(counts)


def classify(study: Study, label: Any, directed: bool) -> GeoDataFrame:
    check_request(study.frame, label, directed, study.options)
    codes, labels = pd.factorize(study.options.reference[label])
    predicted, confidence = study.predictions(codes, directed)
    return with_classes(
        study.frame, predicted, confidence, labels, study.options.prefix
    )
