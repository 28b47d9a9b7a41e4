"""The columns that we add to a frame, and how to tell them from the user's own."""

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame, GeoSeries

from geodepth.errors import InputError, Option, listing
from geodepth.frames.tracks import Frame

# With the value of a row that has no depth.
COLUMNS = {
    "depth": np.nan,
    "depth_err": np.nan,
    "depth_rank": np.nan,
    "is_median": False,
    "is_typical": False,
}


def with_columns(frame: Frame, columns: list[np.ndarray], prefix: str) -> GeoDataFrame:
    ranked = as_frame(frame)
    for (name, blank), values in zip(COLUMNS.items(), columns):
        values, is_rank = values.astype(type(blank)), name == "depth_rank"
        ranked[prefix + name] = pd.array(values, dtype="Int64") if is_rank else values
    return ranked


def is_ranked(frame: Frame, prefix: str) -> bool:
    """Whether the depth columns, or what the user kept of them, are ours."""
    ours = {prefix + name for name in COLUMNS} & set(getattr(frame, "columns", ()))
    return prefix + "depth_rank" in ours and len(ours) > 2


def depth_column(frame: Frame) -> str | None:
    """The name of our depth column, under whatever prefix, if the frame has it."""
    names = [str(name) for name in getattr(frame, "columns", ())]
    found = [
        name.removesuffix("_rank") for name in names if name.endswith("depth_rank")
    ]
    return next((name for name in reversed(found) if name in names), None)


def check_columns_are_free(frame: Frame, prefix: str) -> None:
    if not is_ranked(frame, prefix):
        refuse_to_overwrite(frame, [prefix + name for name in COLUMNS])


def refuse_to_overwrite(frame: Frame, names: list[str]) -> None:
    own = [frame.name] if isinstance(frame, GeoSeries) else list(frame.columns)
    if taken := [name for name in names if name in own]:
        raise InputError(
            f"The frame has its own column {listing(taken)}, which would be "
            "overwritten. Rename it, or set ours apart with ",
            Option("prefix"),
            ", as in ",
            Option("prefix", "curve_"),
            ".",
        )


def as_frame(frame: Frame) -> GeoDataFrame:
    """A copy that columns can be added to."""
    if isinstance(frame, GeoSeries):
        name = "geometry" if frame.name is None else frame.name
        return GeoDataFrame(
            {name: frame.array.copy()}, index=frame.index, geometry=name
        )
    return frame.copy()


def numbers_of(values: pd.Series) -> np.ndarray:
    """Floats, whatever a concat or a file made of the column. Blanks are NaN."""
    numbers = pd.to_numeric(values, errors="coerce")
    return numbers.to_numpy(dtype=float, na_value=np.nan)
