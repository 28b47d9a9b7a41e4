"""`plot`: check the request, find axes, and hand over to one kind of plot."""

from typing import Any

import numpy as np

from geodepth.analyses.field import COARSE_TOL
from geodepth.errors import InputError, InputTypeError, import_extra
from geodepth.frames.groups import Frame
from geodepth.options import Options, check_choice

# The options that only one kind takes.
KINDS = {
    "depth": (),
    "boxplot": ("fraction", "threshold"),
    "contours": ("levels",),
    "profile": (),
}
_WIDTH, _MARGINS = 8.0, (1.6, 0.8)  # inches


def plot(frame: Frame, kind: str, ax: Any, given: dict[str, Any]) -> Any:
    check_choice("kind", kind, KINDS)
    own = {name: given.pop(name) for name in KINDS[kind] if name in given}
    if kind == "contours":
        given.setdefault("tol", COARSE_TOL)
    options = Options.of(given, without=["leave_one_out"] * (kind == "contours"))
    if kind in ("contours", "profile") and options.measure != "stabbing":
        raise InputError(f"kind={kind!r} shows stabbing depth. Drop measure=.")
    pyplot = import_extra("matplotlib.pyplot", "plot")
    if ax is not None and not isinstance(ax, pyplot.Axes):
        raise InputTypeError(f"ax must be Matplotlib Axes, not {type(ax).__name__}.")
    from geodepth.plots import kinds, style

    is_ours = ax is None
    if is_ours:
        _, ax = pyplot.subplots(figsize=(_WIDTH, 4.5), layout="compressed")
    try:
        getattr(kinds, f"draw_{kind}")(ax, frame, options, **own)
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
