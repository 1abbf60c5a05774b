"""How well risks rank bads above goods: AUROC, Gini and KS, and DeLong's variance."""

from dataclasses import dataclass

import numpy as np

from skscore._core.frames.columns import Bools, Floats
from skscore._core.statistics.distribution import sort_keys, sort_with_order
from skscore._core.weights import GroupSums, Ids

MOST_VALUES_MERGED = 100_000


@dataclass(frozen=True)
class Tally:
    """Rows of `sums` are the goods, the bads and the expected defaults at each ascending risk,
    and then the number of rows if that was asked for.

    Tallies of partitions add up. To stay small they drop the lowest `dropped_bits` of the risks;
    the result is the same however the rows were partitioned.
    """

    risks: Floats
    sums: Floats
    dropped_bits: int = 0

    @classmethod
    def of(
        cls,
        risks: Floats,
        is_bad: Bools,
        weights: Floats | None,
        pds: Floats | float = 0.0,
        *,
        with_rows: bool = False,
    ) -> "Tally":
        weights = np.ones(len(risks)) if weights is None else weights
        rows = [weights > 0] if with_rows else []
        sums = np.array([weights * ~is_bad, weights * is_bad, weights * pds, *rows])
        return (
            _pooled(risks, sums, 0)
            if weights.all()
            else _pooled(risks[weights > 0], sums[:, weights > 0], 0)
        )

    @classmethod
    def of_sums(cls, risks: Floats, sums: Floats) -> "Tally":
        """With other lines than goods and bads, given a column of `sums` for each row."""
        return _pooled(risks, sums, 0)

    @property
    def good(self) -> Floats:
        return np.asarray(self.sums[0])

    @property
    def bad(self) -> Floats:
        return np.asarray(self.sums[1])

    def bounded(self) -> "Tally":
        bits = self.dropped_bits
        while len(self.risks) > MOST_VALUES_MERGED:
            if np.count_nonzero(np.diff(_truncated(self.risks, bits))) < MOST_VALUES_MERGED:
                return _pooled(self.risks, self.sums, bits)
            bits += 1
        return self

    def __add__(self, other: "Tally") -> "Tally":
        bits = max(self.dropped_bits, other.dropped_bits)
        risks, sums = np.append(self.risks, other.risks), np.hstack([self.sums, other.sums])
        return _pooled(risks, sums, bits).bounded()

    def placements(self, risks: Floats, is_bad: Bools) -> Floats:
        """For each row, the share of the other class that the model ranks correctly against it."""
        at = self.risks.searchsorted(_truncated(risks, self.dropped_bits)).clip(
            max=len(self.risks) - 1
        )
        return np.where(is_bad, share_below(self.good)[at], 1 - share_below(self.bad)[at])

    @property
    def pooling_error(self) -> float:
        """The most that dropping bits can have moved the AUROC."""
        if not self.dropped_bits:
            return 0.0
        return float(self.good @ self.bad / (2 * self.good.sum() * self.bad.sum()))


def class_counts(risks: Floats, is_bad: Bools, weights: Floats | None) -> tuple[Floats, Floats]:
    """Goods and bads by ascending risk, in as few steps as AUROC and KS need."""
    if weights is not None:
        tally = Tally.of(risks, is_bad, weights)
        return tally.good, tally.bad
    if risks.min(initial=0) >= 0:
        return _counts_by_size(risks, is_bad)
    negative = risks < 0
    low = _counts_by_size(risks.compress(negative), is_bad.compress(negative))
    high = _counts_by_size(risks.compress(~negative), is_bad.compress(~negative))
    return np.append(low[0][::-1], high[0]), np.append(low[1][::-1], high[1])


def _counts_by_size(risks: Floats, is_bad: Bools) -> tuple[Floats, Floats]:
    """By ascending absolute value, with a step for each run of one class and each tie of both.

    Shifting out the sign makes room for the class in the lowest bit, so one plain sort, which is
    several times faster than an argsort, orders both.
    """
    keys = risks.view(np.uint64) << np.uint64(1)
    keys |= is_bad
    sort_keys(keys)
    # Padded, the runs alternate from one of goods, which may be empty.
    classes = np.full(len(keys) + 2, 2, dtype=np.uint8)
    classes[0], classes[1:-1] = 0, keys.astype(np.uint8) & 1
    stops = np.flatnonzero(classes[1:] != classes[:-1])
    sizes = np.diff(stops, prepend=0)
    counts = np.zeros((2, len(stops)))
    counts[0, ::2], counts[1, 1::2] = sizes[::2], sizes[1::2]
    # Goods that tie with bads lie just before them.
    first_bads = stops[:-1:2]
    tied = np.flatnonzero(keys.take(first_bads) - keys.take(first_bads - 1) == 1)
    if len(tied):
        at = first_bads[tied]
        ties = at - keys.searchsorted(keys[at - 1]), keys.searchsorted(keys[at], "right") - at
        counts[0, 2 * tied] -= ties[0]
        counts[1, 2 * tied + 1] -= ties[1]
        counts = np.insert(counts, 2 * tied + 1, np.array(ties), axis=1)
    return counts[0], counts[1]


def area_under_roc(good: Floats, bad: Floats) -> float:
    """The chance that a bad is ranked riskier than a good, a tie counting half."""
    return float((bad * share_below(good)).sum() / bad.sum())


def gini(good: Floats, bad: Floats) -> float:
    """The accuracy ratio, 2 AUROC - 1, from the goods and bads at each ascending risk."""
    return 2 * area_under_roc(good, bad) - 1


def ks_gaps(good: Floats, bad: Floats) -> Floats:
    """The distance between the classes' distribution functions after each risk."""
    return np.abs(good.cumsum() / good.sum() - bad.cumsum() / bad.sum())


def delong_variance(good: Floats, bad: Floats) -> float:
    """Of the AUROC, from the spread of each class's placements. Counts are frequencies."""
    area = area_under_roc(good, bad)
    squares = bad @ (share_below(good) - area) ** 2, good @ (1 - share_below(bad) - area) ** 2
    return variance_of_means(np.array(squares), np.array([bad.sum(), good.sum()]))


def variance_of_means(squares: Floats, sizes: Floats) -> float:
    """Of a sum of independent means, from their sums of squares and sample sizes."""
    return float((squares / (sizes - 1) / sizes).sum()) if (sizes > 1).all() else np.nan


def require_both_classes(good: Floats, bad: Floats) -> None:
    if not (good.any() and bad.any()):
        raise ValueError("The rows that have a score hold only one class. Both are needed.")


def share_below(counts: Floats) -> Floats:
    """For each cell, the share in the cells before it and in half of its own."""
    return np.asarray((counts.cumsum() - counts / 2) / counts.sum())


def _truncated(risks: Floats, bits: int) -> Floats:
    if not bits:
        return risks
    return (np.ascontiguousarray(risks).view(np.int64) & (-1 << bits)).view(np.float64)


def _pooled(risks: Floats, sums: Floats, bits: int) -> Tally:
    ordered, order = sort_with_order(_truncated(risks, bits))
    if not len(ordered):
        return Tally(ordered, sums, bits)
    starts = np.flatnonzero(np.append(True, ordered[1:] != ordered[:-1]))
    return Tally(ordered[starts], np.add.reduceat(sums.take(order, axis=1), starts, axis=1), bits)


# DeLong's variance (DeLong, DeLong and Clarke-Pearson, 1988) comes from the rows' placements.
# A row's placement is the share of the other class that it is ranked correctly against. The AUROC
# is the mean placement of the bads and also that of the goods, and to first order its error is the
# sum of the errors of those two means.


@dataclass(frozen=True)
class RowDeviations:
    """For independent rows, by class: the weight, the observations, and the sum of squares."""

    sums: Floats

    def __add__(self, other: "RowDeviations") -> "RowDeviations":
        return RowDeviations(self.sums + other.sums)

    def variance(self) -> float:
        weights, observations, squares = self.sums
        return variance_of_means(squares * (observations / weights) ** 2, observations)


@dataclass(frozen=True)
class GroupDeviations:
    """For each group, the weight of its bads and goods, and then their summed deviations."""

    groups: GroupSums

    def __add__(self, other: "GroupDeviations") -> "GroupDeviations":
        return GroupDeviations(self.groups + other.groups)

    @property
    def n_groups(self) -> int:
        return int(self.groups.sums[:2].any(axis=0).sum())

    def variance(self) -> float:
        """Obuchowski's, which with one row a group is DeLong's."""
        weights, errors = self.groups.sums[:2], self.groups.sums[2:]
        holders = np.count_nonzero(weights, axis=1)
        if (holders < 2).any():
            return np.nan
        errors = errors / weights.sum(axis=1, keepdims=True)
        within = (errors**2).sum(axis=1) @ (holders / (holders - 1))
        return float(within + 2 * errors[0] @ errors[1] * self.n_groups / (self.n_groups - 1))


def deviations(
    values: Floats, is_bad: Bools, weights: Floats, groups: Ids | None, is_sampling: bool
) -> RowDeviations | GroupDeviations:
    """Summarise one partition's placements, less their mean."""
    if groups is not None:
        terms = [term * side for term in (weights, weights * values) for side in (is_bad, ~is_bad)]
        return GroupDeviations(GroupSums.of(groups, terms))
    if is_sampling:
        terms = [weights, np.sign(weights), (weights * values) ** 2]
    else:
        terms = [weights, weights, weights * values**2]
    return RowDeviations(np.array([np.bincount(~is_bad, t, 2) for t in terms], dtype=np.float64))
