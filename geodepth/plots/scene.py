"""What a picture shows: ranked groups, and the coordinates they are drawn in."""

import dataclasses
from typing import NamedTuple

import numpy as np
import shapely
from geopandas import GeoDataFrame
from pyproj import CRS

from geodepth.analyses.scored import Scored
from geodepth.core.curves import Curves, concatenate
from geodepth.errors import InputError
from geodepth.frames.geodesics import wrap
from geodepth.frames.groups import Frame, Group, split
from geodepth.frames.plane import centred_plane, summed_direction, to_lonlat, transform
from geodepth.frames.ranking import depth_column, rank, spans
from geodepth.options import Options
from geodepth.parallel.runner import Runner

_LEAVE_DEPTHS_ALONE = ("by", "prefix", "workers", "progress", "executor")
_POLAR_LATITUDE = 75


class Scene(NamedTuple):
    ranked: GeoDataFrame
    groups: list[Group]
    options: Options  # with the prefix that the columns have

    def column(self, name: str, group: Group) -> np.ndarray:
        return self.ranked[self.options.prefix + name].to_numpy()[group.tracks.rows]

    def scored(self, group: Group, runner: Runner) -> Scored:
        depth = np.nan_to_num(self.column("depth", group).astype(float))
        return Scored(group.curves, depth, spans(group.curves, runner))


def ranked_scene(frame: Frame, options: Options) -> Scene:
    """Use the frame's own depth columns, unless the options ask for other depths."""
    found = depth_column(frame) or "depth"
    prefix = options.prefix or found.removesuffix("depth")
    asks_anew = any(
        getattr(options, field.name) is not field.default
        and (field.default is None or getattr(options, field.name) != field.default)
        for field in dataclasses.fields(options)
        if field.name not in _LEAVE_DEPTHS_ALONE
    )
    columns = set(getattr(frame, "columns", ()))
    is_ranked = {
        prefix + name for name in ("depth", "depth_rank", "is_typical")
    } <= columns
    if not is_ranked and prefix + "depth" in columns:  # the user's own, such as dives
        prefix = "curve_" + prefix
    options = dataclasses.replace(options, prefix=prefix)
    if is_ranked and not asks_anew:
        scene = Scene(frame, split(frame, options), options)
        # A group without a typical track shows that the columns had other groups.
        if options.by is None or all(
            scene.column("is_typical", g).any() for g in scene.groups
        ):
            return checked(scene)
    ranked, groups, _ = rank(frame, options)
    stale = [prefix + "outlying", prefix + "is_outlier"] if is_ranked else []
    return checked(Scene(ranked.drop(columns=stale, errors="ignore"), groups, options))


def checked(scene: Scene) -> Scene:
    if not scene.groups:
        raise InputError("There are no tracks to draw.")
    return scene


class Canvas(NamedTuple):
    """Drawing coordinates: the frame's own, so that other layers can go on top.

    Longitudes run on past 180° rather than jump. Polar and worldwide data, which
    longitude and latitude would tear apart, are drawn in one conformal plane.
    """

    crs: CRS | None
    middle_longitude: float | None = None

    def place(self, group: Group, xy: np.ndarray) -> np.ndarray:
        if self.crs is not None and not self.crs.equals(group.plane.crs):
            xy = transform(xy, group.plane.crs, self.crs)
        if self.middle_longitude is None:
            return xy
        longitudes = self.middle_longitude + wrap(xy[:, 0] - self.middle_longitude)
        return np.column_stack([longitudes, xy[:, 1]])

    def curves(self, group: Group) -> Curves:
        return group.curves._replace(xy=self.place(group, group.curves.xy))

    def shape(self, group: Group, shape: shapely.Geometry) -> shapely.Geometry:
        return shapely.transform(shape, lambda xy: self.place(group, xy))


def canvas_for(groups: list[Group]) -> Canvas:
    crs = groups[0].tracks.crs
    if crs is None or not crs.is_geographic:
        return Canvas(crs)
    lonlat, geographic = to_lonlat(concatenate([g.tracks.curves for g in groups]), crs)
    canvas = unbroken_longitudes(lonlat.xy[:, 0], geographic)
    drawn = concatenate([canvas.curves(group) for group in groups])
    jumps = np.abs(np.diff(drawn.xy[:, 0]))[drawn.steps()] > 180
    if jumps.any() or np.abs(drawn.xy[:, 1]).max() > _POLAR_LATITUDE:
        return Canvas(centred_plane(summed_direction(lonlat), geographic).crs)
    return canvas


def unbroken_longitudes(longitudes: np.ndarray, crs: CRS) -> Canvas:
    """Put the seam in the widest gap between the longitudes."""
    taken = np.unique(np.round(wrap(longitudes), 1))
    gaps = np.diff(taken, append=taken[0] + 360)
    middle = float(wrap(taken[gaps.argmax()] + gaps.max() / 2 + 180))
    return Canvas(crs, middle + 360 * (middle < longitudes.min() - 90))
