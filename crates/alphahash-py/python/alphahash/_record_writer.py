"""Writes a file of records: Arrow's stream batch by batch, and then the index of its keys."""

import json
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import closing
from itertools import chain
from typing import Any, Unpack

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from alphahash import _core
from alphahash._arrow import as_bytes
from alphahash._batches import check
from alphahash._errors import DuplicateKeyError
from alphahash._frames import check_names
from alphahash._parts import CHUNK
from alphahash._record_input import as_table, batches_of
from alphahash._record_keys import KeyColumns, refuse_nulls
from alphahash._rows import TableOptions, table_builder
from alphahash._secret import Path
from alphahash._waiting import wait_for

# Small batches are joined up to this size. Larger ones make lookups of many keys quicker.
_BATCH_BYTES = 1 << 26


class _Sink:
    """Keeps what Arrow writes, which is mostly the batches' own buffers and no copies."""

    closed = False

    def __init__(self) -> None:
        self._buffers: list[Any] = []

    def write(self, buffer: Any) -> None:
        self._buffers.append(buffer)

    def drain(self) -> list[NDArray[np.uint8]]:
        buffers, self._buffers = self._buffers, []
        return list(map(as_bytes, buffers))


def write(
    source: Any, key: Sequence[str], path: Path, keeps_all: bool, **options: Unpack[TableOptions]
) -> None:
    monitor = _core.Monitor()
    table_builder(monitor, **options)
    batch_bytes, memory, temp_dir = _BATCH_BYTES, options.get("memory"), options.get("temp_dir")
    if memory is not None:
        # While batches are joined, the result and the batch before it are there too.
        batch_bytes = min(batch_bytes, memory // 8)
        options["memory"] = memory - 3 * batch_bytes
    builder = table_builder(monitor, **options)

    table = as_table(source)
    batches = batches_of(
        source if table is None else table, batch_bytes, memory is not None, temp_dir
    )
    first = next(batches)
    schema = first.schema
    check_names(schema.names, schema.names, "the input")
    check_names(key, schema.names, "the input")
    # This comes before the types, since a null is why pandas would have floats for integers.
    refuse_nulls(key, [first.column(name) for name in key], 0)
    key_columns = KeyColumns(schema, key)
    rows = _core.Rows(builder, key_columns.to_build(first[:0], 0).type, None, "", None)
    batches = chain(iter([first]), batches)
    del first
    sink, row_counts, footer = _Sink(), list[int](), bytearray()

    def stream() -> Iterator[NDArray[np.uint8]]:
        count = 0
        with pa.ipc.new_file(sink, schema) as writer:
            for batch in batches:
                _check_columns(batch, count)
                for start in range(0, batch.num_rows, CHUNK):
                    rows.add_keys(key_columns.to_build(batch.slice(start, CHUNK), count + start))
                writer.write_batch(batch)
                row_counts.append(batch.num_rows)
                count += batch.num_rows
                yield from sink.drain()
                del batch
                if memory is not None:
                    # Arrow's allocator would keep what it has freed.
                    pa.default_memory_pool().release_unused()
        # The last ten bytes are the length of the footer before them, and Arrow's magic.
        end = np.concatenate(sink.drain())
        footer_at = len(end) - 10 - int.from_bytes(end[-10:-6].tobytes(), "little")
        footer.extend(end[footer_at:].tobytes())
        yield end[:footer_at]

    def finish() -> tuple[_core.Stored, NDArray[np.uint8], bytes, bytes]:
        index = wait_for(rows.finish, monitor, options.get("progress"))
        links: NDArray[np.uint8] = np.zeros(0, np.uint8)
        if keeps_all and index.key_count() < index.position_count():
            links = _zeros(8 * index.position_count(), memory is not None, temp_dir)
            wait_for(lambda: _core.link_rows(index, links))
        description = {"key": list(key), "all": keeps_all, "batches": row_counts}
        return index, links, json.dumps(description).encode(), bytes(footer)

    try:
        with closing(rows):
            _core.write_records(path, stream(), finish)
    except DuplicateKeyError as error:
        items = [] if table is None else [table[name][error.first].as_py() for name in key]
        named = tuple(items) if len(items) > 1 else next(iter(items), None)
        raise DuplicateKeyError(error.first, error.second, named) from None


def _check_columns(batch: Any, start: int) -> None:
    """Refuses what a reader would take for damage."""
    for name, column in zip(batch.schema.names, batch.columns, strict=True):
        try:
            check(column)
        except pa.ArrowInvalid as error:
            raise ValueError(
                f"the column {name!r} is invalid from row {start} on: {error}"
            ) from None


def _zeros(length: int, on_disk: bool, temp_dir: Path | None) -> NDArray[np.uint8]:
    if not on_disk:
        return np.zeros(length, np.uint8)
    with tempfile.TemporaryFile(dir=temp_dir) as scratch:
        # A full disk is then an error here, and no signal when the mapping is written to.
        for start in range(0, length, CHUNK):
            scratch.write(bytes(min(CHUNK, length - start)))
        scratch.flush()
        return np.memmap(scratch, np.uint8, "r+", shape=length)
