"""Indexes: from keys to their positions in the input, and back."""

import operator
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Self, SupportsIndex, Unpack

import numpy as np
from numpy.typing import NDArray

from alphahash import _core
from alphahash._keys import Many, each_answer
from alphahash._rows import TableOptions, build_rows
from alphahash._stored import Stored, keys_as_array, listed_keys
from alphahash._update import Changes, UpdateOptions, merged, options_like


class Index(Stored, _core.Positions):
    """The position of each key in the input that it was built from, counted from 0.

    It is a read-only mapping from keys to positions, but a key of the wrong kind is a
    `TypeError`. Iteration gives the keys in the order of their positions, without removed ones.
    """

    __slots__ = ()
    _CONTENT = "Index"
    # Python would otherwise take the last position for a key.
    __reversed__ = None

    def __len__(self) -> int:
        """The positions given out. Past `key_count`, it counts repeats and removed keys."""
        return self._core.position_count()

    def __iter__(self) -> Iterator[Any]:
        return (key for key in self._at_each_position() if key is not None)

    def _at_each_position(self) -> Iterator[Any]:
        if self.false_positive_rate:
            raise TypeError("an index with fingerprints has no keys, and is not iterable")
        return listed_keys(self._core, len(self))

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        """The key at each position, or None."""
        return keys_as_array(list(self._at_each_position()), dtype)

    def _has_keys(self) -> bool:
        return not self.false_positive_rate

    def _has_each(self, keys: Many) -> NDArray[np.bool_]:
        return self.positions(keys) >= 0

    @property
    def false_positive_rate(self) -> float:
        """The chance that a key outside the set gets a position: 0 if it stores the keys."""
        return self._core.false_positive_rate()

    def positions(
        self, keys: Many, spare: int | None = None, *, out: NDArray[np.int64] | None = None
    ) -> NDArray[np.int64]:
        """The position of each key, in a new array or in `out`.

        An absent key gets -1 or, with `spare`, one of so many positions from `len(self)` on.
        A null is absent, and gets the first of those.
        """

        def fill(chunk: _core.Keys, _: int, positions: NDArray[np.int64]) -> None:
            _core.positions_into(self._core, chunk, spare, positions.view(np.uint64))

        return each_answer(keys, np.int64, fill, -1 if spare is None else len(self), out)

    def key(self, position: SupportsIndex) -> Any:
        """The key at a position, or None if an update has removed it.

        A position below 0 or past the last is an `IndexError`.
        """
        return self.keys([position])[0]

    def keys(self, positions: Iterable[SupportsIndex] | None = None) -> list[Any]:
        """The key at each position, or all keys."""
        if positions is None:
            return list(self)
        places, count = list(map(operator.index, positions)), len(self)
        if places and not 0 <= min(places) <= max(places) < count:
            outside = next(place for place in places if not 0 <= place < count)
            raise IndexError(f"there is no position {outside} among {count}")
        return _core.keys_at(self._core, places)

    def values(self) -> list[int]:
        """The position of each of `keys()`."""
        positions: list[int] = self.positions(self).tolist()
        return positions

    def items(self) -> list[tuple[Any, int]]:
        """Each of `keys()` with its position."""
        return list(zip(self, self.values(), strict=True))

    def updated(
        self, add: Many | None = None, remove: Many | None = None, **options: Unpack[UpdateOptions]
    ) -> Self:
        """A new index in which every key that stays keeps its position.

        The keys of `add` that are new get the positions from `len(self)` on, in order. The position
        of a key in `remove` is never given out again. A key in both is a `ValueError`.
        """
        if self.false_positive_rate:
            super().updated()
        like_self = options_like(self, "ignore", options)
        added = build_rows(() if add is None else add, None, None, **like_self)
        return merged(self, added, remove, options)

    @property
    def changes(self) -> Changes | None:
        """What the update that returned this index did, or None. The file does not record it."""
        return getattr(self._core, "changes", None)


# pandas looks keys up in anything that has `keys`, but reads its entries only if it is a Mapping.
Mapping.register(Index)


def build_index(
    keys: Many, *, false_positives: float | None = None, **options: Unpack[TableOptions]
) -> Index:
    """Builds the index of `keys`, which are read once.

    With `false_positives` it stores fingerprints in place of the keys, and other keys get a
    position at that rate. A repeated key, if `duplicates` allows it, keeps all its positions.
    """
    return Index._wrap(build_rows(keys, None, false_positives, **options), options.get("secret"))
