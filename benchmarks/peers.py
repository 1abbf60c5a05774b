"""Our model and optbinning's, set up alike."""

import warnings
from typing import Any

import pandas as pd
from optbinning import BinningProcess
from optbinning import Scorecard as PeerScorecard
from sklearn.feature_selection import RFE
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.pipeline import Pipeline, make_pipeline

from benchmarks.portfolio import portfolio
from skscore import PointsOddsPDO, ScorecardClassifier, WOEBinner

N_JOBS = 2
MOST_FEATURES, MOST_BINS = 15, 6


def classic_pipeline(selection: str | None = None) -> Pipeline:
    scaling = PointsOddsPDO(600, 50, 20)
    model = ScorecardClassifier(selection, scaling=scaling, n_jobs=N_JOBS)
    return make_pipeline(WOEBinner(n_jobs=N_JOBS), model)


def binning_process(
    X: pd.DataFrame,
    n_jobs: int | None,
    *,
    screen: bool = False,
    top: int | None = None,
    special_codes: list[int] | None = None,
    **fit_params: Any,
) -> BinningProcess:
    """Missing and special values get their own WOE, as with us; optbinning's default for them is 0.

    `screen` keeps the columns with an IV of at least 0.02, and `top` that many of the highest IV.
    """
    criteria: dict[str, Any] = {"min": 0.02} if screen else {}
    if top is not None:
        criteria |= {"strategy": "highest", "top": top}
    own_woe = {"metric_missing": "empirical", "metric_special": "empirical"}
    return BinningProcess(
        list(X),
        categorical_variables=list(X.select_dtypes(exclude="number")),
        selection_criteria={"iv": criteria} if criteria else None,
        special_codes=special_codes and {str(code): [code] for code in special_codes},
        binning_fit_params=dict.fromkeys(X, fit_params),
        binning_transform_params=dict.fromkeys(X, own_woe),
        n_jobs=n_jobs,
    )


def peer_of_equal_size(X: pd.DataFrame, n_jobs: int | None, **binning: Any) -> Pipeline:
    """optbinning held to the default card's size, by recursive elimination."""
    # One column a step would take hundreds of fits on the wide samples.
    step = max(1, X.shape[1] // 50)
    return make_pipeline(
        binning_process(X, n_jobs, max_n_bins=MOST_BINS, **binning),
        RFE(LogisticRegression(), n_features_to_select=min(MOST_FEATURES, X.shape[1]), step=step),
    )


def fit_peer_scorecard(
    X: pd.DataFrame, y: pd.Series, n_jobs: int | None, **binning: Any
) -> PeerScorecard:
    card = PeerScorecard(
        binning_process(X, n_jobs, **binning),
        LogisticRegression(),
        scaling_method="pdo_odds",
        scaling_method_params={"pdo": 20, "odds": 50, "scorecard_points": 600},
    )
    return card.fit(X, y, metric_missing="empirical")


def auroc_on(model: Any, X: pd.DataFrame, y: pd.Series) -> float:
    with warnings.catch_warnings(action="ignore"):
        return float(roc_auc_score(y, model.predict_proba(X)[:, 1]))


def held_out_auroc(*models: Any) -> str:
    """Ours first, on 100,000 new rows."""
    held_out = portfolio(100_000, seed=1)
    return "AUROC " + " / ".join(f"{auroc_on(model, *held_out):.4f}" for model in models)
