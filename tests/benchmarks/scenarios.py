"""Simulated tracks whose right answer is known."""

import numpy as np
import shapely

from tests.benchmarks.workloads import bundle


def winding_road():
    """About 7 km, in metres, with bends that double back."""
    along = np.arange(0, 7000, 10.0)
    heading = 1.9 * np.sin(along / 330) + 0.5 * np.sin(along / 110)
    return np.cumsum(10 * np.column_stack([np.cos(heading), np.sin(heading)]), axis=0)


def rides(seed, count=30):
    """5 m noise; half reversed, a fifth partial, a seventh with a 300 m detour."""
    rng, road, tracks = np.random.default_rng(seed), winding_road(), []
    for ride in range(count):
        xy = road.copy()
        if ride % 7 == 3:
            at, angle = rng.integers(50, len(xy) - 110), rng.uniform(0, 2 * np.pi)
            xy[at : at + 60] += np.outer(
                300 * np.hanning(60), (np.cos(angle), np.sin(angle))
            )
        if ride % 5 == 1:
            start = rng.integers(0, len(xy) // 2)
            xy = xy[start : start + rng.integers(len(xy) // 4, len(xy) // 2)]
        xy = xy[rng.integers(2) :: 2]
        xy = xy + rng.normal(0, 5, xy.shape)
        tracks.append(shapely.LineString(xy[::-1] if ride % 2 else xy))
    return tracks


def mean_distance(line, target):
    points = shapely.line_interpolate_point(
        line, np.linspace(0, 1, 1000), normalized=True
    )
    return shapely.distance(points, target).mean()


def planted(kind, size, seed):
    """`bundle(100, 100)` with the first 8 tracks moved `size` away from its middle.

    The bundle's standard deviation across the route grows from 0.5 to 0.75.
    """
    rng, tracks = np.random.default_rng(seed), bundle(100, 100, seed)
    for track in tracks[:8]:
        offset = track[:, 1] - np.sin(0.6 * track[:, 0])
        target = rng.choice([-size, size])
        if kind == "shift":
            track[:, 1] += target - offset.mean()
        else:
            at = rng.integers(5, 85)
            track[at : at + 9, 1] += np.hanning(11)[1:-1] * (target - offset[at + 4])
    return shapely.linestrings(tracks), np.arange(100) < 8


def lattice_walks(count, steps, seed):
    """Walks that drift east on a triangular lattice, and often retrace a step."""
    turns = np.random.default_rng(seed).choice([0, 0, 1, -1, 2, 3], (count, steps))
    across = np.array([(2, 0), (1, 1), (-1, 1), (-2, 0), (-1, -1), (1, -1)])[turns]
    return across.cumsum(axis=1) * (50.0, 87.0)


def river(count, seed):
    """From the twigs of a random tree to its root, so that sharing only grows."""
    rng, places, parents = np.random.default_rng(seed), [np.zeros(2)], [0]
    for node in range(1, 4 * count):
        parents.append(rng.integers(max(node - 25, 0), node))
        places.append(places[parents[-1]] + rng.normal((60, 0), 100))
    tracks = []
    for node in rng.integers(count, 4 * count, count):
        path = [node]
        while path[-1]:
            path.append(parents[path[-1]])
        tracks.append(np.array(places)[path])
    return tracks


def ring_road(count, seed):
    """In by one of 24 spokes, part of the way round, and out by another."""
    rng, tracks = np.random.default_rng(seed), []
    ring = np.exp(2j * np.pi * np.arange(24) / 24) * 1000
    for start, length in rng.integers((0, 2), (24, 12), (count, 2)):
        arc = ring[np.arange(start, start + length) % 24]
        path = np.r_[arc[0] * 2, arc, arc[-1] * 2]
        tracks.append(np.column_stack([path.real, path.imag]))
    return tracks
