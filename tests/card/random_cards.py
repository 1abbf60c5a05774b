"""Seeded random cards that use all that a card can hold, with rows on every edge."""

import warnings
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.pipeline import FeatureUnion, make_pipeline

from skscore import (
    JointScorecard,
    PointsOddsPDO,
    RatingScale,
    Scorecard,
    ScorecardClassifier,
    ScorecardWarning,
    ShiftSlope,
    WOEBinner,
    WorstBest,
)
from skscore._core.expressions.syntax import quoted

AWKWARD = [
    "it's",
    'a "b"',
    "<&>",
    "two\nlines",
    "=1+1",
    "back\\slash",
    "50%",
    "违约",
    "A",
    "a",
    "x, y",
    "a ",
    " a",
    "",
    "NULL",
    "tab\t\r",
    "'; --",
]
NAMES = ["amount", 'it\'s "q"', "<a&b>", "select", "=违约", "a b\nc", "x.y"]
SQL_TYPES = [
    "double precision",
    "real",
    "text",
    "boolean",
    "bigint",
    "text",
    "integer",
    "decimal(9, 2)",
]
SCALINGS = [
    None,
    PointsOddsPDO(600, 50, 20),
    PointsOddsPDO(1, 2, -15),
    ShiftSlope(-3, 7),
    WorstBest(300, 850),
    WorstBest(10, -10),
]


# As a column of fixed width has them, and spelt in other ways when the card is used.
PADDED = ["own   ", "rent  ", "both ", " both", "à é"]
REPADDED = [
    "own",
    " rent\t",
    "\xa0own\u3000\r\n",
    "both",
    "à é ",
    "à",
    "own\u2003",
    "OWN",
    "  ",
    "",
]
# Wordings that a careless collation would take for one.
REASONS = ["Debt", "debt", "Debt ", "it's <违\\约>"]
GRADES = [" A'a", "007", "<&>", "x\\y"]


@dataclass(frozen=True)
class Case:
    """`model` is what the card must score as. The columns of `rows` have SQL_TYPES."""

    model: Any
    card: Scorecard
    rows: pd.DataFrame
    reasons: dict
    columns: dict


class Draws:
    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)

    def one_of(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def maybe(self, chance=0.5):
        return bool(self.rng.random() < chance)


@cache
def random_case(seed):
    draw = Draws(seed)
    X, y = _training_rows(draw)
    with warnings.catch_warnings(action="ignore", category=ScorecardWarning):
        model = _model(draw, X).fit(X, y)
        fitted = Scorecard.from_estimator(model)
        card = _changed(draw, fitted, X)
        reasons = {"against": draw.one_of("best", "average"), "wording": _wording(draw, card)}
        rows = _edge_rows(card, X)
    columns = {name: f"{name.upper()} 2" for name in X if draw.maybe(0.3)}
    return Case(model if card is fitted else card, card, rows, reasons, columns)


def _training_rows(draw):
    rng, n = draw.rng, 400
    amount, single, text, flag, code, padded = rng.permutation(NAMES).tolist()[:6]
    amounts = rng.normal(size=n) * draw.one_of(1e-4, 1, 1e6)
    X = pd.DataFrame(
        {
            amount: np.where(rng.random(n) < 0.1, -9, amounts),
            single: rng.choice([0.005, 0.0101, 0.0129, 0.5], n).astype(
                draw.one_of(np.float32, np.float64)
            ),
            text: rng.choice(np.array(AWKWARD, object), n),
            flag: pd.array(rng.random(n) < 0.5, "boolean"),
            code: pd.array(rng.integers(-1, 4, n), "Int64"),
            padded: rng.choice(np.array(PADDED, object), n),
        }
    )
    y = rng.logistic(size=n) < sum(np.sin(X[name].rank() / 40) for name in X).to_numpy(float) / 2
    for name in X:
        if draw.maybe():
            X[name] = X[name].mask(rng.random(n) < 0.1)
    # Only formulas read these two.
    (own,) = rng.spawn(1)
    X["yield"] = pd.array(own.choice([-9, -2, 0, 1, 2, 3, 4, 10, None], n), "Int64")
    X["net `pay`"] = own.choice([0, 0.1, 0.2, 0.3, 0.7, 1.1, 2.5, 1000.01, np.nan], n)
    return X, y


def _derived(draw, X):
    amount, single, text, flag, code, padded, whole, money = map(quoted, X)
    rules = [
        f"""{text} in ["it's", '50%', '<&>', 'a', '违约'] or not {flag}""",
        f"{padded} != 'own' and 1 <= {code} < 3",
        f"({amount} / {single}).isna() or {padded}.isna()",
        f"{whole} not in [-2, 3] and {amount} - {amount} != 1",
        f"not {money} / {whole} >= 0.1",
    ]
    formulas = {
        "of integers": f"{code} / {whole}",
        "of decimals": f"({money} + 0.1) / {whole} - 1 / 3 * {flag}",
        "of floats": f"-({amount} - {single}) * {single} / ({single} * {whole})",
        "of rules": " + ".join(f"{2**k} * ({rule})" for k, rule in enumerate(rules)),
    }
    return {name: text for name, text in formulas.items() if draw.maybe(0.6)}


def _model(draw, X):
    amount, single, text, flag, code, padded, whole, money = X
    derived = _derived(Draws(draw.rng.spawn(1)[0]), X)
    # Many results fall exactly on these cuts, or miss them by a rounding error.
    cuts = {
        "of integers": [0, 1 / 3, 0.5, 0.75, 1.5],
        "of decimals": [0, 0.1, 0.2, 0.3, 0.4, 0.8],
        "of rules": [3, 6, 10, 12, 17, 24, 27],
    }
    pools = {
        amount: {draw.one_of(None, -9): draw.one_of("nearest", "riskiest")},
        single: {None: 0.5},
        text: {draw.one_of(None, "50%"): "A"},
        flag: {None: True},
        code: {draw.one_of(None, -1): 2},
        padded: {None: "riskiest"},
    }
    sharing = {
        amount: draw.one_of({-9: None}, {-7: -9}, {None: -7, -9: -7}),
        text: {"50%": None},
        code: {None: -1},
    }
    pools |= {name: pool for name, pool in sharing.items() if draw.maybe(0.4)}
    binner = WOEBinner(
        "quantile",
        n_prebins=4,
        bins={single: [0.0101, 0.0129], padded: [[level] for level in PADDED]}
        | {name: own for name, own in cuts.items() if name in derived},
        special_codes={amount: [-9, -7], code: {"none": [-1, -2]}, text: ["50%"], whole: [-9]},
        valid_range={amount: tuple(X[amount].quantile([0.15, 0.95])), money: (0.1, 2.5)}
        if draw.maybe()
        else None,
        derived=derived,
        exclude=[whole, money],
        categorical=[code],
        unknown=draw.one_of("neutral", "riskiest", "safest", "nan"),
        pool={name: pool for name, pool in pools.items() if draw.maybe(0.4)},
        separate_unknown=draw.maybe(),
        shrinkage=draw.one_of(0, 5),
        round_cuts=draw.maybe(),
    )
    scale = {
        "scaling": draw.one_of(*SCALINGS),
        "rounding": draw.one_of(None, "points", "score"),
        "base_points": draw.maybe(),
    }
    if draw.maybe(0.3):
        return JointScorecard(binner, keep=[*X.columns[:6], *derived], **scale)
    if draw.maybe(0.4):
        again = clone(binner).set_params(
            n_prebins=3, bins=None, exclude=[single, flag, padded, whole, money]
        )
        again.set_params(pool=None, separate_unknown=draw.maybe())
        binner = FeatureUnion([("fine", binner), ("coarse", again)])
    return make_pipeline(binner, ScorecardClassifier(None, **scale))


def _changed(draw, card, X):
    if draw.maybe(0.3):
        return card
    if draw.maybe():
        scored = X[np.isfinite(card.predict_pd(X))]
        card = card.calibrated(scored, default_rate=0.4, accuracy_ratio=draw.one_of(None, 0.6))
    if draw.maybe():
        card = card.with_points(
            missing=draw.one_of("no_score", "zero_woe", "min_points", "max_points")
        )
    if draw.maybe():
        card = card.with_points(lowest=draw.one_of(0, 5))
    if draw.maybe():
        edits = {}
        for row in card.table(unknown=True).dropna().sample(4, random_state=draw.rng).itertuples():
            if row.feature in card._record.names:
                edits.setdefault(row.feature, {})[row.bin] = round(row.points) + draw.one_of(-2, 1)
        card = card.with_edits(edits)
    if draw.maybe(0.7):
        card = card.with_grades(RatingScale(GRADES, [0.3, 0.45, 0.6]))
    return card


def _wording(draw, card):
    wording = {}
    for term in card._record.terms:
        by_bin = {label: draw.one_of(*REASONS) for label in term.labels if draw.maybe()}
        wording[term.name] = draw.one_of({}, draw.one_of(*REASONS), by_bin)
    return wording


def _edge_rows(card, X):
    amount, single, text, flag, code, padded, whole, money = X
    all_bins = [term.bins for term in card._record.terms if term.column == amount]
    edges = np.array([e for b in all_bins for e in (*b.cuts, *b.valid_range) if np.isfinite(e)])
    beside = [*np.nextafter(edges, np.inf), *np.nextafter(edges, -np.inf)]
    twins = np.float32([0.0101, 0.0129])
    awkward = {
        amount: [*edges, *beside, *np.float32(edges).tolist(), -9, -7, np.inf, -np.inf, np.nan],
        single: [np.nan, np.inf, *twins, *np.nextafter(twins, 0), *np.nextafter(twins, 1)],
        text: [*AWKWARD, " a ", "A ", "50% ", " ", "unseen", None],
        flag: [None],
        code: [-1, -2, 99, None],
        padded: [*PADDED, *REPADDED, None],
        whole: [-9, -2, -2, -2, 0, 0, 7, None],
        money: [0, 0.09, 0.1, 2.5, 2.51, None],
    }
    X = X.astype({single: np.float32})  # whatever it was in training
    usual = X[np.isfinite(card.score_samples(X))]
    changed = [
        usual[: len(values)].assign(**{name: pd.array(values, X[name].dtype)})
        for name, values in awkward.items()
    ]
    return pd.concat([*changed, X[-10:]], ignore_index=True).astype(X.dtypes)
