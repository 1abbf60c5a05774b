"""One sample of loans and one panel, in every form that the common properties compare."""

from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
import pandas as pd
from sklearn.pipeline import make_pipeline

import skscore as sk
from skscore.datasets import make_panel, make_portfolio

FEATURES = ["age", "income", "utilisation", "inquiries", "housing"]
PANEL_ROLES = {"id_var": "loan_id", "age_var": "age", "loan_vars": ["score_group", "ltv"]}
SCALE = sk.RatingScale(["A", "B", "C", "D"], [0.04, 0.08, 0.2])

# Each takes the dates, and spells either the day or the month.
SPELLINGS_OF_DAYS = {
    "zoned": lambda days: days.dt.tz_localize("Asia/Tokyo"),
    "date objects": lambda days: days.dt.date,
    "ISO text": lambda days: days.dt.strftime("%Y-%m-%dT09:30:00+02:00"),
    "day first": lambda days: days.dt.strftime("%d/%m/%Y"),
    "month first": lambda days: days.dt.strftime("%m/%d/%y"),
    "SAS": lambda days: days.dt.strftime("%d%b%Y").str.upper(),
    "number": lambda days: days.dt.strftime("%Y%m%d").astype(int),
}
SPELLINGS_OF_MONTHS = {
    "name": lambda days: days.dt.strftime("%b %Y"),
    "short": lambda days: days.dt.strftime("%b-%y"),
    "slash": lambda days: days.dt.strftime("%m/%Y"),
    "number": lambda days: days.dt.strftime("%Y%m").astype(int),
    "categories": lambda days: days.dt.strftime("%B %Y").astype("category"),
}


@cache
def loans(seed):
    portfolio = make_portfolio(1500, random_state=seed)
    rng, n = np.random.default_rng(seed), 1500
    frame = portfolio.data[[*FEATURES, "region", "amount"]].assign(y=portfolio.target)
    return frame.assign(
        twin=frame["utilisation"] + rng.normal(0, 0.08, n).round(3),
        day=pd.Timestamp("2023-09-01") + pd.to_timedelta(rng.integers(200, size=n), "D"),
        previous=rng.choice(SCALE.grades, n),
        old_score=(600 - 80 * frame["utilisation"] + rng.normal(0, 30, n)).round(),
        # Weights that follow a feature and the outcome change every figure that uses them.
        w=1 + (frame["utilisation"] > 0.4) * (1 - frame["y"]) + rng.integers(2, size=n),
    )


@cache
def panel():
    generated = make_panel(400, prepayment=True)
    frame = generated.data.assign(y=generated.target)
    days = pd.Timestamp("2020-01-15") + pd.to_timedelta(frame["period"] % 4 * 31, "D")
    return frame.assign(day=days, w=1 + frame["loan_id"] % 3)


@dataclass(frozen=True)
class Inputs:
    """How the rows are given. The defaults are the plainest form.

    `weights` is None, "frequency", "repeated" (each row as often as its weight) or a factor on
    sampling weights. With `unseen`, some rows hold a category that the card has never met.
    """

    is_panel: bool = False
    weights: str | int | None = None
    library: str = "pandas"
    shuffled: bool = False
    odd_index: bool = False
    labels: tuple = (0, 1)
    reversed_scale: bool = False
    unseen: bool = False
    spelling: object = None

    @cached_property
    def frame(self):
        return self._arranged(panel() if self.is_panel else loans(1))

    def _arranged(self, frame):
        frame = frame.assign(y=np.array(self.labels)[frame["y"]])
        if self.spelling is not None:
            frame["day"] = self.spelling(frame["day"])
        if self.unseen and not self.is_panel:
            frame.loc[[0, *range(900, 1000)], "housing"] = "boat"
        if self.weights == "repeated":
            frame = frame.loc[frame.index.repeat(frame["w"])]
            if self.is_panel:  # a copy of a loan is another loan
                copy = frame.groupby(level=0).cumcount()
                frame = frame.assign(loan_id=frame["loan_id"] + 10_000 * copy)
        elif isinstance(self.weights, int):
            frame["w"] = frame["w"] * self.weights
        if self.shuffled:
            frame = frame.sample(frac=1, random_state=0)
        frame = frame.reset_index(drop=True)
        return frame.set_axis([f"row {k % 7}" for k in frame.index]) if self.odd_index else frame

    def convert(self, frame):
        """A pandas frame in this library."""
        if self.library == "polars":
            import polars as pl

            return pl.from_pandas(frame)
        if self.library == "pyarrow":
            import pyarrow as pa

            return pa.Table.from_pandas(frame, preserve_index=False)
        if self.library == "dask":
            import dask.dataframe as dd

            return dd.from_pandas(frame, npartitions=3)
        return frame

    @cached_property
    def table(self):
        return self.convert(self.frame)

    def columns(self, names):
        return self.table.select(names) if self.library == "pyarrow" else self.table[names]

    @property
    def X(self):
        return self.columns([name for name in self.frame if name not in ("y", "w")])

    @property
    def y(self):
        return self.table["y"]

    @property
    def w(self):
        return None if self.weights in (None, "repeated") else self.table["w"]

    @property
    def weight_type(self):
        return "sampling" if isinstance(self.weights, int) else "frequency"

    @property
    def design(self):
        return {"sample_weight": self.w, "weight_type": self.weight_type}

    @property
    def rows(self):
        return self.X, self.y

    def features(self, *more):
        return self.columns([*FEATURES, *more])

    @property
    def probe(self):
        """A few fixed rows, whose results do not depend on how the sample is arranged."""
        if self.is_panel:
            return self.convert(panel().query("loan_id < 6").drop(columns=["y", "w"]))
        return self.convert(loans(2).drop(columns=["y", "w"])[:40])

    @property
    def scaling(self):
        return sk.ShiftSlope(0, -30 if self.reversed_scale else 30)

    @property
    def model(self):
        """A model that was fitted on other rows, with the same labels."""
        return _fitted(
            Inputs(self.is_panel, labels=self.labels, reversed_scale=self.reversed_scale)
        )

    @property
    def card(self):
        return sk.Scorecard.from_estimator(self.model).with_grades(SCALE)

    def but(self, **changes):
        return replace(self, **changes)


@cache
def _fitted(inputs):
    if inputs.is_panel:
        model = sk.LifetimePD(**PANEL_ROLES, macro_vars=["gdp"], prepayment="paid")
        return model.fit(*inputs.rows)
    frame = inputs._arranged(loans(0))
    binner = sk.WOEBinner(max_bins=4, shrinkage=5)
    model = make_pipeline(binner, sk.ScorecardClassifier(None, scaling=inputs.scaling))
    return model.fit(frame[FEATURES], frame["y"])
