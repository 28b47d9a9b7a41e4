"""A failure loses nothing."""

from pathlib import Path

import pytest
import shapely

import geodepth
from geodepth import GeoDepthError
from geodepth.files import writing
from tests.files.clean_table import LINES, NAMES, SUFFIXES
from tests.shapes import frame


@pytest.mark.parametrize("failure", [RuntimeError, KeyboardInterrupt])
@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_failed_write_leaves_the_old_file(
    ranked, suffix, failure, tmp_path, monkeypatch
):
    path, write = tmp_path / f"out{suffix}", writing.WRITERS[suffix]
    geodepth.write_tracks(ranked, path)
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}

    def write_then_fail(*arguments):
        write(*arguments)
        raise failure

    monkeypatch.setitem(writing.WRITERS, suffix, write_then_fail)
    with pytest.raises((GeoDepthError, KeyboardInterrupt)):
        geodepth.write_tracks(ranked[:2], path)
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


@pytest.mark.parametrize("moves_done", [2, 7])
def test_an_interrupted_shapefile_swap_is_undone(
    ranked, moves_done, tmp_path, monkeypatch
):
    geodepth.write_tracks(ranked, tmp_path / "out.shp")
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    replace, calls = Path.replace, iter(range(99))

    def interrupted(source, target):
        if next(calls) == moves_done:
            raise KeyboardInterrupt
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", interrupted)
    with pytest.raises(KeyboardInterrupt):
        geodepth.write_tracks(ranked[:2], tmp_path / "out.shp")
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


def test_a_geopackage_keeps_its_other_layers(ranked, tmp_path):
    path = tmp_path / "study.gpkg"
    frame(LINES, 4326).to_file(path, layer="roads")
    for rows in (ranked, ranked[:2]):
        geodepth.write_tracks(rows, path)
    with pytest.raises(GeoDepthError, match=r"'roads', 'study'.*layer="):
        geodepth.read_tracks(path)
    assert geodepth.read_tracks(path, layer="roads").geometry.to_wkt().tolist() == LINES
    assert geodepth.read_tracks(path, layer="study").name.tolist() == NAMES[:2]


@pytest.mark.parametrize(
    ("tracks", "name", "message"),
    [
        (frame(LINES), "out.xlsx", r"\.gpkg \.geojson"),
        (frame(LINES), "missing/out.gpkg", "does not exist"),
        (frame(LINES, crs=None), "out.geojson", "set_crs"),
        (frame(LINES, note="x" * 300), "out.shp", "'note'"),
        (frame([shapely.box(0, 0, 1, 1)]), "out.gpx", "polygons"),
    ],
)
def test_what_cannot_be_written_is_refused(tracks, name, message, tmp_path):
    with pytest.raises(GeoDepthError, match=message):
        geodepth.write_tracks(tracks, tmp_path / name)
    assert not list(tmp_path.iterdir())
