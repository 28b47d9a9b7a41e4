"""What the report is told of the cuts."""

from typing import Any

import numpy as np

from geodepth.core.journeys.records import Journeys, Records, lengths
from geodepth.errors import Option
from geodepth.files.fixes.ground import (
    along_ground,
)
from geodepth.files.fixes.pieces import Namer, Pieces
from geodepth.files.fixes.positions import Fixes
from geodepth.files.read_options import Settings
from geodepth.files.report import Timeline
from geodepth.files.split_options import BY_MOVEMENT

MOST_LISTED = 200  # homes and names in the account, which pandas copies at every step
_MOST_DRAWN = 30


def say_none_is_left(settings: Settings) -> None:
    cuts = settings.cuts
    names = [name for name in ("max_gap", "min_length") if getattr(cuts, name)]
    names += ["radius", "min_stay"] * (cuts.split in BY_MOVEMENT)
    options = [part for name in names for part in (" or ", Option(name))][1:]
    settings.report.remark(
        "No track is left. If there should be some, try another ", *options, "."
    )


def account_for(
    records: Records,
    runs: Journeys,
    chosen: dict[str, Any],
    name: Namer,
    settings: Settings,
) -> None:
    idle = np.setdiff1d(np.arange(len(records.firsts)), records.track[runs.firsts])
    shared = (runs.firsts[1:] == runs.lasts[:-1]).sum()
    settings.report.chosen["split"] = {
        "by": settings.cuts.split,
        "tracks": len(records.firsts),
        "journeys": len(runs.firsts),
        "fixes_between": int(
            len(records.points) - (runs.lasts - runs.firsts + 1).sum() + shared
        ),
        "without_journey": name(records.firsts[idle[:MOST_LISTED]]),
        **chosen,
    }


def keep_timelines(
    records: Records, fixes: Fixes, pieces: Pieces, name: Namer, settings: Settings
) -> None:
    runs, shown = pieces.runs, records.firsts[:_MOST_DRAWN]
    starts = records.steady(shown)
    for track, title in enumerate(name(shown)):
        rows = slice(*records.offsets[track : track + 2])
        own = records.track[runs.firsts] == track
        away = along_ground(lengths(records.points[rows] - starts[track]), fixes.crs)
        spans = np.column_stack([runs.firsts[own], runs.lasts[own] + 1]) - rows.start
        times = np.arange(len(away)) if fixes.times is None else fixes.times[rows]
        columns = {key: values[own] for key, values in pieces.columns.items()}
        settings.report.timelines.append(Timeline(title, times, away, spans, columns))
