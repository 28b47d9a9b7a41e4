"""False alarms among new tracks."""

import geopandas
import numpy as np
import pytest

import geodepth
from geodepth import GeoDepthError, GeoDepthWarning
from geodepth.cli import main
from geodepth.outliers.scores import _quantile_of_others
from tests.benchmarks.workloads import bundle, fan, walks
from tests.shapes import assert_close, frame

KINDS = {"bundle": bundle, "walks": walks, "fan": lambda n, m, s: fan(n, m, 6, s)[0]}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("count", [19, 99])
def test_the_rate_holds(kind, count):
    p_values = []
    for seed in range(40):
        tracks = frame(KINDS[kind](count + 50, 12, seed))
        found = tracks[count:].curvedepth.outliers(reference=tracks[:count])
        p_values.append(found.outlier_p)
    for alpha in (0.05, 0.2):
        rates = np.mean(np.array(p_values) <= alpha, axis=1)
        assert rates.mean() <= alpha + 3 * rates.std() / np.sqrt(40)
        assert rates.mean() >= alpha / 2 or count < 1 / alpha  # nor needlessly few


def test_a_quantile_without_each_row():
    values = np.random.default_rng(0).integers(6, size=(14, 3)).astype(float)
    for share in (0.5, 0.85):
        others = [np.quantile(np.delete(values, at, 0), share, 0) for at in range(14)]
        assert_close(_quantile_of_others(values, share), others)


def known_and_new():
    tracks = bundle(129, 20) * 1000 + (4e5, 5e6)
    tracks[-1, :, 1] += 9000
    return frame(tracks[:99], key="a"), frame(tracks[99:], key="a")


def test_alpha_flags_by_the_p_value():
    known, new = known_and_new()
    found = new.curvedepth.outliers(reference=known, alpha=0.3)
    assert found.is_outlier.tolist() == (found.outlier_p <= 0.3).tolist()
    assert found.is_outlier.tolist() == found.odd_for.notna().tolist()
    assert found.is_outlier.sum() > (found.outlying > 3.2).sum()
    assert new.curvedepth.outliers(reference=known, alpha=0.01).is_outlier.iloc[-1]
    assert "outlier_p" not in new.curvedepth.outliers()
    alone = new[:1].curvedepth.outliers(reference=known)
    assert_close(alone.outlying, found.outlying[:1])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"alpha": 0.005}, "at least 199 tracks, and the reference has 99"),
        ({"alpha": 0.005, "by": "key"}, "reference of key='a' has 99"),
        ({"alpha": 0.05, "reference": None}, "known ones as reference="),
        ({"alpha": 0.05, "threshold": 3.2}, "not both"),
        ({"alpha": 1}, "above 0 and below 1"),
    ],
)
def test_what_is_refused(options, message):
    known, new = known_and_new()
    with pytest.raises(GeoDepthError, match=message):
        new.curvedepth.outliers(**{"reference": known} | options)


def test_pictures_show_the_flags_of_alpha(tmp_path, monkeypatch):
    known, new = known_and_new()
    found = new.curvedepth.outliers(reference=known, alpha=0.3)
    with pytest.warns(GeoDepthWarning, match="pass reference="):
        found.curvedepth.plot("boxplot")
    monkeypatch.chdir(tmp_path)
    new.to_file("a.gpkg")
    known.to_file("b.gpkg")
    words = "outliers a.gpkg --reference b.gpkg --alpha 0.3 -o c.fgb --plot d.svg"
    assert main(words.split()) == 0
    assert_close(geopandas.read_file("c.fgb").outlier_p, found.outlier_p)
    picture = (tmp_path / "d.svg").read_text("utf-8")
    assert f"Outliers ({found.is_outlier.sum()})" in picture


@pytest.mark.parametrize("suffix", [".gpkg", ".gpx"])
def test_flags_outlast_a_file_and_a_subset(suffix, tmp_path):
    known, new = (tracks.to_crs(4326) for tracks in known_and_new())
    found = new.curvedepth.outliers(reference=known, alpha=0.3)
    geodepth.write_tracks(found, tmp_path / f"a{suffix}")
    back = geodepth.read_tracks(tmp_path / f"a{suffix}")[10:]
    legend = back.curvedepth.plot("boxplot", reference=known).get_legend().get_texts()
    assert f"Outliers ({found.is_outlier[10:].sum()})" in [t.get_text() for t in legend]
    assert set(back.curvedepth.outliers(reference=known)) == set(back)


def test_groups_as_an_array_of_pandas_and_a_fault_in_the_reference():
    known, new = known_and_new()
    found = new.curvedepth.outliers(by=new.key.astype("string").array)
    assert_close(found.outlying, new.curvedepth.outliers().outlying)
    with pytest.raises(GeoDepthError, match="In the reference: by= names 'key'"):
        new.curvedepth.outliers(by="key", reference=known.drop(columns="key"))


def test_a_reference_that_holds_the_new_tracks_gets_a_warning():
    known = frame(bundle(40, 20))
    with pytest.warns(GeoDepthWarning, match="5 of the new tracks are in the ref"):
        known[:5].curvedepth.outliers(reference=known, alpha=0.05)
