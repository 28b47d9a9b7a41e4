"""Round and under the tracks: land, tiles, axes, the scale bar and the extent."""

import geopandas
import matplotlib.pyplot as plt
import numpy as np
import pytest
import shapely
import xyzservices
from matplotlib.colors import to_rgb
from pyproj import Geod

from geodepth import GeoDepthError, GeoDepthWarning
from geodepth.plots.insets import ScaleBar
from geodepth.plots.style import LAND, SEA
from tests.plots.tile_server import tile_server
from tests.shapes import frame


def corners(west, south, east, north, crs=4326):
    """Tracks along two sides of a box, which leave its inside free."""
    lines = [[(west, south), (west, north)], [(east, south), (east, north)]]
    return frame(lines, 4326).segmentize(1).to_crs(crs)


def colour_at(ax, x, y):
    """The commonest nearby, since a line of the graticule may pass."""
    ax.figure.canvas.draw()
    column, row = ax.transData.transform((x, y)).astype(int)
    pixels = np.asarray(ax.figure.canvas.buffer_rgba())[::-1]
    return (
        np.median(pixels[row - 2 : row + 3, column - 2 : column + 3, :3], (0, 1)) / 255
    )


def labels_of(ax):
    ax.figure.canvas.draw()
    return [text.get_text() for text in (*ax.get_xticklabels(), *ax.get_yticklabels())]


@pytest.mark.parametrize(
    ("box", "crs", "land", "sea"),
    [
        ((-20, 35, 15, 55), 4326, (2, 47), (-12, 45)),
        ((-20, 35, 15, 55), 3035, (2, 47), (-12, 45)),
        ((-20, 35, 15, 55), 3857, (2, 47), (-12, 45)),
        ((160, 55, -150, 72), 4326, (-177, 67.5), (-177, 59)),  # Chukotka
        ((0, -89, 120, -60), 3031, (60, -80), (60, -63)),
        ((-70, 70, 60, 88), 3413, (-40, 77), (0, 82)),
    ],
)
def test_land_and_sea_are_where_they_belong(box, crs, land, sea):
    ax = corners(*box, crs).curvedepth.plot()
    places = geopandas.GeoSeries(shapely.points([land, sea]), crs=4326).to_crs(crs)
    for point, colour in zip(places, (LAND, SEA)):
        assert colour_at(ax, point.x, point.y) == pytest.approx(
            to_rgb(colour), abs=0.01
        )


def test_no_land_where_it_is_unwanted_or_too_coarse():
    ax = corners(-20, 35, 15, 55).curvedepth.plot(basemap=False)
    assert colour_at(ax, 2, 47).tolist() == [1, 1, 1]
    ax = corners(2, 47, 2.1, 47.1).curvedepth.plot()
    assert colour_at(ax, 2.05, 47.05).tolist() == [1, 1, 1]


def test_axes_have_degrees_or_plain_figures():
    assert {"180°", "170°W", "60°N"} <= set(
        labels_of(corners(160, 55, -150, 72).curvedepth.plot())
    )
    ax = corners(-20, 35, 15, 55, 3035).curvedepth.plot()
    assert "3,000,000" in labels_of(ax)
    assert not ax.xaxis.get_offset_text().get_text()
    rings = [[(lon, lat) for lon in range(-180, 181, 10)] for lat in (60, 65)]
    polar = labels_of(frame(rings, 4326).curvedepth.plot())
    assert len(polar) > 2
    assert all("°" in label for label in polar)


@pytest.mark.parametrize("crs", [4326, 3857, 2263])  # degrees, stretched metres, feet
def test_the_scale_bar_is_true_on_the_ground(crs):
    ax = corners(-74.2, 40.6, -73.6, 40.9, crs).curvedepth.plot()
    ax.figure.canvas.draw()
    [bar] = (artist for artist in ax.artists if isinstance(artist, ScaleBar))
    half = np.array([bar.ruler.width * ax.figure.dpi / 72 / 2, 0])
    middle = ax.transAxes.transform((0.5, 0.5))
    ends = ax.transData.inverted().transform([middle - half, middle + half])
    ends = geopandas.GeoSeries(shapely.points(ends), crs=crs).to_crs(4326)
    metres = Geod(ellps="WGS84").line_length(ends.x, ends.y)
    assert bar.caption.get_text() == f"{metres / 1000:.0f} km"
    assert metres / 1000 == pytest.approx(round(metres / 1000), rel=0.005)


def test_other_layers_stay_in_view():
    _, ax = plt.subplots()
    ax.plot([-30], [30], "o")
    corners(-20, 35, 15, 55).curvedepth.plot(ax=ax)
    ax.plot([40], [60], "o")
    assert ax.get_xlim()[0] <= -30 < 40 <= ax.get_xlim()[1]


@pytest.mark.parametrize("kind", ["depth", "boxplot", "contours"])
@pytest.mark.parametrize("far", [1, 4])
def test_wild_tracks_do_not_set_the_extent(kind, far):
    tame = [[(x, 100 * y) for x in range(0, 3001, 500)] for y in range(20)]
    wild = [[(9e4, 9e4 + y), (9.1e4, 9e4 + y)] for y in range(far)]
    ax = frame(tame + wild).curvedepth.plot(kind)
    assert -2000 < ax.get_xlim()[0] < 0 < 3000 < ax.get_xlim()[1] < 5000
    legend = [text.get_text() for text in ax.get_legend().get_texts()]
    assert legend[-1].startswith(f"{far} track")


def test_long_trips_among_short_ones_are_not_wild():
    turns = np.linspace(0, 6, 20)
    reach = np.where(np.arange(20) % 5, 100, 2e4)
    trips = [
        np.outer(np.linspace(0, r, 50), (np.cos(a), np.sin(a)))
        for a, r in zip(turns, reach)
    ]
    assert np.ptp(frame(trips).curvedepth.plot().get_xlim()) > 2e4


@pytest.mark.parametrize(
    ("box", "crs", "west", "east"),
    [
        ((-0.1, 51, 0.1, 51.1), 27700, -0.003, 0.003),  # closer than the datums are
        ((179.9, 51, -179.9, 51.1), 4326, -179.99, -180.01),
    ],
)
def test_tiles_lie_under_the_tracks(box, crs, west, east):
    with tile_server() as server:
        tiles = server.url + "/{z}/{x}/{y}.png"
        ax = corners(*box, crs).curvedepth.plot(basemap=tiles)
    assert 0 < len(server.seen) < 60
    places = shapely.points([(west, 51.07), (east, 51.07)])
    red, blue = (
        colour_at(ax, point.x, point.y)
        for point in geopandas.GeoSeries(places, crs=4326).to_crs(crs)
    )
    assert (red.argmax(), blue.argmax()) == (0, 2)


def test_tiles_that_fail_are_named_and_leave_no_figure():
    tracks = corners(2, 47, 2.1, 47.1)
    with tile_server() as server, pytest.raises(GeoDepthError, match="not be fetched"):
        tracks.curvedepth.plot(basemap=server.url + "/missing/{z}/{x}/{y}.png")
    with pytest.raises(GeoDepthError, match="names no tile provider"):
        tracks.curvedepth.plot(basemap="Nowhere")
    assert not plt.get_fignums()


@pytest.mark.parametrize("panels", [False, True])
def test_a_long_credit_is_whole_and_on_the_page_beside_its_map(panels):
    credit = xyzservices.providers.Esri.WorldTopoMap.attribution
    tracks, sides = corners(2, 47, 2.1, 47.1), np.array(["west", "east"])
    with tile_server() as server:
        url = server.url + "/{z}/{x}/{y}.png"
        provider = xyzservices.TileProvider(name="a", url=url, attribution=credit)
        axes = tracks.curvedepth.plot(basemap=provider, by=sides, panels=panels)
    for ax in np.ravel(axes):
        ax.figure.canvas.draw()
        [shown] = (t for t in ax.texts if t.get_text().split() == credit.split())
        box = shown.get_window_extent()
        assert all(ax.figure.bbox.contains(*corner) for corner in box.corners())
        assert not any(box.overlaps(other.bbox) for other in ax.figure.axes)


@pytest.mark.parametrize("provider", ["MapBox", xyzservices.providers.MapBox])
def test_a_provider_without_its_key_is_refused(provider):
    tracks = corners(2, 47, 2.1, 47.1).curvedepth
    with pytest.raises(GeoDepthError, match=r"MapBox needs a key.* basemap="):
        tracks.plot(basemap=provider)
    with pytest.raises(GeoDepthError, match=r"MapBox needs a key.* tiles="):
        tracks.explore(tiles=provider)
    with_key = xyzservices.providers.MapBox(accessToken="k123")
    assert "k123" in tracks.explore(tiles=with_key).get_root().render()


def test_a_page_still_takes_a_provider_that_has_come_to_need_a_key():
    url = "https://{s}.tiles.invalid/{z}/{x}/{y}.png?key={apikey}"
    provider = xyzservices.providers.CartoDB.Positron(url=url)
    if not provider.requires_token():
        pytest.skip("this xyzservices knows of no such provider")
    with pytest.warns(GeoDepthWarning, match="needs a key"):
        page = corners(2, 47, 2.1, 47.1).curvedepth.explore(tiles=provider)
    assert "{s}.tiles.invalid/{z}/{x}/{y}.png" in page.get_root().render()


@pytest.mark.parametrize("is_own", [False, True])
def test_the_legend_clears_a_later_label_and_stays_on_the_page(is_own):
    ax = plt.subplots()[1] if is_own else None
    ax = corners(-20, 35, 15, 55).curvedepth.plot("boxplot", ax=ax)
    ax.figure.canvas.draw()
    assert ax.get_legend().get_window_extent().y0 >= 0
    ax.set_xlabel("Longitude")
    ax.figure.canvas.draw()
    assert (
        ax.get_legend().get_window_extent().y1 <= ax.xaxis.label.get_window_extent().y0
    )
