"""Records: an Arrow file with a key. What needs pyarrow is imported when it is first used."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, Literal, Self, TypeAlias, TypeVar, Unpack

from alphahash import _core
from alphahash._index import Index
from alphahash._options import Duplicates, Preset
from alphahash._pickling import Origin, Reduced, check_same, origin_of, without_bytes
from alphahash._secret import Path, Secret, unwrap
from alphahash._update import Changes, UpdateOptions
from alphahash._waiting import Progress

if TYPE_CHECKING:
    import polars as pl
    import pyarrow as pa

    from alphahash._joins import Joiner

Names: TypeAlias = str | Sequence[str]
_Frame = TypeVar("_Frame")


class Records(_core.RecordRows):
    """The rows of a mapped Arrow file, by their key.

    `records[key]` is a row as a dict, or a list of them if it was built with "keep-all". A key of
    several columns is a tuple. A null key is absent, and one of the wrong kind is a `TypeError`.
    Threads can share it, and it is pickled as its path.
    """

    __slots__ = ("_index", "_joiner", "_origin", "_secret")
    _index: Index
    _joiner: "Joiner"
    _origin: Origin | None
    _secret: Secret | None

    # Python would otherwise iterate by asking for the keys 0, 1, 2 and so on.
    __iter__ = __reversed__ = None

    def __new__(cls, *_: object, **__: object) -> Self:
        raise TypeError("records are built or opened; see alphahash.build_records")

    @classmethod
    def open(cls, path: Path, *, secret: Secret | None = None, checksum: bool = True) -> Self:
        """Maps a file into memory. It must not be changed in place while in use.

        Without the checksum, opening reads no row, and a damaged file may give wrong answers.
        """
        return cls._map(path, secret, checksum, origin_of(path, pickle_as_path=True))

    @classmethod
    def _map(cls, path: Path, secret: Secret | None, checksum: bool, origin: Origin | None) -> Self:
        from alphahash._joins import Joiner

        file = _core.RecordsFile(path, unwrap(secret), checksum)
        index = Index._wrap(file.index, secret)
        index._core.origin = origin and origin._replace(pickle_as_path=False)
        joiner = Joiner(file, index)
        batches, key = joiner.batches, joiner.key
        stored = None if key.is_stored_as_given else key.stored
        self = super().__new__(
            cls,
            file,
            joiner.names,
            batches.starts.tolist(),
            batches.cells,
            stored,
            joiner.keeps_all,
        )
        self._index, self._joiner, self._origin, self._secret = index, joiner, origin, secret
        return self

    @classmethod
    def _from_path(cls, path: str, checksum: int, secret: Secret | None) -> Self:
        records = cls.open(path, secret=secret, checksum=False)
        check_same(path, records._file.checksum(), checksum)
        return records

    def __reduce__(self) -> Reduced:
        reduced = without_bytes(self, self._origin, self._file.checksum())
        assert reduced is not None
        return reduced

    def __len__(self) -> int:
        """The rows of the file. Past `index.key_count`, it counts repeats."""
        return len(self._index)

    @property
    def schema(self) -> "pa.Schema":
        """The columns of the file."""
        return self._joiner.batches.schema

    @property
    def key(self) -> list[str]:
        """The names of the key's columns."""
        return list(self._joiner.key.names)

    @property
    def index(self) -> Index:
        """The row number of each key. It has dates and times as the integers of their columns."""
        return self._index

    def take(self, keys: Iterable[Any], columns: Names | None = None) -> "pa.Table":
        """The row of each key, in their order, and a row of nulls for an absent key.

        `keys` is a column, any other iterable, or a frame that has the key's columns. With
        "keep-all", a key gives all its rows.
        """
        joiner = self._joiner
        return joiner.find(joiner.of_keys(keys), joiner.chosen(columns)).table

    def join(
        self,
        frame: _Frame,
        on: Names | None = None,
        how: Literal["left", "inner", "semi", "anti"] = "left",
        *,
        columns: Names | None = None,
        suffix: str | None = None,
    ) -> _Frame:
        """Joins a pandas or polars frame or an Arrow table to the records, and gives one like it.

        `on` names the frame's columns that hold the key, which by default have the key's names.
        Rows keep the frame's order. `columns` chooses among those of the records. One whose name
        is taken gets `suffix`: by default "_right", or for pandas "_y" while the other gets "_x".
        """
        joined: _Frame = self._joiner.join(frame, on, how, columns, suffix)
        return joined

    def lookup(
        self,
        on: "str | pl.Expr | Sequence[str | pl.Expr] | None" = None,
        columns: Names | None = None,
    ) -> "pl.Expr":
        """A polars expression for the cells of each key in `on`, which are null if it is absent.

        For one name it is that column. For a list, or by default for all but the key's, it is a
        struct named "record". With "keep-all", a key that is present gets a list of those.
        """
        expression: pl.Expr = self._joiner.expression(on, columns)
        return expression

    def updated(
        self,
        add: Any = None,
        remove: Iterable[Any] | None = None,
        *,
        path: Path,
        duplicates: Duplicates = "error",
        **options: Unpack[UpdateOptions],
    ) -> Self:
        """Writes new records to `path`, which may be that of these, and opens them.

        They have the rows whose keys are in neither `add` nor `remove`, and then the rows of `add`.
        `add` is whatever `build_records` takes, with the same columns, and `remove` whatever `take`
        takes. A key in both is a `ValueError`. `duplicates` says which row of a key in `add`
        counts, unless the records keep all.
        """
        from alphahash._record_update import update

        origin_of(path, pickle_as_path=True)
        changes = update(self._joiner, add, remove, path, duplicates, options)
        new = self.open(path, secret=self._secret, checksum=False)
        new._index._core.changes = changes
        return new

    @property
    def changes(self) -> Changes | None:
        """What the update that returned these records did, or None."""
        return self._index.changes

    def __repr__(self) -> str:
        size = f"{len(self)} rows and {len(self.schema)} columns"
        return f"<Records of {size}, by {', '.join(self.key)}>"


def build_records(
    frame: Any,
    key: Names,
    path: Path,
    *,
    duplicates: Duplicates | Literal["keep-all"] = "error",
    preset: Preset = "fast",
    seed: int = 0,
    threads: int | None = None,
    ignore_case: bool = False,
    secret: Secret | None = None,
    memory: int | None = None,
    temp_dir: Path | None = None,
    progress: Progress | None = None,
) -> Records:
    """Writes an Arrow file that has an index of the columns `key`, and opens it.

    `frame` is a pandas or polars frame, an Arrow table, a stream or an iterable of batches or
    frames, or the path of a Parquet file. If the build fails, what was at `path` stays whole.

    The file has every row. Of a repeated key, lookups find the first with "ignore", the last with
    "keep-last" and all with "keep-all". The other options are those of `build_index`.
    """
    from alphahash._record_writer import write

    if duplicates not in ("error", "ignore", "keep-last", "keep-all"):
        choices = '"error", "ignore", "keep-last" or "keep-all"'
        raise ValueError(f"duplicates must be {choices}, not {duplicates!r}")
    names = [key] if isinstance(key, str | int) else list(key)
    if not names:
        raise ValueError("the key needs at least one column")
    # What is no regular file could be written, but not opened afterwards.
    origin_of(path, pickle_as_path=True)
    write(
        frame,
        names,
        path,
        keeps_all=duplicates == "keep-all",
        duplicates="ignore" if duplicates == "keep-all" else duplicates,
        preset=preset,
        seed=seed,
        threads=threads,
        ignore_case=ignore_case,
        secret=secret,
        memory=memory,
        temp_dir=temp_dir,
        progress=progress,
    )
    return Records.open(path, secret=secret, checksum=False)
