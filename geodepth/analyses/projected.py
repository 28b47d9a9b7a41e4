"""The frame in the plane that its depths are computed in."""

import numpy as np
from geopandas import GeoSeries

from geodepth.frames.packing import unpack
from geodepth.frames.study import Study
from geodepth.frames.tracks import Frame


def projected(study: Study) -> Frame:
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
