"""How a mapped table reaches another process without its bytes.

A pickle may be loaded on another machine, or after the file is gone, so it holds the bytes unless
the user asked for the path. The one exception is the pickle with which `multiprocessing` starts a
process. That process can inherit the open file, which stays whatever happens to the path.
"""

import os
import sys
import weakref
from collections.abc import Callable
from typing import Any, NamedTuple

from alphahash._secret import Path, Secret

# A fork server passes on fewer than 256 descriptors, and the program needs some of its own.
_MAX_INHERITED = 64

# How many files each process that is being started will inherit.
_inherited: weakref.WeakKeyDictionary[Any, int] = weakref.WeakKeyDictionary()

Reduced = tuple[Callable[..., Any], tuple[Any, ...]]


class Origin(NamedTuple):
    """The file that a table is mapped from."""

    path: str
    identity: tuple[int, ...]
    pickle_as_path: bool


def _identity(status: os.stat_result) -> tuple[int, ...]:
    return status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns


def origin_of(path: Path, pickle_as_path: bool) -> Origin | None:
    """None for what is not mapped, such as a pipe. It is to be called before the file is opened."""
    if os.path.isfile(path):
        return Origin(os.path.realpath(path), _identity(os.stat(path)), pickle_as_path)
    if pickle_as_path and os.path.exists(path):
        raise ValueError(f"{os.fspath(path)} is not a regular file, and cannot be mapped")
    return None


def without_bytes(table: Any, origin: Origin | None, checksum: object) -> Reduced | None:
    """The pickle of a table as its file, or None if it has to hold the bytes."""
    if origin is None:
        return None
    if (descriptor := _for_new_process(origin)) is not None:
        return _from_descriptor, (type(table), descriptor, origin, table._secret)
    if origin.pickle_as_path:
        return type(table)._from_path, (origin.path, checksum, table._secret)
    return None


def check_same(path: str, found: object, pickled: object) -> None:
    """Compares the checksums that two files state."""
    if found != pickled:
        raise ValueError(f"{path} was replaced by another file after the pickled one was opened")


def _for_new_process(origin: Origin) -> Any:
    """The file, for the process that this thread is starting, if the path still leads to it."""
    context = sys.modules.get("multiprocessing.context")
    process = context and context.get_spawning_popen()
    if not process or os.name != "posix" or _inherited.get(process, 0) >= _MAX_INHERITED:
        return None
    try:
        descriptor = os.open(origin.path, os.O_RDONLY | os.O_NONBLOCK)
    except OSError:
        return None
    if _identity(os.fstat(descriptor)) != origin.identity:
        os.close(descriptor)
        return None
    weakref.finalize(process, os.close, descriptor)
    _inherited[process] = _inherited.get(process, 0) + 1
    return process.DupFd(process.duplicate_for_child(descriptor))


def _from_descriptor(cls: Any, inherited: Any, origin: Origin, secret: Secret | None) -> Any:
    """The file's checksum is not verified again: the parent did that, or chose not to."""
    return cls._map(f"/dev/fd/{inherited.detach()}", secret, False, origin)
