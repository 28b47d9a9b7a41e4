"""`compare`. Its level and power are measured in `benchmarks/comparisons.py`."""

import itertools

import numpy as np
import pytest

from geodepth import GeoDepthError, GeoDepthWarning
from geodepth.inference.permutation_test import Design
from tests.benchmarks.workloads import bundle, descents
from tests.ground import beside, on_the_globe
from tests.shapes import frame

SECOND = np.arange(80) >= 40


def test_a_bump_is_found_where_it_is():
    tracks = bundle(80, 40)
    tracks[SECOND, 24:32, 1] += 1.5 * np.sin(np.linspace(0, np.pi, 8))  # x from 6 to 8
    found = frame(tracks, late=SECOND).curvedepth.compare("late")
    west, _, east, _ = found.stretches.total_bounds
    assert found.p_value == 0.001
    assert 5 < west < 7 < east < 9
    assert set(found.stretches.differs_in) == {"place"}
    chart, dd_plot = found.plot()
    assert len(chart.patches) == len(found.stretches)
    assert dd_plot.get_xlabel() == "Depth in not late"


def test_stretches_are_numbered_along_a_way_that_is_taken_there_and_back():
    tracks = bundle(80, 40)
    tracks[SECOND] = tracks[SECOND, ::-1] + (0, 1)
    stretches = frame(tracks).curvedepth.compare(SECOND).stretches
    steps = np.diff(stretches.sort_values("stretch").centroid.x)
    assert len(steps) > 5
    assert (steps > 0).all() or (steps < 0).all()


def test_groups_keep_the_colours_of_other_plots():
    tracks = frame(bundle(80, 10), season=np.where(SECOND, "autumn", "spring"))
    chart, _ = tracks.curvedepth.compare("season", permutations=19).plot()
    other = tracks.curvedepth.plot("offsets", by="season")
    here, there = (
        {
            text.get_text(): key.get_color()
            for text, key in zip(legend.get_texts(), legend.legend_handles[:2])
        }
        for legend in (chart.figure.legends[0], other.get_legend())
    )
    assert here == there


def test_width_height_and_a_third_group():
    tracks = bundle(80, 20)
    middle = np.sin(0.6 * tracks[SECOND, :, 0])
    tracks[SECOND, :, 1] = middle + 3 * (tracks[SECOND, :, 1] - middle)
    assert "in width" in repr(frame(tracks).curvedepth.compare(SECOND))

    flights, kinds = descents(64, 20)[4:], np.arange(60) % 3
    flights[kinds == 2, :, 2] += 400
    assert frame(flights).curvedepth.compare(kinds).p_value > 0.05
    assert frame(flights).curvedepth.compare(kinds, z_scale="auto").p_value < 0.01


def test_the_dd_plot_has_each_tracks_depth_in_both_groups():
    tracks = frame(bundle(16, 8), kind=["a", "b"] * 8)
    _, ax = tracks.curvedepth.compare("kind").plot()
    a, b = tracks[::2], tracks[1::2]
    expected = [b.curvedepth.depth(reference=a), b.curvedepth.depth(leave_one_out=True)]
    assert np.asarray(ax.collections[1].get_offsets()) == pytest.approx(
        np.transpose(expected)
    )


def test_ten_trips_of_one_bird_are_not_ten_birds():
    bird = np.arange(6).repeat(10)
    trips = bundle(60, 10) + np.outer(bird, (0, 3))[:, None]
    tracks = frame(trips, bird=bird, male=bird < 3)
    assert tracks.curvedepth.compare("male").p_value == 0.001
    with pytest.warns(GeoDepthWarning, match=r"too few units .* 0\.1,"):
        assert tracks.curvedepth.compare("male", unit="bird").p_value > 0.07


def test_a_change_within_each_bird_shows_through_their_differences():
    bird, after = np.arange(40) // 4, np.arange(40) % 2 == 1
    trips = np.array(
        [[(x, 0.3 * y) for x in range(20)] for y in 2.5 * bird + 3 * after]
    )
    tracks = frame(trips + np.random.default_rng(0).normal(0, 0.05, (40, 1, 2)))
    assert tracks.curvedepth.compare(after, unit=bird).p_value < 0.01


def test_relabellings_are_just_those_that_the_design_allows():
    unit, group = np.array([3, 0, 0, 1, 2, 3, 3]), np.array([0, 0, 0, 1, 1, 1, 0])
    design = Design(group, unit)
    expected = {
        (d[0], w[0], w[0], w[1], w[2], d[1], d[2])
        for w in itertools.permutations((0, 1, 1))
        for d in itertools.permutations((0, 1, 0))
    }
    drawn = design.shuffled(300, np.random.default_rng(0))
    assert set(map(tuple, drawn.tolist())) == expected
    assert design.least_p_value() == pytest.approx(1 / 9)


def test_identical_tracks_do_not_differ():
    for line in (bundle(1, 5)[0], [(1, 1), (1, 1)]):
        found = frame([line] * 12).curvedepth.compare(np.arange(12) % 2)
        assert (found.p_value, len(found.stretches)) == (1, 0)


def test_blanks_and_bad_requests():
    tracks = frame(bundle(11, 5), sex=[*"mfmfmfmfmf", None], one=1)
    with pytest.warns(GeoDepthWarning, match="Row 10 has no 'sex'"):
        assert "f: 5 tracks" in repr(tracks.curvedepth.compare("sex"))
    for options, message in (
        ({"column": "one"}, "two groups or more"),
        ({"column": "nope"}, "column= names 'nope'"),
        ({"column": np.arange(11) % 2, "unit": "sex"}, "Row 10 has no unit"),
        ({"column": "sex", "permutations": 0}, "at least 1"),
    ):
        with pytest.raises(GeoDepthError, match=message):
            tracks.curvedepth.compare(**options)


@pytest.mark.parametrize("crs", [4326, 3857])
@pytest.mark.parametrize("shift", [300, 5000])
def test_the_shift_is_in_metres_on_the_ground(crs, shift):
    rights = np.add.outer([0, shift], np.linspace(-200, 200, 11)).ravel()
    tracks = on_the_globe(map(beside, rights), crs, way=np.repeat(["a", "b"], 11))
    found = tracks.curvedepth.compare("way")
    assert len(found.stretches) > 2
    np.testing.assert_allclose(found.stretches.shift_m, shift, atol=5)
    assert f"are {'300 m' if shift == 300 else '5.0 km'} apart" in repr(found)


@pytest.mark.parametrize(("p", "is_close"), [(0.048, True), (0.06, True), (0.2, False)])
def test_a_p_value_within_its_own_noise_of_the_level_is_a_close_call(p, is_close):
    found = frame(bundle(80, 10)).curvedepth.compare(SECOND)
    found.p_value = p  # its standard error is 0.007
    assert ("Close call" in repr(found)) == is_close
