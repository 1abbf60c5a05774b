"""The Gini that a sample should show if nothing has changed, and the test of a fall from it."""

import math
from dataclasses import dataclass

import pandas as pd
from scipy.special import ndtr

from skscore._core.finding_kinds import FAILURE, WARNING
from skscore.card.record import CardRecord
from skscore.evaluation.monitoring.judging import may_have_inferred_rejects
from skscore.evaluation.monitoring.reference import (
    DOUBT_IN_OPTIMISM,
    Performance,
    degrees_of_freedom,
    optimism_of_fit,
)
from skscore.evaluation.verdicts import GINI, Verdict, gini_error, judge


@dataclass(frozen=True)
class ExpectedGini:
    """A Gini that was `measured` on so many independent goods and bads, less its `optimism`.

    `error` is its standard error, if the rows were at hand. A fall from it is at most `gravest`.
    """

    measured: float
    optimism: float
    observations: tuple[float, float]
    is_training: bool = True
    error: float | None = None
    gravest: str = FAILURE

    @classmethod
    def of_training(cls, stats: pd.Series, degrees: float) -> "ExpectedGini":
        """From the `stats` of `validate` on the rows of a fit with these degrees of freedom."""
        gini, sizes = stats["accuracy_ratio"], _observations(stats)
        return cls(gini, optimism_of_fit(gini, degrees, sizes), sizes, error=gini_error(stats))

    @classmethod
    def of_card(cls, card: CardRecord, training: pd.Series | None) -> "ExpectedGini | None":
        """From the `stats` of the training rows or, without them, from the card's baseline."""
        if training is not None:
            gini = training["accuracy_ratio"]
            # The baseline knows what sampling weights are worth in each class.
            sizes = card.baseline.observations if card.baseline else _observations(training)
            optimism = optimism_of_fit(gini, degrees_of_freedom(card), sizes)
            gravest = WARNING if may_have_inferred_rejects(card) else FAILURE
            return cls(gini, optimism, sizes, True, gini_error(training), gravest)
        kept = Performance.of(card)
        if kept is None or kept.is_edited:
            return None
        gravest = WARNING if kept.is_training and may_have_inferred_rejects(card) else FAILURE
        return cls(kept.gini, kept.optimism, kept.observations, kept.is_training, None, gravest)

    @property
    def value(self) -> float:
        return self.measured - self.optimism

    def judge_fall(self, new: pd.Series) -> Verdict:
        """A one-sided z-test, for the `stats` of other rows. The two samples are independent."""
        fall, new_error = self.value - new["accuracy_ratio"], gini_error(new)
        old_error = self.error
        if old_error is None:  # a Gini's variance goes with 1 / goods + 1 / bads
            old, now = (sum(1 / n for n in s) for s in (self.observations, _observations(new)))
            old_error = new_error * math.sqrt(old / now)
        error = math.hypot(new_error, old_error, DOUBT_IN_OPTIMISM * self.optimism)
        if not (fall > 0 and error > 0):
            return Verdict()
        return judge(float(ndtr(-fall / error)), fall, GINI, False).at_most(self.gravest)


def _observations(stats: pd.Series) -> tuple[float, float]:
    """Of goods and of bads. Sampling weights are scaled to add up to the number of rows."""
    unit = stats["count"] / stats["rows"] if "rows" in stats else 1.0
    return (stats["count"] - stats["defaults"]) / unit, stats["defaults"] / unit
