"""Choose the plane that depths are computed in, and move to and from it."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyproj import CRS, Transformer
from pyproj.crs import ProjectedCRS
from pyproj.crs.coordinate_operation import StereographicConversion

from geodepth.curves import Curves, owners
from geodepth.errors import PLANE, SET_CRS, InputError, Option, warn
from geodepth.frames.packing import rows_with
from geodepth.frames.projection.antimeridian import cut_at_antimeridian
from geodepth.frames.projection.crs import (
    apply_transformer,
    degrees_on_datum,
    is_lonlat,
    moved,
    parse_crs,
    to_lonlat,
    transform,
)
from geodepth.frames.projection.geodesics import project_geodesics
from geodepth.frames.projection.seams import (
    Footprint,
    cut_at_seam,
    is_torn,
    middle_longitude,
    recentred,
)

# "On a track" means within the rounding of the largest coordinate. This origin makes
# that cover the rounding of degrees too, however small the study area is.
FALSE_ORIGIN = 25_000_000
_BLANK_NAME, _BLANK_CENTRE = "{name}", (12.34567, 76.54321)  # to find in the WKT
_CENTRE_DECIMALS = 6  # about 0.1 m, so that the rounding of a sum leaves it alone
_NEAR_POLE = 89.999  # degrees; beyond this the oblique formulas lose digits
_NO_DIRECTION = 1e-6  # a shorter sum of unit vectors has cancelled out
_TEMPLATES_KEPT = 16  # one for each datum, and a process meets few
_PLANES_KEPT = 256  # more than most frames have routes


@dataclass(frozen=True)
class Plane:
    """A projected CRS, or none. `centre` is set if we made it for the data."""

    crs: CRS | None
    centre: tuple[float, float] | None = None
    recentred_from: CRS | None = None  # if that had its seam among the tracks
    base: CRS | None = None  # the degrees that `centre` is in

    def __str__(self) -> str:
        if self.crs is None:
            return "the coordinates as they are (no CRS)"
        authority = None if self.centre else self.crs.to_authority(min_confidence=100)
        return self.crs.name + (f" ({':'.join(authority)})" if authority else "")

    def project(
        self, curves: Curves, crs: CRS | None, labels: Any
    ) -> tuple[Curves, np.ndarray | None]:
        """Planar curves; and the input step of each vertex, if any were added."""
        if self.is_same(crs):
            return curves, None
        if self.recentred_from is not None and self.recentred_from.equals(crs):
            moved = curves._replace(xy=transform(curves.xy, crs, self.crs))
            _check_projected(moved, labels, str(self))
            return moved, None  # steps stay straight, as they were in that CRS
        lonlat, geographic = to_lonlat(curves, crs)
        _check_projected(lonlat, labels, geographic.name)
        planar, source = project_geodesics(
            lonlat,
            functools.partial(self.enter, crs=geographic),
            geographic.get_geod(),
            None if self.centre is None else FALSE_ORIGIN,
        )
        _check_projected(planar, labels, str(self))
        return planar, source

    def enter(self, xy: np.ndarray, crs: CRS | None) -> np.ndarray:
        """Points of another CRS, in the plane."""
        if not self._is_based_on(crs):
            return transform(xy, crs, self.crs)
        return apply_transformer(self._direct(), xy)

    def leave(self, xy: np.ndarray, crs: CRS | None) -> np.ndarray:
        """Points of the plane, in another CRS."""
        if not self._is_based_on(crs):
            return transform(xy, self.crs, crs)
        return apply_transformer(self._direct(), xy, "INVERSE")

    def _is_based_on(self, crs: CRS | None) -> bool:
        return self.base is not None and (crs is self.base or self.base.equals(crs))

    def _direct(self) -> Transformer:
        """On one datum there is no way to search for, which costs PROJ its time."""
        assert self.base is not None and self.centre is not None
        geod, (lon, lat) = self.base.get_geod(), self.centre
        return _stereographic(lon, lat, geod.a, geod.f)

    def unproject(self, shapes: np.ndarray, crs: CRS | None) -> np.ndarray:
        """Planar shapes in another CRS, cut at 180° or at that CRS's own seam."""
        if self.is_same(crs):
            return shapes
        is_projected = crs is not None and crs.is_projected
        target = degrees_on_datum(crs) if is_projected else crs
        shapes = moved(shapes, lambda xy: self.leave(xy, target))
        if is_projected:
            return cut_at_seam(shapes, crs)
        return cut_at_antimeridian(shapes) if is_lonlat(crs) else shapes

    def is_same(self, crs: CRS | None) -> bool:
        return self.crs is None or crs is self.crs or self.crs.equals(crs)


def choose_plane(
    crs: CRS | None,
    wanted: Any,
    footprint: Callable[[], Footprint],
    direction: Callable[[], np.ndarray],
) -> Plane:
    """The plane for reference tracks in `crs`; `wanted` is the user's, or None.

    The footprint is that of all tracks, and the direction that of the reference.
    """
    if wanted is None and crs is not None and crs.is_geographic:
        return centred_plane(direction(), degrees_on_datum(crs))
    given = crs if wanted is None else _wanted_crs(crs, wanted)
    if given is None or not given.is_projected:
        return Plane(given)
    if plane := seamless_plane(given, footprint()):
        return plane
    warn(
        f"{given.name!r} has a seam through the tracks, wherever it is centred. "
        "They are ranked in a conformal plane instead, as longitudes would be."
    )
    return centred_plane(direction(), degrees_on_datum(crs))


def seamless_plane(crs: CRS, footprint: Footprint) -> Plane | None:
    """A projected CRS as it is, or else centred so that its seam misses the tracks."""
    if not is_torn(footprint, crs):
        return Plane(crs)
    if (middle := middle_longitude(footprint)) is None:
        return None
    moved = recentred(crs, middle, FALSE_ORIGIN)
    return None if is_torn(footprint, moved) else Plane(moved, recentred_from=crs)


def _wanted_crs(crs: CRS | None, wanted: Any) -> CRS:
    if crs is None:
        raise InputError(
            "The tracks have no CRS, so they cannot be projected to ",
            PLANE,
            ". Name theirs with ",
            SET_CRS,
            ", or drop ",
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
    return plane


def summed_direction(curves: Curves, crs: CRS) -> np.ndarray:
    """The sum over tracks of the mean unit vector along each."""
    lonlat, _ = to_lonlat(curves, crs)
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
    weights = chord / np.where(length, length, 1)[track_of[steps]]
    moving = np.einsum("i,ij", weights, middle)  # BLAS would leave its threads spinning
    return np.asarray(
        moving + normals[lonlat.vertex_starts[:-1][length == 0]].sum(axis=0)
    )


def centred_plane(direction: np.ndarray, geographic: CRS) -> Plane:
    """The oblique stereographic plane that touches the globe in a direction."""
    x, y, z = (
        direction if np.linalg.norm(direction) > _NO_DIRECTION else (0.0, 0.0, 1.0)
    )
    lon = round(math.degrees(math.atan2(y, x)), _CENTRE_DECIMALS) + 0.0
    lat = round(math.degrees(math.atan2(z, math.hypot(x, y))), _CENTRE_DECIMALS) + 0.0
    if abs(lat) > _NEAR_POLE:
        lat = math.copysign(90, lat)
    name = (
        f"Oblique stereographic at {abs(lat):.3f}°{'NS'[lat < 0]} "
        f"{abs(lon):.3f}°{'EW'[lon < 0]}"
    )
    wkt = _plane_template(geographic).replace(_BLANK_NAME, name)
    for blank, value in zip(_BLANK_CENTRE, (lon, lat)):
        wkt = wkt.replace(f",{blank},", f",{value:.{_CENTRE_DECIMALS}f},")
    return Plane(CRS(wkt), (lon, lat), base=geographic)


@functools.lru_cache(maxsize=_PLANES_KEPT)
def _stereographic(lon: float, lat: float, a: float, f: float) -> Transformer:
    return Transformer.from_pipeline(
        "+proj=pipeline +step +proj=unitconvert +xy_in=deg +xy_out=rad "
        f"+step +proj=stere +lat_0={lat} +lon_0={lon} +x_0={FALSE_ORIGIN} "
        f"+y_0={FALSE_ORIGIN} +a={a!r} +f={f!r}"
    )


@functools.lru_cache(maxsize=_TEMPLATES_KEPT)
def _plane_template(geographic: CRS) -> str:
    """To build a CRS from its parts takes longer than to rank ten tracks."""
    lon, lat = _BLANK_CENTRE
    conversion = StereographicConversion(lat, lon, FALSE_ORIGIN, FALSE_ORIGIN)
    return str(
        ProjectedCRS(conversion, name=_BLANK_NAME, geodetic_crs=geographic).to_wkt()
    )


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
