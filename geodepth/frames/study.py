"""A frame under some options, and all that has been worked out about it."""

import copy
import dataclasses
import functools
import inspect
from collections.abc import Callable, Hashable, Iterable
from typing import Any, Concatenate, ParamSpec, TypeVar

import numpy as np

from geodepth.depth.depths import (
    Depths,
    Plan,
    compute_depths,
    plan_jobs,
    settle_contenders,
)
from geodepth.depth.ranks import Ranked, ranks_of, spans_the_route
from geodepth.frames.columns import numbers_of
from geodepth.frames.fingerprints import Fingerprints
from geodepth.frames.groups import Group, split, warn_of_planes
from geodepth.frames.rounding import warn_of_rounding
from geodepth.frames.spans import spans
from geodepth.frames.tracks import Frame
from geodepth.options import Options
from geodepth.runtime.runner import InlineRunner, Runner

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_ROUGH_TOL = 0.05  # the errors are mostly a fifth of it, and alike for near tracks


def once(
    function: Callable[Concatenate["Study", Arguments], Result],
) -> Callable[Concatenate["Study", Arguments], Result]:
    """Let a study remember what a function gave for it and for these arguments."""

    @functools.wraps(function)
    def remembered(study: "Study", /, *arguments: Any, **keywords: Any) -> Result:
        key = function, arguments, *keywords.items()
        if key not in study.results:
            study.results[key] = function(study, *arguments, **keywords)
        return study.results[key]

    return remembered


class Study:
    """Checks, groups and projects once. The rest is computed when first asked for.

    Lists have an item for each group. Use it in a `with` block, which ends the threads.
    """

    def __init__(self, frame: Frame, options: Options, reuse: bool = True) -> None:
        """With `reuse`, the frame's own columns serve where their fingerprints hold."""
        self.frame, self.options, self.reuse = frame, options, reuse
        self.runner = Runner(options)
        self.results: dict[Hashable, Any] = {}
        self._groups: list[Group] | None = None
        self._warns_of_distortion = self._settles = True
        self._unrouted: Study | None = None

    def __enter__(self) -> "Study":
        self.runner.progress()
        return self

    def __exit__(self, *_: object) -> None:
        self.runner.close()
        self.results.clear()  # some refer to the study, and would outlive the call

    @property
    def groups(self) -> list[Group]:
        if self._groups is None:
            self._groups = split(self.frame, self.options)
            if self._warns_of_distortion:
                warn_of_planes(self._groups)
        return self._groups

    @property
    def whole(self) -> "Study":
        """Before any grouping by route, and so with the strays."""
        return self._unrouted or self

    def derived(
        self, frame: Frame, groups: list[Group] | None, **changes: Any
    ) -> "Study":
        """Another study on the same threads; its groups may be projected already."""
        study = copy.copy(self)
        study.frame, study._groups, study.results = frame, groups, {}
        study.options = dataclasses.replace(self.options, **changes)
        return study

    def anew(self, groups: list[Group]) -> "Study":
        """Of other groups than the options name, for which no column can be stored."""
        study = self.derived(self.frame, groups)
        study.reuse = False
        return study

    def ungrouped(self, by: list[Any]) -> "Study":
        """For finding routes, to which a stretched plane does no harm."""
        study = self.derived(self.frame, None, by=by or None)
        study._warns_of_distortion = False
        return study

    def roughly(self) -> "Study":
        """For a picture that needs only the deeper tracks of each group."""
        if self.stored("depth_rank") is not None or self.options.measure != "stabbing":
            return self
        tol = max(self.options.tol, _ROUGH_TOL)
        study = self.derived(self.frame, self.groups, method="sample", tol=tol)
        study.reuse = study._settles = False
        study.runner = InlineRunner()  # its tasks are too brief for threads
        return study

    def within(self, whole: "Study") -> "Study":
        self._unrouted = whole
        return self

    @once
    def population(self) -> "Study":
        """The study of the tracks that set what is usual: the reference, or these."""
        if self.options.reference is None:
            return self
        groups = [group.reference for group in self.groups if group.reference]
        study = self.derived(self.options.reference, groups, reference=None)
        return study.within(self.whole.population()) if self._unrouted else study

    @once
    def resampled(self) -> list[np.ndarray]:
        from geodepth.distance.resampling import resample  # loads numba

        return [resample(group.curves) for group in self.groups]

    @once
    def plans(self) -> list[Plan]:
        return plan_jobs([group.job for group in self.groups], self.options)

    def planned_methods(self) -> list[str]:
        return [plan.method for plan in self.plans()]

    def methods(self) -> list[str]:
        """Those that gave the depths, if these are known: a sweep may be given up."""
        known = self.results.get((inspect.unwrap(Study.depths), ()))
        return [one.method for one in known or self.plans()]

    def is_exact(self) -> bool:
        return self.options.method == "exact" or set(self.methods()) <= {"exact"}

    @once
    def depths(self) -> list[Depths]:
        if self.options.measure == "stabbing" and self._settles:
            warn_of_rounding(self.groups)
        jobs = [group.job for group in self.groups]
        return compute_depths(jobs, self.options, self.runner, self.plans())

    @once
    def settled_depths(self) -> list[Depths]:
        """With those made exact that could be the median or the typical track."""
        if not self._settles:
            return self.depths()
        return [
            settle_contenders(depths, group.job, spanning, self.options, self.runner)
            for group, depths, spanning in zip(
                self.groups, self.depths(), self.spanning()
            )
        ]

    @once
    def spans(self) -> list[np.ndarray]:
        return [spans(group.curves, self.runner) for group in self.groups]

    @once
    def spanning(self) -> list[np.ndarray]:
        """Which tracks span the route."""
        return [spans_the_route(span, self.options.min_span) for span in self.spans()]

    @once
    def fingerprints(self) -> Fingerprints:
        return Fingerprints(self.frame, self.groups, self.options, self.planned_methods)

    @once
    def stored_prefix(self, column: str) -> str | None:
        return self.fingerprints().find_prefix(column) if self.reuse else None

    def stored(self, column: str) -> np.ndarray | None:
        """One of our columns, if the frame has it for just these tracks and options."""
        prefix = self.stored_prefix(column)
        return None if prefix is None else numbers_of(self.frame[prefix + column])

    @once
    def ranked(self) -> list[Ranked]:
        stored = self.stored("depth_rank")
        ranks = (
            [ranks_of(depths.value) for depths in self.settled_depths()]
            if stored is None
            else self.by_group(stored)
        )
        curves = [group.curves for group in self.groups]
        return list(map(Ranked, curves, ranks, self.spans(), self.spanning()))

    def by_group(self, column: np.ndarray) -> list[np.ndarray]:
        return [column[group.tracks.rows] for group in self.groups]

    def by_row(self, values: Iterable[np.ndarray], blank: Any = np.nan) -> np.ndarray:
        """The inverse of `by_group`. Rows that are in no group get `blank`."""
        column = np.full(len(self.frame), blank)
        for group, own in zip(self.groups, values):
            column[group.tracks.rows] = own
        return column
