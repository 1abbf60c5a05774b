"""What a column's text becomes."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from skscore import ScorecardWarning, read_table
from skscore._core.roles import holds_dates, may_hold_dates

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
        (["R$ 5.500,00", "-R$ 3,50", "R$ -4,00"], [5500, -3.5, -4]),
        (["USD 1,200.50", "USD5", "7 USD", "USD -8"], [1200.5, 5, 7, -8]),
        (["1 200,50 zł", "3,00zł"], [1200.5, 3]),
        (["kr. 1.200,-", "kr. 3,50"], [1200, 3.5]),
        (["Rs.1,20,000", "Rs. 500"], [120_000, 500]),
        (["CHF 1'200.\u2013", "CHF 0.50"], [1200, 0.5]),
        (["\u20a65,000.00", "\u20a66"], [5000, 6]),
        (["MOP 1,200.50", "MOP7"], [1200.5, 7]),
        (["EUR 500", "EUR 5", "7"], [500, 5, 7]),
        (["Rs. 500", "Rs. 40"], [500, 40]),
        (["$5 USD", "$6.50 USD"], [5, 6.5]),
        (["5500元", "60元"], [5500, 60]),
        ([" $-   ", "$ -", " $(1,250.00)", "$ (5.00)", "$7.00 "], [0, 0, -1250, -5, 7]),
        (["-   €", "(1.250,00) €", "(5,00 €)", "6,00- €"], [0, -1250, -5, -6]),
        (["1250.00-", "\u20135", "0000012-", "0000013+"], [-1250, -5, -12, 13]),
        (["%48,9", "-%5", "% 7"], [0.489, -0.05, 0.07]),
        (["\u0664\u0662", "3"], [42, 3]),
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
        ["A11", "A12", "A410", "R1"],
        ["RM0012", "RM0013"],
        ["USD-12", "USD-13"],
        ["18-25", "26-35", "10-12"],
        ["Plan 10", "Plan 20"],
        ["MOP1", "MOP2", "MOP7"],
        ["TOP 10", "TOP 100", "TOP 1000"],
        ["RM1", "RM2", "DM1", "PHP 5"],
        ["MOP1", "MOP2", "MOP2", "3"],
        [f"Zone {k}" for k in range(30)] * 2,
        [f"Z {k}" for k in range(5, 100, 5)] * 2,
        [f"Branch {k}" for k in range(5, 3000, 25)] * 2,
        [f"Tier {k}.{k + 10}" for k in range(1, 20)] * 2,
        [*["own"] * 100, *(f"r{k}" for k in range(7, 3000, 99))],
        [f"{k}xx" for k in range(100, 130)] * 2,
        [f"L{k}" for k in range(990, 1020)],
        [f"{k:06}" for k in range(30)],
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
        *[(text, "2024-01-01") for text in ("Jan-2024", "01/2024", "1/2024", "2024-01", "2024/01")],
        *[(text, "2024-01-01") for text in ("JAN2024", "2024M01", "2024年1月", "2024-Jan")],
        ("1/31/2024 2:05 PM", "2024-01-31 14:05"),
        ("2024-01-31T14:05:00+02:00", "2024-01-31 12:05Z"),
    ],
)
def test_dates(column, text, expected):
    dates = column(text, "")
    assert dates.tolist() == [pd.Timestamp(expected), pd.NaT]
    assert holds_dates(dates)


@pytest.mark.parametrize(
    "text",
    [
        *("01/02/2024", "31/01/24", "2024-02-30", "Jun-21", "21-Jun", "06/21", "2021Q2", "Q2 2021"),
        *("März 2021", "juin-21", "ene. 2021", "dez/2021", "JUN21", "2021 06"),
    ],
)
def test_uncertain_dates_stay_text_but_are_recognised(column, text):
    with pytest.warns(ScorecardWarning, match="left as text"):
        dates = column(text)
    assert dates.tolist() == [text]
    frame = dates.to_frame().assign(home="rent", age=30)
    assert [name for name in frame if holds_dates(frame[name])] == ["x"]


def test_months_that_are_also_numbers(column):
    assert column("06.2021", "11.2021", "01.2022").dt.month.tolist() == [6, 11, 1]
    assert column("2021.06", "2021.5", "2021.11").tolist() == [2021.06, 2021.5, 2021.11]


@pytest.mark.parametrize(
    "form", ["Q {:,.2f}", "R{}", "USD{}", "Naira {:,.2f}", "{} months", "{}.00 birr", "'{}"]
)
def test_amounts_with_an_unknown_unit_are_not_silent(column, form):
    amounts = [*range(875, 3000, 125)] * 2
    texts = [form.format(amount) for amount in amounts]
    with pytest.warns(ScorecardWarning, match=r"numbers with a unit.*numeric=\['x'\]"):
        assert column(*texts).tolist() == texts
    assert column(*texts, numeric="x").tolist() == amounts
    assert column(*texts, text="x").tolist() == texts


def test_units_that_differ_are_never_dropped(column):
    with pytest.warns(ScorecardWarning, match="Write them as plain numbers"):
        column("5.50k", "1.20M")
    with pytest.warns(ScorecardWarning, match="read as missing"):
        assert_array_equal(column("5.5k", "900", numeric="x"), [NAN, 900])


def test_padded_amounts_are_not_silent(column):
    texts = [f"{amount:06}" for amount in range(875, 3000, 125)] * 2
    with pytest.warns(ScorecardWarning, match=r"binned as categories. Pass `numeric=\['x'\]`"):
        column(*texts)


def test_a_lone_dash_in_accounts_is_not_silent(column):
    with pytest.warns(ScorecardWarning, match="in accounts it means zero"):
        assert_array_equal(column("(5.00)", " -  ", "7.00"), [-5, NAN, 7])
    assert_array_equal(column("(5.00)", "-", missing="-"), [-5, NAN])


@pytest.mark.parametrize(
    "texts", [["-999.0", "1.5"], ["-999,00", "1,5"], ["-9.99e2", "1.5"], ["-999.0", "150%"]]
)
@pytest.mark.parametrize("missing", [[-999], -999.0, {"X": [-999]}, "x=-999", "-9,-999"])
def test_a_missing_code_matches_as_a_number(column, texts, missing):
    assert_array_equal(column(*texts, missing=missing), [NAN, 1.5])


def test_a_missing_code_for_one_column(saved):
    path = saved("a,b,c\n0,0,0\n1,1,own\n2,2,rent\n3,3,rent\n")
    gaps = read_table(path, missing={"a": 0, "c": [0.0, "own"]}).isna().sum()
    assert gaps.to_dict() == {"a": 1, "b": 0, "c": 2}
    with pytest.raises(ValueError, match="no column 'aa'. Did you mean 'a'"):
        read_table(path, missing={"aa": 0})
    with pytest.warns(ScorecardWarning, match="no column 'aa'.*Did you mean 'a'"):
        read_table(path, missing="aa=0")


def test_dates_that_look_like_numbers_or_bands():
    days = pd.Series(pd.date_range("2021-01-01", periods=20, freq="33D"))
    for form in ("%Y%m", "%Y%m%d"):
        assert may_hold_dates(days.dt.strftime(form).astype(float))
    assert may_hold_dates(days.dt.strftime("%m-%y"))
    assert may_hold_dates((days - pd.Timestamp("1899-12-30")).dt.days)
    assert not may_hold_dates(pd.Series(range(35_000, 50_000, 500)))
    assert not may_hold_dates(pd.Series([202_101, 202_113]))
    assert not may_hold_dates(pd.Series([f"{k:02}-{k + 4:02}" for k in range(1, 40, 5)]))
