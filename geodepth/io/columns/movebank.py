"""What Movebank says of its fixes: marks of outliers, and the reference table."""

import re
from typing import Any

import numpy as np
import pandas as pd

from geodepth.errors import listing
from geodepth.io.columns.cells import as_text, known_text
from geodepth.io.columns.names import by_plain_name
from geodepth.io.columns.times import parse_times
from geodepth.io.options import NoTracksError, Settings
from geodepth.trajectories.fixes import Fixes
from geodepth.trajectories.report import Report

REFERENCE_FILE = re.compile(r"(.*?)[-_ ]*reference[-_ ]data\.csv(\.gz)?", re.IGNORECASE)
# A column of the reference table, and the one that the fixes have it in.
_KEYS = {"animalid": "individuallocalidentifier", "tagid": "taglocalidentifier"}
_DATES = "deployondate", "deployoffdate"
_JOINED = "animalsex", "animallifestage"


def without_marked(fixes: Fixes, report: Report) -> Fixes:
    """`manually-marked-valid` overrules the marks, as it does in Movebank."""
    names = by_plain_name(fixes.columns)

    def says(name: str, *words: str) -> np.ndarray:
        return as_text(fixes.columns[names[name]]).str.lower().isin(words).to_numpy()

    if "visible" in names:
        is_hidden = says("visible", "false", "0")
        fixes = fixes._replace(columns=fixes.columns.drop(columns=names["visible"]))
        fixes = fixes.without(is_hidden, "rows marked visible=false", report)
    if marks := [says(n, "true", "1") for n in names if n.endswith("markedoutlier")]:
        is_marked = np.any(marks, axis=0)
        if "manuallymarkedvalid" in names:
            is_marked &= ~says("manuallymarkedvalid", "true", "1")
        fixes = fixes.without(is_marked, "rows with a marked-outlier flag", report)
    return fixes


def is_reference_table(table: pd.DataFrame) -> bool:
    names = by_plain_name(table.columns)
    is_of_fixes = "timestamp" in names or "locationlat" in names
    return (
        set(_KEYS) <= set(names)
        and not is_of_fixes
        and bool({*_DATES, *_JOINED} & set(names))
    )


def while_deployed(fixes: Fixes, settings: Settings) -> Fixes:
    """With their animal's sex and life stage. An animal that is not listed stays."""
    table, own = settings.deployments, by_plain_name(fixes.columns)
    theirs = by_plain_name(table.columns)
    keys = {theirs[name]: own[mine] for name, mine in _KEYS.items() if mine in own}
    if not keys:
        return fixes
    dates = [_dates(table, theirs.get(name), settings) for name in _DATES]
    is_dated = fixes.times is not None and fixes.times.dtype.kind == "M"
    mine = pd.DataFrame({n: as_text(fixes.columns[m]).array for n, m in keys.items()})
    rows_of = mine.assign(_=0).groupby([*keys, "_"]).indices
    deployment, is_listed = np.full(len(mine), -1), np.zeros(len(mine), bool)
    for at, key in enumerate(zip(*(as_text(table[name]) for name in keys))):
        rows = rows_of.get((*key, 0), np.arange(0))
        is_listed[rows] = True
        if is_dated and fixes.times is not None:
            times = fixes.times[rows]
            rows = rows[~((times < dates[0][at]) | (times > dates[1][at]))]
        deployment[rows] = at

    if not is_listed.all():
        absent = listing(mine[~is_listed].iloc[:, 0].unique())
        settings.report.remark(f"Movebank's reference table lacks {absent}.")
    joined = {
        theirs[name]: known_text(table[theirs[name]]).array.take(
            deployment, allow_fill=True
        )
        for name in _JOINED
        if name in theirs and name not in own and is_listed.any()
    }
    fixes = fixes._replace(columns=fixes.columns.assign(**joined))
    cause = "fixes outside Movebank's deploy-on and deploy-off dates"
    fixes = fixes.without(is_listed & (deployment < 0), cause, settings.report)
    if not len(fixes.xy):
        raise NoTracksError(
            "No fix lies between the deploy-on and deploy-off dates of Movebank's "
            "reference table. Mend those, or move that table away."
        )
    return fixes


def _dates(table: pd.DataFrame, name: Any, settings: Settings) -> np.ndarray:
    """A blank sets no limit."""
    has_any = name is not None and known_text(table[name]).notna().any()
    times = parse_times(table[[name]], settings.for_trial()) if has_any else None
    is_dated = times is not None and times.dtype.kind == "M"
    return (
        np.asarray(times)
        if is_dated
        else np.full(len(table), np.datetime64("NaT", "us"))
    )
