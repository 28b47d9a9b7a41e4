"""Rank tracks by curve stabbing depth. Importing this registers `gdf.curvedepth`."""

from geodepth.accessor import CurveDepthAccessor
from geodepth.errors import GeoDepthError, GeoDepthWarning
from geodepth.planar import curve_depth

__version__ = "0.1.0"
__all__ = [
    "CurveDepthAccessor",
    "GeoDepthError",
    "GeoDepthWarning",
    "curve_depth",
]
