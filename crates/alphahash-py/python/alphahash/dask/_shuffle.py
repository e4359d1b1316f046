"""Brings hashes together in *ranges*, which share their top bits.

The unit that moves is an array. Each stage settles a few more bits: a task splits what it has by
those, and passes each part to the task whose number differs from its own just there. So the tasks
grow as the ranges times their logarithm, and all are pure functions of their inputs.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import product
from operator import getitem
from typing import Any, TypeAlias

import numpy as np
from dask.task_spec import List
from numpy.typing import NDArray

from alphahash import _core
from alphahash.dask._results import Results

Words: TypeAlias = NDArray[np.uint64]

# The most bits that a stage settles. More make more tasks, and fewer more copies.
_STAGE_BITS = 5

# A further stage has many more tasks. Only ranges of about 2^22 hashes, or more, are worth those.
_RANGE_HASH_BITS = 22


def range_bits_for(partitions: int, hashes: int) -> int:
    """The top bits that make a range about as large as a partition, unless those are tiny."""
    worthwhile = max((hashes >> _RANGE_HASH_BITS).bit_length(), _STAGE_BITS)
    return min((partitions - 1).bit_length(), worthwhile, _core.MAX_RANGE_BITS)


def readable(words: Words) -> Words:
    """An array that came from another worker need not be aligned."""
    return np.require(words, requirements=["C", "A"])


def shuffled(
    arrays: Results[Words], range_bits: int, row_words: int
) -> tuple[Results[Words], list[Any]]:
    """Some results, and for each range an argument that lists its arrays among them.

    An array is rows of so many words, the first of which is a hash.
    """
    count, done, references = 1 << range_bits, 0, arrays.references
    held = [references[number::count] for number in range(count)]
    for stages in range(-(-range_bits // _STAGE_BITS), 0, -1):
        bits = -(-(range_bits - done) // stages)
        senders, digits = [number for number in range(count) if held[number]], range(1 << bits)
        calls = ([List(*held[sender])] for sender in senders)
        split = arrays.then(partial(_split, row_words, done, bits), calls)
        arrays = split.then(getitem, product(split.references, digits))
        done += bits
        held, shift = [[] for _ in range(count)], range_bits - done
        for (sender, digit), part in zip(product(senders, digits), arrays.references, strict=True):
            held[sender & ~(digits[-1] << shift) | digit << shift].append(part)
    return arrays, [List(*parts) for parts in held]


def sorted_ranges(hashes: Results[Words], range_bits: int) -> Results[Words]:
    parts, ranges = shuffled(hashes, range_bits, 1)
    return parts.then(partial(_sort, range_bits), zip(ranges))


def groups(
    ranges: Results[Words], piece_bits: int, pieces: range
) -> Iterator[tuple[range, list[Any]]]:
    """The pieces of each range, or each larger piece, with the ranges that they need."""
    range_bits, references = len(ranges).bit_length() - 1, ranges.references
    in_a_range = 1 << max(piece_bits - range_bits, 0)
    in_a_piece = 1 << max(range_bits - piece_bits, 0)
    for group in range(pieces.start // in_a_range, -(-pieces.stop // in_a_range)):
        start, stop = group * in_a_range, (group + 1) * in_a_range
        own = range(max(pieces.start, start), min(pieces.stop, stop))
        yield own, references[group * in_a_piece : (group + 1) * in_a_piece]


def joined(arrays: Sequence[Words]) -> Words:
    return readable(arrays[0]) if len(arrays) == 1 else np.concatenate(arrays)


def _split(row_words: int, done: int, bits: int, arrays: Sequence[Words]) -> list[Words]:
    return _core.split(list(map(readable, arrays)), row_words, done, bits)


def _sort(range_bits: int, arrays: Sequence[Words]) -> Words:
    hashes = np.empty(sum(map(len, arrays)), np.uint64)
    _core.sort_into(list(map(readable, arrays)), range_bits, hashes)
    return hashes
