"""Reading rows into the sums by grade, segment, period and move that the tests of a scale need."""

import operator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from skscore._core.findings import collecting
from skscore._core.frames.columns import Floats, Ints, level_key
from skscore._core.frames.partitions import Partitions
from skscore._core.keys import codes_and_keys, read_ids
from skscore._core.messages import listing
from skscore._core.roles import note_repeated_loans
from skscore._core.statistics.ranking import deviations
from skscore._core.target import as_vector
from skscore._core.weights import (
    BAD_SPREAD,
    GroupSums,
    design_effects,
    group_sums_by_cell,
    rate_sums,
    residual_terms,
    squares_of_groups,
)
from skscore.card.record import Grades
from skscore.evaluation.sample import Assessed, Remarks, printed_pds, read_amounts
from skscore.evaluation.sums import GradeSums

_MOST_DISTINCT_PDS = 50


@dataclass(frozen=True)
class GradeReader:
    """`line` takes the log-odds to the model's scores, if it has any."""

    grades: Grades
    line: tuple[float, float] | None

    def sums(self, part: Assessed) -> dict[Any, Any]:
        """Keyed by what is summed, and for the cells of a `RateSums` also by the cell."""
        cells, n_grades = self._cells(part), len(self.grades.names)
        pds = part.pds[0] if self.grades.pd is None else np.array(self.grades.pd)[cells]
        ids, overview = read_ids(part.keys.get("groups"), len(cells)), part.overview()
        if ids is None:
            with collecting() as doubts:
                note_repeated_loans(part.X, part.outcomes == 1)
            overview = replace(overview, remarks=overview.remarks + Remarks(0, tuple(doubts)))
        found: dict[Any, Any] = {"grades": GradeSums.of(cells, n_grades, part, pds)}
        if "previous" in part.keys:
            moves, n_left = self._moves(part, cells, ids)
            # Those who have left are accounted for, and are no rows without a score.
            remarks = replace(overview.remarks, n_unscored=overview.remarks.n_unscored - n_left)
            found, overview = found | moves, replace(overview, remarks=remarks)
        if "segment_by" in part.keys:
            codes, keys = codes_and_keys(part.keys["segment_by"], "segment_by")
            sums = GradeSums.of(codes * n_grades + cells, len(keys) * n_grades, part, pds)
            for k, key in enumerate(keys):
                found["segment", key] = sums.at(slice(k * n_grades, (k + 1) * n_grades))
        kept = (part.weights > 0) & ~np.isnan(part.outcomes)
        is_bad, weights = part.outcomes[kept] == 1, part.weights[kept]
        pds, cells = pds[kept], cells[kept]
        divisions = {"grade": (cells, list(range(n_grades))), "all": (0 * cells, [0])}
        if "period" in part.keys:
            codes, keys = codes_and_keys(part.keys["period"], "period", dates_by="Y")
            divisions["period"] = codes[kept], keys
        for name, (codes, keys) in divisions.items():
            own_ids = None if ids is None else ids[kept]
            for key, cell in _rate_sums(codes, keys, is_bad, pds, weights, own_ids).items():
                found["rates", name, key] = cell
        if "exposure" in part.keys:
            amounts = read_amounts(part.keys["exposure"], "exposure", part.weights)[kept]
            found["exposure"] = np.bincount(cells, weights * amounts, n_grades)
        errors, leverage = is_bad - pds, 1 - 2 * pds
        terms = errors**2, errors * leverage, leverage**2 * pds * (1 - pds)
        found["brier"] = np.array([np.bincount(cells, weights * t, n_grades) for t in terms], float)
        return found | {"overview": overview}

    def deviations(self, placements: Floats, is_sampling: bool, part: Assessed) -> Any:
        """For DeLong's variance. `placements` is by class, goods first, and by grade."""
        cells, is_bad = self._cells(part), part.outcomes == 1
        ids = read_ids(part.keys.get("groups"), len(cells))
        values = placements[is_bad.astype(np.intp), cells]
        return deviations(values, is_bad, part.weights, ids, is_sampling)

    def _cells(self, part: Assessed) -> Ints:
        return self.grades.positions(printed_pds(self.line, part))

    def _moves(self, part: Assessed, cells: Ints, ids: Any) -> tuple[dict[Any, Any], int]:
        """By previous and present grade, with those who have no grade now in a last column."""
        names = self.grades.names
        codes, labels = pd.factorize(as_vector(part.keys["previous"], "previous"))
        given = [level_key(label) for label in labels.tolist()]
        if strangers := [label for label in given if label not in names]:
            raise ValueError(
                f"previous holds {listing(strangers)}, but the grades are {listing(names)}. Leave "
                f"a gap for a borrower who had no grade."
            )
        starts = np.array([*map(names.index, given), -1])[codes]
        rated, width = starts >= 0, len(names) + 1
        moves, weights = (starts * width + cells % width)[rated], part.given_weights[rated]
        sums = [np.bincount(moves, w, len(names) * width) for w in (weights, weights**2)]
        found: dict[Any, Any] = {"moves": np.reshape(sums, (2, -1, width)).astype(np.float64)}
        if ids is not None:
            keys = [("movers", k) for k in range(len(names) * width)]
            found |= group_sums_by_cell(ids[rated], moves, keys, weights[None])
        return found, int((rated & (cells < 0)).sum())


@dataclass(frozen=True)
class RateSums:
    """One cell's weight, defaults and expected defaults, and what its design effect needs."""

    totals: Floats
    lines: Floats
    groups: GroupSums | None

    def __add__(self, other: "RateSums") -> "RateSums":
        groups = self.groups and other.groups and self.groups + other.groups
        return RateSums(self.totals + other.totals, self.lines + other.lines, groups)


def effects_of(cells: list[RateSums], is_sampling: bool) -> tuple[Floats, Floats]:
    """Each cell's design effect, and the part of it that comes from the groups."""
    lines = np.transpose([cell.lines for cell in cells])
    effects = design_effects(lines) if is_sampling else np.ones(len(cells))
    if cells[0].groups is None:
        return effects, np.ones(len(cells))
    lines[BAD_SPREAD:] = np.transpose([squares_of_groups(c.groups) for c in cells if c.groups])
    clustered = design_effects(lines)
    return clustered, clustered / effects


def grades_of_distinct_pds(parts: Partitions[Assessed]) -> Grades:
    """Where no scale is given, PDs that take a few values are themselves the grades."""
    pds = sorted(parts.reduce(_distinct_pds, operator.or_))
    if len(pds) > _MOST_DISTINCT_PDS:
        raise ValueError(
            "The model has no grades. Pass scale=RatingScale(...), or a card from with_grades."
        )
    bounds = (np.add(pds[:-1], pds[1:]) / 2).tolist()
    return Grades(tuple(str(k + 1) for k in range(len(bounds) + 1)), (*bounds, 1.0))


def _distinct_pds(part: Assessed) -> set[float]:
    pds = pd.unique(part.pds[0])
    return set(pds[~np.isnan(pds)][: _MOST_DISTINCT_PDS + 1].tolist())


def _rate_sums(
    cells: Ints, keys: list[Any], is_bad: Any, pds: Floats, weights: Floats, ids: Any
) -> dict[Any, RateSums]:
    terms = weights, weights * is_bad, weights * pds
    totals = np.array([np.bincount(cells, term, len(keys)) for term in terms], dtype=np.float64)
    lines, groups = rate_sums(cells, len(keys), is_bad, pds, weights), {}
    if ids is not None:
        groups = group_sums_by_cell(ids, cells, keys, residual_terms(is_bad, pds, weights))
    return {key: RateSums(totals[:, k], lines[:, k], groups.get(key)) for k, key in enumerate(keys)}
