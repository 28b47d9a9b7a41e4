"""Lay out a figure: one map or chart, or a panel for each group."""

import math
import re
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes

from geodepth.frames.study import Study, once
from geodepth.plots import maps, style
from geodepth.plots.canvas import canvas_for
from geodepth.plots.charts import Keys, draw_profile
from geodepth.plots.framing import Size
from geodepth.plots.height_chart import draw_height
from geodepth.plots.labels import group_colours, panel_title
from geodepth.plots.legends import (
    add_colour_bar,
    add_figure_legend,
    add_legend,
    line_key,
)
from geodepth.plots.offset_chart import chart_offsets, draw_offsets
from geodepth.plots.sheet import Sheet, all_extents
from geodepth.routes.finding import count_strays
from geodepth.summaries.extent import Extent

_CHARTS: dict[str, Any] = {
    "profile": draw_profile,
    "height": draw_height,
    "offsets": draw_offsets,
}
# In inches.
_MAP, _CHART = (6.4, 6.0), (6.4, 3.8)
_PANELS_WIDTH, _WIDEST_PANEL, _NARROWEST_PANEL = 8.4, 3.6, 2.0
_TICKS, _TITLE, _LEGEND_ROW, _COLOUR_BAR = (0.65, 0.42), 0.25, 0.19, 0.8
_ALIKE = 3.0  # panels share a view that is at most this many times as wide as theirs


def draw(
    study: Study,
    kind: str,
    axes: list[Axes],
    basemap: Any,
    panels: bool,
    own: dict[str, Any],
) -> Any:
    """On the user's axes, or with none in a new figure that is fitted to the maps."""
    count, is_ours = len(study.groups) if panels else 1, not axes
    if kind == "offsets":
        own = dict(
            zip(("offsets", "origin"), chart_offsets(study, own.get("line"), panels))
        )
    room = _CHART if kind in _CHARTS else _MAP
    columns = count if count <= 3 else math.ceil(math.sqrt(count))
    if panels:
        width = np.clip(_PANELS_WIDTH / columns, _NARROWEST_PANEL, _WIDEST_PANEL)
        room = width, width * room[1] / room[0]
    if is_ours:
        figure = plt.figure(layout="compressed")
        shape = math.ceil(count / columns), columns
        axes = [figure.add_subplot(*shape, at + 1) for at in range(count)]
    try:
        drawn = [
            _draw_one(
                ax,
                study,
                kind,
                at if panels else None,
                basemap,
                own,
                room if is_ours else room_in(ax),
            )
            for at, ax in enumerate(axes)
        ]
    except BaseException:
        if is_ours:
            plt.close(figure)
        raise

    size = np.max([size for size, _ in drawn], axis=0)
    keys, colour_bar = _common_keys([keys for _, (keys, _) in drawn]), drawn[0][1][1]
    if colour_bar:
        add_colour_bar(axes, colour_bar)
    if is_ours:
        is_labelled = bool(axes[0].get_xlabel())
        size += np.add(
            _TICKS, (0.45 * is_labelled, 0.2 * is_labelled + _TITLE * panels)
        )
        figure.set_size_inches(size * shape[::-1] + (_COLOUR_BAR * bool(colour_bar), 0))
    if panels and (strays := count_strays(study)):
        keys[f"Strays are in no panel ({strays:,})"] = line_key("none", 0)
    if is_ours and panels:
        rows = add_figure_legend(figure, keys)
    else:
        rows = add_legend(axes[-1], keys, size[0] if is_ours else room_in(axes[-1])[0])
    if is_ours:
        figure.set_figheight(figure.get_figheight() + _LEGEND_ROW * rows + 0.1)
    elif axes[0].figure.get_layout_engine() is None:
        _make_room(axes[-1], _LEGEND_ROW * rows)
    return np.array(axes, dtype=object) if panels else axes[0]


def _draw_one(
    ax: Axes,
    study: Study,
    kind: str,
    only: int | None,
    basemap: Any,
    own: dict[str, Any],
    room: Size,
) -> tuple[Size, Keys]:
    if only is not None and (title := panel_title(study.groups, only)):
        colour = group_colours(study.groups)[only]
        ax.set_title(
            title, size=style.SMALL + 1, color=colour, weight="bold", **style.AS_TYPED
        )
    if chart := _CHARTS.get(kind):
        places = range(len(study.groups)) if only is None else [only]
        return room, chart(ax, study, list(places), **own)
    is_shared = only is None or _lie_together(study)
    extents = all_extents(study)
    sheet = Sheet(ax, study, extents if is_shared else [extents[only or 0]], only)
    own = dict(own)
    coverage, unit = own.pop("coverage", None), own.pop("unit", None)
    getattr(maps, f"draw_{kind}")(sheet, **own)
    if coverage is not None:
        maps.draw_region(sheet, coverage, unit)
    framing = sheet.finish(room, basemap)
    return framing.size, (sheet.keys, sheet.colour_bar)


@once
def _lie_together(study: Study) -> bool:
    canvas = canvas_for(all_extents(study), study.frame.crs)

    def width(extents: list[Extent]) -> float:
        points = [
            canvas.place(s.group, s.group.curves.xy[s.is_in_view]) for s in extents
        ]
        return math.hypot(*np.ptp(np.vstack(points), axis=0))

    own = [width([one]) for one in all_extents(study)[: len(study.groups)]]
    return bool(width(all_extents(study)) <= _ALIKE * np.median(own))


def _make_room(ax: Axes, inches: float) -> None:
    """For the legend, on the user's axes, if nothing else will."""
    left, bottom, width, height = ax.get_position(original=True).bounds
    share = min(inches / room_in(ax)[1], 0.4)
    ax.set_position((left, bottom + share * height, width, (1 - share) * height))
    ax.set_in_layout(True)


def room_in(ax: Axes) -> Size:
    box = ax.get_position(original=True).transformed(ax.figure.transSubfigure)
    return box.width / ax.figure.dpi, box.height / ax.figure.dpi


def _common_keys(many: list[dict[str, Any]]) -> dict[str, Any]:
    """One legend serves all panels, so it drops the counts of single ones."""
    if len(many) == 1:
        return many[0]
    return {
        re.sub(r" \([\d,]+\)$", "", label): key
        for keys in many
        for label, key in keys.items()
        if " off the " not in label
    }
