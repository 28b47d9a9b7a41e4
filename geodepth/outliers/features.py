"""How each track differs from its nearest tracks, in four ways.

    place     how closely it follows them, by subsequence DTW
    detour    its worst distance from them: a directed Hausdorff distance
    turning   how much more it turns than they do
    height    its worst offset from their heights

Distances to the k nearest are the outlier score of Ramaswamy, Rastogi and Shim (2000),
"Efficient Algorithms for Mining Outliers from Large Data Sets".
"""

import math
from typing import NamedTuple

import numpy as np

from geodepth.curves import Curves, owners
from geodepth.distance.capsules import Chains, build_chains
from geodepth.distance.nearest_places import nearest_places
from geodepth.distance.neighbours import Index, build_index, nearest_tracks
from geodepth.distance.resampling import sizes_of
from geodepth.distance.turning import turning_of
from geodepth.runtime.runner import Runner

_NEIGHBOURS = 10  # so a way that more tracks take is a route, and not odd
_LEAST_NEIGHBOURS, _ONE_IN = 2, 4  # in a small set, a quarter of it
_WIGGLE = 0.005  # of a track's size, or at least the usual size; less is no turn
_PROBES = 64  # along a track, beside its vertices, to look between sparse fixes
_ROUND = 2.1 * math.pi  # no simple detour turns more
_WIDE_SWING = 1.5 * math.pi  # halfway from a detour's half turn to a lap
_GOOD_PART = 0.4  # under a half, so that a track that steadily diverges is mostly off
_NEARER_HEIGHTS = 1 / 3  # of the neighbours; the rest may fly the other way
_PROBES_PER_CHUNK = 30_000  # bounds the memory for their nearest places


class Batch(NamedTuple):
    """Tracks in the forms that are compared."""

    curves: Curves  # with heights, if those count
    resampled: np.ndarray
    own: np.ndarray | None  # their places in the population, if they belong to it

    @property
    def sizes(self) -> np.ndarray:
        return sizes_of(self.resampled)

    def between(self, first: int, stop: int) -> "Batch":
        own = None if self.own is None else self.own[first:stop]
        curves = self.curves.between(first, stop)
        return Batch(curves, self.resampled[first:stop], own)


class Population(NamedTuple):
    """The tracks among which neighbours are sought."""

    search: Index
    chains: Chains
    unit: float  # of the chains' grid
    size: float  # of the median track
    neighbours: int

    def wiggles(self, sizes: np.ndarray) -> np.ndarray:
        return _WIGGLE * np.maximum(sizes, self.size)


class Profiles(NamedTuple):
    """Each has a value for every vertex of `probes`."""

    probes: Curves
    beside: np.ndarray  # the nearest place on each of the closer neighbours
    aside: np.ndarray  # the mean distance to those
    above: np.ndarray  # metres, up or down, from the neighbours' heights
    off_height: np.ndarray  # from the nearer of those, by the weight of the place


class Peak(NamedTuple):
    """For each track, the point where one of its profiles is greatest."""

    along: np.ndarray  # in the plane
    xy: np.ndarray
    beside: np.ndarray
    above: np.ndarray


class Features(NamedTuple):
    neighbours: np.ndarray
    place: np.ndarray
    detour: np.ndarray
    height: np.ndarray
    share_off: np.ndarray  # of its length, that is off by a good part of `detour`
    angle: np.ndarray  # all that it turns
    swing: np.ndarray  # the range of its heading
    crosses_itself: np.ndarray
    widest: Peak
    highest: Peak

    def turning(self, population: "Features") -> np.ndarray:
        usual = np.median(population.angle[self.neighbours], axis=1)
        return np.maximum(self.angle - usual, 0)

    def goes_round(self, population: "Features") -> np.ndarray:
        turns_more = self.turning(population) > _ROUND
        return self.crosses_itself | (turns_more & (self.swing > _WIDE_SWING))


def population_of(batch: Batch, unit: float) -> Population:
    count = batch.curves.size
    wanted = np.clip(count // _ONE_IN, _LEAST_NEIGHBOURS, _NEIGHBOURS)
    moving = batch.sizes[np.ptp(batch.resampled, axis=1).any(axis=1)]
    return Population(
        build_index(batch.resampled, directed=False),
        build_chains(_bridged(batch.curves), unit),
        unit,
        float(np.median(moving)) if len(moving) else 0.0,
        int(min(wanted, max(count - 1, 1))),
    )


def _bridged(curves: Curves) -> Curves:
    """Else a whole track would seem to make a detour where its neighbours have gaps."""
    tracks = np.arange(curves.size + 1)
    return curves._replace(part_starts=curves.vertex_starts, track_starts=tracks)


def features_of(batch: Batch, population: Population, runner: Runner) -> Features:
    starts = batch.curves.vertex_starts[:-1]
    work = starts + _PROBES * np.arange(len(starts))
    cuts = [*np.unique(work // _PROBES_PER_CHUNK, return_index=True)[1], len(starts)]
    chunks = map(batch.between, cuts, cuts[1:])
    *plain, widest, highest = zip(*runner.map(_features, population, chunks))
    peaks = (Peak(*map(np.concatenate, zip(*own))) for own in (widest, highest))
    return Features._make([*map(np.concatenate, plain), *peaks])


def _features(population: Population, batch: Batch) -> Features:
    count = population.neighbours
    near = nearest_tracks(population.search, batch.resampled, batch.own, count)
    found = profiles_of(batch.curves, population, near.track)
    starts, steps = found.probes.vertex_starts[:-1], found.probes.segments()
    detour = np.maximum.reduceat(found.aside, starts)
    is_off = found.aside[steps.start] >= _GOOD_PART * detour[steps.track]
    return Features(
        near.track,
        near.onward[:, count // 2 :].mean(axis=1),  # a few odd fellows cannot hide it
        detour,
        np.maximum.reduceat(found.off_height, starts),
        np.bincount(steps.track, steps.weight * is_off),
        *turning_of(population.wiggles(batch.sizes), batch.curves),
        peak_of(found, found.aside),
        peak_of(found, found.off_height),
    )


def profiles_of(
    tracks: Curves, population: Population, neighbours: np.ndarray
) -> Profiles:
    """On the ground, only the half of the neighbours that stay closest count.

    The others may be partial, or make detours of their own.
    """
    probes = tracks.densified(_PROBES)
    starts, track = probes.vertex_starts[:-1], owners(probes.vertex_starts)
    places = nearest_places(probes, population.chains, population.unit, neighbours)
    offsets = probes.xy[:, None] - places
    gaps = np.hypot(offsets[..., 0], offsets[..., 1])
    order = np.argsort(np.maximum.reduceat(gaps, starts), axis=1, kind="stable")
    closer = order[:, : math.ceil(order.shape[1] / 2)][track]
    rows = np.arange(len(track))[:, None]
    beside, aside = places[rows, closer, :2], gaps[rows, closer].mean(axis=1)
    if not tracks.is_in_space:
        return Profiles(probes, beside, aside, *np.zeros((2, len(track))))
    rises = np.abs(offsets[..., 2])
    above, to_nearer = np.quantile(rises, (0.5, _NEARER_HEIGHTS), axis=1)
    return Profiles(probes, beside, aside, above, to_nearer * _weights(places, probes))


def _weights(places: np.ndarray, probes: Curves) -> np.ndarray:
    """Up to 2 where the neighbours keep closest in height, as they do near a runway."""
    track, heights = owners(probes.vertex_starts), places[..., 2]
    local = np.median(np.abs(heights - np.median(heights, axis=1)[:, None]), axis=1)
    local += 1e-3  # metres; less is rounding
    overall = (np.bincount(track, local) / np.bincount(track))[track]
    return 2 * overall / (local + overall)


def peak_of(profiles: Profiles, values: np.ndarray) -> Peak:
    probes = profiles.probes
    starts, track = probes.vertex_starts[:-1], owners(probes.vertex_starts)
    tops = np.flatnonzero(values == np.maximum.reduceat(values, starts)[track])
    at = tops[tops.searchsorted(starts)]
    gone = np.r_[0, probes.step_lengths().cumsum()]
    return Peak(
        gone[at] - gone[starts],
        probes.xy[at, :2],
        profiles.beside[at],
        profiles.above[at],
    )
