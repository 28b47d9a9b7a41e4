"""Notice positions that were rounded so coarsely that tracks fall on the same steps."""

import numpy as np

from geodepth.curves import Curves
from geodepth.depth.shared_steps import may_share_steps, steps_of
from geodepth.errors import warn
from geodepth.frames.groups import Group

_FEWEST_VERTICES = 5000  # a smaller set may be on a grid by design
_CELLS_IN_A_STEP = 4  # at most, usually; longer steps would not meet by rounding
_OFF_THE_GRID = 0.05  # of a cell, as when the positions were kept in single precision
_MUCH = 0.5  # of the length


def warn_of_rounding(groups: list[Group]) -> None:
    for group in groups:
        own = (group.reference or group).tracks
        if len(own.curves.xy) < _FEWEST_VERTICES or not may_share_steps(own.curves):
            continue
        cell = _coarse_cell(own.curves)
        if cell and (share := _shared_length(own.curves)) > _MUCH:
            unit = "°" if own.crs is not None and own.crs.is_geographic else ""
            size = np.format_float_positional(cell, 2, fractional=False, trim="-")
            return warn(
                f"The positions{group.in_words()} are rounded to {size}{unit}, so "
                f"{share:.0%} of the tracks' length lies exactly on other tracks. That "
                "raises the depths of those on the busiest steps. Use finer positions "
                "if you have them, or add noise of that size and compare the ranks."
            )


def _coarse_cell(curves: Curves) -> float:
    """The size of a cell, or 0 if there is no coarse grid."""
    segments = curves.segments()
    moves = np.abs(curves.xy[segments.end] - curves.xy[segments.start])
    if not moves.any():
        return 0.0
    cell = float(np.quantile(moves[moves > 0], 0.01))
    cells = moves / cell
    is_coarse = np.median(cells.max(axis=1)) <= _CELLS_IN_A_STEP
    is_on_grid = np.quantile(np.abs(cells - cells.round()), 0.9) < _OFF_THE_GRID
    return cell if is_coarse and is_on_grid else 0.0


def _shared_length(curves: Curves) -> float:
    """The mean share of a track that lies on steps of others."""
    segments, steps = steps_of(curves)
    is_anothers = segments.track != segments.track[steps.first][steps.which]
    is_shared = np.bincount(steps.which, is_anothers)[steps.which] > 0
    return float(segments.weight[is_shared].sum() / curves.size)
