"""The choice between methods."""

import numpy as np
import pytest

import geodepth
from geodepth import GeoDepthWarning
from geodepth.core.methods import Size, choose_methods
from geodepth.options import Options
from tests.benchmarks.workloads import airway
from tests.shapes import assert_close, frame


def choose(*shapes, **options):
    sizes = [Size(tracks, tracks, tracks * vertices) for tracks, vertices in shapes]
    return choose_methods([(size, size) for size in sizes], Options(**options))


def test_auto_goes_by_size():
    assert choose((300, 100)) == ["exact"]
    assert choose((3000, 100)) == ["sample"]
    assert choose((3000, 100), tol=1e-9) == ["exact"]
    assert choose(*[(300, 100)] * 20, (5, 10)) == ["sample"] * 20 + ["exact"]


def test_hours_of_work_are_announced():
    with pytest.warns(GeoDepthWarning, match="hours"):
        choose((50_000, 100), method="exact")


def test_auto_samples_a_tangle_that_is_small_but_slow():
    jitter = frame(np.random.default_rng(0).normal(0, 5, (12, 4000, 2)))
    with pytest.warns(GeoDepthWarning, match="may change with the seed"):
        assert (jitter.curvedepth.rank(tol=0.02).depth_err > 0).all()


def test_auto_gives_up_a_sweep_that_outruns_its_forecast():
    tracks = frame(airway(400))
    assert choose((400, 5)) == ["exact"]
    one, other = (tracks.curvedepth.depth(tol=0.05, workers=n) for n in (1, 3))
    assert one.equals(other)
    assert one.equals(tracks.curvedepth.depth(tol=0.05, method="sample"))


def test_zones_that_do_not_part_are_still_exact():
    """Far knots of vertices, and more swaps on one line than a small sort takes."""
    lines = airway(56)[:, 1:4].round()
    queries = np.array([[(4e4, -5), (1.01e5, 40)]])
    found = geodepth.curve_depth(queries, lines, method="exact")
    assert_close(found, geodepth.curve_depth(queries, lines, engine="python"))
