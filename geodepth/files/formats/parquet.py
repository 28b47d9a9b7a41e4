"""Parquet, with or without GeoParquet's geometry."""

from pathlib import Path

import geopandas
import pandas as pd
import pyarrow.parquet

from geodepth.files.formats.wkt import with_geometry
from geodepth.files.read_options import Settings


def read_parquet(path: Path, settings: Settings) -> pd.DataFrame:
    with path.open("rb") as file:  # given a path, the libraries would look for a URL
        if b"geo" in (pyarrow.parquet.read_schema(file).metadata or {}):
            return geopandas.read_parquet(file)
        return with_geometry(pd.read_parquet(file), settings)
