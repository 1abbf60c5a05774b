"""A term in the card file, where it is called a predictor."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from itertools import chain, pairwise
from typing import Any

from skscore._core.expressions.formula import Formula, Input
from skscore._core.expressions.syntax import parse
from skscore._core.messages import listing
from skscore.binning.bins import MISSING, OTHER, UNKNOWN, Bins, Special
from skscore.card.file.text import Node
from skscore.card.file.versions import TERM_KEYS
from skscore.card.record import CardRecord
from skscore.card.term import Term

_WORTH = ("points", "effect", "good", "bad")


def term_document(card: CardRecord, term: Term) -> dict[str, Any]:
    bins, points = term.bins, card.points_of(term).tolist()
    low, high = map(_number_or_infinity, bins.valid_range)

    def coded(special: Special) -> dict[str, Any]:
        codes = map(_number_or_infinity, special.codes) if bins.is_numeric else special.codes
        return {"label": special.label, "codes": list(codes)}

    slots: list[dict[str, Any]]
    if bins.groups is None:
        slots = [{"low": a, "high": b} for a, b in pairwise((low, *bins.cuts, high))]
    else:
        slots = [{"categories": list(group)} for group in bins.groups]
    slots += [*map(coded, bins.specials), {"error": term.strict}]
    for k, (slot, effect) in enumerate(zip(slots, term.effects, strict=True)):
        worth = None if effect is None else points[k], effect, bins.good[k], bins.bad[k]
        slot.update(zip(_WORTH, worth, strict=True))
    for k in range(bins.n_ordinary, bins.n_slots - 1):
        slots[k]["with_codes"] = [coded(special) for slot, special in bins.pooled if slot == k]
        slots[k]["with_missing"] = bins.missing_is_pooled and bins.gap_slot == k
    fitted = card.points_of(term.as_fitted()).tolist()
    return {
        "name": term.name,
        "columns": list(term.columns),
        "formula": _formula_document(bins),
        "kind": "intervals" if bins.is_numeric else "categories",
        "value_type": bins.value_type,
        "precision": bins.precision,
        "ordered": bool(bins.ordered),
        "valid_range": [low, high],
        "coefficient": term.coefficient,
        "bins": slots[: bins.n_ordinary],
        "specials": slots[bins.n_ordinary : -1],
        "unknown": slots[-1],
        "pooled": [
            {"slot": slot} | coded(special)
            for slot, special in bins.pooled
            if slot < bins.n_ordinary
        ],
        "gaps": bins.gap_slot,
        "unknown_apart": bins.unknown_apart,
        "given_woe": list(bins.given_woe) or None,
        "edits": [
            {
                "slot": slot,
                "fitted_points": None if effect is None else fitted[slot],
                "fitted_effect": effect,
                "reason": dict(term.edit_reasons).get(slot, ""),
            }
            for slot, effect in term.edits
        ],
        "anchor": term.anchor,
        "rows": list(bins.rows) or None,
        "seen_range": _seen_range_document(bins),
        "flipped_edges": list(bins.flipped_edges),
        "others": bins.other_slot,
        "whole_numbers": bins.whole_numbers and not bins.has_counts,
    }


def _formula_document(bins: Bins) -> dict[str, Any] | None:
    if bins.formula is None:
        return None
    inputs = [
        {
            "value_type": each.value_type,
            "codes": [c if isinstance(c, str) else _number_or_infinity(c) for c in each.codes],
            "valid_range": list(map(_number_or_infinity, each.valid_range)),
        }
        for each in bins.formula.inputs
    ]
    return {"name": bins.name, "text": bins.formula.text, "inputs": inputs}


def _seen_range_document(bins: Bins) -> list[float] | None:
    """Without a decimal point if the column held only whole numbers, which plain labels use."""
    if bins.seen_range is None:
        return None
    return [int(end) if bins.whole_numbers else float(end) for end in bins.seen_range]


def _number_or_infinity(value: float) -> float | str:
    return float(value) if math.isfinite(value) else str(float(value))


def read_term(node: Node) -> Term:
    node.require_keys(*TERM_KEYS)
    unknown = node["unknown"]
    unknown.require_keys("error", *_WORTH)
    bins, slots = _read_bins(node), _slots(node)
    effects = [slot["effect"].number() for slot in slots[:-1]]
    last = unknown["effect"].number() if bins.has_missing else unknown["effect"].number_or_none()
    if unknown["error"].flag() and last is not None:
        unknown.fail("cannot both be an error and have an effect")
    term = Term(
        node["name"].text(),
        bins,
        (*effects, last),
        node["coefficient"].number_or_none(),
        unknown["error"].flag(),
        tuple(_read_edit(edit, bins) for edit in node["edits"].items()),
        node["anchor"].number_or_none(),
        tuple(
            (edit["slot"].value, edit["reason"].text())
            for edit in node["edits"].items()
            if edit["reason"].text()
        ),
    )
    refuse_repeats(node["edits"], [slot for slot, _ in term.edits])
    if term.coefficient is not None:
        stated = [slot["effect"] for slot in slots]
        for (k, _), edit in zip(term.edits, node["edits"].items(), strict=True):
            stated[k] = edit["fitted_effect"]
        for k in range(bins.n_bins):
            # The WOE of a bin that lacks a class is a convention, and no part of the format.
            if (bins.good[k] and bins.bad[k]) or (bins.given_woe and bins.given_woe[k] is not None):
                check_agrees(
                    stated[k], term.coefficient * bins.woe[k], "the coefficient and counts"
                )
    return term


def check_points(node: Node, card: CardRecord, term: Term) -> None:
    source = "the effects, intercept and scaling"
    for slot, points in zip(_slots(node), card.points_of(term).tolist(), strict=True):
        check_agrees(slot["points"], points, source)
    fitted = card.points_of(term.as_fitted())
    for (k, _), edit in zip(term.edits, node["edits"].items(), strict=True):
        check_agrees(edit["fitted_points"], fitted[k], source)


def _read_edit(node: Node, bins: Bins) -> tuple[int, float | None]:
    node.require_keys("slot", "fitted_points", "fitted_effect", "reason")
    slot, effect = node["slot"].position(bins.n_slots), node["fitted_effect"]
    return slot, effect.number() if slot < bins.n_bins else effect.number_or_none()


def _slots(term: Node) -> list[Node]:
    return [*term["bins"].items(), *term["specials"].items(), term["unknown"]]


def _read_bins(node: Node) -> Bins:
    is_numeric = node["kind"].choice(("intervals", "categories")) == "intervals"
    value_type = node["value_type"].choice(["number"] if is_numeric else ["number", "text", "bool"])
    low, high = _read_range(node["valid_range"])
    name, formula = _read_source(node)
    if formula is not None and value_type != "number":
        node["value_type"].expected("'number', which is what a formula gives")
    ordinary = node["bins"].items(at_least=is_numeric)
    for slot in ordinary:
        slot.require_keys(*(("low", "high") if is_numeric else ("categories",)), *_WORTH)
    good, bad = (tuple(read_count(slot[key]) for slot in _slots(node)) for key in ("good", "bad"))
    if not sum(good) + sum(bad) < math.inf:
        node.fail("must have counts whose sum is finite and above 0")
    n_edges = len(ordinary) + 1 if is_numeric else 0
    flipped = tuple(edge.position(n_edges) for edge in node["flipped_edges"].items())
    refuse_repeats(node["flipped_edges"], flipped)
    bins = Bins(
        name,
        value_type,
        cuts=_read_cuts(ordinary, low, high, flipped) if is_numeric else (),
        groups=None if is_numeric else tuple(slot["categories"].texts() for slot in ordinary),
        ordered=node["ordered"].flag(),
        valid_range=(low, high),
        good=good,
        bad=bad,
        precision=node["precision"].choice(("float64", "float32", "float16")),
        flipped_edges=flipped,
        formula=formula,
    )
    if flipped and (bins.precision != "float64" or any(math.isinf(bins.edges[k]) for k in flipped)):
        node["flipped_edges"].expected("positions of finite edges, in a predictor of float64")
    return _with_training(_with_codes_and_gaps(bins, node), node)


def _read_range(node: Node) -> tuple[float, float]:
    low, high = (end.number_or_infinity() for end in node.pair())
    return (low, high) if low <= high else node.expected("in rising order")


def _read_source(term: Node) -> tuple[str, Formula | None]:
    """The name of the column or derived feature that the bins divide, and the latter's formula."""
    columns, node = term["columns"].texts(), term["formula"]
    if node.value is None:
        if len(columns) != 1:
            term["columns"].expected("a list of one column")
        return columns[0], None
    node.require_keys("name", "text", "inputs")
    kinds = parse(node["text"].text(), node["text"].path).kinds_read()
    if columns != tuple(kinds):
        term["columns"].expected(f"the columns of the formula in order, {listing(kinds)}")
    inputs = map(_read_input, node["inputs"].exactly(len(kinds)), kinds, kinds.values())
    return node["name"].text(), Formula(node["text"].text(), tuple(inputs))


def _read_input(node: Node, name: str, read_as: set[str]) -> Input:
    node.require_keys("value_type", "codes", "valid_range")
    allowed = [] if "text" in read_as else ["number", "bool"]
    allowed += [] if "number" in read_as else ["text"]
    value_type = node["value_type"].choice(allowed)
    codes = tuple(
        code.text() if value_type == "text" else code.number_or_infinity()
        for code in node["codes"].items()
    )
    return Input(name, value_type, codes, _read_range(node["valid_range"]))


def _with_codes_and_gaps(bins: Bins, node: Node) -> Bins:
    own, shared = node["specials"].items(), node["pooled"].items()
    gaps = node["gaps"]
    gap_slot = None if gaps.value is None else gaps.position(bins.n_ordinary + len(own))
    others = node["others"]
    other_slot = None if others.value is None else others.position(bins.n_ordinary + len(own))
    if other_slot is not None and other_slot < bins.n_ordinary:
        others.expected("the slot of a special")
    pooled = []
    for group in shared:
        group.require_keys("slot", "label", "codes")
        pooled.append(
            (group["slot"].position(bins.n_ordinary), _read_special(group, bins.is_numeric))
        )
    own_bins = []
    for k, slot in enumerate(own, bins.n_ordinary):
        slot.require_keys("label", "codes", *_WORTH, "with_codes", "with_missing")
        with_missing = slot["with_missing"].flag()
        if with_missing and k != gap_slot:
            gaps.expected(f"{k}, the slot of the special that has with_missing")
        if k == other_slot:
            own_bins.append(_read_bin_without_codes(slot, OTHER, "other values"))
        elif k == gap_slot and not with_missing:
            own_bins.append(_read_bin_without_codes(slot, MISSING, "the gaps"))
        else:
            own_bins.append(_read_special(slot, bins.is_numeric))
        for group in slot["with_codes"].items():
            group.require_keys("label", "codes")
            pooled.append((k, _read_special(group, bins.is_numeric)))
    bins = replace(
        bins,
        specials=tuple(own_bins),
        pooled=tuple(pooled),
        gap_slot=gap_slot,
        other_slot=other_slot,
        unknown_apart=node["unknown_apart"].flag(),
    )
    specials = [special for _, special in bins.coded]
    refuse_repeats(node, chain(*(bins.groups or ()), *(special.codes for special in specials)))
    refuse_repeats(node["specials"], [special.label for special in specials])
    return bins


def _with_training(bins: Bins, node: Node) -> Bins:
    def by_slot(key: str) -> list[Node]:
        return [] if node[key].value is None else node[key].exactly(bins.n_slots)

    seen_range, whole_numbers = None, node["whole_numbers"].flag()
    if node["seen_range"].value is not None:
        least, greatest = node["seen_range"].pair()
        seen_range = least.number(), greatest.number()
        whole_numbers = type(least.value) is int and type(greatest.value) is int
    return replace(
        bins,
        given_woe=tuple(woe.number_or_none() for woe in by_slot("given_woe")),
        rows=tuple(map(read_count, by_slot("rows"))),
        seen_range=seen_range,
        whole_numbers=whole_numbers,
    )


def _read_bin_without_codes(node: Node, label: str, takes: str) -> Special:
    if node["label"].value != label or node["codes"].value != []:
        node.fail(f"takes {takes}, so it must be called {label!r} and have no codes")
    return Special(label, ())


def _read_cuts(
    intervals: list[Node], low: float, high: float, flipped: tuple[int, ...]
) -> tuple[float, ...]:
    cuts = tuple(interval["high"].number() for interval in intervals[:-1])
    for k, (start, stop) in enumerate(pairwise((low, *cuts, high))):
        interval = intervals[k]
        is_closed = k not in flipped and (k + 1 in flipped) != (k == len(cuts))
        if interval["low"].number_or_infinity() != start:
            interval["low"].expected(f"{start!r}, so that the bins cover valid_range exactly once")
        if interval["high"].number_or_infinity() != stop:
            interval["high"].expected(f"{stop!r}, the end of valid_range")
        if start > stop or (start == stop and not is_closed):
            interval.fail(f"must have low below high, not {start!r} and {stop!r}")
    return cuts


def _read_special(node: Node, is_numeric: bool) -> Special:
    label = node["label"].text()
    if label in (MISSING, UNKNOWN):
        node["label"].fail(f"is {label!r}, a name that is taken")
    if not is_numeric:
        return Special(label, node["codes"].texts())
    return Special(label, tuple(code.number_or_infinity() for code in node["codes"].items(1)))


def read_count(node: Node) -> float:
    return node.number() if node.number() >= 0 else node.expected("0 or more")


def refuse_repeats(node: Node, values: Iterable[Any]) -> None:
    repeated = [value for value, count in Counter(values).items() if count > 1]
    if repeated:
        node.fail(f"lists {listing(repeated)} more than once")


def check_agrees(node: Node, derived: float, source: str) -> None:
    """The file states some numbers twice over, so that a change to either is noticed."""
    stated = node.number_or_none()
    if stated is None and math.isnan(derived):
        return
    if stated is None or not math.isclose(stated, derived, rel_tol=1e-9, abs_tol=1e-9):
        given = "no score" if math.isnan(derived) else repr(float(derived))
        node.fail(f"is {stated!r}, but {source} give {given}. The file was edited or damaged")
