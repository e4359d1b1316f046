"""The build that maps and indexes share. It reads keys and values once, side by side."""

import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import chain
from typing import Any, NamedTuple, TypedDict, Unpack

from alphahash import _core
from alphahash._keys import Many, chunks, naming_duplicates
from alphahash._options import Duplicates, Options, Preset
from alphahash._secret import Path, Secret
from alphahash._values import values_of
from alphahash._waiting import Progress, wait_for


class TableOptions(TypedDict, total=False):
    """These mean what they do for `build`. Of a repeated key, "ignore" keeps the first."""

    preset: Preset
    seed: int
    threads: int | None
    duplicates: Duplicates
    ignore_case: bool
    secret: Secret | None
    memory: int | None
    temp_dir: Path | None
    progress: Progress | None


def table_builder(
    monitor: _core.Monitor,
    /,
    *,
    preset: Preset = "fast",
    seed: int = 0,
    threads: int | None = None,
    duplicates: Duplicates = "error",
    ignore_case: bool = False,
    secret: Secret | None = None,
    memory: int | None = None,
    temp_dir: Path | None = None,
    progress: Progress | None = None,
) -> _core.Builder:
    """Checks the options. `progress` is for whoever waits for the build."""
    return Options(
        preset=preset,
        seed=seed,
        threads=threads,
        duplicates=duplicates,
        ignore_case=ignore_case,
        secret=secret,
        memory=memory,
        temp_dir=temp_dir,
    ).builder(monitor)


def build_rows(
    keys: Many, values: Any, rate: float | None, /, **options: Unpack[TableOptions]
) -> _core.Stored:
    """A map or, with None for the values, an index. With a rate, it holds fingerprints."""
    monitor = _core.Monitor()
    builder = table_builder(monitor, **options)
    with filled_rows(builder, keys, values, rate) as filled, naming_duplicates(keys):
        if filled.first_huge is not None and rate is None:
            warn_of_huge(filled.first_huge, stacklevel=3)
        return wait_for(filled.rows.finish, monitor, options.get("progress"))


class Filled(NamedTuple):
    rows: _core.Rows
    key_type: str
    value_type: str | None
    label: str
    first_huge: int | None


@contextmanager
def filled_rows(
    builder: _core.Builder, keys: Many, values: Any, rate: float | None
) -> Iterator[Filled]:
    """All entries, in rows that are still to be finished."""
    with about_values():
        column = None if values is None else values_of(values)
    rest = chunks(keys)
    first = next(rest)
    value_type, label = (column.type, column.label) if column else (None, "")
    rows = _core.Rows(builder, first.type, value_type, label, rate)
    with closing(rows):
        key_count, huge = 0, None
        waiting = checked_values(column.chunks) if column else iter(())
        next_values, value_count = next(waiting, None), 0
        for chunk in chain([first], rest):
            rows.add_keys(chunk)
            key_count += len(chunk)
            huge = chunk.first_huge if huge is None else huge
            while next_values is not None and len(next_values) <= rows.waiting():
                rows.add_values(next_values)
                value_count += len(next_values)
                next_values = next(waiting, None)
            if column and next_values is None and rows.waiting():
                key_count += sum(map(len, rest))
        value_count += sum(map(len, waiting), len(next_values or ()))
        if column and key_count != value_count:
            raise ValueError(f"there are {key_count} keys but {value_count} values")
        yield Filled(rows, first.type, value_type, label, huge)


def warn_of_huge(position: int, stacklevel: int) -> None:
    warnings.warn(
        f"the key at position {position} is 2**127 or more: it can be looked up, but it will "
        "be listed as key - 2**128. Bytes are listed as they are",
        stacklevel=stacklevel + 1,
    )


def checked_values(values: Iterator[_core.Keys]) -> Iterator[_core.Keys]:
    with about_values():
        for chunk in values:
            if chunk.first_huge is not None:
                raise OverflowError(
                    f"the item at position {chunk.first_huge} is 2**127 or more and would come "
                    "back negative; store it as bytes"
                )
            yield chunk


@contextmanager
def about_values() -> Iterator[None]:
    try:
        yield
    except (TypeError, ValueError, OverflowError) as error:
        error.add_note("This is about the values, not the keys.")
        raise
