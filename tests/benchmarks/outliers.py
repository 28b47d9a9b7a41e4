"""Outliers and prediction regions on real tracks.

python -m tests.benchmarks.outliers LABELLED TRACKS

LABELLED is the folder of the benchmark of routes. TRACKS has `as_lines` and `elk`.
"""

import sys
import warnings
from pathlib import Path

import geopandas
import numpy as np
from sklearn.metrics import roc_auc_score

import geodepth
from tests.benchmarks.timing import header, row

LABELS = {
    "traffic_anomaly": "is_anomaly",
    "casia": "is_anomaly",
    "vru": "is_anomaly",
    "sfo_arrivals": "go_around",
}
NEW_TRACKS = 1500  # at least, over the splits of a set


def anomalies(folder):
    header("set", "AUC", "anomalies flagged", "others flagged")
    for name, label in LABELS.items():
        found = geopandas.read_parquet(folder / f"{name}.parquet").curvedepth.outliers()
        shares = found.groupby(label).is_outlier.mean()
        area = roc_auc_score(found[label], found.outlying)
        row(name, f"{area:.3f}", f"{shares[True]:.0%}", f"{shares[False]:.1%}")


def overlap(tracks, flags, seed):
    """Of the flags before and after a tenth of the tracks is dropped."""
    after = tracks.sample(frac=0.9, random_state=seed).curvedepth.outliers().is_outlier
    before = flags[after.index]
    return (before & after).sum() / either if (either := (before | after).sum()) else 1


def splits(tracks):
    """A random third is new."""
    for seed in range(max(3 * NEW_TRACKS // len(tracks), 3)):
        new = tracks.sample(frac=1 / 3, random_state=seed)
        yield tracks.drop(new.index), new


def share_held(known, new, **options):
    [region] = known.curvedepth.prediction_region(0.9, **options).geometry
    flown = new.curvedepth.projected().to_crs(new.crs)  # long steps are geodesics
    return flown.covered_by(region).mean()


def error_rates(folder):
    header("set", "tracks", "flagged", "overlap", "least", "p ≤ 0.05", "held at 0.9")
    for path in sorted(folder.glob("*.parquet")):
        if len(tracks := geopandas.read_parquet(path)) <= 100:
            continue
        flags = tracks.curvedepth.outliers().is_outlier
        overlaps = [overlap(tracks, flags, seed) for seed in range(10)]
        alarms, held = np.mean(
            [
                (
                    (new.curvedepth.outliers(reference=known).outlier_p <= 0.05).mean(),
                    share_held(known, new),
                )
                for known, new in splits(tracks)
            ],
            axis=0,
        )
        steadiness = f"{np.mean(overlaps):.2f}", f"{min(overlaps):.2f}"
        shares = (f"{share:.1%}" for share in (flags.mean(), alarms, held))
        row(path.stem, f"{len(tracks):,}", next(shares), *steadiness, *shares)


def left_out_animals(folder):
    legs = geodepth.read_tracks(folder, crs=32611, split="migrations")
    animal = legs.columns[0]
    header("elk", "legs", "held, with `unit`", "without")
    held = [
        [share_held(legs.drop(own.index), own, unit=unit) for unit in (animal, None)]
        for _, own in legs.groupby(animal)
    ]
    row(len(held), len(legs), *(f"{share:.0%}" for share in np.mean(held, axis=0)))


if __name__ == "__main__":
    warnings.simplefilter("ignore", geodepth.GeoDepthWarning)
    labelled, real = map(Path, sys.argv[1:])
    anomalies(labelled)
    left_out_animals(real / "elk")
    error_rates(real / "as_lines")
