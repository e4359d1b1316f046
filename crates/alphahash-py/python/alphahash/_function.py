"""Building and asking functions."""

from contextlib import closing
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from alphahash._core import Keys, Monitor
from alphahash._keys import Key, Many, chunks, each_result, naming_duplicates
from alphahash._options import Duplicates, Options, Preset, Scheme
from alphahash._secret import Path, Secret
from alphahash._stored import Stored
from alphahash._waiting import Progress, wait_for


class Function(Stored):
    """A function from a fixed set of keys to slots, in which a known share of the keys are lone.

    It does not hold the keys, so a key outside the set gets some slot too.
    """

    __slots__ = ()
    _CONTENT = "Function"

    def slot(self, key: Key) -> int:
        """The slot of one key, below `slot_count`."""
        return self._core.slot(key)

    def slots(self, keys: Many, *, out: NDArray[np.int64] | None = None) -> NDArray[np.int64]:
        """The slot of each key, in a new array or in `out`."""

        def fill(chunk: Keys, _: int, slots: NDArray[np.int64]) -> None:
            self._core.slots_into(chunk, slots.view(np.uint64))

        return each_result(keys, np.int64, fill, out)

    @property
    def slot_count(self) -> int:
        """The number of slots."""
        return self._core.shape()[0]

    @property
    def capacity(self) -> int:
        """The most keys that a slot was allowed."""
        return self._core.capacity()

    @property
    def lone_count(self) -> int:
        """The number of keys that have a slot to themselves; with a capacity above 1, all keys."""
        return self._core.shape()[1]

    @property
    def alpha(self) -> float:
        """The share of keys that are lone: at least what was asked for."""
        return self._core.shape()[2]

    @property
    def load(self) -> float:
        """Keys per slot, over the capacity."""
        return self._core.shape()[3]

    @property
    def preset(self) -> str | None:
        """The preset that it was built with, if any."""
        return self._core.shape()[4]


def build(
    keys: Many,
    alpha: float = 1.0,
    *,
    load: float = 1.0,
    capacity: int = 1,
    preset: Preset = "fast",
    seed: int = 0,
    threads: int | None = None,
    duplicates: Duplicates = "error",
    ignore_case: bool = False,
    secret: Secret | None = None,
    scheme: Scheme | None = None,
    memory: int | None = None,
    temp_dir: Path | None = None,
    progress: Progress | None = None,
) -> Function:
    """Builds the function of `keys`, which are read once and not kept.

    Args:
        keys: Strings, bytes or integers: any iterable, or a NumPy, pandas or Arrow column.
        alpha: At least this share of the keys get a slot of their own.
        load: Keys per slot, over the capacity. Spare slots make the function smaller.
        capacity: The most keys that a slot may get, up to 65,536. Above 1, alpha must be 1.
        preset: How much time to spend on a smaller function.
        seed: The same set, options and seed always give the same bytes.
        threads: One for each core by default.
        duplicates: Whether a repeated key is an error or counts once.
        ignore_case: Keys that differ only in the case of ASCII letters are the same key.
        secret: Hashes the keys under it, so that the function does not reveal them.
        scheme: A cryptographic construction, in place of a preset.
        memory: A budget in bytes, to which 64 MiB are added. Hashes beyond it go to disk.
        temp_dir: The folder for those hashes.
        progress: Called in this thread with a stage's name, its keys done and its keys in all,
            ten times a second once the keys are read. An exception ends the build.
    """
    monitor = Monitor()
    builder = Options(
        alpha=alpha,
        load=load,
        capacity=capacity,
        preset=preset,
        scheme=scheme,
        seed=seed,
        threads=threads,
        duplicates=duplicates,
        ignore_case=ignore_case,
        secret=secret,
        memory=memory,
        temp_dir=temp_dir,
    ).builder(monitor)
    rest = chunks(keys)
    first = next(rest)
    with closing(builder.collector(first.type)) as collector, naming_duplicates(keys):
        for chunk in chain([first], rest):
            collector.extend(chunk)
        return Function._wrap(wait_for(collector.finish, monitor, progress), secret)


def load(
    path: Path, *, secret: Secret | None = None, checksum: bool = True, pickle_as_path: bool = False
) -> Function:
    """Maps a function's file into memory: short for `Function.open`."""
    return Function.open(path, secret=secret, checksum=checksum, pickle_as_path=pickle_as_path)
