"""The web map, in a real browser."""

import os
import re
import shutil
import subprocess
from pathlib import Path
from urllib.parse import unquote

import pytest

from tests.benchmarks.workloads import bundle
from tests.shapes import frame

LEAFLET = Path(os.environ.get("LEAFLET_DIR", "/usr/share/javascript/leaflet"))
HOVER = """<script>
const map = window[document.querySelector(".folium-map").id], seen = [];
map.eachLayer(layer => {
  if (!layer.feature) return;
  layer.fire("mouseover", {latlng: layer.getBounds().getCenter()}, true);
  const tip = document.querySelector(".leaflet-tooltip");
  const markup = tip.querySelectorAll("b, img, script");
  seen.push(markup.length + "|" + tip.textContent.trim());
});
document.title = encodeURIComponent(seen.join("\\n"));
</script>"""


def test_the_web_map_shows_text_as_text(tmp_path):
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if not (browser and LEAFLET.exists()):
        pytest.skip("needs Chromium, and a copy of Leaflet in LEAFLET_DIR")
    names = ["<b>x</b>", "</script><img src=x>", "{{ 7 * 7 }} `${1}`"]
    tracks = frame(bundle(3, 5), 4326, name=names, **{"<b>column</b>": 1})
    web_map = tracks.curvedepth.explore(tiles=None)
    web_map.default_js = [("leaflet", (LEAFLET / "leaflet.js").as_uri())]
    web_map.default_css = [("style", (LEAFLET / "leaflet.css").as_uri())]
    page = tmp_path / "map.html"
    page.write_text(web_map.get_root().render() + HOVER, "utf-8")

    flags = [
        "--headless",
        "--disable-gpu",
        "--no-first-run",
        "--disable-quic",
        "--disable-sync",
    ]
    flags += ["--disable-background-networking", "--disable-component-update"]
    flags += [
        "--host-resolver-rules=MAP * ~NOTFOUND",
        f"--user-data-dir={tmp_path / 'profile'}",
    ]
    flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [browser, *flags, "--dump-dom", page.as_uri()]
    dom = subprocess.run(command, capture_output=True, text=True, timeout=90).stdout
    tooltips = unquote(re.search("<title>(.*)</title>", dom)[1]).splitlines()
    assert sorted(tip.partition("depth:")[0] for tip in tooltips) == sorted(
        f"0|{n}" for n in names
    )
    assert all("<b>column</b>: 1" in tip for tip in tooltips)
