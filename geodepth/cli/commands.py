"""The subcommands: check the targets, read, compute, print and write."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from geopandas import GeoDataFrame

from geodepth.cli import reading_report, report
from geodepth.cli.arguments import DEPTH, LOOK, OWN, READING, ROUTES, given
from geodepth.cli.hints import hints, written
from geodepth.cli.pictures import check_picture, save_picture, save_timelines
from geodepth.cli.results import Result, result_of
from geodepth.cli.targets import spare_inputs, table_to_keep, targets_of, writes_fixes
from geodepth.errors import InputError, import_extra
from geodepth.frames.groups import z_scales
from geodepth.inference.prediction_region import check_region
from geodepth.io.options import Settings
from geodepth.io.reading import fixes_of, read_tracks, read_with
from geodepth.io.whole_lines import WholeLinesError
from geodepth.io.writing.columns import is_date
from geodepth.io.writing.geojson_update import update_geojson
from geodepth.io.writing.staging import Staging
from geodepth.io.writing.writers import check_output, write_layers
from geodepth.options import Options, RouteOptions
from geodepth.routes.grouping import open_study
from geodepth.summaries.point_depth import COARSE_TOL
from geodepth.summaries.subtracks import check_count
from geodepth.trajectories.options import CUT_OPTIONS, Cuts
from geodepth.trajectories.report import ATTRIBUTE, Report

_PICTURES = {
    "rank": "depth",
    "routes": "routes",
    "classify": "labels",
    "compare": "comparison",
    "outliers": "boxplot",
    "median-line": "line",
    "contours": "contours",
}


def run(arguments: Namespace) -> None:
    options, reading = given(arguments, DEPTH), given(arguments, READING)
    command = arguments.command
    if command == "inspect":
        return _inspect(arguments, reading)
    Options(**options)
    own, look = given(arguments, OWN), given(arguments, LOOK)
    if command != "compare":
        check_region(own.get("coverage"), own.get("unit"))
    if "subtracks" in own:
        check_count(own["subtracks"], "subtracks")
    wanted = RouteOptions(**given(arguments, ROUTES)) if command == "routes" else None
    if getattr(arguments, "scheduler", None):
        import_extra("distributed", "dask")
        import_extra("geodepth.cli.on_dask", "dask").rank_folder(arguments, options)
        return
    kind = getattr(arguments, "kind", None) or _PICTURES[command]
    is_in_place = _check_targets(arguments, kind)

    shown = options.get("progress")
    tracks = read_tracks(arguments.input, **reading, progress=shown)
    if tracks.empty:
        raise InputError(
            "There is nothing to rank. Try other options for cutting the tracks."
        )
    stored = table_to_keep(tracks, arguments) if is_in_place else None
    if "reference" in options:
        options["reference"] = _read_reference(
            options["reference"], reading | {"progress": shown}
        )
    if command == "contours":
        options.setdefault("tol", COARSE_TOL)
    if kind == "height":
        options.setdefault("z_scale", "auto")
    if kind == "routes" and wanted is None:
        options.setdefault("by", ["auto"])
    with (
        open_study(tracks, Options(**options), False, wanted) as study,
        Staging() as staging,
    ):
        result = result_of(command, study, own)
        study.runner.end_progress()
        _write(result, tracks, stored, arguments, staging)
        scales = report.z_scales({} if result.comparison else z_scales(study.groups))
        if arguments.plot:
            if kind == "contours" and "tol" not in options:
                study = study.derived(study.frame, study.groups, tol=COARSE_TOL)
            if "alpha" in own:  # the picture takes these flags, and not a threshold's
                study = study.derived(result.table, study.groups)
                study.reuse = True
            study.runner.progress()
            save_picture(study, arguments.plot, kind, own | look, result, staging)
    # Only now, since a reader such as `head` may end the command by leaving.
    report.show([f"Tracks      {len(tracks):,}", *scales, *result.lines])
    report.show(["", *reading_report.in_brief(tracks), *hints(tracks, reading)])
    report.show(written(tracks, arguments, staging.paths))


def _read_reference(path: str, reading: dict[str, Any]) -> GeoDataFrame:
    """Like the input; but lines, such as our own results, are already cut."""
    try:
        return read_tracks(path, **reading)
    except WholeLinesError:
        return read_tracks(
            path, **{n: v for n, v in reading.items() if n not in CUT_OPTIONS}
        )


def _inspect(arguments: Namespace, reading: dict[str, Any]) -> None:
    is_in_place = _check_targets(arguments, "timelines")
    cuts = Cuts(**{name: reading[name] for name in CUT_OPTIONS if name in reading})
    others = {name: value for name, value in reading.items() if name not in CUT_OPTIONS}
    as_fixes = writes_fixes(arguments)
    account = Report(keeps_timelines=bool(arguments.plot), keeps_fixes=as_fixes)
    settings = Settings(**others, cuts=cuts, report=account)
    found = read_with(arguments.input, settings, None)
    tracks, table = found.tracks, fixes_of(found) if as_fixes else found.tracks
    stored = table_to_keep(tracks, arguments) if is_in_place else None
    with Staging() as staging:
        _write(Result(table, [], {}), tracks, stored, arguments, staging)
        if arguments.plot:
            save_timelines(account.timelines, tracks, arguments.plot, staging)
    report.show([*reading_report.in_full(tracks, reading), *hints(tracks, reading)])
    report.show(written(tracks, arguments, staging.paths))


def _check_targets(arguments: Namespace, kind: str) -> bool:
    """Returns whether the input is its own output."""
    for target in targets_of(arguments):
        if target.content != "plot":
            check_output(target.path, arguments.overwrite)
    if arguments.plot:
        check_picture(arguments.plot, kind, arguments.overwrite, given(arguments, LOOK))
    elif flags := given(arguments, ("kind", *LOOK)):
        raise InputError(f"--{min(flags)} says what --plot FILE draws. Give both.")
    if getattr(arguments, "fixes", None) and not arguments.output:
        raise InputError("--fixes says what -o FILE holds. Give both.")
    if arguments.cut_at_180 and not arguments.output:
        raise InputError("--cut-at-180 says how -o FILE is written. Give both.")
    return spare_inputs(arguments)


def _write(
    result: Result,
    tracks: GeoDataFrame,
    stored: GeoDataFrame | None,
    arguments: Namespace,
    staging: Staging,
) -> None:
    """`stored` is the input as it is, if the table is to take its place."""
    table, targets = result.table, targets_of(arguments)
    is_geojson = bool(targets) and targets[0].path.suffix.lower() == ".geojson"
    if stored is not None and is_geojson and not arguments.cut_at_180:
        new = [n for n in table if n not in tracks or not table[n].equals(tracks[n])]
        update_geojson(targets.pop(0).path, table[new], staging)
    elif stored is not None:
        shapes = stored.geometry.set_crs(table.crs, allow_override=True).array
        dates = {
            n: stored[n].array for n in table if n in stored and is_date(stored[n])
        }
        table = table.assign(**dates).set_geometry(shapes)
    files: dict[Path, dict[str, Any]] = {}
    for content, path, layer in targets:
        if content != "plot":
            rows = result.extras.get(content, table).copy(deep=False)
            rows.attrs = {ATTRIBUTE: tracks.attrs[ATTRIBUTE], **rows.attrs}
            files.setdefault(path, {})[layer] = rows
    shown = getattr(arguments, "progress", None)
    for path, layers in files.items():
        write_layers(layers, path, staging, shown, arguments.cut_at_180)
