import numpy as np
import pandas as pd
import pytest

from geodepth import GeoDepthWarning, tracks_from_points


def test_daily_flights_under_one_callsign_are_noticed_beside_other_remarks():
    day, flight, step = np.indices((10, 3, 30)).reshape(3, -1)
    seconds = 86_400 * day + 7200 * flight + 10 * step
    fixes = pd.DataFrame(
        {
            "callsign": np.array(["EZY1", "EZY2", "EZY3"])[flight],
            "time": pd.to_datetime(1.7e9 + seconds, unit="s"),
            "lon": 0.01 * step,
            "lat": 53 + 0.001 * flight * step,
        }
    )
    with pytest.warns(GeoDepthWarning, match="Parted the tracks.*max_gap="):
        assert len(tracks_from_points(fixes)) == 3
