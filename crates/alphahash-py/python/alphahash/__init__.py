"""Perfect hashing with a dial: turn a fixed set of keys into a tiny function from keys to slots.

>>> import alphahash
>>> function = alphahash.build(["ant", "bee", "cat"])
>>> sorted(function.slots(["ant", "bee", "cat"]).tolist())
[0, 1, 2]
"""

from alphahash import _core, bounds, family, linear, schedule
from alphahash._errors import DuplicateKeyError
from alphahash._filter import Filter, build_filter
from alphahash._function import Function, build, load
from alphahash._generate import generate
from alphahash._index import Index, build_index
from alphahash._keyless import KeylessMap, build_keyless_map
from alphahash._map import FingerprintMap, Map, build_fingerprint_map, build_map
from alphahash._open import open as open
from alphahash._records import Records, build_records
from alphahash._secret import Secret
from alphahash._update import Changes

__version__ = _core.VERSION

# `open` is left out, so that `from alphahash import *` does not hide the built-in one.
__all__ = [
    "Changes",
    "DuplicateKeyError",
    "Filter",
    "FingerprintMap",
    "Function",
    "Index",
    "KeylessMap",
    "Map",
    "Records",
    "Secret",
    "bounds",
    "build",
    "build_filter",
    "build_fingerprint_map",
    "build_index",
    "build_keyless_map",
    "build_map",
    "build_records",
    "family",
    "generate",
    "linear",
    "load",
    "schedule",
]

# Pickles and tracebacks are to name these as users do, wherever they are defined.
for _class in (
    Changes,
    DuplicateKeyError,
    Filter,
    FingerprintMap,
    Function,
    Index,
    KeylessMap,
    Map,
    Records,
    Secret,
):
    _class.__module__ = __name__
