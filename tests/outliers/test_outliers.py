"""Outliers that were planted."""

import numpy as np
import pyproj
import pytest
import shapely

from geodepth import GeoDepthError
from geodepth.cli import main
from tests.benchmarks.scenarios import planted, planted_in_fan, with_a_hold
from tests.benchmarks.workloads import bundle, fan
from tests.shapes import assert_close, frame, parallel_tracks


@pytest.mark.parametrize("kind", ["shift", "detour"])
def test_planted_outliers_are_found(kind):
    trials = [planted(kind, 3, seed) for seed in range(4)]
    flags = np.concatenate(
        [frame(lines).curvedepth.outliers().is_outlier for lines, _ in trials]
    )
    truth = np.concatenate([is_planted for _, is_planted in trials])
    assert flags[truth].mean() >= 0.9
    assert flags[~truth].mean() <= 0.05


def test_the_score_by_its_definition():
    # Forty copies, 4 long: every feature is 0, so the spread is the least, 0.4. The
    # resolution of a detour is a four hundredth of the size.
    line = [(0, 0), (2, 0), (4, 0)]
    size = 4 * np.sqrt(33 / 31)  # √12 standard deviations of 32 even points
    new = frame([line, [(0, 0), (2, 0.5), (4, 0)]]).curvedepth.outliers
    found = new(reference=frame([line] * 40))
    assert_close(found.outlying, [1, 1 + np.log(1 + 0.5 / (size / 400)) / 0.4], 1e-6)
    assert_close(found.outlier_p, [1, 1 / 41])
    assert found.is_outlier.tolist() == [False, True]
    assert not new(reference=frame([line] * 40), threshold=12).is_outlier.any()
    with pytest.raises(GeoDepthError, match="prefix="):
        parallel_tracks(outlying=1).curvedepth.outliers()


@pytest.mark.parametrize(("kind", "reason"), [("shift", "place"), ("detour", "detour")])
def test_a_mixture_needs_no_telling(kind, reason):
    lines, is_planted = planted_in_fan(kind, 300, 11)
    found = frame(lines).curvedepth.outliers()
    assert found.is_outlier[is_planted].mean() >= 0.8
    route = fan(300, 50, 8, 11)[1]
    is_busy = np.bincount(route[~is_planted])[route] > 10  # fewer may count as odd
    assert found.is_outlier[~is_planted & is_busy].mean() <= 0.03
    assert (found.odd_for[is_planted].dropna() == reason).mean() >= 0.8
    assert found.odd_for.notna().equals(found.is_outlier.rename("odd_for"))
    assert 0.8 < found.outlying.median() < 1.3


@pytest.mark.parametrize("radius", [0.1, 0.3])
def test_a_hold_well_inside_a_bundle(radius):
    tracks = bundle(60, 60)
    row = frame(tracks).curvedepth.depth().idxmax()
    lines = [with_a_hold(t, radius) if at == row else t for at, t in enumerate(tracks)]
    assert frame(lines).curvedepth.outliers().odd_for[row] == "looping"


def test_a_gap_that_many_share_makes_no_detour_of_the_others():
    tracks = bundle(40, 60) * (10, 1)
    gapped = [shapely.MultiLineString([t[:15], t[45:]]) for t in tracks[::2]]
    found = frame([*gapped, *tracks[1::2]]).curvedepth.outliers()
    assert found.odd_by_m.max() < np.ptp(tracks[..., 1])  # half the gap is 25


def test_a_zigzag_is_no_loop():
    tracks = bundle(60, 60)
    row = frame(tracks).curvedepth.depth().idxmax()
    tracks[row, 10:40:2, 1] += 0.3
    assert frame(tracks).curvedepth.outliers().odd_for[row] == "detour"


def test_holds_are_not_odd_where_all_hold():
    lines = [with_a_hold(t, 0.3, 2 + at % 2) for at, t in enumerate(bundle(30, 40))]
    assert "looping" not in frame(lines).curvedepth.outliers().odd_for.dropna().tolist()


def test_stopping_early_or_going_back_is_not_odd():
    lines, _ = fan(200, 30, 4, 2)
    usual = np.flatnonzero(frame(lines).curvedepth.outliers().outlying < 1.2)[:15]
    changed = list(lines)
    for row, keep in zip(usual, [slice(8), slice(15, None), slice(None, None, -1)] * 5):
        changed[row] = lines[row][keep]
    assert not frame(changed).curvedepth.outliers().is_outlier[usual].any()


@pytest.mark.parametrize(("count", "is_odd"), [(4, True), (25, False)])
def test_a_few_tracks_beside_a_bundle_are_odd_but_a_route_is_not(count, is_odd):
    shares = []
    for seed in range(2, 7):
        beside = bundle(count, 20, seed + 50) * (1, 0.3) + (0, 2)
        tracks = frame([*bundle(200, 20, seed) * (1, 0.3), *beside])
        shares.append(tracks.curvedepth.outliers().is_outlier[200:].mean())
    assert np.mean(shares) == pytest.approx(float(is_odd), abs=0.1)


@pytest.mark.parametrize("count", [10, 15, 30])
def test_a_small_set(count):
    for seed in range(5):
        tracks = bundle(count, 30, seed)
        tracks[0, :, 1] += 6
        found = frame(tracks).curvedepth.outliers()
        assert (found.outlying.idxmax(), found.odd_for[0]) == (0, "place")


@pytest.mark.parametrize(
    "copies",
    [[1] * 40, [3] * 40, [60] + [1] * 39, [500] + [0] * 39, [20] * 5 + [0] * 35],
)
def test_exact_copies(copies):
    tracks = bundle(41, 30) * (1, 0.3)
    tracks[40, 12:17, 1] += 3
    found = frame(tracks.repeat([*copies, 1], axis=0)).curvedepth.outliers()
    assert found.odd_for.iloc[-1] == "detour"
    assert found.is_outlier[:-1].mean() <= 0.1


@pytest.mark.parametrize("count", [1, 2, 12])
@pytest.mark.parametrize("shape", ["LINESTRING (3 4, 3 4)", "LINESTRING (0 0, 9 9)"])
def test_nothing_differs(count, shape):
    found = frame([shape] * count).curvedepth.outliers()
    assert_close(found[["outlying", "odd_at_m", "odd_by_m"]], [[1, 0, 0]] * count, 1e-6)


def test_the_order_of_the_rows_plays_no_part():
    tracks = frame(fan(200, 20, 4, 5)[0])
    shuffled = tracks.sample(frac=1, random_state=0).curvedepth.outliers()
    assert_close(shuffled.sort_index().outlying, tracks.curvedepth.outliers().outlying)


def flights_at_62_north():
    """Due north for 60 km. The last one goes 4.2 km aside after 30 km, in two parts."""
    geod, lines = pyproj.Geod(ellps="WGS84"), []
    for aside in np.linspace(-5, 5, 21):
        path = [geod.fwd(10, 62, 0, 1000 * km)[:2] for km in range(61)]
        lines.append([geod.fwd(*place, 90, aside)[:2] for place in path])
    odd = lines[10].copy()
    odd[31] = geod.fwd(*odd[31], 90, 4200)[:2]
    lines.append(shapely.MultiLineString([odd[:11], odd[12:]]))
    return frame(lines, 4326)


@pytest.mark.parametrize("crs", [4326, 3857, 32632])
@pytest.mark.filterwarnings("ignore::geodepth.GeoDepthWarning")
def test_where_and_how_far_in_metres_on_the_ground(crs):
    odd = flights_at_62_north().to_crs(crs).curvedepth.outliers().iloc[-1]
    assert odd.odd_for == "detour"
    assert odd.odd_at_m == pytest.approx(28_000 + np.hypot(1000, 4200), abs=10)
    assert odd.odd_by_m == pytest.approx(4200, abs=10)


def test_a_hold_and_a_dip_are_placed():
    flat = bundle(40, 61) * (1000, 10)
    level = np.dstack([flat, np.full((40, 61), 900.0)])
    level[0, 45, 2] -= 400
    found = frame(level, None).curvedepth.outliers(z_scale=1).iloc[0]
    assert (found.odd_for, found.odd_by_m) == ("height", pytest.approx(400))
    assert found.odd_at_m == pytest.approx(
        shapely.LineString(flat[0, :46]).length, 1e-3
    )
    held = (
        frame([with_a_hold(flat[0], 200, 1), *flat[1:]]).curvedepth.outliers().iloc[0]
    )
    top = shapely.LineString(flat[0, :31]).length + np.pi * 200
    assert (held.odd_for, held.odd_at_m) == ("looping", pytest.approx(top, abs=100))


def test_the_command_and_the_tooltips_say_it_in_words(tmp_path, capsys):
    flights_at_62_north().to_file(path := tmp_path / "a.gpkg")
    assert main(["outliers", str(path)]) == 0
    words = "detour, 4.2 km off at km 32"
    assert words in capsys.readouterr().out
    assert words in flights_at_62_north().curvedepth.explore().get_root().render()


@pytest.mark.parametrize("name", ["odd_at_m", "odd_by_m", "outlier_p"])
def test_a_column_of_the_users_with_a_newer_name_is_kept(name):
    found = parallel_tracks(**{name: "mine"})
    for _ in range(2):
        found = found.curvedepth.outliers(reference=parallel_tracks())
        assert (set(found[name]), found[name + "_"].dtype) == ({"mine"}, float)
        assert len(found.columns) == 8
        found.attrs = {}  # as after a file


def test_no_stale_p_value_stays():
    found = parallel_tracks().curvedepth.outliers(reference=parallel_tracks())
    found.attrs = {}
    again = found.assign(note=1).curvedepth.outliers()
    assert list(again) == [*found.columns[:-1], "note"]
