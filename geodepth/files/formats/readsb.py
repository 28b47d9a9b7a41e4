"""The day traces of readsb and tar1090, as ADS-B Exchange and others serve them."""

from typing import Any

import numpy as np
import pandas as pd

# A fix is a list that starts with seconds since the file's time, latitude, longitude.
_ALTITUDE, _FLAGS, _DETAILS = 3, 6, 8
_NEW_LEG = 2


def is_trace(document: Any) -> bool:
    return isinstance(document, dict) and {"icao", "timestamp", "trace"} <= set(
        document
    )


def read_trace(document: dict[str, Any]) -> pd.DataFrame:
    """Each leg, as readsb marks them, is a flight."""
    fixes = pd.DataFrame(document["trace"]).reindex(columns=range(_DETAILS + 1))
    times = pd.to_datetime(
        ((document["timestamp"] + fixes[0]) * 1000).round(), unit="ms", utc=True
    )
    begins = (fixes[_FLAGS].fillna(0).to_numpy(int) & _NEW_LEG > 0) | (fixes.index == 0)
    leg = np.cumsum(begins)
    departures = times[begins].dt.strftime("%Y%m%dT%H%M%S").to_numpy()
    callsigns = fixes[_DETAILS].map(
        lambda d: d.get("flight") if isinstance(d, dict) else None
    )
    columns = {
        "flight_id": [f"{document['icao']}_{start}" for start in departures[leg - 1]],
        "icao24": document["icao"],
        "callsign": callsigns.groupby(leg).transform("last"),
        "registration": document.get("r"),
        "type": document.get("t"),
        "time": times,
        "lon": fixes[2],
        "lat": fixes[1],
        "altitude_ft": pd.to_numeric(fixes[_ALTITUDE], errors="coerce"),  # or "ground"
    }
    return pd.DataFrame(columns)
