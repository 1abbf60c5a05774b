"""A numeric feature's intervals and numbers, checked to cover one range exactly once."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import pairwise

from skscore._core.frames.columns import number_text
from skscore.binning.bins import Interval
from skscore.card.importing.labels import Span
from skscore.card.importing.numbers import LabelError, read_number
from skscore.card.importing.rows import Row


@dataclass(frozen=True)
class Piece:
    """One interval or number of a row.

    `next_value` follows its high end, in its last digit. With decimals that holds only where the
    digit shows which side has the values between: 9.99 stops short of 10, and 10.00, which
    `is_round`, is followed by all above it. After 0.5, a bin from 0.6 leaves a hole.
    `round_before` is the round number that its low end follows, as 10.01 follows 10.
    """

    row: Row
    span: Span
    interval: Interval
    next_value: float
    is_round: bool
    round_before: float

    @classmethod
    def of(cls, row: Row, span: Span, mark: str | None) -> "Piece":
        mark = mark or ("." if span.brackets else None)
        low = Decimal("-inf") if span.low is None else read_number(span.low, mark)
        high = Decimal("inf") if span.high is None else read_number(span.high, mark)
        # No table means to leave out infinity itself by writing (-inf, 25).
        closed = span.has_low or low.is_infinite(), span.has_high or high.is_infinite()
        if low > high or (low == high and not all(closed)):
            raise LabelError("holds no number. Write the lower end first")
        next_value, is_round = math.nan, False
        if high.is_finite():
            _, digits, exponent = high.as_tuple()
            step = Decimal(1).scaleb(min(int(exponent), 0))
            is_round = step < 1 and digits[-1] == 0
            if step == 1 or is_round or (high + step).as_tuple().digits[-1] == 0:
                next_value = float(high + step)
        round_before = math.nan
        if low.is_finite() and int(low.as_tuple().exponent) < 0:
            before = low - Decimal(1).scaleb(int(low.as_tuple().exponent))
            if before.as_tuple().digits[-1] == 0:
                round_before = float(before)
        interval = Interval(float(low) + 0.0, float(high) + 0.0, *closed)
        return cls(row, span, interval, next_value, is_round, round_before)

    def counts_on_to(self, other: "Piece") -> bool:
        """As in "25 - 34" and "35+": both ends are included, and no number is written between."""
        is_closed = self.interval.has_high and other.interval.has_low
        is_exact = self.span.brackets and not self.interval.has_low
        is_next = self.next_value == other.interval.low or self.interval.high == other.round_before
        return is_closed and not is_exact and is_next

    def touches(self, other: "Piece") -> bool:
        return self.interval.high == other.interval.low or self.counts_on_to(other)


@dataclass(frozen=True)
class Partition:
    """The ordinary bins in order, and the special codes. `is_counted` if in whole numbers."""

    bins: list[Piece]
    codes: list[Piece]
    is_counted: bool

    @property
    def edges(self) -> list[float]:
        return [*(piece.interval.low for piece in self.bins), self.bins[-1].interval.high]

    @property
    def flipped_edges(self) -> tuple[int, ...]:
        included = [*(p.interval.has_low for p in self.bins), self.bins[-1].interval.has_high]
        return tuple(k for k, is_included in enumerate(included) if not is_included)


def partition(pieces: Sequence[Piece]) -> Partition:
    """At least one of the pieces is an interval."""
    ordinary, codes = _without_codes(pieces)
    bins, steps = [ordinary[0]], []
    for lower, upper in pairwise(ordinary):
        _check_neighbours(lower, upper)
        is_round = lower.is_round or lower.interval.high == upper.round_before
        if lower.counts_on_to(upper) and is_round:
            above = replace(upper.interval, low=lower.interval.high, has_low=False)
            upper = replace(upper, interval=above)
        elif lower.counts_on_to(upper):  # 34.5 goes with 34, as an age does
            steps.append(upper.interval.low - lower.interval.high)
            _extend(bins, upper.interval.low, has_high=False)
        if upper.row is lower.row:
            _extend(bins, upper.interval.high, has_high=upper.interval.has_high)
        else:
            bins.append(upper)
    is_counted = set(steps) == {1} and not any(p.interval.low % 1 > 0 for p in bins)
    return Partition(bins, codes, is_counted)


def _extend(bins: list[Piece], high: float, *, has_high: bool) -> None:
    bins[-1] = replace(bins[-1], interval=replace(bins[-1].interval, high=high, has_high=has_high))


def _without_codes(pieces: Sequence[Piece]) -> tuple[list[Piece], list[Piece]]:
    """A single number is an ordinary bin if it continues the others, and else a special code."""
    intervals = [piece for piece in pieces if not piece.span.is_number]
    numbers = sorted((piece for piece in pieces if piece.span.is_number), key=_order)
    for first, second in pairwise(numbers):
        if first.interval == second.interval:
            raise _overlap(first, second)
    ordinary, codes = list(intervals), []
    for number in numbers:
        value = number.interval.low
        holder = next((piece for piece in intervals if value in piece.interval), None)
        if holder is None:
            ordinary.append(number)
            continue
        # Programs list a code beside the interval around it. By hand, only an open end hides one.
        ends = holder.interval.low, holder.interval.high
        if not holder.span.brackets and (value in ends or all(map(math.isfinite, ends))):
            raise _overlap(number, holder)
        codes.append(number)
    ordinary.sort(key=_order)
    positions = [k for k, piece in enumerate(ordinary) if not piece.span.is_number]
    first_kept, last_kept = positions[0], positions[-1]
    if not all(piece.span.brackets for piece in intervals):
        while first_kept and ordinary[first_kept - 1].touches(ordinary[first_kept]):
            first_kept -= 1
        while last_kept + 1 < len(ordinary) and ordinary[last_kept].touches(
            ordinary[last_kept + 1]
        ):
            last_kept += 1
    outside = ordinary[:first_kept] + ordinary[last_kept + 1 :]
    return ordinary[first_kept : last_kept + 1], codes + outside


def _order(piece: Piece) -> tuple[float, bool, float]:
    return piece.interval.low, not piece.interval.has_low, piece.interval.high


def _check_neighbours(lower: Piece, upper: Piece) -> None:
    below, above = lower.interval, upper.interval
    if below.high > above.low or (below.high in below and below.high in above):
        raise _overlap(lower, upper)
    is_met = below.high == above.low and (below.has_high or above.has_low)
    if not (is_met or lower.counts_on_to(upper)):
        hole = Interval(below.high, above.low, not below.has_high, not above.has_low)
        raise ValueError(
            f"The bins of {lower.row.feature!r} leave a hole: {_values(hole)} lies between "
            f"{lower.row} and {upper.row}. Extend one of them, or add a row."
        )


def _overlap(lower: Piece, upper: Piece) -> ValueError:
    low, high = (
        max(p.interval.low for p in (lower, upper)),
        min(p.interval.high for p in (lower, upper)),
    )
    closed = (end in lower.interval and end in upper.interval for end in (low, high))
    advice = ""
    if low == high and not (lower.span.is_number or upper.span.is_number):
        end = number_text(low)
        advice = f" Say which has it, by '< {end}' or 'to under {end}', or by '> {end}'."
    return ValueError(
        f"The bins of {lower.row.feature!r} overlap: {lower.row} and {upper.row} both hold "
        f"{_values(Interval(low, high, *closed))}.{advice}"
    )


def _values(interval: Interval) -> str:
    return number_text(interval.low) if interval.low == interval.high else interval.label
