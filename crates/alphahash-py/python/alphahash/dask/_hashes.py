"""From a column to its sorted, distinct hashes, which stay on the cluster.

Only the first hash of each key is shuffled, since in most columns no two are equal. If some are,
the column is read again for the *records* of those keys: both hashes and the position. They tell a
repeated key from distinct keys that share a hash.
"""

from collections.abc import Sequence
from functools import partial
from itertools import accumulate, count
from operator import itemgetter
from typing import Any, NamedTuple, TypeAlias

import dask
import dask.dataframe as dd
import numpy as np

from alphahash import _core
from alphahash._keys import chunks
from alphahash.dask._partitions import in_partition, one_type, refuse_repeats
from alphahash.dask._results import Results
from alphahash.dask._settings import Settings
from alphahash.dask._shuffle import Words, joined, range_bits_for, shuffled, sorted_ranges

# The client lists about so many hashes that keys share. With more, all records are shuffled.
_MAX_LISTED = 1 << 17

# A range's distinct keys, its earliest repeat and its exceptions.
_Outcome: TypeAlias = tuple[int, tuple[int, int] | None, list[list[int]]]


class Hashes(NamedTuple):
    ranges: Results[Words]
    key_type: str
    key_count: int
    exceptions: list[list[int]]


def distinct_hashes(keys: "dd.Series", settings: Settings, *, substitutes: bool) -> Hashes:
    """With `substitutes`, distinct keys that share a hash get one each. Else they keep it."""
    partitions = Results.of_partitions(keys)
    hashed = partitions.map(partial(_hash, settings), count())
    hashes, seen = dask.persist(hashed.map(itemgetter(0)), hashed.map(itemgetter(1)))
    lengths, types = zip(*seen.compute(), strict=True)
    key_type = one_type(keys, (own for own, rows in zip(types, lengths, strict=True) if rows))
    settings.builder().collector(key_type).close()  # It refuses options that the type rules out.
    starts = [0, *accumulate(lengths)]
    range_bits = range_bits_for(len(partitions), starts[-1])
    [ranges] = dask.persist(sorted_ranges(hashes, range_bits))
    del hashes  # The cluster may now free each array once it has been split.
    ties = ranges.map(partial(_list_ties, max(_MAX_LISTED >> range_bits, 16))).compute()
    listed = None if any(own is None for own in ties) else np.concatenate(ties)
    if listed is not None and len(listed) == 0:
        return Hashes(ranges, key_type, starts[-1], [])

    records = partitions.map(partial(_records, settings, listed), starts)
    parts, of_ranges = shuffled(records, range_bits, 3)
    settled = ranges.beside(parts).map(partial(_settle, substitutes), of_ranges)
    ranges, outcomes = dask.persist(settled.map(itemgetter(0)), settled.map(itemgetter(1)))
    key_counts, repeats, exceptions = zip(*outcomes.compute(), strict=True)
    if settings.refuses_duplicates:
        refuse_repeats(partitions, starts, repeats)
    return Hashes(ranges, key_type, sum(key_counts), [one for own in exceptions for one in own])


def _hash(settings: Settings, keys: Any, number: int) -> tuple[Words, tuple[int, str]]:
    """The first hashes of a partition, and its length and type."""
    builder, hashes, start = settings.builder(), np.empty(len(keys), np.uint64), 0
    with in_partition(number):
        for chunk in chunks(keys):
            _core.hash_into(builder, chunk, hashes[start : start + len(chunk)])
            start += len(chunk)
    return hashes, (len(keys), chunk.type)


def _list_ties(most: int, hashes: Words) -> Words | None:
    """The hashes that a range has more than once, unless they are too many."""
    again = hashes[1:][hashes[1:] == hashes[:-1]]
    ties = again[_is_new(again)]
    return ties if len(ties) <= most else None


def _is_new(hashes: Words) -> Any:
    """Which of some sorted hashes differ from the one before."""
    is_new = np.ones(len(hashes), np.bool_)
    is_new[1:] = hashes[1:] != hashes[:-1]
    return is_new


def _records(settings: Settings, listed: Words | None, keys: Any, position: int) -> Words:
    """The records of a partition that starts at `position`: those of the listed hashes, or all."""
    builder, parts = settings.builder(), []
    for chunk in chunks(keys):
        records = np.empty((len(chunk), 3), np.uint64)
        _core.records_into(builder, chunk, position, records.reshape(-1))
        position += len(chunk)
        if listed is not None:
            firsts = records[:, 0]
            records = records[listed.take(listed.searchsorted(firsts), mode="clip") == firsts]
        parts.append(records.reshape(-1))
    return np.concatenate(parts)


def _settle(substitutes: bool, hashes: Words, parts: Sequence[Words]) -> tuple[Words, _Outcome]:
    records, is_new = joined(parts), _is_new(hashes)
    # The records are those of all keys or of the tied ones. Sums, which wrap, tell if they are.
    expected = hashes
    if len(records) != 3 * len(hashes):
        expected = hashes[~(is_new & np.roll(is_new, -1))]
    if len(records) != 3 * len(expected) or records[::3].sum() != expected.sum():
        raise RuntimeError("the column gave other keys when it was computed again")
    settled = hashes.copy()
    outcome = _core.settle(settled, records)
    return settled[: outcome[0]].copy() if substitutes else hashes[is_new], outcome
