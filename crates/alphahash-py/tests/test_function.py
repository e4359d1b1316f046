"""Functions: the command's bytes, files, pickles, secrets, errors and interruptions."""

import copy
import itertools
import multiprocessing
import pickle
import signal
import threading

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import alphahash


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"alpha": 0.9, "seed": 7},
        {"preset": "balanced"},
        {"load": 0.8, "preset": "compact"},
        {"alpha": 0.75, "preset": "compact", "threads": 1},
        {"capacity": 8, "load": 0.9},
        {"memory": 20_000},
        {"scheme": "two-level"},
    ],
    ids=str,
)
def test_files_equal_the_commands(command, words, options):
    flags = " ".join(f"--{name} {value}" for name, value in options.items())
    assert alphahash.build(words, **options).to_bytes() == command(f"build - -o - {flags}", words)


def test_no_slot_has_more_keys_than_the_capacity():
    keys = np.arange(720_000)
    function = alphahash.build(keys, capacity=8, load=0.9)
    assert (function.capacity, function.slot_count, function.load) == (8, 100_000, 0.9)
    assert np.bincount(function.slots(keys)).max() == 8
    assert 1 < function.bits_per_key / alphahash.bounds.with_capacity(8, 0.9) < 1.7
    assert alphahash.build(keys).capacity == 1
    for capacity in (0, -1, 2**16 + 1, 2.5):
        with pytest.raises(ValueError, match="capacity must be an integer from 1 to 65536"):
            alphahash.build(keys, capacity=capacity)
    with pytest.raises(ValueError, match="alpha must be 1 with a capacity"):
        alphahash.build(keys, 0.9, capacity=2)


def test_integers_and_bytes_equal_the_commands(command):
    keys = np.arange(70_000, dtype=np.uint64) << np.uint64(47)
    assert alphahash.build(keys).to_bytes() == command("build - -o - --key-type u64", keys)
    built = command("build - -o - --key-type bytes", "abc")
    assert alphahash.build([b"a", b"b", b"c"]).to_bytes() == built


def test_the_facts_are_those_of_the_slots():
    keys = np.arange(300_000) * 3
    function = alphahash.build(keys, alpha=0.9, load=0.75, seed=3)
    slots = function.slots(keys)
    assert slots.dtype == np.int64
    assert np.array_equal(slots, function.slots(iter(keys.tolist())))
    assert (np.bincount(slots) == 1).sum() == function.lone_count >= 270_000
    assert function.alpha == function.lone_count / function.key_count
    assert (function.slot_count, function.load, function.seed) == (400_000, 0.75, 3)
    assert function.bits_per_key == len(function.to_bytes()) * 8 / 300_000
    assert (function.preset, function.is_keyed) == ("fast", False)
    assert "300000 integer keys" in repr(function)


def test_out_is_filled_or_refused():
    keys, out = np.arange(10), np.full(10, -1)
    function = alphahash.build(keys)
    assert function.slots(keys, out=out) is out
    assert sorted(out) == list(range(10))
    frozen = np.frombuffer(bytes(80), np.int64)
    for bad in (out[:9], np.arange(11), np.arange(20)[::2], keys, frozen, np.zeros(10), [0] * 10):
        with pytest.raises((TypeError, ValueError)):
            function.slots(keys, out=bad)


def test_a_function_survives_saving_pickling_and_copying(tmp_path, words):
    built, path = alphahash.build(words, alpha=0.8), tmp_path / "words.ahf"
    built.save(path)
    mapped = alphahash.load(str(path))
    alphahash.build(["other"]).save(path)
    for function in (mapped, pickle.loads(pickle.dumps(mapped)), copy.deepcopy(built)):
        assert np.array_equal(function.slots(words), built.slots(words))
    assert b"alphahash._" not in pickle.dumps(built)


def test_bad_files_are_ordinary_exceptions(tmp_path):
    path, good = tmp_path / "file", alphahash.build(range(1000)).to_bytes()
    with pytest.raises(FileNotFoundError) as raised:
        alphahash.load(path)
    assert raised.value.filename == str(path)
    flipped = good[:-200] + bytes([good[-200] ^ 1]) + good[-199:]
    for contents, message in [
        (b"", "not an alphahash file"),
        (good[:-1], "truncated"),
        (alphahash.build_filter([1], 0.1).to_bytes(), "holds a filter"),
        (flipped, "checksum"),
    ]:
        path.write_bytes(contents)
        with pytest.raises(ValueError, match=message):
            alphahash.load(path)
    assert alphahash.load(path, checksum=False).key_count == 1000


@pytest.mark.parametrize("convert", [list, np.array, pa.array, pd.Series, pd.Index, iter])
def test_a_duplicate_is_shown_with_both_positions(convert):
    keys = ["ant", "bee", "cat", "bee"]
    with pytest.raises(alphahash.DuplicateKeyError, match="positions 1 and 3") as raised:
        alphahash.build(convert(keys))
    error = pickle.loads(pickle.dumps(raised.value))
    assert (error.first, error.second, error.key) == (1, 3, None if convert is iter else "bee")
    assert alphahash.build(convert(keys), duplicates="ignore").key_count == 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"alpha": 1.5}, "from 0 to 1"),
        ({"alpha": float("nan")}, "from 0 to 1"),
        ({"load": 0}, "load must be"),
        ({"preset": "tiny"}, "fast, balanced, compact, smallest"),
        ({"seed": -1}, "seed must be"),
        ({"threads": 5000}, "at most 1024"),
        ({"memory": "1G"}, "memory must be an integer"),
        ({"temp_dir": "."}, "only with a memory budget"),
    ],
    ids=str,
)
def test_bad_options_are_refused_before_the_keys_are_read(options, message):
    keys = iter([1, 2])
    with pytest.raises(ValueError, match=message):
        alphahash.build(keys, **options)
    assert next(keys) == 1


def test_a_budget_that_is_too_small_ends_an_endless_stream():
    with pytest.raises(ValueError, match="too small"):
        alphahash.build(itertools.count(), memory=50_000)


def test_another_kind_of_key_is_a_type_error():
    with pytest.raises(TypeError, match="built from text keys"):
        alphahash.build(["7"]).slot(7)
    with pytest.raises(TypeError, match="built from integer keys"):
        alphahash.build([7]).slots(["7"])


def test_keyed_functions_need_their_secret_and_never_hold_it(command, tmp_path, words):
    raw = bytes(range(100, 132))
    secret = alphahash.Secret.from_bytes(raw)
    function = alphahash.build(words, secret=secret)
    with pytest.raises(TypeError, match="save it first"):
        pickle.dumps(function)

    secret.save(tmp_path / "secret")
    command("build - -o keyed --secret-file secret", words)
    assert (tmp_path / "keyed").read_bytes() == function.to_bytes()
    pickled = pickle.dumps(function)
    assert raw not in pickled and raw.hex().encode() not in pickled
    assert pickle.loads(pickled).slot(words[5]) == function.slot(words[5])
    assert alphahash.load(tmp_path / "keyed", secret=secret).is_keyed

    with pytest.raises(ValueError, match="needs it"):
        alphahash.load(tmp_path / "keyed")
    with pytest.raises(ValueError, match="wrong secret"):
        alphahash.load(tmp_path / "keyed", secret=alphahash.Secret.generate())
    with pytest.raises(FileExistsError):
        secret.save(tmp_path / "secret")
    with pytest.raises(TypeError, match=r"must be an alphahash\.Secret"):
        alphahash.build(words, secret=raw)


def test_ctrl_c_stops_a_long_build():
    """The callback runs only if the build has released the GIL."""
    seen = []

    def interrupt(stage, done, total):
        seen.append((done, total))
        signal.raise_signal(signal.SIGINT)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            alphahash.build(np.arange(3_000_000), 0.9, preset="smallest", progress=interrupt)
    finally:
        signal.signal(signal.SIGINT, before)
    [(done, total)] = seen
    assert done <= total
    assert not [thread for thread in threading.enumerate() if thread.name == "alphahash"]


def count_lone(keys):
    assert alphahash.build(np.arange(keys)).lone_count == keys


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_can_build_after_its_parent_has():
    count_lone(200_000)
    child = multiprocessing.get_context("fork").Process(target=count_lone, args=(200_000,))
    child.daemon = True
    child.start()
    child.join(60)
    assert child.exitcode == 0
