from itertools import combinations

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import expit, logit
from sklearn.base import clone
from sklearn.metrics import log_loss, roc_auc_score
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import skscore as sk
from skscore import BinEditor, ScorecardWarning, ShortScorecard
from skscore._core.findings import collecting
from skscore.datasets import make_portfolio
from tests.card.engines import python_scorer
from tests.data import load_portfolio

LOANS = make_portfolio(5000, n_noise=8)
X, Y = LOANS.data.drop(columns=["application_date", "year"]), LOANS.target.to_numpy()
CODES = {"months_since_arrears": [-1, -9]}


@pytest.fixture(scope="module")
def model():
    return ShortScorecard(special_codes=CODES).fit(X, Y)


def draw(n, log_odds_of, seed=0, columns="abc"):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(rng.normal(size=(n, len(columns))), columns=list(columns))
    return frame, (rng.random(n) < expit(log_odds_of(frame))).astype(int)


def points_of(model, feature):
    table = model.card_.table()
    return table.loc[table["feature"] == feature, "points"].to_numpy()


def ordinary_bins(model, frame, y):
    """Each numeric feature's rows, bads and points by bin, counted from the printed cuts."""
    for feature, cuts in model.binner_.cuts_.items():
        if feature in model.selected_features_:
            values = frame[feature].to_numpy(float)
            known = ~np.isnan(values) & ~np.isin(values, CODES.get(feature, []))
            slots = np.searchsorted(cuts, values[known], side="right")
            rows, bads = (np.bincount(slots, w, len(cuts) + 1) for w in (None, y[known]))
            yield feature, rows, bads, points_of(model, feature)[: len(cuts) + 1]


def check_default_limits(model, frame, y):
    assert 0 < len(model.selected_features_) <= 12
    for feature, rows, bads, points in ordinary_bins(model, frame, y):
        assert len(rows) <= 5
        assert ((rows >= 0.02 * len(frame)) | (bads >= 30)).all(), feature
        assert min(bads.min(), (rows - bads).min()) >= 5, feature
        assert_array_equal(points, points.round())
        assert np.diff(points).all(), feature
        assert np.count_nonzero(np.diff(np.sign(np.diff(points)))) <= 1, feature
        assert points @ (rows - bads) / (rows - bads).sum() >= points @ bads / bads.sum(), feature


def test_the_default_card_keeps_its_limits_and_leaves_out_noise(model):
    check_default_limits(model, X, Y)
    assert not [name for name in model.selected_features_ if name.startswith(("noise", "loan_id"))]
    assert {"age", "income", "utilisation"} <= set(model.selected_features_)
    summary = model.summary()
    assert list(summary.index) == list(X.columns)
    assert summary.loc["loan_id", "reason"] == "identifier"
    assert (summary["used"] == (summary["reason"] == "")).all()
    points = model.card_.points(X)[model.selected_features_]
    covariances = points.cov().sum()
    assert_allclose(summary.loc[points.columns, "contribution"], covariances / covariances.sum())


@pytest.mark.parametrize("name", ["hmeq", "polish"])
def test_real_cards_keep_the_limits(name):
    frame, labels = load_portfolio(name)
    y = labels.to_numpy(int)
    fitted = ShortScorecard().fit(frame, y)
    check_default_limits(fitted, frame, y)
    assert fitted.predict_proba(frame)[:, 1].mean() == pytest.approx(y.mean(), rel=0.03)


def test_it_finds_true_steps_and_their_points():
    frame, y = draw(60_000, lambda f: -2 + 1.0 * (f.a >= 0) - 0.7 * (f.b >= 1))
    frame = frame.mul(2).apply(np.floor) / 2  # so that the true cuts are among the fine ones
    fitted = ShortScorecard(scaling=None, max_bins=2).fit(frame, y)
    assert fitted.selected_features_ == ["a", "b"]
    assert [fitted.binner_.cuts_[name].tolist() for name in "ab"] == [[0], [1]]
    assert_allclose([np.diff(points_of(fitted, n))[0] for n in "ab"], [-1, 0.7], atol=0.12)


def test_one_feature_gets_the_best_cuts_of_all_that_are_possible():
    rng = np.random.default_rng(1)
    level = rng.integers(0, 8, 80_000)
    true = np.array([0.02, 0.025, 0.08, 0.09, 0.1, 0.11, 0.3, 0.34])
    y = (rng.random(len(level)) < true[level]).astype(int)

    def loss(cuts):
        slots = np.searchsorted(cuts, level, side="right")
        return log_loss(y, (np.bincount(slots, y) / np.bincount(slots))[slots])

    fitted = ShortScorecard(max_bins=3).fit(pd.DataFrame({"level": level}), y)
    assert tuple(fitted.binner_.cuts_["level"]) == min(combinations(range(1, 8), 2), key=loss)


def test_it_is_calibrated_and_nearly_as_good_as_the_truth_on_new_rows():
    def truth(f):
        return -2.5 + 0.8 * f.a - 0.5 * f.b + 0.4 * f.c**2

    fitted = ShortScorecard().fit(*draw(20_000, truth))
    frame, y = draw(100_000, truth, seed=1)
    pds = fitted.predict_proba(frame)[:, 1]
    assert roc_auc_score(y, pds) > roc_auc_score(y, truth(frame)) - 0.02
    fifths = pd.qcut(logit(pds), 5, labels=False)
    assert_allclose(np.bincount(fifths, pds), np.bincount(fifths, y), rtol=0.12)
    assert fitted.summary()["trend"].tolist() == ["descending", "ascending", "peak"]


def test_a_feature_that_would_run_against_its_own_bad_rate_does_not():
    frame, y = draw(20_000, lambda f: -2 + 1.5 * f.a - 0.5 * (f.a + 0.7 * f.b), columns="ab")
    frame["b"] = frame.a + 0.7 * frame.b  # risky alone, but safe beside a
    assert np.corrcoef(frame.b, y)[0, 1] > 0.1
    fitted = ShortScorecard().fit(frame, y)
    with pytest.warns(ScorecardWarning, match="'b'"):
        assert np.diff(points_of(sk.JointScorecard().fit(frame, y), "b")).sum() > 0
    assert (np.diff(points_of(fitted, "b")) < 0).all()


@pytest.mark.parametrize("share", [0.01, 0.025])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_rare_strong_flag_enters_however_it_is_coded(share, sign):
    frame, y = draw(
        20_000, lambda f: -2.3 + 0.7 * f.a + 2 * (f.index < share * len(f)), columns="a"
    )
    frame["flag"] = sign * (frame.index < share * len(frame))
    assert ShortScorecard().fit(frame, y).selected_features_ == ["a", "flag"]


@pytest.mark.parametrize("keep", [None, ["VALUE"]])
def test_a_telling_missing_bin_stays_when_the_other_bins_would_run_backwards(keep):
    frame, labels = load_portfolio("hmeq")
    frame, y = frame[::2], labels[::2].to_numpy(int)
    fitted = ShortScorecard(keep=keep).fit(frame, y)
    check_default_limits(fitted, frame, y)
    assert points_of(fitted, "VALUE").argmin() == len(points_of(fitted, "VALUE")) - 1


def test_an_empty_column_has_its_own_reason():
    summary = ShortScorecard().fit(X[["age"]].assign(empty=np.nan), Y).summary()
    assert summary.loc["empty", "reason"] == "not split: all values are missing or special"


def test_a_column_that_the_limits_cannot_split_hides_no_other():
    frame, _ = draw(400, lambda f: f.a, columns="ab")
    y = (frame.a > 0).astype(int)
    frame["b"] += frame.a
    with pytest.warns(ScorecardWarning) as caught:
        fitted = ShortScorecard().fit(frame, y)
    assert fitted.selected_features_ == ["b"]
    assert any("because of min_bads" in str(warning.message) for warning in caught)
    assert fitted.summary().loc["a", "reason"].startswith("not split")


def test_pure_noise_rarely_gives_a_card_and_its_p_values_are_uniform():
    n_cards, p_values = 0, []
    for seed in range(30):
        frame, y = draw(600, lambda f: -1.5 + 0 * f.a, seed, "abcdefgh")
        with collecting():
            fitted = ShortScorecard().fit(frame, y)
        n_cards += bool(fitted.selected_features_)
        p_values += fitted.summary()["p_value"].tolist()
    assert n_cards <= 11  # the screen's false discovery rate of 20% allows 6 on average
    assert 0.01 < np.mean(np.array(p_values) < 0.05) < 0.09


def test_limits_by_column_and_a_trend_by_name():
    fitted = ShortScorecard(
        3,
        {"age": 2},
        min_bin_size={"income": 0.25},
        min_bads=60,
        trend={"utilisation": "descending"},
    ).fit(X[["age", "income", "utilisation"]], Y)
    found = {name: rest for name, *rest in ordinary_bins(fitted, X, Y)}
    assert len(found["age"][0]) == 2
    assert found["income"][0].min() >= 0.25 * len(X)
    assert 2 < len(found["utilisation"][0]) <= 5
    assert (np.diff(found["utilisation"][2]) < 0).all()
    assert min(bads.min() for _, bads, _ in found.values()) >= 60


def test_a_trend_that_costs_a_strong_column_is_pointed_out():
    with pytest.warns(ScorecardWarning, match="utilisation"):
        fitted = ShortScorecard(trend={"utilisation": "ascending"}).fit(
            X[["age", "utilisation"]], Y
        )
    assert fitted.selected_features_ == ["age"]


def test_keep_counts_towards_the_limit_and_changes_nothing_if_it_is_needless(model):
    with pytest.warns(ScorecardWarning, match="Forcing in 'purpose' has pushed .* off the card"):
        fitted = ShortScorecard(2, keep="purpose").fit(X, Y)
    assert len(fitted.selected_features_) == 2
    assert "purpose" in fitted.selected_features_
    needless = clone(model).set_params(keep=["age"]).fit(X, Y)
    pd.testing.assert_frame_equal(needless.card_.table(), model.card_.table())
    with pytest.warns(ScorecardWarning, match="same points"):
        ShortScorecard(keep="one").fit(X[["age"]].assign(one=1), Y)


def test_bins_by_hand_and_pooling_are_taken_as_given():
    groups = [sorted(set(X["purpose"].dropna()))[k::2] for k in range(2)]
    fitted = ShortScorecard(
        bins={"age": [23, 31, 37, 43, 49, 61], "purpose": groups},
        keep=["purpose"],
        special_codes=CODES,
        pool={"months_since_arrears": {-9: -1}},
    ).fit(X, Y)
    assert fitted.binner_.cuts_["age"].tolist() == [23, 31, 37, 43, 49, 61]
    assert sorted(fitted.binner_.groups_["purpose"]) == sorted(groups)
    points = fitted.card_.points(X)["months_since_arrears"]
    assert points[X["months_since_arrears"].isin([-1, -9])].nunique() == 1


def test_codes_that_never_occurred_share_one_neutral_row():
    frame, y = draw(3000, lambda f: -1.5 + f.a, columns="a")
    fitted = ShortScorecard(special_codes=[-9, -8, -7], scaling=None).fit(frame, y)
    assert len(fitted.card_.table()) == len(fitted.binner_.cuts_["a"]) + 2
    scores = fitted.score_samples(pd.DataFrame({"a": [-9.0, -8, -7]}))
    assert_allclose(scores, fitted.score_samples(frame).mean())


def test_the_path_has_the_gini_of_the_points_so_far(model):
    points, path = model.card_.points(X), model.path_
    assert sorted(path["feature"]) == sorted(model.selected_features_)
    for count, row in path.iterrows():
        so_far = points[list(path["feature"].iloc[:count])].sum(axis=1)
        assert row["gini"] == pytest.approx(2 * roc_auc_score(Y, -so_far) - 1, abs=0.005)
    assert path["n_rows"].iloc[-1] == len(model.card_.table())
    assert path["explained"].is_monotonic_increasing
    assert len(model.plot().ax_.get_yticklabels()) == len(path)


def test_sampling_weights_give_the_pds_of_the_population():
    frame, y = draw(60_000, lambda f: -3 + f.a - 0.5 * f.b)
    taken = (y == 1) | (np.arange(len(y)) % 10 == 0)
    weights = np.where(y == 1, 1.0, 10.0)[taken]
    fitted = ShortScorecard(weight_type="sampling").fit(frame[taken], y[taken], weights)
    assert fitted.selected_features_ == ["a", "b"]
    assert fitted.predict_proba(frame)[:, 1].mean() == pytest.approx(y.mean(), rel=0.04)


def test_under_sampling_weights_a_bin_needs_its_bads_as_rows():
    frame = pd.DataFrame({"a": np.repeat([0, 1], [2000, 100])})
    y = np.r_[np.arange(2000) < 1000, np.arange(100) < 3].astype(int)
    weights = np.where(frame["a"] & y, 40.0, 1.0)  # three bads that weigh as much as 120
    with collecting():
        fitted = ShortScorecard(weight_type="sampling", keep="a").fit(frame, y, weights)
    assert not len(fitted.binner_.cuts_["a"])


def with_ratio(n, seed=0):
    """Loans whose risk lies in the ratio of two amounts that nearly move together."""
    rng = np.random.default_rng(seed)
    value, share = rng.lognormal(11, 1, n).round(), rng.uniform(0.3, 1.1, n)
    frame = pd.DataFrame({"loan amount": (value * share).round(), "value": value})
    frame = frame.assign(age=rng.integers(18, 80, n), other=rng.lognormal(size=n))
    return frame, (rng.random(n) < expit(-5 + 5 * share - 0.02 * frame["age"])).astype(int)


def test_it_finds_a_ratio_and_the_card_works_it_out(tmp_path):
    (frame, y), (test, test_y) = with_ratio(6000), with_ratio(6000, seed=1)
    frame.loc[:50, "value"], frame.loc[51:90, "value"] = 0, -9
    fitted = ShortScorecard(max_ratios=2, special_codes=[-9]).fit(frame, y)
    assert fitted.card_.derived == {"value_per_loan amount": "value / `loan amount`"}
    truth = 5 * test["loan amount"] / test["value"] - 0.02 * test["age"]
    found = roc_auc_score(test_y, fitted.predict_proba(test)[:, 1])
    assert found > roc_auc_score(test_y, truth) - 0.02
    fitted.card_.save(tmp_path / "card.json")
    card = sk.Scorecard.load(tmp_path / "card.json")
    assert_array_equal(card.score_samples(test), fitted.score_samples(test))
    name = "value_per_loan amount"
    own = fitted.binner_.summary().loc[name, "p_value"]
    assert fitted.summary().loc[name, "p_value"] == pytest.approx(6 * own, abs=0)  # six pairs
    edited = BinEditor(fitted, frame, y).merge(name, 0, 1).model
    assert edited.binner_.cuts_[name].tolist() == fitted.binner_.cuts_[name][1:].tolist()


def test_ratios_beside_overrides():
    frame, y = with_ratio(4000)

    def found(**options):
        return list(ShortScorecard(max_ratios=1, **options).fit(frame, y).card_.derived)

    assert found(bins={"loan amount": [50_000]}) == found() == ["loan amount_per_value"]
    assert not found(exclude="loan amount_per_value")
    assert not found(exclude=["value_per_loan amount"])
    assert not found(trend={"loan amount": "descending"})


@pytest.mark.parametrize("form", ["weights", "sampling weights", "dask", "array"])
def test_the_ratio_is_found_in_any_form_of_the_rows(form):
    frame, y = with_ratio(4000)
    model, weights = ShortScorecard(max_ratios=1), None
    if "weights" in form:
        weights = np.arange(4000) % 3
        model.set_params(weight_type="sampling" if "sampling" in form else "frequency")
    elif form == "dask":
        frame, y = dd.from_pandas(frame, npartitions=3), dd.from_pandas(y, npartitions=3)
    else:
        frame = frame.to_numpy()
    model.fit(frame, y, weights)
    assert model.path_["feature"].iloc[0] in model.binner_.derived


def test_an_additive_truth_rarely_gets_a_ratio():
    n_found = 0
    for seed in range(20):
        frame, y = draw(1500, lambda f: -1.5 + f.a - 0.7 * f.b + 0.3 * f.c**2, seed, "abcde")
        fitted = ShortScorecard(max_ratios=2).fit(np.exp(frame / 2), y)
        n_found += bool(fitted.binner_.derived)
    assert n_found <= 1


def test_a_search_exports_and_the_report(model, tmp_path):
    search = GridSearchCV(ShortScorecard(), {"max_features": [1, 4]}, scoring=sk.ar, cv=2)
    assert search.fit(X.iloc[:, :8], Y).best_params_ == {"max_features": 4}
    model.card_.save(tmp_path / "card.json")
    card, some = sk.Scorecard.load(tmp_path / "card.json"), X.head(200)
    assert_array_equal(card.score_samples(some), model.score_samples(some))
    score = python_scorer(card)
    assert [score(row)["score"] for row in some.to_dict("records")] == model.score_samples(
        some
    ).tolist()
    sk.write_report(model, X, Y, tmp_path / "report.html")
    assert "ShortScorecard" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"max_features": 0}, "max_features"),
        ({"max_bins": {"agee": 3}}, "agee"),
        ({"max_ratios": -1}, "max_ratios"),
        ({"trend": "convex"}, "cannot hold the trend"),
        ({"keep": "age", "exclude": "age"}, "both keep and exclude"),
        ({"rounding": "up"}, "rounding"),
        ({"changes": ["merged"]}, "changes must be"),
    ],
)
def test_bad_parameters_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        ShortScorecard(**arguments).fit(X, Y)


def test_opening_the_editor_changes_nothing(model):
    editor = BinEditor(model, X, Y)
    pd.testing.assert_frame_equal(editor.model.card_.table(), model.card_.table())
    assert editor.summary()["n_bins"].drop("months_since_arrears").max() <= 6
    assert editor.model.card_.changes.empty


def test_an_edit_fixes_the_bins_and_refits_the_points(model):
    before = model.binner_.cuts_
    editor = BinEditor(model, X, Y).merge("age", 0, 1, reason="Too few bads").drop("income")
    edited = editor.split("utilisation", 0.123).include("noise_1").model
    cuts = edited.binner_.cuts_
    assert cuts["age"].tolist() == before["age"][1:].tolist()
    assert cuts["utilisation"].tolist() == sorted([0.123, *before["utilisation"]])
    assert_array_equal(cuts["months_since_arrears"], before["months_since_arrears"])
    assert set(edited.selected_features_) == {*model.selected_features_, "noise_1"} - {"income"}
    assert edited.predict_proba(X)[:, 1].mean() == pytest.approx(Y.mean(), rel=0.02)
    assert edited.card_.changes["change"].tolist() == ["merge", "drop", "split", "include"]
    namespace = {}
    exec(editor.code(), namespace)
    rebuilt = namespace["model"].fit(X, Y)
    pd.testing.assert_frame_equal(rebuilt.card_.table(), edited.card_.table())


def test_the_editor_takes_an_unfitted_model_after_other_steps_and_weights_by_name():
    frame = X[["age", "income"]].assign(w=1 + np.arange(len(X)) % 3)
    pipeline = make_pipeline(FunctionTransformer(), ShortScorecard())
    edited = BinEditor(pipeline, frame, Y, "w").set_bins("age", [30, 50]).model
    expected = ShortScorecard(bins={"age": [30, 50], "income": edited[-1].bins["income"]})
    expected.fit(frame[["age", "income"]], Y, frame["w"])
    assert_array_equal(edited.score_samples(frame), expected.score_samples(frame))
