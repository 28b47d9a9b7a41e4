"""What the command prints."""

import sys
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from geodepth.frames.labels import track_labels
from geodepth.frames.plane import Plane

LEAST_DEEP = 5
_MOST_GROUPS, _MOST_TIES, _MOST_OUTLIERS = 20, 3, 20


def show(lines: Iterable[str], stream: Any = None) -> None:
    """Escape what would steer the terminal, and what it cannot print."""
    stream = stream or sys.stdout
    encoding = getattr(stream, "encoding", None) or "utf-8"
    for line in lines:
        text = "".join(c if c.isprintable() else repr(c)[1:-1] for c in line)
        print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream)


def ranking(
    rows: GeoDataFrame, planes: list[Plane], methods: list[str], by: Any, prefix: str
) -> Iterator[str]:
    """`rows` hold at least the median, typical and least deep tracks of each group."""
    counts = Counter(methods)
    used = [m if len(counts) == 1 else f"{m} ({n} groups)" for m, n in counts.items()]
    yield f"Method      {', '.join(used) or 'none'}"
    names = list(dict.fromkeys(map(str, planes)))
    is_each_own = len(names) == len(planes) > 1 and len(planes) <= _MOST_GROUPS
    if not is_each_own:
        yield f"Plane       {'one for each group' if names[1:] else ''.join(names)}"

    table = (
        pd.DataFrame(rows)
        .assign(_label=track_labels(rows))
        .dropna(subset=prefix + "depth")
    )
    groups = list(table.groupby(by, dropna=False, sort=False)) if by else [((), table)]
    for number, (key, group) in enumerate(groups[:_MOST_GROUPS]):
        if by:
            yield ""
            yield ", ".join(f"{name} = {value}" for name, value in zip(by, key))
        if is_each_own:
            yield f"Plane       {planes[number]}"
        yield from _tracks(
            "Median", group[group[prefix + "is_median"]], prefix, _MOST_TIES
        )
        yield from _tracks(
            "Typical", group[group[prefix + "is_typical"]], prefix, _MOST_TIES
        )
        shallowest = group.nsmallest(LEAST_DEEP, prefix + "depth")
        yield from _tracks("Least deep", shallowest, prefix, LEAST_DEEP)
    if len(groups) > _MOST_GROUPS:
        yield f"... and {len(groups) - _MOST_GROUPS} more groups"


def _tracks(title: str, rows: pd.DataFrame, prefix: str, most: int) -> Iterator[str]:
    columns = ["_label", prefix + "depth", prefix + "depth_err"]
    for label, depth, error in rows[columns].head(most).itertuples(index=False):
        yield f"{title:<12}{depth:.4f}{f' ± {error:.4f}' if error else ''}  {label}"
        title = ""
    if len(rows) > most:
        yield f"{'':<12}and {len(rows) - most} more, tied"


def outliers(flagged: GeoDataFrame, prefix: str) -> Iterator[str]:
    scores = flagged[prefix + "outlying"].to_numpy()
    count, labels = int(flagged[prefix + "is_outlier"].sum()), track_labels(flagged)
    yield f"Outliers    {count}" + ", by times the usual distance:" * bool(count)
    for row in np.argsort(-scores)[: min(count, _MOST_OUTLIERS)]:
        yield f"{'':<12}{scores[row]:5.1f}  {labels[row]}"
    if count > _MOST_OUTLIERS:
        yield f"{'':<12}and {count - _MOST_OUTLIERS} more"


def shapes(found: GeoDataFrame) -> Iterator[str]:
    table = pd.DataFrame(found.drop(columns="geometry"))
    if "spread" in table:
        table = table.rename(columns={"spread": "spread (in the plane's units)"})
    if found.is_empty.any():
        table["note"] = np.where(found.is_empty, "no place is this deep", "")
    text = table.to_string(index=False, float_format="{:.6g}".format, max_rows=60)
    yield from text.splitlines() if len(table) else ["Nothing was found."]
