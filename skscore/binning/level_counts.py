"""Goods and bads by category, and the pre-bins that they make."""

from dataclasses import dataclass, replace
from heapq import nsmallest
from itertools import chain

import numpy as np
import pandas as pd

from skscore._core.frames.columns import (
    Bools,
    Floats,
    Ints,
    Levels,
    ValueType,
    level_key,
    value_type_of,
)
from skscore._core.messages import flag_name, listing
from skscore._core.roles import (
    CopyTest,
    Suspicion,
    Ties,
    are_dates,
    numbers_may_be_dates,
    texts_may_be_dates,
)
from skscore.binning.adjust import with_gap_bin
from skscore.binning.bins import NO_RANGE, Bins, Special
from skscore.binning.rules import Rules

_FEW_LEVELS = 20
_MOST_KEYS_TRIED = 30
_RARE_AMONG_IDENTIFIERS = 0.05


def count_classes(codes: Ints, n_codes: int, is_bad: Bools, weights: Floats | None) -> Floats:
    """Goods (column 0) and bads (column 1) for the codes 0 to n_codes - 1, then for code -1."""
    cells = codes.astype(np.min_scalar_type(-2 * n_codes - 4))
    cells += 1
    cells *= 2
    cells += is_bad
    counts = np.bincount(cells, weights, 2 * n_codes + 2).reshape(-1, 2)
    return np.roll(counts, -1, axis=0).astype(np.float64)


@dataclass(frozen=True)
class LevelCounts:
    """Row k of `counts` has the goods and bads of `keys[k]`; the last row those of the gaps."""

    keys: list[str]
    counts: Floats
    ties: Ties
    value_type: ValueType
    ordered: bool
    mixed: bool

    @classmethod
    def of(
        cls, column: Levels, is_bad: Bools, weights: Floats | None, are_copies: CopyTest
    ) -> "LevelCounts":
        counts = count_classes(column.codes, len(column.keys), is_bad, weights)
        rows_by_level = counts[:-1].sum(axis=1)
        if weights is not None and len(column.keys) > _FEW_LEVELS:
            rows_by_level = replace(column, codes=column.codes[weights > 0]).rows_by_level()
        ties = Ties.of_text(rows_by_level, are_copies)
        return cls(column.keys, counts, ties, column.value_type, column.ordered, column.mixed)

    def __add__(self, other: "LevelCounts") -> "LevelCounts":
        codes, keys = pd.factorize(np.array([*self.keys, *other.keys], dtype=object))
        counts = np.zeros((len(keys) + 1, 2))
        counts[np.append(codes[: len(self.keys)], -1)] += self.counts
        counts[np.append(codes[len(self.keys) :], -1)] += other.counts
        types = {part.value_type for part in (self, other) if part.keys}
        return LevelCounts(
            keys.tolist(),
            counts,
            self.ties + other.ties,
            next(iter(types)) if len(types) == 1 else "text",
            self.ordered or other.ordered,
            self.mixed or other.mixed or len(types) > 1,
        )

    @property
    def n_held(self) -> int:
        return int(self.counts[:-1].any(axis=1).sum())

    @property
    def one_class_share(self) -> float:
        """The share of the categories' weight that is in categories with only goods or bads."""
        counts = self.counts[:-1]
        return float(counts[~counts.all(axis=1)].sum() / counts.sum())

    @property
    def echoes_the_target(self) -> bool:
        """Many categories, nearly all of one class. Unlike a count of rows, weights keep this."""
        return self.n_held > _FEW_LEVELS and self.one_class_share > 0.9 + 1e-9

    def is_identifier(self, name: str) -> bool:
        # All partitions together show the repeats that each one alone misses.
        n_repeats = max(self.ties.n_rows - self.n_held, 0)
        ties = replace(self.ties, n_repeats=n_repeats, most_distinct=self.n_held)
        return ties.show_an_identifier(name)

    def suspicion(self, rules: Rules) -> Suspicion:
        if not rules.is_screened:
            return Suspicion()
        some = nsmallest(_MOST_KEYS_TRIED, self.keys)
        if self.value_type == "number":
            may_be_dates = numbers_may_be_dates(np.array(self.keys, dtype=np.float64))
        else:
            may_be_dates = are_dates(some) or texts_may_be_dates(some)
        return Suspicion(self.is_identifier(rules.name), some[0] if may_be_dates else None)


def level_prebins(levels: LevelCounts, rules: Rules) -> tuple[Bins, list[str]]:
    """Pre-bins in the order in which neighbours may merge, and what to warn of."""
    _check_rules_suit(levels, rules)
    specials = _level_specials(levels, rules)
    position = {key: k for k, key in enumerate(levels.keys)}
    special_keys = {code for special in specials for code in special.codes}
    held = [
        k
        for k in np.flatnonzero(levels.counts[:-1].any(axis=1)).tolist()
        if levels.keys[k] not in special_keys
    ]
    outside = []
    if rules.valid_range != NO_RANGE:
        outside = [k for k in held if not _in_range(levels.keys[k], rules)]
        held = [k for k in held if _in_range(levels.keys[k], rules)]

    warnings = _warnings(levels, rules)
    if rules.fixed_groups is None:
        groups = [tuple(levels.keys[k] for k in group) for group in _group(levels, held, rules)]
    else:
        groups = [tuple(k for k in group if k not in special_keys) for group in rules.fixed_groups]
        listed = set(chain(*groups))
        unlisted = sorted(levels.keys[k] for k in held if levels.keys[k] not in listed)
        groups = [group for group in (*groups, tuple(unlisted)) if group]
        if unlisted:
            warnings.append(
                f"bins[{rules.name!r}] leaves out {listing(unlisted)}, which share one more bin."
            )
    members = [
        [position[key] for key in keys if key in position]
        for keys in (*groups, *(special.codes for special in specials))
    ]
    last = [[-1], outside] if rules.unknown_apart else [[*outside, -1]]
    counts = _summed(levels.counts, [*members, *last])
    bins = Bins(
        rules.name,
        levels.value_type,
        groups=tuple(groups),
        ordered=levels.ordered,
        specials=specials,
        valid_range=rules.valid_range,
    )
    bins = with_gap_bin(bins) if rules.unknown_apart else bins
    return bins.with_counts(counts[:, 0], counts[:, 1]), warnings


def _in_range(key: str, rules: Rules) -> bool:
    low, high = rules.valid_range
    return low <= float(key) <= high


def _group(levels: LevelCounts, held: list[int], rules: Rules) -> list[list[int]]:
    """Pool the rare levels, whose own odds would only echo the target, and sort by odds."""
    sizes = levels.counts.sum(axis=1)
    if levels.ordered:
        groups = [[k] for k in held]
    else:
        share = rules.min_level_size
        if levels.echoes_the_target:
            share = max(share, _RARE_AMONG_IDENTIFIERS)
        is_rare = (sizes < share * sizes.sum() * (1 - 1e-9)).tolist()
        held = sorted(held, key=levels.keys.__getitem__)
        rare = [k for k in held if is_rare[k]]
        groups = [[k] for k in held if not is_rare[k]] + ([rare] if rare else [])
        counts = _summed(levels.counts, groups)
        good_rates = np.round(counts[:, 0] / counts.sum(axis=1), 12)
        groups = [groups[k] for k in np.argsort(good_rates, kind="stable")]
    return groups


def _summed(counts: Floats, groups: list[list[int]]) -> Floats:
    """A row for each group of rows."""
    sums = np.zeros((len(groups), 2))
    owners = np.repeat(np.arange(len(groups)), [len(group) for group in groups] or 0)
    np.add.at(sums, owners, counts[list(chain(*groups))])
    return sums


def _level_specials(levels: LevelCounts, rules: Rules) -> tuple[Special, ...]:
    specials = []
    for special in rules.specials:
        # A list meant for all columns should not add empty numeric bins to every text column.
        keys = tuple(
            level_key(code)
            for code in special.codes
            if rules.specials_by_name
            or value_type_of(code) == levels.value_type
            or level_key(code) in levels.keys
        )
        if keys:
            specials.append(Special(special.label, keys))
    return tuple(specials)


def _check_rules_suit(levels: LevelCounts, rules: Rules) -> None:
    if not levels.keys:
        return
    if rules.trend_by_name and not (levels.ordered or rules.is_fixed):
        raise ValueError(
            f"trend gives {rules.name!r} the trend {rules.trend!r}, but its categories have no "
            f"order. Make it numbers or an ordered Categorical, or leave it out of `trend`."
        )
    if rules.fixed_cuts is not None:
        raise ValueError(
            f"bins gives {rules.name!r} cut points, but it holds categories such as "
            f"{levels.keys[0]!r}. Give groups, as in [['a'], ['b', 'c']], or convert it to numbers."
        )
    if rules.valid_range != NO_RANGE and levels.value_type != "number":
        raise ValueError(f"valid_range names {rules.name!r}, which does not hold numbers.")


def _warnings(levels: LevelCounts, rules: Rules) -> list[str]:
    # Without a screen the name does not count, as the warning speaks of the values alone.
    is_identifier = levels.is_identifier(rules.name if rules.is_screened else "")
    if is_identifier and rules.is_screened:
        return []  # the screen fails it, and says why
    found = []
    if is_identifier and not rules.is_fixed:
        found.append(
            f"Column {rules.name!r} looks like an identifier: most rows have a value of their "
            f"own. Its rare values are pooled. Add it to `{flag_name('exclude')}`, or convert "
            f"it to numbers."
        )
    elif levels.echoes_the_target and not (rules.is_fixed or levels.ordered):
        shares = levels.counts[:-1].sum(axis=1) / levels.counts.sum()
        if (
            (shares > 0) & (shares >= rules.min_level_size) & (shares < _RARE_AMONG_IDENTIFIERS)
        ).any():
            found.append(
                f"Nearly all of the {levels.n_held:,} categories of {rules.name!r} hold only goods "
                f"or only bads, as an identifier's would, so those under "
                f"{_RARE_AMONG_IDENTIFIERS:.0%} of the rows are pooled. Add it to "
                f"`{flag_name('exclude')}`, or group them in `bins`."
            )
    if levels.mixed and not rules.as_levels:
        found.append(
            f"Column {rules.name!r} mixes text, numbers or booleans, and is binned as categories. "
            f"Convert it to one type, or list it in `{flag_name('categorical')}`."
        )
    return found
