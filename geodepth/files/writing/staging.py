"""Write beside the target and move into place, so that a failure loses nothing."""

import contextlib
import os
import shutil
import sqlite3
import tempfile
from collections.abc import Collection, Iterator
from pathlib import Path

from geodepth.errors import FileError, InputError, MissingFileError, Option

# Left from an older Shapefile, these would misdescribe the new one.
_SHAPEFILE_PARTS = (
    ".shp",
    ".shx",
    ".dbf",
    ".prj",
    ".cpg",
    ".qix",
    ".sbn",
    ".sbx",
    ".qpj",
)


_FAILURES = (OSError, RuntimeError, sqlite3.Error)  # pyogrio's are RuntimeErrors


def check_target(path: Path, suffixes: Collection[str], overwrite: bool = True) -> None:
    """Raise now what would otherwise be raised after the work is done."""
    if path.suffix.lower() not in suffixes:
        raise InputError(
            f"{path}: the suffix {path.suffix!r} is not known. "
            f"Use one of: {' '.join(suffixes)}"
        )
    if path.is_dir():
        raise FileError(f"{path} is a folder. Give the name of a file.")
    check_folder_of(path)
    existing = [part for part in _parts_of(path) if part.exists()]
    if existing and not overwrite:
        raise FileError(
            f"{existing[0]} exists. Pass ", Option("overwrite", True), " to replace it."
        )
    if not all(os.access(part, os.W_OK) for part in existing):
        raise FileError(f"{path} is read-only. Choose another name.")


def check_folder_of(path: Path) -> None:
    if not path.parent.is_dir():
        raise MissingFileError(
            f"The folder {path.parent} does not exist. Create it first."
        )
    if not os.access(path.parent, os.W_OK):
        raise FileError(f"The folder {path.parent} is read-only. Choose another.")


@contextlib.contextmanager
def staged(path: Path) -> Iterator[Path]:
    """Give a path to write; its file replaces `path` if the block succeeds."""
    target = path.resolve()
    try:
        with tempfile.TemporaryDirectory(
            prefix=".geodepth-", dir=target.parent
        ) as folder:
            draft = Path(folder, target.name)
            yield draft
            flush_to_disk(Path(folder))
            if target.suffix.lower() == ".shp":
                _replace_parts(draft, target)
            else:
                if target.exists():
                    shutil.copymode(target, draft)
                draft.replace(target)
        _flush_names(target.parent)
    except FileError:
        raise
    except _FAILURES as error:
        cause = " ".join(str(error).split())[:200]
        raise FileError(f"{path} was not written, and is as it was: {cause}") from error


def flush_to_disk(folder: Path) -> None:
    """Some file systems report a full disk only now; and a power cut spares these."""
    for path in filter(Path.is_file, folder.rglob("*")):
        with path.open("r+b") as file:
            os.fsync(file.fileno())


def _flush_names(folder: Path) -> None:
    with contextlib.suppress(OSError):  # not every system can, and the move is made
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _parts_of(path: Path) -> list[Path]:
    if path.suffix.lower() != ".shp":
        return [path]
    return list(dict.fromkeys([path, *map(path.with_suffix, _SHAPEFILE_PARTS)]))


def _replace_parts(draft: Path, target: Path) -> None:
    new = list(draft.parent.iterdir())
    backup = Path(tempfile.mkdtemp(dir=draft.parent))
    moves = [(old, backup / old.name) for old in _parts_of(target) if old.exists()]
    for part in new:
        moves.append(
            (part, target if part.suffix == ".shp" else target.with_name(part.name))
        )
    move_together(moves)


def move_together(moves: list[tuple[Path, Path]]) -> None:
    """Make all the moves, or undo them if that is interrupted."""
    started = []
    try:
        for source, destination in moves:
            started.append((source, destination))
            source.replace(destination)
    except BaseException:
        for source, destination in reversed(started):
            if not source.exists():
                destination.replace(source)
        raise
