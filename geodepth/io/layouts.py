"""Read the tables that have one layout as one, so that a track may span files."""

import re
from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from geodepth.errors import InputError, Option
from geodepth.io.assembly import index_as_columns, staged, tracks_of
from geodepth.io.columns.heights import UNITS, likeliest
from geodepth.io.columns.names import (
    NoSuchColumnError,
    by_plain_name,
    find_named,
    is_id_name,
    plain,
)
from geodepth.io.columns.position_choice import find_position
from geodepth.io.columns.time_columns import propose_times, time_kinds
from geodepth.io.formats.opening import Source, blaming
from geodepth.io.options import NoTracksError, Settings
from geodepth.io.side_tables import Part, without_copies
from geodepth.io.whole_lines import finish_lines, holds_tracks
from geodepth.trajectories.report import FIX_ROW, Z_LACKS_UNIT, Report

_Z_IN_METRES = re.compile(r"\.(km[lz]|gpx|(geo)?json[ls]?)(\.\w+)?$", re.IGNORECASE)


def parts_of(sources: list[Source], settings: Settings) -> list[Part]:
    """A layout that holds no tracks is skipped, unless it was asked for by name."""
    parts, passed_over = [], []
    for group in _by_layout(sources, settings):
        try:
            part = _part_of(group, len(sources) > 1, settings.for_trial())
            if len(kept := _without_repeats(group, part, settings.report)) < len(group):
                part = _part_of(kept, True, settings.for_trial())
            parts.append(part)
        except (NoTracksError, NoSuchColumnError) as error:
            if any(source.is_asked_for for source in group):
                raise
            passed_over += [(source.name, error) for source in group]
    if not parts:
        raise passed_over[0][1]
    for name, why in passed_over:
        settings.report.skip(name, why)
    return parts


def _by_layout(sources: list[Source], settings: Settings) -> list[list[Source]]:
    if len(sources) == 1:
        return [sources]
    alike: dict[Any, list[Source]] = {}
    roles: dict[Any, Any] = {}  # for each list of columns
    for source in sources:
        table, columns = source.table, tuple(source.table)
        crs = table.crs if isinstance(table, GeoDataFrame) else None
        with blaming(source.name):
            are_lines = holds_tracks(table)
        if not are_lines and columns not in roles:
            roles[columns] = _likely_roles(table, settings)
        alike.setdefault((crs, None if are_lines else roles[columns]), []).append(
            source
        )
    return list(alike.values())


def _without_repeats(group: list[Source], part: Part, report: Report) -> list[Source]:
    """Files with one layout but other columns may repeat the same fixes."""
    kinds: dict[Any, list[str]] = {}
    for source in group:
        kinds.setdefault(tuple(source.table), []).append(source.name)
    if len(kinds) > 1 and "file" in part.tracks and not part.is_asked_for:
        alike = [
            Part(names, part.table, tracks, Report(chosen=part.report.chosen), False)
            for names in kinds.values()
            if len(tracks := part.tracks[part.tracks["file"].isin(names)])
        ]
        without_copies(alike, report)
    return [source for source in group if source.name not in report.skipped]


def _likely_roles(table: pd.DataFrame, settings: Settings) -> tuple[str, ...]:
    """The names of the columns likely to be its position, time, height and id."""
    table = index_as_columns(table)
    used: list[Any] = []
    if isinstance(table, GeoDataFrame):
        table = pd.DataFrame(table.drop(columns=table.active_geometry_name))
    elif position := find_position(table, settings):
        used += position.columns
    if settings.time is None and (proposals := propose_times(table, time_kinds(table))):
        used += proposals[0].columns
    heights = []  # by their whole name, which may hold their unit
    if settings.z is not None:
        name = (
            likeliest(table) if settings.z == "auto" else find_named(table, settings.z)
        )
        heights = [f"{name} {table.attrs.get(UNITS, {}).get(name, '')}"]
    ids = sorted(plain(name) for name in table if is_id_name(name))
    return *map(plain, used), *heights, *ids


def title(names: list[str]) -> str:
    return names[0] + " and others" * (len(names) > 1)


def _part_of(sources: list[Source], name_files: bool, settings: Settings) -> Part:
    names = [source.name for source in sources]
    tables = [source.table for source in sources]
    files = np.repeat(
        np.arange(len(tables), dtype=np.min_scalar_type(-len(tables))),
        [len(table) for table in tables],
    )
    # Our own tracks, which have `n_fixes`, keep the metres that they were given.
    settings.has_z_in_metres = bool({"n_fixes", FIX_ROW} & set(tables[0])) or all(
        map(_Z_IN_METRES.search, names)
    )
    stage = None
    with blaming(title(names)):
        if holds_tracks(tables[0]):
            table = stacked(tables)
            if name_files and "file" not in table:
                table.insert(0, "file", np.array(names, dtype=object)[files])
            tracks = finish_lines(table, settings)
        else:
            table = stacked([index_as_columns(table) for table in tables])
            stage = staged(table, files, names if name_files else [], settings)
            tracks = tracks_of(stage)
    is_told = settings.has_z_in_metres or len(getattr(tracks.crs, "axis_info", ())) > 2
    if settings.z is None and not is_told and tracks.has_z.any():
        settings.report.chosen[Z_LACKS_UNIT] = True
    is_asked_for = any(source.is_asked_for for source in sources)
    return Part(names, table, tracks, settings.report, is_asked_for, stage)


def stacked(tables: list[Any]) -> Any:
    """All the rows, with the first table's CRS and spelling of the names."""
    first, *others = tables
    if not others:
        return first
    spelling, aligned = by_plain_name(first.columns), [first]
    for table in others:
        if isinstance(first, GeoDataFrame):
            table = _in_crs_of(first, table)
        new = [name for name in table if name not in first and plain(name) in spelling]
        renames = {
            n: spelling[plain(n)] for n in new if spelling[plain(n)] not in table
        }
        aligned.append(table.rename(columns=renames))
    return pd.concat([index_as_columns(table) for table in aligned], ignore_index=True)


def _in_crs_of(first: GeoDataFrame, table: GeoDataFrame) -> GeoDataFrame:
    if (first.crs is None) != (table.crs is None):
        raise InputError(
            "Some of the files name no CRS. Give it with ", Option("crs"), "."
        )
    if table.active_geometry_name != first.active_geometry_name:
        table = table.rename_geometry(first.active_geometry_name)
    return table if table.crs == first.crs else table.to_crs(first.crs)
