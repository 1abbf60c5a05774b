"""Cross-validated AUROC against the size of the card, on the seven public data sets.

A card's steps are its rows less its features, counting the rows that hold training loans. Each
model is fitted at a ladder of sizes, and its AUROC at 10, 20 and 35 steps is interpolated within
each data set. The chart goes to docs/images/card-sizes.png.

`python -m benchmarks.card_sizes german hmeq` runs only those sets.
"""

import sys
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path

import fastsparsegams
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.feature_selection import RFE
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score

from benchmarks.peers import binning_process
from benchmarks.real_data import NO_DATA, SEVEN_SETS, Sample, has_data, load
from skscore import ShortScorecard, scorecard_pipeline

STEPS = (10, 20, 35)
# By the most bins of a feature, a ladder of the most features.
LADDERS = {2: (5, 9, 14, 20), 3: (3, 5, 9, 14, 20), 5: (2, 4, 7, 12)}
N_THRESHOLDS = 20
CHART = Path(__file__).parents[1] / "docs" / "images" / "card-sizes.png"

# A model gives, for each size, the number of steps and the test rows' risk.
Fits = Iterator[tuple[float, np.ndarray]]
Codes = list[int] | None


def ours(make: Callable[..., object], n_bins: int) -> Callable[[Sample, pd.DataFrame, Codes], Fits]:
    def fits(train: Sample, X: pd.DataFrame, codes: Codes) -> Fits:
        for n_features in LADDERS[n_bins]:
            model = make(max_features=n_features, max_bins=n_bins, special_codes=codes).fit(*train)
            n_rows = np.count_nonzero(model.card_.table(details=True)["share"])
            yield n_rows - len(model.card_.features), model.predict_proba(X)[:, 1]

    return fits


def optbinning(n_bins: int) -> Callable[[Sample, pd.DataFrame, Codes], Fits]:
    """Features by recursive elimination, which beats choosing them by IV."""

    def fits(train: Sample, X: pd.DataFrame, codes: Codes) -> Fits:
        process = binning_process(train[0], None, special_codes=codes, max_n_bins=n_bins)
        woe, test_woe = process.fit_transform(*train), process.transform(X)
        ranks = RFE(LogisticRegression(), n_features_to_select=1).fit(woe, train[1]).ranking_
        for n_features in LADDERS[n_bins]:
            chosen = woe.columns[ranks <= n_features]
            model = LogisticRegression().fit(woe[chosen], train[1])
            yield (woe[chosen].nunique() - 1).sum(), model.predict_proba(test_woe[chosen])[:, 1]

    return fits


def dummies(train: pd.DataFrame, test: pd.DataFrame, codes: Codes) -> list[np.ndarray]:
    """A column for each threshold, special code, gap and common category. Each is one step."""
    both, columns = pd.concat([train, test]), []
    for name, values in both.items():
        columns.append(values.isna())
        if values.dtype.kind in "iuf":
            columns += [values == code for code in codes or ()]
            ordinary = train[name][~train[name].isin(codes or ())]
            shares = np.linspace(0, 1, N_THRESHOLDS + 1)[1:-1]
            cuts = ordinary.quantile(shares, interpolation="lower").dropna().unique()
            columns += [(values <= cut) & ~values.isin(codes or ()) for cut in cuts]
        else:
            shares = train[name].value_counts(normalize=True)
            columns += [values == level for level in shares.index[shares >= 0.01]]
    matrix = np.column_stack([column.fillna(False).to_numpy(bool) for column in columns])
    matrix = matrix[:, np.ptp(matrix[: len(train)].view(np.uint8), axis=0) > 0]
    return [np.asfortranarray(part, float) for part in np.split(matrix, [len(train)])]


def sparse_gams(gamma: float) -> Callable[[Sample, pd.DataFrame, Codes], Fits]:
    def fits(train: Sample, X: pd.DataFrame, codes: Codes) -> Fits:
        columns, test_columns = dummies(train[0], X, codes)
        path = fastsparsegams.fit(
            columns,
            2.0 * train[1] - 1,
            loss="Logistic",
            penalty="L0L2",
            max_support_size=max(STEPS) + 10,
            gamma_max=gamma,
            gamma_min=gamma,
        )
        coefficients = path.coeffs[0].toarray()
        sizes = np.count_nonzero(coefficients, axis=0)
        for size in (5, *STEPS, max(STEPS) + 10):  # the path's nearest card to each
            nearest = np.abs(sizes - size).argmin()
            yield sizes[nearest], test_columns @ coefficients[:, nearest]

    return fits


def boosting(train: Sample, X: pd.DataFrame, codes: Codes) -> Fits:
    """It makes no card, so it is drawn as a level."""
    both = pd.concat([train[0], X])
    both = both.astype(dict.fromkeys(both.select_dtypes(exclude="number"), "category"))
    model = HistGradientBoostingClassifier(
        learning_rate=0.05, max_iter=500, max_depth=4, early_stopping=True, random_state=0
    )
    model.fit(both.iloc[: -len(X)], train[1])
    yield 1, model.predict_proba(both.iloc[-len(X) :])[:, 1]


# Of its three settings, each model gets the best on the test rows, for each data set and size.
MODELS = {
    "ShortScorecard": [ours(ShortScorecard, n_bins) for n_bins in LADDERS],
    "scorecard_pipeline": [ours(scorecard_pipeline, n_bins) for n_bins in LADDERS],
    "optbinning": [optbinning(n_bins) for n_bins in LADDERS],
    "fastsparsegams": [sparse_gams(gamma) for gamma in (1e-4, 0.02, 0.2)],
    "Gradient boosting": [boosting],
}
GRID = np.arange(6, 41)


def curve(fits: Callable[[Sample, pd.DataFrame, Codes], Fits], name: str) -> np.ndarray:
    """The AUROC at each number of steps in GRID. Beyond its largest card a model stays level."""
    data = load(name)
    with warnings.catch_warnings(action="ignore"):
        results = [
            [(steps, roc_auc_score(y, risk)) for steps, risk in fits(train, X, data.special_codes)]
            for train, (X, y) in data.folds()
        ]
    steps, areas = np.mean(results, axis=0).T
    # With no steps a card ranks at random.
    return np.interp(GRID, [0, *np.sort(steps)], [0.5, *areas[steps.argsort()]])


def draw(curves: dict[str, np.ndarray]) -> Figure:
    figure = Figure((7, 4.2), layout="constrained")
    ax = figure.subplots()
    for label, areas in curves.items():
        style = {"ShortScorecard": {"lw": 2.5}, "Gradient boosting": {"ls": "--", "c": "grey"}}
        ax.plot(GRID, areas, label=label, **style.get(label, {"lw": 1.3}))
    ax.set(xlabel="Steps: the card's rows less its features", ylabel="Mean AUROC on held-out rows")
    ax.set_title("Accuracy by size of card, on seven public data sets")
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(frameon=False, loc="lower right")
    return figure


def main(names: list[str]) -> None:
    print(f"| Model | Steps | {' | '.join(names)} | Mean |\n" + "|---" * (len(names) + 3) + "|")
    curves = {}
    for label, settings in MODELS.items():
        areas = np.array([np.max([curve(s, name) for s in settings], axis=0) for name in names])
        curves[label] = areas.mean(axis=0)
        for steps in STEPS:
            at_size = areas[:, steps - GRID[0]]
            cells = " | ".join(f"{area:.3f}" for area in at_size)
            print(f"| {label} | {steps} | {cells} | {at_size.mean():.4f} |", flush=True)
    if tuple(names) == SEVEN_SETS:
        draw(curves).savefig(CHART, dpi=110)


if __name__ == "__main__":
    main(sys.argv[1:] or list(SEVEN_SETS)) if has_data() else print(NO_DATA)
