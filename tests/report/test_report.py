"""The report's findings and tables, read from its workbook and its page."""

import re

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.pipeline import make_pipeline
from statsmodels.stats.outliers_influence import variance_inflation_factor

import skscore as sk
from tests.report.conftest import FEATURES
from tests.test_dask import pieces

pytestmark = pytest.mark.usefixtures("no_pictures")


def said(sheets, verdict):
    return " ".join(sheets["Findings"].query("verdict == @verdict")["finding"])


def test_samples_stand_side_by_side_with_their_own_figures(loans, model, report):
    (X, y), (X_test, y_test) = ((each.data[FEATURES], each.target) for each in loans)
    old = sk.Scores(-X_test["utilisation"].fillna(0))
    sheets = report(model, X_test, y_test, samples={"development": (X, y)}, benchmark=old)
    table = sheets["Samples"].set_index("sample")
    assert table.index.tolist() == ["development", "test"]
    for name, (rows, bad) in {"development": (X, y), "test": (X_test, y_test)}.items():
        pds = model.predict_proba(rows)[:, 1]
        expected = [bad.mean(), pds.mean(), 2 * roc_auc_score(bad, pds) - 1]
        expected.append(stats.ks_2samp(pds[bad == 1], pds[bad == 0]).statistic)
        assert_allclose(
            table.loc[name, ["bad_rate", "mean_pd", "gini", "ks"]].astype(float), expected
        )
        tail = stats.beta.cdf(pds.mean(), bad.sum() + 0.5, (1 - bad).sum() + 0.5)
        assert_allclose(table.loc[name, "level_p"], 2 * min(tail, 1 - tail))
    assert_allclose(table["benchmark_gini"], [np.nan, 2 * roc_auc_score(y_test, -old.values) - 1])
    assert "holds the rows of the fit" in sheets["page"]
    assert not said(sheets, "failure") + said(sheets, "warning")

    counts = pd.crosstab(X_test["housing"], y_test)
    woe = np.log(counts[0] / counts[0].sum() / (counts[1] / counts[1].sum()))
    found = (
        sheets["Bins"].query("sample == 'test' and feature == 'housing'").set_index("bin")["woe"]
    )
    shared = found.index.intersection(woe.index)
    assert len(shared)
    assert_allclose(found[shared], woe[shared])


def test_each_feature_shows_the_p_value_of_the_screen(loans, model, report):
    sheets = report(model, loans[1].data[FEATURES], loans[1].target)
    expected = model[0].summary()["p_value"]
    for sheet in ("Features", "Candidates"):
        found = sheets[sheet].set_index("feature")["screen_p"]
        assert_allclose(found, expected[found.index], rtol=1e-12)
    assert sheets["Features"]["contribution"].sum() == pytest.approx(1)
    assert "WOEBinner and ScorecardClassifier" in sheets["page"]


def test_contributions_are_those_of_the_points_as_rounded(loans, report):
    X, y = loans[0].data[["age", "utilisation"]], loans[0].target
    binner = sk.WOEBinner(bins={"age": [25, 30, 40, 50], "utilisation": [0.2, 0.4, 0.6]})
    classifier = sk.ScorecardClassifier(scaling=sk.ShiftSlope(50, -3), rounding="points")
    card = sk.Scorecard.from_estimator(make_pipeline(binner, classifier).fit(X, y))
    own = card.table().query("feature == 'age'")["points"].to_numpy()
    points = own[np.searchsorted([25, 30, 40, 50], X["age"], "right")]
    spreads = np.cov(points, [card.score_one(row) for row in X.to_dict("records")])
    found = report(card, X, y)["Features"].set_index("feature").loc["age"]
    assert found["contribution"] == pytest.approx(spreads[0, 1] / spreads[1, 1])
    assert found["gini"] == pytest.approx(2 * roc_auc_score(y, points) - 1)
    assert found["worst_points"] == own.max()


def test_the_workbook_is_laid_out_for_reading(loans, model, tmp_path):
    X, y, path = loans[1].data[FEATURES], loans[1].target, tmp_path / "tables.xlsx"
    sk.write_report(model, X, y, tmp_path / "page.html", workbook=path, title="=Retail")
    book = openpyxl.load_workbook(path)
    cover, *sheets = book.worksheets
    assert (cover["A1"].value, cover["A1"].data_type) == ("=Retail", "s")
    assert dict(cover.values)["Samples"] == "1 row(s)"
    links = [cell.hyperlink.location for cell in cover["A"] if cell.hyperlink]
    assert links == [f"'{sheet.title}'!A1" for sheet in sheets]
    for sheet in sheets:
        assert sheet.freeze_panes == "A2"
        assert all(cell.font.bold and "_" not in cell.value for cell in sheet[1])
    bins = {heading.value: cell for heading, cell in zip(*book["Bins"][1:2], strict=True)}
    formats = [bins[name].number_format for name in ("Count", "Bad rate", "WOE")]
    assert formats == ["#,##0", "0.00%", "0.000"]
    assert bins["Bad rate"].value == pytest.approx(bins["Bads"].value / bins["Count"].value, 1e-14)
    longest = max(len(cell.value) for cell in book["Bins"]["C"])
    assert book["Bins"].column_dimensions["C"].width > longest


def test_findings_come_first_and_worst_first_and_link_to_their_evidence(loans, model, report):
    X, y = loans[1].data[FEATURES], loans[1].target
    later = X.assign(utilisation=X["utilisation"] / 3)
    development = loans[0].data[FEATURES], loans[0].target
    sheets = report(model, X, y, samples={"development": development, "later": (later, y)})
    order = sheets["Findings"]["verdict"].map(["failure", "warning", "note"].index)
    assert order.is_monotonic_increasing
    assert "In “later”, the PDs are too low" in said(sheets, "failure")
    assert "utilisation" in said(sheets, "warning")
    assert "“test”" not in said(sheets, "failure")
    text = sheets["page"]
    assert re.findall('<h2 id="(.*?)"', text)[0] == "Findings"
    assert text.index('id="Calibration"') < text.index('id="Card"')
    assert set(re.findall('href="#(.*?)"', text)) <= set(re.findall(' id="(.*?)"', text))


def test_the_model_of_another_library_gets_its_variance_inflation(loans, report):
    X, y = loans[0].data[FEATURES], loans[0].target
    model = make_pipeline(sk.WOEBinner(), LogisticRegression()).fit(X, y)
    sheets = report(model, X, y)
    design = np.column_stack([np.ones(len(X)), model[0].transform(X)])
    expected = [variance_inflation_factor(design, k) for k in range(1, 5)]
    assert_allclose(sheets["Coefficients"]["vif"][1:], expected)


def test_the_warnings_of_the_fit_and_the_dropped_columns_are_kept(loans, report):
    X, y = loans[0].data[[*FEATURES, "loan_id", "region"]], loans[0].target
    X = X.assign(written_off=y * X["age"], flat=1)
    with pytest.warns(sk.ScorecardWarning):
        model = sk.scorecard_pipeline(exclude=["region"]).fit(X, y)
    sheets = report(model, X, y)
    assert "'written_off' tells goods from bads almost perfectly" in said(sheets, "warning")
    outcomes = sheets["Candidates"].set_index("feature")["outcome"]
    assert outcomes[["loan_id", "region"]].tolist() == ["identifier", "excluded"]
    assert outcomes["flat"].startswith("not split")


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.from_pandas])
def test_leaks_are_not_searched_for_segments(loans, model, report, frame):
    y, rng = loans[1].target, np.random.default_rng(0)
    X = (
        loans[1]
        .data[[*FEATURES, "region"]]
        .assign(
            recovered=y * rng.gamma(1, 300, len(y)) * (rng.random(len(y)) < 0.5),
            closed=(pd.Timestamp("2024") + pd.to_timedelta(rng.integers(99, size=len(y)), "D"))
            + pd.to_timedelta(y * 80, "D"),
            outcome=y.map({0: "paid", 1: "lost"}),
        )
    )
    sheets = report(model, frame(X), y)
    assert "Searched: region." in sheets["page"]
    assert "'recovered', 'closed', 'outcome'" in said(sheets, "note")
    chosen = report(model, frame(X), y, segment_features=["outcome", "age"])
    assert "Searched: age, outcome." in chosen["page"]
    assert "where outcome = " in said(chosen, "failure")


def test_a_payoff_is_not_searched_for_segments(loans, model, report):
    y, rng = loans[1].target, np.random.default_rng(0)
    is_paid = (y == 0) & (rng.random(len(y)) < 0.15)
    X = loans[1].data[[*FEATURES, "region"]]
    X = X.assign(
        paid=is_paid, paid_in=X["age"].where(is_paid), rare=is_paid & (is_paid.cumsum() < 9)
    )
    sheets = report(model, X, y)
    assert "Searched: region, rare." in sheets["page"]
    assert "'paid', 'paid_in'" in said(sheets, "note")


def test_a_changed_card_stands_beside_its_model(loans, model, report, tmp_path):
    X, y = loans[1].data[FEATURES], loans[1].target
    fitted = sk.Scorecard.from_estimator(model)
    youngest = fitted.table().iloc[0]
    card = fitted.calibrated(X, default_rate=0.03).with_edits({"age": {youngest["bin"]: 100}})
    card.with_grades(sk.RatingScale(["A", "B", "C"], [0.02, 0.05])).save(tmp_path / "card.json")
    sheets = report(model, X, y, card=sk.Scorecard.load(tmp_path / "card.json"))
    found = sheets["Samples"].loc[0, ["mean_pd", "fitted_mean_pd"]].astype(float)
    assert_allclose(found, [card.predict_pd(X).mean(), model.predict_proba(X)[:, 1].mean()])
    assert_allclose(
        sheets["Card"].loc[0, ["points", "model_points"]].astype(float), [100, youngest["points"]]
    )
    assert sheets["Edits"]["bin"].tolist() == [youngest["bin"]]
    assert "calibrated to a bad rate of 3.00%, with the points of 1 bin(s) set" in sheets["page"]
    shares = sheets["Card"].groupby("feature")["share"].sum()
    assert_allclose(shares, 1)

    other = sk.Scorecard.from_estimator(sk.scorecard_pipeline().fit(X, y))
    with pytest.raises(ValueError, match="does not come from this model"):
        report(model, X, y, card=other)


def test_the_users_words_stay_text(loans, report):
    statuses = loans[0].target.map({0: "paid", 1: "=lost()"}).mask(np.arange(6000) < 50, "<late>")
    target = sk.binary_target(statuses, bad="=lost()", good="paid")
    X = loans[0].data[target.keep][FEATURES].rename(columns={"age": "=1+1"})
    model = sk.scorecard_pipeline(bins={"=1+1": [30, 50]}).fit(X, target.y)
    options = {"definition": target, "left_out": {"=fraud": 7}, "notes": {"<b>": "<i>use"}}
    sheets = report(model, X, target.y, **options)
    assert sheets["Rows left out"].to_numpy().tolist() == [["Status <late>", 50], ["=fraud", 7]]
    assert sheets["Bins by hand"].to_numpy().tolist() == [["=1+1", "bins", "[30, 50]"]]
    assert "Bad is the status =lost(). Good is paid." in sheets["page"]
    assert "&lt;i&gt;use" in sheets["page"]
    assert "<late>" not in sheets["page"]


def test_the_rows_of_a_weighted_fit_need_their_weights(loans, report):
    X, y = loans[0].data[FEATURES], loans[0].target
    weights = np.where(y, 1.0, 5.0)
    routed = {f"{step}__sample_weight": weights for step in ("woebinner", "scorecardclassifier")}
    model = sk.scorecard_pipeline(weight_type="sampling").fit(X, y, **routed)
    test = loans[1].data[FEATURES].assign(w=np.where(loans[1].target, 1, 5)), loans[1].target
    with pytest.warns(sk.ScorecardWarning, match="without their weights"):
        report(model, *test, sample_weight="w", samples={"development": (X, y)})
    for development in ((X, y, weights), (X.assign(w=weights), y)):
        sheets = report(model, *test, sample_weight="w", samples={"development": development})
        assert_allclose(sheets["Samples"].loc[0, "bad_rate"], np.average(y, weights=weights))


@pytest.mark.xdist_group("dask")
def test_on_dask(client, loans, model, report):
    frames = [each.frame[[*FEATURES, "default"]] for each in loans]
    lazy = [pieces(frame, [0, 2500]) for frame in frames]
    found, expected = (
        report(
            model, test[FEATURES], test["default"], samples={"old": (old[FEATURES], old["default"])}
        )
        for old, test in (lazy, frames)
    )
    for sheet in ("Samples", "Gains", "Bins", "Calibration"):
        pd.testing.assert_frame_equal(found[sheet], expected[sheet])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"samples": [1]}, "must be a dict"),
        ({"samples": {"a": 1}}, "must be \\(X, y\\)"),
        ({"card": "card.json"}, "must be a Scorecard"),
        ({"definition": 3}, "definition must be text"),
        ({"left_out": 3}, "by reason"),
        ({"period": "age"}, "for a LifetimePD"),
        ({"cutoffs": "high"}, "cutoffs"),
        ({"workbook": "tables.csv"}, "must end in .xlsx"),
        ({"workbook": "absent/tables.xlsx"}, "folder does not exist"),
    ],
)
def test_a_mistake_leaves_the_old_page(loans, model, tmp_path, options, message):
    path = tmp_path / "page.html"
    path.write_text("old")
    with pytest.raises((TypeError, ValueError, OSError), match=message):
        sk.write_report(model, loans[1].data[FEATURES], loans[1].target, path, **options)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_the_bands_hold_the_default_rate_95_times_in_100():
    result = sk.calibration([0.1] * 400, None, [0] * 360 + [1] * 40, group_by=["a"] * 400)
    bounds = result.bands[["lowest_rate", "highest_rate"]].to_numpy()[0] * 400
    # By hand: 40 expected defaults, with a standard deviation of 6.
    assert bounds.round().tolist() == [29, 52]
    assert len(result.plot().ax_.collections) == 1


def test_a_notebook_shows_rates_as_percentages_with_the_findings():
    with pytest.warns(sk.ScorecardWarning):
        result = sk.calibration([0.25] * 4 + [np.nan], None, [0, 0, 0, 1, 1], group_by=["<a>"] * 5)
    view = result._repr_html_()
    assert all(text in view for text in ("25.00%", "&lt;a&gt;", "1 row(s) have no score"))
