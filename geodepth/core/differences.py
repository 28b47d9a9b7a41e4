"""A permutation test of whether groups of tracks stand differently in any way.

Each *question* is a matrix with a column for each track. A labelling scores the sum of
squares between the groups' means of its rows. The fifth root of that has a short tail,
and is standardised over the labellings. The test's statistic is the greatest score.

    question   rows                                        sees
    place      `side` and `is_met`, in a stretch or all    a shift; another way
    width      `depth`, in a stretch or summed over all    one group inside the other
    bend       `side`, less what the track's standing      a local difference that is
               along the whole way predicts                small beside the spread
"""

from typing import NamedTuple

import numpy as np

from geodepth.core.relabelling import Design
from geodepth.core.sampling.standings import Standing
from geodepth.parallel.runner import checkpoint, slices

_PRESENCE = 0.75  # the weight of being met, against that of the side
# Of place and width over the whole way, and of place, width and bend in a stretch. The
# thirty questions on stretches would else drown the two that most studies are about.
_HEAD_STARTS = (0.6, 0.3, 0.0, -0.7, -0.6)
_MOST_ROWS, _TRENDS = 30, 2
_LABELS_AT_ONCE = 2_000_000
_SAME = 1e-9


class Verdict(NamedTuple):
    p_value: float
    whole_way: (
        np.ndarray
    )  # the p-values of place and width, which allow for all questions
    stretches: np.ndarray  # the same; for each stretch, of place, width and bend
    sharpest_bend: int  # its stretch


def verdict_on(
    standings: list[Standing], design: Design, permutations: int, seed: int
) -> Verdict:
    sides = [design.centred(_reduced(one.side)) for one in standings]
    met = [_PRESENCE * design.centred(_reduced(one.is_met)) for one in standings]
    widths = [design.centred(one.depth) for one in standings]
    places = list(map(np.vstack, zip(sides, met)))
    trends = np.linalg.svd(_reduced(np.vstack(sides)), full_matrices=False)[2][:_TRENDS]
    bends = [side - side @ trends.T @ trends for side in sides]
    questions = [np.sum(widths, axis=0), *places, *widths, *bends]

    sums = _sums_of_squares(questions, design, permutations, seed)
    sums = np.vstack([sums[1 : 1 + len(places)].sum(axis=0), sums])
    roots = sums**0.2
    spread = roots.std(axis=1, keepdims=True)
    spread[sums.max(axis=1) - sums.min(axis=1) <= _SAME * sums.max()] = np.inf
    scores = (roots - roots.mean(axis=1, keepdims=True)) / spread
    scores += np.repeat(_HEAD_STARTS, [1, 1, *[len(places)] * 3])[:, None]
    p_values = (scores.max(axis=0) >= scores[:, :1] - 1e-6).mean(axis=1)
    return Verdict(
        float(p_values.min()),
        p_values[:2],
        p_values[2:].reshape(3, -1).T,
        int(scores[-len(bends) :, 0].argmax()),
    )


def _reduced(rows: np.ndarray) -> np.ndarray:
    """A few rows that hold most of the sums of squares: a randomised projection."""
    if len(rows) <= _MOST_ROWS:
        return rows if len(rows) else np.zeros((1, rows.shape[1]))
    rows = rows - rows.mean(axis=1, keepdims=True, dtype=float)
    mixed = np.random.default_rng(0).normal(size=(_MOST_ROWS, len(rows))) @ rows
    basis, _ = np.linalg.qr(rows @ mixed.T)
    return np.asarray(basis.T @ rows)


def _sums_of_squares(
    questions: list[np.ndarray], design: Design, permutations: int, seed: int
) -> np.ndarray:
    """A row for each question. The first column is of the true labels."""
    rows, rng = np.vstack(questions) * design.weight, np.random.default_rng([seed, 1])
    starts = np.cumsum([0, *map(len, questions)])[:-1]
    sums = np.zeros((len(questions), permutations + 1))
    for some in slices(permutations + 1, _LABELS_AT_ONCE // rows.shape[1] + 1):
        labels = design.shuffled(some.stop - some.start, rng)
        labels[: some.start == 0] = design.group
        for group in range(design.groups):
            checkpoint()
            members = (labels == group).T.astype(float)
            squares = np.add.reduceat((rows @ members) ** 2, starts)
            sums[:, some] += squares / (design.weight @ members)
    return sums
