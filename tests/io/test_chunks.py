"""Reading with a card's types, and writing, a chunk at a time."""

import csv
import datetime
import gzip
import tracemalloc

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from numpy.testing import assert_array_equal

from skscore.io import delimited
from skscore.io.conversion import Converter
from skscore.io.options import Options, TableError
from skscore.io.reading import open_source, read_source
from skscore.io.writing import write_chunks
from tests.io.chunks import read_chunks

openpyxl = pytest.importorskip("openpyxl")

FORMULAS = ["=1+1", "+A1", "-2+3", "@SUM(A1)", "\t=1", " =1"]


def typed(path, types, **keywords):
    return pd.concat(chunk.typed for chunk in read_chunks(path, types, **keywords))


def test_rows_stay_as_typed_beside_the_cards_columns(saved):
    path = saved("Loans\nid;RATE ;grade;owner\n 007;5,5%;1;yes\n\n1e5;n/a;02;\nNA;7%;3;FALSE\n")
    types = {"grade": "text", "rate": "number", "owner": "bool"}
    reader = read_chunks(path, types)
    (chunk,) = reader
    assert [column.to_pylist() for column in chunk.columns.values()] == [
        [" 007", "1e5", "NA"],
        ["5,5%", "n/a", "7%"],
        ["1", "02", "3"],
        ["yes", "", "FALSE"],
    ]
    assert list(chunk.typed) == list(types)
    assert_array_equal(chunk.typed["rate"], [0.055, np.nan, 0.07])
    assert chunk.typed["grade"].tolist() == ["1", "02", "3"]
    assert chunk.typed["owner"].tolist() == [True, pd.NA, False]
    assert chunk.typed.index.tolist() == [3, 5, 6]
    assert chunk.share_done == 1
    assert chunk.format.mark_for_output() == ","
    assert list(chunk.format.units["RATE"]) == ["%"]


def test_the_number_format_holds_for_later_chunks(saved, tiny_blocks):
    path = saved("a;b\n" + "1,5;x\n" * 1100 + "1.234;x\n2,345;x\n" * 1100)
    chunks = list(read_chunks(path, {"a": "number"}))
    assert set(chunks[0].typed["a"]) == {1.5}
    assert set(chunks[-1].typed["a"]) == {1234, 2.345}


@pytest.mark.parametrize(
    ("values", "kind", "message"),
    [
        (["1.234", '"1,5"'], "number", "'1,5' on line 1,102, but a decimal point"),
        (["5%", "6"], "number", "mixes units"),
        (["5", "six"], "number", "'six' on line 1,102"),
        (["true", "maybe"], "bool", "true or false, but has 'maybe' on line 1,102"),
    ],
)
def test_a_later_chunk_that_does_not_fit_is_an_error(saved, tiny_blocks, values, kind, message):
    path = saved("a,b\n" + f"{values[0]},x\n" * 1100 + f"{values[1]},x\n")
    with pytest.raises(TableError, match=message):
        typed(path, {"a": kind})


def test_a_missing_column_is_reported_before_any_row(saved):
    with pytest.raises(TableError, match="no column 'ages'. Did you mean 'age'"):
        Converter(open_source(saved("age,b\n1,2\n"), Options(), []), {"ages": "number"}, Options())


def test_known_categories_keep_the_cards_spelling(saved):
    path = saved("a,b\nn/a,1\nrent,1\nNULL,1\n")
    table = typed(path, {"a": "text"}, levels={"a": ["n/a", "rent "]})
    assert table["a"].fillna("gap").tolist() == ["n/a", "rent ", "gap"]


def test_named_columns_among_the_others(saved):
    source = open_source(saved("a,BAD,c\n1,0,2\n"), Options(), [])
    table = read_source(source, {"bad": None, "c": "text"}, Options(), others=True)
    assert list(table.iloc[0].items()) == [("a", 1), ("bad", 0), ("c", "2")]


def test_parquet_passes_through_with_its_types(tmp_path, tiny_blocks):
    table = pa.table(
        {
            "id": [2**60 + 1, 2, None],
            "grade": [1.0, 2.0, None],
            "amount": [None, None, "1,5"],
            "owner": [1, 0, 1],
            "opened": [None, datetime.date(2024, 1, 31), None],
            "home": pa.array(["own", "rent", None]).dictionary_encode(),
            "tags": [[1], [], None],
        }
    )
    pq.write_table(table, tmp_path / "in.parquet")
    types = {"grade": "text", "amount": "number", "owner": "bool", "home": "text"}
    chunks = list(read_chunks(tmp_path / "in.parquet", types))
    assert [chunk.share_done for chunk in chunks] == [1 / 3, 2 / 3, 1]
    assert chunks[1].typed.iloc[0].dropna().tolist() == ["2", False, "rent"]
    assert chunks[2].typed["amount"].tolist() == [1.5]
    write_chunks(tmp_path / "out.parquet", (chunk.columns for chunk in chunks))
    written = pq.read_table(tmp_path / "out.parquet")
    assert written.to_pydict() == table.to_pydict()
    assert written.schema.field("id").type == pa.int64()
    write_chunks(
        tmp_path / "out.csv", ({n: c.columns[n] for n in ("id", "opened", "home")} for c in chunks)
    )
    expected = f"id,opened,home\n{2**60 + 1},,own\n2,2024-01-31,rent\n,,\n"
    assert (tmp_path / "out.csv").read_text() == expected


def test_a_sheets_mixed_cells_go_to_parquet(workbook, tmp_path):
    path = workbook(Loans=[["id", "n", "x"], [1, 5, 1], ["A2", None, 2.5]])
    chunks = read_chunks(path, {"n": "number"})
    write_chunks(tmp_path / "out.parquet", (chunk.columns for chunk in chunks))
    expected = {"id": ["1", "A2"], "n": [5, None], "x": [1, 2.5]}
    assert pq.read_table(tmp_path / "out.parquet").to_pydict() == expected


@pytest.mark.parametrize("name", ["out.csv", "out.parquet", "out.xlsx"])
def test_no_rows_give_a_header(saved, tmp_path, name):
    (chunk,) = read_chunks(saved("a,b\n"), {"a": "number", "b": "text"})
    write_chunks(tmp_path / name, [chunk.columns])
    (again,) = read_chunks(tmp_path / name, {"a": "number", "b": "bool"})
    assert list(again.columns) == ["a", "b"]
    assert again.typed.shape == (0, 2)


def test_memory_does_not_grow_with_the_rows(saved, monkeypatch):
    monkeypatch.setattr(delimited, "_MOST_STRETCH", 2**19)
    monkeypatch.setattr("skscore.io.rows._CELLS_PER_BLOCK", 1)

    def peak(n_rows):
        path = saved("a,b\n" + "".join(f"{i}.5,{'x' * 1000}\n" for i in range(n_rows)))
        before = pa.total_allocated_bytes()
        tracemalloc.start()
        try:
            reader = read_chunks(path, {"a": "number"})
            of_arrow = max(pa.total_allocated_bytes() for _ in reader) - before
            return tracemalloc.get_traced_memory()[1] + of_arrow
        finally:
            tracemalloc.stop()

    assert peak(16_000) < 1.2 * peak(4000)


def test_text_stays_text_in_a_csv(tmp_path):
    harmless = ["-5", "-1.234,5", "+7%", "-", "007", "a\rb", 'a,"b"\nc']
    write_chunks(tmp_path / "out.csv", [pd.DataFrame({"=a": FORMULAS + harmless, "n": -0.1})])
    with open(tmp_path / "out.csv", newline="") as file:
        texts, numbers = zip(*csv.reader(file), strict=True)
    assert list(texts) == ["'=a", *(f"'{text}" for text in FORMULAS), *harmless]
    assert set(numbers) == {"n", "-0.1"}


def test_text_stays_text_in_a_workbook(tmp_path):
    texts = [*FORMULAS, "007", "#N/A"]
    other = [-0.5, np.nan, np.inf, 2**60, "a\x1bb", True, pd.Timestamp("2024-01-31", tz="UTC"), 3]
    write_chunks(tmp_path / "out.xlsx", [pd.DataFrame({"=a": texts, "b": other})])
    first, second = openpyxl.load_workbook(tmp_path / "out.xlsx").active.columns
    assert [(cell.value, cell.data_type) for cell in first] == [(t, "s") for t in ["=a", *texts]]
    assert [cell.value for cell in second[1:]] == [
        *(-0.5, None, "inf", str(2**60), "a_x001B_b", True, "2024-01-31 00:00:00+00:00", 3)
    ]


def test_text_options_and_compression(tmp_path):
    chunks = [pd.DataFrame({"a": ["x.y"], "b": [value]}) for value in (0.1 + 0.2, np.nan)]
    write_chunks(tmp_path / "out.TSV.gz", chunks, decimal=",")
    content = gzip.decompress((tmp_path / "out.TSV.gz").read_bytes())
    assert content == b"a\tb\nx.y\t0,30000000000000004\nx.y\t\n"


@pytest.mark.parametrize("name", ["out.csv", "out.csv.gz", "out.parquet", "out.xlsx"])
def test_a_failure_leaves_the_old_file_and_nothing_else(saved, tmp_path, name):
    def failing():
        yield pd.DataFrame({"a": [1]})
        raise KeyboardInterrupt

    path = saved("old", name)
    with pytest.raises(KeyboardInterrupt):
        write_chunks(path, failing())
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_text() == "old"


@pytest.mark.parametrize(
    ("name", "chunks", "message"),
    [
        ("out.json", [], "End its name in .csv"),
        ("out.parquet", [{"a": [1]}, {"a": [1.5]}], "changes its type"),
        ("out.xlsx", [{"a": np.zeros(2**20)}], "at most 1,048,576 rows"),
        ("out.xlsx", [{"a": ["x" * 40_000]}], "32,767 characters"),
    ],
)
def test_what_cannot_be_written(tmp_path, name, chunks, message):
    with pytest.raises(TableError, match=message):
        write_chunks(tmp_path / name, map(pd.DataFrame, chunks))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("other", "mark"), [("34,7", ","), ("34.7", "."), ("Lee, Ann", ".")])
def test_any_column_may_show_the_decimal_mark(saved, other, mark):
    reader = read_chunks(saved(f"a;b;c\n1;{other};06.2021\n"), {"a": "number"})
    assert [chunk.format.mark_for_output() for chunk in reader] == [mark]
