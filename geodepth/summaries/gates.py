"""Where each track passes the gates of a line.

A gate stands at a station, square to the line. A track may cross it many times, in a
hold or on a parallel leg, so it is first matched to the line in order (`align`). Only
the stretch that is matched to a station may pass its gate.

            ·───·──╮ ╭──·───·───·      track
        ╷     ╷    ╰┼╯    ╷     ╷
        ├─────┼─────┼─────┼─────┤→     line, with five gates
        ╵     ╵     ╵     ╵     ╵
"""

import itertools
import math
from typing import NamedTuple

import numpy as np
import shapely

from geodepth.curves import (
    Curves,
    concatenate,
    distances_along,
    evenly_spaced,
    from_line,
)
from geodepth.distance.alignment import align
from geodepth.frames.packing import unpack
from geodepth.runtime.jit import entry, greater, inlined, lesser
from geodepth.runtime.runner import Runner, slices

_MATCHED_STATIONS, _MOST_POINTS = 200, 1000  # the time goes by their product
# Shares of the line's length.
_FAR = 0.05  # what is farther from the line has little say in the match
_LEEWAY = 0.0025  # a track that ends this short of a gate still reaches it
_JITTER = 0.025  # a track that keeps this near to a crossing has not left it
_TRACKS_PER_CHUNK = 200

Seen = tuple[float, float, float]  # from a gate: how far ahead, to the right and up


class Gates(NamedTuple):
    line: np.ndarray
    along: np.ndarray  # how far along it each gate stands
    xy: np.ndarray
    heading: np.ndarray  # unit vectors

    @property
    def right(self) -> np.ndarray:
        return self.heading[:, ::-1] * (1, -1)


def gates_on(line: np.ndarray, along: np.ndarray, blur: float) -> Gates:
    """The heading is that of a chord, which passes over bends smaller than `blur`."""
    gone = distances_along(line)
    half = np.minimum(blur, np.minimum(along, gone[-1] - along))
    half = np.maximum(half, _LEEWAY * gone[-1])
    behind, xy, ahead = (
        np.column_stack([np.interp(along + shift, gone, axis) for axis in line.T])
        for shift in (-half, 0, half)
    )
    sizes = np.hypot(*(ahead - behind).T)[:, None]  # 0 where the line turns right back
    return Gates(line, along, xy, (ahead - behind) / np.where(sizes, sizes, np.nan))


def passages(gates: Gates, tracks: Curves, runner: Runner) -> np.ndarray:
    """Two tables of tracks by gates: how far to the right, and how high.

    The tracks are in space, though their heights may be NaN. So is what is not passed.
    """
    chunks = slices(tracks.size, _TRACKS_PER_CHUNK)
    blocks = [tracks.between(chunk.start, chunk.stop) for chunk in chunks]
    return np.concatenate(list(runner.map(_passages, gates, blocks)), axis=1)


def _passages(gates: Gates, tracks: Curves) -> np.ndarray:
    stations = evenly_spaced(gates.line, _MATCHED_STATIONS)
    length = distances_along(gates.line)[-1]
    spacing = length / (_MATCHED_STATIONS - 1)
    found = np.full((tracks.size, len(gates.xy), 2), np.nan)
    tracks = _in_order(tracks)
    is_drawn, starts = tracks.step_lengths() > 0, tracks.vertex_starts
    for track, (first, stop) in enumerate(itertools.pairwise(starts)):
        xyz, steps = tracks.xy[first:stop], is_drawn[first : stop - 1]
        if not (length and steps.any()):
            continue
        gone = distances_along(xyz)
        count = min(math.ceil(gone[-1] / spacing) + 1, _MOST_POINTS)
        points = evenly_spaced(xyz[:, :2], count)
        ordered, matches = align(points, stations, far=_FAR * length)
        if not np.array_equal(ordered, points):
            xyz, steps, gone = xyz[::-1], steps[::-1], gone[-1] - gone[::-1]
        windows = _windows(gates, ordered, matches * spacing, gone, spacing)
        reach = max(length, math.hypot(*np.ptp(points, axis=0)))
        is_gap = ~steps & (np.diff(gone) > _LEEWAY * length)
        _pass_all(gates, xyz.copy(), is_gap, windows, (length, reach), found[track])
    return found.transpose(2, 0, 1)


def _in_order(tracks: Curves) -> Curves:
    """With parts that join in any order made one, and no fix repeated."""
    if len(tracks.part_starts) > len(tracks.track_starts):
        own = [tracks.between(track, track + 1) for track in range(tracks.size)]
        tracks = concatenate(list(map(_merged, own)))
    is_new = np.r_[1, tracks.step_lengths()[:-1] > 0]
    is_new[tracks.part_starts[:-1]] = 1
    return tracks.keep_vertices(is_new)


def _merged(track: Curves) -> Curves:
    track = track.with_touching_parts_joined()
    if len(track.part_starts) > 2:
        line = shapely.line_merge(unpack(track)[0])
        if isinstance(line, shapely.LineString):
            return from_line(shapely.get_coordinates(line, include_z=True))
    return track


def _windows(
    gates: Gates,
    points: np.ndarray,
    matched: np.ndarray,
    gone: np.ndarray,
    spacing: float,
) -> np.ndarray:
    """For each gate: a range of the track's steps, and whether it runs on both ways.

    The farther off a track is, the vaguer its match, so the wider the range.
    """
    before = matched.searchsorted(gates.along - spacing) - 1
    after = matched.searchsorted(gates.along + spacing, side="right")
    ends = np.clip([before, after], 0, len(points) - 1)
    margin = np.linalg.norm(points[ends] - gates.xy, axis=-1).min(axis=0) + spacing
    low, high = ends * gone[-1] / (len(points) - 1) + [-margin, margin]
    first = (gone.searchsorted(low) - 1).clip(0)
    stop = gone.searchsorted(high).clip(max=len(gone) - 1)
    return np.column_stack([first, stop, (before >= 0) & (after < len(points))])


@entry
def _pass_all(
    gates: Gates,
    xyz: np.ndarray,
    is_gap: np.ndarray,
    windows: np.ndarray,
    sizes: tuple[float, float],
    found: np.ndarray,
) -> None:
    """`sizes` are the line's length, and how far off a track may be."""
    length, reach = sizes
    for gate in range(len(found)):
        steps = windows[gate, 0], windows[gate, 1]
        right, height = _crossing(gates, gate, xyz, is_gap, steps, length)
        if right == math.inf and windows[gate, 2]:
            right, height = _abeam(gates, gate, xyz, is_gap, steps, length)
        if abs(right) < reach:
            found[gate, 0], found[gate, 1] = right, height


@inlined
def _crossing(
    gates: Gates,
    gate: int,
    xyz: np.ndarray,
    is_gap: np.ndarray,
    steps: tuple[int, int],
    length: float,
) -> tuple[float, float]:
    """The offset and height of the nearest crossing in the line's direction.

    Jitter crosses again and again. That is one crossing, at the mean: the nearest would
    be biased towards the line.
    """
    nearest, rights, heights, count = (math.inf, 0.0), 0.0, 0.0, 0
    for step in range(steps[0], steps[1]):
        start = _seen_from(gates, gate, xyz[step])
        end = _seen_from(gates, gate, xyz[step + 1])
        # The track's two ends may fall a little short.
        early = _LEEWAY * length * (step == 0)
        late = _LEEWAY * length * (step == len(is_gap) - 1)
        is_onward = start[0] < end[0] and not is_gap[step]
        if is_onward and start[0] <= early and end[0] >= -late:
            _, right, height = _between(start, end, start[0] / (start[0] - end[0]))
            rights, heights, count = rights + right, heights + height, count + 1
        if count:
            away = greater(abs(end[0]), abs(end[1] - rights / count))
            if away > _JITTER * length or step == steps[1] - 1:
                if abs(rights / count) < abs(nearest[0]):
                    nearest = rights / count, heights / count
                rights, heights, count = 0.0, 0.0, 0
    return nearest


@inlined
def _abeam(
    gates: Gates,
    gate: int,
    xyz: np.ndarray,
    is_gap: np.ndarray,
    steps: tuple[int, int],
    length: float,
) -> tuple[float, float]:
    """The same of the nearest place, if it is abeam, as inside a sharp corner."""
    least, ahead, right, height = math.inf, math.inf, 0.0, 0.0
    for step in range(steps[0], steps[1]):
        if is_gap[step]:
            return math.inf, 0.0
        start = _seen_from(gates, gate, xyz[step])
        end = _seen_from(gates, gate, xyz[step + 1])
        dx, dy = end[0] - start[0], end[1] - start[1]
        share = -(start[0] * dx + start[1] * dy) / greater(dx * dx + dy * dy, 1e-300)
        place = _between(start, end, share)
        if place[0] ** 2 + place[1] ** 2 < least:
            least, (ahead, right, height) = place[0] ** 2 + place[1] ** 2, place
    return right if abs(ahead) <= _LEEWAY * length + abs(right) else math.inf, height


@inlined
def _between(start: Seen, end: Seen, share: float) -> Seen:
    within = lesser(greater(share, 0.0), 1.0)
    return (
        start[0] + within * (end[0] - start[0]),
        start[1] + within * (end[1] - start[1]),
        start[2] + within * (end[2] - start[2]),
    )


@inlined
def _seen_from(gates: Gates, gate: int, point: np.ndarray) -> Seen:
    x, y = point[0] - gates.xy[gate, 0], point[1] - gates.xy[gate, 1]
    east, north = gates.heading[gate, 0], gates.heading[gate, 1]
    return x * east + y * north, x * north - y * east, point[2]
