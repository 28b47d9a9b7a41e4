"""From a table to tracks, in two steps: `staged` cleans and cuts, `tracks_of` joins."""

from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from geodepth.io.columns.cells import ordinary_text, parse_numbers
from geodepth.io.columns.diagnostics import check_tracks
from geodepth.io.columns.heights import in_metres, without_blank_z
from geodepth.io.columns.homes import given_homes
from geodepth.io.columns.id_choice import FILE
from geodepth.io.columns.identify import identify
from geodepth.io.columns.namesakes import may_be_namesakes, with_namesakes_parted
from geodepth.io.columns.track_columns import (
    constant_columns,
    renamed_around,
    seen_to_vary,
)
from geodepth.io.fix_table import (
    Layout,
    Stage,
    layout_of,
    parts_as_marked,
    with_dropped,
)
from geodepth.io.options import Settings
from geodepth.io.own_journeys import own_journeys
from geodepth.trajectories.cleaning import cleaned
from geodepth.trajectories.fixes import SEGMENT, Fixes, lines_of
from geodepth.trajectories.heights import mended
from geodepth.trajectories.options import BY_TABLE
from geodepth.trajectories.records import seconds_of
from geodepth.trajectories.report import FIX_ROW
from geodepth.trajectories.segmentation import cut

_OURS = ("part", "start", "end", "n_fixes", "complete")


def index_as_columns(table: pd.DataFrame) -> pd.DataFrame:
    levels = [name for name in table.index.names if name and name not in table]
    return table.reset_index(levels) if levels else table


def staged(
    table: pd.DataFrame,
    files: np.ndarray,
    file_names: list[str],
    settings: Settings,
    heeds_parts: bool = True,
) -> Stage:
    """A table of fixes keeps its `dropped`, and unless it is split anew its `part`."""
    table = with_dropped(table)
    cuts, report, layout = settings.cuts, settings.report, layout_of(table)
    if layout and layout.id is not None:
        table, files, file_names = _as_first_read(table, files, file_names)
        settings.id = layout.id if settings.id is None else settings.id
        settings.time = layout.time if settings.time is None else settings.time
    elif layout:  # so that our columns are taken for no id or time
        _settle_roles(table, files, layout, settings)
    fixes, ids, track = identify(
        table, files, settings, layout and layout.ours["dropped"]
    )
    may_part = cuts.split or cuts.max_gap or layout or may_be_namesakes(ids, settings)
    if not (may_part or report.keeps_fixes):
        # Sorting columns that will not be carried is costly.
        varying = seen_to_vary(_others(fixes, ids), track)
        fixes = fixes._replace(columns=fixes.columns.drop(columns=varying))
    is_by_file = not ids or FILE in report.chosen["id"]
    named = _names(fixes, track, ids, file_names if is_by_file else [])
    fixes, track = cleaned(fixes, track, named, cuts, report, bool(layout))
    firsts = np.flatnonzero(np.r_[True, np.diff(track) != 0])
    names = [named[number] for number in track[firsts]]
    if not layout:
        if may_be_namesakes(ids, settings):
            settings.cuts = cuts = with_namesakes_parted(fixes, track, settings)
        check_tracks(fixes, track, bool(ids), named, settings)
    if fixes.z is not None:
        z = mended(fixes.z, track, seconds_of(fixes.times), cuts, report)
        xyz = np.column_stack([fixes.xy[:, :2], z])
        fixes = fixes._replace(xy=xyz, crs=in_metres(fixes.crs))

    given = homes = None
    if layout and heeds_parts and not cuts.split:
        fixes, given = parts_as_marked(fixes, track, layout)
    if layout:
        ours = [*layout.ours.values(), FIX_ROW, "gd_index"]
        fixes = fixes._replace(
            columns=fixes.columns.drop(columns=ours, errors="ignore")
        )
    if cuts.split == BY_TABLE and not report.questions:
        fixes, given = own_journeys(fixes, track, ids, names, settings)
    if cuts.home is not None and not report.questions:
        homes = given_homes(cuts.home, fixes, firsts, names)
    parts = cut(fixes, track, names, cuts, report, given, homes)
    return Stage(fixes, track, parts, ids, file_names, settings)


def _as_first_read(
    table: pd.DataFrame, files: np.ndarray, file_names: list[str]
) -> tuple[pd.DataFrame, np.ndarray, list[str]]:
    """A table of fixes in the order of its rows, and with their files."""
    order = np.argsort(parse_numbers(table[FIX_ROW]), kind="stable")
    table, files = table.iloc[order].reset_index(drop=True), files[order]
    if FILE not in table or table[FILE].hasnans:
        return table, files, file_names
    files, names = pd.factorize(table[FILE])
    return table.drop(columns=FILE), files, list(map(str, names))


def _settle_roles(
    table: pd.DataFrame, files: np.ndarray, layout: Layout, settings: Settings
) -> None:
    trial = settings.for_trial()
    others = [n for n in (*layout.ours.values(), FIX_ROW) if n in table]
    identify(table.drop(columns=others), files, trial)
    settings.id, settings.time = trial.report.chosen["id"], trial.report.chosen["time"]
    settings.report.questions += trial.report.questions


def _names(
    fixes: Fixes, track: np.ndarray, ids: list[Any], file_names: list[str]
) -> list[str]:
    """By the tracks' numbers."""
    rows = np.zeros(int(track.max()) + 1, np.int64)
    rows[track] = np.arange(len(track))
    values = fixes.columns[ids].iloc[rows].astype(object).fillna("").to_numpy().tolist()
    if file_names:
        values = [[*own, file_names[at]] for own, at in zip(values, fixes.files[rows])]
    return [" / ".join(own) for own in values]


def tracks_of(stage: Stage) -> GeoDataFrame:
    """One row for each part."""
    fixes, runs, ours = stage.fixes, stage.parts.runs, dict(stage.parts.columns)
    rows, line = runs.rows()
    own = fixes if len(rows) == len(fixes.xy) else fixes.take(rows)
    result = {
        name: ordinary_text(fixes.columns[name].iloc[runs.firsts]).array
        for name in stage.ids
    }
    carried, added = _carried(stage, own, line), dict[str, Any]()
    if stage.file_names and (own.files == fixes.files[runs.firsts][line]).all():
        added[FILE] = np.array(stage.file_names, dtype=object)[fixes.files[runs.firsts]]
    if "part" in ours:
        added["part"] = ours.pop("part")
    result |= renamed_around(added, [*result, *carried]) | carried
    if (why := ours.pop("cut_short", None)) is not None:
        ours |= {"complete": pd.isna(why), "cut_short": pd.array(why, "string")}
    summary = summary_of(fixes.times, runs.firsts, runs.lasts) | ours
    result |= renamed_around(summary, list(result))
    result.pop("geometry", None)
    shapes: Any = lines_of(own.xy, line, own.segments()) if len(line) else []
    if own.xy.shape[1] > 2 and len(line):
        shapes = without_blank_z(shapes)
    return GeoDataFrame(result, geometry=shapes, crs=fixes.crs)


def _carried(stage: Stage, own: Fixes, line: np.ndarray) -> dict[Any, Any]:
    """The columns that have one value in each part. `own` are the fixes of those."""
    others, carried = _others(own, stage.ids), {}
    if "cut_short" in stage.parts.columns:  # the animal's, even if noted only at home
        animal = np.cumsum(np.r_[False, np.diff(stage.track) != 0])
        found = constant_columns(_others(stage.fixes, stage.ids), animal)
        carried = {n: v.take(animal[stage.parts.runs.firsts]) for n, v in found.items()}
        taken = {*_OURS, *stage.parts.columns}
        others = others[
            [n for n in others if n not in carried and str(n).lower() not in taken]
        ]
    return carried | (constant_columns(others, line) if len(line) else {})


def _others(fixes: Fixes, ids: list[Any]) -> pd.DataFrame:
    return fixes.columns.drop(columns=[*ids, SEGMENT], errors="ignore")


def summary_of(times: np.ndarray | None, first: np.ndarray, last: np.ndarray) -> dict:
    summary: dict[str, Any] = {}
    for name, rows in (("start", first), ("end", last)):
        if times is not None:
            is_dated = times.dtype.kind == "M"
            summary[name] = (
                pd.to_datetime(times[rows], utc=True) if is_dated else times[rows]
            )
    return summary | {"n_fixes": last - first + 1}
