"""Small cards whose scores can be worked by hand. The files must never change."""

from pathlib import Path

import numpy as np
import pandas as pd

from skscore import Scorecard, WOEBinner

VERSION_1 = Path(__file__).with_name("card_v1.json")
APPLICANTS = pd.DataFrame(
    {"age": [29.9, 30, -8, 17, 40], "home": ["rent", "own", "other", "rent", None]},
    index=list("vwxyz"),
)
SCORES = [540 - 13 - 8, 540 + 10 + 6, 540 - 20 + 6, 540 - 5 - 8, np.nan]
PDS = 1 / (1 + np.exp([2 - 0.625 - 0.4, 2 + 0.5 + 0.3, 2 - 1 + 0.3, 2 - 0.25 - 0.4, np.nan]))

WOE_VERSION_1 = Path(__file__).with_name("card_v1_woe.json")
WOE_APPLICANTS = pd.DataFrame(
    {
        "ratio": [0.3, np.inf, -np.inf, np.nan],
        "term": [12, -1, 1.5, np.nan],
        "owner": [True, False, False, True],
    }
)
WOE_SCORES = np.array([220 + 210 + 240, 180 + 190 + 160, 220 + 210 + 160, 200 + 200 + 240])
WOE_PDS = 1 / (1 + 2 ** ((WOE_SCORES - 600) / 20))  # even odds at 600, doubling every 20

# Gaps and -8 share the first bin of ratio, whose second was raised by hand from 20 points to 30.
VERSION_2 = Path(__file__).with_name("card_v2.json")
APPLICANTS_2 = pd.DataFrame(
    {
        "ratio": [0.69, 0.7, float(np.float32(0.7)), np.nan, -8, -9, -1],
        "home": ["rent", "own", None, "own", "rent", "rent", "rent"],
    }
)
SCORES_2 = 516 + np.array([0, 30 + 16, 30 + 6, 16, 0, 14, 0])
PDS_2 = 1 / (1 + np.exp((SCORES_2 - 500) / 20))

# -9, -8 and missing values share a bin. Each feature has 270 of the fitted intercept's points, and
# of the 7.2 that calibration added, 4 and 3. Arrears of 1 or more were lowered by 10 points.
VERSION_3 = Path(__file__).with_name("card_v3.json")
APPLICANTS_3 = pd.DataFrame(
    {"arrears": [0, 1, -9, -8, np.nan], "home": ["own", "rent", "own", "rent", None]}
).assign(debt=[1, 1, 1, 1, -1], income=[3, 2, 0, -9, 2])
EFFECTS_3 = np.array([0.5 + 0.3, -1 - 0.4, -0.25 + 0.3, -0.25 - 0.4, -0.25])
# The ratio is below its cut, on it, and then missing: a zero divisor, a code, a value out of range.
EFFECTS_3 += [0.2, -0.3, -0.6, -0.6, -0.6]
SCORES_3 = 540 + 7 + 20 * EFFECTS_3
PDS_3 = 1 / (1 + np.exp(2.36 + EFFECTS_3))


def card_on(columns, *, cuts=False, coefficient=1.0, intercept=0.0, unknown="nan"):
    """A card on which each listed value has a bin of its own, riskier than the one before."""
    n = len(next(iter(columns.values())))
    X = pd.DataFrame({name: pd.Series(values).repeat(2).array for name, values in columns.items()})
    weights = np.column_stack([np.full(n, n), np.arange(1, n + 1)]).ravel()
    bins = {name: v[1:] if cuts else [[value] for value in v] for name, v in columns.items()}
    binner = WOEBinner(bins=bins, unknown=unknown).fit(X, [0, 1] * n, weights)
    return Scorecard.from_coefficients(binner, [coefficient] * len(columns), intercept)
