"""Updates of maps, indexes and records."""

import datetime as dt
import random
from ipaddress import ip_address
from uuid import UUID

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import alphahash
from alphahash import Changes, DuplicateKeyError


def steps(count, universe):
    """For each step the numbers to add, and others to remove."""
    chance = random.Random(universe)
    for _ in range(count):
        add = chance.sample(range(universe), chance.randrange(universe // 3))
        remove = chance.sample(range(universe), chance.randrange(universe // 3))
        yield add, [number for number in remove if number not in add]


def counted(add, remove, model):
    there = sum(number in model for number in add), sum(number in model for number in remove)
    return Changes(len(add) - there[0], there[0], there[1], len(remove) - there[1])


@pytest.mark.parametrize(
    "key", [int, str, lambda n: (n, "x"), ip_address, lambda n: UUID(int=n).bytes]
)
def test_a_chain_of_updates_agrees_with_dictionaries(key):
    options = {"seed": 4, "secret": alphahash.Secret.generate()}
    index, table = alphahash.build_index([], **options), alphahash.build_map({}, **options)
    positions, values, given_out = {}, {}, 0
    for day, (add, remove) in enumerate(steps(30, 60)):
        expected, keys = counted(add, remove, values), list(map(key, add))
        index = index.updated(add=iter(keys), remove=map(key, remove))
        table = table.updated(add=dict.fromkeys(keys, day), remove=map(key, remove))
        for number in add:
            if number not in positions:
                positions[number], given_out = given_out, given_out + 1
        values.update(dict.fromkeys(add, day))
        for number in remove:
            positions.pop(number, None), values.pop(number, None)
        assert index.changes == table.changes == expected
        assert dict(index) == {key(number): at for number, at in positions.items()}
        assert dict(table) == {key(number): value for number, value in values.items()}
        assert len(index) == given_out
    fresh = alphahash.build_map(dict(table), **options)
    assert table.to_bytes() == fresh.to_bytes() and fresh.changes is None


def test_a_removed_position_has_no_key_and_moves_no_other(tmp_path):
    alphahash.build_index(["ann", "bob", "cy"], preset="compact").save(tmp_path / "old")
    old = alphahash.Index.open(tmp_path / "old")
    new = old.updated(add=pl.Series(["di", "cy"]), remove=np.array(["bob"]), memory=1 << 20)
    new.save(tmp_path / "old")
    assert dict(old) == {"ann": 0, "bob": 1, "cy": 2}
    assert (new.key(1), new.keys([3, 1]), len(new), new.key_count) == (None, ["di", None], 4, 3)
    assert list(new) == new.keys() == ["ann", "cy", "di"] and new.values() == [0, 2, 3]
    assert np.asarray(new).tolist() == ["ann", None, "cy", "di"]
    assert old.positions(new).tolist() == [0, 2, -1]
    assert pd.Series(["di", "bob"]).map(new).fillna(-1).tolist() == [3, -1]
    assert new.position("bob", spare=1) == 4


RECORD = np.dtype([("id", "<u2"), ("at", "<M8[s]")])


@pytest.mark.parametrize(
    ("old", "added", "expected"),
    [
        ([0.5], [3], 3.0),
        ([0.5], pa.array([3]), 3.0),
        (np.float32([0.5]), [0.1], np.float32(0.1)),
        (np.zeros((1, 2), np.float16), [[1, 0.5]], [1, 0.5]),
        (np.zeros((1, 2, 2), np.uint8), np.full((1, 2, 2), 255), [[255, 255]] * 2),
        (np.zeros(1, RECORD), np.array([(7, 9)], RECORD), np.array((7, 9), RECORD)),
        ([5], [True], 1),
        ([True], [False], False),
        ([b"x"], ["é"], "é".encode()),
    ],
)
def test_added_values_get_the_type_of_the_map(old, added, expected):
    before = alphahash.build_map(["old"], old)
    after = before.updated(add=["new"], values=added).updated(remove=["old"]).updated()
    assert after.value_type == before.value_type and list(after) == ["new"]
    assert np.array_equal(after["new"], expected)


@pytest.mark.parametrize(
    ("old", "added", "error", "message"),
    [
        ([1], [0.5], TypeError, "of the type f64"),
        ([True], [2], TypeError, "of the type integer"),
        (["x"], [b"\xff"], TypeError, "of the type bytes"),
        ([0.5], ["1"], TypeError, "must hold numbers"),
        ([0.5], [None], ValueError, "null"),
        ([0.5], pa.array([None], pa.int64()), ValueError, "null"),
        (np.float32([0.5]), [1e300], ValueError, "does not fit"),
        (np.zeros((1, 2), np.uint8), [[1, 256]], ValueError, "256 does not fit"),
        (np.zeros((1, 2), np.uint8), [[1, 0.5]], ValueError, "0.5 does not fit"),
        (np.zeros((1, 2, 3)), np.zeros((1, 3, 2)), TypeError, "shape"),
        (np.zeros(1, RECORD), np.zeros(1, [("a", "<u8"), ("b", "<u2")]), TypeError, "map's are"),
    ],
)
def test_a_value_that_would_change_is_refused(old, added, error, message):
    with pytest.raises(error, match=message):
        alphahash.build_map(["old"], old).updated(add=["new"], values=added)


def test_what_cannot_be_done_names_its_cause():
    table, index = alphahash.build_map({"a": 1}), alphahash.build_index(["a"], ignore_case=True)
    with pytest.raises(ValueError, match="'B' of `remove` is also in `add`"):
        index.updated(add=["b"], remove=["x", "B"])
    with pytest.raises(DuplicateKeyError, match="'b' at positions 0 and 1"):
        table.updated(add=["b", "b"], values=[1, 2])
    assert table.updated(add=["b", "b"], values=[1, 2], duplicates="keep-last")["b"] == 2
    for changes in [
        {"add": {1: 1}},
        {"remove": [1]},
        {"remove": "a"},
        {"seed": 1},
        {"values": [1]},
    ]:
        with pytest.raises(TypeError):
            table.updated(**changes)
    for keyless in [
        alphahash.build(["a"]),
        alphahash.build_filter(["a"], false_positives=0.1),
        alphahash.build_index(["a"], false_positives=0.1),
        alphahash.build_keyless_map({"a": 1}),
        alphahash.build_fingerprint_map({"a": 1}, false_positives=0.1),
    ]:
        with pytest.raises(TypeError, match="does not store its keys"):
            keyless.updated(remove=["a"])


def rows_of(numbers, day):
    columns = {
        "day": [dt.date(2026, 1, 1) + dt.timedelta(number % 7) for number in numbers],
        "id": [number // 7 for number in numbers],
        "tags": [[day] * (number % 3) or None for number in numbers],
        "kind": [f"kind {day}"] * len(numbers),
    }
    return pa.table(columns) if numbers else None


@pytest.mark.parametrize("duplicates", ["error", "ignore", "keep-last", "keep-all"])
def test_a_chain_of_updated_records_agrees_with_a_list_of_rows(tmp_path, duplicates):
    first = rows_of(list(range(30)), -1)
    if duplicates != "error":
        first = pa.concat_tables([first, rows_of(list(range(0, 60, 2)), -2)])
    first = first.set_column(3, "kind", first["kind"].dictionary_encode())
    path = tmp_path / "records"
    records = alphahash.build_records(first, ["day", "id"], path, duplicates=duplicates)
    model = first.to_pylist()

    def number_of(row):
        return 7 * row["id"] + (row["day"] - dt.date(2026, 1, 1)).days

    for day, (add, remove) in enumerate(steps(8, 60)):
        added, gone, before = rows_of(add, day), rows_of(remove, 0), records
        keys = [] if gone is None else [(row["day"], row["id"]) for row in gone.to_pylist()]
        given = added and [pl.from_arrow(added), added.to_pandas(), added.to_batches(3)][day % 3]
        records = records.updated(given, gone if day % 2 else iter(keys), path=path, memory=1 << 24)
        assert records.changes == counted(add, remove, set(map(number_of, model)))
        assert len(before) == len(model) and before.take(first).num_rows >= len(first)
        model = [row for row in model if number_of(row) not in add + remove]
        model += added.to_pylist() if added else []
        assert pa.ipc.open_file(path).read_all().to_pylist() == model
        assert records.schema == first.schema
        for key in {(row["day"], row["id"]) for row in model}:
            own = [row for row in model if (row["day"], row["id"]) == key]
            assert records[key] == {"keep-all": own, "keep-last": own[-1]}.get(duplicates, own[0])
    assert [it.name for it in tmp_path.iterdir()] == ["records"]


def test_rows_to_add_must_suit_the_records(tmp_path):
    path, when = tmp_path / "records", dt.datetime(2026, 1, 1, tzinfo=dt.UTC)
    frame = pa.table({"id": pa.array([1, 2], pa.int16()), "at": [when] * 2, "score": [0.5, None]})
    records = alphahash.build_records(frame, "id", path)
    before, row = path.read_bytes(), {"score": [1], "at": [None], "id": [3]}
    for add, remove, error, message in [
        (row | {"more": [1]}, None, (KeyError, ValueError), "'more'"),
        ({"id": [3]}, None, (KeyError, ValueError), "'at'"),
        (row | {"id": ["3"]}, None, TypeError, "'id' is of type int16"),
        (row | {"id": [1 << 20]}, None, TypeError, "not in range"),
        (row | {"score": ["1"]}, None, TypeError, "'score' is of type double"),
        (row | {"at": [when.replace(tzinfo=None)]}, None, TypeError, "'at' is of type"),
        (row | {"id": [None]}, None, ValueError, "null in row 0"),
        ({name: cells * 2 for name, cells in row.items()}, None, DuplicateKeyError, "key 3"),
        (row, [2, 3], ValueError, "3 of `remove` is also in `add`"),
        (row, ["2"], TypeError, "integer"),
    ]:
        with pytest.raises(error, match=message):
            records.updated(pa.table(add), remove, path=path)
    assert path.read_bytes() == before

    pq.write_table(pa.table({"id": [3, 3], "at": [None] * 2, "score": [1, 2]}), tmp_path / "new")
    new = records.updated(tmp_path / "new", [1, 9], path=path, duplicates="keep-last")
    assert (len(new), new[3]["score"], new.changes) == (2, 2.0, (1, 0, 1, 1))
    assert len(new.updated(remove=[2, 3], path=path).updated(path=path)) == 0
