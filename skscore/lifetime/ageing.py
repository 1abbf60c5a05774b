"""The effect of age: a spline within the ages seen, and what happens outside them."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from skscore._core.findings import Finding, RowCount, note_counts
from skscore._core.frames.columns import Floats
from skscore._core.frames.partitions import Partitions
from skscore._core.frames.table import Table
from skscore._core.target import Rows
from skscore.lifetime.panel import SLACK, counted_rows, read_ages

# A rate that rests on this many events has a standard error of 14% of itself.
_EVENTS_IN_TAIL = 50
_MOST_KNOTS = 10
# An age is well outside those seen when it is further from them than this share of their span.
_MARGIN = 0.25


@dataclass(frozen=True)
class EventsByAge:
    """The distinct ages in ascending order, and the number of events at each."""

    ages: Floats
    events: Floats

    @classmethod
    def of(cls, rows: Partitions[Rows], age_var: str, *, sampled: bool) -> "EventsByAge":
        """With sampling weights, an event counts once whatever its weight."""
        counts = rows.reduce(
            partial(_count_events, age_var, sampled), partial(pd.Series.add, fill_value=0)
        ).sort_index()
        return cls(counts.index.to_numpy(np.float64), counts.to_numpy(np.float64))

    def tail_start(self, most: float = 1.0) -> float:
        """The highest age from which on there are enough events, or the share `most` of all."""
        from_here_on = self.events[::-1].cumsum()[::-1]
        enough = min(_EVENTS_IN_TAIL, from_here_on[0] * most)
        return float(self.ages[from_here_on >= enough * (1 - 1e-9)][-1])


@dataclass(frozen=True)
class AgeSpline:
    """A natural cubic spline in the logarithm of age, level outside its first and last knots.

    Hazards change fastest in a loan's first periods, which the logarithm stretches. Each basis
    function is 1 at one knot and 0 at the others, so its coefficient is the effect of that age
    against the first.
    """

    knots: tuple[float, ...]
    period: float

    @classmethod
    def of(cls, seen: EventsByAge, period: float) -> "AgeSpline":
        """Knots from the first age to the start of the tail, with equally many events between."""
        before_tail = seen.events[seen.ages <= seen.tail_start(most=0.5)].cumsum()
        n_knots = int(np.clip(np.rint(seen.events.sum() ** 0.25) + 1, 2, _MOST_KNOTS))
        targets = np.linspace(0, before_tail[-1] * (1 - 1e-9), n_knots)
        return cls(tuple(np.unique(seen.ages[before_tail.searchsorted(targets)]).tolist()), period)

    def terms(self, name: str) -> list[str]:
        return [f"{name}[{knot:g}]" for knot in self.knots[1:]]

    def basis(self, ages: Floats) -> Floats:
        """A row for each knot but the first, and a column for each age."""
        from scipy.interpolate import CubicSpline

        if len(self.knots) == 1:
            return np.empty((0, len(ages)))
        codes, distinct = pd.factorize(ages)
        at_knots = np.eye(len(self.knots))[1:]
        spline = CubicSpline(self._scale(np.array(self.knots)), at_knots, 1, bc_type="natural")
        return np.asarray(spline(self._scale(distinct))[:, codes])

    def _scale(self, ages: Floats) -> Floats:
        first, last = self.knots[0], self.knots[-1]
        return np.asarray(np.log1p((np.clip(ages, first, last) - first) / self.period))


def age_range(rows: Partitions[Rows], age_var: str) -> tuple[float, float]:
    """The least and the greatest age among the rows of positive weight."""
    ends = rows.reduce(partial(_ends, age_var))
    return min(ends), max(ends)


def note_unseen_ages(
    ages: Floats, seen: tuple[float, float], period: float, age_var: str, outside: str
) -> None:
    """Warn of ages well outside those of training. `outside` says what the model does there."""
    first, last = seen
    margin = max(_MARGIN * (last - first + period), period) + SLACK * period
    for side, far in (("past", ages > last + margin), ("before", ages < first - margin)):
        farthest = np.max if side == "past" else np.min
        counts = _UnseenAges(
            RowCount(
                "extrapolated",
                int(far.sum()),
                len(ages),
                f"are well {side} the ages seen in training ({first:g} to {last:g})",
            ),
            float(farthest(ages, initial=(first + last) / 2)),
            last,
            age_var,
            outside,
        )
        note_counts(("extrapolated", side, seen, outside), counts)


@dataclass(frozen=True)
class _UnseenAges:
    """The `Counts` of the ages on one side of those in training."""

    rows: RowCount
    farthest: float
    last_seen: float
    age_var: str
    outside: str

    def __add__(self, other: "_UnseenAges") -> "_UnseenAges":
        ages = [counts.farthest for counts in (self, other) if counts.rows.n_found]
        farthest = max(ages, key=lambda age: abs(age - self.last_seen), default=self.farthest)
        return replace(self, rows=self.rows + other.rows, farthest=farthest)

    def findings(self) -> list[Finding]:
        ending = f", as far as {self.farthest:g}. {self.outside}"
        return [Finding(f.kind, f.text + ending, (self.age_var,)) for f in self.rows.findings()]


def _count_events(age_var: str, sampled: bool, rows: Rows) -> pd.Series:
    counted = counted_rows(rows)
    events = rows.is_bad * (1.0 if sampled or rows.weights is None else rows.weights)
    return pd.Series(events[counted]).groupby(read_ages(Table(rows.X), age_var)[counted]).sum()


def _ends(age_var: str, rows: Rows) -> list[float]:
    ages = read_ages(Table(rows.X), age_var)[counted_rows(rows)]
    return [float(ages.min()), float(ages.max())] if len(ages) else []
