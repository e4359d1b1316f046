"""Perfect hash families: few functions, of which one keeps any small set of keys apart."""

import numpy as np
from numpy.typing import ArrayLike

from alphahash import _core
from alphahash._core import Family, SeparatingSystem
from alphahash._waiting import wait_for

__all__ = ["Family", "SeparatingSystem", "build", "unseparated_set"]


def build(
    keys: int, symbols: int, strength: int, *, seed: int = 0, budget: int | None = None
) -> Family:
    """Functions from `keys` keys to `symbols` symbols that keep any `strength` keys apart.

    `budget` is the number of steps that searches may take; the default lasts a few seconds.
    """
    return wait_for(lambda: _core.build_family(keys, symbols, strength, seed, budget))


def unseparated_set(
    rows: ArrayLike, strength: int, *, threads: int | None = None
) -> list[int] | None:
    """`strength` columns that no row keeps apart, or None if `rows` is a perfect hash family.

    The symbols can be integers or strings.
    """
    cells = np.asarray(rows)
    if cells.ndim != 2 or cells.dtype.kind not in "iuSU":
        raise ValueError("rows must be a two-dimensional array of integers or strings")
    if cells.dtype.kind in "SU":
        numbers = np.unique(cells, return_inverse=True)[1].astype(np.uint64).ravel()
    else:
        numbers = cells.astype(np.uint64).ravel()
    return wait_for(lambda: _core.unseparated_set(numbers, cells.shape[1], strength, threads or 0))
