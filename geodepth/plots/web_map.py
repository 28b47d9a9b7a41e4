"""`explore`: an interactive map, in which users' text stays text."""

import html
from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from geodepth.analyses.ranking import shown_ranking
from geodepth.core.curves import concatenate
from geodepth.errors import SET_CRS, InputError, import_extra
from geodepth.frames.crs import WGS84, transform
from geodepth.frames.groups import Group
from geodepth.frames.labels import track_labels
from geodepth.frames.packing import unpack
from geodepth.frames.study import Study
from geodepth.plots.canvas import check_has_tracks, unbroken_longitudes

DEFAULT_TILES = "OpenStreetMap"
_MOST_TOOLTIP_COLUMNS = 14
_LONGEST_CELL = 80
_LEGEND = """
<div style="position: fixed; bottom: 28px; right: 12px; z-index: 1000; width: 170px;
    padding: 8px 10px; background: white; border-radius: 4px; font: 12px sans-serif">
  <b>Depth</b>
  <div style="height: 10px; margin: 4px 0;
    background: linear-gradient(90deg, {ramp})"></div>
  {low:.3g}<span style="float: right">{high:.3g}</span>
  <div style="margin-top: 4px"><b style="color: {typical}">━━</b> Typical track</div>
</div>
"""


def explore(study: Study, tiles: Any = DEFAULT_TILES) -> Any:
    folium = import_extra("folium", "plot")
    colours = import_extra("matplotlib.colors", "plot")
    from geodepth.plots import style

    if study.frame.crs is None:
        raise InputError(
            "A web map needs a CRS. Name it with ", SET_CRS, ", or draw a plot."
        )
    check_has_tracks(study)
    rows = np.concatenate([group.tracks.rows for group in study.whole.groups])
    shown, shapes = shown_ranking(study), _shapes(study.whole.groups)
    depth, is_typical = shown.depth[rows], shown.is_typical[rows]
    table, scale = shown.table, style.depth_scale(depth)
    if not study.seals().fits_the_tracks(shown.prefix, "outlying"):
        table = table.drop(columns=shown.prefix + "outlying", errors="ignore")
    tooltips = _tooltips(table, shown.prefix)

    def feature(track: int) -> dict[str, Any]:
        shade = colours.to_hex(style.DEPTH_COLOURS(scale(depth[track])))
        shade = style.GREY if np.isnan(depth[track]) else shade  # a stray
        look = (style.VERMILION, 5) if is_typical[track] else (shade, 2)
        properties = {
            "style": dict(zip(("color", "weight"), look)),
            "tip": tooltips[rows[track]],
        }
        geometry = shapes[track].__geo_interface__
        return {
            "type": "Feature",
            "id": str(track),
            "geometry": geometry,
            "properties": properties,
        }

    features = [
        feature(track) for track in np.lexsort((np.nan_to_num(depth), is_typical))
    ]
    web_map = folium.Map(tiles=tiles, control_scale=True)
    folium.GeoJson(
        {"type": "FeatureCollection", "features": features},
        name="Tracks",
        marker=folium.CircleMarker(radius=4),
        style_function=lambda feature: feature["properties"]["style"],
        highlight_function=lambda _: {"weight": 6},
        tooltip=folium.GeoJsonTooltip(["tip"], labels=False),
    ).add_to(web_map)
    west, south, east, north = shapely.total_bounds(shapes).tolist()
    web_map.fit_bounds([(south, west), (north, east)])
    ramp = ", ".join(map(colours.to_hex, style.DEPTH_COLOURS(np.linspace(0, 1, 9))))
    legend = _LEGEND.format(
        ramp=ramp, low=scale.vmin, high=scale.vmax, typical=style.VERMILION
    )
    web_map.get_root().html.add_child(folium.Element(legend))
    return web_map


def _shapes(groups: list[Group]) -> np.ndarray:
    """In WGS 84, with longitudes that run on past 180°."""
    curves = concatenate(
        [
            g.curves._replace(xy=transform(g.curves.xy, g.plane.crs, WGS84))
            for g in groups
        ]
    )
    middle = unbroken_longitudes(curves.xy[:, 0], WGS84).middle_longitude or 0.0
    for part in np.split(curves.xy, curves.part_starts[1:-1]):
        part[:, 0] = np.unwrap(part[:, 0], period=360)
        part[:, 0] -= 360 * round((part[:, 0].mean() - middle) / 360)
    return unpack(curves._replace(xy=curves.xy.round(7)))


def _tooltips(table: GeoDataFrame, prefix: str) -> list[str]:
    ours = [prefix + name for name in ("depth", "depth_err", "depth_rank", "outlying")]
    flags = [
        prefix + name for name in ("is_median", "is_typical", "is_outlier", "odd_for")
    ]
    theirs = [
        n for n in table if n not in (*ours, *flags) and table[n].dtype != "geometry"
    ]
    shown = table[[n for n in (*ours, *theirs) if n in table][:_MOST_TOOLTIP_COLUMNS]]
    return [
        f"<strong>{_inert(label)}</strong>"
        + "".join(
            f"<br>{_inert(name)}: {_inert(value)}"
            for name, value in zip(shown, row)
            if value is not pd.NA and value is not None
        )
        for label, row in zip(track_labels(table), shown.itertuples(index=False))
    ]


def _inert(value: Any) -> str:
    """Text that is neither HTML nor, on its way through folium, a Jinja template."""
    text = f"{value:.6g}" if isinstance(value, float) else str(value)
    text = text if len(text) <= _LONGEST_CELL else text[:_LONGEST_CELL] + "…"
    return html.escape(text).translate({ord(c): f"&#{ord(c)};" for c in "{}`\\"})
