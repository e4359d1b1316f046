"""Tables from strings to integers in Python, beside dict, pandas, polars, marisa-trie, lmdb and
fastconstmap. docs/internals/benchmarks.md has the method.

It needs Linux and a release build of the package: `pip install . --group bench`.
"""

import argparse
import gc
import os
import pickle
import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import fastconstmap
import lmdb
import marisa_trie
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa

import alphahash

WORKERS = 2


@dataclass
class Contender:
    """Each key's value is its position. What `one` gives is called with a key, or indexed by it."""

    name: str
    build: Callable[[list[str]], Any]
    save: Callable[[Any, str], object]
    open: Callable[[str], Any]
    one: Callable[[Any], Any] | None = lambda table: table
    of_list: Callable[[Any, list[str]], Any] | None = None
    of_arrow: Callable[[Any, pa.Array], Any] | None = None
    # A trie numbers the keys in its own order.
    keeps_order: bool = True


def key_of(number: int) -> str:
    """Distinct strings of 10 to 30 bytes."""
    mixed = number * 0x9E3779B97F % 2**40
    return f"{mixed:010x}{mixed**2:020x}"[: 10 + mixed % 21]


def numbered(keys: list[str]) -> dict[str, int]:
    return dict(zip(keys, range(len(keys)), strict=True))


def dump(table: Any, path: str) -> None:
    Path(path).write_bytes(pickle.dumps(table))


def undump(path: str) -> Any:
    return pickle.loads(Path(path).read_bytes())


def hashed(index: pd.Index) -> pd.Index:
    """pandas makes its hash table at the first lookup."""
    index.get_indexer(index[:1])
    return index


def join(frame: pl.DataFrame, keys: Any) -> Any:
    asked = pl.DataFrame({"key": pl.Series(keys, dtype=pl.String)})
    return asked.join(frame, "key", "left", maintain_order="left")["index"].to_numpy()


def build_lmdb(keys: list[str]) -> Any:
    folder = tempfile.TemporaryDirectory()
    store = lmdb.open(folder.name, map_size=1 << 36, sync=False)
    pairs = sorted((key.encode(), at.to_bytes(4)) for at, key in enumerate(keys))
    with store.begin(write=True) as writing:
        writing.cursor().putmulti(pairs, append=True)
    return store, folder


def save_lmdb(built: Any, path: str) -> None:
    os.mkdir(path)
    built[0].copy(path, compact=True)


def ask_lmdb(reading: Any) -> Callable[[str], int]:
    get, number = reading.get, int.from_bytes
    return lambda key: number(get(key.encode()))


def into_array(table: Any, keys: list[str]) -> Any:
    out = np.empty(len(keys), np.uint64)
    table.get_many_into(keys, out)
    return out


def contenders() -> Iterator[Contender]:
    def save(table: Any, path: str) -> None:
        table.save(path)

    def positions(table: Any, keys: Any) -> Any:
        return table.positions(keys)

    def values(table: Any, keys: Any) -> Any:
        return table.get_many(keys, -1)

    def of_dict(table: Any, keys: list[str]) -> Any:
        return np.fromiter(map(table.get, keys), np.int64, len(keys))

    yield Contender("dict", numbered, dump, undump, of_list=of_dict)
    for name, rate in [("Index", None), ("Index, 1e-9", 1e-9)]:
        yield Contender(
            f"alphahash {name}",
            lambda keys, rate=rate: alphahash.build_index(keys, false_positives=rate, threads=1),
            save,
            alphahash.Index.open,
            of_list=positions,
            of_arrow=positions,
        )
    yield Contender(
        "alphahash Map",
        lambda keys: alphahash.build_map(keys, np.arange(len(keys)), threads=1),
        save,
        alphahash.Map.open,
        of_list=values,
        of_arrow=values,
    )
    for name, dtype in [("object", object), ("str", "str")]:
        yield Contender(
            f"pandas Index of {name}",
            lambda keys, dtype=dtype: hashed(pd.Index(keys, dtype=dtype)),
            dump,
            lambda path: hashed(undump(path)),
            lambda index: index.get_loc,
            lambda index, keys: index.get_indexer(pd.Index(keys, dtype=index.dtype)),
            lambda index, keys: index.get_indexer(pd.Index(keys, dtype=index.dtype)),
        )
    yield Contender(
        "polars join",
        lambda keys: pl.DataFrame({"key": keys}).with_row_index(),
        pl.DataFrame.write_ipc,
        pl.read_ipc,
        None,
        join,
        join,
    )
    yield Contender(
        "marisa-trie",
        marisa_trie.Trie,
        save,
        lambda path: marisa_trie.Trie().mmap(path),
        keeps_order=False,
    )
    yield Contender(
        "lmdb",
        build_lmdb,
        save_lmdb,
        lambda path: lmdb.open(path, readonly=True, lock=False).begin(),
        ask_lmdb,
    )
    for name in ("VerifiedConstMap", "PairedVerifiedConstMap"):
        kind = getattr(fastconstmap, name)
        yield Contender(
            f"fastconstmap {name.removesuffix('ConstMap')}",
            lambda keys, kind=kind: kind(numbered(keys), hash="xxh3"),
            save,
            kind.load,
            of_list=into_array,
        )


def timed(work: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    start = time.perf_counter()
    return work(*arguments), time.perf_counter() - start


def one_by_one(one: Any, keys: Any) -> int:
    total = 0
    if callable(one):
        for key in keys:
            total += one(key)
    else:
        for key in keys:
            total += one[key]
    return total


def own_bytes() -> int:
    """The memory that this process has written to, and so shares with no other."""
    lines = Path("/proc/self/smaps_rollup").read_text().splitlines()
    return next(1024 * int(line.split()[1]) for line in lines if line.startswith("Private_Dirty"))


def bytes_in_a_worker(one: Any, numbers: Any) -> float:
    """What each of some forked workers adds to the memory in use, by looking up these keys."""
    answers = []
    for _ in range(WORKERS):
        reading, writing = os.pipe()
        if not (child := os.fork()):
            before = own_bytes()
            one_by_one(one, (key_of(int(number)) for number in numbers))
            os.write(writing, b"%d" % (own_bytes() - before))
            os._exit(0)
        os.close(writing)
        answers.append((child, reading))
    grown = [int(os.read(reading, 32)) for _, reading in answers]
    for child, reading in answers:
        os.close(reading)
        os.waitpid(child, 0)
    return statistics.mean(grown)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keys", type=lambda text: int(float(text)), default=10**6)
    parser.add_argument("--queries", type=lambda text: int(float(text)), default=300_000)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--only", nargs="+", default=[""], help="parts of the contenders' names")
    options = parser.parse_args()
    gc.disable()
    keys = [key_of(number) for number in range(options.keys)]
    numbers = np.random.default_rng(0).integers(options.keys, size=options.queries)
    column = pa.array(keys).take(numbers)
    chosen = [it for it in contenders() if any(part in it.name for part in options.only)]
    rows, tables = {}, {}
    with tempfile.TemporaryDirectory() as folder:
        for number, it in enumerate(chosen):
            path = Path(folder, str(number))
            built, building = timed(it.build, keys)
            it.save(built, str(path))
            del built
            tables[it.name], opening = timed(it.open, str(path))
            size = sum(file.stat().st_size for file in [path, *path.glob("*")] if file.is_file())
            grown = bytes_in_a_worker(it.one(tables[it.name]), numbers) if it.one else None
            rows[it.name] = [building * 1e9 / len(keys), opening * 1e3, size / len(keys)]
            rows[it.name].append(None if grown is None else grown / 2**20)
        times: dict[str, list[list[float]]] = {it.name: [[], [], [], []] for it in chosen}
        for _ in range(options.rounds):
            for it in chosen:
                table, (new, again, listed, arrow) = tables[it.name], times[it.name]
                if it.one:
                    # A `str` keeps its hash, so the second pass is quicker for a dict.
                    asked = column.to_pylist()
                    for samples in (new, again):
                        total, seconds = timed(one_by_one, it.one(table), asked)
                        assert total == numbers.sum() or not it.keeps_order, it.name
                        samples.append(seconds)
                for ask, samples in [(it.of_list, listed), (it.of_arrow, arrow)]:
                    if ask:
                        asked = column.to_pylist() if samples is listed else column
                        found, seconds = timed(ask, table, asked)
                        assert np.array_equal(found, numbers), it.name
                        samples.append(seconds)
    print(f"{len(keys):,} keys. Times are ns a key, but for opening.\n")
    print("| table | one key | again | list | Arrow | build | open, ms | bytes/key | worker, MiB |")
    print("| --- |" + " ---: |" * 8)
    for name, row in rows.items():
        lookups = [statistics.median(it) * 1e9 / len(numbers) if it else None for it in times[name]]
        cells = zip([*lookups, *row], (0, 0, 0, 0, 0, 1, 1, 1), strict=True)
        shown = ("-" if cell is None else f"{cell:.{places}f}" for cell, places in cells)
        print(f"| {name} | {' | '.join(shown)} |")


if __name__ == "__main__":
    main()
