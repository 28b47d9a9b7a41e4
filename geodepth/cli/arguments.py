"""The command's flags. Each has the name of the Python option that it sets."""

import argparse
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NoReturn

from geodepth import __version__
from geodepth.errors import Option, literal
from geodepth.options import DEFAULT_THRESHOLD, ENGINES, MEASURES, METHODS
from geodepth.plots.figure import KINDS
from geodepth.trajectories.options import CUT_OPTIONS, SPLITS, names_a_file

READING = (
    "id",
    "time",
    "x",
    "y",
    "crs",
    "layer",
    "dayfirst",
    "encoding",
    "z",
    "z_unit",
    *CUT_OPTIONS,
)
DEPTH = (
    "reference",
    "by",
    "plane",
    "method",
    "engine",
    "measure",
    "normalize",
    "leave_one_out",
    "prefix",
    "min_span",
    "tol",
    "z_scale",
    "samples",
    "seed",
    "workers",
    "progress",
)
ROUTES = ("directed", "min_tracks", "detail")
# Of single commands.
OWN = (
    "threshold",
    "alpha",
    "coverage",
    "levels",
    "fraction",
    "label",
    "directed",
    "column",
    "unit",
    "permutations",
    "subtracks",
    "z",  # which gives median lines heights
)
LOOK = ("tiles", "panels")  # of a picture
_COMMANDS = {
    "inspect": "show how files are read, and the flags that would repeat it",
    "rank": "add depth, rank and median columns",
    "routes": "find the routes, each with its typical track, outliers and corridor",
    "classify": "give tracks the labels of the known ones that they follow",
    "outliers": "flag the tracks that are unlike their nearest",
    "compare": "test whether groups of tracks go the same way",
    "median-line": "construct one line along the middle of the tracks",
    "contours": "outline the regions of equal point depth",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"geodepth: error: {message} (see {self.prog} --help)\n")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        "geodepth",
        description="Rank tracks by curve stabbing depth.",
        allow_abbrev=False,
    )
    parser.add_argument(
        "--version", action="version", version=f"geodepth {__version__}"
    )
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, purpose in _COMMANDS.items():
        command = commands.add_parser(
            name,
            help=purpose,
            description=purpose.capitalize() + ".",
            usage="%(prog)s INPUT [INPUT ...] [options]",
            allow_abbrev=False,
        )
        _add_files(command.add_argument, name)
        _add_reading(command.add_argument_group("reading").add_argument)
        _add_cuts(command.add_argument_group("cutting and cleaning").add_argument)
        if name == "inspect":
            continue
        if name == "compare":
            _add_comparison(command.add_argument_group("comparison").add_argument)
        if name in ("rank", "routes", "outliers"):
            _add_region(command.add_argument_group("prediction region").add_argument)
        if name in ("routes", "classify"):
            _add_routes(command.add_argument_group("routes").add_argument, name)
        _add_running(command.add_argument_group("computing").add_argument, name)
        if name not in ("classify", "compare"):
            _add_depth(command.add_argument_group("depth").add_argument, name)
    return parser


def _add_files(add: Callable[..., Any], command: str) -> None:
    add("input", nargs="+", metavar="INPUT", help="track files, folders or archives")
    add(
        "-o",
        "--output",
        type=Path,
        help=".gpkg .geojson .shp .fgb .parquet .kml .kmz .gpx or .csv",
    )
    if command == "inspect":
        add(
            "--fixes",
            action=argparse.BooleanOptionalAction,
            help="write every fix with its part, to mend and read again "
            "(default: if the output's name ends in fixes)",
        )
        add(
            "--plot",
            type=Path,
            metavar="FILE",
            help="distance from the start against time, with the cuts",
        )
    else:
        add(
            "--plot",
            type=Path,
            metavar="FILE",
            help="a picture: .png .svg .pdf or .html",
        )
        add(
            "--tiles",
            metavar="PROVIDER",
            help="under the picture: a name such as Esri.WorldImagery, "
            "an address with {z}, {x} and {y}, or 'none'",
        )
    if command not in ("inspect", "compare"):
        add("--panels", action="store_true", default=None, help="one for each group")
    add("--overwrite", action="store_true", help="replace files, but never an input")
    add("--cut-at-180", action="store_true", help="cut the output's tracks there")
    if command == "rank":
        add("--kind", choices=KINDS, help="of the picture (default: depth)")
        add(
            "--scheduler",
            metavar="ADDRESS",
            help="run on Dask; INPUT and OUTPUT are GeoParquet folders",
        )
    if command in ("outliers", "routes"):
        default = f"(default: {DEFAULT_THRESHOLD})"
        add(
            "--threshold",
            type=float,
            help=f"flag scores above this; 1 is usual {default}",
        )
    if command == "outliers":
        add("--alpha", type=float, help="with --reference: the rate of false alarms")
    if command == "median-line":
        add(
            "--subtracks",
            type=int,
            metavar="N",
            help="give 5 to 13 sub-tracks of ECAC Doc 29 in its place",
        )
    if command == "contours":
        add(
            "--levels",
            type=_levels,
            help="a count, or depths such as 0.1,0.2 (default: 5)",
        )


def _add_reading(add: Callable[..., Any]) -> None:
    add(
        "--id",
        action="append",
        metavar="COLUMN",
        help="names the track: a column, or its number from 0; may be repeated",
    )
    add(
        "--time", action="append", metavar="COLUMN", help="the time; or date, then time"
    )
    add("--x", metavar="COLUMN", help="longitude or easting")
    add("--y", metavar="COLUMN", help="latitude or northing")
    add("--z", metavar="COLUMN", help="keep heights: their column, or 'auto'")
    add("--z-unit", metavar="UNIT", help="of the heights: m, ft, km or fl")
    add("--crs", help="of the input, such as EPSG:32633, or 'planar'")
    add("--layer", help="the layer or sheet")
    add(
        "--dayfirst", action=argparse.BooleanOptionalAction, help="01/02 is in February"
    )
    add("--encoding", help="of a text file, such as cp1251")


def _add_cuts(add: Callable[..., Any]) -> None:
    add(
        "--split",
        type=_split,
        metavar="HOW",
        help=f"cut into journeys: {', '.join(SPLITS)}; or a file with start and end",
    )
    add("--radius", type=float, metavar="METRES", help="of a range, home or stop")
    add("--min-stay", metavar="DURATION", help="that ends a journey, such as 30D")
    add("--home", type=_home, metavar="LON,LAT", help="of trips; or its two columns")
    add("--min-length", type=float, metavar="METRES", help="drop shorter tracks")
    add("--max-gap", metavar="DURATION", help="split at longer pauses, such as 4h")
    add("--despike", action="store_true", default=None, help="drop wild fixes")
    add("--max-speed", type=float, metavar="M/S", help="drop fixes that imply more")


def _split(text: str) -> str:
    if text not in SPLITS and not names_a_file(text):
        raise argparse.ArgumentTypeError(f"give {', '.join(SPLITS)}, or a file")
    return text


def _home(text: str) -> tuple[Any, ...]:
    try:
        return tuple(map(float, text.split(",")))
    except ValueError:
        return tuple(text.split(","))


def parse(argv: Sequence[str]) -> argparse.Namespace:
    """argparse would take the -3.5,58 of `--home` for a flag."""
    words = list(argv)
    if "--home" in words[:-1]:
        at = words.index("--home")
        end = at + (2 if "," in words[at + 1] else 3)
        words[at:end] = ["--home=" + ",".join(words[at + 1 : end])]
    return build_parser().parse_args(words)


def _add_routes(add: Callable[..., Any], command: str) -> None:
    add(
        "--directed",
        action=argparse.BooleanOptionalAction,
        help="there and back are two routes (default: they are)",
    )
    if command == "routes":
        add("--min-tracks", type=int, help="fewer make no route (default: 3)")
        add("--detail", type=float, help="more gives more routes (default: 1)")
        add("--fraction", type=float, help="of a route in its corridor (default: 0.5)")
    else:
        known = "the known tracks, read like INPUT"
        add("--reference", required=True, metavar="PATH", help=known)
        add("--label", required=True, metavar="COLUMN", help="their labels")


def _add_region(add: Callable[..., Any]) -> None:
    add(
        "--coverage", type=float, help="add a layer that holds this share of new tracks"
    )
    add("--unit", action="append", metavar="COLUMN", help="of new animals or aircraft")


def _add_comparison(add: Callable[..., Any]) -> None:
    names: dict[str, Any] = {"action": "append", "metavar": "COLUMN"}
    add("--column", "--by", required=True, help="holds the groups", **names)
    add("--unit", help="the animal or aircraft, if one has several tracks", **names)
    add("--permutations", type=int, help="(default: 999)")
    add("--seed", type=int, help="(default: 0)")
    _add_z_scale(add)


def _add_running(add: Callable[..., Any], command: str) -> None:
    if command != "compare":
        add(
            "--by",
            action="append",
            metavar="COLUMN",
            help="work within groups, or with 'auto' within routes; may be repeated",
        )
    add("--plane", metavar="CRS", help="the projected CRS to compute in")
    add("--workers", type=int, help="threads (default: all cores)")
    add("--progress", action=argparse.BooleanOptionalAction, help="show a progress bar")
    if command not in ("median-line", "contours", "compare"):
        add("--prefix", help="put this before the names of the new columns")


def _add_depth(add: Callable[..., Any], command: str) -> None:
    add("--method", choices=METHODS, help="(default: auto)")
    add("--engine", choices=ENGINES, help="(default: numba)")
    add(
        "--tol",
        type=float,
        help="the widest 95%% error bar when sampling (default: 0.005)",
    )
    add("--samples", type=int, help="ray pairs per track, with --method rays")
    add("--seed", type=int, help="(default: 0)")
    if command != "contours":
        _add_z_scale(add)
        add("--measure", choices=MEASURES, help="(default: stabbing)")
        add(
            "--min-span",
            type=float,
            help="of a typical track, over the median (default: 0.9)",
        )
    if command in ("rank", "outliers"):
        add(
            "--reference",
            metavar="PATH",
            help="score against these tracks, read like INPUT",
        )
    if command in ("rank", "contours"):
        add(
            "--normalize",
            action=argparse.BooleanOptionalAction,
            help="divide by the number of tracks",
        )
    if command == "rank":
        add(
            "--leave-one-out",
            action="store_true",
            default=None,
            help="score each against the others",
        )


def _add_z_scale(add: Callable[..., Any]) -> None:
    add(
        "--z-scale",
        type=_z_scale,
        metavar="FACTOR",
        help="work in space, with heights multiplied by this; or 'auto'",
    )


def _z_scale(text: str) -> float | str:
    try:
        return text if text == "auto" else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError("give a number, or 'auto'") from None


def _levels(text: str) -> int | list[float]:
    try:
        return (
            int(text) if text.isdigit() else [float(part) for part in text.split(",")]
        )
    except ValueError:
        raise argparse.ArgumentTypeError(
            "give a count, or depths such as 0.1,0.2"
        ) from None


def given(arguments: argparse.Namespace, names: tuple[str, ...]) -> dict[str, Any]:
    """The flags that were set, as keywords. `--id ''` stands for no column."""
    keywords = {}
    for name in names:
        value = getattr(arguments, name, None)
        if value is None:
            continue
        if name in ("id", "time"):
            value = [column for column in value if column]
        keywords["crs" if name == "plane" else name] = value
    return keywords


def as_flag(option: Option, quote: Callable[[Any], str] = literal) -> str:
    """An option that a message names, as it would be typed here."""
    name, value = (option.flag or option.name).replace("_", "-"), option.value
    if value is ... or value is True:
        return f"--{name}"
    if value is False:
        return f"--no-{name}"
    if isinstance(value, tuple):
        value = ",".join(map(str, value))
    values = value if isinstance(value, list) else [value]
    return " ".join(f"--{name} {quote(one)}" for one in values or [""])
