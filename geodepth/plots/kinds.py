"""The kinds of plot. Each draws what an analysis returns."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.ticker import MaxNLocator, PercentFormatter

from geodepth.analyses.boxplot import boxplot
from geodepth.analyses.central_region import DEFAULT_FRACTION, corridors
from geodepth.analyses.contours import DEFAULT_LEVELS, Region, depth_regions
from geodepth.analyses.median_line import median_lines
from geodepth.analyses.profile import profile_bands
from geodepth.analyses.ranking import shown_ranking
from geodepth.core.curves import Curves, concatenate, from_line, offsets
from geodepth.frames.groups import Group
from geodepth.frames.study import Study, once
from geodepth.plots import style
from geodepth.plots.canvas import canvas_for

_MOST_TICKS = 10


def draw_depth(ax: Axes, study: Study) -> None:
    shown, curves = shown_ranking(study), _drawn_tracks(study)
    depth = _as_drawn(study, shown.depth)
    order = np.argsort(np.nan_to_num(depth), kind="stable")
    width, scale = style.line_width(curves.size), style.depth_scale(depth)
    lines = style.draw_tracks(
        ax, curves.take(order), depth[order], norm=scale, linewidth=width
    )
    style.draw_highlight(ax, _tracks_where(study, shown.is_typical), style.VERMILION)
    style.finish_map(ax, canvas_for(study))
    is_frechet = study.options.measure == "frechet"
    style.add_colour_bar(ax, lines, "Fréchet depth" if is_frechet else "Depth")


def draw_routes(ax: Axes, study: Study, fraction: float | None = None) -> None:
    """Median lines are as wide as their traffic, and point the way.

    Corridors need depths, so they are drawn only if their `fraction` is given.
    """
    canvas, groups = canvas_for(study), study.groups
    is_stray = study.by_row((np.zeros(g.curves.size) for g in groups), 1) == 1
    if (strays := _tracks_where(study, is_stray)).size:
        label = f"Strays ({strays.size})"
        style.draw_tracks(ax, strays, color=style.GREY, linewidth=0.5, label=label)
    width = 0.7 * style.line_width(_drawn_tracks(study).size)
    busiest = max((group.curves.size for group in groups), default=1)
    colours = [style.group_colour(at) for at in range(len(groups))]
    regions = [] if fraction is None else corridors(study, fraction)
    for group, colour, (region, _) in zip(groups, colours, regions):
        look = {
            "facecolor": (colour, 0.18),
            "edgecolor": (colour, 0.6),
            "linewidth": 0.6,
        }
        style.draw_area(ax, canvas.shape(group, region), **look)
    if regions:
        ax.fill(
            [],
            [],
            color=style.GREY,
            alpha=0.6,
            label=f"Corridor of the central {fraction:.0%}",
        )
    for group, colour in zip(groups, colours):
        style.draw_tracks(
            ax, canvas.curves(group), color=colour, linewidth=width, alpha=0.4
        )
    for group, colour, line in zip(groups, colours, median_lines(study)):
        style.draw_route(
            ax,
            canvas.place(group, line.xy),
            colour,
            1.2 + 3 * math.sqrt(group.curves.size / busiest),
            _route_name(group, groups),
        )
    style.finish_map(ax, canvas)


def _route_name(group: Group, groups: list[Group]) -> str:
    """The number is left off if the user's own columns tell the routes apart."""
    keys = [tuple(one.key.values())[:-1] for one in groups]
    values = list(group.key.values())
    is_told = len(values) > 1 and len(set(keys)) == len(keys)
    return " / ".join(map(str, values[:-1] if is_told else values))


def draw_median_lines(ax: Axes, study: Study) -> None:
    """Over a map of the same study."""
    for group, line in zip(study.groups, median_lines(study)):
        xy = canvas_for(study).place(group, line.xy)
        style.draw_highlight(ax, from_line(xy), "black", "Median line")
    style.add_legend(ax)


def draw_boxplot(
    ax: Axes,
    study: Study,
    fraction: float = DEFAULT_FRACTION,
    threshold: float | None = None,
) -> None:
    found, canvas = boxplot(study, fraction, threshold), canvas_for(study)
    for group, region in zip(study.groups, found.corridors):
        style.draw_area(
            ax,
            canvas.shape(group, region),
            facecolor=(style.SKY_BLUE, 0.55),
            edgecolor=style.BLUE,
            linewidth=0.7,
            zorder=3,
            label=f"Central {fraction:.0%}",
        )
    style.draw_highlight(ax, _tracks_where(study, found.is_typical), "black")
    odd = _tracks_where(study, found.is_outlier)
    label = f"Outliers ({odd.size})"
    style.draw_tracks(
        ax, odd, color=style.VERMILION, linewidth=1, zorder=4, label=label
    )
    others = _tracks_where(study, ~found.is_outlier)
    width = 0.7 * style.line_width(odd.size + others.size)
    style.draw_tracks(
        ax, others, color=style.GREY, linewidth=width, label="Other tracks"
    )
    style.finish_map(ax, canvas)


def draw_contours(ax: Axes, study: Study, levels: Any = DEFAULT_LEVELS) -> None:
    canvas, curves = canvas_for(study), _drawn_tracks(study)
    regions = [
        (level, canvas.shape(group, area))
        for group, found in zip(study.groups, depth_regions(study, levels))
        for level, area in found
    ]
    width = 0.6 * style.line_width(curves.size)
    style.draw_tracks(
        ax, curves, color=style.GREY, linewidth=width, zorder=1, label="Tracks"
    )
    if regions:
        _draw_levels(ax, regions)
    style.finish_map(ax, canvas)


def _draw_levels(ax: Axes, regions: list[Region]) -> None:
    """On one scale for all groups, whose levels may differ."""
    levels = sorted({level for level, _ in regions})
    colours = style.DEPTH_COLOURS(np.linspace(0, 1, len(levels)))
    for level, area in sorted(regions, key=lambda region: region[0]):
        colour = colours[levels.index(level)]
        style.draw_area(ax, area, facecolor=colour, linewidth=0, zorder=2)
    edges = [*levels, 2 * levels[-1]]
    key = ScalarMappable(BoundaryNorm(edges, len(levels)), ListedColormap(colours))
    ticks = levels[:: math.ceil(len(levels) / _MOST_TICKS)]
    style.add_colour_bar(ax, key, "Point depth, at least", ticks=ticks, format="%g")


def draw_profile(ax: Axes, study: Study) -> None:
    """A row of colour for each track, since so many curves would be a thicket."""
    bands = profile_bands(study)
    rows, is_typical = map(np.concatenate, zip(*bands))
    extent = (0, 1, len(rows) + 0.5, 0.5)
    image = ax.imshow(
        rows,
        style.DEPTH_COLOURS,
        aspect="auto",
        interpolation="nearest",
        vmin=0,
        extent=extent,
    )
    typical = np.flatnonzero(is_typical) + 1
    marker: dict[str, Any] = {"marker": 5, "color": style.VERMILION, "clip_on": False}
    ax.scatter(
        np.zeros(len(typical)), typical, 70, zorder=5, label="Typical track", **marker
    )
    ax.set(xlim=extent[:2], ylim=extent[2:], xlabel="Distance along the track")
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    _label_rows(ax, study.groups, [len(own.depth) for own in bands])
    style.add_colour_bar(ax, image, "Point depth")


def _label_rows(ax: Axes, groups: list[Group], counts: list[int]) -> None:
    is_all = counts == [group.curves.size for group in groups]
    ax.set_ylabel(
        ("Tracks" if is_all else "A sample of the tracks") + ", deepest first"
    )
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    if len(groups) > 1:
        starts = offsets(np.array(counts)) + 0.5
        names = [" / ".join(map(str, group.key.values())) for group in groups]
        ax.set_yticks((starts[:-1] + starts[1:]) / 2, names, parse_math=False)
        ax.hlines(starts[1:-1], 0, 1, color="white", linewidth=2)


@once
def _drawn_tracks(study: Study) -> Curves:
    """Those of all groups, one group after another."""
    return concatenate(
        [canvas_for(study).curves(group) for group in study.whole.groups]
    )


def _as_drawn(study: Study, column: np.ndarray) -> np.ndarray:
    return np.concatenate(study.whole.by_group(column))


def _tracks_where(study: Study, flags: np.ndarray) -> Curves:
    return _drawn_tracks(study).take(np.flatnonzero(_as_drawn(study, flags)))
