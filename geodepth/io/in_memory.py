"""Fixes that are in memory: in a table, or in an object of another library.

Those objects are known by what they offer, so that neither library is imported.
"""

from typing import Any

import pandas as pd

from geodepth.errors import InputError, InputTypeError
from geodepth.io.assembly import index_as_columns
from geodepth.io.options import Settings

_BETWEEN_FLIGHTS = pd.Timedelta("10min")  # as traffic parts them, if they have no id


def table_in(points: Any, settings: Settings) -> pd.DataFrame:
    """Sets the options that the object settles, unless the user has."""
    if not isinstance(points, pd.DataFrame):
        if hasattr(points, "to_point_gdf"):
            points = _of_movingpandas(points, settings)
        elif isinstance(getattr(points, "data", None), pd.DataFrame):
            points = _of_traffic(points.data, settings)
        else:
            raise InputTypeError(
                "points must be a DataFrame, a GeoDataFrame, a TrajectoryCollection of "
                f"MovingPandas or a Traffic, not {type(points).__name__}."
            )
    if not points.columns.is_unique:
        raise InputError("Two columns have the same name. Rename or drop one.")
    if isinstance(points.index, pd.DatetimeIndex) and points.index.name is None:
        points = points.rename_axis("timestamp")
    return index_as_columns(points).reset_index(drop=True)


def _of_movingpandas(collection: Any, settings: Settings) -> pd.DataFrame:
    """It keeps local times without their zone, and a split changes only `id`."""
    tracks = getattr(collection, "trajectories", [collection])
    if not tracks:
        raise InputError("The TrajectoryCollection is empty. Check its min_length.")
    name, time = tracks[0].get_traj_id_col(), tracks[0].df.index.name or "t"
    tables = [
        one.to_point_gdf(return_orig_tz=True).assign(**{name: one.id}) for one in tracks
    ]
    settings.id = [name] if settings.id is None else settings.id
    settings.time = [time] if settings.time is None else settings.time
    return pd.concat(tables).rename_axis(time)


def _of_traffic(table: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """A `Traffic` or a `Flight`. Its heights are in feet."""
    cuts, names = settings.cuts, [n for n in ("icao24", "callsign") if n in table]
    if settings.id is None and "flight_id" in table:
        settings.id = ["flight_id"]
    elif settings.id is None and names:
        settings.id = names
        if cuts.max_gap is None and not cuts.split:
            cuts.max_gap = _BETWEEN_FLIGHTS
    if settings.time is None and "timestamp" in table:
        settings.time = ["timestamp"]
    if settings.z_unit is None and settings.z in ("auto", "altitude", "geoaltitude"):
        settings.z_unit = "ft"
    return table
