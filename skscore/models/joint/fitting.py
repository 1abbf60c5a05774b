"""The stages of a joint fit: smooth, select, hold trends, merge, refit."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from operator import methodcaller

import numpy as np

from skscore._inputs.columns import Floats
from skscore._inputs.partitions import Partitions
from skscore.models.constrained_step import minimize_within
from skscore.models.constraints import Region
from skscore.models.joint.coded import CodedRows, spans_of
from skscore.models.joint.smoothing import penalty_matrix, updated_strengths, useful_terms
from skscore.models.joint.terms import Term
from skscore.models.newton import TOLERANCE, Quadratic, Solution

_ROUGH_TOLERANCE = 1e-5
_SMOOTHING_ROUNDS = 2


@dataclass
class JointFit:
    """The model as it stands: its terms, and the intercept followed by their effects."""

    rows: Partitions[CodedRows]
    total_weight: float
    terms: list[Term]
    point: Floats
    after_pass: Callable[[], None]

    def choose_smoothing(self) -> None:
        for _ in range(_SMOOTHING_ROUNDS if self.terms else 0):
            self.solve(_ROUGH_TOLERANCE)
            self.terms = updated_strengths(self.terms, *self._last_pass, self.total_weight)

    def drop_useless_terms(self, keep: Collection[str]) -> None:
        self.solve(_ROUGH_TOLERANCE)
        self.terms, self.point = useful_terms(self.terms, *self._last_pass, self.total_weight, keep)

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
        self.terms = [term for term, _ in pooled]
        self.point = np.concatenate([self.point[:1], *(effects for _, effects in pooled)])

    def effects(self) -> list[Floats]:
        return [self.point[span] for span in spans_of(self.terms)]

    def solve(self, tolerance: float = TOLERANCE) -> Solution:
        """Minimise the penalised loss under the terms' trends."""
        penalty = penalty_matrix(self.terms, self.total_weight)

        def objective(point: Floats) -> Quadratic:
            data: Quadratic = self.rows.reduce(methodcaller("quadratic", self.terms, point))
            self._last_pass = point, data
            self.after_pass()
            return data.penalised(point, penalty)

        region = _trend_region(self.terms, len(self.point))
        solution = minimize_within(
            region, objective, self.point, self.total_weight, tolerance=tolerance
        )
        self.point = solution.point
        return solution


def _trend_region(terms: Sequence[Term], size: int) -> Region | None:
    held = [
        (span.start + k, term.signs[k])
        for term, span in zip(terms, spans_of(terms), strict=True)
        for k in np.flatnonzero(term.signs)
    ]
    if not held:
        return None
    rows = np.zeros((len(held), size))
    for row, (k, sign) in zip(rows, held, strict=True):
        row[k], row[k + 1] = -sign, sign
    far = np.full(size, np.inf)
    return Region(("",) * size, -far, far, rows, np.zeros(len(rows)), np.full(len(rows), np.inf))
