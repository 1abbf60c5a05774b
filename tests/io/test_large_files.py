"""A cell far down a file, or on the seam between two stretches, is read like any other."""

import csv
import io
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from pandas.testing import assert_frame_equal

from skscore import ScorecardWarning, read_table
from skscore.io import delimited
from skscore.io.cells import TEXT, digit_patterns

N_ROWS = 40_000


@pytest.fixture
def ending_in(saved, monkeypatch):
    """A function that reads a long column of whole numbers, in many stretches, with a last line."""
    monkeypatch.setattr(delimited, "_MOST_STRETCH", 50_000)
    monkeypatch.setattr("skscore.io.rows._CELLS_PER_BLOCK", 1)
    body = "x;note\n" + "".join(f"{k};a\n" for k in range(1, N_ROWS - 2)) + '7;"a\nb"\n\n'
    return lambda line, **options: read_table(saved(body + line), **options)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("ask;a", "'ask' on line 40,002"),
        ("MOP1;a", "'MOP1' on line 40,002. Pass `missing"),
        ("1.234;a", "'1.234' on line 40,002, which could be 1.234 or 1234"),
        ("5%;a", "'1' on line 2 and '5%' on line 40,002"),
        ("5;a;b", "Line 40,002 has 3 value"),
        ('5;"a', "Line 40,002 has a quotation mark"),
        ('5;"a"b', "Line 40,002 has a quotation mark"),
        ('5;"' + "a" * 140_000 + '"', "Line 40,002 .* past the limit"),
    ],
    ids=lambda value: value[:12],
)
def test_an_error_names_the_last_line(ending_in, line, message):
    with pytest.raises(ValueError, match=message):
        ending_in(line)


def test_the_last_line_can_change_a_columns_type(ending_in):
    assert ending_in("5;a")["x"].dtype == np.int64
    assert ending_in("2,5;a")["x"].iloc[[0, -1]].tolist() == [1, 2.5]
    assert ending_in("1.234;0,5", text="note", decimal=",")["x"].iloc[-1] == 1234
    with pytest.warns(ScorecardWarning, match="'007' on line 40,002 has a leading zero"):
        assert ending_in("007;a")["x"].iloc[[0, -1]].tolist() == ["1", "007"]


def test_another_columns_last_line_settles_the_decimal_mark(saved):
    path = saved("a;b\n" + "1.234;5\n" * 30_000 + "1.234;0,5\n")
    assert set(read_table(path)["a"]) == {1234}


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
def test_quotes_and_line_ends_on_the_seams(saved, tiny_blocks, line_end, quoting):
    rng = np.random.default_rng(0)
    notes = rng.choice(["a", "a,b", 'say "no"', '"', "two\nlines", "a\r\n\r\nb", "Zürich"], 300)
    lines = []
    for row in [("n", "note"), *enumerate(notes)]:
        csv.writer(line := io.StringIO(), quoting=quoting).writerow(row)
        lines.append(line.getvalue().removesuffix("\r\n") + line_end)
    text = "".join(lines)
    expected = pd.DataFrame({"n": range(300), "note": notes.tolist()})
    assert_frame_equal(read_table(saved(text)), expected)
    with pytest.raises(ValueError, match=f"'ask' on line {len(text.splitlines()) + 1}"):
        read_table(saved(text + "ask,a"))


def test_the_csv_module_sees_only_the_first_lines_of_a_regular_file(saved, monkeypatch):
    def refuse(records, width):
        assert not records
        return of(records, width)

    of = delimited.Rows.of
    monkeypatch.setattr(delimited.Rows, "of", refuse)
    assert len(read_table(saved("a,b\r\n" + '1,"x, ""y""\nz"\r\n\r\n2,\r\n' * 500))) == 1000


@pytest.mark.parametrize(
    ("write", "scale"),
    [
        (lambda d: f"{d:,}", 1),
        (lambda d: f"{d:,} €".translate(str.maketrans(".,", ",.")), 1),
        (lambda d: f"{d:,}".replace(",", "\u202f").replace(".", ","), 1),
        (lambda d: f"{d} %", Decimal("0.01")),
        (lambda d: f"$({-d:,})" if d < 0 else f" ${d:,} ", 1),
        (lambda d: f"EUR {abs(d)}{'-' if d < 0 else ''}", 1),
        (lambda d: f"Rs. {d:,}", 1),
        (lambda d: f"{d:+E}", 1),
    ],
)
def test_every_number_with_a_pattern_gets_its_own_value(saved, write, scale):
    rng = np.random.default_rng(0)
    digits = rng.integers(-(10 ** rng.integers(1, 12, 2000)), 10 ** rng.integers(1, 12, 2000))
    values = [Decimal(int(whole)).scaleb(-2) for whole in digits]
    path = saved("x;n\n" + "".join(f"{write(value)};1\n" for value in values))
    assert read_table(path)["x"].tolist() == [float(value * scale) for value in values]


def test_digit_patterns():
    texts = ["5", "007", "", None, "1,250.05", "0", "Zone 90", "é0"] * 3000
    expected = ["1", "011", "", "", "1,111.01", "0", "Zone 11", "é0"] * 3000
    assert digit_patterns(pa.array(texts, TEXT)[1:]).to_pylist() == expected[1:]


def test_the_frame_can_be_changed(saved, tmp_path):
    table = read_table(saved("a,b,c,d\n1,2.5,x,2024-01-31\n2,3.5,y,2024-02-29\n"))
    table.to_parquet(tmp_path / "a.parquet")
    for frame in (table, read_table(tmp_path / "a.parquet")):
        for name in frame:
            frame.loc[0, name] = frame.loc[1, name]
        assert frame.iloc[0].tolist() == frame.iloc[1].tolist()
