"""What the analyses start from, and the frame that they end in."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from geodepth.core.curves import Curves
from geodepth.core.depths import compute_depths
from geodepth.frames.groups import Frame, Group
from geodepth.frames.ranking import ranks_of, spans, spans_the_route
from geodepth.options import Options
from geodepth.parallel.runner import Runner

_STEPS_PER_OUTLINE = 500


class Scored(NamedTuple):
    """Planar tracks with their depths among each other."""

    curves: Curves
    depth: np.ndarray
    span: np.ndarray

    def deepest_first(self) -> np.ndarray:
        """Ties go by span, so that the order of the rows does not matter."""
        return np.lexsort((-self.span, ranks_of(self.depth)))

    def spanning(self, min_span: float) -> np.ndarray:
        """The tracks that span the route, deepest first."""
        order = self.deepest_first()
        return order[spans_the_route(self.span, min_span)[order]]


def score(groups: list[Group], options: Options, runner: Runner) -> list[Scored]:
    """Each group's reference, or else its own tracks."""
    results = compute_depths([(g.population, None) for g in groups], options, runner)
    return [
        Scored(group.population, depths.value, spans(group.population, runner))
        for group, depths in zip(groups, results)
    ]


def shapes_frame(
    frame: Frame, found: list[tuple[Group, Any, dict[str, Any]]], columns: list[str]
) -> GeoDataFrame:
    """A row for each planar shape, in the frame's CRS, led by its group's key."""
    rows, shapes = [], []
    for group, shape, values in found:
        key = {
            f"{n}_" if n in (*columns, "geometry") else n: v
            for n, v in group.key.items()
        }
        rows.append(key | values)
        if group.source is not None and shape.length:  # straight here, bent there
            shape = shapely.segmentize(shape, shape.length / _STEPS_PER_OUTLINE)
        shapes.append(group.plane.unproject(np.array([shape]), frame.crs)[0])
    table = pd.DataFrame(rows, columns=None if rows else columns)
    return GeoDataFrame(table, geometry=shapes, crs=frame.crs)


def in_group(group: Group) -> str:
    """Words that name a group in a message."""
    return "".join(f" of {name}={value!r}" for name, value in group.key.items())
