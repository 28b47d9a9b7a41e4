"""Add directions and lines, round after round, until every error is within `tol`.

From a track's values v_1 … v_K in K evenly spaced directions:

    depth = mean(v)
    error = hypot(noise + mean(allowance) + DOUBT · |mean(correction)|, LEAST · tol)
    noise = √(STANDARD_ERRORS² · Σ (v_k−1 − 2 v_k + v_k+1)² / 6 + (UNSEEN · depth)²) / K

Independent noise of variance σ² gives second differences of variance 6σ². More
directions lower the noise, and more lines lower the other two (see `scoring`).
"""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from geodepth.core.sampling.comb import MOST_LINES
from geodepth.errors import InputError, Option

THINNING_SHARE = 1 / 8  # of `tol`, in one direction; it averages out like other noise
_LEAST_ERROR = 1 / 6  # of `tol`; covers thinning, and bias that leaves no trace
_STANDARD_ERRORS = 2.1  # a 95% interval, given the few degrees of freedom
_UNSEEN_FEATURE = 0.1  # of the depth, over the directions: a spike between two of them
_CORRECTION_DOUBT = 0.5  # covers what is left of a bias that falls as slowly as h^0.75
_MOST_ROUNDS = 14


class Effort(NamedTuple):
    directions: int
    lines: int  # in each direction


# Takes the tracks to score, the effort and a source of chance. Gives, for evenly spaced
# directions in order, the rows of `score_parts` on the scale of 0 to 1.
Scan = Callable[[np.ndarray, Effort, np.random.Generator], Iterable[np.ndarray]]

# Takes the tracks that are left, and the effort planned for them. May give their exact
# depths instead.
Shortcut = Callable[[np.ndarray, Effort], np.ndarray | None]


def first_effort(tol: float) -> Effort:
    tightness = 0.005 / tol
    directions, lines = 37 * tightness**0.75, 46 * tightness**0.75
    return Effort(max(round(directions), 16), min(max(round(lines), 16), MOST_LINES))


def refine(
    scan: Scan, size: int, tol: float, seed: int, shortcut: Shortcut | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Depths and their errors. Each round starts afresh on the tracks that are left."""
    depth, error = np.empty(size), np.empty(size)
    active, effort = np.arange(size), first_effort(tol)
    rng = np.random.default_rng(seed)
    for attempt in range(_MOST_ROUNDS):
        batches = np.array_split(
            active, min(math.ceil(effort.lines / MOST_LINES), len(active))
        )
        each = effort._replace(lines=min(effort.lines // len(batches), MOST_LINES))
        summaries = [_summarise(scan(batch, each, rng)) for batch in batches]
        depth[active], noise, allowance = np.concatenate(summaries, axis=1)
        error[active] = np.hypot(noise + allowance, _LEAST_ERROR * tol)
        is_left = error[active] > tol
        if not is_left.any():
            return depth, error
        active = active[is_left]
        left = noise[is_left] / tol, allowance[is_left] / tol
        effort = _next_effort(effort, *left, is_left.mean())
        # Lines go through the tracks that are left, so a few tracks need only a few.
        own_lines = max(len(active), 3) * first_effort(tol).lines * 2.0 ** (attempt - 1)
        effort = effort._replace(lines=min(effort.lines, math.ceil(own_lines)))
        if shortcut and (exact := shortcut(active, effort)) is not None:
            depth[active], error[active] = exact, 0
            return depth, error
    raise InputError(
        f"Sampling did not bring {len(active)} tracks within ",
        Option("tol", tol),
        ". Raise tol, or use ",
        Option("method", "exact"),
        ".",
    )


def _summarise(scores: Iterable[np.ndarray]) -> np.ndarray:
    """Rows of mean, noise and allowance, keeping only a few directions in memory.

    Second differences between neighbouring directions cancel the smooth trend, which
    even spacing integrates almost exactly, and leave the noise.
    """
    opening: list[np.ndarray] = []
    recent: list[np.ndarray] = []
    total, bends, count = np.zeros((1, 1)), np.zeros(1), 0

    def squared_bend(value: np.ndarray) -> np.ndarray | float:
        recent[:] = [*recent[-2:], value]
        return (recent[0] - 2 * recent[1] + recent[2]) ** 2 if recent[2:] else 0.0

    for score in scores:
        total, count = total + score, count + 1
        bends = bends + squared_bend(score[0])
        opening = [*opening, score[0]][:2]
    for value in opening:  # directions close into a circle
        bends = bends + squared_bend(value)
    mean, allowance, correction = total / count
    allowance += _CORRECTION_DOUBT * np.abs(correction)
    noise = (
        np.hypot(_STANDARD_ERRORS * np.sqrt(bends / 6), _UNSEEN_FEATURE * mean) / count
    )
    return np.array([mean, noise, allowance])


def _next_effort(
    effort: Effort, noise: np.ndarray, allowance: np.ndarray, share: float
) -> Effort:
    """For the `share` of tracks left, whose errors are given as fractions of `tol`."""
    too_coarse = np.quantile(allowance, 0.9) / 0.35
    # Fewer tracks draw the lines closer together by themselves.
    finer = np.clip(too_coarse**0.85 * max(share, 0.1) ** 0.25, 1, 8)
    # Some of the noise is that of the interpolation, which more lines lower too.
    too_noisy = np.quantile(noise, 0.9) / 0.5 / finer**0.2
    if too_noisy < too_coarse:  # so mostly that
        too_noisy = min(too_noisy, 2)
    elif too_noisy > 3:  # a round is dear however few it serves, so make it the last
        too_noisy, finer = min(noise.max() / 0.6, 2 * too_noisy), 1.3 * finer
    directions = effort.directions * np.clip(too_noisy, 1.2, 8)
    return Effort(math.ceil(directions), math.ceil(effort.lines * max(finer, 1.1)))
