"""Tracks that share their steps, against the exact sweep and the known depths."""

import numpy as np
import pytest
import shapely

import geodepth
from geodepth.depth.sampling.network import estimate_on_network
from geodepth.frames.packing import pack
from geodepth.runtime.runner import InlineRunner
from tests.benchmarks.workloads import bundle, snapped, streets
from tests.shapes import assert_close, exact, frame

TOL = 0.005
SETS = {
    "snapped": lambda: shapely.linestrings(snapped(70, 40)),
    "streets": lambda: shapely.linestrings(streets(130, 6)),
    "overlapping": lambda: shapely.linestrings(
        [[(0, y), (x, y), (x, 3)] for x in (2, 4, 6) for y in (0, 1)] * 3
    ),
}


def estimate(queries, reference, budget=np.inf):
    packed = (pack(own, np.arange(len(own)))[0] for own in (queries, reference))
    return estimate_on_network(*packed, TOL, 0, InlineRunner(), budget)


@pytest.mark.parametrize("name", SETS)
def test_the_intervals_hold_whatever_the_order(name):
    tracks = SETS[name]()
    depth, error = estimate(tracks, tracks)
    assert error.max() <= TOL
    assert np.mean(np.abs(depth - exact(tracks)) <= error) >= 0.95
    turned = shapely.reverse(tracks[::-1])
    assert_close(estimate(turned, turned)[0][::-1], depth)


def test_new_tracks_and_points_against_a_network():
    known = SETS["streets"]()
    new = np.r_[shapely.linestrings(streets(5, 6, 1) + 7), shapely.points([(300, 300)])]
    assert_close(estimate(new, known)[0], exact(new, known), TOL)


def test_it_declines_what_is_no_network_or_too_dear():
    apart, shared = shapely.linestrings(bundle(20, 20)), SETS["streets"]()
    assert estimate(apart, apart) is None
    assert estimate(shared, shared, budget=0) is None


def test_a_step_that_is_swept_once_serves_all_its_tracks():
    tracks = shapely.linestrings(bundle(4, 30))
    # Copies, either way round, leave every share as it was.
    many = np.r_[tracks, shapely.reverse(tracks), tracks]
    assert_close(exact(many), np.tile(exact(tracks), 3))


def test_coarse_rounding_gets_a_warning():
    fixes = bundle(100, 60) / 10 + (9, 53)
    with pytest.warns(geodepth.GeoDepthWarning, match="rounded to 0.02°"):
        frame(np.round(fixes * 50) / 50, 4326).curvedepth.depth(method="sample")
    # These share as much, but not through their rounding. A warning would be an error.
    copies = frame(np.round(fixes[:20], 4).repeat(5, 0), 4326)
    assert copies.curvedepth.depth(method="sample").notna().all()
