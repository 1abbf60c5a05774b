"""Bins in plain words, such as "under 25", "1 to 2" and "3 or more"."""

import math

from skscore._core.frames.columns import number_text
from skscore.binning.bins import MISSING, UNKNOWN, Bins, Interval, group_label

# Smaller numbers may be years, which take no separator of thousands.
_LEAST_WITH_SEPARATORS = 10_000


def plain_labels(bins: Bins) -> tuple[str, ...]:
    """A distinct label for each slot. Where plain words would be ambiguous, the exact labels."""
    # A category may itself be called "missing", and then the brackets tell the two apart.
    names = {*bins.slot_of_key, *(special.label for _, special in bins.coded)}
    is_taken = any(str(name).strip().lower() == "missing" for name in names)
    missing = MISSING if is_taken else "missing"

    if bins.groups is None:
        labels = _interval_labels(bins)
    else:
        labels = [group_label(group, quote_all=False) for group in bins.groups]
    labels += [special.label if special.codes else missing for special in bins.specials]
    if bins.other_slot is not None:
        labels[bins.other_slot] = "other"
    for slot, special in bins.pooled:
        labels[slot] += f", or {special.label}"
    if bins.missing_is_pooled:
        labels[bins.slot_of_gaps] += f", or {missing}"
    labels.append(missing if bins.has_missing else UNKNOWN if is_taken else "any other value")
    return tuple(labels) if len(set(labels)) == len(labels) else bins.labels


def _interval_labels(bins: Bins) -> list[str]:
    edges = bins.edges
    separators = any(_LEAST_WITH_SEPARATORS <= abs(edge) < math.inf for edge in edges)

    # Between whole numbers, [1, 3) is "1 to 2". That needs a whole number in every bin.
    starts = [math.ceil(edge) if math.isfinite(edge) else edge for edge in edges[:-1]]
    top = math.floor(edges[-1]) if math.isfinite(edges[-1]) else edges[-1]
    ends = [*(start - 1 for start in starts[1:]), top]
    spans = list(zip(starts, ends, strict=True))
    if (
        bins.whole_numbers
        and not bins.flipped_edges
        and all(first <= last for first, last in spans)
    ):
        is_count = bins.seen_range is not None and bins.seen_range[0] == 0
        if is_count and spans[0] == (-math.inf, 0):
            spans[0] = (0, 0)
        return [_whole_numbers(first, last, separators) for first, last in spans]

    return [_in_words(interval, separators) for interval in bins.intervals]


def _in_words(interval: Interval, separators: bool) -> str:
    low, high = interval.low, interval.high
    if interval.has_low:
        return (_closed_interval if interval.has_high else _interval)(low, high, separators)
    start = f"over {_number(low, separators)}"
    if high == math.inf:
        return start
    return f"{start} to {'' if interval.has_high else 'under '}{_number(high, separators)}"


def _whole_numbers(first: float, last: float, separators: bool) -> str:
    if first == -math.inf and last < math.inf:
        return f"under {_number(last + 1, separators)}"
    return _closed_interval(first, last, separators)


def _interval(low: float, high: float, separators: bool) -> str:
    """From `low` up to, but without, `high`."""
    if low == -math.inf:
        return f"under {_number(high, separators)}"
    return f"{_number(low, separators)} to under {_number(high, separators)}"


def _closed_interval(low: float, high: float, separators: bool) -> str:
    if low == -math.inf and high == math.inf:
        return "any number"
    if low == -math.inf:
        return f"{_number(high, separators)} or less"
    if high == math.inf:
        return f"{_number(low, separators)} or more"
    if low == high:
        return _number(low, separators)
    return f"{_number(low, separators)} to {_number(high, separators)}"


def _number(value: float, separators: bool) -> str:
    """With all its digits, since a rounded edge would put some values on the wrong side."""
    text = number_text(float(value))
    if not separators or abs(value) < 1000 or "e" in text:
        return text
    whole, point, decimals = text.partition(".")
    return f"{int(whole):,}{point}{decimals}"
