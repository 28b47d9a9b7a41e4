"""The look that all Matplotlib pictures share."""

import math
from typing import Any

import numpy as np
import shapely
from matplotlib import colormaps, patheffects
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.ticker import FuncFormatter, MaxNLocator

from geodepth.core.curves import Curves, owners
from geodepth.frames.geodesics import wrap
from geodepth.plots.canvas import Canvas

# Viridis from light to dark, less its palest end, which would vanish on white.
DEPTH_COLOURS = ListedColormap(colormaps["viridis"](np.linspace(0.95, 0, 256)), "depth")
# From the palette of Okabe and Ito, which suits all kinds of colour vision.
VERMILION, SKY_BLUE, BLUE = "#d55e00", "#56b4e9", "#0072b2"
GREY = "#b4b4b4"
# Paul Tol's muted colours, then those of Okabe and Ito's. Routes are also numbered.
_GROUP_COLOURS = (
    "332288 cc6677 117733 88ccee 882255 44aa99 999933 aa4499 ddcc77 "
    "d55e00 0072b2 e69f00 000000 cc79a7 009e73 56b4e9"
)
_NAME_ROOM = 0.03  # of the map's diagonal
_MOST_VECTOR_VERTICES = 300_000


def depth_scale(depth: np.ndarray) -> Normalize:
    known = depth[np.isfinite(depth)]
    low, high = (known.min(), known.max()) if len(known) else (0, 1)
    return Normalize(low, high) if high - low > 1e-9 else Normalize(0, max(high, 1e-9))


def line_width(tracks: int) -> float:
    return float(np.clip(4 / tracks**0.3, 0.25, 1.5))


def draw_tracks(
    ax: Axes, curves: Curves, depth: np.ndarray | None = None, **style: Any
) -> LineCollection:
    """In the order given. With `depth`, the style must hold a `norm`."""
    parts = np.split(curves.xy, curves.part_starts[1:-1]) if curves.size else []
    lines = LineCollection(parts, capstyle="round", joinstyle="round", **style)
    lines.set_rasterized(len(curves.xy) > _MOST_VECTOR_VERTICES)
    ax.add_collection(lines)
    is_still = np.array([(part == part[0]).all() for part in parts], dtype=bool)
    dots: dict[str, Any] = {"color": style.get("color")}
    if depth is not None:
        values = depth[owners(curves.track_starts)]
        lines.set(array=values, cmap=DEPTH_COLOURS.with_extremes(bad=GREY))
        dots = {"c": values[is_still], "cmap": DEPTH_COLOURS, "norm": style["norm"]}
    if is_still.any():  # a line of no length would not show
        x, y = curves.xy[curves.part_starts[:-1][is_still]].T
        ax.scatter(x, y, s=10, linewidths=0, zorder=lines.zorder, **dots)
    return lines


def draw_highlight(
    ax: Axes, curves: Curves, colour: str, label: str = "Typical track"
) -> None:
    halo = [patheffects.withStroke(linewidth=3.6, foreground="white")]
    draw_tracks(
        ax,
        curves,
        color=colour,
        linewidth=2,
        path_effects=halo,
        zorder=5,
        label=label,
    )


def group_colour(place: int) -> str:
    colours = _GROUP_COLOURS.split()
    return "#" + colours[place % len(colours)]


def draw_route(ax: Axes, xy: np.ndarray, colour: str, width: float, name: str) -> None:
    """With an arrow on the way, and its name near the end farther from the middle."""
    halo = [patheffects.withStroke(linewidth=width + 1.6, foreground="white")]
    look: dict[str, Any] = {"color": colour, "path_effects": halo, "zorder": 5}
    ax.plot(*xy.T, linewidth=width, solid_capstyle="round", **look)
    tail, head = xy[len(xy) * 5 // 10 - 1], xy[len(xy) * 5 // 10]
    arrow = {"arrowstyle": "-|>", "mutation_scale": 8 + 4 * width, "color": colour}
    ax.annotate(
        "", head, tail, arrowprops=arrow | {"shrinkA": 0, "shrinkB": 0}, zorder=6
    )
    end = _free_place(ax, xy)
    box = {"boxstyle": "round,pad=0.2", "facecolor": "white", "edgecolor": colour}
    place: dict[str, Any] = {"ha": "center", "va": "center", "zorder": 7, "bbox": box}
    ax.text(end[0], end[1], name, fontsize="x-small", parse_math=False, **place)


def _free_place(ax: Axes, xy: np.ndarray) -> np.ndarray:
    corners = ax.dataLim.get_points()
    first, last = np.hypot(*(xy[[0, -1]] - corners.mean(axis=0)).T)
    taken = [text.get_position() for text in ax.texts if text.get_text()]
    inward, room = xy if first > last else xy[::-1], _NAME_ROOM * math.dist(*corners)
    free = (p for p in inward if all(math.dist(p, other) > room for other in taken))
    return next(free, inward[0])


def draw_area(ax: Axes, area: shapely.Geometry, **style: Any) -> None:
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(area)))
    paths = [Path(shapely.get_coordinates(ring), closed=True) for ring in rings]
    if paths:
        ax.add_patch(PathPatch(Path.make_compound_path(*paths), **style))


def add_colour_bar(ax: Axes, mappable: Any, label: str, **options: Any) -> None:
    """Beside the axes, and as tall as they are at any aspect."""
    bar = ax.figure.colorbar(
        mappable, cax=ax.inset_axes((1.025, 0, 0.025, 1)), **options
    )
    bar.set_label(label)
    bar.outline.set_visible(False)


def add_legend(ax: Axes) -> None:
    """Above the axes, where it hides no track, unless a title is there."""
    handles, labels = ax.get_legend_handles_labels()
    if not (entries := dict(zip(labels, handles))):
        return
    place: dict[str, Any] = {
        "loc": "lower left",
        "bbox_to_anchor": (0, 1),
        "frameon": False,
    }
    place = (
        {"loc": "best"}
        if ax.get_title()
        else {**place, "ncols": 4, "borderaxespad": 0.2}
    )
    ax.legend(
        entries.values(), entries.keys(), fontsize="small", columnspacing=1.2, **place
    )


def finish_map(ax: Axes, canvas: Canvas) -> None:
    ax.margins(0.03)
    ax.autoscale_view()
    ax.grid(color="#e8e8e8", linewidth=0.6)
    ax.set_axisbelow(True)
    aspect = 1.0
    if canvas.middle_longitude is None:
        unit = "" if canvas.crs is None else f" ({canvas.crs.axis_info[0].unit_name})"
        ax.set(xlabel="x" + unit, ylabel="y" + unit)
        ax.ticklabel_format(style="plain", useOffset=False)
    else:
        aspect = 1 / math.cos(math.radians(min(abs(sum(ax.get_ylim()) / 2), 85)))
        ax.xaxis.set_major_formatter(
            FuncFormatter(lambda x, _: _degrees(wrap(x), "EW"))
        )
        ax.yaxis.set_major_formatter(FuncFormatter(lambda y, _: _degrees(y, "NS")))
    _widen_slivers(ax, aspect)
    ax.set_aspect(aspect)
    ax.xaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10]))  # labels are wide
    ax.yaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10]))


def _widen_slivers(ax: Axes, aspect: float) -> None:
    """Leave room for ticks and legend beside a route that runs along one axis."""
    width, height = np.ptp(ax.get_xlim()), np.ptp(ax.get_ylim()) * aspect
    if width < 0.75 * height:
        ax.set_xlim(np.mean(ax.get_xlim()) + 0.375 * height * np.array([-1, 1]))
    elif height < 0.3 * width:
        ax.set_ylim(np.mean(ax.get_ylim()) + 0.15 * width / aspect * np.array([-1, 1]))


def _degrees(value: Any, hemispheres: str) -> str:
    size = round(abs(float(value)), 8)
    return f"{size:.10g}°" + ("" if size in (0, 180) else hemispheres[bool(value < 0)])
