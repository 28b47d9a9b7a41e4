"""The subcommands: check the targets, read, compute, print and write."""

import warnings
from argparse import Namespace
from pathlib import Path
from typing import Any

from geopandas import GeoDataFrame

from geodepth.cli import report
from geodepth.cli.arguments import DEPTH, READING, given
from geodepth.cli.pictures import check_picture, save_picture
from geodepth.errors import GeoDepthWarning, InputError, import_extra
from geodepth.files.reading import read_tracks
from geodepth.files.writing import check_output, write_tracks
from geodepth.frames.ranking import rank
from geodepth.options import Options

_PICTURES = {
    "rank": "depth",
    "outliers": "boxplot",
    "median-line": "line",
    "contours": "contours",
}


def run(arguments: Namespace) -> None:
    options, reading = given(arguments, DEPTH), given(arguments, READING)
    Options.of(options)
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
    options |= given(arguments, ("threshold", "levels"))
    result, lines = _compute(arguments.command, tracks, options)
    if arguments.output:
        write_tracks(result, arguments.output)
    report.show([f"Tracks      {len(tracks):,}", *lines])
    if arguments.plot:
        _draw(arguments, kind, tracks, result, options)
    report.show(f"Wrote {path}" for path in (arguments.output, arguments.plot) if path)


def _spare_the_input(output: Path, inputs: list[str]) -> None:
    """These formats usually hold times of fixes, which one row per track would lose."""
    is_raw = output.suffix.lower() in (".csv", ".gpx", ".kml", ".kmz")
    if is_raw and any(output.resolve() == Path(name).resolve() for name in inputs):
        raise InputError(
            f"{output} is the input, and would lose its fixes. Choose another name."
        )


def _compute(
    command: str, tracks: GeoDataFrame, options: dict[str, Any]
) -> tuple[GeoDataFrame, list[str]]:
    prefix = options.get("prefix", "")
    if command == "rank":
        ranked, groups, methods = rank(tracks, Options.of(options))
        planes = [group.plane for group in groups]
        return ranked, list(
            report.ranking(ranked, planes, methods, options.get("by"), prefix)
        )
    result = getattr(tracks.curvedepth, command.replace("-", "_"))(**options)
    lines = (
        report.outliers(result, prefix)
        if command == "outliers"
        else report.shapes(result)
    )
    return result, list(lines)


def _draw(
    arguments: Namespace,
    kind: str,
    tracks: GeoDataFrame,
    result: GeoDataFrame,
    options: dict[str, Any],
) -> None:
    if (
        arguments.command == "rank"
        and kind in ("depth", "boxplot")
        and "reference" not in options
    ):
        # These two need only the columns that are there already.
        options = {
            name: options[name]
            for name in ("by", "prefix", "workers")
            if name in options
        }
    has_rows = arguments.command in ("rank", "outliers")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", GeoDepthWarning)  # all were given once before
        lines = result if kind == "line" else None
        save_picture(
            result if has_rows else tracks, arguments.plot, kind, options, lines
        )
