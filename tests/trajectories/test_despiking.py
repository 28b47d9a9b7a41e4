"""Wild fixes go, and what an animal did stays."""

import numpy as np
import pandas as pd
import pytest
import shapely

from geodepth import GeoDepthWarning
from geodepth import tracks_from_points as join
from tests.trajectories.deployments import (
    DAY,
    HOUR,
    MINUTE,
    START,
    Itinerary,
    forager,
    migrant,
    vessel,
    wanderer,
    with_wild_fixes,
)

SCENES = {
    "by the minute": lambda seed: (wanderer(seed, MINUTE, 10), MINUTE, 0, 3e3),
    "by the day": lambda seed: (wanderer(seed, DAY, 0.5), DAY, 0, 2e5),
    "migrant": lambda seed: (migrant(seed, 6e4), 4 * HOUR, 1e3, 2e4),
    "forager": lambda seed: (forager(seed, 1e5, HOUR), 10 * MINUTE, 0, 2e4),
    "ship": lambda seed: (vessel(seed, 6, HOUR), 10 * MINUTE, 100, 2e4),
}


def dropped(fixes):
    tracks = join(fixes, despike=True)
    return ~np.isin(fixes.lon, shapely.get_coordinates(tracks.geometry)[:, 0])


@pytest.mark.parametrize("scene", SCENES)
def test_three_in_a_hundred_are_wild(scene):
    tables, truths = [], []
    for seed in range(4):
        way, interval, roaming, metres = SCENES[scene](seed)
        fixes = way.fixes(interval, roaming, (179.9, -50), name=str(seed))
        table, is_wild = with_wild_fixes(fixes, metres, seed)
        tables.append(table)
        truths.append(is_wild)
    with pytest.warns(GeoDepthWarning, match="wild fixes"):
        gone, is_wild = dropped(pd.concat(tables)), np.concatenate(truths)
    assert gone[is_wild].mean() >= 0.97
    assert gone[~is_wild].mean() <= 0.01


@pytest.mark.parametrize("steps", [2, 3, 20])
def test_a_turning_point_stays(steps):
    way = Itinerary(0)
    way.stay(100 * HOUR)
    way.journey((1e5, steps * HOUR), (0, steps * HOUR))
    way.stay(100 * HOUR)
    assert not dropped(way.fixes(HOUR, 0, missing=0)).any()


@pytest.mark.parametrize(
    "rows", [slice(1), slice(40), slice(-40, None), slice(300, 320)], ids=str
)
@pytest.mark.parametrize("days", [0, 20])
def test_a_stretch_beyond_an_impossible_jump(rows, days):
    fixes = wanderer(0, HOUR, 1).fixes(HOUR, 0)
    is_far = np.isin(fixes.index, fixes.index[rows])
    fixes.loc[is_far, ["lon", "lat"]] = np.random.default_rng(0).normal(
        (-120, -30), 1e-4, (is_far.sum(), 2)
    )
    fixes["time"] += pd.to_timedelta(
        np.diff(is_far, prepend=is_far[0]).cumsum() * days, "D"
    )
    with pytest.warns(GeoDepthWarning, match="wild fixes"):
        assert dropped(fixes).tolist() == is_far.tolist()


def test_a_tag_that_never_left_the_factory():
    animals = [wanderer(n, HOUR, 1).fixes(HOUR, 0, name=str(n)) for n in range(3)]
    bench = Itinerary(0)
    bench.stay(DAY)
    spare, nester = (
        bench.fixes(HOUR, 0, (-120, -30), name="x"),
        bench.fixes(HOUR, 0, name="y"),
    )
    with pytest.warns(GeoDepthWarning, match=rf"wild fixes \({len(spare)}\)"):
        tracks = join(pd.concat([*animals, spare, nester]), despike=True)
    assert tracks.id.tolist() == ["0", "1", "2", "y"]


@pytest.mark.parametrize("kind", ["moves in small steps", "stays for weeks"])
def test_a_short_track_far_from_the_others_stays(kind):
    animals = [wanderer(n, HOUR, 1).fixes(HOUR, 0, name=str(n)) for n in range(3)]
    count = len(animals[0]) // 3
    step, every = (1e-4, "min") if kind.startswith("moves") else (1e-8, "D")
    reach = np.ptp(animals[0].lat) * step * 10 * np.arange(count)
    remote = pd.DataFrame(
        {
            "id": "x",
            "time": pd.date_range(animals[0].time.iloc[0], periods=count, freq=every),
            "lon": -120.0,
            "lat": reach - 30,
        }
    )
    tracks = join(pd.concat([*animals, remote]), despike=True)
    assert tracks.n_fixes.iloc[-1] == count


def test_without_times():
    fixes, is_wild = with_wild_fixes(wanderer(0, HOUR, 1).fixes(HOUR, 0), 1e5, 0)
    with pytest.warns(GeoDepthWarning, match="wild fixes"):
        assert dropped(fixes.drop(columns="time")).tolist() == is_wild.tolist()


@pytest.mark.parametrize("days", [10, 60])
def test_a_range_that_is_reached_in_a_silence_stays(days):
    way = Itinerary(0)
    way.stay(200 * DAY)
    way.journey((-4e6j, days * DAY))
    way.stay(30 * DAY)
    fixes = way.fixes(2 * HOUR, 2e3)
    is_silent = (fixes.time - START).dt.total_seconds().between(*way.journeys[0])
    assert not dropped(fixes[~is_silent]).any()


def test_a_bench_within_a_migrants_reach():
    bench = Itinerary(0)
    bench.stay(2 * DAY)
    test = bench.fixes(HOUR, 0, (-120, 48))
    test["time"] -= pd.Timedelta("60D")
    with pytest.warns(GeoDepthWarning, match=rf"wild fixes \({len(test)}\)"):
        join(
            pd.concat([test, migrant(0, 5e6).fixes(HOUR, 1e3, (30, -10))]), despike=True
        )


@pytest.mark.parametrize("count", [2, 6, 40])
@pytest.mark.filterwarnings("ignore::geodepth.GeoDepthWarning")
def test_a_run_of_spoofed_fixes_goes_whole(count):
    fixes = vessel(0, 6, HOUR).fixes(MINUTE, 0).reset_index(drop=True)
    is_spoofed = np.isin(fixes.index, range(900, 900 + count))
    turn = np.arange(count) / 3
    fixes.loc[is_spoofed, ["lon", "lat"]] = np.c_[np.cos(turn), np.sin(turn)] / 500 + 43
    assert dropped(fixes).tolist() == is_spoofed.tolist()


@pytest.mark.parametrize("last", [1, 3])
@pytest.mark.parametrize("interval", [DAY, 7 * DAY])
def test_a_migration_in_the_last_fixes_stays(last, interval):
    way = Itinerary(0)
    way.stay(20 * interval)
    way.move(9e5, interval)
    way.stay((last - 0.5) * interval)
    assert not dropped(way.fixes(interval, 100, missing=0)).any()


def test_tracks_that_lose_many_are_named():
    good = [wanderer(n, HOUR, 1, 210).fixes(HOUR, 0, name=str(n)) for n in range(2)]
    bad, is_wild = with_wild_fixes(good.pop(), 1e6, 0, share=0.15)
    words = rf"took many fixes from 1 \({is_wild.sum()} of {len(bad)}\)\. "
    with pytest.warns(GeoDepthWarning, match=words):
        join(pd.concat([*good, bad]), despike=True)


@pytest.mark.parametrize("corners", [8, 12, 20])
def test_a_flight_that_never_goes_straight_stays(corners):
    way = Itinerary(0)
    for _ in range(2):
        way.stay(20 * HOUR)
        for corner in range(1, corners + 1):
            way.move(3e4 * (np.exp(2j * np.pi * corner / corners) - 1), HOUR)
    way.stay(20 * HOUR)
    assert not dropped(way.fixes(HOUR, 0, missing=0)).any()


@pytest.mark.parametrize("count", [40, 250])
@pytest.mark.filterwarnings("ignore::geodepth.GeoDepthWarning")
def test_an_aircraft_that_is_held_at_one_place(count):
    way = Itinerary(0)
    way.move(230 * 6000, 6000)
    fixes = way.fixes(10, 0, missing=0)
    is_spoofed = np.isin(fixes.index, range(200, 200 + count))
    held = fixes.loc[200, ["lon", "lat"]].to_numpy(float) + np.array([0, 0.3])
    fixes.loc[is_spoofed, ["lon", "lat"]] = held + np.arange(count)[:, None] / 1e7
    assert dropped(fixes).tolist() == is_spoofed.tolist()


def test_a_wide_bend_between_weekly_fixes_stays():
    lon = [5] * 20 + [25, 25] + [5] * 20
    lat = [10] * 21 + [24] * 21
    times = pd.date_range("2023", periods=42, freq="7D")
    fixes = pd.DataFrame({"time": times, "lon": lon + np.arange(42) / 1e4, "lat": lat})
    assert not dropped(fixes).any()
