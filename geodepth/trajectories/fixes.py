"""Fixes as arrays, and the lines that ordered fixes make."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from geodepth.curves import offsets
from geodepth.trajectories.report import Report

SEGMENT = "gd_segment"  # numbers the stretches that a file itself keeps apart


class Fixes(NamedTuple):
    """One row per fix."""

    xy: np.ndarray  # may have a third column, of heights
    times: np.ndarray | None  # datetime64 in UTC, or numbers
    columns: pd.DataFrame
    files: np.ndarray  # which file each came from
    rows: np.ndarray  # and which row of the table
    crs: CRS | None
    ends: np.ndarray | None = None  # while each row is still a segment
    z: np.ndarray | None = None  # the heights that `z=` asks for, in metres

    def take(self, rows: np.ndarray) -> "Fixes":
        return self._replace(
            xy=self.xy.take(rows, axis=0),
            times=None if self.times is None else self.times[rows],
            columns=self.columns.iloc[rows],
            files=self.files[rows],
            rows=self.rows[rows],
            ends=None if self.ends is None else self.ends[rows],
            z=None if self.z is None else self.z[rows],
        )

    def segments(self) -> np.ndarray | None:
        """A number that changes wherever the file says that recording stopped."""
        if SEGMENT not in self.columns:
            return None
        within = self.columns[SEGMENT].fillna(0).to_numpy(np.int64)
        return within * (int(self.files.max()) + 1) + self.files

    def without(self, unwanted: np.ndarray, what: str, report: Report) -> "Fixes":
        report.dropped[what] += int(unwanted.sum())
        if report.keeps_fixes and unwanted.any():
            report.lost.append((what, self.take(np.flatnonzero(unwanted))))
        return self.take(np.flatnonzero(~unwanted)) if unwanted.any() else self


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
