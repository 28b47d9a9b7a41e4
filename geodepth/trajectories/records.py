"""Fixes in metres and seconds: what every way of cleaning and cutting works on.

`Records` holds them track after track, with what is typical of each track, and
`Journeys` are runs of their rows. `records_of` makes them from coordinates and times.
The functions after it go to and from points in space, and the last two are array tools.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from pyproj import CRS

from geodepth.frames.projection.crs import (
    degrees_on_datum,
    is_lonlat,
    metres_in_unit,
    transform,
)

MINUTE, HOUR, DAY = 60.0, 3600.0, 86_400.0
_EARTH_RADIUS = 6_371_008.8  # metres; the mean radius of WGS 84
_GOLDEN = 0.618034  # the golden ratio less 1, whose multiples spread evenly

LONG_GAP = 5.0  # usual intervals; a round choice, so that a few missed fixes are no gap
# Round sizes of samples, which trade noise against time.
_SAMPLE_FIXES = 400_000  # of all tracks together
_SAMPLE_LIMITS = (16, 1024)  # fixes of each
_REACH_PROBES = 9  # fixes of a journey
_BLOCK = 1 << 16  # rows that stay in the processor's cache


@dataclass(frozen=True)
class Records:
    points: np.ndarray  # in space, so that no meridian is special
    seconds: np.ndarray
    offsets: np.ndarray  # where each track starts, and the last ends

    @property
    def firsts(self) -> np.ndarray:
        return self.offsets[:-1]

    @property
    def lasts(self) -> np.ndarray:
        return self.offsets[1:] - 1

    @cached_property
    def track(self) -> np.ndarray:
        return np.repeat(
            np.arange(len(self.firsts), dtype=np.int32), np.diff(self.offsets)
        )

    @cached_property
    def intervals(self) -> np.ndarray:
        """Since the fix before; 0 at the start of a track."""
        intervals = np.diff(self.seconds, prepend=0)
        intervals[self.firsts] = 0
        return intervals

    @cached_property
    def clock(self) -> np.ndarray:
        """Seconds that run on from track to track, so that they can be searched."""
        return np.cumsum(self.intervals) + self.track

    @cached_property
    def sample(self) -> np.ndarray:
        """Rows from all along each track, equally many of each."""
        count = np.clip(_SAMPLE_FIXES // len(self.firsts), *_SAMPLE_LIMITS)
        count = min(count, np.diff(self.offsets).max())
        # Irregular, since a steady stride could keep in step with the day.
        shares = (np.arange(count) + np.arange(count) * _GOLDEN % 1) / count
        return self.firsts[:, None] + (np.diff(self.offsets)[:, None] * shares).astype(
            int
        )

    @cached_property
    def usual_interval(self) -> np.ndarray:
        """Of each track; 0 if its clock never moves."""
        some = self.intervals[self.sample]
        return quantiles(some[some > 0], np.nonzero(some > 0)[0], len(some), 0.5)

    @cached_property
    def sample_steps(self) -> np.ndarray:
        """The lengths of the steps that lead to the fixes of the sample."""
        before = np.maximum(self.sample - 1, self.firsts[:, None])
        return lengths(self.points[self.sample] - self.points[before])

    def steady(self, rows: np.ndarray) -> np.ndarray:
        """The median of each fix and its two neighbours, which no lone spike moves."""
        track = self.track[rows]
        middle = np.minimum(
            np.maximum(rows, self.firsts[track] + 1), self.lasts[track] - 1
        )
        before, at, after = (
            self.points[np.clip(middle + shift, self.firsts[track], self.lasts[track])]
            for shift in (-1, 0, 1)
        )
        return np.clip(at, np.minimum(before, after), np.maximum(before, after))

    @cached_property
    def extent(self) -> np.ndarray:
        """About how far apart the farthest two places of each track are."""
        places = self.steady(self.sample)
        farthest = lengths(places - places[:, :1]).argmax(axis=1)
        return lengths(places - places[np.arange(len(places)), farthest, None]).max(
            axis=1
        )

    def later(self, rows: np.ndarray, seconds: np.ndarray | float) -> np.ndarray:
        """The first fix at least so much later; or the track's last."""
        found = np.searchsorted(self.clock, self.clock[rows] + seconds)
        return np.minimum(found, self.lasts[self.track[rows]])


class Journeys(NamedTuple):
    """Runs of fixes, and whether the record misses the departure or the arrival."""

    firsts: np.ndarray
    lasts: np.ndarray
    lacks_start: np.ndarray
    lacks_end: np.ndarray

    def take(self, which: np.ndarray) -> "Journeys":
        return Journeys(*(values[which] for values in self))

    def rows(self) -> tuple[np.ndarray, np.ndarray]:
        """The fixes of all, one after the other; and the journey of each."""
        counts = self.lasts - self.firsts + 1
        shifts = np.repeat(self.firsts - (np.cumsum(counts) - counts), counts)
        return np.arange(len(shifts)) + shifts, np.repeat(
            np.arange(len(counts)), counts
        )

    def reach(self, points: np.ndarray) -> np.ndarray:
        """About how far each gets from its start."""
        shares = np.linspace(0, 1, _REACH_PROBES)
        steps = ((self.lasts - self.firsts)[:, None] * shares).round().astype(int)
        return lengths(
            points[self.firsts[:, None] + steps] - points[self.firsts, None]
        ).max(axis=1)

    def largest(self, values: np.ndarray) -> np.ndarray:
        """Of a value at each fix, over each journey but for its first fix."""
        if not len(self.firsts):
            return values[:0]
        bounds = np.column_stack([self.firsts + 1, self.lasts + 1]).ravel()
        found = np.maximum.reduceat(np.append(values, 0), bounds)[::2]
        return np.where(self.lasts > self.firsts, found, 0)


def records_of(
    xy: np.ndarray | None, times: np.ndarray | None, crs: CRS | None, track: np.ndarray
) -> Records:
    """Of fixes in order of travel.

    Without times, each takes a second. Without `xy`, all are at one place, which costs
    nothing.
    """
    seconds = np.arange(len(track), dtype=float) if times is None else seconds_of(times)
    offsets = np.flatnonzero(np.r_[True, np.diff(track) != 0, True])
    nowhere = np.broadcast_to(0.0, (len(track), 3))
    points = nowhere if xy is None else ground_points(xy, crs)
    return Records(points, np.asarray(seconds, float), offsets)


def seconds_of(times: np.ndarray | None) -> np.ndarray | None:
    """Since 1970. Times that are bare numbers stay as they are."""
    if times is None or times.dtype.kind != "M":
        return times
    return (times - np.datetime64(0, "s")) / np.timedelta64(1, "s")


def ground_points(xy: np.ndarray, crs: CRS | None) -> np.ndarray:
    """Points in space, whose straight distances are nearly those over the ground.

    So 180° and the poles are places like any other.
    """
    points = np.zeros((len(xy), 3))
    for start in range(0, len(xy), _BLOCK):
        own, block = xy[start : start + _BLOCK, :2], points[start : start + _BLOCK]
        if (lonlat := lonlat_of(own, crs)) is None:
            block[:, :2] = own * metres_in_unit(crs)
            continue
        lon, lat = np.radians(np.where(np.isfinite(lonlat), lonlat, 0)).T
        from_axis = _EARTH_RADIUS * np.cos(lat)
        block[:, 0], block[:, 1] = from_axis * np.cos(lon), from_axis * np.sin(lon)
        block[:, 2] = _EARTH_RADIUS * np.sin(lat)
    return points


def lonlat_of_points(points: np.ndarray, crs: CRS | None) -> np.ndarray:
    """Back from `ground_points`: degrees, or x and y if there is no globe."""
    if not is_on_globe(crs):
        return points[:, :2] / metres_in_unit(crs)
    x, y, z = points.T
    return np.degrees(
        np.column_stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])
    )


def along_ground(chords: np.ndarray, crs: CRS | None) -> np.ndarray:
    diameter = 2 * _EARTH_RADIUS
    return (
        diameter * np.arcsin(np.minimum(chords / diameter, 1))
        if is_on_globe(crs)
        else chords
    )


def lonlat_of(xy: np.ndarray, crs: CRS | None) -> np.ndarray | None:
    """None if the CRS is not tied to the globe."""
    if not is_on_globe(crs):
        return None
    return xy[:, :2] if is_lonlat(crs) else transform(xy, crs, degrees_on_datum(crs))


def is_on_globe(crs: CRS | None) -> bool:
    return crs is not None and crs.geodetic_crs is not None


def lengths(vectors: np.ndarray) -> np.ndarray:
    return np.sqrt(np.einsum("...i,...i->...", vectors, vectors))


def quantiles(
    values: np.ndarray, group: np.ndarray, count: int, share: float, spared: int = 0
) -> np.ndarray:
    """For each of `count` groups, of values that are not negative; 0 if it has none.

    The `spared` largest of a group are never the answer.
    """
    # Such floats sort as their bits do, so one sort orders all groups.
    bits = values.astype(np.float32).view(np.uint32)
    ordered = np.sort(group.astype(np.int64) << 32 | bits).astype(np.uint32)
    sizes = np.bincount(group, minlength=count)
    ranks = np.minimum((share * (sizes - 1)).round().astype(int), sizes - 1 - spared)
    places = np.where(ranks >= 0, np.cumsum(sizes) - sizes + ranks, -1)
    return np.append(ordered.view(np.float32), 0.0)[places].astype(float)
