"""Dates and periods in every usual spelling have one order, and other text is refused."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest

import skscore as sk
from skscore._core.periods import Periods
from tests.common.inputs import Inputs

LOANS = Inputs()


def labels(values, every="M", **options):
    return [str(label) for label in Periods.of("by", pd.Series(values), every, **options).labels]


@pytest.mark.parametrize(
    "in_order",
    [
        ["Dec 2023", "Feb 2024", "Apr 2024"],
        ["Dec-99", "Feb-00", "Apr-00"],
        ["2023 December", "2024 February", "2024 April"],
        ["Dez 2023", "März 2024", "Mai 2024"],
        ["déc. 2023", "févr. 2024", "août 2024"],
        ["2023年12月", "2024年2月", "2024年10月"],
        ["12/23", "02/24", "10/24"],
        ["12.2023", "2.2024", "10.2024"],
        ["2023-12", "2024-2", "2024-10"],
        ["2023M12", "2024M2", "2024M10"],
        ["202312", "202402", "202410"],
        ["Q4 2023", "Q1 2024", "Q2 2024"],
        ["Q4-23", "Q1-24", "Q2-24"],
        ["4Q23", "1Q24", "2Q24"],
        ["FY23 Q4", "FY24 Q1", "FY24 Q2"],
        ["T4 2023", "T1 2024", "T2 2024"],
        ["H2 2023", "H1 2024", "H2 2024"],
        ["S2 2023", "H1 2024", "S2 2024"],
        ["2023-W52", "2024-W2", "2024-W10"],
        ["W52 2023", "W2 2024", "W10 2024"],
        ["Week 52, 2023", "Week 2, 2024", "Week 10, 2024"],
        ["2023-12-25/2023-12-31", "2024-01-01/2024-01-07", "2024-01-08/2024-01-14"],
        ["January", "April", "August"],
        ["Nov", "Dec", "Jan"],
        ["Q1", "Q2", "Q4"],
        ["wave 9", "wave 10", "wave 11"],
        [-10, -2, 0],
    ],
    ids=lambda periods: str(periods[0]),
)
def test_periods_keep_their_labels_in_the_order_of_time(in_order):
    assert labels([in_order[k] for k in (2, 0, 1, 2)]) == list(map(str, in_order))


@pytest.mark.parametrize(
    "form",
    [
        *("%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%y-%m-%d"),
        *("%d-%b-%y", "%d%b%Y:08:15:00", "%B %d, %Y", "%a, %d %b %Y 23:10:00 GMT"),
        *("%m/%d/%Y 11:59 PM", "%Y-%m-%d 23:59:59.5-05:00", "%Y年%m月%d日"),
    ],
)
def test_dates_in_text_count_by_their_own_day(form):
    days = pd.Series(pd.date_range("2023-12-20", "2024-02-05"))
    periods = Periods.of("by", days.dt.strftime(form), "D")
    assert [label.to_timestamp() for label in periods.labels] == days.tolist()
    assert periods.codes(days.dt.strftime(form)[::-1]).tolist() == list(range(len(days)))[::-1]


@pytest.mark.parametrize("form", ["%d/%m/%Y", "%m/%d/%Y"])
def test_months_that_are_dated_by_their_first_day(form):
    months = pd.period_range("2023-11", "2024-02", freq="M")
    assert labels(months.to_timestamp().strftime(form)) == list(months.astype(str))


@pytest.mark.parametrize(
    ("values", "complaint"),
    [
        (["01/02/2024", "03/04/2024"], "days and months cannot be told apart"),
        (["13/01/2024", "01/13/2024"], "order in time"),
        (["before", "after"], "order in time"),
        (["spring 2024", "autumn 2024"], "order in time"),
        (["23-Dec", "24-Jan"], "order in time"),
        (["Jan 2024", "unknown"], "order in time"),
        (["Jan 2024", "Q2 2024"], "order in time"),
        (["Jan 2024", 202402], "order in time"),
    ],
)
def test_text_without_one_order_is_refused(values, complaint):
    with pytest.raises(ValueError, match=complaint):
        labels(values)


def test_an_ordered_categorical_says_the_order():
    assert labels(pd.Categorical(["after", "before"], ["before", "after"], True)) == [
        "before",
        "after",
    ]


def test_a_partition_that_is_ambiguous_alone_is_read_as_the_others_are():
    days = pd.Series(["01/02/2024", "03/02/2024", "28/02/2024", "15/03/2024"])
    periods = Periods.of("by", dd.from_pandas(days, npartitions=2), "M")
    assert list(map(str, periods.labels)) == ["2024-02", "2024-03"]


def test_the_monitor_joins_months_into_the_periods_that_were_asked_for():
    months = LOANS.frame["day"].dt.strftime("%b %Y")
    by_text = sk.monitor(LOANS.card, LOANS.X, by=months, every="quarter").table
    expected = LOANS.frame.groupby(LOANS.frame["day"].dt.to_period("Q")).size()
    assert by_text["count"].to_dict() == expected.to_dict()


def test_segments_that_are_months_come_in_the_order_of_time():
    months = LOANS.frame["day"].dt.strftime("%b %Y").rename("month")
    expected = pd.period_range("2023-09", "2024-03", freq="M").strftime("%b %Y").tolist()
    assert (
        sk.validate(LOANS.card, *LOANS.rows, segment_by=months).segments.index.tolist() == expected
    )
    assert (
        sk.calibration(LOANS.card, *LOANS.rows, group_by=months).tests["month"].tolist() == expected
    )


def test_the_screen_measures_the_psi_of_text_months_in_calendar_order():
    # The flag is 1 in a tenth of the rows until 2023, and in half of them in 2024.
    month = pd.Series(pd.date_range("2021-01-01", periods=48, freq="MS").repeat(20))
    flag = np.where(month.dt.year == 2024, month.index % 2 == 0, month.index % 10 == 0)
    X = pd.DataFrame({"flag": flag, "month": month.dt.strftime("%b %Y")})
    binner = sk.WOEBinner(
        screen=sk.Screen(period="month", keep="flag"), bins={"flag": [[False], [True]]}
    )
    psi = binner.fit(X, month.index % 3 == 0).summary().loc["flag", "psi"]
    assert psi == pytest.approx(0.4 * np.log(5) + 0.4 * np.log(0.9 / 0.5))
