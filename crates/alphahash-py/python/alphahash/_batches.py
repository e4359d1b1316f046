"""The batches of a mapped file of records, and rows from any of them.

A batch is read when it is first needed, so opening takes the same time for any number of them.
"""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from alphahash._cells import cells_of
from alphahash._core import Cells


@contextmanager
def reporting_damage() -> Iterator[None]:
    """Arrow reads only memory here, so whatever it refuses is damage."""
    try:
        yield
    except MemoryError:
        raise
    except (pa.ArrowException, OSError, ValueError, LookupError, TypeError) as error:
        raise ValueError(f"the file is damaged: {error}") from error


def check(array: Any) -> None:
    """Fails unless Arrow, which trusts offsets, can read all of the array."""
    array.validate(full=not pa.types.is_primitive(array.type))


class Batches:
    def __init__(self, contents: Any, row_counts: Sequence[int]) -> None:
        self._reader = pa.ipc.open_file(pa.py_buffer(contents))
        if not 0 < self._reader.num_record_batches == len(row_counts) or min(row_counts) < 0:
            raise ValueError("its description does not match its batches")
        self.schema = self._reader.schema
        self.row_counts = np.array(row_counts, np.int64)
        self.starts = np.cumsum(self.row_counts) - self.row_counts
        # An absent key gets nulls in every column.
        fields = [field.with_nullable(True) for field in self.schema]
        self._nullable = pa.schema(fields, self.schema.metadata)
        self._read: dict[int, Any] = {}
        self._checked: dict[int, set[str]] = {}
        # The first read of a batch loads the dictionaries, which only one thread may do.
        self._loading = threading.Lock()

    def _unchecked(self, number: int) -> Any:
        if number not in self._read:
            with reporting_damage(), self._loading:
                batch = self._reader.get_batch(number)
                batch.validate()
                if batch.num_rows != self.row_counts[number]:
                    raise ValueError("its description does not match its batches")
            self._read[number] = pa.RecordBatch.from_arrays(batch.columns, schema=self._nullable)
        return self._read[number]

    def batch(self, number: int, names: Sequence[str]) -> Any:
        """Some columns of a batch, each of which is checked when it is first asked for."""
        batch, checked = self._unchecked(number), self._checked.setdefault(number, set())
        for name in names:
            if name not in checked:
                with reporting_damage():
                    check(batch.column(name))
                checked.add(name)
        return batch.select(names)

    def cells(self, number: int) -> list[Cells]:
        def checked(name: str) -> Any:
            return self.batch(number, [name]).column(0)

        batch = self._unchecked(number)
        return [cells_of(batch.column(name), partial(checked, name)) for name in batch.schema.names]

    def take(self, rows: NDArray[np.int64], names: Sequence[str]) -> Any:
        """A batch of these rows, in which -1 gives a row of nulls.

        Arrow's own `take` from several batches first copies them all into one. This one takes each
        batch's rows from that batch, joins the results, and puts them in order.
        """
        is_absent = rows < 0
        mask = is_absent if is_absent.any() else None
        if len(self.starts) == 1 or is_absent.all():
            return _take(self.batch(0, names), pa.array(rows, mask=mask))
        # NumPy sorts narrow integers in linear time. Absent rows get 0, and batches count from 1.
        numbers = np.searchsorted(self.starts, rows, "right")
        order = np.argsort(numbers.astype(np.min_scalar_type(len(self.starts))), kind="stable")
        ends = np.cumsum(np.bincount(numbers))
        within = pa.array((rows - self.starts[numbers - 1])[order])
        parts = [
            _take(self.batch(number, names), within[ends[number] : ends[number + 1]])
            for number in np.flatnonzero(np.diff(ends)).tolist()
        ]
        places = np.empty_like(order)
        places[order] = np.arange(len(rows)) - ends[0]
        return _take(joined(parts), pa.array(places, mask=mask))


def joined(batches: Sequence[Any]) -> Any:
    """Several batches as one."""
    if len(batches) == 1:
        return batches[0]
    columns = [pa.concat_arrays(column.chunks) for column in pa.Table.from_batches(batches).columns]
    return pa.RecordBatch.from_arrays(columns, schema=batches[0].schema)


def _take(batch: Any, rows: Any) -> Any:
    try:
        return batch.take(rows)
    except pa.ArrowNotImplementedError:
        columns = [take_from(column, rows) for column in batch.columns]
        return pa.RecordBatch.from_arrays(columns, schema=batch.schema)


def take_from(column: Any, rows: Any) -> Any:
    """Arrow cannot take from views or runs, but it can slice any array and join the slices."""
    try:
        return column.take(rows)
    except pa.ArrowNotImplementedError:
        null = pa.nulls(1, column.type)
        cells = [null if row is None else column.slice(row, 1) for row in rows.to_pylist()]
        arrays = [array for cell in cells for array in getattr(cell, "chunks", [cell])]
        return pa.concat_arrays(arrays or [null[:0]])
