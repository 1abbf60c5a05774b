"""Changes to a card's points and grades. Each gives a new record."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from skscore._core.messages import suggestion
from skscore._core.parameters import by_column, check_choice, check_number
from skscore.card.direction import note_backward_terms
from skscore.card.record import CardRecord
from skscore.card.term import Term

_MISSING_POLICIES = ("no_score", "zero_woe", "min_points", "max_points")


def with_points(card: CardRecord, **given: Any) -> CardRecord:
    """Another `scaling`, `rounding`, `base_points`, `lowest` or worth of `missing` values."""
    if given.get("scaling") is not None:
        card.require_pds("a new scaling")
    if card.imported and given.get("missing") == "zero_woe":
        raise ValueError(
            "An imported card has no WOE. Choose another `missing`, or use with_edits."
        )
    settings = {key: value for key, value in given.items() if key != "missing"}
    if any(settings[key] != getattr(card, key) for key in settings.keys() - {"lowest"}):
        settings["calibration_points"] = 0.0  # all the points are worked out afresh
    card = replace(card, **settings)
    if "missing" in given:
        policy = given["missing"]
        check_choice("missing", policy, _MISSING_POLICIES)
        least, most = ("riskiest", "safest") if card.slope > 0 else ("safest", "riskiest")
        unknown = dict(zip(_MISSING_POLICIES, ("nan", "neutral", least, most), strict=True))[policy]
        card = replace(card, terms=tuple(term.with_unknown(unknown) for term in card.terms))
    return anchored(card) if given.keys() & {"lowest", "scaling"} else card


def anchored(card: CardRecord) -> CardRecord:
    """Tie the card's `lowest` points to the bin of each term that has the fewest."""
    fewest = 0 if card.slope > 0 else 1
    terms = (
        replace(term, anchor=None if card.lowest is None else term.effect_range()[fewest])
        for term in card.terms
    )
    return replace(card, terms=tuple(terms))


def with_edits(card: CardRecord, edits: Any, reason: str | None) -> CardRecord:
    """Points by hand, as a dict by term of dicts by label. Effects, and so PDs, follow."""
    given, why = by_column("edits", edits, card.names), reason_text(reason)
    terms = [_edited(card, t, given[t.name], why) if t.name in given else t for t in card.terms]
    card = replace(card, terms=tuple(terms))
    note_backward_terms((term for term in terms if term.name in given), card)
    return card


def reason_text(reason: Any) -> str:
    """The reason that was given for an edit; empty if there was none."""
    if not isinstance(reason, str | None):
        raise TypeError(f"reason={reason!r} must be text.")
    return "" if reason is None else str(reason).strip()


def _edited(card: CardRecord, term: Term, by_label: Any, reason: str) -> Term:
    where = f"edits[{term.name!r}]"
    if not isinstance(by_label, Mapping):
        raise ValueError(f"{where}={by_label!r} must be a dict of points by bin label.")
    labels = term.labels[: term.n_reachable]
    slots = {label: slot for slot, label in enumerate(term.plain_labels[: term.n_reachable])}
    slots |= {label: slot for slot, label in enumerate(labels)}
    effects, fitted, shown = list(term.effects), dict(term.edits), card.points_of(term)
    reasons = dict(term.edit_reasons)
    for label, points in by_label.items():
        if str(label) not in slots:
            raise ValueError(
                f"{where} names {label!r}, which is not a bin. {suggestion(label, labels)}"
            )
        check_number(f"{where}[{label!r}]", points)
        if card.rounding == "points" and points % 1:
            raise ValueError(
                f"{where}[{label!r}]={points!r} must be whole, as the card's points are rounded."
            )
        slot = slots[str(label)]
        if points != shown[slot]:
            fitted.setdefault(slot, effects[slot])
            effects[slot] = card.scale.effect_of(points - card.offset(term))
        # A bin that is edited again keeps its earlier reasons too.
        if reason and slot in fitted and reasons.get(slot) != reason:
            reasons[slot] = f"{reasons[slot]}; {reason}" if slot in reasons else reason
    return replace(
        term,
        effects=tuple(effects),
        strict=term.strict and effects[-1] is None,
        edits=tuple(sorted(fitted.items())),
        edit_reasons=tuple(sorted(reasons.items())),
    )


def with_grades(card: CardRecord, scale: Any) -> CardRecord:
    """The card with a RatingScale, or with None without grades."""
    if scale is not None and not hasattr(scale, "__skscore_grades__"):
        raise TypeError(f"scale must be a RatingScale or None, not {type(scale).__name__}.")
    if scale is not None:
        card.require_pds("a rating scale")
    return replace(card, grades=None if scale is None else scale.__skscore_grades__())
