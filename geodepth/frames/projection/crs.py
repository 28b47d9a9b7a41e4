"""What a CRS says of coordinates, and moving them from one to another."""

import dataclasses
import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
import shapely
from pyproj import CRS, Transformer
from pyproj.crs import GeographicCRS
from pyproj.exceptions import CRSError, ProjError

from geodepth.curves import Curves
from geodepth.errors import PLANE, InputError, Option
from geodepth.frames.packing import rows_with

_CRS_KEPT = 64  # a round size of cache; PROJ is slow to make these

WGS84 = CRS(4326)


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


def metres_in_unit(crs: CRS | None) -> float:
    """Of a projected CRS."""
    return 1.0 if crs is None else float(crs.axis_info[0].unit_conversion_factor)


def metres_in_z(crs: CRS | None) -> float | None:
    """The unit of a geometry's Z. Beside x and y in feet, it could be either."""
    if crs is not None and len(crs.axis_info) > 2:
        return float(crs.axis_info[2].unit_conversion_factor)
    return 1.0 if crs is None or crs.is_geographic or metres_in_unit(crs) == 1 else None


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
    return apply_transformer(_transformer(source, target), xy)


def moved(shapes: Any, move: Callable[[np.ndarray], np.ndarray]) -> Any:
    """With x and y moved, and any Z kept."""
    return shapely.transform(
        shapes, lambda xy: np.hstack([move(xy[:, :2]), xy[:, 2:]]), include_z=None
    )


def apply_transformer(
    transformer: Transformer, xy: np.ndarray, direction: str = "FORWARD"
) -> np.ndarray:
    x, y = xy[:, 0], xy[:, 1]
    if len(xy) == 1:  # pyproj would try these as numbers, of which NumPy warns
        x, y = x.item(), y.item()
    return np.column_stack(transformer.transform(x, y, direction=direction))


@functools.lru_cache(maxsize=_CRS_KEPT)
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


@functools.lru_cache(maxsize=_CRS_KEPT)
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
