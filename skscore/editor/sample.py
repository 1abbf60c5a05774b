"""The rows that an editor counts, one column at a time."""

from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Self

import pandas as pd

from skscore._core.findings import note
from skscore._core.frames.columns import Floats, Levels
from skscore._core.frames.partitions import Partitions
from skscore._core.frames.table import Table
from skscore._core.messages import listing
from skscore._core.target import Rows, read_rows
from skscore._core.weights import Weighting
from skscore.adapter.editable import Editable
from skscore.binning.adjust import with_fixed_woe
from skscore.binning.bins import MISSING, Bins, columns_of
from skscore.binning.counting import recount
from skscore.binning.fitting import bin_columns
from skscore.binning.rules import Rules
from skscore.binning.tables import bin_table


@dataclass(frozen=True)
class Sample:
    """X, y and the weights as the model takes them, and `rows` as its binner sees them."""

    X: Any
    y: Any
    weights: Any
    rows: Partitions[Rows]
    weighting: Weighting
    table: Table
    _coded: dict[str, Partitions[Rows]] = field(default_factory=dict)
    _by_category: dict[str, dict[str, Floats]] = field(default_factory=dict)

    @classmethod
    def read(cls, fitted: Editable, X: Any, y: Any, weights: Any) -> Self:
        binner, seen = fitted.binner, fitted.as_binner_sees(X)
        rows, labels = read_rows(
            seen, y, weights, binner.bad_label_, weight_type=binner.weight_type
        )
        table = Table(seen)
        table.require(columns_of(fitted.passing.values()))
        return cls(X, y, weights, rows, labels.weighting, table)

    def rows_for(self, name: str) -> Partitions[Rows]:
        """Rows that have this column. Text is slow to read, so it is coded once and kept."""
        if name not in self._coded:
            # A derived feature is no column, and needs those of its formula.
            column = self.table.column(name) if name in self.table.names else None
            if isinstance(column, Levels) and column.value_type == "text" and not column.mixed:
                keys = pd.Index(column.keys, dtype=object)
                coded = pd.Categorical.from_codes(column.codes, keys, column.ordered)
                X = pd.DataFrame({name: coded})
            else:
                X = self.rows.parts[0].X
            self._coded[name] = self.rows.map(partial(replace, X=X))
        return self._coded[name]

    def bins_by(self, rules: Rules) -> Bins:
        """The bins that a binner with these rules would find, by the very code that it runs."""
        found = bin_columns(
            self.rows_for(rules.name),
            self.weighting,
            [rules],
            fixed_woe={},
            screen=None,
            n_jobs=None,
            advance=lambda: None,
        )
        return found.bins[rules.name]

    def bin_table(self, bins: Bins) -> pd.DataFrame:
        """These rows, counted in bins that were found on others."""
        powers = (1, 0) if self.weighting.is_sampling else (1,)
        (counts,) = recount([bins], self.rows_for(bins.name), powers=powers)
        return bin_table(bins, counts)

    def category_counts(self, bins: Bins) -> dict[str, Floats]:
        """Goods and bads by category. Edits only regroup the categories, so these are kept."""
        known = self._by_category.setdefault(bins.name, {})
        keys = [key for group in bins.groups or () for key in group]
        if any(key not in known for key in keys):
            apart = Bins(
                bins.name,
                bins.value_type,
                groups=tuple((key,) for key in keys),
                specials=tuple(special for _, special in bins.coded),
                formula=bins.formula,
            )
            (counts,) = recount([apart], self.rows_for(bins.name))
            known.update(zip(keys, counts, strict=False))
        return known

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"_by_category": {}} | state)  # earlier releases' pickles have none

    def slices(self, rules: Rules, count: int) -> Bins:
        """A numeric column in slices of about equal size, between round numbers."""
        changes: dict[str, Any] = {
            **dict.fromkeys(("fixed_cuts", "max_bins", "max_p_value", "min_rate_gap", "trend")),
            **{"method": "quantile", "n_prebins": count, "min_bin_size": 0.0, "round_cuts": True},
            **{"min_bads": None, "conservative": False, "given": ()},
        }
        return self.bins_by(replace(rules, pool=(), **changes))


def with_surviving_woe(bins: Bins, fixed_woe: Any) -> tuple[Bins, dict[str, float]]:
    """Apply `fixed_woe` to the bins that an edit has left, and return those entries."""
    labels = set(bins.labels)
    if bins.gap_slot is None and not bins.unknown_apart:
        labels.add(MISSING)  # naming it makes that bin, even if training had no missing values
    kept = {label: woe for label, woe in fixed_woe.items() if label in labels}
    if gone := [label for label in fixed_woe if label not in kept]:
        note(
            "fixed_woe_dropped",
            f"The edit changes {listing(gone)} of {bins.name!r}, so its fixed_woe does not "
            f"apply, and the WOE is that of the counts.",
            [bins.name],
        )
    return with_fixed_woe(bins, kept or None), kept
