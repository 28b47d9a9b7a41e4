import geopandas
import numpy as np
import pytest
import shapely
from scipy.stats import norm

from geodepth import GeoDepthError, GeoDepthWarning, read_tracks, write_tracks
from geodepth.cli import main
from tests.ground import beside, on_the_globe
from tests.shapes import assert_close, frame

BELL = norm.ppf((np.arange(41) + 0.5) / 41)
BELL /= BELL.std(ddof=1)
PLANE = "+proj=aeqd +lat_0=62 +lon_0=10"


def fanned(deviations):
    return beside(lambda along: 300 + deviations * (100 + along / 50))


@pytest.mark.parametrize("crs", [4326, 3857])
@pytest.mark.parametrize("line", [None, on_the_globe([beside(0)])])
def test_seven_lie_where_doc_29_has_them(crs, line):
    found = on_the_globe(map(fanned, BELL), crs).curvedepth.subtracks(line=line)
    assert found.subtrack.tolist() == [7, 5, 3, 1, 2, 4, 6]
    assert_close(100 * found.share, [3.1, 10.6, 22.2, 28.2, 22.2, 10.6, 3.1], 0.1)
    assert found.crs == crs
    expected = on_the_globe([fanned(k * 5 / 7) for k in range(-3, 4)], PLANE)
    assert found.to_crs(PLANE).hausdorff_distance(expected).max() < 25


def test_they_do_not_jump_where_a_track_ends():
    lines = [[(0, y), (4e4, y)] for y in 100 * BELL[::8]] + [[(0, 600), (2e4, 600)]]
    for line in frame(lines, None).curvedepth.subtracks(5).geometry:
        dx, dy = np.diff(shapely.get_coordinates(line), axis=0).T
        assert np.abs(dy / dx).max() < 0.25


def test_two_routes_get_a_warning():
    rights = np.r_[BELL[::3] - 4, BELL[::3] + 4]
    with pytest.warns(GeoDepthWarning, match="two routes"):
        on_the_globe(map(fanned, rights)).curvedepth.subtracks(
            line=on_the_globe([beside(0)])
        )


def test_one_track_has_no_spread():
    tracks = on_the_globe(map(fanned, BELL[:4]), way=list("aaab"))
    with pytest.raises(GeoDepthError, match="two tracks or more"):
        tracks[3:].curvedepth.subtracks()
    with pytest.warns(GeoDepthWarning, match="two tracks or more"):
        assert tracks.curvedepth.subtracks(5, by="way").way.tolist() == ["a"] * 5


@pytest.mark.parametrize("count", [3, 6, 15, 7.0])
def test_only_the_counts_of_the_standard(count):
    with pytest.raises(GeoDepthError, match="n= must be"):
        on_the_globe(map(fanned, BELL[:3])).curvedepth.subtracks(count)


def test_the_command_writes_them(tmp_path):
    source, output = tmp_path / "in.gpkg", tmp_path / "out.gpkg"
    write_tracks(on_the_globe(map(fanned, BELL)), source)
    words = ["median-line", source, "--subtracks", "9", "-o", output, "--overwrite"]
    for _ in range(2):
        assert main([*map(str, words), "--plot", str(tmp_path / "out.png")]) == 0
    found = geopandas.read_file(output, layer="out")
    assert (len(found), found.share.sum()) == (9, pytest.approx(1))


def test_a_track_has_no_say_far_beyond_its_end():
    lines = [[(0, y), (4e4, y)] for y in (-100, 0, 100)] + [[(0, 5000), (2e4, 5000)]]
    found = frame(lines, None).curvedepth.subtracks(
        5, line=shapely.LineString(lines[1])
    )
    assert_close(
        [line.coords[-1][1] for line in found.geometry], range(200, -201, -100)
    )


def test_a_fan_that_is_cut_at_a_radius_keeps_straight():
    """The tracks on one side reach less far along the line."""
    slopes = 0.2 + 0.12 * BELL
    ends = 4e4 * np.column_stack([np.ones(41), slopes]) / np.hypot(1, slopes)[:, None]
    line = shapely.LineString([(1000, 0), (39e3, 0)])
    found = frame([[(0, 0), end] for end in ends], None).curvedepth.subtracks(line=line)
    x, y = shapely.get_coordinates(found.geometry[found.subtrack == 1]).T
    assert x[-1] == pytest.approx(39e3)  # beyond the ends of over a third of them
    assert_close(y, 0.2 * x, 100)


def test_a_file_of_routes_still_opens_with_subtracks_added(tmp_path):
    tracks, path = on_the_globe(map(fanned, BELL[::4])), tmp_path / "routes.gpkg"
    write_tracks(tracks, path, layer="tracks")
    write_tracks(tracks.curvedepth.central_region(), path, layer="corridors")
    write_tracks(tracks.curvedepth.subtracks(), path, layer="noise")
    assert len(read_tracks(path)) == len(tracks)
