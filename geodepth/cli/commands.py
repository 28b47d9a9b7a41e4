"""The subcommands: check the targets, read, compute, print and write."""

from argparse import Namespace
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from geopandas import GeoDataFrame

from geodepth.analyses.contours import contours
from geodepth.analyses.field import COARSE_TOL
from geodepth.analyses.median_line import median_line
from geodepth.analyses.outliers import outliers
from geodepth.analyses.ranking import rank
from geodepth.cli import report
from geodepth.cli.arguments import DEPTH, READING, given
from geodepth.cli.pictures import check_picture, save_picture
from geodepth.errors import InputError, import_extra
from geodepth.files.reading import read_tracks
from geodepth.files.writing import check_output, write_tracks
from geodepth.frames.study import Study
from geodepth.options import Options

_PICTURES = {
    "rank": "depth",
    "outliers": "boxplot",
    "median-line": "line",
    "contours": "contours",
}


def run(arguments: Namespace) -> None:
    options, reading = given(arguments, DEPTH), given(arguments, READING)
    Options(**options)
    if getattr(arguments, "scheduler", None):
        import_extra("distributed", "dask")
        import_extra("geodepth.cli.on_dask", "dask").rank_folder(arguments, options)
        return
    kind = getattr(arguments, "kind", None) or _PICTURES[arguments.command]
    if arguments.output:
        check_output(arguments.output, arguments.overwrite)
        _spare_the_input(arguments.output, arguments.input)
    if arguments.plot:
        check_picture(arguments.plot, kind, arguments.overwrite)
    elif getattr(arguments, "kind", None):
        raise InputError("--kind says what --plot FILE draws. Give both.")

    tracks = read_tracks(arguments.input, **reading)
    if "reference" in options:
        options["reference"] = read_tracks(options["reference"], **reading)
    own = given(arguments, ("threshold", "levels"))
    if arguments.command == "contours":
        options.setdefault("tol", COARSE_TOL)
    with Study(tracks, Options(**options), reuse=False) as study:
        result, lines = _compute(arguments.command, study, own)
        study.runner.end_progress()
        if arguments.output:
            write_tracks(result, arguments.output)
        report.show([f"Tracks      {len(tracks):,}", *lines])
        if arguments.plot:
            is_coarser = kind == "contours" and "tol" not in options
            drawn = (
                study.derived(tracks, study.groups, tol=COARSE_TOL)
                if is_coarser
                else study
            )
            save_picture(drawn, arguments.plot, kind, own)
    report.show(f"Wrote {path}" for path in (arguments.output, arguments.plot) if path)


def _spare_the_input(output: Path, inputs: list[str]) -> None:
    """These formats usually hold times of fixes, which one row per track would lose."""
    is_raw = output.suffix.lower() in (".csv", ".gpx", ".kml", ".kmz")
    if is_raw and any(output.resolve() == Path(name).resolve() for name in inputs):
        raise InputError(
            f"{output} is the input, and would lose its fixes. Choose another name."
        )


def _compute(
    command: str, study: Study, own: dict[str, Any]
) -> tuple[GeoDataFrame, Iterable[str]]:
    """The result, and the lines that report it."""
    by, prefix = study.options.by, study.options.prefix
    if command == "rank":
        ranked, planes = rank(study), [group.plane for group in study.groups]
        return ranked, report.ranking(ranked, planes, study.methods(), by, prefix)
    if command == "outliers":
        flagged = outliers(study, **own)
        return flagged, report.outliers(flagged, prefix)
    shapes = contours(study, **own) if command == "contours" else median_line(study)
    return shapes, report.shapes(shapes)
