"""The bins of one feature: the single object that fitting, tables, cards and exports read."""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import chain, pairwise
from typing import Any

import numpy as np

from skscore._core.expressions.formula import Formula, raw_values
from skscore._core.frames.columns import (
    PADDING,
    Floats,
    Precision,
    ValueType,
    level_key,
    number_text,
)
from skscore._core.frames.table import Table
from skscore._core.statistics.ranking import gini
from skscore.binning.comparison import (
    Comparison,
    could_be_recorded,
    narrowed,
    shortest,
    were_float32,
)
from skscore.binning.woe import information_values, weight_of_evidence

MISSING = "<missing>"
UNKNOWN = "<unknown>"
OTHER = "<other>"
NO_RANGE = (-math.inf, math.inf)

_MOST_LEVELS_IN_A_LABEL = 60

UNKNOWN_POLICIES = ("neutral", "riskiest", "safest", "nan", "error")


@dataclass(frozen=True)
class Special:
    """Codes that share a bin of their own: numbers beside intervals, keys beside categories."""

    label: str
    codes: tuple[Any, ...]


@dataclass(frozen=True)
class Interval:
    """The numbers between two ends, each of which it may or may not include."""

    low: float
    high: float
    has_low: bool
    has_high: bool

    def __contains__(self, value: float) -> bool:
        is_end = (self.has_low and value == self.low) or (self.has_high and value == self.high)
        return is_end or self.low < value < self.high

    @property
    def label(self) -> str:
        opening, closing = "[" if self.has_low else "(", "]" if self.has_high else ")"
        return f"{opening}{number_text(self.low)}, {number_text(self.high)}{closing}"


@dataclass(frozen=True)
class Bins:
    """Where each value of a feature belongs, and how many goods and bads training put there.

    Values fall in slots: first the ordinary bins (intervals between `cuts`, or `groups` of
    category keys), then the `specials`, and last one slot for all that is missing, out of range
    or unseen. That slot is the `<missing>` bin if training put rows in it.

    Three fields change this. `pooled` has special codes that share an ordinary slot, and then those
    that share another code's. `gap_slot` sends missing values elsewhere than the last slot: to an
    ordinary bin, to a code's bin, or to a special without codes, which is theirs alone.
    Out-of-range and unseen values follow them, unless `unknown_apart` keeps them in the last.

    Two fields serve imported cards, whose counts are all 0. `flipped_edges` has the positions, in
    `edges`, of those that lie on the unusual side: a cut that belongs to the bin below it, as in
    (25, 35], or an end that is outside the range. `other_slot` is a special without codes, which
    takes the out-of-range and unseen values.

    The rest describe training. `given_woe` has, by slot, a WOE that overrides that of the counts,
    or None. `rows` has the unweighted counts, if the weights were sampling weights. `seen_range`
    has the least and greatest finite ordinary value, and `whole_numbers` says that none of those
    values had a fraction.

    The values are those of the column `name`, unless a `formula` makes them.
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
    precision: Precision = "float64"
    pooled: tuple[tuple[int, Special], ...] = ()
    gap_slot: int | None = None
    unknown_apart: bool = False
    given_woe: tuple[float | None, ...] = ()
    rows: tuple[float, ...] = ()
    seen_range: tuple[float, float] | None = None
    whole_numbers: bool = False
    flipped_edges: tuple[int, ...] = ()
    other_slot: int | None = None
    formula: Formula | None = None

    @property
    def columns(self) -> tuple[str, ...]:
        """The columns of X that the feature needs."""
        return (self.name,) if self.formula is None else self.formula.columns

    def raw(self, table: Table) -> Any:
        """The feature's value in each row, as a Series or an array."""
        return raw_values(table, self.name, self.formula)

    def on_columns(self, names: Mapping[str, str]) -> "Bins":
        """The same bins, where each of their `columns` has the name that `names` gives it."""
        if self.formula is not None:
            return replace(self, formula=self.formula.renamed(names))
        return self if names[self.name] == self.name else replace(self, name=names[self.name])

    @property
    def has_counts(self) -> bool:
        return any(self.good) or any(self.bad)

    @property
    def edges(self) -> tuple[float, ...]:
        return (self.valid_range[0], *self.cuts, self.valid_range[1])

    @property
    def intervals(self) -> list[Interval]:
        """The ordinary bins of a numeric feature."""
        flipped, last = self.flipped_edges, len(self.cuts)
        return [
            Interval(low, high, k not in flipped, (k + 1 in flipped) != (k == last))
            for k, (low, high) in enumerate(pairwise(self.edges))
        ]

    @property
    def is_numeric(self) -> bool:
        return self.groups is None

    @property
    def n_ordinary(self) -> int:
        return len(self.cuts) + 1 if self.groups is None else len(self.groups)

    @property
    def n_in_order(self) -> int:
        """How many of the first slots follow one another, so that a plot may join them."""
        return self.n_ordinary if self.ordered else 0

    @property
    def n_slots(self) -> int:
        return self.n_ordinary + len(self.specials) + 1

    @property
    def slot_of_gaps(self) -> int:
        return self.n_slots - 1 if self.gap_slot is None else self.gap_slot

    @property
    def slot_of_others(self) -> int:
        """Where out-of-range and unseen values go."""
        if self.other_slot is not None:
            return self.other_slot
        return self.n_slots - 1 if self.unknown_apart else self.slot_of_gaps

    @property
    def missing_is_pooled(self) -> bool:
        """Whether missing values share an ordinary bin, or the bin of a special code."""
        if self.gap_slot is None:
            return False
        if self.gap_slot < self.n_ordinary or self.gap_slot == self.other_slot:
            return True
        return bool(self.specials[self.gap_slot - self.n_ordinary].codes)

    @property
    def has_missing(self) -> bool:
        """Whether the last slot is the `<missing>` bin."""
        if self.unknown_apart or self.gap_slot is not None:
            return False
        is_given = bool(self.given_woe) and self.given_woe[-1] is not None
        return self.good[-1] + self.bad[-1] > 0 or is_given

    @property
    def has_unknown(self) -> bool:
        """Whether some value can fall in the last slot although it is no bin."""
        return not self.has_missing and self.n_slots - 1 in (self.slot_of_others, self.slot_of_gaps)

    @property
    def n_bins(self) -> int:
        """The slots that are bins: all but the last, unless it is the `<missing>` bin."""
        return self.n_slots - (not self.has_missing)

    @cached_property
    def sizes(self) -> Floats:
        return _read_only(np.add(self.good, self.bad))

    @cached_property
    def woe(self) -> Floats:
        good, bad = np.array(self.good), np.array(self.bad)
        woe = weight_of_evidence(good, bad, good.sum(), bad.sum())
        if self.given_woe:
            given = np.array(self.given_woe, dtype=np.float64)
            woe = np.where(np.isnan(given), woe, given)
        return _read_only(woe)

    @property
    def iv(self) -> float:
        good, bad = np.array(self.good), np.array(self.bad)
        return float(information_values(good, bad, good.sum(), bad.sum(), self.woe).sum())

    @property
    def accuracy_ratio(self) -> float:
        """The Gini of the feature alone, with its bins ranked by their WOE."""
        _, ranks = np.unique(-self.woe, return_inverse=True)
        good, bad = np.array([np.bincount(ranks, side) for side in (self.good, self.bad)], float)
        return gini(good, bad)

    @property
    def missing_share(self) -> float:
        """Of the rows that are missing or out of range, if they are not pooled with others."""
        slots = {self.n_slots - 1}
        if not self.missing_is_pooled:
            slots.add(self.slot_of_gaps)
        return float(self.sizes[list(slots)].sum() / self.sizes.sum())

    @property
    def coded(self) -> list[tuple[int, Special]]:
        """Each group of special codes with its slot, whether its own or shared."""
        return [*enumerate(self.specials, self.n_ordinary), *self.pooled]

    @cached_property
    def slot_of_key(self) -> dict[Any, int]:
        """The slot of each category key and special code."""
        slots = {key: slot for slot, group in enumerate(self.groups or ()) for key in group}
        for slot, special in self.coded:
            slots.update(dict.fromkeys(special.codes, slot))
        if self.is_numeric or self.value_type != "number":
            return slots
        twins = {twin: slot for key, slot in slots.items() for twin in _other_precision(key)}
        return slots | {twin: slot for twin, slot in twins.items() if twin not in slots}

    @cached_property
    def slot_of_unpadded(self) -> dict[str, int]:
        """For a text that is no category as it stands: its slot, once its padding is removed.

        Blank text is a gap. Where categories of several slots differ only by padding, the one
        without any stands for them, and if there is no such one the text stays unseen.
        """
        if self.value_type != "text":
            return {}
        found: dict[str, set[int]] = {}
        for key, slot in self.slot_of_key.items():
            found.setdefault(key.strip(PADDING), set()).add(slot)
        found.setdefault("", {self.slot_of_gaps})
        return {
            text: self.slot_of_key.get(text, min(slots))
            for text, slots in found.items()
            if len(slots) == 1 or text in self.slot_of_key
        }

    def slot_of_level(self, key: str) -> int | None:
        """The slot of a category, or None if it is unseen."""
        slot = self.slot_of_key.get(key)
        return self.slot_of_unpadded.get(key.strip(PADDING)) if slot is None else slot

    @cached_property
    def comparison(self) -> Comparison:
        """How a number finds its slot, if its column is no narrower than in training."""
        return self._nominal().for_training_in(self.precision)

    def comparison_for(self, precision: Precision) -> Comparison:
        if np.dtype(precision) < np.dtype(self.precision):
            return self._nominal().for_column_of(precision)
        return self.comparison

    def _nominal(self) -> Comparison:
        return Comparison.of(self.edges, self.flipped_edges, self.slot_of_key, self.slot_of_others)

    @cached_property
    def labels(self) -> tuple[str, ...]:
        """A distinct label for each slot."""
        labels = self._labels(quote_all=False)
        return labels if len(set(labels)) == len(labels) else self._labels(quote_all=True)

    def _labels(self, *, quote_all: bool) -> tuple[str, ...]:
        if self.groups is None:
            labels = [interval.label for interval in self.intervals]
            if self.cuts and 1 in self.flipped_edges:  # (-inf, 25], as pandas and R write it
                labels[0] = labels[0].replace("[-inf", "(-inf")
        else:
            labels = [group_label(group, quote_all=quote_all) for group in self.groups]
        labels += [special.label for special in self.specials]
        for slot, special in self.pooled:
            labels[slot] += f", {special.label}"
        if self.missing_is_pooled:
            labels[self.slot_of_gaps] += f", {MISSING}"
        return (*labels, MISSING if self.has_missing else UNKNOWN)

    def with_counts(self, good: Floats, bad: Floats) -> "Bins":
        """The same slots with other counts, and the WOE of those."""
        goods, bads = tuple(good.tolist()), tuple(bad.tolist())
        return replace(self, good=goods, bad=bads, given_woe=(), rows=())

    def merged(self, edges: Sequence[int]) -> "Bins":
        """Pool the ordinary bins: new bin k is the old ones from edges[k] up to edges[k + 1]."""
        spans = list(pairwise(edges))
        new_slot = [k for k, (a, b) in enumerate(spans) for _ in range(a, b)]
        new_slot += range(len(spans), len(spans) + len(self.specials) + 1)
        if self.groups is None:
            return self.moved(new_slot, cuts=tuple(self.cuts[edge - 1] for edge in edges[1:-1]))
        arrange = list if self.ordered else sorted
        groups = tuple(tuple(arrange(chain(*self.groups[a:b]))) for a, b in spans)
        return self.moved(new_slot, groups=groups)

    def moved(self, new_slot: Sequence[int], **layout: Any) -> "Bins":
        """Bins of another layout, in which what was in slot k is in `new_slot[k]`."""
        n_slots = replace(self, **layout).n_slots

        def summed(counts: tuple[float, ...]) -> tuple[float, ...]:
            return tuple(np.bincount(new_slot, counts, n_slots).tolist()) if counts else ()

        carried: dict[str, Any] = {
            "good": summed(self.good),
            "bad": summed(self.bad),
            "rows": summed(self.rows),
            "pooled": tuple((new_slot[slot], special) for slot, special in self.pooled),
            "gap_slot": None if self.gap_slot is None else new_slot[self.gap_slot],
            "given_woe": (),
        }
        return replace(self, **(carried | layout))

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}


def columns_of(all_bins: Iterable[Bins]) -> list[str]:
    """The columns of X that these features need, each once."""
    return list(dict.fromkeys(column for bins in all_bins for column in bins.columns))


def _other_precision(key: str) -> list[str]:
    """The key of a fractional category such as 0.1 as float32, or the other way round."""
    try:
        value = float(key) if "." in key or "e" in key else 0.0
    except ValueError:
        return []
    if were_float32([value]):
        return [level_key(shortest(value, "float32"))]
    (twin,) = narrowed([value], "float32")
    return [] if could_be_recorded(twin, beside=value) else [level_key(twin)]


def group_label(group: tuple[str, ...], *, quote_all: bool) -> str:
    if len(group) > 2 and group[-1] == ", ".join(group[:-1]):
        group = group[:-1]  # an imported label that is listed both in parts and whole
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


def stand_in(bins: Bins, safety: Floats, policy: str) -> int | None:
    """The bin whose worth the last slot takes, if any. `safety` is WOE or effects, by slot."""
    if bins.has_missing:
        return bins.n_slots - 1
    if policy not in ("riskiest", "safest") or not bins.n_bins:
        return None
    ranked = safety[:-1] if policy == "riskiest" else -safety[:-1]
    return int(np.lexsort([bins.sizes[:-1] == 0, ranked])[0])  # of equals, one that has rows


def with_unknown(bins: Bins, safety: Floats, policy: str) -> Floats:
    """The values by slot, with the last one set by the policy; NaN means no score."""
    slot = stand_in(bins, safety, policy)
    last = safety[slot] if slot is not None else 0.0 if policy == "neutral" else np.nan
    return np.append(safety[:-1], last)


def is_refused(bins: Bins, policy: str) -> bool:
    """Whether a value in the last slot is an error."""
    return policy == "error" and bins.has_unknown
