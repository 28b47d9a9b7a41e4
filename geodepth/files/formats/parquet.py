"""Parquet, with or without GeoParquet's geometry."""

from pathlib import Path

import geopandas
import pandas as pd
import pyarrow.parquet

from geodepth.files.formats.wkt import with_geometry
from geodepth.files.read_options import Settings


def read_parquet(path: Path, settings: Settings) -> pd.DataFrame:
    is_geo = b"geo" in (pyarrow.parquet.read_schema(path).metadata or {})
    table = geopandas.read_parquet(path) if is_geo else pd.read_parquet(path)
    return table if is_geo else with_geometry(table, settings)
