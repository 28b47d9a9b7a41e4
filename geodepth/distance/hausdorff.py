"""The directed Hausdorff distance from each track to a set of other tracks.

As in Huttenlocher, Klanderman and Rucklidge (1993), "Comparing Images Using the
Hausdorff Distance", but a point's distance is to its k-th nearest track, not the first.
"""

import math
from typing import NamedTuple

import numpy as np

from geodepth.curves import Curves, grid_unit
from geodepth.distance.capsules import (
    Chains,
    build_chains,
    new_stack,
    push_halves,
    push_root,
    radius_of,
)
from geodepth.distance.segment_frame import squared_distance_to_chord
from geodepth.runtime.jit import entry, inlined, kernel
from geodepth.runtime.runner import Runner, slices

# Probes along a step trade time against missing its farthest point. Round choices.
_PROBES_ACROSS = 200  # by default, per width of the other tracks
_MOST_PROBES_PER_STEP = 1000
_TRACKS_PER_CHUNK = 200  # a round size for one task


class Centre(NamedTuple):
    chains: Chains
    labels: np.ndarray
    unit: float
    probe_spacing: float
    k: int  # a point's distance is to its k-th nearest track
    floor: float


def directed_hausdorff(
    tracks: Curves,
    others: Curves,
    labels: tuple[np.ndarray, np.ndarray],
    k: int,
    runner: Runner,
    spacing: float = math.inf,
    floor: float = 0.0,
) -> np.ndarray:
    """The greatest distance from each track to its k-th nearest of the others.

    `labels` number both sets, and no track is measured against one with its own label.
    The result is short by at most half the `spacing` of the probes. None is below
    `floor`, which saves time.
    """
    unit, (own, theirs) = grid_unit(tracks.xy, others.xy), labels
    spacing = min(spacing, math.dist(*others.corners()) / _PROBES_ACROSS)
    centre = Centre(
        build_chains(others, unit), theirs, unit, spacing / unit, k, floor / unit
    )
    chunks = [
        (tracks.between(chunk.start, chunk.stop), own[chunk])
        for chunk in slices(tracks.size, _TRACKS_PER_CHUNK)
    ]
    return np.concatenate(list(runner.map(_hausdorff_of_chunk, centre, chunks))) * unit


def _hausdorff_of_chunk(centre: Centre, chunk: tuple[Curves, np.ndarray]) -> np.ndarray:
    tracks, labels = chunk
    tracks = tracks._replace(xy=tracks.xy / centre.unit)
    worst, nearest = np.full(tracks.size, centre.floor), np.empty(centre.k)
    _find_worst(centre, tracks, labels, new_stack(), nearest, worst)
    return worst


@entry
def _find_worst(
    centre: Centre,
    tracks: Curves,
    labels: np.ndarray,
    stack: np.ndarray,
    nearest: np.ndarray,
    worst: np.ndarray,
) -> None:
    xy, part_starts, track_starts = tracks
    first = 0
    for track in range(len(worst)):
        for part in range(track_starts[track], track_starts[track + 1]):
            for vertex in range(part_starts[part], part_starts[part + 1]):
                before = max(vertex - 1, part_starts[part])
                dx, dy = xy[before, 0] - xy[vertex, 0], xy[before, 1] - xy[vertex, 1]
                steps = math.hypot(dx, dy) / (centre.probe_spacing + 1)
                probes = 1 + int(min(steps, _MOST_PROBES_PER_STEP))
                for probe in range(probes):
                    point = (
                        xy[vertex, 0] + dx * probe / probes,
                        xy[vertex, 1] + dy * probe / probes,
                    )
                    worst[track], first = _kth_distance(
                        centre,
                        point,
                        labels[track],
                        worst[track],
                        first,
                        stack,
                        nearest,
                    )


@kernel
def _kth_distance(
    centre: Centre,
    point: tuple[float, float],
    own: int,
    floor: float,
    first: int,
    stack: np.ndarray,
    nearest: np.ndarray,
) -> tuple[float, int]:
    """The distance to the last of the `nearest` tracks, or `floor` if that is more.

    The search starts at `first`, and returns where to start for a point close by.
    """
    nearest[:], chains, start = math.inf, centre.chains, first
    for turn in range(len(centre.labels)):
        track, distance = (start + turn) % len(centre.labels), nearest[-1]
        for part in range(chains.track_starts[track], chains.track_starts[track + 1]):
            if centre.labels[track] != own:
                distance = _distance_to_part(
                    chains, part, point, floor, distance, stack
                )
        if distance < nearest[0] and nearest[0] > floor:
            first = track
        slot = len(nearest) - 1
        while slot and nearest[slot - 1] > distance:
            nearest[slot] = nearest[slot - 1]
            slot -= 1
        nearest[slot] = distance
        if nearest[-1] <= floor:
            return floor, first
    return float(nearest[-1]), first


@inlined
def _distance_to_part(
    chains: Chains,
    part: int,
    point: tuple[float, float],
    floor: float,
    ceiling: float,
    stack: np.ndarray,
) -> float:
    """Exact between `floor` and `ceiling`, outside which the caller does not care."""
    xy, (x, y) = chains.xy, point
    top = push_root(chains, part, stack)
    while top and ceiling > floor:
        top -= 1
        first, last = stack[top, 0], stack[top, 1]
        radius = radius_of(chains, first, last) if last - first > 1 else 0.0
        to_chord = math.sqrt(
            squared_distance_to_chord(
                xy[first, 0] - x, xy[first, 1] - y, xy[last, 0] - x, xy[last, 1] - y
            )
        )
        # The chain runs the length of its capsule, so it comes at least this near.
        ceiling = min(ceiling, to_chord + radius)
        if last - first > 1 and to_chord - radius < ceiling:
            top = push_halves(stack, top, first, last)
    return ceiling
