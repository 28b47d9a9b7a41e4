"""`sample` on a local cluster of two worker processes.

python -m tests.benchmarks.partitioned
"""

import tempfile
from pathlib import Path

import dask_geopandas
from distributed import Client, LocalCluster

from tests.benchmarks.speed import depth_time, warm_up
from tests.benchmarks.timing import header, print_machine, row, timed, workload
from tests.benchmarks.workloads import bundle

SMALL_LIMIT = 1e9  # bytes; the libraries alone take a third of it


def write_partitions(folder, partitions, tracks, vertices):
    for number in range(partitions):
        table = workload(bundle, tracks // partitions, vertices, seed=100 * number)
        table.to_parquet(Path(folder, f"{number:04d}.parquet"))


def counters(dask_worker):
    times = dask_worker.monitor.proc.cpu_times()
    return times.user + times.system, dask_worker.transfer_outgoing_bytes_total


def run(partitions, tracks, vertices, memory_limit):
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with (
        tempfile.TemporaryDirectory() as folder,
        LocalCluster(2, memory_limit=memory_limit, **options) as cluster,
        Client(cluster) as client,
    ):
        write_partitions(folder, partitions, tracks, vertices)
        spread = dask_geopandas.read_parquet(folder, gather_spatial_partitions=False)
        dask_geopandas.from_geopandas(workload(bundle, 80, 9), 8).curvedepth.depth(
            method="sample"
        )
        before, found = client.run(counters), []
        seconds = timed(
            lambda: found.append(spread.curvedepth.depth(method="sample").compute())
        )
        after = client.run(counters)
    assert found[0].notna().sum() == tracks
    assert before.keys() == after.keys(), "a worker was restarted"
    cpu, moved = (sum(after[w][k] - before[w][k] for w in after) for k in range(2))
    limit = f"{memory_limit / 1e6:,.0f}"
    sizes = (
        f"`bundle({tracks}, {vertices})`",
        partitions,
        f"{16 * tracks * vertices / 1e6:,.0f}",
        limit,
    )
    costs = f"{(cpu + seconds.cpu) / tracks * 1e3:.2f}", f"{moved / 1e6:,.0f}"
    row(*sizes, f"{seconds.wall:.1f}", *costs)
    return seconds.wall


def main():
    print_machine()
    warm_up()
    header(
        "input",
        "partitions",
        "coordinates, MB",
        "worker's limit, MB",
        "wall s",
        "CPU ms a track",
        "moved, MB",
    )
    on_workers = run(8, 100_000, 100, 4e9)
    run(128, 128_000, 1000, SMALL_LIMIT)
    on_threads = depth_time(workload(bundle, 100_000, 100), "sample", workers=2).wall
    print(
        f"\nTwo threads take {on_threads:.1f} s on the first; workers "
        f"{on_workers / on_threads:.2f} times that."
    )


if __name__ == "__main__":
    main()
