"""Files pass both ways between Python or the command and the C library that `cargo test` built."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest

import alphahash

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the installer is for Linux")

ROOT = Path(__file__).parents[3]
RATE = 0.001
# As in exchange.c.
KEYS = {
    "text": ["ant", "bé", "cat", "d d"],
    "bytes": [b"\xff\xfe", b"a\0b", b"c", b"dd"],
    "u64": [0, 7, 2**64 - 1, 1000],
    "i64": [-(2**63), -1, 0, 12],
}
VALUES = KEYS | {
    "f32": np.array([0.5, -2, 0.25, 1024], np.float32),
    "f64": [0.1, -2.0, 1e300, 0.0],
    "bool": [True, False, False, True],
}


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    prefix = tmp_path_factory.mktemp("prefix")
    built = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")) / "debug/deps"
    install = [ROOT / "scripts/install-c", "--prefix", prefix, "--from", built]
    subprocess.run(install, check=True, env=os.environ | {"DESTDIR": ""})
    source = ROOT / "crates/alphahash-c/tests/programs/exchange.c"
    link = ["lib/libalphahash.a", "-lpthread", "-lm", "-ldl", "-o", "exchange"]
    subprocess.run(["cc", "-Iinclude", source, *link], check=True, cwd=prefix)
    return prefix / "exchange"


@pytest.fixture
def exchange(program, tmp_path):
    def run(verb):
        done = subprocess.run([program, verb], cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return set(done.stdout.split())

    return run


def tables():
    """The name, keys, values and Python's own build of each file."""
    for of, keys in KEYS.items():
        yield f"function-{of}-none.ahf", keys, None, alphahash.build(keys)
        yield f"index-{of}-none.ahf", keys, None, alphahash.build_index(keys)
        yield f"filter-{of}-none.ahf", keys, None, alphahash.build_filter(keys, RATE)
        for to, values in VALUES.items():
            maps = {
                "map": alphahash.build_map(keys, values),
                "fingerprint": alphahash.build_fingerprint_map(keys, values, false_positives=RATE),
            }
            if to in ("u64", "i64"):
                maps["keyless"] = alphahash.build_keyless_map(keys, values)
            for kind, table in maps.items():
                yield f"{kind}-{of}-{to}.ahf", keys, values, table


def test_python_reads_what_c_wrote_and_builds_the_same(exchange, tmp_path):
    exchange("write")
    for name, keys, values, built in tables():
        opened = type(built).open(tmp_path / name)
        assert opened.to_bytes() == built.to_bytes(), name
        if values is not None:
            assert [opened[key] for key in keys] == list(values), name
        if name.startswith("index"):
            assert list(opened) == keys


def test_c_reads_what_python_wrote(exchange, tmp_path):
    names = set()
    for name, _, _, built in tables():
        built.save(tmp_path / name)
        names.add(name)
    alphahash.build_map(["ant"], VALUES["f32"].reshape(1, 4)).save(tmp_path / "vectors.ahf")
    assert exchange("read") == names

    # Records open as the index of their rows.
    alphahash.build_records(pa.table({"k": KEYS["text"]}), "k", tmp_path / "index-text-none.ahf")
    assert exchange("read") == names


def test_the_command_reads_what_c_wrote(exchange, command):
    exchange("write")
    for of in ("text", "u64", "i64"):
        keys = KEYS[of]
        assert sorted(command(f"query function-{of}-none.ahf", keys).split()) == b"0 1 2 3".split()
        assert command(f"index get index-{of}-none.ahf", keys) == b"0\n1\n2\n3\n"
        assert len(command(f"filter check filter-{of}-none.ahf", keys).splitlines()) == 4
        for kind, to in [("map", "text"), ("fingerprint", "u64"), ("keyless", "i64")]:
            said = command(f"map get {kind}-{of}-{to}.ahf", keys).decode()
            assert said.splitlines() == [str(value) for value in VALUES[to]]
    assert command("index key index-bytes-none.ahf 0 1") == b"\xff\xfe\na\0b\n"
    assert command("map get map-text-bool.ahf ant cat") == b"true\nfalse\n"


def test_c_reads_what_the_command_wrote(exchange, command, tmp_path):
    types = {"text": "text", "i64": "integer", "f32": "float32", "f64": "float", "bool": "boolean"}
    for of in ("text", "u64", "i64"):
        keys, given = KEYS[of], f"- --key-type {of}"
        command(f"build {given} -o function-{of}-none.ahf", keys)
        command(f"index build {given} -o index-{of}-none.ahf", keys)
        command(f"filter build {given} --false-positives {RATE} -o filter-{of}-none.ahf", keys)
        for to, value_type in types.items():
            rows = ["k,v"] + [f"{key},{value}" for key, value in zip(keys, VALUES[to], strict=True)]
            build = f"map build {given} --key k --value v --value-type {value_type}"
            command(f"{build} -o map-{of}-{to}.ahf", rows)
            command(f"{build} --false-positives {RATE} -o fingerprint-{of}-{to}.ahf", rows)
            if to == "i64":
                command(f"{build} --keyless -o keyless-{of}-{to}.ahf", rows)
    names = {path.name for path in tmp_path.iterdir()}
    rows = ["k,v", "ant,0.5 -2 0.25 1024"]
    command("map build - --key k --value v --value-type vector -o vectors.ahf", rows)
    assert exchange("read") == names
