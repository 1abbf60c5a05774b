"""From one period's sums to its figures and its alerts."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtri

from skscore._core.frames.columns import Floats
from skscore._core.statistics.psi import BinCounts, Shift, mean_points, reading
from skscore._core.statistics.ranking import delong_variance, gini
from skscore._core.statistics.rates import jeffreys
from skscore.card.rebasing import FEWEST_OF_A_CLASS
from skscore.card.record import CardRecord
from skscore.evaluation.monitoring.alerts import Alert, worst_status
from skscore.evaluation.monitoring.reading import ODD_VALUES, PeriodSums
from skscore.evaluation.monitoring.reference import Performance, Population

# A change must be beyond chance and also this large, to be watched and to be an alert.
RATE_OVER_PD = (1.25, 1.5)
FALL_IN_GINI = (0.1, 0.2)

_STATUS_OF_READING = {"moderate": "watch", "large": "alert"}
_UNSEEN = ODD_VALUES.index("unseen")
# A shift that moves the mean log-odds by less than this has no direction.
_LEAST_MOVE = 0.01
_USUAL_RANGE_OF_LOG_ODDS = 10
# An alert names the odd values that make up this share of the rows.
_SHARE_WORTH_NAMING = 0.05


@dataclass(frozen=True)
class Verdict:
    """A period's row of the table, its rows by feature, and its alerts."""

    row: dict[str, Any]
    features: list[dict[str, Any]]
    alerts: list[Alert]


@dataclass(frozen=True)
class Judge:
    """`alpha` is the false alarm rate of each single test."""

    card: CardRecord
    population: Population
    performance: Performance | None
    limits: tuple[float, float]
    alpha: float
    is_sampling: bool

    def verdict(self, sums: PeriodSums, with_outcomes: bool) -> Verdict:
        count, (scored, scores, pds) = sums.count, sums.scored
        features = [self._feature(k, sums) for k in range(len(self.card.terms))]
        row = {
            "count": count,
            "mean_score": scores / scored if scored else np.nan,
            "mean_pd": pds / scored if scored else np.nan,
            **self._shift(self.population.bands, self._bands(sums)),
            "points_shift": float(sum(feature["points_shift"] for feature in features)),
            **dict(zip(ODD_VALUES, sums.odd[-1] / count, strict=True)),
            "unscored": sums.unscored / count,
        }
        found = [self._shift_alert(None, row)]
        found += map(self._shift_alert, self.card.names, features)
        if with_outcomes:
            rates, rate_alert = self._calibration(sums)
            ranking, ranking_alert = self._ranking(sums)
            row |= rates | ranking
            found += [rate_alert, ranking_alert]
        alerts = [alert for alert in found if alert is not None]
        row["status"] = worst_status([alert.status for alert in alerts])
        return Verdict(row, features, alerts)

    def _feature(self, k: int, sums: PeriodSums) -> dict[str, Any]:
        counts, bins = sums.slots[k], self.card.terms[k].bins
        moved = mean_points(self.card.points[k], counts[0]) - self.population.mean_points[k]
        shares = sums.odd[k] / sums.count
        if bins.is_numeric and bins.seen_range is None and np.isinf(bins.valid_range).all():
            shares[ODD_VALUES.index("out_of_range")] = np.nan  # the card knows no range
        tail = self.population.tails[k]
        if tail is not None and (explained := tail.explains(shares[_UNSEEN])):
            # That much of the slot for unseen values goes to the bin of the rare categories.
            others, counts = bins.slot_of_others, counts.copy()
            part = counts[:, others] * min(explained * sums.count / counts[0, others], 1.0)
            counts[:, others] -= part
            counts[:, tail.slot] += part
        found = self._shift(self.population.terms[k], counts) | {"points_shift": moved}
        return found | dict(zip(ODD_VALUES, shares, strict=True))

    def _bands(self, sums: PeriodSums) -> Floats:
        """The score's bands, with the usual share of new categories scored as rare ones."""
        unseen = explained = 0.0
        for k, tail in enumerate(self.population.tails):
            if tail is not None:
                share = sums.odd[k, _UNSEEN] / sums.count
                unseen += share
                explained += tail.explains(share)
        if not explained:
            return sums.bands
        part = explained / unseen
        return (1 - part) * sums.bands + part * sums.bands_if_rare

    def _shift(self, old: BinCounts | None, sums: Floats) -> dict[str, Any]:
        if old is None:
            return {"psi": np.nan, "critical_value": np.nan, "reading": None}
        new = BinCounts.of(sums[0], sums[1] if self.is_sampling else None)
        shift = Shift.of(old, new, self.alpha)
        psi, critical = shift.psi, shift.critical_value
        # In a small period a nearly empty bin inflates the PSI beyond its chi-square curve, but
        # not Pearson's statistic. Both must exceed the critical value.
        size = reading(psi, critical if shift.pearson > critical else np.inf, self.limits)
        return {"psi": psi, "critical_value": critical, "reading": size}

    def _shift_alert(self, feature: str | None, found: dict[str, Any]) -> Alert | None:
        if found["reading"] not in _STATUS_OF_READING:
            return None
        points, parts = found["points_shift"], [f"PSI {found['psi']:.3f}"]
        if not np.isnan(points):
            parts.append(f"{points:+.3g} points")
        for kind in ("unscored",) if feature is None else ODD_VALUES:
            if found[kind] >= _SHARE_WORTH_NAMING:
                parts.append(f"{found[kind]:.0%} {kind.replace('_', ' ')}")
        # The slope is negative on a scale where more points mean more risk.
        slope = self.card.slope if self.card.has_pds else self._nominal_slope()
        log_odds_of_good = float(np.nan_to_num(points)) / slope
        direction, towards = 0, ""
        if log_odds_of_good <= -_LEAST_MOVE:
            direction, towards = 1, " towards more risk"
        elif log_odds_of_good >= _LEAST_MOVE:
            direction, towards = -1, " towards less risk"
        subject = "The score" if feature is None else repr(feature)
        text = f"{subject} has shifted{towards}: {', '.join(parts)}."
        status = _STATUS_OF_READING[found["reading"]]
        return Alert(status, "psi", feature, text, abs(log_odds_of_good), direction)

    def _nominal_slope(self) -> float:
        """For a card without a scaling, whose moves need only be told from nothing."""
        lowest, highest = self.card.score_range
        return (highest - lowest) / _USUAL_RANGE_OF_LOG_ODDS or 1.0

    def _calibration(self, sums: PeriodSums) -> tuple[dict[str, float], Alert | None]:
        outcomes = sums.outcomes.at(0)
        count = float(outcomes.count)
        row = dict.fromkeys(("with_outcome", "default_rate", "expected_rate", "jeffreys"), np.nan)
        row["with_outcome"] = count
        if not count:
            return row, None
        if not self.card.has_pds:
            return row | {"default_rate": float(outcomes.rate)}, None
        rate, mean_pd = float(outcomes.rate), min(float(outcomes.mean_pd), 1.0)
        (design_effect,) = sums.outcomes.design_effects(self.is_sampling)
        n_rows = count / design_effect
        p_value = float(jeffreys(n_rows, n_rows * rate, mean_pd))
        row |= {"default_rate": rate, "expected_rate": mean_pd, "jeffreys": p_value}
        text = f"The default rate is {rate:.2%}, against a mean PD of {mean_pd:.2%}."
        usual = mean_pd
        if self.performance and (excess := self.performance.accepted_excess) > 1:
            usual = min(excess * mean_pd, 1.0)
            # The excess has an error of its own, which adds to the variance of the period's rate.
            n_rows /= 1 + n_rows * usual / self.performance.observations[1]
            p_value = float(jeffreys(n_rows, n_rows * rate, usual))
            text += f" By the baseline, {usual:.2%} would be usual for this calibrated card."
        if p_value > self.alpha or rate < RATE_OVER_PD[0] * usual:
            return row, None
        size = rate / usual if usual else np.inf
        return row, Alert(_status(size, RATE_OVER_PD), "default_rate", None, text, size)

    def _ranking(self, sums: PeriodSums) -> tuple[dict[str, float], Alert | None]:
        good, bad = sums.tally.good, sums.tally.bad
        if not (good.any() and bad.any()):
            return {"accuracy_ratio": np.nan, "accuracy_ratio_error": np.nan}, None
        outcomes = sums.outcomes.as_type(self.is_sampling)
        good_unit, bad_unit = outcomes.sizes(outcomes)
        good, bad = good / good_unit, bad / bad_unit  # as many observations as they are worth
        found, error = gini(good, bad), 2 * float(np.sqrt(delong_variance(good, bad)))
        row = {"accuracy_ratio": found, "accuracy_ratio_error": error}
        before = self.performance
        if before is None or min(good.sum(), bad.sum()) < FEWEST_OF_A_CLASS:
            return row, None
        # A Gini's variance goes with 1 / goods + 1 / bads. The baseline's is taken as this
        # period's at the baseline's size, and the two samples are independent.
        relative = sum(1 / n for n in before.observations) / (1 / good.sum() + 1 / bad.sum())
        variance = error**2 * (1 + relative) + before.variance_of_optimism
        fall = before.expected_gini - found
        if not (fall >= FALL_IN_GINI[0] and fall > -ndtri(self.alpha) * np.sqrt(variance)):
            return row, None
        text = f"The Gini (accuracy ratio) is {found:.3f}, against {before.expected_gini:.3f} "
        if before.is_training:
            text += f"expected from {before.gini:.3f} in training."
            if may_have_inferred_rejects(self.card):
                text += " If training had inferred outcomes, give real ones to with_baseline."
        else:
            text += "in the baseline."
        return row, Alert(_status(fall, FALL_IN_GINI), "accuracy_ratio", None, text, fall)


def _status(size: float, limits: tuple[float, float]) -> str:
    """Of a change that has reached the first limit."""
    return "alert" if size >= limits[1] else "watch"


def may_have_inferred_rejects(card: CardRecord) -> bool:
    """A reject is part of a bad and part of a good, so the training counts are fractions."""
    counts = np.array(card.baseline.bad if card.baseline else ())
    return not np.allclose(counts, counts.round(), rtol=0, atol=1e-6)
