"""Bounds and linear constraints on coefficients: reading them, and whether they can all hold."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.optimize import LinearConstraint, linprog

from skscore._core.findings import note
from skscore._core.frames.columns import Bools, Floats, Ints, number_text
from skscore._core.messages import listing
from skscore._core.parameters import by_column, check_number
from skscore.binning.origin import Origin, refuse_left_out

_ACTIVE = 1e-8


@dataclass(frozen=True)
class Constraint:
    """Hold a weighted sum of coefficients between `lower` and `upper`; equal ends fix it.

    Parameters
    ----------
    terms : dict
        The multiplier of each coefficient, by column name or ``"(Intercept)"``.
    lower, upper : float, optional

    Examples
    --------
    >>> from skscore import Constraint
    >>> close_together = Constraint({"age": 1, "income": -1}, lower=-0.05, upper=0.05)
    """

    terms: Mapping[Any, float]
    lower: float | None = None
    upper: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.terms, Mapping) or not self.terms:
            raise ValueError(f"Constraint needs a dict of multipliers by name, not {self.terms!r}.")
        for name, multiplier in self.terms.items():
            check_number(f"The multiplier of {name!r}", multiplier)
        if self.lower is None and self.upper is None:
            raise ValueError(f"Constraint({self.terms!r}) needs `lower`, `upper` or both.")


@dataclass(frozen=True)
class Region:
    """low <= b <= high and row_low <= rows @ b <= row_high, over the named terms."""

    terms: tuple[str, ...]
    low: Floats
    high: Floats
    rows: Floats
    row_low: Floats
    row_high: Floats

    @classmethod
    def of(cls, terms: Sequence[str], lower: Any, upper: Any, constraints: Any) -> "Region":
        """Read the estimator's parameters. The first term is the intercept."""
        none = np.empty((0, len(terms))), np.empty(0), np.empty(0)
        read = [
            _read_constraint(f"constraints[{k}]", c, terms)
            for k, c in enumerate(_listed(constraints))
        ]
        return cls(
            tuple(terms),
            _read_bound("lower", lower, terms, -math.inf),
            _read_bound("upper", upper, terms, math.inf),
            *(np.concatenate(pieces) for pieces in zip(none, *read, strict=True)),
        )

    @property
    def in_rows(self) -> Bools:
        return np.asarray(self.rows.any(axis=0))

    @property
    def is_free(self) -> Bools:
        """The terms that nothing restricts."""
        return np.isinf(self.low) & np.isinf(self.high) & ~self.in_rows

    def on(self, kept: Ints) -> "Region":
        """The region of these terms, when all others are zero."""
        terms = tuple(self.terms[k] for k in kept)
        low, high, rows = self.low[kept], self.high[kept], self.rows[:, kept]
        return replace(self, terms=terms, low=low, high=high, rows=rows)

    def with_zeros(self, zeros: Sequence[int], *, replacing_bounds: bool) -> "Region":
        """Also hold these terms at zero."""
        low, high, at = self.low.copy(), self.high.copy(), list(zeros)
        low[at] = 0 if replacing_bounds else np.maximum(low[at], 0)
        high[at] = 0 if replacing_bounds else np.minimum(high[at], 0)
        return replace(self, low=low, high=high)

    def holds(self, point: Floats) -> bool:
        """Whether the linear constraints hold, to within rounding."""
        values, slack = (
            self.rows @ point,
            _ACTIVE * np.maximum(np.abs(self.rows) @ np.abs(point), 1),
        )
        return bool(((values >= self.row_low - slack) & (values <= self.row_high + slack)).all())

    def active(self, point: Floats) -> list[str]:
        """The constraints that hold with equality at a point, as text."""
        matrix, low, high = self._stacked()
        values, slack = matrix @ point, _ACTIVE * np.abs(matrix).max(axis=1)
        found = []
        for row, value, near, bottom, top in zip(matrix, values, slack, low, high, strict=True):
            ends = [(">=", bottom), ("<=", top)] if bottom < top else [("=", top)]
            found += [self._describe(row, *end) for end in ends if abs(value - end[1]) <= near]
        return list(dict.fromkeys(found))

    def check_feasible(self, context: str = "") -> None:
        """Raise, naming a smallest set of constraints in conflict, unless all can hold."""
        if not len(self.rows) and (self.low <= self.high).all():
            return
        matrix, low, high = self._stacked()
        sides = [(row, ">=", end) for row, end in zip(matrix, low, strict=True) if end > -math.inf]
        sides += [(row, "<=", end) for row, end in zip(matrix, high, strict=True) if end < math.inf]
        if _can_hold(sides):
            return
        for k in reversed(range(len(sides))):
            if not _can_hold(sides[:k] + sides[k + 1 :]):
                del sides[k]
        conflict = "; ".join(self._describe(*side) for side in sides)
        raise ValueError(f"The constraints are infeasible{context}. These conflict: {conflict}.")

    def _stacked(self) -> tuple[Floats, Floats, Floats]:
        return (
            np.vstack([np.eye(len(self.terms)), self.rows]),
            np.append(self.low, self.row_low),
            np.append(self.high, self.row_high),
        )

    def _describe(self, row: Floats, relation: str, end: float) -> str:
        parts = [
            ("- " if weight < 0 else "+ ")
            + ("" if abs(weight) == 1 else f"{abs(weight):g} * ")
            + term
            for term, weight in zip(self.terms, row, strict=True)
            if weight
        ]
        return f"{' '.join(parts).removeprefix('+ ') or 0} {relation} {number_text(end)}"


def without_left_out(
    lower: Any, upper: Any, constraints: Any, origin: Origin
) -> tuple[Any, Any, list[Any]]:
    """The parameters without the columns that the binner left out, whose coefficients are 0.

    A bound or a constraint that 0 satisfies lapses. One that needs such a column is an error.
    """
    kept = [_constraint_without_left_out(constraint, origin) for constraint in _listed(constraints)]
    return (
        _bound_without_left_out("lower", lower, origin),
        _bound_without_left_out("upper", upper, origin),
        [constraint for constraint in kept if constraint is not None],
    )


def _listed(constraints: Any) -> list[Any]:
    if constraints is None:
        return []
    if isinstance(constraints, Mapping | str) or not isinstance(constraints, Iterable):
        return [constraints]
    return list(constraints)


def _bound_without_left_out(parameter: str, bound: Any, origin: Origin) -> Any:
    if not isinstance(bound, Mapping | pd.Series):
        return bound
    kept = {}
    for key, end in bound.items():
        if str(key) not in origin.left_out:
            kept[key] = end
        elif not (_admits_zero(end, None) if parameter == "lower" else _admits_zero(None, end)):
            refuse_left_out(parameter, key, origin)
    return kept


def _constraint_without_left_out(constraint: Any, origin: Origin) -> Any:
    """None if nothing is left of it."""
    if not isinstance(constraint, Constraint):
        return constraint
    absent = [key for key in constraint.terms if str(key) in origin.left_out]
    if not absent:
        return constraint
    terms = {key: weight for key, weight in constraint.terms.items() if key not in absent}
    if not terms:
        if not _admits_zero(constraint.lower, constraint.upper):
            refuse_left_out("constraints", absent, origin)
        return None
    note(
        "constraint_changed",
        f"A constraint names {listing(absent)}, which the binner leaves out. That counts as a "
        f"coefficient of 0, so the constraint now holds {listing(terms)} alone. Drop it, or add "
        f"the column to the screen's `keep`.",
        map(str, absent),
    )
    return replace(constraint, terms=terms)


def _admits_zero(lower: Any, upper: Any) -> bool:
    (low,), (high,) = (
        _read_ends("lower", [lower], -math.inf),
        _read_ends("upper", [upper], math.inf),
    )
    return bool(low <= 0 <= high)


def _can_hold(sides: list[tuple[Floats, str, float]]) -> bool:
    if not sides:
        return True
    signs = np.array([1 if relation == "<=" else -1 for _, relation, _ in sides])
    matrix, ends = np.array([side[0] for side in sides]), np.array([side[2] for side in sides])
    scale = signs * np.where(matrix.any(axis=1), np.abs(matrix).max(axis=1), 1)
    result = linprog(
        np.zeros(matrix.shape[1]),
        A_ub=matrix / scale[:, None],
        b_ub=ends / scale,
        bounds=(None, None),
        options={"primal_feasibility_tolerance": 1e-10},
    )
    return bool(result.status != 2)


def _read_ends(parameter: str, values: Any, open_end: float) -> Floats:
    ends = [open_end if value is None else value for value in values]
    for end in ends:
        if end != open_end:
            check_number(parameter, end)
    return np.array(ends, dtype=np.float64)


def _read_bound(parameter: str, bound: Any, terms: Sequence[str], open_end: float) -> Floats:
    if isinstance(bound, Mapping | pd.Series):
        named = by_column(parameter, dict(bound), terms)
        return _read_ends(parameter, [named.get(term) for term in terms], open_end)
    if np.ndim(bound) == 0:
        return _read_ends(parameter, [None] + [bound] * (len(terms) - 1), open_end)
    if np.shape(bound) != (len(terms),):
        raise ValueError(
            f"{parameter} has shape {np.shape(bound)}, but a vector needs {len(terms)} values: the "
            f"intercept's, then one for each column."
        )
    return _read_ends(parameter, bound, open_end)


def _read_constraint(where: str, given: Any, terms: Sequence[str]) -> tuple[Floats, Floats, Floats]:
    if isinstance(given, Constraint):
        named = by_column(where, given.terms, terms)
        rows = np.array([[named.get(term, 0.0) for term in terms]], dtype=np.float64)
        low, high = [given.lower], [given.upper]
    elif isinstance(given, LinearConstraint):
        rows = given.A.toarray() if sparse.issparse(given.A) else np.asarray(given.A)
        low, high = given.lb, given.ub
        if rows.shape[1] != len(terms) or not np.isfinite(rows).all():
            raise ValueError(
                f"{where} has a matrix of shape {rows.shape}, but needs {len(terms)} columns of "
                f"finite numbers: the intercept's, then one for each column of X."
            )
    else:
        raise ValueError(f"{where} must be a Constraint or a LinearConstraint, not {given!r}.")
    return (
        rows,
        _read_ends(f"{where}.lower", low, -math.inf),
        _read_ends(f"{where}.upper", high, math.inf),
    )
