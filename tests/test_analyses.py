"""The median line, outliers, regions and the deepest point, on known answers."""

import numpy as np
import pytest
import shapely

from geodepth import GeoDepthError, GeoDepthWarning
from tests.benchmarks.scenarios import mean_distance, planted, rides, winding_road
from tests.benchmarks.workloads import bundle
from tests.shapes import assert_close, frame, parallel_tracks, turned

RAILS = frame(["LINESTRING (-1 1, 1 1)", "LINESTRING (-1 -1, 1 -1)"])


def round_an_island(north, south):
    x, rng = np.linspace(0, 1000, 80), np.random.default_rng(0)
    bulge = np.sqrt(np.maximum(200**2 - (x - 500) ** 2, 0))
    sides = [1] * north + [-1] * south
    return frame(
        [np.column_stack([x, side * bulge + rng.normal(0, 10)]) for side in sides]
    )


def test_the_median_line_beats_every_ride():
    road, tracks = shapely.LineString(winding_road()), rides(seed=0)
    [line] = frame(tracks).curvedepth.median_line().geometry
    assert mean_distance(line, road) <= min(mean_distance(t, road) for t in tracks) / 2
    assert line.length == pytest.approx(road.length, rel=0.1)


@pytest.mark.parametrize(("north", "south"), [(11, 9), (4, 7), (6, 6)])
def test_the_median_line_takes_one_side_of_an_island(north, south):
    [line] = round_an_island(north, south).curvedepth.median_line().geometry
    assert line.distance(shapely.Point(500, 0)) > 170
    assert north == south or np.sign(line.centroid.y) == np.sign(north - south)


def test_the_median_line_of_a_circuit():
    turn = np.linspace(0, 2 * np.pi, 60)
    laps = [
        radius * np.column_stack([np.cos(turn), np.sin(turn)])
        for radius in range(480, 521, 5)
    ]
    [line] = (
        frame([lap[:: (-1) ** k] for k, lap in enumerate(laps)])
        .curvedepth.median_line()
        .geometry
    )
    assert line.length == pytest.approx(2 * np.pi * 500, rel=0.03)


def test_a_home_range_has_no_median_line(buffalo):
    with pytest.warns(GeoDepthWarning, match="no common route"):
        buffalo.curvedepth.median_line()


@pytest.mark.parametrize("kind", ["shift", "detour"])
def test_planted_outliers_are_found(kind):
    trials = [planted(kind, 3, seed) for seed in range(4)]
    flags = np.concatenate(
        [frame(lines).curvedepth.outliers().is_outlier for lines, _ in trials]
    )
    truth = np.concatenate([is_planted for _, is_planted in trials])
    assert flags[truth].mean() >= 0.9
    assert flags[~truth].mean() <= 0.05


def test_the_outlier_score_is_a_ratio_of_distances():
    # The central tracks are at 2 and 1 or 3; the median distance to the nearest is 1.
    queries = frame(["LINESTRING (0 2, 2 2, 4 2)", "LINESTRING (0 2, 2 13, 4 2)"])
    found = queries.curvedepth.outliers(reference=parallel_tracks())
    assert_close(found.outlying, [0, 10])
    assert found.is_outlier.tolist() == [False, True]
    assert not queries.curvedepth.outliers(
        reference=parallel_tracks(), threshold=11
    ).is_outlier.any()
    with pytest.raises(GeoDepthError, match="prefix="):
        parallel_tracks(outlying=1).curvedepth.outliers()


def test_the_central_region_holds_the_deepest_and_follows_bends():
    tracks = frame(
        bundle(200, 40) * (1, 0.1) + np.sin(bundle(200, 40)[..., :1]) * (0, 2)
    )
    [region] = tracks.curvedepth.central_region(0.5).geometry
    assert tracks[tracks.curvedepth.rank().depth_rank <= 100].within(region).all()
    assert region.area < 0.25 * region.convex_hull.area
    assert not tracks.within(region).all()


def test_the_central_region_fills_the_gaps_between_tracks():
    [region] = parallel_tracks().curvedepth.central_region(0.6).geometry
    assert region.contains(shapely.box(0.3, 1, 3.7, 3))
    assert region.within(shapely.box(-0.1, 0.9, 4.1, 3.1))


def test_contours_match_the_closed_form():
    # On the midline between the rails, the depth at x is atan(1 - |x|) / π.
    regions = RAILS.curvedepth.contours([0.2, 0.1, 0.9])
    assert regions.level.tolist() == [0.1, 0.2, 0.9]
    midline = regions.intersection(shapely.LineString([(-5, 0), (5, 0)])).length
    assert_close(midline[:2], 2 * (1 - np.tan(np.pi * regions.level[:2])), 0.01)
    assert regions.geometry[0].buffer(1e-9).contains(regions.geometry[1])
    assert regions.geometry[2].is_empty


def test_the_deepest_point_is_as_deep_as_any_crossing():
    tracks = frame(bundle(25, 12))
    junctions = shapely.points(
        shapely.get_coordinates(shapely.node(tracks.union_all()))
    )
    best = frame(junctions).curvedepth.depth(reference=tracks).max()
    found = tracks.curvedepth.deepest_point()
    assert_close(found.curvedepth.depth(reference=tracks), found.depth)
    assert found.depth.item() >= best - 0.005


@pytest.mark.parametrize(
    "method", ["median_line", "central_region", "contours", "deepest_point"]
)
def test_shapes_by_group_and_across_180(method):
    lines = np.concatenate([bundle(9, 15), bundle(9, 15, 1) + np.array([0, 30])])
    home = frame(lines, 4326, route=["a"] * 9 + ["b"] * 9)
    options = {"by": "route", **({"levels": [0.15]} if method == "contours" else {})}
    expected = getattr(home.curvedepth, method)(**options)
    found = getattr(turned(home, 175).curvedepth, method)(**options)
    assert (found.crs, found.route.tolist()) == (home.crs, ["a", "b"])
    assert found.is_valid.all()
    parts = shapely.bounds(shapely.get_parts(found.geometry.array))
    assert (parts[:, 2] - parts[:, 0] < 20).all()
    back = shapely.points(shapely.get_coordinates(turned(found, -175).geometry.array))
    assert shapely.distance(back, expected.union_all()).max() < 0.01
    assert_close(
        shapely.area(found.geometry.array), shapely.area(expected.geometry.array), 0.02
    )


@pytest.mark.filterwarnings("ignore::geodepth.GeoDepthWarning")
@pytest.mark.parametrize(
    "lines",
    [
        ["LINESTRING (0 0, 3 4)"],
        ["LINESTRING (0 0, 3 4)"] * 3,
        ["LINESTRING (1 1, 1 1)"] * 2,
        ["LINESTRING (0 0, 3 0)", None, "POINT (9 0)", "LINESTRING (1 0, 1 0)"],
    ],
)
def test_degenerate_frames_get_answers(lines):
    accessor = frame(lines, 4326).curvedepth
    for method in ("median_line", "central_region", "deepest_point"):
        assert not getattr(accessor, method)().is_empty.item()
    assert not accessor.outliers().is_outlier[0]
    assert accessor.contours([0.1]).level.tolist() == [0.1]


@pytest.mark.parametrize("count", [6, 10, 20])
def test_the_median_line_of_parallel_tracks_is_straight(count):
    tracks = frame([[(0, y), (50, y)] for y in range(count)])
    [line] = tracks.curvedepth.median_line().geometry
    middle = shapely.LineString([(0, (count - 1) / 2), (50, (count - 1) / 2)])
    assert shapely.hausdorff_distance(line, middle) < 0.5
