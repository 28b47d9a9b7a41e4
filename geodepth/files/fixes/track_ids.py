"""Find the columns that say which track a fix belongs to."""

import re
from typing import Any

import numpy as np
import pandas as pd

from geodepth.errors import InputError, Option, listing
from geodepth.files.fixes.column_roles import by_plain_name, named, plain

# Names of one journey, of one traveller, and names that are trusted only alone.
JOURNEYS = (
    "trackid",
    "trajid",
    "trajectoryid",
    "trajectory",
    "flightid",
    "tripid",
    "seriesid",
    "sid",
    "stormid",
    "voyageid",
    "shapeid",
)
TRAVELLERS = (
    "individuallocalidentifier",
    "individualid",
    "animalid",
    "mmsi",
    "icao24",
    "vehicleid",
    "vesselid",
    "shipid",
    "individual",
    "animal",
)
WEAK = (
    "id",
    "taglocalidentifier",
    "tagid",
    "deviceid",
    "platformid",
    "platformnumber",
    "platformcode",
    "wmo",
    "imo",
    "callsign",
)
_LOOKS_LIKE_ID = re.compile(r"(^|[\W_])(?i:id|identifier)$|[a-z](Id|ID)$|^(?i:id)[\W_]")
_SAMPLE = 20_000


def is_id_name(name: Any) -> bool:
    known = (*JOURNEYS, *TRAVELLERS, *WEAK, "name", "file")
    return plain(name) in known or bool(_LOOKS_LIKE_ID.search(str(name).strip()))


def find_ids(
    table: pd.DataFrame, files: np.ndarray, repeats: int, given: list[Any] | None
) -> list[Any]:
    """The id columns; none if each file is one track.

    A row of the file stands `repeats` times in the table.
    """
    if given is not None:
        return [named(table.columns, name, "id") for name in given]
    columns = [name for name in table if is_id_name(name) and table[name].notna().any()]
    names = by_plain_name(columns)
    if strong := [names[name] for name in (*JOURNEYS, *TRAVELLERS) if name in names]:
        if len(table) > repeats:
            usable = [
                name for name in strong if not _counts_rows(table[name], files, repeats)
            ]
            strong = usable or strong
        return _strongest(table, strong, names)

    columns = [
        name for name in columns if not _counts_rows(table[name], files, repeats)
    ]
    columns.sort(key=lambda name: (*WEAK, plain(name)).index(plain(name)))
    varying = [name for name in columns if _splits(table[name], files)]
    if not varying:
        # Logs of one journey each may well share a callsign or a device.
        return columns[:1] if files.max() == 0 else []
    # Names repeat between tracks, so they yield to any other id.
    varying = [name for name in varying if plain(name) != "name"] or varying
    first = _codes(table[varying[0]])
    for other in varying[1:]:
        if _splits(table[other], first) or _splits(
            table[varying[0]], _codes(table[other])
        ):
            raise _ambiguous(varying)
    return varying[:1]


def _strongest(
    table: pd.DataFrame, strong: list[Any], names: dict[str, Any]
) -> list[Any]:
    if plain(strong[0]) == "icao24" and "callsign" in names:
        return [strong[0], names["callsign"]]  # one aircraft flies many flights
    best = _codes(table[strong[0]]) if strong[1:] else None
    if rivals := [name for name in strong[1:] if _splits(table[name], best)]:
        raise _ambiguous([strong[0], *rivals])
    return strong[:1]


def refuse_unnamed_tracks(table: pd.DataFrame, files: np.ndarray) -> None:
    """With no id a file is one track, unless a column looks as if it parts several."""
    if files.max() > 0:
        return
    suspects = []
    for name in table:
        codes, values = pd.factorize(table[name].head(_SAMPLE * 10))
        in_blocks = np.count_nonzero(np.diff(codes)) == len(values) - 1
        is_text = pd.to_numeric(
            pd.Series(values[:20]).astype(str), errors="coerce"
        ).isna()
        if 1 < len(values) <= len(codes) / 2 and (in_blocks or is_text.any()):
            suspects.append(name)
    if suspects:
        raise InputError(
            "No column has a usual name for the track id. Pass ",
            Option("id"),
            f", perhaps one of {listing(suspects)}; or ",
            Option("id", []),
            " if this is a single track.",
        )


def _ambiguous(names: list[Any]) -> InputError:
    return InputError(
        f"The columns {listing(names)} could each be the track id, and they give "
        "different tracks. Choose one or more with ",
        Option("id"),
        ".",
    )


def _codes(values: pd.Series) -> np.ndarray:
    return pd.factorize(values)[0]


def _counts_rows(values: pd.Series, files: np.ndarray, repeats: int) -> bool:
    """Whether most values stand on one row only, as those of a counter do."""
    if values.head(_SAMPLE * 5).nunique() * repeats < _SAMPLE < len(values) / 5:
        return False
    codes, distinct = pd.factorize(values)
    count = len(distinct)
    if files.max() > 0 and pd.Series(distinct[:100]).astype(str).str.isdigit().all():
        count = len(
            pd.unique(files.astype(np.int64) * (count + 1) + codes)
        )  # it may restart in each file
    return bool(count * repeats > 0.9 * len(values))


def _splits(values: pd.Series, groups: Any) -> bool:
    return bool((values.groupby(groups).nunique() > 1).any())
