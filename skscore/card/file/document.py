"""The card file. Its format, described in docs/card-format.md, must stay readable for good."""

import hashlib
import math
import os
from dataclasses import asdict, fields
from itertools import pairwise
from typing import Any

import numpy as np

from skscore._core.frames.table import Features
from skscore._core.messages import listing
from skscore._core.saving import atomic_path
from skscore.binning.changes import Change
from skscore.card.file.baselines import (
    baseline_document,
    read_baseline,
    read_baseline_outcomes,
    read_baseline_rows,
)
from skscore.card.file.terms import (
    check_agrees,
    check_points,
    read_term,
    refuse_repeats,
    term_document,
)
from skscore.card.file.text import MOST_BYTES, Node, decode, encode
from skscore.card.file.versions import CARD_KEYS, in_newest_version, in_oldest_version
from skscore.card.record import Calibration, CardRecord, Grades
from skscore.card.scaling import PointsOddsPDO, Scaling, ShiftSlope, WorstBest

_SCALINGS: dict[str, type[Scaling]] = {
    "points_odds_pdo": PointsOddsPDO,
    "shift_slope": ShiftSlope,
    "worst_best": WorstBest,
}


def save(card: CardRecord, path: str | os.PathLike[str]) -> None:
    data = encode(in_oldest_version(_document(card)))
    if len(data) > MOST_BYTES:
        largest = max(card.terms, key=lambda term: len(term.bins.slot_of_key))
        raise ValueError(
            f"The card would take more than {MOST_BYTES // 2**20} MiB, the limit for a card file. "
            f"{largest.name!r} has {len(largest.bins.slot_of_key):,} categories: exclude it."
        )
    with atomic_path(path) as temporary:
        temporary.write_bytes(data)


def fingerprint(card: CardRecord) -> str:
    """The SHA-256 of the file that `save` writes, so that a report can be tied to that file."""
    return hashlib.sha256(encode(in_oldest_version(_document(card)))).hexdigest()


def load(path: str | os.PathLike[str]) -> CardRecord:
    with open(os.fspath(path), "rb") as file:
        data = file.read(MOST_BYTES + 1)
    try:
        with np.errstate(all="ignore"):  # absurd numbers fail the checks of consistency
            return _read_card(in_newest_version(decode(data)))
    except (ValueError, OverflowError) as error:
        reason = str(error) + ("" if str(error).endswith((".", "?")) else ".")
        raise ValueError(f"Cannot load the card {os.fspath(path)!r}: {reason}") from None


def _document(card: CardRecord) -> dict[str, Any]:
    if not all(map(_is_label, card.classes)):
        raise TypeError(
            f"A card file holds labels that are text, numbers or booleans, not "
            f"{listing(card.classes)}. Convert the target and fit again."
        )
    scaling = None
    for name, kind in _SCALINGS.items():
        if isinstance(card.scaling, kind):
            scaling = {"type": name} | {k: float(v) for k, v in asdict(card.scaling).items()}
    return {
        "classes": list(card.classes),
        "bad_label": card.classes[card.classes.index(card.bad_label)],
        "columns": list(card.inputs.names),
        "columns_are_named": card.inputs.from_frame,
        "intercept": float(card.intercept),
        "scaling": scaling,
        "rounding": card.rounding,
        "base_points": bool(card.base_points),
        "lowest": None if card.lowest is None else float(card.lowest),
        "base": card.base,
        "predictors": [term_document(card, term) for term in card.terms],
        "weight_type": card.weight_type,
        "calibrations": list(map(_calibration_document, card.calibrations)),
        "grades": _grades_document(card),
        "calibration_points": card.calibration_points,
        "baseline": baseline_document(card.baseline),
        "baseline_rows": baseline_document(card.baseline_rows),
        "baseline_outcomes": baseline_document(card.baseline_outcomes),
        "changes": list(map(asdict, card.changes)),
        "imported": card.imported,
        "has_pds": card.has_pds,
    }


def _calibration_document(calibration: Calibration) -> dict[str, Any]:
    return asdict(calibration) | {"settings": dict(calibration.settings)}


def _grades_document(card: CardRecord) -> dict[str, Any] | None:
    held = _as_lists(card.grades)
    if held is None:
        return None
    return held | {"worst_scores": list(card.grade_bands.worst_scores)}


def _as_lists(part: Grades | None) -> dict[str, Any] | None:
    if part is None:
        return None
    return {key: list(v) if isinstance(v, tuple) else v for key, v in asdict(part).items()}


def _is_label(value: Any) -> bool:
    return isinstance(value, str | int) or (isinstance(value, float) and math.isfinite(value))


def _read_card(root: Node) -> CardRecord:
    root.require_keys(*CARD_KEYS)
    first, second = (node.value for node in root["classes"].pair())
    if not (_is_label(first) and _is_label(second)) or first == second:
        root["classes"].expected("two different labels")
    if root["bad_label"].value not in (first, second):
        root["bad_label"].expected("one of the classes")
    columns = root["columns"].texts()
    refuse_repeats(root["columns"], columns)
    nodes = root["predictors"].items()
    terms = tuple(map(read_term, nodes))
    card = CardRecord(
        terms,
        root["intercept"].number(),
        (first, second),
        first if root["bad_label"].value == first else second,
        Features(columns, root["columns_are_named"].flag()),
        _read_scaling(root["scaling"]),
        root["rounding"].choice((None, "points", "score")),
        root["base_points"].flag(),
        root["lowest"].number_or_none(),
        root["weight_type"].choice(("frequency", "sampling")),
        tuple(map(_read_calibration, root["calibrations"].items())),
        _read_grades(root["grades"]),
        read_baseline(root["baseline"]),
        tuple(map(_read_change, root["changes"].items())),
        root["calibration_points"].number(),
        baseline_rows=read_baseline_rows(root["baseline_rows"], terms),
        baseline_outcomes=read_baseline_outcomes(root["baseline_outcomes"], terms),
        imported=root["imported"].flag(),
        has_pds=root["has_pds"].flag(),
    )
    refuse_repeats(root["predictors"], card.names)
    absent = sorted(set(card.columns) - set(columns))
    if absent:
        root["columns"].fail(f"lacks the predictor {listing(absent)}")
    for node, term in zip(nodes, card.terms, strict=True):
        if (term.anchor is None) != (card.lowest is None):
            node["anchor"].expected("a number if the card has `lowest`, and otherwise null")
        if term.bins.has_counts == card.imported:
            node.fail("must have counts whose sum is finite and above 0, or none if imported")
        check_points(node, card, term)
    check_agrees(root["base"], card.base, "the intercept and scaling")
    if card.grades is not None:
        worst = card.grade_bands.worst_scores
        for node, score in zip(
            root["grades"]["worst_scores"].exactly(len(worst)), worst, strict=True
        ):
            check_agrees(node, score, "upper_pd and the scaling")
    return card


def _read_scaling(node: Node) -> Scaling | None:
    if node.value is None:
        return None
    kind = _SCALINGS[node["type"].choice(tuple(_SCALINGS))]
    names = [field.name for field in fields(kind)]
    node.require_keys("type", *names)
    return kind(*(node[name].number() for name in names))


def _read_calibration(node: Node) -> Calibration:
    node.require_keys("method", "shift", "slope", "settings")
    settings = tuple((key, node["settings"][key].number()) for key in node["settings"].keys_held())
    return Calibration(
        node["method"].text(), node["shift"].number(), node["slope"].number(), settings
    )


def _read_change(node: Node) -> Change:
    keys = [field.name for field in fields(Change)]
    node.require_keys(*keys)
    return Change(*(node[key].text() for key in keys))


def _read_grades(node: Node) -> Grades | None:
    if node.value is None:
        return None
    node.require_keys("names", "upper_pd", "pd", "worst_scores")
    names = node["names"].texts()
    refuse_repeats(node["names"], names)
    upper = tuple(item.number() for item in node["upper_pd"].exactly(len(names)))
    if upper[-1] != 1 or not all(low < high for low, high in pairwise((0, *upper))):
        node["upper_pd"].expected("rising, from above 0 to 1")
    if node["pd"].value is None:
        return Grades(names, upper)
    pds = tuple(item.number() for item in node["pd"].exactly(len(names)))
    if not all(0 <= pd <= 1 for pd in pds):
        node["pd"].expected("from 0 to 1")
    return Grades(names, upper, pds)
