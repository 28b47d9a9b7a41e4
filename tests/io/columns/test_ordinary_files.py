"""Kinds of file under other names and layouts than those of the cases."""

import numpy as np
import pandas as pd
import pytest

import geodepth
from geodepth import GeoDepthWarning
from geodepth import tracks_from_points as join
from geodepth.cli import main
from tests.io.clean_table import fleet

pytestmark = pytest.mark.filterwarnings("ignore::geodepth.GeoDepthWarning")


def detections():
    """Four fish, each heard many times at nine of twelve receivers."""
    random, rows = np.random.default_rng(0), []
    places = random.uniform(0, 1, (12, 2)) + np.array([-83, 43])
    for fish in range(4):
        time, site = 1.62e9, random.integers(12)
        for visit in range(9):
            site, time = (
                (site + random.integers(1, 3)) % 12,
                time + random.uniform(2e4, 3e5),
            )
            for _ in range(random.integers(3, 40)):
                time += random.uniform(40, 200)
                rows.append((fish, int(time), site, 9 * fish + visit, *places[site]))
    return pd.DataFrame(rows, columns=["fish", "seconds", "site", "run", "lon", "lat"])


@pytest.mark.parametrize(
    "names",
    [
        ("motusTagID", "ts", "recvDeployID", "runID"),
        ("tagname", "datecollected", "receiver", "bout"),
        ("pit", "when", "loc_id", "bout_id"),
    ],
)
def test_detections_at_receivers(names):
    table = detections().sort_values("seconds")
    counts = table.groupby("fish").size().tolist()
    table["zone"], table["caught_date"] = table.site // 6, "2022-01-04"
    table["seconds"] = pd.to_datetime(table.seconds, unit="s").astype(str)
    found = join(table.rename(columns=dict(zip(table, names))))
    assert (found.columns[0], found.n_fixes.tolist()) == (names[0], counts)


def test_storms_of_one_name_and_one_that_outlasts_its_year():
    tables = []
    for name, start in [
        ("Zeta", "2005-12-29"),
        ("Zeta", "2020-10-24"),
        ("Eta", "2020-10-31"),
    ]:
        times = pd.date_range(start, periods=30, freq="6h")
        parts = {
            unit: getattr(times, unit) for unit in ("year", "month", "day", "hour")
        }
        way = {"lat": 20 + np.arange(30) / 3, "long": len(tables) - np.arange(30) / 2}
        tables.append(pd.DataFrame({"name": name, **parts, **way}))
    table = pd.concat(tables)
    with pytest.warns(GeoDepthWarning, match=r'comes again.*id=\["name"\]'):
        assert join(table).n_fixes.tolist() == [30] * 3
    assert join(table, id="name").n_fixes.tolist() == [30, 60]


def test_two_runs_of_an_ensemble():
    random, tables = np.random.default_rng(0), []
    for run, member in np.ndindex(2, 10):
        issued = pd.Timestamp("2024-11-05") + pd.Timedelta(hours=12 * run)
        lon, lat = random.normal((-0.6, 0.6), 0.15, (12, 2)).cumsum(axis=0).T
        valid = pd.date_range(issued, periods=12, freq="6h")
        columns = {"init_time": issued, "track_id": "AL18", "sample": member}
        tables.append(
            pd.DataFrame(columns | {"valid_time": valid, "lon": lon, "lat": lat})
        )
    assert join(pd.concat(tables)).n_fixes.tolist() == [12] * 20


@pytest.mark.parametrize("lead", ["fhr", "step", "forecast_period"])
def test_runs_of_an_ensemble_that_start_at_an_hour_in_digits(lead):
    random, tables = np.random.default_rng(0), []
    for run, member in np.ndindex(2, 8):
        lon, lat = random.normal((-1, 0.5), 0.2, (10, 2)).cumsum(axis=0).T
        columns = {"init_time": 2024091400 + 12 * run, "member": f"AP0{member}"}
        way = {lead: 12 * np.arange(10), "lon": lon, "lat": lat}
        tables.append(pd.DataFrame({"storm_id": "AL07"} | columns | way))
    assert join(pd.concat(tables)).n_fixes.tolist() == [10] * 16


@pytest.mark.parametrize("name", ["Transmitter", "fish_id"])
def test_fish_that_take_turns_at_one_receiver(name):
    times = pd.date_range("2021-04-20", periods=120, freq="97s")
    fish = np.random.default_rng(0).choice(["A69-1", "A69-2"], 120)
    lon = -83 + np.arange(120) // 20 / 100
    found = join(pd.DataFrame({"time": times, name: fish, "lon": lon, "lat": 42}))
    assert found[name].tolist() == ["A69-1", "A69-2"]


def test_rows_sorted_by_receiver_do_not_beat_the_time():
    table = detections().sort_values(["site", "seconds"]).drop(columns="run")
    table["heard"] = pd.to_datetime(table.pop("seconds"), unit="s").astype(str)
    assert join(table).attrs["reading"]["tables"][0]["time"] == ["heard"]


@pytest.mark.parametrize(
    ("columns", "hour"),
    [
        ({"Yr": 2022, "Mo": 8, "Dy": 10, "Hr": [6, 9, 12]}, 6),
        ({"time (CEST)": [f"2022-08-10 {n:02}:00" for n in (6, 9, 12)]}, 4),
        ({"date": "2022-08-10", "time [PDT]": ["06:00", "09:00", "12:00"]}, 13),
        ({"time (CEST)": [f"2022-08-10 {n:02}:00 CEST" for n in (6, 9, 12)]}, 4),
        ({"TIME_EST": [f"2022-08-10 {n:02}:00" for n in (6, 9, 12)]}, 6),
    ],
)
def test_what_headings_say_of_the_time(columns, hour):
    found = join(pd.DataFrame(columns | {"lon": [1, 2, 3], "lat": 50}))
    assert found.start[0] == pd.Timestamp(2022, 8, 10, hour, tz="UTC")


def test_a_heavy_loss_is_said_first():
    table = pd.concat([fleet(), fleet()[:20]])
    with pytest.warns(GeoDepthWarning, match=r"^20 of 56 rows were lost.*Check time="):
        join(table)


def test_typed_numbers_and_headings(read):
    rows = "".join(f"a;2024-01-01 1{n}:00 PM;10,{n};５０,{n};1 250,5\n" for n in (3, 4))
    [track] = read("id ;time ;lon ;lat ;mass \n" + rows).itertuples()
    assert (track.mass, track.start.hour) == (1250.5, 13)
    assert track.geometry.wkt == "LINESTRING (10.3 50.3, 10.4 50.4)"


def test_a_folder_that_holds_our_results(tmp_path):
    fleet().to_csv(raw := tmp_path / "raw.csv", index=False)
    for command, name in (
        ("rank", "a.csv"),
        ("median-line", "b.shp"),
        ("inspect", "fixes.gpkg"),
    ):
        assert main([command, str(raw), "-o", str(tmp_path / name)]) == 0
    found = geodepth.read_tracks(tmp_path)
    assert found.geometry.equals(geodepth.read_tracks(raw).geometry)
    assert len(found.attrs["reading"]["skipped"]) == 3


def test_a_packed_ragged_netcdf_with_room_to_spare(tmp_path):
    netcdf = pytest.importorskip("netCDF4")
    with netcdf.Dataset(tmp_path / "a.nc", "w") as data:
        for name, size in {"obs": 9, "float": 3, "letters": 2}.items():
            data.createDimension(name, size)

        def add(name, kind, dimensions, values, **attributes):
            variable = data.createVariable(name, kind, dimensions)
            variable.setncatts(attributes)
            variable[: len(values)] = values

        add("n", "i4", ["float"], [3, 2], sample_dimension="obs")
        add(
            "wmo",
            "S1",
            ["float", "letters"],
            [["a", "1"], ["b", "2"]],
            cf_role="trajectory_id",
        )
        add(
            "a",
            "i2",
            ["obs"],
            [1, 2, 3, 4, 5],
            standard_name="longitude",
            scale_factor=0.5,
        )
        add(
            "b",
            "f4",
            ["obs"],
            [50, 51, 88, 53, 54],
            units="degrees_north",
            valid_max=60.0,
        )
        add("c", "i4", ["obs"], range(5), units="hours since 2024-01-01")
        add(
            "d",
            "f4",
            ["obs"],
            [1] * 5,
            standard_name="depth",
            units="km",
            positive="down",
        )
    found = geodepth.read_tracks(tmp_path / "a.nc", z="auto")
    assert found.trajectory_id.tolist() == ["a1", "b2"]
    assert found.geometry.to_wkt().tolist() == [
        "LINESTRING Z (1 50 -1000, 2 51 -1000)",
        "LINESTRING Z (4 53 -1000, 5 54 -1000)",
    ]


def test_a_place_of_release_for_each_fish_and_two_code_spaces():
    table = detections().rename(columns={"lon": "deploy_long", "lat": "deploy_lat"})
    counts = table.groupby("fish").size().tolist()
    fish = table.pop("fish")
    table = table.assign(transmitter_id=fish // 2, transmitter_codespace=fish % 2)
    table = table.assign(release_longitude=fish // 2 - 83.5, release_latitude=43)
    assert join(table).n_fixes.tolist() == counts


def test_forecasts_with_a_lead_time_and_no_valid_time():
    random, tables = np.random.default_rng(0), []
    for run, member in np.ndindex(3, 5):
        lon, lat = random.normal((-0.6, 0.6), 0.15, (11, 2)).cumsum(axis=0).T
        columns = {"storm_id": "AL18", "init_time": f"2024-11-05 {6 * run:02}:00"}
        columns |= {"member": member, "tau": 12 * np.arange(11), "lon": lon, "lat": lat}
        tables.append(pd.DataFrame(columns))
    found = join(pd.concat(tables))
    assert (found.end - found.start).tolist() == [pd.Timedelta("120h")] * 15


def test_spaces_in_millions(read):
    rows = "id;easting;northing\nA;512 345,6;5 412 345,6\nA;513 250,5;5 413 250,5\n"
    [line] = read(rows, crs=32632).geometry
    assert line.wkt == "LINESTRING (512345.6 5412345.6, 513250.5 5413250.5)"


@pytest.mark.parametrize("lead", ["", "{} "])
def test_times_with_a_space_among_spaces(read, lead):
    rows = [
        lead.format(n + 1) + f"{'AB'[n // 2]} 2024-03-15 1{n}:00:00 10.{n} 50\n"
        for n in range(4)
    ]
    found = read("id time lon lat\n" + "".join(rows), "a.txt")
    assert (found.id.tolist(), found.start.dt.hour.tolist()) == (["A", "B"], [10, 12])


def test_words_in_a_column_named_geometry(read):
    found = read('name,geometry ,wkt\na,bent,"LINESTRING (10 50, 11 51)"\n')
    assert found.geometry_.tolist() == ["bent"]
    assert read("geometry ,lon,lat\nbent,1,2\nbent,2,3\n").n_fixes.tolist() == [2]


@pytest.mark.filterwarnings("ignore:Took the time")
def test_a_count_of_steps_is_no_lead_time():
    steps = np.arange(1, 201)
    table = pd.DataFrame({"date": "2024-05-01", "step": steps, "lon": steps / 100})
    assert str(join(table.assign(lat=50)).end[0].date()) == "2024-05-01"
