"""The four kinds of plot."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.ticker import PercentFormatter

from geodepth.analyses.central_region import corridor
from geodepth.analyses.contours import DEFAULT_LEVELS, checked_levels, depth_regions
from geodepth.analyses.outliers import DEFAULT_THRESHOLD, outlyingness
from geodepth.analyses.scored import score
from geodepth.core.curves import Curves, concatenate, offsets
from geodepth.core.runner import Runner
from geodepth.frames.groups import Frame, split
from geodepth.frames.views import step_depths
from geodepth.options import Options, check_number
from geodepth.plots import style
from geodepth.plots.scene import Canvas, Scene, canvas_for, checked, ranked_scene

_MOST_PROFILES = 40  # for each group; more are a thicket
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
    style.draw_typical(ax, curves.take(np.flatnonzero(is_typical)), style.VERMILION)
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
    style.draw_typical(ax, curves.take(np.flatnonzero(is_typical)), "black")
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
    width = 0.5 * style.line_width(curves.size)
    style.draw_tracks(
        ax, curves, color=("black", 0.3), linewidth=width, zorder=3, label="Tracks"
    )
    if regions:
        colours = style.DEPTH_COLOURS(np.linspace(0, 0.85, len(levels)))
        colours[:, :3] = 0.15 + 0.85 * colours[:, :3]  # lighter, for the tracks on top
        for level, area in sorted(regions, key=lambda region: region[0]):
            style.draw_area(
                ax, area, facecolor=colours[levels.index(level)], linewidth=0
            )
        edges = [*levels, 2 * levels[-1]]
        key = ScalarMappable(BoundaryNorm(edges, len(levels)), ListedColormap(colours))
        style.add_colour_bar(
            ax, key, "Point depth, at least", ticks=levels, format="%g"
        )
    style.finish_map(ax, canvas)


def draw_profile(ax: Axes, frame: Frame, options: Options) -> None:
    scene = ranked_scene(frame, options)
    shown, depths, flags = [], [], []
    for group in scene.groups:
        depth, is_typical = (
            scene.column("depth", group),
            scene.column("is_typical", group),
        )
        by_depth = np.argsort(depth, kind="stable")
        spread = np.linspace(0, len(depth) - 1, min(len(depth), _MOST_PROFILES)).astype(
            int
        )
        tracks = np.union1d(by_depth[spread], np.flatnonzero(is_typical)[:1])
        chosen = group.curves.take(tracks)
        shown.append(
            group._replace(curves=chosen, source=None, reference=group.population)
        )
        depths.append(depth[tracks].astype(float))
        flags.append(is_typical[tracks].astype(bool))

    profiles = []
    for steps, found in step_depths(shown, options):
        for track in np.unique(steps.track):
            own = steps.track == track
            profiles.append(_binned(steps.length[own], found.value[own]))
    starts = offsets(np.full(len(profiles), _PROFILE_BINS))
    curves = Curves(np.vstack(profiles), starts, np.arange(len(starts)))
    depth = np.concatenate(depths)
    order, total = np.argsort(depth), sum(group.curves.size for group in scene.groups)
    label = (
        "Tracks"
        if len(depth) == total
        else f"{len(depth)} of {total:,} tracks, across all ranks"
    )
    lines = style.draw_tracks(
        ax,
        curves.take(order),
        depth[order],
        norm=style.depth_scale(depth),
        linewidth=0.8,
    )
    ax.plot([], [], color=style.DEPTH_COLOURS(0.6), linewidth=0.8, label=label)
    style.draw_typical(
        ax, curves.take(np.flatnonzero(np.concatenate(flags))), style.VERMILION
    )
    ax.autoscale_view()
    ax.set(
        xlim=(0, 1),
        ylim=(0, None),
        xlabel="Distance along the track",
        ylabel="Point depth",
    )
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    style.add_colour_bar(ax, lines, "Depth of the whole track")


def _binned(length: np.ndarray, depth: np.ndarray) -> np.ndarray:
    """Mean depth over equal shares of a track, so that dense fixes draw no fuzz."""
    length = length if length.any() else np.ones_like(length)
    along, area = (
        np.r_[0, np.cumsum(v)] / length.sum() for v in (length, length * depth)
    )
    edges = np.linspace(0, 1, _PROFILE_BINS + 1)
    means = np.diff(np.interp(edges, along, area)) * _PROFILE_BINS
    return np.column_stack([(edges[:-1] + edges[1:]) / 2, means])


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
