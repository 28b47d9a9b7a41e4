"""Options: how they are checked and shown."""

import contextlib
import inspect
import pickle
import re

import numpy as np
import pytest

import geodepth
from geodepth import GeoDepthError
from geodepth.dask_accessor import DaskCurveDepthAccessor
from tests.shapes import RAILS, ROOT, frame, parallel_tracks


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


CALLS = [
    function
    for owner in (geodepth.CurveDepthAccessor, DaskCurveDepthAccessor)
    for name, function in vars(owner).items()
    if not name.startswith("_")
] + [geodepth.curve_depth]


@pytest.mark.parametrize("call", CALLS, ids=lambda call: call.__qualname__)
def test_every_option_is_shown_and_described(call):
    parameters = dict(inspect.signature(call).parameters)
    parameters.pop("self", None)
    assert all(p.kind != p.VAR_KEYWORD for p in parameters.values())
    assert {"workers", "progress"} <= set(parameters)
    entries = re.findall(r"(?m)^([\w, ]+) : ", call.__doc__)
    assert sorted(", ".join(entries).split(", ")) == sorted(parameters)


def test_the_options_shown_are_those_that_work():
    accessor = parallel_tracks().curvedepth
    shown = inspect.signature(accessor.contours).parameters
    assert shown["tol"].default == 0.02
    assert "reference" not in shown
    with pytest.raises(TypeError, match=r"'reference' is not .* levels, by, method"):
        accessor.contours(reference=parallel_tracks())
    with pytest.raises(TypeError, match='levels= goes with kind="contours"'):
        accessor.plot("boxplot", levels=3)


def test_a_type_checker_sees_the_options(tmp_path):
    api = pytest.importorskip("mypy.api")
    calls = [
        "rank(tol=0.1)",
        "rank(toll=0.1)",
        "outliers(tol='1')",
        "contours(min_span=1)",
    ]
    program = (
        "from geodepth import CurveDepthAccessor\ndef f(a: CurveDepthAccessor) -> None:"
    )
    program += "".join(f"\n    a.{call}" for call in calls)
    flags = ["--config-file", str(ROOT / "pyproject.toml"), "--no-site-packages"]
    (tmp_path / "user.py").write_text(program)
    with contextlib.chdir(ROOT):
        report, _, _ = api.run(
            [*flags, "--cache-dir", str(tmp_path), str(tmp_path / "user.py")]
        )
    assert re.findall(r"user.py:(\d): error", report) == ["4", "5", "6"]
    assert (ROOT / "geodepth/py.typed").exists()


def test_an_error_carries_its_options():
    with pytest.raises(GeoDepthError) as caught:
        parallel_tracks().curvedepth.rank(samples=9)
    for error in (caught.value, pickle.loads(pickle.dumps(caught.value))):
        assert error.options == ("samples", "method", "tol")
        assert str(error).startswith('samples= goes with method="rays".')
