"""What a column's text becomes."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from skscore import ScorecardWarning, read_table
from skscore.io.dates import date_columns

NAN = np.nan


@pytest.fixture
def column(saved):
    """A function that reads texts as the column x of a file."""

    def read(*texts, mark=";", **options):
        lines = [f"x{mark}n", *(f'"{text}"{mark}1' for text in texts)]
        return read_table(saved("\n".join(lines)), **options)["x"]

    return read


@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        (["1,234.5", "2,000"], [1234.5, 2000]),
        (["1.234,5", "2.000"], [1234.5, 2000]),
        (["1,234", "1,234,567"], [1234, 1234567]),
        (["1,585", "0,165"], [1.585, 0.165]),
        (["1 234,5", "1\u202f000", "1'000"], [1234.5, 1000, 1000]),
        (["12,34,567", "1,000"], [1234567, 1000]),
        (["83.70%", "-7 %", "0", "1e1%"], [0.837, -0.07, 0, 0.1]),
        (["$1,200.50", "-$5", "$-6", "($7)", "8"], [1200.5, -5, -6, -7, 8]),
        (["1.200,50 €", "\u22125 €"], [1200.5, -5]),
        (["1E-3", "+2.", ".5", "inf", "-Infinity"], [0.001, 2, 0.5, np.inf, -np.inf]),
        (["\uff11\uff12", "3"], [12, 3]),
        (["007.5", "008"], [7.5, 8]),
        (["1", "NA", "n/a", "NULL", "None", "?", ".", "-", "#DIV/0!", " "], [1, *[NAN] * 9]),
        (["", "NA"], [NAN, NAN]),
    ],
)
def test_numbers(column, texts, expected):
    assert_array_equal(column(*texts).to_numpy(), expected)


@pytest.mark.parametrize("mark", [".", ","])
def test_floats_come_back_to_the_last_bit(column, mark):
    rng = np.random.default_rng(0)
    values = (rng.normal(size=2000) * 10.0 ** rng.integers(-20, 20, 2000)).tolist()
    texts = [repr(value).replace(".", mark) for value in values]
    assert column(*texts).tolist() == values
    assert column(*texts, "1 000").tolist() == [*values, 1000]


@pytest.mark.parametrize(
    ("text", "point", "comma"), [("1,234", 1234, 1.234), ("1.234", 1.234, 1234)]
)
def test_an_ambiguous_number_needs_the_decimal_mark(column, text, point, comma):
    with pytest.raises(ValueError, match=f"'{text}' on line 3, .* {point} or {comma}.*`decimal="):
        column("5", text)
    assert column("5", text, decimal=".").tolist() == [5, point]
    assert column("5", text, decimal=",").tolist() == [5, comma]
    assert column("5", text, thousands=",").tolist() == [5, point]


def test_a_point_is_decimal_where_commas_separate(column):
    assert column("1.234", mark=",").tolist() == [1.234]


def test_other_columns_settle_an_ambiguous_number(saved):
    path = saved("a;b\n1.234;0,5\n")
    assert read_table(path, columns=["a"])["a"].tolist() == [1234]
    with pytest.raises(ValueError, match="could be"):
        read_table(saved("a;b;c\n1.234;0,5;0.5\n"))


@pytest.mark.parametrize(
    ("texts", "options", "message"),
    [
        (["1.5", "2,5"], {}, "'2,5' on line 3, but a decimal point was taken from '1.5' on line 2"),
        (["1.5", "2.5"], {"decimal": ","}, "'1.5' on line 2 .* does not fit the `decimal`"),
        (["1 000", "2"], {"thousands": ""}, "'1 000' on line 2.* `thousands`"),
        (["5", "7%"], {}, "mixes units: '5' on line 2 and '7%' on line 3"),
        (["$5", "€7"], {}, "mixes units"),
        (["1", "2", "none"], {}, "'none' on line 4"),
        (["1", "2", "1_000"], {}, "'1_000' on line 4"),
        (["1", "2", "10²"], {}, "'10²' on line 4"),
        ([*map(str, range(20)), *["refused"] * 80], {}, "'refused' on line 22 and 79 more"),
    ],
)
def test_doubtful_numbers_are_errors(column, texts, options, message):
    with pytest.raises(ValueError, match=message):
        column(*texts, **options)


def test_each_offered_option_settles_a_stray_word(column):
    texts = ["1.5", "ask", "3"]
    with pytest.raises(ValueError, match=r"missing=\['ask'\].*numeric=\['x'\].*text=\['x'\]"):
        column(*texts)
    assert_array_equal(column(*texts, missing=["ask"]), [1.5, NAN, 3])
    assert column(*texts, text=["X"]).tolist() == texts
    with pytest.warns(ScorecardWarning, match="'ask' on line 3. Such values were read as missing"):
        assert_array_equal(column(*texts, numeric="x"), [1.5, NAN, 3])


@pytest.mark.parametrize(
    "texts",
    [
        ["none", "NA", "Nan", "Null", "-", "rent"],
        ["None", "None"],
        ["007", "123"],
        ["12345678901234567890", "1"],
        ["36 months", "60 months"],
        ["A", "B", "C", "1"],
        ["Yes", "No"],
    ],
)
def test_categories_and_identifiers_are_kept(column, texts):
    assert column(*texts).tolist() == texts


def test_categories_that_differ_only_in_case_are_pointed_out(column):
    with pytest.warns(ScorecardWarning, match="both 'Rent' and 'RENT'"):
        assert column("Rent", "RENT").tolist() == ["Rent", "RENT"]


def test_a_lone_leading_zero_is_not_silent(column):
    with pytest.warns(ScorecardWarning, match="'05' on line 3 has a leading zero"):
        assert column("7", "05", "12").tolist() == ["7", "05", "12"]
    assert column("7", "05", "12", numeric=["x"]).tolist() == [7, 5, 12]


def test_gaps_in_text(column):
    texts = ["own", "", "n/a", "NULL", "-9"]
    assert column("own", *texts).isna().tolist() == [False, False, True, True, True, False]
    assert column(*texts, text="x", missing=[-9]).isna().tolist() == [0, 1, 0, 0, 1]


def test_na_in_text_is_doubtful_where_it_also_marks_missing_numbers(saved):
    path = saved("country,n\nNA,1\nZA,NA\n")
    with pytest.warns(ScorecardWarning, match=r"category in 'country'. Pass `missing=\['NA'\]`"):
        assert read_table(path)["country"].tolist() == ["NA", "ZA"]
    assert read_table(path, missing=["NA"])["country"].isna().tolist() == [True, False]
    assert read_table(path, text=["country"])["country"].tolist() == ["NA", "ZA"]


def test_booleans(column):
    assert_array_equal(column("TRUE", "false").to_numpy(), np.array([True, False]), strict=True)
    assert column("True", "").array.equals(pd.array([True, None], dtype="boolean"))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        *[(text, "2024-01-31") for text in ("2024-01-31", "31/01/2024", "1/31/2024", "31.01.2024")],
        *[(text, "2024-01-31") for text in ("2024/01/31", "31 Jan 2024", "31JAN2024")],
        ("Jan-2024", "2024-01-01"),
        ("1/31/2024 2:05 PM", "2024-01-31 14:05"),
        ("2024-01-31T14:05:00+02:00", "2024-01-31 12:05Z"),
    ],
)
def test_dates(column, text, expected):
    dates = column(text, "")
    assert dates.tolist() == [pd.Timestamp(expected), pd.NaT]
    assert date_columns(dates.to_frame()) == ["x"]


@pytest.mark.parametrize("text", ["01/02/2024", "31/01/24", "2024-02-30"])
def test_uncertain_dates_stay_text_but_are_recognised(column, text):
    with pytest.warns(ScorecardWarning, match="left as text"):
        dates = column(text)
    assert dates.tolist() == [text]
    assert date_columns(dates.to_frame().assign(home="rent", age=30)) == ["x"]
