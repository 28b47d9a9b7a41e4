"""Height against distance along the route."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import Patch

from geodepth.frames.projection.distortion import metres_on_ground
from geodepth.frames.ranks import column
from geodepth.frames.study import Study, once
from geodepth.io.writing.colours import BLUE, GREY, VERMILION
from geodepth.outliers.flags import outlier_flags
from geodepth.plots import style
from geodepth.plots.charts import ANY_GROUP, MOST_KEYS, Keys, distance_unit, label_chart
from geodepth.plots.graticule import PlainFigures
from geodepth.plots.labels import group_colours, group_names
from geodepth.plots.legends import line_key, running_off
from geodepth.summaries.central_region import DEFAULT_FRACTION
from geodepth.summaries.heights import HeightProfiles, heights_along
from geodepth.summaries.median_line import median_lines, ways_of_travel

_FARTHEST = 12  # times the usual range of heights
_FEW_GROUPS = 3  # more are drawn paler

_MOST_TRACKS = 400  # of a group, beside the typical ones and the outliers


class _Shown(NamedTuple):
    """Some of a group's tracks, along its median line."""

    heights: HeightProfiles
    is_typical: np.ndarray
    is_outlier: np.ndarray
    band: np.ndarray  # the least and the greatest central height at each station


def draw_height(
    ax: Axes,
    study: Study,
    places: list[int],
    fraction: float = DEFAULT_FRACTION,
    threshold: float | None = None,
) -> Keys:
    """Several groups share the axes, each from the start of its own median line."""
    profiles = [_shown_heights(study, fraction, threshold)[at] for at in places]
    names, colours = group_names(study.groups), group_colours(study.groups)
    metres = [
        metres_on_ground(g.plane, g.curves.xy)
        for g in (study.groups[at] for at in places)
    ]
    longest = max(own.heights.length * size for own, size in zip(profiles, metres))
    has_crs, keys = study.frame.crs is not None, dict[str, Any]()
    unit, name = distance_unit(longest, has_crs)
    width = style.line_width(sum(len(own.is_typical) for own in profiles))
    tint = 0.4 if len(places) <= _FEW_GROUPS else 0.15
    for at, own, size in zip(places, profiles, metres):
        colour = colours[at] if any(names) else BLUE
        lines = np.dstack([own.heights.along * size / unit, own.heights.height])
        stations = own.heights.stations * size / unit
        ax.fill_between(stations, *own.band, color=(colour, tint), lw=0, zorder=3)
        colour = colour if len(places) > 1 else "black"
        for flags, ink, thickness, layer in (
            (~own.is_outlier, (GREY, 1.7 * tint), 0.5 * width, 2),
            (own.is_outlier, VERMILION, min(width, 0.9), 4),
            (own.is_typical, colour, 2, 5),
        ):
            look: dict[str, Any] = {"color": ink, "lw": thickness, "zorder": layer}
            ax.add_collection(LineCollection(list(lines[flags]), **look), autolim=False)
        if len(places) > 1 and len(keys) < MOST_KEYS:
            keys[names[at]] = line_key(colour, 2)
    beyond = _limit_heights(ax, profiles, longest / unit)
    label_chart(ax, f"Distance along the route{name}", "Height (m)")

    count = sum(own.is_outlier.sum() for own in profiles)
    band = (ANY_GROUP if any(names) else BLUE, 0.4)
    keys |= {
        "Typical track": line_key(ANY_GROUP if len(places) > 1 else "black", 2),
        f"Central {fraction:.0%}": Patch(color=band, lw=0),
        "Other tracks": line_key(GREY, 0.7),
        f"Outliers ({count:,})": line_key(VERMILION, 0.9),
    }
    return keys | running_off(beyond, "chart"), None


def _limit_heights(ax: Axes, profiles: list[_Shown], length: float) -> int:
    """Returns how many tracks run off the edge, as spikes and wild heights do."""
    z = np.vstack([own.heights.height for own in profiles])
    is_odd = np.concatenate([own.is_outlier for own in profiles])
    along = np.vstack(
        [own.heights.along / (own.heights.length or 1) for own in profiles]
    )
    is_on = np.abs(along - 0.5) <= 0.55
    usual = z[is_on & ~is_odd[:, None]]
    low, high = np.quantile(usual if len(usual) else z, (0.002, 0.998))
    lasting = np.clip(z, *np.quantile(z, (0.1, 0.9), axis=1, keepdims=True))
    reach = max(_FARTHEST * (high - low), abs(high) / 2)
    near = z[is_on & (np.abs(z - np.clip(z, low, high)) <= (high - low) / 2)]
    near = np.r_[
        near, lasting[is_on & (lasting > low - reach) & (lasting < high + reach)]
    ]
    low, high = near.min(initial=low), near.max(initial=high)
    margin, side = 0.04 * (high - low) or 1, 0.05 * length or 1
    ax.set(xlim=(-side, length + side), ylim=(low - margin, high + margin))
    ax.yaxis.set_major_formatter(PlainFigures())
    ax.grid(color="#dddddd", linewidth=0.5)
    ax.set_axisbelow(True)
    return int((is_on & ((z < low - margin) | (z > high + margin))).any(axis=1).sum())


@once
def _shown_heights(
    study: Study, fraction: float, threshold: float | None
) -> list[_Shown]:
    """The band holds that fraction of the heights at each place."""
    typical = study.by_group(column(study, "is_typical") == 1)
    odd = study.by_group(outlier_flags(study, threshold))
    profiles = []
    for at, (group, ranked) in enumerate(zip(study.groups, study.ranked())):
        assert group.space is not None
        order = ranked.deepest_first()
        some = order[:: -(-len(order) // _MOST_TRACKS)]
        shown = np.union1d(some, np.flatnonzero(typical[at] | odd[at]))
        route, ways = median_lines(study)[at].xy, ways_of_travel(study)[at]
        heights = heights_along(route, group.space.take(shown), study.runner, ways)
        usual = heights.take(np.isin(shown, some))
        band = usual.quantiles([(1 - fraction) / 2, (1 + fraction) / 2])
        profiles.append(_Shown(heights, typical[at][shown], odd[at][shown], band))
    return profiles
