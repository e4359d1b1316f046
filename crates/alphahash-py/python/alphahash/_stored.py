"""What functions, maps, indexes and filters share: a file, and the facts in its header."""

from collections.abc import Iterator
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from alphahash._core import Holder, keys_at
from alphahash._core import Stored as Core
from alphahash._keys import Many
from alphahash._pickling import Origin, Reduced, check_same, origin_of, without_bytes
from alphahash._secret import Buffer, Path, Secret, as_bytes, unwrap

_ISIN_PARAMETERS = ("element", "test_elements", "assume_unique", "invert")


class Stored(Holder):
    __slots__ = ()
    _CONTENT: ClassVar[str]

    def __new__(cls, *_: object, **__: object) -> Self:
        raise TypeError(f"a {cls._CONTENT} is built or opened; see the functions of alphahash")

    @classmethod
    def _wrap(cls, core: Core, secret: Secret | None, *more: Any) -> Self:
        """`more` is for a compiled base that holds more than these two."""
        return super().__new__(cls, core, secret, *more)

    @classmethod
    def open(
        cls,
        path: Path,
        *,
        secret: Secret | None = None,
        checksum: bool = True,
        pickle_as_path: bool = False,
    ) -> Self:
        """Maps a file into memory. It must not be changed in place while in use; `save` never does.

        Without the checksum, opening takes the same time at any size, and a damaged file may give
        wrong answers. With `pickle_as_path`, a pickle holds no bytes and needs the file.
        """
        return cls._map(path, secret, checksum, origin_of(path, pickle_as_path))

    @classmethod
    def _map(cls, path: Path, secret: Secret | None, checksum: bool, origin: Origin | None) -> Self:
        core = Core.open(cls._CONTENT, path, unwrap(secret), checksum)
        core.origin = origin
        return cls._wrap(core, secret)

    @classmethod
    def _from_path(cls, path: str, checksum: bytes, secret: Secret | None) -> Self:
        table = cls.open(path, secret=secret, checksum=False, pickle_as_path=True)
        check_same(path, table._core.checksum(), checksum)
        return table

    @classmethod
    def from_bytes(cls, data: Buffer, secret: Secret | None = None) -> Self:
        """Checks and copies the contents of a file."""
        return cls._wrap(Core.from_bytes(cls._CONTENT, as_bytes(data), unwrap(secret)), secret)

    def to_bytes(self) -> bytes:
        """The contents of its file."""
        return self._core.to_bytes()

    def save(self, path: Path) -> None:
        """Writes its file. If that fails, what was at `path` stays whole."""
        self._core.save(path)

    @property
    def key_count(self) -> int:
        """The number of distinct keys that it was built from."""
        return self._core.key_count()

    @property
    def key_kind(self) -> str:
        """What it was built from: "text", "bytes" or "integer"."""
        return self._core.key_kind()

    @property
    def key_type(self) -> str:
        """The same, or where the file says more: "address", "uuid", "tuple", "hex" or "boolean"."""
        return self._core.key_type()

    @property
    def bits_per_key(self) -> float:
        """The size of the whole file, in bits per key."""
        return self._core.bits_per_key()

    @property
    def seed(self) -> int:
        """The seed that it was built with."""
        return self._core.seed()

    @property
    def ignores_case(self) -> bool:
        """Whether keys that differ only in the case of ASCII letters are the same key."""
        return self._core.ignores_case()

    @property
    def is_keyed(self) -> bool:
        """Whether it was built with a secret."""
        return self._secret is not None

    def updated(self, *args: Any, **kwargs: Any) -> Any:
        """Refuses: only a `Map`, an `Index` without fingerprints and `Records` can be updated."""
        raise TypeError(
            f"this {self._CONTENT} does not store its keys, so it cannot be updated; build it "
            "again from its source"
        )

    def _has_each(self, keys: Many) -> NDArray[np.bool_]:
        raise TypeError(f"a {self._CONTENT} cannot tell its keys from others; a filter can")

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
        """Answers `numpy.isin`, which would otherwise compare each element with this object."""
        given = dict(zip(_ISIN_PARAMETERS, args, strict=False)) | kwargs
        if function is not np.isin or given.get("test_elements") is not self or self._has_keys():
            return function._implementation(*args, **kwargs)
        # NumPy would make text of nulls that come with text, and a row of a tuple.
        elements = given["element"]
        is_flat = isinstance(elements, list) and not any(isinstance(it, list) for it in elements)
        shape = (len(elements),) if is_flat else np.shape(elements)
        found = self._has_each(elements if len(shape) == 1 else np.ravel(elements))
        return found.reshape(shape) ^ bool(given.get("invert"))

    def _has_keys(self) -> bool:
        return False

    def __reduce__(self) -> Reduced:
        as_file = without_bytes(self, getattr(self._core, "origin", None), self._core.checksum())
        return as_file or (type(self).from_bytes, (self.to_bytes(), self._secret))

    def __repr__(self) -> str:
        size = f"{self.bits_per_key:.3f} bits per key"
        return f"<{self._CONTENT} of {self.key_count} {self.key_kind} keys, {size}>"


def listed_keys(core: Core, count: int) -> Iterator[Any]:
    """The keys in `count` slots or positions, with None for one that an update has removed."""
    step = 1024
    for start in range(0, count, step):
        yield from keys_at(core, range(start, min(start + step, count)))


def keys_as_array(keys: list[Any], dtype: Any) -> NDArray[Any]:
    """An array of NumPy's own integers or strings if that changes no key, and else of objects."""
    if dtype is not None and np.dtype(dtype) != object:
        return np.array(keys, dtype)
    if dtype is None and keys and isinstance(keys[0], int | str | bytes):
        array = np.array(keys)
        if array.dtype.kind != "f" and array.tolist() == keys:
            return array
    return np.fromiter(keys, object, len(keys))
