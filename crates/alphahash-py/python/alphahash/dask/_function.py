"""Building a function. The client plans as a local build does, but gets each piece from a task."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain
from typing import TypeAlias

import dask.dataframe as dd
from dask.task_spec import List

from alphahash import _core
from alphahash._function import Function
from alphahash._options import Duplicates, Options, Preset
from alphahash._secret import Secret
from alphahash.dask._hashes import distinct_hashes
from alphahash.dask._partitions import check_column
from alphahash.dask._results import Results
from alphahash.dask._settings import Settings
from alphahash.dask._shuffle import Words, groups, joined, readable

_Piece: TypeAlias = tuple[bytes, int, int]


def build(
    keys: "dd.Series",
    alpha: float = 1.0,
    *,
    load: float = 1.0,
    capacity: int = 1,
    preset: Preset = "fast",
    seed: int = 0,
    duplicates: Duplicates = "error",
    ignore_case: bool = False,
    secret: Secret | None = None,
) -> Function:
    """Builds the function of a column: the same bytes as `alphahash.build` gives.

    A task holds about one partition, or a few million keys. A secret must have been saved at a path
    where every worker can read it.
    """
    check_column(keys)
    options = Options(
        alpha=alpha,
        load=load,
        capacity=capacity,
        preset=preset,
        seed=seed,
        duplicates=duplicates,
        ignore_case=ignore_case,
        secret=secret,
    )
    hashes = distinct_hashes(keys, Settings(options), substitutes=True)
    core = _core.plan(
        options.builder(),
        hashes.key_type,
        hashes.key_count,
        hashes.exceptions,
        partial(_run_order, hashes.ranges),
    )
    return Function._wrap(core, secret)


def _run_order(ranges: Results[Words], order: list[int], start: int, end: int) -> Iterator[_Piece]:
    """The pieces from `start` to `end`, by one task for each range, or for each larger piece."""
    tasks = list(groups(ranges, _core.piece_bits(order), range(start, end)))
    if all(len(sources) == 1 for _, sources in tasks):
        calls = [(pieces, List(*sources)) for pieces, sources in tasks]
        built = ranges.then(partial(_build_pieces, order), calls)
    else:
        # A piece may take a small share of each range's hashes, so only those are moved.
        calls = [(pieces, source) for pieces, sources in tasks for source in sources]
        selected = ranges.then(partial(_select, order), calls)
        each = iter(selected.references)
        calls = [(pieces, List(*(next(each) for _ in sources))) for pieces, sources in tasks]
        built = selected.then(partial(_build_pieces, order), calls)
    return chain.from_iterable(built.in_batches())


def _select(order: Sequence[int], pieces: range, hashes: Words) -> Words:
    return _core.select(order, pieces.start, pieces.stop, readable(hashes))


def _build_pieces(order: Sequence[int], pieces: range, hashes: Sequence[Words]) -> list[_Piece]:
    return _core.build_pieces(order, pieces.start, pieces.stop, joined(hashes))
