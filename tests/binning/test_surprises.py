"""Scoring warns of a column that cannot be what training saw, and of nothing else."""

import numpy as np
import pytest
from sklearn.inspection import partial_dependence
from sklearn.pipeline import make_pipeline

from skscore import Scorecard, ScorecardClassifier, ScorecardWarning, WOEBinner
from skscore.datasets import make_portfolio
from tests.data import PORTFOLIOS, load_portfolio

LOANS = make_portfolio(4000)
X = LOANS.data.iloc[:, 3:]


@pytest.fixture(scope="module", params=["pipeline", "card"])
def model(request):
    binner = WOEBinner(special_codes={"months_since_arrears": [-1, -9]})
    fitted = make_pipeline(binner, ScorecardClassifier(None)).fit(X, LOANS.target)
    return fitted if request.param == "pipeline" else Scorecard.from_estimator(fitted)


@pytest.mark.parametrize("n_rows", [40, 4000])
@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("utilisation", lambda v: v * 100, "is far outside"),
        ("utilisation", lambda v: v.where(v.index % 3 > 0, v * 100), "is far outside"),
        ("income", lambda v: v / 1000, "is far outside"),
        ("income", lambda v: v * 100, "is far outside"),
        ("months_with_bank", lambda v: v / 100, "is far outside"),
        ("months_since_arrears", lambda v: v.where(v < 0, v * 30), "is far outside"),
        ("age", lambda v: np.nan, "is missing in .* none was"),
        ("income", lambda v: np.nan, f"is missing in .* at most {X.income.isna().mean():.0%} were"),
        ("housing", lambda v: None, "is missing in"),
    ],
)
def test_warnings(model, name, change, message, n_rows):
    odd = X[:n_rows].assign(**{name: change(X[name][:n_rows])})
    with pytest.warns(ScorecardWarning, match=f"'{name}' {message}") as caught:
        model.predict_proba(odd)
    assert len(caught) == 1


def test_single_rows_outliers_and_segments_are_quiet(model):
    new = make_portfolio(3000, random_state=1).data.iloc[:, 3:]
    batches = [
        new[:1].assign(utilisation=83.7, age=np.nan),
        new.assign(income=new["income"].where(new.index % 100 > 0, 1e9)),
        new.assign(amount=new["amount"] * 2),
        new.query("age < 25"),
        new.query("utilisation == 0 or utilisation > 0.9"),
        new.query("months_since_arrears == -9"),
        new.nlargest(50, "income"),
    ]
    assert all(np.isfinite(model.predict_proba(batch)).all() for batch in batches)


@pytest.mark.filterwarnings("ignore:Categories unseen")
@pytest.mark.parametrize("name", PORTFOLIOS)
def test_batches_of_real_data_are_quiet(name):
    rows, y = load_portfolio(name)
    order = np.random.default_rng(0).permutation(len(rows))
    binner = WOEBinner().fit(rows.iloc[order[:500]], y.iloc[order[:500]])
    for size in (5, 10, 50, 30_000):
        for start in range(500, min(len(rows), 500 + 15 * size), size):
            assert len(binner.transform(rows.iloc[order[start : start + size]]))


def test_a_segment_with_one_undeclared_code_is_quiet():
    binner = WOEBinner(bins={"months_since_arrears": [0, 24, 60]})
    binner.fit(X[["months_since_arrears"]], LOANS.target)
    assert binner.transform(X.query("months_since_arrears == -1")).nunique().item() == 1


@pytest.mark.parametrize("change", [{"income": np.nan}, {"utilisation": 0.004}])
def test_a_what_if_grid_is_one_applicant(model, change):
    grid = X.dropna().iloc[[0] * 60].assign(age=np.arange(20, 80), **change)
    assert np.isfinite(model.predict_proba(grid)).all()
    # Different applicants have different values, and one value for all is set by hand.
    ((name, value),) = change.items()
    with pytest.warns(ScorecardWarning, match=f"'{name}' is"):
        model.predict_proba(X[:60].assign(age=40, **{name: value * np.linspace(0.5, 1, 60)}))
    with pytest.warns(ScorecardWarning, match="'utilisation' is far outside"):
        model.predict_proba(grid.assign(utilisation=83.7))


@pytest.mark.parametrize("features", [["utilisation"], ["utilisation", "age"]])
def test_partial_dependence_on_the_training_rows_is_quiet(features):
    rows = X.astype({"age": float})[:300]
    model = make_pipeline(WOEBinner(shrinkage=5), ScorecardClassifier()).fit(X, LOANS.target)
    found = partial_dependence(model, rows, features, grid_resolution=3)
    assert np.ptp(found["average"]) > 0.02
