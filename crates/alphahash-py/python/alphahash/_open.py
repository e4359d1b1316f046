"""Opening a file of whatever kind."""

import builtins

from alphahash._core import Stored as Core
from alphahash._filter import Filter
from alphahash._function import Function
from alphahash._index import Index
from alphahash._keyless import KeylessMap
from alphahash._map import FingerprintMap, Map
from alphahash._pickling import origin_of
from alphahash._records import Records
from alphahash._secret import Path, Secret, unwrap

Structure = Function | Map | FingerprintMap | KeylessMap | Index | Filter

_CLASSES: dict[str, type[Structure]] = {
    "function": Function,
    "map": Map,
    "fingerprint map": FingerprintMap,
    "keyless map": KeylessMap,
    "index": Index,
    "filter": Filter,
}


def open(
    path: Path, *, secret: Secret | None = None, checksum: bool = True, pickle_as_path: bool = False
) -> Structure | Records:
    """Opens a function, a map, an index, a filter or records, as the `open` of its class does."""
    origin = origin_of(path, pickle_as_path)
    if origin and _is_arrow(path):
        return Records.open(path, secret=secret, checksum=checksum)
    core = Core.open(None, path, unwrap(secret), checksum)
    core.origin = origin
    return _CLASSES[core.content()]._wrap(core, secret)


def _is_arrow(path: Path) -> bool:
    with builtins.open(path, "rb") as file:
        return file.read(6) == b"ARROW1"
