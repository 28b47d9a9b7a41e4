"""The profile, and what it shares with other plots that are no maps."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from geodepth.curves import offsets
from geodepth.frames.study import Study
from geodepth.io.writing.colours import VERMILION
from geodepth.plots import style
from geodepth.plots.labels import group_names
from geodepth.plots.legends import ColourBar, line_key
from geodepth.summaries.profile import profile_bands

# By eye.
_MOST_NAMES = 26  # down the side, so that they do not overlap
_THICKEST_RULE, _ALL_RULES = 2, 40  # points of white between groups: each, and in all

_MOST_METRES = 3000  # on an axis; more are given in kilometres
MOST_KEYS = 13  # groups that a legend names
ANY_GROUP = "#555555"  # in the legend

# The legend's handles by their labels, and any colour bar.
Keys = tuple[dict[str, Any], ColourBar | None]


def draw_profile(ax: Axes, study: Study, places: list[int]) -> Keys:
    """A row of colour for each track, since so many curves would hide each other."""
    bands = [profile_bands(study)[at] for at in places]
    rows, is_typical = map(np.concatenate, zip(*bands))
    extent = (0, 1, len(rows) + 0.5, 0.5)
    look: dict[str, Any] = {"aspect": "auto", "interpolation": "nearest", "vmin": 0}
    deepest = max(own.depth.max() for own in profile_bands(study))
    image = ax.imshow(rows, style.DEPTH_COLOURS, vmax=deepest, extent=extent, **look)
    typical = np.flatnonzero(is_typical) + 1
    marker: dict[str, Any] = {"marker": 5, "color": VERMILION, "clip_on": False}
    ax.scatter(np.zeros(len(typical)), typical, s=70, zorder=5, **marker)
    ax.set(xlim=extent[:2], ylim=extent[2:])
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))

    counts = np.array([len(own.depth) for own in bands])
    is_all = counts.sum() == sum(study.groups[at].curves.size for at in places)
    which = "Tracks" if is_all else "A sample of the tracks"
    label_chart(ax, "Distance along the track", f"{which}, deepest first")
    ax.tick_params(axis="y", pad=8)  # room for the markers
    if len(places) > 1:
        _name_bands(ax, group_names(study.groups), offsets(counts) + 0.5)
    legend = {"Typical track": line_key(VERMILION, 0, marker=5, markersize=8)}
    return legend, ColourBar(image, "Point depth", {})


def distance_unit(longest: float, has_crs: bool) -> tuple[int, str]:
    """For an axis: the metres in its unit, and what follows its label."""
    return (
        (1000, " (km)") if has_crs and longest > _MOST_METRES else (1, " (m)" * has_crs)
    )


def label_chart(ax: Axes, across: str, up: str) -> None:
    ax.set_xlabel(across, size=style.SMALL + 1, **style.AS_TYPED)
    ax.set_ylabel(up, size=style.SMALL + 1, **style.AS_TYPED)
    ax.tick_params(labelsize=style.SMALL, length=2.5, width=0.6)


def _name_bands(ax: Axes, names: list[str], starts: np.ndarray) -> None:
    """Name as many groups as have room, and draw a white rule between them."""
    named: dict[float, str] = {}
    for middle, name in zip((starts[:-1] + starts[1:]) / 2, names):
        if middle - max(named, default=-np.inf) >= starts[-1] / _MOST_NAMES:
            named[middle] = name
    ax.set_yticks(list(named), list(named.values()), **style.AS_TYPED)
    width = min(_THICKEST_RULE, _ALL_RULES / len(names))
    ax.hlines(starts[1:-1], 0, 1, color="white", linewidth=width)
