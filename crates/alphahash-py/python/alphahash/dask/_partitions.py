"""What every build learns from the partitions of a column, and how it names a fault in them."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import dask.dataframe as dd

from alphahash._errors import DuplicateKeyError
from alphahash._keys import chunks, key_at
from alphahash.dask._results import Results


def check_column(column: object) -> None:
    if not isinstance(column, dd.Series):
        raise TypeError(f"expected one column of a Dask dataframe, not a {type(column).__name__}")


def no_rows(column: Any) -> Any:
    """An empty column of the same type. Dask's own sample can have made-up rows, nulls too."""
    return column._meta.take([])


def index_of(column: Any) -> Any:
    """The index of a partition, which may itself be an index."""
    return getattr(column, "index", column)


@contextmanager
def in_partition(number: int) -> Iterator[None]:
    """Says where the positions in an error count from."""
    try:
        yield
    except (TypeError, ValueError, OverflowError) as error:
        error.add_note(f"This is in partition {number}.")
        raise


def one_type(keys: "dd.Series", found: Iterable[str], what: str = "keys") -> str:
    """The type of a column, given that of each partition that has rows."""
    types = set(found) or {next(chunks(no_rows(keys))).type}
    if types == {"bytes", "uuid"}:
        return "bytes"
    if len(types) > 1:
        raise TypeError(f"the {what} are of more than one kind: {' and '.join(sorted(types))}")
    return types.pop()


def refuse_repeats(
    keys: Results[Any], starts: Sequence[int], repeats: Iterable[tuple[int, int] | None]
) -> None:
    """Raises the earliest repeat, if any. Each is its own position and that of the key's first row.

    `starts` has the first position of each partition. One of those is read again, for the key.
    """
    if earliest := min(filter(None, repeats), default=None):
        second, first = earliest
        number = bisect_right(starts, first) - 1
        call = keys.references[number], first - starts[number]
        raise DuplicateKeyError(first, second, keys.then(key_at, [call]).compute()[0])
