"""The stages of a short card's fit: limits, the search, and the points of the bins it chose."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from operator import methodcaller

import numpy as np

from skscore._core.frames.columns import Floats, Ints
from skscore._core.frames.partitions import Partitions
from skscore._core.newton import TOLERANCE
from skscore._core.statistics.ranking import gini
from skscore._core.weights import Weighting
from skscore.binning.adjust import pooled, without_empty_gap_bin
from skscore.binning.bins import Bins
from skscore.binning.counting import Prebinned
from skscore.binning.optimal import resolve_trend
from skscore.binning.rules import Rules
from skscore.binning.search import find_bins
from skscore.binning.search_problem import Problem, counts_between
from skscore.binning.side_effects import note_lost_signal
from skscore.card.baseline import ScoreGrid
from skscore.models.joint.coded_rows import CodedRows
from skscore.models.joint.dense import DenseSolver
from skscore.models.joint.fitting import JointFit
from skscore.models.joint.terms import Term, spans_of
from skscore.models.short.search import Candidate, Draft, Steps, runs_against_bad_rate

# By default a bin holds this share of the rows, or this many bads.
LEAST_SHARE, ENOUGH_BADS = 0.02, 30
# The smooth model has done the shrinking, so this penalty only keeps empty bins in place.
_STRENGTH = 0.05


def candidate_of(bins: Bins, rules: Rules, weighting: Weighting, rows: Floats | None) -> Candidate:
    """Under sampling weights, `rows` has the unweighted goods and bads of each fine bin."""
    if rules.is_fixed or bins.n_ordinary < 2:
        return Candidate(bins, None, None, follows_bad_rate=not rules.is_fixed)
    problem = Problem.of(bins, rules, weighting, rows)
    # The trend is that of the feature's own bad rate. Categories come sorted by theirs.
    trend = resolve_trend(problem) if bins.ordered else "ascending"
    problem = replace(problem, trend=trend, allows_strong_bins=False)
    if rules.min_bin_size is not None:
        allowed = problem.large_enough()
    else:
        total = problem.all_good + problem.all_bad
        allowed = replace(problem, min_size=LEAST_SHARE * total * (1 - 1e-9)).large_enough()
        bads = counts_between(problem.bad if problem.rows is None else problem.rows[:, 1])
        allowed |= replace(problem, min_size=0).large_enough() & (bads >= ENOUGH_BADS - 1e-9)
    is_own_trend = not bins.ordered or rules.trend in ("auto", "monotonic")
    return Candidate(bins, problem, allowed, follows_bad_rate=is_own_trend)


def note_costly_limits(bins: Bins, rules: Rules, weighting: Weighting, rows: Floats | None) -> None:
    """Warn if the user's trend or limits leave a strong column nothing to offer."""
    is_usual = rules.trend == "auto" and rules.min_bin_size is None and (rules.min_bads or 0) <= 5
    if not (is_usual or rules.is_fixed):
        found, _ = find_bins(bins, rules, weighting, rows)
        note_lost_signal(found, Prebinned(bins, rows=rows), rules, weighting)


@dataclass
class Points:
    """The exact fit of the chosen bins to the smooth model's PDs.

    The loss against those PDs is the loss against the outcomes, less a term that is linear in the
    effects: `slopes` has its gradient, by the number of each feature and its fine slot.
    """

    fit: JointFit
    slopes: Mapping[int, Floats]
    intercept_slope: float
    converged: bool = True

    @classmethod
    def of(
        cls, fit: JointFit, smooth: Floats, draft: Draft, all_rules: Mapping[str, Rules]
    ) -> "Points":
        """`fit` has the candidates as its terms, and from now on has those of the draft."""
        spans = spans_of(fit.terms)
        gradient = fit.rows.reduce(methodcaller("gradient", fit.terms, smooth)).gradient
        slopes = {term.source: gradient[span] for term, span in zip(fit.terms, spans, strict=True)}
        terms, start = [], [draft.effects[:1]]
        for number in sorted(draft.chosen):
            fine = fit.terms[number]
            term = _with_steps(fine, draft.chosen[number], all_rules[fine.bins.name])
            sizes = fine.bins.sizes + 1e-9 * fine.bins.sizes.sum()
            effects = _summed(term, sizes * draft.effects[spans[number]]) / _summed(term, sizes)
            level = effects @ term.reference
            terms.append(term)
            start = [start[0] + level, *start[1:], effects - level]
        fit.start_from(terms, np.concatenate(start))
        return cls(fit, slopes, float(gradient[0]))

    def settle(
        self,
        checked: Collection[str],
        fixed: Collection[str],
        keep: Collection[str],
        points_of: Callable[[JointFit], Sequence[Floats]],
    ) -> None:
        """Fit, and simplify until no neighbours have equal points and no feature runs backwards.

        `checked` names the features that must follow their own bad rate, and `fixed` those whose
        bins were given by hand.
        """
        fit = self.fit
        while True:
            self._solve()
            n_slots = len(fit.point)
            terms, point = [], [fit.point[:1]]
            for term, effects, points in zip(fit.terms, fit.effects(), points_of(fit), strict=True):
                name, n = term.bins.name, term.bins.n_ordinary
                is_backward = name in checked and runs_against_bad_rate(term.bins, effects)
                is_flat = np.ptp(points[term.bins.sizes > 0]) < 1e-9
                if (is_backward or is_flat) and name not in keep:
                    continue
                if name not in fixed and n > 1:
                    changes = 1 + np.flatnonzero(np.abs(np.diff(points[:n])) > 1e-9)
                    if len(changes) or name not in keep:
                        term, effects = term.pooled([0, *changes.tolist(), n], effects)
                terms.append(term)
                point.append(effects)
            if sum(map(len, point)) == n_slots:
                return
            fit.start_from(terms, np.concatenate(point))

    def _solve(self) -> None:
        fit = self.fit
        slopes = [_summed(term, self.slopes[term.source]) for term in fit.terms]
        linear = np.concatenate([[self.intercept_slope], *slopes])
        solver = DenseSolver(fit.rows, fit.terms, fit.total_weight, None, fit.after_pass, -linear)
        solution = solver.solve(fit.point, TOLERANCE)
        fit.point, self.converged = solution.point, solution.converged


def _with_steps(fine: Term, steps: Steps, rules: Rules) -> Term:
    """The term on the card's bins, with the special and missing bins that `pool` names joined."""
    term, _ = fine.pooled(list(steps.edges), np.zeros(fine.bins.n_slots))
    before = term.bins
    after = without_empty_gap_bin(pooled(before, rules.pool))
    slots = list(range(before.n_ordinary))
    for special in before.specials:
        slots.append(after.slot_of_key[special.codes[0]] if special.codes else after.slot_of_gaps)
    recode = np.array([*slots, after.n_slots - 1])[term.recode]
    return replace(term, bins=after, recode=recode, signs=np.array(steps.signs), strength=_STRENGTH)


def _summed(term: Term, by_fine_slot: Floats) -> Floats:
    return np.bincount(term.recode, by_fine_slot, term.bins.n_slots).astype(np.float64)


def ginis_along(rows: Partitions[CodedRows], effects: Mapping[int, Floats]) -> list[float]:
    """The training Gini of the first one, two and more features. `effects` is by fine slot."""
    if not effects:
        return []
    reach = sum(float(np.abs(values).max()) for values in effects.values())
    counts = rows.reduce(partial(_counts_along, effects, ScoreGrid(-reach, reach)))
    return [gini(cells[::-1, 1], cells[::-1, 0]) for cells in counts.reshape(len(effects), -1, 2)]


def _counts_along(effects: Mapping[int, Floats], grid: ScoreGrid, rows: CodedRows) -> Ints:
    log_odds, counts = np.zeros(len(rows.is_good)), []
    for source, values in effects.items():
        log_odds += values.take(rows.slots[source])
        counts.append(grid.counts(log_odds, rows.is_good, rows.weights))
    return np.array(counts)
