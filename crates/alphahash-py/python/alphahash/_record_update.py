"""Updates of records: a new file with the old rows that stay, and then the added ones.

The added rows first become a file of records of their own, which finds their duplicates and keeps
them within a budget. Each changed key then marks its row in the old file.
"""

import os
import tempfile
from collections.abc import Iterator, Sized
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from alphahash import _core
from alphahash._frames import Rows, check_names
from alphahash._index import Index
from alphahash._joins import Asked, Joiner
from alphahash._options import Duplicates
from alphahash._parts import CHUNK
from alphahash._record_input import as_table, batches_of
from alphahash._record_keys import sort_of_type
from alphahash._record_writer import write
from alphahash._secret import Path, unwrap
from alphahash._update import Changes, UpdateOptions, conflict, options_like

# About the most bytes of rows that are copied at a time.
_COPIED_BYTES = 1 << 22


def update(
    old: Joiner, add: Any, remove: Any, path: Path, duplicates: Duplicates, given: UpdateOptions
) -> Changes:
    options = options_like(old.index, "ignore" if old.keeps_all else duplicates, given)
    has_budget, temp_dir = given.get("memory") is not None, given.get("temp_dir")
    with tempfile.TemporaryDirectory(dir=temp_dir, ignore_cleanup_errors=True) as folder:
        scratch = os.path.join(folder, "added.arrow")
        rows = _like(old, add, has_budget, temp_dir)
        write(rows, old.key.names, scratch, old.keeps_all, **options)
        file = _core.RecordsFile(scratch, unwrap(old.index._secret), False)
        added = Joiner(file, Index._wrap(file.index, old.index._secret))

        is_dropped = np.zeros(len(old.index), np.bool_)
        absent = _mark_removed(old, added, () if remove is None else remove, is_dropped)
        removed = int(np.count_nonzero(is_dropped))
        for _, keys in _keys_by_batch(added):
            _mark(old, old.of_columns(keys), is_dropped, has_budget)
        existing = int(np.count_nonzero(is_dropped)) - removed
        options["duplicates"] = _mark_repeats(old, is_dropped, has_budget)

        is_repeat = np.zeros(len(added.index), np.bool_)
        for rows, found in () if old.keeps_all else _repeats(added):
            is_repeat[rows] = found != rows
        kept = chain(_copied(old, is_dropped, has_budget), _copied(added, is_repeat, has_budget))
        schema = old.batches.schema
        batches = (pa.RecordBatch.from_arrays(_cast(it, schema), schema=schema) for it in kept)
        write(batches, old.key.names, path, old.keeps_all, **options)
    return Changes(added.index.key_count - existing, existing, removed, absent)


def _like(old: Joiner, add: Any, has_budget: bool, temp_dir: Path | None) -> Any:
    """The rows to add, with the old file's columns. A frame stays one, so that errors name keys."""
    schema = old.batches.schema

    def converted(batch: Any) -> Any:
        check_names(batch.schema.names, schema.names, "the records")
        check_names(schema.names, batch.schema.names, "the rows to add")
        return pa.RecordBatch.from_arrays(_cast(batch, schema), schema=schema)

    if add is None:
        return schema.empty_table()
    table = as_table(add)
    batches = batches_of(add if table is None else table, _COPIED_BYTES, has_budget, temp_dir)
    rows = map(converted, batches)
    return rows if table is None else pa.Table.from_batches(rows, schema)


def _cast(batch: Any, schema: Any) -> list[Any]:
    """The batch's columns with the types of `schema`, if that changes no cell."""
    columns = []
    for field in schema:
        column = batch.column(field.name)
        if column.null_count and not field.nullable:
            raise ValueError(f"the column {field.name!r} allows no null, but the rows have one")
        try:
            columns.append(_as_type(column, field.type))
        except (pa.ArrowInvalid, pa.ArrowNotImplementedError, pa.ArrowTypeError) as error:
            raise TypeError(
                f"the column {field.name!r} is of type {field.type}, and cannot take rows of type "
                f"{column.type}: {error}"
            ) from None
    return columns


def _as_type(column: Any, kind: Any) -> Any:
    if column.type == kind:
        return column
    if column.null_count == len(column):
        return pa.nulls(len(column), kind)
    # Arrow would parse strings as numbers, and take a time without a zone for UTC.
    sorts = [sort_of_type(it) for it in (column.type, kind)]
    names = [
        "integers" if pa.types.is_floating(it) or pa.types.is_decimal(it) else sort and sort.name
        for it, sort in zip((column.type, kind), sorts, strict=True)
    ]
    if names[0] != names[1] and not isinstance(kind, pa.BaseExtensionType):
        raise pa.ArrowTypeError("convert them first")
    if pa.types.is_dictionary(kind) and not pa.types.is_dictionary(column.type):
        column = column.cast(kind.value_type).dictionary_encode()
    return column.cast(kind)


def _mark_removed(old: Joiner, added: Joiner, remove: Any, is_dropped: NDArray[np.bool_]) -> int:
    """Returns how many of the keys are absent."""
    keys = remove if isinstance(remove, Sized) else list(remove)
    if (in_both := added.has_each(added.of_keys(keys))).any():
        raise conflict(keys, int(in_both.argmax()))
    return _mark(old, old.of_keys(keys), is_dropped, False)


def _mark(old: Joiner, asked: Asked, is_dropped: NDArray[np.bool_], releases: bool) -> int:
    """Marks the row that each key finds, and returns how many keys find none."""
    absent = 0
    for start in range(0, asked.length, CHUNK):
        rows = asked.positions(start)
        is_dropped[rows[rows >= 0]] = True
        absent += int(np.count_nonzero(rows < 0))
        if releases:
            old.release()
    return absent


def _mark_repeats(old: Joiner, is_dropped: NDArray[np.bool_], releases: bool) -> Duplicates:
    """Marks the other rows of the marked keys. Returns the rule by which lookups choose a row."""
    rule: Duplicates = "ignore"
    for rows, found in _repeats(old):
        is_dropped[rows] = is_dropped[found]
        rule = "keep-last" if (found > rows).any() else rule
        if releases:
            old.release()
    return rule


def _keys_by_batch(records: Joiner) -> Iterator[tuple[int, list[Any]]]:
    """The first row of each batch, and its key's columns."""
    for number, start in enumerate(records.batches.starts.tolist()):
        batch = records.batches.batch(number, records.key.names)
        yield start, batch.columns


def _repeats(records: Joiner) -> Iterator[tuple[Rows, Rows]]:
    """All rows, some at a time, with the row that each one's key finds; none if no key repeats."""
    if records.index.key_count == len(records.index):
        return
    for first, keys in _keys_by_batch(records):
        asked = records.of_columns(keys)
        for start in range(0, asked.length, CHUNK):
            found = asked.positions(start)
            yield np.arange(len(found)) + first + start, found


def _copied(records: Joiner, is_dropped: NDArray[np.bool_], releases: bool) -> Iterator[Any]:
    """The rows that are not marked, as at least one batch."""
    step = min(_COPIED_BYTES * len(is_dropped) // records.size + 1, CHUNK)
    for start in range(0, max(len(is_dropped), 1), step):
        rows = np.flatnonzero(~is_dropped[start : start + step]) + start
        yield records.batches.take(rows, records.names)
        if releases:
            records.release()
