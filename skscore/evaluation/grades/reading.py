"""Reading rows into the sums by grade, segment, period and move that the tests of a scale need."""

import operator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from skscore._core.frames.columns import Floats, Ints, level_key
from skscore._core.keys import Grouping, read_ids
from skscore._core.messages import listing
from skscore._core.periods import Periods
from skscore._core.statistics.ranking import deviations
from skscore._core.target import as_vector
from skscore._core.weights import (
    group_sums_by_cell,
)
from skscore.card.record import Grades
from skscore.evaluation.sample import Sample, Scored
from skscore.evaluation.sums import Sums

_MOST_DISTINCT_PDS = 50


@dataclass(frozen=True)
class GradeReader:
    """`line` takes the log-odds to the model's scores, if it has any."""

    grades: Grades
    line: tuple[float, float] | None
    segments: Grouping | None
    periods: Periods | None

    def sums(self, part: Scored) -> dict[Any, Any]:
        """Keyed by what is summed, and for segments and periods also by which it is."""
        cells, n_grades = self._cells(part), len(self.grades.names)
        pds = part.pds[0] if self.grades.pd is None else np.array(self.grades.pd)[cells]
        rows, weights = (part.is_bad, pds, part.weights), part.weights_or_ones()
        for_tests = partial(Sums.of, for_tests=True)
        found: dict[Any, Any] = {
            "grades": for_tests(cells, n_grades, *rows, part.groups),
            "all": for_tests(np.zeros_like(cells), 1, *rows, part.groups),
        }
        if "previous" in part.rows.extras:
            found |= self._moves(part, cells)
        if self.segments is not None:
            codes, keys = part.segments(self.segments)
            sums = Sums.of(codes * n_grades + cells, len(keys) * n_grades, *rows)
            found |= sums.by_key([("segment", key) for key in keys])
        if self.periods is not None:
            codes = part.of_kept(self.periods.codes(part.rows.extras["period"]))
            if (codes < 0).any():
                raise ValueError("period has missing values. Fill them in, or drop those rows.")
            found["periods"] = for_tests(codes, len(self.periods.labels), *rows, part.groups)
        if "exposure" in part.rows.extras:
            found["exposure"] = np.bincount(cells, weights * part.amounts("exposure"), n_grades)
        # Spiegelhalter (1986): the Brier score, its excess, and the variance of that excess.
        errors, leverage = part.is_bad - pds, 1 - 2 * pds
        terms = errors**2, errors * leverage, leverage**2 * pds * (1 - pds)
        found["brier"] = np.array([np.bincount(cells, weights * t, n_grades) for t in terms], float)
        return found

    def deviations(self, placements: Floats, is_sampling: bool, part: Scored) -> Any:
        """For DeLong's variance. `placements` is by class, goods first, and by grade."""
        values = placements[part.is_bad.astype(np.intp), self._cells(part)]
        return deviations(values, part.is_bad, part.weights_or_ones(), part.groups, is_sampling)

    def _cells(self, part: Scored) -> Ints:
        return self.grades.positions(part.printed_pds(self.line))

    def _moves(self, part: Scored, cells: Ints) -> dict[Any, Any]:
        """By previous and present grade, with those who have no grade now in a last column."""
        names, rows = self.grades.names, part.rows
        codes, labels = pd.factorize(as_vector(rows.extras["previous"], "previous"))
        given = [level_key(label) for label in labels.tolist()]
        if others := [label for label in given if label not in names]:
            raise ValueError(
                f"previous holds {listing(others)}, but the grades are {listing(names)}. Leave "
                f"it missing for a borrower who had no grade."
            )
        starts, ends = (
            np.array([*map(names.index, given), -1])[codes],
            np.full(len(codes), len(names)),
        )
        ends[slice(None) if part.kept is None else part.kept] = cells
        weights = np.ones(len(codes)) if rows.weights is None else rows.weights
        rated, width = starts >= 0, len(names) + 1
        moves, weights = (starts * width + ends)[rated], weights[rated]
        sums = [np.bincount(moves, w, len(names) * width) for w in (weights, weights**2)]
        found: dict[Any, Any] = {"moves": np.reshape(sums, (2, -1, width)).astype(np.float64)}
        ids = read_ids(rows.extras.get("groups"), len(codes))
        if ids is not None:
            keys = [("movers", k) for k in range(len(names) * width)]
            found |= group_sums_by_cell(ids[rated], moves, keys, weights[None])
        return found | {"n_left": np.count_nonzero(rated & part.is_unscored)}


def grades_of_distinct_pds(sample: Sample) -> Grades:
    """Where no scale is given, PDs that take a few values are themselves the grades."""
    pds = sorted(sample.reduce(_distinct_pds, operator.or_))
    if len(pds) > _MOST_DISTINCT_PDS:
        raise ValueError(
            "The model has no grades. Pass scale=RatingScale(...), or a card from with_grades."
        )
    bounds = (np.add(pds[:-1], pds[1:]) / 2).tolist()
    return Grades(tuple(str(k + 1) for k in range(len(bounds) + 1)), (*bounds, 1.0))


def _distinct_pds(part: Scored) -> set[float]:
    return set(pd.unique(part.pds[0])[: _MOST_DISTINCT_PDS + 1].tolist())
