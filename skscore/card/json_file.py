"""The card file. Its format, described in docs/card-format.md, must stay readable for good."""

import math
import os
from collections import Counter
from collections.abc import Iterable
from dataclasses import asdict, fields
from itertools import chain, pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from skscore._inputs.atomic import atomic_path
from skscore._inputs.features import Features
from skscore._inputs.messages import listing
from skscore.binning.bins import MISSING, UNKNOWN, Bins, Special
from skscore.card.json_text import MOST_BYTES, Node, decode, encode
from skscore.card.predictor import Predictor
from skscore.card.scaling import PointsOddsPDO, Scaling, ShiftSlope, WorstBest

if TYPE_CHECKING:
    from skscore.card._scorecard import Scorecard

FORMAT = "skscore.scorecard"
VERSION = 1

_SCALINGS: dict[str, type[Scaling]] = {
    "points_odds_pdo": PointsOddsPDO,
    "shift_slope": ShiftSlope,
    "worst_best": WorstBest,
}
_WORTH = ("points", "effect", "good", "bad")


def save(card: "Scorecard", path: str | os.PathLike[str]) -> None:
    data = encode(_document(card))
    if len(data) > MOST_BYTES:
        largest = max(card._predictors, key=lambda predictor: len(predictor.bins.slot_of_key))
        raise ValueError(
            f"The card would take more than {MOST_BYTES // 2**20} MiB, the limit for a card file. "
            f"{largest.name!r} has {len(largest.bins.slot_of_key):,} categories: exclude it."
        )
    with atomic_path(path) as temporary:
        temporary.write_bytes(data)


def load(cls: type["Scorecard"], path: str | os.PathLike[str]) -> "Scorecard":
    with open(os.fspath(path), "rb") as file:
        data = file.read(MOST_BYTES + 1)
    try:
        with np.errstate(all="ignore"):  # absurd numbers fail the checks of consistency
            return _read_card(cls, decode(data))
    except (ValueError, OverflowError) as error:
        reason = str(error) + ("" if str(error).endswith((".", "?")) else ".")
        raise ValueError(f"Cannot load the card {os.fspath(path)!r}: {reason}") from None


def _document(card: "Scorecard") -> dict[str, Any]:
    if not all(map(_is_label, card._classes)):
        raise TypeError(
            f"A card file holds labels that are text, numbers or booleans, not "
            f"{listing(card._classes)}. Convert the target and fit again."
        )
    scaling = None
    for name, kind in _SCALINGS.items():
        if isinstance(card.scaling, kind):
            scaling = {"type": name} | {k: float(v) for k, v in asdict(card.scaling).items()}
    return {
        "format": FORMAT,
        "version": VERSION,
        "classes": list(card._classes),
        "bad_label": card._classes[card._classes.index(card.bad_label_)],
        "columns": list(card._inputs.names),
        "columns_are_named": card._inputs.from_frame,
        "intercept": float(card.intercept),
        "scaling": scaling,
        "rounding": card.rounding,
        "base_points": bool(card.base_points),
        "base": card._scale.base,
        "predictors": [
            _predictor_document(predictor, points.tolist())
            for predictor, points in zip(card._predictors, card._points, strict=True)
        ],
    }


def _predictor_document(predictor: Predictor, points: list[float]) -> dict[str, Any]:
    bins = predictor.bins
    low, high = map(_number_or_infinity, bins.valid_range)
    slots: list[dict[str, Any]]
    if bins.groups is None:
        slots = [{"low": a, "high": b} for a, b in pairwise((low, *bins.cuts, high))]
    else:
        slots = [{"categories": list(group)} for group in bins.groups]
    for special in bins.specials:
        codes = map(_number_or_infinity, special.codes) if bins.is_numeric else special.codes
        slots.append({"label": special.label, "codes": list(codes)})
    slots.append({"error": predictor.strict})
    for k, (slot, effect) in enumerate(zip(slots, predictor.effects, strict=True)):
        worth = None if effect is None else points[k], effect, bins.good[k], bins.bad[k]
        slot.update(zip(_WORTH, worth, strict=True))
    return {
        "name": bins.name,
        "kind": "intervals" if bins.is_numeric else "categories",
        "value_type": bins.value_type,
        "ordered": bool(bins.ordered),
        "valid_range": [low, high],
        "coefficient": predictor.coefficient,
        "bins": slots[: bins.n_ordinary],
        "specials": slots[bins.n_ordinary : -1],
        "unknown": slots[-1],
    }


def _number_or_infinity(value: float) -> float | str:
    return float(value) if math.isfinite(value) else str(float(value))


def _is_label(value: Any) -> bool:
    return isinstance(value, str | int) or (isinstance(value, float) and math.isfinite(value))


def _read_card(cls: type["Scorecard"], root: Node) -> "Scorecard":
    _check_version(root)
    root.require_keys(
        *("format", "version", "classes", "bad_label", "columns", "columns_are_named"),
        *("intercept", "scaling", "rounding", "base_points", "base", "predictors"),
    )
    first, second = (node.value for node in root["classes"].pair())
    if not (_is_label(first) and _is_label(second)) or first == second:
        root["classes"].expected("two different labels")
    if root["bad_label"].value not in (first, second):
        root["bad_label"].expected("one of the classes")
    columns = root["columns"].texts()
    _refuse_repeats(root["columns"], columns)
    nodes = root["predictors"].items()
    card = cls(
        tuple(map(_read_predictor, nodes)),
        root["intercept"].number(),
        (first, second),
        first if root["bad_label"].value == first else second,
        Features(columns, root["columns_are_named"].flag()),
        _read_scaling(root["scaling"]),
        root["rounding"].choice((None, "points", "score")),
        root["base_points"].flag(),
    )
    _refuse_repeats(root["predictors"], card.features)
    absent = sorted(set(card.features) - set(columns))
    if absent:
        root["columns"].fail(f"lacks the predictor {listing(absent)}")
    for node, by_slot in zip(nodes, card._points, strict=True):
        for slot, points in zip(_slots(node), by_slot.tolist(), strict=True):
            _check_agrees(slot["points"], points, "the effects, intercept and scaling")
    _check_agrees(root["base"], card._scale.base, "the intercept and scaling")
    return card


def _check_version(root: Node) -> None:
    if not isinstance(root.value, dict) or root.value.get("format") != FORMAT:
        raise ValueError(f'it is JSON, but not a card: it lacks "format": "{FORMAT}"')
    version = root["version"]
    if type(version.value) is not int or version.value < 1:
        version.expected("a whole number from 1")
    if version.value > VERSION:
        raise ValueError(
            f"it has format version {version.value}, and this skscore reads up to version "
            f"{VERSION}. Upgrade skscore"
        )


def _read_scaling(node: Node) -> Scaling | None:
    if node.value is None:
        return None
    kind = _SCALINGS[node["type"].choice(tuple(_SCALINGS))]
    names = [field.name for field in fields(kind)]
    node.require_keys("type", *names)
    return kind(*(node[name].number() for name in names))


def _slots(predictor: Node) -> list[Node]:
    return [*predictor["bins"].items(), *predictor["specials"].items(), predictor["unknown"]]


def _read_predictor(node: Node) -> Predictor:
    node.require_keys(
        *("name", "kind", "value_type", "ordered", "valid_range", "coefficient"),
        *("bins", "specials", "unknown"),
    )
    unknown = node["unknown"]
    unknown.require_keys("error", *_WORTH)
    bins, slots = _read_bins(node), _slots(node)
    effects = [slot["effect"].number() for slot in slots[:-1]]
    last = unknown["effect"].number() if bins.has_missing else unknown["effect"].number_or_none()
    if unknown["error"].flag() and last is not None:
        unknown.fail("cannot both be an error and have an effect")
    coefficient = node["coefficient"].number_or_none()
    if coefficient is not None:
        for slot, woe, good, bad in zip(slots, bins.woe, bins.good, bins.bad, strict=True):
            if good and bad:  # the WOE of other bins is a convention, and no part of the format
                _check_agrees(slot["effect"], coefficient * woe, "the coefficient and counts")
    return Predictor(bins, (*effects, last), coefficient, unknown["error"].flag())


def _read_bins(node: Node) -> Bins:
    is_numeric = node["kind"].choice(("intervals", "categories")) == "intervals"
    value_type = node["value_type"].choice(["number"] if is_numeric else ["number", "text", "bool"])
    low, high = (end.number_or_infinity() for end in node["valid_range"].pair())
    if low > high:
        node["valid_range"].expected("in rising order")
    ordinary = node["bins"].items(at_least=is_numeric)
    for slot in ordinary:
        slot.require_keys(*(("low", "high") if is_numeric else ("categories",)), *_WORTH)
    groups = None if is_numeric else tuple(slot["categories"].texts() for slot in ordinary)
    specials = tuple(_read_special(slot, is_numeric) for slot in node["specials"].items())
    _refuse_repeats(node, chain(*(groups or ()), *(special.codes for special in specials)))
    _refuse_repeats(node["specials"], [special.label for special in specials])
    good, bad = (tuple(_count(slot[key]) for slot in _slots(node)) for key in ("good", "bad"))
    if not 0 < sum(good) + sum(bad) < math.inf:
        node.fail("must have counts whose sum is finite and above 0")
    return Bins(
        node["name"].text(),
        value_type,
        cuts=_read_cuts(ordinary, low, high) if is_numeric else (),
        groups=groups,
        ordered=node["ordered"].flag(),
        specials=specials,
        valid_range=(low, high),
        good=good,
        bad=bad,
    )


def _read_cuts(intervals: list[Node], low: float, high: float) -> tuple[float, ...]:
    cuts = tuple(interval["high"].number() for interval in intervals[:-1])
    for interval, (start, stop) in zip(intervals, pairwise((low, *cuts, high)), strict=True):
        if interval["low"].number_or_infinity() != start:
            interval["low"].expected(f"{start!r}, so that the bins cover valid_range exactly once")
        if interval["high"].number_or_infinity() != stop:
            interval["high"].expected(f"{stop!r}, the end of valid_range")
        if start > stop or (start == stop and interval is not intervals[-1]):
            interval.fail(f"must have low below high, not {start!r} and {stop!r}")
    return cuts


def _read_special(node: Node, is_numeric: bool) -> Special:
    node.require_keys("label", "codes", *_WORTH)
    label = node["label"].text()
    if label in (MISSING, UNKNOWN):
        node["label"].fail(f"is {label!r}, a name that is taken")
    if not is_numeric:
        return Special(label, node["codes"].texts())
    return Special(label, tuple(code.number_or_infinity() for code in node["codes"].items(1)))


def _count(node: Node) -> float:
    return node.number() if node.number() >= 0 else node.expected("0 or more")


def _refuse_repeats(node: Node, values: Iterable[Any]) -> None:
    repeated = [value for value, count in Counter(values).items() if count > 1]
    if repeated:
        node.fail(f"lists {listing(repeated)} more than once")


def _check_agrees(node: Node, derived: float, source: str) -> None:
    """The file states some numbers twice over, so that a change to either is noticed."""
    stated = node.number_or_none()
    if stated is None and math.isnan(derived):
        return
    if stated is None or not math.isclose(stated, derived, rel_tol=1e-9, abs_tol=1e-9):
        given = "no score" if math.isnan(derived) else repr(float(derived))
        node.fail(f"is {stated!r}, but {source} give {given}. The file was edited or damaged")
