"""Users' text on a web page, where it must stay text."""

import html
from typing import Any

import pandas as pd
from geopandas import GeoDataFrame

from geodepth.frames.labels import track_labels
from geodepth.outliers.columns import measure_names

# By eye, so that a tooltip fits on the map.
_MOST_TOOLTIP_COLUMNS = 14
_LONGEST_CELL = 80  # letters


def tooltips(table: GeoDataFrame, prefix: str, with_scores: bool) -> list[str]:
    """Our numbers, then the user's columns. Outlier scores may be stale."""
    *places, p_value = measure_names(table, prefix)
    scores = [prefix + "outlying", p_value]
    ours = [prefix + name for name in ("depth", "depth_err", "depth_rank")]
    ours += scores * with_scores
    flags = [
        prefix + name for name in ("is_median", "is_typical", "is_outlier", "odd_for")
    ]
    names = list(table.columns)  # by place, since two may be alike
    theirs = [
        at
        for at, (name, kind) in enumerate(table.dtypes.items())
        if name not in (*ours, *flags, *scores, *places) and kind != "geometry"
    ]
    first = [names.index(name) for name in ours if name in names]
    shown = table.iloc[:, (first + theirs)[:_MOST_TOOLTIP_COLUMNS]]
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
