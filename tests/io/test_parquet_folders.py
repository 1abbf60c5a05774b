"""Parquet as Spark, Hive and Impala write it, and tables whose files alone would mislead."""

import datetime
from decimal import Decimal

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from skscore import read_table
from skscore.cli.folders import read_folder
from skscore.cli.models import parse_special_codes
from skscore.io.options import Options
from skscore.io.writing import write_chunks
from tests.io.chunks import read_chunks

TIMES = [datetime.datetime(9999, 12, 31), datetime.datetime(1, 1, 1, 8, 30)]


@pytest.fixture
def warehouse(tmp_path):
    """Times as INT96, text as unmarked bytes, files with no ending, and the leftovers of a job."""
    table = pa.table(
        {
            "closed": pa.array(TIMES, pa.timestamp("us")),
            "home": pa.array([b"own", "São".encode()]),
            "amount": pa.array([Decimal("0.1"), Decimal("1234.567")], pa.decimal128(38, 18)),
        }
    )
    for name in ("year=2024/000000_0", "year=2025/000000_0", "_temporary/0/part-0.parquet"):
        (tmp_path / "loans" / name).parent.mkdir(parents=True)
        old = {"use_deprecated_int96_timestamps": True, "store_schema": False}
        pq.write_table(table, tmp_path / "loans" / name, **old)
    (tmp_path / "loans/_SUCCESS").touch()
    (tmp_path / "loans/year=2024_$folder$").touch()
    return tmp_path / "loans"


def test_a_warehouses_folder(warehouse):
    assert read_table(warehouse).to_dict("list") == {
        "closed": TIMES * 2,
        "home": ["own", "São"] * 2,
        "amount": [0.1, 1234.567] * 2,
        "year": [2024, 2024, 2025, 2025],
    }


def test_it_is_the_same_on_dask(warehouse):
    pytest.importorskip("dask.dataframe")
    found = read_folder(warehouse, Options()).compute(scheduler="sync")
    expected = read_table(warehouse)
    assert found.astype({"amount": float}).to_dict("list") == expected.to_dict("list")


def test_special_codes_apply_to_its_decimals(warehouse):
    pytest.importorskip("dask.dataframe")
    X = read_folder(warehouse, Options())[["amount", "home"]]
    assert parse_special_codes(["-9"], X) == {"amount": [-9]}


def test_its_values_pass_through_to_text(warehouse, tmp_path):
    chunks = read_chunks(warehouse / "year=2024/000000_0", {"home": "text"})
    write_chunks(tmp_path / "out.csv", (chunk.columns for chunk in chunks))
    found = pd.read_csv(tmp_path / "out.csv")
    assert found["closed"].tolist() == ["9999-12-31 00:00:00", "0001-01-01 08:30:00"]
    assert found["home"].tolist() == ["own", "São"]


def test_long_identifiers_and_hashes_are_not_harmed(tmp_path):
    ids = [Decimal(10**18 + 1), Decimal(10**18 + 2)]
    stored = {f"id{k}": pa.array(ids, pa.decimal128(38, k)) for k in (0, 10)}
    pq.write_table(pa.table(stored | {"hash": [b"\xff\x01", b"\xff\x02"]}), tmp_path / "a.parquet")
    table = read_table(tmp_path / "a.parquet")
    assert table["id0"].tolist() == table["id10"].tolist() == list(map(str, ids))
    assert table["hash"].nunique() == 2


@pytest.mark.parametrize(
    ("kind", "log"),
    [
        ("Delta", "_delta_log/00000000000000000000.json"),
        ("Iceberg", "metadata/v1.metadata.json"),
        ("Hudi", ".hoodie/hoodie.properties"),
        ("Hive", "delta_0000002_0000002_0000/000000_0"),
    ],
)
@pytest.mark.parametrize("named", ["", "loans", "loans/data", "loans/data/year=2024"])
def test_a_table_with_a_log_is_refused_by_name(tmp_path, kind, log, named):
    (tmp_path / "loans/data/year=2024").mkdir(parents=True)
    pq.write_table(pa.table({"a": [1]}), tmp_path / "loans/data/year=2024/part-0.parquet")
    assert len(read_table(tmp_path / named)) == 1
    (tmp_path / "loans" / log).parent.mkdir()
    (tmp_path / "loans" / log).touch()
    for read in (read_table, lambda path: read_folder(path, Options())):
        with pytest.raises(ValueError, match=f"{kind} table.*rows twice.*plain Parquet"):
            read(tmp_path / named)
