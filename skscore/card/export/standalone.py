"""The code of the file that `to_python` writes. The card's own numbers replace the marked part.

It may import nothing but the standard library.
"""

from __future__ import annotations

import math
import operator
from bisect import bisect_right
from collections.abc import Mapping
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

# The card starts here.
PREFIX = PADDING = ""
INTERCEPT = BASE_POINTS = 0.0
SHOWS_BASE_POINTS = ROUNDS_SCORE = HIGHER_IS_SAFER = GIVES_PDS = False
N_REASONS = 0
GRADES: list[tuple[str, float]] = []
REASONS: list[str] = []
FEATURES: list[dict[str, Any]] = []
# The card ends here.


def score(applicant: Mapping[str, Any]) -> dict[str, Any]:
    """The points, score, PD, any grade and the reasons of one applicant, a dict by column.

    None and NaN are missing values. A result that does not exist is None, as all are for an
    applicant with no score. `unseen` lists the columns whose category training did not see.
    """
    bins, unseen = [], []
    for feature in FEATURES:
        if "formula" in feature:
            value = _calculate(feature["steps"], feature["inputs"], applicant)
        else:
            value = applicant[feature["column"]]
        slot = _slot(feature, value)
        if slot is None:
            slot = feature["others"]
            unseen.append(feature["column"])
        if feature["refuses_unknown"] and slot == len(feature["bins"]) - 1:
            raise ValueError(
                f"{feature['column']!r} is {value!r}, which is missing, out of range or unseen, "
                f"and the card was made with unknown='error'."
            )
        bins.append(feature["bins"][slot])

    results: dict[str, Any] = {"base_points": BASE_POINTS} if SHOWS_BASE_POINTS else {}
    results.update({f"points_{f['name']}": bins[k]["points"] for k, f in enumerate(FEATURES)})
    has_score = all(found["points"] is not None for found in bins)
    total, pd = _score_and_pd(bins) if has_score else (None, None)
    results["score"] = total
    if GIVES_PDS:
        results["pd"] = pd
    if GRADES:
        results["grade"] = None if total is None else _grade(total)
    reasons = _reasons(bins) if has_score and N_REASONS else []
    for rank in range(1, N_REASONS + 1):
        names = (f"reason_{rank}", f"bin_{rank}", f"points_lost_{rank}")
        for k, name in enumerate(names):
            results[name] = reasons[rank - 1][k] if rank <= len(reasons) else None
    results["unseen"] = list(dict.fromkeys(unseen))
    return {PREFIX + name: value for name, value in results.items()}


def _slot(feature: dict[str, Any], value: Any) -> int | None:
    """The position of the value's bin, or None for an unseen category."""
    if _is_gap(value):
        return int(feature["gaps"])
    kind, slot = _kind(value), None
    if "categories" in feature:
        key = _key(value, kind)
        slot = feature["categories"].get(key, feature["unpadded"].get(key.strip(PADDING)))
    if slot is None and kind != feature["holds"] and feature.get("categories") != {}:
        raise TypeError(
            f"{feature['column']!r} is {value!r}, but held values of the kind "
            f"{feature['holds']!r} in training. Convert it to that kind."
        )
    if slot is not None or kind != "number":
        return slot
    number, (low, high) = float(value), feature["valid_range"]
    if number in feature.get("exact", ()):
        return int(feature["exact"][number])
    if not low <= number <= high:
        return int(feature["others"])
    return bisect_right(feature["cuts"], number) if "cuts" in feature else None


def _calculate(step: list[Any], inputs: dict[str, Any], applicant: Mapping[str, Any]) -> float:
    """One step of a formula, with NaN for missing. A rule gives 1 where it holds, or else 0."""
    action, *parts = step
    if action == "number":
        return float(parts[0])
    if action == "column":
        value = _input(parts[0], inputs, applicant)
        return 0.0 if isinstance(value, str) else float(value)
    if action == "text in":
        (_, column), texts = parts
        return float(_input(column, inputs, applicant) in texts)
    left = _calculate(parts[0], inputs, applicant)
    if action == "in":
        return float(left in parts[1])
    if action == "isna":
        return float(math.isnan(left))
    if action == "not":
        return 1 - left
    right = _calculate(parts[1], inputs, applicant)
    if action == "/":
        return left / right if right else math.nan
    if action == "!=":  # like every comparison, it does not hold for a missing value
        return float(left < right or left > right)
    return float(_OF_TWO[action](left, right))


_OF_TWO: dict[str, Any] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "and": min,
    "or": max,
}


def _input(column: str, inputs: dict[str, Any], applicant: Mapping[str, Any]) -> float | str:
    """A value that a formula reads: NaN if it is missing, blank, special or out of range."""
    value, rules = applicant[column], inputs[column]
    if _is_gap(value):
        return math.nan
    if (_kind(value) == "text") != (rules["holds"] == "text"):
        raise TypeError(
            f"{column!r} is {value!r}, but held values of the kind {rules['holds']!r} in "
            f"training. Convert it to that kind."
        )
    if rules["holds"] == "text":
        text = str(value).strip(PADDING)
        return text if text and text not in rules["codes"] else math.nan
    number, (low, high) = float(value), rules["valid_range"]
    return number if low <= number <= high and number not in rules["codes"] else math.nan


def _is_gap(value: Any) -> bool:
    try:
        return value is None or bool(value != value)
    except TypeError:  # pandas' NA is neither equal nor unequal to itself
        return True


def _kind(value: Any) -> str:
    if type(value).__name__ in ("bool", "bool_"):  # NumPy has booleans of its own
        return "bool"
    return "number" if isinstance(value, (Real, Decimal)) else "text"


def _key(value: Any, kind: str) -> str:
    """A category as text, which is the same for 1 and 1.0."""
    if kind != "number":
        return str(value)
    is_whole = isinstance(value, Integral) or (math.isfinite(value) and value == int(value))
    return str(int(value)) if is_whole else repr(float(value))


def _score_and_pd(bins: list[dict[str, Any]]) -> tuple[float, float]:
    total, log_odds = BASE_POINTS, INTERCEPT
    for found in bins:  # sum() would round differently in different versions of Python
        total += found["points"]
        log_odds += found["effect"]
    if ROUNDS_SCORE:  # halves go away from zero
        total = math.copysign(math.ceil(math.floor(abs(total) * 2) / 2), total) + 0.0
    try:
        return total, 1 / (1 + math.exp(log_odds))
    except OverflowError:
        return total, 0.0


def _grade(total: float) -> str:
    reached = (
        name for name, worst in GRADES if (total >= worst if HIGHER_IS_SAFER else total <= worst)
    )
    return next(reached)


def _reasons(bins: list[dict[str, Any]]) -> list[tuple[str, str, float]]:
    """Each reason that cost points, with its costliest bin and its cost, the costliest first."""
    lost = dict.fromkeys(REASONS, 0.0)
    for found in bins:
        lost[found["reason"]] += found["lost"]
    labels: dict[str, str] = {}
    for found in sorted(bins, key=lambda found: -found["lost"]):
        labels.setdefault(found["reason"], found["label"])
    ranked = sorted(REASONS, key=lambda reason: -lost[reason])
    return [(reason, labels[reason], lost[reason]) for reason in ranked if lost[reason] > 0]
