"""A table of raw values as a table of WOE values, bin numbers or labels."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from skscore._inputs.columns import Column, Ints
from skscore._inputs.features import Features
from skscore._inputs.threads import thread_count, thread_map
from skscore.binning.assign import assign_table, fallback_slot, look_up, with_fallback
from skscore.binning.bins import Bins


def encode(
    all_bins: list[Bins],
    features: Features,
    unknown: str,
    output: str,
    n_jobs: int | None,
    X: Any,
    already_read: Mapping[str, Column] | None = None,
) -> Any:
    """Encode one partition, column-major, as the kind of table that X is."""
    names = [bins.name for bins in all_bins]
    table = features.match(X, names, "WOEBinner")
    n_threads = thread_count(n_jobs, table.n_rows)
    strict = set(names) if unknown == "error" else ()
    slots = assign_table(
        all_bins, table, strict=strict, n_threads=n_threads, already_read=already_read
    )
    values = [_values_by_slot(bins, unknown, output) for bins in all_bins]
    encoded = np.empty((table.n_rows, len(names)), values[0].dtype, order="F")

    def fill(job: tuple[np.ndarray, Ints, np.ndarray]) -> None:
        look_up(*job)

    list(thread_map(fill, list(zip(values, slots, encoded.T, strict=True)), n_threads))
    return table.like(encoded, names)


def _values_by_slot(bins: Bins, unknown: str, output: str) -> np.ndarray:
    if output == "woe":
        return with_fallback(bins, bins.woe, unknown)
    fallback = fallback_slot(bins, unknown)
    index = np.append(np.arange(bins.n_slots - 1), -1 if fallback is None else fallback)
    return index if output == "index" else np.array(bins.labels, dtype=object)[index]
