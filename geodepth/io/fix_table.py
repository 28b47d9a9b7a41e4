"""The table of fixes: the stage between a file and its tracks, for the user to mend.

Its columns are in an order that says what they are, so no file needs to carry more:

    the id's,  gd_row,  the time,  part,  dropped,  cut_short,  season,  the others

Any other table with `part` and `dropped` has its id and time found as usual. If the
user has a column under one of our names, ours ends in `_`.
"""

import contextlib
import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from geodepth.errors import InputError, listing
from geodepth.frames.packing import LARGEST
from geodepth.frames.projection.crs import is_lonlat
from geodepth.io.columns.cells import (
    id_codes,
    is_text,
    known_text,
    natural_type,
    ordinary_text,
    parse_numbers,
)
from geodepth.io.columns.id_choice import FILE
from geodepth.io.columns.times import parse_times
from geodepth.io.columns.track_columns import renamed_around
from geodepth.io.options import Settings
from geodepth.trajectories.fixes import Fixes
from geodepth.trajectories.records import Journeys
from geodepth.trajectories.report import FIX_ROW
from geodepth.trajectories.segmentation import Parts

_NO_IDS = re.compile(r"_*|gd_index|fid|index|Unnamed: \d+")  # programs put these first
_SOME_ROWS = 1000


class Stage(NamedTuple):
    """Clean fixes in order of travel, and their journeys."""

    fixes: Fixes
    track: np.ndarray
    parts: Parts
    ids: list[Any]
    file_names: list[str]  # empty unless several files are being read
    settings: Settings


class Layout(NamedTuple):
    """Of a table of fixes."""

    ours: dict[str, Any]  # the table's names for `part`, `dropped` and so on
    id: list[Any] | None = None
    time: list[Any] | None = None


def layout_of(table: pd.DataFrame) -> Layout | None:
    """None for any other table, even if it has columns of these names."""
    names = [str(name) for name in table]
    if FIX_ROW in names:
        at, bare = names.index(FIX_ROW), [name.rstrip("_") for name in names]
        for part in (at + 1, at + 2):
            if bare[part : part + 2] == ["part", "dropped"]:
                expected, ours = ("part", "dropped", "cut_short", "season"), {}
                for wanted, found, name in zip(expected, bare[part:], names[part:]):
                    if wanted != found:
                        break
                    ours[wanted] = name
                ids = [name for name in names[:at] if _may_be_id(table[name])]
                return Layout(ours, ids, names[at + 1 : part])
    if not {"part", "dropped"} <= set(names):
        return None
    causes, parts = known_text(table["dropped"]), known_text(table["part"])
    are_causes = causes.isna().any() and np.isnan(parse_numbers(causes)).all()
    if not (are_causes and np.isfinite(parse_numbers(parts.dropna())).all()):
        return None
    return Layout({n: n for n in ("part", "dropped", "cut_short") if n in names})


def _may_be_id(values: pd.Series) -> bool:
    counts_rows = (
        len(values) > 2 and values.head(_SOME_ROWS).is_unique and values.is_unique
    )
    return not (_NO_IDS.fullmatch(str(values.name)) or counts_rows)


def with_dropped(table: pd.DataFrame) -> pd.DataFrame:
    """A table of ours may have lost that column, with the rows that it marked."""
    bare = [str(name).rstrip("_") for name in table]
    if FIX_ROW in table and "part" in table and "dropped" not in bare:
        table = table.copy(deep=False)
        table.insert(list(table).index("part") + 1, "dropped", None)
    return table


def parts_as_marked(
    fixes: Fixes, track: np.ndarray, layout: Layout
) -> tuple[Fixes, Parts]:
    """Each track's fixes by `part`, and then those between journeys."""
    cells = fixes.columns[layout.ours["part"]]
    part = parse_numbers(cells)
    if (is_bad := known_text(cells).notna().to_numpy() & (part % 1 != 0)).any():
        raise InputError(
            f"`part` holds {listing(cells[is_bad].unique())}. Number the journeys of "
            "each track 1, 2, 3, and leave it blank between them."
        )
    order = np.lexsort((part, track))
    fixes, part = fixes.take(order), part[order]
    changes = np.r_[True, (part[1:] != part[:-1]) | (np.diff(track) != 0), True]
    firsts = np.flatnonzero(changes[:-1] & np.isfinite(part))
    lasts = np.flatnonzero(changes[1:] & np.isfinite(part))
    runs = Journeys(firsts, lasts, *np.zeros((2, len(firsts)), bool))
    rows, journey = runs.rows()
    columns: dict[str, np.ndarray] = {}
    for name in ("season", "cut_short"):
        if name in layout.ours:
            text = known_text(fixes.columns[layout.ours[name]]).iloc[rows]
            columns[name] = (
                text.groupby(journey).first().to_numpy(object, na_value=None)
            )
    if "cut_short" in columns or (part[firsts] != 1).any():
        columns["part"] = part[firsts].astype(np.int64)
    return fixes, Parts(runs, columns)


def table_of(stage: Stage, kept: pd.Index) -> GeoDataFrame:
    """Every row, in the order of the file. Only the parts that are `kept` count."""
    stage = stage._replace(parts=stage.parts.take(kept.to_numpy()))
    fixes, report = stage.fixes, stage.settings.report
    ids = [*stage.ids, *report.chosen.get("other_id", ())]
    pieces = [fixes, *(lost for _, lost in report.lost)]
    names = [name for name in fixes.columns if name not in ids]
    others = pd.concat(
        [own.columns[own.columns.columns.intersection(names)] for own in pieces],
        ignore_index=True,
    )[names]
    first = {str(name): _ids(pieces, name) for name in ids}
    last = {str(name): _typed(values) for name, values in others.items()}
    if stage.file_names:
        files = np.array(stage.file_names, object)[
            np.concatenate([p.files for p in pieces])
        ]
        file = renamed_around({FILE: ordinary_text(pd.Series(files))}, [*first, *last])
        is_id = not ids or FILE in report.chosen["id"]
        first, last = (first | file, last) if is_id else (first, last | file)

    ours: dict[str, Any] = {
        FIX_ROW: np.concatenate([p.rows for p in pieces]) + np.int64(1)
    }
    if fixes.times is not None:
        ours[str(report.chosen["time"][-1])] = _times(pieces, stage.settings)
    for name, values in _marks(stage, len(others)).items():
        ours |= renamed_around({name: values}, list(ours))
    table = first | renamed_around(ours, [*first, *last]) | last
    table.pop("geometry", None)
    shapes = np.concatenate([_points(own, own is fixes) for own in pieces])
    found = GeoDataFrame(table, geometry=shapes, crs=fixes.crs)
    return found.sort_values(FIX_ROW, kind="stable", ignore_index=True)


def _marks(stage: Stage, count: int) -> dict[str, Any]:
    """For the kept fixes, and then the lost."""
    rows, journeys = stage.parts.runs.rows()
    journey, columns = np.full(count, -1), stage.parts.columns
    journey[rows] = journeys
    causes, lost = zip((None, stage.fixes), *stage.settings.report.lost)
    part = columns.get("part", np.ones(len(stage.parts.runs.firsts), np.int64))
    marks = {
        "part": pd.array(part, "Int64").take(journey, allow_fill=True),
        "dropped": pd.array(list(causes), "string").repeat(
            [len(own.xy) for own in lost]
        ),
    }
    for name in ("cut_short", "season"):
        if name in columns:
            marks[name] = pd.array(columns[name], "string").take(
                journey, allow_fill=True
            )
    return marks


def _ids(pieces: list[Fixes], name: Any) -> pd.Series:
    texts = (pd.Categorical.from_codes(*id_codes(own.columns[name])) for own in pieces)
    return ordinary_text(pd.Series(np.concatenate([t.astype(object) for t in texts])))


def _typed(values: pd.Series) -> pd.Series:
    is_words = is_text(values) and pd.api.types.infer_dtype(values) == "string"
    return natural_type(values) if is_words else values


def _times(pieces: list[Fixes], settings: Settings) -> Any:
    """Fixes that were lost before the times were read have theirs read now."""
    kept, found = np.asarray(pieces[0].times), []
    for own in pieces:
        times, trial = own.times, settings.for_trial()
        trial.dayfirst = settings.report.chosen.get("dayfirst", settings.dayfirst)
        if times is None:
            with contextlib.suppress(InputError):
                times = parse_times(own.columns[settings.report.chosen["time"]], trial)
        if times is None or (times.dtype.kind == "M") != (kept.dtype.kind == "M"):
            blank = np.datetime64("NaT") if kept.dtype.kind == "M" else np.nan
            times = np.full(len(own.xy), blank)
        found.append(times)
    times = np.concatenate(found)
    return pd.to_datetime(times, utc=True) if kept.dtype.kind == "M" else times


def _points(fixes: Fixes, with_z: bool) -> np.ndarray:
    """None where the numbers are no position."""
    xy, shapes = fixes.xy[:, :2], np.full(len(fixes.xy), None)
    is_placed = (abs(xy) < (LARGEST, 90.001 if is_lonlat(fixes.crs) else LARGEST)).all(
        1
    )
    has_z = (
        is_placed & np.isfinite(fixes.xy[:, -1]) & (with_z and fixes.xy.shape[1] > 2)
    )
    shapes[has_z] = shapely.points(fixes.xy[has_z])
    shapes[is_placed & ~has_z] = shapely.points(xy[is_placed & ~has_z])
    return shapes


def stacked_fixes(tables: list[GeoDataFrame]) -> list[GeoDataFrame]:
    """With the columns and row numbers that make several one table of fixes."""
    layouts = [layout for table in tables if (layout := layout_of(table))]
    time = [name for own in layouts for name in own.time or ()][:1]
    ids = dict.fromkeys(name for own in layouts for name in own.id or ())
    leading, aligned, count = [*ids, FIX_ROW, *time], [], 0
    for table, own in zip(tables, layouts):
        table = table.rename(columns=dict(zip(own.time or (), time)))
        aligned.append(table.assign(**{FIX_ROW: table[FIX_ROW] + count}))
        count += int(table[FIX_ROW].max())
    rest = [name for name in aligned[0] if name not in leading]
    return [aligned[0].reindex(columns=[*leading, *rest]), *aligned[1:]]
