"""Filters: tests of membership that store no keys."""

from contextlib import closing
from itertools import chain
from typing import Unpack

import numpy as np
from numpy.typing import NDArray

from alphahash import _core
from alphahash._keys import Key, Many, chunks, each_answer, naming_duplicates
from alphahash._rows import TableOptions, table_builder
from alphahash._stored import Stored
from alphahash._waiting import wait_for


class Filter(Stored):
    """A set that answers `key in filter`: False is certain, and True is not."""

    __slots__ = ()
    _CONTENT = "Filter"

    def __contains__(self, key: Key) -> bool:
        return self._core.contains(key)

    def contains_many(self, keys: Many) -> NDArray[np.bool_]:
        """Whether each key passes."""

        def fill(chunk: _core.Keys, _: int, passed: NDArray[np.bool_]) -> None:
            self._core.contains_into(chunk, passed.view(np.uint8))

        return each_answer(keys, np.bool_, fill, False)

    def _has_each(self, keys: Many) -> NDArray[np.bool_]:
        return self.contains_many(keys)

    @property
    def false_positive_rate(self) -> float:
        """The chance that a key outside the set passes."""
        return self._core.false_positive_rate()

    @property
    def layout_name(self) -> str:
        """How it is stored: "fuse", "ribbon" or "slots"."""
        return _core.layout_name(self._core)


def build_filter(keys: Many, false_positives: float, **options: Unpack[TableOptions]) -> Filter:
    """Builds a filter that all of `keys` pass, and other keys at this rate, from 1e-9 to 0.5.

    The keys are read once and not kept.
    """
    monitor = _core.Monitor()
    builder = table_builder(monitor, **options)
    _core.check_rate(false_positives)
    rest = chunks(keys)
    first = next(rest)
    with closing(builder.collector(first.type)) as collector, naming_duplicates(keys):
        for chunk in chain([first], rest):
            collector.extend(chunk)
        progress = options.get("progress")
        core = wait_for(lambda: collector.finish_filter(false_positives), monitor, progress)
    return Filter._wrap(core, options.get("secret"))
