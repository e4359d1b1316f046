"""A build on a Dask cluster of two processes beside a local one on two threads.

A run takes one structure, so that no memory that an earlier build freed hides the client's.
It needs Linux, and a release build of the package with its `dask` extra: `pip install '.[dask]'`.
"""

import argparse
import logging
import re
import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import dask.dataframe as dd
import numpy as np
import pandas as pd
from distributed import Client, LocalCluster

import alphahash
import alphahash.dask

RATE = 0.01

# Each takes keys and values. On the cluster it also takes the path of the file.
LOCAL: dict[str, Callable[..., Any]] = {
    "function": lambda keys, _: alphahash.build(keys, threads=2),
    "filter": lambda keys, _: alphahash.build_filter(keys, RATE, threads=2),
    "index": lambda keys, _: alphahash.build_index(keys, threads=2),
    "map": lambda keys, values: alphahash.build_map(keys, values, threads=2),
}
SPREAD: dict[str, Callable[..., Any]] = {
    "function": lambda keys, _, path: alphahash.dask.build(keys),
    "filter": lambda keys, _, path: alphahash.dask.build_filter(keys, path, false_positives=RATE),
    "index": lambda keys, _, path: alphahash.dask.build_index(keys, path),
    "map": lambda keys, values, path: alphahash.dask.build_map(keys, values, path),
}


def entries(start: int, end: int) -> tuple[np.ndarray, np.ndarray]:
    """Keys of 64 bits, which an odd multiplier keeps distinct, and values of 32."""
    keys = np.arange(start, end, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    return keys, (keys >> np.uint64(32)).astype(np.uint32)


def memory(field: str) -> int:
    """The bytes that Linux gives for this process under a name such as VmRSS."""
    return 1024 * int(re.search(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[1])


class Measured(NamedTuple):
    """The medians of the times, how far this process grew at most, and the file's checksum."""

    seconds: float
    cpu_seconds: float
    grown: int
    checksum: bytes


def measured(
    rounds: int, cpu: Callable[[], float], build: Callable[..., Any], *arguments: Any
) -> Measured:
    Path("/proc/self/clear_refs").write_text("5")  # This resets VmHWM, the peak.
    before, spent = memory("VmRSS"), []
    for _ in range(rounds):
        starts = time.perf_counter(), cpu()
        built = build(*arguments)
        spent.append((time.perf_counter() - starts[0], cpu() - starts[1]))
        checksum = built._core.checksum()
        del built
    seconds, cpu_seconds = map(statistics.median, zip(*spent, strict=True))
    return Measured(seconds, cpu_seconds, memory("VmHWM") - before, checksum)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=float, default=1e8, help="number of keys")
    parser.add_argument("--files", type=int, default=32, help="number of Parquet files")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("structure", choices=LOCAL)
    options = parser.parse_args()
    count, name, rounds = int(options.size), options.structure, options.rounds
    settings = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with (
        tempfile.TemporaryDirectory() as folder,
        LocalCluster(n_workers=2, silence_logs=logging.ERROR, **settings) as cluster,
        Client(cluster) as client,
    ):

        def write(number: int) -> None:
            keys, values = entries(*(count * at // options.files for at in (number, number + 1)))
            pd.DataFrame({"key": keys, "value": values}).to_parquet(f"{folder}/{number}.parquet")

        def cpu() -> float:
            return time.process_time() + sum(client.run(time.process_time).values())

        client.gather(client.map(write, range(options.files)))
        frame, path = dd.read_parquet(f"{folder}/*.parquet"), Path(folder, "table")
        few = frame.head(1000, compute=False)  # The processes import what they need.
        SPREAD[name](few["key"], few["value"], path)
        spread = measured(rounds, cpu, SPREAD[name], frame["key"], frame["value"], path)
    local = measured(rounds, time.process_time, LOCAL[name], *entries(0, count))
    assert spread.checksum == local.checksum
    print("| Structure | Local ns/key | Dask ns/key | Ratio | CPU ratio | Client bytes/key |")
    print("| --- | ---: | ---: | ---: | ---: | ---: |")
    times = f"{local.seconds * 1e9 / count:.0f} | {spread.seconds * 1e9 / count:.0f}"
    ratios = f"{spread.seconds / local.seconds:.1f} | {spread.cpu_seconds / local.cpu_seconds:.1f}"
    print(f"| {name.title()} | {times} | {ratios} | {spread.grown / count:.2f} |")


if __name__ == "__main__":
    main()
