"""The account of one read: what it chose, left out, warns of and has to ask."""

import json
from collections import Counter
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import Any, NamedTuple

import numpy as np
from geopandas import GeoDataFrame

from geodepth.errors import InputError, Option, Phrase, listing, warn

ATTRIBUTE = "reading"
Z_LACKS_UNIT = "z_lacks_unit"  # marks a table whose Z was passed on as it is
FEW = 0.1  # of the rows. More that cannot be read are no accident, and are refused.
FIX_ROW = "gd_row"  # numbers the rows in a table of fixes, and marks it as ours
SPARSE = 0.5  # a column with no more than this share of another's rows gives way to it
MANY = 0.2  # of the rows; to lose more in these ways casts doubt on a reading

Sentence = tuple[Phrase, ...]


class Timeline(NamedTuple):
    """One track's distance from its start, and where it was cut."""

    name: str
    times: np.ndarray
    metres: np.ndarray
    spans: np.ndarray  # of its pieces, as starts and stops
    columns: dict[str, np.ndarray]  # of its pieces


@dataclass
class Report:
    """Collects all of it, for one error or one warning at the end."""

    tables: list[dict[str, Any]] = field(default_factory=list)
    dropped: Counter[str] = field(default_factory=Counter)
    skipped: dict[str, str] = field(default_factory=dict)  # a file, and why
    remarks: list[Sentence] = field(default_factory=list)
    questions: list[Sentence] = field(default_factory=list)
    keeps_timelines: bool = False  # for a picture
    timelines: list[Timeline] = field(default_factory=list)
    keeps_fixes: bool = False  # for the table of fixes
    lost: list[tuple[str, Any]] = field(default_factory=list)  # a cause, and its fixes
    chosen: dict[str, Any] = field(default_factory=dict)  # for the table at hand

    def remark(self, *parts: Phrase) -> None:
        if parts not in self.remarks:
            self.remarks.append(parts)

    def ask(self, *parts: Phrase) -> None:
        """Reading goes on with a stand-in answer, to find the other questions."""
        if parts not in self.questions:
            self.questions.append(parts)

    def skip(self, name: str, error: Exception) -> None:
        """The error's first sentence is the reason."""
        reason = str(error).rpartition(f"{name}: ")[2]
        self.skipped[name] = reason.partition(". ")[0].rstrip(".")[:200] + "."

    def include(self, other: "Report", lead: str = "") -> None:
        """Take in the report on one table. `lead` goes before its questions."""
        self.tables.append(other.chosen)
        self.timelines += other.timelines
        self.dropped.update(other.dropped)
        for parts in other.remarks:
            self.remark(*parts)
        if other.questions:
            self.ask(lead, *joined(other.questions))

    def close(self, tracks: GeoDataFrame) -> None:
        """Raise the questions; or else warn, and leave the account with the tracks."""
        if self.questions:
            raise InputError(*joined([*self.questions, *self.remarks]))
        dropped = {what: int(count) for what, count in self.dropped.items() if count}
        tracks.attrs[ATTRIBUTE] = {
            "tables": json.loads(json.dumps(self.tables, default=str)),
            "dropped": dropped,
            "skipped": self.skipped,
            "remarks": ["".join(map(str, parts)) for parts in self.remarks],
        }
        counts = ", ".join(f"{what} ({count:,})" for what, count in dropped.items())
        losses: list[Sentence] = [(f"Dropped {counts}.",)] if dropped else []
        if self.skipped:
            losses.append((f"Skipped {_some_files(list(self.skipped))}.",))
        if losses or self.remarks:
            warn(*joined([*self._doubts(), *losses, *self.remarks]))

    def _doubts(self) -> list[Sentence]:
        """A reading that drops many rows is evidence against itself."""
        rows = sum(table.get("rows", 0) for table in self.tables)
        count = (
            self.dropped["repeated fixes"]
            + self.dropped["rows without a readable time"]
        )
        lead = f"{count:,} of {rows:,} rows were lost as repeats or for want of a time"
        return [(lead, ". Check ", Option("time"), ".")] * (count > MANY * rows)


def joined(sentences: list[Sentence]) -> list[Phrase]:
    return [part for sentence in sentences for part in (" ", *sentence)][1:]


def _some_files(names: list[str], most: int = 10) -> str:
    """One of each suffix first, so that no kind of file goes unseen."""
    firsts = {PurePath(name).suffix: name for name in reversed(names)}.values()
    names = sorted(names, key=lambda name: name not in firsts)
    return listing(names, most) + f" ({len(names):,} files)" * (len(names) > most)
