import numpy as np
import pandas as pd
import pytest

import geodepth
from tests.ground import GEOD, on_the_globe
from tests.shapes import assert_close, frame

SHAPE = ["length_m", "direct_m", "reach_m", "straight"]


@pytest.mark.parametrize("crs", [4326, 3857])
@pytest.mark.parametrize("lons", [(10, 14, 11), (178, -178, 179)])
def test_lengths_are_geodesic(crs, lons):
    lats = (62, 63, 61.5)
    [found] = on_the_globe([np.c_[lons, lats]], crs).curvedepth.measures().itertuples()
    reach, direct = (GEOD.inv(lons[0], lats[0], lons[k], lats[k])[2] for k in (1, 2))
    length = GEOD.line_length(lons, lats)
    assert found[2:] == pytest.approx((length, direct, reach, direct / length), 1e-9)


def test_gaps_points_and_blanks():
    lines = ["MULTILINESTRING ((0 0, 3 0), (7 0, 9 0))", "LINESTRING (1 1, 1 1)", None]
    found = frame(lines, None).curvedepth.measures()[SHAPE]
    np.testing.assert_allclose(found, [(5, 9, 9, 1), (0, 0, 0, np.nan), [np.nan] * 4])


@pytest.mark.parametrize("kind", [str, "datetime64[ms]"])
def test_times_give_hours_and_speed(kind):
    start = pd.to_datetime(["2024-01-01 10:00"] * 2).astype(kind)
    end = pd.to_datetime(["2024-01-01 10:30", "2024-01-01 10:00"]).astype(kind)
    tracks = frame([[(0, 0), (9000, 0)]] * 2, None, start=start, end=end)
    found = tracks.curvedepth.measures()
    np.testing.assert_allclose(found[["hours", "speed_ms"]], [(0.5, 5), (0, np.nan)])


@pytest.mark.parametrize("ends", [(1, 2), ("Oslo", "Bergen")])
def test_other_starts_and_ends_are_no_times(ends):
    tracks = frame([[(0, 0), (9, 0)]], None, start=[ends[0]], end=[ends[1]])
    assert list(tracks.curvedepth.measures())[3:] == SHAPE


def test_own_columns_are_kept_and_ours_renewed(tmp_path):
    tracks = frame([[(5e5, 0), (5e5, 999.6)]], length_m=[7])
    with pytest.raises(geodepth.GeoDepthError, match="prefix"):
        tracks.curvedepth.measures()
    found = tracks.curvedepth.measures(prefix="g_")
    geodepth.write_tracks(found, tmp_path / "a.gpkg")
    again = geodepth.read_tracks(tmp_path / "a.gpkg").curvedepth.measures(prefix="g_")
    assert_close(again[["length_m", "g_length_m"]], [(7, 1000)], 1e-3)
