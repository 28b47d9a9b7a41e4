"""`plot`: check the request before anything is drawn, or Matplotlib is loaded."""

from typing import Any

import numpy as np

from geodepth.errors import SET_CRS, InputError, InputTypeError, Option, import_extra
from geodepth.frames.study import Study
from geodepth.inference.comparison import Findings
from geodepth.inference.prediction_region import check_region
from geodepth.options import check_choice, check_flag, check_number
from geodepth.plots.canvas import Canvas, check_has_tracks
from geodepth.plots.providers import provider_of
from geodepth.routes.grouping import grouped_by

# The options that only some kinds take.
_REGION = ("coverage", "unit")
KINDS = {
    "depth": _REGION,
    "boxplot": ("fraction", "threshold", *_REGION),
    "routes": ("fraction", *_REGION),
    "contours": ("levels",),
    "profile": (),
    "height": ("fraction", "threshold"),
    "offsets": ("line",),
}
MOST_PANELS = 36
_BASEMAP = Option("basemap", flag="tiles")


def plot(
    study: Study,
    kind: str,
    ax: Any = None,
    basemap: Any = True,
    panels: bool = False,
    *,
    with_lines: bool = False,
    subtracks: int | None = None,
    **own: Any,
) -> Any:
    """`own` are the options of single kinds; those that are None were not given."""
    own = {name: value for name, value in own.items() if value is not None}
    _check_request(study, kind, own)
    check_flag("panels", panels)
    pyplot = import_extra("matplotlib.pyplot", "plot")
    basemap = _basemap_for(study, basemap)
    check_has_tracks(study)
    if (kind in ("profile", "height", "offsets") or panels) and not study.groups:
        raise InputError("No track is on a route, so there is nothing to draw.")
    axes = _checked_axes(ax, pyplot.Axes, len(study.groups) if panels else None)
    from geodepth.plots.layout import draw

    if with_lines:
        kind, own = "line", own | {"subtracks": subtracks}
    return draw(study, kind, axes, basemap, panels, own)


def plot_comparison(study: Study, found: Findings, ax: Any, basemap: Any) -> Any:
    pyplot = import_extra("matplotlib.pyplot", "plot")
    basemap = _basemap_for(study, basemap)
    if ax is not None and np.size(ax) != 2:
        raise InputError("ax must be two Axes: for the map, and for the DD-plot.")
    axes = _checked_axes(ax, pyplot.Axes, 2)
    from geodepth.plots.comparison import draw_comparison

    return draw_comparison(grouped_by(study, found.labels), found, axes, basemap)


def _basemap_for(study: Study, basemap: Any) -> Any:
    basemap = checked_basemap(basemap)
    if not isinstance(basemap, bool) and not Canvas(study.frame.crs).is_on_earth:
        raise InputError("Tiles need a CRS on Earth. Name it with ", SET_CRS, ".")
    return basemap


def checked_basemap(basemap: Any) -> Any:
    """True, False or a tile provider."""
    if basemap is None or isinstance(basemap, bool | np.bool_):
        return bool(basemap)
    provider = provider_of(basemap, _BASEMAP)
    import_extra("contextily", "tiles")
    return provider


def _check_request(study: Study, kind: str, own: dict[str, Any]) -> None:
    check_choice("kind", kind, KINDS)
    for other, names in KINDS.items():
        if given := [n for n in names if n in own and n not in KINDS[kind]]:
            raise InputTypeError(
                Option(given[0]), " goes with ", Option("kind", other), "."
            )
    if kind in ("contours", "profile") and study.options.measure != "stabbing":
        raise InputError(
            Option("kind", kind), " shows stabbing depth. Drop ", Option("measure"), "."
        )
    if kind in ("contours", "profile") and study.options.z_scale is not None:
        raise InputError(
            Option("kind", kind), " is planar. Drop ", Option("z_scale"), "."
        )
    check_number("fraction", own.get("fraction", 1), above=0, at_most=1)
    check_number("threshold", own.get("threshold", 1), above=0)
    check_region(own.get("coverage"), own.get("unit"))


def _checked_axes(ax: Any, kind: type, panels: int | None) -> list[Any]:
    """The user's, or none."""
    if ax is None and (panels or 0) > MOST_PANELS:
        raise InputError(
            f"{panels:,} groups are too many for ",
            Option("panels", True),
            f". Draw at most {MOST_PANELS} at a time.",
        )
    axes = [] if ax is None else list(np.ravel(ax)) if panels else [ax]
    if wrong := [one for one in axes if not isinstance(one, kind)]:
        name = type(wrong[0]).__name__
        raise InputTypeError(f"ax must be Matplotlib Axes, not {name}.")
    if panels and 0 < len(axes) < panels:
        raise InputError(
            f"There are {panels} groups, and ax holds {len(axes)}. Give axes for each."
        )
    return axes[:panels]
