"""Every type of column, as keys and as values, stands for its items or is a TypeError."""

import datetime as dt
import re
import uuid
from decimal import Decimal
from functools import partial

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import alphahash

TEXT = ["ant", "", "bee ", "a key that is too long to lie in its view 🦀", "ant\0"]
BYTES = [text.encode() for text in TEXT]
DIGESTS = [bytes(16), b"\1" + bytes(15), bytes(15) + b"\1", b"\xff" * 16, bytes(range(16))]
SMALL = [3, 0, 100, 7, 1]
INTEGERS = [f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)]
DAYS = [dt.date(2020, 1, day + 1) for day in range(5)]

# For each name: whether the column holds keys, and how to make it.
COLUMNS = {}


def add(name, holds_keys, make, *arguments, **options):
    assert name not in COLUMNS
    COLUMNS[name] = holds_keys, partial(make, *arguments, **options)


def extremes(name):
    return [int(np.iinfo(name).min), int(np.iinfo(name).max), 1, 2, 3]


def add_numpy():
    for code in np.typecodes["AllInteger"]:
        add(f"numpy {code}", True, np.array, extremes(code), code)
        add(f"numpy >{code}", True, np.array, extremes(code), np.dtype(code).newbyteorder(">"))
    for code in [*np.typecodes["AllFloat"], "?", "M8[D]", "M8[ns]", "m8[D]", "m8[ns]"]:
        add(f"numpy {code}", False, np.array, SMALL, code)
    for name, items in {"text": TEXT, "bytes": BYTES, "integers": SMALL}.items():
        add(f"numpy {name}", True, np.array, items)
        add(f"numpy objects, {name}", True, np.array, items, object)
        add(f"numpy masked {name}", True, np.ma.array, items)
    add("numpy S16", True, np.array, DIGESTS, "S16")
    add("numpy V16", True, np.array, DIGESTS, "V16")
    add("numpy V16, strided", True, lambda: np.array(DIGESTS, "V16")[::-2])
    add("numpy V0", True, np.zeros, 2, "V0")
    add("numpy records", False, np.array, [(1, 2), (3, 4)], "i4,i4")
    add("numpy masked records", False, np.ma.array, [(1, 2), (3, 4)], dtype="i4,i4")
    add("numpy recarray", False, np.rec.array, [(1, 2), (3, 4)], "i4,i4")
    add("numpy chararray", True, np.char.array, TEXT)
    if strings := getattr(np.dtypes, "StringDType", None):
        add("numpy StringDType", True, np.array, TEXT[:4], strings())
        add("numpy StringDType, NUL", True, np.array, TEXT, strings())
        add("numpy StringDType, nullable", True, np.array, TEXT, strings(na_object=None))


class Scaled(pa.ExtensionType):
    """Its items are not what it stores."""

    class Scalar(pa.ExtensionScalar):
        def as_py(self, **_):
            return self.value.as_py() * 1000

    def __init__(self):
        super().__init__(pa.int64(), "test.scaled")

    def __arrow_ext_serialize__(self):
        return b""

    @classmethod
    def __arrow_ext_deserialize__(cls, storage_type, serialized):
        return cls()

    def __arrow_ext_scalar_class__(self):
        return self.Scalar


def arrow_arrays():
    """Each type that this pyarrow has: whether it holds keys, and an array of it."""
    lists, decimals = [[item] for item in SMALL], [Decimal(item) for item in SMALL]
    for holds_keys, names, arguments, items in [
        *((True, name, (), extremes(name)) for name in INTEGERS),
        (True, "string large_string string_view json_", (), TEXT),
        (True, "binary large_binary binary_view", (), BYTES),
        (True, "binary", (16,), DIGESTS),
        (True, "binary", (0,), [b""] * 5),
        (True, "uuid", (), DIGESTS),
        (True, "bool8", (), SMALL),
        (True, "opaque", (pa.binary(), "thing", "vendor"), BYTES),
        (False, "bool_", (), [True, False] * 3),
        (False, "float16", (), np.array(SMALL, np.float16)),
        (False, "float32 float64", (), SMALL),
        (False, "date32 date64", (), DAYS),
        (False, "time32 timestamp duration", ("s",), SMALL),
        (False, "time64 timestamp duration", ("ns",), SMALL),
        (False, "month_day_nano_interval", (), [(1, 2, item) for item in SMALL]),
        (False, "decimal32 decimal64 decimal128 decimal256", (5, 0), decimals),
        (False, "list_ large_list list_view large_list_view", (pa.uint8(),), lists),
        (False, "list_", (pa.uint8(), 1), lists),
        (False, "fixed_shape_tensor", (pa.uint8(), [1]), lists),
        (False, "map_", (pa.int8(), pa.int8()), [[(item, 1)] for item in SMALL]),
        (False, "struct", ([("key", pa.int8())],), [(item,) for item in SMALL]),
    ]:
        for name in filter(partial(hasattr, pa), names.split()):
            kind = getattr(pa, name)(*arguments)
            array = pa.array(items, getattr(kind, "storage_type", kind))
            yield holds_keys, array if array.type == kind else kind.wrap_array(array)
    tags, small = pa.array([0] * 5, pa.int8()), pa.array(SMALL)
    yield True, Scaled().wrap_array(small)
    yield True, pa.RunEndEncodedArray.from_arrays([1, 3, 4, 6, 9], TEXT)
    yield False, pa.UnionArray.from_sparse(tags, [small])
    yield False, pa.UnionArray.from_dense(tags, pa.array(range(5), pa.int32()), [small])


def coded(array):
    return pa.DictionaryArray.from_arrays(pa.array([0, 4, 1, 3, 3, 2], pa.int8()), array)


def add_arrow():
    forms = {
        "array": lambda array: array,
        "chunks": lambda array: pa.chunked_array([array[3:], array[:0], array[1:3]]),
        "dictionary": lambda array: coded(array)[1:],
        "dictionaries": lambda array: pa.chunked_array(
            [coded(array), coded(array)[2:], pa.DictionaryArray.from_arrays(one, array[1:])]
        ),
    }
    one = pa.array([1], pa.int8())
    for holds_keys, array in arrow_arrays():
        for form, make in forms.items():
            add(f"arrow {form} {array.type}", holds_keys, make, array)
        add(f"pandas arrow {array.type}", holds_keys, pd.arrays.ArrowExtensionArray, array)


def pandas_arrays():
    for name in INTEGERS:
        yield True, pd.array(extremes(name), name.title().replace("Ui", "UI"))
    for dtype in ("str", "string[python]", "string[pyarrow]", object):
        yield True, pd.Series(TEXT[:4], dtype=dtype).array
    for items in (SMALL, BYTES, [2**70, -1], [uuid.UUID(bytes=item) for item in DIGESTS]):
        yield True, pd.Series(items).array
    yield True, pd.array(SMALL, "Sparse[int64]")
    yield True, pd.array(TEXT[:4], pd.SparseDtype(object, ""))
    for dtype in ("Float32", "Float64", "float64", "Sparse[float64]", "M8[ns]", "m8[ns]"):
        yield False, pd.array(np.array(SMALL), dtype)
    yield False, pd.array([True, False], "boolean")
    yield False, pd.arrays.SparseArray(np.array(SMALL, "M8[ns]"))
    yield False, pd.date_range("2020", periods=3, tz="UTC").array
    yield False, pd.period_range("2020", periods=3, freq="D").array
    yield False, pd.interval_range(0, 3).array
    yield False, pd.Series(DAYS).array
    yield False, pd.Series([1, "a"]).array


def add_pandas():
    forms = {
        "array": lambda array: array,
        "series": lambda array: pd.Series(array)[::-1],
        "index": pd.Index,
        "categories": lambda array: pd.Categorical.from_codes([1, 0, 1], pd.Index(array)),
    }
    for number, (holds_keys, array) in enumerate(pandas_arrays()):
        for form, make in forms.items():
            add(f"pandas {form} {number} {array.dtype}", holds_keys, make, array)
    add("pandas range", True, pd.RangeIndex, -5, 20, 3)
    add("pandas pairs", True, pd.MultiIndex.from_arrays, [SMALL, SMALL])
    add("pandas categories of pairs", True, pd.Categorical, [(0, 1), (2, 3)])


def add_polars():
    lists = [[item] for item in SMALL]
    for holds_keys, names, arguments, items in [
        *((True, name.title().replace("Ui", "UI"), (), extremes(name)) for name in INTEGERS),
        (True, "Int128 UInt128", (), [2**100, 0, 1]),
        (True, "String Categorical Object", (), TEXT),
        (True, "Enum", (TEXT[::-1],), TEXT),
        (True, "Binary Object", (), [b"8 bytes!", *BYTES]),
        (True, "Object", (), [2**100, -1]),
        (False, "Object", (), [object(), object()]),
        # Iterated over, these are Python's integers 1 and 0.
        (not hasattr(pl.Series, "__arrow_c_stream__"), "Boolean", (), [True, False]),
        (False, "Float16 Float32 Float64 Date Datetime Duration Time", (), SMALL),
        (False, "Decimal", (5, 0), [Decimal(item) for item in SMALL]),
        (False, "List", (pl.UInt8,), lists),
        (False, "Array", (pl.UInt8, 1), lists),
        (False, "Struct", ({"key": pl.Int64},), [{"key": item} for item in SMALL]),
        (False, "Map", (pl.Int64, pl.Int64), [{item: 1} for item in SMALL]),
    ]:
        for name in filter(partial(hasattr, pl), names.split()):
            series = pl.Series(items, dtype=getattr(pl, name)(*arguments))
            label = f"polars {name} of {type(items[0]).__name__}"
            add(label, holds_keys, series.slice, 0)
            add(f"{label}, chunks", holds_keys, pl.concat, [series[1:], series[:1]], rechunk=False)
            add(f"{label}, wrapped", holds_keys, Wrapped, series)
    if hasattr(pl, "Extension"):
        for name in ("arrow.uuid", "test.unknown"):
            add(f"polars {name}", True, pl.Series(DIGESTS).ext.to, pl.Extension(name, pl.Binary))


class Wrapped:
    """A column of an unknown library, which passes everything on to the one inside."""

    def __init__(self, column):
        self.column = column

    def __len__(self):
        return len(self.column)

    def __iter__(self):
        return iter(self.column)

    def __getattr__(self, name):
        return getattr(self.column, name)


add_numpy()
add_arrow()
add_pandas()
add_polars()

# The columns that hold no keys, but values of a fixed size.
HOLDS_VALUES = re.compile(
    r"numpy ([efdgFDG?]|[Mm]8.*|.*rec.*)"
    r"|(arrow array|arrow chunks|pandas arrow) (bool|halffloat|float|double|\w*list(_view)?<.*)"
    r"|(arrow array|arrow chunks|pandas arrow) extension<arrow.fixed_shape_tensor.*"
    r"|arrow dictionar(y|ies) (bool|halffloat|float|double)"
    r"|pandas (array|series|index|categories) \d+ "
    r"([Ff]loat\d+|boolean|(datetime|timedelta)64\[ns\])"
    r"|polars (Boolean|Float\d+|List|Array) of \w+(, chunks)?"
)


def files(column):
    """Of a function and a map with the column as keys, and of a map with it as values."""
    rows = range(len(column))
    yield lambda: alphahash.build(column, duplicates="ignore").to_bytes()
    yield lambda: alphahash.build_map(column, rows, duplicates="ignore").to_bytes()
    yield lambda: alphahash.build_map(rows, column).to_bytes()


def listed(column):
    column = column.__arrow_array__() if type(column) is pd.arrays.ArrowExtensionArray else column
    return column.to_pylist() if isinstance(column, pa.Array | pa.ChunkedArray) else list(column)


@pytest.mark.parametrize("name", [name for name in COLUMNS if COLUMNS[name][0]])
def test_a_column_of_keys_gives_the_files_of_its_list(name):
    column = COLUMNS[name][1]()
    items = listed(column)
    assert [build() for build in files(column)] == [build() for build in files(items)]
    function = alphahash.build(items, duplicates="ignore")
    slots = function.slots(column, out=np.empty(len(items), np.int64))
    assert slots.tolist() == [function.slot(item) for item in items]


@pytest.mark.parametrize("name", [name for name in COLUMNS if not COLUMNS[name][0]])
def test_any_other_column_is_a_type_error(name):
    column = COLUMNS[name][1]()
    *as_keys, as_values = files(column)
    for build in as_keys if HOLDS_VALUES.fullmatch(name) else [*as_keys, as_values]:
        with pytest.raises(TypeError, match=r"not an array of|not str, bytes or int|earlier ones"):
            build()


@pytest.mark.parametrize("name", list(filter(HOLDS_VALUES.fullmatch, COLUMNS)))
def test_a_column_of_a_fixed_size_gives_its_items_as_values(name):
    column = COLUMNS[name][1]()
    items = column.to_list() if isinstance(column, pl.Series) else listed(column)
    if "masked" in name:
        items = list(column.data)
    found = alphahash.build_map(range(len(items)), column).get_many(range(len(items)))
    assert len(found) == len(items) > 0
    assert all(np.all(value == item) for value, item in zip(found, items, strict=True))


@pytest.mark.parametrize(
    "name", [name for name in COLUMNS if COLUMNS[name][0] and name.startswith("polars")]
)
def test_polars_needs_no_pyarrow(name, monkeypatch):
    monkeypatch.setattr("alphahash._columns._exports_arrow", lambda _: False)
    column = COLUMNS[name][1]()
    assert [build() for build in files(column)] == [build() for build in files(list(column))]


def test_a_column_whose_export_fails_is_iterated_over():
    class Failing(list):
        def __arrow_c_stream__(self, requested_schema=None):
            raise OSError("no export")

    assert alphahash.build(Failing(TEXT)).to_bytes() == alphahash.build(TEXT).to_bytes()


def test_digests_keep_their_zeros():
    for column in (np.array(DIGESTS, "V16"), [uuid.UUID(bytes=digest) for digest in DIGESTS]):
        assert alphahash.build_map(column, column) == dict(zip(DIGESTS, DIGESTS, strict=True))
        assert column[1] in alphahash.build_filter(DIGESTS, 1e-9)
    with pytest.raises(alphahash.DuplicateKeyError) as raised:
        alphahash.build(np.array(DIGESTS * 2, "V16"))
    assert raised.value.key == bytes(16)
