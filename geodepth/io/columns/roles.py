"""Choose the time and then the id, from a sample of the fixes."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from geodepth.io.columns.cells import id_codes, spread_rows
from geodepth.io.columns.id_choice import IdSearch, candidates
from geodepth.io.columns.names import DEVICE, TRAVELLER, id_rank
from geodepth.io.columns.plausibility import Sample, combined
from geodepth.io.columns.time_choice import choose_time
from geodepth.io.columns.time_columns import end_of, time_kinds
from geodepth.io.columns.times import parse_times
from geodepth.io.options import Settings
from geodepth.trajectories.fixes import SEGMENT, Fixes
from geodepth.trajectories.records import ground_points, seconds_of

SAMPLE_ROWS = 50_000


class Roles(NamedTuple):
    ids: list[Any]
    time: list[Any]
    # For the rows where those are blank. None, if the user chose.
    other_ids: list[Any]
    other_times: list[list[Any]]


def find_roles(fixes: Fixes, settings: Settings) -> Roles:
    """`settings` names columns by their exact labels here."""
    if settings.id is not None and settings.time is not None:
        return Roles(settings.id, settings.time, [], [])
    fixes = fixes.take(_sample_rows(fixes, settings))
    table = fixes.columns.drop(columns=SEGMENT, errors="ignore").reset_index(drop=True)
    points, files = ground_points(fixes.xy, fixes.crs), pd.factorize(fixes.files)[0]
    kinds = time_kinds(table)
    if settings.id is None:
        codes = candidates(table, files, kinds, fixes.xy)
        named = [
            codes[n] for n in codes if id_rank(n)[0] <= DEVICE and np.ptp(codes[n])
        ]
        groupings = named[:2] or [
            files,
            *(own for own in codes.values() if np.ptp(own)),
        ]
    else:
        given = [id_codes(table[name])[0] + 1 for name in settings.id if name in table]
        groupings = [combined(*given) if given else files]

    if settings.time is None:
        ends = [] if fixes.ends is None else [end_of(name, table) for name in kinds]
        kinds = {name: kind for name, kind in kinds.items() if name not in ends}
        time, seconds, other_times = choose_time(
            table, kinds, points, groupings, settings
        )
    else:
        time, other_times = settings.time, []
        seconds = seconds_of(parse_times(table[time], settings.for_trial()))
    if settings.id is not None:
        return Roles(settings.id, time, [], other_times)

    codes = {name: own for name, own in codes.items() if name not in time}
    others = [n for n in kinds if kinds[n].holds != "number" and n not in time[-1:]]
    issued = {name: id_codes(table[name])[0] + 1 for name in others}
    ids = IdSearch(Sample.of(points, seconds), codes, files, settings.report).find(
        issued
    )
    if not ids:  # every row is a track, if that is what the table says
        sure = [n for n in table if id_rank(n)[0] <= TRAVELLER and n not in codes]
        ids = [name for name in sure if table[name].nunique() > len(table) / 2][:1]
    other_ids = [n for n in codes if n not in ids and id_rank(n)[0] <= DEVICE]
    return Roles(ids, time, other_ids, other_times)


def _sample_rows(fixes: Fixes, settings: Settings) -> np.ndarray:
    """Whole tracks as far as names tell them, thinned if they are still too many."""
    if len(fixes.xy) <= SAMPLE_ROWS:
        return np.arange(len(fixes.xy))
    some, group = spread_rows(fixes.columns, SAMPLE_ROWS), fixes.files
    named = [name for name in sorted(some, key=id_rank) if id_rank(name)[0] <= DEVICE]
    for name in named if settings.id is None else settings.id:
        if name in some and 1 < some[name].nunique() < 0.9 * len(some):
            group = pd.factorize(fixes.columns[name])[0] + 1
            break
    rows = np.flatnonzero(whole_groups(group))
    if len(rows) > SAMPLE_ROWS:
        rows = np.sort(
            np.random.default_rng(0).choice(rows, SAMPLE_ROWS, replace=False)
        )
    return rows


def whole_groups(group: np.ndarray) -> np.ndarray:
    """Which rows are of five or more groups, drawn at random, that fill a sample."""
    sizes = np.bincount(group)
    order = np.random.default_rng(0).permutation(np.flatnonzero(sizes))
    count = np.searchsorted(sizes[order].cumsum(), SAMPLE_ROWS, "right")
    is_drawn = np.zeros(len(sizes), dtype=bool)
    is_drawn[order[: max(int(count), 5)]] = True
    return is_drawn[group]
