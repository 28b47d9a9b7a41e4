"""`split=table`: the journeys of a table that the user has, with `start` and `end`."""

import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from geodepth.errors import InputError, Option, listing
from geodepth.io.columns.cells import id_codes, is_text, known_text, natural_type
from geodepth.io.columns.names import by_plain_name, is_id_name, plain
from geodepth.io.columns.time_cells import read_column
from geodepth.io.columns.times import parse_times
from geodepth.io.formats.opening import open_path
from geodepth.io.options import Settings
from geodepth.trajectories.fixes import Fixes
from geodepth.trajectories.records import (
    DAY,
    LONG_GAP,
    Journeys,
    records_of,
    seconds_of,
)
from geodepth.trajectories.segmentation import MUCH, Parts

_SPLIT = Option("split")
_MADE_ANEW = ("part", "complete", "cutshort", "nfixes", "geometry")
_NO_ID = re.compile("^(start|end|season|$)")
_BARE_DATE = r"[^:T]{6,11}"


def own_journeys(
    fixes: Fixes,
    track: np.ndarray,
    ids: list[Any],
    names: list[str],
    settings: Settings,
) -> tuple[Fixes, Parts]:
    """The table's other columns go to the fixes of each journey."""
    table = _table(settings)
    start, end = (_limit(table, name, settings) for name in ("start", "end"))
    if (is_backward := start.given > end.given).any():
        rows = listing(np.flatnonzero(is_backward) + 1)
        raise InputError("In ", _SPLIT, f", rows {rows} end before they start.")
    records = records_of(None, fixes.times, fixes.crs, track)
    keys, pairs = _owners(
        table, fixes.columns[ids].iloc[records.firsts], names, settings
    )
    pairs = pairs[np.lexsort((start.given[pairs[:, 0]], pairs[:, 1]))]
    row, owner = pairs.T
    overlaps = (np.diff(owner) == 0) & (start.given[row[1:]] < end.given[row[:-1]])
    if overlaps.any():
        at = int(overlaps.argmax())
        raise InputError(
            "In ",
            _SPLIT,
            f", rows {row[at] + 1} and {row[at + 1] + 1} overlap for "
            f"{names[owner[at]]!r}. Mend their dates, or add a column with the id. If "
            "the table has one, give its name as ",
            Option("id"),
            ".",
        )

    firsts, ends = np.zeros((2, len(row)), np.int64)
    for at, (one, number) in enumerate(pairs):
        first, stop = records.offsets[number : number + 2]
        seconds = records.seconds[first:stop]
        firsts[at] = first + seconds.searchsorted(start.given[one])
        ends[at] = first + seconds.searchsorted(end.latest[one], "right")
    firsts[1:] = np.maximum(firsts[1:], ends[:-1])  # the earlier keeps a shared fix
    is_found = ends > firsts
    if keys and not is_found.all():
        rows = listing(row[~is_found] + 1)
        settings.report.remark(_SPLIT, f" has rows in which no fix lies: {rows}.")
    row, firsts, lasts = row[is_found], firsts[is_found], ends[is_found] - 1
    leeway = LONG_GAP * records.usual_interval[owner[is_found]]
    late = np.nan_to_num(records.seconds[firsts] - start.latest[row], posinf=0)
    early = np.nan_to_num(end.given[row] - records.seconds[lasts], posinf=0)
    # Within the record, a silence at an end is judged like any other gap.
    much = np.maximum(leeway, MUCH * (records.seconds[lasts] - records.seconds[firsts]))
    lacks_start = late > np.where(np.isin(firsts, records.firsts), leeway, much)
    lacks_end = early > np.where(np.isin(lasts, records.lasts), leeway, much)
    runs = Journeys(firsts, lasts, lacks_start, lacks_end)
    used = [*keys, start.column, end.column]
    return _with_columns(fixes, runs, table.drop(columns=used).iloc[row]), Parts(
        runs, {}
    )


def _table(settings: Settings) -> pd.DataFrame:
    table = settings.cuts.own_dates
    if not isinstance(table, pd.DataFrame):
        path = Path(table).expanduser()
        table = next(
            open_path(
                path,
                str(path),
                Settings(encoding=settings.encoding, is_side_table=True),
            )
        ).table
    levels = [name for name in table.index.names if name and name not in table]
    return pd.DataFrame(table.reset_index(levels) if levels else table)


class _Limit(NamedTuple):
    """The starts or the ends, in seconds. A blank sets no limit."""

    column: Any
    given: np.ndarray
    latest: np.ndarray  # a bare date stands for its whole day


def _limit(table: pd.DataFrame, name: str, settings: Settings) -> _Limit:
    names = by_plain_name(table.columns)
    spellings = (name + ending for ending in ("", "time", "date", "datetime"))
    if (column := next((names[n] for n in spellings if n in names), None)) is None:
        raise InputError(
            _SPLIT,
            f" needs a column {name!r}. Rename one of {listing(table.columns, 30)}.",
        )
    text, blank = known_text(table[column]), -np.inf if name == "start" else np.inf
    seconds = np.full(len(table), np.nan)
    if text.notna().any():
        trial = settings.for_trial()
        trial.dayfirst = settings.report.chosen.get("dayfirst", settings.dayfirst)
        times = parse_times(table[[column]], trial)
        if unsure := [q for q in trial.report.questions if Option("time") not in q]:
            raise InputError("In ", _SPLIT, ": ", *unsure[0])
        if times is None:  # to name the very cell
            times = read_column(table[column], trial)
        if times.dtype.kind == "M":
            seconds = np.asarray(seconds_of(times))
    if len(bad := text[text.notna().to_numpy() & np.isnan(seconds)]):
        raise InputError(
            "In ", _SPLIT, f", {column!r} holds {bad.iloc[0]!r}, which is no date."
        )
    is_date = text.str.fullmatch(_BARE_DATE).fillna(False).to_numpy(bool)
    seconds = np.nan_to_num(seconds, nan=blank)
    whole_days = (is_date & (np.nan_to_num(seconds) % DAY == 0)) * (DAY - 1e-3)
    return _Limit(column, seconds, seconds + whole_days)


def _owners(
    table: pd.DataFrame, ids: pd.DataFrame, names: list[str], settings: Settings
) -> tuple[list[Any], np.ndarray]:
    """The id columns, and pairs of a row and a track. No id means all tracks."""
    theirs = by_plain_name(table.columns)
    shared = [name for name in ids if plain(name) in theirs]
    keys, own = (
        [theirs[plain(name)] for name in shared],
        [_text(ids[n]) for n in shared],
    )
    if not shared:  # any column that names the tracks, or their files
        stems = [Path(name).stem for name in names]
        for known in (names, *(_text(ids[name]) for name in ids), stems):
            texts = [name for name in table if is_id_name(name) or is_text(table[name])]
            if keys := [n for n in texts if set(_text(table[n])) & set(known) - {""}][
                :1
            ]:
                own = [known]
                break
    if not keys and "id" in theirs and len(names) > 1:
        keys, own = [theirs["id"]], [names]
    if (
        not keys
        and len(names) > 1
        and (others := [n for n in table if not _NO_ID.search(plain(n))])
    ):
        settings.report.remark(
            f"No track is named in {listing(others)}, so the dates of ",
            _SPLIT,
            f" apply to all. The tracks are {listing(names)}.",
        )
    rows = pd.DataFrame(
        {at: _text(table[key]) for at, key in enumerate(keys)}, range(len(table))
    )
    tracks = pd.DataFrame(dict(enumerate(own)), range(len(names)))
    pairs = (
        rows.reset_index()
        .merge(tracks.reset_index(), "inner" if keys else "cross", list(rows) or None)[
            ["index_x", "index_y"]
        ]
        .to_numpy(np.int64)
    )
    unknown = rows.drop(pairs[:, 0]).drop_duplicates().to_numpy().tolist()
    if keys and unknown:
        settings.report.remark(
            _SPLIT,
            f" names {listing(map(' / '.join, unknown))}, but the tracks are "
            f"{listing(names)}.",
        )
    return keys, pairs


def _text(values: pd.Series) -> list[str]:
    codes, ids = id_codes(values)
    return np.append(ids.to_numpy(object), "")[codes].tolist()


def _with_columns(fixes: Fixes, runs: Journeys, table: pd.DataFrame) -> Fixes:
    """Never over a column of the fixes."""
    journey, (rows, journeys) = np.full(len(fixes.xy), -1), runs.rows()
    journey[rows] = journeys
    columns = fixes.columns.copy(deep=False)
    for name, values in table.items():
        if plain(name) and plain(name) not in _MADE_ANEW and name not in columns:
            columns[name] = (
                natural_type(values)
                .convert_dtypes()
                .array.take(journey, allow_fill=True)
            )
    return fixes._replace(columns=columns)
