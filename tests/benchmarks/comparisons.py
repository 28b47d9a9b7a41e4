"""How often `compare` rejects at the 5% level, beside the energy test.

python -m tests.benchmarks.comparisons [--runs 200] [--null-runs 1000]
"""

import argparse
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import shapely

from tests.benchmarks.workloads import bundle
from tests.shapes import frame

HALF = 20


def shifted(tracks, _):
    tracks[HALF:, :, 1] += 0.45
    return tracks


def partial(tracks, rng):
    """Each keeps 50% to 90% of its way."""
    kept = (rng.uniform(0.5, 0.9, len(tracks)) * tracks.shape[1]).astype(int)
    starts = rng.integers(tracks.shape[1] - kept + 1)
    return [xy[a : a + n] for xy, a, n in zip(shifted(tracks, rng), starts, kept)]


def wild(tracks, rng):
    tracks[rng.choice(len(tracks), 4, replace=False)] += rng.normal(0, 6, (4, 1, 2))
    return shifted(tracks, rng)


def bump(tracks, _):
    share = np.clip((np.linspace(0, 1, tracks.shape[1]) - 0.4) / 0.2, 0, 1)
    tracks[HALF:, :, 1] += 0.8 * np.sin(np.pi * share)
    return tracks


def wider(tracks, _):
    middle = np.sin(0.6 * tracks[HALF:, :, 0])
    tracks[HALF:, :, 1] = middle + 1.8 * (tracks[HALF:, :, 1] - middle)
    return tracks


def same(tracks, _):
    return tracks


SCENARIOS = {
    "Shifted by 0.45": shifted,
    "The same shift, all tracks partial": partial,
    "The same shift, four wild tracks": wild,
    "A bump of 0.8 over a fifth of the way": bump,
    "1.8 times as wide": wider,
}


def energy_test(lines, is_second, rng):
    """Székely and Rizzo's, on the Fréchet distance."""
    distances = shapely.frechet_distance(lines[:, None], lines)
    signs = np.where(is_second, 1, -1)
    signs = np.vstack([signs, rng.permuted(np.tile(signs, (999, 1)), axis=1)])
    energy = -np.einsum("pi,ij,pj->p", signs, distances, signs)
    return np.mean(energy >= energy[0] - 1e-9)


def two_groups(change, seed):
    rng, is_second = np.random.default_rng([seed, 7]), np.arange(2 * HALF) >= HALF
    tracks = frame(list(change(bundle(2 * HALF, 30, seed), rng)), group=is_second)
    ours = tracks.curvedepth.compare("group", workers=1).p_value
    return ours, energy_test(np.array(tracks.geometry), is_second, rng)


def birds(design, seed):
    """Twelve, each with 2 to 7 trips and a way of its own. No group differs."""
    rng = np.random.default_rng([seed, 8])
    bird = np.arange(12).repeat(rng.integers(2, 8, 12))
    trips = bundle(len(bird), 30, seed)
    trips[..., 1] += rng.normal(0, 1, 12)[bird, None]
    labels = rng.random(len(bird)) < rng.random(12)[bird]
    is_whole = {"between": bird >= 0, "within": bird < 0, "both": bird < 6}[design]
    tracks = frame(trips, bird=bird, group=np.where(is_whole, bird % 2, labels))
    return [
        tracks.curvedepth.compare("group", unit=unit, workers=1).p_value
        for unit in ("bird", None)
    ]


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("--runs", type=int, default=200)
    parser.add_argument("--null-runs", type=int, default=1000)
    parser.add_argument("--first-seed", type=int, default=0)
    given = parser.parse_args()
    warnings.simplefilter("ignore")

    def row(name, run, case, count):
        seeds = range(given.first_seed, given.first_seed + count)
        if p_values := list(pool.map(run, [case] * count, seeds, chunksize=10)):
            shares = np.mean(np.array(p_values) <= 0.05, axis=0)
            print(f"| {name} | {shares[0]:.3f} | {shares[1]:.3f} |", flush=True)

    with ProcessPoolExecutor() as pool:
        print("| 20 against 20 tracks | `compare` | energy test |\n|---|---|---|")
        row("No difference", two_groups, same, given.null_runs)
        for name, change in SCENARIOS.items():
            row(name, two_groups, change, given.runs)
        print("\n| no difference; 12 birds | with `unit` | without |\n|---|---|---|")
        for design in ("between", "within", "both"):
            row(design, birds, design, given.null_runs)


if __name__ == "__main__":
    main()
