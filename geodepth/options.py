"""The options of a call, checked once."""

import math
import sys
from collections.abc import Collection
from concurrent.futures import Executor
from dataclasses import dataclass, fields
from numbers import Integral, Real
from typing import Any

import numpy as np

from geodepth.errors import InputError, InputTypeError, Option

METHODS = ("auto", "exact", "sample", "rays")
MEASURES = ("stabbing", "frechet")
ENGINES = ("numba", "python")


@dataclass(frozen=True, eq=False)
class Options:
    """Each call's docstring takes the entries of its own options from here.

    Parameters
    ----------
    reference : GeoDataFrame or GeoSeries, optional
        Score against these tracks, in any CRS, instead of the frame itself.
    by : label, list of labels, Series or array, optional
        Work within groups, each in its own plane. "auto" stands for the routes: the
        frame's `route_no`, or else those that `routes` finds.
    method : {"auto", "exact", "sample", "rays"}
        "auto" is exact while that should take under 10 s, and "sample" beyond.
        "sample" shares lines among all tracks; "rays" is the paper's estimator.
    engine : {"numba", "python"}
        "python" is the readable exact sweep, for a few small tracks.
    measure : {"stabbing", "frechet"}
        "frechet" ranks by the mean discrete Fréchet distance instead.
    crs : CRS, optional
        The projected CRS to compute in. By default a projected frame is used as
        it is, and lon/lat goes to a conformal plane centred on the data.
    normalize : bool
        Divide by the number of reference tracks, so that depth is in [0, 1].
    leave_one_out : bool
        Score each track against the others only. Ranks stay the same.
    prefix : str
        Put this before the names of the new columns.
    min_span : float
        The typical track must span this fraction of the median span.
    tol : float
        The largest `depth_err` allowed when sampling, on the scale of 0 to 1.
    samples : int, optional
        With method="rays", the ray pairs per track, in place of `tol`.
    seed : int
        One seed gives one result, whatever the number of workers.
    workers : int, optional
        The number of threads; by default, the cores available.
    progress : bool, optional
        Show a bar; by default, after 2 s in a terminal or notebook.
    executor : distributed.Client or concurrent.futures.Executor, optional
        Run the work there instead of on local threads.
    z_scale : float or "auto", optional
        Sample depth in space, with the tracks' Z, in metres, multiplied by this.
        "auto" makes their spreads across the route equal, upwards and sideways.
    """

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
    z_scale: float | str | None = None

    @property
    def asks_for_depths(self) -> bool:
        """Whether any option that bears on the depths differs from its default."""
        return any(
            (value := getattr(self, field.name)) is not field.default
            and (field.default is None or value != field.default)
            for field in fields(self)
            if field.name not in ("prefix", "workers", "progress", "executor")
        )

    def __post_init__(self) -> None:
        check_choice("method", self.method, METHODS)
        check_choice("measure", self.measure, MEASURES)
        check_choice("engine", self.engine, ENGINES)
        check_flag("normalize", self.normalize)
        check_flag("leave_one_out", self.leave_one_out)
        if self.progress is not None:
            check_flag("progress", self.progress)
        if not isinstance(self.prefix, str):
            raise InputTypeError(
                Option("prefix"), f" must be text, not {self.prefix!r}."
            )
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
                Option("executor"),
                " must be a distributed.Client or a "
                "concurrent.futures.Executor, "
                f"not {self.executor!r}.",
            )
        self._check_combinations()
        if self.z_scale is not None:
            self._check_space()

    def _check_space(self) -> None:
        if isinstance(self.z_scale, str):
            check_choice("z_scale", self.z_scale, ["auto"])
        else:
            check_number("z_scale", self.z_scale, above=0, at_most=1e12)
        planar = {"method": "exact", "engine": "python", "measure": "frechet"}
        for name, value in planar.items():
            if getattr(self, name) == value:
                raise InputError(
                    Option(name, value),
                    " is planar, and depth in space is sampled. Drop it, or ",
                    Option("z_scale"),
                    ".",
                )

    def _check_combinations(self) -> None:
        if self.samples is not None and self.method != "rays":
            raise InputError(
                Option("samples"),
                " goes with ",
                Option("method", "rays"),
                ". Other methods take ",
                Option("tol"),
                ".",
            )
        if self.method in ("sample", "rays") and self.engine == "python":
            raise InputError(
                Option("engine", "python"),
                " is an exact sweep. Use ",
                Option("method", "exact"),
                ".",
            )
        if self.measure == "frechet" and (
            self.method in ("sample", "rays")
            or self.engine == "python"
            or not self.normalize
        ):
            raise InputError(
                Option("measure", "frechet"),
                " is always exact and normalised. Drop ",
                Option("method"),
                ", ",
                Option("engine"),
                " and ",
                Option("normalize"),
                ".",
            )
        if self.leave_one_out and self.reference is not None:
            raise InputError(
                Option("leave_one_out", True),
                " takes each track out of its own frame, so it cannot go with ",
                Option("reference"),
                ". Drop one of the two.",
            )


def check_choice(name: str, value: Any, valid: Collection[str]) -> None:
    if not isinstance(value, str) or value not in valid:
        choices = ", ".join(map(repr, valid))
        raise InputError(Option(name, value), f" is not known. Use one of: {choices}.")


def check_number(
    name: str,
    value: Any,
    *,
    above: float = -math.inf,
    at_least: float = -math.inf,
    at_most: float = math.inf,
    below: float = math.inf,
    whole: bool = False,
) -> None:
    limits = {"above": above, "of at least": at_least, "of at most": at_most}
    limits["below"] = below
    wanted = " and ".join(f"{k} {v:g}" for k, v in limits.items() if math.isfinite(v))
    demand = f" must be a {'whole ' * whole}number {wanted}, not {value!r}."
    if isinstance(value, bool) or not isinstance(value, Integral if whole else Real):
        raise InputTypeError(Option(name), demand)
    if not (above < float(value) < below and at_least <= float(value) <= at_most):
        raise InputError(Option(name), demand)


def check_flag(name: str, value: Any) -> None:
    if not isinstance(value, bool | np.bool_):
        raise InputTypeError(Option(name), f" must be True or False, not {value!r}.")


def is_dask_client(executor: Any) -> bool:
    distributed = sys.modules.get("distributed")
    return distributed is not None and isinstance(executor, distributed.Client)


@dataclass(frozen=True)
class RouteOptions:
    """See `CurveDepthAccessor.routes` for their meaning."""

    directed: bool = True
    min_tracks: int = 3
    detail: float = 1.0

    def __post_init__(self) -> None:
        check_flag("directed", self.directed)
        check_number("min_tracks", self.min_tracks, at_least=1, whole=True)
        check_number("detail", self.detail, above=0)


# For the analyses, which like depth take no note of the direction of travel.
EITHER_WAY = RouteOptions(directed=False)
DEFAULT_THRESHOLD = 3.2
