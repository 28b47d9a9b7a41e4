"""The size and pace of each track, on the ground.

Straightness is the index of Batschelet (1981); see also Benhamou (2004).
"""

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from geodepth.curves import owners
from geodepth.frames.columns import as_frame
from geodepth.frames.fingerprints import claim_columns, marked
from geodepth.frames.projection.ground import ground_steps
from geodepth.frames.projection.plane import Plane
from geodepth.frames.study import Study
from geodepth.frames.tracks import Frame, checked_tracks, group_keys

_OF_SHAPE = ("length_m", "direct_m", "reach_m", "straight")
_OF_TIME = ("hours", "speed_ms")


def measures(study: Study) -> GeoDataFrame:
    frame, prefix = study.frame, study.options.prefix
    if study.options.by is not None:
        group_keys(frame, study.options.by)  # refuses a name that the frame lacks
    table, hours = as_frame(frame), _hours(frame)
    length, direct, reach = _distances(frame)
    values = [length, direct, reach, np.minimum(_ratio(direct, length), 1)]
    if hours is not None:
        values += [hours, _ratio(length, 3600 * hours)]
    names = [prefix + name for name in (*_OF_SHAPE, *_OF_TIME)][: len(values)]
    # Files keep no fingerprints, so there ours are known by standing together.
    if names != [name for name in table if name in names]:
        claim_columns(frame, names)
    return marked(table.assign(**dict(zip(names, values))), names)


def _distances(frame: Frame) -> np.ndarray:
    """Length, direct distance and reach. Gaps between a track's parts add no length."""
    tracks, found = checked_tracks(frame), np.full((3, len(frame)), np.nan)
    xy, starts, plane = tracks.curves.xy, tracks.curves.vertex_starts, Plane(frame.crs)
    if len(xy):
        steps, track = tracks.curves.steps(), owners(starts)
        lengths = ground_steps(xy, steps, steps + 1, plane)
        from_start = ground_steps(xy, starts[track], np.arange(len(xy)), plane)
        found[:, tracks.rows] = (
            np.bincount(track[steps], lengths, minlength=len(tracks.rows)),
            from_start[starts[1:] - 1],
            np.maximum.reduceat(from_start, starts[:-1]),
        )
    return found


def _hours(frame: Frame) -> np.ndarray | None:
    """From `start` and `end`, if they hold times. A Shapefile has them as text."""
    ends = []
    for name in ("start", "end"):
        if list(getattr(frame, "columns", ())).count(name) != 1:
            return None
        if pd.api.types.is_numeric_dtype(frame[name]):
            return None
        times = pd.to_datetime(frame[name], errors="coerce", utc=True, format="ISO8601")
        if times.isna().all() and frame[name].notna().any():
            return None
        ends.append(times)
    seconds = (ends[1] - ends[0]).dt.total_seconds().to_numpy(float, na_value=np.nan)
    return np.where(seconds >= 0, seconds / 3600, np.nan)


def _ratio(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    return part / np.where(whole > 0, whole, np.nan)
