"""`geodepth rank --scheduler`: from one folder of GeoParquet to another."""

import re
from argparse import Namespace
from pathlib import Path
from typing import Any

import dask_geopandas
import pandas as pd
import pyarrow.parquet
from distributed import Client
from geopandas import GeoDataFrame

from geodepth.cli import report
from geodepth.cli.arguments import LOOK, READING, given
from geodepth.cli.targets import spare_inputs
from geodepth.errors import FileError, InputError, MissingFileError
from geodepth.io.reading import read_tracks
from geodepth.io.writing.geometries import cut_at_edge
from geodepth.io.writing.staging import Staging, check_folder_of
from geodepth.options import Options
from geodepth.partitioned.ranking import rank

_CONNECTION_SECONDS = 10


def rank_folder(arguments: Namespace, options: dict[str, Any]) -> None:
    if (
        len(arguments.input) > 1
        or arguments.plot
        or given(arguments, (*READING, *LOOK, "kind", "coverage"))
    ):
        raise InputError(
            "--scheduler takes one folder of GeoParquet lines, and has no reading "
            "options, no --plot and no --coverage. Convert other files first."
        )
    source = Path(arguments.input[0])
    if arguments.output:
        _check_output(arguments.output, arguments.overwrite)
    is_in_place = spare_inputs(arguments)
    tracks = _read_folder(source)
    if is_in_place:
        _check_all_is_read(source)
    if "reference" in options:
        path = Path(options["reference"])
        options["reference"] = (
            _read_folder(path) if path.is_dir() else read_tracks(path)
        )
    prefix = options.get("prefix", "")

    with _connect(arguments.scheduler):
        ranked, planes, methods, count, by, scales = rank(tracks, Options(**options))
        notable = ranked.map_partitions(
            _notable, by, prefix, meta=ranked._meta
        ).compute()
        if arguments.output:
            _write_folder(ranked, arguments.output, arguments.cut_at_180)
    lines = report.ranking(notable, planes, methods, by, prefix)
    report.show([f"Tracks      {count:,}", *report.z_scales(scales), *lines])
    report.show(f"Wrote {path}" for path in [arguments.output] if path)


def _connect(address: str) -> Client:
    try:
        return Client(address, timeout=_CONNECTION_SECONDS)
    except (OSError, ValueError, TypeError) as error:
        raise FileError(
            f"No Dask scheduler answers at {address}. Give the address that "
            "`dask scheduler` prints, such as tcp://127.0.0.1:8786."
        ) from error


def _check_literal(path: Path) -> None:
    if re.search(r"\*|::", str(path.resolve())):
        raise InputError(
            f"Dask would take the * or :: in {path.resolve()} for a pattern. Rename it."
        )


def _read_folder(path: Path) -> Any:
    _check_literal(path)
    if not path.exists():
        raise MissingFileError(f"{path} does not exist. Check the name and the folder.")
    try:
        return dask_geopandas.read_parquet(
            str(path.absolute()), gather_spatial_partitions=False
        )
    except (
        ValueError,
        OSError,
        KeyError,
        IndexError,
        AttributeError,
        TypeError,
    ) as error:
        raise InputError(
            f"{path} cannot be read as GeoParquet ({str(error)[:150]}). "
            "Write it with dask-geopandas' to_parquet."
        ) from error


def _check_output(path: Path, overwrite: bool) -> None:
    _check_literal(path)
    check_folder_of(path)
    if not path.exists():
        return
    files = (
        [file for file in path.rglob("*") if not file.is_dir()]
        if path.is_dir()
        else [path]
    )
    if not path.is_dir() or not all(
        f.name.endswith((".parquet", "_metadata")) for f in files
    ):
        raise FileError(
            f"{path} exists and is not a folder of Parquet alone. Choose another."
        )
    if files and not overwrite:
        raise FileError(f"{path} exists. Pass --overwrite to replace it.")


def _check_all_is_read(folder: Path) -> None:
    """Before it is replaced. Dask skips hidden files, and takes one file's columns."""
    files = [p for p in folder.rglob("*.parquet") if p.is_file()]
    names = (name for file in files for name in file.relative_to(folder).parts)
    if any(name.startswith(("_", ".")) for name in names) or (
        len({frozenset(_columns_of(file)) for file in files}) > 1
    ):
        raise InputError(
            f"{folder} has hidden files, or files with different columns, which its "
            "ranking would lose. Choose another name for the output."
        )


def _columns_of(file: Path) -> list[str]:
    with file.open("rb") as stream:
        return list(pyarrow.parquet.read_schema(stream).names)


def _write_folder(ranked: Any, path: Path, cut_at_180: bool) -> None:
    if cut_at_180:
        ranked = ranked.map_partitions(cut_at_edge, meta=ranked._meta)
    with Staging() as staging, staging.draft(path) as draft:
        # Padded, so that every reader lists the files in the order of the rows.
        ranked.to_parquet(str(draft), name_function="part.{:06d}.parquet".format)


def _notable(ranked: GeoDataFrame, by: list[str] | None, prefix: str) -> GeoDataFrame:
    """The rows of a partition that the report may name."""
    depth = ranked[prefix + "depth"].reset_index(drop=True)
    keys = [ranked[name].to_numpy() for name in by] if by else pd.Series(0, depth.index)
    is_shallow = (
        depth.groupby(keys, dropna=False).rank(method="first") <= report.LEAST_DEEP
    )
    is_flagged = ranked[prefix + "is_median"] | ranked[prefix + "is_typical"]
    return ranked[is_flagged.to_numpy() | is_shallow.to_numpy()]
