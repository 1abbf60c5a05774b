"""Tests of PDs along an ordered key, such as age or calendar period."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from skscore._core.statistics.rates import binomial_tail, excess_z, hosmer_lemeshow, jeffreys
from skscore.evaluation.verdicts import MISS, Verdict, judge, judge_groups

MOST_RUNS = 12


@dataclass(frozen=True)
class OverTime:
    """The `verdict`, the share of expected bads that the PDs `miss`, and the `runs` behind them.

    A shock shows in one period. But a wrong shape is spread over many neighbours, each too thin to
    show it, and Hosmer and Lemeshow's test over all of them is then weak. So neighbours are also
    joined into runs, and the smaller of the two p-values is doubled (Bonferroni).
    """

    verdict: Verdict
    miss: float
    runs: pd.DataFrame

    @classmethod
    def of(cls, tests: pd.DataFrame, is_training: bool) -> "OverTime":
        """From the `tests` of `calibration` by one key, which are in the order of that key."""
        of_each, miss = judge_groups(tests, is_training)
        if len(tests) <= MOST_RUNS:
            return cls(of_each, miss, tests)
        runs = _in_runs(tests)
        of_runs, miss_of_runs = judge_groups(runs, is_training)
        p_value = of_each.p_value
        if of_runs.p_value < p_value:
            p_value, miss = of_runs.p_value, miss_of_runs
        return cls(judge(min(2 * p_value, 1), miss, MISS, is_training), miss, runs)


def _in_runs(tests: pd.DataFrame) -> pd.DataFrame:
    """The same table for runs that expect about equally many bads. The outcomes play no part."""
    key = tests.columns[1]
    expected = (tests["count"] * tests["pd"]).to_numpy()
    middles = (expected.cumsum() - expected / 2) / max(expected.sum(), np.finfo(float).tiny)
    run = np.minimum(np.floor(middles * MOST_RUNS), MOST_RUNS - 1)
    sums = tests.filter(["count", "rows", "defaults"]).groupby(run).sum().reset_index(drop=True)
    pds = pd.Series(expected).groupby(run).sum().to_numpy() / sums["count"].to_numpy()
    labels = tests[key].astype(object).groupby(run).agg(_span).to_numpy()

    effect = _design_effect(tests)
    count, bads = sums["count"].to_numpy() / effect, sums["defaults"].to_numpy() / effect
    z = excess_z(count, bads, pds)
    return pd.DataFrame({"model": tests["model"].iloc[0], key: labels, **sums}).assign(
        observed_rate=bads / count,
        pd=pds,
        binomial=binomial_tail(count, bads, pds),
        jeffreys=jeffreys(count, bads, pds),
        z=ndtr(-z),
        hosmer_lemeshow=hosmer_lemeshow(z, count, pds),
    )


def _span(keys: pd.Series) -> str:
    first, last = ("missing" if pd.isna(key) else str(key) for key in keys.iloc[[0, -1]])
    return first if len(keys) == 1 else f"{first} to {last}"


def _design_effect(tests: pd.DataFrame) -> float:
    """How far weights and groups raised the variances: the plain squared z over the tested ones."""
    tested = ndtri(tests["z"].to_numpy())
    plain = excess_z(*(tests[name].to_numpy() for name in ("count", "defaults", "pd")))
    # Far out, a p-value near 1 no longer holds the digits of its z.
    is_exact = (tested > -30) & (tested < 5)
    if not tested[is_exact].any():
        return float(tests["count"].sum() / tests.get("rows", tests["count"]).sum())
    return float(np.sum(plain[is_exact] ** 2) / np.sum(tested[is_exact] ** 2))
