"""Turns whatever records are built from into batches that one Arrow file can hold."""

import os
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from typing import Any

import pyarrow as pa

from alphahash._arrow import without_views
from alphahash._batches import joined
from alphahash._secret import Path

_MAX_PARQUET_ROWS = 1 << 16

# These releases write a damaged column if its first offset is not 0, as in a slice from polars.
_NEEDS_OFFSETS_FROM_ZERO = int(pa.__version__.split(".")[0]) < 21


def as_table(frame: Any) -> Any:
    """A frame that is in memory as an Arrow table, or None for anything else."""
    pandas, polars = sys.modules.get("pandas"), sys.modules.get("polars")
    if pandas and isinstance(frame, pandas.DataFrame):
        named = [name for name in frame.index.names if name is not None]
        named = [name for name in named if name not in frame.columns]
        return pa.Table.from_pandas(
            frame.reset_index(named) if named else frame, preserve_index=False
        )
    if polars and isinstance(frame, polars.DataFrame):
        return frame.to_arrow()
    if isinstance(frame, pa.RecordBatch):
        return pa.Table.from_batches([frame])
    return frame if isinstance(frame, pa.Table) else None


def batches_of(
    source: Any, batch_bytes: int, has_budget: bool, temp_dir: Path | None
) -> Iterator[Any]:
    """At least one batch. All have one schema, and share their dictionaries."""
    if isinstance(source, pa.Table):
        if len(source) and _has_dictionary(pa.struct(source.schema)):
            columns = [_unified(list(map(_stored, it.chunks))) for it in source.columns]
            source = pa.table(columns, _schema_of(columns, source.schema))
        return _enlarged(_uniform(_whole(source.schema, source.to_batches()), _stored), batch_bytes)
    is_path = isinstance(source, str | os.PathLike)
    stream = _parquet(source, batch_bytes, has_budget) if is_path else _stream(source)
    batches = _enlarged(_uniform(stream, _streamed), batch_bytes)
    return _with_shared_dictionaries(batches, temp_dir)


def _whole(schema: Any, batches: Iterable[Any]) -> Iterator[Any]:
    """The batches after an empty one, which tells the schema even if there are no others."""
    yield pa.RecordBatch.from_arrays([pa.nulls(0, it.type) for it in schema], schema=schema)
    yield from batches


def _stream(source: Any) -> Iterator[Any]:
    if hasattr(source, "__arrow_c_stream__"):
        reader = pa.RecordBatchReader.from_stream(source)
        return _whole(reader.schema, reader)
    if not isinstance(source, Iterable):
        raise _no_frame(source)
    return chain.from_iterable(map(_batches_of_frame, source))


def _batches_of_frame(frame: Any) -> Iterator[Any]:
    if (table := as_table(frame)) is None:
        raise _no_frame(frame)
    return _whole(table.schema, table.to_batches())


def _no_frame(found: object) -> TypeError:
    return TypeError(
        "expected a pandas or polars frame, an Arrow table, a stream of batches or the path of a "
        f"Parquet file, not {type(found).__name__}"
    )


def _parquet(path: Path, batch_bytes: int, has_budget: bool) -> Iterator[Any]:
    import pyarrow.parquet as pq

    # With a buffer, a row group is not read whole.
    with pq.ParquetFile(os.fspath(path), buffer_size=1 << 16, pre_buffer=False) as file:
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        row_bytes = max((it.total_byte_size // max(it.num_rows, 1) for it in groups), default=0)
        rows = min(batch_bytes // (row_bytes + 1) + 1, _MAX_PARQUET_ROWS)
        # Each of Arrow's threads would keep memory that it has freed.
        yield from _whole(file.schema_arrow, file.iter_batches(rows, use_threads=not has_budget))


def _stored(array: Any) -> Any:
    """Views become large strings, since Arrow cannot take rows from views."""
    if not isinstance(array, pa.DictionaryArray):
        array = without_views(array)
        is_copied = _NEEDS_OFFSETS_FROM_ZERO and not pa.types.is_primitive(array.type)
        return pa.concat_arrays([array]) if is_copied else array
    values, ordered = without_views(array.dictionary), array.type.ordered
    if values.type == array.type.value_type:
        return array
    return pa.DictionaryArray.from_arrays(array.indices, values, ordered=ordered)


def _streamed(array: Any) -> Any:
    """pandas gives each frame the narrowest codes, but a stream needs one width for all values."""
    array = _stored(array)
    if not (
        isinstance(array, pa.DictionaryArray) and array.indices.type in (pa.int8(), pa.int16())
    ):
        return array
    codes = array.indices.cast(pa.int32())
    return pa.DictionaryArray.from_arrays(codes, array.dictionary, ordered=array.type.ordered)


def _schema_of(columns: list[Any], like: Any) -> Any:
    fields = [field.with_type(it.type) for field, it in zip(like, columns, strict=True)]
    return pa.schema(fields, like.metadata)


def _uniform(batches: Iterator[Any], stored: Callable[[Any], Any]) -> Iterator[Any]:
    """The batches as they are stored. They must have the columns of the first."""
    schema, row = None, 0
    for batch in batches:
        columns = list(map(stored, batch.columns))
        own = _schema_of(columns, batch.schema)
        schema = own if schema is None else schema
        if (own.names, own.types) != (schema.names, schema.types):
            found, first = pa.struct(own), pa.struct(schema)
            raise ValueError(f"the batch at row {row} is a {found}, but the first is a {first}")
        yield pa.RecordBatch.from_arrays(columns, schema=schema)
        row += batch.num_rows
    if schema is None:
        raise ValueError("the stream has no batch, so its columns are unknown")


def _enlarged(batches: Iterator[Any], batch_bytes: int) -> Iterator[Any]:
    """Joins small batches, since a lookup of many keys pays for each batch that it reads."""
    waiting: list[Any] = []
    size, rows = 0, 0
    for batch in batches:
        own = sum(map(_size, batch.columns))
        if rows and (size + own > batch_bytes or len(waiting) == 4096) and batch.num_rows:
            whole, waiting, size, rows = joined(waiting), [], 0, 0
            yield whole
            del whole
        if not rows:
            waiting = [batch]
        elif batch.num_rows:
            waiting.append(batch)
        size, rows = size + own, rows + batch.num_rows
    yield joined(waiting)


def _size(array: Any) -> int:
    try:
        return int(array.nbytes)
    except pa.ArrowException:  # Arrow cannot tell which bytes a slice of views uses.
        return int(array.get_total_buffer_size())


def _has_dictionary(kind: Any) -> bool:
    kind = getattr(kind, "storage_type", kind)
    inner = (kind.field(number).type for number in range(kind.num_fields))
    return pa.types.is_dictionary(kind) or any(map(_has_dictionary, inner))


def _unified(arrays: list[Any]) -> Any:
    """The arrays with one dictionary, which starts with that of the first."""
    column = pa.chunked_array(arrays)
    if pa.types.is_dictionary(column.type):
        first = arrays[0].dictionary
        if all(array.dictionary.equals(first) for array in arrays[1:]):
            return column
    return column.unify_dictionaries()


def _with_shared_dictionaries(batches: Iterator[Any], temp_dir: Path | None) -> Iterator[Any]:
    """A file has one dictionary for each column, which comes first, but a stream's may change.

    So a stream with dictionaries waits in a scratch file until all their values are known.
    """
    batch = next(batches)
    schema = batch.schema
    # For each such column, an empty array that has all the values so far.
    known = {at: it[:0] for at, it in enumerate(batch.columns) if _has_dictionary(it.type)}
    batches = chain(iter([batch]), batches)
    del batch
    if not known:
        yield from batches
        return
    with tempfile.TemporaryFile(dir=temp_dir) as scratch:
        with pa.ipc.new_stream(scratch, schema) as writer:
            for batch in batches:
                writer.write_batch(batch)
                for at, values in known.items():
                    known[at] = _unified([values, batch.column(at)[:0]]).chunk(0)
        scratch.seek(0)
        for batch in pa.ipc.open_stream(scratch):
            columns = batch.columns
            for at, values in known.items():
                columns[at] = _unified([values, columns[at]]).chunk(1)
            yield pa.RecordBatch.from_arrays(columns, schema=schema)
