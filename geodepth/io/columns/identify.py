"""From a table to fixes that each have a position, a time and a track."""

import copy
from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from geodepth.errors import InputError, Option, listing
from geodepth.io.columns.cells import id_codes, known_text
from geodepth.io.columns.id_choice import FILE
from geodepth.io.columns.movebank import while_deployed
from geodepth.io.columns.names import (
    LABEL,
    find_named,
    id_rank,
    is_id_name,
    named,
    plain,
)
from geodepth.io.columns.plausibility import combined
from geodepth.io.columns.positions import locate
from geodepth.io.columns.roles import Roles, find_roles
from geodepth.io.columns.time_columns import end_of
from geodepth.io.columns.times import parse_times
from geodepth.io.columns.track_columns import track_codes
from geodepth.io.options import Settings
from geodepth.trajectories.fixes import Fixes
from geodepth.trajectories.records import ground_points, seconds_of

_DEPLOYED = "individuallocalidentifier"  # Movebank's is blank for a tag on no animal
_CRUISE = 100.0  # m/s, to weigh time against distance


def identify(
    table: pd.DataFrame, files: np.ndarray, settings: Settings, dropped: Any = None
) -> tuple[Fixes, list[Any], np.ndarray]:
    """The usable fixes in the table's order, their id columns, and each one's track."""
    fixes = locate(table, files, settings, dropped)
    roles = find_roles(fixes, _with_labels(settings, table, fixes))
    ids = roles.ids
    settings.report.chosen |= {
        "rows": len(table),
        "rows_are": "fixes" if fixes.ends is None else "segments",
        "id": ids,
        "time": roles.time,
        "crs": fixes.crs and fixes.crs.to_string(),
    }
    fixes = _with_times(fixes, roles, settings)
    if dropped is None and settings.deployments is not None:
        fixes = while_deployed(fixes, settings)
    is_by_file = not ids or (FILE in ids and FILE not in fixes.columns)
    ids = [name for name in ids if name in fixes.columns]
    fixes = _with_text_ids(fixes, ids, settings)
    if not ids:
        return fixes, ids, fixes.files
    keys = fixes.columns[ids]
    if dropped is None:
        fixes, keys = _with_keys(fixes, ids, roles.other_ids, settings)
    track = track_codes(keys)
    if is_by_file:
        both = fixes.files.astype(np.int64) * (int(track.max()) + 1) + track
        track = pd.factorize(both, sort=True)[0]
    return fixes, ids, track


def _with_labels(settings: Settings, table: pd.DataFrame, fixes: Fixes) -> Settings:
    """A copy whose options name columns exactly, and not loosely or by number."""

    def label(name: Any, option: str) -> Any:
        if option == "id" and name == FILE and find_named(table, FILE) is None:
            return FILE
        if (found := named(table, name, option)) not in fixes.columns:
            raise InputError(
                Option(option, name), " is a column of positions. Name another."
            )
        return found

    exact = copy.copy(settings)
    exact.id = settings.id and [label(name, "id") for name in settings.id]
    exact.time = settings.time and [label(name, "time") for name in settings.time]
    return exact


def _with_times(fixes: Fixes, roles: Roles, settings: Settings) -> Fixes:
    ids, time = roles.ids, roles.time
    cells = fixes.columns[time]
    if fixes.ends is None:
        times, used = parse_times(cells, settings), time[-1:]
        if times is not None:
            times = with_blanks_filled(times, fixes, roles, settings)
    else:
        ends = [end_of(name, fixes.columns) or name for name in time]
        both = pd.concat([cells, fixes.columns[ends].set_axis(time, axis=1)])
        times, used = parse_times(both, settings), time[-1:] + ends[-1:]
        times = None if times is None else times.reshape(2, -1).T.ravel()
        xy = np.hstack([fixes.xy, fixes.ends]).reshape(-1, 2)
        fixes = fixes.take(np.arange(len(xy)) // 2)._replace(xy=xy, ends=None)
    fixes = fixes._replace(
        columns=fixes.columns.drop(columns=[n for n in used if n not in ids])
    )
    if times is None or pd.isna(times).all():
        settings.report.chosen["time"] = []
        return fixes
    fixes = fixes._replace(times=times)
    return fixes.without(
        pd.isna(times), "rows without a readable time", settings.report
    )


def _with_text_ids(fixes: Fixes, ids: list[Any], settings: Settings) -> Fixes:
    columns = fixes.columns.reset_index(drop=True)
    for name in ids:
        columns[name] = pd.Categorical.from_codes(*id_codes(columns[name]))
    fixes = fixes._replace(columns=columns)
    for name in ids:
        if id_rank(name)[0] == LABEL and 0 < columns[name].count() < len(columns):
            others = [columns[other] for other in ids if other != name]
            columns[name] = _filled_in(fixes, columns[name], others)
    return fixes


def _with_keys(
    fixes: Fixes, ids: list[Any], other_ids: list[Any], settings: Settings
) -> tuple[Fixes, pd.DataFrame]:
    """What tells the tracks apart. Fixes without an id go by another, or are lost."""
    keys = fixes.columns[ids]
    nameless = keys.isna().all(axis=1).to_numpy()
    if nameless.all():
        raise InputError(
            f"No row has a value in {ids}. Name another column with ", Option("id"), "."
        )
    # Only a column that is meant as an id can disown a fix.
    if settings.id is None and not any(map(is_id_name, ids)):
        return fixes, keys
    for name in [] if _DEPLOYED in map(plain, ids) else other_ids:
        if not nameless.any() or name not in fixes.columns:
            continue
        codes, values = id_codes(fixes.columns[name])
        if (is_named := nameless & (codes >= 0)).any():
            keys, nameless = keys.copy(), nameless & ~is_named
            settings.report.chosen.setdefault("other_id", []).append(name)
            keys[name] = pd.Categorical.from_codes(
                np.where(is_named, codes, -1), values
            )
            settings.report.remark(
                f"Fixes with a blank {listing(ids)} ({is_named.sum():,}) were joined "
                f"by {name!r}; ",
                Option("id", ids),
                " drops them.",
            )
    return fixes.without(nameless, "rows without an id", settings.report), keys[
        ~nameless
    ]


def _filled_in(fixes: Fixes, labels: pd.Series, others: list[pd.Series]) -> pd.Series:
    """A transponder sends its callsign only now and then."""
    seconds: Any = fixes.rows if fixes.times is None else seconds_of(fixes.times)
    if others:
        in_order = labels.iloc[np.argsort(seconds, kind="stable")]
        filled = in_order.groupby(others, observed=True).ffill()
        return filled.groupby(others, observed=True).bfill()
    events = np.column_stack([ground_points(fixes.xy, fixes.crs), seconds * _CRUISE])
    known = np.flatnonzero(labels.notna())
    _, nearest = KDTree(events[known]).query(events[labels.isna()])
    return labels.fillna(
        labels.iloc[known[nearest]].set_axis(labels.index[labels.isna()])
    )


def with_blanks_filled(
    times: np.ndarray, fixes: Fixes, roles: Roles, settings: Settings
) -> np.ndarray:
    """A cell that is garbled, and not blank, marks a damaged row. That stays lost."""
    is_blank = pd.isna(times)
    if not (roles.other_times and is_blank.any()):
        return times
    cells = fixes.columns[roles.time][is_blank]
    is_blank[is_blank] = cells.apply(known_text).isna().any(axis=1)
    ids = [id_codes(fixes.columns[n])[0] + 1 for n in roles.ids if n in fixes.columns]
    track = combined(*ids) if ids else fixes.files
    for names in roles.other_times:
        if not (wanted := is_blank & pd.isna(times)).any():
            break
        other = parse_times(fixes.columns[names], settings.for_trial())
        if not names:
            other = np.arange(len(times))
        if other is None:
            continue
        filled = _between_neighbours(times, other, track)
        if count := int((wanted & ~pd.isna(filled)).sum()):
            times = np.where(wanted, filled, times)
            settings.report.remark(
                f"Fixes with a blank time ({count:,}) were placed by ",
                f"{listing(names) or 'their rows'}; ",
                Option("time", roles.time),
                " drops them.",
            )
    return times


def _between_neighbours(
    times: np.ndarray, other: np.ndarray, track: np.ndarray
) -> np.ndarray:
    """The other time, where that keeps its order; and else one interpolated."""
    rows = np.lexsort((other, track))
    rows = rows[~pd.isna(other[rows])]
    own = pd.Series(seconds_of(times[rows]))
    before, after = own.groupby(track[rows]).ffill(), own.groupby(track[rows]).bfill()
    found = own.interpolate().where(before.notna() & after.notna())
    found = found.fillna(before).fillna(after)
    if other.dtype.kind == times.dtype.kind:
        theirs = pd.Series(seconds_of(other[rows]))
        found = theirs.mask((theirs <= before) | (theirs >= after), found)
    seconds: Any = np.full(len(times), np.nan)
    seconds[rows] = found
    if times.dtype.kind == "M":
        return np.asarray(pd.to_datetime(seconds.round(3), unit="s"), times.dtype)
    return np.asarray(seconds)
