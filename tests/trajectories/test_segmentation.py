"""Journeys that were simulated are found again."""

import itertools

import geopandas
import numpy as np
import pandas as pd
import pyproj
import pytest
import scipy.signal
import shapely

import geodepth
from geodepth import GeoDepthError, GeoDepthWarning
from geodepth import tracks_from_points as join
from tests.io.clean_table import SUFFIXES
from tests.trajectories.deployments import (
    DAY,
    HOUR,
    MINUTE,
    START,
    Itinerary,
    burrow_nesters,
    forager,
    migrant,
    vessel,
)

ORIGINS = [(10, 45), (179.9, -50), (-100, 70)]


def assert_found(way, found, seconds):
    assert found.part.tolist() == list(range(1, len(way.journeys) + 1))
    assert way.errors(found).max() <= seconds
    assert found.complete.all()


def without(fixes, start, end):
    seconds = (fixes.time - START).dt.total_seconds()
    return fixes[~seconds.between(start, end)]


@pytest.mark.parametrize("interval", [10 * MINUTE, 4 * HOUR, DAY])
@pytest.mark.parametrize(
    ("seed", "distance", "roaming"), [(0, 2e4, 300), (1, 2e6, 2e4), (2, 6e4, 1e3)]
)
def test_migrations(interval, seed, distance, roaming):
    way = migrant(seed, distance, years=2)
    found = join(way.fixes(interval, roaming, ORIGINS[seed]), split="migrations")
    assert_found(way, found, 2 * DAY + 2 * interval)
    seasons = ["spring", "autumn"][:: -1 if ORIGINS[seed][1] < 0 else 1]
    assert found.season.tolist() == seasons * 2


def test_migrations_by_the_minute():
    way = migrant(3, 1e5)
    assert_found(way, join(way.fixes(MINUTE, 500), split="migrations"), DAY)


@pytest.mark.parametrize("memory", [1, 20])
def test_a_resident_gives_no_leg(memory):
    noise, keep = (
        np.random.default_rng(memory).normal(0, 0.01, (2, 3000)),
        np.exp(-1 / 6 / memory),
    )
    lon, lat = scipy.signal.lfilter([1], [1, -keep], noise) + 30
    times = pd.date_range("2023", periods=3000, freq="4h")
    resident = pd.DataFrame(
        {"id": "stays", "time": times.tz_localize("UTC"), "lon": lon, "lat": lat}
    )
    found = join(
        pd.concat([resident, migrant(0, 1e5).fixes(DAY, 500)]), split="migrations"
    )
    assert found.id.tolist() == ["a", "a"]
    assert found.attrs["reading"]["tables"][0]["split"]["without_journey"] == ["stays"]
    with pytest.warns(GeoDepthWarning, match="No track is left"):
        empty = join(resident, split="migrations")
    assert (len(empty), list(empty)) == (0, list(found))


def test_a_stopover_may_outlast_the_ranges_of_a_short_record():
    way = Itinerary(0)
    way.stay(70 * DAY)
    way.journey((1e6j, 2 * DAY), (None, 40 * DAY), (2e6j, 2 * DAY))
    way.stay(10 * DAY)
    fixes = without(way.fixes(HOUR, 2e3), 0, 60 * DAY)
    assert_found(way, join(fixes, split="migrations"), DAY)
    assert len(join(fixes, split="migrations", min_stay="30D")) == 2


@pytest.mark.parametrize(
    ("split", "way", "interval", "roaming"),
    [
        ("migrations", migrant(4, 1e5), HOUR, 300),
        ("trips", forager(4, 1e5, HOUR), 10 * MINUTE, 0),
        ("stops", vessel(4, 6, HOUR), 10 * MINUTE, 50),
    ],
)
def test_journeys_that_the_record_cuts_are_incomplete(split, way, interval, roaming):
    fixes, (start, end), count = (
        way.fixes(interval, roaming),
        way.journeys[0],
        len(way.journeys),
    )
    late = without(fixes, 0, start + (end - start) / 30)
    assert join(late, split=split).complete.tolist() == [False] + [True] * (count - 1)
    assert join(late, split=split).cut_short.dropna().to_dict() == {0: "start"}
    holed = without(fixes, 0.8 * start + 0.2 * end, (start + end) / 2)
    assert join(holed, split=split).complete.tolist() == [False] + [True] * (count - 1)
    assert join(holed, split=split).cut_short.dropna().to_dict() == {0: "gap"}
    cut = join(holed, split=split, max_gap=pd.Timedelta(seconds=(end - start) / 4))
    assert cut.complete.tolist() == [False, False] + [True] * (count - 1)
    start, end = way.journeys[-1]
    early = without(fixes, end - (end - start) / 30, np.inf)
    assert join(early, split=split).complete.tolist() == [True] * (count - 1) + [False]
    assert join(early, split=split).cut_short.dropna().tolist() == ["end"]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("interval", "unit", "reach"),
    [(MINUTE, 900, 5e4), (HOUR, HOUR, 1e5), (DAY, DAY, 2e6)],
)
def test_trips(seed, interval, unit, reach):
    way = forager(seed, reach, unit)
    found = join(way.fixes(interval, reach / 500, ORIGINS[seed]), split="trips")
    assert_found(way, found, unit / 2 + 3 * interval)
    [home] = found.attrs["reading"]["tables"][0]["split"]["home"].values()
    np.testing.assert_allclose(home, ORIGINS[seed], atol=reach / 1e7)


def test_a_tag_that_lay_long_in_a_drawer_still_finds_the_nest():
    way = forager(0, 1e5, HOUR)
    way.move(3e5, 5 * HOUR)
    way.stay(6 * DAY)
    found = join(way.fixes(600, 0), split="trips")
    assert found.complete.tolist() == [True] * 6 + [False]


NEST = shapely.Point(10, 45)


@pytest.mark.parametrize(
    "home",
    [
        (10, 45),
        NEST,
        [(0, 0), (10, 45)],
        {"a": (10, 45)},
        ("colony_x", "colony_y"),
        geopandas.GeoSeries([NEST], crs=4326).to_crs(3857),
    ],
    ids=lambda home: type(home).__name__,
)
@pytest.mark.parametrize("crs", [4326, 32632])
def test_a_given_home_in_any_form(home, crs):
    way = forager(1, 1e5, HOUR)
    fixes = way.fixes(600, 0).assign(colony_x=10, colony_y=45)
    shapes = shapely.points(fixes.pop("lon"), fixes.pop("lat"))
    points = geopandas.GeoDataFrame(fixes, geometry=shapes, crs=4326).to_crs(crs)
    assert_found(way, join(points, split="trips", home=home), HOUR)


def test_radius_min_stay_and_min_length_are_on_the_ground():
    way = Itinerary(0)
    for reach, rest in ((3e3, 5), (2e4, 1), (5e4, 5)):
        way.journey((reach, HOUR), (0, HOUR))
        way.stay(rest * HOUR)
    fixes = way.fixes(MINUTE, 0, (179.9, 70), missing=0).assign(sex="f")
    assert join(fixes, split="trips").sex.tolist() == ["f"] * 3
    assert [len(join(fixes, split="trips", radius=r)) for r in (2900, 3100)] == [3, 2]
    assert len(join(fixes, split="trips", min_stay="2h")) == 2
    with pytest.warns(GeoDepthWarning, match=r"min_length \(1\)"):
        assert join(fixes, split="trips", min_length=38_000).part.tolist() == [1, 2]
    with pytest.warns(GeoDepthWarning, match="never came home"):
        join(fixes, split="trips", home=(70, 50))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("interval", "unit", "speed", "swing"),
    [(5, 120, 12, 10), (MINUTE, HOUR, 6, 150), (10, 600, 220, 150), (DAY, DAY, 5, 150)],
)
def test_stops(seed, interval, unit, speed, swing):
    way = vessel(seed, speed, unit)
    found = join(way.fixes(interval, swing, ORIGINS[seed]), split="stops")
    assert_found(way, found, unit / 2 + 3 * interval)


def test_a_silence_on_the_ground_is_a_stop():
    way = vessel(0, 220, 600)
    fixes = way.fixes(10, 0)
    for (_, lands), (leaves, _) in itertools.pairwise(way.journeys):
        fixes = without(fixes, lands - 60, leaves + 60)
    assert way.errors(join(fixes, split="stops")).max() <= 100


def hourly(lon, hours, start="2024-01-01"):
    times = pd.date_range(start, periods=hours, freq="h")
    return pd.DataFrame(
        {"id": "a", "time": times, "lon": lon, "lat": np.linspace(5, 6, hours)}
    )


@pytest.mark.parametrize(
    ("split", "lon", "counts"),
    [
        ("day", 0, [24, 24, 12]),
        ("night", 0, [12, 24, 24]),
        ("day", 150, [14, 24, 22]),
        ("night", -120, [20, 24, 16]),
        # Noon at 180° is midnight in UTC, and comes a little sooner as it goes east.
        ("night", (np.linspace(179.9, 180.1, 60) + 180) % 360 - 180, [1, 24, 23, 12]),
    ],
)
def test_days_and_nights_go_by_the_sun(split, lon, counts):
    assert join(hourly(lon, 60), split=split).n_fixes.tolist() == counts


@pytest.mark.parametrize(
    ("split", "frequency"), [("week", "W"), ("month", "M"), ("year", "Y")]
)
def test_the_calendar(split, frequency):
    fixes = hourly(100, 24 * 800, "2023-12-13")
    found = join(fixes, split=split)
    assert (
        found.n_fixes.tolist()
        == fixes.groupby(fixes.time.dt.to_period(frequency)).size().tolist()
    )
    assert found.complete.tolist() == [False] + [True] * (len(found) - 2) + [False]


def test_times_of_gpx_and_kml(read):
    way = forager(0, 1e5, HOUR)
    rows = [(t.isoformat(), x, y) for _, t, x, y in way.fixes(1200, 0).to_numpy()]

    def each(form):
        return "".join(form.format(*row) for row in rows)

    gpx = each('<trkpt lon="{1}" lat="{2}"><time>{0}</time></trkpt>')
    track = each("<when>{0}</when>") + each("<gx:coord>{1} {2} 0</gx:coord>")
    points = each(
        "<Placemark><TimeStamp><when>{0}</when></TimeStamp>"
        "<Point><coordinates>{1},{2}</coordinates></Point></Placemark>"
    )
    line = f"<LineString><coordinates>{each('{1},{2} ')}</coordinates></LineString>"
    for name, content in [
        ("a.gpx", f"<gpx><trk><trkseg>{gpx}</trkseg></trk></gpx>"),
        ("a.kml", f"<kml><Placemark><gx:Track>{track}</gx:Track></Placemark></kml>"),
        (
            "b.kml",
            f"<kml><Document><Placemark>{line}</Placemark>{points}</Document></kml>",
        ),
    ]:
        assert_found(way, read(content, name, split="trips", despike=True), 1.5 * HOUR)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_journeys_are_stored_whole(suffix, tmp_path):
    found = join(migrant(0, 1e5).fixes(DAY, 500)[:275], split="migrations")
    geodepth.write_tracks(found, tmp_path / f"a{suffix}")
    back, columns = (
        geodepth.read_tracks(tmp_path / f"a{suffix}"),
        ["part", "season", "complete"],
    )
    assert back[columns].to_dict("list") == found[columns].to_dict("list")
    assert back.complete.dtype == bool


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"split": "trip"}, "'trips'"),
        ({"radius": 5}, "radius= needs split="),
        ({"split": "stops", "home": (1, 2)}, "'trips'"),
        ({"split": "stops", "min_stay": 5}, "with a unit"),
        ({"split": "stops", "radius": -1}, "above 0"),
        ({"split": "trips", "home": "Oslo"}, "a longitude and a latitude"),
        ({"split": "trips", "home": {"b": (1, 2)}}, "no place for 'a'"),
        ({"split": "trips", "home": (45, 100)}, "longitude, then"),
        ({"split": "day", "time": []}, "split= needs dates and times"),
        ({"despike": "yes"}, "True or False"),
    ],
)
def test_mistakes(options, message):
    with pytest.raises(GeoDepthError, match=message):
        join(hourly(0, 30), **options)


@pytest.mark.filterwarnings("ignore::geodepth.GeoDepthWarning")
@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("split", ["migrations", "trips", "stops", "night"])
def test_tracks_of_one_fix_one_place_or_one_time(split):
    odd = [
        hourly(0, 1),
        hourly(0, 2),
        hourly(0, 300).assign(lat=5),
        hourly(0, 9).assign(time=pd.Timestamp("2024")),
    ]
    for fixes in [*odd, pd.concat(one.assign(id=str(n)) for n, one in enumerate(odd))]:
        found = join(fixes, split=split, despike=True, max_gap="1D")
        assert (
            found.n_fixes.sum() == len(fixes)
            if split == "night"
            else not found.complete.any()
        )


@pytest.mark.parametrize("home", [None, (10, 45)])
def test_a_tag_that_sleeps_at_home(home):
    way = forager(2, 5e4, HOUR)
    fixes = way.fixes(300, 0)
    seconds = (fixes.time - START).dt.total_seconds()
    is_out = np.any(
        [seconds.between(a + 600, b - 600) for a, b in way.journeys], axis=0
    )
    assert_found(way, join(fixes[is_out], split="trips", home=home), HOUR / 2)


def test_short_trips_among_long_ones():
    way = Itinerary(0)
    for reach, hours in [(1e4, 1), (1.2e6j, 40), (-8e3, 1), (2e4j, 2)] * 2:
        way.stay(5 * HOUR)
        way.journey((reach, hours * HOUR), (None, 8 * HOUR), (0, hours * HOUR))
    way.stay(5 * HOUR)
    assert_found(way, join(way.fixes(600, 0), split="trips"), HOUR)


def test_a_ferry_that_hardly_stops():
    way = Itinerary(0)
    for bank in [800, 0] * 15:
        way.stay(3 * MINUTE)
        way.journey((bank, 4 * MINUTE))
    way.stay(3 * MINUTE)
    assert_found(way, join(way.fixes(10, 0), split="stops"), MINUTE)


def test_a_night_without_fixes_is_no_gap():
    way = Itinerary(0)
    way.stay(60.4 * DAY)
    way.journey((1e6j, 2 * DAY))
    way.stay(60 * DAY)
    fixes = way.fixes(HOUR / 2, 500)
    found = join(fixes[fixes.time.dt.hour.between(8, 16)], split="migrations")
    assert_found(way, found, 2 * DAY)


def test_the_rate_of_fixes_plays_no_part():
    way = migrant(5, 3e6, years=2)
    fixes = way.fixes(10 * MINUTE, 2e4, missing=0)
    seconds = (fixes.time - START).dt.total_seconds()
    is_under_way = np.any([seconds.between(*span) for span in way.journeys], axis=0)
    found = join(fixes[is_under_way | (seconds % (2 * DAY) == 0)], split="migrations")
    assert_found(way, found, 4 * DAY)


@pytest.mark.parametrize("corner", [1e6 + 3e6j, 1.3e6 + 3.1e6j, -8e5 + 2.9e6j])
def test_a_way_round_a_sea_runs_from_range_to_range(corner):
    """The corner is level with the northern range, or farther off than that."""
    way = Itinerary(0)
    for steps in [((corner, 18), (3e6j, 8)), ((corner, 8), (0, 18))] * 2:
        way.stay(140 * DAY)
        way.journey(*((place, days * DAY) for place, days in steps))
    way.stay(60 * DAY)
    assert_found(way, join(way.fixes(6 * HOUR, 3e3), split="migrations"), 2 * DAY)


@pytest.mark.parametrize("width", [7.5e5, 2e6])
def test_a_way_that_goes_far_aside_without_a_stop(width):
    way, corners = Itinerary(0), [width, width + 1.5e6j]
    for places in [[*corners, 1.5e6j], [*corners[::-1], 0]] * 2:
        way.stay(140 * DAY)
        way.journey(*((place, 8 * DAY) for place in places))
    way.stay(90 * DAY)
    assert_found(way, join(way.fixes(6 * HOUR, 3e3), split="migrations"), 2 * DAY)


@pytest.mark.parametrize("min_stay", ["2D", "7D"])
def test_a_slow_flight_is_no_brief_stay(min_stay):
    way = Itinerary(0)
    for place in (3e6j, 0):
        way.stay(100 * DAY)
        way.journey((place, 40 * DAY))
    way.stay(60 * DAY)
    found = join(way.fixes(4 * HOUR, 1e3), split="migrations", min_stay=min_stay)
    assert_found(way, found, 2 * DAY)


def test_a_stopover_is_not_the_range_of_a_bird_tagged_as_it_leaves():
    way = Itinerary(0)
    way.stay(8 * DAY)
    way.journey((4e5 + 1e6j, 2 * DAY), (None, 25 * DAY), (3e6j, 3 * DAY))
    way.stay(60 * DAY)
    assert_found(way, join(way.fixes(HOUR, 3e3), split="migrations"), DAY)


def test_a_loop_between_three_ranges():
    way = Itinerary(0)
    for place in [1e6j, 9e5 + 5e5j, 0] * 2:
        way.stay(110 * DAY)
        way.journey((place, 10 * DAY))
    way.stay(60 * DAY)
    assert_found(way, join(way.fixes(6 * HOUR, 3e3), split="migrations"), 2 * DAY)


def test_a_radius_finds_short_migrations_beside_a_dispersal():
    way = migrant(0, 3e4)
    way.stay(60 * DAY)
    way.journey((1e6, 10 * DAY))
    way.stay(60 * DAY)
    fixes = way.fixes(6 * HOUR, 200)
    assert len(join(fixes, split="migrations")) == 1
    assert_found(way, join(fixes, split="migrations", radius=1500), 3 * DAY)


@pytest.mark.parametrize("starts_at_home", [True, False])
def test_two_colonies_of_burrow_nesters(starts_at_home):
    colonies = (-20, -16), (-21, -19)
    (one, ways), (other, more) = (
        burrow_nesters(10 + at, 8, place, starts_at_home)
        for at, place in enumerate(colonies)
    )
    found = join(pd.concat([one, other]), split="trips")
    homes = found.attrs["reading"]["tables"][0]["split"]["home"]
    assert len(set(map(tuple, homes.values()))) == 2
    for name, home in homes.items():
        colony = colonies[name.startswith("-21")]
        # A bird flies 50 km between two fixes.
        assert pyproj.Geod(ellps="WGS84").inv(*home, *colony)[2] < 2000
    trips = [len(way.journeys) for way in ways + more]
    assert found.groupby("id").size().tolist() == trips


@pytest.mark.filterwarnings("ignore:.* never came home")
def test_burrow_nesters_whose_records_start_far_out():
    fixes, ways = burrow_nesters(3, 24, starts_at_home=False)
    ends = {n: way.journeys[0][1] for n, way in zip(fixes.id.unique(), ways)}
    is_late = (fixes.time - START).dt.total_seconds() > fixes.id.map(ends) - 7 * HOUR
    found = join(fixes[is_late], split="trips", home=(-20, -16))
    assert (found.cut_short[found.part == 1] == "start").fillna(False).all()
    assert found.complete[found.part > 1].mean() > 0.8
