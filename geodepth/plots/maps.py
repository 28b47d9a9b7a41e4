"""The kinds of map. Each draws what an analysis returns."""

import math
from typing import Any, NamedTuple

import numpy as np
import shapely
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.patches import Patch

from geodepth.curves import concatenate, from_line, owners
from geodepth.frames.groups import Group
from geodepth.frames.ranks import column, shown_ranking
from geodepth.frames.study import Study, once
from geodepth.inference.prediction_region import Region, promise, regions
from geodepth.io.writing.colours import BLUE, GREEN, GREY, VERMILION
from geodepth.outliers.flags import outlier_flags
from geodepth.plots import style
from geodepth.plots.legends import ColourBar, line_key
from geodepth.plots.sheet import Sheet
from geodepth.summaries.boxplot import central_bands, whiskers
from geodepth.summaries.central_region import DEFAULT_FRACTION
from geodepth.summaries.contours import DEFAULT_LEVELS, depth_regions
from geodepth.summaries.extent import extent_in_view
from geodepth.summaries.median_line import median_lines, ways_of_travel
from geodepth.summaries.subtracks import planar_subtracks

_MOST_TICKS = 10
_REFERENCE = "#9db8cc"
_ANY_GROUP = "#555555"  # in the legend
_BLOTTING = 0.5  # see `style.thinning`
_FEW_GROUPS = 4  # among more, whiskers have no outline
_MANY_ROUTES, _MAJOR_ROUTES, _MINOR_WIDTH = 16, 12, 1.0  # by eye, on Paris


def draw_depth(sheet: Sheet) -> None:
    shown = shown_ranking(sheet.study)
    depth, scale = shown.depth[sheet.rows], style.depth_scale(shown.depth)
    order = np.argsort(np.nan_to_num(depth), kind="stable")
    look: dict[str, Any] = {"norm": scale, "linewidth": style.line_width(len(order))}
    lines = style.draw_tracks(sheet.ax, sheet.tracks.take(order), depth[order], **look)
    _draw_typical(sheet, shown.is_typical, VERMILION)
    _draw_reference(sheet)
    if count := np.count_nonzero(np.isnan(depth)):
        sheet.keys[f"Strays ({count:,})"] = line_key(GREY, 0.8)
    is_frechet = sheet.study.options.measure == "frechet"
    sheet.colour_bar = ColourBar(lines, "Fréchet depth" if is_frechet else "Depth", {})


def _draw_reference(sheet: Sheet) -> None:
    """Under the tracks that are scored against it."""
    known = [sheet.canvas.curves(g.reference) for _, g in sheet.groups() if g.reference]
    if known:
        tracks = concatenate(known)
        width = 0.5 * style.line_width(tracks.size)
        style.draw_tracks(sheet.ax, tracks, color=_REFERENCE, lw=width, zorder=1.2)
        sheet.keys["Reference"] = line_key(_REFERENCE, 0.7)


def _draw_typical(sheet: Sheet, is_typical: np.ndarray, alone: str) -> None:
    """In the colour of its group, if there are groups."""
    colours = sheet.colours if sheet.has_groups else [alone] * len(sheet.colours)
    place = sheet.study.by_row(map(np.array, range(len(colours))), 0)
    places, curves = place[sheet.rows[is_typical[sheet.rows]]], sheet.where(is_typical)
    look: dict[str, Any] = {"linewidth": 2, "path_effects": style.halo(2), "zorder": 5}
    by_part = [(colours or [alone])[at] for at in places[owners(curves.track_starts)]]
    style.draw_tracks(sheet.ax, curves, color=by_part, **look)
    for at, track in zip(*np.unique(places, return_index=True)):
        one = curves.between(track, track + 1)
        longest = max(np.split(one.xy, one.part_starts[1:-1]), key=len)
        if colours:
            sheet.lead(at, longest, colours[at], 2)
    sheet.keys["Typical track"] = line_key(_ANY_GROUP if sheet.has_groups else alone, 2)


def draw_routes(sheet: Sheet, fraction: float | None = None) -> None:
    """Median lines are as wide as their traffic, and point the way.

    Among many routes, only the busiest are drawn so, and named.
    """
    ax, study, canvas = sheet.ax, sheet.study, sheet.canvas
    strays = sheet.where(study.by_row((np.array(0) for _ in study.groups), 1) == 1)
    style.draw_tracks(ax, strays, color=GREY, linewidth=0.45, zorder=1.5)
    faint: dict[str, Any] = {
        "linewidth": 0.6 * style.line_width(sheet.tracks.size),
        "alpha": 0.35,
    }
    traffic = [group.curves.size for group in study.groups]
    drawn = sorted((at for at, _ in sheet.groups()), key=lambda at: -traffic[at])
    minor = drawn[_MAJOR_ROUTES:] if len(drawn) > _MANY_ROUTES else []
    for at, group in sheet.groups():
        colour = sheet.colours[at]
        width = style.traffic_width(traffic[at], max(traffic))
        if fraction is not None:
            band = canvas.shape(group, central_bands(study, fraction)[at])
            style.draw_area(ax, band, facecolor=(colour, 0.2), linewidth=0)
        style.draw_tracks(ax, canvas.curves(group), color=colour, **faint)
        xy = canvas.place(group, median_lines(study)[at].xy)
        if at in minor:
            ax.plot(*xy.T, color=colour, linewidth=_MINOR_WIDTH, zorder=4)
            continue
        look: dict[str, Any] = {
            "path_effects": style.halo(width),
            "solid_capstyle": "round",
        }
        ax.plot(*xy.T, color=colour, linewidth=width, zorder=5, **look)
        sheet.lead(at, xy, colour, width, ways_of_travel(study)[at])

    major = [count for at, count in enumerate(traffic) if at not in minor]
    most, least = max(major, default=0), min(major, default=0)
    for count in [most, least][: bool(most) + (2 * least < most)]:
        key = line_key(_ANY_GROUP, style.traffic_width(count, max(traffic)))
        sheet.keys[f"Median line of {count:,} track" + "s" * (count > 1)] = key
    if minor:
        sheet.keys[f"Lesser routes ({len(minor):,})"] = line_key(
            _ANY_GROUP, _MINOR_WIDTH
        )
    if fraction is not None and traffic:
        sheet.keys[f"Central {fraction:.0%}"] = Patch(color=(_ANY_GROUP, 0.2), lw=0)
    if strays.size:
        sheet.keys[f"Strays ({strays.size:,})"] = line_key(GREY, 0.8)


def draw_line(sheet: Sheet, subtracks: int | None = None) -> None:
    """Depths, with the median lines over them, or else so many sub-tracks."""
    draw_depth(sheet)
    study = sheet.study
    for at, group in sheet.groups():
        lines = [(median_lines(study)[at].xy, 2)]
        if subtracks:
            lines = [
                (shapely.get_coordinates(line), 0.5 + 5 * values["share"])
                for own, line, values in planar_subtracks(study, subtracks)
                if own is group
            ]
        for xy, width in lines:
            look: dict[str, Any] = {
                "linewidth": width,
                "path_effects": style.halo(width),
                "zorder": 5,
            }
            sheet.ax.plot(*sheet.canvas.place(group, xy).T, "k", **look)
    sheet.keys["Sub-tracks" if subtracks else "Median line"] = line_key("black", 2)


class _Boxplot(NamedTuple):
    is_typical: np.ndarray  # for each row
    is_outlier: np.ndarray
    corridors: list[shapely.Geometry]  # for each group, in its plane
    whiskers: list[shapely.Geometry]
    stretches: list[Any]  # see `odd_stretches`


@once
def _boxplot(study: Study, fraction: float, threshold: float | None) -> _Boxplot:
    """What all panels share."""
    from geodepth.outliers.stretches import odd_stretches  # loads numba

    corridors, flags = central_bands(study, fraction), outlier_flags(study, threshold)
    return _Boxplot(
        column(study, "is_typical") == 1,
        flags,
        corridors,
        whiskers(study, fraction, flags),
        odd_stretches(study, flags),
    )


def draw_boxplot(
    sheet: Sheet, fraction: float = DEFAULT_FRACTION, threshold: float | None = None
) -> None:
    ax, canvas = sheet.ax, sheet.canvas
    found, groups = _boxplot(sheet.study, fraction, threshold), list(sheet.groups())
    outline = 0.7 * (len(groups) <= _FEW_GROUPS)

    def box(colour: str) -> dict[str, Any]:
        return {"facecolor": (colour, 0.4), "linewidth": 0, "zorder": 3}

    def whisker(colour: str) -> dict[str, Any]:
        look = {"facecolor": (colour, 0.1), "edgecolor": (colour, 0.8), "zorder": 2.5}
        return look | {"linewidth": outline, "linestyle": "--" if outline else "-"}

    for at, group in groups:
        colour = sheet.colours[at] if sheet.has_groups else BLUE
        style.draw_area(ax, canvas.shape(group, found.whiskers[at]), **whisker(colour))
        style.draw_area(ax, canvas.shape(group, found.corridors[at]), **box(colour))
    _draw_typical(sheet, found.is_typical, "black")
    colour = _ANY_GROUP if sheet.has_groups else BLUE
    sheet.keys[f"Central {fraction:.0%}"] = Patch(**box(colour))
    sheet.keys["Whiskers"] = Patch(**whisker(colour))

    odd, others = sheet.where(found.is_outlier), sheet.where(~found.is_outlier)
    ink = style.thinning(odd, sheet.tracks)
    over = 4 if ink > _BLOTTING else 2.8  # the corridors, or under them
    style.draw_tracks(ax, odd, color=(VERMILION, 0.7 * ink), lw=0.8 * ink, zorder=over)
    width = 0.5 * style.line_width(sheet.tracks.size)
    style.draw_tracks(ax, others, color=(GREY, 0.7), linewidth=width)
    _draw_reference(sheet)
    sheet.keys["Other tracks"] = line_key(GREY, 0.7)
    sheet.keys[f"Outliers ({odd.size:,})"] = line_key((VERMILION, 0.7), 0.8)
    rows = set(sheet.rows.tolist())
    if stretches := [
        canvas.curves(group._replace(curves=from_line(xy)))
        for row, group, lines in found.stretches
        for xy in (lines if row in rows else ())
    ]:
        look: dict[str, Any] = {
            "color": (VERMILION, ink**0.5),
            "lw": 1.9 * ink,
            "zorder": over,
        }
        style.draw_tracks(ax, concatenate(stretches), **look)
        sheet.keys["Where they are odd"] = line_key(VERMILION, 1.7)


def draw_region(sheet: Sheet, coverage: float, unit: Any) -> None:
    """The prediction region, under a map of any kind."""

    def look(colour: str) -> dict[str, Any]:
        return {"facecolor": (colour, 0.12), "edgecolor": colour, "linewidth": 0.8}

    found = regions(sheet.study, coverage, unit)
    for at, group in sheet.groups():
        if (region := found[at]) is not None:
            colour = sheet.colours[at] if sheet.has_groups else GREEN
            area = sheet.canvas.shape(group, region.shape)
            style.draw_area(sheet.ax, area, zorder=1.1, **look(colour))
            outline = _outline_in_view(group.reference or group, region)
            sheet.keep_in_view(sheet.canvas.place(group, outline))
    colour = _ANY_GROUP if sheet.has_groups else GREEN
    sheet.keys[promise(coverage, unit)] = Patch(**look(colour))


def _outline_in_view(group: Group, region: Region) -> np.ndarray:
    """Less what only surrounds a wild track."""
    seen = group.curves.xy[extent_in_view(group).is_in_view]
    low, high = seen.min(axis=0) - region.margin, seen.max(axis=0) + region.margin
    outline = shapely.get_coordinates(region.shape)
    return outline[((low <= outline) & (outline <= high)).all(axis=1)]


def draw_contours(sheet: Sheet, levels: Any = DEFAULT_LEVELS) -> None:
    """On one scale for all groups, whose levels may differ."""
    regions = depth_regions(sheet.study, levels)
    levels = sorted({level for own in regions for level, _ in own})
    colours = style.DEPTH_COLOURS(np.linspace(0, 1, len(levels)))
    width = 0.5 * style.line_width(sheet.tracks.size)
    style.draw_tracks(sheet.ax, sheet.tracks, color=GREY, linewidth=width, zorder=1)
    sheet.hides_the_land = True
    sheet.keys["Tracks"] = line_key(GREY, 0.7)
    for at, group in sheet.groups():
        for level, area in regions[at]:
            place = levels.index(level)
            look = {"facecolor": colours[place], "zorder": 2 + place / len(levels)}
            style.draw_area(sheet.ax, sheet.canvas.shape(group, area), lw=0, **look)
        longest = int(sheet.study.spans()[at].argmax())
        xy = sheet.canvas.place(group, group.curves.between(longest, longest + 1).xy)
        sheet.lead(at, xy, sheet.colours[at], 0, ())
    if levels:
        edges = BoundaryNorm([*levels, 2 * levels[-1]], len(levels))
        ticks = levels[:: math.ceil(len(levels) / _MOST_TICKS)]
        sheet.colour_bar = ColourBar(
            ScalarMappable(edges, ListedColormap(colours)),
            "Point depth, at least",
            {"ticks": ticks, "format": "%g"},
        )
