"""Lazy lookups. Each is the method of the same name, on every partition."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

import dask
import dask.dataframe as dd
import pandas as pd

from alphahash._filter import Filter
from alphahash._function import Function
from alphahash._index import Index
from alphahash._keyless import KeylessMap
from alphahash._map import _REQUIRED, FingerprintMap, Map
from alphahash._open import Structure
from alphahash._open import open as open_any
from alphahash._records import Names, Records
from alphahash._secret import Path, Secret
from alphahash.dask._partitions import check_column, index_of, no_rows


def slots(
    function: Function | Path, keys: "dd.Series", *, secret: Secret | None = None
) -> "dd.Series":
    """A lazy column with the slot of each key, on the same index.

    A function is sent to the workers. For a large one, give the path of its file in its place, and
    the secret if it has one: each worker then maps the file. The slots are those of the function
    that is there now, and computing them after it has been replaced is a `RuntimeError`.
    """
    return _column(_source(function, secret, Function), keys, "slot", Function.slots)


def positions(
    index: Index | Path,
    keys: "dd.Series",
    spare: int | None = None,
    *,
    secret: Secret | None = None,
) -> "dd.Series":
    """A lazy column of `Index.positions`. The index is given as a function is to `slots`."""
    look_up = partial(Index.positions, spare=spare)
    return _column(_source(index, secret, Index), keys, "position", look_up)


def contains_many(
    filter: Filter | Path, keys: "dd.Series", *, secret: Secret | None = None
) -> "dd.Series":
    """A lazy column of `Filter.contains_many`. The filter is given as a function is to `slots`."""
    return _column(_source(filter, secret, Filter), keys, "contains", Filter.contains_many)


def get_many(
    map: Map | FingerprintMap | KeylessMap | Path,
    keys: "dd.Series",
    default: Any = _REQUIRED,
    *,
    secret: Secret | None = None,
) -> "dd.Series":
    """A lazy column of `get_many`, for any map. It is given as a function is to `slots`.

    Values that are arrays or structs make a column of objects. A keyless map takes no default.
    """
    source = _source(map, secret, Map, FingerprintMap, KeylessMap)
    defaults = () if default is _REQUIRED else (default,)
    if defaults and isinstance(source[0], KeylessMap):
        raise TypeError("a keyless map cannot tell its keys from others, so it takes no default")
    return _column(source, keys, "value", partial(_values, defaults=defaults))


def join(
    records: Records | Path,
    frame: "dd.DataFrame",
    on: Names | None = None,
    how: Literal["left", "inner", "semi", "anti"] = "left",
    *,
    columns: Names | None = None,
    suffix: str | None = None,
    secret: Secret | None = None,
) -> "dd.DataFrame":
    """A lazy frame of `Records.join`. Every worker maps the records, and no row is shuffled."""
    if not isinstance(frame, dd.DataFrame):
        raise TypeError(f"expected a Dask dataframe, not a {type(frame).__name__}")
    opened, sent = _source(records, secret, Records)
    look_up = partial(Records.join, on=on, how=how, columns=columns, suffix=suffix)
    meta = look_up(opened, no_rows(frame))
    return frame.map_partitions(_look_up, sent, look_up, meta=meta, clear_divisions=True)


@dataclass(frozen=True)
class _File:
    """A structure's file. Dask reuses the results of equal tasks, so a path alone will not do."""

    path: str
    checksum: object
    secret: Secret | None
    kind: type[Structure | Records]

    def open(self) -> Structure | Records:
        found = self.kind.open(self.path, secret=self.secret, checksum=False)
        if _checksum(found) != self.checksum:
            name = self.kind.__name__.lower()
            raise RuntimeError(f"{self.path} holds another {name} than when the lookup was made")
        return found


def _checksum(structure: Structure | Records) -> object:
    return (structure._file if isinstance(structure, Records) else structure._core).checksum()


def _source(
    given: Any, secret: Secret | None, *kinds: type[Structure | Records]
) -> tuple[Any, Any]:
    """The structure, and what takes it to the workers: its file if it is pickled as that."""
    if isinstance(given, str | bytes | os.PathLike):
        # This checks the file once, for all partitions.
        opener: Any = kinds[0].open if len(kinds) == 1 else open_any
        structure, path = opener(given, secret=secret), os.path.abspath(os.fsdecode(given))
    else:
        structure, path = given, None
    if not isinstance(structure, kinds):
        expected = " or ".join(kind.__name__ for kind in kinds)
        raise TypeError(f"expected {expected}, or its path, not {type(structure).__name__}")
    if path is None:
        if secret is not None:
            raise ValueError("what is opened has its secret already; give one only with a path")
        is_records = isinstance(given, Records)
        origin = given._origin if is_records else getattr(given._core, "origin", None)
        path = origin.path if origin and origin.pickle_as_path else None
    if structure._secret is not None:
        structure._secret.__reduce__()  # Dask would bury this refusal in one of its own.
    if path is None:
        return structure, dask.delayed(structure, traverse=False)
    return structure, _File(path, _checksum(structure), structure._secret, type(structure))


def _column(
    source: tuple[Any, Any], keys: "dd.Series", name: str, look_up: Callable[..., Any]
) -> "dd.Series":
    check_column(keys)
    structure, sent = source
    as_series = partial(_series, look_up, name)
    # With no keys, the lookup tells the type of its results.
    empty = pd.Series([], index_of(no_rows(keys)), dtype=object)
    return keys.map_partitions(_look_up, sent, as_series, meta=as_series(structure, empty))


def _look_up(partition: Any, structure: Any, look_up: Callable[..., Any]) -> Any:
    return look_up(structure.open() if isinstance(structure, _File) else structure, partition)


def _series(look_up: Callable[..., Any], name: str, structure: Any, keys: Any) -> "pd.Series":
    results = look_up(structure, keys)
    if results.ndim > 1 or results.dtype.names:
        return pd.Series(list(results), index_of(keys), object, name)
    return pd.Series(results, index_of(keys), results.dtype, name, copy=False)


def _values(map: Any, keys: Any, defaults: tuple[Any, ...]) -> Any:
    return map.get_many(keys, *defaults)
