"""The bins of one feature: the single object that fitting, tables, cards and exports read."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import chain, pairwise
from typing import Any

import numpy as np

from skscore._inputs.columns import Floats, ValueType, number_text
from skscore.binning.woe import weight_of_evidence

MISSING = "<missing>"
UNKNOWN = "<unknown>"
NO_RANGE = (-math.inf, math.inf)

_MOST_LEVELS_IN_A_LABEL = 60


@dataclass(frozen=True)
class Special:
    """Codes that share a bin of their own: numbers beside intervals, keys beside categories."""

    label: str
    codes: tuple[Any, ...]


@dataclass(frozen=True)
class Bins:
    """Where each value of a feature belongs, and how many goods and bads training put there.

    Values fall in slots: first the ordinary bins (intervals between `cuts`, or `groups` of
    category keys), then the `specials`, and last one slot for all that is missing, out of range
    or unseen. That slot is the `<missing>` bin if training put rows in it.
    """

    name: str
    value_type: ValueType = "number"
    cuts: tuple[float, ...] = ()
    groups: tuple[tuple[str, ...], ...] | None = None
    ordered: bool = True
    specials: tuple[Special, ...] = ()
    valid_range: tuple[float, float] = NO_RANGE
    good: tuple[float, ...] = ()
    bad: tuple[float, ...] = ()

    @property
    def is_numeric(self) -> bool:
        return self.groups is None

    @property
    def n_ordinary(self) -> int:
        return len(self.cuts) + 1 if self.groups is None else len(self.groups)

    @property
    def n_slots(self) -> int:
        return self.n_ordinary + len(self.specials) + 1

    @property
    def has_missing(self) -> bool:
        return self.good[-1] + self.bad[-1] > 0

    @property
    def n_bins(self) -> int:
        """The slots that are bins: all but the last, unless training saw gaps."""
        return self.n_slots - (not self.has_missing)

    @cached_property
    def sizes(self) -> Floats:
        return _read_only(np.add(self.good, self.bad))

    @cached_property
    def woe(self) -> Floats:
        good, bad = np.array(self.good), np.array(self.bad)
        return _read_only(weight_of_evidence(good, bad, good.sum(), bad.sum()))

    @cached_property
    def slot_of_key(self) -> dict[Any, int]:
        """The slot of each category key and special code."""
        slots = {key: slot for slot, group in enumerate(self.groups or ()) for key in group}
        for slot, special in enumerate(self.specials, self.n_ordinary):
            slots.update(dict.fromkeys(special.codes, slot))
        return slots

    @cached_property
    def labels(self) -> tuple[str, ...]:
        """A distinct label for each slot."""
        others = [special.label for special in self.specials]
        others.append(MISSING if self.has_missing else UNKNOWN)
        if self.groups is None:
            return (*self._interval_labels(), *others)
        labels = [*(_group_label(group, quote_all=False) for group in self.groups), *others]
        if len(set(labels)) < len(labels):
            labels = [*(_group_label(group, quote_all=True) for group in self.groups), *others]
        return tuple(labels)

    def _interval_labels(self) -> list[str]:
        low, high = self.valid_range
        edges = [number_text(edge) for edge in (low, *self.cuts, high)]
        labels = [f"[{start}, {stop})" for start, stop in pairwise(edges)]
        labels[-1] = labels[-1][:-1] + "]"
        return labels

    def with_counts(self, good: Floats, bad: Floats) -> "Bins":
        return replace(self, good=tuple(good.tolist()), bad=tuple(bad.tolist()))

    def merged(self, edges: Sequence[int]) -> "Bins":
        """Pool the ordinary bins: new bin k is the old ones from edges[k] up to edges[k + 1]."""
        spans = list(pairwise(edges))

        def pooled(counts: tuple[float, ...]) -> tuple[float, ...]:
            return (*(sum(counts[a:b]) for a, b in spans), *counts[self.n_ordinary :])

        good, bad = pooled(self.good), pooled(self.bad)
        if self.groups is None:
            cuts = tuple(self.cuts[edge - 1] for edge in edges[1:-1])
            return replace(self, cuts=cuts, good=good, bad=bad)
        arrange = list if self.ordered else sorted
        groups = tuple(tuple(arrange(chain(*self.groups[a:b]))) for a, b in spans)
        return replace(self, groups=groups, good=good, bad=bad)

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}


def _group_label(group: tuple[str, ...], *, quote_all: bool) -> str:
    shown = [
        json.dumps(key, ensure_ascii=False)
        if quote_all or key.strip() in ("", MISSING, UNKNOWN) or ("," in key and len(group) > 1)
        else key
        for key in group[:_MOST_LEVELS_IN_A_LABEL]
    ]
    rest = len(group) - len(shown)
    return ", ".join(shown) + (f", and {rest:,} more" if rest else "")


def _read_only(array: Floats) -> Floats:
    array.flags.writeable = False
    return array
