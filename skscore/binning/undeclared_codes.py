"""Values that stand apart from the rest of their column, as an undeclared special code does.

Only the few most extreme values at each end are looked at. They are taken for codes if they are
repeated, and if one of these holds:

- They are the only negative values, and do not just continue the column's scale: -9 before 0 to 80.
- They are written in nines, and lie well beyond the step between their neighbours: 999 after 120.
- They lie many times the range of the other values away: 365243 after -18000 to 0.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import median

import numpy as np

from skscore._core.findings import note
from skscore._core.frames.columns import number_text
from skscore._core.messages import flag_name
from skscore._core.statistics.distribution import Distribution

_MOST_CODES = 4  # at one end of a column
_NEIGHBOURS = 12  # the next distinct values, which show the column's step
_WIDE_GAP = 5  # steps, or ranges
_SPIKE = 3  # times the rows of the next value
_LEAST_SHARE, _LEAST_ROWS = 0.001, 5
_MOST_COLUMNS_NAMED = 5
# 9, 96 to 99, 999, 99998, 999.9, 8888 and their like, with either sign.
_NINES = re.compile(r"-?(9|9+[6-9]|9{2,}[0-9]|9+\.9+|8{3,}|7{3,})")


@dataclass(frozen=True)
class LikelyCodes:
    """Some values at one end of a column, and their share of its ordinary values."""

    values: tuple[float, ...]
    share: float


def likely_codes(ordinary: Distribution) -> list[LikelyCodes]:
    """At the low end and at the high end of the values that are neither missing nor special."""
    extremes = ordinary.finite_range()
    if extremes is None:
        return []
    found = [_at_end(ordinary, *extremes), _at_end(ordinary, *reversed(extremes))]
    return [codes for codes in found if codes is not None]


def _at_end(ordinary: Distribution, end: float, other_end: float) -> LikelyCodes | None:
    if not _could_be_a_code(end):  # which clears most continuous columns at once
        return None
    values, shares = _distinct_from(ordinary, end, other_end)
    for n in range(min(_MOST_CODES, len(values) - 2), 0, -1):
        if sum(shares[:n]) >= _LEAST_SHARE and all(map(_could_be_a_code, values[:n])):
            is_spike = max(shares[:n]) >= _SPIKE * shares[n]
            if _stand_apart(values[:n], values[n:], other_end, is_spike=is_spike):
                return LikelyCodes(tuple(sorted(values[:n])), sum(shares[:n]))
    return None


def _stand_apart(
    codes: list[float], rest: list[float], other_end: float, *, is_spike: bool
) -> bool:
    """`codes` and `rest` run from the end of the column inwards."""
    gap = abs(rest[0] - codes[-1])
    step = median(np.abs(np.diff(rest)).tolist())
    has_many_values = len(rest) >= _NEIGHBOURS
    if max(codes) < 0 <= min(rest[0], other_end):
        if has_many_values:
            continues_the_scale = 0.5 * step < gap < 1.5 * step
            return is_spike or not continues_the_scale
        # A short scale may well be uneven, as -5, 0, 1, 2 is, so it takes more to stand apart.
        if all(map(_is_nines, codes)):
            return gap > 1.5 * abs(rest[1] - rest[0])
        return gap > _WIDE_GAP * step
    if all(map(_is_nines, codes)):
        return gap >= _WIDE_GAP * step
    # Any other value must be alone out there: several would be a second group of true values.
    is_far = gap >= _WIDE_GAP * abs(other_end - rest[0])
    return len(codes) == 1 and has_many_values and is_far


def _distinct_from(
    ordinary: Distribution, end: float, other_end: float
) -> tuple[list[float], list[float]]:
    """The first distinct values from one end inwards, with their shares."""
    everything, values = ordinary.values, [end]
    while values[-1] != other_end and len(values) < _MOST_CODES + _NEIGHBOURS:
        if end < other_end:
            position = everything.searchsorted(values[-1], "right")
        else:
            position = everything.searchsorted(values[-1]) - 1
        values.append(float(everything[position]))
    points = np.array(values)
    with np.errstate(over="ignore"):
        weights = ordinary.weight_below(np.nextafter(points, np.inf)) - ordinary.weight_below(
            points
        )
    return values, (weights / ordinary.total).tolist()


def _could_be_a_code(value: float) -> bool:
    return value.is_integer() or _is_nines(value)


def _is_nines(value: float) -> bool:
    # Seven digits are what float32 keeps of 999.9.
    text = number_text(value) if value.is_integer() else f"{value:.7g}"
    return _NINES.fullmatch(text) is not None


def repeated_codes(ends: Sequence[LikelyCodes], n_rows: float) -> list[float]:
    """Those that are in more than a few of the column's `n_rows` ordinary values."""
    repeated = [end for end in ends if end.share * n_rows >= _LEAST_ROWS - 1e-9]
    return [value for end in repeated for value in end.values]


def note_likely_codes(by_column: Mapping[str, Sequence[float]]) -> None:
    """One hint for all columns."""
    found = {name: ", ".join(map(number_text, codes)) for name, codes in by_column.items() if codes}
    if not found:
        return
    named = [f"{name!r} has {codes}" for name, codes in found.items()][:_MOST_COLUMNS_NAMED]
    if len(found) > len(named):
        named.append(f"and so do {len(found) - len(named):,} more column(s)")
    note(
        "undeclared_code",
        f"Some values stand apart as special codes do, but are binned as ordinary numbers: "
        f"{'; '.join(named)}. If they are codes, list them in {flag_name('special_codes')}, which "
        f"gives each a bin of its own.",
        found,
    )
