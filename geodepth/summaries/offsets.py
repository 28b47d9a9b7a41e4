"""Each track's signed distance from a line, station by station, on the ground."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
import shapely

from geodepth.curves import Curves, distances_along, from_line
from geodepth.errors import InputError, warn
from geodepth.frames.groups import Group
from geodepth.frames.heights import in_space
from geodepth.frames.projection.crs import metres_in_z
from geodepth.frames.projection.ground import ground_distances
from geodepth.frames.results import table_by_group
from geodepth.frames.study import Study
from geodepth.options import check_number
from geodepth.summaries.baselines import LINE, Baseline, baselines

if TYPE_CHECKING:
    from geodepth.summaries.gates import Gates

DEFAULT_STATIONS = 100
_MOST_STATIONS = 100_000
_LINE_PIECES = 500  # a plane's scale hardly changes along one
_ROUNDING = 1e-9  # of the line's length; offsets that differ by less are equal


class Offsets(NamedTuple):
    """Of one group. Tables have a row a track, with NaN where it does not reach."""

    group: Group
    gates: "Gates"
    along: np.ndarray  # metres, for each station
    right: np.ndarray  # metres
    height: np.ndarray
    planar: np.ndarray  # `right` in the plane's units

    @property
    def counts(self) -> np.ndarray:
        """How many tracks reach each station."""
        return np.isfinite(self.right).sum(axis=0)

    @property
    def varies(self) -> np.ndarray:
        """Whether the offsets at each station differ."""
        spread = np.fmax.reduce(self.right) - np.fmin.reduce(self.right)
        return spread > _ROUNDING * self.along[-1]

    def places(self) -> np.ndarray:
        """Where each track passes each gate, in the plane."""
        return self.gates.xy + self.planar[..., None] * self.gates.right


def offsets(study: Study, line: Any, stations: int) -> pd.DataFrame:
    check_number("stations", stations, at_least=2, at_most=_MOST_STATIONS, whole=True)
    columns = ["track", "station", "along_m", "offset_m"]
    has_z = bool(study.frame.geometry.has_z.any())
    columns += ["height_m"] * has_z
    tables = []
    for own in group_offsets(study, line, stations, has_z):
        track, station = where = np.nonzero(np.isfinite(own.right))
        values = own.along[station], own.right[where], own.height[where]
        rows = own.group.tracks.rows[track]
        tables.append((own.group, dict(zip(columns, (rows, station, *values)))))
    table = table_by_group(study, tables, columns)
    table = table.sort_values("track", kind="stable", ignore_index=True)
    labels = study.frame.index.to_flat_index()
    return table.assign(track=labels[table["track"].to_numpy(int)])


def group_offsets(
    study: Study, line: Any, stations: int, with_heights: bool = False
) -> list[Offsets]:
    """For each group. It is an error if no track at all passes its line."""
    found = [
        measured(study, own, stations, with_heights) for own in baselines(study, line)
    ]
    missed = [own.group for own in found if not own.counts.any()]
    if missed and line is None and len(missed) == len(found):
        raise InputError("The tracks do not move, so there is no line to measure from.")
    if missed and len(missed) == len(found):
        raise InputError(
            "No track passes near ",
            LINE,
            ". Check where it lies: a bare geometry must be in the CRS of the tracks.",
        )
    if missed:
        more = f", nor of {len(missed) - 1} more groups" * (len(missed) > 1)
        warn(f"No track{missed[0].in_words()} passes near its line{more}.")
    return found


def measured(
    study: Study, baseline: Baseline, stations: int, with_heights: bool = False
) -> Offsets:
    from geodepth.summaries.gates import gates_on, passages  # loads numba

    group, line = baseline.group, from_line(baseline.xy).densified(_LINE_PIECES).xy
    metres = np.r_[0, ground_distances(line[:-1], line[1:], group.plane).cumsum()]
    along = np.linspace(0, metres[-1], stations)
    gates = gates_on(
        line, np.interp(along, metres, distances_along(line)), baseline.blur
    )
    tracks = _in_space(study, group) if with_heights else _at_no_height(group.curves)
    planar, height = passages(gates, tracks, study.runner)
    planar[np.abs(planar) < _ROUNDING * gates.along[-1]] = 0
    found = Offsets(group, gates, along, planar.copy(), height, planar)
    where = np.nonzero(np.isfinite(planar))
    distances = ground_distances(gates.xy[where[1]], found.places()[where], group.plane)
    found.right[where] = np.copysign(distances, planar[where])
    return found


def _at_no_height(curves: Curves) -> Curves:
    return in_space(curves, np.full(len(curves.xy), np.nan), None)


def _in_space(study: Study, group: Group) -> Curves:
    """In metres; NaN for a track that has none."""
    shapes = np.asarray(study.frame.geometry.array)[group.tracks.rows]
    z = shapely.get_coordinates(shapes, include_z=True)[:, 2]
    return in_space(group.curves, z * (metres_in_z(study.frame.crs) or 1), group.source)
