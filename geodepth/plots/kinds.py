"""The four kinds of plot."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.ticker import MaxNLocator, PercentFormatter

from geodepth.analyses.central_region import corridor
from geodepth.analyses.contours import DEFAULT_LEVELS, checked_levels, depth_regions
from geodepth.analyses.outliers import DEFAULT_THRESHOLD, outlyingness
from geodepth.analyses.scored import score
from geodepth.core.curves import Curves, concatenate, offsets
from geodepth.frames.groups import Frame, Group, split
from geodepth.frames.views import step_depths
from geodepth.options import Options, check_number
from geodepth.parallel.runner import Runner
from geodepth.plots import style
from geodepth.plots.scene import Canvas, Scene, canvas_for, checked, ranked_scene

_MOST_PROFILES = 200  # for each group, spread evenly over its ranks
_PROFILE_BINS = 100


def draw_depth(ax: Axes, frame: Frame, options: Options) -> None:
    scene = ranked_scene(frame, options)
    canvas = canvas_for(scene.groups)
    curves, depth, is_typical = _everything(scene, canvas)
    order = np.argsort(np.nan_to_num(depth), kind="stable")
    width, scale = style.line_width(curves.size), style.depth_scale(depth)
    lines = style.draw_tracks(
        ax, curves.take(order), depth[order], norm=scale, linewidth=width
    )
    style.draw_highlight(ax, curves.take(np.flatnonzero(is_typical)), style.VERMILION)
    style.finish_map(ax, canvas)
    style.add_colour_bar(ax, lines, _depth_label(options))


def draw_boxplot(
    ax: Axes,
    frame: Frame,
    options: Options,
    fraction: float = 0.5,
    threshold: float | None = None,
) -> None:
    check_number("fraction", fraction, above=0, at_most=1)
    if threshold is not None:
        check_number("threshold", threshold, above=0)
    scene = ranked_scene(frame, options)
    canvas, flags = canvas_for(scene.groups), []
    has_flags = (
        scene.options.prefix + "is_outlier" in scene.ranked and threshold is None
    )
    with Runner(options) as runner:
        for group in scene.groups:
            scored = scene.scored(group, runner)
            region, _ = corridor(scored, fraction, options.min_span, runner)
            style.draw_area(
                ax,
                canvas.shape(group, region),
                facecolor=(style.SKY_BLUE, 0.55),
                edgecolor=style.BLUE,
                linewidth=0.7,
                zorder=3,
                label=f"Central {fraction:.0%}",
            )
            if has_flags:
                flags.append(scene.column("is_outlier", group).astype(bool))
            else:
                usual = (
                    scored
                    if group.reference is None
                    else score([group], options, runner)[0]
                )
                scores = outlyingness(group, usual, options, runner)
                flags.append(scores > (threshold or DEFAULT_THRESHOLD))

    curves, _, is_typical = _everything(scene, canvas)
    is_outlier, width = np.concatenate(flags), style.line_width(curves.size)
    odd, others = (
        curves.take(np.flatnonzero(rows)) for rows in (is_outlier, ~is_outlier)
    )
    style.draw_highlight(ax, curves.take(np.flatnonzero(is_typical)), "black")
    label = f"Outliers ({odd.size})"
    style.draw_tracks(
        ax, odd, color=style.VERMILION, linewidth=1, zorder=4, label=label
    )
    style.draw_tracks(
        ax, others, color=style.GREY, linewidth=0.7 * width, label="Other tracks"
    )
    style.finish_map(ax, canvas)


def draw_contours(
    ax: Axes, frame: Frame, options: Options, levels: Any = DEFAULT_LEVELS
) -> None:
    groups = checked(Scene(frame, split(frame, options), options)).groups
    canvas, levels = canvas_for(groups), checked_levels(levels, options)
    regions = []
    with Runner(options) as runner:
        for group in groups:
            found = depth_regions(group.population, levels, options, runner)
            levels = [level for level, _ in found] or levels  # one scale for all groups
            regions += [(level, canvas.shape(group, area)) for level, area in found]

    curves = concatenate([canvas.curves(group) for group in groups])
    width = 0.6 * style.line_width(curves.size)
    style.draw_tracks(
        ax, curves, color=style.GREY, linewidth=width, zorder=1, label="Tracks"
    )
    if regions:
        colours = style.DEPTH_COLOURS(np.linspace(0, 1, len(levels)))
        for level, area in sorted(regions, key=lambda region: region[0]):
            style.draw_area(
                ax, area, facecolor=colours[levels.index(level)], linewidth=0, zorder=2
            )
        edges = [*levels, 2 * levels[-1]]
        key = ScalarMappable(BoundaryNorm(edges, len(levels)), ListedColormap(colours))
        style.add_colour_bar(
            ax, key, "Point depth, at least", ticks=levels, format="%g"
        )
    style.finish_map(ax, canvas)


def draw_profile(ax: Axes, frame: Frame, options: Options) -> None:
    """A row of colour for each track, since so many curves would be a thicket."""
    scene = ranked_scene(frame, options)
    shown, flags = [], []
    for group in scene.groups:
        is_typical = scene.column("is_typical", group).astype(bool)
        order = np.argsort(-scene.column("depth", group), kind="stable")
        places = np.linspace(0, len(order) - 1, min(len(order), _MOST_PROFILES)).round()
        tracks = order[
            np.union1d(places.astype(int), np.flatnonzero(is_typical[order])[:1])
        ]
        chosen = group.curves.take(tracks)
        shown.append(
            group._replace(curves=chosen, source=None, reference=group.population)
        )
        flags.append(is_typical[tracks])
    rows = [
        _binned(steps.length[steps.track == track], depths.value[steps.track == track])
        for steps, depths in step_depths(shown, options)
        for track in range(steps.track[-1] + 1)
    ]
    extent = (0, 1, len(rows) + 0.5, 0.5)
    image = ax.imshow(
        rows,
        style.DEPTH_COLOURS,
        aspect="auto",
        interpolation="nearest",
        vmin=0,
        extent=extent,
    )
    typical = np.flatnonzero(np.concatenate(flags)) + 1
    marker: dict[str, Any] = {"marker": 5, "color": style.VERMILION, "clip_on": False}
    ax.scatter(
        np.zeros(len(typical)), typical, 70, zorder=5, label="Typical track", **marker
    )
    ax.set(xlim=extent[:2], ylim=extent[2:], xlabel="Distance along the track")
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    _label_rows(ax, shown)
    style.add_colour_bar(ax, image, "Point depth")


def _label_rows(ax: Axes, shown: list[Group]) -> None:
    starts = offsets(np.array([group.curves.size for group in shown])) + 0.5
    is_all = all(group.curves.size == len(group.tracks.rows) for group in shown)
    ax.set_ylabel(
        ("Tracks" if is_all else "A sample of the tracks") + ", deepest first"
    )
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    if len(shown) > 1:
        names = [" / ".join(map(str, group.key.values())) for group in shown]
        ax.set_yticks((starts[:-1] + starts[1:]) / 2, names, parse_math=False)
        ax.hlines(starts[1:-1], 0, 1, color="white", linewidth=2)


def _binned(length: np.ndarray, depth: np.ndarray) -> np.ndarray:
    """Mean depth over equal shares of a track."""
    length = length if length.any() else np.ones_like(length)
    along, area = (
        np.r_[0, np.cumsum(v)] / length.sum() for v in (length, length * depth)
    )
    edges = np.linspace(0, 1, _PROFILE_BINS + 1)
    return np.diff(np.interp(edges, along, area)) * _PROFILE_BINS


def _everything(scene: Scene, canvas: Canvas) -> tuple[Curves, np.ndarray, np.ndarray]:
    """The tracks of all groups as drawn, their depths, and which are typical."""
    depth, is_typical = (
        np.concatenate([scene.column(name, group) for group in scene.groups])
        for name in ("depth", "is_typical")
    )
    curves = concatenate([canvas.curves(group) for group in scene.groups])
    return curves, depth.astype(float), is_typical.astype(bool)


def _depth_label(options: Options) -> str:
    return "Fréchet depth" if options.measure == "frechet" else "Depth"
