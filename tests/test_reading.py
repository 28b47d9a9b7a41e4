"""Messy tables give the tracks of a clean one, or an error that says what to do."""

import gzip
import io
import zipfile

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely

import geodepth
from geodepth import GeoDepthError, GeoDepthWarning

ROWS = [
    ("007", "2024-03-01 10:00:00", -1.5, 50.25, "Zoë"),
    ("007", "2024-03-02 09:30:00", -0.5, 51.0, "Zoë"),
    ("007", "2024-03-13 08:00:00", 1.25, 51.5, "Zoë"),
    ("NA", "2024-03-01 23:30:00", 2.0, -3.5, "Ann"),
    ("NA", "2024-03-02 00:15:00", 3.0, -4.75, "Ann"),
]
CLEAN = pd.DataFrame(ROWS, columns=["id", "time", "lon", "lat", "owner"])
TIMES = pd.to_datetime(CLEAN.time, utc=True)
LINES = ["LINESTRING (-1.5 50.25, -0.5 51, 1.25 51.5)", "LINESTRING (2 -3.5, 3 -4.75)"]
SECONDS = (TIMES - pd.Timestamp(0, tz="UTC")) // pd.Timedelta("1s")


def text(table=CLEAN, **options):
    return table.to_csv(**{"index": False, "lineterminator": "\n", **options})


def timed(form):
    return text(CLEAN.assign(time=TIMES.dt.strftime(form)))


def lettered(values, letters, form="{:g}{}"):
    return [form.format(abs(value), letters[value < 0]) for value in values]


def below_header(line):
    return text().replace("\n", f"\n{line}\n", 1)


def assert_clean(tracks):
    assert tracks.iloc[:, 0].tolist() == ["007", "NA"]
    assert tracks.geometry.to_wkt().tolist() == LINES
    assert tracks.owner.tolist() == ["Zoë", "Ann"]
    assert tracks.start.tolist() == [TIMES[0], TIMES[3]]
    assert tracks.end.tolist() == [TIMES[2], TIMES[4]]
    assert tracks.n_fixes.tolist() == [3, 2]
    assert tracks.crs == "EPSG:4326"


@pytest.fixture
def read(tmp_path):
    def write_and_read(content, name="fixes.csv", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return geodepth.read_tracks(path, **options)

    return write_and_read


ZONES = ["Asia/Tokyo", "UTC", "America/Denver", "Europe/Oslo", "America/Lima"]
TRAITS = {
    "clean": text(),
    "byte-order mark": text().encode("utf-8-sig"),
    "UTF-16": text(sep="\t").encode("utf-16"),
    "UTF-16 without a mark": text().encode("utf-16-be"),
    "CRLF": text(lineterminator="\r\n"),
    "CR": text(lineterminator="\r"),
    "no last newline": text().strip(),
    "semicolons, decimal commas": text(sep=";", decimal=","),
    "quoted decimal commas": text(decimal=","),
    "tabs": text(sep="\t"),
    "spaces after commas": text().replace(",", ", "),
    "title": "Survey of lon and lat, 2024\nsep=,\n\n" + text(),
    "units": below_header(",UTC,degrees_east,degrees_north,"),
    "blank rows": below_header("\n,,,,\n   ") + "\n\n",
    "comment": below_header("# exported on Monday"),
    "repeated header": text(CLEAN[:2]) + text(CLEAN[2:]),
    "shuffled": text(CLEAN.iloc[[4, 2, 0, 3, 1]]),
    "unnamed counter": text(index=True),
    "named counter": text(CLEAN.rename(columns={"id": "tag_id"}).assign(id=range(5))),
    "unusual time name": text(CLEAN.rename(columns={"time": "Zeit"})[::-1]),
    "date, hour and minute": text(
        CLEAN.drop(columns="time").assign(
            date=CLEAN.time.str[:10], hour=TIMES.dt.hour, minute=TIMES.dt.minute
        )
    ),
    "hemisphere column": text(
        CLEAN.assign(lat=CLEAN.lat.abs().astype(str) + ";" + list("NNNSS")), sep=";"
    )
    .replace('"', "")
    .replace("lat;", "lat;ns;"),
    "epoch seconds": text(CLEAN.assign(time=SECONDS)),
    "epoch milliseconds": text(CLEAN.assign(time=SECONDS * 1000)),
    "compact times": timed("%Y%m%d%H%M"),
    "mixed zones": text(
        CLEAN.assign(time=[t.tz_convert(z) for t, z in zip(TIMES, ZONES)])
    ),
    "named zone": text(
        CLEAN.assign(time=(TIMES + pd.Timedelta("1h")).dt.strftime("%F %T CET"))
    ),
    "day first": timed("%d/%m/%Y %H:%M"),
    "month first": timed("%m/%d/%y %I:%M %p"),
    "dotted dates": timed("%d.%m.%Y %H:%M"),
    "month names": timed("%d %b %Y %H:%M"),
    "date and clock": text(
        CLEAN.assign(time=CLEAN.time.str[11:], date=CLEAN.time.str[:10])
    ),
    "hemispheres": text(
        CLEAN.assign(
            lon=lettered(CLEAN.lon, "EW"), lat=lettered(CLEAN.lat, "NS", "{1} {0:g}°")
        )
    ),
    "minutes": text().replace("50.25", "50°15'N").replace("-4.75", "4° 45′ 00″ S"),
}


@pytest.mark.parametrize("trait", TRAITS)
def test_traits(read, trait):
    assert_clean(read(TRAITS[trait]))


@pytest.mark.parametrize(
    "names",
    [
        ("individual-local-identifier", "timestamp", "location-long", "location-lat"),
        ("MMSI", "BaseDateTime", "LON", "LAT"),
        ("SID", "ISO_TIME", "LON", "LAT"),
        (
            "trajectory",
            "time (UTC)",
            "longitude (degrees_east)",
            "latitude (degrees_north)",
        ),
        (" Track ID ", "Date Time", "Lng", "Lat"),
    ],
)
def test_usual_names(read, names):
    assert_clean(read(text(header=[*names, "owner"])))


def test_named_columns(read):
    content = text(header=["a", "b", "c", "d", "owner"])
    assert_clean(read(content, id="A", time="b", x="c", y="d"))
    with pytest.raises(GeoDepthError, match="x= and y="):
        read(content)


def test_code_pages(read):
    with pytest.warns(GeoDepthWarning, match="Windows-1252"):
        assert_clean(read(text().encode("cp1252")))
    cyrillic = text().replace("Zoë", "Зоя").encode("cp1251")
    assert read(cyrillic, encoding="cp1251").owner[0] == "Зоя"


def test_opensky_parts_the_flights_of_one_aircraft(read):
    table = CLEAN.assign(id="abc123", time=SECONDS[0] + np.arange(5))
    table = table.assign(callsign=["X1 ", "", "X1", "X2", ""]).rename(
        columns={"id": "icao24"}
    )
    assert read(text(table)).geometry.to_wkt().tolist() == LINES


def test_flightradar_files_are_one_flight_each(tmp_path):
    for name, rows in CLEAN.groupby("id"):
        position = rows.lat.astype(str) + "," + rows.lon.astype(str)
        table = pd.DataFrame(
            {"Timestamp": SECONDS[rows.index], "Callsign": "X1", "Position": position}
        )
        (tmp_path / f"{name}.csv").write_text(text(table))
    tracks = geodepth.read_tracks(tmp_path)
    assert tracks.geometry.to_wkt().tolist() == LINES
    assert tracks.file.tolist() == ["007.csv", "NA.csv"]


def test_a_track_may_span_files(tmp_path):
    (tmp_path / "a.csv").write_text(text(CLEAN.iloc[[0, 4]]), "utf-8")
    (tmp_path / "b.tsv").write_text(
        text(CLEAN[1:4].rename(columns=str.upper), sep="\t"), "utf-8"
    )
    assert_clean(geodepth.read_tracks([tmp_path / "a.csv", tmp_path / "b.tsv"]))
    (tmp_path / "citation.csv").write_text("author,year\nA,2020\n")
    with pytest.warns(GeoDepthWarning, match="citation.csv"):
        assert_clean(geodepth.read_tracks(tmp_path))


def test_spreadsheets_parquet_and_archives(read):
    table, book = CLEAN.assign(time=TIMES.dt.tz_localize(None)), io.BytesIO()
    with pd.ExcelWriter(book) as writer:
        pd.DataFrame({"note": ["hello"]}).to_excel(writer, sheet_name="About")
        table.to_excel(writer, sheet_name="Fixes", startrow=2, index=False)
    assert_clean(read(book.getvalue(), "fixes.xlsx"))
    assert_clean(read(table.to_parquet(), "fixes.parquet"))
    assert_clean(read(gzip.compress(text().encode()), "fixes.csv.gz"))
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as members:
        members.writestr("data/fixes.csv", text())
        members.writestr("__MACOSX/data/._fixes.csv", b"\0\5")
    assert_clean(read(archive.getvalue(), "fixes.zip"))


def test_segments_newest_first(read):
    following = CLEAN.groupby("id")[["time", "lon", "lat"]].shift(-1).add_suffix("_end")
    begin = CLEAN.rename(
        columns={name: f"{name}_begin" for name in ("time", "lon", "lat")}
    )
    table = begin.join(following).dropna().rename(columns={"id": "series_id"})[::-1]
    assert_clean(read(text(table)))


def test_wkt_of_points_and_of_lines(read):
    points = shapely.to_wkt(shapely.points(CLEAN.lon, CLEAN.lat))
    assert_clean(read(text(CLEAN.drop(columns=["lon", "lat"]).assign(WKT=points))))
    lines = read(
        text(
            pd.DataFrame({"id": ["1", "2"], "geom": ["SRID=3857;" + w for w in LINES]})
        )
    )
    assert (lines.crs, lines.id.tolist()) == ("EPSG:3857", ["1", "2"])


HURDAT = """\
EP012001,             ALPHA,      2,
20010611, 1800,  , TS, 20.2N, 179.3W,  45, -999
20010612, 0000, L, TS, 20.5N, 179.6E,  45, -999
CP022001,           UNNAMED,      1,
20010701, 0600,  , TD,  9.0S, 150.0W,  25, -999
"""


def test_hurdat(read):
    storms = read(HURDAT, "storms.txt").set_index("storm_id")
    assert storms.geometry["EP012001"].wkt == "LINESTRING (-179.3 20.2, 179.6 20.5)"
    assert storms.geometry["CP022001"].wkt == "LINESTRING (-150 -9, -150 -9)"
    assert storms.loc["EP012001", ["name", "season"]].tolist() == ["ALPHA", 2001]
    assert storms.end["EP012001"] == pd.Timestamp("2001-06-12", tz="UTC")
    with pytest.raises(GeoDepthError, match="cut short"):
        read(HURDAT[:-30], "storms.txt")


def test_only_constant_columns_are_carried_with_their_types(read):
    extra = {
        "speed": range(5),
        "year": 2024,
        "code": "01",
        "sex": ["f", "", "f", "", ""],
    }
    tracks = read(text(CLEAN.assign(**extra)))
    assert "speed" not in tracks
    assert tracks[["year", "code"]].iloc[0].tolist() == [2024, "01"]
    assert tracks.sex.fillna("?").tolist() == ["f", "?"]


def test_one_warning_counts_what_was_dropped(read):
    junk = [
        ("007", "2024-03-05", "", "NA", "Zoë"),
        ROWS[1],
        ("NA", "2024-03-05", 9, 9, "Ann"),
    ]
    table = pd.DataFrame(ROWS + junk, columns=CLEAN.columns)
    with pytest.warns(GeoDepthWarning) as caught:
        assert_clean(read(text(table.assign(visible=["true"] * 7 + ["false"]))))
    assert [str(warning.message) for warning in caught] == [
        "Dropped rows marked visible=false (1), rows without a position (1), "
        "repeated fixes (1)."
    ]


def test_fixes_of_one_time_are_ordered_whatever_the_rows():
    table = pd.DataFrame({"id": "a", "t": [0, 1, 1, 2], "lon": [9, 8, 7, 6], "lat": 0})
    for rows in ([0, 1, 2, 3], [3, 2, 0, 1]):
        line = geodepth.tracks_from_points(table.iloc[rows]).geometry[0]
        assert line.wkt == "LINESTRING (9 0, 8 0, 7 0, 6 0)"


def test_a_clock_change_does_not_reorder_fixes():
    times = pd.date_range("2024-10-27 00:20", periods=4, freq="30min", tz="UTC")
    points = geopandas.GeoDataFrame(
        geometry=shapely.points(range(4), 0),
        index=times.tz_convert("Europe/Oslo"),
        crs=4326,
    )
    [line] = geodepth.tracks_from_points(points[::-1]).geometry
    assert line.wkt == "LINESTRING (0 0, 1 0, 2 0, 3 0)"


def test_max_gap_splits(read):
    tracks = read(text(), max_gap="2D")
    assert tracks[["id", "part", "n_fixes"]].to_numpy().tolist() == [
        ["007", 1, 2],
        ["007", 2, 1],
        ["NA", 1, 2],
    ]


@pytest.mark.parametrize("wild", [[0], [4], [4, 5], [9]])
def test_max_speed_drops_wild_fixes(wild):
    table = pd.DataFrame({"id": "a", "lon": np.arange(10) / 1000, "lat": 0.0})
    table["time"] = pd.date_range("2024-01-01", periods=10, freq="min")
    table.loc[wild, "lat"] = 1
    with pytest.warns(GeoDepthWarning, match=rf"max_speed \({len(wild)}\)"):
        [line] = geodepth.tracks_from_points(table, max_speed=5).geometry
    assert line.coords[:] == [(lon, 0) for lon in table.lon.drop(wild)]


def test_max_speed_cleans_as_many_files_as_a_byte_can_number(tmp_path):
    table = pd.DataFrame({"lon": np.arange(6) / 1000, "lat": [0, 0, 5, 0, 0, 0]})
    table["time"] = pd.date_range("2024-01-01", periods=6, freq="min")
    for number in range(128):
        table.to_csv(tmp_path / f"{number}.csv", index=False)
    with pytest.warns(GeoDepthWarning, match=r"max_speed \(128\)"):
        tracks = geodepth.read_tracks(tmp_path, max_speed=5)
    assert tracks.n_fixes.tolist() == [5] * 128


METRES = CLEAN.rename(columns={"lon": "x", "lat": "y"}).assign(x=CLEAN.lon + 5e5)
TWO_IDS = CLEAN.rename(columns={"id": "vehicle_id"}).assign(trip_id=[1, 1, 2, 1, 1])


@pytest.mark.parametrize(
    ("content", "named", "settled_by", "tracks"),
    [
        (timed("%d/%m/%Y").replace("13/", "12/"), "dayfirst=", {"dayfirst": True}, 2),
        (text(TWO_IDS), "id=", {"id": ["vehicle_id", "trip_id"]}, 3),
        (text(CLEAN.rename(columns={"id": "bird"})), "id=.*'bird'", {"id": []}, 1),
        (text(METRES), "crs=", {"crs": 32633}, 2),
        (text(METRES), "crs=", {"crs": "planar"}, 2),
        (
            text(CLEAN.assign(lat=CLEAN.lat + 60)),
            "x= and y=",
            {"x": "lat", "y": "lon", "crs": 4326},
            2,
        ),
        (timed("%H:%M"), "time=", {"time": []}, 2),
    ],
)
def test_ambiguity_names_its_option(read, content, named, settled_by, tracks):
    with pytest.raises(GeoDepthError, match=named):
        read(content)
    assert len(read(content, **settled_by)) == tracks


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("id,time,lon,lat\n", "no rows"),
        (text()[:-12], "cut short"),
        (text().replace("51.0", "fifty"), "'fifty'"),
        (text().replace("51.0", "51E"), "other axis"),
        (text().replace("51.0", "51,0"), "6 cells"),
        (text().replace("03-02", "02-31"), "02-31"),
        (timed("%F %T IST"), "IST"),
        (timed("%d/%m/%Y").replace("01/03", "03/14"), "mixes"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
    ],
)
def test_broken_tables_get_one_line(read, content, message):
    with pytest.raises(GeoDepthError, match=f"fixes.csv: .*{message}") as caught:
        read(content)
    assert "\n" not in str(caught.value)


@pytest.mark.filterwarnings("ignore:Missing optional dependencies")
def test_a_movingpandas_frame_ranks_as_it_is():
    import movingpandas

    fixes = CLEAN.assign(time=TIMES.dt.tz_localize(None))
    collection = movingpandas.TrajectoryCollection(
        fixes, "id", t="time", x="lon", y="lat", crs=4326
    )
    assert collection.to_traj_gdf().curvedepth.rank().depth.tolist() == [0.5, 0.5]


def test_dots_group_thousands_where_commas_are_decimal(read):
    tracks = read(text(CLEAN.assign(year="1.980", version="1.5"), sep=";", decimal=","))
    assert tracks[["year", "version"]].iloc[0].tolist() == [1980, 1.5]


def test_spreadsheet_day_numbers_are_remarked_on(read):
    with pytest.warns(GeoDepthWarning, match="only to order"):
        tracks = read(text(CLEAN.assign(time=SECONDS / 86400 + 25569)[::-1]))
    assert tracks.geometry.to_wkt().tolist() == LINES


def test_bare_hours_western_headers_and_sequences(read):
    [track] = read(
        "id,date,hour,lon (W),lat\na,2020-01-01,18,3,1\na,2020-01-01,6,1,1\n"
    ).itertuples()
    assert (track.start.hour, track.geometry.wkt) == (6, "LINESTRING (-1 1, -3 1)")
    shapes = read(
        "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence\na,1,3,10\na,1,2,9\n"
    )
    assert shapes.geometry[0].wkt == "LINESTRING (2 1, 3 1)"
