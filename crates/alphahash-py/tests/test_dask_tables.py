"""Tables and lookups on Dask's threads. test_dask.py has those on a cluster of processes."""

import os
import pickle
import stat
import uuid
from ipaddress import ip_address

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest

import alphahash
import alphahash.dask
from alphahash._rows import table_builder

RANDOM = np.random.default_rng(1).integers(0, 2**64, 2_200_000, np.uint64)


@pytest.fixture(autouse=True)
def objects_stay_objects():
    with dask.config.set({"dataframe.convert-string": False}):
        yield


@pytest.fixture
def path(tmp_path):
    yield tmp_path / "table"
    assert not list(tmp_path.glob(".*"))


def series(items):
    is_array = isinstance(items, np.ndarray)
    return pd.Series(items) if is_array else pd.Series(list(items), dtype=object)


def frame(keys, values=None):
    """Partitions of unlike lengths, of which the first and one more are empty."""
    whole = pd.DataFrame({"key": series(keys), "value": series(keys if values is None else values)})
    ends = [len(whole) * share // 10 for share in (0, 0, 1, 5, 5, 8, 10)]
    return dd.from_map(
        lambda at: whole.iloc[ends[at] : ends[at + 1]], range(6), meta=whole.iloc[:0]
    )


def words(count):
    return [f"{number:x}"[: 8 + number % 9] for number in RANDOM[:count].tolist()]


KEYS = {
    "none": lambda: np.arange(0),
    "zero": lambda: np.arange(1),
    "many pieces": lambda: RANDOM[:150_000],
    "widths that differ by partition": lambda: [*range(255), *range(-9, 0), 2**100],
    "text": lambda: ["", *words(60_000), "x" * 70_000],
    "bytes and UUIDs": lambda: [b"a", b"b", *(uuid.UUID(int=number) for number in range(30))],
    "addresses": lambda: [ip_address(number**9) for number in range(50)],
    "tuples": lambda: [(number, str(number)) for number in range(50)],
}


@pytest.mark.parametrize("name", KEYS)
def test_every_kind_of_key_gives_the_local_bytes(name, path):
    keys = KEYS[name]()
    spread = frame(keys)["key"]
    index = alphahash.dask.build_index(spread, path, seed=3)
    assert index.to_bytes() == alphahash.build_index(keys, seed=3).to_bytes()
    filter = alphahash.dask.build_filter(spread, path, false_positives=0.003, seed=3)
    assert filter.to_bytes() == alphahash.build_filter(keys, 0.003, seed=3).to_bytes()


VALUES = {
    "signed late": lambda count: np.arange(count)[::-1] - 5,
    "floats": lambda count: np.linspace(0, 1, count, dtype=np.float32),
    "booleans": lambda count: np.arange(count) % 3 == 0,
    "times": lambda count: np.arange(count).astype("M8[s]"),
    "text of one length": lambda count: ["ab"] * count,
    "one length in each partition": lambda count: ["a"] * (count // 2) + ["bc"] * (count // 2),
    "empty text": lambda count: [""] * count,
    "bytes": lambda count: [b"x" * (number % 50) for number in range(count)],
    "matrices": lambda count: list(np.arange(count * 6, dtype=np.int16).reshape(count, 2, 3)),
}


@pytest.mark.parametrize("name", VALUES)
@pytest.mark.parametrize("keys", [RANDOM[:30_000], words(2000)], ids=["integers", "text"])
def test_every_kind_of_value_gives_the_local_bytes(keys, name, path):
    values = VALUES[name](len(keys))
    spread = frame(keys, values)
    built = alphahash.dask.build_map(spread["key"], spread["value"], path)
    assert built.to_bytes() == alphahash.build_map(keys, values).to_bytes()
    found = alphahash.dask.get_many(built, spread["key"])
    assert found.dtype == found.compute().dtype
    assert np.array_equal(found.compute().tolist(), series(values).tolist())


def test_a_block_with_far_more_bytes_of_values_than_the_others(path):
    keys = RANDOM[:200_000]
    values = ["x" * (30_000 if at < 70 else at % 2) for at in range(len(keys))]
    spread = frame(keys, values)
    built = alphahash.dask.build_map(spread["key"], spread["value"], path).to_bytes()
    assert built == alphahash.build_map(keys, values).to_bytes()
    assert len(built) > 70 * 30_000 + (8 + 3) * len(keys)


def test_keys_that_share_a_hash_escape(path):
    cancelling = (0xE220A8397B1DCDAF).to_bytes(8, "little")
    twins = [cancelling + bytes([number] * 8 + [1] * 8 + [2] * 8) for number in range(50)]
    keys = [*twins[:25], *(b"%032d" % number for number in range(20_000)), *twins[25:]]
    built = alphahash.dask.build_index(frame(keys)["key"], path).to_bytes()
    assert built == alphahash.build_index(keys).to_bytes()
    assert int.from_bytes(built[20:28], "little") >= 50


@pytest.mark.parametrize("duplicates", ["ignore", "keep-last"])
@pytest.mark.parametrize(
    ("keys", "ignore_case"),
    [
        (RANDOM[:90_000] % 40_000, False),
        (np.zeros(300, np.int64), False),
        (words(3000) + [word.upper() for word in words(2000)], True),
    ],
    ids=["integers", "one key", "any case"],
)
def test_repeats_give_way_as_they_do_locally(keys, ignore_case, duplicates, path):
    options = {"duplicates": duplicates, "ignore_case": ignore_case}
    values = ["v" * (at % 7) for at in range(len(keys))]
    spread = frame(keys, values)
    built = alphahash.dask.build_index(spread["key"], path, **options)
    assert built.to_bytes() == alphahash.build_index(keys, **options).to_bytes()
    built = alphahash.dask.build_map(spread["key"], spread["value"], path, **options)
    assert built.to_bytes() == alphahash.build_map(keys, values, **options).to_bytes()
    built = alphahash.dask.build(spread["key"], **options)
    assert built.to_bytes() == alphahash.build(keys, **options).to_bytes()


@pytest.mark.parametrize(
    ("count", "preset", "rate"),
    [
        (300, "smallest", 0.1),
        (4096, "fast", 1e-9),
        (2_200_000, "fast", 0.3),
        (600_000, "balanced", 0.01),
        (140_000, "compact", 0.5),
        (600_000, "smallest", 0.02),
    ],
)
def test_every_preset_gives_the_local_filter(count, preset, rate, path):
    keys = RANDOM[:count]
    built = alphahash.dask.build_filter(
        frame(keys)["key"], path, false_positives=rate, preset=preset
    )
    assert built.to_bytes() == alphahash.build_filter(keys, rate, preset=preset).to_bytes()


def test_crowded_hashes_make_a_ribbon(path):
    hashes, builder = np.empty_like(RANDOM), table_builder(alphahash._core.Monitor())
    alphahash._core.hash_into(builder, alphahash._core.Keys.integers(RANDOM, False), hashes)
    keys = RANDOM[hashes < 2**57]
    built = alphahash.dask.build_filter(frame(keys)["key"], path, false_positives=0.01)
    assert built.layout_name == "ribbon"
    assert built.to_bytes() == alphahash.build_filter(keys, 0.01).to_bytes()


def test_a_step_that_runs_twice_or_after_the_end_spoils_nothing(path, monkeypatch):
    step, calls = alphahash.dask._rows._step, []

    def twice(*arguments):
        calls.append(arguments)
        return [step(*arguments), step(*arguments)][0]

    monkeypatch.setattr(alphahash.dask._rows, "_step", twice)
    keys = RANDOM[:5000] % 4000
    alphahash.dask.build_index(frame(keys)["key"], path, duplicates="ignore")
    assert len({call[1] for call in calls}) == 6
    for call in calls:
        with pytest.raises(FileNotFoundError):
            step(*call)
    assert path.read_bytes() == alphahash.build_index(keys, duplicates="ignore").to_bytes()


def test_a_workers_file_that_is_damaged_ends_the_build(path, monkeypatch):
    step = alphahash.dask._rows._step

    def damaging(job, name, *arguments):
        result = step(job, name, *arguments)
        if name == "deal":
            with open(result, "r+b") as file:
                file.write(b"\xff")
        return result

    monkeypatch.setattr(alphahash.dask._rows, "_step", damaging)
    with pytest.raises(ValueError, match="not stored as it was written"):
        alphahash.dask.build_index(frame(RANDOM[:100])["key"], path)
    assert not path.exists()


def test_the_file_is_replaced_as_by_save(path, tmp_path):
    alphahash.build_index([5]).save(path)
    path.chmod(0o640)
    old = alphahash.Index.open(path)
    (tmp_path / "link").symlink_to(path)
    new = alphahash.dask.build_index(frame(RANDOM[:1000])["key"], tmp_path / "link")
    assert (list(old), len(alphahash.Index.open(path))) == ([5], 1000)
    assert stat.S_IMODE(path.stat().st_mode) == 0o640
    assert len(pickle.dumps(new)) < 1000


def test_what_cannot_be_built_is_a_clear_error(path, tmp_path):
    spread, build_map = frame([1, 2, 3, 4], [1, 2, "c", "d"]), alphahash.dask.build_map
    keys = spread["key"]
    with pytest.raises(ValueError, match='needs the preset "fast"'):
        alphahash.dask.build_index(keys, path, preset="compact")
    with pytest.raises(ValueError, match="false-positive rate"):
        alphahash.dask.build_filter(keys, path, false_positives=2)
    with pytest.raises(ValueError, match="case"):
        alphahash.dask.build_filter(keys, path, false_positives=0.1, ignore_case=True)
    with pytest.raises(TypeError, match="values are of more than one kind: integer and text"):
        build_map(keys, spread["value"], path)
    with pytest.raises(ValueError, match="6 partitions and the values 1"):
        build_map(keys, keys.repartition(npartitions=1), path)
    with pytest.raises(ValueError, match="differ in their index"):
        build_map(keys, keys[keys > 1], path)
    with pytest.raises(ValueError, match=r"is null(.|\n)*partition 5"):
        alphahash.dask.build_index(frame([1, 2, 3, None])["key"], path)
    with pytest.raises(ValueError, match="is a URL"):
        alphahash.dask.build_index(keys, "memory://table")
    with pytest.raises(FileNotFoundError):
        alphahash.dask.build_index(keys, tmp_path / "absent/table")
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(ValueError, match="not a regular file"):
        alphahash.dask.build_index(keys, tmp_path / "pipe")
    assert not path.exists()


def test_a_frames_index_can_be_the_keys(path):
    whole = pd.DataFrame({"legs": [6, 6, 2, 0]}, index=["ant", "bee", "crow", "eel"])
    spread = dd.from_pandas(whole, npartitions=2)
    built = alphahash.dask.build_map(spread.index, spread["legs"], path)
    assert dict(built) == whole["legs"].to_dict()


def test_every_structure_answers_lazily(path):
    pairs = {"ant": 6, "crow": 2, "eel": 0}
    asked = dd.from_pandas(pd.Series(["eel", "fox", "ant"], [7, 8, 9]), npartitions=2)
    spread = alphahash.dask
    for structure, look_up, arguments, expected in [
        (alphahash.build_index(pairs), spread.positions, (), [2, -1, 0]),
        (alphahash.build_index(pairs), spread.positions, (1,), [2, 3, 0]),
        (alphahash.build_filter(pairs, 1e-9), spread.contains_many, (), [True, False, True]),
        (alphahash.build_map(pairs), spread.get_many, (-1,), [0, -1, 6]),
        (alphahash.build_map(pairs), spread.get_many, (None,), [0, None, 6]),
        (
            alphahash.build_fingerprint_map(pairs, false_positives=1e-9),
            spread.get_many,
            (9,),
            [0, 9, 6],
        ),
        (alphahash.build_keyless_map(pairs | {"fox": 4}), spread.get_many, (), [0, 4, 6]),
    ]:
        structure.save(path)
        for source in (structure, path):
            lazy = look_up(source, asked, *arguments)
            found = lazy.compute()
            assert (found.tolist(), found.index.tolist()) == (expected, [7, 8, 9])
            assert found.dtype == lazy.dtype
    with pytest.raises(TypeError, match="takes no default"):
        spread.get_many(path, asked, 0)
    with pytest.raises(TypeError, match="expected Index, or its path, not Map"):
        spread.positions(alphahash.build_map(pairs), asked)
    with pytest.raises(KeyError, match="fox"):
        spread.get_many(alphahash.build_map(pairs), asked).compute()


@pytest.mark.parametrize("how", ["left", "inner", "semi", "anti"])
def test_records_join_lazily(how, path):
    users = pd.DataFrame({"id": [1, 2, 3], "name": ["ann", "bo", "cy"]})
    records = alphahash.build_records(users, "id", path)
    events = pd.DataFrame({"id": [3, 9, 1, 3], "cost": [1.0, 2.0, 3.0, 4.0]})
    for source in (records, path):
        joined = alphahash.dask.join(source, dd.from_pandas(events, npartitions=2), how=how)
        assert joined.compute().to_csv(index=False) == records.join(events, how=how).to_csv(
            index=False
        )
