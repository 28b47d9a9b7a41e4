"""The picture of a comparison: a map of where the groups differ, and the DD-plot."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from geodepth.frames.study import Study
from geodepth.inference.comparison import Findings, depths_in_both
from geodepth.plots import style
from geodepth.plots.charts import label_chart
from geodepth.plots.labels import group_colours
from geodepth.plots.layout import room_in
from geodepth.plots.legends import add_figure_legend, add_legend, line_key
from geodepth.plots.sheet import Sheet, all_extents

# All by eye.
_MAP, _CHART, _MARGINS = (5.2, 4.4), 3.3, (1.6, 1.2)  # inches
_MOST_IN_LEGEND = 13
_THINNER = 0.6  # than the lines of other maps, since the groups overlap
_ALL_DOTS, _DOT_SIZES = 900, (3, 18)  # square points: shared out, and limits for each
_AXIS_START, _AXIS_END = -0.02, 1.05  # as shares, so that no dot is cut
_SHADED: dict[str, Any] = {
    "facecolor": (1, 0.8, 0.2, 0.3),
    "edgecolor": "#333333",
    "lw": 0.7,
}


def draw_comparison(
    study: Study, found: Findings, axes: list[Axes], basemap: Any
) -> Any:
    """`study` is grouped by the labels."""
    if is_ours := not axes:
        figure, made = plt.subplots(1, 2, layout="constrained")
        axes = list(made)
    sheet = Sheet(axes[0], study, all_extents(study), None)
    # The groups are sorted here, but keep the colours that they have under `by=`.
    order = np.argsort([group.tracks.rows[0] for group in study.groups])
    colours = group_colours([study.groups[at] for at in order])
    sheet.colours = [colours[at] for at in np.argsort(order)]
    try:
        _draw_groups(sheet, found)
        width, height = sheet.finish(
            _MAP if is_ours else room_in(axes[0]), basemap
        ).size
        _draw_depths(axes[1], sheet)
    except BaseException:
        if is_ours:
            plt.close(figure)
        raise
    axes[0].set_title(f"p = {found.p_value:.3g}", size=style.SMALL + 1)
    if is_ours:
        axes[0].get_gridspec().set_width_ratios([width, _CHART])  # type: ignore[union-attr]
        across, up = _MARGINS
        figure.set_size_inches(width + _CHART + across, max(height, _CHART) + up)
        add_figure_legend(figure, sheet.keys)
    else:
        add_legend(axes[0], sheet.keys, room_in(axes[0])[0])
    return np.array(axes, dtype=object)


def _draw_groups(sheet: Sheet, found: Findings) -> None:
    width = _THINNER * style.line_width(sheet.tracks.size)
    # The smaller groups go on top.
    for at, group in sorted(sheet.groups(), key=lambda pair: -pair[1].curves.size):
        colour = sheet.colours[at]
        style.draw_tracks(
            sheet.ax, sheet.canvas.curves(group), color=(colour, 0.6), lw=width
        )
    for at, group in list(sheet.groups())[:_MOST_IN_LEGEND]:
        sheet.keys[f"{sheet.names[at]} ({group.curves.size:,})"] = line_key(
            sheet.colours[at], 2
        )
    [whole] = sheet.study.whole.groups
    for number, outline in zip(found.stretches["stretch"], found.outlines):
        area = sheet.canvas.shape(whole, outline)
        style.draw_area(sheet.ax, area, zorder=1.5, **_SHADED)
        look: dict[str, Any] = {
            "ha": "center",
            "va": "center",
            "size": style.SMALL,
            "zorder": 6,
        }
        middle = area.centroid
        sheet.ax.text(
            middle.x,
            middle.y,
            str(number),
            path_effects=style.halo(1),
            clip_on=True,
            **look,
        )
        sheet.keys["Where they differ"] = Patch(**_SHADED)


def _draw_depths(ax: Axes, sheet: Sheet) -> None:
    pairs = depths_in_both(sheet.study)
    size = np.clip(_ALL_DOTS / sum(pair.shape[1] for pair in pairs), *_DOT_SIZES)
    for at, (pair, colour) in enumerate(zip(pairs, sheet.colours)):
        ax.scatter(
            pair[0], pair[1], s=size, color=(colour, 0.8), marker="o^sDv"[at % 5], lw=0
        )
    top = _AXIS_END * max(pair.max() for pair in pairs) or 1
    ax.axline((0, 0), slope=1, color="#999999", linewidth=0.6, zorder=0)
    ax.set(xlim=(_AXIS_START * top, top), ylim=(_AXIS_START * top, top), aspect=1)
    across, up = (
        sheet.names if len(pairs) == 2 else ("its own group", "the other groups")
    )
    label_chart(ax, f"Depth in {across}", f"Depth in {up}")
