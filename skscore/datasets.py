"""Synthetic credit data with known true risk."""

import itertools
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, ndtr
from sklearn.utils import Bunch

from skscore._core.frames.columns import Floats
from skscore._core.parameters import check_choice, check_number

__all__ = ["make_panel", "make_portfolio"]

# Level: (share of applicants, effect on the log-odds of default).
_CATEGORIES = {
    "housing": {"own": (0.2, -0.35), "mortgage": (0.4, -0.15), "rent": (0.4, 0.25)},
    "employment": {
        "salaried": (0.62, -0.15),
        "self-employed": (0.16, 0.25),
        "retired": (0.12, -0.1),
        "student": (0.05, 0.35),
        "unemployed": (0.05, 0.9),
    },
    "purpose": {
        "car": (0.28, -0.2),
        "consolidation": (0.3, 0.2),
        "home improvement": (0.18, -0.15),
        "education": (0.08, 0.0),
        "holiday": (0.09, 0.15),
        "business": (0.07, 0.5),
    },
    "region": dict.fromkeys(("north", "east", "south", "west"), (0.25, 0.0)),
}


def make_portfolio(
    n_samples: int = 10_000,
    random_state: int | np.random.Generator | None = 0,
    *,
    n_noise: int = 0,
    n_duplicates: int = 0,
) -> Bunch:
    """Generate consumer loans, about 10% of which default.

    Amounts are skewed. `income` and `employment` have gaps, and a gap in income is risky.
    `months_since_arrears` has the special codes -1 (never in arrears) and -9 (no credit file).
    Risk is U-shaped in `age`, and `region` has no effect. `loan_id`, `application_date` and
    `year` are not predictors: exclude them from binning.

    Parameters
    ----------
    n_samples : int, default=10_000
        Number of loans.
    random_state : int, Generator or None, default=0
        Seed.
    n_noise : int, default=0
        Add `noise_1` and so on, which are unrelated to the rest: normal numbers, skewed amounts
        with gaps, counts, and categories of 30 levels.
    n_duplicates : int, default=0
        Add near copies of the numeric predictors, such as `utilisation_copy_1`.

    Returns
    -------
    Bunch
        `data` (a frame), `target` (1 for a default), `true_pd`, and `frame`, which is the data
        with the target as its column `default`.

    Examples
    --------
    >>> from skscore.datasets import make_portfolio
    >>> loans = make_portfolio(1000)
    >>> loans.data.shape
    (1000, 15)
    """
    check_number("n_samples", n_samples, 1, integer=True)
    check_number("n_noise", n_noise, 0, integer=True)
    check_number("n_duplicates", n_duplicates, 0, integer=True)
    rng, n = np.random.default_rng(random_state), n_samples
    strain = rng.normal(size=n)  # unobserved; it correlates the predictors

    def strained(loading: float) -> Floats:
        return loading * strain + np.sqrt(1 - loading**2) * rng.normal(size=n)

    dates = pd.Timestamp("2021-01-01") + pd.to_timedelta(np.sort(rng.integers(1461, size=n)), "D")
    age = np.round(19 + 61 * rng.beta(2, 3, n))
    income = np.round(np.exp(10.6 + 0.55 * strained(-0.3)), -2)
    income[rng.random(n) < 0.07] = np.nan
    amount = np.round(np.exp(9 + 0.8 * rng.normal(size=n)), -1)
    utilisation = np.round(ndtr(strained(0.6)) ** 1.6, 3)
    inquiries = rng.poisson(np.exp(0.35 * strain - 0.1))
    arrears = np.where(strained(0.5) > 0.4, rng.integers(1, 73, n), -1)
    arrears[rng.random(n) < 0.04] = -9
    tenure = np.round(rng.beta(1.2, 3, n) * (age - 18) * 12)
    data = pd.DataFrame(
        {
            "loan_id": np.arange(100_001, 100_001 + n),
            "application_date": dates,
            "year": dates.year.astype(np.int64),
            "age": age.astype(np.int64),
            "income": income,
            "amount": amount,
            "term": rng.choice([12, 24, 36, 48, 60], n, p=[0.1, 0.2, 0.35, 0.15, 0.2]),
            "utilisation": utilisation,
            "inquiries": inquiries,
            "months_since_arrears": arrears,
            "months_with_bank": tenure.astype(np.int64),
        }
    )
    log_odds = (
        -3.5
        + 0.0022 * (age - 44) ** 2
        + np.where(np.isnan(income), 0.6, -0.7 * (np.log(income) - 10.6))
        + 0.25 * (np.log(amount) - 9)
        + 0.01 * (data["term"].to_numpy() - 36)
        + 1.5 * utilisation
        + 0.2 * np.minimum(inquiries, 6)
        + np.select([arrears == -1, arrears == -9], [-0.2, 0.7], 1.3 * np.exp(-arrears / 30))
        - 0.004 * tenure
    )
    for name, levels in _CATEGORIES.items():
        shares, effects = np.array(list(levels.values())).T
        drawn = rng.choice(len(levels), n, p=shares)
        log_odds += effects[drawn]
        data[name] = np.array(list(levels), dtype=object)[drawn]
    data["employment"] = data["employment"].mask(rng.random(n) < 0.03)

    true_pd = pd.Series(expit(log_odds), name="true_pd")
    target = (rng.random(n) < true_pd).astype(np.int64).rename("default")
    # These are drawn last, so that the other columns are the same with and without them.
    added = _near_copies(data, n_duplicates, rng) | _noise(n, n_noise, rng)
    data = pd.concat([data, pd.DataFrame(added, data.index)], axis=1) if added else data
    frame = pd.concat([data, target], axis=1)
    return Bunch(data=data, target=target, true_pd=true_pd, frame=frame)


def _near_copies(data: pd.DataFrame, n_copies: int, rng: np.random.Generator) -> dict[str, Any]:
    decimals = {"utilisation": 3, "income": -2, "age": 0, "months_with_bank": 0, "amount": -1}
    copies = {}
    for k, name in zip(range(n_copies), itertools.cycle(decimals), strict=False):
        blurred = data[name] * np.exp(0.05 * rng.normal(size=len(data)))
        copies[f"{name}_copy_{k // len(decimals) + 1}"] = blurred.round(decimals[name])
    return copies


def _noise(n_rows: int, n_columns: int, rng: np.random.Generator) -> dict[str, Any]:
    levels = np.array([f"code {k}" for k in range(1, 31)], dtype=object)
    kinds = (
        lambda: rng.normal(size=n_rows).round(3),
        lambda: np.where(rng.random(n_rows) < 0.2, np.nan, rng.lognormal(7, 1, n_rows).round(2)),
        lambda: rng.poisson(2, n_rows),
        lambda: rng.choice(levels, n_rows),
    )
    return {f"noise_{k + 1}": kinds[k % len(kinds)]() for k in range(n_columns)}


def make_panel(
    n_loans: int = 2000,
    n_periods: int = 12,
    *,
    model: str = "logistic",
    random_state: int | np.random.Generator | None = 0,
    humped: bool = False,
    prepayment: bool = False,
) -> Bunch:
    """Generate loans period by period until they default, prepay or reach `n_periods`.

    The columns are `loan_id`, `period` (calendar time), `age`, the loan variables `score_group`
    and `ltv`, and the macro variables `gdp` and `unemployment`.

    Parameters
    ----------
    n_loans, n_periods : int, default=2000 and 12
    model : {"logistic", "probit", "cox"}, default="logistic"
        The form of the true hazard. For "cox" the baseline is exp(intercept + slope * age).
    random_state : int, Generator or None, default=0
    humped : bool, default=False
        Whether the hazard rises for the first third of `n_periods` and then falls, through a
        term "log(age)". Otherwise it falls from the start.
    prepayment : bool, default=False
        Whether to add the column `paid`, which is 1 in the period of a payoff. Of the loans that
        do not default in a period, 2% are paid off.

    Returns
    -------
    Bunch
        `data`, `target`, `true_pd` (conditional) and `frame` as for `make_portfolio`, and the true
        `coefficients` under the names that `LifetimePD.summary` gives them.

    Examples
    --------
    >>> from skscore.datasets import make_panel
    >>> make_panel(100).data["loan_id"].nunique()
    100
    """
    check_number("n_loans", n_loans, 1, integer=True)
    check_number("n_periods", n_periods, 1, integer=True)
    check_choice("model", model, ("logistic", "probit", "cox"))
    rng = np.random.default_rng(random_state)
    loan, age = (
        np.repeat(np.arange(n_loans), n_periods),
        np.tile(np.arange(1, n_periods + 1), n_loans),
    )
    period = rng.integers(2 * n_periods, size=n_loans)[loan] + age
    cycle = np.sin(np.arange(3 * n_periods) / 2.5)
    group = rng.choice(np.array(["high risk", "low risk", "medium risk"], dtype=object), n_loans)[
        loan
    ]
    data = pd.DataFrame(
        {
            "loan_id": loan + 1,
            "period": period,
            "age": age,
            "score_group": group,
            "ltv": (rng.uniform(0.4, 1.1, n_loans)[loan] * (1 - 0.3 * age / n_periods)).round(3),
            "gdp": (2 + 2 * cycle + rng.normal(0, 0.8, len(cycle))).round(2)[period],
            "unemployment": (6 - cycle + rng.normal(0, 0.8, len(cycle))).round(2)[period],
        }
    )
    terms = {
        "(Intercept)": (-4.6, 1.0),
        "score_group[low risk]": (-1.2, group == "low risk"),
        "score_group[medium risk]": (-0.6, group == "medium risk"),
        "ltv": (1.5, data["ltv"].to_numpy()),
        "age": (-0.6 / n_periods, age),
        "gdp": (-0.15, data["gdp"].to_numpy()),
        "unemployment": (0.12, data["unemployment"].to_numpy()),
    }
    if humped:
        terms["(Intercept)"] = (-4.6 - np.log(n_periods / 3), 1.0)
        terms["age"], terms["log(age)"] = (-3 / n_periods, age), (1.0, np.log(age))
    # A probit's coefficients are about half those of a logit with the same default rate.
    coefficients = pd.Series({name: value for name, (value, _) in terms.items()}) * (
        0.52 if model == "probit" else 1
    )
    linear = sum(coefficients[name] * np.asarray(values) for name, (_, values) in terms.items())
    true_pd = (
        -np.expm1(-np.exp(linear))
        if model == "cox"
        else (ndtr if model == "probit" else expit)(linear)
    )

    default = rng.random(len(data)) < true_pd
    leaves = (default | (rng.random(len(data)) < 0.02)).reshape(n_loans, n_periods)
    if prepayment:
        data["paid"] = (leaves.ravel() & ~default).astype(np.int64)
    present = (leaves.cumsum(axis=1) == leaves).ravel()
    data, target = (
        data[present].reset_index(drop=True),
        pd.Series(default[present], name="default", dtype=np.int64),
    )
    return Bunch(
        data=data,
        target=target,
        true_pd=pd.Series(true_pd[present], name="true_pd"),
        frame=data.assign(default=target),
        coefficients=coefficients,
    )
