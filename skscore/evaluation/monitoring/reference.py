"""What each period is compared with: the card's baseline, as it holds for the card of today."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import logit, ndtr, ndtri

from skscore._core.frames.columns import Floats
from skscore._core.statistics.psi import BinCounts, mean_points
from skscore.binning.bins import Bins
from skscore.card.baseline import FrozenScore
from skscore.card.calibrating import FITTED_SCALING
from skscore.card.record import CardRecord

# A bin whose cuts were searched for, in a feature that was then selected, fits more noise than one
# coefficient does. A smoothed term fits less than its many bins suggest, and the less the weaker
# it is. The numbers are rounded from fits to 500 to 3,000 rows of public and generated data.
_DEGREES_OF_A_BIN = 1.5
_MOST_DEGREES_OF_A_SMOOTH_TERM = 20
_MOST_NOISE_IN_A_SMOOTH_TERM = 0.5
# The standard error of the estimated optimism, as a share of it.
DOUBT_IN_OPTIMISM = 1 / 3
# Below this share of expected new categories, a column's PSI is not affected by them.
_LEAST_TAIL = 0.002


@dataclass(frozen=True)
class LongTail:
    """A term whose categories are so many that every period brings new ones.

    The chance that a row has a category which n training rows lacked is about the number of
    categories seen once, over n (Good, 1953). Those were all pooled in one bin, `slot`, so that
    bin's number of categories over n bounds the share. `usual` is the baseline's own share.
    """

    slot: int
    most: float
    usual: float

    @classmethod
    def of(cls, bins: Bins, n_rows: float, usual: float) -> "LongTail | None":
        sizes = [len(group) for group in bins.groups or ()]
        if not n_rows or max(sizes, default=0) < max(2, _LEAST_TAIL * n_rows):
            return None
        return cls(int(np.argmax(sizes)), max(sizes) / n_rows, usual)

    def explains(self, unseen_share: float) -> float:
        """The share of a period's rows that count as rare categories and not as a shift."""
        return max(min(unseen_share, self.most) - self.usual, 0.0)


@dataclass(frozen=True)
class Population:
    """The baseline's shares by band of `score` and by slot of each term; None where unknown."""

    score: FrozenScore
    cuts: tuple[float, ...]
    bands: BinCounts | None
    terms: list[BinCounts | None]
    tails: list[LongTail | None]
    mean_points: Floats
    is_training: bool

    @classmethod
    def of(cls, card: CardRecord) -> "Population":
        given, training = card.baseline_rows, card.baseline
        if given is not None:
            score, cuts, unseen = given.score, given.cuts, given.unseen
            rate = _rate_for_sample(card, [sum(line) for line in given.bands])
            bands = _mixed(given.bands, given.observations, rate)
            terms = [_mixed(counts, given.observations, rate) for counts in given.slots]
        else:
            score = FrozenScore.as_fitted(card.intercept, card.terms)
            cuts, bands, unseen = (), None, (0.0,) * len(card.terms)
            rate = _rate_for_training(card)
            terms = [
                _mixed((term.bins.good, term.bins.bad), _observations(card, term.bins), rate)
                for term in card.terms
            ]
            if training is not None:
                counts = (*training.good, 0), (*training.bad, 0)  # the last band is for no score
                cuts, bands = training.cuts, _mixed(counts, training.observations, rate)
        tails = [
            LongTail.of(term.bins, sum(_observations(card, term.bins)), usual)
            for term, usual in zip(card.terms, unseen, strict=True)
        ]
        means = [
            np.nan if shares is None else mean_points(points, shares.counts)
            for points, shares in zip(card.points, terms, strict=True)
        ]
        return cls(score, cuts, bands, terms, tails, np.array(means), given is None)


@dataclass(frozen=True)
class Performance:
    """How well the card did on its baseline.

    `gini` was measured with `score`, on so many independent goods and bads. On the training rows
    it is too high by `optimism`. `accepted_excess` is the baseline's default rate over its mean PD
    where a calibration made the PDs lower on purpose, and otherwise 1.
    """

    score: FrozenScore
    gini: float
    observations: tuple[float, float]
    is_training: bool
    optimism: float = 0.0
    accepted_excess: float = 1.0
    is_edited: bool = False

    @classmethod
    def of(cls, card: CardRecord) -> "Performance | None":
        given, training = card.baseline_outcomes, card.baseline
        if given is not None:
            found = cls(given.score, given.accuracy_ratio, given.observations, is_training=False)
            # The effect of an edit is estimated from the PDs before it, so it needs some.
            if not given.mean_pd and not given.score.ranks_like(card.terms):
                return None
            methods = {change.method for change in card.calibrations} - {FITTED_SCALING}
            is_on_purpose = bool(methods) and "for_population" not in methods
            # A calibration after the baseline has moved the intercept, and the excess with it.
            if is_on_purpose and given.score.intercept == card.intercept and given.mean_pd:
                found = replace(found, accepted_excess=max(given.bad_rate / given.mean_pd, 1.0))
        elif training is not None:
            score = FrozenScore.as_fitted(card.intercept, card.terms)
            gini, sizes = training.accuracy_ratio, training.observations
            optimism = optimism_of_fit(gini, degrees_of_freedom(card), sizes)
            found = cls(score, gini, sizes, is_training=True, optimism=optimism)
        else:
            return None
        return replace(found, is_edited=not found.score.ranks_like(card.terms))

    @property
    def expected_gini(self) -> float:
        """On new rows of the same population."""
        return self.gini - self.optimism

    @property
    def variance_of_optimism(self) -> float:
        return (DOUBT_IN_OPTIMISM * self.optimism) ** 2

    def scaled(self, share_kept: float) -> "Performance":
        """For a card whose edits have left it this share of its Gini."""
        return replace(self, gini=share_kept * self.gini, optimism=share_kept * self.optimism)


def optimism_of_fit(gini: float, degrees: float, observations: tuple[float, float]) -> float:
    """How much lower the Gini of a fit with these degrees of freedom is on new rows.

    If scores are normal within goods and bads, with means d standard deviations apart, then
    Gini = 2 Phi(d / sqrt 2) - 1. The fitted direction is w = true + error, where the error has the
    variance c = 1 / goods + 1 / bads in each of k directions. Training shows d = |w|, and new rows
    show w . true / |w| = d - w . error / d, which is about d - k c / d. It is the reasoning of
    Akaike's criterion, applied to d squared in place of the deviance.
    """
    if not 0 < gini < 1:
        return 0.0
    separation = np.sqrt(2) * ndtri((1 + gini) / 2)
    noise = degrees * sum(1 / size for size in observations)
    on_new_rows = max(separation - noise / separation, 0.0)
    return max(gini - float(2 * ndtr(on_new_rows / np.sqrt(2)) - 1), 0.0)


def degrees_of_freedom(card: CardRecord) -> float:
    total = 0.0
    for term in card.terms:
        good, bad = term.counts.T
        degrees = _DEGREES_OF_A_BIN * max(int(np.count_nonzero(good + bad)) - 1, 0)
        if term.coefficient is None and good.any() and bad.any():  # fitted bin by bin, smoothly
            # The goods' mean effect less the bads' is the term's part of d squared, and over c it
            # is a chi-square. The effects are taken from before any calibration steepened them.
            effects = np.nan_to_num(term.as_fitted().effect_array())
            effects /= math.prod(change.slope for change in card.calibrations)
            part = max(float(effects @ (good / good.sum() - bad / bad.sum())), 0.0)
            chi_square = part / sum(1 / size for size in _observations(card, term.bins))
            most = min(_MOST_DEGREES_OF_A_SMOOTH_TERM, _MOST_NOISE_IN_A_SMOOTH_TERM * chi_square)
            degrees = min(degrees, most)
        total += degrees
    return total


def _mixed(
    counts: Sequence[Sequence[float]], observations: Sequence[float], bad_rate: float | None
) -> BinCounts | None:
    """The shares of all rows, from the counts of the goods, the bads and any others.

    With a `bad_rate`, goods and bads are mixed at that rate. A mixture with the parts p, of samples
    worth n observations each, is worth 1 / sum(p^2 / n).
    """
    totals = np.array([sum(line) for line in counts], dtype=np.float64)
    if not totals.any():
        return None
    parts = totals / totals.sum()
    if bad_rate is not None:
        parts[:2] = 1 - bad_rate, bad_rate
    shares, variance = np.zeros(len(counts[0])), 0.0
    for line, total, size, part in zip(counts, totals, observations, parts, strict=True):
        if total and size:
            shares += part * np.divide(line, total)
            variance += part**2 / size
    return BinCounts(shares, 1 / variance)


def _population_settings(card: CardRecord) -> dict[str, float] | None:
    """What `for_population` was last told, if it was used."""
    for change in reversed(card.calibrations):
        if "population_rate" in dict(change.settings):
            return dict(change.settings)
    return None


def _rate_for_training(card: CardRecord) -> float | None:
    """The share of bads that `for_population` was told of, or else that which the binner saw.

    A sampler after the binner changes what the regression sees, but not who applies.
    """
    if settings := _population_settings(card):
        return settings["population_rate"]
    if not card.terms or not card.terms[0].bins.sizes.any():
        return None
    bins = card.terms[0].bins
    return float(sum(bins.bad) / bins.sizes.sum())


def _rate_for_sample(card: CardRecord, totals: Sequence[float]) -> float | None:
    """The population's rate, if the sample's is nearer to that of the oversampled training rows."""
    settings, (good, bad, unknown) = _population_settings(card), totals
    if settings is None or unknown or not (good and bad):
        return None
    own = np.log(bad / good)
    if abs(own - logit(settings["sample_rate"])) < abs(own - logit(settings["population_rate"])):
        return settings["population_rate"]
    return None


def _observations(card: CardRecord, bins: Bins) -> tuple[float, float]:
    """How many independent rows the training goods and bads in these bins were worth."""
    if card.weight_type == "sampling" and card.baseline is not None:
        return card.baseline.observations
    good, bad = sum(bins.good), sum(bins.bad)
    if not bins.rows:
        return good, bad
    # Only the rows of both classes together are known. Kish's size by bin stands in.
    rows = np.array(bins.rows)
    share = (good + bad) / (bins.sizes[rows > 0] ** 2 / rows[rows > 0]).sum()
    return good * share, bad * share
