"""How well the analyses find known answers.

python -m tests.benchmarks.analyses
"""

import itertools

import numpy as np
import shapely

import geodepth
from tests.benchmarks.scenarios import (
    mean_distance,
    planted,
    planted_in_fan,
    rides,
    winding_road,
)
from tests.benchmarks.timing import header, row, timed
from tests.benchmarks.workloads import bundle
from tests.shapes import SAMPLES, frame

SEEDS = range(10)


def median_line():
    road, figures = shapely.LineString(winding_road()), []
    for seed in SEEDS:
        tracks = rides(seed)
        [line] = frame(tracks).curvedepth.median_line().geometry
        best = min(mean_distance(track, road) for track in tracks)
        figures.append((mean_distance(line, road), best, line.length / road.length))
    header("median line from the road, m", "best ride, m", "length over the road's")
    row(
        *(
            f"{low:.3g} to {high:.3g}"
            for low, high in zip(np.min(figures, 0), np.max(figures, 0))
        )
    )


def area_under_curve(scores, truth):
    return np.mean([s[t, None] > s[~t] for s, t in zip(scores, truth)])


def outliers():
    header(
        "planted",
        "offset",
        "flagged",
        "false alarms",
        "Fréchet, at as many alarms",
        "AUC",
        "of Fréchet",
        "of depth",
    )
    for kind in ("shift", "detour"):
        for offset in (3, 2, 1.5):
            trials = [planted(kind, offset, seed) for seed in SEEDS]
            truth = np.array([is_planted for _, is_planted in trials])
            accessors = [frame(lines).curvedepth for lines, _ in trials]
            found = [accessor.outliers() for accessor in accessors]
            flags = np.array([result.is_outlier for result in found])
            ours = np.array([result.outlying for result in found])
            depth = -np.array([accessor.depth() for accessor in accessors])
            frechet = 1 / np.array([a.depth(measure="frechet") for a in accessors]) - 1
            frechet /= np.median(frechet, axis=1, keepdims=True)
            alarms = flags[~truth].mean()
            theirs = (frechet[truth] > np.quantile(frechet[~truth], 1 - alarms)).mean()
            areas = [
                f"{area_under_curve(scores, truth):.2f}"
                for scores in (ours, frechet, depth)
            ]
            row(
                kind,
                offset,
                f"{flags[truth].mean():.0%}",
                f"{alarms:.1%}",
                f"{theirs:.0%}",
                *areas,
            )


def outliers_in_a_fan():
    header("planted in `fan`", "tracks", "flagged", "false alarms")
    for kind, count in itertools.product(("shift", "detour"), (200, 1000)):
        trials = [planted_in_fan(kind, count, seed) for seed in SEEDS]
        truth = np.array([is_planted for _, is_planted in trials])
        flags = np.array(
            [frame(lines).curvedepth.outliers().is_outlier for lines, _ in trials]
        )
        row(kind, count, f"{flags[truth].mean():.0%}", f"{flags[~truth].mean():.1%}")


def deepest_point():
    header("set", "found", "best of all vertices and crossings", "their number")
    for path in sorted(SAMPLES.glob("*.csv")):
        planar = geodepth.read_tracks(path).curvedepth.projected()
        noded = shapely.union_all(planar.geometry.array)
        places = frame(
            shapely.points(np.unique(shapely.get_coordinates(noded), axis=0)),
            planar.crs,
        )
        best = places.curvedepth.depth(reference=planar, method="exact").max()
        found = planar.curvedepth.deepest_point().depth.item()
        row(path.stem, f"{found:.4f}", f"{best:.4f}", f"{len(places):,}")


def cost_after_ranking():
    tracks = frame(bundle(450, 100))
    ranked = tracks.curvedepth.rank().curvedepth
    calls = [ranked.outliers, ranked.median_line, ranked.central_region]
    seconds = [timed(call, 3).cpu for call in (tracks.curvedepth.rank, *calls)]
    header("`rank()`", *(f"`{call.__name__}()`" for call in calls), "together")
    row(
        *(f"{s:.2f}" for s in seconds),
        f"{sum(seconds[1:]) / seconds[0]:.2f} of `rank()`",
    )


if __name__ == "__main__":
    cost_after_ranking()
    median_line()
    outliers()
    outliers_in_a_fan()
    deepest_point()
