"""monitor finds what was planted, where it was planted, and nothing else."""

import html
import json

import dask.dataframe as dd
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from sklearn.metrics import roc_auc_score
from sklearn.pipeline import make_pipeline

from skscore import (
    PointsOddsPDO,
    RatingScale,
    Scorecard,
    ScorecardClassifier,
    ScorecardWarning,
    WOEBinner,
    monitor,
    stability,
)
from skscore.datasets import make_portfolio
from skscore.plots import MonitorDisplay
from tests.card.cards import APPLICANTS, VERSION_1

FEATURES = ["age", "income", "utilisation", "months_since_arrears", "purpose"]
TRAINING = make_portfolio(12_000).frame


def fitted(frame, **binning):
    binner = WOEBinner(special_codes={"months_since_arrears": [-1, -9]}, **binning)
    final = ScorecardClassifier(None, scaling=PointsOddsPDO(600, 50, 20))
    model = make_pipeline(binner, final).fit(frame[FEATURES], frame["default"])
    return Scorecard.from_estimator(model)


@pytest.fixture(scope="module")
def card(tmp_path_factory):
    path = tmp_path_factory.mktemp("monitor") / "card.json"
    fitted(TRAINING).with_grades(RatingScale(["<A>", "$B$", "C"], [0.05, 0.15])).save(path)
    return Scorecard.load(path)


@pytest.fixture
def live():
    frame = make_portfolio(9000, random_state=1).frame
    return frame.assign(month=frame.index % 6 + 1)


def flagged(result):
    alerts = result.alerts.fillna({"feature": ""})
    return set(zip(alerts["period"], alerts["kind"], alerts["feature"], strict=True))


@pytest.mark.parametrize("n_rows", [9000, 600])
def test_it_is_quiet_without_a_drift(card, live, n_rows):
    result = monitor(card, live[:n_rows], live["default"][:n_rows], by="month")
    assert result.status == "ok"
    assert result.alerts.empty


def test_it_finds_each_drift_in_its_month_and_feature(card, live):
    month, y = live["month"], live["default"].astype(float)
    live.loc[month == 4, "age"] -= 6
    live.loc[(month == 5) & (live["purpose"] == "car"), "purpose"] = "boat"
    y[(month == 2) & (live.index % 7 == 0)] = 1
    result = monitor(card, live, y.where(month < 4), by="month")
    assert flagged(result) == {
        (2, "default_rate", ""),
        (2, "accuracy_ratio", ""),
        (4, "psi", "age"),
        (5, "psi", "purpose"),
    }
    assert result.table["default_rate"].notna().tolist() == [True] * 3 + [False] * 3
    assert (monitor(card, live, by="month", limits=(20, 30)).table["status"] == "ok").all()


def test_the_figures_are_those_counted_directly(card, live):
    live.loc[::9, "utilisation"] = 7.0
    live.loc[::11, "purpose"] = "boat"
    y = live["default"].where(live.index % 5 > 0)
    result, rows = monitor(card, live, y, by="month"), live[live["month"] == 1]
    with pytest.warns(ScorecardWarning):
        scores, pds, grades = card.score_samples(rows), card.predict_pd(rows), card.grade(rows)
    row, known = result.table.loc[1], y[rows.index].notna()
    outcomes = rows["default"][known]
    expected = {
        "count": 1500,
        "mean_score": scores.mean(),
        "mean_pd": pds.mean(),
        "points_shift": scores.mean() - card.score_samples(TRAINING).mean(),
        "missing": rows["income"].isna().mean(),
        "unseen": (rows["purpose"] == "boat").mean(),
        "default_rate": outcomes.mean(),
        "expected_rate": pds[known].mean(),
        "accuracy_ratio": 2 * roc_auc_score(outcomes, -scores[known]) - 1,
    }
    assert row[list(expected)].to_dict() == pytest.approx(expected)
    features, direct = result.features.loc[1], stability(card, TRAINING, rows)
    assert features["out_of_range"]["utilisation"] == pytest.approx(1 / 3)
    assert features["out_of_range"]["months_since_arrears"] == 0
    columns = ["psi", "points_shift"]
    assert_allclose(features[columns], direct.features[columns])
    assert row["psi"] == pytest.approx(direct.psi, rel=0.05)
    assert_allclose(result.grades.loc[1], grades.value_counts() / 1500)


def test_calibration_edits_and_points_leave_the_psi_alone(card, live):
    label = card.table()["bin"].iloc[0]
    changed = card.with_edits({"age": {label: 0}}).with_points(rounding="points", lowest=0)
    changed = changed.calibrated(TRAINING, default_rate=0.02, accuracy_ratio=0.4)
    before, after = (monitor(c, live, by="month").table["psi"] for c in (card, changed))
    assert_allclose(after, before)


def test_a_card_from_a_balanced_sample_expects_the_population_it_was_corrected_for(live):
    balanced = TRAINING.groupby("default").head(int(TRAINING["default"].sum()))
    sampled = fitted(balanced)
    assert monitor(sampled, live, by="year").table["psi"].min() > 0.07
    corrected = sampled.for_population(0.5, TRAINING["default"].mean())
    assert monitor(corrected, live, by="year").table["psi"].max() < 0.02


def test_weights_dask_and_polars(card, live):
    live = live[:3000].assign(w=live["inquiries"] % 3, y=live["default"].where(live["month"] < 5))
    copies = live.loc[live.index.repeat(live["w"])]
    expected = monitor(card, copies, copies["y"], by="month")
    for frame in (live, dd.from_pandas(live, npartitions=3), pl.from_pandas(live)):
        found = monitor(card, frame, frame["y"], by="month", sample_weight="w")
        assert_frame_equal(found.table, expected.table)
        assert_frame_equal(found.features, expected.features)
    sampled = monitor(card, live, live["y"], by="month", sample_weight=99, weight_type="sampling")
    columns = ["critical_value", "jeffreys", "accuracy_ratio_error"]
    assert_frame_equal(
        sampled.table[columns], monitor(card, live, live["y"], by="month").table[columns]
    )


@pytest.mark.parametrize(
    "periods",
    [
        ["Dec 2023", "Feb 2024", "Apr 2024"],
        ["12/2023", "02/2024", "10/2024"],
        ["m9", "m10", "m11"],
        ["Q4 2023", "Q1 2024", "Q2 2024"],
        [202312, 202402, 202410],
    ],
)
def test_periods_are_in_the_order_of_time(card, live, periods):
    result = monitor(card, live[:3], by=periods[::-1])
    assert result.table.index.tolist() == periods


@pytest.mark.parametrize("kind", ["datetime64[ns]", str])
def test_dates_count_as_their_period_and_gaps_come_first(card, live, kind):
    dates = live["application_date"].astype(kind).where(live.index > 0)
    with pytest.warns(ScorecardWarning, match="no period"):
        result = monitor(card, live, by=dates, every="year")
    assert list(map(str, result.table.index)) == ["<missing>", "2021", "2022", "2023", "2024"]
    assert json.loads(result.to_json())["periods"][-1]["period"] == "2024"


def test_values_that_would_stop_scoring_are_counted(live):
    live.loc[(live["month"] == 2) & (live.index % 4 == 1), "age"] = np.nan
    with pytest.warns(ScorecardWarning, match=r"750 row\(s\) have no score"):
        result = monitor(fitted(TRAINING, unknown="error"), live, by="month")
    assert result.table["unscored"].tolist() == [0, 0.5, 0, 0, 0, 0]
    assert flagged(result) == {(2, "psi", ""), (2, "psi", "age")}


def test_a_card_of_format_1_gives_what_it_can(tmp_path):
    with (
        pytest.warns(ScorecardWarning, match="no PSI of the score"),
        pytest.warns(ScorecardWarning, match=r"1 row\(s\) have no score"),
    ):
        result = monitor(Scorecard.load(VERSION_1), APPLICANTS, by=[1] * 5)
    assert result.table["psi"].isna().all()
    assert result.features["psi"].notna().all()
    assert result.features["out_of_range"].tolist() == [0.2, 0]
    assert "no PSI of the score" in result.write_html(tmp_path / "page.html").read_text("utf-8")


def test_plots_page_and_json_keep_text_as_text(card, live, tmp_path):
    by = np.where(live["month"] > 3, "<script>$x^$", "a")
    by = pd.Series(pd.Categorical(by, ["a", "<script>$x^$"], ordered=True))
    live.loc[live["month"] > 3, "income"] = np.nan
    result = monitor(card, live, live["default"], by=by)
    for display in result.plot(MonitorDisplay.KINDS):
        display.figure_.canvas.draw()
    plt.close("all")
    page = result.write_html(tmp_path / "page.html", title="<i>").read_text("utf-8")
    assert "<script>" not in page
    assert "<i>" not in page
    assert page.count("<img") == 6
    document = json.loads(result.to_json())
    assert document["status"] == "alert"
    assert pd.DataFrame(document["alerts"])["period"].unique().tolist() == ["<script>$x^$"]


def test_the_page_gives_a_lasting_shift_one_finding(card, live, tmp_path):
    live.loc[live["month"] > 3, "income"] = np.nan
    last = live["month"].max()
    page = monitor(card, live, by="month").write_html(tmp_path / "page.html").read_text("utf-8")
    findings, tables = html.unescape(page).split("<img", 1)
    assert findings.count("'income' has shifted") == 1
    assert f"{last}: 'income' has shifted" in findings
    assert f"Likewise in {last - 4} earlier period(s), from 4." in findings
    assert tables.count("'income' has shifted") == last - 3


def test_padded_categories_are_not_counted_as_unseen(card, live):
    padded = live.assign(purpose=live["purpose"].astype(str).str.ljust(30))
    assert_frame_equal(monitor(card, padded, by="year").table, monitor(card, live, by="year").table)


def test_dates_stored_as_numbers_are_pointed_out(card, live):
    with pytest.warns(ScorecardWarning, match="70 periods, .* numbers such as 45069 are dates"):
        monitor(card, live[:700], by=45000 + np.arange(700) % 70)


@pytest.mark.parametrize("column", ["loan_id", "income"])
def test_a_column_with_thousands_of_values_is_no_period(card, live, column):
    with pytest.raises(ValueError, match=f"by has {live[column].nunique():,} different values"):
        monitor(card, live, by=column)
