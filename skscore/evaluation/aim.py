"""What a card that was calibrated on purpose is meant to show, so that it is judged by that."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtr

from skscore._core.finding_kinds import WARNING
from skscore.card import Scorecard
from skscore.card._scorecard import card_of
from skscore.card.calibrating import FITTED_SCALING, moved
from skscore.card.record import Calibration
from skscore.evaluation.verdicts import MISS, Verdict, judge, level_miss


@dataclass(frozen=True)
class Aim:
    """The bad `rate` that a card was set to, and the card `before` it was.

    A sample may come from the population that was aimed at, or from that of the fit, whose bad rate
    the card is meant to miss. `is_mean_pd` if the rate was set as the mean PD of some applicants;
    after `for_population` it is that only for rows that were not sampled by their outcome.
    """

    rate: float
    before: Scorecard
    is_mean_pd: bool

    @classmethod
    def of(cls, card: Scorecard) -> "Aim | None":
        """None unless the card's last calibration was to a figure that its owner chose."""
        record = card.__skscore_record__()
        steps = record.calibrations
        if not steps or not _is_on_purpose(steps[-1]):
            return None
        for step in reversed(steps):
            if not _is_on_purpose(step):
                break
            record = moved(record, Calibration("undone", -step.shift / step.slope, 1 / step.slope))
        settings = dict(steps[-1].settings)
        if "population_rate" in settings:
            return cls(settings["population_rate"], card_of(record), is_mean_pd=False)
        if "default_rate" in settings:
            return cls(settings["default_rate"], card_of(record), is_mean_pd=True)
        return None

    def judge_mean_pd(self, table: pd.DataFrame, is_training: bool) -> Verdict:
        """Whether the card gives the mean PD that was aimed at, from the `table` of `validate`.

        It is a z-test of a mean. PDs rightly move with the applicants, so a miss is no failure.
        """
        if not self.is_mean_pd:
            return Verdict()
        running = table["true_bads"] + table["false_bads"]
        weights, pds = np.diff(running, prepend=0), table["prob_default"].to_numpy()
        n_rows = table.get("rows", running).iloc[-1]
        mean = float(np.average(pds, weights=weights))
        error = math.sqrt(np.average((pds - mean) ** 2, weights=weights) / n_rows)
        miss = level_miss(mean, self.rate)
        if miss < MISS.warning:
            return Verdict()
        p_value = 2 * float(ndtr(-abs(mean - self.rate) / error)) if error else 0.0
        return judge(p_value, miss, MISS, is_training).at_most(WARNING)


def _is_on_purpose(step: Calibration) -> bool:
    """A calibration to outcomes alone claims to match outcomes, and has no other aim."""
    if step.method == FITTED_SCALING:  # before it the card had no PDs to test
        return False
    if step.method != "calibrated_to_outcomes":
        return True
    settings = dict(step.settings)
    return "sample_rate" in settings or "accuracy_ratio" in settings
