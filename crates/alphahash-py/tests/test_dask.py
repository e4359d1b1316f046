"""Builds on a cluster of worker processes on loopback, and on Dask's threads."""

import os
import signal
from contextlib import contextmanager
from functools import partial

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from distributed import Client, KilledWorker, LocalCluster, WorkerPlugin

import alphahash
import alphahash.dask
from alphahash._rows import table_builder

KEYS = np.arange(1_100_000) * 7 - 1000


@pytest.fixture(scope="class")
def client(tmp_path_factory):
    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            processes=True,
            host="127.0.0.1",
            dashboard_address=None,
            local_directory=tmp_path_factory.mktemp("workers"),
        ) as cluster,
        Client(cluster) as client,
    ):
        yield client


def stored_column(folder, keys, files):
    """A column in Parquet files, beside another that Dask need not read."""
    for number, part in enumerate(np.array_split(np.array(keys), files)):
        pd.DataFrame({"key": part, "other": 0}).to_parquet(folder / f"part.{number}.parquet")
    return dd.read_parquet(folder / "*.parquet")["key"]


def column(keys, partitions, dtype=None):
    return dd.from_pandas(pd.Series(keys, dtype=dtype), npartitions=partitions)


@contextmanager
def killing_a_worker(client, folder, task, state):
    """The first worker on which such a task reaches this state dies."""
    marker = str(folder / "killed")

    class KillOnce(WorkerPlugin):
        def transition(self, key, start, finish, **_):
            if finish == state and key[0].startswith(task):
                try:
                    os.mkdir(marker)
                except FileExistsError:
                    return
                os.kill(os.getpid(), signal.SIGKILL)

    client.wait_for_workers(2, timeout=120)
    before = set(client.nthreads())
    client.register_plugin(KillOnce(), name="kill")
    yield
    client.wait_for_workers(2, timeout=120)
    client.unregister_worker_plugin("kill")
    assert len(before - set(client.nthreads())) == 1


def build_table(kind, keys, path, **options):
    """A map's values are its keys."""
    if kind == "filter":
        return alphahash.dask.build_filter(keys, path, false_positives=0.01, **options)
    if kind == "map":
        return alphahash.dask.build_map(keys, keys, path, **options)
    return alphahash.dask.build_index(keys, path, **options)


def local_bytes(kind, keys, **options):
    more = {"filter": [0.01], "map": [keys], "index": []}[kind]
    return getattr(alphahash, f"build_{kind}")(keys, *more, **options).to_bytes()


@pytest.fixture
def path(tmp_path):
    """A file that a build is to replace, in a folder of its own."""
    (tmp_path / "out").mkdir()
    (tmp_path / "out/table").write_bytes(b"old")
    yield tmp_path / "out/table"
    assert os.listdir(tmp_path / "out") == ["table"]


@pytest.mark.parametrize(("capacity", "load"), [(8, 0.9), (1000, 1.0)])
def test_a_capacity_gives_the_local_bytes(capacity, load):
    keys = np.arange(1_100_000)
    function = alphahash.dask.build(column(keys, 4), capacity=capacity, load=load)
    assert function.capacity == capacity
    assert function.to_bytes() == alphahash.build(keys, capacity=capacity, load=load).to_bytes()


@pytest.mark.usefixtures("client")
class TestOnCluster:
    def test_parquet_gives_the_local_bytes_and_slots(self, tmp_path, words):
        keys = stored_column(tmp_path, words, 5)
        secret = alphahash.Secret.generate()
        secret.save(tmp_path / "secret")
        function = alphahash.dask.build(keys, alpha=0.9, seed=2, secret=secret)
        assert function.to_bytes() == alphahash.build(words, 0.9, seed=2, secret=secret).to_bytes()

        function.save(tmp_path / "function")
        for slots in (
            alphahash.dask.slots(function, keys),
            alphahash.dask.slots(tmp_path / "function", keys, secret=secret),
        ):
            assert np.array_equal(slots.compute(), function.slots(words))

    def test_slots_are_never_those_of_another_file(self, tmp_path, words):
        path, keys = tmp_path / "function", column(words, 3)
        first, second = (alphahash.build(words, seed=seed) for seed in (1, 2))
        first.save(path)
        kept = alphahash.dask.slots(path, keys).persist()
        pending = alphahash.dask.slots(path, column(words, 2))
        assert np.array_equal(kept.compute(), first.slots(words))
        second.save(path)
        assert np.array_equal(alphahash.dask.slots(path, keys).compute(), second.slots(words))
        assert np.array_equal(kept.compute(), first.slots(words))
        with pytest.raises(RuntimeError, match="holds another function"):
            pending.compute()

    @pytest.mark.parametrize("task", ["split", "build_pieces"])
    def test_a_worker_killed_in_mid_build_changes_nothing(self, client, tmp_path, task):
        with killing_a_worker(client, tmp_path, task, "executing"):
            function = alphahash.dask.build(stored_column(tmp_path, KEYS, 4))
        assert function.to_bytes() == alphahash.build(KEYS).to_bytes()

    # A task that reaches "memory" has written its files, and nobody has heard of them yet.
    @pytest.mark.parametrize(
        ("kind", "task"), [("index", "arrange"), ("map", "join"), ("filter", "solve")]
    )
    def test_a_killed_workers_files_are_made_again(self, client, tmp_path, path, kind, task):
        keys = KEYS[:200_000]
        with killing_a_worker(client, tmp_path, task, "memory"):
            build_table(kind, stored_column(tmp_path, keys, 4), path)
        assert path.read_bytes() == local_bytes(kind, keys)

    def test_a_build_that_dask_gives_up_leaves_the_old_file(
        self, client, tmp_path, path, monkeypatch
    ):
        monkeypatch.setattr(client.cluster.scheduler, "allowed_failures", 0)
        with killing_a_worker(client, tmp_path, "join", "memory"), pytest.raises(KilledWorker):
            build_table("map", column(KEYS[:1000], 3), path)
        assert path.read_bytes() == b"old"

    @pytest.mark.parametrize("kind", ["index", "map", "filter"])
    def test_a_duplicate_across_partitions_leaves_the_old_file(self, tmp_path, path, words, kind):
        repeated = [*words, words[1700], words[3]]
        keys = stored_column(tmp_path, repeated, 3)
        with pytest.raises(alphahash.DuplicateKeyError) as raised:
            build_table(kind, keys, path)
        assert raised.value.args == (1700, 5000, words[1700])
        assert path.read_bytes() == b"old"
        build_table(kind, keys, path, duplicates="ignore")
        assert path.read_bytes() == local_bytes(kind, repeated, duplicates="ignore")

    def test_keyed_tables_answer_lazily(self, tmp_path, path, words):
        secret = alphahash.Secret.generate()
        secret.save(tmp_path / "secret")
        asked = column([words[7], "absent", None, words[4000]], 2)
        for kind, look_up, expected in [
            ("index", alphahash.dask.positions, [7, -1, -1, 4000]),
            ("map", partial(alphahash.dask.get_many, default=""), [words[7], "", "", words[4000]]),
        ]:
            table = build_table(kind, column(words, 3), path, secret=secret)
            assert path.read_bytes() == local_bytes(kind, words, secret=secret)
            assert list(look_up(table, asked).compute()) == expected
            assert list(look_up(path, asked, secret=secret).compute()) == expected

    def test_a_duplicate_is_named_by_its_rows(self, tmp_path, words):
        keys = stored_column(tmp_path, [*words, words[1700], words[3]], 6)
        with pytest.raises(alphahash.DuplicateKeyError) as raised:
            alphahash.dask.build(keys)
        assert raised.value.args == (1700, 5000, words[1700])
        function = alphahash.dask.build(keys, duplicates="ignore")
        assert function.to_bytes() == alphahash.build(words).to_bytes()

    def test_a_worker_with_another_secret_is_an_error(self, tmp_path, path):
        secret = alphahash.Secret.generate()
        secret.save(tmp_path / "secret")
        (tmp_path / "secret").write_text("ab" * 32)
        with pytest.raises(RuntimeError, match="another secret"):
            alphahash.dask.build(column([1, 2], 1), secret=secret)
        with pytest.raises(RuntimeError, match="another secret"):
            alphahash.dask.build_index(column([1, 2], 1), path, secret=secret)


@pytest.mark.parametrize(
    ("count", "partitions", "options"),
    [
        (0, 1, {}),
        (3, 3, {}),
        (300_000, 2, {"alpha": 0.3}),
        (600_000, 7, {"alpha": 0.99}),
        (140_000, 2, {"alpha": 0.6, "load": 0.9, "preset": "compact"}),
        (20_000, 3, {"preset": "compact"}),
        (30_000, 3, {"preset": "balanced"}),
        (30_000, 2, {"alpha": 0.9, "preset": "balanced"}),
    ],
    ids=str,
)
def test_pieces_smaller_and_larger_than_ranges_join_alike(count, partitions, options):
    function = alphahash.dask.build(column(KEYS[:count], partitions), **options)
    assert function.to_bytes() == alphahash.build(KEYS[:count], **options).to_bytes()


@pytest.mark.parametrize(("hash_bits", "ranges"), [(22, 4), (8, 16), (0, 32)])
def test_ranges_follow_the_keys_through_several_stages(hash_bits, ranges, monkeypatch):
    shuffle, sorted_lengths = alphahash.dask._shuffle, []
    sort = shuffle._sort

    def measured(*arguments):
        sorted_lengths.append(len(hashes := sort(*arguments)))
        return hashes

    monkeypatch.setattr(shuffle, "_STAGE_BITS", 2)
    monkeypatch.setattr(shuffle, "_RANGE_HASH_BITS", hash_bits)
    monkeypatch.setattr(shuffle, "_sort", measured)
    function = alphahash.dask.build(
        column(KEYS[:3000].repeat([2] + [1] * 2999), 19), duplicates="ignore"
    )
    assert function.to_bytes() == alphahash.build(KEYS[:3000]).to_bytes()
    assert (len(sorted_lengths), sum(sorted_lengths)) == (ranges, 3001)


def test_no_task_gets_more_than_its_share(monkeypatch):
    sizes = []

    def measured(step):
        def call(*arguments):
            sizes.append(len(arguments[-1]))
            return step(*arguments)

        return call

    for name in ("sort_into", "build_pieces"):
        monkeypatch.setattr(alphahash._core, name, measured(getattr(alphahash._core, name)))
    alphahash.dask.build(column(KEYS, 8), alpha=0.6)
    assert len(sizes) > 8 and max(sizes) < 0.55 * len(KEYS)


def twins(keys):
    """For each integer, a wider one with the same first hash under the seed 0."""

    def unmixed(key):
        hashes, builder = np.empty(1, np.uint64), table_builder(alphahash._core.Monitor())
        alphahash._core.hash_into(builder, alphahash._core.Keys.objects([key], 0), hashes)
        word = int(hashes[0])
        for shift, factor in [(31, 0x94D049BB133111EB), (27, 0xBF58476D1CE4E5B9), (30, 1)]:
            word = (word ^ word >> shift ^ word >> 2 * shift) * pow(factor, -1, 2**64) % 2**64
        return word

    return [1 << 64 | unmixed(1 << 64) ^ unmixed(key) for key in keys]


@pytest.mark.parametrize(("count", "repeats"), [(100, 0), (6000, 0), (6000, 5), (6000, 3000)])
def test_keys_that_share_a_hash_are_told_from_repeats(count, repeats, path, monkeypatch):
    monkeypatch.setattr(alphahash.dask._hashes, "_MAX_LISTED", 400)
    keys = [*range(count), *twins(range(20)), *range(repeats)]
    options = {"duplicates": "ignore" if repeats else "error"}
    with dask.config.set({"dataframe.convert-string": False}):
        spread = column(keys, 3, object)
    function = alphahash.dask.build(spread, **options)
    assert function.to_bytes() == alphahash.build(keys, **options).to_bytes()
    # Each key that shares a hash takes 24 bytes.
    assert len(function.to_bytes()) > len(alphahash.build(range(count)).to_bytes()) + 400
    build_table("filter", spread, path, **options)
    assert path.read_bytes() == local_bytes("filter", keys, **options)


def test_a_column_that_changes_is_an_error():
    reads = iter([[1, 1, 2], [1, 3, 2]])
    keys = dd.from_map(lambda _: pd.Series(next(reads)), [0], meta=pd.Series([], dtype="int64"))
    with pytest.raises(RuntimeError, match="other keys when it was computed again"):
        alphahash.dask.build(keys, duplicates="ignore")


def test_bad_columns_are_clear_errors():
    with pytest.raises(ValueError, match=r"is null(.|\n)*partition 1"):
        alphahash.dask.build(column(["a", "b", None, "c"], 2))
    with pytest.raises(TypeError, match="one column"):
        alphahash.dask.build(column([1], 1).to_frame())
    with pytest.raises(TypeError, match="save it first"):
        alphahash.dask.build(column([1], 1), secret=alphahash.Secret.generate())
    with (
        dask.config.set({"dataframe.convert-string": False}),
        pytest.raises(TypeError, match="integer and text"),
    ):
        alphahash.dask.build(column([1, "a"], 2, object))


@pytest.mark.parametrize(
    "derive",
    [
        lambda keys: keys.unique(),
        lambda keys: keys.drop_duplicates(),
        lambda keys: keys.str.upper().unique(),
        lambda keys: keys.value_counts().index,
        lambda keys: keys.drop_duplicates().astype("category"),
        lambda keys: keys.str.len().unique(),
        lambda keys: keys[keys == "none"].unique(),
    ],
)
def test_only_a_columns_own_rows_are_keys(derive):
    keys = derive(column(["ant", "bee", "ant", "crow", "bee", "eel"], 3))
    items = list(keys.compute())
    function = alphahash.dask.build(keys)
    assert function.to_bytes() == alphahash.build(items).to_bytes()
    assert sorted(alphahash.dask.slots(function, keys).compute()) == list(range(len(items)))


def test_a_file_needs_a_secret_that_workers_can_read(tmp_path):
    secret = alphahash.Secret.generate()
    alphahash.build([1], secret=secret).save(tmp_path / "function")
    with pytest.raises(TypeError, match="save it first"):
        alphahash.dask.slots(tmp_path / "function", column([1], 1), secret=secret)


def test_a_dask_column_is_not_built_locally():
    with pytest.raises(TypeError, match=r"alphahash\.dask"):
        alphahash.build(column([1], 1))
