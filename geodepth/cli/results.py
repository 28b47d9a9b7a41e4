"""What each subcommand makes of a study."""

from collections.abc import Callable
from typing import Any, NamedTuple

from geopandas import GeoDataFrame

from geodepth.cli import report
from geodepth.comparison import Comparison
from geodepth.frames.ranks import rank
from geodepth.frames.study import Study
from geodepth.inference.comparison import DEFAULT_PERMUTATIONS, compare
from geodepth.inference.prediction_region import prediction_region, promise
from geodepth.outliers.flags import outliers
from geodepth.routes.classification import classify
from geodepth.routes.finding import count_if_plainly_mixed
from geodepth.summaries.central_region import DEFAULT_FRACTION, central_region
from geodepth.summaries.contours import DEFAULT_LEVELS, contours
from geodepth.summaries.median_line import median_line, median_lines
from geodepth.summaries.subtracks import subtracks

EXTRA_LAYERS = ("median_lines", "corridors")
REGION_LAYER = "prediction_regions"


class Result(NamedTuple):
    table: GeoDataFrame
    lines: list[str]  # to print
    extras: dict[str, GeoDataFrame]  # further layers
    comparison: Comparison | None = None


def _rank(study: Study, _: dict[str, Any]) -> Result:
    options, ranked = study.options, rank(study)
    planes = {tuple(group.key.values()): group.plane for group in study.groups}
    lines = [
        *report.ranking(ranked, planes, study.methods(), options.by, options.prefix)
    ]
    if study.whole is not study:
        lines += report.strays(study)
    elif options.reference is None and (count := count_if_plainly_mixed(study)):
        lines += report.mixture(count, is_grouped=bool(options.by))
    return Result(ranked, lines, {})


def _routes(study: Study, own: dict[str, Any]) -> Result:
    table = outliers(study, own.get("threshold"), onto=rank(study))
    lines = median_line(study, "z" in own)
    regions = central_region(study, own.get("fraction", DEFAULT_FRACTION))
    extras = dict(zip(EXTRA_LAYERS, (lines, regions)))
    return Result(table, [*report.routes(table, study, median_lines(study))], extras)


def _classify(study: Study, own: dict[str, Any]) -> Result:
    table = classify(study, own["label"], own.get("directed", True))
    return Result(table, [*report.classes(table, study.options.prefix)], {})


def _outliers(study: Study, own: dict[str, Any]) -> Result:
    table = outliers(study, own.get("threshold"), own.get("alpha"))
    return Result(table, [*report.outliers(table, study)], {})


def _compare(study: Study, own: dict[str, Any]) -> Result:
    unit, count = own.get("unit"), own.get("permutations", DEFAULT_PERMUTATIONS)
    found = Comparison(
        study, compare(study, own["column"], unit, count), count, bool(unit)
    )
    return Result(found.stretches, repr(found).split("\n"), {}, found)


def _median_line(study: Study, own: dict[str, Any]) -> Result:
    if "subtracks" in own:
        return _shapes(subtracks(study, own["subtracks"], None))
    return _shapes(median_line(study, "z" in own))


def _shapes(table: GeoDataFrame) -> Result:
    return Result(table, [*report.shapes(table)], {})


_COMMANDS: dict[str, Callable[[Study, dict[str, Any]], Result]] = {
    "rank": _rank,
    "routes": _routes,
    "classify": _classify,
    "compare": _compare,
    "outliers": _outliers,
    "median-line": _median_line,
    "contours": lambda study, own: _shapes(
        contours(study, own.get("levels", DEFAULT_LEVELS))
    ),
}


def result_of(command: str, study: Study, own: dict[str, Any]) -> Result:
    """`own` are the flags of single commands."""
    result = _COMMANDS[command](study, own)
    if "coverage" in own:
        wanted = own["coverage"], own.get("unit")
        found = result.extras[REGION_LAYER] = prediction_region(study, *wanted)
        if len(found):
            result.lines.extend(
                report.regions(found, promise(*wanted), len(study.groups))
            )
    return result
