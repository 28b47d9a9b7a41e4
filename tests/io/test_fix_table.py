"""The table of fixes, and the other ways to say what the journeys are."""

import types

import geopandas
import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely
from geopandas.testing import assert_geodataframe_equal

import geodepth
from geodepth import GeoDepthError, GeoDepthWarning
from geodepth import tracks_from_points as join
from geodepth.trajectories.options import SPLITS
from tests.trajectories.deployments import (
    DAY,
    HOUR,
    START,
    forager,
    migrant,
    vessel,
    with_wild_fixes,
)

pytestmark = pytest.mark.filterwarnings("ignore::geodepth.GeoDepthWarning")
DATES = pd.DataFrame(
    {
        "id": ["007", "007", "10"],
        "start": ["2023-03-01", "2023-09-01", "2023-03-10"],
        "end": ["2023-04-30", "2023-10-31", None],
        "season": ["out", "back", "out"],
    }
)


def messy(split=None):
    """Two animals, shuffled, with a wild, a blank, a repeated and an untimed fix."""
    make, interval = {
        "trips": (lambda seed: forager(seed, 1e5, HOUR), 1200),
        "stops": (lambda seed: vessel(seed, 6, HOUR), 1200),
    }.get(str(split), (lambda seed: migrant(seed, 1e5), DAY / 2))
    table = pd.concat(
        [
            make(at).fixes(interval, 50, name=name)
            for at, name in enumerate(["007", "10"])
        ],
        ignore_index=True,
    )
    table = with_wild_fixes(table, 3e6, 0, 0.01)[0].round({"lon": 6, "lat": 6})
    table = table.assign(
        sex=table.id.map({"007": "f", "10": "m"}), alt_m=table.index % 50
    )
    table.loc[5, "lat"], table.loc[9, "time"] = np.nan, pd.NaT
    return pd.concat([table, table[20:21]]).sample(frac=1, random_state=0)


@pytest.mark.parametrize(
    ("options", "suffix"),
    [
        *(({"split": split}, ".gpkg") for split in (*SPLITS, None, DATES)),
        ({"split": "trips", "max_gap": "50min", "min_length": 3e4}, ".gpkg"),
        ({"max_gap": "1D", "z": "auto"}, ".gpkg"),
        *(
            ({"split": "migrations"}, s)
            for s in (".parquet", ".fgb", ".geojson", ".csv", ".shp")
        ),
    ],
)
def test_through_a_file_equals_reading_directly(options, suffix, tmp_path):
    table, raw = messy(options.get("split")), tmp_path / "raw.csv"
    table.to_csv(raw, index=False)
    direct = geodepth.read_tracks(raw, despike=True, **options)
    fixes = geodepth.read_fixes(raw, despike=True, **options)
    assert (len(fixes), len(direct) > 1) == (len(table), True)
    assert fixes.groupby(["id", "part"]).size().sum() == direct.n_fixes.sum()
    geodepth.write_tracks(fixes, tmp_path / f"fixes{suffix}")
    for found in (
        join(fixes.sample(frac=1, random_state=1)),
        geodepth.read_tracks(tmp_path / f"fixes{suffix}"),
    ):
        assert_geodataframe_equal(found, direct)
        assert found.to_wkb().geometry.equals(direct.to_wkb().geometry)


def test_every_row_is_there_with_its_cause(tmp_path):
    table = messy().sort_index(kind="stable").reset_index(drop=True)
    table.to_csv(tmp_path / "raw.csv", index=False)
    fixes = geodepth.read_fixes(tmp_path / "raw.csv")
    assert " ".join(fixes) == "id gd_row time part dropped sex alt_m geometry"
    causes = fixes.dropped.dropna()
    assert causes[[5, 9]].tolist() == [
        "rows without a position",
        "rows without a readable time",
    ]
    assert causes[causes.index > 9].tolist() == ["repeated fixes"]
    assert fixes.part.isna().equals(fixes.dropped.notna())
    assert (fixes.id.tolist(), fixes.time[5]) == (table.id.tolist(), table.time[5])
    np.testing.assert_array_equal(fixes.geometry.y, table.lat)
    geodepth.write_tracks(fixes, tmp_path / "fixes.gpkg")
    assert_geodataframe_equal(geodepth.read_fixes(tmp_path / "fixes.gpkg"), fixes)


def test_edits_are_followed(tmp_path):
    messy().to_csv(tmp_path / "raw.csv", index=False)
    fixes = geodepth.read_fixes(tmp_path / "raw.csv", split="migrations", despike=True)
    fixes = fixes[fixes.id == "10"].sort_values("time")
    restored = fixes.index[fixes.dropped == "wild fixes"][0]
    fixes.loc[restored, ["part", "dropped"]] = 7, None
    fixes.loc[fixes.part == 2, "part"] = None
    found = join(fixes.assign(note=fixes.part * 10))
    assert (found.part.tolist(), found.note.tolist()) == ([1, 7], [10, 70])
    assert found.n_fixes.tolist() == [(fixes.part == 1).sum(), 1]
    again = join(fixes, split="year")
    assert again.n_fixes.tolist() == [fixes.dropped.isna().sum()]
    with pytest.raises(GeoDepthError, match="Number the journeys"):
        join(fixes.assign(part=1.5))


def line(**columns):
    times = pd.date_range("2024", periods=6, freq="h")
    table = {"id": "a", "time": times, "lon": np.arange(6) / 99, "lat": 5.0}
    return pd.DataFrame(table | columns)


def test_a_table_made_by_hand():
    dropped = [None, "cloud", None, None, None, None]
    found = join(line(part=[1, 1, 1, None, 2, 2], dropped=dropped))
    assert (found.part.tolist(), found.n_fixes.tolist()) == ([1, 2], [2, 2])


@pytest.mark.parametrize(
    "own",
    [{"part": "wing", "dropped": None}, {"part": 1, "dropped": 0}, {"dropped": "no"}],
)
def test_the_users_own_part_and_dropped_stay_theirs(own, tmp_path):
    line(**own).to_csv(tmp_path / "raw.csv", index=False)
    direct = geodepth.read_tracks(tmp_path / "raw.csv", split="day")
    assert direct.n_fixes.tolist() == [6]
    fixes = geodepth.read_fixes(tmp_path / "raw.csv", split="day")
    assert fixes.dropped_.isna().all()
    assert_geodataframe_equal(join(fixes), direct)


def test_tracks_that_only_their_files_tell_apart(tmp_path):
    (tmp_path / "raw").mkdir()
    for name in ("b10", "b2"):
        line().drop(columns="id").to_csv(tmp_path / "raw" / f"{name}.csv", index=False)
    fixes = geodepth.read_fixes(tmp_path / "raw")
    assert_geodataframe_equal(join(fixes), geodepth.read_tracks(tmp_path / "raw"))
    geodepth.write_tracks(join(fixes), tmp_path / "lines.gpkg")
    with pytest.raises(GeoDepthError, match="whole lines"):
        geodepth.read_fixes(tmp_path / "lines.gpkg")


def test_the_users_own_dates():
    fixes = pd.concat(
        migrant(0, 1e5).fixes(HOUR, 0, missing=0, name=n) for n in ("007", "10", "x")
    )
    found = join(fixes, split=DATES)
    assert found[["id", "part", "season"]].to_numpy().tolist() == [
        ["007", 1, "out"],
        ["007", 2, "back"],
        ["10", 1, "out"],
    ]
    assert found.n_fixes[0] == 61 * 24  # a bare date stands for its whole day
    assert (found.end[2], found.complete.all()) == (fixes.time.max(), True)
    again = join(fixes, split=found)
    assert again.geometry.equals(found.geometry)
    for_all = pd.DataFrame(
        {"start": [START - pd.Timedelta("9D")], "end": [START + pd.Timedelta("2h")]}
    )
    found = join(fixes, split=for_all)
    assert (found.n_fixes.tolist(), set(found.cut_short)) == ([3] * 3, {"start"})
    with pytest.warns(GeoDepthWarning, match="names '7', but the tracks are '007'"):
        join(fixes, split=DATES.assign(id=["7", "7", "10"]))


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (DATES.drop(columns="end"), "needs a column 'end'"),
        (DATES.assign(end="2023-03-05"), "rows 2, 3 end before they start"),
        (DATES.drop(columns="id"), "rows 1 and 3 overlap"),
        (DATES.assign(start=["2023-03-01", "2023-09-01", "spring"]), "'spring'"),
        ("nowhere.csv", "does not exist"),
    ],
)
def test_dates_that_are_refused(table, message):
    with pytest.raises(GeoDepthError, match=message):
        join(line(), split=table)


@pytest.mark.parametrize("crs", [4326, 3857])
def test_stays(crs):
    way = migrant(0, 1e6)
    table = way.fixes(HOUR, 300, (179.9, 62))
    places = shapely.points(table.pop("lon"), table.pop("lat"))
    fixes = geopandas.GeoDataFrame(table, geometry=places, crs=4326).to_crs(crs)
    stays = geodepth.find_stays(fixes, radius=3000, min_stay="3D")
    assert (stays.crs, stays.id.tolist()) == (fixes.crs, ["a"] * 5)
    seconds = [(stays[end] - START).dt.total_seconds() for end in ("start", "end")]
    np.testing.assert_allclose(
        np.transpose(seconds).ravel(), way.times[:10], atol=6 * HOUR
    )
    plane = pyproj.Proj(proj="aeqd", lon_0=179.9, lat_0=62)
    x, y = plane(*stays.to_crs(4326).get_coordinates().to_numpy().T)
    np.testing.assert_allclose(x + 1j * y, way.places[:10:2], atol=200)
    assert stays.radius_m.between(450, 800).all()  # 2.45 sigmas, less the smoothing
    assert geodepth.find_stays(fixes, radius=3000, min_stay="999D").empty


def test_strays_do_not_widen_a_stay():
    days = pd.date_range("2024-03-01", periods=3, freq="2D")
    fixes = pd.DataFrame({"time": days, "lon": 10, "lat": [40, 42, 40.01]})
    with pytest.warns(GeoDepthWarning, match="33% of the stays' fixes stray"):
        stays = geodepth.find_stays(fixes, radius=5000, min_stay="3D")
    assert stays.radius_m.tolist() == [pytest.approx(555, abs=2)]  # 0.005° of latitude


@pytest.mark.parametrize(("silent_days", "why"), [(2, None), (12, "start")])
def test_own_dates_that_begin_in_a_silence(silent_days, why):
    fixes = migrant(0, 1e6).fixes(HOUR, 300)
    start, end = START + pd.to_timedelta([70, 100], "D")
    fixes = fixes[~fixes.time.between(start, start + pd.Timedelta(days=silent_days))]
    found = join(fixes, split=pd.DataFrame({"start": [start], "end": [end]}))
    assert found.cut_short.to_numpy(object, na_value=None).tolist() == [why]


def test_stops_are_the_stays_between_legs():
    fixes = vessel(0, 6, HOUR).fixes(600, 50)
    stays, legs = geodepth.find_stays(fixes), join(fixes, split="stops")
    assert stays.end[:-1].tolist() == legs.start.tolist()
    with pytest.raises(GeoDepthError, match="need dates and times"):
        geodepth.find_stays(fixes.drop(columns="time"))


@pytest.mark.parametrize("target", ["", "Study.csv"])
def test_movebanks_reference_table(target, tmp_path):
    names = {"id": "individual-local-identifier", "time": "timestamp"}
    fixes = pd.concat([line(), line(id="b"), line(id="unlisted")]).rename(columns=names)
    fixes.assign(**{"tag-local-identifier": 7}).to_csv(
        tmp_path / "Study.csv", index=False
    )
    (tmp_path / "Study-reference-data.csv").write_text(
        "tag-id,animal-id,deploy-on-date,deploy-off-date,animal-sex,animal-life-stage\n"
        "7,a,2024-01-01 01:00:00.000,2024-01-01 02:00:00.000,f,adult\n"
        "7,a,2024-01-01 05:00:00.000,,f,adult\n"
        "7,b,,,m,\n"
    )
    found = geodepth.read_tracks(tmp_path / target)
    assert found.n_fixes.tolist() == [3, 6, 6]
    assert found["animal-sex"].fillna("").tolist() == ["f", "m", ""]
    assert found["animal-life-stage"].fillna("").tolist() == ["adult", "", ""]
    assert not found.attrs["reading"]["skipped"]


def test_a_fix_that_is_marked_valid_stays():
    marks = {"algorithm-marked-outlier": [True, True, *[None] * 4]}
    marks["manually-marked-valid"] = [True, *[None] * 5]
    assert join(line(**marks)).n_fixes.tolist() == [5]


@pytest.mark.filterwarnings("ignore")
def test_movingpandas():
    movingpandas = pytest.importorskip("movingpandas")
    table = pd.concat([line(), line(id="b")], ignore_index=True)
    table["time"] += pd.to_timedelta(table.index // 9, "D")
    table["time"] = table.time.dt.tz_localize("Asia/Tokyo")
    collection = movingpandas.TrajectoryCollection(
        table, "id", t="time", x="lon", y="lat"
    )
    assert_geodataframe_equal(join(collection), join(table))
    assert len(join(collection.trajectories[0])) == 1
    splitter = movingpandas.ObservationGapSplitter(collection)
    assert join(splitter.split(gap=pd.Timedelta("5h"))).n_fixes.tolist() == [6, 3, 3]


def test_traffic():
    table = pd.DataFrame(
        {"icao24": "3c6444", "callsign": "DLH1", "altitude": [1000] * 6}
    )
    table["timestamp"] = START + pd.to_timedelta([0, 1, 2, 30, 31, 32], "min")
    table = table.assign(longitude=np.arange(6) / 9, latitude=50.0)
    found = join(types.SimpleNamespace(data=table), z="auto")
    assert found.n_fixes.tolist() == [3, 3]
    assert set(found.get_coordinates(include_z=True).z) == {304.8}
    named = types.SimpleNamespace(data=table.assign(flight_id="DLH1_001"))
    assert join(named).flight_id.tolist() == ["DLH1_001"]


def test_what_pandas_users_do_to_the_table(tmp_path):
    messy().to_csv(tmp_path / "raw.csv", index=False)
    fixes = geodepth.read_fixes(tmp_path / "raw.csv", split="migrations", despike=True)
    expected = join(fixes).n_fixes.tolist()
    fixes.to_csv(tmp_path / "fixes.csv")
    assert geodepth.read_tracks(tmp_path / "fixes.csv").n_fixes.tolist() == expected
    for table in (
        fixes[fixes.dropped.isna()].drop(columns="dropped"),
        fixes.assign(dropped=fixes.dropped.notna()),
        fixes.rename_axis("number").reset_index(),
    ):
        assert join(table).n_fixes.tolist() == expected


def test_dates_whose_ids_match_no_track_are_not_shared_in_silence():
    dates = pd.DataFrame({"bird": ["A"], "start": ["2024-01-01"], "end": [None]})
    with pytest.warns(GeoDepthWarning, match="No track is named in 'bird'"):
        join(pd.concat([line(), line(id="b")]), split=dates)
