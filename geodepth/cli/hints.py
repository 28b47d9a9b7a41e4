"""Which option to try, if the tracks are plainly raw deployments or cross 180°."""

from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from geodepth.frames.projection.crs import is_lonlat
from geodepth.io.columns.cells import spread_rows
from geodepth.io.whole_lines import HAS_FIXES
from geodepth.trajectories.records import Records, lengths, records_of
from geodepth.trajectories.report import ATTRIBUTE

_NO_STREAKS = (".geojson", ".kml", ".kmz")  # always cut, or drawn on a globe

# All are judgements. They decide only whether a hint is printed, and never a result.
_SAMPLE_TRACKS, _LEAST_FIXES = 300, 10
_YEARS = pd.Timedelta(days=550)  # about a year and a half
_SEASONS = pd.Timedelta(days=180)  # a longer round trip is likelier a migration
_LONG_SHARE, _ROUND_TRIP_SHARE = 1 / 3, 1 / 2  # of the tracks
_SPIKE_BASE = 0.2  # of its length: the most between the fixes on either side of it
# A spike is longer than so many median steps, and than one such part of an extent.
_SPIKE_STEPS, _EXTENT_PARTS = 10, 10
_LEAST_SPIKES, _SPIKY_SHARE = 3, 0.15  # the share is of the tracks' length
_FAR, _BACK = 0.7, 0.15  # from the start of a round trip, as shares of its extent
_ROUND_TRIP_STEPS = 15  # its least extent, in median steps


def hints(tracks: GeoDataFrame, given: dict[str, Any]) -> Iterator[str]:
    """`given` are the reading options that the user set."""
    some = spread_rows(
        tracks[tracks.count_coordinates() >= _LEAST_FIXES], _SAMPLE_TRACKS
    )
    tables = tracks.attrs[ATTRIBUTE]["tables"]
    is_timed = all(
        some[n].dtype.kind == "M" if n in some else False for n in ("start", "end")
    )
    if some.empty or not all(
        one["rows_are"] != "lines" or one.get(HAS_FIXES) for one in tables
    ):
        return
    xy, track = shapely.get_coordinates(some.geometry.array, return_index=True)
    records = records_of(xy, None, some.crs, track)
    if "despike" not in given and _are_spiky(records):
        yield "These tracks are full of spikes. Add --despike to drop the wild fixes."
    if "split" in given or not is_timed:
        return
    durations = some["end"] - some["start"]
    if (durations > _YEARS).mean() >= _LONG_SHARE:
        yield "These tracks last for years. Try --split migrations, or --split year."
    elif _are_round_trips(records).mean() >= _ROUND_TRIP_SHARE:
        is_long = durations.median() > _SEASONS
        first, second = ("migrations", "trips") if is_long else ("trips", "night")
        yield f"These tracks are round trips. Try --split {first}, or --split {second}."


def written(
    tracks: GeoDataFrame, arguments: Namespace, paths: list[Path]
) -> Iterator[str]:
    yield from (f"Wrote {path}" for path in paths)
    is_cut = arguments.cut_at_180 or not arguments.output
    if is_cut or arguments.output.suffix.lower() in _NO_STREAKS:
        return
    if is_lonlat(tracks.crs) and np.ptp(tracks.total_bounds[::2]) > 180:
        parts = shapely.get_parts(tracks.geometry.array)
        xy, part = shapely.get_coordinates(parts, return_index=True)
        if ((np.abs(np.diff(xy[:, 0])) > 180) & (np.diff(part) == 0)).any():
            yield "Some tracks cross 180°. If a GIS draws streaks, add --cut-at-180."


def _are_spiky(records: Records) -> bool:
    """Whether steps that go far out and straight back make much of the length."""
    steps = lengths(np.diff(records.points, axis=0)) * (np.diff(records.track) == 0)
    out_and_back = np.minimum(steps[:-1], steps[1:])
    base = lengths(records.points[2:] - records.points[:-2])
    is_spike = base < _SPIKE_BASE * out_and_back
    is_spike &= out_and_back > np.maximum(
        _SPIKE_STEPS * np.median(steps), np.median(records.extent) / _EXTENT_PARTS
    )
    length = 2 * out_and_back[is_spike].sum()
    return bool(is_spike.sum() >= _LEAST_SPIKES and length > _SPIKY_SHARE * steps.sum())


def _are_round_trips(records: Records) -> np.ndarray:
    """Which tracks go far beyond their everyday steps, and return."""
    places = records.steady(records.sample)
    away = lengths(places - places[:, :1]) / np.maximum(records.extent, 1e-9)[:, None]
    was_far = np.maximum.accumulate(away, axis=1) > _FAR
    steps = np.median(lengths(np.diff(places, axis=1)), axis=1)
    is_back = (was_far & (away < _BACK)).any(axis=1)
    return is_back & (records.extent > _ROUND_TRIP_STEPS * steps)
