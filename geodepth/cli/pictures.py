"""`--plot FILE`."""

from pathlib import Path
from typing import Any

import numpy as np
from geopandas import GeoDataFrame

from geodepth.cli.results import Result
from geodepth.errors import InputError, Option, import_extra
from geodepth.frames.study import Study
from geodepth.io.writing.staging import Staging, check_target
from geodepth.plots.figure import KINDS, checked_basemap, plot
from geodepth.plots.providers import provider_of
from geodepth.plots.timelines import draw_timelines
from geodepth.plots.web_map import DEFAULT_TILES, Wishes, explore
from geodepth.routes.grouping import grouped_by
from geodepth.summaries.central_region import DEFAULT_FRACTION
from geodepth.trajectories.report import ATTRIBUTE, Timeline

_SUFFIXES = (".png", ".svg", ".pdf", ".html")
_ON_THE_WEB = {  # with the layers that the map opens on, beside the usual ones
    "depth": (),
    "routes": ("Routes",),
    "labels": ("Routes",),
    "line": ("Routes",),
    "boxplot": ("Corridors", "Outliers"),
}


def check_picture(path: Path, kind: str, overwrite: bool, look: dict[str, Any]) -> None:
    """`look` has `tiles` and `panels`, if they were given."""
    check_target(path, _SUFFIXES, overwrite)
    import_extra("matplotlib", "plot").use("agg")
    if path.suffix.lower() != ".html":
        checked_basemap(_tiles(look, True))
        return
    import_extra("folium", "plot")
    if kind not in _ON_THE_WEB or look.get("panels"):
        raise InputError(
            "An .html map is one map of tracks, routes, corridors and outliers. "
            "For this picture, use .png, .svg or .pdf."
        )
    if tiles := _tiles(look, None):
        provider_of(tiles, Option("tiles"))


def _tiles(look: dict[str, Any], default: Any) -> Any:
    tiles = look.get("tiles", default)
    return False if str(tiles).lower() == "none" else tiles


def save_picture(
    study: Study,
    path: Path,
    kind: str,
    given: dict[str, Any],
    result: Result,
    staging: Staging,
) -> None:
    """`kind` is one of `plot`'s, "line" for median lines or "labels" for `classify`."""
    if result.comparison:
        axes = result.comparison.plot(basemap=_tiles(given, True))
        return _save(axes[0].figure, path, staging)
    if kind == "labels":
        study = grouped_by(study, result.table[study.options.prefix + "predicted"])
    if path.suffix.lower() == ".html":
        first = _ON_THE_WEB[kind]
        tiles, threshold = _tiles(given, DEFAULT_TILES), given.get("threshold")
        fraction = given.get("fraction", DEFAULT_FRACTION)
        region = given.get("coverage"), given.get("unit")
        web_map = explore(study, tiles, Wishes(first, fraction, threshold, *region))
        with staging.draft(path) as draft:
            web_map.save(draft)
        return
    drawn = {"line": "depth", "labels": "routes"}.get(kind, kind)
    own: dict[str, Any] = {name: given.get(name) for name in KINDS[drawn]}
    own["subtracks"] = given.get("subtracks")
    look = _tiles(given, True), given.get("panels", False)
    axes = plot(study, drawn, None, *look, with_lines=kind == "line", **own)
    _save(np.ravel(axes)[0].figure, path, staging)


def save_timelines(
    timelines: list[Timeline], tracks: GeoDataFrame, path: Path, staging: Staging
) -> None:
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
    _save(draw_timelines(timelines, title), path, staging)


def _save(figure: Any, path: Path, staging: Staging) -> None:
    with staging.draft(path) as draft:
        figure.savefig(draft, dpi=200, bbox_inches="tight")
    import_extra("matplotlib.pyplot", "plot").close(figure)
