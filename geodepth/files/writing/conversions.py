"""Fit a frame's columns and shapes to what a format can hold."""

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from geopandas.array import GeometryDtype, from_shapely

from geodepth.errors import SET_CRS, InputError, listing, warn
from geodepth.files.whole_lines import ROW_LABEL
from geodepth.frames.antimeridian import cut_at_antimeridian
from geodepth.frames.columns import COLUMNS
from geodepth.frames.crs import WGS84, metres_in_z, transform
from geodepth.frames.labels import has_own_index


def flat_table(
    frame: GeoDataFrame, name_bytes: int | None, dates: bool, reserved: set[str]
) -> GeoDataFrame:
    """The index as columns, names that differ in more than case, and plain types."""
    columns = [] if not has_own_index(frame) else _index_columns(frame)
    columns += [item for item in frame.items() if item[0] != frame.active_geometry_name]
    names = _distinct_names([str(name) for name, _ in columns], name_bytes, reserved)
    table = {
        name: _plain(values, dates).array for name, (_, values) in zip(names, columns)
    }
    return GeoDataFrame(table, geometry=frame.geometry.array, crs=frame.crs)


def _index_columns(frame: GeoDataFrame) -> list[tuple[object, pd.Series]]:
    columns = []
    for level, name in enumerate(frame.index.names):
        values = pd.Series(frame.index.get_level_values(level))
        if name is None:
            name = ROW_LABEL if frame.index.nlevels == 1 else f"level_{level}"
        if name not in frame or not values.array.equals(frame[name].array):
            columns.append((name, values))
    return columns


def _distinct_names(
    names: list[str], most_bytes: int | None, reserved: set[str]
) -> list[str]:
    fitted, taken = list(names), set(reserved)
    # Our columns choose first, so that they can be found again.
    for index in sorted(
        range(len(names)), key=lambda index: names[index] not in (*COLUMNS, "route_no")
    ):
        for attempt in range(len(names) + 1):
            ending = f"_{attempt}" if attempt else ""
            room = None if most_bytes is None else most_bytes - len(ending)
            fitted[index] = (
                names[index].encode()[:room].decode(errors="ignore") + ending
            )
            if fitted[index] and fitted[index].lower() not in taken:
                break
        taken.add(fitted[index].lower())
    if changes := [f"{old} → {new}" for old, new in zip(names, fitted) if old != new]:
        warn(f"Columns were renamed to suit the format: {', '.join(changes)}.")
    return fitted


def _plain(values: pd.Series, dates: bool) -> pd.Series:
    if isinstance(values.dtype, GeometryDtype):
        return pd.Series(shapely.to_wkt(values.array, rounding_precision=-1))
    if isinstance(values.dtype, pd.CategoricalDtype):
        values = values.astype(object)
    values = values.infer_objects()
    if values.dtype == np.float16:
        return values.astype(np.float32)
    if values.dtype.kind == "u" and (values >= 2**63).any():
        values = values.astype(object)
    if values.dtype.kind in "biuf" or (values.dtype.kind == "M" and dates):
        return values
    spell = pd.Timestamp.isoformat if values.dtype.kind == "M" else str
    cells = [None if blank else spell(v) for v, blank in zip(values, values.isna())]
    return pd.Series(cells, dtype=object)


def in_wgs84(frame: GeoDataFrame, suffix: str) -> GeoDataFrame:
    """Longitude and latitude, cut at 180° for GeoJSON. Heights are in metres."""
    if frame.crs is None:
        raise InputError(
            f"A {suffix} file holds longitude and latitude, and the tracks have no "
            "CRS. Name it with ",
            SET_CRS,
            ", or write a GeoPackage.",
        )

    def move(points: np.ndarray) -> np.ndarray:
        lonlat = (
            points[:, :2] if frame.crs == WGS84 else transform(points, frame.crs, WGS84)
        )
        if not (np.isfinite(lonlat).all() and (np.abs(lonlat[:, 1]) <= 90).all()):
            raise InputError(
                "Some positions are not on the globe. Check the frame's CRS."
            )
        lonlat[:, 0] -= 360 * np.round(lonlat[:, 0] / 360)
        return np.column_stack([lonlat, points[:, 2:] * (metres_in_z(frame.crs) or 1)])

    shapes = shapely.transform(np.asarray(frame.geometry.array), move, include_z=None)
    if suffix == ".geojson":
        shapes = shapely.orient_polygons(cut_at_antimeridian(shapes))
    return frame.set_geometry(from_shapely(shapes, WGS84))


def of_one_kind(frame: GeoDataFrame, suffix: str) -> GeoDataFrame:
    """Points among lines become lines of zero length."""
    shapes = np.array(frame.geometry.array)
    dimensions = shapely.get_dimensions(shapes)
    if suffix == ".gpx" and (dimensions == 2).any():
        raise InputError(
            "GPX cannot hold polygons. Write a .gpkg, .geojson or .kml file."
        )
    is_point = (shapely.get_type_id(shapes) == 0) & ~shapely.is_empty(shapes)
    if (dimensions == 1).any():
        for row in np.flatnonzero(is_point):
            shapes[row] = shapely.LineString([shapes[row], shapes[row]])
    return frame.set_geometry(from_shapely(shapes, frame.crs))


def warn_of_missing_z(frame: GeoDataFrame) -> None:
    has_z = frame.has_z[frame.count_coordinates() > 0]
    if has_z.any() and not has_z.all():
        warn(
            f"A Shapefile gives Z = 0 to tracks that have none ({(~has_z).sum():,}). "
            "Drop those, or write a GeoPackage."
        )


def check_text_fits(frame: GeoDataFrame, most_bytes: int) -> None:
    too_long = [
        name
        for name, values in frame.items()
        if any(isinstance(v, str) and len(v.encode()) > most_bytes for v in values)
    ]
    if too_long:
        raise InputError(
            f"A Shapefile would cut the text in {listing(too_long)} at {most_bytes} "
            "bytes. Drop that column, or write a GeoPackage."
        )
