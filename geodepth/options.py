"""The options of a call, checked once."""

import math
import sys
from collections.abc import Collection, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, fields
from numbers import Integral, Real
from typing import Any

import numpy as np

from geodepth.errors import InputError, InputTypeError

METHODS = ("auto", "exact", "sample", "rays")
MEASURES = ("stabbing", "frechet")
ENGINES = ("numba", "python")
FRAME_ONLY = ("by", "crs", "prefix", "min_span")


@dataclass(frozen=True, eq=False)
class Options:
    """See `CurveDepthAccessor.rank` for their meaning."""

    reference: Any = None
    by: Any = None
    method: str = "auto"
    engine: str = "numba"
    measure: str = "stabbing"
    crs: Any = None
    normalize: bool = True
    leave_one_out: bool = False
    prefix: str = ""
    min_span: float = 0.9
    tol: float = 0.005
    samples: int | None = None
    seed: int = 0
    workers: int | None = None
    progress: bool | None = None
    executor: Any = None

    @classmethod
    def of(cls, given: Mapping[str, Any], without: Collection[str] = ()) -> "Options":
        """Check a call's keywords, of which those in `without` do not apply."""
        valid = [field.name for field in fields(cls) if field.name not in without]
        for name in given:
            if name not in valid:
                raise InputTypeError(
                    f"{name!r} is not an option here. Use any of: {', '.join(valid)}."
                )
        return cls(**given)

    def __post_init__(self) -> None:
        check_choice("method", self.method, METHODS)
        check_choice("measure", self.measure, MEASURES)
        check_choice("engine", self.engine, ENGINES)
        _check_flag("normalize", self.normalize)
        _check_flag("leave_one_out", self.leave_one_out)
        if self.progress is not None:
            _check_flag("progress", self.progress)
        if not isinstance(self.prefix, str):
            raise InputTypeError(f"prefix must be text, not {self.prefix!r}.")
        check_number("min_span", self.min_span, at_least=0, at_most=1)
        if self.workers is not None:
            check_number("workers", self.workers, at_least=1, whole=True)
        check_number("tol", self.tol, above=0, at_most=1)
        check_number("seed", self.seed, at_least=0, whole=True)
        if self.samples is not None:
            check_number("samples", self.samples, at_least=1, whole=True)
        if not (
            self.executor is None
            or isinstance(self.executor, Executor)
            or is_dask_client(self.executor)
        ):
            raise InputTypeError(
                "executor must be a distributed.Client or a "
                "concurrent.futures.Executor, "
                f"not {self.executor!r}."
            )
        self._check_combinations()

    def _check_combinations(self) -> None:
        if self.samples is not None and self.method != "rays":
            raise InputError(
                'samples= goes with method="rays". Other methods take tol=.'
            )
        if self.method in ("sample", "rays") and self.engine == "python":
            raise InputError('engine="python" is an exact sweep. Use method="exact".')
        if self.measure == "frechet" and (
            self.method in ("sample", "rays")
            or self.engine == "python"
            or not self.normalize
        ):
            raise InputError(
                'measure="frechet" is always exact and normalised. '
                "Drop method=, engine= and normalize=."
            )
        if self.leave_one_out and self.reference is not None:
            raise InputError(
                "leave_one_out=True takes each track out of its own frame, "
                "so it cannot go with reference=. Drop one of the two."
            )


def check_choice(name: str, value: Any, valid: Collection[str]) -> None:
    if not isinstance(value, str) or value not in valid:
        choices = ", ".join(map(repr, valid))
        raise InputError(f"{name}={value!r} is not known. Use one of: {choices}.")


def check_number(
    name: str,
    value: Any,
    *,
    above: float = -math.inf,
    at_least: float = -math.inf,
    at_most: float = math.inf,
    whole: bool = False,
) -> None:
    limits = {"above": above, "of at least": at_least, "of at most": at_most}
    wanted = " and ".join(f"{k} {v:g}" for k, v in limits.items() if math.isfinite(v))
    message = f"{name} must be a {'whole ' * whole}number {wanted}, not {value!r}."
    if isinstance(value, bool) or not isinstance(value, Integral if whole else Real):
        raise InputTypeError(message)
    if not (above < float(value) < math.inf and at_least <= float(value) <= at_most):
        raise InputError(message)


def _check_flag(name: str, value: Any) -> None:
    if not isinstance(value, bool | np.bool_):
        raise InputTypeError(f"{name} must be True or False, not {value!r}.")


def is_dask_client(executor: Any) -> bool:
    distributed = sys.modules.get("distributed")
    return distributed is not None and isinstance(executor, distributed.Client)
