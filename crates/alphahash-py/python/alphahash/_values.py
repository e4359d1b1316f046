"""Decides what a map's values are, and cuts them into chunks.

Integers and strings are read as keys are. Values of a fixed size reach the compiled part as bytes.
"""

import json
import sys
from collections.abc import Collection, Iterable, Iterator
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from alphahash._columns import is_pandas
from alphahash._core import Keys
from alphahash._keys import chunks
from alphahash._parts import CHUNK, from_numpy, slices

# The most bytes in a chunk of arrays, unless one is larger.
_CHUNK_BYTES = 1 << 22

_ELEMENTS = {"bool": np.dtype(bool)} | {
    f"{kind}{8 * size}": np.dtype(f"<{kind}{size}")
    for kind, sizes in {"u": (1, 2, 4, 8), "i": (1, 2, 4, 8), "f": (2, 4, 8)}.items()
    for size in sizes
}
_FLOATS = (float, np.floating)
_BOOLEANS = (bool, np.bool_)


class Values(NamedTuple):
    type: str
    chunks: Iterator[Keys]
    label: str = ""


class Row(NamedTuple):
    """The NumPy type of one array or struct."""

    dtype: np.dtype[Any]
    shape: tuple[int, ...]

    @classmethod
    def of(cls, value_type: str, label: bytes) -> "Row | None":
        """The type of a stored map's values, if they are arrays or structs."""
        if value_type.startswith("["):
            element, length = value_type[1:-1].split("; ")
            plain = cls(_ELEMENTS[element], (int(length),))
        elif value_type.startswith("struct"):
            plain = cls(np.dtype(f"V{value_type.split()[2]}"), ())
        else:
            return None
        if not label:
            return plain
        try:
            fields = json.loads(label)
            row = cls(np.lib.format.descr_to_dtype(_tuples(fields["dtype"])), (*fields["shape"],))
            row.none()  # It refuses what is no shape.
            # A dtype with objects would have NumPy follow pointers from the file.
            if _is_plain(row.dtype) and row.size == plain.size:
                return row
        except (KeyError, RecursionError, TypeError, ValueError, IndexError, OverflowError):
            pass
        raise ValueError("the file is damaged: the dtype of its values does not fit them")

    @property
    def size(self) -> int:
        return self.dtype.itemsize * int(np.prod(self.shape, dtype=object))

    @property
    def in_a_chunk(self) -> int:
        return max(min(_CHUNK_BYTES // max(self.size, 1), CHUNK), 1)

    def none(self) -> NDArray[Any]:
        """An array of no such values."""
        return np.empty((0, *self.shape), self.dtype)

    def view(self, buffer: Any) -> Any:
        array: NDArray[Any] = np.ndarray(self.shape, self.dtype, buffer)
        return array if self.shape else array[()]


def _tuples(description: Any) -> Any:
    """Undoes what JSON does to the fields of a dtype."""
    if isinstance(description, str):
        return description
    return [
        (name if isinstance(name, str) else tuple(name), _tuples(inner), *map(tuple, shape))
        for name, inner, *shape in description
    ]


def _is_plain(dtype: np.dtype[Any]) -> bool:
    return dtype.kind in "biufcmMSUV" and not dtype.hasobject


def values_of(values: Any) -> Values:
    """Takes any collection of values. Only its start is read now."""
    if isinstance(values, Values):
        return values
    if (array := _as_array(values)) is not None:
        return _of_arrays(slices(array, Row(array.dtype, array.shape[1:]).in_a_chunk))
    return _of_objects(values) if _has_objects(values) else _as_keys(values)


def values_like(values: Any, row: Row) -> Values:
    """The same for values that are to have this type. Only floats are rounded to fit it."""
    array = _as_array(values)
    if array is None and hasattr(values, "__array__") and not _has_objects(values):
        array = np.asarray(values)
        # A column of floats has been taken above, so these were integers with a null.
        _refuse_nulls(array.dtype.kind == "f")
    if array is None:
        parts = map(_stacked, _lists(iter(values), row.in_a_chunk))
        return _of_arrays(_converted(part, row) for part in chain([row.none()], parts))
    return _of_arrays(_converted(part, row) for part in slices(array, row.in_a_chunk))


def _converted(part: NDArray[Any], row: Row) -> NDArray[Any]:
    if not len(part):
        return row.none()
    if part.dtype == object and row.dtype.kind == "f":
        part = _floats(part.ravel().tolist()).reshape(part.shape)
    are_numbers = part.dtype.kind in "biuf" and row.dtype.kind in "biufc"
    is_alike = part.dtype.kind == row.dtype.kind and part.dtype.names == row.dtype.names
    fits = is_alike and np.can_cast(
        part.dtype, row.dtype, "same_kind" if row.dtype.kind == "c" else "safe"
    )
    if part.shape[1:] != row.shape or not (are_numbers or fits):
        raise TypeError(
            f"a value is of {part.dtype} and shape {part.shape[1:]}, "
            f"but the map's are of {row.dtype} and shape {row.shape}"
        )
    with np.errstate(all="ignore"):
        converted = part.astype(row.dtype)
    if are_numbers:
        is_rounded = row.dtype.kind in "fc"
        lost = np.isinf(converted) != np.isinf(part) if is_rounded else converted != part
        if lost.any():
            raise ValueError(f"{part[lost][0]} does not fit the map's values of {row.dtype}")
    return converted


def _has_objects(values: Any) -> bool:
    """Whether only its items can tell what the values are. Anything else is read as keys are."""
    if isinstance(values, np.ndarray) or is_pandas(values):
        return bool(values.dtype == object)
    if (polars := sys.modules.get("polars")) and isinstance(values, polars.Series):
        return bool(values.dtype == polars.Object)
    is_one = isinstance(values, str | bytes | bytearray | memoryview)
    is_arrow = hasattr(values, "__arrow_c_stream__") or hasattr(values, "__arrow_c_array__")
    return not (is_one or is_arrow or hasattr(type(values), "columns"))


def _as_keys(values: Any) -> Values:
    rest = chunks(values)
    first = next(rest)
    return Values(first.type, chain([first], rest))


def _as_array(values: Any) -> NDArray[Any] | None:
    """A column as one NumPy array, if it holds what no column of keys does."""
    polars, pa = sys.modules.get("polars"), sys.modules.get("pyarrow")
    if pa and is_pandas(values) and hasattr(values.dtype, "pyarrow_dtype"):
        return _from_arrow(pa.array(values), pa)
    if is_pandas(values):
        return _from_pandas(values)
    if polars and isinstance(values, polars.Series):
        return _from_polars(values, polars)
    if pa and isinstance(values, pa.Array | pa.ChunkedArray):
        return _from_arrow(values, pa)
    if not isinstance(values, np.ndarray) and _is_tensor(values):
        values = np.asarray(values)
    if not isinstance(values, np.ndarray) or values.ndim == 0:
        return None
    if values.ndim == 1 and values.dtype.kind not in "bfcmM" and values.dtype.names is None:
        return None
    _refuse_nulls(_is_masked(values))
    return np.asarray(values)


def _is_tensor(values: Any) -> bool:
    """Whether it is another library's array, as of PyTorch or JAX, and not a column or a table."""
    return all(hasattr(type(values), name) for name in ("__array__", "__dlpack__"))


def _is_masked(value: Any) -> bool:
    """Whether it is or holds a masked array of which any part is masked."""
    if isinstance(value, list | tuple):
        return not set(map(type, value)) <= {float, int} and any(map(_is_masked, value))
    is_masked_array = isinstance(value, np.ndarray) and hasattr(value, "mask")
    return is_masked_array and bool(np.ma.flatten_mask(np.ma.getmaskarray(value)).any())


def _from_pandas(column: Any) -> NDArray[Any] | None:
    plain = column.dtype.categories.dtype if column.dtype.name == "category" else column.dtype
    dtype = getattr(plain, "numpy_dtype", plain)
    if not isinstance(dtype, np.dtype) or dtype.kind not in "bfcmM":
        return None
    _refuse_nulls(dtype is not column.dtype and column.isna().any())
    return np.asarray(column.to_numpy(dtype))


def _from_polars(column: Any, polars: Any) -> NDArray[Any] | None:
    kind, shape = column.dtype, [len(column)]
    while kind in (polars.List, polars.Array):
        kind, shape = kind.inner, [*shape, 0]
    if not (kind.is_float() or kind == polars.Boolean or (kind.is_integer() and shape[1:])):
        return None
    for axis in range(1, len(shape)):
        _refuse_nulls(column.null_count())
        if column.dtype == polars.Array:
            shape[axis] = column.dtype.size
        else:
            shape[axis] = _one_length(column.list.len().to_numpy())
        # An empty list would leave a null behind.
        column = column.explode() if shape[axis] else polars.Series(dtype=column.dtype.inner)
    _refuse_nulls(column.null_count())
    return np.asarray(column.to_numpy()).reshape(shape)


def _from_arrow(column: Any, pa: Any) -> NDArray[Any] | None:
    kind, shape = column.type, [len(column)]
    is_encoded = pa.types.is_dictionary(kind) or pa.types.is_run_end_encoded(kind)
    decoded = kind.value_type if is_encoded else kind
    if getattr(decoded, "extension_name", None) == "arrow.bool8":
        return _from_arrow(pa.array(column.to_pylist(), pa.bool_()), pa)
    if is_encoded and (pa.types.is_floating(decoded) or pa.types.is_boolean(decoded)):
        return _from_arrow(pa.array(column.to_pylist(), decoded), pa)
    if isinstance(kind, pa.FixedShapeTensorType):
        column = column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column
        if (flat := _from_arrow(column.storage, pa)) is None:
            return None
        axes = [0, *(axis + 1 for axis in kind.permutation or range(len(kind.shape)))]
        return flat.reshape(len(flat), *kind.shape).transpose(axes)
    lists = pa.ListType, pa.LargeListType, pa.FixedSizeListType
    while isinstance(kind, (*lists, pa.ListViewType, pa.LargeListViewType)):
        if isinstance(kind, pa.MapType):
            return None
        kind, shape = kind.value_type, [*shape, getattr(kind, "list_size", -1)]
    is_number = pa.types.is_integer(kind) and len(shape) > 1
    if not (is_number or pa.types.is_floating(kind) or pa.types.is_boolean(kind)):
        return None
    column = column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column
    for axis in range(1, len(shape)):
        _refuse_nulls(column.null_count)
        if shape[axis] < 0:
            shape[axis] = _one_length(column.value_lengths().to_numpy())
        column = column.flatten()
    _refuse_nulls(column.null_count)
    return np.asarray(column.to_numpy(zero_copy_only=False)).reshape(shape)


def _one_length(lengths: NDArray[Any]) -> int:
    if (lengths != lengths[:1]).any():
        raise ValueError("the arrays are not all of one shape")
    return int(lengths.max(initial=0))


def _refuse_nulls(has_nulls: object) -> None:
    if has_nulls:
        raise ValueError("an item is null")


def _of_objects(values: Iterable[Any]) -> Values:
    """A collection is judged by the types of all its items, and an iterator by its first chunk."""
    items = iter(values)
    first = list(islice(items, 1))
    if not first or isinstance(first[0], str | bytes):
        return _as_keys(values if isinstance(values, Collection) else chain(first, items))
    if _is_row(first[0]):
        step = max(_CHUNK_BYTES // max(np.asarray(first[0]).nbytes, 64), 1)
        return _of_arrays(map(_stacked, _lists(chain(first, items), step)))
    first += islice(items, CHUNK)
    is_whole = isinstance(values, Collection) or len(first) <= CHUNK
    types = set(map(type, values if isinstance(values, Collection) else first))
    parts = _lists(chain(first, items), CHUNK)
    if any(issubclass(kind, _FLOATS) for kind in types):
        dtype = np.float32 if is_whole and types == {np.float32} else np.float64
        return _of_arrays(_floats(part).astype(dtype) for part in parts)
    if is_whole and all(issubclass(kind, _BOOLEANS) for kind in types):
        return _of_arrays(np.array(part, bool) for part in parts)
    return _as_keys(chain.from_iterable(parts))


def _is_row(value: object) -> bool:
    if isinstance(value, tuple):
        return any(isinstance(item, _FLOATS) for item in value)
    is_record = isinstance(value, np.void) and value.dtype.names is not None
    return is_record or isinstance(value, list | np.ndarray)


def _lists(items: Iterator[Any], length: int) -> Iterator[list[Any]]:
    return iter(lambda: list(islice(items, length)), [])


def _stacked(rows: list[Any]) -> NDArray[Any]:
    _refuse_nulls("numpy.ma" in sys.modules and _is_masked(rows))
    try:
        array = np.array(rows)
    except ValueError:
        raise ValueError("the arrays are not all of one shape") from None
    # NumPy would make text of numbers that come with text, and floats of large integers.
    if array.dtype.kind in "SU" and not isinstance(rows[0], np.ndarray):
        raise TypeError("a list as a value must hold numbers")
    if array.dtype.kind == "f" and (np.abs(array) >= 2**53).any():
        _floats(np.array(rows, object).ravel().tolist())
    return array


def _floats(numbers: list[Any]) -> NDArray[np.float64]:
    """Integers may come among floats, if they stay what they are."""
    if not all(issubclass(kind, float | np.float32) for kind in set(map(type, numbers))):
        for number in numbers:
            if number is None or _is_masked(number):
                raise ValueError("an item is null")
            if not isinstance(number, int | float | np.integer | np.floating):
                raise TypeError(
                    f"an item is of type {type(number).__name__}, but others are floats"
                )
            exact = int(number) if isinstance(number, np.integer) else number
            if float(number) != exact and number == number:
                raise ValueError(f"{number} comes among floats, and no float equals it")
    return np.array(numbers, np.float64)


def _of_arrays(parts: Iterator[NDArray[Any]]) -> Values:
    first = next(parts)
    if not _is_plain(first.dtype):
        raise TypeError(f"an array of {first.dtype} has no values of a fixed size")
    row = Row(first.dtype.newbyteorder("<"), first.shape[1:])
    element = next((name for name, dtype in _ELEMENTS.items() if dtype == row.dtype), None)

    def chunk(part: NDArray[Any]) -> Keys:
        if Row(part.dtype.newbyteorder("<"), part.shape[1:]) != row:
            raise ValueError(
                f"a value is of {part.dtype} and shape {part.shape[1:]}, "
                f"but earlier ones of {row.dtype} and shape {row.shape}"
            )
        if name == "boolean":
            booleans = from_numpy(part.astype(np.uint8))
            assert isinstance(booleans, Keys)
            return booleans
        # The gaps between a record's fields are to be zeros, whatever memory held.
        data = np.zeros(len(part) * row.size, np.uint8)
        np.ndarray(part.shape, row.dtype, data)[...] = part
        return Keys.strings(np.arange(len(part) + 1, dtype=np.uint64) * row.size, data, "bytes")

    label = {"dtype": np.lib.format.dtype_to_descr(row.dtype), "shape": row.shape}
    if not row.shape and element in ("bool", "f32", "f64"):
        name, label = element.replace("bool", "boolean"), {}
    elif element:
        name = f"[{element}; {row.size // row.dtype.itemsize}]"
        label = {} if len(row.shape) == 1 else label
    else:
        name = f"struct of {row.size} bytes"
    return Values(name, map(chunk, chain([first], parts)), json.dumps(label) if label else "")
