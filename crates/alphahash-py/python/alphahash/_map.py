"""Static maps."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, Self, Unpack, overload

import numpy as np
from numpy.typing import NDArray

from alphahash import _core
from alphahash._index import Index
from alphahash._keys import Many, chunks, key_at
from alphahash._nulls import without_nulls
from alphahash._options import Duplicates
from alphahash._rows import TableOptions, about_values, build_rows
from alphahash._secret import Secret
from alphahash._stored import Stored, keys_as_array, listed_keys
from alphahash._update import Changes, UpdateOptions, merged, options_like
from alphahash._values import Row, values_like

if TYPE_CHECKING:
    from typing_extensions import TypeVar

    _K = TypeVar("_K", default=Any)
    _V = TypeVar("_V", default=Any)
    _Default = TypeVar("_Default")
else:
    # Before Python 3.13, only type checkers know of defaults.
    from typing import TypeVar

    _K, _V = TypeVar("_K"), TypeVar("_V")

_REQUIRED: Any = object()

# For each type of value, the dtypes that results may have: the first that holds the default too.
_DTYPES: dict[str, list[type[np.generic]]] = {
    "boolean": [np.bool_, np.int64],
    "integer": [np.int64],
    "f32": [np.float32, np.float64],
    "f64": [np.float64],
}


def _holds(row: Row, default: Any) -> bool:
    """Whether `default` stays what it is as a value of this type."""
    if default is _REQUIRED:
        return True
    given = np.asarray(default) if isinstance(default, int | float | np.generic) else None
    if given is None and (row.shape or row.dtype.names) and default is not None:
        given = np.asarray(default, row.dtype if row.dtype.names else None)
    if given is None or given.dtype == row.dtype:
        return given is not None
    if given.dtype.kind not in {"i": "biu", "u": "biu", "f": "biuf"}.get(row.dtype.kind, ""):
        return False
    with np.errstate(all="ignore"):
        stored = given.astype(row.dtype)
    return bool(np.all((stored.astype(object) == given.astype(object)) | (given != given)))


class _Lookup(Stored, _core.Lookup):
    __slots__ = ()

    @classmethod
    def _wrap(cls, core: _core.Stored, secret: Secret | None, *_: Any) -> Self:
        row = Row.of(*core.values_are()[1:])
        return super()._wrap(core, secret, row and row.view)

    @property
    def value_kind(self) -> str:
        """What its values count as: "text", "integer" (booleans too) or else "bytes"."""
        return self._core.values_are()[0]

    @property
    def value_type(self) -> str:
        """What its values are, such as "text", "integer", "boolean", "f64" or "[f32; 16]"."""
        return self._core.values_are()[1]

    def __len__(self) -> int:
        return self.key_count

    def get_many(self, keys: Many, default: Any = _REQUIRED) -> NDArray[Any]:
        """The value of each key. An absent key or a null gets `default`, or else is a `KeyError`.

        The array is of int64, bool, a float or the rows' own dtype if that holds the values and the
        default, and else of objects.
        """
        values, found = self._look_up_all(keys, self._result_row(default))
        if not found.all():
            if default is _REQUIRED:
                position = int(found.argmin())
                key = key_at(keys, position)
                raise KeyError(f"the key at position {position}" if key is None else key)
            filler = np.empty(values.shape[1:], values.dtype)
            filler[()] = default
            values[~found] = filler
        return values

    def _has_each(self, keys: Many) -> NDArray[np.bool_]:
        return self._look_up_all(keys, self._result_row(_REQUIRED))[1]

    def _look_up_all(self, keys: Many, row: Row | None) -> tuple[NDArray[Any], NDArray[np.bool_]]:
        """The values, and which of them are there."""
        present = without_nulls(keys)
        asked = chunks(keys if present is None else present.keys, _core.Keys.asked)
        parts, flags = zip(*(self._look_up(chunk, row) for chunk in asked), strict=True)
        values = np.concatenate(parts, dtype=parts[0].dtype if self._array_of else None)
        if present is None:
            return values, np.concatenate(flags)
        spread = np.zeros((len(present.mask), *values.shape[1:]), values.dtype)
        found = np.zeros_like(present.mask)
        spread[present.mask], found[present.mask] = values, np.concatenate(flags)
        return spread, found

    def _result_row(self, default: Any) -> Row | None:
        """The type of each result, unless they are objects."""
        if self._array_of:
            rows = [self._array_of.__self__]
        else:
            # An empty map has no type of value that could be the wrong one.
            is_any = self.key_count == 0 and default is not _REQUIRED
            dtypes = _DTYPES.get(self.value_type, [np.int64] if is_any else [])
            rows = [Row(np.dtype(dtype), ()) for dtype in dtypes]
        return next((row for row in rows if _holds(row, default)), None)

    def _look_up(
        self, chunk: _core.Keys, row: Row | None
    ) -> tuple[NDArray[Any], NDArray[np.bool_]]:
        if row:
            word = np.float64 if row.dtype.kind == "f" else np.int64
            written = row if self._array_of else Row(np.dtype(word), ())
            data = np.zeros(len(chunk) * written.size, np.uint8)
            found = np.empty(len(chunk), np.bool_)
            if _core.values_into(self._core, chunk, data, found.view(np.uint8)):
                values: NDArray[Any] = np.ndarray((len(chunk), *row.shape), written.dtype, data)
                return values.astype(row.dtype, copy=False), found
        objects = self._objects(chunk)
        found = np.array([value is not None for value in objects], np.bool_)
        return np.fromiter(objects, object, len(objects)), found


class Map(_Lookup, Mapping[_K, _V]):
    """An exact, read-only mapping. It stores its keys, so any other is absent.

    Its order means nothing. A key of the wrong kind is a `TypeError`, also for `in` and `get`.
    """

    __slots__ = ()
    _CONTENT = "Map"

    def __iter__(self) -> Iterator[_K]:
        return listed_keys(self._core, self.key_count)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return keys_as_array(list(self), dtype)

    def _has_keys(self) -> bool:
        return True

    def updated(
        self,
        add: Many | Mapping[_K, _V] | None = None,
        remove: Many | None = None,
        *,
        values: Any = None,
        duplicates: Duplicates = "error",
        **options: Unpack[UpdateOptions],
    ) -> Self:
        """A new map with the entries of `add` added or replaced, and without the keys `remove`.

        `add` is a mapping, or the keys of `values`. Numbers are converted to the map's own type. A
        key in both `add` and `remove` is a `ValueError`.
        """
        like_self = options_like(self, duplicates, options)
        keys: Any = {} if add is None and values is None else add
        if keys is None:
            raise TypeError("give the keys of the values as `add`")
        values = given_values(keys, values)
        has_fixed_size = self._array_of or self.value_type in ("f32", "f64")
        if self.key_count and has_fixed_size and (row := self._result_row(_REQUIRED)):
            with about_values():
                values = values_like(values, row)
        return merged(self, build_rows(keys, values, None, **like_self), remove, options)

    @property
    def changes(self) -> Changes | None:
        """What the update that returned this map did, or None. The file does not record it."""
        return getattr(self._core, "changes", None)

    if TYPE_CHECKING:
        # At run time these are the compiled ones.
        def __getitem__(self, key: _K, /) -> _V: ...
        @overload  # type: ignore[override]
        def get(self, key: _K) -> _V | None: ...
        @overload
        def get(self, key: _K, default: _Default) -> _V | _Default: ...
        def get(self, key: _K, default: Any = None) -> Any: ...


class FingerprintMap(_Lookup):
    """A map that stores a fingerprint in place of each key, so other keys get a value at times."""

    __slots__ = ()
    _CONTENT = "FingerprintMap"
    # Python would otherwise iterate by asking for the keys 0, 1, 2 and so on.
    __iter__ = None

    @property
    def false_positive_rate(self) -> float:
        """The chance that a key outside the set gets a value."""
        return self._core.false_positive_rate()

    @property
    def layout_name(self) -> str:
        """How it is stored: "fuse", "ribbon" or "slots"."""
        return _core.layout_name(self._core)


def build_map(
    keys: Many | Mapping[Any, Any], values: Any = None, **options: Unpack[TableOptions]
) -> Map:
    """Builds an exact map from a mapping, or from keys and as many values.

    Values are all of one type: that of a key, floats, booleans, or the rows of a NumPy array.
    """
    core = build_rows(keys, given_values(keys, values), None, **options)
    return Map._wrap(core, options.get("secret"))


def build_fingerprint_map(
    keys: Many | Mapping[Any, Any],
    values: Any = None,
    *,
    false_positives: float,
    **options: Unpack[TableOptions],
) -> FingerprintMap:
    """As `build_map`, but in place of the keys it stores fingerprints that err at this rate."""
    core = build_rows(keys, given_values(keys, values), false_positives, **options)
    return FingerprintMap._wrap(core, options.get("secret"))


def given_values(keys: Any, values: Any) -> Any:
    """The values of a build that takes a mapping, or keys and values."""
    # An index is a mapping, and also its keys in their order.
    if values is None and isinstance(keys, Mapping):
        return keys.values()
    if values is None or (isinstance(keys, Mapping) and not isinstance(keys, Index)):
        raise TypeError("give a mapping alone, or keys and values")
    if isinstance(values, Mapping) and not isinstance(values, Index):
        raise TypeError("the values are a mapping; give it alone, or its value for each key")
    if isinstance(values, set | frozenset):
        raise TypeError("the values are a set, which has no order; give one value for each key")
    return values
