"""Shapes that were constructed in a plane, as a frame in the tracks' own CRS."""

from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from geodepth.frames.groups import Group
from geodepth.frames.study import Study
from geodepth.frames.tracks import group_keys

_STEPS_PER_OUTLINE = 500


def shapes_frame(
    study: Study, found: list[tuple[Group, Any, dict[str, Any]]], columns: list[str]
) -> GeoDataFrame:
    """A row for each planar shape, in the frame's CRS, led by its group's key."""
    frame, by, rows, shapes = study.frame, study.options.by, [], []
    for group, shape, values in found:
        key = {
            f"{n}_" if n in (*columns, "geometry") else n: v
            for n, v in group.key.items()
        }
        rows.append(key | values)
        if (
            not group.plane.is_same(frame.crs) and shape.length
        ):  # straight here, bent there
            shape = shapely.segmentize(shape, shape.length / _STEPS_PER_OUTLINE)
        shapes.append(group.plane.unproject(np.array([shape]), frame.crs)[0])
    if not rows and by is not None:
        columns = list(dict.fromkeys([*group_keys(frame, by), *columns]))
    table = pd.DataFrame(rows, columns=None if rows else columns)
    return GeoDataFrame(table, geometry=shapes, crs=frame.crs)
