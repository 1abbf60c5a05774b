"""Which numbers a value is compared with, so that its storage as float32 cannot change its bin.

As float32, 0.7 is 0.699999988079071, which lies below a cut at 0.7. Call that the cut's twin.

- After training in float32, a value equals a cut if both round to the same float32.
- After training in float64, a column of float32 is compared with the twins of the cuts.
- Widened again, a twin still counts as the cut, unless it could be a value in its own right, as
  the twin of 99999999 is. Only the column's type can settle those, and an export cannot see it.
"""

import math
from array import array
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal

import numpy as np

from skscore._core.frames.columns import Precision

# No recorded quantity has more decimals, so a float32 that does is there by rounding.
_MOST_DECIMALS = 6


@dataclass(frozen=True)
class Comparison:
    """A value in `exact` takes that slot, one outside the range takes `outside`, and any other
    takes the number of `cuts` that it reaches. `ambiguous` has the edges whose twins may stray.

    An edge in `flipped` (see `Bins.flipped_edges`) is held as the neighbouring double, since
    x <= 25 is the same test as x < 25.000000000000004. `edges` has them as they were given.
    """

    cuts: tuple[float, ...]
    low: float
    high: float
    exact: dict[float, int]
    outside: int
    ambiguous: tuple[float, ...] = field(default=())
    flipped: tuple[int, ...] = ()

    @classmethod
    def of(
        cls, edges: Sequence[float], flipped: tuple[int, ...], exact: dict[float, int], outside: int
    ) -> "Comparison":
        low, *cuts, high = _stepped(edges, flipped, math.inf)
        return cls(tuple(cuts), low, high, exact, outside, flipped=flipped)

    @property
    def edges(self) -> list[float]:
        return _stepped((self.low, *self.cuts, self.high), self.flipped, -math.inf)

    def slot(self, value: float) -> int:
        if value in self.exact:
            return self.exact[value]
        return bisect_right(self.cuts, value) if self.low <= value <= self.high else self.outside

    def for_column_of(self, precision: Precision) -> "Comparison":
        """For values that are stored in this precision."""
        edges = narrowed(self.edges, precision)
        codes = dict(zip(narrowed(list(self.exact), precision), self.exact.values(), strict=True))
        return Comparison.of(edges, self.flipped, codes | self.exact, self.outside)

    def for_training_in(self, precision: Precision) -> "Comparison":
        """For values of any precision, after training in this one."""
        if precision == "float64":
            return self._with_twins()
        narrow = self.for_column_of(precision)
        return replace(
            narrow,
            cuts=tuple(_farthest_equal(cut, -1, precision) for cut in narrow.cuts),
            low=_farthest_equal(narrow.low, -1, precision),
            high=_farthest_equal(narrow.high, 1, precision),
        )

    def _with_twins(self) -> "Comparison":
        low, *cuts, high = self.edges
        edges = (low, high, *cuts, *self.exact)
        twins = narrowed(edges, "float32")
        if twins == edges:
            return self
        narrow, exact, ambiguous = self.for_column_of("float32"), dict(self.exact), []
        for edge, twin in zip(edges, twins, strict=True):
            if twin in edges or narrow.slot(twin) == self.slot(twin):
                continue
            if not could_be_recorded(twin, beside=edge):
                exact[twin] = narrow.slot(twin)
            elif _is_short(edge):  # others come from continuous data, in which ties are rare
                ambiguous.append(edge)
        return replace(self, exact=exact, ambiguous=tuple(ambiguous))


def _stepped(edges: Sequence[float], positions: Sequence[int], toward: float) -> list[float]:
    """With the edges at these positions moved by one double. The last edge moves the other way."""
    moved = list(edges)
    for k in positions:
        moved[k] = math.nextafter(moved[k], -toward if k == len(moved) - 1 else toward) + 0.0
    return moved


def narrowed(values: Sequence[float], precision: Precision) -> tuple[float, ...]:
    """Each value rounded to this precision; one too large or small for it stays as it is."""
    if precision == "float32":
        rounded = array("f", values).tolist()
    else:
        with np.errstate(over="ignore"):
            rounded = np.array(values, dtype=precision).tolist()
    if 0 in rounded or not math.isfinite(sum(rounded)):
        pairs = zip(values, rounded, strict=True)
        return tuple([new if new and math.isfinite(new) else old for old, new in pairs])
    return tuple(rounded)


def shortest(value: float, precision: Precision) -> float:
    """The number of fewest digits that is this one in the given precision: 0.7 for its twin."""
    (twin,) = narrowed([value], precision)
    if twin.is_integer() or not abs(twin) <= float(np.finfo(precision).max):
        return twin
    return float(np.format_float_scientific(np.dtype(precision).type(twin)))


def could_be_recorded(value: float, *, beside: float) -> bool:
    """Whether it has few decimals, and no more than another value of its column."""
    if round(value, _MOST_DECIMALS) != value:
        return False
    return (
        round(value, max(0, -int(Decimal(repr(beside)).normalize().as_tuple().exponent))) == value
    )


def were_float32(values: Sequence[float]) -> bool:
    """Whether these values of a float64 column show that it was widened from float32."""
    return narrowed(values, "float32") == tuple(values) and any(
        not _is_short(value) and not value.is_integer() for value in values
    )


def _is_short(value: float) -> bool:
    return float(f"{value:.11g}") == value


def _farthest_equal(value: float, side: int, precision: Precision) -> float:
    """The last float64 on one side of a narrow value that still rounds to it."""
    kind = np.dtype(precision).type
    if not 0 < abs(value) < float(np.finfo(precision).max):
        return value
    middle = (value + float(np.nextafter(kind(value), kind(side * math.inf)))) / 2
    return middle if float(kind(middle)) == value else math.nextafter(middle, value)
