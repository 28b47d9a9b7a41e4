"""The web map, in a real browser."""

import json
import os
import re
import shutil
import subprocess
from pathlib import Path
from urllib.parse import unquote

import folium
import numpy as np
import pytest
import shapely

from tests.benchmarks.workloads import bundle
from tests.plots.tile_server import tile_server
from tests.shapes import frame, turned

LEAFLET = Path(os.environ.get("LEAFLET_DIR", "/usr/share/javascript/leaflet"))
BROWSER = shutil.which("chromium") or shutil.which("chromium-browser")
FLAGS = """--headless --disable-gpu --no-first-run --disable-quic --disable-sync
--disable-background-networking --disable-component-update --dump-dom"""
PRELUDE = """
const map = window[document.querySelector(".folium-map").id];
const shown = () => Object.values(map._layers).filter(layer => layer.feature);
const boxes = Object.fromEntries([...document.querySelectorAll("label")].map(
  label => [label.textContent.trim(), label.querySelector("input")]));
const report = found => document.title = encodeURIComponent(JSON.stringify(found));
"""


def page_of(web_map, script):
    """With Leaflet inside, so that it needs no network."""
    if not (BROWSER and LEAFLET.exists()):
        pytest.skip("needs Chromium, and a copy of Leaflet in LEAFLET_DIR")
    web_map.default_js = web_map.default_css = []
    code, style = ((LEAFLET / f"leaflet.{e}").read_text("utf-8") for e in ("js", "css"))
    inside = f"<head><script>{code}</script><style>{style}</style>"
    page = web_map.get_root().render().replace("<head>", inside, 1)
    return f"{page}<script>{PRELUDE}{script}</script>"


def visit(address, folder):
    flags = [*FLAGS.split(), f"--user-data-dir={folder / 'profile'}"]
    flags += ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
    flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [BROWSER, *flags, address]
    dom = subprocess.run(command, capture_output=True, text=True, timeout=90).stdout
    return json.loads(unquote(re.search("<title>(.*)</title>", dom)[1]))


def run(web_map, script, folder):
    (folder / "map.html").write_text(page_of(web_map, script), "utf-8")
    return visit((folder / "map.html").as_uri(), folder)


def layers_of(web_map):
    children = web_map._children.values()
    return {c.layer_name: c.data["features"] for c in children if hasattr(c, "data")}


def two_routes_and_a_stray():
    east = [[(0, y), (1, y), (2, y)] for y in np.linspace(0, 0.06, 13)]
    north = [[(x, 1), (x, 2), (x, 3)] for x in np.linspace(3, 3.05, 11)]
    return frame([*east, *north, [(0, 3), (1, 1.5)]], 4326)


def test_text_stays_text(tmp_path):
    names = ["<b>x</b>", "</script><img src=x>", "{{ 7 * 7 }} `${1}`"]
    tracks = frame(bundle(3, 5), 4326, name=names, **{"<b>column</b>": 1})
    script = """
    const markup = e => e.querySelectorAll("b, img, script").length;
    const text = e => markup(e) + "|" + e.textContent.trim();
    const labels = [...document.querySelectorAll(".geodepth-name")].map(text);
    report([labels, shown().map(layer => {
      layer.fire("mouseover", {latlng: layer.getBounds().getCenter()}, true);
      return text([...document.querySelectorAll(".foliumtooltip")].at(-1));
    })]);"""
    labels, tips = run(
        tracks.curvedepth.explore(tiles=None, by="name"), script, tmp_path
    )
    expected = sorted(f"0|{name}" for name in names)
    assert sorted(labels) == expected
    assert (
        sorted(tip.partition("depth:")[0] for tip in tips if "depth:" in tip)
        == expected
    )
    assert sum("<b>column</b>: 1" in tip for tip in tips) == 3
    assert sorted(t.partition("Median")[0] for t in tips if "Median" in t) == expected


def test_the_layers_switch(tmp_path):
    script = """
    const colours = () => new Set(shown().map(layer => layer.options.color)).size;
    const found = {opening: [shown().length, colours()]};
    for (const box of Object.values(boxes)) if (box.checked) box.click();
    for (const [name, box] of Object.entries(boxes)) {
      box.click();
      found[name] = shown().length;
      if (name == "Tracks") found.shades = colours();
      box.click();
    }
    report(found);"""
    web_map = two_routes_and_a_stray().curvedepth.explore(tiles=None, by="auto")
    found = run(web_map, script, tmp_path)
    assert found.pop("shades") > 7  # by depth, once the routes are off
    assert found == {
        "opening": [25 + 2, 3],
        "Tracks": 25,
        "Routes": 2,
        "Typical tracks": 2,
        "Corridors": 2,
        "Outliers": 1,
    }


def test_openstreetmap_is_asked_only_with_a_referer(tmp_path):
    web_map = two_routes_and_a_stray().curvedepth.explore()
    with tile_server() as server:
        for layer in web_map._children.values():
            if isinstance(layer, folium.TileLayer):
                owner = "osm" if "openstreetmap" in layer.tiles else "other"
                layer.tiles = f"{server.url}/{owner}/{{z}}/{{x}}/{{y}}.png"

        def asked():
            found = {(path.split("/")[1], bool(by)) for path, by in server.seen}
            server.seen.clear()
            return found

        run(web_map, "report(0)", tmp_path)
        assert asked() == {("other", False)}
        server.pages["/map"] = (tmp_path / "map.html").read_text("utf-8")
        visit(server.url + "/map", tmp_path)
        assert asked() == {("osm", True)}


def test_routes_are_found_unasked_and_do_not_jump_at_180():
    layers = layers_of(turned(two_routes_and_a_stray(), 179).curvedepth.explore())
    assert [line["properties"]["name"] for line in layers["Routes"]] == ["1", "2"]
    for feature in layers["Routes"] + layers["Corridors"]:
        assert np.ptp(np.array(feature["geometry"]["coordinates"])[..., 0]) < 2.1


def test_a_large_map_is_thinned_and_keeps_every_track(monkeypatch):
    monkeypatch.setattr("geodepth.plots.web_layers._MOST_VERTICES", 500)
    lines = layers_of(frame(bundle(20, 100), 4326).curvedepth.explore())["Tracks"]
    sizes = [len(line["geometry"]["coordinates"]) for line in lines]
    assert len(sizes) == 20
    assert 100 < sum(sizes) <= 500


def test_tracks_round_the_globe_and_those_that_never_move():
    rings = [[(x, y) for x in range(-180, 181, 10)] for y in range(-60, -52)]
    layers = layers_of(frame([*rings, [(0, -56)] * 2], 4326).curvedepth.explore())
    assert "Point" in {track["geometry"]["type"] for track in layers["Tracks"]}
    _, south, _, north = shapely.geometry.shape(
        layers["Corridors"][0]["geometry"]
    ).bounds
    assert -62 < south < north < -51
