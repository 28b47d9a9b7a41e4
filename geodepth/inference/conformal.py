"""Conformal calibration: error rates that hold if new tracks are like the known ones.

Vovk, Gammerman and Shafer (2005), "Algorithmic Learning in a Random World".
"""

import math

import numpy as np

_ROUNDING = 1e-9  # so that 0.9 of ten is nine, and copies of a track tie


def p_values(scores: np.ndarray, known: np.ndarray) -> np.ndarray:
    """The share of the known scores and a new one that are at least as large as it."""
    smaller = np.sort(known).searchsorted(scores - _ROUNDING)
    return (len(known) - smaller + 1) / (len(known) + 1)


def least_count(error_rate: float) -> int:
    """Of known tracks or units, since no rate is below one over one more than that."""
    return max(math.ceil(1 / error_rate * (1 - _ROUNDING)) - 1, 1)


def bound(known: np.ndarray, units: np.ndarray, coverage: float) -> float:
    """The score that this share of a new unit's tracks stay within.

    Units are counted from 0. Each weighs the same, and so does the new one, whose
    scores might all be the greatest. There must be `least_count` of them.
    """
    sizes, order = np.bincount(units), np.argsort(known)
    shares = np.cumsum(1 / sizes[units[order]]) / (len(sizes) + 1)
    return float(known[order][shares[:-1].searchsorted(coverage - _ROUNDING)])
