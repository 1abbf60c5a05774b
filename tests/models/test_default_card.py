"""What scorecard_pipeline promises of a card, and how its settings give way to the user's."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import expit
from sklearn.metrics import roc_auc_score

from skscore import ScorecardWarning, ShiftSlope, WOEBinner, WorstBest, scorecard_pipeline
from skscore.datasets import make_portfolio
from tests.data import PORTFOLIOS, SPECIAL_CODES, load_portfolio
from tests.models.test_selection import inflation

LOANS = make_portfolio(3000)
X, Y = LOANS.data[["age", "income", "utilisation"]], LOANS.target


def normals(n_rows, n_columns, log_odds, seed=0):
    rng = np.random.default_rng(seed)
    X = pd.DataFrame(rng.normal(size=(n_rows, n_columns))).add_prefix("x")
    return X, (rng.random(n_rows) < expit(log_odds(X))).astype(int)


def ordinary_rows(model, table, name):
    binner = model[0]
    n_bins = len(binner.cuts_[name]) + 1 if name in binner.cuts_ else len(binner.groups_[name])
    return table[table["feature"] == name].head(n_bins)


@pytest.mark.filterwarnings("ignore::skscore.ScorecardWarning")
@pytest.mark.parametrize("name", ["german", "hmeq", "heloc", "polish"])
def test_a_default_card_on_real_data(name):
    X, y = load_portfolio(name)
    options = {"special_codes": SPECIAL_CODES.get(name), "bad_label": PORTFOLIOS[name][2]}
    model = scorecard_pipeline(**options).fit(X, y)
    card = model.card_
    table, counts = card.table(), model[0].bin_table()
    assert 5 <= len(card.features) <= 15
    assert (table["points"] % 1 == 0).all()
    assert max(inflation(model[0].transform(X)[list(card.features)])) <= 5
    for feature in card.features:
        points = ordinary_rows(model, table, feature)["points"]
        assert len(points) <= 6
        assert np.diff(points).all()
        assert ordinary_rows(model, counts, feature)[["good", "bad"]].min(axis=None) >= 5
    assert_array_equal(card.score_samples(X), model.score_samples(X))


def test_neighbours_with_equal_points_are_merged_and_the_model_is_fitted_again():
    X, y = normals(8000, 3, lambda X: -1.5 + X @ [0.8, 0.25, 0.2])
    X["year"], weights = np.arange(8000) % 3, np.arange(8000) % 2 + 1
    options = {"scaling": ShiftSlope(100, 3), "period": "year"}
    unrounded = scorecard_pipeline(**options).fit(X, y, weights)
    model = scorecard_pipeline(**options, rounding="points").fit(X, y, weights)
    table = model.card_.table()
    assert len(table) < len(unrounded.card_.table())
    for name in model.card_.features:
        assert np.diff(ordinary_rows(model, table, name)["points"]).all()
    by_hand = scorecard_pipeline(**options, rounding="points", bins=model[0].cuts_)
    assert_allclose(by_hand.fit(X, y, weights).predict_proba(X), model.predict_proba(X))
    pd.testing.assert_frame_equal(by_hand[0].period_table("x1"), model[0].period_table("x1"))
    lazy = dd.from_pandas(X.assign(y=y, w=weights), npartitions=2)
    on_dask = scorecard_pipeline(**options, rounding="points").fit(lazy[list(X)], lazy.y, lazy.w)
    for name in on_dask.card_.features:
        assert np.diff(ordinary_rows(on_dask, on_dask.card_.table(), name)["points"]).all()
    # Bins by hand stay, whatever their points.
    cuts = {"x1": [-1, 0, 0.02, 0.04, 0.06, 1]}
    assert scorecard_pipeline(bins=cuts).fit(X, y)[0].cuts_["x1"].tolist() == cuts["x1"]


@pytest.mark.parametrize("method", ["optimal", "monotone", "tree", "chimerge", "quantile"])
@pytest.mark.parametrize("bad_label", [0, 1])
def test_min_bads_holds_for_both_classes(method, bad_label):
    options = {"method": method, "bad_label": bad_label, "min_bin_size": 0.01}
    frame = X[["utilisation"]]
    assert WOEBinner(**options).fit(frame, Y).bin_table()[["good", "bad"]].min(axis=None) < 40
    table = WOEBinner(**options, min_bads=40).fit(frame, Y).bin_table()
    assert len(table) > 2
    assert table[["good", "bad"]].min(axis=None) >= 40


def test_min_bads_counts_rows_under_sampling_weights():
    # The last value has four bads, whose weights add up to far more than five rows' worth.
    x, y = np.repeat([0, 0, 1, 1], [500, 100, 100, 4]), np.repeat([0, 1, 0, 1], [500, 100, 100, 4])
    weights, frame = np.where((x == 1) & (y == 1), 20, 1), pd.DataFrame({"x": x})
    for least, n_cuts in ((4, 1), (5, 0)):
        binner = WOEBinner(min_bads=least, weight_type="sampling")
        assert len(binner.fit(frame, y, weights * 0.01).cuts_["x"]) == n_cuts
    assert "min_bads" in binner.summary().loc["x", "note"]
    assert len(WOEBinner(min_bads=5).fit(frame, y, weights).cuts_["x"]) == 1


@pytest.mark.parametrize("share", [0.015, 0.003])
@pytest.mark.parametrize("kind", [int, bool, str])
def test_a_rare_but_strong_flag_gets_its_bin(share, kind):
    flag = np.arange(20_000) < share * 20_000
    X, y = normals(20_000, 1, lambda X: -3.3 + 0.5 * X["x0"] + 2.8 * flag)
    X["flag"] = flag.astype(kind)
    pds = scorecard_pipeline().fit(X, y).predict_proba(X[flag])[:, 1]
    assert pds.mean() == pytest.approx(y[flag].mean(), abs=0.05)


@pytest.mark.parametrize(
    ("effect", "least", "most"),
    [
        (lambda x: 0.2 * x, 0, 0.1),
        (lambda x: 0.5 * x.clip(lower=0.5) - 0.35, 0, 0.1),
        (lambda x: 0.3 * (x**2 - 1), 0.8, 1),
    ],
    ids=["steady", "flat, then rising", "U"],
)
def test_a_turn_needs_clear_evidence(effect, least, most):
    trends = []
    for seed in range(15):
        X, y = normals(4000, 6, lambda X: -2.5 + effect(X).sum(axis=1), seed)
        trends += WOEBinner(conservative=True).fit(X, y).summary()["trend"].tolist()
    assert least <= np.isin(trends, ["peak", "valley"]).mean() <= most


def test_the_cost_of_the_limit_is_close_to_that_on_new_rows():
    (X, y), (X_new, y_new) = (
        normals(15_000, 30, lambda X: -1.5 + 0.2 * X.sum(axis=1), seed) for seed in (0, 1)
    )
    with pytest.warns(ScorecardWarning, match="The limit of 15 .* costs about"):
        limited = scorecard_pipeline().fit(X, y)
    free = scorecard_pipeline(max_features=None).fit(X, y)
    assert (len(limited.card_.features), len(free.card_.features)) == (15, 30)
    (finding,) = limited[-1].findings_
    areas = [roc_auc_score(y_new, model.predict_proba(X_new)[:, 1]) for model in (free, limited)]
    said = float(finding.text.split("costs about ")[1].split()[0])
    assert said == pytest.approx(2 * (areas[0] - areas[1]), rel=0.4)


@pytest.mark.parametrize("scaling", [None, ShiftSlope(0, 1), WorstBest(0, 10)])
def test_a_coarse_scale_is_not_rounded(scaling):
    given = scorecard_pipeline(scaling=scaling)
    set_later = scorecard_pipeline().set_params(scorecardclassifier__scaling=scaling)
    for model in (given, set_later):
        assert model.fit(X, Y).card_.rounding is None
        assert (model.score_samples(X) % 1).any()


def test_the_limit_on_features_gives_way():
    X, y = normals(4000, 20, lambda X: -1 + 0.3 * X.sum(axis=1))
    for options in ({"keep": list(X)}, {"selection": None}):
        assert len(scorecard_pipeline(**options).fit(X, y).card_.features) == 20
    with pytest.raises(ValueError, match="keep has 20 columns but max_features=15"):
        scorecard_pipeline(keep=list(X), max_features=15).fit(X, y)


def test_min_bads_does_not_hide_a_leak():
    with pytest.warns(ScorecardWarning) as said:
        model = scorecard_pipeline().fit(X.assign(written_off=Y), Y)
    assert model[0].summary().loc["written_off", "reason"] == "likely a leak"
    assert not any("strong predictor" in str(warning.message) for warning in said)


def test_there_is_no_p_value_that_ignores_the_binning():
    assert np.isnan(scorecard_pipeline().fit(X, Y)[-1].p_value_)
