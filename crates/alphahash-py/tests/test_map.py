"""Maps and filters."""

import pickle

import numpy as np
import pyarrow as pa
import pytest

import alphahash

COLUMNS = [["ant", "", "🦀"], [b"\0", b"", b"\xff"], [0, -5, 2**70], [0, 1, 2**64 - 1]]


@pytest.mark.parametrize("keys", COLUMNS)
@pytest.mark.parametrize("values", COLUMNS)
def test_a_map_is_its_dictionary(keys, values):
    table = dict(zip(keys[:2], values[1:], strict=True))
    built = alphahash.build_map(table)
    assert built == table and len(built) == 2
    assert keys[2] not in built and built.get(keys[2], "none") == "none"
    assert built.get_many(keys, None).tolist() == [*values[1:], None]
    assert built.get_many(keys[:2]).tolist() == values[1:]
    assert pickle.loads(pickle.dumps(built)) == table
    with pytest.raises(KeyError):
        built[keys[2]]


def test_columns_of_integers_come_back_as_arrays(tmp_path):
    keys = np.arange(-70_000, 70_000) * 2
    alphahash.build_map(keys, pa.array(keys * 3)).save(tmp_path / "map")
    opened = alphahash.Map.open(tmp_path / "map")
    asked = np.arange(-140_000, 140_000)
    values = opened.get_many(asked, default=1)
    assert values.dtype == np.int64
    assert np.array_equal(values, np.where(asked % 2, 1, asked * 3))
    assert opened.get_many([1], ()).tolist() == [()]
    with pytest.raises(KeyError, match="-139999"):
        opened.get_many(asked)
    with pytest.raises(TypeError, match="integer keys"):
        opened.get("0")


def test_repeated_keys_are_an_error_or_keep_one_value():
    keys, values = ["a", "b", "a"], [1, 2, 3]
    with pytest.raises(alphahash.DuplicateKeyError, match="'a' at positions 0 and 2"):
        alphahash.build_map(keys, values)
    assert alphahash.build_map(keys, values, duplicates="ignore")["a"] == 1
    assert alphahash.build_map(keys, values, duplicates="keep-last")["a"] == 3


def test_keys_and_values_must_match():
    with pytest.raises(ValueError, match="2 keys but 1 values"):
        alphahash.build_map([1, 2], [1])
    with pytest.raises(ValueError, match="about the values"):
        alphahash.build_map({1: None})
    with pytest.raises(TypeError, match="a mapping alone"):
        alphahash.build_map([1, 2])
    with pytest.raises(TypeError, match="alpha"):
        alphahash.build_map({1: 2}, alpha=0.5)
    assert alphahash.build_map({}) == {}


def test_fingerprints_err_at_their_rate():
    keys, others = np.arange(5000), np.arange(5000, 105_000)
    secret = alphahash.Secret.from_bytes(bytes(range(32)))
    passing = alphahash.build_filter(keys, 0.01, secret=secret)
    inexact = alphahash.build_fingerprint_map(keys, keys, false_positives=0.01)
    assert passing.contains_many(keys).all() and 7 in passing and passing.is_keyed
    assert np.array_equal(inexact.get_many(keys), keys) and inexact[7] == 7
    for stored, passed in [
        (passing, passing.contains_many(others)),
        (inexact, inexact.get_many(others, -1) != -1),
    ]:
        assert stored.false_positive_rate <= 0.01
        assert passed.mean() == pytest.approx(stored.false_positive_rate, rel=0.15)
        assert [key in stored for key in others[:2000]] == passed[:2000].tolist()
        with pytest.raises(TypeError, match="not iterable"):
            list(stored)


def test_files_equal_the_commands(command, tmp_path, words):
    command("filter build - --false-positives 0.01 -o filter", words)
    assert alphahash.build_filter(words, 0.01).to_bytes() == (tmp_path / "filter").read_bytes()
    rows = ["word,upper", *(f"{word},{word.upper()}" for word in words)]
    command("map build - --key word --value upper -o map", rows)
    built = alphahash.build_map({word: word.upper() for word in words})
    assert built.to_bytes() == (tmp_path / "map").read_bytes()


@pytest.mark.parametrize("no_keys", [[], np.array([], int), pa.array([], pa.binary())])
@pytest.mark.parametrize("key", [1, -1, "a", b"a"])
def test_an_empty_table_lacks_every_kind_of_key(no_keys, key):
    exact = alphahash.build_map(no_keys, no_keys)
    inexact = alphahash.build_fingerprint_map(no_keys, no_keys, false_positives=0.5)
    for table in (exact, inexact, pickle.loads(pickle.dumps(exact))):
        assert table.get(key) is None and key not in table
        assert table.get_many([key], None).tolist() == [None]
        values = table.get_many(np.array([key]), -1)
        assert (values.dtype, values.tolist()) == (np.int64, [-1])
        with pytest.raises(KeyError):
            table[key]
        with pytest.raises(KeyError):
            table.get_many([key])
    passing = alphahash.build_filter(no_keys, 0.5)
    assert key not in passing and passing.contains_many([key]).tolist() == [False]
    function = alphahash.build(no_keys)
    for ask, asked in [(function.slot, key), (function.slots, [key])]:
        with pytest.raises(ValueError, match="built from no keys"):
            ask(asked)


@pytest.mark.parametrize("key", [1, "a", b"a"])
@pytest.mark.parametrize("no_keys", [[], np.array([], int), np.array([], str)])
def test_any_table_can_be_asked_for_no_keys(key, no_keys):
    assert alphahash.build_map({key: 1}).get_many(no_keys).shape == (0,)
    assert alphahash.build_filter([key], 0.1).contains_many(no_keys).shape == (0,)
    matrix = alphahash.linear.Trials([key], 4).search(1, 1).best
    assert matrix.hashes(no_keys).shape == (0,)


def test_any_integer_can_be_looked_up():
    table = {0: -1, -5: 7, -(2**63): -(2**63), -(2**127): 2**127 - 1, 2**64 - 5: -(2**127)}
    asked = [2**128, *table, 5, -(2**64) - 5, -(2**127) - 1, 10**100]
    exact, passing = alphahash.build_map(table), alphahash.build_filter(table, 1e-9)
    assert dict(exact) == table
    for built in (exact, alphahash.build_fingerprint_map(table, false_positives=1e-9)):
        assert [built.get(key) for key in asked] == [table.get(key) for key in asked]
        assert built.get_many(asked, None).tolist() == [table.get(key) for key in asked]
        assert built.get_many([10**100, 0], 3).tolist() == [3, -1]
        assert built.get_many(np.array([-5], np.int8)).tolist() == [7]
        assert built[np.uint64(2**64 - 5)] == -(2**127)
    members = [key in table for key in asked]
    assert [key in passing for key in asked] == passing.contains_many(asked).tolist() == members
    with pytest.raises(TypeError, match="text keys"):
        alphahash.build_map({"a": 1}).get(10**100)


def test_no_integer_comes_back_with_another_sign_in_silence():
    with pytest.raises(OverflowError, match=r"position 1 is 2\*\*127 or more"):
        alphahash.build_map({1: 2**127 - 1, 2: 2**127})
    with pytest.warns(UserWarning, match=r"position 1 is 2\*\*127 or more") as caught:
        built = alphahash.build_map({1: 1, 2**128 - 5: 2})
    assert caught[0].filename == __file__
    assert built[2**128 - 5] == 2 and set(built) == {1, -5}


def test_the_command_agrees_on_negative_keys(command, tmp_path):
    keys = [-5, 0, -(2**63), 7]
    assert alphahash.build(keys).to_bytes() == command("build - -o - --key-type i64", keys)
    alphahash.build_map({-5: "cold", 2**64 - 5: "hot"}).save(tmp_path / "map")
    assert command("map get map", [-5, 2**64 - 5]).split() == [b"cold", b"hot"]


def test_open_gives_the_class_that_the_file_holds(tmp_path):
    for built in (
        alphahash.build([1, 3]),
        alphahash.build_map({1: 2, 3: 4}),
        alphahash.build_index([1, 3]),
        alphahash.build_filter([1, 3], false_positives=0.25),
        alphahash.build_keyless_map([1, 3], [2, 4]),
        alphahash.build_fingerprint_map([1, 3], [2, 4], false_positives=0.25),
    ):
        built.save(tmp_path / "any.ahf")
        opened = alphahash.open(tmp_path / "any.ahf")
        assert type(opened) is type(built) and opened.to_bytes() == built.to_bytes()
    assert "open" not in alphahash.__all__
