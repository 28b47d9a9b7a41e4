"""The frame in `format_1/`. To write it as a release does, run there:

python tests/released/stored.py FOLDER
"""

import sys
import warnings
from pathlib import Path

import geopandas
import pandas as pd

import geodepth

SUFFIXES = ["gpkg", "geojson", "shp", "fgb", "parquet", "kml", "kmz", "gpx", "csv"]
LABELS = ["e", "d", "c", "b", "a", "nowhere"]
START = pd.date_range("2024-05-01 10:30", periods=6, freq="D", tz="UTC")
# Text that each format must guard, and names that GPX and KML have a use for.
COLUMNS = {
    "name": ["007", "=1+1", "<b>x</b> & Zoë", "NA", "'@quoted", "2020-01-01"],
    "type": ["bus", "tram", "bus", None, "bus", "bus"],
    "mass": [1.5, -2.25, 3.0, 4.125, 5.0, 6.0],
    "start": START,
    "end": START + pd.Timedelta("90min"),
    "n_fixes": [2, 2, 4, 2, 2, 0],
}
# The "five parallel tracks" of known_depths.json, in kilometres, one in two parts.
LINES = [
    "LINESTRING (500000 5000000, 504000 5000000)",
    "LINESTRING (500000 5001000, 504000 5001000)",
    "MULTILINESTRING ((500000 5002000, 501000 5002000), (501000 5002000, 504000 5002000))",  # noqa: E501
    "LINESTRING (500000 5003000, 504000 5003000)",
    "LINESTRING (500000 5004000, 504000 5004000)",
    None,
]


def tracks():
    shapes = geopandas.GeoSeries.from_wkt(LINES, LABELS, crs=32633)
    return geopandas.GeoDataFrame(COLUMNS, index=LABELS, geometry=shapes)


if __name__ == "__main__":
    warnings.simplefilter("ignore", geodepth.GeoDepthWarning)  # the row without a line
    flagged = tracks().curvedepth.rank().curvedepth.outliers(threshold=0.5)
    for suffix in SUFFIXES:
        geodepth.write_tracks(flagged, Path(sys.argv[1], f"tracks.{suffix}"))
