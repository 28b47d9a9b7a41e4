"""What the command prints."""

import sys
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from geodepth.frames.labels import track_labels
from geodepth.frames.projection.ground import ground_length, in_words
from geodepth.frames.projection.plane import Plane
from geodepth.frames.study import Study
from geodepth.frames.tracks import Key
from geodepth.outliers.columns import measure_names
from geodepth.outliers.flags import descriptions
from geodepth.routes.finding import count_strays
from geodepth.summaries.median_line import MedianLine

LEAST_DEEP = 5
_MOST_GROUPS, _MOST_TIES, _MOST_OUTLIERS = 20, 3, 20


def show(lines: Iterable[str], stream: Any = None) -> None:
    """Escape what would steer the terminal, and what it cannot print."""
    stream = stream or sys.stdout
    encoding = getattr(stream, "encoding", None) or "utf-8"
    for line in lines:
        text = "".join(c if c.isprintable() else repr(c)[1:-1] for c in line)
        print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream)


def z_scales(scales: dict[Key, float]) -> Iterator[str]:
    """Nothing for depth in the plane."""
    if len(values := set(scales.values())) == 1:
        yield f"Z scale     {values.pop():g}"
    elif values:
        for at, (key, scale) in enumerate(list(scales.items())[:_MOST_GROUPS]):
            name = " / ".join(map(str, key))
            yield f"{'' if at else 'Z scale':<12}{scale:<7g} {name}"


def ranking(
    rows: GeoDataFrame,
    planes: dict[Key, Plane],
    methods: list[str],
    by: Any,
    prefix: str,
) -> Iterator[str]:
    """`rows` hold at least the median, typical and least deep tracks of each group."""
    counts = Counter(methods)
    used = [m if len(counts) == 1 else f"{m} ({n} groups)" for m, n in counts.items()]
    yield f"Method      {', '.join(used) or 'none'}"
    names = list(dict.fromkeys(map(str, planes.values())))
    is_each_own = len(names) == len(planes) > 1 and len(planes) <= _MOST_GROUPS
    if not is_each_own:
        yield f"Plane       {'one for each group' if names[1:] else ''.join(names)}"

    table = (
        pd.DataFrame(rows)
        .assign(_label=track_labels(rows))
        .dropna(subset=prefix + "depth")
    )
    found = (
        table.groupby(by, dropna=False, sort=False, observed=True)
        if by
        else [((), table)]
    )
    groups = {
        tuple(None if pd.isna(v) else v for v in key): rows for key, rows in found
    }
    for key in [key for key in planes if key in groups][:_MOST_GROUPS]:
        group = groups[key]
        if by:
            yield ""
            yield ", ".join(f"{name} = {value}" for name, value in zip(by, key))
        if is_each_own:
            yield f"Plane       {planes[key]}"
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


def outliers(flagged: GeoDataFrame, study: Study) -> Iterator[str]:
    """The highest scores first, with p-values if there is a reference."""
    prefix, labels = study.options.prefix, track_labels(flagged)
    scores = flagged[prefix + "outlying"].to_numpy()
    words = descriptions(study, flagged[prefix + "is_outlier"].to_numpy())
    yield f"Outliers    {len(words)}" + ", by score (1 is usual):" * bool(words)
    p_values = flagged.get(measure_names(flagged, prefix)[-1])
    for row in sorted(words, key=lambda row: -scores[row])[:_MOST_OUTLIERS]:
        p = "" if p_values is None else f"p = {p_values.iloc[row]:<7.2g} "
        yield f"{'':<12}{scores[row]:5.1f}  {p}{labels[row]}: {words[row]}"
    if len(words) > _MOST_OUTLIERS:
        yield f"{'':<12}and {len(words) - _MOST_OUTLIERS} more"


def regions(found: GeoDataFrame, promise: str, groups: int) -> Iterator[str]:
    margins = sorted(found["margin_m"])
    reach = dict.fromkeys(in_words(margins[at], bool(found.crs)) for at in (0, -1))
    yield ""
    yield f"Region      {promise}, with a margin of {' to '.join(reach)}"
    if len(found) < groups:
        yield f"{'':<12}on {len(found)} of the {groups} routes; the rest are too small"


def shapes(found: GeoDataFrame) -> Iterator[str]:
    table = pd.DataFrame(found.drop(columns="geometry"))
    if "spread" in table:
        table = table.rename(columns={"spread": "spread (in the plane's units)"})
    if found.is_empty.any():
        table["note"] = np.where(found.is_empty, "no place is this deep", "")
    text = table.to_string(index=False, float_format="{:.6g}".format, max_rows=60)
    yield from text.splitlines() if len(table) else ["Nothing was found."]


def mixture(count: int, is_grouped: bool) -> Iterator[str]:
    where = "A group holds" if is_grouped else "These tracks hold"
    yield ""
    yield f"{where} {count} routes, so one ranking says little."
    yield "Add --by auto to rank within each, or run `geodepth routes`."


def strays(study: Study) -> Iterator[str]:
    yield ""
    yield f"Strays      {count_strays(study):,}, on no route and so without a depth"


def routes(table: GeoDataFrame, study: Study, lines: list[MedianLine]) -> Iterator[str]:
    """A line for each route, and one for the strays."""
    labels, prefix = np.array(track_labels(table)), study.options.prefix
    is_typical, is_outlier = (
        table[prefix + n].to_numpy() for n in ("is_typical", "is_outlier")
    )
    rows = [
        {
            **{str(name): value for name, value in group.key.items()},
            "tracks": group.curves.size,
            "length": _length(line.xy, group.plane),
            "fit": _length(line.gap, group.plane),
            "typical": labels[own[is_typical[own]][0]],
            "outliers": is_outlier[own].sum(),
        }
        for group, line in zip(study.groups, lines)
        for own in [group.tracks.rows]
    ]
    yield f"Routes      {len(rows)}"
    if rows:
        yield from pd.DataFrame(rows).to_string(index=False).splitlines()
    odd = is_outlier.sum() - sum(row["outliers"] for row in rows)
    yield f"Strays      {count_strays(study):,}, of which outliers: {odd:,}"


def _length(xy: np.ndarray, plane: Plane) -> str:
    """On the ground, if the plane is on the globe."""
    return in_words(ground_length(xy, plane), plane.crs is not None)


def classes(table: GeoDataFrame, prefix: str) -> Iterator[str]:
    predicted = table[prefix + "predicted"].reset_index(drop=True)
    by_label = (
        table[prefix + "confidence"]
        .reset_index(drop=True)
        .groupby(predicted, observed=True)
    )
    counts = by_label.agg(tracks="size", confidence="median")
    counts = counts.sort_values("tracks", ascending=False, kind="stable").reset_index()
    if len(counts):
        text = counts.to_string(index=False, float_format="{:.2f}".format, max_rows=60)
        yield from text.splitlines()
    yield f"Like none   {predicted.isna().sum():,}"
