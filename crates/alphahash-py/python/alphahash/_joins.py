"""Lookups of many keys in a file of records. Slices of the keys are looked up side by side."""

import json
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pyarrow as pa

from alphahash._batches import Batches, reporting_damage
from alphahash._core import RecordsFile
from alphahash._frames import Frame, Rows, check_names, column_of, frame_of
from alphahash._index import Index
from alphahash._parts import CHUNK
from alphahash._record_keys import KeyColumns

_Result = TypeVar("_Result")


class Asked(NamedTuple):
    """Some keys."""

    length: int
    positions: Callable[[int], Rows]
    """The positions of the `CHUNK` keys from this one on, with -1 for an absent key."""


class Found(NamedTuple):
    table: Any
    counts: Rows | None
    """How many rows of the table each key has, unless each has one."""


def _each_slice(asked: Asked, work: Callable[[Rows], _Result]) -> list[_Result]:
    def run(start: int) -> _Result:
        return work(asked.positions(start))

    starts = range(0, max(asked.length, 1), CHUNK)
    if len(starts) == 1 or pa.cpu_count() == 1:
        return list(map(run, starts))
    # A pool that outlived the call would have no threads in a forked child.
    with ThreadPoolExecutor(pa.cpu_count(), "alphahash") as pool:
        return list(pool.map(run, starts))


class Joiner:
    def __init__(self, file: RecordsFile, index: Index) -> None:
        self._file, self.index, self.release = file, index, file.release
        self.size = memoryview(file.contents()).nbytes
        with reporting_damage():
            description = json.loads(file.description())
            self.batches = Batches(file.contents(), description["batches"])
            self.names: list[str] = self.batches.schema.names
            self.key = KeyColumns(self.batches.schema, description["key"])
            self.keeps_all = bool(description["all"])
            if sum(description["batches"]) != len(index) or not self.key.names:
                raise ValueError("its description does not match its index")

    def chosen(self, columns: str | Sequence[str] | None, but: Sequence[str] = ()) -> list[str]:
        """The names of `columns`, which by default are all that are not in `but`."""
        if columns is None:
            return [name for name in self.names if name not in but]
        names = [columns] if isinstance(columns, str) else list(columns)
        check_names(names, self.names, "the records")
        return names

    def on(self, on: Any) -> list[Any]:
        """One item for each column of the key."""
        items = self.key.names if on is None else on if isinstance(on, list | tuple) else [on]
        if len(items) != len(self.key.names):
            raise ValueError(f"{len(items)} columns were given, but the key is {self.key.names}")
        return list(items)

    def of_columns(self, columns: Sequence[Any]) -> Asked:
        def positions(start: int) -> Rows:
            return self.key.positions(self._file.index, [it.slice(start, CHUNK) for it in columns])

        return Asked(len(columns[0]), positions)

    def of_frame(self, frame: Frame, on: Sequence[str]) -> Asked:
        check_names(list(dict.fromkeys(on)), frame.names, "the frame")
        return self.of_columns([frame.column(name) for name in on])

    def of_keys(self, keys: Any) -> Asked:
        if frame := frame_of(keys):
            return self.of_frame(frame, self.key.names)
        if len(self.key.names) == 1 and (column := column_of(keys)) is not None:
            return self.of_columns([column])
        is_one_string = isinstance(keys, str | bytes)
        if not (self.key.is_stored_as_given or is_one_string):
            keys = list(map(self.key.stored, keys))
        positions = self.index.positions(keys)
        return Asked(len(positions), lambda start: positions[start : start + CHUNK])

    def has_each(self, asked: Asked) -> Any:
        return np.concatenate(_each_slice(asked, lambda positions: positions >= 0))

    def find(self, asked: Asked, names: Sequence[str], *, drops_absent: bool = False) -> Found:
        """The rows of the keys. Unless it is dropped, an absent key has a row of nulls."""

        def rows_of(positions: Rows) -> tuple[Any, Rows | None]:
            rows, counts = positions, None
            if self.keeps_all:
                linked = self._file.linked(positions.view(np.uint64))
                rows, counts = linked[0].view(np.int64), linked[1].view(np.int64)
            if drops_absent:
                is_found = (positions >= 0).astype(np.int64)
                rows, counts = rows[rows >= 0], is_found if counts is None else counts * is_found
            starts = range(0, max(len(rows), 1), CHUNK) if names else []
            return [self.batches.take(rows[at : at + CHUNK], names) for at in starts], counts

        slices = _each_slice(asked, rows_of)
        batches = [batch for own, _ in slices for batch in own]
        counts = [own for _, own in slices if own is not None]
        table = pa.Table.from_batches(batches) if names else pa.table({})
        return Found(table, np.concatenate(counts) if counts else None)

    def join(self, given: Any, on: Any, how: str, columns: Any, suffix: str | None) -> Any:
        if how not in ("left", "inner", "semi", "anti"):
            raise ValueError(f'how must be "left", "inner", "semi" or "anti", not {how!r}')
        if (frame := frame_of(given)) is None:
            raise TypeError(
                f"expected a pandas or polars frame or an Arrow table, not {type(given).__name__}; "
                "in a lazy query, use `lookup`"
            )
        on = self.on(on)
        asked = self.of_frame(frame, on)
        if how in ("semi", "anti"):
            return frame.rows(np.flatnonzero(self.has_each(asked) == (how == "semi")))
        pairs = zip(self.key.names, on, strict=True)
        merged = [key for key, own in pairs if key == own or not frame.keeps_renamed_keys]
        names = [it for it in self.chosen(columns, merged) if it not in merged or it not in on]
        table, counts = self.find(asked, names, drops_absent=how == "inner")
        if counts is None or (counts == 1).all():
            return frame.beside(None, table, suffix)
        return frame.beside(np.repeat(np.arange(asked.length), counts), table, suffix)

    def expression(self, on: Any, columns: str | Sequence[str] | None) -> Any:
        import polars as pl

        names, is_one = self.chosen(columns, self.key.names), isinstance(columns, str)
        if not names:
            raise ValueError("there is no column to look up")

        def answers(keys: Sequence[Any]) -> Any:
            table, counts = self.find(self.of_columns(keys), names, drops_absent=self.keeps_all)
            frame: Any = pl.from_arrow(table, rechunk=False)
            cells = frame.to_series() if is_one else frame.to_struct()
            if counts is None:
                return cells
            owned = pl.DataFrame({"key": np.repeat(np.arange(len(counts)), counts), "cell": cells})
            lists = owned.group_by("key", maintain_order=True).agg("cell")["cell"]
            return lists.gather(pl.Series(pa.array(np.cumsum(counts > 0) - 1, mask=counts == 0)))

        def of_struct(keys: Any) -> Any:
            return answers([column.to_arrow() for column in keys.struct.unnest()])

        items = [pl.col(it) if isinstance(it, str) else it for it in self.on(on)]
        keys = pl.struct([item.alias(str(number)) for number, item in enumerate(items)])
        dtype = answers([pa.nulls(0)] * len(items)).dtype
        looked_up = keys.map_batches(of_struct, dtype, is_elementwise=True)
        return looked_up.alias(names[0] if is_one else "record")
