"""A tile provider's map under a plot, in whatever CRS that is drawn in."""

import math
import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.image import AxesImage
from scipy.ndimage import map_coordinates

from geodepth.errors import FileError, Option, import_extra
from geodepth.frames.projection.crs import WGS84, degrees_on_datum, transform
from geodepth.frames.projection.geodesics import wrap
from geodepth.frames.projection.seams import prime_meridian
from geodepth.plots.canvas import View
from geodepth.plots.style import AS_TYPED

_RADIUS, _MERCATOR_EDGE = 6378137.0, 85.05  # Web Mercator's, in metres and degrees
_MAX_ZOOM = 19  # OpenStreetMap's, for a provider that names none
# Judgements.
_PIXELS, _MOST_TILES = 1400, 6  # along the longer side; more are sharper and slower
_TIMEOUT_SECONDS = 20  # for one tile
_OPACITY = 0.7  # so that tracks stand out
_CREDIT_POINTS, _LETTER_WIDTH = 5, 0.6  # the size of the font; and of a letter, in that


def draw_tiles(ax: Axes, view: View, provider: Any) -> None:
    shape = view.shape
    columns, rows = round(_PIXELS / max(shape, 1)), round(_PIXELS * min(shape, 1))
    across, up = ((np.arange(count) + 0.5) / count for count in (columns, rows))
    lon, lat = _in_wgs84(view, across, up[:, None]).T
    pixels = np.zeros((rows * columns, 4), np.uint8)
    is_shown = abs(lat) < _MERCATOR_EDGE
    if is_shown.any():
        pixels[is_shown] = _colours_at(lon[is_shown], lat[is_shown], provider)
    # Not `imshow`, which would fix the limits.
    image = AxesImage(ax, origin="lower", alpha=_OPACITY, zorder=-11)
    image.set_data(pixels.reshape(rows, columns, 4))
    image.set_extent((view.left, view.right, view.bottom, view.top))
    ax.add_image(image)


def draw_credit(ax: Axes, provider: Any, inches: float) -> None:
    """The provider's whole credit, up the right edge, where it hides nothing."""
    if credit := provider.get("attribution"):
        letters = max(int(72 * inches / (_CREDIT_POINTS * _LETTER_WIDTH)), 1)
        ax.annotate(
            textwrap.fill(credit, letters),
            (1, 0),
            (2, 0),
            xycoords="axes fraction",
            textcoords="offset points",
            size=_CREDIT_POINTS,
            rotation=90,
            rotation_mode="anchor",
            va="top",
            **AS_TYPED,
        )


def _in_wgs84(view: View, across: np.ndarray, up: np.ndarray) -> np.ndarray:
    """Tiles are fine enough to show a shift of datum."""
    crs, lonlat = view.canvas.crs, view.lonlat_at(across, up)
    own = lonlat - (prime_meridian(crs), 0)
    return transform(own, degrees_on_datum(crs), WGS84)


def _colours_at(lon: np.ndarray, lat: np.ndarray, provider: Any) -> np.ndarray:
    lon = wrap(lon)
    x, y = np.radians(lon), np.arcsinh(np.tan(np.radians(lat)))
    is_parted = np.ptp(x) > math.pi  # by 180°, on each side of which tiles are fetched
    sides = (
        [side for side in (lon < 0, lon >= 0) if side.any()]
        if is_parted
        else [lon < 360]
    )
    size = max(sum(np.ptp(x[side]) for side in sides), np.ptp(y), 1e-9)
    zoom = math.floor(math.log2(_MOST_TILES * 2 * math.pi / size))
    zooms = provider.get("min_zoom", 0), provider.get("max_zoom", _MAX_ZOOM)
    zoom = int(np.clip(zoom, *zooms))
    colours = np.empty((len(lon), 4), np.uint8)
    for side in sides:
        bounds = lon[side].min(), lat[side].min(), lon[side].max(), lat[side].max()
        image, (left, right, bottom, top) = _fetch(bounds, zoom, provider)
        row = (top - _RADIUS * y[side]) / (top - bottom) * image.shape[0]
        column = (_RADIUS * x[side] - left) / (right - left) * image.shape[1]
        for channel in range(4):
            colours[side, channel] = map_coordinates(
                image[..., channel], (row - 0.5, column - 0.5), order=1, mode="nearest"
            )
    return colours


def _fetch(bounds: tuple[float, ...], zoom: int, provider: Any) -> tuple[Any, Any]:
    contextily = import_extra("contextily", "tiles")
    options = {"headers": {"user-agent": "geodepth"}, "timeout": _TIMEOUT_SECONDS}
    try:
        return tuple(contextily.bounds2img(*bounds, zoom, provider, ll=True, **options))
    except (OSError, ValueError) as error:  # those of requests are OSErrors
        raise FileError(
            f"The tiles of {provider.name} could not be fetched "
            f"({type(error).__name__}). Check the address, any key and the network, "
            "or leave out ",
            Option("basemap", flag="tiles"),
            " to get the land that comes with geodepth.",
        ) from error
