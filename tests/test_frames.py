"""The accessor: what each input gets, and what each option does."""

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
from geopandas.testing import assert_geodataframe_equal

import geodepth
from geodepth import GeoDepthError, GeoDepthWarning
from tests.benchmarks.workloads import bundle
from tests.shapes import FIVE_PARALLEL, UTM, assert_close, frame, parallel_tracks

COLUMNS = ["depth", "depth_err", "depth_rank", "is_median", "is_typical"]
DEPTHS = np.array(FIVE_PARALLEL["depth"])
RAILS = ["LINESTRING (-1 1, 1 1)", "LINESTRING (-1 -1, 1 -1)"]


def test_rank_adds_five_columns_to_a_copy():
    tracks = parallel_tracks(name=list("abcde"))
    before = tracks.copy()
    ranked = tracks.curvedepth.rank()
    assert_geodataframe_equal(tracks, before)
    assert_geodataframe_equal(ranked.drop(columns=COLUMNS), before)
    assert_close(ranked.depth, DEPTHS)
    assert ranked.depth_rank.tolist() == [4, 2, 1, 2, 4]
    assert (ranked.depth_err == 0).all()
    assert tracks.curvedepth.median().name.tolist() == ["c"]


@pytest.mark.parametrize(
    "index",
    [
        [7] * 5,
        list("edcba"),
        pd.MultiIndex.from_arrays([list("aabbb"), [1, 1, 2, 3, 4]]),
    ],
)
def test_any_index_and_geometry_name(index):
    tracks = parallel_tracks(index=index).rename_geometry("path")
    for given in (tracks, tracks.geometry):
        ranked = given.curvedepth.rank()
        assert ranked.index.equals(tracks.index)
        assert ranked.active_geometry_name == "path"
        assert_close(ranked.depth, DEPTHS)
        assert given.curvedepth.profile().track.tolist() == list(tracks.index)


def test_no_rows_and_one_row():
    nothing, one = frame([], crs=4326), frame(RAILS[:1])
    assert list(nothing.curvedepth.rank())[1:] == COLUMNS
    for method in ("depth", "typical", "profile", "projected", "outliers", "contours"):
        assert len(getattr(nothing.curvedepth, method)()) == 0
    assert one.curvedepth.rank()[COLUMNS].iloc[0].tolist() == [1, 0, 1, True, True]
    assert one.curvedepth.depth(leave_one_out=True).tolist() == [0]


def test_missing_and_empty_rows_are_kept_and_not_counted():
    tracks = frame([None, *RAILS, "LINESTRING EMPTY"], index=list("wxyz"))
    with pytest.warns(GeoDepthWarning, match="'w', 'z'") as caught:
        ranked = tracks.curvedepth.rank()
    assert [warning.filename for warning in caught] == [__file__]
    assert ranked.depth.fillna(-1).tolist() == [-1, 0.5, 0.5, -1]
    assert ranked.depth_rank.isna().tolist() == [True, False, False, True]
    assert ranked.is_median.tolist() == [False, True, True, False]


def test_heights_and_measures_are_ignored_and_kept():
    plain = frame(["LINESTRING (10 50, 12 50)", "LINESTRING (10 51, 12 49)"], crs=4326)
    rich = ["LINESTRING ZM (10 50 1 2, 12 50 3 4)", "LINESTRING Z (10 51 9, 12 49 0)"]
    ranked = frame(rich, crs=4326).curvedepth.rank()
    assert ranked.geometry.to_wkt(output_dimension=4).tolist() == rich
    assert_close(ranked.depth, plain.curvedepth.depth())


def test_points_rings_and_collections():
    assert_close(frame([*RAILS, "POINT (0 0)"]).curvedepth.depth(), [1 / 3, 1 / 3, 0.5])
    points = frame(["POINT (0 0)", "POINT (5 0)"])
    assert_close(points.curvedepth.depth(reference=frame(RAILS)), [0.25, 0])
    ring = frame([shapely.LinearRing([(-1, -1), (1, -1), (0, 2)])])
    assert_close(points.curvedepth.depth(reference=ring), [1, 0])
    nested = f"GEOMETRYCOLLECTION ({RAILS[0]}, MULTILINESTRING ((-1 -1, 1 -1), EMPTY))"
    assert_close(points.curvedepth.depth(reference=frame([nested])), [0.5, 0])


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize(
    ("lines", "crs", "kind", "message"),
    [
        (["POINT (0 0)", "POINT (1 1)"], UTM, TypeError, "tracks_from_points"),
        (
            [RAILS[0], "POLYGON ((0 0, 1 0, 1 1, 0 0))"],
            UTM,
            TypeError,
            "'b' has polygons",
        ),
        ([RAILS[0], "MULTIPOINT (0 0, 1 1)"], UTM, TypeError, "'b' has MultiPoints"),
        ([[(0, 0), (np.nan, 1)], RAILS[0]], UTM, ValueError, "'a' has NaN"),
        (
            [RAILS[0], [(0, 0), (np.inf, 1)]],
            4326,
            ValueError,
            "'b' has NaN or infinite",
        ),
        ([[(50, 120), (51, 121)]] * 2, 4326, ValueError, "'a', 'b' have lat.*swapped"),
        (RAILS, 4978, ValueError, "geocentric"),
    ],
)
def test_bad_geometry_is_named(lines, crs, kind, message):
    with pytest.raises(kind, match=message) as caught:
        frame(lines, crs, index=["a", "b"]).curvedepth.rank()
    assert isinstance(caught.value, GeoDepthError)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "fast"}, "'auto', 'exact', 'sample', 'rays'"),
        ({"engine": "c"}, "'numba', 'python'"),
        ({"normalise": False}, "normalize"),
        ({"normalize": "no"}, "True or False"),
        ({"workers": 0}, "at least 1"),
        ({"tol": float("nan")}, "above 0"),
        ({"seed": 1.5}, "whole"),
        ({"min_span": 2}, "at most 1"),
        ({"by": "nope"}, "'geometry'"),
        ({"by": np.arange(2)}, "2 values for 5 rows"),
        ({"crs": 4326}, "projected"),
        ({"crs": "nonsense"}, "not a CRS"),
        ({"samples": 10}, "rays"),
        ({"method": "sample", "engine": "python"}, "exact"),
        ({"method": "sample", "measure": "frechet"}, "always exact"),
        ({"executor": "threads"}, "Executor"),
        ({"reference": RAILS}, "GeoDataFrame"),
        ({"reference": frame([])}, "no tracks"),
        ({"reference": frame(RAILS, crs=None)}, "set_crs"),
        ({"reference": frame(RAILS), "leave_one_out": True}, "Drop one"),
    ],
)
def test_wrong_options_are_explained(options, message):
    with pytest.raises(GeoDepthError, match=message):
        parallel_tracks().curvedepth.rank(**options)


def test_plain_pandas_has_no_accessor():
    assert not hasattr(pd.DataFrame({"a": [1]}), "curvedepth")
    assert not hasattr(pd.Series([1]), "curvedepth")


def test_own_depth_column_is_safe_and_ours_is_replaced():
    dives = parallel_tracks(depth=[10, 20, 30, 40, 50])
    with pytest.raises(GeoDepthError, match="prefix="):
        dives.curvedepth.rank()
    ranked = dives.curvedepth.rank(prefix="c_")
    again = ranked.iloc[:2].curvedepth.rank(prefix="c_")
    assert list(again) == list(ranked)
    assert again.depth.tolist() == [10, 20]
    assert_close(again.c_depth, 0.5)


def test_normalize_and_leave_one_out():
    tracks = parallel_tracks()
    alone = [
        tracks.iloc[[row]].curvedepth.depth(reference=tracks.drop(row)).item()
        for row in tracks.index
    ]
    assert_close(tracks.curvedepth.depth(leave_one_out=True), alone)
    assert_close(tracks.curvedepth.depth(normalize=False), 5 * DEPTHS)
    both = tracks.curvedepth.depth(normalize=False, leave_one_out=True)
    assert_close(both, 4 * np.array(alone))


def test_the_typical_track_is_no_fragment():
    tracks = frame([*FIVE_PARALLEL["tracks"], "LINESTRING (1.9 2, 2.1 2)"])
    assert tracks.curvedepth.median().index.tolist() == [5]
    assert tracks.curvedepth.typical().index.tolist() == [2]
    assert tracks.curvedepth.typical(min_span=0).index.tolist() == [5]


def test_groups_by_column_level_series_or_array():
    keys = ["p", None, "p", "p", "p", None, "p"]
    lines = FIVE_PARALLEL["tracks"]
    tracks = frame([lines[0], RAILS[0], *lines[1:4], RAILS[1], lines[4]], key=keys)
    expected = [DEPTHS[0], 0.5, *DEPTHS[1:4], 0.5, DEPTHS[4]]
    for by in ("key", ["key"], tracks.key[::-1], tracks.key.astype("category").array):
        assert_close(tracks.curvedepth.depth(by=by), expected)
    assert_close(tracks.set_index("key").geometry.curvedepth.depth(by="key"), expected)


def test_groups_with_a_reference():
    queries = frame(["POINT (0 0)"] * 2, key=["rails", "unknown"])
    reference = frame(
        [*RAILS, "LINESTRING (0 0, 1 1)"], key=["rails", "rails", "other"]
    )
    with pytest.warns(GeoDepthWarning, match="'unknown'"):
        depths = queries.curvedepth.depth(reference=reference, by="key")
    assert_close(depths.fillna(-1), [0.25, -1])


def test_profile_gives_each_segment_its_depth():
    query = frame(["LINESTRING (-3 0, -1 0, -1 0, 1 0, 3 0)"], index=["q"])
    profile = query.curvedepth.profile(reference=frame(RAILS))
    assert profile.track.tolist() == ["q"] * 3
    assert profile["distance"].tolist() == [1, 3, 5]
    assert_close(profile.depth, [0, 0.1396821999237, 0])


def test_profile_averages_to_the_depth_on_the_globe(hurricanes):
    storms = hurricanes.iloc[:20]
    profile = storms.curvedepth.profile()
    sums = profile.assign(depth=profile.depth * profile.seg_length).groupby("track")
    assert_close(sums.depth.sum() / sums.seg_length.sum(), storms.curvedepth.depth())
    assert profile.crs == storms.crs
    assert profile.geometry[0].coords[:] == storms.geometry[0].coords[:2]


def test_curve_depth_takes_arrays_and_geometries():
    tracks = bundle(6, 8)
    expected = frame(tracks).curvedepth.depth()
    for given in (tracks, tracks.tolist(), shapely.linestrings(tracks), frame(tracks)):
        assert_close(geodepth.curve_depth(given), expected)
    with pytest.raises(GeoDepthError, match="Wrap a single curve"):
        geodepth.curve_depth(tracks[0])
    with pytest.raises(GeoDepthError, match="degrees"):
        geodepth.curve_depth(geopandas.GeoSeries.from_wkt(RAILS, crs=4326))


def test_frechet_depth_follows_its_formula():
    # Parallel tracks are as far apart as their offsets; they fill a 4 by 4 square.
    offsets = np.abs(np.subtract.outer(range(5), range(5))).sum(axis=1)
    tracks, radius = parallel_tracks(), np.sqrt(8)
    for count, options in (
        (5, {}),
        (4, {"leave_one_out": True}),
        (5, {"reference": tracks}),
    ):
        depths = tracks.curvedepth.depth(measure="frechet", **options)
        assert_close(depths, 1 / (1 + offsets / count / radius))
    similar = tracks.scale(70, 70, origin=(3, 3)).rotate(33, origin=(9, 9))
    assert_close(
        similar.curvedepth.depth(measure="frechet"), 1 / (1 + offsets / 5 / radius)
    )


def test_progress_is_shown_only_on_request(capsys):
    parallel_tracks().curvedepth.depth()
    assert "%" not in capsys.readouterr().err
    parallel_tracks().curvedepth.depth(progress=True)
    assert "100%" in capsys.readouterr().err
