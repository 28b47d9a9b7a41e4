"""Tracks packed into three flat arrays."""

import functools
import math
from typing import NamedTuple

import numpy as np

# Coordinates are resolved to 2**-GRID_BITS of the largest one, and a point within
# ON_TRACK such units of a track lies on it. Every method uses this one rule.
GRID_BITS = 52  # a float's mantissa, so that differences on the grid are exact
ON_TRACK = 16.0  # a round margin for the rounding of a few operations
_Z_ORDER_BITS = 16  # for each axis; finer cells would hardly bring neighbours closer


class Segments(NamedTuple):
    """The steps that a track's depth is the weighted mean of."""

    start: np.ndarray  # vertex indices
    end: np.ndarray
    track: np.ndarray
    length: np.ndarray
    weight: np.ndarray  # sums to 1 over each track


class Curves(NamedTuple):
    """Tracks made of parts made of vertices. No track or part is empty."""

    xy: np.ndarray  # (vertices, 2); for depth in space, with heights as a third column
    part_starts: np.ndarray  # part p is xy[part_starts[p] : part_starts[p + 1]]
    track_starts: np.ndarray  # the same, from tracks into parts

    @property
    def size(self) -> int:
        """The number of tracks."""
        return len(self.track_starts) - 1

    @property
    def is_in_space(self) -> bool:
        return bool(self.xy.shape[1] == 3)

    @property
    def vertex_starts(self) -> np.ndarray:
        """Offsets from tracks into vertices."""
        return self.part_starts[self.track_starts]

    def between(self, first: int, stop: int) -> "Curves":
        """A range of tracks, without copying their coordinates."""
        tracks = self.track_starts[first : stop + 1]
        parts = self.part_starts[tracks[0] : tracks[-1] + 1]
        return Curves(
            self.xy[parts[0] : parts[-1]], parts - parts[0], tracks - tracks[0]
        )

    def take(self, tracks: np.ndarray) -> "Curves":
        """The tracks at these positions."""
        parts, track_starts = gather(self.track_starts, tracks)
        vertices, part_starts = gather(self.part_starts, parts)
        return Curves(self.xy[vertices], part_starts, track_starts)

    def keep_vertices(self, copies: np.ndarray) -> "Curves":
        """Each vertex as many times as `copies` says."""
        xy = np.repeat(self.xy, copies, axis=0)
        return Curves(xy, offsets(copies)[self.part_starts], self.track_starts)

    def with_touching_parts_joined(self) -> "Curves":
        """Make one part of those that run on from each other, which is less work."""
        if len(self.part_starts) == len(self.track_starts):
            return self
        starts = self.part_starts[:-1]
        keep = (self.xy[starts] != self.xy[starts - 1]).any(axis=1)
        keep[self.track_starts[:-1]] = True
        part_starts = np.append(starts[keep], len(self.xy))
        return Curves(self.xy, part_starts, offsets(keep)[self.track_starts])

    def corners(self) -> np.ndarray:
        """The lower left and upper right of the bounding box."""
        return np.array([(axis.min(), axis.max()) for axis in self.xy.T]).T

    def steps(self) -> np.ndarray:
        """The vertices that another follows in the same part."""
        has_next = np.ones(len(self.xy), dtype=bool)
        has_next[self.part_starts[1:] - 1] = False
        return np.flatnonzero(has_next)

    def step_lengths(self) -> np.ndarray:
        """From each vertex to the next, in the plane; 0 at the end of a part."""
        lengths, start = np.zeros(len(self.xy)), self.steps()
        lengths[start] = np.hypot(*(self.xy[start + 1, :2] - self.xy[start, :2]).T)
        return lengths

    def densified(self, pieces: int) -> "Curves":
        """With vertices added, so that no step is over 1 / `pieces` of its track."""
        lengths, track = self.step_lengths(), owners(self.vertex_starts)
        longest = np.bincount(track, lengths)[track] / pieces
        copies = np.ceil(lengths / np.where(longest, longest, 1)).astype(int).clip(1)
        dense, source = self.keep_vertices(copies), owners(offsets(copies))
        share = (np.arange(len(source)) - offsets(copies)[source]) / copies[source]
        steps = np.diff(self.xy, axis=0, append=self.xy[-1:])
        return dense._replace(xy=dense.xy + share[:, None] * steps[source])

    def segments(self) -> Segments:
        """The steps that have a length; for a track with none, its points."""
        track_of = owners(self.vertex_starts)
        start = self.steps()
        start = start[(self.xy[start] != self.xy[start + 1]).any(axis=1)]
        moves = np.bincount(track_of[start], minlength=self.size) > 0
        points = self.part_starts[:-1][~moves[owners(self.track_starts)]]
        start = np.sort(np.concatenate([start, points]))
        track = track_of[start]
        end = start + moves[track]
        length = functools.reduce(np.hypot, (self.xy[end] - self.xy[start]).T)
        weight = np.where(moves[track], length, 1.0)
        weight /= np.bincount(track, weight)[track]
        return Segments(start, end, track, length, weight)


def from_points(xy: np.ndarray) -> Curves:
    """One zero-length track for each point."""
    starts = np.arange(len(xy) + 1)
    return Curves(np.ascontiguousarray(xy, dtype=float), starts, starts)


def from_line(xy: np.ndarray) -> Curves:
    """One track through the points."""
    return Curves(xy, np.array([0, len(xy)]), np.arange(2))


def concatenate(many: list[Curves]) -> Curves:
    """All the tracks, in order."""
    return Curves(
        np.concatenate([curves.xy for curves in many]),
        offsets(np.concatenate([np.diff(curves.part_starts) for curves in many])),
        offsets(np.concatenate([np.diff(curves.track_starts) for curves in many])),
    )


def offsets(counts: np.ndarray) -> np.ndarray:
    """Where each of several runs of these sizes starts, and where the last ends."""
    return np.concatenate([[0], np.cumsum(counts, dtype=np.int64)])


def owners(starts: np.ndarray) -> np.ndarray:
    """For each item, the run that holds it: the inverse of `offsets`."""
    return np.repeat(np.arange(len(starts) - 1), np.diff(starts))


def grid_unit(*coordinates: np.ndarray) -> float:
    """The power of two below which these coordinates hold only rounding."""
    largest = max(max(xy.max(initial=0), -xy.min(initial=0)) for xy in coordinates)
    return math.ldexp(1.0, max(math.frexp(largest)[1] - GRID_BITS, -1022))


def gather(starts: np.ndarray, runs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The items of the chosen runs, and the offsets of those runs among them."""
    counts = starts[runs + 1] - starts[runs]
    packed = offsets(counts)
    return np.arange(packed[-1]) + np.repeat(starts[runs] - packed[:-1], counts), packed


def z_order(points: np.ndarray) -> np.ndarray:
    """The Z-order of the points' ranks, which keeps near points together.

    Morton (1966), "A Computer Oriented Geodetic Data Base and a New Technique in File
    Sequencing".
    """
    key = np.zeros(len(points), dtype=np.int64)
    cells = (np.arange(len(points)) << _Z_ORDER_BITS) // len(points)
    for axis in range(2):
        rank = np.empty(len(points), dtype=np.int64)
        rank[np.argsort(points[:, axis])] = cells
        for bit in range(_Z_ORDER_BITS):
            key |= (rank >> bit & 1) << (2 * bit + axis)
    return np.argsort(key)


def distances_along(xy: np.ndarray) -> np.ndarray:
    """From the start of a line to each vertex. On the ground, if there are heights."""
    steps, along = xy[1:] - xy[:-1], np.zeros(max(len(xy), 1))
    np.hypot(steps[:, 0], steps[:, 1]).cumsum(out=along[1:])
    return along


def evenly_spaced(xy: np.ndarray, count: int) -> np.ndarray:
    """So many points along a line, from its first vertex to its last."""
    along = distances_along(xy)
    places = np.arange(count) / max(count - 1, 1) * along[-1]
    return np.array([np.interp(places, along, axis) for axis in xy.T]).T.copy()
