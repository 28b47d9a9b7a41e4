"""The labellings of a permutation test, in which the tracks of a unit go together."""

import math
from collections import Counter

import numpy as np


class Design:
    """Units with one label swap it as wholes. Those with several swap within."""

    def __init__(self, group: np.ndarray, unit: np.ndarray) -> None:
        """Both are counted from 0, for each track."""
        self.group, self.unit, self.groups = group, unit, int(group.max()) + 1
        self.weight = 1 / np.bincount(unit)[unit]  # so that each unit counts once
        self._counts = np.zeros((unit.max() + 1, self.groups), np.int64)
        np.add.at(self._counts, (unit, group), 1)
        self._is_whole = np.count_nonzero(self._counts, axis=1) == 1
        self.is_within = ~self._is_whole[unit]

    def shuffled(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """A row of labels for each."""
        of_units = np.tile(self._counts.argmax(axis=1), (count, 1))
        of_units[:, self._is_whole] = rng.permuted(of_units[:, self._is_whole], axis=1)
        labels, within = of_units[:, self.unit], np.flatnonzero(self.is_within)
        within = within[np.argsort(self.unit[within], kind="stable")]
        order = np.argsort(self.unit[within] + rng.random((count, len(within))), axis=1)
        labels[:, within] = self.group[within][order]
        return labels

    def least_p_value(self) -> float:
        """That any data could give. Two groups of one size look the same if swapped."""
        wholes = np.count_nonzero(self._counts[self._is_whole], axis=0)
        strata = np.vstack([wholes, self._counts[~self._is_whole]])
        ways = sum(_log_ways(counts.tolist()) for counts in strata)
        alike = Counter(map(tuple, strata.T)).values()
        return math.exp(sum(math.lgamma(count + 1) for count in alike) - ways)

    def centred(self, rows: np.ndarray) -> np.ndarray:
        """Less what no labelling changes: the mean of each set that swaps labels."""
        stratum = np.where(self.is_within, self.unit + 1, 0)
        order = np.argsort(stratum, kind="stable")
        _, starts, own = np.unique(
            stratum[order], return_index=True, return_inverse=True
        )
        sums = np.add.reduceat((rows * self.weight)[:, order], starts, axis=1)
        means = sums / np.add.reduceat(self.weight[order], starts)
        return rows - means[:, own[np.argsort(order)]]


def _log_ways(counts: list[int]) -> float:
    return math.lgamma(sum(counts) + 1) - sum(
        math.lgamma(count + 1) for count in counts
    )
