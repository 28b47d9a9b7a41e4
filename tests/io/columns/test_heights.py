"""`z=` and `z_unit=`."""

import numpy as np
import pandas as pd
import pytest
import shapely

import geodepth
from geodepth import GeoDepthError, GeoDepthWarning
from tests.shapes import frame

GPX = """<gpx xmlns="http://www.topografix.com/GPX/1/1"><trk><trkseg>
<trkpt lat="48" lon="2"><ele>100</ele><time>2024-05-01T10:00:00Z</time></trkpt>
<trkpt lat="48" lon="2.001"><time>2024-05-01T10:01:00Z</time></trkpt>
<trkpt lat="48" lon="2.002"><ele>300</ele><time>2024-05-01T10:02:00Z</time></trkpt>
</trkseg></trk></gpx>"""
KML = """<kml xmlns="http://www.opengis.net/kml/2.2"
xmlns:gx="http://www.google.com/kml/ext/2.2"><Document><Placemark><gx:Track>
<when>2024-05-01T10:00:00Z</when><when>2024-05-01T10:01:00Z</when>
<when>2024-05-01T10:02:00Z</when><gx:coord>2 48 100</gx:coord>
<gx:coord>2.001 48 200</gx:coord><gx:coord>2.002 48 300</gx:coord>
</gx:Track></Placemark></Document></kml>"""
IGC = """AXXX001
HFDTE010524
B1000004800000N00200000EA0009000100
B1001004800000N00200060EV0019000000
B1002004800000N00200120EA0029000300
"""


def heights(tracks):
    return shapely.get_coordinates(tracks.geometry.array, include_z=True)[:, 2].tolist()


def fixes(seconds=None, **columns):
    count = len(next(iter(columns.values())))
    seconds = 10 * np.arange(count) if seconds is None else np.array(seconds)
    times = pd.Timestamp("2024-05-01") + pd.to_timedelta(seconds, "s")
    return pd.DataFrame(
        {"id": "a", "time": times, "lon": 2 + seconds / 1e3, "lat": 48.0} | columns
    )


@pytest.mark.parametrize(
    ("name", "cell", "metres"),
    [
        ("altitude_ft", 1000, 304.8),
        ("Altitude (feet)", "35,000", 10668),
        ("alt [m]", "12,5", 12.5),
        ("alt_m", "1 250,5", 1250.5),
        ("gpsAltM", 7, 7),
        ("elevation_km", 2, 2000),
        ("flight_level", 100, 3048),
        ("height-above-ellipsoid", 55, 55),
    ],
)
def test_the_name_tells_the_column_and_its_unit(name, cell, metres):
    table = fixes(**{"depth_m": [3, 4], name: [cell, cell]})
    assert heights(geodepth.tracks_from_points(table, z="auto")) == pytest.approx(
        [metres] * 2
    )
    assert not geodepth.tracks_from_points(table).has_z.any()


def test_what_nothing_tells_is_asked():
    table = fixes(altitude=[10, 20], note=["low", "high"])
    for options, message in (
        ({"z": "auto"}, 'z_unit="ft"'),
        ({"z": "note", "z_unit": "m"}, "not numbers"),
        ({"z": "nope"}, "is not a column"),
        ({"z": "auto", "z_unit": "yd"}, "is not known"),
        ({"z_unit": "m"}, "goes with z="),
    ):
        with pytest.raises(GeoDepthError, match=message):
            geodepth.tracks_from_points(table, **options)
    with pytest.raises(GeoDepthError, match="Found no heights"):
        geodepth.tracks_from_points(table.drop(columns="altitude"), z="auto")
    assert heights(geodepth.tracks_from_points(table, z="auto", z_unit="ft")) == [
        3.048,
        6.096,
    ]


def test_blanks_are_interpolated_in_time_and_within_a_track():
    table = fixes([0, 10, 20, 50, 60], alt_m=[None, 100, None, 500, None])
    both = pd.concat([table[::-1], table.assign(id="b", alt_m=None)])
    with pytest.warns(GeoDepthWarning, match="no height, and so no Z: 1"):
        tracks = geodepth.tracks_from_points(both, z="alt_m")
    assert heights(tracks[:1]) == [100, 100, 200, 500, 500]
    assert tracks.has_z.tolist() == [True, False]


@pytest.mark.parametrize("wild", [[0], [20], [20, 21, 30], range(25, 60)])
def test_despike_replaces_spikes_and_a_stuck_altimeter(wild):
    true = 3000 - 50.0 * np.arange(60)
    table = fixes(alt_m=np.where(np.isin(range(60), wild), 11_000, true))
    with pytest.warns(GeoDepthWarning, match=rf"wild heights \({len(wild)}\)"):
        found = heights(geodepth.tracks_from_points(table, z="auto", despike=True))
    sound = np.delete(np.arange(60), wild)
    assert found == pytest.approx(np.interp(range(60), sound, true[sound]))


def test_despike_keeps_a_step_climb_and_a_dive():
    true = np.r_[
        [10_000] * 50, 10_200, 10_400, [10_600] * 30, 10_600 - 600 * np.arange(12)
    ]
    assert (
        heights(geodepth.tracks_from_points(fixes(alt_m=true), z="auto", despike=True))
        == true.tolist()
    )


@pytest.mark.parametrize("cuts", [{}, {"max_gap": "1h"}])
@pytest.mark.parametrize(("suffix", "text"), [("gpx", GPX), ("kml", KML), ("igc", IGC)])
def test_formats_that_are_in_metres(tmp_path, suffix, text, cuts):
    (path := tmp_path / f"flight.{suffix}").write_text(text)
    found = geodepth.read_tracks(path, z="auto", **cuts)
    assert heights(found) == pytest.approx([100, 200, 300])


@pytest.mark.parametrize(
    "suffix", ["gpkg", "geojson", "shp", "fgb", "parquet", "kml", "kmz", "gpx", "csv"]
)
def test_every_export_keeps_the_heights(tmp_path, suffix):
    tracks = geodepth.tracks_from_points(fixes(alt_m=[5.5, 20, -3]), z="auto")
    geodepth.write_tracks(tracks, path := tmp_path / f"a.{suffix}")
    assert heights(geodepth.read_tracks(path, z="auto")) == [5.5, 20, -3]


def test_the_z_of_another_programs_lines_needs_a_unit(tmp_path):
    line = frame([[(2, 48, 1000), (3, 48, 2000)]], 4326)
    line.to_file(path := tmp_path / "a.shp")
    with pytest.raises(GeoDepthError, match="z_unit"):
        geodepth.read_tracks(path, z="auto")
    assert heights(geodepth.read_tracks(path, z="auto", z_unit="ft")) == [304.8, 609.6]
    in_feet = line.set_crs("EPSG:4326+6360", allow_override=True)
    geodepth.write_tracks(in_feet, tmp_path / "a.kml")
    assert heights(geodepth.read_tracks(tmp_path / "a.kml")) == pytest.approx(
        [304.8, 609.6], abs=0.01
    )


def test_files_with_their_own_columns_units_and_fill_values(tmp_path):
    fixes(alt_ft=[1000, -9999, 3000]).to_csv(tmp_path / "a.csv", index=False)
    head, rest = (
        fixes(alt=[1, 2]).assign(id="b", lat=9).to_csv(index=False).split("\n", 1)
    )
    (tmp_path / "b.csv").write_text(
        f"{head}\n,UTC,degrees_east,degrees_north,km\n{rest}"
    )
    with pytest.warns(GeoDepthWarning, match=r"fill values for heights \(1\)"):
        found = geodepth.read_tracks(tmp_path, z="auto")
    assert heights(found) == pytest.approx([304.8, 609.6, 914.4, 1000, 2000])
    assert heights(geodepth.read_tracks(tmp_path / "b.csv", z=4)) == [1000, 2000]


def test_a_shapefile_warns_of_the_heights_that_it_invents(tmp_path):
    mixed = frame([[(0, 0, 5), (1, 0, 5)], [(0, 1), (1, 1)]])
    with pytest.warns(GeoDepthWarning, match="Z = 0"):
        geodepth.write_tracks(mixed, tmp_path / "a.shp")


def test_a_column_of_units():
    rows = {"id": list("aabb"), "lon": [1, 2] * 2, "lat": 50, "alt": [1000, 2000] * 2}
    table = pd.DataFrame(rows | {"alt_unit": ["ft", "ft", "M", "m"]})
    tracks = geodepth.tracks_from_points(table, z="auto")
    heights = tracks.get_coordinates(include_z=True).z
    np.testing.assert_allclose(heights, [304.8, 609.6, 1000, 2000])
    with pytest.raises(GeoDepthError, match="z_unit"):
        geodepth.tracks_from_points(table.assign(alt_unit="hPa"), z="auto")


def test_flightradar_gives_feet(read):
    head = "Timestamp,UTC,Callsign,Position,Altitude,Speed,Direction\n"
    rows = (
        f'168405120{n},2023-05-14T08:00:0{n}Z,AB1,"50.00{n},5.01",1000,250,0\n'
        for n in range(3)
    )
    heights = read(head + "".join(rows), z="auto").get_coordinates(include_z=True).z
    np.testing.assert_allclose(heights, 304.8)
