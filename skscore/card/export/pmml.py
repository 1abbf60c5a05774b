"""A card as a PMML 4.4 Scorecard."""

import math
import sys
from collections.abc import Sequence
from typing import Any
from xml.etree.ElementTree import Element, indent, tostring

from skscore._core.frames.columns import Floats, ValueType
from skscore.binning.bins import Bins
from skscore.card.branches import EXACT_INTEGERS, Branch, unpadded_branches
from skscore.card.export.pmml_elements import (
    DOUBLE,
    SPELLINGS,
    TEXT,
    add_up,
    any_of,
    apply,
    constant,
    derived,
    element,
    field,
    holds,
    look_up,
    text_of,
    unpadded,
)
from skscore.card.export.pmml_formulas import formula_fields
from skscore.card.export.source import Export
from skscore.card.reasons import FeatureReasons, features_by_reason
from skscore.card.record import CardRecord, GradeBands
from skscore.card.term import Term

_OPERATORS = {"in": "equal", "<": "lessThan", "<=": "lessOrEqual"}
_LONGEST_CHAIN = 32
# Evaluators disagree on how infinity is spelt, so it is tested for without being named.
_WITHOUT_INFINITY = {
    ("in", math.inf): ("greaterThan", sys.float_info.max),
    ("in", -math.inf): ("lessThan", -sys.float_info.max),
    ("<", math.inf): ("lessOrEqual", sys.float_info.max),
    ("<=", math.inf): ("isNotMissing", None),
    ("<=", -math.inf): ("lessThan", -sys.float_info.max),
}

# An operator and its operand, under the name that predicates and functions share.
_Comparison = tuple[str, Any]
# A branch, with the field that it tests.
_Test = tuple[str, Branch]


def to_pmml(export: Export, against: str) -> str:
    card = export.card
    n_reasons = min(export.n_reasons, len(card.terms))
    reasons = [f"reason_{rank}" for rank in range(1, n_reasons + 1)]
    outputs = ["score", *(["pd"] if card.has_pds else []), *(["grade"] if card.grades else [])]
    outputs += reasons
    results = [export.prefix + name for name in outputs]
    for name in set(results) & set(card.columns):
        raise ValueError(
            f"The feature {name!r} has the name of a result. Give the results a prefix, such as "
            f"'card_'."
        )
    own = "skscore_"  # starts the names of working fields
    while any(name.startswith(own) for name in (*card.columns, *results)):
        own += "_"
    working = [item for term in card.terms for item in _term_fields(term, own)]
    working += _reason_fields(export, n_reasons, own) if n_reasons else []
    best = "max" if card.slope > 0 else "min"
    model = element(
        "Scorecard",
        element(
            "MiningSchema",
            *(element("MiningField", name=name) for name in card.columns),
            element("MiningField", name=f"{own}target", usageType="target"),
        ),
        _output(export, results, own),
        element("LocalTransformations", *working),
        _characteristics(card, export.reasons, own),
        functionName="regression",
        initialScore=card.base,
        useReasonCodes=bool(n_reasons),
        reasonCodeAlgorithm="pointsBelow" if card.slope > 0 else "pointsAbove",
        baselineMethod=best if against == "best" else "mean",
    )
    fields = [_data_field(name, value_type) for name, value_type in card.column_types.items()]
    fields.append(element("DataField", name=f"{own}target", **DOUBLE))
    root = element(
        "PMML",
        element("Header", element("Application", name="skscore")),
        element("DataDictionary", *fields, numberOfFields=len(fields)),
        model,
        xmlns="http://www.dmg.org/PMML-4_4",
        version="4.4",
    )
    indent(root)
    body = tostring(root, "unicode")
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{body}\n'


def _data_field(name: str, value_type: ValueType) -> Element:
    if value_type == "number":
        nan = element("Value", value="NaN", property="missing")
        return element("DataField", nan, name=name, **DOUBLE)
    return element("DataField", name=name, **TEXT)


def _output(export: Export, results: list[str], own: str) -> Element:
    card, total = export.card, f"{own}total"

    def transformed(name: str, expression: Element, kind: dict[str, str] = DOUBLE) -> Element:
        return element("OutputField", expression, name=name, feature="transformedValue", **kind)

    score, *reasons = results
    if card.rounding == "score":
        fields = [
            element(
                "OutputField", name=total, feature="predictedValue", isFinalResult=False, **DOUBLE
            ),
            transformed(score, _round_half_away(total)),
        ]
    else:
        fields = [element("OutputField", name=score, feature="predictedValue", **DOUBLE)]
    effects = [field(f"{own}effect_{name}") for name in card.names]
    log_odds = add_up([constant(card.intercept), *effects])
    if card.has_pds:
        pd = apply("/", 1.0, apply("+", 1.0, apply("exp", log_odds)))
        fields.append(transformed(reasons.pop(0), pd))
    if card.grades is not None:
        fields.append(transformed(reasons.pop(0), _grade(card.grade_bands, score), TEXT))
    texts = list(features_by_reason(export.reasons))
    fields += [
        transformed(name, look_up(f"{own}choice_{rank}", texts, "string"), TEXT)
        for rank, name in enumerate(reasons, 1)
    ]
    return element("Output", *fields)


def _grade(bands: GradeBands, score: str) -> Element:
    """Bands of the score, each closed on its riskier side."""
    worst = (*bands.worst_scores, None)
    found = []
    for name, riskier, safer in zip(bands.names, worst, (None, *worst), strict=False):
        if riskier is not None and riskier == safer:  # rounding has left the grade no score
            continue
        if bands.higher_is_safer:
            ends = {"closure": "closedOpen", "leftMargin": riskier, "rightMargin": safer}
        else:
            ends = {"closure": "openClosed", "leftMargin": safer, "rightMargin": riskier}
        found.append(element("DiscretizeBin", element("Interval", **ends), binValue=name))
    return element("Discretize", *found, field=score, dataType="string")


def _round_half_away(name: str) -> Element:
    """Count whole halves, which is exact. PMML's own round takes -2.5 to -2."""
    halves = apply("floor", apply("*", apply("abs", field(name)), 2.0))
    sign = apply("if", apply("lessOrEqual", field(name), -0.5), -1.0, 1.0)
    return apply("*", sign, apply("ceil", apply("*", halves, 0.5)))


def _characteristics(card: CardRecord, reasons: list[FeatureReasons], own: str) -> Element:
    parts = zip(card.terms, card.points, reasons, strict=True)
    found = [_characteristic(*part, own) for part in parts]
    if not found:  # the schema demands one
        everyone = element("Attribute", element("True"), partialScore=0)
        found.append(element("Characteristic", everyone))
    return element("Characteristics", *found)


def _characteristic(term: Term, points: Floats, reasons: FeatureReasons, own: str) -> Element:
    bins = term.bins

    def attribute(slot: int, predicate: Element) -> Element:
        found = element("Attribute", predicate, reasonCode=reasons.texts[slot])
        if math.isnan(points[slot]):  # the effect is missing here, and so the score will be
            found.append(element("ComplexPartialScore", field(f"{own}effect_{term.name}")))
        else:
            found.set("partialScore", text_of(points[slot]))
        return found

    def predicate(name: str, branch: Branch) -> Element:
        tests = [
            element("SimplePredicate", field=name, operator=operator, value=value)
            for operator, value in _comparisons(bins, branch)
        ]
        if len(tests) == 1:
            return tests[0]
        return element("CompoundPredicate", *tests, booleanOperator="or")

    return element(
        "Characteristic",
        attribute(
            bins.slot_of_gaps,
            element("SimplePredicate", field=_value(term, own), operator="isMissing"),
        ),
        *(attribute(branch.slot, predicate(name, branch)) for name, branch in _tests(term, own)),
        attribute(bins.slot_of_others, element("True")),
        name=term.name,
        baselineScore=reasons.baseline,
    )


def _comparisons(bins: Bins, branch: Branch) -> list[_Comparison]:
    """A value passes the branch if it passes any of these."""
    values = branch.operand if branch.operator == "in" else [branch.operand]
    if bins.value_type == "bool":
        values = [text for value in values for text in SPELLINGS[value]]
    for value in values:
        if isinstance(value, int) and abs(value) >= EXACT_INTEGERS:
            raise ValueError(
                f"{bins.name!r} has the category {value}, too long for PMML's numbers to tell "
                f"from its neighbours. Convert the column to text and fit again."
            )
    operator = _OPERATORS[branch.operator]
    return [_WITHOUT_INFINITY.get((branch.operator, value), (operator, value)) for value in values]


def _value(term: Term, own: str) -> str:
    """The field that the term's bins divide."""
    return term.column if term.formula is None else f"{own}value_{term.name}"


def _tests(term: Term, own: str) -> list[_Test]:
    return [
        *((_value(term, own), branch) for branch in term.conditions()),
        *((f"{own}unpadded_{term.name}", branch) for branch in unpadded_branches(term.bins)),
    ]


def _term_fields(term: Term, own: str) -> list[Element]:
    """The term's slot and effect. The PD needs the effect, as rounded points do not tell it."""
    bins = term.bins

    def passes(some: Sequence[_Test]) -> Element:
        tests = [
            holds(name, operator, value)
            for name, branch in some
            for operator, value in _comparisons(bins, branch)
        ]
        return any_of(tests)

    def first_passed(some: Sequence[_Test]) -> Element:
        if not some:
            return constant(bins.slot_of_others)
        if len(some) <= _LONGEST_CHAIN:
            return apply("if", passes(some[:1]), some[0][1].slot, first_passed(some[1:]))
        early, late = some[: len(some) // 2], some[len(some) // 2 :]
        return apply("if", passes(early), first_passed(early), first_passed(late))

    is_missing, slot = apply("isMissing", field(_value(term, own))), f"{own}slot_{term.name}"
    fields = [
        derived(slot, apply("if", is_missing, bins.slot_of_gaps, first_passed(_tests(term, own)))),
        derived(f"{own}effect_{term.name}", look_up(slot, term.effects, "double")),
    ]
    if unpadded_branches(bins):
        name = f"{own}unpadded_{term.name}"
        fields.insert(0, element("DerivedField", unpadded(bins.name), name=name, **TEXT))
    if bins.formula is not None:
        return [
            *formula_fields(bins.formula, _value(term, own), f"{own}step_{term.name}_"),
            *fields,
        ]
    return fields


def _reason_fields(export: Export, n_reasons: int, own: str) -> list[Element]:
    """For each rank, the position of the costliest reason that is left, or one past the last.

    An evaluator's own ranking is not used: JPMML gives reasons that cost nothing, and pypmml
    orders ties its own way and repeats the last reason.
    """
    reasons = features_by_reason(export.reasons)
    fields: list[Element] = []
    for position, (text, members) in enumerate(reasons.items()):
        # Added in the card's order, so that ties fall as they do in Python.
        for count, k in enumerate(members, 1):
            feature = export.reasons[k]
            pairs = zip(feature.lost.tolist(), feature.texts, strict=True)
            lost = [x if own_text == text and not math.isnan(x) else 0.0 for x, own_text in pairs]
            cost = look_up(f"{own}slot_{export.card.names[k]}", lost, "double")
            if count > 1:
                cost = apply("+", field(fields[-1].attrib["name"]), cost)
            name = f"left_1_{position}" if count == len(members) else f"part_{position}_{count}"
            fields.append(derived(own + name, cost))
    no_score = [apply("isMissing", field(f"{own}effect_{name}")) for name in export.card.names]
    none = len(reasons)
    for rank in range(1, n_reasons + 1):
        most, choice = f"{own}most_{rank}", f"{own}choice_{rank}"
        left = [f"{own}left_{rank}_{position}" for position in range(none)]
        fields.append(derived(most, apply("max", 0.0, *map(field, left))))
        tied = [
            apply("if", apply("equal", field(name), field(most)), position, none)
            for position, name in enumerate(left)
        ]
        nothing = apply("or", apply("lessOrEqual", field(most), 0.0), *no_score)
        fields.append(derived(choice, apply("if", nothing, none, apply("min", none, *tied))))
        for position, name in enumerate(left if rank < n_reasons else ()):
            rest = apply("if", apply("equal", field(choice), position), 0.0, field(name))
            fields.append(derived(f"{own}left_{rank + 1}_{position}", rest))
    return fields
