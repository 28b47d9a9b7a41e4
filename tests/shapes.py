"""Inputs and helpers that many tests use."""

import functools
import json
from pathlib import Path

import geopandas
import numpy as np
import shapely
from hypothesis import strategies as st

import geodepth

ROOT = Path(__file__).parents[1]
SAMPLES = ROOT / "sample_data"
KNOWN = json.loads((ROOT / "tests/data/known_depths.json").read_text())
UTM = "EPSG:32633"
FIVE_PARALLEL = next(case for case in KNOWN if case["name"] == "five parallel tracks")


def grid_tracks(size=4, vertices=6, parts=2):
    """Tracks on a grid so small that nearly everything is collinear or touching."""
    point = st.tuples(st.integers(0, size), st.integers(0, size))
    part = st.lists(point, min_size=2, max_size=vertices)
    return st.lists(part, min_size=1, max_size=parts)


def geometries(tracks):
    return np.array([shapely.MultiLineString(track) for track in tracks])


def moved(shapes, angle=0.0, scale=1.0, shift=(0.0, 0.0), mirror=False):
    cos, sin = scale * np.cos(angle), scale * np.sin(angle)
    matrix = np.array([[cos, sin], [-sin, cos]]) * [1, -1 if mirror else 1]
    return shapely.transform(shapes, lambda xy: xy @ matrix + shift)


def frame(lines, crs=UTM, index=None, **columns):
    """From WKT, geometries, None or arrays of coordinates."""

    def shape(line):
        if line is None or isinstance(line, shapely.Geometry):
            return line
        is_text = isinstance(line, str)
        return shapely.from_wkt(line) if is_text else shapely.LineString(line)

    shapes = [shape(line) for line in lines]
    index = range(len(shapes)) if index is None else index
    return geopandas.GeoDataFrame(columns, index=index, geometry=shapes, crs=crs)


def parallel_tracks(**keywords):
    """Five tracks whose depths are FIVE_PARALLEL["depth"]."""
    return frame(FIVE_PARALLEL["tracks"], **keywords)


def turned(tracks, degrees, west=-180):
    """Moved east round the globe, with longitudes written from `west` up."""

    def turn(xy):
        return np.column_stack([(xy[:, 0] + degrees - west) % 360 + west, xy[:, 1]])

    shapes = shapely.transform(np.asarray(tracks.geometry.array), turn)
    return tracks.set_geometry(shapes, crs=tracks.crs)


def assert_close(actual, expected, tolerance=1e-9):
    np.testing.assert_allclose(
        actual, expected, rtol=0, atol=tolerance, equal_nan=False
    )


exact = functools.partial(geodepth.curve_depth, method="exact")
DEPTHS = np.array(FIVE_PARALLEL["depth"])
RAILS = ["LINESTRING (-1 1, 1 1)", "LINESTRING (-1 -1, 1 -1)"]
METHODS = [
    {"method": "exact"},
    {"method": "sample"},
    {"method": "rays", "tol": 0.05},
    {"measure": "frechet"},
]
COLUMNS = ["depth", "depth_err", "depth_rank", "is_median", "is_typical"]
