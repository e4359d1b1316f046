"""What the updates of maps and indexes share. The changes are built into small tables first."""

from functools import partial
from typing import Any, NamedTuple, TypedDict, TypeVar, cast

from alphahash import _core
from alphahash._keys import Many, key_at
from alphahash._options import Duplicates
from alphahash._rows import TableOptions, build_rows, table_builder
from alphahash._secret import Path
from alphahash._stored import Stored
from alphahash._waiting import Progress, wait_for

_Table = TypeVar("_Table", bound=Stored)


class Changes(NamedTuple):
    """What an update did with the keys that it was given."""

    added: int
    """Keys to add that were new."""
    existing: int
    """Keys to add that were there already. A map or records have replaced their values."""
    removed: int
    """Keys to remove that were there."""
    absent: int
    """Keys to remove that were not there."""


class UpdateOptions(TypedDict, total=False):
    """These mean what they do for `build`. The old table tells all other options."""

    threads: int | None
    memory: int | None
    temp_dir: Path | None
    progress: Progress | None


def options_like(old: Stored, duplicates: Duplicates, given: UpdateOptions) -> TableOptions:
    """The options of a build that hashes keys as `old` does."""
    if unknown := given.keys() - UpdateOptions.__optional_keys__:
        raise TypeError(f"an update takes no option {min(unknown)!r}; the old table tells its own")
    own = TableOptions(
        duplicates=duplicates, seed=old.seed, ignore_case=old.ignores_case, secret=old._secret
    )
    return own | cast(TableOptions, given)


def conflict(remove: Any, position: int) -> ValueError:
    """The error for the key to remove at this position, which is also to be added."""
    key = key_at(remove, position)
    named = f"at position {position}" if key is None else repr(key)
    return ValueError(f"the key {named} of `remove` is also in `add`; take it out of one")


def merged(old: _Table, added: _core.Stored, remove: Many | None, options: UpdateOptions) -> _Table:
    """The table that `old` becomes with the entries of `added` and without the keys `remove`."""
    like_old, monitor = options_like(old, "ignore", options), _core.Monitor()
    removed = build_rows(() if remove is None else remove, None, None, **like_old)
    builder = table_builder(monitor, **like_old)
    core, counts = wait_for(
        lambda: _core.merged(old._core, added, removed, builder, partial(conflict, remove)),
        monitor,
        options.get("progress"),
    )
    core.changes = Changes(*counts)
    return old._wrap(core, old._secret)
