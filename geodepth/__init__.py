"""Rank tracks by curve stabbing depth. Importing this registers `gdf.curvedepth`."""

from geodepth import dask_hook, old_paths
from geodepth.accessor import CurveDepthAccessor
from geodepth.comparison import Comparison
from geodepth.errors import GeoDepthError, GeoDepthWarning
from geodepth.io.reading import read_fixes, read_tracks, tracks_from_points
from geodepth.io.stay_table import find_stays
from geodepth.io.writing.writers import write_tracks
from geodepth.planar import curve_depth, sample_rays

__version__ = "0.1.0"
__all__ = [
    "Comparison",
    "CurveDepthAccessor",
    "GeoDepthError",
    "GeoDepthWarning",
    "curve_depth",
    "find_stays",
    "read_fixes",
    "read_tracks",
    "sample_rays",
    "tracks_from_points",
    "write_tracks",
]

dask_hook.install()
old_paths.install()
