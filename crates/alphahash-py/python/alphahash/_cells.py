"""Tells the compiled part how to read single cells of a column. They are what `as_py` gives."""

import datetime as dt
from collections.abc import Callable
from typing import Any

import pyarrow as pa

from alphahash._arrow import as_bytes
from alphahash._core import Cells

_STRINGS = {
    "string": ("text", 4),
    "large_string": ("text", 8),
    "binary": ("bytes", 4),
    "large_binary": ("bytes", 8),
}
_MICROSECONDS = {"s": 10**6, "ms": 10**3, "us": 1}
_EPOCH_DAY = dt.date(1970, 1, 1).toordinal()


def cells_of(array: Any, checked: Callable[[], Any]) -> Cells:
    """`array` has no offset and may be damaged. `checked` gives it once it is known not to be."""
    if cells := _from_buffers(array):
        return cells
    whole, empty = checked(), as_bytes(None)
    return Cells("row", 8, empty, empty, empty, lambda row: whole[row].as_py())


def _from_buffers(array: Any) -> Cells | None:
    kind, types = array.type, pa.types
    then: Any = None
    if types.is_dictionary(kind):
        if (then := _from_buffers(array.dictionary)) is None:
            return None
        form, width = "unsigned", kind.index_type.byte_width
    elif str(kind) in _STRINGS:
        form, width = _STRINGS[str(kind)]
    elif types.is_boolean(kind):
        form, width = "boolean", 0
    elif types.is_float32(kind) or types.is_float64(kind):
        form, width = "float", kind.byte_width
    elif types.is_unsigned_integer(kind):
        form, width = "unsigned", kind.byte_width
    elif types.is_integer(kind) or (then := _from_count(kind)):
        form, width = "signed", kind.byte_width
    else:
        return None
    validity, values, data = map(as_bytes, [*array.buffers(), None][:3])
    return Cells(form, width, validity, values, data, then)


def _from_count(kind: Any) -> Callable[[int], object] | None:
    """What makes an object of the integer of a date or a timestamp."""
    if pa.types.is_date32(kind):
        date = dt.date.fromordinal
        return lambda days: date(days + _EPOCH_DAY)
    if not pa.types.is_timestamp(kind):
        return None
    if kind.unit not in _MICROSECONDS:
        return lambda count: pa.scalar(count, kind).as_py()
    step, epoch = dt.timedelta(microseconds=_MICROSECONDS[kind.unit]), dt.datetime(1970, 1, 1)
    if not kind.tz:
        return lambda count: epoch + step * count
    zone, epoch = pa.scalar(0, kind).as_py().tzinfo, epoch.replace(tzinfo=dt.UTC)
    return lambda count: (epoch + step * count).astimezone(zone)
