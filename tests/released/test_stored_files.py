"""Files that a release wrote open whole."""

from pathlib import Path

import pytest

import geodepth
from tests.released import stored
from tests.shapes import FIVE_PARALLEL, assert_close

FLAGS = {
    "is_median": [False, False, True, False, False, False],
    "is_typical": [False, False, True, False, False, False],
    "is_outlier": [True, True, True, True, True, False],
}
NUMBERS = {
    "depth": [*FIVE_PARALLEL["depth"], -1],
    "depth_err": [0, 0, 0, 0, 0, -1],
    "depth_rank": [4, 2, 1, 2, 4, -1],
    "outlying": [1, 1, 1, 1, 1, -1],
}


@pytest.fixture(params=stored.SUFFIXES)
def found(request):
    folder = Path(__file__).parent / "format_1"
    return geodepth.read_tracks(folder / f"tracks.{request.param}")


def test_labels_and_the_users_columns(found):
    written = stored.tracks()
    assert found.index.tolist() == stored.LABELS
    assert set(found) == {*written, *FLAGS, *NUMBERS}
    for name in stored.COLUMNS:
        assert found[name].dropna().to_dict() == written[name].dropna().to_dict()


def test_our_columns(found):
    for name, expected in FLAGS.items():
        assert (found[name].dtype, found[name].tolist()) == (bool, expected)
    for name, expected in NUMBERS.items():
        assert_close(found[name].fillna(-1).to_numpy(float), expected)
    assert found.depth_rank.dtype == "Int64"


def test_geometry(found):
    written = stored.tracks()
    assert found.count_geometries().tolist() == [1, 1, 2, 1, 1, 0]
    assert found.to_crs(written.crs)[:5].geom_equals_exact(written[:5], 1e-6).all()


@pytest.mark.filterwarnings("ignore:Row 'nowhere' has no geometry")
def test_they_can_be_ranked_again(found):
    again = found.curvedepth.rank(crs=32633).curvedepth.outliers(crs=32633)
    assert list(again)[: len(found.columns)] == list(found)
    assert_close(again.depth[:5], FIVE_PARALLEL["depth"], 1e-6)


def test_gpx_whose_column_names_broke_its_xml():
    found = geodepth.read_tracks(Path(__file__).parent / "format_1/odd_names.gpx")
    written = {
        "speed_(m/s)": 1.5,
        "2020": 2,
        "argos:lc": "a<b\nc",
        "é<x>&": 3,
        "flag": 1,
    }
    assert found[list(written)].iloc[0].to_dict() == written
