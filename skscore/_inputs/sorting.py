"""An argsort at nearly the speed of np.sort."""

import numpy as np

from skscore._inputs.columns import Floats, Ints

_LARGEST = np.finfo(np.float64).max
_FEW_ROWS = 4096


def sort_with_order(values: Floats) -> tuple[Floats, Ints]:
    """Sorted values and the positions they came from. NaN comes last.

    np.sort is vectorised and several times faster than np.argsort, so each row's position rides
    in the lowest bits of its value. Values that differ only in those bits may come out swapped;
    a stable sort, near linear on almost sorted input, puts them right.
    """
    if len(values) < _FEW_ROWS:
        order = np.argsort(values)
        return values[order], order
    mask = (1 << len(values).bit_length()) - 1
    # Infinities and NaN cannot carry bits through a sort, so they take the largest finite keys.
    keys = np.clip(values, -_LARGEST / 2, _LARGEST / 2)
    np.fmin(keys, _LARGEST, out=keys)
    order = keys.view(np.int64)
    order &= ~mask
    order |= np.arange(len(values))
    keys.sort()
    order &= mask
    ordered = values.take(order)
    if (ordered[1:] < ordered[:-1]).any():
        repair = np.argsort(ordered, kind="stable")
        return ordered.take(repair), order.take(repair)
    return ordered, order
