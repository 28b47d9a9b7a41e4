"""KML and KMZ."""

import zipfile
from pathlib import Path

import pandas as pd

from geodepth.files.formats.gdal_access import require_driver
from geodepth.files.formats.gdal_layers import holding_tracks, layer_names, read_layer
from geodepth.files.formats.markup import check_xml
from geodepth.files.read_options import Settings

# GDAL gives every KML these fields, so columns with such names get an underscore.
_DISPLAY = ("altitudemode", "tessellate", "extrude", "visibility", "draworder", "icon")
_BUILT_IN = (
    *_DISPLAY,
    "id",
    "name",
    "description",
    "timestamp",
    "begin",
    "end",
    "snippet",
)
BALLOON = '<table class="geodepth">'


def read_kml(path: Path, settings: Settings) -> pd.DataFrame:
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            for name in archive.namelist():
                if name.lower().endswith(".kml"):
                    check_xml(archive.open(name), "KML")
    else:
        with path.open("rb") as file:
            check_xml(file, "KML")
    require_driver("LIBKML")  # the older KML driver would drop the columns
    # Layers here are just folders, so all are read.
    folders = {name: read_layer(path, name) for name in layer_names(path, settings)}
    folders = holding_tracks(folders)
    if len(folders) > 1:
        folders = {name: rows.assign(folder=name) for name, rows in folders.items()}
    table = pd.concat(folders.values(), ignore_index=True)

    is_ours = table["description"].astype(str).str.startswith(BALLOON).any()
    unused = [
        name
        for name in table
        if name.lower() in _DISPLAY
        or (name.lower() in _BUILT_IN and (is_ours or table[name].isna().all()))
    ]
    table = table.drop(columns=unused)
    return table.rename(
        columns={n: n[:-1] for n in table if is_ours and is_built_in(n)}
    )


def is_built_in(name: str) -> bool:
    return name.lower().rstrip("_") in _BUILT_IN
