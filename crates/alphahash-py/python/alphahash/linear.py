"""Binary linear hashing: a key is a vector of bits, and its hash is that times a GF(2) matrix.

Keys are strings, bytes, or integers of any width that are not negative.
"""

import operator
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import NDArray

from alphahash import _core
from alphahash._keys import Key, Many, chunks, each_result, naming_duplicates
from alphahash._secret import Buffer, Path, as_bytes
from alphahash._waiting import wait_for

__all__ = ["LinearHash", "Loads", "Search", "Survey", "Trials"]


def _from_objects(objects: list[Any], start: int) -> _core.Keys:
    """Integers as little-endian bytes, since a matrix can be wider than any machine type."""
    if not objects or not all(hasattr(item, "__index__") for item in objects):
        return _core.Keys.objects(objects, start)
    integers = [operator.index(item) for item in objects]
    if min(integers) < 0:
        raise ValueError("a key of a linear hash cannot be negative")
    parts = [value.to_bytes(-(-value.bit_length() // 8), "little") for value in integers]
    offsets = np.cumsum([0, *map(len, parts)], dtype=np.uint64)
    return _core.Keys.strings(offsets, np.frombuffer(b"".join(parts), np.uint8), "integer")


class LinearHash:
    """A matrix over GF(2), used as a hash function."""

    __slots__ = ("_core",)

    def __init__(self, input_bits: int, output_bits: int, seed: int = 0) -> None:
        """Draws a uniform matrix, for keys of 1 to 65,536 bits and hashes of 1 to 64."""
        self._core = _core.LinearHash(input_bits, output_bits, seed)

    @classmethod
    def _wrap(cls, core: _core.LinearHash) -> Self:
        matrix = cls.__new__(cls)
        matrix._core = core
        return matrix

    @classmethod
    def from_rows(cls, input_bits: int, rows: Iterable[int]) -> Self:
        """The matrix with these row masks, the one for the lowest output bit first."""
        return cls._wrap(_core.LinearHash.from_rows(input_bits, list(chunks(rows, _from_objects))))

    @classmethod
    def open(cls, path: Path) -> Self:
        """Reads a matrix from a file."""
        return cls._wrap(_core.LinearHash.open(path))

    @classmethod
    def from_bytes(cls, data: Buffer) -> Self:
        """Reads a matrix from the contents of a file."""
        return cls._wrap(_core.LinearHash.from_bytes(as_bytes(data)))

    def to_bytes(self) -> bytes:
        """The contents of its file."""
        return self._core.to_bytes()

    def save(self, path: Path) -> None:
        """Writes its file. If that fails, what was at `path` stays whole."""
        self._core.save(path)

    @property
    def input_bits(self) -> int:
        """The width of a key."""
        return self._core.input_bits()

    @property
    def output_bits(self) -> int:
        """The width of a hash."""
        return self._core.output_bits()

    @property
    def rank(self) -> int:
        """The hashes of all keys take 2**rank values."""
        return self._core.rank()

    @property
    def rows(self) -> list[int]:
        """The row masks: output bit i is the parity of `key & rows[i]`."""
        return [int.from_bytes(row, "little") for row in self._core.rows()]

    def hash(self, key: Key) -> int:
        """The hash of one key, which must not be wider than the matrix."""
        return int(self.hashes([key])[0])

    def hashes(self, keys: Many, *, out: NDArray[np.uint64] | None = None) -> NDArray[np.uint64]:
        """The hash of each key, in a new array or in `out`."""
        return each_result(keys, np.uint64, self._core.hash_into, out, _from_objects)

    def __reduce__(self) -> tuple[Callable[[bytes], Self], tuple[bytes]]:
        return type(self).from_bytes, (self.to_bytes(),)

    def __repr__(self) -> str:
        return f"<LinearHash from {self.input_bits} to {self.output_bits} bits>"


@dataclass(frozen=True)
class Loads:
    """Each load that was seen, with its number of trials."""

    max_load: dict[int, int]
    bucket_load: dict[int, int]


@dataclass(frozen=True)
class Survey:
    """The loads under random matrices, and under as many fully random functions."""

    trials: int
    linear: Loads
    random: Loads
    best: LinearHash
    """The first matrix with the least maximum load."""
    best_seed: int


@dataclass(frozen=True)
class Search:
    """The end of a search for a matrix with a low maximum load."""

    found: bool
    impossible: bool
    """Whether the buckets are too few for any function to meet the target."""
    trials: int
    best: LinearHash
    best_seed: int
    max_load: int


class Trials:
    """Measures how evenly random matrices spread a set of keys."""

    def __init__(
        self,
        keys: Many,
        output_bits: int,
        *,
        seed: int = 0,
        bucket: int = 0,
        duplicates: Literal["error", "ignore"] = "error",
    ) -> None:
        """`bucket` is the one whose load a survey watches."""
        held = list(chunks(keys, _from_objects))
        with naming_duplicates(keys):
            self._core = wait_for(lambda: _core.Trials(held, output_bits, seed, bucket, duplicates))

    def survey(self, trials: int) -> Survey:
        """Records the loads under so many matrices."""
        monitor = _core.Monitor()
        made, *loads, best, seed = wait_for(lambda: self._core.survey(trials, monitor), monitor)
        linear, random = (Loads(dict(most), dict(watched)) for most, watched in loads)
        return Survey(made, linear, random, LinearHash._wrap(best), seed)

    def search(self, max_load: int, trials: int) -> Search:
        """Tries up to so many matrices for one with at most this load. 1 makes it perfect."""
        monitor = _core.Monitor()
        fields = wait_for(lambda: self._core.search(max_load, trials, monitor), monitor)
        return Search(*fields[:3], LinearHash._wrap(fields[3]), *fields[4:])
