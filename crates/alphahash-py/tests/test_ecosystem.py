"""Our structures as other libraries see them, and their columns with nulls."""

import ipaddress
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import alphahash

KEYS = [[2, 0, 1], ["b", "a", "c"], [(2, "x"), (0, "y"), (1, "z")]]
RATE = 1e-9


def stranger(keys):
    return {int: 5, str: "z", tuple: (5, "z")}[type(keys[0])]


@pytest.mark.parametrize("keys", KEYS)
def test_an_index_and_a_map_are_mappings_to_other_libraries(keys):
    asked = pd.Series([*keys, stranger(keys)])
    for table in alphahash.build_index(keys), alphahash.build_map(keys, [0, 1, 2]):
        assert asked.map(table).fillna(-1).tolist() == [0, 1, 2, -1]
        assert asked.isin(table).tolist() == [True, True, True, False]
        assert dict(table) == dict(table.items()) == dict(zip(keys, range(3), strict=True))
        assert np.array(table).tolist() == list(table)
        assert np.isin(asked, table).tolist() == [True, True, True, False]
        if not isinstance(keys[0], tuple):
            assert pl.Series(keys).replace_strict(table).to_list() == [0, 1, 2]


def test_an_array_of_keys_changes_none():
    for keys in [b"a\0", b"b"], [2**63 + 1, -1], [ipaddress.ip_address("::1")], []:
        assert np.array(alphahash.build_index(keys)).tolist() == keys


def test_an_index_is_still_its_keys_in_a_build():
    index = alphahash.build_index(["b", "a"])
    assert dict(alphahash.build_map(index, [7, 8])) == {"b": 7, "a": 8}
    assert dict(alphahash.build_map([7, 8], index)) == {7: "b", 8: "a"}
    assert dict(alphahash.build_map(index)) == {"b": 0, "a": 1}
    options = {"language": "c", "name": "word"}
    assert alphahash.generate(index, **options) == alphahash.generate(["b", "a"], **options)


@pytest.mark.parametrize("keys", KEYS)
def test_structures_without_keys_answer_isin_or_refuse(keys):
    asked = [*keys, stranger(keys)]
    answering = [
        alphahash.build_filter(keys, RATE),
        alphahash.build_index(keys, false_positives=RATE),
        alphahash.build_fingerprint_map(keys, [0, 1, 2], false_positives=RATE),
    ]
    refusing = [alphahash.build(keys), alphahash.build_keyless_map(keys, [0, 1, 2])]
    for table in answering:
        assert np.isin(asked, table).tolist() == [True, True, True, False]
        assert np.isin(pd.Series(asked), table, invert=True).tolist() == [False] * 3 + [True]
    for table in refusing:
        with pytest.raises(TypeError, match="cannot tell"):
            np.isin(asked, table)
        assert np.ndim(table) == 0
    for table in answering + refusing:
        for use in pd.Series(asked).map, pd.Series(asked).isin, dict, list:
            with pytest.raises(TypeError):
                use(table)


def with_a_null(first, last):
    items = [first, None, last]
    yield from (items, iter(items), [first, pd.NA, last], [first, float("nan"), last])
    yield from (np.array(items, object), np.ma.array([first, first, last], mask=[0, 1, 0]))
    yield from (pd.Series(items), pd.Series(items, dtype="category"), pd.array(items))
    yield from (pd.Index(items), pd.Series(items).convert_dtypes(dtype_backend="pyarrow"))
    yield from (pa.array(items), pa.array(items).dictionary_encode(), pl.Series(items))
    yield pa.chunked_array([items[:2], items[2:]])
    if isinstance(first, str):
        yield pa.array(items, pa.string_view())


@pytest.mark.parametrize("keys", [["", "elm", "oak"], [0, 7, 9]])
def test_a_null_is_absent_wherever_a_key_can_be(keys):
    index, table = alphahash.build_index(keys), alphahash.build_map(keys, [5, 6, 7])
    seen = alphahash.build_filter(keys, RATE)
    for ask, expected in [
        (index.positions, [1, -1, 2]),
        (lambda asked: index.positions(asked, out=np.empty(3, np.int64)), [1, -1, 2]),
        (lambda asked: index.positions(asked, spare=10), [1, 3, 2]),
        (lambda asked: table.get_many(asked, default=-1), [6, -1, 7]),
        (seen.contains_many, [True, False, True]),
    ]:
        for asked in with_a_null(*keys[1:]):
            assert ask(asked).tolist() == expected, asked
        for nulls in [None] * 3, pa.nulls(3), pd.Series([np.nan] * 3), pl.Series([None] * 3):
            assert ask(nulls).tolist() == expected[1:2] * 3
    assert index.positions([None] * 70_000 + keys[1:])[-3:].tolist() == [-1, 1, 2]
    assert None not in index and None not in seen and table.get(None) is None
    assert index.position(None, spare=10) == 3
    for asked in with_a_null(*keys[1:]):
        with pytest.raises(KeyError):
            table.get_many(asked)
    for needs_keys in alphahash.build_index, alphahash.build(keys).slots:
        for asked in with_a_null(*keys[1:]):
            with pytest.raises(ValueError, match="position 1 is null"):
                needs_keys(asked)


def test_a_tuple_with_a_null_is_absent_and_a_rounded_integer_is_refused():
    assert alphahash.build_index([(1, 2)]).positions([(1, None), (1, 2)]).tolist() == [-1, 0]
    with pytest.raises(TypeError, match="Int64"):
        alphahash.build_index([2**53]).positions(pd.Series([2**53 + 1, None]))


@pytest.mark.parametrize("build", [alphahash.build_map, alphahash.build_keyless_map])
def test_values_need_an_order(build):
    for values, cause in ({"a": 1, "b": 2}, "mapping"), ({1, 2}, "set"):
        with pytest.raises(TypeError, match=cause):
            build(["a", "b"], values)
    assert build(["a", "b"], {1: "x", 2: "y"}.keys())["b"] == 2


def test_a_masked_value_is_a_null():
    rows = np.ma.array([[1.0, 2.0], [3.0, 4.0]], mask=[[0, 0], [0, 1]])
    for values in list(rows), [1.0, np.ma.masked], [[1.0, 2.0], list(rows[1])]:
        with pytest.raises(ValueError, match="null"):
            alphahash.build_map(dict(zip("ab", values, strict=True)))
    assert alphahash.build_map({"a": rows[0]})["a"].tolist() == [1, 2]


def test_tensors_views_and_dictionaries_are_values():
    cube = np.arange(12, dtype=np.float32).reshape(2, 2, 3)
    rows, floats = [[1.5, 2.0], [3.0, 4.0]], [0.5, 1.5]

    class Tensor:
        __dlpack__ = cube.__dlpack__

        def __array__(self, dtype=None, copy=None):
            return cube

    turned = cube.transpose(0, 2, 1)
    for values, expected in [
        (pa.FixedShapeTensorArray.from_numpy_ndarray(cube), cube),
        (pa.FixedShapeTensorArray.from_numpy_ndarray(turned), turned),
        (Tensor(), cube),
        (pa.array(rows, pa.list_view(pa.float64())), rows),
        (pa.array(floats).dictionary_encode(), floats),
        (pd.Series(floats, dtype="category"), floats),
    ]:
        table = alphahash.build_map(["a", "b"], values)
        assert np.array_equal(table.get_many(["a", "b"]), expected)


def test_any_buffer_is_a_file_and_the_wrong_call_names_the_right_one(tmp_path):
    table = alphahash.build_map({"a": 1})
    for wrap in bytearray, memoryview, lambda data: np.frombuffer(data, np.uint8):
        assert alphahash.Map.from_bytes(wrap(table.to_bytes())) == table
    table.save(tmp_path / "map")
    with pytest.raises(ValueError, match=r"alphahash\.open"):
        alphahash.load(tmp_path / "map")
    assert pickle.loads(pickle.dumps(table)) == table
    assert alphahash.Map[str, int].__args__ == (str, int)
