"""Records in Python, beside polars' join and LMDB. docs/internals/benchmarks.md has the method.

It needs a release build of the package: `pip install . --group bench`.
"""

import argparse
import datetime as dt
import gc
import os
import statistics
import struct
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import lmdb
import numpy as np
import polars as pl
import polars.testing
import pyarrow as pa
import pyarrow.compute as pc

import alphahash

Work = Callable[[], Any]

# The cells of a row besides its key, and its name, which follows them.
PACKED = struct.Struct("<diq")
EPOCH, MICROSECOND = dt.datetime(1970, 1, 1), dt.timedelta(microseconds=1)


def users(count: int) -> pa.Table:
    random = np.random.default_rng(0)
    numbers = pa.array(random.integers(10**9, size=count)).cast(pa.string())
    columns = {
        "id": random.permutation(count) * 1009,
        "name": pc.binary_join_element_wise("user-", numbers, ""),
        "score": random.random(count),
        "visits": random.integers(1000, size=count, dtype=np.int32),
        "seen": pa.array(random.integers(2**50, size=count), pa.timestamp("us")),
    }
    return pa.table(columns)


def medians(works: list[Work], rounds: int) -> list[float]:
    """The seconds of each, taken in turns."""
    samples: list[list[float]] = [[] for _ in works]
    for _ in range(rounds):
        for work, own in zip(works, samples, strict=True):
            start = time.perf_counter()
            result = work()
            own.append(time.perf_counter() - start)
            del result
    return list(map(statistics.median, samples))


def write_and_index(table: pa.Table, path: Path) -> alphahash.Index:
    """It syncs the file, as `build_records` does, but does not save the index."""
    with pa.OSFile(str(path), "wb") as file:
        with pa.ipc.new_file(file, table.schema) as writer:
            writer.write_table(table)
        os.fsync(file.fileno())
    return alphahash.build_index(table["id"])


def lmdb_rows(table: pa.Table, path: Path) -> Callable[[int], dict[str, Any]]:
    store = lmdb.open(str(path), map_size=1 << 36, sync=False)
    by_key = pl.DataFrame(table).sort("id").with_columns(pl.col("seen").cast(pl.Int64))
    with store.begin(write=True) as writing:
        for part in by_key.iter_slices(1 << 16):
            keys, names, *cells = (column.to_list() for column in part)
            values = map(bytes.__add__, map(PACKED.pack, *cells), map(str.encode, names))
            pairs = zip([key.to_bytes(8) for key in keys], values, strict=True)
            writing.cursor().putmulti(pairs, append=True)
    store.sync(True)
    get, unpack, size = store.begin().get, PACKED.unpack_from, PACKED.size

    def row(key: int) -> dict[str, Any]:
        value = get(key.to_bytes(8))
        score, visits, seen = unpack(value)
        name, when = value[size:].decode(), EPOCH + MICROSECOND * seen
        return {"id": key, "name": name, "score": score, "visits": visits, "seen": when}

    return row


def each_row(row: Callable[[int], Any], keys: list[int]) -> None:
    for key in keys:
        row(key)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=lambda text: int(float(text)), default=2 * 10**6)
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    count, rounds, random = options.rows, options.rounds, np.random.default_rng(1)
    gc.disable()
    pa.set_cpu_count(pl.thread_pool_size())
    table = users(count)
    right, ids = pl.DataFrame(table), table["id"].to_numpy()
    print("| Rows | Task | Records of a table | Of a stream | Peer | The peer is |")
    print("| ---: | --- | ---: | ---: | ---: | --- |")

    def report(task: str, peer: str, scale: float, works: list[Work], rounds: int) -> None:
        times = [seconds * scale for seconds in medians(works, rounds)]
        cells = " | ".join(f"{it:.{2 if it < 10 else 1 if it < 100 else 0}f}" for it in times)
        print(f"| {count:,} | {task} | {cells} | {peer} |", flush=True)

    with tempfile.TemporaryDirectory() as folder:
        paths = whole, streamed = Path(folder, "table"), Path(folder, "stream")
        plain = Path(folder, "plain")
        builds = [
            lambda: alphahash.build_records(table, "id", whole),
            lambda: alphahash.build_records(table.to_reader(1 << 16), "id", streamed),
            partial(write_and_index, table, plain),
        ]
        report("Build, ms", "pyarrow's writer, then `build_index`", 1e3, builds, rounds)

        def open_plain() -> Any:
            return pa.ipc.open_file(pa.memory_map(str(plain)))

        openings: list[Work] = [
            partial(alphahash.Records.open, path, checksum=False) for path in paths
        ]
        report("Open without the checksum, ms", "pyarrow", 1e3, [*openings, open_plain], 25)
        files = list(map(alphahash.Records.open, paths))

        # polars need not keep the order of the rows, though records do.
        def polars_join(left: pl.DataFrame) -> pl.DataFrame:
            return left.join(right, on="id", how="left")

        joins = [*(partial(records.join, on="id") for records in files), polars_join]
        few = [pl.DataFrame({"id": random.choice(ids, 1000)}) for _ in range(rounds + 3)]
        expected = polars_join(few[0])
        for join in joins:
            polars.testing.assert_frame_equal(join(few[0]), expected, check_row_order=False)
        # Each round has other keys, so that no row is still in the cache.
        works = [lambda join=join, lefts=iter(few[1:]): join(next(lefts)) for join in joins]  # noqa: B008
        report("Left join of 1,000 rows, ms", "polars", 1e3, works, rounds + 2)
        everyone = pl.DataFrame({"id": random.permutation(ids)})
        works = [partial(join, everyone) for join in joins]
        report("Left join of all rows, ms", "polars", 1e3, works, rounds)

        rows = [*(records.__getitem__ for records in files), lmdb_rows(table, Path(folder, "lmdb"))]
        keys = random.choice(ids, 100_000).tolist()
        assert all(rows[0](key) == rows[1](key) == rows[2](key) for key in keys)
        works = [partial(each_row, row, keys) for row in rows]
        report("One row as a dict, ns", "LMDB with `struct`", 1e9 / len(keys), works, rounds + 2)


if __name__ == "__main__":
    main()
