"""Names, arguments, columns and flags that programs were written against."""

import importlib
import inspect

import dask_geopandas
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import geodepth
from geodepth.cli import main
from tests.benchmarks.workloads import bundle
from tests.shapes import frame

TRACKS = frame(bundle(6, 8) * 1000 + (4e5, 5e6), key=list("aaabbb"))
DEFAULTS = {
    "reference": None,
    "by": None,
    "method": "auto",
    "engine": "numba",
    "measure": "stabbing",
    "crs": None,
    "normalize": True,
    "leave_one_out": False,
    "prefix": "",
    "min_span": 0.9,
    "tol": 0.005,
    "samples": None,
    "seed": 0,
    "workers": None,
    "progress": None,
    "executor": None,
}
RANKED = "key geometry depth depth_err depth_rank is_median is_typical"
FOR_TRACKS = "reference measure leave_one_out min_span"
# Each method's own arguments, the options of `rank` that it lacks, and its columns.
METHODS = {
    "rank": ({}, "", RANKED),
    "median": ({}, "", RANKED),
    "typical": ({}, "", RANKED),
    "profile": ({}, "measure", "track distance seg_length depth depth_err geometry"),
    "projected": ({}, "", "key geometry"),
    "median_line": ({}, "reference", "n_tracks spread geometry"),
    "outliers": ({"threshold": 2}, "", "key geometry outlying is_outlier"),
    "central_region": ({"fraction": 0.4}, "reference", "fraction n_tracks geometry"),
    "contours": ({"levels": [0.1]}, FOR_TRACKS, "level geometry"),
    "deepest_point": ({}, FOR_TRACKS, "depth depth_err geometry"),
}
READING = "id time x y crs max_gap max_speed dayfirst"
FUNCTIONS = {
    "read_tracks": ("path", f"{READING} layer encoding"),
    "tracks_from_points": ("points", READING),
    "write_tracks": ("tracks path", "layer"),
    "curve_depth": ("curves reference", ""),
    "sample_rays": ("curves reference", "tol samples seed workers progress executor"),
}
ERRORS = {
    "InputError": ValueError,
    "InputTypeError": TypeError,
    "FileError": OSError,
    "MissingFileError": FileNotFoundError,
    "TooLargeError": MemoryError,
    "MissingExtraError": ImportError,
}
EVERY_COMMAND = (
    "--output out.gpkg --plot out.png --overwrite --id id --time time --x lon --y lat "
    "--crs 4326 --layer any --max-gap 4h --max-speed 900 --dayfirst --no-dayfirst "
    "--encoding utf-8 --by key --plane 32633 --method rays --engine numba --tol 0.1 "
    "--samples 20 --seed 1 --workers 1 --progress --no-progress"
)
FOR_LINES = "--measure stabbing --min-span 0.5"
FLAGS = {
    "rank": f"{FOR_LINES} --kind boxplot --prefix c_ --normalize --no-normalize",
    "rank --leave-one-out": "-o out.gpkg",
    "rank --reference fixes.csv": "",
    "outliers": f"{FOR_LINES} --threshold 2 --reference fixes.csv --prefix c_",
    "median-line": FOR_LINES,
    "contours": "--levels 0.1,0.2 --normalize --no-normalize",
}

pytestmark = pytest.mark.filterwarnings("ignore::geodepth.GeoDepthWarning")


def defaults(without=""):
    return {name: v for name, v in DEFAULTS.items() if name not in without.split()}


def test_names():
    released = {"CurveDepthAccessor", "GeoDepthError", "GeoDepthWarning", *FUNCTIONS}
    assert released <= set(geodepth.__all__) <= set(dir(geodepth))
    assert isinstance(geodepth.__version__, str)
    assert isinstance(TRACKS.curvedepth, geodepth.CurveDepthAccessor)
    assert isinstance(TRACKS.geometry.curvedepth, geodepth.CurveDepthAccessor)
    assert issubclass(geodepth.GeoDepthWarning, UserWarning)


@pytest.mark.parametrize("name", ERRORS)
def test_errors(name):
    error = getattr(importlib.import_module("geodepth.errors"), name)("Why.")
    assert isinstance(error, geodepth.GeoDepthError)
    assert isinstance(error, ERRORS[name])
    assert str(error) == "Why."


@pytest.mark.parametrize("name", FUNCTIONS)
def test_arguments_of_functions(name):
    positional, keywords = (names.split() for names in FUNCTIONS[name])
    signature = inspect.signature(getattr(geodepth, name))
    bound = signature.bind(*positional, **dict(zip(keywords, keywords)))
    assert all(given == value for given, value in bound.arguments.items())


def test_defaults_of_rank():
    parameters = inspect.signature(geodepth.CurveDepthAccessor.rank).parameters
    assert {name: parameters[name].default for name in DEFAULTS} == DEFAULTS


@pytest.mark.parametrize("name", METHODS)
def test_options_and_columns_of_methods(name):
    own, lacking, columns = METHODS[name]
    found = getattr(TRACKS.curvedepth, name)(**own, **defaults(lacking))
    assert [n for n in found if n in columns.split()] == columns.split()


def test_positional_arguments_and_their_defaults():
    accessor = TRACKS.curvedepth
    assert accessor.central_region(0.4).fraction.item() == 0.4
    assert accessor.central_region().fraction.item() == 0.5
    assert accessor.contours([0.1]).level.tolist() == [0.1]
    assert len(accessor.contours()) == 5


@pytest.mark.parametrize(
    ("kind", "own"),
    [
        ("depth", defaults()),
        ("boxplot", defaults() | {"fraction": 0.4, "threshold": 2}),
        ("contours", defaults("leave_one_out") | {"levels": 2}),
        ("profile", defaults()),
    ],
)
def test_plots(kind, own):
    figure, ax = plt.subplots()
    assert TRACKS.curvedepth.plot(kind, ax=ax, **own) is ax
    plt.close(figure)


def test_the_web_map():
    assert TRACKS.curvedepth.explore(tiles=None, **DEFAULTS).get_bounds()[0][0] > 45


def test_depths_as_series_and_arrays():
    series = TRACKS.curvedepth.depth(**DEFAULTS)
    array = geodepth.curve_depth(TRACKS.geometry, **defaults("by crs prefix min_span"))
    assert (series.name, series.tolist()) == ("depth", array.tolist())
    fields = "depth depth_err samples histogram paper_samples hoeffding_samples"
    assert geodepth.sample_rays(TRACKS, samples=9)._fields == tuple(fields.split())


def test_dask_frames():
    accessor = dask_geopandas.from_geopandas(TRACKS, 2).curvedepth
    assert list(accessor.rank(**DEFAULTS).columns) == RANKED.split()
    assert accessor.depth(**DEFAULTS).name == "depth"


@pytest.fixture
def fixes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = TRACKS.to_crs(4326).get_coordinates().set_axis(["lon", "lat"], axis=1)
    table = table.rename_axis("id").reset_index().assign(key=np.repeat(["a", "b"], 24))
    table["time"] = pd.date_range("2024-01-01", periods=len(table), freq="min")
    table.to_csv("fixes.csv", index=False)
    return "fixes.csv"


def test_columns_of_a_read(fixes):
    columns = "id part key start end n_fixes geometry"
    assert list(geodepth.read_tracks(fixes, max_gap="4h")) == columns.split()


@pytest.mark.parametrize("command", FLAGS)
def test_flags(command, fixes, tmp_path):
    assert main(f"{command} {fixes} {EVERY_COMMAND} {FLAGS[command]}".split()) == 0
    assert (tmp_path / "out.gpkg").exists()
    assert (tmp_path / "out.png").exists()


def test_the_other_flags_and_exit_statuses(tmp_path, capsys):
    assert main(["rank", str(tmp_path / "none"), "--scheduler", "unused"]) == 1
    assert "does not exist" in capsys.readouterr().err
    for flag, status in (("--version", 0), ("--help", 0), ("--unknown", 2)):
        with pytest.raises(SystemExit) as stop:
            main([flag])
        assert stop.value.code == status
