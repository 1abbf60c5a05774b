"""How the training rows or a later sample scored, which a card keeps for `monitor`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from skscore._core.frames.columns import Bools, Floats, Ints
from skscore._core.statistics.distribution import Distribution
from skscore._core.statistics.ranking import gini
from skscore._core.weights import Weighting
from skscore.binning.assign import add_up
from skscore.card.term import Term

N_BANDS = 10

_N_CELLS = 8192
# Cells start at no round fraction of the range, where the scores of a small card could lie.
_OFFSET = 0.38196601125


@dataclass(frozen=True)
class Baseline:
    """The weight of the training goods and bads in bands [low, high) of the log-odds of good.

    The log-odds are those before any edits by hand. `observations` says how many independent rows
    the goods and the bads were worth.
    """

    cuts: tuple[float, ...]
    good: tuple[float, ...]
    bad: tuple[float, ...]
    observations: tuple[float, float]
    accuracy_ratio: float

    def moved(self, shift: float, slope: float) -> "Baseline":
        return replace(self, cuts=tuple(shift + slope * cut for cut in self.cuts))


@dataclass(frozen=True)
class ScoreGrid:
    """Fine, equal cells between the least and greatest possible log-odds.

    Counts on it add up over partitions, so a baseline takes one pass and no sort, and does not
    depend on the order of the rows.
    """

    lowest: float
    highest: float

    @property
    def n_cells(self) -> int:
        return _N_CELLS

    @property
    def _width(self) -> float:
        return max(self.highest - self.lowest, 1e-6) / (_N_CELLS - 1)

    def cells(self, log_odds: Floats) -> Ints:
        return ((log_odds - self.lowest) * (1 / self._width) + _OFFSET).astype(np.int16)

    def counts(self, log_odds: Floats, is_good: Bools, weights: Floats | None) -> Floats:
        """The weight of the bads and of the goods of each cell in turn."""
        places = 2 * self.cells(log_odds) + is_good
        return np.bincount(places, weights, 2 * _N_CELLS).astype(np.float64)

    def bands(self, lines: Floats) -> tuple[tuple[float, ...], Floats]:
        """From some lines of weights by cell: the cuts of equal bands, and each line by band."""
        totals = lines.sum(axis=0)
        filled = np.flatnonzero(totals)
        ranks = np.arange(len(filled), dtype=np.float64)
        starts = Distribution.weighted(ranks, totals[filled]).quantile_cuts(N_BANDS).astype(np.intp)
        # Midway between filled cells, a cut is clear of the scores that occur.
        middles = (filled[starts - 1] + 1 + filled[starts]) / 2
        cuts = self.lowest + (middles - _OFFSET) * self._width
        return tuple(cuts.tolist()), np.add.reduceat(lines[:, filled], [0, *starts], axis=1)

    def baseline(self, counts: Floats, weighting: Weighting) -> Baseline:
        """From the `counts` of all rows."""
        bad, good = counts.reshape(-1, 2).T
        cuts, (good_by_band, bad_by_band) = self.bands(np.array([good, bad]))
        n_good, n_bad = weighting.effective_rows
        return Baseline(
            cuts,
            tuple(good_by_band.tolist()),
            tuple(bad_by_band.tolist()),
            (float(n_good), float(n_bad)),
            gini(good[::-1], bad[::-1]),  # by ascending risk
        )


@dataclass(frozen=True)
class FrozenScore:
    """A card's log-odds of good as they were when a baseline was taken.

    A card holds no rows, so it cannot score its baseline again after an edit. New rows can be
    scored in the old way instead. `effects` has each term's effect by slot, and None for no score.
    """

    intercept: float
    effects: tuple[tuple[float | None, ...], ...]

    @classmethod
    def of(cls, intercept: float, terms: Sequence[Term]) -> "FrozenScore":
        return cls(intercept, tuple(term.effects for term in terms))

    @classmethod
    def as_fitted(cls, intercept: float, terms: Sequence[Term]) -> "FrozenScore":
        """Without the edits by hand, except those that gave points to values that had none."""
        effects = []
        for term in terms:
            pairs = zip(term.as_fitted().effects, term.effects, strict=True)
            effects.append(tuple(now if fitted is None else fitted for fitted, now in pairs))
        return cls(intercept, tuple(effects))

    def log_odds(self, slots: Sequence[Ints], n_rows: int) -> Floats:
        effects = [np.array(own, dtype=np.float64) for own in self.effects]
        return add_up(self.intercept, effects, slots, n_rows)

    def ranks_like(self, terms: Sequence[Term]) -> bool:
        """Whether the terms' effects are these times one number, as after a calibration."""
        then = np.array([effect for own in self.effects for effect in own], dtype=np.float64)
        now = np.array([effect for term in terms for effect in term.effects], dtype=np.float64)
        both = ~np.isnan(then + now)
        then, now = then[both], now[both]
        if not then.any():
            return True
        factor = then @ now / (then @ then)
        return bool(factor > 0 and np.allclose(now, factor * then, rtol=1e-9, atol=1e-12))


# The weight in each band or slot: of the goods, the bads, and the rows without an outcome.
ByOutcome: TypeAlias = tuple[tuple[float, ...], ...]


@dataclass(frozen=True)
class BaselineRows:
    """Who was in the sample that `with_baseline` was given.

    `bands` counts it between the `cuts` of `score`, with a last band for rows without a score.
    `slots` counts it for each term, and `unseen` has each term's share of categories that training
    did not see. `observations` says how many independent rows each outcome was worth.
    """

    score: FrozenScore
    cuts: tuple[float, ...]
    bands: ByOutcome
    slots: tuple[ByOutcome, ...]
    unseen: tuple[float, ...]
    observations: tuple[float, ...]


@dataclass(frozen=True)
class BaselineOutcomes:
    """How `score` did on the rows with an outcome that `with_baseline` was given.

    `observations` says how many independent rows the goods and the bads were worth.
    """

    score: FrozenScore
    accuracy_ratio: float
    bad_rate: float
    mean_pd: float
    observations: tuple[float, float]
