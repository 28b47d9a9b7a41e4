"""Wild fixes, found by a speed filter that needs no limit to be given.

A track's top speed and its noise give the *reach* of any interval. What a step covers
beyond its reach is its *excess*. Fixes go if the track then loses more excess than half
a reach for each of them. The best choice for a whole track is a longest path, as in
Custers, van de Kerkhof, Meulemans, Speckmann and Staals (2021), "Maximum Physically
Consistent Trajectories".

An animal may outdo all that it was seen to do. So its own speed judges only a few stray
fixes that it returns from. Fixes that bear each other out, lead somewhere or end the
record must be beyond any animal.
"""

import math

import numpy as np
from scipy.spatial import KDTree

from geodepth.runtime.jit import entry, inlined, kernel
from geodepth.trajectories.records import DAY, Records, lengths, quantiles
from geodepth.trajectories.stays import apart

_SLOWEST, _FASTEST = 0.4, 30.0  # m/s: a stroll, and a bird with the wind behind it
_FARTHEST = 5e6  # metres that a silence may hide, however long it is
_STILL, _BRIEF = 0.02, 30 * DAY  # the first is of a wide track's spread
_STEADY = 0.35  # two steps whose velocities differ by less were really travelled
_TOP_SHARE, _SPEED_MARGIN, _NOISE_MARGIN = 0.99, 1.5, 4.0
_LOOK_BACK, _JUMPS_BACK = 4, 32  # fixes, and steps out of reach; more take longer
# Columns of sums from a track's start.
_WAY, _PRICE, _CALM, _EXCESS, _EXCESS_FOR_ANY, _GAIN = range(6)


def find_spikes(records: Records, least_noise: float) -> np.ndarray:
    """Which fixes are wild. `least_noise` is a distance too small to matter."""
    # Fixes that are close in time differ by their noise, and not by their speed.
    least = np.where(records.usual_interval > 0, records.usual_interval / 2, 1)
    clock = np.cumsum(np.maximum(records.intervals, least[records.track]))
    speed = np.maximum(_SPEED_MARGIN * _top_speeds(records, clock), _SLOWEST)
    noise = np.maximum(_NOISE_MARGIN * _noise_levels(records), least_noise)
    room = np.diff(records.offsets).max() + 2
    is_wild, scratch = np.ones(len(clock), bool), np.empty((2, room), np.int64)
    limits, sums = np.column_stack([speed, noise]), np.zeros((room, _GAIN + 1))
    _keep_best(records.points, clock, records.offsets, limits, sums, scratch, is_wild)
    return is_wild | _never_deployed(records)[records.track]


def _never_deployed(records: Records) -> np.ndarray:
    """Brief tracks that lie still, beyond any silence's reach of those that move."""
    spans = records.seconds[records.lasts] - records.seconds[records.firsts]
    places = records.steady(records.sample)
    middles = np.median(places, axis=1)
    spread = np.median(lengths(places - middles[:, None]), axis=1)
    is_idle = (spread < _STILL * np.quantile(spread, 0.75)) & (spans < _BRIEF)
    away = KDTree(places[~is_idle].reshape(-1, 3)).query(middles[is_idle])[0]
    is_idle[is_idle] = away > _FARTHEST
    return is_idle


def _top_speeds(records: Records, clock: np.ndarray) -> np.ndarray:
    """From pairs of steps at one velocity, which wild fixes seldom make.

    A track that never hurried is allowed the top speed of the median one.
    """
    velocity = np.diff(records.points, axis=0) / np.diff(clock)[:, None]
    speed = lengths(velocity[1:])
    is_steady = lengths(np.diff(velocity, axis=0)) < _STEADY * speed
    is_steady &= records.track[2:] == records.track[:-2]
    track, count = records.track[2:][is_steady], len(records.firsts)
    own = quantiles(speed[is_steady], track, count, _TOP_SHARE, spared=1)
    return np.maximum(own, np.median(own[own > 0]) if own.any() else 0)


def _noise_levels(records: Records) -> np.ndarray:
    """How far a fix usually lies from its neighbours, or from their middle."""
    rows = records.sample
    before = np.maximum(rows - 1, records.firsts[:, None])
    after = np.minimum(rows + 1, records.lasts[:, None])
    at, one, other = records.points[rows], records.points[before], records.points[after]
    off = np.min([lengths(at - p) for p in (one, other, (one + other) / 2)], axis=0)
    return np.quantile(off, 0.5, axis=1, method="lower")


@entry
def _keep_best(
    points: np.ndarray,
    clock: np.ndarray,
    offsets: np.ndarray,
    limits: np.ndarray,
    sums: np.ndarray,
    scratch: np.ndarray,
    is_wild: np.ndarray,
) -> None:
    """Row -1 and the row after the last stand for the two ends of a track."""
    previous, jumps = scratch[0], scratch[1]
    for track in range(len(limits)):
        rows = slice(offsets[track], offsets[track + 1])
        xyz, times, limit = points[rows], clock[rows], limits[track]
        _sum_steps(xyz, times, limit, sums)
        count = 0
        for row in range(len(xyz) + 1):
            best, previous[row] = sums[row - 1, _GAIN], row - 1
            is_jump = row == len(xyz) or (row > 0 and _is_jump(sums, row))
            tries = _LOOK_BACK + min(count, _JUMPS_BACK) * is_jump
            for at in range(tries):
                before = row - 2 - at if at < _LOOK_BACK - 1 else -1
                if at >= _LOOK_BACK:
                    before = jumps[count - 1 - at + _LOOK_BACK] - 1
                # More than half, or a third at an end, may as well be the true part.
                most = (len(xyz) - 2) // (2 + (before < 0 or row == len(xyz)))
                if before >= -1 and row - before - 1 <= most:
                    gain = _gain(xyz, times, limit, sums, before, row)
                    if gain + sums[before, _GAIN] > best:
                        best, previous[row] = gain + sums[before, _GAIN], before
            sums[row, _GAIN], jumps[count] = best, row
            count += is_jump
        row = previous[len(xyz)]
        while row >= 0:
            is_wild[offsets[track] + row], row = False, previous[row]


@inlined
def _is_jump(sums: np.ndarray, row: int) -> bool:
    return bool(sums[row, _CALM] == sums[row - 1, _CALM])


@inlined
def _excess(metres: float, seconds: float, speed: float, noise: float) -> float:
    return max(metres - min(speed * seconds, _FARTHEST) - noise, 0.0)


@kernel
def _sum_steps(
    xyz: np.ndarray, times: np.ndarray, limit: np.ndarray, sums: np.ndarray
) -> None:
    speed, noise, end = limit[0], limit[1], len(xyz)
    for row in range(end):
        since = times[row] - times[row - 1] if row else math.inf
        until = times[row + 1] - times[row] if row < end - 1 else math.inf
        metres = apart(xyz, row, xyz[max(row - 1, 0)])
        excess = _excess(metres, since, speed, noise)
        here, before = sums[row], sums[row - 1]
        here[_WAY] = before[_WAY] + metres
        here[_PRICE] = before[_PRICE] + (speed * min(since, until) + noise) / 2
        here[_CALM] = before[_CALM] + (excess == 0)
        here[_EXCESS] = before[_EXCESS] + excess
        for_any = _excess(metres, since, max(speed, _FASTEST), noise)
        here[_EXCESS_FOR_ANY] = before[_EXCESS_FOR_ANY] + for_any


@inlined
def _gain(
    xyz: np.ndarray,
    times: np.ndarray,
    limit: np.ndarray,
    sums: np.ndarray,
    before: int,
    after: int,
) -> float:
    """Of dropping the fixes between two rows: the excess saved, less their price."""
    first, last = max(before, 0), min(after, len(xyz) - 1)
    is_inside = (first, last) == (before, after)
    way = sums[last, _WAY] - sums[first, _WAY]
    direct = apart(xyz, first, xyz[last])
    seconds = times[last] - times[first]
    returns = direct < way / 2 and not _excess(direct, seconds, limit[0], limit[1])
    are_stray = is_inside and after - before <= _LOOK_BACK and returns
    are_stray = are_stray and sums[after - 1, _CALM] == sums[before + 1, _CALM]
    column = _EXCESS if are_stray else _EXCESS_FOR_ANY
    saved = sums[last, column] - sums[first, column]
    if is_inside and saved > 0:
        speed = limit[0] if are_stray else max(limit[0], _FASTEST)
        saved -= _excess(direct, seconds, speed, limit[1])
        if are_stray:  # a fast flight is no spike, so only the detour counts
            saved = min(saved, way - direct)
    price = sums[after - 1, _PRICE] - sums[before, _PRICE]
    if is_inside and not are_stray:
        # Good fixes must not go just to make time for a jump. With a jump at each end,
        # a stretch is likely to be wrong however long it lasts.
        is_cut_off = _is_jump(sums, before + 1) and _is_jump(sums, after)
        price = price / math.sqrt(after - before - 1) if is_cut_off else math.inf
    return float(saved - price)
