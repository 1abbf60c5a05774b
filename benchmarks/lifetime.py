"""LifetimePD beside statsmodels."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import statsmodels.api as sm

from benchmarks.timing import Comparison, race, report
from skscore import LifetimePD
from skscore.datasets import make_panel

ROLES = {
    "id_var": "loan_id",
    "age_var": "age",
    "loan_vars": ["score_group", "ltv"],
    "macro_vars": ["gdp", "unemployment"],
}


def compare(model: str, n_loans: int, n_rows: int, target: float) -> Comparison:
    """Our time includes the panel's checks and the dummies; statsmodels gets a finished matrix."""
    panel = make_panel(n_loans, model=model)
    X, y = panel.data[:n_rows], panel.target[:n_rows]
    dummies = pd.get_dummies(X["score_group"], drop_first=True, dtype=float)
    matrix = pd.concat([dummies, X[["ltv", "age", "gdp", "unemployment"]]], axis=1)
    with_constant, without_age = (
        sm.add_constant(matrix).to_numpy(),
        matrix.drop(columns="age").to_numpy(),
    )
    name, peer = {
        "logistic": ("Logit", lambda: sm.Logit(y.to_numpy(), with_constant).fit(disp=0)),
        "probit": ("Probit", lambda: sm.Probit(y.to_numpy(), with_constant).fit(disp=0)),
        "cox": (
            "PHReg",
            lambda: sm.PHReg(X["age"], without_age, status=y, entry=X["age"] - 0.5).fit(),
        ),
    }[model]
    times = race(3, ours=lambda: LifetimePD(model, **ROLES).fit(X, y), peer=peer)
    gap = np.abs(
        times["ours"].result.summary()["estimate"].to_numpy() - times["peer"].result.params
    ).max()
    seconds = times["ours"].seconds, times["peer"].seconds
    return Comparison(
        f"LifetimePD, {model}, {len(X):,} rows",
        f"statsmodels {name}",
        *seconds,
        target,
        accuracy=f"coefficients within {gap:.0e}",
    )


def lifetime() -> Iterator[Comparison]:
    yield compare("logistic", 110_000, 1_000_000, 1)
    yield compare("probit", 115_000, 1_000_000, 1)
    yield compare("cox", 11_000, 100_000, 10)


if __name__ == "__main__":
    report(lifetime)
