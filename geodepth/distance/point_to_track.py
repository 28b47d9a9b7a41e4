"""The distances from a few points to a few tracks, by trying every step."""

import numpy as np

from geodepth.curves import Curves
from geodepth.runtime.jit import entry, greater, lesser


def distances_from(points: np.ndarray, tracks: Curves) -> np.ndarray:
    """A row for each track."""
    squares = np.full((tracks.size, len(points)), np.inf)
    _lower(tracks, points[:, 0].copy(), points[:, 1].copy(), squares)
    return np.sqrt(squares)


@entry
def _lower(tracks: Curves, x: np.ndarray, y: np.ndarray, squares: np.ndarray) -> None:
    xy, part_starts, track_starts = tracks
    for track in range(len(squares)):
        least = squares[track]
        for part in range(track_starts[track], track_starts[track + 1]):
            last = part_starts[part + 1] - 1
            for vertex in range(part_starts[part], last + 1):
                ax, ay, following = xy[vertex, 0], xy[vertex, 1], min(vertex + 1, last)
                dx, dy = xy[following, 0] - ax, xy[following, 1] - ay
                scale = 1 / greater(dx * dx + dy * dy, 1e-300)
                for point in range(len(least)):  # innermost, so that it is vectorised
                    px, py = x[point] - ax, y[point] - ay
                    share = lesser(greater((px * dx + py * dy) * scale, 0.0), 1.0)
                    square = (px - share * dx) ** 2 + (py - share * dy) ** 2
                    least[point] = lesser(least[point], square)
