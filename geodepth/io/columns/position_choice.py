"""Find the columns that hold the positions."""

import re
from collections.abc import Iterable
from itertools import permutations, product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from geodepth.errors import Option, listing
from geodepth.io.columns.cells import parse_coordinates, spread_rows
from geodepth.io.columns.names import (
    DEVICE,
    JOURNEY,
    by_plain_name,
    find_named,
    id_rank,
    plain,
    words,
)
from geodepth.io.options import Settings
from geodepth.trajectories.report import FEW, SPARSE, Sentence

_DEGREES = ("longitude", "lon", "long", "lng"), ("latitude", "lat")
_PLANAR = ("easting", "east", "x", "e", "x1"), ("northing", "north", "y", "n", "x2")
_USUAL_AFFIXES = ("", "location", "decimal", "gps", "utm", "coords", "coord", "point")
_SHAPE_NAMES = ("wkt", "geometry", "geom", "thegeom", "wktgeom")
_PAIR_NAMES = ("position", "latlon", "latlng")  # "latitude,longitude" in one cell
FRACTIONS = "(min(ute)?|sec(ond)?)s?"  # of a degree, in columns of their own
SEGMENT_ENDS = (("begin", "end"), ("start", "end"), ("from", "to"))
HEX_WKB = r"(\\x)?0[01][0-9A-Fa-f]{40,}"
_SHAPE = re.compile(
    rf"(?i)\s*({HEX_WKB}$|"
    r"(SRID=\d+;)?(MULTI)?(POINT|LINESTRING)[ ZM]*\(|[\[(]\s*[\[(]\s*-?\d)"
)

Pair = tuple[Any, Any]


class Position(NamedTuple):
    """Where a table keeps its positions."""

    kind: str  # "lonlat", "xy", "pair" or "shape"
    columns: tuple[Any, ...]  # four, if each row is a segment
    remark: Sentence = ()
    question: Sentence = ()


def find_position(table: pd.DataFrame, settings: Settings) -> Position | None:
    """Columns that seem to be blank are the last resort."""
    if settings.x is not None:
        pair = find_named(table, settings.x), find_named(table, settings.y)
        if None in pair:
            return None
        return Position("lonlat" if _pairs(pair, _DEGREES) else "xy", pair)
    names = by_plain_name(table)
    degrees, planar = _pairs(table, _DEGREES), _pairs(table, _PLANAR)
    shapes = [n for wanted in _SHAPE_NAMES for n in table if plain(n) == wanted]
    true = [n for n in shapes if not _holds_words(table[n].head(20).dropna())]
    if true or (shapes and not (degrees or planar)):
        return Position("shape", ((true or shapes)[0],))
    if len(degrees) == 1 and not planar and next(iter(degrees)) in _USUAL_AFFIXES:
        return Position("lonlat", *degrees.values())

    some = spread_rows(table, 1000)
    is_projected = settings.crs is not None and not settings.is_geographic
    numbers = {p: _numbers(some, p) for p in (*degrees.values(), *planar.values())}
    for affix, pair in planar.items():  # or acc_x and acc_y would do
        if not (
            is_projected
            or affix in _USUAL_AFFIXES
            or (abs(numbers[pair]) > 1e4).mean() > FEW
        ):
            numbers.pop(pair, None)
    moving = _moving(some, [p for p in numbers if np.isfinite(numbers[p].sum(1)).any()])
    degrees, planar = (
        {a: p for a, p in own.items() if p in moving} for own in (degrees, planar)
    )
    is_usual = any(affix in planar for affix in _USUAL_AFFIXES)
    if planar and (not degrees or (is_projected and is_usual)):
        return _choose("xy", planar, table)
    if degrees:
        return _choose("lonlat", degrees, table)
    for name, cells in some.items():
        if (cells := cells.dropna()).size and is_shape(cells.head(20)):
            return Position("shape", (name,))
    if both := next((names[name] for name in _PAIR_NAMES if name in names), None):
        return Position("pair", (both,))
    for kind, axes in (("lonlat", _DEGREES), ("xy", _PLANAR)):
        for affix, pair in _pairs(table, axes).items():
            if kind == "lonlat" or affix in _USUAL_AFFIXES:
                return Position(kind, pair)
    return Position("shape", (names["shape"],)) if "shape" in names else None


def names_position(names: list[Any], settings: Settings) -> bool:
    """Whether the names alone propose a position, as those of a header do."""
    if settings.x is not None and not str(settings.x).isdecimal():
        return {plain(settings.x), plain(settings.y)} <= set(map(plain, names))
    singles = {*_SHAPE_NAMES, *_PAIR_NAMES, "shape"} & set(map(plain, names))
    return bool(singles or _pairs(names, _DEGREES) or _pairs(names, _PLANAR))


def _holds_words(cells: pd.Series) -> bool:
    return all(isinstance(cell, str) for cell in cells) and not is_shape(cells)


def is_shape(cells: pd.Series) -> bool:
    """Whether the cells are WKT, WKB in hexadecimal, or lists of coordinates."""

    def is_one(cell: Any) -> bool:
        if isinstance(cell, list | tuple | np.ndarray):
            return len(cell) > 0 and np.shape(cell[0]) in ((2,), (3,))
        return isinstance(cell, str) and _SHAPE.match(cell) is not None

    return 2 * sum(map(is_one, cells)) >= len(cells)


def _pairs(columns: Iterable[Any], axes: tuple[Any, Any]) -> dict[str, Pair]:
    """Columns whose names differ in nothing but the axis, by what else they say."""

    names = [(column, plain(column)) for column in columns]

    def affixes(axis: tuple[str, ...]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for word, (column, name) in product(axis, names):
            if word not in name:
                continue
            rest = (
                name.removesuffix(word)
                if name.endswith(word)
                else name.replace(word, "", 1)
            )
            if len(word) > 2 or rest in _USUAL_AFFIXES or word in words(column):
                found.setdefault(rest, column)
        return found

    xs, ys = map(affixes, axes)
    pairs: dict[str, Pair] = {}
    for affix, x in xs.items():
        is_new = ys.get(affix, x) != x and (x, ys[affix]) not in pairs.values()
        if is_new and not re.fullmatch(FRACTIONS, affix):
            pairs[affix] = x, ys[affix]
    if not pairs and axes == _DEGREES:  # such as "Lat_DD" and "Long"
        x, y = ([c for c in columns if set(words(c)) & set(axis)] for axis in axes)
        return {"": (x[0], y[0])} if len(x) == len(y) == 1 and x != y else {}
    return pairs


def _numbers(table: pd.DataFrame, pair: Pair) -> np.ndarray:
    return np.column_stack([parse_coordinates(table[name], "NSEW")[0] for name in pair])


def _moving(table: pd.DataFrame, pairs: list[Pair]) -> list[Pair]:
    """A colony or a place of release hardly varies within an animal's fixes."""
    ids = [n for n in sorted(table, key=id_rank)[:1] if id_rank(n)[0] <= DEVICE]
    ids = [name for name in ids if 2 * table[name].nunique() <= len(table)]
    least = len(table[ids].drop_duplicates()) - 1 if ids else 0
    counts = {p: len(table[[*ids, *p]].drop_duplicates()) - least for p in pairs}
    most = max(counts.values(), default=0)
    return [p for p in pairs if counts[p] > max(most / 7, most > 2) or not pairs[1:]]


def _choose(kind: str, pairs: dict[str, Pair], table: pd.DataFrame) -> Position:
    """The likeliest of those that are not sparse."""
    some = spread_rows(table, 1000)
    limit = 360 if kind == "lonlat" else np.inf  # beyond it lie fill values
    counts = {a: (abs(_numbers(some, pairs[a])) <= limit).all(1).sum() for a in pairs}
    full = {a: pairs[a] for a in pairs if counts[a] >= SPARSE * max(counts.values())}
    found = _likeliest(kind, full, table)
    sparse = [pairs[a] for a in _USUAL_AFFIXES if a in pairs and a not in full]
    if sparse and not set(full) & set(_USUAL_AFFIXES):
        text = f"Took the position from {found.columns}, since {sparse[0]} is sparse; "
        remark = text, Option("x"), " and ", Option("y"), " say otherwise."
        return found._replace(remark=remark)
    return found


def _likeliest(kind: str, pairs: dict[str, Pair], table: pd.DataFrame) -> Position:
    usual = [pairs[affix] for affix in _USUAL_AFFIXES if affix in pairs]
    if usual or len(pairs) == 1:
        return Position(kind, (usual or [*pairs.values()])[0])
    for ends in SEGMENT_ENDS:
        if set(ends) <= set(pairs):
            return Position(kind, pairs[ends[0]] + pairs[ends[1]])

    places = {pair: _numbers(table, pair) @ (1, 1j) for pair in pairs.values()}
    [first, *others] = places.values()
    if all(np.allclose(first, own, equal_nan=True) for own in others):
        return Position(kind, next(iter(places)))
    # Rows that are each a journey have two ends too, though they do not chain.
    are_journeys = any(id_rank(n)[0] == JOURNEY and table[n].is_unique for n in table)
    for begin, end in permutations(places, 2):
        if are_journeys or _chain(places[begin], places[end]):
            return Position(kind, begin + end)

    strides = {pair: np.nanmedian(abs(np.diff(places[pair]))) for pair in places}
    best, second = sorted(places, key=strides.__getitem__)[:2]
    options = Option("x"), " and ", Option("y")
    if strides[second] > 3 * strides[best]:
        text = f"Took the position from {best}, since {second} jumps about; "
        return Position(kind, best, remark=(text, *options, " say otherwise."))
    text = f"There are several positions: {listing(places)}. Choose one with "
    return Position(kind, best, question=(text, *options, "."))


def _chain(begins: np.ndarray, ends: np.ndarray) -> bool:
    """Whether the rows that lead somewhere end where another begins."""
    leads = np.isfinite(begins) & np.isfinite(ends) & (begins != ends)
    meets = np.isin(ends[leads], begins[leads])
    return 2 * leads.sum() >= len(leads) and bool(meets.mean() >= 1 / 3)
