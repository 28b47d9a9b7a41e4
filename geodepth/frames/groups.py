"""Split a frame into groups of planar tracks, each with its plane and reference."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from geodepth.curves import Curves
from geodepth.errors import InputError, listing
from geodepth.frames.checks import Census, census_of, check_input, check_reference_kind
from geodepth.frames.heights import ZScale, in_space, stretched, z_scale_for
from geodepth.frames.projection.distortion import distortion_of, warn_of_distortion
from geodepth.frames.projection.plane import Plane, choose_plane, summed_direction
from geodepth.frames.projection.seams import footprint_of, joined
from geodepth.frames.tracks import (
    Frame,
    Key,
    Tracks,
    checked_tracks,
    group_keys,
    grouped,
    sorted_codes,
)
from geodepth.options import Options


class Group(NamedTuple):
    """Tracks that are ranked together."""

    key: dict[Any, Any]  # the values of the `by` columns
    tracks: Tracks
    plane: Plane
    curves: Curves  # the tracks in the plane
    source: np.ndarray | None  # see `Plane.project`
    reference: "Group | None" = None  # in the same plane
    space: Curves | None = None  # `curves` with their heights, in metres
    z_scale: ZScale = ZScale(1.0, 1.0)

    @property
    def job(self) -> tuple[Curves, Curves | None]:
        return self._scored, None if self.reference is None else self.reference._scored

    @property
    def _scored(self) -> Curves:
        if self.space is None:
            return self.curves
        return stretched(self.space, self.z_scale.factor)

    @property
    def population(self) -> Curves:
        """The tracks that depth is measured against."""
        return (self.reference or self).curves

    def part(self, members: np.ndarray) -> "Group":
        """Some of its tracks, among themselves and in the same plane."""
        tracks, curves = self.tracks.take(members), self.curves.take(members)
        space = self.space and self.space.take(members)
        return Group(
            self.key, tracks, self.plane, curves, None, None, space, self.z_scale
        )

    def in_words(self) -> str:
        """To follow "the tracks" in a message."""
        return "".join(
            f" of {name}={listing([value])}" for name, value in self.key.items()
        )


def split(frame: Frame, options: Options) -> list[Group]:
    """Check, group and project. Rows that get no depth are in no group."""
    queries, census = _counted(frame, options)
    references, other_census = queries, None
    if options.reference is not None:
        check_reference_kind(options, Frame)
        try:
            references, other_census = _counted(options.reference, options)
        except InputError as error:
            error.lead_with("In the reference: ")
            raise
    check_input(census, other_census, options)

    names = [] if options.by is None else list(group_keys(frame, options.by))
    return [
        _project(dict(zip(names, key)), tracks, references[key], options)
        for key, tracks in queries.items()
        if key in references
    ]


def subgroups(
    group: Group, own: pd.Series, others: pd.Series, options: Options
) -> Iterator[Group]:
    """By a column of the frame and of its reference. Blanks are left out."""
    reference = group.reference or group
    values = [v.iloc[g.tracks.rows] for v, g in ((own, group), (others, reference))]
    codes = sorted_codes(pd.concat(values))
    mine, theirs = codes[: len(values[0])], codes[len(values[0]) :]
    for code in np.intersect1d(mine[mine >= 0], theirs):
        members = np.flatnonzero(mine == code)
        tracks = among = group.tracks.take(members)
        if group.reference is not None:
            among = reference.tracks.take(np.flatnonzero(theirs == code))
        key = group.key | {own.name: values[0].iloc[members[0]]}
        yield _project(key, tracks, among, options)


def _counted(frame: Frame, options: Options) -> tuple[dict[Key, Tracks], Census]:
    tracks = checked_tracks(frame, options.z_scale is not None)
    groups = grouped(frame, tracks, options.by)
    return groups, census_of(frame, tracks, groups)


def _project(
    key: dict[Any, Any], tracks: Tracks, others: Tracks, options: Options
) -> Group:
    both = [tracks] if others is tracks else [tracks, others]
    plane = choose_plane(
        others.crs,
        options.crs,
        lambda: joined([footprint_of(own.curves, own.crs) for own in both]),
        lambda: summed_direction(others.curves, others.crs),
    )

    def in_plane(own: Tracks) -> Group:
        curves, source = plane.project(own.curves, own.crs, own.labels)
        space = None if own.z is None else in_space(curves, own.z, source)
        return Group(key, own, plane, curves, source, None, space)

    groups = list(map(in_plane, both))
    if options.z_scale is not None and (space := groups[-1].space):
        scale = z_scale_for(options.z_scale, space, plane)
        groups = [group._replace(z_scale=scale) for group in groups]
    return groups[0]._replace(reference=None if others is tracks else groups[1])


def z_scales(groups: list[Group]) -> dict[Key, float]:
    return {
        tuple(group.key.values()): group.z_scale.given
        for group in groups
        if group.space is not None
    }


def warn_of_planes(groups: list[Group]) -> None:
    warn_of_distortion([distortion_of(g.plane, g.population) for g in groups])
