"""`--plot FILE`."""

from pathlib import Path
from typing import Any

from geopandas import GeoDataFrame

from geodepth.errors import InputError, import_extra
from geodepth.files.writing.staging import check_target, staged
from geodepth.frames.groups import split
from geodepth.options import Options
from geodepth.plots.scene import canvas_for

_SUFFIXES = (".png", ".svg", ".pdf", ".html")


def check_picture(path: Path, kind: str, overwrite: bool) -> None:
    check_target(path, _SUFFIXES, overwrite)
    import_extra("matplotlib", "plot").use("agg")
    if path.suffix.lower() == ".html":
        import_extra("folium", "plot")
        if kind != "depth":
            raise InputError(
                "An .html map shows the tracks of `geodepth rank` by depth. "
                "For this picture, use .png, .svg or .pdf."
            )


def save_picture(
    tracks: GeoDataFrame,
    path: Path,
    kind: str,
    options: dict[str, Any],
    lines: Any = None,
) -> None:
    """`lines` are median lines, to draw over the tracks."""
    if path.suffix.lower() == ".html":
        web_map = tracks.curvedepth.explore(**options)
        with staged(path) as draft:
            web_map.save(draft)
        return
    ax = tracks.curvedepth.plot("depth" if lines is not None else kind, **options)
    if lines is not None:
        _draw_over(ax, tracks, lines)
    with staged(path) as draft:
        ax.figure.savefig(draft, dpi=200, bbox_inches="tight")
    import_extra("matplotlib.pyplot", "plot").close(ax.figure)


def _draw_over(ax: Any, tracks: GeoDataFrame, lines: GeoDataFrame) -> None:
    from geodepth.plots import style

    canvas = canvas_for(split(tracks, Options()))
    for group in split(lines, Options()):
        style.draw_highlight(ax, canvas.curves(group), "black", "Median line")
    style.add_legend(ax)
