"""The options of a build as they go to the workers."""

import pickle
from dataclasses import replace

import numpy as np

from alphahash import _core
from alphahash._options import Options


class Settings:
    """Making them checks the options, and that any secret has been saved."""

    def __init__(self, options: Options) -> None:
        self.refuses_duplicates = options.duplicates == "error"
        self._probe = _probe(options.builder())
        # Unpickling opens the secret's file, which the scheduler need not be able to read.
        self._pickled = pickle.dumps(replace(options, threads=1))

    def builder(self) -> _core.Builder:
        """Fails in a process that would not build what the client would."""
        options: Options = pickle.loads(self._pickled)
        builder = options.builder()
        if _probe(builder) != self._probe:
            raise RuntimeError("a worker has another release of alphahash, or another secret")
        return builder


def _probe(builder: _core.Builder) -> tuple[str, int]:
    hashes = np.empty(3, np.uint64)
    _core.records_into(builder, _core.Keys.objects([b""], 0), 0, hashes)
    return _core.VERSION, int(hashes[1]) >> 32
