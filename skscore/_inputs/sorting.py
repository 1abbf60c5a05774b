"""An argsort at nearly the speed of np.sort."""

import numpy as np

from skscore._inputs.columns import Floats, Ints

_LARGEST = np.finfo(np.float64).max
_FEW_ROWS = 4096


def sort_with_order(values: Floats) -> tuple[Floats, Ints]:
    """Sorted values and the positions they came from. There must be no NaN.

    np.sort is vectorised and several times faster than np.argsort, so each row's position rides
    in the lowest bits of its value. Values that differ only in those bits may come out swapped;
    a stable sort, near linear on almost sorted input, puts them right.
    """
    if len(values) < _FEW_ROWS:
        order = np.argsort(values)
        return values[order], order
    mask = (1 << len(values).bit_length()) - 1
    keys = np.clip(values, -_LARGEST, _LARGEST)  # an infinity with low bits set would be NaN
    order = keys.view(np.int64)
    order &= ~mask
    order |= np.arange(len(values))
    keys.sort()
    order &= mask
    ordered = values.take(order)
    swapped = np.flatnonzero(ordered[1:] < ordered[:-1])
    if len(swapped):
        repair = np.argsort(ordered, kind="stable")
        return ordered.take(repair), order.take(repair)
    return ordered, order
