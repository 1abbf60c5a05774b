"""Cross-validated accuracy and card size on seven public data sets.

`python -m benchmarks.accuracy Joint EBM` runs only the rows whose names hold those words.
"""

import sys
import time
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from interpret.glassbox import ExplainableBoostingClassifier
from scipy.special import logit
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import log_loss, roc_auc_score
from sklearn.model_selection import GridSearchCV, StratifiedKFold
from sklearn.pipeline import make_pipeline

from benchmarks.peers import binning_process, peer_of_equal_size
from benchmarks.real_data import NO_DATA, SEVEN_SETS, DataSet, has_data, load
from skscore import (
    JointScorecard,
    Scorecard,
    ScorecardClassifier,
    ShortScorecard,
    WOEBinner,
    scorecard_pipeline,
)


def tuned_boosting() -> GridSearchCV:
    """Tuned within each training fold, from stumps to large trees, for few and for many rounds."""
    boosting = HistGradientBoostingClassifier(
        max_features=0.3, l2_regularization=1, early_stopping=False, random_state=0
    )
    grid = [
        {"max_leaf_nodes": [2, 6], "max_iter": [100, 300], "learning_rate": [0.05]},
        {"max_leaf_nodes": [31], "max_iter": [150], "learning_rate": [0.03, 0.1]},
    ]
    folds = StratifiedKFold(3, shuffle=True, random_state=0)
    return GridSearchCV(boosting, grid, scoring="roc_auc", cv=folds)


def classic(data: DataSet, classifier: ScorecardClassifier) -> Any:
    return make_pipeline(WOEBinner(special_codes=data.special_codes), classifier)


def joint(data: DataSet, **options: Any) -> JointScorecard:
    binner = WOEBinner("quantile", n_prebins=40, special_codes=data.special_codes)
    return JointScorecard(binner, **options)


def optbinning(data: DataSet, classifier: Any) -> Any:
    return make_pipeline(
        binning_process(data.X, None, special_codes=data.special_codes), classifier
    )


MODELS: dict[str, Callable[[DataSet], Any]] = {
    "`scorecard_pipeline()`": lambda data: scorecard_pipeline(special_codes=data.special_codes),
    "`ShortScorecard()`": lambda data: ShortScorecard(special_codes=data.special_codes),
    "`ShortScorecard(max_ratios=2)`": lambda data: ShortScorecard(
        max_ratios=2, special_codes=data.special_codes
    ),
    "optbinning, 15 features by elimination, 6 bins": lambda data: peer_of_equal_size(
        data.X, None, special_codes=data.special_codes
    ),
    "`scorecard_pipeline(max_features=None, max_bins=30)`": lambda data: scorecard_pipeline(
        max_features=None, max_bins=30, special_codes=data.special_codes
    ),
    "optbinning, no limits": lambda data: optbinning(data, LogisticRegression()),
    "`WOEBinner()`, `ScorecardClassifier()`": lambda data: classic(data, ScorecardClassifier()),
    "`WOEBinner()`, `ScorecardClassifier(None, alpha=1)`": lambda data: classic(
        data, ScorecardClassifier(None, alpha=1)
    ),
    "`JointScorecard()`": joint,
    "`JointScorecard(max_bins=8)`": lambda data: joint(data, max_bins=8),
    '`JointScorecard(trend="auto")`': lambda data: joint(data, trend="auto"),
    "Additive EBM": lambda data: ExplainableBoostingClassifier(interactions=0, n_jobs=1),
    "Gradient boosting, default": lambda data: HistGradientBoostingClassifier(random_state=0),
    "Gradient boosting, tuned": lambda data: tuned_boosting(),
}


def card_rows(model: Any) -> float:
    try:
        return len(Scorecard.from_estimator(model).table())
    except TypeError:  # a peer
        return np.nan


def cross_validate(make: Callable[[DataSet], Any], data: DataSet) -> np.ndarray:
    """Mean AUROC, log loss, calibration slope, card rows and CPU seconds over the five folds."""
    if isinstance(make(data), HistGradientBoostingClassifier | GridSearchCV):
        text = data.X.select_dtypes(exclude="number")
        data = replace(data, X=data.X.astype(dict.fromkeys(text, "category")))
    results = []
    for train, (X, y) in data.folds():
        start = time.process_time()
        model = make(data).fit(*train)
        seconds = time.process_time() - start
        pds = model.predict_proba(X)[:, 1]
        log_odds = logit(pds.clip(1e-9, 1 - 1e-9))[:, None]
        slope = LogisticRegression(C=1e9).fit(log_odds, y).coef_.item()
        results.append((roc_auc_score(y, pds), log_loss(y, pds), slope, card_rows(model), seconds))
    return np.mean(results, axis=0)


def main() -> None:
    if not has_data():
        print(NO_DATA)
        return
    all_data = [load(name) for name in SEVEN_SETS]
    headings = ["Model", *SEVEN_SETS, "Mean", "Log loss", "Slope", "Card rows", "CPU time"]
    print(f"| {' | '.join(headings)} |\n" + "|---" * len(headings) + "|")
    for label, make in MODELS.items():
        if sys.argv[1:] and not any(word in label for word in sys.argv[1:]):
            continue
        with warnings.catch_warnings(action="ignore"):
            results = np.array([cross_validate(make, data) for data in all_data])
        area, loss, slope, size, seconds = results.mean(axis=0)
        cells = [label, *(f"{a:.3f}" for a in results[:, 0]), f"{area:.4f}", f"{loss:.4f}"]
        cells += [f"{slope:.2f}", "" if np.isnan(size) else f"{size:.0f}", f"{seconds:.2f} s"]
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
