"""The homes of central-place foragers, from all the animals together.

The evidence is *rests*: stays, the ends of records, and long silences, since tags
sleep in burrows and garages. A tag that falls silent was within a step of its rest, so
a rest is a short segment that runs on from the last fix. An animal's home is the place
that its own rests, and those of the others, point to most.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from geodepth.trajectories.records import DAY, Records, lengths
from geodepth.trajectories.stays import detect_stays

_SILENCE = 2.5  # usual intervals: two fixes in a row are missing
_NEAR_OF_EXTENT, _NEAR = 0.01, (50.0, 5000.0)  # a stay's radius; its limits in metres
_VISIT = 5  # such radii; rests with no longer way between them are one visit
_OUTSIDE = DAY, DAY / 4  # rests before and after a record; tags are fitted at home
_MOST_CANDIDATES, _MOST_RESTS = 16, 200  # of one animal, and of one animal or all
_MEDIAN_ROUNDS = 30


class Rests(NamedTuple):
    """In the order of the tracks. Each lies between `place` and `place + onward`."""

    track: np.ndarray
    place: np.ndarray
    onward: np.ndarray
    slack: np.ndarray  # metres; so near it, a place counts as that rest's
    weight: np.ndarray

    def take(self, which: np.ndarray | slice) -> "Rests":
        return Rests(*(values[which] for values in self))

    def offsets_to(self, places: np.ndarray) -> np.ndarray:
        """From each place to the nearest point of each rest."""
        offsets = self.place - places[..., None, :]
        squares = np.maximum((self.onward**2).sum(axis=1), 1e-9)
        shares = (-(offsets * self.onward).sum(axis=-1) / squares).clip(0, 1)
        return offsets + shares[..., None] * self.onward

    def support(self, places: np.ndarray) -> np.ndarray:
        nearness = 1 - (lengths(self.offsets_to(places)) / self.slack) ** 2
        return nearness.clip(0) @ self.weight / self.weight.sum()

    def some(self, most: int) -> "Rests":
        """The weightiest."""
        return self.take(np.argsort(-self.weight, kind="stable")[:most])


def near_of(records: Records) -> np.ndarray:
    """For each track, the radius of a stay. Some never leave, and have no extent."""
    extent = np.maximum(records.extent, np.median(records.extent))
    return np.clip(_NEAR_OF_EXTENT * extent, *_NEAR)


def silences_of(records: Records) -> np.ndarray:
    """The rows of the fixes that end them."""
    usual = records.usual_interval[records.track]
    return np.flatnonzero(records.intervals > _SILENCE * usual)


def find_homes(records: Records, given: np.ndarray | None = None) -> np.ndarray:
    """For each track. `given` has places for each to choose from."""
    rests = _rests(records)
    bounds = rests.track.searchsorted(np.arange(len(records.offsets)))
    own = [rests.take(slice(*pair)).some(_MOST_RESTS) for pair in pairwise(bounds)]
    if given is not None:  # failing any rest there, the nearest
        places = records.points[records.sample]
        return np.array(
            [
                one[np.argmax(its.support(one) + 1e-9 / (1 + _least(one, fixes)))]
                for its, one, fixes in zip(own, given, places)
            ]
        )
    everyone = rests.some(_MOST_RESTS)
    best = np.array([_best_rest(its, everyone) for its in own])
    homes, slack, waiting = best[:, :3].copy(), best[:, 3], np.arange(len(own))
    while len(waiting):  # each turn settles a colony
        leader = waiting[best[waiting, 4].argmax()]
        apart = lengths(homes[waiting] - homes[leader])
        is_member = apart <= slack[waiting] + slack[leader]
        members, waiting = waiting[is_member], waiting[~is_member]
        theirs = Rests(*map(np.concatenate, zip(*(own[at] for at in members))))
        homes[members] = _median(theirs, homes[leader], slack[leader])
    return homes


def _least(places: np.ndarray, others: np.ndarray) -> np.ndarray:
    return lengths(places[:, None] - others).min(axis=1)


def _rests(records: Records) -> Rests:
    """A visit weighs by the square root of its duration, up to a day.

    Many short visits then count for more than one long one, so a tag that lay in an
    office for a month is not mistaken for a nest. Its rests share that weight.
    """
    near, points, seconds = near_of(records), records.points, records.seconds
    stays, wakes = detect_stays(records, near, 0), silences_of(records)
    ends = np.r_[wakes - 1, wakes, records.firsts, records.lasts]
    inward = np.r_[wakes - 2, wakes + 1, records.firsts + 1, records.lasts - 1]
    track = records.track[ends]
    inward = inward.clip(records.firsts[track], records.lasts[track])
    usual, taken = records.usual_interval[track], abs(seconds[ends] - seconds[inward])
    share = usual / np.maximum(np.maximum(taken, usual), 1e-9)  # of a longer step
    onward = np.r_[0 * stays.centres, (points[ends] - points[inward]) * share[:, None]]

    rows, lasted = (
        np.r_[stays.firsts, ends],
        seconds[stays.lasts] - seconds[stays.firsts],
    )
    unseen = np.tile(records.intervals[wakes], 2), np.repeat(_OUTSIDE, len(near))
    durations = np.concatenate([lasted + 1e-9, *unseen])
    visits = detect_stays(records, _VISIT * near, 0)
    at = visits.lasts.searchsorted(rows)  # a rest in none is a visit of its own
    visit = np.minimum(np.append(visits.firsts, len(points))[at], rows)
    track = records.track[rows]
    whole = np.bincount(visit, durations)[visit]
    weight = durations / whole * np.sqrt(np.minimum(whole, DAY))
    rests = Rests(
        track,
        np.r_[stays.centres, points[ends]],
        onward,
        near[track] + lengths(onward) / 2,
        weight / np.bincount(track, weight)[track],
    )
    return rests.take(np.argsort(track, kind="stable"))


def _best_rest(own: Rests, everyone: Rests) -> list[float]:
    """Its place, slack and score."""
    some = own.some(_MOST_CANDIDATES)
    places = some.place + some.onward / 2
    scores = own.support(places) + everyone.support(places)
    best = scores.argmax()
    return [*places[best], some.slack[best], scores[best]]


def _median(rests: Rests, place: np.ndarray, slack: float) -> np.ndarray:
    """The geometric median of the rests near a place, by Weiszfeld's iteration."""
    rests = rests.take(lengths(rests.offsets_to(place)) <= rests.slack + slack)
    rests = rests.some(_MOST_RESTS)
    for _ in range(_MEDIAN_ROUNDS):
        offsets = rests.offsets_to(place)
        pulls = rests.weight / (lengths(offsets) + rests.slack / _MEDIAN_ROUNDS)
        place = place + pulls @ offsets / pulls.sum()
    return place
