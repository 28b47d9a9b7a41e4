"""`find_stays`: stopovers, ranges and ports, as a table of points."""

from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from geodepth.errors import InputError, Option
from geodepth.frames.projection.crs import degrees_on_datum, transform
from geodepth.io.assembly import staged, summary_of
from geodepth.io.columns.cells import ordinary_text
from geodepth.io.columns.id_choice import FILE
from geodepth.io.columns.track_columns import renamed_around
from geodepth.io.in_memory import table_in
from geodepth.io.options import Settings
from geodepth.io.warning_filters import without_library_warnings
from geodepth.trajectories.options import Cuts
from geodepth.trajectories.records import (
    Journeys,
    along_ground,
    is_on_globe,
    lengths,
    lonlat_of_points,
    quantiles,
    records_of,
)
from geodepth.trajectories.report import MANY

_NEARLY_ALL = 0.95  # of a stay's fixes lie within its `radius_m`, the strays aside


def find_stays(
    fixes: Any,
    *,
    radius: float | None = None,
    min_stay: Any = None,
    id: Any = None,
    time: Any = None,
    x: Any = None,
    y: Any = None,
    crs: Any = None,
    dayfirst: bool | None = None,
) -> GeoDataFrame:
    """Find where each track stayed: its stopovers, ranges, nests or ports.

    A stay is a run of fixes that keep near their mean for long enough. This is the
    stay-point detection of Li, Zheng, Xie, Chen, Liu and Ma (2008).

    Parameters
    ----------
    fixes : GeoDataFrame or DataFrame
        From `read_fixes`, or anything that `tracks_from_points` takes. Dropped fixes
        are left out, and `part` plays no role.
    radius : float, optional
        How near, in metres. By default, as for `split="stops"`, which suits vehicles.
    min_stay : str or timedelta, optional
        How long, such as "2D". Likewise.
    id, time, x, y, crs, dayfirst
        As for `read_tracks`.

    Returns
    -------
    GeoDataFrame
        A point for each stay, with the id, `start`, `end`, `n_fixes` and `radius_m`,
        which holds 95% of those within `radius`. `attrs` has the `radius` and
        `min_stay` used.

    Examples
    --------
    >>> import pandas
    >>> days = pandas.date_range("2024-03-01", periods=9)
    >>> lat = [40, 40, 40, 44, 48, 52, 52, 52, 52]
    >>> fixes = pandas.DataFrame({"id": "a", "time": days, "lon": 10, "lat": lat})
    >>> stays = geodepth.find_stays(fixes, radius=5000, min_stay="2D")
    >>> stays.n_fixes.tolist(), stays.geometry.y.round().tolist()
    ([3, 4], [40.0, 52.0])
    """
    from geodepth.trajectories.legs import find_legs  # these load numba
    from geodepth.trajectories.stays import detect_stays

    wanted = Cuts(split="stops", radius=radius, min_stay=min_stay)
    settings = Settings(id, time, x, y, crs, dayfirst)
    with without_library_warnings():
        table, own = table_in(fixes, settings), settings.for_trial()
        stage = staged(table, np.zeros(len(table), int), [], own, heeds_parts=False)
    settings.report.include(own.report)
    kept = stage.fixes
    if not own.report.questions and (
        kept.times is None or kept.times.dtype.kind != "M"
    ):
        raise InputError(
            "Stays need dates and times. Name their column with ", Option("time"), "."
        )
    records = records_of(kept.xy, kept.times, kept.crs, stage.track)
    stay = wanted.min_stay and wanted.min_stay.total_seconds()
    if not (radius and stay):
        _, radius, stay = find_legs(records, radius, stay)
    stays = detect_stays(records, np.full(len(records.firsts), float(radius)), stay)

    unused = np.zeros((2, len(stays.firsts)), bool)
    rows, stay_of = Journeys(stays.firsts, stays.lasts, *unused).rows()
    metres = lengths(records.points[rows] - stays.centres[stay_of])
    ours = summary_of(kept.times, stays.firsts, stays.lasts)
    is_in = metres <= radius  # as the last fix of a stay always is
    away = along_ground(metres[is_in], kept.crs)
    ours["radius_m"] = quantiles(away, stay_of[is_in], len(stays.firsts), _NEARLY_ALL)
    if (strays := np.count_nonzero(~is_in)) > MANY * len(rows):
        settings.report.remark(
            f"{strays / len(rows):.0%} of the stays' fixes stray from them; ",
            "a wider ",
            Option("radius"),
            " would hold them.",
        )
    ids = {
        n: ordinary_text(kept.columns[n].iloc[stays.firsts]).array for n in stage.ids
    }
    if stage.file_names:
        ids[FILE] = np.array(stage.file_names, object)[kept.files[stays.firsts]]
    xy = lonlat_of_points(stays.centres, kept.crs)
    if kept.crs is not None and is_on_globe(kept.crs) and len(xy):
        xy = transform(xy, degrees_on_datum(kept.crs), kept.crs)
    columns = ids | renamed_around(ours, list(ids))
    found = GeoDataFrame(columns, geometry=shapely.points(xy), crs=kept.crs)
    settings.report.close(found)
    found.attrs |= {
        "radius": radius,
        "min_stay": str(pd.Timedelta(seconds=round(stay))),
    }
    return found
