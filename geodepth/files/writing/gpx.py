"""Write GPX, with the columns in GDAL's extensions."""

from pathlib import Path

import numpy as np
import pyogrio
import shapely
from geopandas import GeoDataFrame

from geodepth.files.formats.gpx import is_built_in
from geodepth.frames.labels import track_labels


def write_gpx(frame: GeoDataFrame, path: Path, layer: str) -> None:
    labels = track_labels(frame)
    frame = frame.rename(columns={n: n + "_" for n in frame if is_built_in(n)})
    shapes = np.asarray(frame.geometry.array)
    is_points = (shapely.get_type_id(shapes) == shapely.GeometryType.POINT).all()
    pyogrio.write_dataframe(
        frame.assign(name=labels),
        path,
        layer="waypoints" if is_points else "tracks",
        driver="GPX",
        geometry_type="Point" if is_points else "MultiLineString",
        promote_to_multi=not is_points,
        dataset_options={"GPX_USE_EXTENSIONS": "YES"},
    )
