"""The errors and warnings that geodepth raises."""

import importlib
import sys
import warnings
from collections.abc import Iterable
from itertools import islice
from types import FrameType, ModuleType


class GeoDepthError(Exception):
    """Base of every error that geodepth raises on purpose."""


class GeoDepthWarning(UserWarning):
    """Something about the input deserves a look; the result is still given."""


class InputError(GeoDepthError, ValueError):
    """The data or an option has a value that cannot be used."""


class InputTypeError(GeoDepthError, TypeError):
    """The data or an option is of the wrong kind."""


class FileError(GeoDepthError, OSError):
    """A file cannot be opened or written."""


class MissingFileError(FileError, FileNotFoundError):
    """A file or folder does not exist."""


class TooLargeError(GeoDepthError, MemoryError):
    """The work will not fit in memory."""


class MissingExtraError(GeoDepthError, ImportError):
    """An optional dependency is not installed."""


def warn(message: str) -> None:
    """Warn, pointing at the first line outside this package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").startswith("geodepth."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, GeoDepthWarning, stacklevel=level)


def listing(values: Iterable[object], most: int = 5) -> str:
    """Quote the first few values for a message."""
    first = [getattr(v, "item", lambda v=v: v)() for v in islice(values, most + 1)]
    return ", ".join(map(repr, first[:most])) + (", …" if len(first) > most else "")


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"This needs {module.partition('.')[0]}. Install the {extra!r} extra: "
            f'run pip install ".[{extra}]" in your geodepth checkout.'
        ) from error
