"""Takes the nulls out of a column before a lookup, so that the rest is still read in place.

Nulls among Python objects are left for the compiled part, which sees each object anyway.
"""

import sys
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from alphahash._columns import is_pandas


class Present(NamedTuple):
    keys: Any
    """The items that are not null."""
    mask: NDArray[np.bool_]
    """Where they are in the column."""


def without_nulls(keys: Any) -> Present | None:
    """None if the column has no nulls that can be found without reading its objects."""
    pa, polars, masked = map(sys.modules.get, ("pyarrow", "polars", "numpy.ma"))
    if is_pandas(keys) and isinstance(keys.dtype, np.dtype):
        keys = keys.to_numpy()
    if isinstance(keys, np.ndarray):
        if keys.ndim != 1 or keys.dtype.names is not None:
            return None
        if masked and masked.is_masked(keys):
            return Present(masked.compressed(keys), ~masked.getmaskarray(keys))
        if keys.dtype.kind == "f" and not (mask := ~np.isnan(np.asarray(keys))).all():
            return Present(as_integers(np.asarray(keys)[mask]), mask)
    elif is_pandas(keys):
        if not (mask := ~np.asarray(keys.isna())).all():
            return Present(getattr(keys, "array", keys)[mask], mask)
    elif polars and isinstance(keys, polars.Series):
        if keys.null_count():
            return Present(keys.drop_nulls(), np.asarray(keys.is_not_null().to_numpy(), bool))
    elif pa and isinstance(keys, pa.Array | pa.ChunkedArray) and keys.null_count:
        try:
            return Present(keys.drop_null(), np.asarray(keys.is_valid(), bool))
        except pa.ArrowNotImplementedError:  # Views, which are then read as objects.
            return None
    return None


def as_integers(floats: NDArray[Any]) -> NDArray[Any]:
    """pandas makes floats of integers that come with a null. Large ones may have been rounded."""
    exact_below = 2.0 ** (np.finfo(floats.dtype).nmant + 1)
    is_exact = (floats == np.trunc(floats)) & (np.abs(floats) < min(exact_below, 2.0**63))
    if not is_exact.all():
        raise TypeError(
            f"the key {floats[is_exact.argmin()]} is a float that is no integer, or may have been "
            'rounded; in pandas, the dtype "Int64" holds integers and nulls'
        )
    return floats.astype(np.int64)
