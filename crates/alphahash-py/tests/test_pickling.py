"""Mapped tables reach other processes without their bytes, and other pickles stand alone."""

import multiprocessing
import operator
import os
import pickle

import numpy as np
import pyarrow as pa
import pytest

import alphahash

KEYS = np.arange(5000) * 3
TABLES = {
    "function": lambda: alphahash.build(KEYS),
    "index": lambda: alphahash.build_index(KEYS),
    "map": lambda: alphahash.build_map(KEYS, np.ones((len(KEYS), 2))),
    "fingerprints": lambda: alphahash.build_fingerprint_map(KEYS, KEYS, false_positives=0.01),
    "keyless": lambda: alphahash.build_keyless_map(KEYS, KEYS),
    "filter": lambda: alphahash.build_filter(KEYS, false_positives=0.01),
}


@pytest.mark.parametrize("kind", TABLES)
def test_a_pickle_holds_the_path_only_on_request(kind, tmp_path):
    built, path = TABLES[kind](), tmp_path / "table.ahf"
    built.save(path)
    whole = pickle.dumps(alphahash.open(path))
    for opener in (alphahash.open, type(built).open):
        short = pickle.dumps(pickle.loads(pickle.dumps(opener(path, pickle_as_path=True))))
        assert len(short) < 200 + len(str(path))
        assert pickle.loads(short).to_bytes() == built.to_bytes()
    path.unlink()
    assert pickle.loads(whole).to_bytes() == built.to_bytes()
    with pytest.raises(FileNotFoundError):
        pickle.loads(short)


def test_a_pickled_path_notices_another_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    secret = alphahash.Secret.generate()
    secret.save("secret")
    table = pa.table({"id": KEYS, "twice": KEYS * 2})
    records = pickle.dumps(alphahash.build_records(table, "id", "r.arrow", secret=secret))
    alphahash.build_index(KEYS).save("i.ahf")
    index = pickle.dumps(alphahash.Index.open("i.ahf", pickle_as_path=True))
    monkeypatch.chdir("..")
    assert len(records) < 600 and pickle.loads(records)[3] == {"id": 3, "twice": 6}

    other = pa.table({"id": KEYS, "twice": KEYS})
    alphahash.build_records(other, "id", tmp_path / "r.arrow", secret=secret)
    alphahash.build_index(KEYS + 1).save(tmp_path / "i.ahf")
    for pickled in (records, index):
        with pytest.raises(ValueError, match="was replaced"):
            pickle.loads(pickled)


def report(tables, pipe):
    with open("/proc/self/maps") as maps:
        pipe.send(([operator.getitem(table, 6) for table in tables], maps.read()))


@pytest.mark.skipif(not os.path.exists("/proc/self/maps"), reason="it reads /proc")
@pytest.mark.parametrize("method", ["spawn", "forkserver"])
def test_a_new_process_maps_the_file_even_if_its_path_is_then_gone(method, tmp_path):
    tables = [alphahash.build_records(pa.table({"id": KEYS}), "id", tmp_path / "records.arrow")]
    for name in ("replaced.ahf", "mapped.ahf"):
        alphahash.build_index(KEYS).save(tmp_path / name)
        tables.append(alphahash.Index.open(tmp_path / name))
    alphahash.build_index([6]).save(tmp_path / "replaced.ahf")
    # That is more than a process can inherit from a fork server.
    tables += [alphahash.Index.open(tmp_path / "mapped.ahf") for _ in range(300)]

    context = multiprocessing.get_context(method)
    ours, theirs = context.Pipe()
    worker = context.Process(target=report, args=(tables, theirs))
    worker.start()
    theirs.close()
    for path in tmp_path.iterdir():
        path.unlink()
    answers, maps = ours.recv()
    worker.join()
    assert answers == [{"id": 6}] + [2] * 302
    assert "mapped.ahf" in maps and "records.arrow" in maps and "replaced.ahf" not in maps
