"""One term of a card."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from skscore._core.expressions.formula import Input
from skscore._core.frames.columns import Floats, Ints
from skscore._core.frames.table import Table
from skscore.binning.assign import assign_column
from skscore.binning.bins import Bins, is_refused, with_unknown
from skscore.binning.plain_labels import plain_labels
from skscore.card.branches import Branch, branches


@dataclass(frozen=True)
class Term:
    """What each slot of some bins adds to the log-odds of good.

    The last effect is that of missing and unknown values. None there means that such a row has no
    score or, if `strict`, is an error. `coefficient` is None where the effects are not WOE times
    one number. `edits` has each slot that was set by hand, with its fitted effect, and
    `edit_reasons` those for which a reason was given. `anchor` is the effect that is shown as the
    card's `lowest` points, if it has those.

    The name is usually that of the column, but two terms may read one column.
    """

    name: str
    bins: Bins
    effects: tuple[float | None, ...]
    coefficient: float | None = None
    strict: bool = False
    edits: tuple[tuple[int, float | None], ...] = ()
    anchor: float | None = None
    edit_reasons: tuple[tuple[int, str], ...] = ()

    @classmethod
    def from_woe(cls, name: str, bins: Bins, coefficient: float, unknown: str) -> "Term":
        effects = coefficient * with_unknown(bins, bins.woe, unknown)
        return cls(name, bins, stored(effects), float(coefficient), is_refused(bins, unknown))

    @classmethod
    def from_effects(cls, bins: Bins, effects: Floats, unknown: str) -> "Term":
        effects = with_unknown(bins, effects, unknown)
        return cls(bins.name, bins, stored(effects), None, is_refused(bins, unknown))

    @property
    def column(self) -> str:
        """The column that the bins divide, or the name of the derived feature that they do."""
        return self.bins.name

    @property
    def columns(self) -> tuple[str, ...]:
        """All the columns that the term reads."""
        return self.bins.columns

    @property
    def inputs(self) -> tuple[Input, ...]:
        """The name and type of each of the `columns`."""
        bins = self.bins
        return (Input(bins.name, bins.value_type),) if bins.formula is None else bins.formula.inputs

    @property
    def formula(self) -> str | None:
        """The text of the formula whose values are binned, if they are not a column's own."""
        return None if self.bins.formula is None else self.bins.formula.text

    @property
    def labels(self) -> tuple[str, ...]:
        """The exact label of each slot, such as "[1, 3)"."""
        return self.bins.labels

    @property
    def plain_labels(self) -> tuple[str, ...]:
        """Each slot in plain words, such as "1 to 2"."""
        return plain_labels(self.bins)

    @property
    def n_slots(self) -> int:
        return self.bins.n_slots

    @property
    def n_bins(self) -> int:
        """How many of the first slots are bins. A slot after them is `<unknown>`."""
        return self.bins.n_bins

    @property
    def n_reachable(self) -> int:
        """How many of the first slots a value can fall in: the bins, and any `<unknown>`."""
        return self.n_slots if self.bins.has_unknown else self.n_bins

    @property
    def n_in_order(self) -> int:
        """How many of the first slots follow one another, so that a plot may join them."""
        return self.bins.n_in_order

    @property
    def counts(self) -> Floats:
        """The goods and the bads of training, as two columns with a row for each slot."""
        return np.column_stack([self.bins.good, self.bins.bad])

    @property
    def woe(self) -> Floats:
        return self.bins.woe

    def slots(self, table: Table) -> Ints:
        """The slot of each row, without a word about unseen categories."""
        return assign_column(self.bins, table)

    def conditions(self) -> list[Branch]:
        """Under which each slot applies, for a value that is not missing."""
        return branches(self.bins)

    def effect_array(self) -> Floats:
        """Effects by slot, with NaN for no score."""
        return np.array(self.effects, dtype=np.float64)

    def as_fitted(self) -> "Term":
        """The term without its edits by hand."""
        fitted = dict(self.edits)
        effects = tuple(fitted.get(slot, effect) for slot, effect in enumerate(self.effects))
        return replace(self, effects=effects, edits=(), edit_reasons=()) if fitted else self

    def effect_range(self) -> tuple[float, float]:
        """Over the slots that a value can reach."""
        reached = self.effects[: self.n_reachable]
        known = [effect for effect in reached if effect is not None] or [0.0]
        return min(known), max(known)

    def with_unknown(self, policy: str) -> "Term":
        """Another worth for values that have no bin. A `<missing>` bin keeps its own."""
        if not self.bins.has_unknown:
            return self
        effects = stored(with_unknown(self.bins, self.effect_array(), policy))
        last = self.bins.n_slots - 1
        return replace(
            self,
            effects=effects,
            strict=is_refused(self.bins, policy),
            edits=tuple((slot, effect) for slot, effect in self.edits if slot != last),
            edit_reasons=tuple((slot, why) for slot, why in self.edit_reasons if slot != last),
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        # In pickles of the first release, a term has no name of its own.
        vars(self).update({"name": state["bins"].name} | state)


def stored(effects: Floats) -> tuple[float | None, ...]:
    return tuple(None if np.isnan(effect) else effect for effect in (effects + 0.0).tolist())
