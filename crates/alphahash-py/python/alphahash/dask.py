"""Builds and lookups on a Dask column. It needs the extra: `pip install 'alphahash[dask]'`.

Workers hash their partitions, and Dask shuffles the hashes into ranges of their top bits. Each
range is sorted and kept on the cluster. The client then plans as a local build does, but gets each
piece from a task on its range, and joins the pieces. Every task is a pure function of its inputs,
so Dask can run it again wherever it likes.
"""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from alphahash import _core
from alphahash._errors import DuplicateKeyError
from alphahash._function import Function
from alphahash._keys import chunks, key_at
from alphahash._options import Duplicates, Options, Preset
from alphahash._secret import Path, Secret

try:
    import dask
    import dask.dataframe as dd
    import pandas as pd
except ImportError as error:
    raise ImportError("alphahash.dask needs Dask: pip install 'alphahash[dask]'") from error

__all__ = ["build", "slots"]

_Hashes: TypeAlias = NDArray[np.uint64]
_Piece: TypeAlias = tuple[bytes, int, int]

_KINDS = ("text", "bytes", "integer", "address", "uuid", "tuple")

# A key's position is its partition's number, followed by so many bits for its row.
_ROW_BITS = 36


@dataclass(frozen=True)
class _Summary:
    """What the client needs to know of a range."""

    keys: int
    kinds: set[str]
    repeat: tuple[int, int] | None
    exceptions: list[list[int]]


@dataclass(frozen=True)
class _File:
    """A function's file. Dask reuses the results of equal tasks, so a path alone will not do."""

    path: str
    checksum: bytes

    def open(self, secret: Secret | None) -> Function:
        function = Function.open(self.path, secret=secret, checksum=False)
        if function._core.checksum() != self.checksum:
            raise RuntimeError(f"{self.path} holds another function than when `slots` was called")
        return function


def build(
    keys: "dd.Series",
    alpha: float = 1.0,
    *,
    load: float = 1.0,
    preset: Preset = "fast",
    seed: int = 0,
    duplicates: Duplicates = "error",
    secret: Secret | None = None,
) -> Function:
    """Builds the function of a column: the same bytes as `alphahash.build` gives.

    It runs on Dask's current scheduler. There are about as many ranges as the column has
    partitions, and a task holds one. A secret must have been saved at a path where every worker
    can read it.
    """
    _check_column(keys)
    options = Options(
        alpha=alpha, load=load, preset=preset, seed=seed, duplicates=duplicates, secret=secret
    )
    builder = options.builder()
    _check_saved(secret)
    range_bits = min((keys.npartitions - 1).bit_length(), _core.MAX_RANGE_BITS)
    ranges, summaries = _settle_ranges(keys, options, range_bits)

    kinds = set().union(*(summary.kinds for summary in summaries))
    if len(kinds) > 1 and kinds.isdisjoint({"text", "integer"}):
        kinds = {"bytes"}
    if len(kinds) > 1:
        raise TypeError(f"the keys are of more than one kind: {' and '.join(sorted(kinds))}")
    repeats = [summary.repeat for summary in summaries if summary.repeat]
    if repeats and duplicates == "error":
        raise _duplicate_error(keys, *min(repeats))
    core = _core.plan(
        builder,
        kinds.pop() if kinds else next(chunks(_no_keys(keys))).type,
        sum(summary.keys for summary in summaries),
        [exception for summary in summaries for exception in summary.exceptions],
        partial(_run_order, ranges, range_bits),
    )
    return Function._wrap(core, secret)


def slots(
    function: Function | Path, keys: "dd.Series", *, secret: Secret | None = None
) -> "dd.Series":
    """A lazy column with the slot of each key, on the same index.

    A function is sent to the workers. For a large one, give the path of its file in its place, and
    the secret if it has one: each worker then maps the file. The slots are those of the function
    that is there now, and computing them after it has been replaced is a `RuntimeError`.
    """
    _check_column(keys)
    if isinstance(function, Function):
        if secret is not None:
            raise ValueError("a function has its secret already; give one only with a path")
        source = dask.delayed(function, traverse=False)
    else:
        # This checks the file once, for all partitions.
        checksum = Function.open(function, secret=secret)._core.checksum()
        _check_saved(secret)
        source = _File(os.path.abspath(function), checksum)
    return keys.map_partitions(_look_up, source, secret, meta=("slot", "int64"))


def _check_column(keys: object) -> None:
    if not isinstance(keys, dd.Series):
        raise TypeError(f"expected one column of a Dask dataframe, not a {type(keys).__name__}")


def _check_saved(secret: Secret | None) -> None:
    if secret is not None:
        secret.__reduce__()  # Dask would bury this refusal in one of its own.


def _no_keys(keys: "dd.Series") -> Any:
    """An empty column of the same type. Dask's own sample can have made-up rows, nulls too."""
    return keys._meta.take([])


def _settle_ranges(
    keys: "dd.Series", options: Options, range_bits: int
) -> tuple[Sequence[Any], Sequence[_Summary]]:
    """Each range's hashes, which stay on the cluster, and its summary."""
    meta = _hashed(_no_keys(keys), 0, options, range_bits)
    hashed = keys.map_partitions(_hash_partition, options, range_bits, _probe(options), meta=meta)
    shuffled = hashed.set_index("range", divisions=list(range((1 << range_bits) + 1)))
    settled = dask.persist(*(dask.delayed(_settle)(part) for part in shuffled.to_delayed()))
    return settled, dask.compute(*(part[1] for part in settled))


def _probe(options: Options) -> tuple[str, int]:
    """Differs between two processes that would not build the same function."""
    hashes = np.empty((2, 1), np.uint64)
    _core.hash_into(options.builder(), _core.Keys.objects([b""], 0), hashes[0], hashes[1])
    return _core.VERSION, int(hashes[1, 0]) >> 32


def _hash_partition(
    keys: "pd.Series",
    options: Options,
    range_bits: int,
    probe: tuple[str, int],
    partition_info: Any = None,
) -> "pd.DataFrame":
    if _probe(options) != tuple(probe):
        raise RuntimeError("a worker has another release of alphahash, or another secret")
    number = partition_info["number"]
    try:
        return _hashed(keys, number, options, range_bits)
    except (TypeError, ValueError, OverflowError) as error:
        error.add_note(f"This is in partition {number}.")
        raise


def _hashed(keys: Any, number: int, options: Options, range_bits: int) -> "pd.DataFrame":
    builder, start = options.builder(), 0
    firsts, seconds = np.empty((2, len(keys)), np.uint64)
    for chunk in chunks(keys):
        own = slice(start, start + len(chunk))
        _core.hash_into(builder, chunk, firsts[own], seconds[own])
        start = own.stop
    columns = {
        "first": firsts,
        "second": seconds,
        "position": np.arange(len(keys), dtype=np.uint64) + np.uint64(number << _ROW_BITS),
        "kind": np.full(len(keys), _KINDS.index(chunk.type), np.uint8),
        "range": (firsts >> np.uint64(32) >> np.uint64(32 - range_bits)).astype(np.int32),
    }
    return pd.DataFrame(columns, copy=False)


def _settle(frame: "pd.DataFrame") -> tuple[_Hashes, _Summary]:
    columns = (
        np.require(frame[name], np.uint64, ["C", "A"]) for name in ("first", "second", "position")
    )
    hashes, repeat, exceptions = _core.settle(*columns)
    kinds = {_KINDS[kind] for kind in frame["kind"].unique()}
    return hashes, _Summary(len(hashes), kinds, repeat, exceptions)


def _run_order(
    ranges: Sequence[Any], range_bits: int, order: list[int], start: int, end: int
) -> list[_Piece]:
    """The pieces from `start` to `end`, by one task for each range, or for each larger piece."""
    piece_bits = _core.piece_bits(order)
    in_a_range = 1 << max(piece_bits - range_bits, 0)
    in_a_piece = 1 << max(range_bits - piece_bits, 0)
    tasks = []
    for group in range(start // in_a_range, -(-end // in_a_range)):
        own = (tuple(order), max(start, group * in_a_range), min(end, (group + 1) * in_a_range))
        sources = ranges[group * in_a_piece : (group + 1) * in_a_piece]
        if len(sources) == 1:
            tasks.append(dask.delayed(_build_pieces_of_range)(*own, sources[0]))
        else:
            selected = [dask.delayed(_select)(*own, source) for source in sources]
            tasks.append(dask.delayed(_build_pieces)(*own, selected))
    return [piece for pieces in dask.compute(*tasks) for piece in pieces]


def _select(
    order: Sequence[int], start: int, end: int, settled: tuple[_Hashes, _Summary]
) -> _Hashes:
    return _core.select(order, start, end, np.require(settled[0], requirements=["C", "A"]))


def _build_pieces(
    order: Sequence[int], start: int, end: int, selected: Sequence[_Hashes]
) -> list[_Piece]:
    return _core.build_pieces(order, start, end, np.concatenate(selected))


def _build_pieces_of_range(
    order: Sequence[int], start: int, end: int, settled: tuple[_Hashes, _Summary]
) -> list[_Piece]:
    """Both steps in one task, so that no copies of ranges wait on the cluster."""
    return _core.build_pieces(order, start, end, _select(order, start, end, settled))


def _duplicate_error(keys: "dd.Series", second: int, first: int) -> DuplicateKeyError:
    """Reads the column again, for the key and for the lengths of the partitions."""
    places = [divmod(position, 1 << _ROW_BITS) for position in (first, second)]
    found = keys.map_partitions(_measure, *places[0], meta=("found", object)).compute()
    lengths, wanted = zip(*found, strict=True)
    first, second = (sum(lengths[:number]) + row for number, row in places)
    return DuplicateKeyError(first, second, wanted[places[0][0]])


def _measure(keys: "pd.Series", number: int, row: int, partition_info: Any = None) -> "pd.Series":
    key = key_at(keys, row) if partition_info["number"] == number else None
    return pd.Series([(len(keys), key)], name="found", dtype=object)


def _look_up(keys: "pd.Series", function: Function | _File, secret: Secret | None) -> "pd.Series":
    if isinstance(function, _File):
        function = function.open(secret)
    index = keys if isinstance(keys, pd.Index) else keys.index
    return pd.Series(function.slots(keys), index, name="slot", copy=False)
