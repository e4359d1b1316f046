"""Builds and lookups on Dask columns. It needs the extra: `pip install 'alphahash[dask]'`.

A build gives the same bytes as a local one, and runs on Dask's current scheduler. No key or value
passes through the client. Any task can be run again, on any worker.
"""

try:
    import dask.dataframe  # noqa: F401
except ImportError as error:
    raise ImportError("alphahash.dask needs Dask: pip install 'alphahash[dask]'") from error

from alphahash.dask._filter import build_filter
from alphahash.dask._function import build
from alphahash.dask._lookups import contains_many, get_many, join, positions, slots
from alphahash.dask._rows import build_index, build_map

__all__ = [
    "build",
    "build_filter",
    "build_index",
    "build_map",
    "contains_many",
    "get_many",
    "join",
    "positions",
    "slots",
]
