"""A download holds more than its tracks, such as tables of places."""

import shapely

from geodepth.files.copies import without_copies
from geodepth.files.fixes.doubts import is_scatter
from geodepth.files.fixes.ground import ground_points
from geodepth.files.fixes.names import DEVICE, id_rank, is_id_name
from geodepth.files.parts import Part
from geodepth.files.report import Report


def without_side_tables(parts: list[Part], report: Report) -> list[Part]:
    if len(parts) == 1:
        return parts
    has_crs = any(part.tracks.crs is not None for part in parts)
    reasons = [
        None
        if part.is_asked_for
        else "Its positions have no CRS."
        if has_crs and part.tracks.crs is None and part.report.questions
        else "It lists places, not tracks."
        if _lists_places(part)
        else None
        for part in parts
    ]
    if not all(reasons):
        for part, reason in zip(parts, reasons):
            report.skipped |= dict.fromkeys(part.names if reason else (), str(reason))
        parts = [part for part, reason in zip(parts, reasons) if not reason]
    return without_copies(parts, report)


def _lists_places(part: Part) -> bool:
    """Each row stands alone, or has a name of its own and no time, or lies anywhere."""
    if not part.are_fixes or part.tracks.empty:
        return False
    chosen, shapes = part.report.chosen, part.tracks.geometry.array
    if chosen["rows_are"] == "fixes" and len(part.tracks) > 0.9 * chosen["rows"]:
        return True
    if any(id_rank(name)[0] <= DEVICE for name in chosen["id"]):
        return False
    names = [
        name for name in part.table if is_id_name(name) or "name" in str(name).lower()
    ]
    are_named = any(part.table[name].astype(str).is_unique for name in names)
    xy, track = shapely.get_coordinates(shapes, return_index=True)
    is_anywhere = is_scatter(ground_points(xy, part.tracks.crs), track).mean() > 0.5
    if chosen["time"]:
        return bool(are_named and is_anywhere)
    return bool(are_named or is_anywhere)
