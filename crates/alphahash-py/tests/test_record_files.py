"""Files of records: the golden ones, other readers, and damage."""

import datetime as dt
import subprocess
import sys
from pathlib import Path

import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.feather
import pytest

import alphahash
from alphahash import Records

GOLDEN = Path(__file__).parents[2] / "alphahash/tests/golden"
DAY = dt.date(2024, 2, 29)

# Two batches, of three rows and of two, by "name" with "keep-all".
ANIMALS = pa.table(
    {
        "name": ["ant", "bee", "ant", "cat", "ant"],
        "legs": [6, 6, None, 4, 5],
        "home": pa.array(["hill", "hive", "hill", None, "nest"]).dictionary_encode(),
        "tags": [["small"], [], None, ["soft", "proud"], []],
    }
)
# One batch, by "shop" and "day".
SALES = pa.table({"day": [DAY, DAY, dt.date(1969, 12, 31)], "shop": [*"aba"], "sum": [1.5, 2, 3]})


def test_the_golden_files_open():
    animals, rows = Records.open(GOLDEN / "records-text.arrow"), ANIMALS.to_pylist()
    assert animals["ant"] == rows[::2] and animals["cat"] == [rows[3]]
    assert animals.take(["cat", "ant", "bee"]).equals(ANIMALS.take([3, 0, 2, 4, 1]))
    sales = alphahash.open(GOLDEN / "records-tuples.arrow")
    assert sales["b", DAY] == SALES.to_pylist()[1] and sales.take(SALES).equals(SALES)
    assert sales.index.keys() == [("a", 19782), ("b", 19782), ("a", -1)]


def test_other_tools_read_it_as_plain_arrow_or_as_an_index(tmp_path, command):
    path = tmp_path / "animals.arrow"
    alphahash.build_records(ANIMALS.to_reader(2), "name", path, duplicates="keep-all")
    assert pa.ipc.open_file(path).read_all().equals(ANIMALS)
    assert pl.read_ipc(path).to_dicts() == pl.scan_ipc(path).collect().to_dicts()
    assert pl.read_ipc(path).to_dicts() == ANIMALS.to_pylist()
    pd.testing.assert_frame_equal(pd.read_feather(path), ANIMALS.to_pandas())

    assert alphahash.Index.open(path)["cat"] == 3
    assert command("index get animals.arrow cat bee") == b"3\n1\n"
    assert command("index get animals.arrow --no-checksum cat") == b"3\n"
    assert b"index" in command("info animals.arrow")


def test_a_file_that_is_not_records_is_refused(tmp_path):
    path, whole = tmp_path / "file", (GOLDEN / "records-text.arrow").read_bytes()
    pa.feather.write_feather(pa.ipc.open_file(whole).read_all(), path)
    for opener in (Records.open, alphahash.Index.open, alphahash.open):
        with pytest.raises(ValueError, match="without an index: another tool wrote or rewrote it"):
            opener(path)
    for contents, message in [
        (whole[:-1], "cut short"),
        (whole[:600], "cut short"),
        (whole.replace(b"proud", b"cloud"), "checksum"),
        (b"", "not an alphahash file"),
        (alphahash.build_index([1]).to_bytes(), "holds an index, not a file of records"),
    ]:
        path.write_bytes(contents)
        with pytest.raises(ValueError, match=message):
            Records.open(path)


DAMAGING = """
import os, sys, alphahash

whole, path, opened = open(sys.argv[1], "rb").read(), sys.argv[2], 0
for at in range(len(whole)):
    with open(path, "wb") as file:
        file.write(whole[:at] + bytes([whole[at] ^ (0x81, 0x40, 0x04)[at % 3]]) + whole[at + 1 :])
    try:
        records = alphahash.Records.open(path, checksum=False)
    except ValueError:
        continue
    finally:
        os.unlink(path)
    opened += 1
    for ask in (lambda it: records.take(it).to_pylist(), lambda it: [*map(records.get, it)]):
        try:
            ask(["ant", "bee", "cat", "dog"])
        except (ValueError, TypeError):
            pass
print(opened / len(whole))
"""


def test_without_the_checksum_damage_gives_an_answer_or_an_error_but_no_crash(tmp_path):
    arguments = [sys.executable, "-c", DAMAGING, GOLDEN / "records-text.arrow", tmp_path / "file"]
    assert 0.5 < float(subprocess.check_output(arguments)) < 1
