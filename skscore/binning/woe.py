"""Weight of evidence and information value, from counts."""

import numpy as np

from skscore._core.frames.columns import Bools, Floats


def weight_of_evidence(
    good: Floats, bad: Floats, all_good: float, all_bad: float, observation: float = 1.0
) -> Floats:
    """ln(share of goods / share of bads) of each bin; 0 for an empty one.

    A bin that lacks a class gets half an observation of each. In a very small bin that can
    outweigh the evidence, so a WOE of the wrong sign gives way to a small one of the right sign.
    """
    lacking = (good == 0) | (bad == 0)
    half = lacking * (observation / 2)
    woe: Floats = np.log((good + half) * all_bad / ((bad + half) * all_good))
    if not lacking.any():
        return woe
    side = np.sign(good - bad)
    slight = side * np.log1p(good / all_good + bad / all_bad)
    return np.where(lacking & (woe * side <= 0), slight, woe)


def information_values(
    good: Floats, bad: Floats, all_good: float, all_bad: float, woe: Floats
) -> Floats:
    """Each bin's part of the information value."""
    return (good / all_good - bad / all_bad) * woe


def chi_square_per_iv(n_good: float, n_bad: float) -> float:
    """The factor G B / (G + B) that turns an IV into a chi-square, for G goods and B bads.

    The IV is Jeffreys' divergence between the two classes, and so scaled it is asymptotically
    chi-square with one degree of freedom fewer than there are bins, if the classes do not differ
    (Kullback, Information Theory and Statistics, 1959).
    """
    return n_good * n_bad / (n_good + n_bad)


def shape_of(woe: Floats) -> str | None:
    """The trend that a sequence of WOE values follows, if there is more than one."""
    steps = np.sign(np.diff(woe))
    steps = steps[steps != 0]
    if not len(steps):
        return None
    turns = np.count_nonzero(np.diff(steps))
    if turns > 1:
        return "irregular"
    if turns == 1:
        return "peak" if steps[0] > 0 else "valley"
    return "ascending" if steps[0] > 0 else "descending"


def rises(trend: str, woe: Floats) -> Bools:
    """Whether each step to the next bin should rise. A peak or valley turns where the WOE does."""
    steps = np.arange(len(woe) - 1)
    if trend == "peak":
        return np.asarray(steps < woe.argmax())
    if trend == "valley":
        return np.asarray(steps >= woe.argmin())
    return np.full(len(steps), trend == "ascending")
