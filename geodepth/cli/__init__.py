"""The `geodepth` command."""

import os
import re
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from geodepth.cli import commands
from geodepth.cli.arguments import OPTION_NAMES, build_parser
from geodepth.cli.report import printable
from geodepth.errors import GeoDepthError

_INTERRUPTED = 130
_KEYWORD = re.compile(
    rf"""\b({"|".join(OPTION_NAMES)})=(['"][^'"]*['"]|\[.*?\]|True|False)?"""
)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    arguments = build_parser().parse_args(argv)
    with warnings.catch_warnings():
        warnings.showwarning = _show_warning
        try:
            commands.run(arguments)
        except KeyboardInterrupt:
            _say("interrupted")
            return _INTERRUPTED
        except BrokenPipeError:  # the reader, such as `head`, has seen enough
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        except (GeoDepthError, OSError) as error:
            _say(f"error: {error}")
            return 1
        except MemoryError:
            _say("error: out of memory. Rank fewer tracks at once, or use --scheduler.")
            return 1
    return 0


def _show_warning(message: Any, *_: Any, **__: Any) -> None:
    _say(f"warning: {message}")


def _say(message: str) -> None:
    """One line, with Python's keywords spelled as flags."""
    line = _KEYWORD.sub(_as_flag, " ".join(message.split()))
    if re.search(r"\bplane\b|projected", line):  # these concern the other `crs=`
        line = line.replace("--crs", "--plane")
    print("geodepth:", printable(line), file=sys.stderr)


def _as_flag(match: re.Match[str]) -> str:
    flag, value = match[1].replace("_", "-"), match[2] or ""
    if value in ("True", "False"):
        return f"--{flag}" if value == "True" else f"--no-{flag}"
    if value.startswith("["):
        return " ".join(
            f"--{flag} {name or repr('')}" for name in value[1:-1].split(", ")
        )
    return f"--{flag} {value}".strip()
