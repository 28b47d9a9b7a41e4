"""`plot`: check the request, find axes, and hand over to one kind of plot."""

from typing import Any

import numpy as np

from geodepth.errors import InputError, InputTypeError, Option, import_extra
from geodepth.frames.study import Study
from geodepth.options import check_choice
from geodepth.plots.canvas import check_has_tracks

# The options that only some kinds take.
KINDS = {
    "depth": (),
    "boxplot": ("fraction", "threshold"),
    "routes": ("fraction",),
    "contours": ("levels",),
    "profile": (),
}
_WIDTH, _MARGINS = 8.0, (1.6, 0.8)  # inches


def plot(study: Study, kind: str, ax: Any = None, **own: Any) -> Any:
    """`own` are the options of single kinds; those that are None were not given."""
    own = {name: value for name, value in own.items() if value is not None}
    _check_request(study, kind, own)
    pyplot = import_extra("matplotlib.pyplot", "plot")
    if ax is not None and not isinstance(ax, pyplot.Axes):
        raise InputTypeError(f"ax must be Matplotlib Axes, not {type(ax).__name__}.")
    from geodepth.plots import kinds, style

    check_has_tracks(study)
    if kind == "profile" and not study.groups:
        raise InputError("No track is on a route, so none has a depth to draw.")
    is_ours = ax is None
    if is_ours:
        _, ax = pyplot.subplots(figsize=(_WIDTH, 4.5), layout="compressed")
    try:
        getattr(kinds, f"draw_{kind}")(ax, study, **own)
    except BaseException:
        if is_ours:
            pyplot.close(ax.figure)
        raise
    style.add_legend(ax)
    if is_ours and kind != "profile":
        shape = ax.get_data_ratio() * ax.get_aspect()
        height = np.clip((_WIDTH - _MARGINS[0]) * shape, 2, 6.5)
        ax.figure.set_size_inches(height / shape + _MARGINS[0], height + _MARGINS[1])
    return ax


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
