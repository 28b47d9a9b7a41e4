"""Depth and rank against a whole partitioned frame.

Sampling decides round by round how much more to do, so the numbers are computed when
the method is called. Only they come to the driver; joining them to the rows is lazy.
"""

from typing import Any, NamedTuple, TypeAlias

import dask.dataframe
import dask_geopandas
import numpy as np

from geodepth.core.depths import Depths, effective_tol, rescale
from geodepth.core.methods import choose_methods
from geodepth.core.ranking import rank_columns, spans_the_route
from geodepth.errors import InputError, Option
from geodepth.frames.checks import check_input, check_reference_kind
from geodepth.frames.columns import blank_columns, check_columns_are_free
from geodepth.frames.distortion import warn_of_distortion
from geodepth.frames.plane import Plane
from geodepth.frames.tracks import Frame, Key, group_keys
from geodepth.options import Options
from geodepth.partitioned import shards
from geodepth.partitioned.dataset import Dataset, Scheduler, task
from geodepth.partitioned.gathered import depths_from_gathered
from geodepth.partitioned.shared_lines import estimate_across_partitions

DaskFrame: TypeAlias = dask_geopandas.GeoDataFrame | dask_geopandas.GeoSeries


class Result(NamedTuple):
    collection: Any
    planes: list[Plane]
    methods: list[str]
    rows: int


def rank(frame: DaskFrame, options: Options, depth_only: bool = False) -> Result:
    if not depth_only:
        check_columns_are_free(frame._meta, options.prefix)
    scheduler = Scheduler(options.executor)
    queries, reference, planes = _prepare(
        frame, options, scheduler, with_spans=not depth_only
    )
    depths = _depths(queries, reference, list(planes), options, scheduler)

    columns = [blank_columns(survey.census.rows) for survey in queries.surveys]
    for key, found in depths.items():
        pieces, count = queries.pieces(key), reference.size(key).tracks
        values = [rescale(found, count, options).value]
        if not depth_only:
            span = np.concatenate([np.asarray(outline.span) for _, outline in pieces])
            values = rank_columns(
                found, spans_the_route(span, options.min_span), count, options
            )
        first = 0
        for at, outline in pieces:
            for column, value in zip(columns[at], values):
                column[outline.rows] = value[first : first + len(outline.rows)]
            first += len(outline.rows)

    join = shards.as_depths if depth_only else shards.as_ranked
    partitions = [
        task(
            join,
            p,
            fingerprint=s.fingerprint,
            columns=own[: 1 if depth_only else None],
            prefix=options.prefix,
        )
        for p, s, own in zip(queries.partitions, queries.surveys, columns)
    ]
    meta = join(frame._meta, 0, blank_columns(0), options.prefix)
    divisions = frame.divisions if frame.known_divisions else None
    with dask.config.set(
        {"dataframe.convert-string": False}
    ):  # leave dtypes as they are
        collection = dask.dataframe.from_delayed(
            partitions, meta, divisions, verify_meta=False
        )
    methods = [found.method for found in depths.values()]
    return Result(collection, list(planes.values()), methods, queries.census.rows)


def _prepare(
    frame: DaskFrame, options: Options, scheduler: Scheduler, with_spans: bool
) -> tuple[Dataset, Dataset, dict[Key, Plane]]:
    """Check and project the queries and the reference, as `groups.split` does."""
    if options.by is not None:
        names = options.by if isinstance(options.by, list | tuple) else [options.by]
        if not all(map(np.isscalar, names)):
            raise InputError(
                "On a Dask frame, ",
                Option("by"),
                " must name columns. Use assign() first.",
            )
        group_keys(frame._meta, options.by)
    if options.reference is not None:
        check_reference_kind(options, DaskFrame | Frame)
    queries = reference = Dataset(frame, options, scheduler)
    if options.reference is not None:
        reference = Dataset(options.reference, options, scheduler)
    check_input(
        queries.census, None if reference is queries else reference.census, options
    )

    planes = reference.planes(options.crs, queries)
    queries.project(planes, with_spans)
    if reference is not queries:
        reference.project(planes, with_spans=False)
    outlines = [outline for found in reference.outlines for outline in found.values()]
    warn_of_distortion([outline.distortion for outline in outlines])
    return queries, reference, planes


def _depths(
    queries: Dataset,
    reference: Dataset,
    keys: list[Key],
    options: Options,
    scheduler: Scheduler,
) -> dict[Key, Depths]:
    sizes = [(queries.size(key), reference.size(key)) for key in keys]
    methods = dict(zip(keys, choose_methods(sizes, options)))
    whole = {key: method for key, method in methods.items() if method != "sample"}
    found: dict[Key, Any] = depths_from_gathered(
        queries, reference, whole, options, scheduler
    )
    depths = {}
    for key, (_, size) in zip(keys, sizes):
        if key not in found:
            tol = effective_tol(size.tracks, options)
            found[key] = estimate_across_partitions(
                queries, reference, key, tol, options.seed, scheduler
            )
        value, error = found[key]
        is_counted = queries is reference and options.measure == "stabbing"
        depths[key] = Depths(
            np.clip(value, is_counted / size.tracks, 1), error, methods[key]
        )
    return depths
