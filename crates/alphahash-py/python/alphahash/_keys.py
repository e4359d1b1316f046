"""Cuts any collection of keys into chunks that the compiled part reads without the GIL.

Arrays are read in place, or converted a chunk at a time; only what already is a Python object is
read as one. pandas and pyarrow are imported only for input that needs them.
"""

import importlib.util
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence, Sized
from contextlib import contextmanager
from itertools import islice
from typing import Any, Protocol, SupportsIndex, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from alphahash._core import Keys
from alphahash._errors import DuplicateKeyError

# Keys in a chunk: enough to hide Python's cost for each, and few enough to stay in the cache.
CHUNK = 1 << 16
_INTEGER_CHUNK = 1 << 18

# NumPy's variable-width strings are padded to a fixed width if none is longer than this.
_MAX_PADDED = 128


class ArrowStream(Protocol):
    def __arrow_c_stream__(self, requested_schema: Any = None) -> Any: ...


Key: TypeAlias = str | bytes | SupportsIndex
Many: TypeAlias = Iterable[Key] | ArrowStream
FromObjects: TypeAlias = Callable[[list[Any], int], Keys]
_Item = TypeVar("_Item", bound=np.generic)


def chunks(keys: Many, from_objects: FromObjects = Keys.objects) -> Iterator[Keys]:
    """Chunks of one kind. Only if there are no keys is one empty, and then it is the only one."""
    start, kind, empty = 0, None, None
    for part in _parts(keys):
        chunk = from_objects(part, start) if isinstance(part, list) else _read(part, start)
        if not chunk:
            empty = chunk
            continue
        if kind not in (None, chunk.kind):
            raise TypeError(
                f"the item at position {start} is {chunk.kind}, but earlier ones are {kind}"
            )
        yield chunk
        start, kind = start + len(chunk), chunk.kind
    if start == 0:
        yield from_objects([], 0) if empty is None else empty


def each_result(
    keys: Many,
    dtype: type[_Item],
    fill: Callable[[Keys, int, NDArray[_Item]], object],
    out: NDArray[_Item] | None = None,
    from_objects: FromObjects = Keys.objects,
) -> NDArray[_Item]:
    """One result for each key, which `fill(chunk, start, results)` writes for each chunk."""
    if out is not None:
        _check_out(out, dtype, keys)
    elif isinstance(keys, Sized):
        out = np.empty(len(keys), dtype)
    start, parts = 0, []
    for chunk in chunks(keys, from_objects):
        end = start + len(chunk)
        parts.append(np.empty(len(chunk), dtype) if out is None else out[start:end])
        fill(chunk, start, parts[-1])
        start = end
    if out is None:
        return np.concatenate(parts)
    if start != len(out):
        raise ValueError("the output must be exactly as long as the keys")
    return out


@contextmanager
def naming_duplicates(keys: Many) -> Iterator[None]:
    """Adds the key to a `DuplicateKeyError`, if the keys can be read again."""
    try:
        yield
    except DuplicateKeyError as error:
        raise DuplicateKeyError(error.first, error.second, key_at(keys, error.first)) from None


def key_at(keys: Any, position: int) -> object:
    """The key as a plain Python object, or None if the input cannot be indexed."""
    if _is_pandas(keys):
        key = getattr(keys, "iloc", keys)[position]
    elif isinstance(keys, Sequence | np.ndarray) or hasattr(keys, "null_count"):
        key = keys[position]
    else:
        return None
    if hasattr(key, "as_py"):
        return key.as_py()
    return key.item() if isinstance(key, np.generic) else key


def _check_out(out: object, dtype: type[np.generic], keys: Any) -> None:
    if not (isinstance(out, np.ndarray) and out.dtype == dtype and out.ndim == 1):
        raise TypeError(f"out must be a one-dimensional NumPy array of {np.dtype(dtype)}")
    if _is_pandas(keys) and isinstance(keys.dtype, np.dtype):
        keys = keys.to_numpy()
    if isinstance(keys, np.ndarray) and np.may_share_memory(out, keys):
        raise ValueError("out must not overlap the keys")


def _is_pandas(keys: object) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(
        keys, pandas.Series | pandas.Index | pandas.api.extensions.ExtensionArray
    )


def _parts(keys: Any) -> Iterator[Any]:
    """Lists, NumPy arrays and Arrow arrays with a chunk of keys each."""
    if isinstance(keys, str | bytes | bytearray | memoryview):
        raise TypeError(f"expected many keys, not one {type(keys).__name__}; put it in a list")
    if isinstance(keys, np.ndarray):
        return _numpy_parts(keys)
    if _is_pandas(keys):
        if isinstance(keys.dtype, np.dtype) or not _has_pyarrow():
            return _numpy_parts(keys.to_numpy())
        return _arrow_parts(keys)
    if hasattr(keys, "columns"):
        raise TypeError(f"expected one column of keys, not a {type(keys).__name__}")
    is_arrow = hasattr(keys, "__arrow_c_stream__") or hasattr(keys, "__arrow_c_array__")
    if is_arrow and _has_pyarrow():
        return _arrow_parts(keys)
    iterator = iter(keys)
    return iter(lambda: list(islice(iterator, CHUNK)), [])


def _has_pyarrow() -> bool:
    return importlib.util.find_spec("pyarrow") is not None


def _numpy_parts(array: NDArray[Any]) -> Iterator[Any]:
    if array.ndim != 1:
        raise ValueError(f"expected an array of one dimension, not {array.ndim}")
    if isinstance(array, np.ma.MaskedArray):
        _refuse_nulls(np.ma.getmaskarray(array), 0)
        array = array.data
    if array.dtype.kind == "f":
        # This is what pandas makes of an integer column with a missing value.
        _refuse_nulls(np.isnan(array), 0)
    step = _INTEGER_CHUNK if array.dtype.kind in "iu" else CHUNK
    for start in range(0, max(len(array), 1), step):
        part = array[start : start + step]
        if part.dtype.kind == "T":
            yield _padded(part)
        else:
            yield part.tolist() if part.dtype.kind == "O" else part


def _padded(strings: NDArray[Any]) -> Any:
    """Variable-width strings at a fixed width, or as objects where that would not do."""
    if hasattr(strings.dtype, "na_object"):
        return strings.tolist()
    # A mark at the end keeps trailing zeros in the count. Padding would lose those.
    lengths = np.strings.str_len(np.strings.add(strings, ".")) - 1
    width = int(lengths.max(initial=1))
    if width > _MAX_PADDED:
        return strings.tolist()
    padded = strings.astype(f"U{width}")
    return padded if np.array_equal(np.strings.str_len(padded), lengths) else strings.tolist()


def _arrow_parts(keys: Any) -> Iterator[Any]:
    import pyarrow as pa

    if _is_pandas(keys) or not hasattr(keys, "__arrow_c_stream__"):
        keys = keys if isinstance(keys, pa.Array) else pa.array(keys)
    elif not isinstance(keys, pa.ChunkedArray):
        keys = pa.chunked_array(keys)
    for array in getattr(keys, "chunks", [keys]) or [pa.array([], keys.type)]:
        for start in range(0, max(len(array), 1), CHUNK):
            yield array.slice(start, CHUNK)


def _read(part: Any, start: int) -> Keys:
    return _read_numpy(part) if isinstance(part, np.ndarray) else _read_arrow(part, start)


def _read_numpy(array: NDArray[Any]) -> Keys:
    kind, size = array.dtype.kind, array.dtype.itemsize
    if kind in "iu":
        return Keys.integers(
            np.require(array, f"={kind}8", ["C", "A"]).view(np.uint64), kind == "i"
        )
    if kind == "S":
        return Keys.padded_bytes(np.require(array, f"S{max(size, 1)}", "C").view(np.uint8), size)
    if kind == "U":
        width = max(size // 4, 1)
        return Keys.padded_text(np.require(array, f"=U{width}", ["C", "A"]).view(np.uint32), width)
    if len(array) == 0:
        return Keys.objects([], 0)
    raise TypeError(f"expected integers, strings or bytes, not an array of {array.dtype}")


def _read_arrow(array: Any, start: int) -> Keys:
    import pyarrow as pa

    if isinstance(array, pa.ExtensionArray):
        array = array.storage
    if isinstance(array, pa.DictionaryArray):
        array = array.dictionary_decode()
    if array.null_count:
        _refuse_nulls(array.is_null().to_numpy(zero_copy_only=False), start)
    if pa.types.is_integer(array.type):
        return _read_numpy(array.to_numpy())
    name = str(array.type)
    if name in ("string", "large_string", "string_view"):
        array, kind = array.cast(pa.large_string()), "text"
    elif name.startswith(("binary", "large_binary", "fixed_size_binary")):
        array, kind = array.cast(pa.large_binary()), "bytes"
    elif len(array) == 0:
        return Keys.objects([], 0)
    else:
        raise TypeError(f"expected integers, strings or bytes, not an array of {name}")
    _, offsets, data = array.buffers()
    own = np.frombuffer(offsets or b"", np.uint8)[8 * array.offset :][: 8 * len(array) + 8]
    offsets = np.require(own.view(np.uint64), requirements="A")
    return Keys.strings(offsets, np.frombuffer(data or b"", np.uint8), kind)


def _refuse_nulls(is_null: NDArray[np.bool_], start: int) -> None:
    if is_null.any():
        raise ValueError(f"the item at position {start + int(is_null.argmax())} is null")
