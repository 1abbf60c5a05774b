"""A panel's predictors as numbers: categories become dummies against their first level."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from skscore._core.findings import note
from skscore._core.frames.columns import Bools, Floats, Levels, telling_example
from skscore._core.frames.partitions import Partitions
from skscore._core.frames.table import Table
from skscore._core.messages import listing
from skscore._core.target import Rows
from skscore.lifetime.ageing import AgeSpline
from skscore.lifetime.panel import counted_rows, read_ages
from skscore.models.design import Design

_MOST_LEVELS = 500

# By categorical column: its levels in their declared order (if any), and those that occur.
_Found = dict[str, tuple[list[str], set[str]]]


@dataclass(frozen=True)
class Predictors:
    """The variables in order, the levels of the categorical ones, and the age with its spline."""

    names: tuple[str, ...]
    levels: dict[str, list[str]]
    spline: tuple[str, AgeSpline] | None = None

    @classmethod
    def of(cls, rows: Partitions[Rows], names: Sequence[str]) -> "Predictors":
        levels = {}
        for name, (declared, seen) in rows.reduce(partial(_find_levels, names), _merge).items():
            levels[name] = [key for key in declared if key in seen] or sorted(seen)
        constant = [name for name, keys in levels.items() if len(keys) == 1]
        if constant:
            note(
                "constant",
                f"{listing(constant)} has only one level, and so no term in the model.",
                constant,
            )
        return cls(tuple(names), levels)

    @property
    def terms(self) -> list[str]:
        by_name = {
            name: [f"{name}[{key}]" for key in keys[1:]] for name, keys in self.levels.items()
        }
        if self.spline is not None:
            by_name[self.spline[0]] = self.spline[1].terms(self.spline[0])
        return [term for name in self.names for term in by_name.get(name, [name])]

    def matrix(self, table: Table, counted: Bools | slice = slice(None)) -> Floats:
        """A row for each term, and a column for each counted row of the table."""
        rows: list[np.ndarray] = []
        for name in self.names:
            if self.spline is not None and name == self.spline[0]:
                rows += list(self.spline[1].basis(read_ages(table, name)[counted]))
            elif name in self.levels:
                codes = self._codes(name, table, counted)
                rows += [codes == k for k in range(1, len(self.levels[name]))]
            else:
                rows.append(table.numbers(name, "It held numbers in training.")[counted])
                _refuse_gaps(name, ~np.isfinite(rows[-1]))
        n_rows = len(np.empty(table.n_rows, bool)[counted])
        return np.array(rows, dtype=np.float64).reshape(len(rows), n_rows)

    def design(self, rows: Rows) -> Design:
        """For a regression of the event, on the rows of positive weight."""
        counted = counted_rows(rows)
        weights = None if rows.weights is None else rows.weights[counted]
        return Design(self.matrix(Table(rows.X), counted), rows.is_bad[counted], weights)

    def _codes(self, name: str, table: Table, counted: Bools | slice) -> np.ndarray:
        column = table.column(name, as_levels=True)
        assert isinstance(column, Levels)
        own = column.codes[counted]
        _refuse_gaps(name, own < 0)
        codes = pd.Index(self.levels[name]).get_indexer(column.keys)[own]
        if (codes < 0).any():
            unseen = listing(column.keys[k] for k in np.unique(own[codes < 0]))
            raise ValueError(
                f"Column {name!r} has the level(s) {unseen}, unseen in training, which had "
                f"{listing(self.levels[name])}. Map them to a known level."
            )
        return np.asarray(codes)


def _refuse_gaps(name: str, gaps: Bools) -> None:
    if gaps.any():
        raise ValueError(
            f"Column {name!r} has {gaps.sum():,} missing (NaN) or infinite value(s). Fill them, "
            f"drop those rows, or use a model that bins them, such as model=JointScorecard()."
        )


def _find_levels(names: Sequence[str], rows: Rows) -> _Found:
    table, found = Table(rows.X), {}
    for name in names:
        column = table.column(name)
        if isinstance(column, Levels):
            if column.mixed:
                raise ValueError(
                    f"Column {name!r} mixes types, as in {telling_example(column.keys)!r}. Convert "
                    f"it to numbers for a slope, or to text for a dummy at each level."
                )
            codes = np.unique(column.codes[counted_rows(rows)])
            declared = column.keys if isinstance(table.raw(name).dtype, pd.CategoricalDtype) else []
            found[name] = declared, {column.keys[code] for code in codes[codes >= 0]}
    return _merge(found, {})


def _merge(left: _Found, right: _Found) -> _Found:
    merged = {}
    for name in left | right:
        (declared, seen), (more, others) = (side.get(name, ([], set())) for side in (left, right))
        merged[name] = list(dict.fromkeys(declared + more)), seen | others
        if len(seen | others) > _MOST_LEVELS:
            raise ValueError(
                f"Column {name!r} has over {_MOST_LEVELS} levels, too many for dummies. Pool them, "
                f"or leave it out of loan_vars and macro_vars."
            )
    return {name: found for name, found in merged.items() if found[1]}
