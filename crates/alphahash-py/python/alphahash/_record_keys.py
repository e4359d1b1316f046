"""The key of records: from the columns or objects that a user has to what the index holds.

A date, a time, a timestamp or a duration is held as the integer that its column stores. A key of
several columns is a tuple. docs/internals/format/records.md specifies both.
"""

import datetime as dt
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from alphahash import _core
from alphahash._arrow import without_views
from alphahash._core import Keys
from alphahash._frames import from_numpy
from alphahash._keys import chunks
from alphahash._nulls import as_integers

_NANOSECONDS = {"s": 10**9, "ms": 10**6, "us": 10**3, "ns": 1}
_DAY = 86_400 * 10**9
_EPOCH = dt.datetime(1970, 1, 1)
_MICROSECOND = dt.timedelta(microseconds=1)

_NAIVE, _AWARE = "timestamps without a time zone", "timestamps with a time zone"


class Sort(NamedTuple):
    """Columns of one sort can be compared, whatever their widths, units and encodings."""

    name: str
    unit: int = 0
    """The nanoseconds of one step, if it counts time."""


def sort_of_type(kind: Any) -> Sort | None:
    types = pa.types
    if types.is_dictionary(kind) or types.is_run_end_encoded(kind):
        return sort_of_type(kind.value_type)
    if isinstance(kind, pa.BaseExtensionType):
        # Equal storage need not mean equal items: periods of a day and of a second are integers.
        return Sort("strings") if kind.extension_name == "arrow.uuid" else None
    if types.is_integer(kind) or types.is_boolean(kind):
        return Sort("integers")
    if types.is_timestamp(kind):
        return Sort(_AWARE if kind.tz else _NAIVE, _NANOSECONDS[kind.unit])
    if types.is_date(kind):
        return Sort("dates", _DAY if types.is_date32(kind) else _NANOSECONDS["ms"])
    if types.is_time(kind) or types.is_duration(kind):
        return Sort("times" if types.is_time(kind) else "durations", _NANOSECONDS[kind.unit])
    base = str(kind).removeprefix("large_").removesuffix("_view")
    is_string = base in ("string", "binary") or types.is_fixed_size_binary(kind)
    return Sort("strings") if is_string else None


def _nanoseconds(item: Any) -> tuple[str, int] | None:
    """The sort of an object that counts time, and its count. pandas' objects have nanoseconds."""
    if isinstance(item, dt.datetime):
        is_aware = item.utcoffset() is not None
        since = item - (_EPOCH.replace(tzinfo=dt.UTC) if is_aware else _EPOCH)
        count = since // _MICROSECOND * 1000 + getattr(item, "nanosecond", 0)
        return _AWARE if is_aware else _NAIVE, count
    if isinstance(item, dt.date):
        return "dates", (item.toordinal() - _EPOCH.toordinal()) * _DAY
    if isinstance(item, dt.timedelta):
        return "durations", item // _MICROSECOND * 1000 + getattr(item, "nanoseconds", 0)
    if isinstance(item, dt.time) and item.tzinfo is None:
        return "times", (dt.datetime.combine(_EPOCH, item) - _EPOCH) // _MICROSECOND * 1000
    if isinstance(item, np.datetime64 | np.timedelta64):
        scalar = from_numpy(np.array([item]))[0]
        sort = sort_of_type(scalar.type)
        return sort and (sort.name, scalar.value * sort.unit)
    return None


def _decoded(array: Any) -> Any:
    """The array as plain integers, strings or whatever else its items are."""
    if isinstance(array, pa.DictionaryArray):
        return _decoded(array.dictionary).take(array.indices)
    if isinstance(array, pa.RunEndEncodedArray):
        return _decoded(pc.run_end_decode(array))
    if pa.types.is_boolean(array.type):
        return array.cast(pa.uint8())
    if pa.types.is_temporal(array.type):
        return array.view(pa.int32() if array.type.bit_width == 32 else pa.int64())
    return without_views(array)


def _in_unit(counts: Any, own: int, wanted: int) -> Any:
    """Counts of time in another unit. One that this unit cannot express is no key, and so null."""
    is_null = counts.is_null().to_numpy(zero_copy_only=False)
    numbers = counts.fill_null(0).to_numpy().astype(np.int64)
    if own < wanted:
        numbers, rest = np.divmod(numbers, wanted // own)
        return pa.array(numbers, mask=is_null | (rest != 0))
    most = (2**63 - 1) // (own // wanted)
    return pa.array(numbers * (own // wanted), mask=is_null | (numbers > most) | (numbers < -most))


class KeyColumns:
    """The columns that make the key."""

    def __init__(self, schema: Any, names: Sequence[str]) -> None:
        self.names, self._sorts = list(names), []
        for name in names:
            kind = schema.field(name).type
            if (sort := sort_of_type(kind)) is None:
                raise TypeError(
                    f"the column {name!r} is of type {kind}, and cannot be a key: a key is made of "
                    "integers, booleans, strings, bytes, dates, times, timestamps or durations"
                )
            self._sorts.append(sort)

    @property
    def is_stored_as_given(self) -> bool:
        return len(self._sorts) == 1 and not self._sorts[0].unit

    def _mismatch(self, number: int, found: object) -> TypeError:
        name, sort = self.names[number], self._sorts[number]
        return TypeError(f"the key's column {name!r} holds {sort.name}, not {found}")

    def stored(self, key: Any) -> Any:
        """What the index holds for one key, or None if it cannot be in the index."""
        if len(self._sorts) == 1:
            return self._stored_item(0, key)
        if key is not None and not (isinstance(key, tuple) and len(key) == len(self._sorts)):
            raise TypeError(f"a key is a tuple of {', '.join(self.names)}, not {key!r}")
        return key and tuple(map(self._stored_item, range(len(key)), key))

    def _stored_item(self, number: int, item: Any) -> Any:
        sort = self._sorts[number]
        if type(item) is {"integers": int, "strings": str}.get(sort.name):
            return item
        # NaN and NaT differ from themselves.
        if item is None or type(item).__name__ == "NAType" or item != item:
            return None
        if counted := _nanoseconds(item):
            if counted[0] != sort.name:
                raise self._mismatch(number, counted[0])
            count, rest = divmod(counted[1], sort.unit)
            return None if rest else count
        if sort.unit or hasattr(item, "__index__") != (sort.name == "integers"):
            raise self._mismatch(number, type(item).__name__)
        return item

    def _stored_column(self, number: int, column: Any) -> Any:
        """One array of the integers or strings that the index holds, with nulls for no key."""
        wanted, sort = self._sorts[number], sort_of_type(column.type)
        # pandas makes floats of integers that come with a null.
        is_float = pa.types.is_floating(column.type) and wanted.name == "integers"
        if sort is None and column.null_count == len(column):
            return pa.nulls(len(column), pa.int64())
        if not is_float and (sort is None or sort.name != wanted.name):
            raise self._mismatch(number, sort.name if sort else column.type)
        arrays = getattr(column, "chunks", [column]) or [pa.nulls(0, column.type)]
        arrays = list(map(_decoded, arrays))
        array = arrays[0] if len(arrays) == 1 else pa.concat_arrays(arrays)
        if sort is None:
            floats = array.to_numpy(zero_copy_only=False)
            is_null = np.isnan(floats)
            return pa.array(as_integers(np.where(is_null, 0, floats)), mask=is_null)
        return array if sort.unit == wanted.unit else _in_unit(array, sort.unit, wanted.unit)

    def to_build(self, batch: Any, start: int) -> Keys:
        """The keys of at most `CHUNK` rows, the first of which is row `start` of the input."""
        arrays = [self._stored_column(at, batch.column(it)) for at, it in enumerate(self.names)]
        refuse_nulls(self.names, arrays, start)
        return _as_keys(arrays)

    def positions(self, index: _core.Stored, columns: Sequence[Any]) -> NDArray[np.int64]:
        """The position of each of at most `CHUNK` keys, or -1."""
        arrays = [self._stored_column(at, column) for at, column in enumerate(columns)]
        positions = np.empty(len(arrays[0]), np.int64)
        if not any(array.null_count for array in arrays):
            _core.positions_into(index, _as_keys(arrays), None, positions.view(np.uint64))
            return positions
        is_key = np.logical_and.reduce([np.asarray(array.is_valid()) for array in arrays])
        found = positions[: np.count_nonzero(is_key)].copy()
        if len(found):
            keys = _as_keys([array.filter(pa.array(is_key)) for array in arrays])
            _core.positions_into(index, keys, None, found.view(np.uint64))
        positions[is_key], positions[~is_key] = found, -1
        return positions


def refuse_nulls(names: Sequence[str], arrays: Sequence[Any], start: int) -> None:
    """`arrays` are the key's columns from row `start` on."""
    nulls = [
        (pc.index(array.is_null(), True).as_py(), name)
        for name, array in zip(names, arrays, strict=True)
        if array.null_count
    ]
    if nulls:
        row, name = min(nulls)
        raise ValueError(f"the key's column {name!r} is null in row {start + row}")


def _as_keys(arrays: Sequence[Any]) -> Keys:
    columns = [chunk for array in arrays for chunk in chunks(array)]
    if len(arrays) == 1:
        [keys] = columns
        return keys
    offsets, data = _core.tuples_of(columns)
    return Keys.strings(offsets, np.frombuffer(data, np.uint8), "tuple")
