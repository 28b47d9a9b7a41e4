"""Which options each call takes, for type checkers, `help()` and Shift-Tab alike.

A function names one of these sets in `**options: Unpack[...]`, which is what a type
checker reads. `shows_options` spells the same set out in its signature and docstring.
"""

import functools
import inspect
import re
from collections.abc import Callable
from typing import Any, Literal, ParamSpec, TypedDict, TypeVar, get_args

from geopandas import GeoDataFrame, GeoSeries

from geodepth.errors import InputTypeError
from geodepth.options import Options

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class _Running(TypedDict, total=False):
    workers: int | None
    progress: bool | None
    executor: Any


class NearnessOptions(_Running, total=False):
    by: Any
    crs: Any
    prefix: str


class CompareOptions(_Running, total=False):
    crs: Any
    seed: int
    z_scale: float | Literal["auto"] | None


class _Computing(_Running, total=False):
    method: Literal["auto", "exact", "sample", "rays"]
    engine: Literal["numba", "python"]
    normalize: bool
    tol: float
    samples: int | None
    seed: int


class ArrayOptions(_Computing, total=False):
    measure: Literal["stabbing", "frechet"]
    z_scale: float | Literal["auto"] | None
    leave_one_out: bool


class PointOptions(_Computing, NearnessOptions):
    pass


class ShapeOptions(PointOptions, ArrayOptions, total=False):
    min_span: float


class ProfileOptions(PointOptions, total=False):
    reference: GeoDataFrame | GeoSeries | None
    leave_one_out: bool
    min_span: float


class RankOptions(ShapeOptions, total=False):
    reference: GeoDataFrame | GeoSeries | None


def shows_options(
    **defaults: Any,
) -> Callable[[Callable[Arguments, Result]], Callable[Arguments, Result]]:
    """Show a function's `**options` one by one, and refuse any other keyword."""

    def decorate(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
        signature = inspect.signature(function)
        *own, rest = signature.parameters.values()
        types = get_args(rest.annotation)[0].__annotations__
        options = [
            option.replace(
                kind=option.KEYWORD_ONLY,
                default=defaults.get(name, option.default),
                annotation=types[name],
            )
            for name, option in inspect.signature(Options).parameters.items()
            if name in types
        ]
        valid = [p.name for p in (*own, *options) if p.name != "self"]

        @functools.wraps(function)
        def checked(*arguments: Any, **keywords: Any) -> Result:
            for name in keywords:
                if name not in valid:
                    raise InputTypeError(
                        f"{name!r} is not an option here. "
                        f"Use any of: {', '.join(valid)}."
                    )
            return function(*arguments, **(defaults | keywords))

        shown = signature.replace(parameters=[*own, *options])
        checked.__dict__["__signature__"] = shown
        checked.__doc__ = _described(function, [option.name for option in options])
        return checked

    return decorate


def _described(function: Any, names: list[str]) -> str:
    """The docstring, with the entries of `Options` in place of that of `**options`."""
    entry = r"(?m)^({}).*\n(?:    .*\n)*"
    table = (inspect.getdoc(Options) or "") + "\n"
    entries = {m[1]: m[0] for m in re.finditer(entry.format(r"\w+(?= : )"), table)}
    described = "".join(entries.get(name, "") for name in names)
    own = inspect.getdoc(function) or ""
    return re.sub(entry.format(r"\*\*options"), lambda _: described, own)
