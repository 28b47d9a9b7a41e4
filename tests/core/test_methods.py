"""The choice between methods."""

import numpy as np
import pytest

from geodepth import GeoDepthWarning
from geodepth.core.methods import Size, choose_methods
from geodepth.options import Options
from tests.shapes import frame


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
