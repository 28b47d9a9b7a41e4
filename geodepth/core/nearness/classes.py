"""Labels of the user's own, and how sure a prediction of one is."""

import numpy as np

from geodepth.core.nearness.neighbours import build_index, search
from geodepth.core.nearness.sketches import signatures_of, sizes_of
from geodepth.core.nearness.voting import Known, vote
from geodepth.parallel.runner import Runner

_BACK_WEIGHT = 0.1  # where tracks end tells more of such labels than of routes
_USUAL_GAPS = 4.0
_AIMLESS_LEEWAY = 1.0  # a home range is no route, but may well have a label
_LEAST_REACH = 0.1  # of the size of a label's tracks
_MOST_MEASURED = 100


def learn_classes(
    sketches: np.ndarray, labels: np.ndarray, directed: bool
) -> Known | None:
    """A label reaches a few times as far as its sparser tracks lie from the next.

    Tracks whose label is -1 have none, and are left out.
    """
    order = np.lexsort((labels, signatures_of(sketches)))
    order = order[labels[order] >= 0]
    if not len(order):
        return None
    sketches, labels = sketches[order], labels[order]
    index, reach = build_index(sketches, directed), np.zeros(labels.max() + 1)
    for label in np.unique(labels):
        members = np.flatnonzero(labels == label)
        some = members[:: len(members) // _MOST_MEASURED + 1]
        found = search(index, (sketches[some], some))
        gaps = np.where(labels[found.track] == label, found.onward, np.inf).min(axis=1)
        usual = np.quantile(gaps[np.isfinite(gaps)], 0.9) if gaps.min() < np.inf else 0
        size = np.median(sizes_of(sketches[some]))
        reach[label] = max(_USUAL_GAPS * usual, _LEAST_REACH * size)
    return Known(
        index, labels, reach, _BACK_WEIGHT, _AIMLESS_LEEWAY, skips_itself=False
    )


def predict(
    known: Known | None, sketches: np.ndarray, runner: Runner
) -> tuple[np.ndarray, np.ndarray]:
    """Labels, or -1; and the share of the vote, which fades to 0 at a label's reach."""
    if known is None:
        return np.full(len(sketches), -1), np.zeros(len(sketches))
    votes = vote(known, sketches, runner)
    return votes.within_reach(), votes.share * (
        1 - np.minimum(votes.remoteness, 1) ** 2
    )
