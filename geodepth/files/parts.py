"""The tracks from the files of one layout, before all are put together."""

from typing import NamedTuple

import pandas as pd
from geopandas import GeoDataFrame

from geodepth.files.report import Report


class Part(NamedTuple):
    names: list[str]
    table: pd.DataFrame
    tracks: GeoDataFrame
    report: Report
    is_asked_for: bool  # by name, and not just found in a folder

    @property
    def are_fixes(self) -> bool:
        return bool(self.report.chosen["rows_are"] != "lines")
