"""False alarms on real data in which nothing changes, and the power to find a planted change.

Each public set is split at random, many times, into training rows, held-out rows and twelve
periods. All come from one population, so every alarm on them is false.
"""

import argparse
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

import skscore as sk
from benchmarks.real_data import NO_DATA, SEVEN_SETS, DataSet, Sample, has_data, load

N_PERIODS = 12
TRAINING_SHARE, HELD_OUT_SHARE = 0.35, 0.15


@dataclass(frozen=True)
class Split:
    """One random split, with the default model fitted on its training rows."""

    model: Any
    training: Sample
    held_out: Sample
    live: Sample
    periods: np.ndarray

    @classmethod
    def of(cls, data: DataSet, rng: np.random.Generator) -> "Split":
        n_rows = len(data.y)
        ends = (n_rows * np.cumsum([TRAINING_SHARE, HELD_OUT_SHARE])).astype(int)
        training, held_out, live = (
            (data.X.iloc[rows], data.y[rows]) for rows in np.split(rng.permutation(n_rows), ends)
        )
        model = sk.scorecard_pipeline(special_codes=data.special_codes).fit(*training)
        return cls(model, training, held_out, live, np.arange(len(live[1])) % N_PERIODS)


def halve_the_gini(y: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Shuffle the outcomes of half the rows, which leaves the default rate as it is."""
    rows, y = np.flatnonzero(rng.random(len(y)) < 0.5), y.copy()
    y[rows] = rng.permutation(y[rows])
    return y


def raise_the_rate(y: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Turn goods into bads at random, for 1.5 times the default rate."""
    return np.where(rng.random(len(y)) < 0.5 * y.mean() / (1 - y.mean()), 1, y)


def monitor_alarms(split: Split, rng: np.random.Generator) -> dict[str, float]:
    """The share of the periods that are flagged, with either baseline."""
    (X, y), fitted = split.live, sk.Scorecard.from_estimator(split.model)
    fallen, risen = halve_the_gini(y, rng), raise_the_rate(y, rng)

    def flagged(card: sk.Scorecard, outcomes: np.ndarray, kind: str) -> float:
        alerts = sk.monitor(card, X, outcomes, by=split.periods).alerts
        return float((alerts["kind"] == kind).sum() / N_PERIODS)

    found = {"Rows a period": len(y) / N_PERIODS}
    for name, card in (("training", fitted), ("held out", fitted.with_baseline(*split.held_out))):
        result = sk.monitor(card, X, y, by=split.periods)
        found[f"False alarms, {name}"] = float((result.table["status"] != "ok").mean())
        # With all the rows in one period, noise no longer hides a baseline that is too high.
        pooled = sk.monitor(card, X, y, by=np.zeros(len(y), dtype=int))
        found[f"False alarms as one period, {name}"] = float(pooled.status != "ok")
        found[f"Gini halved, {name}"] = flagged(card, fallen, "accuracy_ratio")
        if card is fitted:
            measured, expected = pooled.training[["accuracy_ratio", "expected_accuracy_ratio"]]
            found["Optimism"] = measured - pooled.table["accuracy_ratio"].iloc[0]
            found["Optimism allowed for"] = measured - expected
    found["Rate times 1.5"] = flagged(fitted, risen, "default_rate")
    return found


# Each takes a split, and gives figures that are averaged over the splits.
PARTS: dict[str, Callable[[Split, np.random.Generator], dict[str, float]]] = {
    "monitor": monitor_alarms,
}


def as_text(column: str, value: float) -> str:
    if column.startswith("Rows"):
        return f"{value:,.0f}"
    return f"{value:.3f}" if column.startswith("Optimism") else f"{value:.1%}"


def print_table(figures: pd.DataFrame) -> None:
    print(f"| Set | {' | '.join(figures.columns)} |\n|{'---|' * (1 + figures.shape[1])}")
    for name, row in figures.iterrows():
        print(f"| {name} | {' | '.join(as_text(*cell) for cell in row.items())} |")
    print()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(PARTS), help=", ".join(PARTS))
    parser.add_argument("--runs", type=int, default=50, help="splits of each set")
    parser.add_argument("--sets", nargs="+", default=SEVEN_SETS, choices=SEVEN_SETS)
    options = parser.parse_args()
    if not has_data():
        print(NO_DATA)
        return
    warnings.simplefilter("ignore", sk.ScorecardWarning)
    figures: dict[str, dict[str, list[dict[str, float]]]] = {part: {} for part in options.parts}
    for name in options.sets:
        data = load(name)
        for run in range(options.runs):
            split = Split.of(data, np.random.default_rng([run, 0]))
            for part, by_set in figures.items():
                found = PARTS[part](split, np.random.default_rng([run, 1]))
                by_set.setdefault(name, []).append(found)
    for by_set in figures.values():
        means = pd.DataFrame({name: pd.DataFrame(runs).mean() for name, runs in by_set.items()}).T
        means.loc["Mean"] = means.mean()
        print_table(means)


if __name__ == "__main__":
    main()
