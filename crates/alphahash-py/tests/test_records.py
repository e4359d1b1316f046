"""Records: what they are built from, their keys and values, and their errors."""

import datetime as dt
import decimal
import subprocess
import sys
import uuid
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import alphahash
from alphahash import DuplicateKeyError, build_records

USERS = pa.table(
    {
        "id": [7, -3, 2**40, 0],
        "name": ["ann", None, "çé", ""],
        "tags": [[1], [], None, [2, None]],
    }
)
NOON = dt.datetime(2024, 2, 29, 12, 0, 1)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "records.arrow"


@pytest.fixture
def small_batches(monkeypatch):
    monkeypatch.setattr("alphahash._record_writer._BATCH_BYTES", 0)


def as_parquet(table, path):
    pq.write_table(table, path.with_suffix(".parquet"), row_group_size=2)
    return path.with_suffix(".parquet")


SOURCES = {
    "table": lambda table, _: table,
    "batch": lambda table, _: table.to_batches()[0],
    "reader": lambda table, _: table.to_reader(1),
    "generator": lambda table, _: (pl.from_arrow(batch) for batch in table.to_batches(3)),
    "polars": lambda table, _: pl.from_arrow(table),
    "pandas": lambda table, _: table.to_pandas(types_mapper=pd.ArrowDtype),
    "pandas by its index": lambda table, _: table.to_pandas().set_index("id"),
    "parquet": as_parquet,
}


@pytest.mark.parametrize("source", SOURCES)
def test_every_source_gives_the_same_rows(source, path, small_batches):
    records = build_records(SOURCES[source](USERS, path), key="id", path=path)
    rows = USERS.to_pylist()
    assert [records[row["id"]] for row in rows] == rows
    nulls = dict.fromkeys(rows[0])
    assert records.take([0, 5, None, 7, 0]).to_pylist() == [rows[3], nulls, nulls, rows[0], rows[3]]
    assert records.take(np.array([-3], ">i8"), "tags").to_pydict() == {"tags": [[]]}
    assert (len(records), records.key, records.schema.names) == (4, ["id"], USERS.schema.names)
    assert 7 in records and 8 not in records and records.get(None, "none") == "none"
    with pytest.raises(KeyError):
        records[8]


def value_columns():
    numbers = [1, None, 100]
    for kind in [pa.int8(), pa.int16(), pa.int32(), pa.int64()]:
        yield pa.array([-1, None, -(2 ** (kind.bit_width - 1))], kind)
    for kind in [pa.uint8(), pa.uint16(), pa.uint32(), pa.uint64()]:
        yield pa.array([1, None, 2**kind.bit_width - 1], kind)
    for kind in [pa.float32(), pa.float64()]:
        yield pa.array([0.1, None, -np.inf], kind)
    yield pa.array(np.array([1, 2, 3], np.float16))
    yield pa.array([True, None, False])
    yield pa.nulls(3)
    for kind in [pa.string(), pa.large_string(), pa.binary(), pa.large_binary(), pa.binary(2)]:
        yield pa.array(["é", None, "ab"], kind)
    if int(pa.__version__.split(".")[0]) >= 18:
        yield pa.array(["é" * 20, None, ""], pa.string_view())
        yield pa.array([["é" * 20], None, []], pa.list_(pa.string_view()))
        yield pa.array([uuid.UUID(int=1).bytes, None, bytes(16)], pa.uuid())
        yield pa.RunEndEncodedArray.from_arrays([2, 3], ["a", "b"])
    for unit in ["s", "ms", "us", "ns"]:
        for zone in [None, "Europe/Paris", "-03:30"]:
            yield pa.array([-1, None, 1_720_000_001], pa.timestamp(unit, zone))
        yield pa.array(numbers, pa.duration(unit))
    for kind in [pa.date32(), pa.date64()]:
        yield pa.array([dt.date(1, 1, 1), None, NOON.date()], kind)
    yield pa.array(numbers, pa.time32("s"))
    yield pa.array([(1, 2, 3), None, (0, 0, 0)], pa.month_day_nano_interval())
    yield pa.array([decimal.Decimal("1.25"), None, decimal.Decimal(-3)])
    for kind in [pa.list_(pa.int8()), pa.large_list(pa.int8()), pa.list_(pa.int8(), 2)]:
        yield pa.array([[1, 2], None, [None, 3]], kind)
    yield pa.array([[1, 2], None, []], pa.list_view(pa.int8()))
    yield pa.array([{"a": 1, "b": ["x"]}, None, {"a": None, "b": []}])
    yield pa.array([[("a", 1)], None, []], pa.map_(pa.string(), pa.int8()))
    yield pa.array(["b", None, "a"]).dictionary_encode()
    yield pa.array([NOON.time(), None, dt.time()]).dictionary_encode()
    yield pa.ListArray.from_arrays([0, 1, 1, 3], pa.array(["b", "a", "b"]).dictionary_encode())
    codes = pa.array([0, 1, 0], pa.int8())
    yield pa.UnionArray.from_sparse(codes, [pa.array([1, 2, 3]), pa.array(["a", "b", "c"])])
    yield pa.FixedShapeTensorArray.from_numpy_ndarray(np.arange(12).reshape(3, 2, 2))


@pytest.mark.parametrize("values", [*value_columns()], ids=lambda values: str(values.type))
@pytest.mark.parametrize("batch_rows", [1, 3])
def test_every_arrow_type_is_a_value(values, batch_rows, path, small_batches):
    table = pa.table({"id": [0, 1, 2], "value": values})
    records, cells = build_records(table.to_reader(batch_rows), "id", path), values.to_pylist()
    assert repr([records[key]["value"] for key in range(3)]) == repr(cells)
    taken = records.take([2, 9, 0, 1])
    taken.validate(full=True)
    assert taken["value"].to_pylist() == [cells[2], None, cells[0], cells[1]]
    assert taken["value"].type == values.type or values.type == pa.string_view()
    assert len(build_records(table[:0], "id", path).take([1])) == 1


def key_columns():
    yield pa.array([2**64 - 1, 0, 5], pa.uint64())
    yield pa.array([True, False])
    yield pa.array(["a", "", "é"])
    yield pa.array([b"a\0", b"\0\0"], pa.binary(2))
    yield pa.array(["x", "y"]).dictionary_encode()
    yield pa.array([NOON.date(), dt.date(1900, 1, 1)]).dictionary_encode()
    yield pa.array([NOON.date(), dt.date(1900, 1, 1)], pa.date64())
    yield pa.array([NOON.time(), dt.time()], pa.time32("ms"))
    yield pa.array([-1, 1, 2], pa.duration("ns"))
    yield pa.array([-1, 1, 2], pa.timestamp("ns"))
    yield pa.array([-1, 10**9], pa.timestamp("s", "Asia/Tokyo"))
    if hasattr(pa, "uuid"):
        yield pa.array([uuid.UUID(int=1).bytes, bytes(16)], pa.uuid())
        yield pa.array(["a" * 20, "b"], pa.string_view())
        yield pa.RunEndEncodedArray.from_arrays([1, 2], ["a", "b"])


@pytest.mark.parametrize("keys", [*key_columns()], ids=lambda keys: str(keys.type))
def test_a_key_is_found_as_an_object_and_in_a_column(keys, path):
    rows = list(range(len(keys)))
    table = pa.table({"key": keys, "row": rows, "group": ["g"] * len(keys)})
    records = build_records(table, "key", path)
    assert [records[key]["row"] for key in keys.to_pylist()] == rows
    assert records.take(keys)["row"].to_pylist() == rows
    assert records.take(iter(keys.to_pylist()))["row"].to_pylist() == rows

    records = build_records(table, ["group", "key"], path)
    pairs = [("g", key) for key in keys.to_pylist()]
    assert [records[pair]["row"] for pair in pairs] == rows
    assert records.take(table)["row"].to_pylist() == rows
    absent = [None, ("g", None), ("h", pairs[0][1])]
    assert records.take(pairs + absent)["row"].to_pylist() == rows + [None] * 3


def test_times_match_across_units_and_zones_only_if_they_are_equal(path):
    paris = NOON.replace(tzinfo=ZoneInfo("Europe/Paris"))
    records = build_records(
        pa.table({"at": pa.array([paris], pa.timestamp("s", "UTC"))}), "at", path
    )
    later = paris + dt.timedelta(microseconds=1)
    assert paris in records and later not in records and pd.NaT not in records
    assert pd.Timestamp(paris) + pd.Timedelta(1) not in records
    asked = pa.array([later, paris, None], pa.timestamp("ns", "Asia/Tokyo"))
    assert records.take(asked)["at"].to_pylist() == [None, paris, None]
    for wrong in (NOON, NOON.date(), 5):
        with pytest.raises(TypeError, match="'at' holds timestamps with a time zone, not"):
            records[wrong]
        with pytest.raises(TypeError, match="'at' holds timestamps with a time zone, not"):
            records.take(pa.array([wrong]))

    records = build_records(pa.table({"at": pa.array([0, 10**9], pa.timestamp("ns"))}), "at", path)
    assert np.datetime64(1, "s") in records and np.datetime64(0, "m") in records
    # 2**55 seconds in nanoseconds would wrap round to 0.
    assert records.take(np.array([1, 2**55], "M8[s]"))["at"].is_valid().to_pylist() == [True, False]


def test_a_key_of_the_wrong_kind_is_refused(path):
    records = build_records(USERS.drop_null(), ["id", "name"], path)
    for wrong in [7, (7,), ("7", "ann"), (7, 7), (7.5, "ann")]:
        with pytest.raises(TypeError):
            records[wrong]
    with pytest.raises(TypeError, match="'id' holds integers, not strings"):
        records.take(pa.table({"id": ["7"], "name": ["ann"]}))
    records = build_records(USERS, "id", path)
    for wrong in [["7"], pa.array(["7"]), "7", np.array([7.5])]:
        with pytest.raises(TypeError):
            records.take(wrong)
    with pytest.raises(TypeError):
        iter(records)
    with pytest.raises(ValueError, match="no column 'age' in the records"):
        records.take([7], ["age"])


def test_repeated_keys(path, small_batches):
    table = pa.table({"k": ["a", "b", "a", "c", "a", "b"], "row": range(6)})
    with pytest.raises(DuplicateKeyError, match="'a' at positions 0 and 2"):
        build_records(table, "k", path)
    assert build_records(table, "k", path, duplicates="ignore")["a"]["row"] == 0
    assert build_records(table, "k", path, duplicates="keep-last")["a"]["row"] == 4
    records = build_records(table.to_reader(2), "k", path, duplicates="keep-all")
    assert [row["row"] for row in records["a"]] == [0, 2, 4]
    assert records["c"] == [{"k": "c", "row": 3}]
    assert records.take(["b", "z", "a"])["row"].to_pylist() == [1, 5, None, 0, 2, 4]
    assert build_records(table, "row", path, duplicates="keep-all")[3] == [{"k": "c", "row": 3}]


@pytest.mark.parametrize("options", [{}, {"preset": "compact"}, {"memory": 16 << 20}])
def test_all_rows_of_a_key_come_in_their_order(options, path):
    keys = np.random.default_rng(0).integers(-500, 500, 70_000)
    table = pa.table({"k": keys, "row": np.arange(len(keys))})
    records = build_records(table, "k", path, duplicates="keep-all", **options)
    rows = records.take(np.unique(keys))["row"]
    assert np.array_equal(rows, np.argsort(keys, kind="stable"))


def test_the_options_of_an_index(path, tmp_path):
    secret = alphahash.Secret.generate()
    table = pa.table({"k": ["Ann", "ANN"]})
    build_records(table, "k", path, secret=secret, ignore_case=True, duplicates="keep-all")
    assert alphahash.open(path, secret=secret)["ann"] == table.to_pylist()
    with pytest.raises(ValueError, match="secret"):
        alphahash.Records.open(path)


def test_dictionaries_may_differ_between_batches(path, small_batches):
    def batch(start, words):
        codes = pa.array(words).dictionary_encode()
        nested = pa.ListArray.from_arrays(range(len(words) + 1), codes)
        return pa.record_batch({"id": range(start, start + len(words)), "w": codes, "l": nested})

    batches = [batch(0, ["a", "b"]), batch(2, ["c", None, "a"]), batch(5, ["d"])]
    table = pa.Table.from_batches(batches)
    for source in (iter(batches), table):
        records = build_records(source, "id", path)
        assert records.take(range(6)).to_pylist() == table.to_pylist()
        assert pl.read_ipc(path).to_dicts() == table.to_pylist()

    ids = [range(2), range(2, 300)]
    frames = (pd.DataFrame({"id": own, "c": pd.Categorical(own)}) for own in ids)
    assert build_records(frames, "id", path).take([299, 1])["c"].to_pylist() == [299, 1]


def failing_stream():
    yield USERS
    raise KeyboardInterrupt


INVALID_TEXT = pa.array([b"\xff"]).view(pa.string())
FAILURES = [
    (lambda: [USERS[:1], USERS[2:], USERS], "name", ValueError, "'name' is null in row 4"),
    (lambda: pd.DataFrame({"k": ["a", None]}, dtype="category"), "k", ValueError, "null in row 1"),
    (lambda: pd.DataFrame({"k": [1, 2, None]}), "k", ValueError, "null in row 2"),
    (lambda: pd.DataFrame({"k": [pd.Period("2020")]}), "k", TypeError, "cannot be a key"),
    (lambda: USERS, ["id", "name"], ValueError, "'name' is null in row 1"),
    (lambda: [USERS, USERS[1:]], "id", DuplicateKeyError, "positions 1 and 4"),
    (lambda: USERS[:2], "tags", TypeError, "'tags' is of type list.*cannot be a key"),
    (lambda: USERS, "age", ValueError, "no column 'age'"),
    (lambda: USERS, [], ValueError, "at least one column"),
    (lambda: USERS.rename_columns(["id", "a", "a"]), "id", ValueError, "'a' is named twice"),
    (lambda: [USERS, USERS.select([0])], "id", ValueError, "the batch at row 4"),
    (lambda: pa.table({"id": [1], "t": INVALID_TEXT}), "id", ValueError, "'t' is invalid"),
    (list, "id", ValueError, "no batch"),
    (lambda: 5, "id", TypeError, "not int"),
    (lambda: "absent.parquet", "id", FileNotFoundError, "absent.parquet"),
    (failing_stream, "id", KeyboardInterrupt, None),
]


@pytest.mark.parametrize(("source", "key", "error", "message"), FAILURES)
def test_a_failed_build_says_why_and_leaves_the_old_file(source, key, error, message, path):
    path.write_bytes(b"old")
    with pytest.raises(error, match=message):
        build_records(source(), key, path)
    assert path.read_bytes() == b"old" and list(path.parent.iterdir()) == [path]


STREAMING = """
import sys, alphahash, numpy as np, pyarrow as pa

def peak():
    return int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) >> 10

def batches(count):
    for number in range(count):
        codes = pa.DictionaryArray.from_arrays(np.zeros(1024, np.int32), [str(number)])
        text = pa.repeat("x" * 1000, 1024)
        yield pa.record_batch({"id": np.arange(1024) + 1024 * number, "t": text, "d": codes})

alphahash.build_records(batches(2), "id", sys.argv[1])
before = peak()
records = alphahash.build_records(batches(250), "id", sys.argv[1], memory=32 << 20)
print(peak() - before, records[249 * 1024]["d"])
"""


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_a_stream_is_written_within_the_budget(path):
    grown, last = subprocess.check_output([sys.executable, "-c", STREAMING, path]).split()
    assert int(grown) < 32 + 64 and last == b"249" and path.stat().st_size > 240 << 20
    path.unlink()


def test_importing_the_package_does_not_import_pyarrow():
    code = "import alphahash, sys; sys.exit('pyarrow' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
