"""Excel, Parquet, SAS, SPSS and Stata, each written by another library."""

import datetime
import re
import sys
import zipfile
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from numpy.testing import assert_array_equal
from pandas.testing import assert_frame_equal

from skscore import ScorecardWarning, read_table
from skscore.io import excel

TABLE = [["id", "age"], ["007", 30], ["012", 41]]
EXPECTED = {"id": ["007", "012"], "age": [30, 41]}


def test_a_sheet_with_a_title_and_cells_of_mixed_types(workbook):
    day = datetime.datetime(2024, 1, 31)
    rows = [
        [None, "Loans"],
        [],
        [None, "amount ", "grade", "opened", "owner"],
        [None, 1.234, 1, day, True],
        [],
        [None, "2,5", "A", None, False],
        [None, "#N/A", "B", day, True],
    ]
    table = read_table(workbook(Loans=rows))
    assert list(table) == ["amount", "grade", "opened", "owner"]
    assert_array_equal(table["amount"], [1.234, 2.5, np.nan])
    assert table["grade"].tolist() == ["1", "A", "B"]
    assert table["opened"].tolist() == [day, pd.NaT, day]
    assert table["owner"].dtype == bool


@pytest.mark.parametrize("stray", ["ask", True, datetime.date(2024, 1, 2)])
def test_a_stray_cell_among_numbers_is_named_by_row(workbook, stray):
    with pytest.raises(ValueError, match=f"'age' should hold numbers, but has '{stray}' on row 5"):
        read_table(workbook(Loans=[*TABLE, ["013", 1], ["014", stray]]))


def test_the_choice_of_sheet(workbook):
    assert read_table(workbook(Notes=[["Read me"]], Loans=TABLE)).to_dict("list") == EXPECTED
    path = workbook(Fields=[["name", "meaning"], ["age", "years"]], Loans=TABLE)
    with pytest.raises(ValueError, match="'Fields', 'Loans'.*`sheet='Loans'`"):
        read_table(path)
    for options in ({"sheet": "loans"}, {"sheet": 2}, {"sheet": "2"}, {"columns": ["id", "age"]}):
        assert read_table(path, **options).to_dict("list") == EXPECTED
    with pytest.raises(ValueError, match="Did you mean 'Loans'"):
        read_table(path, sheet="Lons")


def test_content_decides_the_format(workbook, saved):
    as_csv = saved(workbook(Loans=TABLE).read_bytes(), "loans.csv")
    as_excel = saved("id,age\n007,30\n012,41\n", "loans.xls")
    assert read_table(as_csv).to_dict("list") == read_table(as_excel).to_dict("list") == EXPECTED


def test_workbook_limits(workbook, saved, monkeypatch):
    path = workbook(Loans=TABLE)
    far = saved(b"", "far.xlsx")
    with zipfile.ZipFile(path) as source, zipfile.ZipFile(far, "w") as target:
        for name in source.namelist():
            moved = source.read(name).replace(b'r="B3"', b'r="XFD1048576"')
            target.writestr(name, moved.replace(b'row r="3"', b'row r="1048576"'))
    with pytest.raises(ValueError, match="1,048,576 rows by 16,384 columns, past the limit"):
        read_table(far)
    monkeypatch.setattr(excel, "MAX_WORKBOOK_BYTES", 1000)
    with pytest.raises(ValueError, match="unpacks to .* past the limit of 1,000"):
        read_table(path)


def edited(path, edit):
    book = pytest.importorskip("openpyxl").load_workbook(path)
    edit(book.active)
    book.save(path)
    return path


def repacked(path, change):
    """The workbook with each member's name and content passed through `change`."""
    with zipfile.ZipFile(path) as source:
        members = [change(name, source.read(name)) for name in source.namelist()]
    with zipfile.ZipFile(path, "w") as target:
        for name, content in members:
            target.writestr(name, content)
    return path


@pytest.mark.parametrize("cell", ["CU1000000", "A1048576", "XFD100", "ZZ5000"])
def test_a_far_off_cell_is_named_before_the_sheet_is_loaded(workbook, cell):
    path = workbook(Loans=TABLE, Other=TABLE)
    edited(path, lambda sheet: sheet.__setitem__(cell, "note"))
    with pytest.raises(ValueError, match=f"'Loans' spans .* such as {cell},"):
        read_table(path)
    assert read_table(path, sheet="Other").to_dict("list") == EXPECTED


@pytest.mark.parametrize(
    "respell",
    [
        lambda xml: xml.replace(b'r="CU1000000"', b"s='0'\nr='cu1000000'"),
        lambda xml: re.sub(rb' r="[A-Z]+\d+"', b"", xml),
    ],
)
def test_a_far_off_cell_in_other_spellings_of_xml(workbook, respell):
    path = edited(workbook(Loans=TABLE), lambda sheet: sheet.__setitem__("CU1000000", "note"))
    with pytest.raises(ValueError, match="spans 1,000,000 rows"):
        read_table(repacked(path, lambda name, xml: (name, respell(xml))))


def test_a_far_off_style_and_backslashes_do_no_harm(workbook):
    path = workbook(Loans=TABLE)
    edited(path, lambda sheet: setattr(sheet["XFD1048576"], "number_format", "0.00"))
    repacked(path, lambda name, content: (name.replace("/", "\\"), content))
    assert read_table(path).to_dict("list") == EXPECTED


def test_merged_cells(workbook):
    rows = [["id", "Loan", None], [None, "age", "pay"], [1, 25, 5], [2, None, 6], [3, None, 7]]
    areas = ["A1:A2", "B1:C1", "B3:B4"]
    path = edited(workbook(Loans=rows), lambda sheet: [*map(sheet.merge_cells, areas)])
    with pytest.warns(ScorecardWarning, match="1 merged cell.*row 3"):
        table = read_table(path)
    expected = {"id": [1, 2, 3], "age": [25, 25, np.nan], "pay": [5, 6, 7]}
    assert_frame_equal(table, pd.DataFrame(expected))


@pytest.mark.parametrize(("saved_as", "read_as"), [(b"<v/>", "missing"), (b"<v>0</v>", "0")])
def test_formulas_with_no_saved_result_are_not_silent(workbook, saved_as, read_as):
    path = workbook(Loans=[["a", "b"], [1, "=A2*2"], [2, "=A3*2"]])
    repacked(path, lambda name, xml: (name, re.sub(rb"<v ?/>|<v></v>", saved_as, xml)))
    with pytest.warns(ScorecardWarning, match=f"2 formula.* in B2. They were read as {read_as}"):
        read_table(path)


def test_formulas_with_a_saved_result(workbook):
    path = workbook(Loans=[["a", "b"], [1, "=2*2"], [2, "=A3*2"]])
    repacked(path, lambda name, xml: (name, re.sub(rb"<v ?/>|<v></v>", b"<v>4</v>", xml)))
    assert read_table(path)["b"].tolist() == [4, 4]


def test_a_date_that_python_cannot_hold_is_named(tmp_path):
    far = pa.array([{"max": 2**60}], pa.struct({"max": pa.timestamp("us")}))
    pq.write_table(pa.table({"a": [1], "when": far}), tmp_path / "far.parquet")
    with pytest.raises(ValueError, match="Column 'when' of 'far.parquet'"):
        read_table(tmp_path / "far.parquet")


def test_missing_codes_in_typed_columns(tmp_path):
    stored = {"a": np.float32([-99.9, 1]), "b": pd.Categorical(["unknown", "own"])}
    pd.DataFrame(stored).to_parquet(tmp_path / "a.parquet")
    table = read_table(tmp_path / "a.parquet", missing=[-99.9, "unknown"])
    assert table.isna().to_numpy().tolist() == [[True, True], [False, False]]


def test_parquet_keeps_its_types_and_reads_text_as_a_csv_would(tmp_path):
    stored = {
        "id": [2**60 + 1, None],
        "n": [1, None],
        "price": [Decimal("0.10"), Decimal("1.23")],
        "used": ["83.7%", "n/a"],
        "home": [" rent", None],
        "grade": pa.array(pd.Categorical(["B", "A"], ["B", "A"], ordered=True)),
        "opened": [datetime.date(2024, 1, 31), None],
        "owner": [True, None],
    }
    pq.write_table(pa.table(stored), tmp_path / "loans.parquet")
    expected = {
        "id": pd.array([2**60 + 1, None], dtype="Int64"),
        "n": [1, np.nan],
        "price": [0.1, 1.23],
        "used": [0.837, np.nan],
        "home": ["rent", np.nan],
        "grade": pd.Categorical(["B", "A"], ["B", "A"], ordered=True),
        "opened": pd.to_datetime(["2024-01-31", None]).as_unit("ms"),
        "owner": pd.array([True, None], dtype="boolean"),
    }
    table = read_table(tmp_path / "loans.parquet")
    assert_frame_equal(table, pd.DataFrame(expected), check_exact=True)
    assert read_table(tmp_path / "loans.parquet", columns="N", missing=[1])["N"].isna().all()


def test_only_a_named_index_is_a_column(tmp_path):
    frame = pd.DataFrame({"a": [1, 2, 3]}, index=[5, 9, 2])
    frame.to_parquet(tmp_path / "a.parquet")
    frame.rename_axis("id").to_parquet(tmp_path / "b.parquet")
    assert list(read_table(tmp_path / "a.parquet")) == ["a"]
    assert read_table(tmp_path / "b.parquet")["id"].tolist() == [5, 9, 2]


def test_a_folder_is_read_in_order_with_its_partitions(tmp_path):
    parts = {"branch=01/part.2": [1], "branch=01/part.10": [2.5], "branch=02/part.0": [None]}
    for name, values in parts.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        pq.write_table(pa.table({"a": values}), tmp_path / f"{name}.parquet")
    (tmp_path / "_SUCCESS").touch()
    expected = pd.DataFrame({"a": [1, 2.5, np.nan], "branch": ["01", "01", "02"]})
    assert_frame_equal(read_table(tmp_path), expected)
    for odd, message in [({"a": ["x"]}, "differs in type"), ({"b": [1]}, "has 'a', 'b'")]:
        pq.write_table(pa.table(odd), tmp_path / "branch=02/part.1.parquet")
        with pytest.raises(ValueError, match=message):
            read_table(tmp_path)


def test_a_folder_without_parquet(tmp_path):
    with pytest.raises(ValueError, match="no Parquet files"):
        read_table(tmp_path)


@pytest.mark.parametrize("version", [5, 8])
def test_sas_transport(tmp_path, version):
    readstat = pytest.importorskip("pyreadstat")
    frame = pd.DataFrame({"ID": ["007", "012", "345"], "DEBT": [0, 0.1, np.nan]})
    readstat.write_xport(frame, str(tmp_path / "loans.xpt"), file_format_version=version)
    assert_frame_equal(read_table(tmp_path / "loans.xpt"), frame, check_exact=True)


@pytest.mark.parametrize("version", [114, 118, "sav", "zsav"])
def test_spss_and_stata(tmp_path, version):
    readstat = pytest.importorskip("pyreadstat")
    frame = pd.DataFrame({"id": ["007", "012", "345"], "debt": [0, 0.1, np.nan]})
    if isinstance(version, int):
        frame.to_stata(tmp_path / "loans", version=version, write_index=False)
    else:
        readstat.write_sav(frame, str(tmp_path / "loans"), compress=version == "zsav")
    assert_frame_equal(read_table(tmp_path / "loans"), frame, check_exact=True)


# 1 July 2024 is 23,558 days or 774 months after 1960 began, and 161,333 days after 14 October 1582.
@pytest.mark.parametrize(
    ("writer", "display", "stored"),
    [
        *[("xport", name, 23_558) for name in ("MONYY7.", "YYMMN6.", "YYQ6.", "MMYYS7.", "DATE9.")],
        ("xport", "DTMONYY7.", 23_558 * 86_400),
        ("dta", "%tm", 774),
        ("dta", "%tq", 258),
        ("dta", "%tdMon_CCYY", 23_558),
        ("sav", "MOYR8", 161_333 * 86_400),
    ],
)
def test_dates_that_only_their_format_reveals(tmp_path, writer, display, stored):
    write = getattr(pytest.importorskip("pyreadstat"), f"write_{writer}")
    frame = pd.DataFrame({"OPENED": [stored, np.nan], "X": [1.0, 2.0]})
    write(frame, str(tmp_path / "loans"), variable_format={"OPENED": display})
    assert read_table(tmp_path / "loans")["OPENED"].tolist() == [pd.Timestamp("2024-07-01"), pd.NaT]


STARTS = {
    "python_calamine": b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1",
    "pyreadstat": bytes(12) + b"\xc2\xea\x81\x60",
}


def test_damaged_parquet(saved):
    with pytest.raises(ValueError, match="'table.csv' cannot be read as Parquet.* damaged"):
        read_table(saved(b"PAR1\x15" + bytes(100)))


@pytest.mark.parametrize("reader", STARTS)
def test_a_damaged_file_and_a_missing_reader(saved, monkeypatch, reader):
    pytest.importorskip(reader)
    path = saved(STARTS[reader] + bytes(100))
    with pytest.raises(ValueError, match="'table.csv' cannot be read as .* damaged"):
        read_table(path)
    monkeypatch.setitem(sys.modules, reader, None)
    with pytest.raises(ImportError, match=r"skscore\[files\]"):
        read_table(path)
