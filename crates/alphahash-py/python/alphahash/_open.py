"""Opening a file of whatever kind."""

from alphahash._core import Stored as Core
from alphahash._filter import Filter
from alphahash._function import Function
from alphahash._index import Index
from alphahash._keyless import KeylessMap
from alphahash._map import FingerprintMap, Map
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


def open(path: Path, *, secret: Secret | None = None, checksum: bool = True) -> Structure:
    """Opens a function, a map, an index or a filter, as the `open` of its own class does."""
    core = Core.open(None, path, unwrap(secret), checksum)
    return _CLASSES[core.content()]._wrap(core, secret)
