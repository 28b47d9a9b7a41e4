"""Depths of packed curves, by the method that the options ask for."""

import dataclasses
from typing import Any, NamedTuple

import numpy as np
import shapely

from geodepth.curves import Curves, Segments, grid_unit
from geodepth.depth.exact import readable_sweep
from geodepth.depth.methods import (
    AUTO_BUDGET,
    FORECAST_MARGIN,
    OverBudgetError,
    Size,
    choose_methods,
    count_crossings,
    counted_size,
    exact_budgets,
    exact_seconds,
    is_worth_sweeping,
    job_sizes,
    round_seconds,
)
from geodepth.depth.shared_steps import worth_sweeping
from geodepth.distance.frechet import mean_frechet_distances
from geodepth.options import Options
from geodepth.runtime.runner import InlineRunner, Runner

# Limits on making the deepest tracks exact. Round choices, which trade waiting against
# a median that may change with the seed; see docs/methods.md.
MOST_TRACKS_SETTLED = 4000
_MOST_SETTLING_SECONDS = 8.0  # of CPU, as forecast from the sizes
_SPARE_TO_SETTLE = 1.0  # seconds of work beyond the forecast's margin
_CONTENDING_ERRORS = 2.0  # errors beyond this many times `depth_err` are very rare
_SMALL_SECONDS = 0.1  # a job below this is too short to split among threads
SAME_DEPTH = 1e-9  # depths this close differ by rounding alone


class Depths(NamedTuple):
    """Depths in [0, 1], with the half-widths of their 95% intervals."""

    value: np.ndarray
    error: np.ndarray
    method: str
    is_unsettled: bool = False  # settling the deepest was tried, and given up


Job = tuple[Curves, Curves | None]  # with no reference, the queries are their own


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
    forecasts = [exact_seconds(*size) for size in sizes]
    return [
        Plan(method, most, method == "exact" and forecast < _SMALL_SECONDS)
        for method, most, forecast in zip(
            methods, exact_budgets(forecasts, options), forecasts
        )
    ]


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
        value = _frechet_depths(queries, reference, runner)
    elif method == "exact":
        value = ExactDepths(queries, reference, options, runner).of(
            np.arange(queries.size), budget
        )
    elif method == "rays":
        from geodepth.depth.sampling.rays import Target, estimate_by_rays

        target = Target(tol, options.samples, options.seed)
        value, error, _, _ = estimate_by_rays(queries, others, target, runner)
    else:
        value, error = _sampled(queries, reference, tol, options, runner)
    floor = 1 / others.size if reference is None and method == "sample" else 0
    return Depths(np.clip(value, floor, 1), error, method)


def _sampled(
    queries: Curves,
    reference: Curves | None,
    tol: float,
    options: Options,
    runner: Runner,
) -> tuple[np.ndarray, np.ndarray]:
    """By shared lines. The tracks that a round leaves may be cheaper in another way."""
    from geodepth.depth.sampling.network import estimate_on_network
    from geodepth.depth.sampling.shared_lines import estimate_by_lines

    others = reference or queries
    exact = ExactDepths(queries, reference, options, runner)

    def shortcut(tracks: np.ndarray, effort: tuple[int, int]) -> Any:
        rest = queries.take(tracks)
        sizes = counted_size(rest, others), Size.of(others)
        seconds = round_seconds(*sizes, *effort)
        found = estimate_on_network(rest, others, tol, options.seed, runner, seconds)
        if found is None and is_worth_sweeping(*sizes, seconds):
            depths = exact.within(tracks, seconds)
            return None if depths is None else (depths, np.zeros(len(tracks)))
        return found

    job = queries, reference, tol, options.seed, runner
    return estimate_by_lines(*job, None if queries.is_in_space else shortcut)


def _frechet_depths(
    queries: Curves, reference: Curves | None, runner: Runner
) -> np.ndarray:
    """1 / (1 + F / r), for mean distance F and the reference's enclosing radius r."""
    mean = mean_frechet_distances(queries, reference, runner)
    xy = (queries if reference is None else reference).xy
    radius = shapely.minimum_bounding_radius(
        shapely.linestrings(np.vstack([xy, xy[:1]]) - xy[0])
    )
    return radius / (radius + mean) if radius else (mean == 0).astype(float)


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
        or queries.is_in_space
        or max(queries.size, (reference or queries).size) > MOST_TRACKS_SETTLED
    ):
        return depths
    value, error = depths.value.copy(), depths.error.copy()
    size = Size.of(queries)._replace(crossings=count_crossings(queries, reference))
    shares = np.diff(queries.vertex_starts) / size.vertices
    seconds = shares * exact_seconds(size, Size.of(reference or queries))
    exact = ExactDepths(queries, reference, options, runner)
    settled, is_unsettled, is_given_up = np.zeros_like(eligible), False, False
    reach = 1.0  # in errors
    for field in (np.ones_like(eligible), eligible):
        batch = 2
        while (
            len(contenders := _contenders(value, reach * error, field))
            and not is_given_up
        ):
            # The likeliest first, since each exact depth may rule out others.
            chosen = np.sort(contenders[np.argsort(-value[contenders])[:batch]])
            forecast = seconds[settled].sum() + seconds[chosen].sum()
            left = FORECAST_MARGIN * forecast + _SPARE_TO_SETTLE - exact.work
            found = exact.within(chosen, left * (forecast <= _MOST_SETTLING_SECONDS))
            is_given_up = found is None
            if found is not None:
                if (np.abs(found - value[chosen]) > error[chosen] / 2).any():
                    reach = _CONTENDING_ERRORS  # the bars have little to spare here
                value[chosen], error[chosen], settled[chosen] = found, 0, True
            batch += batch // 2
        is_unsettled |= bool(len(contenders)) and not _has_a_clear_leader(
            value[field], error[field]
        )
    return Depths(value, error, depths.method, is_unsettled)


def _contenders(value: np.ndarray, error: np.ndarray, field: np.ndarray) -> np.ndarray:
    """Those of the field that are not exact, and could beat all that are."""
    best = value[field & (error == 0)].max(initial=-1)
    hopes = value + error
    return np.flatnonzero(field & (error > 0) & (hopes >= best - SAME_DEPTH))


def _has_a_clear_leader(value: np.ndarray, error: np.ndarray) -> bool:
    least, greatest = (value + side * _CONTENDING_ERRORS * error for side in (-1, 1))
    return np.count_nonzero(greatest >= least.max()) == 1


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
        self._others, self._engine = others, options.engine
        # Not a cached_property: in Python 3.11 all threads would share its one lock.
        self._prepared: Any = None
        self._has_given_up = False
        self.work = 0.0  # so far, as `work_meter` counts it

    def _prepare(self) -> Any:
        if self._engine == "python":
            return self._others, grid_unit(self._queries.xy, self._others.xy)
        from geodepth.depth.exact.sweep import prepare

        return prepare(self._others, self._queries.xy, self._runner)

    def within(self, tracks: np.ndarray, budget: float) -> np.ndarray | None:
        """Their depths, unless these take more work, or others did before."""
        if budget <= 0 or self._has_given_up:
            return None
        try:
            return self.of(tracks, budget)
        except OverBudgetError:
            self._has_given_up = True
            return None

    def of(self, tracks: np.ndarray, budget: float = np.inf) -> np.ndarray:
        self._prepared = self._prepared or self._prepare()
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
            from geodepth.depth.exact.sweep import segment_depths

            first, which = worth_sweeping(chosen.xy, segments)
            some = Segments(*(column[first] for column in segments))
            own = tracks[some.track] if self._are_members else np.full(len(first), -1)
            along, work = segment_depths(
                self._prepared, chosen.xy, some, own, runner, budget
            )
            along = along[which]
            self.work += work
        # Summing the depth beyond a track's own count keeps the floor of 1/n exact.
        beyond = np.bincount(
            segments.track, (along - self._are_members) * segments.weight
        )
        return np.minimum(
            (self._are_members + np.maximum(beyond, 0)) / self._others.size, 1
        )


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
