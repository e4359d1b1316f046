"""Building a map or an index. The entries go from step to step in files, and the client sees only
their names and the counts that decide the table's layout. The library's `RowSteps` has the steps.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import accumulate, count
from typing import Any, NamedTuple, TypeAlias

import dask.dataframe as dd
import pandas as pd

from alphahash import _core
from alphahash._index import Index
from alphahash._map import Map
from alphahash._options import Duplicates, Options, Preset
from alphahash._rows import filled_rows, warn_of_huge
from alphahash._secret import Path, Secret
from alphahash._values import values_of
from alphahash.dask._folder import Folder
from alphahash.dask._partitions import (
    check_column,
    in_partition,
    index_of,
    no_rows,
    one_type,
    refuse_repeats,
)
from alphahash.dask._results import Results, run
from alphahash.dask._settings import Settings

# The file of a partition's entries, and their counts.
_Log: TypeAlias = tuple[Path, bytes]


def build_index(
    keys: "dd.Series",
    path: Path,
    *,
    preset: Preset = "fast",
    seed: int = 0,
    duplicates: Duplicates = "error",
    ignore_case: bool = False,
    secret: Secret | None = None,
) -> Index:
    """Builds the index of a column at `path`: the same bytes as `alphahash.build_index` gives.

    A position counts the rows of all partitions in order. The only preset is "fast". The client
    and every worker must reach the folder of `path`. If the build fails, what was at `path` stays
    whole. The result maps the file, and is pickled as its path.
    """
    options = Options(
        preset=preset, seed=seed, duplicates=duplicates, ignore_case=ignore_case, secret=secret
    )
    settings = _checked(options, keys)
    with Folder(path) as folder:
        return folder.publish(_file(keys, None, settings, folder), Index, secret)


def build_map(
    keys: "dd.Series",
    values: "dd.Series",
    path: Path,
    *,
    preset: Preset = "fast",
    seed: int = 0,
    duplicates: Duplicates = "error",
    ignore_case: bool = False,
    secret: Secret | None = None,
) -> Map:
    """Builds the map of two columns at `path`: the same bytes as `alphahash.build_map` gives.

    The columns must have the same partitions and index, as two of one frame do. The rest is as for
    `build_index`.
    """
    options = Options(
        preset=preset, seed=seed, duplicates=duplicates, ignore_case=ignore_case, secret=secret
    )
    settings = _checked(options, keys, values)
    if keys.npartitions != values.npartitions:
        counts = f"the keys have {keys.npartitions} partitions and the values {values.npartitions}"
        raise ValueError(f"{counts}; give two columns of one frame")
    with Folder(path) as folder:
        return folder.publish(_file(keys, values, settings, folder), Map, secret)


def _checked(options: Options, *columns: object) -> Settings:
    for column in columns:
        check_column(column)
    settings = Settings(options)
    if options.preset != "fast":
        raise ValueError(
            f'on a cluster, a map or an index needs the preset "fast": {options.preset!r} packs '
            "the entries to the bit, in no pieces that workers could write on their own"
        )
    return settings


class _Partition(NamedTuple):
    """What the client learns of a partition."""

    log: _Log
    rows: int
    key_type: str
    value_type: str | None
    label: str
    first_huge: int | None


@dataclass(frozen=True)
class _Job:
    settings: Settings
    folder: str
    key_type: str
    value_type: str | None
    label: str
    logs: Sequence[_Log]
    block_value_bytes: int = 0

    def steps(self) -> _core.RowSteps:
        types = self.key_type, self.value_type, self.label
        builder = self.settings.builder()
        return _core.RowSteps(builder, *types, self.logs, self.block_value_bytes, self.folder)

    def each(self, step: str, argument: object) -> list[Any]:
        """The results of a step for each partition, or for each of as many shares of the pieces."""
        return run(partial(_step, self, step, argument), range(len(self.logs)), name=step)


def _step(job: _Job, step: str, *arguments: object) -> Any:
    return getattr(job.steps(), step)(*arguments)


def _file(
    keys: "dd.Series", values: "dd.Series | None", settings: Settings, folder: Folder
) -> Path:
    """The finished file in the folder."""
    partitions = Results.of_partitions(keys if values is None else _side_by_side(keys, values))
    read = partitions.map(partial(_read, settings, folder.path), count()).compute()
    starts = [0, *accumulate(partition.rows for partition in read)]
    filled = [partition for partition in read if partition.rows]
    key_type = one_type(keys, (partition.key_type for partition in filled))
    value_type, label = (None, "") if values is None else _type_of_values(values, filled)
    for start, partition in zip(starts, read, strict=False):
        if partition.first_huge is not None:
            warn_of_huge(start + partition.first_huge, stacklevel=3)
            break
    job = _Job(settings, folder.path, key_type, value_type, label, [own.log for own in read])

    # There is a second try if keys are repeated, and one more if a block has too many values.
    while True:
        dealt = job.each("deal", False)
        arranged = job.each("arrange", dealt)
        folder.free(dealt)
        spans, slots, sizes = ([own[at] for own in arranged if own] for at in range(3))
        if all(arranged) and job.steps().holds(max(sizes)):
            break
        folder.free([*spans, *slots])
        if all(arranged):
            job = replace(job, block_value_bytes=max(sizes))
            continue
        dealt = job.each("deal", True)
        dropped, repeats = zip(*job.each("find_repeats", dealt), strict=True)
        folder.free(dealt)
        if settings.refuses_duplicates:
            refuse_repeats(partitions if values is None else partitions.map(_keys), starts, repeats)
        kept = job.each("drop_repeats", dropped)
        folder.free([*dropped, *(log[0] for log in job.logs)])
        job = replace(job, logs=kept)

    if values is None:
        spans += job.each("list", slots)
    folder.free([*slots, *(log[0] for log in job.logs)])
    file: Path = run(partial(_step, job, "join"), [spans], name="join")[0]
    return file


def _side_by_side(keys: "dd.Series", values: "dd.Series") -> "dd.DataFrame":
    """One frame, so that Dask computes the columns together and partitions them alike."""
    meta = _paired(no_rows(keys), no_rows(values))
    return dd.map_partitions(_paired, keys, values, meta=meta, enforce_metadata=False)


def _paired(keys: Any, values: Any) -> "pd.DataFrame":
    columns = {"key": keys, "value": values}
    if len(keys) != len(values) or (len(keys) and not index_of(keys).equals(index_of(values))):
        raise ValueError("keys and values differ in their index; give two columns of one frame")
    rows = {
        name: pd.Series(own, dtype=own.dtype).reset_index(drop=True)
        for name, own in columns.items()
    }
    return pd.concat(rows, axis=1)


def _keys(partition: "pd.DataFrame") -> "pd.Series":
    return partition["key"]


def _read(settings: Settings, folder: str, partition: Any, number: int) -> _Partition:
    is_map = isinstance(partition, pd.DataFrame)
    keys, values = (partition["key"], partition["value"]) if is_map else (partition, None)
    with in_partition(number), filled_rows(settings.builder(), keys, values, None) as filled:
        return _Partition(filled.rows.save(folder), len(keys), *filled[1:])


def _type_of_values(values: "dd.Series", filled: Sequence[_Partition]) -> tuple[str, str]:
    """Their type and their label."""
    if not filled:
        column = values_of(no_rows(values))
        return column.type, column.label
    value_type = one_type(values, (str(partition.value_type) for partition in filled), "values")
    if len({partition.label for partition in filled}) > 1:
        raise ValueError("the values are not all of one dtype and shape")
    return value_type, filled[0].label
