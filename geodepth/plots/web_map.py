"""`explore`: an interactive map with layers to switch."""

from typing import Any, NamedTuple
from urllib.parse import urlsplit

import numpy as np

from geodepth.errors import SET_CRS, InputError, Option, import_extra
from geodepth.frames.study import Study
from geodepth.inference.prediction_region import check_region, promise
from geodepth.io.writing.colours import GREEN, VERMILION, depth_colour
from geodepth.plots.canvas import check_has_tracks
from geodepth.plots.providers import provider_of
from geodepth.plots.web_text import inert
from geodepth.summaries.central_region import DEFAULT_FRACTION

DEFAULT_TILES = "OpenStreetMap"
_WITHOUT_REFERER = "Esri.WorldTopoMap"  # OpenStreetMap refuses a page that is a file
_RAMP_STOPS = 9  # of the legend's gradient; enough to follow the colours of depth
_LEGEND = """
<style>
  .geodepth-key {{ position: fixed; bottom: 28px; right: 12px; z-index: 1000;
    width: 170px; padding: 8px 10px; background: white; border-radius: 4px;
    font: 12px/18px sans-serif }}
  .geodepth-name {{ padding: 0 4px; font: bold 12px sans-serif; box-shadow: none }}
</style>
<div class="geodepth-key">
  <div data-layer="Depth"><b>Depth</b>
    <div style="height: 10px; background: linear-gradient(90deg, {ramp})"></div>
    {low:.3g}<span style="float: right">{high:.3g}</span></div>
  <div data-layer="Routes"><b style="color: #555">━━</b> Median line, by traffic</div>
  <div data-layer="Typical tracks"><b>━━</b> Typical track</div>
  <div data-layer="Outliers"><b style="color: {outlier}">──</b> Outlier</div>
  <div data-layer="Corridors"><b style="color: #bbb">██</b> Central {fraction:.0%}</div>
  <div data-layer="Prediction region"><b style="color: {green}">▢</b> {promise}</div>
</div>
"""
_SCRIPT = """
{% macro script(this, kwargs) %}
(function (map, layers) {
  const isOn = name => name in layers && map.hasLayer(layers[name]);
  const look = ({properties: own}) => own.faint && isOn("Routes")
    ? {...own.style, color: own.faint, opacity: 0.4} : {...own.style, opacity: 1};
  function refresh() {
    layers.Tracks.setStyle(look);
    for (const name in layers) if (name != "Tracks") layers[name].bringToFront();
    layers["Prediction region"]?.bringToBack();
    for (const key of document.querySelectorAll(".geodepth-key > div")) {
      const name = key.dataset.layer;
      key.hidden = !(name == "Depth" ? isOn("Tracks") && !isOn("Routes") : isOn(name));
    }
  }
  for (const layer of Object.values(layers)) {
    layer.setStyle(look);
    layer.on("mouseover", ({layer: one}) => one.setStyle({weight: 6, opacity: 1}));
    layer.on("mouseout", ({layer: one}) => one.setStyle(look(one.feature)));
  }
  for (const line of layers.Routes?.getLayers() ?? []) {
    const {name} = line.feature.properties, points = line.getLatLngs();
    const away = point => point.distanceTo(layers.Routes.getBounds().getCenter());
    const [outer] = [points[0], points.at(-1)].sort((a, b) => away(b) - away(a));
    const label = L.tooltip({direction: "center", className: "geodepth-name"});
    label.setLatLng(outer).setContent(name).options.permanent = true;
    if (name) line.on({add: () => label.addTo(map), remove: () => label.remove()});
    if (name && isOn("Routes")) label.addTo(map);
  }
  map.on("overlayadd overlayremove", refresh);
  refresh();
  {% if this.tiles %}
  const [served, saved] = [{{ this.tiles|join(", ") }}];
  (/^https?:/.test(window.origin) ? served : saved).addTo(map);
  {% endif %}
})({{ this._parent.get_name() }}, {
  {% for name, layer in this.layers.items() %}
  "{{ name }}": {{ layer.get_name() }},
  {% endfor %}
});
{% endmacro %}
"""


class Wishes(NamedTuple):
    """What options change on the map."""

    layers_on: tuple[str, ...] = ()
    fraction: float = DEFAULT_FRACTION
    threshold: float | None = None
    coverage: float | None = None
    unit: Any = None


def explore(study: Study, tiles: Any, wishes: Wishes) -> Any:
    folium = import_extra("folium", "plot")
    import_extra("matplotlib", "plot")
    from geodepth.plots.web_layers import WebLayers

    if study.frame.crs is None:
        raise InputError(
            "A web map needs a CRS. Name it with ", SET_CRS, ", or draw a plot."
        )
    check_has_tracks(study)
    check_region(wishes.coverage, wishes.unit)
    web_map = folium.Map(tiles=None, control_scale=True, prefer_canvas=True)
    script = folium.MacroElement()
    script._template = import_extra("jinja2", "plot").Template(_SCRIPT)
    script.tiles = _add_tiles(folium, web_map, tiles)
    layers = WebLayers(study)
    shown = layers.region(wishes.coverage, wishes.unit)
    shown |= layers.all(wishes.fraction, wishes.threshold)
    script.layers = {
        name: folium.GeoJson(
            {"type": "FeatureCollection", "features": layer.features},
            name=name,
            show=layer.is_on or name in wishes.layers_on,
            marker=folium.CircleMarker(radius=4),
            tooltip=folium.GeoJsonTooltip(["tip"], labels=False),
        ).add_to(web_map)
        for name, layer in shown.items()
    }
    web_map.fit_bounds(layers.bounds)
    folium.LayerControl(collapsed=False).add_to(web_map)
    script.add_to(web_map)
    legend = _LEGEND.format(
        ramp=", ".join(map(depth_colour, np.linspace(0, 1, _RAMP_STOPS))),
        low=layers.scale.vmin,
        high=layers.scale.vmax,
        outlier=VERMILION,
        fraction=wishes.fraction,
        green=GREEN,
        promise=promise(wishes.coverage, wishes.unit) if wishes.coverage else "",
    )
    web_map.get_root().html.add_child(folium.Element(legend))
    return web_map


def _add_tiles(folium: Any, web_map: Any, tiles: Any) -> list[str]:
    """Names two layers if the page must choose between them when it opens."""
    if isinstance(tiles, str) and tiles.lower() == DEFAULT_TILES.lower():
        return [
            folium.TileLayer(name, show=False, control=False).add_to(web_map).get_name()
            for name in (tiles, _WITHOUT_REFERER)
        ]
    if isinstance(tiles, folium.TileLayer):
        tiles.add_to(web_map)
    elif tiles:
        provider = provider_of(tiles, Option("tiles"), may_lack_key=True)
        credit = provider.html_attribution or inert(urlsplit(provider.url).hostname)
        folium.TileLayer(provider, attr=credit, control=False).add_to(web_map)
    return []
