"""Each track's distance from its start against time, with its journeys marked."""

import math
from typing import Any

from geodepth.errors import import_extra
from geodepth.trajectories.report import Timeline

_BETWEEN = "#b0b0b0"
_SEASONS = {"spring": "#009e73", "autumn": "#d55e00"}
_IN_TURN = ("#0072b2", "#e69f00")  # so that journeys which touch can be told apart
# By eye. Sizes are in inches.
_ROWS_PER_COLUMN, _MOST_COLUMNS = 4, 3
_PANEL_WIDTH, _PANEL_HEIGHT, _LEAST_WIDTH, _MARGIN = 4.5, 1.7, 8, 0.9
_NAME_LETTERS = 50
_STAGGER = 0.07  # of a panel's height, so that close numbers do not run together
_MOST_DOTS, _MOST_NUMBERED = 1000, 20  # fixes and journeys; more would run together


def draw_timelines(timelines: list[Timeline], title: str) -> Any:
    """A figure with a panel for each."""
    plt = import_extra("matplotlib.pyplot", "plot")
    columns = min(math.ceil(len(timelines) / _ROWS_PER_COLUMN), _MOST_COLUMNS)
    rows = math.ceil(len(timelines) / columns)
    size = max(_LEAST_WIDTH, _PANEL_WIDTH * columns), _MARGIN + _PANEL_HEIGHT * rows
    figure, panels = plt.subplots(
        rows, columns, figsize=size, squeeze=False, layout="constrained"
    )
    for ax in panels.flat[len(timelines) :]:
        ax.remove()
    for ax, timeline in zip(panels.flat, timelines):
        _draw(ax, timeline)
    figure.suptitle(title, parse_math=False)
    figure.supylabel("Distance from the first fix (km)", fontsize="medium")

    line = import_extra("matplotlib.lines", "plot").Line2D
    has_seasons = "season" in timelines[0].columns
    handles = [
        line([], [], color=c, label=n)
        for n, c in (
            _SEASONS if has_seasons else dict(zip(("a journey", "the next"), _IN_TURN))
        ).items()
    ]
    handles += [
        line([], [], color="black", linestyle=":", label="incomplete"),
        line([], [], color=_BETWEEN, label="left out"),
    ]
    if "cut_short" in timelines[0].columns:
        figure.legend(
            handles=handles, loc="outside lower center", ncols=4, frameon=False
        )
    return figure


def _draw(ax: Any, timeline: Timeline) -> None:
    times, km, columns = timeline.times, timeline.metres / 1000, timeline.columns
    dots = {"marker": ".", "markersize": 3} if len(km) <= _MOST_DOTS else {}
    ax.plot(times, km, color=_BETWEEN, linewidth=0.8, **dots)
    for at, (start, stop) in enumerate(timeline.spans):
        colour = (
            _SEASONS.get(columns["season"][at]) if "season" in columns else None
        ) or _IN_TURN[at % 2]
        is_complete = "cut_short" not in columns or columns["cut_short"][at] is None
        ax.plot(
            times[start:stop],
            km[start:stop],
            color=colour,
            linewidth=1.5,
            linestyle="-" if is_complete else ":",
            **dots,
        )
        if "part" in columns and len(timeline.spans) <= _MOST_NUMBERED:
            middle = times[start] + (times[stop - 1] - times[start]) / 2
            look = {"size": "x-small", "ha": "center", "va": "bottom", "color": colour}
            top, height = ax.get_xaxis_transform(), 1 + _STAGGER * (at % 2)
            ax.text(middle, height, columns["part"][at], transform=top, **look)
        if "cut_short" in columns:
            ax.axvspan(
                times[start],
                times[stop - 1],
                color=colour,
                alpha=0.15 if is_complete else 0.05,
                linewidth=0,
            )
    if times.dtype.kind == "M":
        dates = import_extra("matplotlib.dates", "plot")
        ax.xaxis.set_major_locator(
            ticks := dates.AutoDateLocator(minticks=3, maxticks=8)
        )
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(ticks))
    name = timeline.name[-_NAME_LETTERS:]
    ax.set_title(name, loc="left", pad=18, fontsize="medium", parse_math=False)
    ax.set_ylim(bottom=0)
    ax.tick_params(labelsize="small")
    ax.spines[["top", "right"]].set_visible(False)
