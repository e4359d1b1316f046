"""Cuts any collection of keys into chunks that the compiled part reads without the GIL.

Arrays are read in place, or converted a chunk at a time; only what already is a Python object is
read as one. `_columns` knows the kinds of input.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Sized
from contextlib import contextmanager
from ipaddress import IPv4Address, IPv6Address
from typing import Any, Protocol, SupportsIndex, TypeAlias, TypeVar
from uuid import UUID

import numpy as np
from numpy.typing import NDArray

from alphahash._columns import column, is_pandas
from alphahash._core import Keys
from alphahash._errors import DuplicateKeyError
from alphahash._nulls import without_nulls
from alphahash._parts import Column


class ArrowStream(Protocol):
    def __arrow_c_stream__(self, requested_schema: Any = None) -> Any: ...


Key: TypeAlias = (
    str | bytes | SupportsIndex | UUID | np.void | IPv4Address | IPv6Address | tuple[Any, ...]
)
Many: TypeAlias = Iterable[Key] | ArrowStream
FromObjects: TypeAlias = Callable[[list[Any], int], Keys]
_Item = TypeVar("_Item", bound=np.generic)

_WRONG_LENGTH = "the output must be exactly as long as the keys"


def chunks(keys: Many, from_objects: FromObjects = Keys.objects) -> Iterator[Keys]:
    """Chunks of one kind. Only if there are no keys is one empty, and then it is the only one."""
    return _chunks(column(keys), from_objects)


def _chunks(source: Column, from_objects: FromObjects) -> Iterator[Keys]:
    start, kind, empty = 0, None, None
    for part in source.parts:
        chunk = from_objects(part, start) if isinstance(part, list) else part
        if not chunk:
            empty = chunk
            continue
        own = kind if chunk.is_all_null else chunk.type
        if kind not in (None, own) and {kind, own} != {"bytes", "uuid"}:
            raise TypeError(f"the item at position {start} is {own}, but earlier ones are {kind}")
        yield chunk
        start, kind = start + len(chunk), own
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
    # An index is a mapping whose length counts the positions of removed keys too.
    count = len(keys) if isinstance(keys, Sized) and not isinstance(keys, Mapping) else None
    source = column(keys)
    if out is not None:
        _check_out(out, dtype, source, count)
    elif count is not None:
        out = np.empty(count, dtype)
    start, parts = 0, []
    for chunk in _chunks(source, from_objects):
        end = start + len(chunk)
        parts.append(np.empty(len(chunk), dtype) if out is None else out[start:end])
        if chunk:  # No keys are of no wrong kind.
            fill(chunk, start, parts[-1])
        start = end
    if out is None:
        return np.concatenate(parts)
    if start != len(out):
        raise ValueError(_WRONG_LENGTH)
    return out


def each_answer(
    keys: Many,
    dtype: type[_Item],
    fill: Callable[[Keys, int, NDArray[_Item]], object],
    of_null: int,
    out: NDArray[_Item] | None = None,
) -> NDArray[_Item]:
    """As `each_result`, for a lookup in which a key can be absent, as a null is."""
    present = without_nulls(keys)
    if present is None:
        return each_result(keys, dtype, fill, out, Keys.asked)
    if out is None:
        out = np.empty(len(present.mask), dtype)
    _check_out(out, dtype, Column(()), len(present.mask))
    out[present.mask] = each_result(present.keys, dtype, fill, None, Keys.asked)
    out[~present.mask] = of_null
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
    if is_pandas(keys):
        key = getattr(keys, "iloc", keys)[position]
    elif isinstance(keys, Sequence | np.ndarray) or hasattr(keys, "null_count"):
        key = keys[position]
    else:
        return None
    if hasattr(key, "as_py"):
        return key.as_py()
    return key.item() if isinstance(key, np.generic) else key


def _check_out(out: object, dtype: type[np.generic], source: Column, count: int | None) -> None:
    if not (isinstance(out, np.ndarray) and out.dtype == dtype and out.ndim == 1):
        raise TypeError(f"out must be a one-dimensional NumPy array of {np.dtype(dtype)}")
    if not out.flags.aligned:
        raise ValueError("out must be aligned")
    if count not in (None, len(out)):
        raise ValueError(_WRONG_LENGTH)
    # The compiled part compares each chunk with its own results. Only here can it be seen, before
    # anything is written, that one chunk's results would land on the keys of another.
    if any(np.may_share_memory(out, memory) for memory in source.memory):
        raise ValueError("out must not overlap the keys")
