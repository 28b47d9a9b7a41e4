"""Depths of packed curves, by the method that the options ask for."""

import dataclasses
from typing import Any, NamedTuple

import numpy as np

from geodepth.core.curves import Curves, grid_unit
from geodepth.core.exact import readable_sweep
from geodepth.core.methods import (
    AUTO_BUDGET,
    FORECAST_MARGIN,
    SPARE_SECONDS,
    OverBudgetError,
    Size,
    choose_methods,
    count_crossings,
    exact_budgets,
    exact_seconds,
    job_sizes,
    points_are_cheaper_exactly,
)
from geodepth.core.nearness.frechet import frechet_depths
from geodepth.options import Options
from geodepth.parallel.runner import InlineRunner, Runner


class Depths(NamedTuple):
    """Depths in [0, 1], with the half-widths of their 95% intervals."""

    value: np.ndarray
    error: np.ndarray
    method: str
    is_unsettled: bool = False  # settling the deepest was tried, and given up


Job = tuple[Curves, Curves | None]  # with no reference, the queries are their own

MOST_TRACKS_SETTLED = 4000
_MOST_SETTLING_SECONDS = 8.0  # of CPU, as forecast from the sizes
_SMALL_SECONDS = 0.1
SAME_DEPTH = 1e-9  # depths this close differ by rounding alone
_CONTENDING_ERRORS = 2.0  # errors beyond this many times `depth_err` are very rare


class Plan(NamedTuple):
    method: str
    budget: float  # of exact work, beyond which it samples
    is_small: bool  # too small to share out among threads


def plan_jobs(
    jobs: list[Job], options: Options, budget: float = AUTO_BUDGET
) -> list[Plan]:
    """The jobs share one budget of time."""
    sizes = [job_sizes(*job, options) for job in jobs]
    methods = choose_methods(sizes, options, budget)
    are_small = [
        m == "exact" and exact_seconds(*s) < _SMALL_SECONDS
        for m, s in zip(methods, sizes)
    ]
    return list(map(Plan, methods, exact_budgets(sizes, options), are_small))


def compute_depths(
    jobs: list[Job], options: Options, runner: Runner, plans: list[Plan] | None = None
) -> list[Depths]:
    """The depths of several groups. Small ones run side by side."""
    tasks = list(zip(jobs, plans or plan_jobs(jobs, options)))
    small = [task for task in tasks if task[1].is_small] if len(tasks) > 1 else []
    alone = dataclasses.replace(options, reference=None, by=None, executor=None)
    found = iter(list(runner.map(_depths_of_small, alone, small)))
    return [
        next(found)
        if small and plan.is_small
        else _depths_by_plan(job, plan, options, runner)
        for job, plan in tasks
    ]


def _depths_of_small(options: Options, task: tuple[Job, Plan]) -> Depths:
    return _depths_by_plan(*task, options, InlineRunner())


def _depths_by_plan(job: Job, plan: Plan, options: Options, runner: Runner) -> Depths:
    try:
        return depths_by_method(plan.method, *job, options, runner, plan.budget)
    except OverBudgetError:
        return depths_by_method("sample", *job, options, runner)


def depths_by_method(
    method: str,
    queries: Curves,
    reference: Curves | None,
    options: Options,
    runner: Runner,
    budget: float = np.inf,
) -> Depths:
    others, error = reference or queries, np.zeros(queries.size)
    tol = effective_tol(others.size, options)
    # The compiled modules are imported late, since numba is slow to load.
    if options.measure == "frechet":
        value = frechet_depths(queries, reference, runner)
    elif method == "exact":
        value = ExactDepths(queries, reference, options, runner).of(
            np.arange(queries.size), budget
        )
    elif method == "rays":
        from geodepth.core.sampling.rays import Target, estimate_by_rays

        target = Target(tol, options.samples, options.seed)
        value, error, _, _ = estimate_by_rays(queries, others, target, runner)
    else:
        from geodepth.core.sampling.lines import estimate_by_lines

        def exact_points(
            tracks: np.ndarray, effort: tuple[int, int]
        ) -> np.ndarray | None:
            are_points = (np.diff(queries.vertex_starts)[tracks] == 1).all()
            if are_points and points_are_cheaper_exactly(
                len(tracks), Size.of(others), *effort
            ):
                return ExactDepths(queries, reference, options, runner).of(tracks)
            return None

        value, error = estimate_by_lines(
            queries, reference, tol, options.seed, runner, exact_points
        )
    floor = 1 / others.size if reference is None and method == "sample" else 0
    return Depths(np.clip(value, floor, 1), error, method)


def effective_tol(count: int, options: Options) -> float:
    """`tol` before `leave_one_out` stretches the errors."""
    return options.tol * (max(count - 1, 1) / count if options.leave_one_out else 1)


def settle_contenders(
    depths: Depths, job: Job, eligible: np.ndarray, options: Options, runner: Runner
) -> Depths:
    """Make exact the depths that could be the greatest, of all or of the eligible."""
    queries, reference = job
    if (
        depths.method == "exact"
        or max(queries.size, (reference or queries).size) > MOST_TRACKS_SETTLED
    ):
        return depths
    value, error = depths.value.copy(), depths.error.copy()
    size = Size.of(queries)._replace(crossings=count_crossings(queries, reference))
    shares = np.diff(queries.vertex_starts) / size.vertices
    seconds = shares * exact_seconds(size, Size.of(reference or queries))
    exact = None
    for field in (np.ones_like(eligible), eligible):
        batch = 2
        while True:
            best = value[field & (error == 0)].max(initial=-1)
            hopes = value + _CONTENDING_ERRORS * error
            contenders = np.flatnonzero(
                field & (error > 0) & (hopes >= best - SAME_DEPTH)
            )
            if not len(contenders):
                break
            # The likeliest first, since each exact depth may rule out others.
            chosen = np.sort(contenders[np.argsort(-value[contenders])[:batch]])
            forecast = seconds[error == 0].sum() + seconds[chosen].sum()
            if forecast > _MOST_SETTLING_SECONDS:
                return Depths(value, error, depths.method, is_unsettled=True)
            exact = exact or ExactDepths(queries, reference, options, runner)
            left = FORECAST_MARGIN * forecast + SPARE_SECONDS - exact.work
            try:
                if left < 0:
                    raise OverBudgetError
                value[chosen], error[chosen] = exact.of(chosen, left), 0
            except OverBudgetError:
                return Depths(value, error, depths.method, is_unsettled=True)
            batch *= 2
    return Depths(value, error, depths.method)


class ExactDepths:
    """Exact depths of any of the queries, with the reference prepared once."""

    def __init__(
        self,
        queries: Curves,
        reference: Curves | None,
        options: Options,
        runner: Runner,
    ) -> None:
        self._queries, self._runner = queries, runner
        self._are_members, others = reference is None, reference or queries
        self.work = 0.0  # so far, as `sweep` counts it
        self._count, self._engine = others.size, options.engine
        self._prepared: Any = others, grid_unit(queries.xy, others.xy)
        if options.engine == "numba":
            from geodepth.core.exact.sweep import prepare

            self._prepared = prepare(others, queries.xy, runner)

    def of(self, tracks: np.ndarray, budget: float = np.inf) -> np.ndarray:
        chosen = self._queries.take(tracks)
        segments, runner = chosen.segments(), self._runner
        if self._engine == "python":
            ends = np.stack(
                [chosen.xy[segments.start], chosen.xy[segments.end]], axis=1
            )
            along = np.array(
                list(runner.map(readable_sweep.segment_depth, self._prepared, ends))
            )
        else:
            from geodepth.core.exact.sweep import segment_depths

            own = (tracks if self._are_members else np.full(len(tracks), -1))[
                segments.track
            ]
            along, work = segment_depths(
                self._prepared, chosen.xy, segments, own, runner, budget
            )
            self.work += work
        # Summing the depth beyond a track's own count keeps the floor of 1/n exact.
        beyond = np.bincount(
            segments.track, (along - self._are_members) * segments.weight
        )
        return np.minimum((self._are_members + np.maximum(beyond, 0)) / self._count, 1)


def rescale(depths: Depths, count: int, options: Options) -> Depths:
    """Apply `leave_one_out` and `normalize` to depths among `count` tracks."""
    value, error = depths.value, depths.error
    if options.measure == "frechet":
        if options.leave_one_out and count > 1:
            value = 1 / (1 + (1 / value - 1) * count / (count - 1))
        return Depths(value, error, depths.method)
    if options.leave_one_out:
        others = max(count - 1, 1)
        value = np.clip((value - 1 / count) * count / others, 0, 1)
        error, count = error * count / others, others
    scale = 1 if options.normalize else count
    return Depths(value * scale, error * scale, depths.method)
