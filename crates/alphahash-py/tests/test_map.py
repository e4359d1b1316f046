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
