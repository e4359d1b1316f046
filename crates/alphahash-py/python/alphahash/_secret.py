"""The secret of keyed mode."""

import os
from collections.abc import Callable
from typing import TYPE_CHECKING, Self, TypeAlias, overload

from alphahash._core import Secret as CoreSecret

Path: TypeAlias = str | os.PathLike[str]

if TYPE_CHECKING:
    from typing_extensions import Buffer as Buffer
else:
    Buffer = bytes | bytearray | memoryview


def as_bytes(data: Buffer) -> bytes:
    return data if isinstance(data, bytes) else memoryview(data).tobytes()


class Secret:
    """256 random bits that decide how keys are hashed.

    What was built with a secret opens only with the same one. A pickle never holds the secret:
    it holds the path of its file, so a secret that has no file cannot be pickled.
    """

    __slots__ = ("_core", "_path")
    _core: CoreSecret
    _path: str | None

    def __init__(self) -> None:
        raise TypeError("use Secret.generate, Secret.open or Secret.from_bytes")

    @classmethod
    def _wrap(cls, core: CoreSecret, path: str | None = None) -> Self:
        secret = cls.__new__(cls)
        secret._core, secret._path = core, path
        return secret

    @classmethod
    def generate(cls) -> Self:
        """Draws a new secret from the system's random source."""
        return cls._wrap(CoreSecret.generate())

    @classmethod
    def from_bytes(cls, data: Buffer) -> Self:
        """Copies 32 bytes, which must be random. Python cannot wipe its own copies."""
        return cls._wrap(CoreSecret.from_bytes(as_bytes(data)))

    @classmethod
    def open(cls, path: Path) -> Self:
        """Reads a secret file, such as `save` and `alphahash secret` write."""
        return cls._wrap(CoreSecret.open(path), os.path.abspath(path))

    def save(self, path: Path) -> None:
        """Writes a new file that only its owner can read. An existing file is an error."""
        self._core.save(path)
        self._path = os.path.abspath(path)

    def __reduce__(self) -> tuple[Callable[[Path], Self], tuple[str]]:
        if self._path is None:
            raise TypeError("a secret is pickled as the path of its file: save it first")
        return type(self).open, (self._path,)

    def __repr__(self) -> str:
        return "<Secret>"


@overload
def unwrap(secret: Secret) -> CoreSecret: ...
@overload
def unwrap(secret: None) -> None: ...
def unwrap(secret: Secret | None) -> CoreSecret | None:
    if secret is not None and not isinstance(secret, Secret):
        raise TypeError(f"secret must be an alphahash.Secret, not {type(secret).__name__}")
    return None if secret is None else secret._core
