"""Where along its way a track is odd, and by how much."""

from typing import NamedTuple

import numpy as np

from geodepth.curves import Curves
from geodepth.distance.turning import tightest_stretch
from geodepth.frames.groups import Group
from geodepth.frames.projection.ground import ground_distances, ground_steps
from geodepth.frames.study import Study
from geodepth.outliers.features import Peak, Profiles, peak_of, profiles_of
from geodepth.outliers.scores import HEIGHT, LOOPING, Outlyingness, outlyingness

_FLANKS = 0.5  # a stretch runs on until it is this share as far off as at its worst


class Stretches(NamedTuple):
    row: int
    group: Group
    lines: list[np.ndarray]  # in the group's plane


def oddest_places(group: Group, found: Outlyingness) -> tuple[np.ndarray, np.ndarray]:
    """Metres from each track's start, and metres from its neighbours there."""
    is_height = found.reason == HEIGHT
    peak = Peak(*(own.copy() for own in found.features.widest))
    peak.along[is_height] = found.features.highest.along[is_height]
    for track in np.flatnonzero(found.reason == LOOPING).tolist():
        profiles, is_odd = _odd_part(found, track)
        in_loop = peak_of(profiles, np.where(is_odd, profiles.aside, -1))
        for values, value in zip(peak, in_loop):
            values[track] = value[0]

    count = peak.beside.shape[1]
    points, places = peak.xy.repeat(count, axis=0), peak.beside.reshape(-1, 2)
    aside = ground_distances(points, places, group.plane).reshape(-1, count)
    off = np.where(is_height, found.features.highest.above, aside.mean(axis=1))
    return _on_the_ground(group, peak.along), off


def _on_the_ground(group: Group, along: np.ndarray) -> np.ndarray:
    """From a distance along each track in the plane. Gaps between parts add none."""
    xy, start = group.curves.xy, group.curves.steps()
    metres = np.zeros(len(xy))
    metres[start] = ground_steps(xy, start, start + 1, group.plane)
    planar, ground = (
        np.r_[0, own.cumsum()] for own in (group.curves.step_lengths(), metres)
    )
    first = group.curves.vertex_starts[:-1]
    return np.interp(planar[first] + along, planar, ground) - ground[first]


def odd_stretches(study: Study, flags: np.ndarray) -> list[Stretches]:
    """For each flagged row: where it is far off, or else loops."""
    stretches = []
    for at, group in enumerate(study.whole.groups):
        for track in np.flatnonzero(flags[group.tracks.rows]).tolist():
            profiles, is_odd = _odd_part(outlyingness(study.whole)[at], track)
            lines = _runs(profiles.probes, is_odd)
            stretches.append(Stretches(group.tracks.rows[track], group, lines))
    return stretches


def _odd_part(found: Outlyingness, track: int) -> tuple[Profiles, np.ndarray]:
    one, reason = found.batch.between(track, track + 1), found.reason[track]
    neighbours = found.features.neighbours[[track]]
    profiles = profiles_of(one.curves, found.population, neighbours)
    if reason == LOOPING:
        [wiggle], xy = found.population.wiggles(one.sizes), profiles.probes.xy[:, :2]
        return profiles, tightest_stretch(xy, wiggle, found.turning[track])
    values = profiles.off_height if reason == HEIGHT else profiles.aside
    return profiles, values >= _FLANKS * values.max()


def _runs(track: Curves, marks: np.ndarray) -> list[np.ndarray]:
    runs, cuts = [], track.part_starts[1:-1]
    for xy, own in zip(np.split(track.xy[:, :2], cuts), np.split(marks, cuts)):
        edges = np.flatnonzero(np.diff(own, prepend=False, append=False))
        runs += [xy[max(a - 1, 0) : b + 1] for a, b in edges.reshape(-1, 2)]
    return runs
