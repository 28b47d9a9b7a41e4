"""The subcommands: check the targets, read, compute, print and write."""

from argparse import Namespace
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from geopandas import GeoDataFrame

from geodepth.analyses.field import COARSE_TOL
from geodepth.cli import reading_report, report
from geodepth.cli.arguments import DEPTH, LOOK, OWN, READING, ROUTES, given
from geodepth.cli.hints import hints
from geodepth.cli.pictures import check_picture, save_picture, save_timelines
from geodepth.cli.results import COMMANDS, EXTRA_LAYERS, Result
from geodepth.errors import InputError, import_extra
from geodepth.files.read_options import Settings
from geodepth.files.reading import read_tracks, read_with
from geodepth.files.split_options import CUT_OPTIONS, Cuts
from geodepth.files.whole_lines import WholeLinesError
from geodepth.files.writing import LAYERED, check_output, write_layers, write_tracks
from geodepth.frames.groups import z_scales
from geodepth.frames.opening import open_study
from geodepth.options import Options, RouteOptions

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
    command, output = arguments.command, arguments.output
    if command == "inspect":
        return _inspect(arguments, reading)
    Options(**options)
    wanted = RouteOptions(**given(arguments, ROUTES)) if command == "routes" else None
    if getattr(arguments, "scheduler", None):
        import_extra("distributed", "dask")
        import_extra("geodepth.cli.on_dask", "dask").rank_folder(arguments, options)
        return
    kind = getattr(arguments, "kind", None) or _PICTURES[command]
    _check_targets(arguments, kind)

    shown = options.get("progress")
    tracks = read_tracks(arguments.input, **reading, progress=shown)
    if tracks.empty:
        raise InputError(
            "There is nothing to rank. Try other options for cutting the tracks."
        )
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
    own, look = given(arguments, OWN), given(arguments, LOOK)
    with open_study(tracks, Options(**options), False, wanted) as study:
        result = COMMANDS[command](study, own)
        study.runner.end_progress()
        written = _write(result, output, shown) if output else []
        scales = report.z_scales({} if result.comparison else z_scales(study.groups))
        report.show([f"Tracks      {len(tracks):,}", *scales, *result.lines])
        report.show(["", *reading_report.in_brief(tracks), *hints(tracks, reading)])
        if arguments.plot:
            if kind == "contours" and "tol" not in options:
                study = study.derived(study.frame, study.groups, tol=COARSE_TOL)
            study.runner.progress()
            save_picture(study, arguments.plot, kind, own | look, result)
            written.append(arguments.plot)
    report.show(f"Wrote {path}" for path in written)


def _read_reference(path: str, reading: dict[str, Any]) -> GeoDataFrame:
    """Like the input; but lines, such as our own results, are already cut."""
    try:
        return read_tracks(path, **reading)
    except WholeLinesError:
        return read_tracks(
            path, **{n: v for n, v in reading.items() if n not in CUT_OPTIONS}
        )


def _inspect(arguments: Namespace, reading: dict[str, Any]) -> None:
    _check_targets(arguments, "timelines")
    cuts = Cuts(**{name: reading[name] for name in CUT_OPTIONS if name in reading})
    others = {name: value for name, value in reading.items() if name not in CUT_OPTIONS}
    settings = Settings(**others, cuts=cuts, keeps_timelines=bool(arguments.plot))
    tracks = read_with(arguments.input, settings, None)
    report.show([*reading_report.in_full(tracks, reading), *hints(tracks, reading)])
    if arguments.output:
        write_tracks(tracks, arguments.output)
    if arguments.plot:
        save_timelines(settings.report.timelines, tracks, arguments.plot)
    report.show(f"Wrote {path}" for path in (arguments.output, arguments.plot) if path)


def _check_targets(arguments: Namespace, kind: str) -> None:
    if arguments.output:
        extras = EXTRA_LAYERS if arguments.command == "routes" else ()
        for path in [arguments.output, *_beside(arguments.output, extras).values()]:
            check_output(path, arguments.overwrite)
            _spare_the_input(
                path, [*arguments.input, getattr(arguments, "reference", None) or ""]
            )
    if arguments.plot:
        check_picture(arguments.plot, kind, arguments.overwrite, given(arguments, LOOK))
    elif flags := given(arguments, ("kind", *LOOK)):
        raise InputError(f"--{min(flags)} says what --plot FILE draws. Give both.")


def _spare_the_input(output: Path, inputs: list[str]) -> None:
    """These formats usually hold times of fixes, which one row per track would lose."""
    is_raw = output.suffix.lower() in (".csv", ".gpx", ".kml", ".kmz")
    if is_raw and any(output.resolve() == Path(name).resolve() for name in inputs):
        raise InputError(
            f"{output} is the input, and would lose its fixes. Choose another name."
        )


def _beside(output: Path, layers: Iterable[str]) -> dict[str, Path]:
    """The files for further layers, if the format has none. GPX has no polygons."""
    suffix = output.suffix.lower()
    return {
        name: output.with_stem(f"{output.stem}_{name}")
        for name in layers
        if suffix not in LAYERED and (suffix, name) != (".gpx", "corridors")
    }


def _write(result: Result, output: Path, shown: bool | None) -> list[Path]:
    if result.extras and output.suffix.lower() in LAYERED:
        write_layers({"tracks": result.table, **result.extras}, output, shown)
        return [output]
    write_tracks(result.table, output, progress=shown)
    paths = _beside(output, result.extras)
    for name, path in paths.items():
        write_tracks(result.extras[name], path, progress=shown)
    return [output, *paths.values()]
