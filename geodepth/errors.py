"""The errors and warnings that geodepth raises."""

import importlib
import sys
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice
from types import FrameType, ModuleType
from typing import Any


@dataclass(frozen=True)
class Option:
    """An option that a message names. The command spells it as a flag."""

    name: str
    value: Any = ...  # if the message gives one
    flag: str | None = None  # the command's name for it, if that is another
    call: str | None = None  # what does its work on a frame, if no keyword does

    def __str__(self) -> str:
        return (
            self.call
            or f"{self.name}={'' if self.value is ... else literal(self.value)}"
        )


# Reading has a `crs=` too, and the command needs both.
PLANE = Option("crs", flag="plane")
SET_CRS = Option("crs", call="set_crs")

Phrase = str | Option


class Message(Exception):
    """Text that carries the options it names."""

    def __init__(self, *parts: Phrase) -> None:
        super().__init__("".join(map(str, parts)))
        self.parts = parts

    @property
    def options(self) -> tuple[str, ...]:
        """The names of the options that bear on the matter."""
        names = (part.name for part in self.parts if isinstance(part, Option))
        return tuple(dict.fromkeys(names))

    def lead_with(self, text: str) -> None:
        self.parts, self.args = (text, *self.parts), (text + str(self),)


class GeoDepthError(Message):
    """Base of every error that geodepth raises on purpose.

    Its `options` name the keywords that would mend it, such as `("dayfirst",)`.
    """


class GeoDepthWarning(Message, UserWarning):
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


def warn(*parts: Phrase) -> None:
    """Warn, pointing at the first line outside this package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").startswith("geodepth."):
        frame, level = frame.f_back, level + 1
    warnings.warn(GeoDepthWarning(*parts), stacklevel=level)


def listing(values: Iterable[object], most: int = 5) -> str:
    """Quote the first few values for a message."""
    first = [getattr(v, "item", lambda v=v: v)() for v in islice(values, most + 1)]
    return ", ".join(map(repr, first[:most])) + (", …" if len(first) > most else "")


def literal(value: Any) -> str:
    """A value as it would be typed, with text in double quotes."""
    if isinstance(value, list):
        return f"[{', '.join(map(literal, value))}]"
    is_plain_text = isinstance(value, str) and repr(value) == f"'{value}'"
    return f'"{value}"' if is_plain_text and '"' not in value else repr(value)


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"This needs {module.partition('.')[0]}. Install the {extra!r} extra: "
            f'run pip install ".[{extra}]" in your geodepth checkout.'
        ) from error
