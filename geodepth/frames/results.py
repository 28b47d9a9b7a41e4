"""Results as frames: the way from each group's plane back to the user.

`frame_of_shapes` brings constructed shapes, such as regions and contours, into the
frame's CRS. `projected` gives the tracks themselves, as they lie in the plane.
"""

from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame, GeoSeries

from geodepth.frames.groups import Group
from geodepth.frames.packing import unpack
from geodepth.frames.study import Study
from geodepth.frames.tracks import Frame, group_keys

_STEPS_PER_OUTLINE = 500  # a round number, for sides that look smooth once bent


def frame_of_shapes(
    study: Study, found: list[tuple[Group, Any, dict[str, Any]]], columns: list[str]
) -> GeoDataFrame:
    """A row for each planar shape, in the frame's CRS, led by its group's key."""
    frame, by, rows, shapes = study.frame, study.options.by, [], []
    for group, shape, values in found:
        rows.append(_key_of(group, columns) | values)
        # A side that is straight in the plane is bent in another CRS.
        if not group.plane.is_same(frame.crs) and shape.length:
            shape = shapely.segmentize(shape, shape.length / _STEPS_PER_OUTLINE)
        shapes.append(group.plane.unproject(np.array([shape]), frame.crs)[0])
    if not rows and by is not None:
        columns = list(dict.fromkeys([*group_keys(frame, by), *columns]))
    table = pd.DataFrame(rows, columns=None if rows else columns)
    return GeoDataFrame(table, geometry=shapes, crs=frame.crs)


def table_by_group(
    study: Study, found: list[tuple[Group, dict[str, Any]]], columns: list[str]
) -> pd.DataFrame:
    """The columns of each group, one below another, led by the group's key."""
    if not found:
        by = study.options.by
        names = [] if by is None else list(group_keys(study.frame, by))
        return pd.DataFrame(columns=list(dict.fromkeys([*names, *columns])))
    keys = pd.DataFrame([_key_of(group, columns) for group, _ in found])
    keys = keys.loc[keys.index.repeat([len(own[columns[0]]) for _, own in found])]
    values = {n: np.concatenate([own[n] for _, own in found]) for n in columns}
    return keys.reset_index(drop=True).assign(**values)


def _key_of(group: Group, columns: list[str]) -> dict[Any, Any]:
    taken = (*columns, "geometry")
    return {f"{name}_" if name in taken else name: v for name, v in group.key.items()}


def projected(study: Study) -> Frame:
    """The frame with planar tracks. It has no CRS if its groups' planes differ."""
    frame, groups = study.frame, study.groups
    if all(group.plane.is_same(frame.crs) for group in groups):
        return frame.copy()
    geometries = np.full(len(frame), None, dtype=object)
    for group in groups:
        geometries[group.tracks.rows] = unpack(group.space or group.curves)
    planes = {group.plane.crs for group in groups}
    crs = planes.pop() if len(planes) == 1 else None
    planar = GeoSeries(geometries, frame.index, crs, name=frame.geometry.name)
    if isinstance(frame, GeoSeries):
        return planar
    result = frame.copy()
    result[frame.active_geometry_name] = planar.array
    return result.set_crs(crs, allow_override=True)
