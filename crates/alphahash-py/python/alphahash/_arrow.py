"""Cuts an Arrow column into parts. It needs pyarrow, so it is imported only for such a column.

Slices are read from their buffers and not cast to a common type, because a cast of a slice can
cost as much as all that lies before it.
"""

from collections.abc import Iterable, Iterator, Sized
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from alphahash._core import Keys
from alphahash._parts import CHUNK, Column, Part, from_numpy, not_keys, slices

# For each type of string: its kind, and the type of its offsets.
_STRINGS = {
    "string": ("text", np.uint32),
    "large_string": ("text", np.uint64),
    "binary": ("bytes", np.uint32),
    "large_binary": ("bytes", np.uint64),
}
_VIEWS = {"string_view": pa.large_string(), "binary_view": pa.large_binary()}
_LARGE = {"string": pa.large_string(), "binary": pa.large_binary(), **_VIEWS}

# A slice of views copies the list of all their buffers, so an array gets only so many slices.
_MAX_VIEW_SLICES = 64


def column(keys: Any, is_known: bool) -> Column | None:
    """The column that an object exports, or None if it has to be iterated over.

    Unless its type `is_known`, the export is compared with the object's first item.
    """
    if not isinstance(keys, pa.Array | pa.ChunkedArray):
        keys = _imported(keys, is_known)
        if keys is None:
            return None
    arrays = getattr(keys, "chunks", [keys]) or [pa.nulls(0, keys.type)]
    return Column(_parts(arrays), (buffer for array in arrays for buffer in _memory(array)))


def dictionary(codes: NDArray[Any], values: Any) -> Any:
    """The array of `values[code]` for each code."""
    return pa.DictionaryArray.from_arrays(codes, values.combine_chunks())


def _imported(keys: Any, is_known: bool) -> Any:
    """Another library's column, unless pyarrow cannot take it or would see other items in it."""
    # A stream could be half used up by the attempt.
    can_iterate = isinstance(keys, Sized) and isinstance(keys, Iterable)
    try:
        array = pa.chunked_array(keys) if hasattr(keys, "__arrow_c_stream__") else pa.array(keys)
    except (pa.ArrowException, OSError):  # The second is for an error of the exporter.
        if can_iterate:
            return None
        raise
    return None if can_iterate and not is_known and _starts_otherwise(keys, array) else array


def _starts_otherwise(keys: Any, array: Any) -> bool:
    """Whether the export is only how the items are stored, such as their addresses."""
    try:
        exported = array[0].as_py()
        if not isinstance(exported, str | bytes | int):
            return False
        own = next(iter(keys))
    except (IndexError, NotImplementedError, OverflowError, TypeError, ValueError):
        return False
    own = own.as_py() if hasattr(own, "as_py") else own
    return not (isinstance(own, str | bytes | int | np.generic) and own == exported)


def _parts(arrays: list[Any]) -> Iterator[Part]:
    shared, values = None, None
    for array in map(_unwrapped, arrays):
        if not isinstance(array, pa.DictionaryArray):
            yield from _plain_parts(array)
            continue
        # pyarrow cannot take from views, nor more than 2 GB from strings with 32-bit offsets.
        # Chunks often share their dictionary, which is then converted once.
        own = _unwrapped(array.dictionary)
        if (place := _place(own)) is None or place != shared:
            shared, values = place, _cast(own, _LARGE)
        assert values is not None
        if _needs_objects(values):
            yield from (part.to_pylist() for part in slices(array))
        elif not _holds_keys(values.type):
            yield _read(array)
        else:
            for indices in slices(array.indices):
                yield from _parts([values.take(indices)])


def _plain_parts(array: Any) -> Iterator[Part]:
    step = max(CHUNK, len(array) // _MAX_VIEW_SLICES) if str(array.type) in _VIEWS else CHUNK
    for stretch in slices(array, step):
        for part in slices(without_views(stretch)):
            yield part.to_pylist() if _needs_objects(part) else _read(part)


def _unwrapped(array: Any) -> Any:
    """The storage of an extension type, if that is what its items are."""
    if not isinstance(array, pa.ExtensionArray):
        return array
    is_plain = len(array) == 0 or type(array[0]).as_py is pa.ExtensionScalar.as_py
    return array.storage if is_plain and not _is_uuid(array.type) else array


def _is_uuid(kind: Any) -> bool:
    return isinstance(kind, getattr(pa, "UuidType", ()))  # It came with pyarrow 18.


def _place(array: Any) -> list[object] | None:
    """Where an array of strings lies in memory."""
    if str(array.type) not in _LARGE:
        return None
    return [array.offset, len(array), *(buffer.address for buffer in array.buffers() if buffer)]


def without_views(array: Any) -> Any:
    return _cast(array, _VIEWS)


def _cast(array: Any, targets: dict[str, Any]) -> Any:
    try:
        return array.cast(targets[str(array.type)]) if str(array.type) in targets else array
    except pa.ArrowNotImplementedError:  # Views, before pyarrow 18.
        return array


def _needs_objects(array: Any) -> bool:
    """Whether only its items can tell what the keys are, or at which position one is null."""
    if _is_uuid(array.type):
        return bool(array.null_count)
    if isinstance(array, pa.ExtensionArray | pa.RunEndEncodedArray) or str(array.type) in _VIEWS:
        return True
    return bool(array.null_count) and (_holds_keys(array.type) or pa.types.is_null(array.type))


def _holds_keys(kind: Any) -> bool:
    is_fixed = pa.types.is_integer(kind) or pa.types.is_fixed_size_binary(kind) or _is_uuid(kind)
    return is_fixed or str(kind) in _STRINGS


def _read(array: Any) -> Part:
    if not _holds_keys(array.type):
        if len(array) == 0:
            return []
        raise not_keys(array.type)
    if pa.types.is_integer(array.type):
        return from_numpy(array.to_numpy())
    if pa.types.is_fixed_size_binary(array.type) or _is_uuid(array.type):
        kind, array = ("uuid", array.storage) if _is_uuid(array.type) else ("bytes", array)
        offsets = np.arange(len(array) + 1, dtype=np.uint64) * np.uint64(array.type.byte_width)
        return Keys.strings(offsets, _cells(array, array.type.byte_width), kind)
    kind, offset_type = _STRINGS[str(array.type)]
    own = _cells(array, np.dtype(offset_type).itemsize, more=1).view(offset_type)
    return Keys.strings(np.require(own, np.uint64, "A"), as_bytes(array.buffers()[2]), kind)


def _memory(array: Any) -> Iterator[NDArray[np.uint8]]:
    if isinstance(array, pa.ExtensionArray):
        yield from _memory(array.storage)
    elif isinstance(array, pa.DictionaryArray):
        yield from _memory(array.indices)
        yield from _memory(array.dictionary)
    elif pa.types.is_integer(array.type) or pa.types.is_fixed_size_binary(array.type):
        yield _cells(array, array.type.bit_width // 8)
    else:
        yield from map(as_bytes, array.buffers())


def _cells(array: Any, width: int, more: int = 0) -> NDArray[np.uint8]:
    """The bytes of a slice's own values or offsets, in a buffer that it shares with others."""
    return as_bytes(array.buffers()[1])[width * array.offset :][: width * (len(array) + more)]


def as_bytes(buffer: Any) -> NDArray[np.uint8]:
    return np.frombuffer(buffer or b"", np.uint8)
