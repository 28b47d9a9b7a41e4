"""Choose the plane that depths are computed in, and move to and from it."""

import dataclasses
import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from pyproj import CRS, Transformer
from pyproj.crs import GeographicCRS, ProjectedCRS
from pyproj.crs.coordinate_operation import StereographicConversion
from pyproj.exceptions import CRSError, ProjError

from geodepth.core.curves import Curves, owners
from geodepth.errors import PLANE, InputError, Option, warn
from geodepth.frames.antimeridian import cut_at_antimeridian
from geodepth.frames.geodesics import project_geodesics
from geodepth.frames.packing import rows_with

# "On a track" means within the rounding of the largest coordinate. This origin makes
# that cover the rounding of degrees too, however small the study area is.
_FALSE_ORIGIN = 25_000_000
_MUCH_DISTORTION = 1.5
WGS84 = CRS(4326)


@dataclass(frozen=True)
class Plane:
    """A projected CRS, or none. `centre` is set if we made it for the data."""

    crs: CRS | None
    centre: tuple[float, float] | None = None

    def __str__(self) -> str:
        if self.crs is None:
            return "the coordinates as they are (no CRS)"
        authority = None if self.centre else self.crs.to_authority(min_confidence=100)
        return self.crs.name + (f" ({':'.join(authority)})" if authority else "")

    def project(
        self, curves: Curves, crs: CRS | None, labels: Any
    ) -> tuple[Curves, np.ndarray | None]:
        """Planar curves; and the input step of each vertex, if any were added."""
        if self._is(crs):
            return curves, None
        lonlat, geographic = to_lonlat(curves, crs)
        _check_projected(lonlat, labels, geographic.name)
        to_plane = functools.partial(transform, source=geographic, target=self.crs)
        planar, source = project_geodesics(lonlat, to_plane, geographic.get_geod())
        _check_projected(planar, labels, str(self))
        return planar, source

    def unproject(self, shapes: np.ndarray, crs: CRS | None) -> np.ndarray:
        """Planar shapes in another CRS, cut at 180° if that is in degrees."""
        if self._is(crs):
            return shapes
        shapes = shapely.transform(shapes, lambda xy: transform(xy, self.crs, crs))
        return cut_at_antimeridian(shapes) if is_lonlat(crs) else shapes

    def distortion(self, planar: Curves) -> float:
        """How much longer than true the farthest lengths are, in a plane of ours."""
        if self.centre is None or self.crs is None:
            return 1.0
        farthest = ((planar.xy - _FALSE_ORIGIN) ** 2).sum(axis=1).max(initial=0)
        return float(1 + farthest / (2 * self.crs.ellipsoid.semi_major_metre) ** 2)

    def _is(self, crs: CRS | None) -> bool:
        return self.crs is None or crs is self.crs or self.crs.equals(crs)


def choose_plane(curves: Curves, crs: CRS | None, wanted: Any) -> Plane:
    """The plane for reference tracks in `crs`; `wanted` is the user's, or None."""
    if wanted is not None or crs is None or not crs.is_geographic:
        return given_plane(crs, wanted)
    lonlat, geographic = to_lonlat(curves, crs)
    return centred_plane(summed_direction(lonlat), geographic)


def given_plane(crs: CRS | None, wanted: Any) -> Plane:
    if wanted is None:
        return Plane(crs)
    if crs is None:
        raise InputError(
            "The tracks have no CRS, so they cannot be projected to ",
            PLANE,
            ". Name theirs with set_crs, or drop ",
            PLANE,
            " to use them as they are.",
        )
    plane = parse_crs(wanted, PLANE)
    if not plane.is_projected:
        raise InputError(
            PLANE,
            f" must be a projected CRS, and {plane.name!r} is not: degrees distort "
            "angles. Drop ",
            PLANE,
            " to get a conformal plane centred on the data.",
        )
    return Plane(plane)


def summed_direction(lonlat: Curves) -> np.ndarray:
    """The sum over tracks of the mean unit vector along each."""
    lon, lat = np.radians(lonlat.xy).T
    normals = np.column_stack(
        [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
    )
    steps, track_of = lonlat.steps(), owners(lonlat.vertex_starts)
    chord = np.linalg.norm(normals[steps + 1] - normals[steps], axis=1)
    middle = normals[steps + 1] + normals[steps]
    middle /= np.maximum(np.linalg.norm(middle, axis=1), 1e-12)[:, None]
    arc = 2 * np.arcsin(np.minimum(chord / 2, 1))
    length = np.bincount(track_of[steps], arc, minlength=lonlat.size)
    # Along a great circle the unit vector integrates to its middle times the chord.
    moving = (chord / np.where(length, length, 1)[track_of[steps]]) @ middle
    return np.asarray(
        moving + normals[lonlat.vertex_starts[:-1][length == 0]].sum(axis=0)
    )


def centred_plane(direction: np.ndarray, geographic: CRS) -> Plane:
    """The oblique stereographic plane that touches the globe in a direction."""
    x, y, z = direction if np.linalg.norm(direction) > 1e-6 else (0.0, 0.0, 1.0)
    lon = round(math.degrees(math.atan2(y, x)), 6) + 0.0
    lat = round(math.degrees(math.atan2(z, math.hypot(x, y))), 6) + 0.0
    if abs(lat) > 89.999:  # the oblique formulas lose digits next to a pole
        lat = math.copysign(90, lat)
    name = (
        f"Oblique stereographic at {abs(lat):.3f}°{'NS'[lat < 0]} "
        f"{abs(lon):.3f}°{'EW'[lon < 0]}"
    )
    conversion = StereographicConversion(lat, lon, _FALSE_ORIGIN, _FALSE_ORIGIN)
    crs = CRS(ProjectedCRS(conversion, name=name, geodetic_crs=geographic).to_wkt())
    return Plane(crs, (lon, lat))


def warn_of_distortion(distortion: float) -> None:
    if distortion > _MUCH_DISTORTION:
        warn(
            "The tracks spread so far that one plane stretches the farthest "
            f"{distortion:.2g} times against the middle. Rank regions apart with ",
            Option("by"),
            ", or choose the plane with ",
            PLANE,
            ".",
        )


def check_coordinates(curves: Curves, crs: CRS | None, labels: Any) -> None:
    """Refuse coordinates that cannot be what the CRS says they are."""
    if crs is None:
        return
    if crs.is_geocentric:
        raise InputError(
            f"{crs.name!r} is geocentric, so x and y alone are no position. "
            "Convert the tracks with to_crs(4326)."
        )
    if crs.is_geographic:
        degrees = math.degrees(crs.axis_info[0].unit_conversion_factor)
        beyond = np.abs(curves.xy[:, 1]) * degrees > 90 + 1e-9
        if beyond.any():
            raise InputError(
                f"{rows_with(beyond, curves, labels)} latitudes beyond 90°. If x and "
                "y are swapped, swap them back; if these are metres, name their CRS "
                "with set_crs(..., allow_override=True)."
            )


def looks_like_degrees(xy: np.ndarray) -> bool:
    return bool(len(xy)) and all(
        -limit <= values.min() and values.max() <= limit
        for values, limit in zip(xy.T, (360, 90))
    )


def is_lonlat(crs: CRS | None) -> bool:
    """Whether x and y are longitude and latitude in degrees."""
    if crs is None or not crs.is_geographic or crs.is_derived:
        return False
    return math.isclose(math.degrees(crs.axis_info[0].unit_conversion_factor), 1)


def to_lonlat(curves: Curves, crs: CRS) -> tuple[Curves, CRS]:
    """The curves in degrees on their own datum, and the CRS of that."""
    geographic = degrees_on_datum(crs)
    if not is_lonlat(crs):
        curves = curves._replace(xy=transform(curves.xy, crs, geographic))
    return curves, geographic


def parse_crs(value: Any, option: Option) -> CRS:
    try:
        return CRS.from_user_input(value)
    except CRSError as error:
        raise InputError(
            dataclasses.replace(option, value=value),
            " is not a CRS. Give a code such as 'EPSG:32633', or WKT.",
        ) from error


def transform(xy: np.ndarray, source: CRS, target: CRS) -> np.ndarray:
    """Move x and y between two CRSs. Failures come back as infinity."""
    return np.column_stack(_transformer(source, target).transform(xy[:, 0], xy[:, 1]))


@functools.lru_cache(maxsize=64)
def _transformer(source: CRS, target: CRS) -> Transformer:
    try:
        return Transformer.from_crs(source, target, always_xy=True)
    except ProjError as error:
        raise InputError(
            f"There is no way from {source.name!r} to {target.name!r}. Give the "
            "tracks, ",
            Option("reference"),
            " and ",
            PLANE,
            " systems on the same globe.",
        ) from error


@functools.lru_cache(maxsize=64)
def degrees_on_datum(crs: CRS) -> CRS:
    base = crs.geodetic_crs
    if base is None:
        raise InputError(
            f"{crs.name!r} is not tied to the globe, so it cannot be projected. Give "
            "the tracks and ",
            Option("reference"),
            " the same CRS, and drop ",
            PLANE,
            ".",
        )
    if is_lonlat(base):
        return base.to_2d()
    return CRS(GeographicCRS(name=base.name, datum=base.datum).to_wkt())


def _check_projected(curves: Curves, labels: Any, name: str) -> None:
    failed = ~np.isfinite(curves.xy).all(axis=1)
    if failed.any():
        raise InputError(
            f"{rows_with(failed, curves, labels)} positions that {name!r} cannot "
            "hold. Check the CRS of the tracks, rank regions apart with ",
            Option("by"),
            ", or choose another plane with ",
            PLANE,
            ".",
        )
