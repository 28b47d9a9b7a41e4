"""For each vertex, the vertices that can take over from it as a tangent point.

While a wedge is not full, its tangent point changes only when the query point lines up
with two vertices, and the farther is then a tangent point as seen from the nearer. So
one search from each vertex finds every such pair, once for all queries. On the convex
hull the pairs are the hull's edges; in a pocket they are its shortest-path tree.
"""

from typing import NamedTuple

import numpy as np

from geodepth.curves import offsets
from geodepth.depth.exact.tangents import Search, is_full, new_search, tangent_points
from geodepth.distance.capsules import Chains, edges_near
from geodepth.distance.segment_frame import View, cross, locate, view_from
from geodepth.runtime.jit import entry, greater, inlined, kernel, lesser
from geodepth.runtime.runner import Runner, slices

# A step to another vertex, and the range of entries that holds its own successors.
SUCCESSOR = np.dtype(
    [("dx", "f8"), ("dy", "f8"), ("bearing", "f8"), ("first", "u4"), ("stop", "u4")]
)
_VERTICES_PER_CHUNK = 4096  # a round size for one task
_PAIRS_PER_VERTEX = 4  # one of each sense, before it and after it; more take two passes
_SCAN_ALL_UP_TO = 8  # successors; so short a list is not worth a bisection
_BEARING_ROUNDING = 1e-14  # well above the rounding of a number in [-1, 1]


class Successors(NamedTuple):
    """Lists of vertices, a low and a high one per vertex, each sorted by bearing."""

    starts: np.ndarray
    entries: np.ndarray
    first_visit: np.ndarray  # a part that returns to a place uses one vertex for it


def build_successors(chains: Chains, runner: Runner) -> Successors:
    chunks = slices(len(chains.xy), _VERTICES_PER_CHUNK)
    visits, pairs = zip(*runner.map(_pairs_from, chains, chunks))
    first_visit = np.concatenate(visits)
    near, far, sense = np.concatenate(pairs).T
    count = len(chains.xy)
    near, far = (first_visit[vertex] + count * (sense > 0) for vertex in (near, far))
    source, target = np.concatenate([near, far]), np.concatenate([far, near])
    starts = offsets(np.bincount(source, minlength=2 * count))

    entries = np.empty(len(source), SUCCESSOR)
    dx, dy = (chains.xy[target % count] - chains.xy[source % count]).T
    entries["dx"], entries["dy"] = dx, dy
    entries["bearing"] = np.where(dy < 0, dx, -dx) / (np.abs(dx) + np.abs(dy))
    entries["first"], entries["stop"] = starts[target], starts[target + 1]
    ranks = np.empty(len(source), np.int64)  # two plain sorts beat one `lexsort`
    ranks[np.argsort(entries["bearing"])] = np.arange(len(source))
    order = np.argsort(source * len(source) + ranks)
    return Successors(starts, entries.take(order), first_visit)


@inlined
def successors_of(successors: Successors, vertex: int, sense: int) -> tuple[int, int]:
    slot = successors.first_visit[vertex] + len(successors.first_visit) * (sense > 0)
    return successors.starts[slot], successors.starts[slot + 1]


@inlined
def candidates(
    entries: np.ndarray, first: int, stop: int, x: float, y: float, view: View
) -> tuple[int, int]:
    """Those that may line up with their vertex, at (x, y) from the view's start."""
    if stop - first <= _SCAN_ALL_UP_TO or y * (y - view.dy) <= 0:  # bearings wrap
        return first, stop
    before, after = bearing(x, y), bearing(x - view.dx, y - view.dy)
    least, greatest = min(before, after), max(before, after)
    first = _bisect(entries, first, stop, least - _BEARING_ROUNDING)
    return first, _bisect(entries, first, stop, greatest + _BEARING_ROUNDING)


@inlined
def clear_bearings(
    entries: np.ndarray, first: int, stop: int, x: float, y: float
) -> tuple[float, float]:
    """The bearings round that of (x, y) between which no successor lines up."""
    own, least, greatest = bearing(x, y), -1.0, 1.0
    if stop - first > _SCAN_ALL_UP_TO:
        after = _bisect(entries, first, stop, own)
        first, stop = max(after - 1, first), min(after + 1, stop)
    for index in range(first, stop):
        other = entries[np.uint32(index)].bearing
        least = greater(least, other if other < own else -1.0)
        greatest = lesser(greatest, other if other >= own else 1.0)
    least, greatest = least + _BEARING_ROUNDING, greatest - _BEARING_ROUNDING
    return (least, greatest) if least < own < greatest else (1.0, -1.0)


@inlined
def bearing(x: float, y: float) -> float:
    """A number that grows with the angle of a line, modulo π."""
    return (x if y < 0 else -x) / (abs(x) + abs(y))


@inlined
def _bisect(entries: np.ndarray, first: int, stop: int, wanted: float) -> int:
    while first < stop:
        middle = (first + stop) >> 1
        if entries[middle].bearing < wanted:
            first = middle + 1
        else:
            stop = middle
    return first


def _pairs_from(chains: Chains, chunk: slice) -> tuple[np.ndarray, np.ndarray]:
    """Each vertex's first visit, and rows of near vertex, far vertex, sense."""
    search = new_search(chains)
    first_visit = np.empty(chunk.stop - chunk.start, np.int64)
    part = int(np.searchsorted(chains.part_starts, chunk.start, side="right")) - 1
    count = _PAIRS_PER_VERTEX * len(first_visit)
    while True:  # a second pass, with room for all, if places are revisited often
        pairs = np.empty((count, 3), np.int64)
        count = _find_pairs(chains, part, chunk.start, first_visit, pairs, search)
        if count <= len(pairs):
            return first_visit, pairs[:count]


@entry
def _find_pairs(
    chains: Chains,
    part: int,
    first: int,
    first_visit: np.ndarray,
    pairs: np.ndarray,
    search: Search,
) -> int:
    count = 0
    for vertex in range(first, first + len(first_visit)):
        part += vertex == chains.part_starts[part + 1]
        view = view_from(chains.xy[vertex, 0], chains.xy[vertex, 1])
        passes, earliest = _passes_through(chains, part, view, search)
        first_visit[vertex - first] = earliest
        if earliest != vertex:
            continue
        # The angle is undefined where the part passes through the viewpoint, so each
        # stretch between two passes is searched by itself.
        start = chains.part_starts[part]
        for index in range(passes + 1):
            is_last = index == passes
            end = chains.part_starts[part + 1] - 1 if is_last else search.edges[index]
            stretch, start = (start, end), end + 1
            if locate(view, chains.xy, end) == (0.0, 0.0):
                continue
            low, high = tangent_points(chains, part, stretch, view, 0.0, search, 0)
            if is_full(low, high):
                break
            for sense, far in ((-1, low), (1, high)):
                if _is_corner(chains, part, vertex, view, sense * far.x, sense * far.y):
                    if count < len(pairs):
                        pairs[count, 0], pairs[count, 1] = vertex, far.vertex
                        pairs[count, 2] = sense
                    count += 1
    return count


@kernel
def _passes_through(
    chains: Chains, part: int, view: View, search: Search
) -> tuple[int, int]:
    """List the edges through the viewpoint; give their number and its first vertex."""
    near = edges_near(chains, part, view, search.stack, search.edges)
    passes, earliest = 0, len(chains.xy)
    for index in range(near):
        edge = search.edges[index]
        ax, ay = locate(view, chains.xy, edge)
        bx, by = locate(view, chains.xy, edge + 1)
        if cross(ax, ay, bx, by) == 0 and ax * bx + ay * by <= 0:
            search.edges[passes] = edge
            passes += 1
            if ax == 0 and ay == 0:
                earliest = min(earliest, edge)
            elif bx == 0 and by == 0:
                earliest = min(earliest, edge + 1)
    return passes, earliest


@inlined
def _is_corner(
    chains: Chains, part: int, vertex: int, view: View, dx: float, dy: float
) -> bool:
    """Whether neither edge at a vertex leaves to the left of a direction."""
    before = max(vertex - 1, chains.part_starts[part])
    after = min(vertex + 1, chains.part_starts[part + 1] - 1)
    ax, ay = locate(view, chains.xy, before)
    bx, by = locate(view, chains.xy, after)
    return cross(dx, dy, ax, ay) <= 0 and cross(dx, dy, bx, by) <= 0
