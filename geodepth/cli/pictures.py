"""`--plot FILE`."""

from pathlib import Path
from typing import Any

from geopandas import GeoDataFrame

from geodepth.errors import InputError, import_extra
from geodepth.files.writing.staging import check_target, staged
from geodepth.frames.opening import grouped_by
from geodepth.frames.study import Study
from geodepth.plots.figure import KINDS, plot
from geodepth.plots.web_map import explore

_SUFFIXES = (".png", ".svg", ".pdf", ".html")


def check_picture(path: Path, kind: str, overwrite: bool) -> None:
    check_target(path, _SUFFIXES, overwrite)
    import_extra("matplotlib", "plot").use("agg")
    if path.suffix.lower() == ".html":
        import_extra("folium", "plot")
        if kind not in ("depth", "routes"):
            raise InputError(
                "An .html map shows the tracks of `rank` or `routes` by depth. "
                "For this picture, use .png, .svg or .pdf."
            )


def save_picture(
    study: Study, path: Path, kind: str, own: dict[str, Any], table: GeoDataFrame
) -> None:
    """`kind` is one of `plot`'s, "line" for median lines or "labels" for `classify`."""
    if path.suffix.lower() == ".html":
        web_map = explore(study)
        with staged(path) as draft:
            web_map.save(draft)
        return
    if kind == "labels":
        study = grouped_by(study, table[study.options.prefix + "predicted"])
    drawn = {"line": "depth", "labels": "routes"}.get(kind, kind)
    ax = plot(study, drawn, **{name: own.get(name) for name in KINDS[drawn]})
    if kind == "line":
        from geodepth.plots.kinds import draw_median_lines

        draw_median_lines(ax, study)
    with staged(path) as draft:
        ax.figure.savefig(draft, dpi=200, bbox_inches="tight")
    import_extra("matplotlib.pyplot", "plot").close(ax.figure)
