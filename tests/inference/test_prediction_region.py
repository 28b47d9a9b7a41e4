"""Regions that hold new tracks."""

import geopandas
import numpy as np
import pytest
import shapely

import geodepth
from geodepth import GeoDepthError, GeoDepthWarning
from geodepth.cli import main
from tests.benchmarks.workloads import bundle, fan, streets
from tests.shapes import frame


def share_held(known, new, coverage, **options):
    [region] = known.curvedepth.prediction_region(coverage, **options).geometry
    return new.covered_by(region).mean()


def assert_about(shares, expected):
    error = np.std(shares) / np.sqrt(len(shares))
    assert expected - 3 * error <= np.mean(shares) <= expected + 0.07  # it errs wide


@pytest.mark.parametrize("coverage", [0.5, 0.9])
@pytest.mark.parametrize("make", [bundle, lambda n, m, seed: fan(n, m, 5, seed)[0]])
def test_it_holds_that_share_of_new_tracks(make, coverage):
    sets = [frame(make(159, 8, seed)) for seed in range(25)]
    assert_about([share_held(s[:59], s[59:], coverage) for s in sets], coverage)


def test_with_a_unit_it_holds_those_of_new_animals():
    """Each animal keeps to its own way, and some have many more tracks."""
    shares = []
    for seed in range(25):
        rng, ways = np.random.default_rng(seed), bundle(119, 6, seed)
        animal = np.arange(19).repeat(rng.choice([2, 3, 12], 19))
        known = frame(
            ways[animal] + rng.normal(0, 0.01, (len(animal), 6, 2)), id=animal
        )
        new = frame(ways[19:])
        shares.append([share_held(known, new, 0.8, unit=unit) for unit in ("id", None)])
    by_animal, by_track = np.transpose(shares)
    assert_about(by_animal, 0.8)
    assert by_track.mean() < 0.4


def test_parallel_lines_get_their_spacing_as_the_margin():
    lines = frame([[(0, y), (1000, y)] for y in range(0, 200, 10)])
    [found] = lines.curvedepth.prediction_region().itertuples()
    assert (found.coverage, found.n_tracks) == (0.9, 20)
    assert 10 <= found.margin_m <= 10.3
    assert found.geometry.bounds == pytest.approx((-10, -10, 1010, 200), abs=0.3)


def test_it_follows_the_routes_and_leaves_a_stray_out():
    tracks = frame([*fan(300, 20, 4, 1)[0], [(0, 0), (-1, -1)]])
    [region] = tracks.curvedepth.prediction_region().geometry
    between = 0.9 * np.exp(0.5j * np.array([0.5, 1.5, 2.5]))
    assert not shapely.contains_xy(region, between.real, between.imag).any()
    assert not region.contains(shapely.Point(-0.5, -0.5))


def test_shared_streets_and_points():
    tracks = frame(streets(200, 3))
    [region] = tracks.curvedepth.prediction_region().geometry
    assert tracks.covered_by(region).all()
    assert not region.contains(shapely.Point(150, 150))
    [disc] = (
        frame(["LINESTRING (3 4, 3 4)"] * 9).curvedepth.prediction_region().geometry
    )
    assert disc.contains(shapely.Point(3, 4))


def test_across_180():
    xy = bundle(160, 10) * (1, 0.3) + (175, 60)
    xy[..., 0] = (xy[..., 0] + 180) % 360 - 180
    [region] = frame(xy[:80], 4326).curvedepth.prediction_region().geometry
    held = shapely.contains_xy(region, *xy[80:].T).all(axis=0)
    assert region.is_valid
    assert 0.75 < held.mean() < 1
    assert not region.intersects(shapely.box(-170, -90, 170, 90))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"coverage": 0.99}, "at least 99 tracks, and there are 20.*0.95 at most"),
        ({"unit": "bird"}, "at least 9 units, and there are 4"),
        ({"by": "bird"}, "the group of bird=0 has 5"),
        ({"unit": "ring"}, "no unit="),
        ({"coverage": 90}, "above 0 and below 1"),
    ],
)
def test_what_is_refused(options, message):
    tracks = frame(bundle(20, 5), bird=np.arange(20) % 4, ring=[None, *range(19)])
    with pytest.raises(GeoDepthError, match=message):
        tracks.curvedepth.prediction_region(**options)


def two_routes():
    lines = bundle(34, 10) * (1000, 100)
    return frame(np.r_[lines[:30], lines[30:, :, ::-1]] + (4e5, 5e6))


def test_a_route_that_is_too_small_is_left_out():
    with pytest.warns(GeoDepthWarning, match="1 of the routes have fewer"):
        found = two_routes().curvedepth.prediction_region(by="auto")
    assert (found.route_no.tolist(), found.n_tracks.tolist()) == ([1], [30])


def test_on_maps():
    accessor, words = two_routes().curvedepth, "Holds 80% of new tracks"
    ax = accessor.plot(coverage=0.8)
    [region] = accessor.prediction_region(0.8).geometry
    assert words in [text.get_text() for text in ax.get_legend().get_texts()]
    assert ax.patches[0].get_path().get_extents().extents == pytest.approx(
        region.bounds
    )
    assert ax.get_xlim()[0] <= region.bounds[0]
    assert words in accessor.explore(coverage=0.8).get_root().render()
    with pytest.raises(GeoDepthError, match="Ask for one with coverage="):
        accessor.plot(unit="id")


@pytest.mark.parametrize("command", ["rank", "routes", "outliers"])
@pytest.mark.parametrize("suffix", [".gpkg", ".geojson"])
def test_as_a_layer(command, suffix, tmp_path):
    two_routes().to_file(source := tmp_path / "in.gpkg")
    output = tmp_path / f"out{suffix}"
    words = [command, str(source), "--coverage", "0.75", "-o", str(output)]
    assert main(words) == main([*words, "--overwrite"]) == 0
    if suffix == ".gpkg":
        found = geopandas.read_file(output, layer="prediction_regions")
    else:
        found = geopandas.read_file(tmp_path / "out_prediction_regions.geojson")
    assert (set(found.coverage), found.n_tracks.sum()) == ({0.75}, 34)
    assert len(geodepth.read_tracks(output)) == 34
