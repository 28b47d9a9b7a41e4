"""GIS files: what is written comes back, and a failure loses nothing."""

import csv
import gzip
import json
import re
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import geopandas
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely

import geodepth
from geodepth import GeoDepthError, GeoDepthWarning
from geodepth.files import writing
from tests.benchmarks.workloads import bundle
from tests.shapes import assert_close, frame, parallel_tracks
from tests.test_reading import CLEAN, LINES, TIMES, assert_clean

SUFFIXES = [
    ".gpkg",
    ".geojson",
    ".shp",
    ".fgb",
    ".parquet",
    ".kml",
    ".kmz",
    ".gpx",
    ".csv",
]
NAMES = ["007", "=1+1", "<b>x</b> & Zoë", "NA", "'@quoted", "2020-01-01"]


@pytest.fixture(scope="module")
def ranked():
    lines = list(shapely.linestrings(bundle(6, 8) * 1000 + (4e5, 5e6)))
    lines[1] = shapely.MultiLineString([lines[1].coords[:3], lines[1].coords[4:]])
    lines[4] = None
    start = pd.date_range("2024-05-01 10:30", periods=6, tz="UTC")
    tracks = frame(
        lines, name=NAMES, fid=[9, 3, 5, 1, 2, 4], start=start, end=start, n_fixes=8
    )
    with pytest.warns(GeoDepthWarning):
        return tracks.curvedepth.rank()


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_round_trip(ranked, suffix, tmp_path):
    path = tmp_path / f"out{suffix}"
    geodepth.write_tracks(ranked, path)
    back = geodepth.read_tracks(path)
    assert sorted(back) == sorted(ranked)
    for name in ("name", "fid", "start", "end", "is_median", "is_typical"):
        assert back[name].tolist() == ranked[name].tolist()
    assert back.depth_rank.equals(ranked.depth_rank)
    assert_close(back.depth.fillna(-1), ranked.depth.fillna(-1), 1e-14)
    assert (back.crs == "EPSG:4326") == (
        suffix in (".geojson", ".kml", ".kmz", ".gpx", ".csv")
    )
    assert back.geometry[4] is None
    assert back.to_crs(ranked.crs).hausdorff_distance(ranked).max() < 1e-3
    assert not list(tmp_path.glob(".geodepth*"))


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_labels_and_odd_rows_come_back(suffix, tmp_path):
    lines = [*LINES, "POINT (1 1)", "LINESTRING (2 2, 2 2)"]
    ranked = frame(lines, 4326, index=list("dcba")).curvedepth.rank()
    geodepth.write_tracks(ranked, tmp_path / f"out{suffix}")
    back = geodepth.read_tracks(tmp_path / f"out{suffix}")
    assert back.index.tolist() == list("dcba")
    assert_close(back.curvedepth.depth(), ranked.depth)


def test_geojson_is_cut_at_180(tmp_path):
    path = tmp_path / "out.geojson"
    geodepth.write_tracks(frame(["LINESTRING (170 0, 190 0, 200 5)"], 4326), path)
    [feature] = json.loads(path.read_text())["features"]
    expected = [[[170, 0], [180, 0]], [[-180, 0], [-170, 0], [-160, 5]]]
    assert feature["geometry"]["coordinates"] == expected


def test_text_is_no_formula_and_no_markup(ranked, tmp_path):
    geodepth.write_tracks(ranked.assign(**{"=cmd": -1.5}), tmp_path / "out.csv")
    with (tmp_path / "out.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert (rows[1]["name"], rows[1]["'=cmd"]) == ("'=1+1", "-1.5")

    geodepth.write_tracks(ranked, tmp_path / "out.kml")
    root = ElementTree.parse(tmp_path / "out.kml")
    placemarks = root.findall(".//{*}Placemark")
    assert placemarks[2].findtext("{*}name") == NAMES[2]
    assert "&lt;b&gt;x&lt;/b&gt;" in placemarks[2].findtext("{*}description")
    colours = {
        f"#{s.get('id')}": s.findtext("{*}LineStyle/{*}color")
        for s in root.iterfind(".//{*}Style")
    }
    shades = [colours[placemark.findtext("{*}styleUrl")] for placemark in placemarks]
    assert (shades[ranked.depth.idxmax()], shades[ranked.depth.idxmin()]) == (
        "ff540144",
        "ff25e7fd",
    )


def test_clashing_names_are_renamed_not_lost(tmp_path):
    ranked = parallel_tracks(Depth=range(5)).curvedepth.rank()
    with pytest.warns(GeoDepthWarning, match="Depth → Depth_1"):
        geodepth.write_tracks(ranked, tmp_path / "out.gpkg")
    back = geodepth.read_tracks(tmp_path / "out.gpkg")
    assert (back.Depth_1.tolist(), back.depth.tolist()) == (
        [0, 1, 2, 3, 4],
        ranked.depth.tolist(),
    )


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


@pytest.mark.parametrize(
    "suffix", [".gpkg", ".geojson", ".shp", ".fgb", ".parquet", ".kml"]
)
def test_gis_files_of_fixes(suffix, tmp_path):
    table = CLEAN.drop(columns=["lon", "lat"]).rename(columns={"id": "track_id"})
    points = geopandas.GeoDataFrame(
        table, geometry=shapely.points(CLEAN.lon, CLEAN.lat), crs=4326
    )
    geodepth.write_tracks(points, tmp_path / f"fixes{suffix}")
    assert_clean(geodepth.read_tracks(tmp_path / f"fixes{suffix}"))


def test_a_zipped_shapefile_and_lines_that_share_an_id(tmp_path):
    frame(LINES, 4326, route="a", leg=[1, 2]).to_file(tmp_path / "legs.shp")
    parts = list(tmp_path.iterdir())
    with zipfile.ZipFile(tmp_path / "legs.zip", "w") as archive:
        for part in parts:
            archive.write(part, f"inner/{part.name}")
    assert len(geodepth.read_tracks(tmp_path / "legs.zip")) == 2
    merged = geodepth.read_tracks(tmp_path / "legs.zip", id="route")
    assert (list(merged), merged.count_geometries().tolist()) == (
        ["route", "geometry"],
        [2],
    )


def test_gpx_with_one_name_and_times(tmp_path):
    fixes = [
        f'<trkpt lon="{r.lon}" lat="{r.lat}"><time>{t.isoformat()}</time></trkpt>'
        for r, t in zip(CLEAN.itertuples(), TIMES)
    ]
    tracks = "".join(
        f"<trk><name>Walk</name><trkseg>{''.join(some)}</trkseg></trk>"
        for some in (fixes[:3], fixes[3:])
    )
    path = tmp_path / "walks.gpx"
    path.write_text(
        f'<?xml version="1.0"?><gpx version="1.1"><wpt lon="0" lat="0"/>{tracks}</gpx>'
    )
    walks = geodepth.read_tracks(path)
    assert walks.geometry.to_wkt().tolist() == LINES
    assert walks.end.tolist() == [TIMES[2], TIMES[4]]
    assert geodepth.read_tracks(path, max_gap="2D").n_fixes.tolist() == [2, 1, 2]


def test_kml_with_a_line_among_points(tmp_path):
    point = "<Placemark><Point><coordinates>0,0</coordinates></Point></Placemark>"
    line = point.replace("Point", "LineString").replace("0,0", "2,-3.5 3,-4.75")
    folders = f"<Folder>{point * 3}</Folder><Folder><name>b</name>{line}</Folder>"
    path = tmp_path / "sonde.kml"
    path.write_text(
        f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{folders}</Document></kml>'
    )
    assert geodepth.read_tracks(path).geometry.force_2d().to_wkt().tolist() == LINES[1:]


def test_metres_labelled_as_degrees(tmp_path):
    path = tmp_path / "metres.geojson"
    path.write_text(
        json.dumps({"type": "LineString", "coordinates": [[5e5, 5e6], [6e5, 5e6]]})
    )
    with pytest.raises(GeoDepthError, match="crs="):
        geodepth.read_tracks(path)
    assert geodepth.read_tracks(path, crs=32633).length.item() == 1e5


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("damage", ["truncated", "nearly whole", "empty", "wrong type"])
@pytest.mark.parametrize("suffix", SUFFIXES)
def test_damaged_files_get_one_line(suffix, damage, tmp_path):
    path = tmp_path / f"out{suffix}"
    geodepth.write_tracks(frame(bundle(40, 30), 4326, number=np.arange(40)), path)
    whole = path.read_bytes()
    cuts = {
        "truncated": whole[: len(whole) * 5 // 9],
        "nearly whole": whole[:-40],
        "empty": b"",
    }
    path.write_bytes(cuts.get(damage, b"<html><body>Please log in</body></html>"))
    with pytest.raises(GeoDepthError, match=path.name) as caught:
        geodepth.read_tracks(path)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize("suffix", [".zip", ".kmz", ".xlsx", ".csv.gz"])
def test_archives_past_the_size_limit(suffix, tmp_path):
    path, huge = tmp_path / f"big{suffix}", bytes(65 * 2**20)
    if suffix == ".csv.gz":
        path.write_bytes(gzip.compress(huge, 6))
    else:
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("doc.kml", huge)
    with pytest.raises(GeoDepthError, match="more than 64 MiB"):
        geodepth.read_tracks(path)


COLLECTION = '{"type": "GeometryCollection", "geometries": ['


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.kml", "<kml>" + "<Folder>" * 5000, "100 elements"),
        ("a.gpx", '<!DOCTYPE gpx [<!ENTITY a "aa">]><gpx>&a;</gpx>', "entities"),
        ("a.csv", "wkt\n" + "GEOMETRYCOLLECTION(" * 5000, "100 collections"),
        ("a.geojson", COLLECTION * 5000 + "]}" * 5000, "cannot be read"),
        ("a.geojson", '{"crs": {"properties": {"href": "x"}, "type": "link"}}', "link"),
        ("a.gpkg", "<OGRVRTDataSource></OGRVRTDataSource>", "not a GeoPackage"),
        ("a.csv.gz.gz.gz.gz", "", "nested"),
    ],
    ids=lambda value: value[:20],
)
def test_nesting_and_indirection_are_refused(name, content, message, tmp_path):
    data = content.encode()
    for _ in range(name.count(".gz")):
        data = gzip.compress(data)
    (tmp_path / name).write_bytes(data)
    with pytest.raises(GeoDepthError, match=message):
        geodepth.read_tracks(tmp_path / name)


def test_other_programs_see_the_columns(ranked, tmp_path):
    for suffix, layer, name in (
        (".kml", None, "depth"),
        (".gpx", "tracks", "ogr_depth"),
    ):
        geodepth.write_tracks(ranked, tmp_path / f"out{suffix}")
        seen = pyogrio.read_dataframe(tmp_path / f"out{suffix}", layer=layer)
        assert_close(seen[name][:4], ranked.depth[:4])


@pytest.mark.parametrize(
    ("suffix", "encoding"),
    [(".kml", "cp1251"), (".kml", "gbk"), (".gpx", "utf-16"), (".geojson", "utf-16")],
)
def test_markup_in_other_encodings(suffix, encoding, tmp_path):
    path = tmp_path / f"lines{suffix}"
    geodepth.write_tracks(frame(LINES, 4326, owner="Зоя"), path)
    declared = re.sub("utf-8", encoding, path.read_text("utf-8"), count=1, flags=re.I)
    path.write_text(declared, encoding)
    assert geodepth.read_tracks(path).owner.tolist() == ["Зоя"] * 2


def test_features_that_cannot_be_read_are_counted(tmp_path):
    geodepth.write_tracks(frame([*LINES, None], 4326), tmp_path / "lines.geojson")
    with pytest.warns(GeoDepthWarning, match="no geometry.*: 1"):
        assert len(geodepth.read_tracks(tmp_path / "lines.geojson")) == 3


@pytest.mark.parametrize("suffix", [".gpkg", ".fgb", ".geojson", ".parquet"])
def test_unusual_columns_survive(suffix, tmp_path):
    columns = {
        "long_id": pd.array([2**62 + 1, None], "Int64"),
        "flag": pd.array([True, None], "boolean"),
        "huge": np.array([2**64 - 1, 1], np.uint64),
        "half": np.array([0.5, 2], np.float16),
        "bin": pd.cut([1, 2], [0, 1, 2]),
    }
    geodepth.write_tracks(frame(LINES, 4326, **columns), tmp_path / f"out{suffix}")
    back = geodepth.read_tracks(tmp_path / f"out{suffix}")
    assert [str(back[name][0]) for name in columns] == [
        str(2**62 + 1),
        "True",
        str(2**64 - 1),
        "0.5",
        "(0, 1]",
    ]


@pytest.mark.parametrize("suffix", [".gpkg", ".parquet", ".csv"])
def test_results_are_not_mistaken_for_fixes(suffix, tmp_path):
    path, accessor = (
        tmp_path / f"out{suffix}",
        frame(LINES, 4326, key=["a", "b"]).curvedepth,
    )
    geodepth.write_tracks(accessor.deepest_point(by="key"), path)
    assert geodepth.read_tracks(path).key.tolist() == ["a", "b"]
    geodepth.write_tracks(accessor.central_region(), path)
    with pytest.raises(GeoDepthError, match="read_file"):
        geodepth.read_tracks(path)


def test_overruling_a_plausible_crs_is_remarked_on(tmp_path):
    geodepth.write_tracks(frame(LINES, 4326), tmp_path / "out.fgb")
    with pytest.warns(GeoDepthWarning, match="without converting"):
        geodepth.read_tracks(tmp_path / "out.fgb", crs=3857)
