"""Depth for plain planar arrays."""

from typing import Any

import numpy as np

from geodepth.core.depths import compute_depths, rescale
from geodepth.core.runner import Runner
from geodepth.frames.arrays import pack_curves, pack_reference
from geodepth.options import FRAME_ONLY, Options


def curve_depth(curves: Any, reference: Any = None, **options: Any) -> np.ndarray:
    """Curve stabbing depth of planar curves.

    Parameters
    ----------
    curves : sequence of arrays or shapely geometries
        Each curve is a geometry or an array of shape (vertices, 2). One vertex is a
        point. Coordinates are used as they are, so they must not be degrees.
    reference : sequence of arrays or shapely geometries, optional
        Score against these instead of `curves` themselves.
    **options
        Those of `CurveDepthAccessor.rank` that do not concern a frame.

    Returns
    -------
    numpy.ndarray
        One depth per curve; NaN for a missing or empty one.

    Examples
    --------
    >>> import geodepth
    >>> rails = [[(-1, 1), (1, 1)], [(-1, -1), (1, -1)]]
    >>> geodepth.curve_depth(rails)
    array([0.5, 0.5])
    >>> geodepth.curve_depth([[(0, 0)], [(5, 0)]], rails).round(6)
    array([0.25, 0.  ])
    """
    checked = Options.of({**options, "reference": reference}, FRAME_ONLY)
    queries, rows, count = pack_curves(curves, "curves")
    others = pack_reference(reference)
    values = np.full(count, np.nan)
    if queries.size:
        with Runner(checked) as runner:
            depths = compute_depths(queries, others, checked, runner)
        values[rows] = rescale(depths, (others or queries).size, checked).value
    return values
