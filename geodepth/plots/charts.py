"""The kinds of plot that are no maps."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, PercentFormatter

from geodepth.analyses.central_region import DEFAULT_FRACTION
from geodepth.analyses.height_profiles import HeightProfile, height_profiles
from geodepth.analyses.profile import profile_bands
from geodepth.core.curves import offsets
from geodepth.frames.colours import BLUE, GREY, VERMILION
from geodepth.frames.crs import metres_in_unit
from geodepth.frames.study import Study
from geodepth.plots import style
from geodepth.plots.graticule import PlainFigures
from geodepth.plots.keys import ColourBar, line_key
from geodepth.plots.names import group_colours, group_names

_FEW_GROUPS = 3  # more are drawn paler
_MOST_NAMES = 26  # down the side

Keys = tuple[dict[str, Any], ColourBar | None]


def draw_profile(ax: Axes, study: Study, places: list[int]) -> Keys:
    """A row of colour for each track, since so many curves would be a thicket."""
    bands = [profile_bands(study)[at] for at in places]
    rows, is_typical = map(np.concatenate, zip(*bands))
    extent = (0, 1, len(rows) + 0.5, 0.5)
    look: dict[str, Any] = {"aspect": "auto", "interpolation": "nearest", "vmin": 0}
    deepest = max(own.depth.max() for own in profile_bands(study))
    image = ax.imshow(rows, style.DEPTH_COLOURS, vmax=deepest, extent=extent, **look)
    typical = np.flatnonzero(is_typical) + 1
    marker: dict[str, Any] = {"marker": 5, "color": VERMILION, "clip_on": False}
    ax.scatter(np.zeros(len(typical)), typical, 70, zorder=5, **marker)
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
    keys = {"Typical track": line_key(VERMILION, 0, marker=5, markersize=8)}
    return keys, ColourBar(image, "Point depth", {})


def draw_height(
    ax: Axes,
    study: Study,
    places: list[int],
    fraction: float = DEFAULT_FRACTION,
    threshold: float | None = None,
) -> Keys:
    """Several groups share the axes, each from the start of its own median line."""
    profiles = [height_profiles(study, fraction, threshold)[at] for at in places]
    names, colours = group_names(study.groups), group_colours(study.groups)
    metres = [metres_in_unit(study.groups[at].plane.crs) for at in places]
    longest = max(own.climbs.length * size for own, size in zip(profiles, metres))
    has_crs, keys = study.frame.crs is not None, dict[str, Any]()
    unit, name = (
        (1000, " (km)") if has_crs and longest > 3000 else (1, " (m)" * has_crs)
    )
    width = style.line_width(sum(len(own.is_typical) for own in profiles))
    tint = 0.4 if len(places) <= _FEW_GROUPS else 0.15
    for at, own, size in zip(places, profiles, metres):
        colour = colours[at] if any(names) else BLUE
        lines = np.dstack([own.climbs.along * size / unit, own.climbs.height])
        stations = own.climbs.stations * size / unit
        ax.fill_between(stations, *own.band, color=(colour, tint), lw=0, zorder=3)
        colour = colour if len(places) > 1 else "black"
        for flags, ink, thickness, layer in (
            (~own.is_outlier, (GREY, 1.7 * tint), 0.5 * width, 2),
            (own.is_outlier, VERMILION, min(width, 0.9), 4),
            (own.is_typical, colour, 2, 5),
        ):
            look: dict[str, Any] = {"color": ink, "lw": thickness, "zorder": layer}
            ax.add_collection(LineCollection(list(lines[flags]), **look), autolim=False)
        if len(places) > 1 and len(keys) < _MOST_NAMES:
            keys[names[at]] = line_key(colour, 2)
    _limit_heights(ax, profiles, longest / unit)
    label_chart(ax, f"Distance along the route{name}", "Height (m)")

    count = sum(own.is_outlier.sum() for own in profiles)
    band = ("#555555" if any(names) else BLUE, 0.4)
    return keys | {
        "Typical track": line_key("#555555" if len(places) > 1 else "black", 2),
        f"Central {fraction:.0%}": Patch(color=band, lw=0),
        "Other tracks": line_key(GREY, 0.7),
        f"Outliers ({count:,})": line_key(VERMILION, 0.9),
    }, None


def _limit_heights(ax: Axes, profiles: list[HeightProfile], length: float) -> None:
    """A wild height runs off the edge."""
    heights = [
        (own.climbs.height[is_on], own.is_outlier[is_on.nonzero()[0]])
        for own in profiles
        for is_on in [
            np.abs(2 * own.climbs.along - own.climbs.length) <= 1.1 * own.climbs.length
        ]
    ]
    z, is_odd = map(np.concatenate, zip(*heights))
    low, high = np.quantile(z[~is_odd] if not is_odd.all() else [0, *z], (0.002, 0.998))
    z = z[np.abs(2 * z - low - high) <= 2 * (high - low)]
    low, high = z.min(initial=low), z.max(initial=high)
    margin, side = 0.04 * (high - low) or 1, 0.05 * length or 1
    ax.set(xlim=(-side, length + side), ylim=(low - margin, high + margin))
    ax.yaxis.set_major_formatter(PlainFigures())
    ax.grid(color="#dddddd", linewidth=0.5)
    ax.set_axisbelow(True)


def label_chart(ax: Axes, across: str, up: str) -> None:
    ax.set_xlabel(across, size=style.SMALL + 1, **style.AS_TYPED)
    ax.set_ylabel(up, size=style.SMALL + 1, **style.AS_TYPED)
    ax.tick_params(labelsize=style.SMALL, length=2.5, width=0.6)


def _name_bands(ax: Axes, names: list[str], starts: np.ndarray) -> None:
    """As many as have room."""
    named: dict[float, str] = {}
    for middle, name in zip((starts[:-1] + starts[1:]) / 2, names):
        if middle - max(named, default=-np.inf) >= starts[-1] / _MOST_NAMES:
            named[middle] = name
    ax.set_yticks(list(named), list(named.values()), **style.AS_TYPED)
    width = min(2, 40 / len(names))
    ax.hlines(starts[1:-1], 0, 1, color="white", linewidth=width)
