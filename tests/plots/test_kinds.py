"""What the pictures hold."""

import matplotlib.pyplot as plt
import numpy as np
import pytest

from geodepth import GeoDepthError
from tests.benchmarks.workloads import bundle
from tests.shapes import FIVE_PARALLEL, assert_close, frame, parallel_tracks, turned

KINDS = ["depth", "boxplot", "contours", "profile"]


def legend_of(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_deepest_on_top_and_the_typical_marked():
    ax = parallel_tracks().curvedepth.plot()
    tracks, typical = ax.collections
    assert_close(tracks.get_array(), sorted(FIVE_PARALLEL["depth"]))
    assert typical.get_segments()[0].tolist() == [[0, 2], [4, 2]]
    assert (legend_of(ax), ax.get_aspect()) == (["Typical track"], 1)


def test_columns_are_reused_unless_other_depths_are_asked_for():
    ranked = (
        parallel_tracks().curvedepth.rank(prefix="c_").assign(c_depth=[5.0, 4, 3, 2, 1])
    )
    assert ranked.curvedepth.plot().collections[0].get_array().tolist() == [
        1,
        2,
        3,
        4,
        5,
    ]
    anew = ranked.curvedepth.plot(normalize=False).collections[0].get_array()
    assert_close(anew, 5 * np.sort(FIVE_PARALLEL["depth"]))
    flagged = ranked.assign(c_is_outlier=[True, True, False, False, False])
    assert "Outliers (2)" in legend_of(flagged.curvedepth.plot("boxplot"))


def test_a_users_own_depth_is_not_drawn():
    drawn = parallel_tracks(depth=range(5)).curvedepth.plot().collections[0].get_array()
    assert_close(drawn, sorted(FIVE_PARALLEL["depth"]))


def test_the_profile_has_a_row_per_track():
    rows = parallel_tracks().curvedepth.plot("profile").images[0].get_array()
    assert_close(rows.mean(axis=1), sorted(FIVE_PARALLEL["depth"], reverse=True))


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_across_180_in_given_axes(kind):
    tracks = turned(
        frame(bundle(12, 15) + np.array([0, 60]), 4326, key=["$a", "$^"] * 6), 175
    )
    _, ax = plt.subplots()
    assert tracks.curvedepth.plot(kind, ax=ax, by="key") is ax
    ax.figure.canvas.draw()
    assert legend_of(ax)
    if kind != "profile":
        assert np.ptp(ax.get_xlim()) < 15
        assert ax.get_aspect() == pytest.approx(2, rel=0.05)


def test_tracks_round_a_pole_are_drawn_in_a_plane():
    rings = [[(lon, lat) for lon in range(-180, 181, 10)] for lat in (60, 65)]
    ax = frame(rings, 4326).curvedepth.plot()
    for ring in ax.collections[0].get_segments():
        assert_close(ring[0], ring[-1], 1e-3)


def test_wrong_requests_leave_no_figure():
    for options, message in (({"kind": "pie"}, "'boxplot'"), ({"by": "nope"}, "by=")):
        with pytest.raises(GeoDepthError, match=message):
            parallel_tracks().curvedepth.plot(**options)
    assert not plt.get_fignums()


def test_columns_from_other_groups_are_not_reused(flights):
    ax = flights.curvedepth.rank().curvedepth.plot(by="route")
    assert len(ax.collections[-1].get_segments()) == flights.route.nunique()


def test_a_boxplot_marks_only_the_odd_stretch():
    lines = [[(x, 10 * y) for x in range(0, 2001, 100)] for y in range(21)]
    lines[10] = [(x, 700 if x == 1000 else y) for x, y in lines[10]]
    ax = frame(lines).curvedepth.plot("boxplot")
    [stretch] = ax.collections[-1].get_segments()
    assert 900 <= stretch[:, 0].min() < 1000 < stretch[:, 0].max() <= 1100
    assert stretch[:, 1].max() == 700
    whiskers, corridor = (patch.get_path() for patch in ax.patches)
    across = [(500, y) for y in (100, 190, 260)]
    assert corridor.contains_points(across).tolist() == [True, False, False]
    assert whiskers.contains_points(across).tolist() == [True, True, False]


def two_ways():
    east = [[(0, y), (1000, y)] for y in range(0, 50, 10)]
    west = [[(1000, y), (0, y)] for y in range(500, 530, 10)]
    return frame(east + west, way=["$a$"] * 5 + ["_b"] * 3)


@pytest.mark.parametrize("kind", ["depth", "boxplot", "routes"])
def test_groups_have_names_colours_and_arrows(kind):
    ax = two_ways().curvedepth.plot(kind, by="way")
    names = [text for text in ax.texts if text.get_text()]
    assert [(t.get_text(), t.get_parse_math()) for t in names] == [
        ("$a$", False),
        ("_b", False),
    ]
    arrows = [text for text in ax.texts if not text.get_text()]
    assert [np.sign(a.xy[0] - a.xyann[0]) for a in arrows] == [1, -1]
    assert len({a.arrowprops["color"] for a in arrows}) == 2


@pytest.mark.parametrize("kind", [*KINDS, "routes"])
def test_a_panel_for_each_group(kind):
    axes = two_ways().curvedepth.plot(kind, by="way", panels=True)
    axes[0].figure.canvas.draw()
    assert [ax.get_title() for ax in axes] == ["$a$ (n = 5)", "_b (n = 3)"]
    assert not axes[0].bbox.overlaps(axes[1].bbox)
    with pytest.raises(GeoDepthError, match="2 groups, and ax holds 1"):
        two_ways().curvedepth.plot(kind, by="way", panels=True, ax=axes[0])
