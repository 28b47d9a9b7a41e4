"""Turn ordered fixes into shapes."""

import numpy as np
import shapely

from geodepth.core.curves import offsets


def lines_of(
    xy: np.ndarray, line: np.ndarray, segments: np.ndarray | None
) -> np.ndarray:
    """A shape for each `line`, with nothing drawn from one segment to the next."""
    if segments is None:
        return _lines(xy, line)
    begins = np.r_[True, (np.diff(line) != 0) | (np.diff(segments) != 0)]
    parts, owner = _lines(xy, np.cumsum(begins) - 1), line[begins]
    shapes = shapely.multilinestrings(parts, indices=owner)
    is_whole = np.bincount(owner) == 1
    shapes[is_whole] = parts[is_whole[owner]]
    return shapes


def _lines(xy: np.ndarray, line: np.ndarray) -> np.ndarray:
    """A track of one fix becomes a line of zero length."""
    counts = np.bincount(line)
    if (counts == 1).any():
        xy, counts = (
            np.repeat(xy, 1 + (counts == 1)[line], axis=0),
            np.maximum(counts, 2),
        )
    return shapely.from_ragged_array(
        shapely.GeometryType.LINESTRING, xy, (offsets(counts),)
    )
