"""The stages of a joint fit: screen, smooth, select, hold trends, merge, refit."""

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial
from operator import methodcaller

import numpy as np

from skscore._core.frames.columns import Floats
from skscore._core.frames.partitions import Partitions
from skscore._core.newton import TOLERANCE, Quadratic
from skscore._core.weights import Weighting
from skscore.card.baseline import Baseline, ScoreGrid
from skscore.card.term import Term as CardTerm
from skscore.models.joint.coded_rows import CodedRows, RowSums
from skscore.models.joint.cycling import screen, solve_by_cycling
from skscore.models.joint.dense import Curvature, DenseSolver
from skscore.models.joint.smoothing import LoneFit, updated_strengths, useful_terms, worth
from skscore.models.joint.terms import Term, n_parameters, spans_of

# Each feature's penalty starts at this strength, from which the data then move it.
FIRST_STRENGTH = 30.0

_ROUGH_TOLERANCE = 1e-5
_SMOOTHING_ROUNDS = 2

# The dense solver's time grows with the cube of the bins. It does all the work up to the first
# number of bins, finishes what cycling began up to the second, and stands by up to the third.
_FEW_BINS, _MANY_BINS, _MOST_BINS = 1300, 4000, 8000
# A feature counts as at least this many bins, since each pair costs a pass however few it has.
_LEAST_WIDTH = 16
# Cycling on Dask brings the codes to one worker, at a byte a value.
_MOST_VALUES_ON_A_WORKER = 250_000_000
# From this many rows times features squared, a Hessian costs more than the passes that spare it.
_WORTH_WARMING_UP = 20_000_000
_NEWCOMERS, _MOST_ROUNDS = 24, 12


class JointFit:
    """The model as it stands: its terms, and the intercept followed by their effects."""

    def __init__(
        self,
        rows: Partitions[CodedRows],
        weighting: Weighting,
        terms: list[Term],
        after_pass: Callable[[], None],
    ) -> None:
        good, bad = weighting.good.total, weighting.bad.total
        self.rows, self.terms, self.after_pass = rows, terms, after_pass
        self._weighting, self._scale = weighting, weighting.scale
        self.point = np.append(np.log(good / bad), np.zeros(n_parameters(terms) - 1))
        # Sampling weights are rescaled, but the lightest row never counts as more than one.
        self._most_weight: float | None = None
        if weighting.is_sampling and not weighting.is_uniform:
            self._most_weight = (good + bad) / (weighting.good + weighting.bad).least
        n_values = weighting.n_rows * len(terms)
        self._can_cycle = not rows.distributed or n_values <= _MOST_VALUES_ON_A_WORKER
        self._n_screened = len(terms) if _size(terms) > _FEW_BINS else 0
        self._curvature: Curvature | None = None

    @property
    def total_weight(self) -> float:
        return (self._weighting.good.total + self._weighting.bad.total) * self._scale

    def select(self, keep: Collection[str], *, choose_smoothing: bool) -> None:
        """Settle which terms stay and, if asked, the strength of each one's penalty."""
        self._shortlist(keep, choose_smoothing)
        if not (self._n_screened and self._can_cycle and _size(self.terms) > _MANY_BINS):
            self._drop_useless_terms(keep)

    def smooth_model(
        self, keep: Collection[str], most_terms: int
    ) -> tuple[Floats, Callable[[Collection[str]], Floats]]:
        """For a search among the terms: the Hessian near the optimum, and the optimum.

        The optimum is a function of the features that it must use. The terms that it drops stay,
        with effects of zero. Wide data are brought down to `most_terms`.
        """
        offered = self.terms
        self._shortlist(keep, True)
        if self._n_screened:
            self._fill_to(max(most_terms, len(keep)), offered, keep)
        terms, rough = self.terms, self._rough_model()

        def optimum(used: Collection[str]) -> Floats:
            return useful_terms(terms, *rough, used, self._n_screened)[1]

        return rough[1].hessian, optimum

    def start_from(self, terms: list[Term], point: Floats) -> None:
        self.terms, self.point, self._curvature = terms, point, None

    def _fill_to(self, n_terms: int, offered: list[Term], keep: Collection[str]) -> None:
        """Keep the terms of largest effect, and fill any room with the others of greatest IV.

        Those add nothing beside the first, but one may do nearly as well with a simpler shape.
        """
        blocks = list(zip(self.terms, self.effects(), strict=True))

        def spread(block: tuple[Term, Floats]) -> float:
            term, effects = block
            if term.bins.name in keep:
                return np.inf
            return float(term.bins.sizes @ term.centred(effects)[0] ** 2)

        blocks.sort(key=spread, reverse=True)
        inside = {term.source for term in self.terms}
        others = [term for term in offered if term.source not in inside]
        others.sort(key=lambda term: -round(term.bins.iv, 10))
        typical = np.median([term.strength for term in self.terms] or [FIRST_STRENGTH])
        blocks += [(term.with_strength(typical), np.zeros(term.bins.n_slots)) for term in others]
        blocks = sorted(blocks[:n_terms], key=lambda block: block[0].source)
        point = np.concatenate([self.point[:1], *(effects for _, effects in blocks)])
        self.start_from([term for term, _ in blocks], point)

    def _shortlist(self, keep: Collection[str], choose_smoothing: bool) -> None:
        """Choose the smoothing and, of wide data, the terms that are worth a closer look."""
        if not self._n_screened:
            if self.total_weight * len(self.terms) ** 2 >= _WORTH_WARMING_UP:
                self.point = self._dense_solver().warm_up(self.point)
            self._smooth(_SMOOTHING_ROUNDS * choose_smoothing)
        elif self._can_cycle:
            self._screen(keep, choose_smoothing)
        else:
            self._grow(keep, choose_smoothing)

    def hold_trends(self, trends: Mapping[str, str | None]) -> None:
        self.terms = [
            term.with_trend(trends.get(term.bins.name), effects)
            for term, effects in zip(self.terms, self.effects(), strict=True)
        ]

    def merge(self, max_bins: Mapping[str, int | None], fixed: Collection[str]) -> None:
        """Pool bins as `Term.merged` does, except in features whose bins are fixed by hand."""
        pooled = [
            (term, effects)
            if term.bins.name in fixed
            else term.merged(effects, max_bins.get(term.bins.name))
            for term, effects in zip(self.terms, self.effects(), strict=True)
        ]
        point = np.concatenate([self.point[:1], *(effects for _, effects in pooled)])
        self.start_from([term for term, _ in pooled], point)

    def effects(self) -> list[Floats]:
        return [self.point[span] for span in spans_of(self.terms)]

    def solve(self) -> bool:
        """Minimise the penalised loss under the terms' trends, and say whether that succeeded."""
        # A dense step under trends is a quadratic programme, which costs many factorisations.
        has_trends = any(term.signs.any() for term in self.terms)
        if self._can_cycle and self._n_screened and (has_trends or _size(self.terms) > _MANY_BINS):
            work = partial(solve_by_cycling, self.terms, self.point, self.total_weight)
            self.point, converged = self.rows.joined(CodedRows.joined).reduce(work)
            self.after_pass()
            if converged or len(self.point) > _MOST_BINS:
                return converged
        return self._solve_densely(TOLERANCE)

    def baseline(self, intercept: float, on_card: Sequence[CardTerm]) -> Baseline:
        """How the card spreads the training rows, with the weights as they were given."""
        ranges = np.reshape([term.effect_range() for term in on_card], (-1, 2))
        grid = ScoreGrid(*(intercept + ranges.sum(axis=0)))
        fitted = {term.bins.name: term for term in self.terms}
        effects = {
            fitted[term.name].source: term.effect_array()[fitted[term.name].recode]
            for term in on_card
        }
        counts = self.rows.reduce(methodcaller("score_counts", intercept, effects, grid))
        return grid.baseline(counts / self._scale, self._weighting)

    def _dense_solver(self) -> DenseSolver:
        return DenseSolver(
            self.rows, self.terms, self.total_weight, self._curvature, self.after_pass
        )

    def _solve_densely(self, tolerance: float) -> bool:
        if len(self.point) > _MOST_BINS:
            raise ValueError(
                f"The features that carry risk or are kept have {len(self.point):,} bins in all, "
                f"and on Dask data of this size a joint fit takes at most {_MOST_BINS:,}. Exclude "
                f"features, or give the binner fewer n_prebins."
            )
        solver = self._dense_solver()
        solution = solver.solve(self.point, tolerance)
        self.point, self._curvature = solution.point, solver.curvature
        self._last_pass = solver.last_pass
        return solution.converged

    def _rough_model(self) -> tuple[Floats, Quadratic, float]:
        """A point near the optimum, the loss's quadratic model there, and the total weight."""
        self._solve_densely(_ROUGH_TOLERANCE)
        if self._most_weight is not None:
            self._rescale(self._most_weight)
            self._solve_densely(_ROUGH_TOLERANCE)
        return *self._last_pass, self.total_weight

    def _rescale(self, most_weight: float) -> None:
        """Scale sampling weights so that the loss's curvature equals the variance of its slope.

        `Weighting.scale` does that for the constant model. Where the risk is high a heavy good is a
        greater surprise, so the better the model ranks, the less the same weights say.
        """
        sums = self._sums(self.terms, self.point)
        factor = 1 / max(sums.squares / float(sums.curvature[0]), self.total_weight / most_weight)
        self.rows = self.rows.map(methodcaller("scaled", factor))
        self._scale *= factor
        if self._curvature is not None:
            self._curvature = Curvature(self._curvature.point, factor * self._curvature.hessian)

    def _sums(self, terms: Sequence[Term], point: Floats) -> RowSums:
        sums: RowSums = self.rows.reduce(methodcaller("gradient", terms, point, diagonal=True))
        self.after_pass()
        return sums

    def _smooth(self, n_rounds: int) -> None:
        for _ in range(n_rounds if self.terms else 0):
            self.terms = updated_strengths(self.terms, *self._rough_model())

    def _drop_useless_terms(self, keep: Collection[str]) -> None:
        stay, point = useful_terms(self.terms, *self._rough_model(), keep, self._n_screened)
        spans = spans_of(self.terms)
        kept = np.r_[(0, *(spans[k] for k in stay))]
        self.terms, self.point = [self.terms[k] for k in stay], point[kept]
        self._curvature = self._curvature and self._curvature.restricted(kept)

    def _screen(self, keep: Collection[str], choose_smoothing: bool) -> None:
        work = partial(
            screen,
            self.terms,
            self.point[0],
            self.total_weight,
            keep,
            choose_smoothing=choose_smoothing,
            most_weight=self._most_weight,
        )
        self.terms, self.point = self.rows.joined(CodedRows.joined).reduce(work)
        self.after_pass()
        if self._most_weight is not None:
            self._rescale(self._most_weight)

    def _grow(self, keep: Collection[str], choose_smoothing: bool) -> None:
        """Screen from sums alone: admit the most promising terms, fit, drop, and look again."""
        candidates, self.terms, self.point = self.terms, [], self.point[:1]
        newcomers = [term for term in candidates if term.bins.name in keep]
        for _ in range(_MOST_ROUNDS):
            admitted = {term.source for term in newcomers}
            candidates = [term for term in candidates if term.source not in admitted]
            blocks = [*zip(self.terms, self.effects(), strict=True)]
            blocks += [(term, np.zeros(term.bins.n_slots)) for term in newcomers]
            blocks.sort(key=lambda block: block[0].source)
            self.terms, self._curvature = [term for term, _ in blocks], None
            self.point = np.concatenate([self.point[:1], *(effects for _, effects in blocks)])
            self._smooth(choose_smoothing)
            self._drop_useless_terms(keep)
            if not (newcomers := self._most_promising(candidates, choose_smoothing)):
                break

    def _most_promising(self, candidates: list[Term], choose_smoothing: bool) -> list[Term]:
        if choose_smoothing and self.terms:
            typical = float(np.median([term.strength for term in self.terms]))
            candidates = [term.with_strength(typical) for term in candidates]
        terms = [*self.terms, *candidates]
        sums = self._sums(terms, np.pad(self.point, (0, n_parameters(candidates) - 1)))
        fits = [
            LoneFit.of(t.strength * t.roughness, -sums.gradient[span], sums.curvature[span])
            for t, span in zip(candidates, spans_of(terms)[len(self.terms) :], strict=True)
        ]
        walds, freedom = [fit.wald for fit in fits], [fit.freedom for fit in fits]
        ratios = worth(walds, freedom, self.total_weight, self._n_screened)
        best = np.argsort(-ratios, kind="stable")
        # The best are often copies of one another, so enough are tried to find several new ones.
        return [candidates[k] for k in best[: max(_NEWCOMERS, len(best) // 16)] if ratios[k] >= 1]


def _size(terms: Sequence[Term]) -> int:
    return sum(max(term.bins.n_slots, _LEAST_WIDTH) for term in terms)
