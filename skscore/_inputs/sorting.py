"""Sorts that run at the speed of np.sort on floats, which is the best vectorised."""

import numpy as np
from numpy.typing import NDArray

from skscore._inputs.columns import Floats, Ints

_LARGEST = np.finfo(np.float64).max
_FEW_ROWS = 4096
# The bit patterns of positive normal floats, which are ordered as the floats are.
_FIRST_NORMAL, _N_NORMAL = 1 << 52, 0x7FE << 52


def sort_keys(keys: NDArray[np.uint64]) -> None:
    """Sort in place. All keys may move by one even number, which keeps gaps and lowest bits."""
    lowest, highest = (int(keys.min()) & ~1, int(keys.max())) if len(keys) else (0, 0)
    if highest - lowest >= _N_NORMAL:
        keys.sort()
        return
    keys += np.uint64((_FIRST_NORMAL - lowest) % 2**64)
    keys.view(np.float64).sort()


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
