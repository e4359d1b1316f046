"""Results are never written over the keys."""

import array

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import alphahash
from alphahash import _core
from alphahash._parts import CHUNK


def fixed(words):
    return pa.Array.from_buffers(pa.binary(8), len(words), [None, pa.py_buffer(words)])


def strings(words):
    offsets = pa.py_buffer(np.arange(len(words) + 1, dtype=np.int32) * 8)
    return pa.Array.from_buffers(pa.binary(), len(words), [None, offsets, pa.py_buffer(words)])


# Each makes a column that lies in the memory of an array of int64.
SHARING = {
    "numpy": lambda words: words,
    "numpy V8": lambda words: words.view("V8"),
    "masked": np.ma.array,
    "series": lambda words: pd.Series(words, copy=False),
    "nullable": lambda words: pd.arrays.IntegerArray(words, np.zeros(len(words), bool)),
    "pandas arrow": lambda words: pd.arrays.ArrowExtensionArray(pa.array(words)),
    "categories": lambda words: pd.Categorical.from_codes(words, pd.Index(words, copy=False)),
    "polars": pl.Series,
    "arrow": pa.array,
    "arrow chunks": lambda words: pa.chunked_array([words[:50].copy(), words[50:]]),
    "arrow int32": lambda words: pa.array(words.view(np.int32)[: len(words)]),
    "arrow fixed": fixed,
    "arrow strings": strings,
    "arrow indices": lambda words: pa.DictionaryArray.from_arrays(words, words.copy()),
    "arrow dictionary": lambda words: pa.DictionaryArray.from_arrays(words.copy(), words),
}


@pytest.mark.parametrize("name", SHARING)
@pytest.mark.parametrize(("count", "shift"), [(5000, 100), (9 * CHUNK, 4 * CHUNK)])
def test_out_over_the_keys_is_refused_before_anything_is_written(name, count, shift):
    memory = np.arange(count + shift)
    keys = SHARING[name](memory[:count])
    function = alphahash.build(keys[:10], duplicates="ignore")
    with pytest.raises(ValueError, match="overlap"):
        function.slots(keys, out=memory[shift:])
    with pytest.raises(ValueError, match="overlap"):
        alphahash.linear.LinearHash(64, 8).hashes(keys, out=memory[shift:].view(np.uint64))
    assert np.array_equal(memory, np.arange(count + shift))


def test_other_buffers_are_refused_too():
    keys = array.array("q", range(10))
    with pytest.raises(ValueError, match="overlap"):
        alphahash.build(keys).slots(keys, out=np.frombuffer(keys, np.int64))


@pytest.mark.parametrize("convert", [np.asarray, pa.array, pl.Series, fixed])
def test_out_may_lie_right_beside_the_keys(convert):
    memory = np.arange(300)
    keys = convert(memory)[100:200]
    function = alphahash.build(keys)
    for out in (memory[:100], memory[200:]):
        assert np.array_equal(function.slots(keys, out=out), function.slots(keys))


def test_the_compiled_part_compares_addresses_itself():
    memory, spare = np.arange(20, dtype=np.uint64), np.zeros(10, np.uint64)
    keys, out = _core.Keys.integers(memory[:10], False), memory[9:19]
    texts = _core.Keys.strings(np.arange(11, dtype=np.uint64), out.view(np.uint8), "bytes")
    builder = alphahash._options.Options(preset="fast", seed=0, duplicates="error", secret=None)
    table = alphahash.build_map({1: 2})._core
    for call in (
        lambda: alphahash.build([1])._core.slots_into(keys, out),
        lambda: alphahash.build([b"a"])._core.slots_into(texts, out),
        lambda: alphahash.build_filter([1], 0.1)._core.contains_into(keys, out.view(np.uint8)[:10]),
        lambda: _core.values_into(table, keys, out.view(np.uint8), spare.view(np.uint8)[:10]),
        lambda: _core.values_into(table, keys, spare.view(np.uint8), spare.view(np.uint8)[:10]),
        lambda: _core.positions_into(alphahash.build_index([1])._core, keys, None, out),
        lambda: _core.LinearHash(64, 8, 0).hash_into(keys, 0, out),
        lambda: _core.hash_into(builder.builder(), keys, out),
    ):
        with pytest.raises(ValueError, match="overlap"):
            call()
