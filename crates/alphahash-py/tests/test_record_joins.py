"""Joins with records give what polars', pandas' and DuckDB's own joins give."""

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import polars.testing
import pyarrow as pa
import pytest

from alphahash import build_records
from alphahash._record_input import as_table

HOWS = ["left", "inner", "semi", "anti"]


def frame(count, seed, null_keys):
    random = np.random.default_rng(seed)

    def column(values, has_nulls=True, kind=None):
        return pa.array(values, kind, mask=random.random(count) < 0.1 * has_nulls)

    number = random.integers(60, size=count)
    columns = {
        "number": column(number, null_keys),
        "word": column([f"w{it}" for it in random.integers(4, size=count)], null_keys, "string"),
        "at": column(number * 1000, null_keys, pa.timestamp("us")),
        "score": column(random.random(count)),
        f"row{seed}": np.arange(count),
    }
    return pa.table(columns)


@pytest.fixture(params=[["number"], ["at"], ["word", "number"]], ids="+".join)
def key(request):
    return request.param


@pytest.fixture(params=["unique", "repeated"])
def both(request, key, tmp_path, monkeypatch):
    """A table and its records, which have several batches, and are asked in several slices."""
    monkeypatch.setattr("alphahash._record_writer._BATCH_BYTES", 500)
    monkeypatch.setattr("alphahash._joins.CHUNK", 64)
    right, duplicates = frame(90, 1, null_keys=False), "keep-all"
    if request.param == "unique":
        right = right.filter(pa.array(~right.to_pandas().duplicated(key)))
        duplicates = "error"
    path = tmp_path / "right.arrow"
    return right, build_records(right.to_reader(7), key, path, duplicates=duplicates)


@pytest.mark.parametrize("how", HOWS)
@pytest.mark.parametrize("count", [0, 200])
def test_a_join_is_that_of_polars(both, key, how, count):
    left, right, records = pl.from_arrow(frame(count, 2, True)), pl.from_arrow(both[0]), both[1]
    renamed = {name: name.upper() for name in key}
    for own, on in [(left, key), (left.rename(renamed), list(renamed.values()))]:
        expected = own.join(right, left_on=on, right_on=key, how=how, coalesce=True)
        expected = expected.sort([it for it in ["row2", "row1"] if it in expected.columns])
        polars.testing.assert_frame_equal(records.join(own, on, how), expected)
        for arrow in [own.to_arrow(), *own.to_arrow().to_batches()]:
            joined = records.join(arrow, on, how)
            assert type(joined) is type(arrow) and joined.to_pylist() == expected.to_dicts()


@pytest.mark.parametrize("how", HOWS)
def test_a_join_is_that_of_pandas(both, key, how):
    left, right, records = frame(200, 2, True).to_pandas(), both[0].to_pandas(), both[1]
    left.index = left.index[::-1]
    if int(pd.__version__.split(".")[0]) < 3:
        left, right = (it.astype({"word": "string[pyarrow]"}) for it in (left, right))
    renamed = {name: name.upper() for name in key}
    for own, on in [(left, key), (left.rename(columns=renamed), list(renamed.values()))]:
        merged = own.merge(right, "inner" if how != "left" else how, left_on=on, right_on=key)
        expected = merged.sort_values(["row2", "row1"], ignore_index=True)
        if how in ("semi", "anti"):
            expected = own[own["row2"].isin(merged["row2"]) == (how == "semi")]
        pd.testing.assert_frame_equal(records.join(own, on, how), expected)


def test_a_lookup_in_a_lazy_query_gives_the_cells_of_a_join(both, key):
    left, right, records = pl.from_arrow(frame(200, 2, True)), pl.from_arrow(both[0]), both[1]
    query = left.lazy().select("row2", records.lookup(key, "row1"), records.lookup())
    found = query.filter(pl.col("row2") > 3).collect()
    assert found.schema == query.collect_schema()
    if found["row1"].dtype == pl.List:
        found = found.drop_nulls("row1").explode("row1", "record")
    found = found.drop_nulls("row1")
    expected = left[4:].select("row2", *key).join(right, on=key).sort("row2", "row1")
    polars.testing.assert_frame_equal(found.select("row2", "row1"), expected.select("row2", "row1"))
    polars.testing.assert_frame_equal(found["record"].struct.unnest(), expected.drop("row2", *key))


def test_the_types_of_each_library_survive(tmp_path):
    path = tmp_path / "right.arrow"
    kinds = {"enum": pl.Enum(["b", "a"]), "category": pl.Categorical}
    right = pl.DataFrame({"k": ["x", "y"], "enum": ["a", "b"], "category": ["p", "q"]}).cast(kinds)
    right = pl.from_arrow(right.to_arrow())  # Early releases of polars lose an Enum in Arrow.
    left, records = pl.DataFrame({"k": ["y", "z"]}), build_records(right, "k", path)
    expected = left.join(right, on="k", how="left")
    polars.testing.assert_frame_equal(records.join(left), expected, categorical_as_str=True)
    looked_up = left.select(records.lookup(pl.col("k").cast(pl.Categorical), "enum"))
    polars.testing.assert_frame_equal(looked_up, expected.select("enum"))
    repeated = build_records(pl.concat([right, right]), "k", path, duplicates="keep-all")
    lists = left.select(repeated.lookup(columns="enum")).to_series()
    assert lists.dtype == pl.List(right["enum"].dtype) and lists.to_list() == [["b", "b"], None]

    right = pd.DataFrame(
        {"k": [1, 2], "n": pd.array([2**60 + 1, None]), "c": pd.Categorical([*"ab"])}
    )
    left, records = pd.DataFrame({"k": [3, 1]}), build_records(right.assign(s="text"), "k", path)
    joined = records.join(left)
    assert joined.pop("s").dtype.storage == "pyarrow"
    pd.testing.assert_frame_equal(joined, left.merge(right, "left"))


def test_columns_suffixes_and_mistakes(tmp_path):
    records = build_records(pa.table({"k": [1], "a": [2], "b": [3]}), "k", tmp_path / "r.arrow")
    left = {"k": [1, 5], "a": [0, 0]}
    for make in (pa.table, pl.DataFrame, pd.DataFrame):
        joined = records.join(make(left), how="inner", columns=["k", "a"], suffix="2")
        assert as_table(joined).to_pylist() == [{"k": 1, "a": 0, "a2": 2}]
        assert as_table(records.join(make(left), columns=[])).to_pydict() == left
        with pytest.raises(ValueError, match="two columns have one name"):
            records.join(make(left), suffix="")
        with pytest.raises(ValueError, match="no column 'id' in the frame"):
            records.join(make(left), on="id")
    with pytest.raises(ValueError, match="2 columns were given"):
        records.join(pa.table(left), on=["k", "a"])
    with pytest.raises(ValueError, match="how must be"):
        records.join(pa.table(left), how="outer")
    with pytest.raises(TypeError, match="use `lookup`"):
        records.join(pl.LazyFrame(left))


def test_a_function_in_duckdb_gives_the_cells_of_its_join(tmp_path):
    right = pa.table({"id": range(0, 6000, 2), "name": list(map(str, range(3000)))})
    records, database = build_records(right, "id", tmp_path / "r.arrow"), duckdb.connect()
    database.register("users", right)
    database.register("orders", pa.table({"id": [None, *range(5000)]}))
    database.create_function(
        "name_of",
        lambda ids: records.take(ids, "name")["name"],
        ["BIGINT"],
        "VARCHAR",
        type="arrow",
        null_handling="special",
    )
    own = database.sql("select id, name from orders left join users using (id) order by id")
    expected = own.fetchall()
    assert database.sql("select id, name_of(id) from orders order by id").fetchall() == expected
