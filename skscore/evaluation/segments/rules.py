"""Paths through a tree as rules that a person can read."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from skscore._core.frames.columns import Bools
from skscore.evaluation.segments.features import Feature
from skscore.evaluation.segments.splits import Split

ALL_ROWS = "all rows"


@dataclass(frozen=True)
class Condition:
    """The values of one feature that a path lets through: [low, high) or levels, and gaps."""

    feature: Feature
    gaps: bool = True
    low: float = -math.inf
    high: float = math.inf
    levels: Bools | None = None

    @classmethod
    def of(cls, split: Split, is_first: bool) -> "Condition":
        """One side of a split."""
        side = cls(split.feature, gaps=split.gaps_first == is_first and not split.surrogates)
        if split.first is not None:
            return replace(side, levels=split.first[:-1] == is_first)
        cut = math.inf if split.cut is None else split.cut
        return replace(side, high=cut) if is_first else replace(side, low=cut)

    def __and__(self, other: "Condition") -> "Condition":
        both = None if self.levels is None or other.levels is None else self.levels & other.levels
        low, high = max(self.low, other.low), min(self.high, other.high)
        return Condition(self.feature, self.gaps and other.gaps, low, high, both)

    def __str__(self) -> str:
        name = self.feature.name
        if self.levels is None:
            nothing = self.low >= self.high
            everything = self.low == -math.inf and self.high == math.inf
        else:
            nothing, everything = not self.levels.any(), bool(self.levels.all())
        if nothing or everything:
            return f"{name} is missing" if nothing else f"{name} is not missing"
        text = self._interval() if self.levels is None else self._set(self.levels)
        return f"({text} or missing)" if self.gaps and self.feature.has_gaps else text

    def _interval(self) -> str:
        name, text = self.feature.name, self.feature.text
        if self.high == math.inf:
            return f"{name} >= {text(self.low)}"
        below = f"{name} < {text(self.high)}"
        return below if self.low == -math.inf else f"{text(self.low)} <= {below}"

    def _set(self, levels: Bools) -> str:
        # Unseen categories follow the gaps, so only there is "not in" true of new rows too.
        by_exclusion = self.gaps and levels.sum() > 2 * (~levels).sum() + 1
        keys = self.feature.keys or ()
        shown = [_quoted(keys[at]) for at in np.flatnonzero(levels != by_exclusion)]
        if len(shown) == 1:
            return f"{self.feature.name} {'!=' if by_exclusion else '='} {shown[0]}"
        return f"{self.feature.name} {'not in' if by_exclusion else 'in'} {{{', '.join(shown)}}}"


def rule(path: Sequence[Condition]) -> str:
    """All the conditions, with those on the same feature merged."""
    merged: dict[str, Condition] = {}
    for condition in path:
        name = condition.feature.name
        merged[name] = merged[name] & condition if name in merged else condition
    return " and ".join(map(str, merged.values())) or ALL_ROWS


def surrogate_conditions(split: Split, is_first: bool) -> list[str]:
    """In order, what sends a row to this side if it lacks the split's own value."""
    conditions = []
    for other, is_reversed, seen in split.surrogates:
        condition = replace(Condition.of(other, is_first != is_reversed), gaps=False)
        if seen is not None and condition.levels is not None:
            condition = replace(condition, levels=condition.levels & seen[:-1])
        conditions.append(str(condition))
    return conditions


def _quoted(key: str) -> str:
    """A category, in quotes if it could be taken for part of the rule."""
    is_plain = (
        key.isprintable()
        and key == key.strip()
        and not set(key) & set(',{}()"<>=')
        and not {"and", "or", "missing"} & set(key.split())
    )
    return key if key and is_plain else json.dumps(key, ensure_ascii=False)
