"""The left side of a join, with the habits of its own library."""

import sys
from collections import Counter
from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from alphahash._batches import take_from

Rows = NDArray[np.int64]


def check_names(names: Sequence[str], known: Sequence[str], owner: str) -> None:
    """Fails unless each of `names` is that of a column, and comes once."""
    if unknown := set(names).difference(known):
        name = next(name for name in names if name in unknown)
        raise ValueError(f"there is no column {name!r} in {owner}, only {list(known)}")
    if len(set(names)) < len(names):
        raise ValueError(f"the column {Counter(names).most_common(1)[0][0]!r} is named twice")


class Frame(Protocol):
    names: list[Any]
    # Whether a column of the key stays in the result if the frame has another name for it.
    keeps_renamed_keys: bool

    def column(self, name: str) -> Any:
        """As an Arrow array, chunked or not."""

    def rows(self, rows: Rows) -> Any: ...

    def beside(self, rows: Rows | None, right: Any, suffix: str | None) -> Any:
        """Some or all of its rows, with the columns of an Arrow table after its own."""


def frame_of(frame: Any) -> Frame | None:
    pandas, polars = sys.modules.get("pandas"), sys.modules.get("polars")
    if pandas and isinstance(frame, pandas.DataFrame):
        return _Pandas(frame, pandas)
    if polars and isinstance(frame, polars.DataFrame):
        return _Polars(frame, polars)
    return _Arrow(frame) if isinstance(frame, pa.Table | pa.RecordBatch) else None


def column_of(keys: Any) -> Any:
    """One column as an Arrow array, or None if its items are to be read as objects."""
    pandas, polars = sys.modules.get("pandas"), sys.modules.get("polars")
    if polars and isinstance(keys, polars.Series):
        return None if keys.dtype == polars.Object else keys.to_arrow()
    if pandas and isinstance(keys, pandas.Series | pandas.Index):
        return None if keys.dtype == object else pa.array(keys)
    if isinstance(keys, np.ndarray):
        return from_numpy(keys) if keys.ndim == 1 and keys.dtype.kind in "biufMm" else None
    return keys if isinstance(keys, pa.Array | pa.ChunkedArray) else None


def from_numpy(array: NDArray[Any]) -> Any:
    """Arrow takes only the machine's byte order, and no unit above seconds but days for dates."""
    dtype = array.dtype.newbyteorder("=")
    if dtype.kind in "Mm" and (unit := np.datetime_data(dtype)[0]) in tuple("YMWDhm"):
        is_date = dtype.kind == "M" and unit in "YMWD"
        dtype = np.dtype("M8[D]" if is_date else f"{dtype.kind}8[s]")
    return pa.array(array.astype(dtype, copy=False))


def _suffixed(names: Sequence[Any], others: Sequence[Any], suffix: str) -> list[Any]:
    taken = set(others)
    return [f"{name}{suffix}" if name in taken else name for name in names]


def _check_distinct(left: Sequence[Any], right: Sequence[str]) -> None:
    if len({*left, *right}) < len(set(left)) + len(right):
        raise ValueError("even with the suffix, two columns have one name; give another suffix")


def _right_names(left: Sequence[Any], right: Sequence[str], suffix: str | None) -> list[str]:
    names = _suffixed(right, left, "_right" if suffix is None else suffix)
    _check_distinct(left, names)
    return names


class _Arrow:
    keeps_renamed_keys = False

    def __init__(self, table: Any) -> None:
        self._table, self.names = table, table.schema.names

    def column(self, name: str) -> Any:
        return self._table.column(name)

    def rows(self, rows: Rows) -> Any:
        columns = [take_from(column, pa.array(rows)) for column in self._table.columns]
        return type(self._table).from_arrays(columns, schema=self._table.schema)

    def beside(self, rows: Rows | None, right: Any, suffix: str | None) -> Any:
        left = self._table if rows is None else self.rows(rows)
        names = _right_names(self.names, right.schema.names, suffix)
        fields = [*left.schema, *map(pa.Field.with_name, right.schema, names)]
        columns = right.columns
        if isinstance(left, pa.RecordBatch):
            columns = [column.combine_chunks() for column in columns]
        return type(left).from_arrays([*left.columns, *columns], schema=pa.schema(fields))


class _Polars:
    keeps_renamed_keys = False

    def __init__(self, frame: Any, polars: Any) -> None:
        self._frame, self._polars, self.names = frame, polars, frame.columns

    def column(self, name: str) -> Any:
        return self._frame.get_column(name).to_arrow()

    def rows(self, rows: Rows) -> Any:
        return self._frame[rows]

    def beside(self, rows: Rows | None, right: Any, suffix: str | None) -> Any:
        left = self._frame if rows is None else self.rows(rows)
        own = right.schema.names
        names = _right_names(self.names, own, suffix)
        if names != own:
            right = right.rename_columns(names)
        return left.hstack(self._polars.from_arrow(right, rechunk=False)) if names else left


class _Pandas:
    keeps_renamed_keys = True

    def __init__(self, frame: Any, pandas: Any) -> None:
        self._frame, self._pandas, self.names = frame, pandas, list(frame.columns)

    def column(self, name: str) -> Any:
        return pa.array(self._frame[name])

    def rows(self, rows: Rows) -> Any:
        return self._frame.take(rows)

    def beside(self, rows: Rows | None, right: Any, suffix: str | None) -> Any:
        left = (self._frame if rows is None else self.rows(rows)).reset_index(drop=True)
        if not (own := right.schema.names):
            return left
        left_names = self.names if suffix is not None else _suffixed(self.names, own, "_x")
        names = _suffixed(own, self.names, "_y" if suffix is None else suffix)
        _check_distinct(left_names, names)
        # Before version 3, pandas would make an object of each string.
        is_old = int(self._pandas.__version__.split(".")[0]) < 3
        strings = [pa.string(), pa.large_string()] if is_old else []
        types = dict.fromkeys(strings, self._pandas.StringDtype("pyarrow"))
        both = self._pandas.concat([left, right.to_pandas(types_mapper=types.get)], axis=1)
        both.columns = [*left_names, *names]
        return both
