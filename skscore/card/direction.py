"""Features whose points run against their own bad rates."""

from collections.abc import Iterable

import numpy as np

from skscore._core.findings import Finding, pass_on
from skscore._core.frames.columns import Floats
from skscore._core.messages import listing
from skscore.card.record import CardRecord
from skscore.card.term import Term

# One-sided at 0.1%, since a card has many features and the bad rates of a weak one are noise.
_CLEAR_Z = 3.09


def backward_findings(terms: Iterable[Term], card: CardRecord | None = None) -> list[Finding]:
    """One finding that names the terms which give their riskier bins the better points, if any.

    With their `card`, a term is passed over if its points differ only before they are rounded.
    """
    names = [t.name for t in terms if _runs_backwards(t) and not (card and _is_flat(t, card))]
    if not names:
        return []
    text = (
        f"The points of {listing(names)} run against the bad rates in training: riskier bins score "
        f"better. Unless they were set so by hand, such a feature corrects for another that it "
        f"overlaps with. Exclude it, or hold its direction with a trend or a bound."
    )
    return [Finding("wrong_sign", text, tuple(names))]


def note_backward_terms(terms: Iterable[Term], card: CardRecord | None = None) -> None:
    pass_on(backward_findings(terms, card))


def _is_flat(term: Term, card: CardRecord) -> bool:
    points = card.points_of(term)[term.bins.sizes > 0]
    return card.rounding == "points" and np.ptp(points.round()) == 0


def _runs_backwards(term: Term) -> bool:
    bins = term.bins
    if not (any(bins.good) and any(bins.bad)):
        return False
    if term.coefficient is not None and term.coefficient < 0 and not term.edits:
        return bool(bins.iv > 0)
    good, bad, effects = np.array(bins.good), np.array(bins.bad), term.effect_array()
    if bins.rows:  # sampling weights overstate the evidence, so count rows
        good, bad = np.array([good, bad]) * sum(bins.rows) / bins.sizes.sum()
    scored = ~np.isnan(effects)
    # A large missing bin with the right points must not hide ordinary bins with the wrong ones.
    ordinary = scored & (np.arange(bins.n_slots) < bins.n_ordinary)
    return any(_trend_z(effects[s], good[s], bad[s]) > _CLEAR_Z for s in (scored, ordinary))


def _trend_z(effects: Floats, good: Floats, bad: Floats) -> float:
    """Cochran and Armitage's statistic for a bad rate that rises with the effects.

    With the effects x centred on the rows and the bad rate p, it is
    sum(x bads) / sqrt(p (1 - p) sum(x^2 rows)).
    """
    sizes = good + bad
    if not (good.any() and bad.any()) or np.ptp(effects[sizes > 0]) < 1e-9:
        return 0.0
    centred, rate = effects - np.average(effects, weights=sizes), bad.sum() / sizes.sum()
    return float(centred @ bad / np.sqrt(rate * (1 - rate) * (sizes @ centred**2)))
