"""Making a card, and scoring with it."""

import pickle
import subprocess
import sys
from dataclasses import FrozenInstanceError
from decimal import Decimal
from itertools import product
from xml.etree import ElementTree

import joblib
import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.exceptions import NotFittedError
from sklearn.feature_selection import SelectKBest
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from skscore import (
    JointScorecard,
    PointsOddsPDO,
    Scorecard,
    ScorecardClassifier,
    ScorecardWarning,
    ShiftSlope,
    WOEBinner,
    WorstBest,
)
from skscore.datasets import make_portfolio
from tests.card.cards import APPLICANTS, VERSION_1, WOE_VERSION_1, card_on
from tests.data import load_portfolio, reference
from tests.models.problems import assert_as_printed


@pytest.fixture(scope="module")
def loans():
    generated = make_portfolio(2000)
    return generated.data[["age", "income", "housing"]], generated.target


def test_published_scores_and_points():
    published, (X, y) = reference("scorecard")["stepwise"], load_portfolio("credit_card")
    card = Scorecard.from_estimator(
        make_pipeline(WOEBinner("monotone"), ScorecardClassifier()).fit(X, y)
    )
    assert_allclose(
        card.score_samples(X[9:19]), published["unscaled_scores_CustID_10_to_19"], atol=5e-5
    )
    assert_as_printed(card.points(X).iloc[9], published["unscaled_points_CustID_10"])


def test_published_points_of_a_missing_bin():
    published = reference("scorecard")["missing_bin"]
    counts = published["good"] + published["bad"]
    X = pd.DataFrame({"age": np.repeat([20, *published["cuts"], -1] * 2, counts)})
    X = X.assign(**{f"other {k}": np.arange(len(X)) % 2 for k in range(6)})
    y = np.repeat([0] * 9 + [1] * 9, counts)
    binner = WOEBinner(bins={"age": published["cuts"]}, valid_range={"age": (0, None)}).fit(X, y)
    card = Scorecard.from_coefficients(binner, [0.57421] + [1] * 6, 0.70229)
    table = card.with_points(scaling=PointsOddsPDO(500, 2, 50)).table()
    # Printing takes 0.0005 from the points, and the five decimals of the inputs up to 0.0003.
    assert_allclose(table["points"][:9], published["points"], rtol=0, atol=0.0008)
    assert table["bin"][8] == "<missing>"


@pytest.mark.parametrize(
    ("scaling", "rounding", "base_points"),
    list(
        product(
            [None, PointsOddsPDO(600, 50, 20), ShiftSlope(5, -30), WorstBest(0, 100)],
            [None, "points", "score"],
            [False, True],
        )
    ),
)
def test_points_summed_from_the_table_equal_the_score(loans, scaling, rounding, base_points):
    X, y = loans
    final = ScorecardClassifier(None, scaling=scaling, rounding=rounding, base_points=base_points)
    model = make_pipeline(WOEBinner(), final).fit(X, y)
    card = Scorecard.from_estimator(model)
    points = card.table().set_index(["feature", "bin"])["points"]
    labels = WOEBinner(output="label").fit_transform(X, y)
    totals = sum(points[name][labels[name]].to_numpy() for name in X) + points.get(
        ("(Base points)", ""), 0
    )
    extremes = points.groupby("feature").agg(["min", "max"]).sum().to_numpy()
    if rounding == "score":
        totals, extremes = (np.sign(v) * np.floor(np.abs(v) + 0.5) for v in (totals, extremes))
    assert_allclose(card.score_samples(X), totals, atol=1e-9)
    assert_array_equal(card.score_samples(X), model.score_samples(X))
    assert_allclose(card.score_range, extremes, atol=1e-9)


def test_scalings_mean_what_they_say(loans):
    X, y = loans
    card = Scorecard.from_coefficients(WOEBinner().fit(X, y), {"age": 1, "income": 0.5}, 2)
    odds = 1 / card.predict_pd(X) - 1
    assert card.features == ("age", "income")
    assert_allclose(
        card.with_points(scaling=PointsOddsPDO(600, 50, 20)).score_samples(X),
        600 + 20 * np.log2(odds / 50),
    )
    inverted = card.with_points(scaling=WorstBest(100, 0))
    assert inverted.score_range == pytest.approx((0, 100), abs=1e-9)
    assert inverted.score_samples(X).argmax() == odds.argmin()


@pytest.mark.parametrize(
    ("missing", "points"), [("zero_woe", 0), ("min_points", -8), ("max_points", 6)]
)
def test_missing_policies_leave_a_missing_bin_alone(missing, points):
    card = Scorecard.load(VERSION_1).with_points(missing=missing)
    assert card.score_one({"age": None, "home": None}) == 540 - 5 + points


def test_score_one_warns_and_refuses_as_a_batch_does():
    card = Scorecard.load(VERSION_1)
    with pytest.warns(ScorecardWarning, match="'home' in 1 row"):
        assert np.isnan(card.score_one({"age": 40, "home": "boat"}))
    with pytest.raises(TypeError, match="'age' held numbers in training but now holds text"):
        card.score_one({"age": "40", "home": "own"})
    with pytest.raises(ValueError, match="no column 'home'. Did you mean 'Home'"):
        card.score_one({"age": 40, "Home": "own"})


def test_selectors_and_scikit_learns_regression(loans):
    X, y = loans[0], loans[1].map({0: "good", 1: "bad"})
    model = make_pipeline(WOEBinner(), SelectKBest(k=2), LogisticRegression()).fit(X, y)
    assert_allclose(Scorecard.from_estimator(model).predict_proba(X), model.predict_proba(X))
    with pytest.raises(TypeError, match="Got WOEBinner, StandardScaler"):
        Scorecard.from_estimator(
            make_pipeline(WOEBinner(), StandardScaler(), LogisticRegression()).fit(X, y)
        )
    with pytest.raises(NotFittedError):
        Scorecard.from_estimator(make_pipeline(WOEBinner(), ScorecardClassifier()))


def test_a_new_process_scores_alike(loans, tmp_path):
    X, y = loans
    model = make_pipeline(WOEBinner(), ScorecardClassifier(scaling=WorstBest(1, 9))).fit(X, y)
    card = Scorecard.from_estimator(model)
    card.save(tmp_path / "card.json")
    joblib.dump((model, card, X), tmp_path / "all.joblib")
    code = (
        "import joblib, pickle, sys, skscore; *models, X = joblib.load('all.joblib');"
        "models.append(skscore.Scorecard.load('card.json'));"
        "pickle.dump([(m.score_samples(X), m.predict_proba(X)) for m in models], sys.stdout.buffer)"
    )
    for scores, probabilities in pickle.loads(
        subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path)
    ):
        assert_array_equal(scores, model.score_samples(X))
        assert_array_equal(probabilities, model.predict_proba(X))


def test_searches_and_frozen_steps_are_unwrapped(loans):
    X, y = loans
    model = make_pipeline(WOEBinner(), ScorecardClassifier(scaling=PointsOddsPDO(600, 50, 20)))
    search = GridSearchCV(model, {"woebinner__max_bins": [2, 4]}, cv=2, scoring="roc_auc").fit(X, y)
    frozen_binner = make_pipeline(
        FrozenEstimator(WOEBinner().fit(X, y)), "passthrough", ScorecardClassifier()
    )
    for fitted in (
        search,
        FrozenEstimator(search),
        frozen_binner.fit(X, y),
        make_pipeline(JointScorecard()).fit(X, y),
    ):
        card = Scorecard.from_estimator(fitted)
        assert_array_equal(card.score_samples(X), fitted.score_samples(X))
        assert_array_equal(card.predict_proba(X), fitted.predict_proba(X))


def test_labels_are_the_models_and_must_include_the_binners_bad_label(loans):
    X, y = loans
    binner = FrozenEstimator(WOEBinner().fit(X, y))
    model = make_pipeline(binner, LogisticRegression()).fit(X, 2 * y - 1)
    assert Scorecard.from_estimator(model).classes_.tolist() == [-1, 1]
    with pytest.raises(ValueError, match="takes 1 for the default.*'good', 'late'"):
        Scorecard.from_estimator(model.fit(X, y.map({0: "good", 1: "late"})))


@pytest.mark.parametrize(
    ("coefficients", "message"),
    [
        ({"agee": 1}, "Did you mean 'age'"),
        ([1, 1], "one number for each of the 3"),
        ({"age": np.nan}, "must be a finite number"),
    ],
)
def test_wrong_coefficients(loans, coefficients, message):
    with pytest.raises(ValueError, match=message):
        Scorecard.from_coefficients(WOEBinner().fit(*loans), coefficients, 0)


def test_a_card_is_frozen_and_independent_of_a_later_fit(loans):
    X, y = loans
    model = make_pipeline(WOEBinner(), ScorecardClassifier()).fit(X, y)
    card, scores = Scorecard.from_estimator(model), model.score_samples(X)
    model.fit(X[:1000], y[:1000])
    card.with_points(scaling=ShiftSlope(1, 2), missing="no_score")
    assert_array_equal(card.score_samples(X), scores)
    assert len(pickle.dumps(card)) < 3000
    with pytest.raises(FrozenInstanceError):
        card.intercept = 0


@pytest.mark.parametrize(
    "change", [{"missing": "zero"}, {"rounding": "up"}, {"scaling": (600, 50, 20)}]
)
def test_wrong_points_parameters(change):
    with pytest.raises(ValueError, match=next(iter(change))):
        Scorecard.load(VERSION_1).with_points(**change)


def test_least_points_are_the_safest_when_low_scores_are_safe():
    card = Scorecard.load(VERSION_1).with_points(scaling=ShiftSlope(500, -20), missing="min_points")
    assert card.score_one({"age": 40, "home": None}) == 460 - 10 - 6


@pytest.mark.parametrize(
    "convert",
    [
        lambda X: X.astype(object),
        lambda X: X.astype({"age": "Float64", "home": "string[pyarrow]"}),
        lambda X: X.astype(
            {"age": "float32", "home": pd.CategoricalDtype(["own", "other", "rent", "unused"])}
        ),
        lambda X: X.assign(age=[Decimal(str(age)) for age in X["age"]]),
        lambda X: X[["home", "age"]].assign(extra=pd.Timestamp(0)).set_axis([7] * len(X)),
        pl.from_pandas,
    ],
)
def test_the_type_and_order_of_columns_do_not_matter(convert):
    scores = Scorecard.load(VERSION_1).score_samples(convert(APPLICANTS))
    assert_array_equal(scores, [519, 556, 526, 527, np.nan])


@pytest.mark.parametrize("gap", [None, np.nan, pd.NA, pd.NaT, np.float32("nan")])
def test_every_spelling_of_a_gap(gap):
    card, row = Scorecard.load(VERSION_1).with_points(missing="zero_woe"), {"age": gap, "home": gap}
    assert card.score_one(row) == card.score_samples(pd.DataFrame([row]))[0] == 535


def test_points_keep_the_index_and_the_kind_of_frame():
    card = Scorecard.load(VERSION_1)
    assert card.points(APPLICANTS).loc["v"].to_dict() == {
        "(Base points)": 540,
        "age": -13,
        "home": -8,
    }
    assert card.points(pl.from_pandas(APPLICANTS)).row(1) == (540, 10, 6)
    assert card.points(APPLICANTS[:0]).shape == (0, 3)
    assert card.predict_proba(APPLICANTS[:0]).shape == (0, 2)
    with pytest.raises(ValueError, match="more than one column 'age'"):
        card.points(APPLICANTS[["age", "age", "home"]])


def test_arrays_and_integer_column_names(loans):
    X, y = loans[0][["age", "income"]].to_numpy(), loans[1]
    for data, names in ((X, ["x0", "x1"]), (pd.DataFrame(X), [0, 1])):
        model = make_pipeline(WOEBinner(), ScorecardClassifier(None)).fit(data, y)
        card, scores = Scorecard.from_estimator(model), model.score_samples(data)
        assert_array_equal(card.score_samples(data), scores)
        assert card.score_one(dict(zip(names, X[0], strict=True))) == scores[0]


def test_unknown_values_can_be_errors():
    card, row = Scorecard.load(WOE_VERSION_1), {"ratio": 1, "term": 12, "owner": None}
    with pytest.raises(ValueError, match="'owner' has 1 missing"):
        card.score_one(row)
    assert card.with_points(missing="zero_woe").score_one(row) == 630


def test_html_shows_text_as_text():
    card = card_on({"<b>&</b>": ["<script>alert(1)</script>", "a & b"]})
    table = ElementTree.fromstring(card._repr_html_())
    assert {cell.tag for cell in table.iter()} <= {
        "table",
        "caption",
        "thead",
        "tbody",
        "tr",
        "th",
        "td",
    }
    assert {"<b>&</b>", "<script>alert(1)</script>", "a & b", "<unknown>"} <= set(table.itertext())


def test_plot_has_a_panel_for_each_feature():
    assert [ax.get_title() for ax in Scorecard.load(VERSION_1).plot().axes_] == ["age", "home"]
