"""Simulated tracks whose right answer is known."""

import numpy as np
import pandas as pd
import shapely
from shapely.ops import substring

from tests.benchmarks.workloads import bundle, fan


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


def cut_short(lines, seed, share=0.3):
    """That share of the lines lose 20 to 50% of their length at one end."""
    rng, lines = np.random.default_rng(seed), np.array(lines)
    for row in np.flatnonzero(rng.random(len(lines)) < share):
        lost = rng.uniform(0.2, 0.5)
        ends = (lost, 1) if rng.random() < 0.5 else (0, 1 - lost)
        lines[row] = substring(lines[row], *ends, normalized=True)
    return lines


def planted_in_fan(kind, count, seed):
    """`fan(count, 50, 8)` with 4% of the tracks moved 0.17 aside, whole or in part."""
    rng, (tracks, route) = np.random.default_rng(seed), fan(count, 50, 8, seed)
    is_planted = np.arange(count) < count // 25
    for track, angle in zip(tracks[: count // 25], 0.5 * route):
        aside = rng.choice([-0.17, 0.17]) * np.array([-np.sin(angle), np.cos(angle)])
        if kind == "shift":
            track += aside
        else:
            at = rng.integers(15, 35)
            track[at : at + 9] += np.outer(np.hanning(11)[1:-1], aside)
    return shapely.linestrings(tracks), is_planted


def with_a_hold(track, radius, laps=3):
    """It circles at its middle, and goes on."""
    middle, turn = len(track) // 2, np.linspace(0, 2 * np.pi * laps, 16 * laps + 1)
    circle = radius * np.column_stack([np.sin(turn), 1 - np.cos(turn)])
    return np.vstack([track[:middle], track[middle] + circle, track[middle + 1 :]])


def town(count, routes, seed):
    """Noisy rides between random corners of a street grid, and the route of each.

    Routes share streets, traffic falls tenfold, and fixes come at unlike rates.
    """
    rng, paths = np.random.default_rng(seed), []
    while len(paths) < routes:
        start, end = rng.integers(0, 9, (2, 2))
        moves = np.diag(np.sign(end - start)).repeat(np.abs(end - start), axis=0)
        if len(moves) >= 5:
            corners = start + np.vstack([(0, 0), rng.permutation(moves)]).cumsum(axis=0)
            paths.append(shapely.LineString(200.0 * corners))
    traffic = np.geomspace(10, 1, routes)
    route, tracks = rng.choice(routes, count, p=traffic / traffic.sum()), []
    for path in np.array(paths)[route]:
        along = np.linspace(0, path.length, rng.integers(15, 200))
        xy = shapely.get_coordinates(shapely.line_interpolate_point(path, along))
        tracks.append(
            shapely.LineString(xy + rng.normal(0, 4, xy.shape) + rng.normal(0, 8, 2))
        )
    return tracks, route


def agreement(truth, found):
    """The adjusted Rand index. Each stray counts as a route of its own."""
    found = pd.Series(found).to_numpy(float, na_value=np.nan)
    found = np.where(np.isnan(found), -1 - np.arange(len(found)), found)
    table = pd.DataFrame({"truth": np.asarray(truth), "found": found})
    counts = [table.value_counts(names) for names in (list(table), "truth", "found")]
    both, rows, columns, every = (
        np.sum(n * (n - 1) / 2) for n in (*counts, len(table))
    )
    by_chance = rows * columns / every
    return (both - by_chance) / ((rows + columns) / 2 - by_chance)
