"""How well routes, classes, outliers and median lines match labels, and at what cost.

python -m tests.benchmarks.routes [FOLDER [--quick]]

The folder holds the labelled sets that docs/routes.md names, as GeoParquet. The
yardsticks need scikit-learn.
"""

import sys
import warnings
from pathlib import Path

import geopandas
import numba
import numpy as np
import pandas as pd
import shapely
from sklearn.cluster import HDBSCAN
from sklearn.metrics import normalized_mutual_info_score
from sklearn.model_selection import StratifiedKFold

import geodepth
from tests.benchmarks import scenarios
from tests.benchmarks.scenarios import agreement, cut_short
from tests.benchmarks.timing import header, row, timed
from tests.benchmarks.workloads import bundle, fan
from tests.shapes import SAMPLES, frame

CHOSEN_ON = (
    "cross casia flight_routes buses paris vulture_flyways albatross_trips pedes3"
)
HELD_OUT = "traffic pigeons flights.csv labomni cairns sfo_arrivals"


def resampled(lines, count):
    places = np.linspace(0, 1, count)
    points = shapely.line_interpolate_point(
        np.array(lines)[:, None], places, normalized=True
    )
    return shapely.get_coordinates(points).reshape(len(lines), count, 2)


@numba.njit
def warping_distances(tracks, either_way):
    """All-pairs dynamic time warping."""
    count, length, _ = tracks.shape
    found, costs = np.zeros((count, count)), np.full((length + 1, length + 1), np.inf)
    costs[0, 0] = 0
    for a in range(count):
        for b in range(a):
            best = np.inf
            for way in range(1 + either_way):
                for i in range(length):
                    for j in range(length):
                        k = length - 1 - j if way else j
                        dx, dy = (
                            tracks[a, i, 0] - tracks[b, k, 0],
                            tracks[a, i, 1] - tracks[b, k, 1],
                        )
                        before = min(costs[i, j], costs[i, j + 1], costs[i + 1, j])
                        costs[i + 1, j + 1] = np.sqrt(dx * dx + dy * dy) + before
                best = min(best, costs[length, length])
            found[a, b] = found[b, a] = best
    return found


def routes_and_classes(sets):
    header(
        "set",
        "ARI",
        "cut short",
        "steadiness",
        "of DTW and HDBSCAN",
        "NMI",
        "`classify`",
        "nearest by DTW",
    )
    figures = []
    for name, tracks in sets.items():
        directed, truth = name != "pedes3", pd.factorize(tracks.label)[0]
        tracks, is_scored = tracks.assign(label=truth), truth >= 0

        def score(routes, truth=truth, is_scored=is_scored):
            return agreement(truth[is_scored], routes[is_scored])

        found = tracks.curvedepth.routes(directed=directed).route_no
        partial = tracks.set_geometry(cut_short(tracks.geometry, 0), crs=tracks.crs)
        planar = tracks.curvedepth.projected().geometry
        distances = warping_distances(resampled(planar, 30), not directed)
        theirs = HDBSCAN(5, metric="precomputed", copy=True).fit_predict(distances)
        right = np.zeros(2)
        for known, new in StratifiedKFold(5, shuffle=True, random_state=0).split(
            truth, truth
        ):
            known, new = known[is_scored[known]], new[is_scored[new]]
            ours = tracks.iloc[new].curvedepth.classify(
                tracks.iloc[known], "label", directed=directed
            )
            nearest = truth[known][distances[np.ix_(new, known)].argmin(axis=1)]
            right += (ours.predicted == truth[new]).sum(), (nearest == truth[new]).sum()
        figures.append(
            [
                score(found),
                score(partial.curvedepth.routes(directed=directed).route_no),
                steadiness(tracks, found, directed),
                score(np.where(theirs < 0, np.nan, theirs)),
                normalized_mutual_info_score(
                    truth[is_scored], found[is_scored].fillna(0)
                ),
                *right / is_scored.sum(),
            ]
        )
        row(name, *(f"{value:.3f}" for value in figures[-1]))
    row("mean", *(f"{value:.3f}" for value in np.mean(figures, axis=0)))


def steadiness(tracks, found, directed):
    """The agreement with the routes that are found without a tenth of the tracks."""
    scores = []
    for seed in range(5):
        some = tracks.sample(frac=0.9, random_state=seed)
        before = found[some.index].to_numpy(float, na_value=np.nan)
        before = np.where(np.isnan(before), -1 - np.arange(len(some)), before)
        scores.append(
            agreement(before, some.curvedepth.routes(directed=directed).route_no)
        )
    return np.mean(scores)


def worst_gaps(lines, others):
    """Directed Hausdorff distances, from each line to each other."""
    points = shapely.points(resampled(lines, 400))
    return np.array([shapely.distance(points, other).max(axis=1) for other in others]).T


def lines_of_paris():
    flights = geodepth.read_tracks(SAMPLES / "paris.csv.gz", z="auto", despike=True)
    flights = flights.curvedepth.routes()
    lines = flights.curvedepth.median_line(by="auto", z_scale="auto").to_crs(2154)
    ratios, heights_fit = [], []
    for number, line in zip(lines.route_no, lines.geometry):
        own = np.array(flights[flights.route_no == number].to_crs(2154).geometry)
        usual = np.median(np.sort(worst_gaps(own, own), axis=1)[:, 1])
        ratios.append(worst_gaps([line], own).min() / usual)
        ends = np.array([[one.coords[0][2], one.coords[-1][2]] for one in [line, *own]])
        heights_fit.append(
            all((ends[1:].min(0) <= ends[0]) & (ends[0] <= ends[1:].max(0)))
        )
    header("routes of Paris", "greatest fit, over the flights'", "end heights in range")
    row(len(lines), f"{max(ratios):.2f}", sum(heights_fit))


def median_lines(folder):
    errors, ratios = [], []
    for _, group in geopandas.read_parquet(folder / "segments.parquet").groupby(
        "group"
    ):
        [road], traces = group.geometry[group.is_truth], group.geometry[~group.is_truth]
        [line] = traces.curvedepth.median_line().geometry
        points = shapely.points(resampled([line, road], 100))
        errors.append(100 * shapely.distance(points, [[road], [line]]).mean())
        ratios.append(line.length / road.length)
    header("error on segments", "greatest length over the road's")
    row(f"{np.mean(errors):.3f}", f"{max(ratios):.2f}")


def simulations():
    header("simulation, five seeds", "least", "mean")

    def report(name, measure):
        values = [measure(seed) for seed in range(100, 105)]
        row(name, f"{min(values):.3f}", f"{np.mean(values):.3f}")

    def score(lines, truth):
        return agreement(truth, frame(lines).curvedepth.routes().route_no)

    def planted(kind, seed):
        lines, is_planted = scenarios.planted_in_fan(kind, 600, seed)
        flags = frame(lines).curvedepth.outliers().is_outlier
        return flags[is_planted].mean(), 1 - flags[~is_planted].mean()

    def busiest_share(seed):
        return (
            frame(bundle(500, 50, seed)).curvedepth.routes().route_no == 1
        ).sum() / 500

    report("ARI, `fan(300, 50, 12)`", lambda seed: score(*fan(300, 50, 12, seed)))
    report("ARI, `town(400, 12)`", lambda seed: score(*scenarios.town(400, 12, seed)))
    report("Share of `bundle(500, 50)` on route 1", busiest_share)
    for kind in ("shift", "detour"):
        found = {seed: planted(kind, seed) for seed in range(100, 105)}
        report(
            f"Share of {kind}s flagged, in `fan(600, 50, 8)`",
            lambda s, f=found: f[s][0],
        )
        report("Share of the others left alone", lambda s, f=found: f[s][1])


def growth():
    header("`fan(n, 50, 8)`", "ARI", "routes", "CPU s")
    for count in (10_000, 100_000):
        lines, truth = fan(count, 50, 8)
        accessor, found = frame(shapely.linestrings(lines)).curvedepth, []
        ours = timed(lambda a=accessor, f=found: f.append(a.routes().route_no)).cpu
        ari = agreement(truth, found[0])
        row(f"{count:,}", f"{ari:.3f}", found[0].max(), f"{ours:.1f}")


def main():
    warnings.simplefilter("ignore", geodepth.GeoDepthWarning)
    warnings.filterwarnings("ignore", "The least populated class")
    flights = geodepth.read_tracks(SAMPLES / "flights.csv")
    flights = flights.rename(columns={"route": "label"})
    for folder in (Path(name) for name in sys.argv[1:2] if name != "--quick"):
        for names in (CHOSEN_ON, HELD_OUT):
            routes_and_classes(
                {
                    name: flights
                    if name == "flights.csv"
                    else geopandas.read_parquet(folder / f"{name}.parquet")
                    for name in names.split()
                }
            )
        median_lines(folder)
    lines_of_paris()
    simulations()
    if "--quick" not in sys.argv:
        growth()


if __name__ == "__main__":
    main()
