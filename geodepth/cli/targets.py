"""What a command will write, and the one check that it replaces nothing that it reads.

The exception is a file of lines that gets its own rows back, with more columns.
"""

import os
import re
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from geopandas import GeoDataFrame

from geodepth.cli.results import EXTRA_LAYERS, REGION_LAYER
from geodepth.errors import InputError
from geodepth.io.formats.as_stored import layer_columns, layer_read, stored_table
from geodepth.io.formats.opening import FORMATS, blaming
from geodepth.io.writing.gdal_layers import geopackage_name
from geodepth.io.writing.staging import existing_parts
from geodepth.io.writing.writers import LAYERED
from geodepth.trajectories.options import names_a_file
from geodepth.trajectories.report import ATTRIBUTE, FIX_ROW

_KEEP_ROWS = ("inspect", "rank", "routes", "outliers", "classify")
# The others have times of fixes, or much else, that one row for each track would lose.
_KEEP_LINES = (".gpkg", ".shp", ".fgb", ".geojson", ".parquet", ".geoparquet")
# The columns by which a layer is known to be an earlier run's, under any prefix.
_SIGNATURES = {
    "inspect": ("n_fixes",),
    "fixes": (FIX_ROW,),
    "rank": ("depth_err", "depth_rank"),
    "routes": ("route_no", "depth_rank"),
    "outliers": ("outlying", "is_outlier"),
    "classify": ("predicted", "confidence"),
    "compare": ("stretch", "differs_in"),
    "median-line": ("n_tracks", "spread"),
    "median_lines": ("n_tracks", "spread"),
    "subtracks": ("subtrack", "share"),
    "contours": ("level",),
    "corridors": ("n_tracks", "fraction"),
    REGION_LAYER: ("coverage", "margin_m"),
}


class Target(NamedTuple):
    content: str  # the name of the command for its table, one of its extras, or "plot"
    path: Path
    layer: str


def targets_of(arguments: Namespace) -> list[Target]:
    """Extras get files of their own in a format without layers. GPX has no polygons."""
    targets = []
    if output := arguments.output:
        extras = [*EXTRA_LAYERS] * (arguments.command == "routes")
        extras += [REGION_LAYER] * bool(getattr(arguments, "coverage", None))
        suffix = output.suffix.lower()
        is_one_of_three = arguments.command == "routes" and suffix in LAYERED
        layer = "tracks" if is_one_of_three else output.stem
        content = "fixes" if writes_fixes(arguments) else arguments.command
        content = "subtracks" if getattr(arguments, "subtracks", None) else content
        targets.append(Target(content, output, layer))
        for name in extras:
            if suffix in LAYERED:
                targets.append(Target(name, output, name))
            elif suffix != ".gpx" or name == "median_lines":
                path = output.with_stem(f"{output.stem}_{name}")
                targets.append(Target(name, path, path.stem))
    if arguments.plot:
        targets.append(Target("plot", arguments.plot, ""))
    return targets


def writes_fixes(arguments: Namespace) -> bool:
    """`inspect` writes tracks, unless the flag or the file's name asks for fixes."""
    if arguments.command != "inspect" or not arguments.output:
        return False
    is_named_so = re.split(r"[\W_]", arguments.output.stem.lower())[-1] == "fixes"
    return is_named_so if arguments.fixes is None else bool(arguments.fixes)


def spare_inputs(arguments: Namespace) -> bool:
    """Refuse to replace what is read. Returns whether the input is its own output."""
    reference = getattr(arguments, "reference", None)
    inputs = {Path(name).expanduser() for name in arguments.input}
    others = [reference, arguments.split if names_a_file(arguments.split) else None]
    sources = inputs | {Path(name).expanduser() for name in others if name}
    is_in_place = False
    for target in targets_of(arguments):
        is_read = [source for source in sources if _overlap(target.path, source)]
        if target.path.suffix.lower() == ".gpkg" and target.path.is_file():
            with blaming(str(target.path)):
                if not _replaces_layer_read(target, bool(is_read), arguments):
                    continue
        if not is_read:
            continue
        is_own = all(_is_same(target.path, path) for path in (*inputs, *is_read))
        is_kept = target.path.suffix.lower() in _KEEP_LINES or target.path.is_dir()
        if not (is_own and is_kept and target.content in _KEEP_ROWS):
            raise _refusal(target.path, is_read[0])
        is_in_place = True
    return is_in_place


def table_to_keep(tracks: GeoDataFrame, arguments: Namespace) -> GeoDataFrame:
    """For an input that is its own output: all that reading may have altered."""
    [table] = tracks.attrs[ATTRIBUTE]["tables"]
    if table["rows_are"] != "lines":
        raise _refusal(arguments.output, arguments.output, "its fixes")
    with blaming(str(arguments.output)):
        stored = stored_table(arguments.output, arguments.layer)
    if stored is None:
        raise _refusal(arguments.output, arguments.output, "its shapes as they are")
    if len(stored) != len(tracks):
        raise _refusal(arguments.output, arguments.output, "some of its rows")
    return stored


def _refusal(target: Path, source: Path, loss: str = "") -> InputError:
    relation = (
        "is read by this command"
        if _is_same(target, source)
        else f"overlaps {source}, which this command reads"
    )
    return InputError(
        f"{target} {relation}{f', and would lose {loss}' * bool(loss)}. "
        "An input is never replaced: choose another name."
    )


def _is_same(path: Path, other: Path) -> bool:
    return path.exists() and other.exists() and path.samefile(other)


def _overlap(target: Path, source: Path) -> bool:
    """By the files themselves, so that no link or spelling of a path hides them."""
    if target.is_dir() and any(_is_same(target, p) for p in source.absolute().parents):
        return True
    replaced = {_identity(file) for file in _files_at(target)}
    if not replaced:
        return False
    is_all_read = target.is_dir() or not source.is_dir()  # a folder may hold pictures
    read = (f for f in _files_at(source) if is_all_read or f.suffix.lower() in FORMATS)
    return any(_identity(file) in replaced for file in read)


def _files_at(path: Path) -> Iterator[Path]:
    if not path.is_dir():
        yield from existing_parts(path)
    for folder, _, names in os.walk(path):
        yield from filter(Path.exists, (Path(folder, name) for name in names))


def _identity(file: Path) -> object:
    status = file.stat()
    return (status.st_dev, status.st_ino) if status.st_ino else file.resolve()


def _replaces_layer_read(target: Target, is_read: bool, arguments: Namespace) -> bool:
    """A GeoPackage keeps its other layers. Refuses to replace one of the user's own."""
    layers = layer_columns(target.path)
    name = geopackage_name(target.layer, layers)
    if name not in layers:
        return False
    if is_read and name == layer_read(target.path, arguments.layer):
        return True
    is_table = target.content in (arguments.command, "subtracks")
    is_named = is_table and target.layer == target.path.stem
    is_ours = all(
        any(column.endswith(ours) for column in layers[name])
        for ours in _SIGNATURES[target.content]
    )
    if not is_ours and (is_read or not is_named):
        raise InputError(
            f"Its layer {name!r} is not from an earlier `geodepth {arguments.command}`,"
            " and would be replaced. Rename the layer, or choose another file."
        )
    return False
