"""When a result is a failure, a warning or a note, and how results compare in what they cost.

A p-value alone would fail any model on enough rows, and a size alone any model on few. So each
result has both, and only rows that the model did not see can give more than a note.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc, chdtri, ndtri

from skscore._core.finding_kinds import FAILURE, NOTE, SEVERITIES, WARNING
from skscore._core.findings import Finding
from skscore._core.statistics.psi import CUSTOMARY_LIMITS
from skscore._core.statistics.rates import two_sided

P_FAILURE, P_WARNING, P_NOTE = 0.001, 0.01, 0.05


@dataclass(frozen=True)
class Limits:
    """The sizes from which a fault is large enough for a warning, and for a failure."""

    warning: float
    failure: float


# The bads that the PDs miss, either way, as a share of the bads that they expect.
MISS = Limits(0.10, 0.20)
GINI = Limits(0.025, 0.05)
PSI = Limits(*CUSTOMARY_LIMITS)
# The share of the rows that have no score, or a value that the card has no bin for.
ROWS = Limits(0.01, 0.05)
# A Gini that is surely below this is no use for deciding.
LEAST_GINI = 0.05


@dataclass(frozen=True)
class Verdict:
    """`severity` is empty for a pass. `cost` is the size over its limit for a failure."""

    severity: str = ""
    p_value: float = math.nan
    cost: float = 0.0

    def at_most(self, severity: str) -> "Verdict":
        return replace(self, severity=severity) if self.is_worse_than(Verdict(severity)) else self

    def is_worse_than(self, other: "Verdict") -> bool:
        worst_first = (*SEVERITIES, "")
        return worst_first.index(self.severity) < worst_first.index(other.severity)


def judge(p_value: float, size: float, limits: Limits, is_training: bool) -> Verdict:
    """The one rule. An undefined p-value passes."""
    cost = size / limits.failure
    if is_training:
        # What a model misses on its own rows is worth a look, but is no evidence of its use.
        is_worth_a_look = p_value < P_WARNING and size >= limits.warning
        return Verdict(NOTE if is_worth_a_look else "", p_value)
    if p_value < P_FAILURE and size >= limits.failure:
        return Verdict(FAILURE, p_value, cost)
    if p_value < P_WARNING and size >= limits.warning:
        return Verdict(WARNING, p_value, cost)
    if p_value < P_WARNING or (p_value < P_NOTE and size >= limits.warning):
        return Verdict(NOTE, p_value, cost)
    return Verdict("", p_value, cost)


def bonferroni(p_values: Any) -> Any:
    """Each p-value times the number of tests that are defined."""
    return np.minimum(p_values * np.count_nonzero(~np.isnan(p_values)), 1)


def level_miss(bad_rate: float, mean_pd: float) -> float:
    """|bads - expected bads| / expected bads."""
    return abs(bad_rate - mean_pd) / mean_pd if mean_pd > 0 else math.inf


def misses(bads: Any, expected: Any) -> Any:
    """For each group, |bads - expected bads| as a share of the expected bads of all groups."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.abs(np.asarray(bads) - np.asarray(expected)) / np.sum(np.asarray(expected))


def judge_groups(tests: pd.DataFrame, is_training: bool) -> tuple[Verdict, float]:
    """The verdict on a calibration's `tests` as a whole, by Hosmer and Lemeshow, and their miss.

    Chance alone makes each of k groups miss, and gives a sum of squared z of about k. The share of
    that sum which is not chance is 1 - k / sum (as in James and Stein's estimator), so the misses
    are multiplied by its square root.
    """
    squares = float(np.sum(ndtri(tests["z"].to_numpy()) ** 2))
    beyond_chance = math.sqrt(1 - len(tests) / squares) if squares > len(tests) else 0.0
    miss = beyond_chance * float(misses(tests["defaults"], tests["count"] * tests["pd"]).sum())
    return judge(float(tests["hosmer_lemeshow"].iloc[0]), miss, MISS, is_training), miss


def judge_each_group(tests: pd.DataFrame, is_training: bool) -> list[Verdict]:
    """For each row of a calibration's `tests`, by Jeffreys' test on both sides."""
    p_values = bonferroni(two_sided(tests["jeffreys"].to_numpy()))
    sizes = misses(tests["defaults"], tests["count"] * tests["pd"])
    return [judge(p, size, MISS, is_training) for p, size in zip(p_values, sizes, strict=True)]


def gini_error(stats: pd.Series) -> float:
    """DeLong's standard error, from the `stats` of `validate` with their 95% interval."""
    gini = stats["accuracy_ratio"]
    # The interval stops at -1 and 1, so its longer side is the whole margin.
    margin = max(gini - stats["accuracy_ratio_lower"], stats["accuracy_ratio_upper"] - gini)
    return float(margin / ndtri(0.975))


def judge_ranking(stats: pd.Series, is_training: bool, is_shown_elsewhere: bool) -> Verdict:
    """A failure if the model surely does not rank these rows.

    If they are too few to tell, that is a warning unless other held-out rows show that it ranks.
    """
    if stats["accuracy_ratio_lower"] > 0:
        return Verdict()
    highest = stats["accuracy_ratio"] - ndtri(P_FAILURE) * gini_error(stats)
    if highest < LEAST_GINI and not is_training:
        return Verdict(FAILURE, cost=math.inf)
    return Verdict(NOTE) if is_shown_elsewhere else Verdict(WARNING, cost=math.inf)


def judge_shift(
    psi: float, critical_value: float, n_bins: int, is_training: bool, n_tests: int = 1
) -> Verdict:
    """A PSI under 0.10 is stable by custom, however sure.

    Without a shift, a PSI is a multiple of a chi-square with n_bins - 1 degrees of freedom
    (Yurdakul, 2018). The critical value at 5% gives that multiple, and so the p-value.
    """
    if not psi >= PSI.warning:
        return Verdict()
    degrees = max(n_bins - 1, 1)
    p_value = chdtrc(degrees, psi / critical_value * chdtri(degrees, 0.05))
    return judge(min(float(p_value) * n_tests, 1), psi, PSI, is_training)


def judge_grades(
    table: pd.DataFrame, step_p_values: pd.Series, is_training: bool
) -> tuple[list[Verdict], Verdict, list[Verdict]]:
    """For the `table` of `validate_grades`: each grade's PD, all of them, and each grade's order.

    A PD fails only by being too low. A grade is out of order if it defaults less than the one
    before, which is the other tail of the test that the rate rises; its size is the bads that it
    lacks to reach that one's rate.
    """
    expected = (table["count"] * table["pd"]).fillna(0).to_numpy()
    p_values = bonferroni(table["jeffreys"].to_numpy())
    sizes = misses(table["defaults"], expected)
    of_each = [judge(p, size, MISS, is_training) for p, size in zip(p_values, sizes, strict=True)]
    too_low = p_values < P_NOTE
    of_all = Verdict()
    if too_low.any():
        of_all = judge(p_values[too_low].min(), sizes[too_low].sum(), MISS, is_training)
    falls = bonferroni(1 - step_p_values.reindex(table.index).to_numpy(dtype=np.float64))
    lacking = -table["default_rate"].ffill().diff() * table["count"] / expected.sum()
    of_order = [judge(p, size, MISS, is_training) for p, size in zip(falls, lacking, strict=True)]
    return of_each, of_all, of_order


def judge_segments(result: Any, is_training: bool) -> tuple[list[Verdict], Verdict]:
    """For a `SegmentResult`: each segment, and the flagged ones together.

    Sizes are measured on the rows that the search held out, since it inflates the others' misses.
    """
    p_values = result.segments["p_value"].to_numpy()
    sizes = misses(result.holdout["defaults"], result.holdout["expected_defaults"])
    of_each = [judge(p, size, MISS, is_training) for p, size in zip(p_values, sizes, strict=True)]
    flagged = p_values < P_NOTE
    if not flagged.any():
        return of_each, Verdict()
    return of_each, judge(p_values[flagged].min(), sizes[flagged].sum(), MISS, is_training)


def of_the_fit(finding: Finding) -> Verdict:
    """A fit sees only its own rows, so its gravest findings are the first of the warnings."""
    if finding.severity == FAILURE:
        return Verdict(WARNING, cost=math.inf)
    return Verdict(finding.severity)


def judge_rows(share: float) -> Verdict:
    """Rows that cannot be scored as they should. They are counted, so there is nothing to test."""
    return Verdict(WARNING if share >= ROWS.warning else NOTE, cost=share / ROWS.failure)


def judge_reversals(rankings: pd.DataFrame, is_training: bool) -> dict[str, Verdict]:
    """By feature, from `CardCounts.rankings`: whether more points go with more risk."""
    p_values = bonferroni(1 - rankings["p_value"].to_numpy())
    return {
        name: judge(p_value, -gini, GINI, is_training)
        for name, p_value, gini in zip(rankings.index, p_values, rankings["gini"], strict=True)
    }
