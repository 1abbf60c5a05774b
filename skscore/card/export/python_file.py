"""A card as one Python file: its numbers, set into the code of `standalone`."""

import inspect
import math
from typing import Any

from skscore._core.expressions.formula import Formula
from skscore._core.expressions.syntax import Node
from skscore._core.frames.columns import PADDING, Floats
from skscore.card.export import standalone
from skscore.card.export.source import Export
from skscore.card.reasons import FeatureReasons, features_by_reason
from skscore.card.term import Term

_WIDTH = 100
_HEAD = '''"""A credit scorecard, written by skscore. It needs only the standard library.

Call score() with one applicant, as a dict by column. To change the card, export it again.
"""

'''
_ABOUT_FEATURES = """\
Each feature sends a value to one of its "bins", which are counted from 0:
- a missing value to "gaps";
- a number to its "exact" bin if it has one (special codes, and cuts as float32 stores them),
  and otherwise to the bin that counts the "cuts" that it reaches;
- a category to its bin in "categories", or failing that, without its padding, in "unpadded";
- a value that is unseen, or outside "valid_range", to "others".
A bin's "effect" is its share of the log-odds of good, and "lost" what it costs as a reason.
A derived feature's value is not a column's, but is worked out by the "steps" of its "formula"."""


def to_python(export: Export) -> str:
    card, grades = export.card, []
    if card.grades is not None:
        bands = card.grade_bands
        last = -math.inf if bands.higher_is_safer else math.inf
        grades = list(zip(bands.names, (*bands.worst_scores, last), strict=True))
    parts = zip(card.terms, card.points, export.reasons, strict=True)
    features = [_feature(*part, worded=export.n_reasons > 0) for part in parts]
    sections: dict[str, dict[str, Any]] = {
        "A score is the base points plus those of each feature.": {
            "BASE_POINTS": card.base,
            "SHOWS_BASE_POINTS": card.has_base_row,
            "ROUNDS_SCORE": card.rounding == "score",
            "HIGHER_IS_SAFER": card.slope > 0,
            "GIVES_PDS": card.has_pds,
        },
        "The log-odds of good are this plus the effect of each feature.": {
            "INTERCEPT": card.intercept
        },
        "Each grade with its riskiest score, the best first.": {"GRADES": grades},
        "Of reasons that cost the same, the earlier comes first.": {
            "REASONS": list(features_by_reason(export.reasons)) if export.n_reasons else [],
            "N_REASONS": export.n_reasons,
        },
        "What starts the name of each result.": {"PREFIX": export.prefix},
        "What may stand around a category.": {"PADDING": PADDING},
        _ABOUT_FEATURES: {"FEATURES": features},
    }
    source = inspect.getsource(standalone)
    imports = source[source.index("from __future__") : source.index("# The card starts here.")]
    code = source.partition("# The card ends here.\n")[2]
    return _HEAD + imports + "\n".join(_section(*item) for item in sections.items()) + code


def _feature(term: Term, points: Floats, reasons: FeatureReasons, worded: bool) -> dict[str, Any]:
    bins = term.bins
    rule: dict[str, Any]
    if bins.is_numeric:
        found = bins.comparison
        rule = {"valid_range": (found.low, found.high), "cuts": found.cuts, "exact": found.exact}
    else:
        rule = {
            "valid_range": bins.valid_range,
            "categories": bins.slot_of_key,
            "unpadded": bins.slot_of_unpadded,
        }
    slots = [
        {"label": label, "points": points[k], "effect": term.effects[k]}
        | ({"reason": reasons.texts[k], "lost": reasons.lost[k]} if worded else {})
        for k, label in enumerate(term.labels)
    ]
    return {
        "name": term.name,
        "column": term.column,
        **({} if bins.formula is None else _formula(bins.formula)),
        "holds": bins.value_type,
        **rule,
        "gaps": bins.slot_of_gaps,
        "others": bins.slot_of_others,
        "refuses_unknown": term.strict,
        "bins": slots,
    }


def _formula(formula: Formula) -> dict[str, Any]:
    def steps(node: Node) -> list[Any]:
        value = [] if node.value is None else [node.value]
        return [node.operator, *map(steps, node.operands), *value]

    inputs = {
        each.name: {"holds": each.value_type, "codes": each.codes, "valid_range": each.valid_range}
        for each in formula.inputs
    }
    return {"formula": formula.text, "steps": steps(formula.tree), "inputs": inputs}


def _section(comment: str, constants: dict[str, Any]) -> str:
    lines = [f"# {line}" for line in comment.splitlines()]
    lines += [f"{name} = {_literal(value, 0, len(name) + 3)}" for name, value in constants.items()]
    return "\n".join(lines) + "\n"


def _literal(value: Any, indent: int, taken: int) -> str:
    """On one line if it fits after the `taken` characters, and otherwise an item to a line."""
    if not isinstance(value, dict | list | tuple):
        return _scalar(value)
    if isinstance(value, dict):
        (start, end), items = "{}", [(f"{_scalar(key)}: ", item) for key, item in value.items()]
    else:
        (start, end), items = "[]", [("", item) for item in value]
    inner = indent + 4
    texts = [key + _literal(item, inner, inner + len(key)) for key, item in items]
    line = start + ", ".join(texts) + end
    if taken + len(line) < _WIDTH and "\n" not in line:
        return line
    return start + "".join(f"\n{' ' * inner}{text}," for text in texts) + f"\n{' ' * indent}{end}"


def _scalar(value: Any) -> str:
    if isinstance(value, str):
        # In ASCII, the file means the same in whatever encoding it is saved.
        text = ascii(str(value))
        return text if '"' in value or "'" in value else f'"{text[1:-1]}"'
    if isinstance(value, float):
        if math.isinf(value):
            return "math.inf" if value > 0 else "-math.inf"
        return "None" if math.isnan(value) else repr(float(value))
    return str(value)
