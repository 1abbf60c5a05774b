"""From one period's sums to its figures and its alerts."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtri

from skscore._core.finding_kinds import SEVERITY_OF_READING, SEVERITY_OF_STATUS
from skscore._core.frames.columns import Floats
from skscore._core.statistics.psi import BinCounts, Shift, mean_points, reading
from skscore._core.statistics.ranking import delong_variance, gini
from skscore._core.statistics.rates import jeffreys
from skscore.binning.bins import Bins
from skscore.card.record import CardRecord
from skscore.evaluation.monitoring.reading import ODD_VALUES, PeriodSums

STATUSES = ("ok", "watch", "alert")
# A change must be beyond chance and also this large, to be watched and to be an alert.
RATE_OVER_PD = (1.25, 1.5)
FALL_IN_ACCURACY_RATIO = (0.1, 0.2)
_STATUS_OF_READING = {
    reading: status
    for reading, severity in SEVERITY_OF_READING.items()
    for status in SEVERITY_OF_STATUS
    if SEVERITY_OF_STATUS[status] == severity
}
_FEWEST_OF_A_CLASS = 10


@dataclass(frozen=True)
class Reference:
    """Shares by band of the score, if the card has a baseline, and by slot of each term."""

    score: BinCounts | None
    terms: list[BinCounts]
    mean_points: Floats
    accuracy_ratio: float

    @classmethod
    def of(cls, card: CardRecord) -> "Reference":
        terms = [
            _mixed(card, term.bins.good, term.bins.bad, _observations(card, term.bins))
            for term in card.terms
        ]
        means = [mean_points(p, t.counts) for p, t in zip(card.points, terms, strict=True)]
        baseline = card.baseline
        if baseline is None:
            return cls(None, terms, np.array(means), np.nan)
        # A last band is for the rows that have no score.
        score = _mixed(card, (*baseline.good, 0), (*baseline.bad, 0), baseline.observations)
        return cls(score, terms, np.array(means), baseline.accuracy_ratio)


def _mixed(
    card: CardRecord, good: tuple[float, ...], bad: tuple[float, ...], sizes: tuple[float, float]
) -> BinCounts:
    """The goods' and the bads' shares, mixed as in the population."""
    rate = _population_rate(card, sum(bad) / (sum(good) + sum(bad)))
    shares, variance = np.zeros(len(good)), 0.0
    for counts, size, part in zip((good, bad), sizes, (1 - rate, rate), strict=True):
        if size:
            shares += part * np.divide(counts, sum(counts))
            variance += part**2 / size
    return BinCounts(shares, 1 / variance)


def _population_rate(card: CardRecord, otherwise: float) -> float:
    """The share of bads that `for_population` was told of, or else that which the binner saw.

    A sampler after the binner changes what the regression sees, but not who applies.
    """
    for change in reversed(card.calibrations):
        if (rate := dict(change.settings).get("population_rate")) is not None:
            return rate
    if not card.terms:
        return otherwise
    bins = card.terms[0].bins
    return float(sum(bins.bad) / bins.sizes.sum())


def _observations(card: CardRecord, bins: Bins) -> tuple[float, float]:
    """How many independent rows the goods and the bads in these bins were worth."""
    if card.weight_type == "sampling" and card.baseline is not None:
        return card.baseline.observations
    good, bad = sum(bins.good), sum(bins.bad)
    if not bins.rows:
        return good, bad
    # Only the rows of both classes together are known. Kish's size by bin stands in.
    rows = np.array(bins.rows)
    share = (good + bad) / (bins.sizes[rows > 0] ** 2 / rows[rows > 0]).sum()
    return good * share, bad * share


@dataclass(frozen=True)
class Verdict:
    """A period's row of the table, its rows by feature, and its alerts."""

    row: dict[str, Any]
    features: list[dict[str, Any]]
    alerts: list[tuple[str, str, str | None, str]]


@dataclass(frozen=True)
class Judge:
    """`alpha` is the level of each single test."""

    card: CardRecord
    reference: Reference
    limits: tuple[float, float]
    alpha: float
    is_sampling: bool

    def verdict(self, sums: PeriodSums, with_outcomes: bool) -> Verdict:
        count, (scored, scores, pds) = sums.bands[0].sum(), sums.scored
        features = [self._feature(k, sums) for k in range(len(self.card.terms))]
        row = {
            "count": count,
            "mean_score": scores / scored if scored else np.nan,
            "mean_pd": pds / scored if scored else np.nan,
            **self._shift(self.reference.score, sums.bands),
            "points_shift": sum(feature["points_shift"] for feature in features) + 0.0,
            **dict(zip(ODD_VALUES, sums.odd[-1] / count, strict=True)),
            "unscored": sums.bands[0, -1] / count,
        }
        alerts = [
            (_STATUS_OF_READING[found["reading"]], "psi", name, _describe_shift(name, found))
            for name, found in zip((None, *self.card.names), (row, *features), strict=True)
            if found["reading"] in _STATUS_OF_READING
        ]
        if with_outcomes:
            row |= self._calibration(sums, alerts) | self._ranking(sums, alerts)
        row["status"] = STATUSES[max((STATUSES.index(alert[0]) for alert in alerts), default=0)]
        return Verdict(row, features, alerts)

    def _feature(self, k: int, sums: PeriodSums) -> dict[str, Any]:
        counts, bins = sums.slots[k], self.card.terms[k].bins
        shift = mean_points(self.card.points[k], counts[0]) - self.reference.mean_points[k]
        shares = sums.odd[k] / counts[0].sum()
        if bins.is_numeric and bins.seen_range is None and np.isinf(bins.valid_range).all():
            shares[ODD_VALUES.index("out_of_range")] = np.nan  # the card knows no range
        found = self._shift(self.reference.terms[k], counts) | {"points_shift": shift}
        return found | dict(zip(ODD_VALUES, shares, strict=True))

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

    def _calibration(self, sums: PeriodSums, alerts: list[Any]) -> dict[str, float]:
        outcomes = sums.outcomes.at(0)
        count, rate, tested, p_value = float(outcomes.count), np.nan, np.nan, np.nan
        if count:
            rate, tested = float(outcomes.rate), min(float(outcomes.mean_pd), 1.0)
            (effect,) = sums.outcomes.design_effects(self.is_sampling)
            p_value = float(jeffreys(count / effect, outcomes.bad / effect, tested))
        if p_value <= self.alpha and (size := sum(rate >= k * tested for k in RATE_OVER_PD)):
            text = f"The default rate is {rate:.2%}, against a mean PD of {tested:.2%}."
            alerts.append((STATUSES[size], "default_rate", None, text))
        return {
            "with_outcome": count,
            "default_rate": rate,
            "expected_rate": tested,
            "jeffreys": p_value,
        }

    def _ranking(self, sums: PeriodSums, alerts: list[Any]) -> dict[str, float]:
        good, bad, ratio, error = sums.tally.good, sums.tally.bad, np.nan, np.nan
        if good.any() and bad.any():
            outcomes = sums.outcomes.as_type(self.is_sampling)
            good_unit, bad_unit = outcomes.sizes(outcomes)
            good, bad = good / good_unit, bad / bad_unit  # as many observations as they are worth
            ratio = gini(good, bad)
            error = 2 * float(np.sqrt(delong_variance(good, bad)))
        initial = self.reference.accuracy_ratio
        if self.card.baseline and min(good.sum(), bad.sum()) >= _FEWEST_OF_A_CLASS:
            # The training figure has an error too, which is this period's at training's size.
            noise = [
                1 / good.sum() + 1 / bad.sum(),
                sum(1 / n for n in self.card.baseline.observations),
            ]
            is_clear = initial - ratio > -ndtri(self.alpha) * error * np.sqrt(sum(noise) / noise[0])
            if is_clear and (
                size := sum(initial - ratio >= fall for fall in FALL_IN_ACCURACY_RATIO)
            ):
                text = f"The accuracy ratio is {ratio:.3f}, against {initial:.3f} in training."
                alerts.append((STATUSES[size], "accuracy_ratio", None, text))
        return {"accuracy_ratio": ratio, "accuracy_ratio_error": error}


def _describe_shift(name: str | None, found: dict[str, Any]) -> str:
    parts = [f"PSI {found['psi']:.3f}"]
    if not np.isnan(found["points_shift"]):
        parts.append(f"{found['points_shift']:+.3g} points")
    kinds = ("unscored",) if name is None else ODD_VALUES
    parts += [f"{found[k]:.0%} {k.replace('_', ' ')}" for k in kinds if found[k] >= 0.05]
    return f"{'The score' if name is None else repr(name)} has shifted: {', '.join(parts)}."
