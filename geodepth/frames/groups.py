"""Split a frame into groups of planar tracks, each with its plane and reference."""

from collections.abc import Collection, Iterator
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame, GeoSeries
from pyproj import CRS

from geodepth.core.curves import Curves
from geodepth.errors import InputError, InputTypeError, listing, warn
from geodepth.frames.packing import pack, rows_have
from geodepth.frames.plane import (
    Plane,
    check_coordinates,
    choose_plane,
    looks_like_degrees,
    warn_of_distortion,
)
from geodepth.options import Options

Frame: TypeAlias = GeoDataFrame | GeoSeries

ROWS_UNSCORED = "Such rows get no depth, and are not counted."
ROWS_LEFT_OUT = "Such rows are left out of the reference."
POINTS_ALONE = (
    "These are points, not tracks. Join fixes into lines with "
    "geodepth.tracks_from_points, or score the points against lines with "
    "points.curvedepth.depth(reference=lines)."
)


class Tracks(NamedTuple):
    """The checked tracks of a frame, in its own CRS."""

    curves: Curves
    rows: np.ndarray  # their positions in the frame
    labels: pd.Index
    crs: CRS | None

    def take(self, tracks: np.ndarray) -> "Tracks":
        if len(tracks) == self.curves.size:
            return self
        return Tracks(
            self.curves.take(tracks), self.rows[tracks], self.labels[tracks], self.crs
        )


class Group(NamedTuple):
    """Tracks that are ranked together."""

    key: dict[Any, Any]  # the values of the `by` columns
    tracks: Tracks
    plane: Plane
    curves: Curves  # the tracks in the plane
    source: np.ndarray | None  # see `Plane.project`
    reference: Curves | None

    @property
    def job(self) -> tuple[Curves, Curves | None]:
        return self.curves, self.reference

    @property
    def population(self) -> Curves:
        """The tracks that depth is measured against."""
        return self.curves if self.reference is None else self.reference


def split(frame: Frame, options: Options) -> list[Group]:
    """Check, group and project. Rows that get no depth are in no group."""
    tracks = checked_tracks(frame)
    warn_of_missing(frame.index.delete(tracks.rows), len(frame), ROWS_UNSCORED)
    if options.reference is None:
        refuse_points_alone(frame, tracks)
        pairs = [(key, own, own) for key, own in grouped(frame, tracks, options.by)]
    else:
        pairs = list(_with_references(frame, tracks, options))
    if tracks.crs is None and looks_like_degrees(tracks.curves.xy):
        warn_if_no_crs(tracks.crs, options)
    groups = [_project(key, own, others, options) for key, own, others in pairs]
    warn_of_distortion(
        max((g.plane.distortion(g.population) for g in groups), default=1)
    )
    return groups


def check_has_geometry(frame: Frame) -> None:
    if isinstance(frame, GeoDataFrame) and frame.active_geometry_name not in frame:
        raise InputError("The frame has no active geometry. Name it with set_geometry.")


def checked_tracks(frame: Frame) -> Tracks:
    check_has_geometry(frame)
    curves, rows = pack(np.asarray(frame.geometry.array), frame.index)
    check_coordinates(curves, frame.crs, frame.index[rows])
    return Tracks(curves, rows, frame.index[rows], frame.crs)


def warn_if_no_crs(crs: CRS | None, options: Options) -> None:
    """For tracks whose coordinates look like degrees."""
    if crs is None and options.crs is None:
        warn(
            "The tracks have no CRS, so they are taken as planar, but the numbers "
            "look like degrees. If they are, call set_crs(4326) first."
        )


def warn_of_missing(missing: Collection[Any], rows: int, consequence: str) -> None:
    """`missing` are the labels of the rows without geometry."""
    if len(missing):
        warn(
            f"{rows_have(missing)} no geometry ({len(missing)} of {rows} rows). "
            + consequence
        )


def refuse_points_alone(frame: Frame, tracks: Tracks) -> None:
    kinds = shapely.get_type_id(np.asarray(frame.geometry.array)[tracks.rows])
    if len(kinds) and (kinds == shapely.GeometryType.POINT).all():
        raise InputTypeError(POINTS_ALONE)


def group_keys(frame: Frame, by: Any) -> pd.DataFrame:
    """The values that `by` stands for, one row for each of the frame's."""
    if isinstance(by, pd.Series) and not by.index.equals(frame.index):
        if not (by.index.is_unique and frame.index.isin(by.index).all()):
            raise InputError("The Series given as by= must be on the frame's index.")
        by = by.reindex(frame.index)
    if isinstance(by, pd.Series | pd.Index | np.ndarray | pd.Categorical):
        if len(by) != len(frame):
            raise InputError(f"by= has {len(by)} values for {len(frame)} rows.")
        return pd.DataFrame({getattr(by, "name", None) or "group": pd.Series(by).array})

    columns = list(frame.columns) if isinstance(frame, GeoDataFrame) else []
    valid = [name for name in [*columns, *frame.index.names] if name is not None]
    names = list(by) if isinstance(by, list | tuple) and by not in valid else [by]
    if unknown := [name for name in names or [by] if name not in valid]:
        raise InputError(
            f"by= names {listing(unknown)}, which the frame lacks. Give any of "
            f"{listing(valid, 30)}, or an array with one value per row."
        )
    values = [
        frame[n] if n in columns else frame.index.get_level_values(n) for n in names
    ]
    return pd.DataFrame({name: value.array for name, value in zip(names, values)})


def grouped(
    frame: Frame, tracks: Tracks, by: Any
) -> Iterator[tuple[dict[Any, Any], Tracks]]:
    if by is None:
        yield from [({}, tracks)] if tracks.curves.size else []
        return
    keys = group_keys(frame, by).iloc[tracks.rows]
    grouping = keys.groupby(list(keys), dropna=False, sort=False, observed=True)
    codes = grouping.ngroup().to_numpy()
    order = np.argsort(codes, kind="stable")
    for members in np.split(order, np.cumsum(np.bincount(codes)))[:-1]:
        values = {name: keys[name].iloc[members[0]] for name in keys}
        key = {
            name: None if pd.isna(value) else value for name, value in values.items()
        }
        yield key, tracks.take(members)


def _with_references(
    frame: Frame, tracks: Tracks, options: Options
) -> Iterator[tuple[dict[Any, Any], Tracks, Tracks]]:
    reference, others = options.reference, checked_reference(options, tracks.crs)
    available = {
        tuple(key.values()): members
        for key, members in grouped(reference, others, options.by)
    }
    unmatched = []
    for key, own in grouped(frame, tracks, options.by):
        if (values := tuple(key.values())) in available:
            yield key, own, available[values]
        else:
            unmatched.append(values)
    warn_of_unmatched(unmatched)


def warn_of_unmatched(keys: list[tuple[Any, ...]]) -> None:
    if keys:
        names = listing(key[0] if len(key) == 1 else key for key in keys)
        warn(f"reference= has no tracks for {names}: these get no depth.")


def check_reference(crs: CRS | None, query_crs: CRS | None, has_tracks: bool) -> None:
    if (crs is None) != (query_crs is None):
        raise InputError(
            "Only one of the tracks and reference= has a CRS. "
            "Name the other's with set_crs."
        )
    if not has_tracks:
        raise InputError("reference= holds no tracks. Give at least one line.")


def checked_reference(options: Options, crs: CRS | None) -> Tracks:
    """The tracks of `reference=`, for queries in `crs`."""
    reference = options.reference
    if not isinstance(reference, Frame):
        raise InputTypeError(
            "reference= must be a GeoDataFrame or GeoSeries, "
            f"not {type(reference).__name__}."
        )
    if isinstance(options.by, pd.Series | pd.Index | np.ndarray | pd.Categorical):
        raise InputError(
            "With reference=, by= must name columns that both frames have."
        )
    tracks = checked_tracks(reference)
    check_reference(tracks.crs, crs, bool(tracks.curves.size))
    warn_of_missing(reference.index.delete(tracks.rows), len(reference), ROWS_LEFT_OUT)
    refuse_points_alone(reference, tracks)
    return tracks


def _project(
    key: dict[Any, Any], tracks: Tracks, others: Tracks, options: Options
) -> Group:
    plane = choose_plane(others.curves, others.crs, options.crs)
    curves, source = plane.project(tracks.curves, tracks.crs, tracks.labels)
    reference = None
    if others is not tracks:
        reference, _ = plane.project(others.curves, others.crs, others.labels)
    return Group(key, tracks, plane, curves, source, reference)
