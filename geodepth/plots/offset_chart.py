"""The band of offsets along the route."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from geodepth.frames.study import Study
from geodepth.io.writing.colours import BLUE
from geodepth.plots.charts import ANY_GROUP, MOST_KEYS, Keys, distance_unit, label_chart
from geodepth.plots.graticule import PlainFigures
from geodepth.plots.labels import group_colours, group_names
from geodepth.plots.legends import line_key
from geodepth.summaries.baselines import median_baseline
from geodepth.summaries.median_line import median_lines
from geodepth.summaries.offsets import (
    DEFAULT_STATIONS,
    Offsets,
    group_offsets,
    measured,
)

_BANDS = {0.5: 0.35, 0.9: 0.15}  # the share of the tracks in each, and its tint
_FEW_GROUPS = 3  # more are drawn paler


def chart_offsets(study: Study, line: Any, panels: bool) -> tuple[list[Offsets], str]:
    """Each group's offsets, and in words what they are from.

    Groups on one chart share a line, so that a shift between them shows. Routes do not.
    """
    if line is not None:
        return group_offsets(study, line, DEFAULT_STATIONS), "the line"
    is_shared = len(study.groups) > 1 and not panels
    if is_shared and study.whole is study and (found := _from_one_line(study)):
        return found, "the median line of all"
    whose = "each median line" if is_shared else "the median line"
    return group_offsets(study, None, DEFAULT_STATIONS), whose


def _from_one_line(study: Study) -> list[Offsets]:
    """Nothing, if some group never comes near it."""
    together = study.ungrouped([])
    [group], [line] = together.groups, median_lines(together.population())
    whole = measured(together, median_baseline(group, line.xy), DEFAULT_STATIONS)
    found = [
        whole._replace(right=whole.right[group.tracks.rows.searchsorted(g.tracks.rows)])
        for g in study.groups
    ]
    return found if all(own.counts.any() for own in found) else []


def draw_offsets(
    ax: Axes, study: Study, places: list[int], offsets: list[Offsets], origin: str
) -> Keys:
    names, colours = group_names(study.groups), group_colours(study.groups)
    shares = [0.5, *((1 + side * share) / 2 for share in _BANDS for side in (-1, 1))]
    rows = [
        pd.DataFrame(offsets[at].right).quantile(shares).to_numpy() for at in places
    ]
    has_crs, keys = study.frame.crs is not None, dict[str, Any]()
    along, along_name = distance_unit(
        max(offsets[at].along[-1] for at in places), has_crs
    )
    aside, aside_name = distance_unit(np.nan_to_num(np.abs(rows)).max(), has_crs)
    thin: dict[str, Any] = {}
    paler = 1 if len(places) <= _FEW_GROUPS else 0.4
    for at, (middle, *edges) in zip(places, np.divide(rows, aside)):
        colour, stations = (
            colours[at] if any(names) else BLUE,
            offsets[at].along / along,
        )
        for low, high, tint in zip(edges[::2], edges[1::2], _BANDS.values()):
            ax.fill_between(stations, low, high, color=(colour, tint * paler), lw=0)
        is_thin = 2 * offsets[at].counts < offsets[at].counts.max()
        solid = np.where(is_thin, np.nan, middle)
        ax.plot(stations, solid, color=colour, linewidth=1.8, zorder=3)
        if np.isfinite(middle[is_thin]).any():
            ax.plot(stations, middle, ":", color=colour, linewidth=1.2, zorder=3)
            thin = {"Under half of the tracks": line_key(ANY_GROUP, 1.2, linestyle=":")}
        if len(places) > 1 and len(keys) < MOST_KEYS:
            keys[f"{names[at]} ({len(offsets[at].right):,})"] = line_key(colour, 2)
    ax.axhline(0, color="black", linewidth=0.6, zorder=2)
    ax.margins(x=0)
    ax.yaxis.set_major_formatter(PlainFigures())
    ax.grid(color="#dddddd", linewidth=0.5)
    ax.set_axisbelow(True)
    label_chart(
        ax, f"Distance along {origin}{along_name}", f"Offset to the right{aside_name}"
    )
    colour = ANY_GROUP if any(names) else BLUE
    keys["Median"] = line_key(colour, 1.8)
    for share, tint in _BANDS.items():
        keys[f"Central {share:.0%}"] = Patch(color=(colour, tint), lw=0)
    return keys | thin, None
