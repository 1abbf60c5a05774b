"""How well selection keeps out noise, how often the screen lets it pass, and false turns.

`python -m benchmarks.noise turns` prints one table: simulation, real_data, screen or turns.
"""

import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit
from sklearn.metrics import log_loss, roc_auc_score
from sklearn.pipeline import make_pipeline

from benchmarks.real_data import NO_DATA, has_data, load
from benchmarks.timing import named_on_command_line
from skscore import Scorecard, ScorecardClassifier, WOEBinner, scorecard_pipeline

MODELS: dict[str, Callable[[], Any]] = {
    "`scorecard_pipeline()`": scorecard_pipeline,
    "Plain pipeline": lambda: make_pipeline(WOEBinner(), ScorecardClassifier()),
}
# Rows, columns of noise, runs. 330 rows hold about 30 bads.
SIMULATIONS = ((330, 20, 100), (1000, 20, 60), (10_000, 20, 20), (10_000, 300, 5))
NOISE: dict[str, Callable[[np.random.Generator, int], Any]] = {
    "Numbers": lambda rng, n: rng.normal(size=n),
    "Numbers, 30% gaps": lambda rng, n: np.where(rng.random(n) < 0.3, np.nan, rng.random(n)),
    "Numbers, 0.2% gaps": lambda rng, n: np.where(rng.random(n) < 0.002, np.nan, rng.random(n)),
    "94% zeros": lambda rng, n: (rng.random(n) < 0.06) * rng.exponential(size=n),
    "A flag in 5%": lambda rng, n: rng.random(n) < 0.05,
    "50 levels": lambda rng, n: pd.Categorical(rng.integers(50, size=n)),
}
# What a standard normal column adds to the log-odds of default.
SHAPES: dict[str, Callable[[Any], Any]] = {
    "Rises steadily": lambda x: 0.2 * x,
    "Flat for 69% of the rows, then rises": lambda x: 0.5 * x.clip(lower=0.5) - 0.35,
    "One step, at the top 12%": lambda x: 0.8 * (x > 1.2) - 0.1,
    "U-shaped": lambda x: 0.25 * (x**2 - 1),
}


def simulated(n_rows: int, n_noise: int, seed: int) -> tuple[pd.DataFrame, np.ndarray]:
    rng = np.random.default_rng(seed)
    values = rng.normal(size=(n_rows, 5 + n_noise))
    y = rng.random(n_rows) < expit(-2.6 + values[:, :5] @ np.linspace(0.6, 0.2, 5))
    names = [*(f"real {k}" for k in range(5)), *(f"noise {k}" for k in range(n_noise))]
    return pd.DataFrame(values, columns=names), y.astype(int)


def measured(make: Callable[[], Any], train: tuple[Any, Any], test: tuple[Any, Any]) -> list[float]:
    """Noise columns on the card, AUROC, log loss over the constant's, and negative coefficients."""
    model = make().fit(*train)
    card, y = Scorecard.from_estimator(model), test[1]
    pds = card.predict_pd(test[0])
    return [
        sum(name.startswith("noise") for name in card.features),
        roc_auc_score(y, pds),
        log_loss(y, pds) / log_loss(y, np.full(len(y), train[1].mean())),
        (model[-1].summary()["estimate"].iloc[1:] < 0).sum(),
    ]


def simulation_table() -> None:
    measures = "Noise on the card | AUROC | Log loss / the constant's | Negative coefficients"
    print(f"| Rows | Noise columns | Model | {measures} |\n|---|---|---|---|---|---|---|")
    for n_rows, n_noise, n_runs in SIMULATIONS:
        tests = [simulated(20_000, n_noise, 1000 + k) for k in range(5)]
        # The plain pipeline would take nearly all of 300 such columns, and minutes to do so.
        for name, make in list(MODELS.items())[: 2 if n_noise < 100 else 1]:
            runs = [
                measured(make, simulated(n_rows, n_noise, k), tests[k % 5]) for k in range(n_runs)
            ]
            noise, area, loss, negative = np.mean(runs, axis=0)
            figures = f"{noise:.1f} | {area:.3f} | {loss:.3f} | {negative:.1f}"
            print(f"| {n_rows:,} | {n_noise} | {name} | {figures} |", flush=True)


def with_shuffled_copies(X: pd.DataFrame) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    copies = {f"noise {k} {c}": X[c].array.take(rng.permutation(len(X))) for k in (1, 2) for c in X}
    return pd.concat([X, pd.DataFrame(copies)], axis=1)


def real_data_table() -> None:
    if not has_data():
        print(NO_DATA)
        return
    print("| Model | Mean AUROC | With the copies | Copies on the card | Negative coefficients |")
    print("|---|---|---|---|---|")
    for name, make in MODELS.items():
        found: dict[bool, list[list[float]]] = {False: [], True: []}
        for data in map(load, ("german", "hmeq", "heloc", "taiwan")):
            with_copies = replace(data, X=with_shuffled_copies(data.X))
            found[False] += [measured(make, *fold) for fold in data.folds()]
            found[True] += [measured(make, *fold) for fold in with_copies.folds()]
        plain, copied = (np.mean(found[key], axis=0) for key in (False, True))
        print(
            f"| {name} | {plain[1]:.4f} | {copied[1]:.4f} | {copied[0]:.1f} | {plain[3]:.1f} |",
            flush=True,
        )


def screen_pass_rate(kind: str, n_bad: int, sampled: bool, n_columns: int = 2000) -> float:
    """The share of columns of noise, in 2,000 rows, that pass at a level of 5%."""
    rng, n = np.random.default_rng(n_bad), 2000
    y = (np.arange(n) < n_bad).astype(int)
    noise = pd.DataFrame({k: NOISE[kind](rng, n) for k in range(n_columns)})
    weights = np.where(y, 1, rng.choice([5, 30], n)) if sampled else None
    binner = WOEBinner("quantile", n_prebins=20, screen=True, weight_type="sampling")
    return float((binner.fit(noise, y, weights).summary()["p_value"] <= 0.05).mean())


def screen_table() -> None:
    print("| Column | 15 bads | 200 bads | 200 bads, goods weighted 5 or 30 |")
    print("|---|---|---|---|")
    for kind in NOISE:
        rates = [screen_pass_rate(kind, *case) for case in ((15, False), (200, False), (200, True))]
        print(f"| {kind} | " + " | ".join(f"{rate:.1%}" for rate in rates) + " |", flush=True)


def share_of_turns(effect: Callable[[Any], Any], n_rows: int, n_runs: int = 40) -> float:
    """Of the features on default cards of eight such columns, those with a peak or a valley."""
    rng, trends = np.random.default_rng(n_rows), []
    for _ in range(n_runs):
        X = pd.DataFrame(rng.normal(size=(n_rows, 8))).add_prefix("x")
        y = rng.random(n_rows) < expit(-2.5 + effect(X).sum(axis=1))
        model = scorecard_pipeline().fit(X, y)
        trends += model[0].summary().loc[model[-1].selected_features_, "trend"].tolist()
    return float(np.isin(trends, ["peak", "valley"]).mean())


def turns_table() -> None:
    print("| True risk | 1,000 rows | 4,000 rows | 20,000 rows |\n|---|---|---|---|")
    for shape, effect in SHAPES.items():
        shares = [share_of_turns(effect, n_rows) for n_rows in (1000, 4000, 20_000)]
        print(f"| {shape} | " + " | ".join(f"{share:.0%}" for share in shares) + " |", flush=True)


def main() -> None:
    warnings.simplefilter("ignore")
    tables = {
        "simulation": simulation_table,
        "real_data": real_data_table,
        "screen": screen_table,
        "turns": turns_table,
    }
    for table in named_on_command_line(tables):
        table()
        print()


if __name__ == "__main__":
    main()
