"""A table of raw values as a table of WOE values, bin numbers or labels."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from skscore._core.frames.columns import Column, Ints
from skscore._core.frames.table import Features
from skscore._core.frames.threads import thread_count, thread_map
from skscore.binning.assign import assign_table, look_up
from skscore.binning.bins import Bins, columns_of, is_refused, stand_in, with_unknown

# The one column, all zeros, of a binner whose screen passes nothing: a model needs a column.
NO_FEATURE = "(no feature)"


@dataclass(frozen=True)
class Encoding:
    """What a fitted binner does to rows: all that the steps after it may know of it.

    `bins` has the features of its output, in order. A later fit of the binner cannot alter it.
    """

    bins: dict[str, Bins]
    inputs: Features
    unknown: str
    output: str

    def apply(
        self, X: Any, n_jobs: int | None = None, already_read: Mapping[str, Column] | None = None
    ) -> Any:
        """Encode one partition, column-major, as the kind of table that X is."""
        names, all_bins = list(self.bins), list(self.bins.values())
        table = self.inputs.match(X, columns_of(all_bins), "WOEBinner")
        n_threads = thread_count(n_jobs, table.n_rows)
        strict = [is_refused(bins, self.unknown) for bins in all_bins]
        slots = assign_table(
            all_bins, table, strict=strict, n_threads=n_threads, already_read=already_read
        )
        if not names:
            return table.like(np.zeros((table.n_rows, 1)), [NO_FEATURE])
        values = [_values_by_slot(bins, self.unknown, self.output) for bins in all_bins]
        encoded = np.empty((table.n_rows, len(names)), values[0].dtype, order="F")

        def fill(job: tuple[np.ndarray, Ints, np.ndarray]) -> None:
            look_up(*job)

        list(thread_map(fill, list(zip(values, slots, encoded.T, strict=True)), n_threads))
        return table.like(encoded, names)


def _values_by_slot(bins: Bins, unknown: str, output: str) -> np.ndarray:
    if output == "woe":
        return with_unknown(bins, bins.woe, unknown)
    fallback = stand_in(bins, bins.woe, unknown)
    index = np.append(np.arange(bins.n_slots - 1), -1 if fallback is None else fallback)
    return index if output == "index" else np.array(bins.labels, dtype=object)[index]
