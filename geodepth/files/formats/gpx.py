"""GPX: tracks, routes or waypoints, with columns in GDAL's extensions."""

from pathlib import Path
from xml.etree.ElementTree import iterparse

import pandas as pd
from geopandas import GeoDataFrame

from geodepth.files.fixes.cell_values import natural_type
from geodepth.files.formats.content_checks import check_xml
from geodepth.files.formats.gdal_layers import (
    holding_tracks,
    layer_names,
    only_layer,
    read_layer,
)
from geodepth.files.read_options import Settings

_EXTENSION = "{http://osgeo.org/gdal}"
# GDAL writes fields with these names as GPX's own elements, of fixed type.
_BUILT_IN = (
    "name",
    "cmt",
    "desc",
    "src",
    "number",
    "type",
    "ele",
    "time",
    "sym",
    "fix",
)


def read_gpx(path: Path, settings: Settings) -> pd.DataFrame:
    with path.open("rb") as file:
        check_xml(file)
    names = layer_names(path, settings)
    if settings.layer is None:
        names = ["tracks", "routes", "waypoints"]
    name, table = only_layer(holding_tracks({n: read_layer(path, n) for n in names}))
    table = table.dropna(axis=1, how="all")
    if name != "tracks":
        return table

    if any(column.startswith("ogr_") for column in table):
        # GDAL guesses their types, and would read the id 007 as 7.
        ours = _extension_columns(path)
        others = [n for n in table if not n.startswith("ogr_") and n not in ours]
        is_label = ["name"] if "is_typical" in ours or "n_fixes" in ours else []
        table = ours.join(table[others].drop(columns=is_label, errors="ignore"))
        table = GeoDataFrame(table, crs=4326)
    fixes = read_layer(path, "track_points", columns=["track_fid", "time"])
    if settings.needs_times:
        columns = table.drop(columns=list(fixes), errors="ignore").reindex(
            fixes["track_fid"]
        )
        number = (fixes.pop("track_fid") + 1).astype(str)
        fixes = fixes.join(columns.reset_index(drop=True))
        return fixes.assign(track_id=path.stem + "/" + number)
    if fixes["time"].notna().any():
        times = pd.to_datetime(fixes["time"], utc=True).groupby(fixes["track_fid"])
        table = table.assign(start=times.min(), end=times.max(), n_fixes=times.size())
    return table


def _extension_columns(path: Path) -> pd.DataFrame:
    rows = []
    for _, element in iterparse(path):
        if element.tag.endswith("}trk"):
            cells = element.iterfind(f"{{*}}extensions/{_EXTENSION}*")
            rows.append(
                {cell.tag.removeprefix(_EXTENSION): cell.text for cell in cells}
            )
            element.clear()
    table = pd.DataFrame(rows)
    table = table.rename(
        columns={n: n[:-1] for n in table if n[-1] == "_" and is_built_in(n)}
    )
    return pd.DataFrame({name: natural_type(values) for name, values in table.items()})


def is_built_in(name: str) -> bool:
    return name.lower().rstrip("_") in _BUILT_IN
