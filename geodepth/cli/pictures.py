"""`--plot FILE`."""

from pathlib import Path
from typing import Any

from geopandas import GeoDataFrame

from geodepth.errors import InputError, import_extra
from geodepth.files.report import ATTRIBUTE, Timeline
from geodepth.files.writing.staging import check_target, staged
from geodepth.frames.opening import grouped_by
from geodepth.frames.study import Study
from geodepth.plots.figure import KINDS, plot
from geodepth.plots.timelines import draw_timelines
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
    _save(ax.figure, path)


def save_timelines(timelines: list[Timeline], tracks: GeoDataFrame, path: Path) -> None:
    if not timelines:
        raise InputError(
            "--plot draws fixes against time, and these were read as whole lines. "
            "For GPX or KML, add --split."
        )
    splits = [
        one["split"] for one in tracks.attrs[ATTRIBUTE]["tables"] if "split" in one
    ]
    total = sum(one["tracks"] for one in splits) or len(tracks)
    title = f"Split by {splits[0]['by']}" if splits else "Not split"
    if total > len(timelines) and (splits or "part" not in tracks):
        title += f": the first {len(timelines)} of {total:,} tracks"
    _save(draw_timelines(timelines, title), path)


def _save(figure: Any, path: Path) -> None:
    with staged(path) as draft:
        figure.savefig(draft, dpi=200, bbox_inches="tight")
    import_extra("matplotlib.pyplot", "plot").close(figure)
