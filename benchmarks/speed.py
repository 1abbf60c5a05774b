"""Time beside peers. A peer that has n_jobs runs with 1 and with 2, and the faster counts."""

import statistics
import subprocess
import sys
import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from scipy.optimize import LinearConstraint, minimize
from scipy.special import expit
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline

from benchmarks.peers import (
    N_JOBS,
    binning_process,
    fit_peer_scorecard,
    held_out_auroc,
    our_pipeline,
)
from benchmarks.portfolio import NUMERIC, portfolio
from benchmarks.timing import Comparison, Timed, race, report
from skscore import (
    ConstrainedScorecard,
    JointScorecard,
    Scorecard,
    ScorecardClassifier,
    WOEBinner,
    auroc,
)

MILLION = 1_000_000


def fastest(times: dict[str, Timed], prefix: str) -> Timed:
    return min((t for name, t in times.items() if name.startswith(prefix)), key=lambda t: t.seconds)


def woe_matrix(n_rows: int) -> tuple[pd.DataFrame, pd.Series]:
    X, y = portfolio(n_rows)
    return WOEBinner().fit_transform(X, y), y


def bin_and_fit() -> Iterator[Comparison]:
    for n_rows, runs, target in ((MILLION, 3, 25), (5000, 9, 30)):
        X, y = portfolio(n_rows)
        times = race(
            runs,
            ours=lambda X=X, y=y: our_pipeline().fit(X, y),
            joint=lambda X=X, y=y: JointScorecard().fit(X, y),
            peer_1=partial(fit_peer_scorecard, X, y, None),
            peer_2=partial(fit_peer_scorecard, X, y, N_JOBS),
        )
        peer = fastest(times, "peer")
        for work, name, least in (("Bin and fit", "ours", target), ("JointScorecard", "joint", 1)):
            yield Comparison(
                f"{work}, {n_rows:,} rows",
                "optbinning Scorecard",
                times[name].seconds,
                peer.seconds,
                least,
                accuracy=held_out_auroc(times[name].result, peer.result),
            )


def grid_search() -> Iterator[Comparison]:
    X, y = portfolio(5000)
    settings = [3, 4, 5, 6, 8, 10]
    ours = GridSearchCV(our_pipeline(), {"woebinner__max_bins": settings}, scoring=auroc)
    peer = GridSearchCV(
        make_pipeline(binning_process(X, None), LogisticRegression()),
        {"binningprocess__max_n_bins": settings},
        scoring=auroc,
    )
    # Both sides spread the folds over two processes, which is optbinning's fastest setting.
    searches = {"ours": ours, "peer": peer}
    times = race(
        5, **{k: partial(s.set_params(n_jobs=N_JOBS).fit, X, y) for k, s in searches.items()}
    )
    yield Comparison(
        "5-fold search over six settings, 5,000 rows",
        "optbinning in a pipeline",
        times["ours"].seconds,
        times["peer"].seconds,
        30,
        accuracy=held_out_auroc(ours, peer),
    )


def binning() -> Iterator[Comparison]:
    from fastbinning import NumericalBinning

    X, y = portfolio(MILLION)
    X, weights = X[NUMERIC], np.random.default_rng(0).uniform(0.5, 2, MILLION)
    columns, target = [X[name].to_numpy() for name in X], y.to_numpy(np.int32)

    def sort() -> None:
        for column in columns:
            np.sort(column)

    def optbinning(n_jobs: int | None) -> object:
        return binning_process(X, n_jobs, prebinning_method="quantile").fit(X, y)

    times = race(
        ours=lambda: WOEBinner(n_jobs=N_JOBS).fit(X, y),
        weighted=lambda: WOEBinner(n_jobs=N_JOBS).fit(X, y, weights),
        sort=sort,
        fast=lambda: [NumericalBinning(10, 0.05, 0.15).fit(column, target) for column in columns],
        peer_1=partial(optbinning, None),
        peer_2=partial(optbinning, N_JOBS),
    )
    work, ours, peer = (
        "Bin 15 numeric columns, 1,000,000 rows",
        times["ours"],
        fastest(times, "peer"),
    )
    fast_iv = sum(bin.iv for bins in times["fast"].result for bin in bins)
    iv = f"IV {ours.result.summary()['iv'].sum():.3f} /"
    peer_iv = f"{iv} {peer.result.summary()['iv'].sum():.3f}"
    sorting = times["sort"].seconds
    yield Comparison(
        work, "fastbinning", ours.seconds, times["fast"].seconds, 4, accuracy=f"{iv} {fast_iv:.3f}"
    )
    yield Comparison(
        work, "optbinning, quantile pre-bins", ours.seconds, peer.seconds, 10, accuracy=peer_iv
    )
    yield Comparison(work, "np.sort", ours.seconds, sorting, 1.5, at_most=True)
    yield Comparison(
        f"{work}, weighted", "np.sort", times["weighted"].seconds, sorting, 5, at_most=True
    )


def logistic_fit() -> Iterator[Comparison]:
    from glum import GeneralizedLinearRegressor

    woe, y = woe_matrix(MILLION)
    no_ridge = {"alpha": 0} if "alpha" in LogisticRegression().get_params() else {"C": np.inf}
    times = race(
        ours=lambda: ScorecardClassifier(selection=None, n_jobs=N_JOBS).fit(woe, y),
        glum=lambda: GeneralizedLinearRegressor(family="binomial", alpha=0).fit(woe, y),
        sklearn=lambda: LogisticRegression(**no_ridge, solver="newton-cholesky").fit(woe, y),
    )
    ours = times["ours"]
    for name, label, target in (
        ("glum", "glum", 2),
        ("sklearn", "scikit-learn newton-cholesky", 5),
    ):
        gap = np.abs(ours.result.coef_ - times[name].result.coef_).max()
        accuracy = f"coefficients within {gap:.0e}"
        yield Comparison(
            "Logistic fit, 1,000,000 by 20",
            label,
            ours.seconds,
            times[name].seconds,
            target,
            accuracy=accuracy,
        )


def stepwise() -> Iterator[Comparison]:
    """The portfolio's 20 columns, a noisy copy of each, and 10 of pure noise."""
    X, y = portfolio(100_000)
    rng = np.random.default_rng(1)
    other = X.sample(frac=1, random_state=1, ignore_index=True)
    copies = X.mask(rng.random(X.shape) < 0.4, other).add_suffix(" copy")
    noise = pd.DataFrame(rng.normal(size=(len(X), 10))).add_prefix("noise ")
    woe = WOEBinner().fit_transform(pd.concat([X, copies, noise], axis=1), y)
    times = race(
        stepwise=lambda: ScorecardClassifier().fit(woe, y),
        full=lambda: ScorecardClassifier(selection=None).fit(woe, y),
    )
    steps = times["stepwise"].result.steps_

    def deviance(columns: list[str]) -> float:
        with warnings.catch_warnings(action="ignore"):
            return ScorecardClassifier(None).fit(woe[columns], y).deviance_

    inside: list[str] = []
    agreed = 0
    for action, feature in zip(steps["action"], steps["feature"], strict=True):
        if action == "add":
            moves = {name: [*inside, name] for name in woe if name not in inside}
        else:
            moves = {name: [kept for kept in inside if kept != name] for name in inside}
        agreed += feature == min(moves, key=lambda name: deviance(moves[name]))
        inside = moves[feature]
    yield Comparison(
        "Stepwise, 100,000 rows, 50 candidates",
        "our full fit",
        times["stepwise"].seconds,
        times["full"].seconds,
        25,
        at_most=True,
        accuracy=f"{agreed} of {len(steps)} steps as when fitting every candidate",
    )


def bootstrap() -> Iterator[Comparison]:
    woe, y = woe_matrix(100_000)
    design, good = np.column_stack([np.ones(len(y)), woe]), 1.0 - y.to_numpy()
    close = LinearConstraint([[0, 1, -1] + [0] * 18], -0.05, 0.05)

    def slsqp(weights: np.ndarray, start: np.ndarray) -> np.ndarray:
        def loss_and_gradient(b: np.ndarray) -> tuple[float, np.ndarray]:
            linear = design @ b
            loss = weights @ (np.logaddexp(0, linear) - good * linear)
            return loss, (weights * (expit(linear) - good)) @ design

        bounds = [(None, None)] + [(0, 1)] * 20
        return minimize(
            loss_and_gradient, start, jac=True, method="SLSQP", bounds=bounds, constraints=close
        ).x

    def loop() -> np.ndarray:
        rng, n = np.random.default_rng(0), len(y)
        full = slsqp(np.ones(n), np.full(21, 0.5))
        return np.array(
            [
                slsqp(np.bincount(rng.integers(n, size=n), minlength=n) * 1.0, full)
                for _ in range(100)
            ]
        )

    model = ConstrainedScorecard(0, 1, [close], n_bootstrap=100, random_state=0, n_jobs=N_JOBS)
    times = race(3, ours=lambda: model.fit(woe, y).bootstrap_.to_numpy(), peer=loop)
    spreads = [timed.result.std(axis=0).mean() for timed in times.values()]
    yield Comparison(
        "100 constrained bootstrap draws, 100,000 by 20",
        "SLSQP with gradient and warm start",
        times["ours"].seconds,
        times["peer"].seconds,
        10,
        accuracy=f"mean spread {spreads[0]:.4f} / {spreads[1]:.4f}",
    )


def scoring() -> Iterator[Comparison]:
    train = portfolio(100_000)
    card, peer = (
        Scorecard.from_estimator(our_pipeline().fit(*train)),
        fit_peer_scorecard(*train, None),
    )
    X, _ = portfolio(MILLION)
    row, applicants = X[:1], X[:1000].to_dict("records")
    times = race(
        ours=lambda: card.score_samples(X, n_jobs=N_JOBS),
        peer=lambda: peer.score(X),
        ours_one=lambda: [card.score_one(applicant) for applicant in applicants],
        peer_one=lambda: [peer.score(row) for _ in range(10)],
    )
    seconds = {name: timed.seconds for name, timed in times.items()}
    accuracy = held_out_auroc(card, peer)
    yield Comparison(
        "Score 1,000,000 rows",
        "optbinning score",
        seconds["ours"],
        seconds["peer"],
        15,
        accuracy=accuracy,
    )
    yield Comparison(
        "score_one",
        "optbinning on a one-row frame",
        seconds["ours_one"] / 1000,
        seconds["peer_one"] / 10,
        1000,
    )


def metrics() -> Iterator[Comparison]:
    from skscore.metrics import auroc_score, ks_statistic

    X, y = portfolio(MILLION)
    risk = our_pipeline().fit(X, y).predict_proba(X)[:, 1].copy()
    times = race(
        ours=lambda: (auroc_score(y, risk), ks_statistic(y, risk)),
        peer=lambda: roc_auc_score(y, risk),
    )
    ours, peer = times["ours"], times["peer"]
    gap = abs(ours.result[0] - peer.result)
    accuracy = f"AUROC within {gap:.0e}" if gap else "the same AUROC"
    yield Comparison(
        "AUROC and KS, 1,000,000 rows",
        "roc_auc_score alone",
        ours.seconds,
        peer.seconds,
        8,
        accuracy=accuracy,
    )


def importing() -> Iterator[Comparison]:
    def seconds(modules: str) -> float:
        code = f"from time import perf_counter as c; t = c(); import {modules}; print(c() - t)"
        return float(subprocess.check_output([sys.executable, "-c", code]))

    runs = [(seconds("skscore"), seconds("sklearn.linear_model, pandas")) for _ in range(11)]
    ours, theirs = map(statistics.median, zip(*runs, strict=True))
    yield Comparison(
        "import skscore", "sklearn.linear_model and pandas", ours, theirs, 1.2, at_most=True
    )


ALL = (
    bin_and_fit,
    grid_search,
    binning,
    logistic_fit,
    stepwise,
    bootstrap,
    scoring,
    metrics,
    importing,
)

if __name__ == "__main__":
    report(
        *(benchmark for benchmark in ALL if benchmark.__name__ in sys.argv[1:] or not sys.argv[1:])
    )
