"""`by="auto"`: the routes as groups."""

from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from geodepth.frames.columns import as_frame, is_ranked, numbers_of
from geodepth.frames.seals import claim_columns, marked
from geodepth.frames.tracks import Frame

ROUTE_NO = "route_no"


def without_auto(by: Any, frame: Frame) -> list[Any] | None:
    """The other names in `by`, if it asks for routes. A column named auto wins."""
    names = list(by) if isinstance(by, list | tuple) else [by]
    is_auto = [isinstance(name, str) and name == "auto" for name in names]
    if not any(is_auto) or "auto" in [
        *getattr(frame, "columns", ()),
        *frame.index.names,
    ]:
        return None
    return [name for name, auto in zip(names, is_auto) if not auto]


def route_column(frame: Frame, prefix: str) -> str | None:
    """The name under which the frame has its routes already."""
    columns = list(getattr(frame, "columns", ()))
    return next(
        (name for name in (prefix + ROUTE_NO, ROUTE_NO) if name in columns), None
    )


def claim_route_column(frame: Frame, prefix: str) -> str:
    """Its name, unless the user has a column of it.

    A file keeps no seals. There ours stands among the columns of `geodepth routes`,
    and numbers the routes from 1 by their traffic.
    """
    name = prefix + ROUTE_NO
    if {name, prefix + "odd_for"} <= set(getattr(frame, "columns", ())):
        traffic = pd.Series(numbers_of(frame[name])).value_counts().sort_index()
        is_counted = list(traffic.index) == list(range(1, frame[name].nunique() + 1))
        if is_counted and traffic.is_monotonic_decreasing and is_ranked(frame, prefix):
            return name
    claim_columns(frame, [name])
    return name


def numbered(labels: list[np.ndarray]) -> list[np.ndarray]:
    """From each group's routes, numbers that no two share: 1 is the busiest of all.

    Each result is indexed by a label; -1, for a stray, gives NaN.
    """
    traffic = [np.bincount(own[own >= 0]) for own in labels]
    order = np.argsort(-np.concatenate([np.zeros(0), *traffic]), kind="stable")
    starts = np.cumsum([len(own) for own in traffic])
    numbers = np.split(np.argsort(order) + 1.0, starts)[:-1]
    return [np.append(own, np.nan) for own in numbers]


def with_routes(frame: Frame, name: str, numbers: np.ndarray) -> GeoDataFrame:
    result = as_frame(frame)
    result[name] = pd.array(numbers, dtype="Int64")
    return marked(result, [name])
