"""For each vertex of a track, the nearest place on each of some other tracks."""

import math

import numpy as np

from geodepth.curves import Curves
from geodepth.distance.capsules import (
    Chains,
    new_stack,
    push_halves,
    push_root,
    radius_of,
)
from geodepth.distance.segment_frame import squared_distance_to_chord
from geodepth.runtime.jit import entry, inlined


def nearest_places(
    tracks: Curves, others: Chains, unit: float, pairs: np.ndarray
) -> np.ndarray:
    """Shape (vertices, columns of `pairs`, 2 or 3). Heights play no part in nearness.

    `pairs` has a row for each track, of positions in `others`, whose grid is `unit`.
    """
    places = np.empty((len(tracks.xy), pairs.shape[1], others.xy.shape[1]))
    points, pairs = tracks.xy / unit, np.ascontiguousarray(pairs, np.int64)
    _find_places(others, points, tracks.vertex_starts, pairs, new_stack(), places)
    return places * unit


@entry
def _find_places(
    chains: Chains,
    points: np.ndarray,
    starts: np.ndarray,
    pairs: np.ndarray,
    stack: np.ndarray,
    places: np.ndarray,
) -> None:
    for track in range(len(pairs)):
        for column in range(pairs.shape[1]):
            other = pairs[track, column]
            edge = chains.part_starts[chains.track_starts[other]]
            for vertex in range(starts[track], starts[track + 1]):
                x, y = points[vertex, 0], points[vertex, 1]
                edge = _nearest_edge(chains, other, x, y, edge, stack)
                _place_on_edge(chains.xy, edge, x, y, places[vertex, column])


@inlined
def _nearest_edge(
    chains: Chains, track: int, x: float, y: float, edge: int, stack: np.ndarray
) -> int:
    """`edge` is a guess. The answer for the vertex before prunes well."""
    least = _distance_to_chord(chains.xy, edge, edge + 1, x, y)
    for part in range(chains.track_starts[track], chains.track_starts[track + 1]):
        top = push_root(chains, part, stack)
        while top:
            top -= 1
            first, last = stack[top, 0], stack[top, 1]
            distance = _distance_to_chord(chains.xy, first, last, x, y)
            if last - first > 1:
                if distance - radius_of(chains, first, last) < least:
                    top = push_halves(stack, top, first, last)
            elif distance < least:
                edge, least = first, distance
    return edge


@inlined
def _distance_to_chord(
    xy: np.ndarray, first: int, last: int, x: float, y: float
) -> float:
    ax, ay = xy[first, 0] - x, xy[first, 1] - y
    bx, by = xy[last, 0] - x, xy[last, 1] - y
    return math.sqrt(squared_distance_to_chord(ax, ay, bx, by))


@inlined
def _place_on_edge(
    xy: np.ndarray, edge: int, x: float, y: float, place: np.ndarray
) -> None:
    dx, dy = xy[edge + 1, 0] - xy[edge, 0], xy[edge + 1, 1] - xy[edge, 1]
    ahead = (x - xy[edge, 0]) * dx + (y - xy[edge, 1]) * dy
    share = min(max(ahead / max(dx * dx + dy * dy, 1.0), 0.0), 1.0)
    for axis in range(len(place)):
        place[axis] = xy[edge, axis] + share * (xy[edge + 1, axis] - xy[edge, axis])
