"""Add directions and lines, round after round, until every error is within `tol`.

    error = hypot(noise and allowance as `standard_errors` joins them, LEAST · tol)

More directions lower the noise, and more lines lower the allowance (see `scoring`).
"""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from geodepth.depth.sampling.comb import MOST_LINES
from geodepth.depth.sampling.standard_errors import InPlane, InSpace
from geodepth.errors import InputError, Option

THINNING_SHARE = 1 / 8  # of `tol`, in one direction; it averages out like other noise
_LEAST_ERROR = 1 / 6  # of `tol`; covers thinning, and bias that leaves no trace
_MOST_ROUNDS = 14  # only a guard against a loop that does not end

# The rest plan the effort, by rules of thumb. Too much wastes time, and too little
# costs a further round; the errors must be within `tol` either way.
_BASE_TOL, _BASE_DIRECTIONS, _BASE_LINES = 0.005, 37, 46  # the default's first round
_TOL_EXPONENT = 0.75  # both grow as 1 / tol to this power
_LEAST_EFFORT = 16  # directions, and lines
_LEAST_TRACKS = 3  # that a later round's lines are allowed for
_PLANNED_QUANTILE = 0.9  # of the tracks left; the worst may take another round
_ALLOWANCE_GOAL, _NOISE_GOAL, _WORST_NOISE_GOAL = 0.35, 0.5, 0.6  # of `tol`
_ALLOWANCE_EXPONENT = 0.85  # lines grow as the allowance to this power
_SHARE_EXPONENT, _LEAST_SHARE = 0.25, 0.1  # and as the share of the tracks left
_NOISE_EXPONENT = 0.2  # noise is taken to fall as the lines to this power
_MOST_GROWTH_IF_COARSE = 2  # of the directions, when it is lines that are lacking
_DEAR_GROWTH = 3  # of the directions; a round beyond this is made the last, with
_LAST_ROUND_DIRECTIONS, _LAST_ROUND_LINES = 2, 1.3  # up to so many times more
_LEAST_DIRECTION_GROWTH, _LEAST_LINE_GROWTH, _MOST_GROWTH = 1.2, 1.1, 8


class Effort(NamedTuple):
    directions: int
    lines: int  # in each direction


# Takes the tracks to score, the effort and a source of chance. Gives, for evenly spaced
# directions in order, the rows of `score_parts` on the scale of 0 to 1.
Scan = Callable[[np.ndarray, Effort, np.random.Generator], Iterable[np.ndarray]]

# Takes the tracks that are left, and the effort planned for them. May give their depths
# and errors by a method that is cheaper for them.
Shortcut = Callable[[np.ndarray, Effort], tuple[np.ndarray, np.ndarray] | None]


def first_effort(tol: float) -> Effort:
    growth = (_BASE_TOL / tol) ** _TOL_EXPONENT
    directions = max(round(_BASE_DIRECTIONS * growth), _LEAST_EFFORT)
    lines = max(round(_BASE_LINES * growth), _LEAST_EFFORT)
    return Effort(directions, min(lines, MOST_LINES))


def refine(
    scan: Scan,
    size: int,
    tol: float,
    seed: int,
    rule: InPlane | InSpace,
    shortcut: Shortcut | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """Depths and their errors. Each round starts afresh on the tracks that are left."""
    depth, error = np.empty(size), np.empty(size)
    active, effort = np.arange(size), first_effort(tol)
    effort = Effort(*(math.ceil(n * more) for n, more in zip(effort, rule.first_round)))
    rng = np.random.default_rng(seed)
    for attempt in range(_MOST_ROUNDS):
        count = rule.directions(effort.directions)
        batches = np.array_split(
            active, min(math.ceil(effort.lines / MOST_LINES), len(active))
        )
        each = Effort(count, min(effort.lines // len(batches), MOST_LINES))
        summaries = [rule.summary(scan(batch, each, rng), count) for batch in batches]
        depth[active], noise, allowance = np.concatenate(summaries, axis=1)
        error[active] = np.hypot(rule.combined(noise, allowance), _LEAST_ERROR * tol)
        is_left = error[active] > tol
        if not is_left.any():
            return depth, error
        active = active[is_left]
        left = noise[is_left] / tol, allowance[is_left] / tol
        effort = _next_effort(effort, *left, is_left.mean())
        # Lines go through the tracks that are left, so a few tracks need only a few.
        served = max(len(active), _LEAST_TRACKS)
        own_lines = served * first_effort(tol).lines * 2.0 ** (attempt - 1)
        effort = effort._replace(lines=min(effort.lines, math.ceil(own_lines)))
        if shortcut and (found := shortcut(active, effort)) is not None:
            depth[active], error[active] = found
            return depth, error
    raise InputError(
        f"Sampling did not bring {len(active)} tracks within ",
        Option("tol", tol),
        ". Raise tol, or use ",
        Option("method", rule.other_method),
        ".",
    )


def _next_effort(
    effort: Effort, noise: np.ndarray, allowance: np.ndarray, share: float
) -> Effort:
    """For the `share` of tracks left, whose errors are given as fractions of `tol`."""
    too_coarse = np.quantile(allowance, _PLANNED_QUANTILE) / _ALLOWANCE_GOAL
    # Fewer tracks draw the lines closer together by themselves.
    relief = max(share, _LEAST_SHARE) ** _SHARE_EXPONENT
    finer = np.clip(too_coarse**_ALLOWANCE_EXPONENT * relief, 1, _MOST_GROWTH)
    # Some of the noise is that of the interpolation, which more lines lower too.
    too_noisy = np.quantile(noise, _PLANNED_QUANTILE) / _NOISE_GOAL
    too_noisy /= finer**_NOISE_EXPONENT
    if too_noisy < too_coarse:  # so the noise is mostly of that kind
        too_noisy = min(too_noisy, _MOST_GROWTH_IF_COARSE)
    elif too_noisy > _DEAR_GROWTH:  # however few tracks it serves
        worst = noise.max() / _WORST_NOISE_GOAL
        too_noisy = min(worst, _LAST_ROUND_DIRECTIONS * too_noisy)
        finer *= _LAST_ROUND_LINES
    growth = np.clip(too_noisy, _LEAST_DIRECTION_GROWTH, _MOST_GROWTH)
    lines = effort.lines * max(finer, _LEAST_LINE_GROWTH)
    return Effort(math.ceil(effort.directions * growth), math.ceil(lines))
