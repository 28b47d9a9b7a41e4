"""Depth in space, straight from its definition. It shares no code with the package."""

import numpy as np


def oracle_depth(tracks, member, samples, seed=0):
    """Of one of some tracks of equally many vertices, in general position."""
    rng, tracks = np.random.default_rng(seed), np.asarray(tracks, dtype=float)
    own, others = tracks[member], np.delete(tracks, member, axis=0)
    gone = np.r_[0, np.linalg.norm(np.diff(own, axis=0), axis=1).cumsum()]
    total = 0
    for count in np.diff([*range(0, samples, 500), samples]):
        places = rng.uniform(0, gone[-1], count)
        points = np.column_stack([np.interp(places, gone, axis) for axis in own.T])
        normals = rng.normal(size=(count, 3))
        sides = np.cross(normals, rng.normal(size=(count, 3)))
        above, ahead = (
            others @ axes.T - (points * axes).sum(axis=1) for axes in (normals, sides)
        )
        track, step, pair = np.nonzero(above[:, :-1] * above[:, 1:] < 0)
        start, end = (track, step, pair), (track, step + 1, pair)
        share = above[start] / (above[start] - above[end])
        is_ahead = ahead[start] + share * (ahead[end] - ahead[start]) > 0
        is_met = np.zeros((2, len(others), count), dtype=bool)
        is_met[is_ahead.astype(int), track, pair] = True
        total += is_met.sum(axis=1).min(axis=0).sum()
    return (1 + total / samples) / len(tracks)
