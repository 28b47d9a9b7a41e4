"""One map in the making: its axes, its tracks, and what must be added around them."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes

from geodepth.curves import Curves, concatenate
from geodepth.frames.groups import Group
from geodepth.frames.study import Study, once
from geodepth.plots import graticule, insets
from geodepth.plots.basemap import Backdrop, Coasts
from geodepth.plots.canvas import Canvas, View, canvas_for
from geodepth.plots.framing import Framing, Size, frame, view_of
from geodepth.plots.labels import Lead, draw_leads, group_colours, group_names
from geodepth.plots.legends import ColourBar, line_key, running_off
from geodepth.plots.tiles import draw_credit, draw_tiles
from geodepth.summaries.extent import Extent, extent_in_view

# A free corner is found from points on the tracks. More are surer, and slower.
_MOST_POINTS = 20_000
_DIAGONAL_PARTS, _POINTS_PER_STEP = 40, 20  # a step longer than one part gets so many
# By eye.
_MOST_IN_LEGEND = 12  # names that find no room on the map go into the legend
_SMALLEST_WITH_GLOBE = 3.0  # inches


@once
def all_extents(study: Study) -> list[Extent]:
    """A route is in view however far off it lies, and so are strays near the rest."""
    groups = study.groups if study.whole is study else study.groups + study.whole.groups
    known = [group.reference for group in study.groups if group.reference]
    return [extent_in_view(group) for group in groups + known]


class Sheet:
    """Shows all the tracks of a study, or one of its groups."""

    def __init__(
        self, ax: Axes, study: Study, extents: list[Extent], only: int | None
    ) -> None:
        self.ax, self.study, self._extents, self._only = ax, study, extents, only
        self.canvas: Canvas = canvas_for(extents, study.frame.crs)
        shown = study.whole.groups if only is None else [study.groups[only]]
        self.rows = np.concatenate([group.tracks.rows for group in shown])
        self.tracks = concatenate([self.canvas.curves(group) for group in shown])
        self.colours = group_colours(study.groups)
        self.names = group_names(study.groups)
        self.has_groups = any(self.names)
        self.hides_the_land = False
        self.keys: dict[str, Any] = {}  # the legend's handles, by their labels
        self.colour_bar: ColourBar | None = None
        self._leads: list[tuple[int, Lead]] = []
        corners = ax.dataLim.get_points().copy()  # of the user's own layers
        self._others = [corners] if np.isfinite(corners).all() else []

    def groups(self) -> Iterator[tuple[int, Group]]:
        """Those that it shows, with their places in the study."""
        places = range(len(self.study.groups)) if self._only is None else [self._only]
        return ((at, self.study.groups[at]) for at in places)

    def where(self, flags: np.ndarray) -> Curves:
        """The tracks of those rows of the frame."""
        return self.tracks.take(np.flatnonzero(flags[self.rows]))

    def lead(
        self, at: int, xy: np.ndarray, colour: str, width: float, ways: Any = (1,)
    ) -> None:
        """Have a group's name and arrows put along this line."""
        name = self.names[at] if self._only is None else ""
        lead = Lead(xy, colour, width, name, ways)
        self._leads.append((self.study.groups[at].curves.size, lead))

    def keep_in_view(self, xy: np.ndarray) -> None:
        self._others.append(xy)

    def finish(self, room: Size, basemap: Any) -> Framing:
        """Set the limits, and add all that depends on them."""
        ax, canvas = self.ax, self.canvas
        taken = np.vstack([_points_on(extent, canvas) for extent in self._extents])
        view = view_of(np.vstack([taken, *self._others]), canvas)
        stands_apart = self._only is not None and len(self._extents) == 1
        wanted = [insets.SCALE_BAR] * canvas.is_on_a_globe
        if basemap is not False and min(room) >= _SMALLEST_WITH_GLOBE:
            wanted += [insets.GLOBE] * insets.wants_a_globe(view)
        taken = taken[:: math.ceil(len(taken) / _MOST_POINTS)]
        framing = frame(view, taken, room, wanted, stands_apart)

        if not isinstance(basemap, bool):
            draw_tiles(ax, framing.view, basemap)
            draw_credit(ax, basemap, framing.size[1])
        self._set_limits(framing.view)
        ax.crs = canvas.crs  # type: ignore[attr-defined]  # for further layers
        graticule.label_axes(ax, canvas)
        self._add_basemap_and_insets(framing, basemap is True)
        if not canvas.is_own:
            graticule.label_parallels(ax, framing.view, shapely.multipoints(taken))
        busiest_first = sorted(self._leads, key=lambda pair: -pair[0])
        unnamed = draw_leads(ax, [lead for _, lead in busiest_first], framing)
        for lead in unnamed[:_MOST_IN_LEGEND]:
            self.keys[lead.name] = line_key(lead.colour, 2)
        self.keys |= running_off(self._count_beyond(framing.view), "map")
        return framing

    def _set_limits(self, view: View) -> None:
        """As limits of the data, so that later layers can widen them."""
        self.ax.dataLim.set_points(np.reshape(view[1:], (2, 2)))
        self.ax.ignore_existing_data_limits = False
        self.ax.margins(0)
        self.ax.autoscale_view()
        self.ax.set_aspect(view.aspect)

    def _add_basemap_and_insets(self, framing: Framing, has_land: bool) -> None:
        if not self.canvas.is_on_a_globe:
            return
        for old in list(self.ax.artists):  # from an earlier plot on these axes
            if isinstance(old, Backdrop | insets.Corner):
                old.remove()
        scale_corner, *others = framing.corners
        self.ax.add_artist(Backdrop(self.canvas, has_land))
        if self.hides_the_land:
            self.ax.add_artist(Coasts(self.canvas, has_land))
        self.ax.add_artist(insets.ScaleBar(self.canvas, scale_corner))
        for corner in others:
            self.ax.add_artist(insets.globe(framing.view, corner))

    def _count_beyond(self, view: View) -> int:
        is_out = ((self.tracks.xy < view[1:3]) | (self.tracks.xy > view[3:])).any(
            axis=1
        )
        return int(np.logical_or.reduceat(is_out, self.tracks.vertex_starts[:-1]).sum())


def _points_on(extent: Extent, canvas: Canvas) -> np.ndarray:
    """The vertices in view, and points along the long steps between them."""
    curves = canvas.curves(extent.group)
    steps, xy = curves.steps(), curves.xy
    steps = steps[extent.is_in_view[steps] & extent.is_in_view[steps + 1]]
    ends = xy[extent.is_in_view] if extent.is_in_view.any() else xy
    moves = xy[steps + 1] - xy[steps]
    is_long = np.hypot(*moves.T) > math.hypot(*np.ptp(ends, axis=0)) / _DIAGONAL_PARTS
    shares = np.linspace(0, 1, _POINTS_PER_STEP + 2)[1:-1, None, None]
    return np.vstack(
        [ends, (xy[steps[is_long]] + shares * moves[is_long]).reshape(-1, 2)]
    )
