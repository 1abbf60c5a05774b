"""Pre-bins of a numeric column with their exact counts, for about the price of one sort."""

import math
from dataclasses import dataclass, replace

import numpy as np

from skscore._core.frames.columns import Bools, Floats, Precision, value_type_of
from skscore._core.roles import FIRST_YEAR, CopyTest, Suspicion, Ties, numbers_may_be_dates
from skscore._core.statistics.distribution import Distribution, sort_with_order
from skscore.binning.adjust import with_gap_bin
from skscore.binning.assign import assign
from skscore.binning.bins import Bins, Special
from skscore.binning.comparison import (
    Comparison,
    could_be_recorded,
    narrowed,
    shortest,
    were_float32,
)
from skscore.binning.rules import Rules

# A cut may move past this share of all rows, and past a third of the pre-bin on either side.
_MOST_MOVED = 0.02


class Outcomes:
    """The target and the weights, laid out once for all columns."""

    def __init__(self, is_bad: Bools, weights: Floats | None) -> None:
        self.is_bad, self.weights = is_bad, weights
        self.bads_are_rarer = 2 * np.count_nonzero(is_bad) <= len(is_bad)
        self.rarer_rows = np.flatnonzero(is_bad == self.bads_are_rarer)
        # The sign tells the class, so that one gather fetches both.
        self.signed_weights = None if weights is None else np.where(is_bad, -weights, weights)
        self.has_weight = None if weights is None or weights.all() else weights > 0


@dataclass(frozen=True)
class Sketch:
    """A mergeable summary of the values that the ordinary bins share out."""

    values: Distribution
    ties: Ties

    def __add__(self, other: "Sketch") -> "Sketch":
        return Sketch(self.values + other.values, self.ties + other.ties)

    def suspicion(self, rules: Rules) -> Suspicion:
        if not rules.is_screened:
            return Suspicion()
        values = self.values.values
        # The values are sorted, so the first clears nearly every column of being dates.
        may_be_dates = len(values) and values[0] >= FIRST_YEAR and numbers_may_be_dates(values)
        return Suspicion(
            self.ties.show_an_identifier(rules.name), values[0] if may_be_dates else None
        )


def numeric_prebins(
    values: Floats, outcomes: Outcomes, rules: Rules, are_copies: CopyTest
) -> tuple[Bins, Sketch]:
    """The candidate bins with their counts, and the values that they share out."""
    column = _SortedColumn(values, outcomes)
    ordinary = column.ordinary(rules)
    bins = candidate_bins(ordinary, rules)
    sketch = Sketch(ordinary, _ties(ordinary, rules, are_copies))
    return bins.with_counts(*column.count(bins)), sketch


def sketch_numbers(
    values: Floats, outcomes: Outcomes, rules: Rules, are_copies: CopyTest
) -> Sketch:
    ordinary = _SortedColumn(values, outcomes).ordinary(rules)
    return Sketch(ordinary.sketch(), _ties(ordinary, rules, are_copies))


def _ties(ordinary: Distribution, rules: Rules, are_copies: CopyTest) -> Ties:
    return Ties.of_numbers(ordinary.values, are_copies) if rules.is_screened else Ties()


def candidate_bins(ordinary: Distribution, rules: Rules) -> Bins:
    """The pre-bins, as yet without counts."""
    bins = Bins(
        rules.name,
        specials=_numeric_specials(rules),
        valid_range=rules.valid_range,
        precision=rules.precision,
        seen_range=ordinary.finite_range(),
        whole_numbers=ordinary.are_whole_numbers(),
    )
    if rules.precision == "float64" and were_float32(ordinary.examples()):
        bins = replace(bins, precision="float32")
    bins = replace(bins, cuts=_cuts(ordinary, rules, bins.precision))
    return with_gap_bin(bins) if rules.unknown_apart else bins


def _cuts(ordinary: Distribution, rules: Rules, precision: Precision) -> tuple[float, ...]:
    if rules.fixed_cuts is not None or not len(ordinary.values):
        return rules.fixed_cuts or ()
    propose = {"monotone": ordinary.nearest_count_cuts, "uniform": ordinary.uniform_cuts}
    proposed = propose.get(rules.method, ordinary.quantile_cuts)(rules.n_prebins)
    if precision != "float64":
        proposed = np.array([shortest(cut, precision) for cut in proposed.tolist()])
    if rules.round_cuts and len(proposed):
        proposed = rounded_cuts(proposed, ordinary, precision)
    cuts = (proposed + 0.0).tolist()
    if precision == "float64" and cuts:
        # A cut's float32 twin counts as the cut, so where the column holds both, they are one.
        twins, values = np.array(narrowed(cuts, "float32")), ordinary.values
        held = values[values.searchsorted(twins).clip(max=len(values) - 1)]
        for k in np.flatnonzero((held == twins) & (twins < cuts)):
            if not could_be_recorded(float(twins[k]), beside=cuts[k]):
                cuts[k] = float(twins[k])
    distinct = dict(zip(narrowed(cuts, precision), cuts, strict=True))
    return tuple(sorted(cut for stored, cut in distinct.items() if stored > ordinary.values[0]))


def _numeric_specials(rules: Rules) -> tuple[Special, ...]:
    specials = []
    for special in rules.specials:
        codes = tuple(float(code) for code in special.codes if value_type_of(code) == "number")
        if rules.specials_by_name and len(codes) < len(special.codes):
            raise ValueError(
                f"Column {rules.name!r} holds numbers, so its special codes must be numbers, not "
                f"{list(special.codes)!r}."
            )
        if codes:
            specials.append(Special(special.label, codes))
    return tuple(specials)


class _SortedColumn:
    """A sorted column, in which the rows of any interval or code are a run found by bisection."""

    def __init__(self, values: Floats, outcomes: Outcomes) -> None:
        self.outcomes = outcomes
        self.signed_weights: Floats | None = None
        if outcomes.signed_weights is None:
            # Sorting the rarer class apart is far cheaper than an argsort. NaN sorts last.
            self.values = np.sort(values)
            self.rarer = values[outcomes.rarer_rows]
            self.rarer.sort()
            return
        weights = outcomes.signed_weights
        if outcomes.has_weight is not None:
            values, weights = values[outcomes.has_weight], weights[outcomes.has_weight]
        self.values, order = sort_with_order(values)
        self.signed_weights = weights.take(order)

    def ordinary(self, rules: Rules) -> Distribution:
        """The values that are neither missing, out of range nor special."""
        special = {code: 1 for group in _numeric_specials(rules) for code in group.codes}
        rule = Comparison((), *rules.valid_range, special, 1).for_training_in(rules.precision)
        low, high = rule.low, rule.high
        codes = sorted(code for code, slot in rule.exact.items() if slot and low <= code <= high)
        starts = [self.values.searchsorted(low), *self.values.searchsorted(codes, "right")]
        stops = [*self.values.searchsorted(codes), self.values.searchsorted(high, "right")]

        def kept(array: Floats) -> Floats:
            runs = [array[a:b] for a, b in zip(starts, stops, strict=True) if b > a] or [array[:0]]
            return runs[0] if len(runs) == 1 else np.concatenate(runs)

        if self.signed_weights is None:
            return Distribution(kept(self.values))
        return Distribution.weighted(kept(self.values), np.abs(kept(self.signed_weights)))

    def count(self, bins: Bins) -> tuple[Floats, Floats]:
        """Goods and bads by slot: cut the column into runs that no bin's edge crosses."""
        rule = bins.comparison
        before = self.values.searchsorted([rule.low, *rule.cuts, *rule.exact, np.nan])
        after = self.values.searchsorted([rule.high, *rule.exact], "right")
        edges = np.unique(np.concatenate([[0, len(self.values)], before, after]))
        starts = edges[:-1]
        if self.signed_weights is None:
            rarer = np.diff(
                np.append(self.rarer.searchsorted(self.values[starts]), len(self.rarer))
            )
            common = np.diff(edges) - rarer
            good, bad = (common, rarer) if self.outcomes.bads_are_rarer else (rarer, common)
        else:
            good = np.add.reduceat(np.maximum(self.signed_weights, 0), starts)
            bad = -np.add.reduceat(np.minimum(self.signed_weights, 0), starts)
        slots = assign(bins, self.values[starts])
        by_slot = np.array([np.bincount(slots, c, bins.n_slots) for c in (good, bad)], np.float64)
        return by_slot[0], by_slot[1]


def rounded_cuts(cuts: Floats, values: Distribution, precision: Precision) -> Floats:
    """Each cut replaced by the roundest number that moves few rows across it."""

    def weight_below(edges: list[float]) -> Floats:
        return values.weight_below(np.array(narrowed(edges, precision)))

    def value_at(weights: Floats) -> list[float]:
        found: list[float] = values.value_at(weights).tolist()
        return found if precision == "float64" else [shortest(v, precision) for v in found]

    below, total = weight_below(cuts.tolist()), values.total
    room = np.minimum(np.diff(below, prepend=0, append=total) / 3, _MOST_MOVED * total)
    # Any cut above `lows` and up to `highs` leaves all but that many rows on their side.
    lows = value_at(below - room[:-1] - 1e-9 * total)
    highs = value_at(below + room[1:] + 1e-9 * total)
    found = [_roundest(*triple) for triple in zip(cuts.tolist(), lows, highs, strict=True)]
    # A cut at a common, short value such as a term of 36 is clearer than one in the gap below it.
    moves_nothing = weight_below(found) == below
    return np.unique(
        [
            cut if stays and float(f"{cut:.2g}") == cut else new
            for cut, new, stays in zip(cuts.tolist(), found, moves_nothing, strict=True)
        ]
    )


def _roundest(cut: float, low: float, high: float) -> float:
    """The number nearest to the cut, above `low` and up to `high`, on the coarsest grid."""
    if not cut or low < 0 <= high:
        return 0.0
    first = math.floor(math.log10(abs(cut))) + 1
    # Reading a decimal gives its nearest float, but is slow. So arithmetic, which may be off in the
    # last digits, first rules out the multiples that are plainly outside.
    margin = abs(cut) * 1e-13
    for exponent in range(first, max(first - 16, -300), -1):
        power = 10.0 ** (exponent - 1)
        for unit in (10, 5):
            steps = cut / unit / power
            below, above = math.floor(steps), math.ceil(steps)
            if below * unit * power < low - margin and above * unit * power > high + margin:
                continue
            for multiple in sorted({below, above}, key=lambda k: abs(k - steps)):
                candidate = float(f"{multiple * unit}e{exponent - 1}")
                if low < candidate <= high:
                    return candidate
    return cut
