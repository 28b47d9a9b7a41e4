"""The checked tracks of a frame, and their groups, still in its own CRS."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame, GeoSeries
from pandas.api.extensions import ExtensionArray
from pyproj import CRS

from geodepth.curves import Curves, gather
from geodepth.errors import InputError, Option, listing
from geodepth.frames.heights import heights_of
from geodepth.frames.packing import pack
from geodepth.frames.projection.crs import check_coordinates, metres_in_z

_MOST_COLUMNS_LISTED = 30  # in a message; all of most tables, in a few lines

Frame: TypeAlias = GeoDataFrame | GeoSeries
Key = tuple[Any, ...]  # the values of the `by` columns


class Tracks(NamedTuple):
    """The checked tracks of a frame, in its own CRS."""

    curves: Curves
    rows: np.ndarray  # their positions in the frame
    labels: pd.Index
    crs: CRS | None
    z: np.ndarray | None = None  # of each vertex, for depth in space

    def take(self, tracks: np.ndarray) -> "Tracks":
        if len(tracks) == self.curves.size:
            return self
        z = (
            None
            if self.z is None
            else self.z[gather(self.curves.vertex_starts, tracks)[0]]
        )
        return Tracks(
            self.curves.take(tracks),
            self.rows[tracks],
            self.labels[tracks],
            self.crs,
            z,
        )


def check_has_geometry(frame: Frame) -> None:
    if isinstance(frame, GeoDataFrame) and frame.active_geometry_name not in frame:
        raise InputError("The frame has no active geometry. Name it with set_geometry.")


def checked_tracks(frame: Frame, with_z: bool = False) -> Tracks:
    check_has_geometry(frame)
    shapes = np.asarray(frame.geometry.array)
    curves, rows = pack(shapes, frame.index)
    check_coordinates(curves, frame.crs, frame.index[rows])
    z = None
    if with_z:
        z = heights_of(shapes, curves, frame.index[rows]) * (
            metres_in_z(frame.crs) or 1
        )
    return Tracks(curves, rows, frame.index[rows], frame.crs, z)


def group_keys(frame: Frame, by: Any, option: str = "by") -> pd.DataFrame:
    """The values that `by` stands for, one row for each of the frame's."""
    if isinstance(by, pd.Series) and not by.index.equals(frame.index):
        if not (by.index.is_unique and frame.index.isin(by.index).all()):
            raise InputError(
                "The Series given as ", Option(option), " must be on the frame's index."
            )
        by = by.reindex(frame.index)
    if isinstance(by, pd.Series | pd.Index | np.ndarray | ExtensionArray):
        if len(by) != len(frame):
            raise InputError(
                Option(option), f" has {len(by)} values for {len(frame)} rows."
            )
        return pd.DataFrame({getattr(by, "name", None) or "group": pd.Series(by).array})

    columns = list(frame.columns) if isinstance(frame, GeoDataFrame) else []
    valid = [name for name in [*columns, *frame.index.names] if name is not None]
    names = list(by) if isinstance(by, list | tuple) and by not in valid else [by]
    if unknown := [name for name in names or [by] if name not in valid]:
        raise InputError(
            Option(option),
            f" names {listing(unknown)}, which the frame lacks. Give any of "
            f"{listing(valid, _MOST_COLUMNS_LISTED)}",
            ", or 'auto' for the routes." if option == "by" else ".",
        )
    check_named_once(frame, names)
    values = [
        frame[n] if n in columns else frame.index.get_level_values(n) for n in names
    ]
    return pd.DataFrame({name: value.array for name, value in zip(names, values)})


def check_named_once(frame: Frame, names: list[Any]) -> None:
    columns = list(getattr(frame, "columns", ()))
    if twice := [name for name in names if columns.count(name) > 1]:
        raise InputError(
            f"The frame has several columns named {listing(twice)}. Rename or drop one."
        )


def group_codes(keys: pd.DataFrame) -> np.ndarray:
    grouping = keys.groupby(list(keys), dropna=False, sort=False, observed=True)
    return grouping.ngroup().to_numpy()


def grouped(frame: Frame, tracks: Tracks, by: Any) -> dict[Key, Tracks]:
    """In the order of their first rows. Missing values form a group, as None."""
    if by is None:
        return {(): tracks} if tracks.curves.size else {}
    keys = group_keys(frame, by).iloc[tracks.rows]
    codes = group_codes(keys)
    order, groups = np.argsort(codes, kind="stable"), {}
    for members in np.split(order, np.cumsum(np.bincount(codes)))[:-1]:
        values = (keys[name].iloc[members[0]] for name in keys)
        groups[tuple(None if pd.isna(v) else v for v in values)] = tracks.take(members)
    return groups


def sorted_codes(values: pd.Series) -> np.ndarray:
    """Values counted from 0, in order if they have one. A blank is -1."""
    try:
        return pd.factorize(values, sort=True)[0]
    except TypeError:
        return pd.factorize(values)[0]
