"""Feet, absent and stacked headers, spaces and ARFF."""

import gzip

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from skscore import ScorecardWarning, read_table
from tests.io.chunks import read_chunks


def make_loans(n_rows, key):
    rng = np.random.default_rng(0)
    keys = {
        "number": np.arange(501, 501 + n_rows),
        "code": [f"L{k:05}" for k in range(n_rows)],
        "name": rng.choice(["Ann Lee", "Bo", "Total Motors Ltd"], n_rows),
    }
    return pd.DataFrame(
        {
            "id": keys[key],
            "amount": rng.integers(10, 90, n_rows) * 125,
            "home": rng.choice(["own", "rent"], n_rows),
            "used": rng.integers(1, 999, n_rows) / 10,
            "bad": np.arange(n_rows) % 2,
        }
    )


FEET = [
    "Total general,{amount},,,",
    "Gesamtsumme,{amount},,,",
    "Yhteensä,{amount},,{used},{bad}",
    ",{amount},,,",
    ",{amount},,{used},{bad}",
    ",,Total,{used},{bad}",
    "Total,{amount},,{used},{bad}\nAverage,6000,,50,0.5",
    ",{amount},,,\n,6000,,,\nPrinted by the risk department on Monday,,,,",
    "\nTotal amount funded in policy code 1: 450000\nTotal amount funded in policy code 2: 0",
    "Source: the core banking system, as of March, unaudited",
    "Amounts are in thousands of euros,,,,",
    "({n} rows)",
    "{n} rows selected.",
    "({n} row(s) affected)\n\nCompletion time: 2024-01-31T10:00:00",
    "{n}",
    "TRL,{n:08}",
    "Rows,{n},,,",
    "Note on the amounts above\n" * 12,
    "----------\nEnd of the report as printed",
]


@pytest.mark.parametrize("n_rows", [6, 120, 1100])
@pytest.mark.parametrize("key", ["number", "code", "name"])
def test_a_foot_is_left_out_aloud(saved, n_rows, key):
    loans = make_loans(n_rows, key)
    sums = {name: round(loans[name].sum(), 1) for name in ("amount", "used", "bad")}
    for foot in FEET:
        path = saved(loans.to_csv(index=False) + foot.format(n=n_rows, **sums))
        with pytest.warns(ScorecardWarning, match="left out as totals or notes"):
            assert_frame_equal(read_table(path), loans, obj=foot)


def test_a_foot_is_found_whatever_the_chunks(saved, tiny_blocks):
    loans = make_loans(1100, "number")
    path = saved(f"{loans.to_csv(index=False)},{loans['amount'].sum()},,,\n(1100 rows)")
    with pytest.warns(ScorecardWarning, match="Lines 1102, 1103 were"):
        chunks = list(read_chunks(path, {"amount": "number"}))
    assert len(chunks) > 2
    assert pd.concat(c.typed for c in chunks)["amount"].tolist() == loans["amount"].tolist()


def test_subtotals_between_the_loans_are_left_out(saved):
    loans = make_loans(100, "code")
    lines = loans.to_csv(index=False).splitlines()
    lines[60:60] = lines[20:20] = ["North Total,99000,,,"]
    with pytest.warns(ScorecardWarning, match="Lines 21, 62 were"):
        assert_frame_equal(read_table(saved("\n".join(lines))), loans)


@pytest.mark.parametrize(
    ("key", "last"),
    [
        ("number", "621,,,,"),
        ("number", ",5000,own,,"),
        ("number", "621,99000000,own,5,1"),
        ("code", "L00120,,,,"),
        ("name", "Total Quality Inc,5000,own,5,1"),
        ("name", "Cy Young,,,,"),
    ],
)
def test_an_odd_last_loan_stays(saved, key, last):
    assert len(read_table(saved(make_loans(120, key).to_csv(index=False) + last))) == 121


@pytest.mark.parametrize("last", ["621,50", "621", "621,5000,ow"])
def test_a_file_that_was_cut_short_is_no_foot(saved, last):
    with pytest.raises(ValueError, match="Line 122 has"):
        read_table(saved(make_loans(120, "number").to_csv(index=False) + last))


@pytest.mark.parametrize("separator", ["|", ";", " ", "\t", ","])
def test_no_header(saved, separator):
    loans = make_loans(20, "number").replace({"home": {"own": "BANK, N.A."}})
    path = saved(loans.to_csv(index=False, header=False, sep=separator))
    with pytest.raises(ValueError, match="Line 1 .'501', .* no header, pass `names`"):
        read_table(path)
    assert_frame_equal(read_table(path, names=list(loans)), loans)
    numbered = loans.set_axis([f"column{k}" for k in range(1, 6)], axis=1)
    assert_frame_equal(read_table(path, names="numbered"), numbered)
    with pytest.raises(ValueError, match="`names` has 2 name.*5 values"):
        read_table(path, names=["a", "b"])


def test_names_replace_a_header(saved):
    loans = make_loans(20, "number")
    path, renamed = saved(loans.to_csv(index=False)), loans.rename(columns=str.upper)
    assert_frame_equal(read_table(path, names=list(renamed), header_row=1), renamed)
    with pytest.warns(ScorecardWarning, match="Line 1 was left out"):
        assert_frame_equal(read_table(path, names=list(renamed)), renamed)


@pytest.mark.parametrize(
    "write",
    [
        lambda loans: loans.to_csv(index=False, sep=" "),
        lambda loans: loans.to_csv(index=False, sep=" ", decimal=","),
        lambda loans: loans.to_csv(index=False, sep=" ").replace("\n", " \r\n"),
        lambda loans: loans.to_csv(index=False, sep=" ").replace(" own ", "\town "),
        lambda loans: "Loans\n" + loans.to_string(index=False),
    ],
)
def test_spaces_between_columns(saved, write):
    loans = make_loans(20, "code")
    path = saved(write(loans))
    assert_frame_equal(read_table(path), loans)
    assert_frame_equal(read_table(path, separator="space"), loans)


@pytest.mark.parametrize(
    "text", ["full name\nAnn Lee\nBo Dee\nCy Young\n", "net pay\n1 200\n3 400\n5 600\n"]
)
def test_spaces_inside_the_values_of_one_column(saved, text):
    assert read_table(saved(text)).shape == (3, 1)


def test_an_unknown_separator_is_suggested(saved):
    with pytest.raises(ValueError, match="one column 'a~b'. Pass its `separator`"):
        read_table(saved("a~b\n1~2\n"), columns=["a"])


@pytest.mark.parametrize(
    "header",
    [
        "id,Loan,,,bad\n,amount,home,used,",
        ",Loan,,,bad\nid,amount,home,used,",
        "id,Loan,Loan,Loan,bad\n,amount,home,used,",
        "Loans in March,,,,\nid,Loan,,used,bad\n,amount,home,,",
    ],
)
@pytest.mark.parametrize("columns", [None, ["id", "bad"], ["amount", "home", "bad"]])
def test_a_header_of_two_rows(saved, header, columns):
    loans = make_loans(20, "number")
    path = saved(f"{header}\n{loans.to_csv(index=False, header=False)}")
    assert_frame_equal(read_table(path, columns=columns), loans[columns or list(loans)])


def test_a_repeated_name_gains_that_of_its_group(saved):
    path = saved(",Borrower,,Partner,\nid,age,pay,age,pay\n1,30,5,31,6\n2,40,7,41,8\n")
    names = ["id", "Borrower age", "Borrower pay", "Partner age", "Partner pay"]
    assert list(read_table(path)) == names


ARFF = """% Loans, by hand
@RELATION loans
@attribute 'net pay' REAL
@attribute status{'<0','no, it\\'s none'}
@attribute note string

@DATA
1.5,'<0', plain % a comment
% another
?, 'no, it\\'s none',"5% off"
"""


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_arff(saved, pack):
    expected = {
        "net pay": [1.5, np.nan],
        "status": ["<0", "no, it's none"],
        "note": ["plain", "5% off"],
    }
    assert_frame_equal(read_table(saved(pack(ARFF.encode()))), pd.DataFrame(expected))


@pytest.mark.parametrize(("row", "message"), [("{0 1}", "sparse"), ("1,2", "Line 11 has 2")])
def test_arff_that_cannot_be_read(saved, row, message):
    with pytest.raises(ValueError, match=message):
        read_table(saved(ARFF + row))
