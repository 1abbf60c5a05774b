"""The same estimators on a real cluster of worker processes."""

import os
import signal

import dask.dataframe as dd
import joblib
import numpy as np
import pandas as pd
import pytest
from dask import delayed
from distributed import Client, LocalCluster, get_task_stream
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.frozen import FrozenEstimator
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import GridSearchCV, StratifiedKFold
from sklearn.pipeline import make_pipeline

from skscore import (
    ConstrainedScorecard,
    JointScorecard,
    Scorecard,
    ScorecardClassifier,
    ScorecardWarning,
    ShortScorecard,
    WOEBinner,
    ks,
)
from skscore.datasets import make_portfolio

pytestmark = pytest.mark.xdist_group("dask")

FEATURES = ["age", "income", "utilisation", "months_since_arrears", "housing", "employment"]


def pieces(frame, edges):
    parts = [delayed(frame.iloc[a:b]) for a, b in zip(edges, [*edges[1:], None], strict=True)]
    return dd.from_delayed(parts, meta=frame[:0])


@pytest.fixture(scope="module")
def frame():
    """Sorted so that some partitions hold one class, and gaps and one level lie in just one."""
    loans = make_portfolio(6000).frame[[*FEATURES, "default"]]
    loans = loans.assign(weight=np.random.default_rng(0).choice([0, 0.5, 2], len(loans)))
    loans.loc[:199, ["housing", "age"]] = "boat", np.nan
    return pd.concat([loans[:200], loans[200:].sort_values("default")], ignore_index=True)


@pytest.fixture
def awkward(frame):
    return pieces(frame, [0, 0, 200, 201, 3000, 3000, 5600])


def fit(model, data, weighted):
    weights = data["weight"] if weighted else None
    steps = [f"{name}__" for name in model.named_steps] if hasattr(model, "steps") else [""]
    params = {f"{step}sample_weight": weights for step in steps}
    return clone(model).fit(data[FEATURES], data["default"], **params)


@pytest.mark.parametrize("method", ["optimal", "monotone", "tree", "chimerge", "uniform"])
def test_bins_equal_those_in_memory(client, frame, awkward, method):
    binner = WOEBinner(method, special_codes=[-1, -9], valid_range={"age": (20, None)})
    weighted = method == "optimal"
    lazy, expected = fit(binner, awkward, weighted), fit(binner, frame, weighted)
    pd.testing.assert_frame_equal(lazy.bin_table(), expected.bin_table())


@pytest.mark.parametrize(
    "model",
    [
        make_pipeline(WOEBinner(), ScorecardClassifier()),
        make_pipeline(WOEBinner(), ConstrainedScorecard(0, 0.9)),
        JointScorecard(trend={"income": "ascending"}, max_bins=6),
        ShortScorecard(3, bins={"income": [20_000, 40_000]}, rounding=None),
    ],
    ids=["stepwise", "constrained", "joint", "short"],
)
@pytest.mark.parametrize("weighted", [False, True])
def test_models_equal_those_in_memory(client, frame, awkward, model, weighted):
    lazy, expected = fit(model, awkward, weighted), fit(model, frame, weighted)
    tables = [Scorecard.from_estimator(fitted).table() for fitted in (lazy, expected)]
    pd.testing.assert_frame_equal(*tables, atol=1e-8, rtol=0)
    assert_allclose(lazy.predict_proba(awkward).compute(), expected.predict_proba(frame), atol=1e-8)


def test_many_distinct_values_are_summarised_within_the_stated_error(client):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"a": np.sort(rng.lognormal(size=200_000)), "b": rng.normal(size=200_000)})
    frame["y"] = rng.logistic(size=len(frame)) < np.log(frame["a"]) + frame["b"] - 2
    data = dd.from_pandas(frame, npartitions=7)
    table = WOEBinner("quantile").fit(data[["a", "b"]], data["y"]).bin_table()
    below = (table["good"] + table["bad"]).groupby(table["feature"]).cumsum() / len(frame)
    assert_allclose(below, np.tile(np.arange(1, 11) / 10, 2), atol=8 / 4096)

    model, X, y = (
        make_pipeline(WOEBinner(), ScorecardClassifier(None)),
        frame[["a", "b"]],
        frame["y"],
    )
    lazy = clone(model).fit(data[["a", "b"]], data["y"])
    areas = [roc_auc_score(y, fitted.predict_proba(X)[:, 1]) for fitted in (lazy, model.fit(X, y))]
    assert areas[0] == pytest.approx(areas[1], abs=0.001)
    same_bins = make_pipeline(FrozenEstimator(lazy[0]), ScorecardClassifier(None)).fit(X, y)
    assert_allclose(lazy[-1].coef_, same_bins[-1].coef_, atol=1e-8, rtol=0)


def test_the_bootstrap_spreads_as_theory_says(client, frame, awkward):
    model = make_pipeline(
        WOEBinner(), ConstrainedScorecard(n_bootstrap=16, random_state=0, n_jobs=2)
    )
    fitted = fit(model, awkward, weighted=False)[-1]
    summary = fitted.summary()
    z = (fitted.bootstrap_ - summary["estimate"]) / summary["std_error"]
    assert np.sqrt((z**2).mean(axis=None)) == pytest.approx(1, abs=0.25)


def test_rows_with_gaps_are_left_out(client, frame, awkward):
    columns, model = ["age", "utilisation"], ScorecardClassifier(None)
    with pytest.warns(ScorecardWarning, match="Left out 200 of 6,000|wrong sign"):
        found = [
            clone(model).fit(data[columns], data["default"]).coef_ for data in (awkward, frame)
        ]
    assert_allclose(*found, atol=1e-8)


def test_transform_and_scoring_are_lazy(client, frame, awkward):
    model = fit(make_pipeline(WOEBinner(), ScorecardClassifier()), frame, weighted=False)
    card = Scorecard.from_estimator(model)
    with get_task_stream(client) as stream:
        lazy = [model[0].transform(awkward), card.points(awkward), card.score_samples(awkward)]
    assert stream.data == []
    expected = [model[0].transform(frame), card.points(frame), card.score_samples(frame)]
    model.fit(frame[FEATURES][::2], frame["default"][::2])  # must not reach what is pending
    for pending, values in zip(lazy, expected, strict=True):
        assert_array_equal(pending.compute(), values)


def test_parquet_columns_stay_paired(client, frame, tmp_path):
    dd.from_pandas(frame, npartitions=9).to_parquet(tmp_path)
    data = dd.read_parquet(tmp_path)
    found = fit(WOEBinner(), data[data["utilisation"] > 0.1], weighted=True).bin_table()
    expected = fit(WOEBinner(), frame[frame["utilisation"] > 0.1], weighted=True).bin_table()
    pd.testing.assert_frame_equal(found, expected)


def test_rows_that_cannot_be_paired_are_refused(client, frame, awkward):
    with pytest.raises(TypeError, match="X is a Dask collection but y is not"):
        WOEBinner().fit(awkward[FEATURES], frame["default"])
    with pytest.raises(ValueError, match="y has 2 partitions"):
        WOEBinner().fit(awkward[FEATURES], pieces(frame, [0, 9])["default"])
    with pytest.raises(ValueError, match="Rows pair by position"):
        WOEBinner().fit(pieces(frame, [0, 8])[FEATURES], pieces(frame, [0, 9])["default"])


def test_a_search_runs_on_the_cluster_through_joblib(client, frame):
    model = make_pipeline(WOEBinner(), ScorecardClassifier())
    folds = StratifiedKFold(2, shuffle=True, random_state=0)
    search = GridSearchCV(model, {"woebinner__max_bins": [3, 6]}, scoring=ks, cv=folds)
    expected = clone(search).fit(frame[FEATURES], frame["default"]).cv_results_["mean_test_score"]
    with joblib.parallel_config(backend="dask"), get_task_stream(client) as stream:
        search.set_params(n_jobs=2).fit(frame[FEATURES], frame["default"])
    assert any("_fit_and_score" in str(task["key"]) for task in stream.data)
    assert_allclose(search.cv_results_["mean_test_score"], expected)


def test_a_worker_killed_during_the_fit_changes_nothing(frame, awkward, monkeypatch):
    from skscore.models.training import Training

    model = make_pipeline(WOEBinner(), ScorecardClassifier(None))
    expected = fit(model, frame, weighted=False)[-1].coef_
    one_pass, passes = Training.quadratic, []
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(host="127.0.0.1", **options) as cluster, Client(cluster) as client:
        processes = client.run(os.getpid)

        def pass_after_killing(*arguments, **keywords):
            passes.append(None)
            if len(passes) == 2:
                held = client.has_what()
                os.kill(processes[max(held, key=lambda worker: len(held[worker]))], signal.SIGKILL)
            return one_pass(*arguments, **keywords)

        monkeypatch.setattr(Training, "quadratic", pass_after_killing)
        found = fit(model, awkward, weighted=False)[-1].coef_
        client.wait_for_workers(2)
        assert set(client.run(os.getpid).values()) != set(processes.values())
    assert_allclose(found, expected, atol=1e-8, rtol=0)
