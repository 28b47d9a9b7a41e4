"""IGC, the flight logs of gliders and paragliders."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from aerofiles.igc.reader import LowLevelReader

from geodepth.io.columns.heights import UNITS
from geodepth.io.formats.encodings import decoded
from geodepth.io.options import NoTracksError, Settings

_KEPT = ("pilot", "glider_model", "glider_registration", "competition_id", "site")
_DAY = 86_400
_DEGREES_A_SECOND = 0.002  # faster than any glider


def read_igc(path: Path, settings: Settings) -> pd.DataFrame:
    lines = decoded(path.read_bytes(), settings).decode().splitlines(keepends=True)
    header: dict[str, Any] = {}
    records = []
    for kind, record, error in LowLevelReader(lines):
        if kind == "H" and not error:
            header |= record
        elif kind == "B":
            records += [] if error else [record]
            settings.report.dropped["unreadable IGC fixes"] += bool(error)
    if not records:
        raise NoTracksError("It holds no fixes (B records).")
    fixes = pd.DataFrame(records)
    clock = np.array([t.hour * 3600 + t.minute * 60 + t.second for t in fixes["time"]])
    seconds = np.unwrap(clock, period=_DAY)  # a flight may pass midnight
    day = header.get("utc_date")
    columns = {name: header[name] for name in _KEPT if header.get(name)}
    times = (
        pd.Timestamp(day) + pd.to_timedelta(seconds, "s")
        if day
        else seconds - seconds[0]
    )
    is_stale = _are_stale(fixes, seconds)
    settings.report.dropped["IGC records without a fix (V)"] += int(is_stale.sum())
    heights = ["gps_alt", "pressure_alt"]
    table = fixes[["lon", "lat", *heights]].assign(time=times, **columns)
    if settings.z is not None:
        table.attrs[UNITS] = dict.fromkeys(heights, "m")
        # Without a fix in three dimensions, a logger writes 0.
        table["gps_alt"] = table["gps_alt"].where(table["gps_alt"] != 0)
    return table[~is_stale].reset_index(drop=True)


def _are_stale(fixes: pd.DataFrame, seconds: np.ndarray) -> np.ndarray:
    """Without a fix, a logger repeats the last place, which may be another airfield."""
    is_valid, places = (
        (fixes["validity"] == "A").to_numpy(),
        fixes[["lon", "lat"]].to_numpy(),
    )
    repeats = np.r_[False, (places[1:] == places[:-1]).all(axis=1)]
    first = int(is_valid.argmax())
    apart = abs(places - places[first]).max(axis=1)[:first]
    repeats[:first] |= apart > _DEGREES_A_SECOND * (seconds[first] - seconds[:first])
    repeats[:first] |= repeats[1 : first + 1]
    return repeats & ~is_valid & is_valid.any()
