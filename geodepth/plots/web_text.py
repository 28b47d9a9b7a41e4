"""Users' text on a web page, where it must stay text."""

import html
from typing import Any

import pandas as pd
from geopandas import GeoDataFrame

from geodepth.frames.labels import track_labels

_MOST_TOOLTIP_COLUMNS = 14
_LONGEST_CELL = 80


def tooltips(table: GeoDataFrame, prefix: str) -> list[str]:
    ours = [prefix + name for name in ("depth", "depth_err", "depth_rank", "outlying")]
    flags = [
        prefix + name for name in ("is_median", "is_typical", "is_outlier", "odd_for")
    ]
    theirs = [
        n for n in table if n not in (*ours, *flags) and table[n].dtype != "geometry"
    ]
    shown = table[[n for n in (*ours, *theirs) if n in table][:_MOST_TOOLTIP_COLUMNS]]
    return [
        f"<strong>{inert(label)}</strong>"
        + "".join(
            f"<br>{inert(name)}: {inert(value)}"
            for name, value in zip(shown, row)
            if value is not pd.NA and value is not None
        )
        for label, row in zip(track_labels(table), shown.itertuples(index=False))
    ]


def inert(value: Any) -> str:
    """Text that is neither HTML nor, on its way through folium, a Jinja template."""
    text = f"{value:.6g}" if isinstance(value, float) else str(value)
    text = text if len(text) <= _LONGEST_CELL else text[:_LONGEST_CELL] + "…"
    return html.escape(text).translate({ord(c): f"&#{ord(c)};" for c in "{}`\\"})
