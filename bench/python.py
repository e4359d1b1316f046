"""The Python package's batch queries beside Rust's.

It needs a release build of the package with pyarrow: `pip install '.[pyarrow]'`.
"""

import argparse
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa

import alphahash

RUST = ["cargo", "run", "-q", "--release", "--no-default-features", "--bin", "batch", "--"]
ROUNDS = 3


def nanoseconds(work: Callable[[], object], count: int) -> float:
    """The median CPU time for each key."""
    times = []
    for _ in range(5):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return statistics.median(times) * 1e9 / count


def queries(name: str, keys: np.ndarray | pa.Array, file: bytes, folder: Path) -> None:
    function, out = alphahash.build(keys), np.empty(len(keys), np.int64)
    function.save(folder / "function")
    (folder / "keys").write_bytes(file)
    rounds = []
    for _ in range(ROUNDS):
        arguments = [*RUST, folder / "function", folder / "keys"]
        *rust, total = subprocess.check_output(arguments, cwd=Path(__file__).parent).split()
        reusing = nanoseconds(partial(function.slots, keys, out=out), len(keys))
        allocating = nanoseconds(partial(function.slots, keys), len(keys))
        assert out.sum() == int(total) == len(keys) * (len(keys) - 1) // 2
        rounds.append((*map(float, rust), reusing, allocating))
    medians = [statistics.median(column) for column in zip(*rounds, strict=True)]
    pairs = zip(medians[:2], medians[2:], strict=True)
    print(
        f"| {name} |", *(f"{rust:.1f} | {ours:.1f} ({ours / rust:.2f}x) |" for rust, ours in pairs)
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=float, default=1e7, help="number of keys")
    count = int(parser.parse_args().size)
    # An odd multiplier keeps the keys distinct.
    keys = np.arange(count, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    positive = (keys % np.uint64(2**63)).astype(np.int64)
    strings = pa.array(keys).cast(pa.large_string())
    print(
        "| Keys | Rust, used buffer | `slots(keys, out=out)` | Rust, new buffer | `slots(keys)` |"
    )
    print("| --- | ---: | ---: | ---: | ---: |")
    with tempfile.TemporaryDirectory() as name:
        queries("NumPy `uint64`", keys, keys.astype("<u8").tobytes(), Path(name))
        queries("NumPy `int64`", positive, positive.astype("<u8").tobytes(), Path(name))
        queries("Arrow strings", strings, "\n".join(strings.to_pylist()).encode(), Path(name))


if __name__ == "__main__":
    main()
