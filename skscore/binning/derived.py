"""The `derived` parameter: features that a formula makes from the columns of X."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from skscore._core.expressions.formula import Formula, Input
from skscore._core.frames.columns import PADDING, Precision, level_key, value_type_of
from skscore._core.frames.table import Table
from skscore._core.messages import flag_name
from skscore.binning.comparison import Comparison


def feature_names(columns: Iterable[str], derived: Any) -> list[str]:
    """All that a parameter may name: the columns of X, and then the derived features."""
    return list(dict.fromkeys([*columns, *_checked(derived)]))


def read_formulas(derived: Any, schema: Table) -> dict[str, Formula]:
    """By name, checked against the columns of X. Their inputs have no codes or ranges yet."""
    formulas = {}
    for name, text in _checked(derived).items():
        called = f"The formula of {name!r}"
        if name in schema.names:
            raise ValueError(
                f"{flag_name('derived')} makes {name!r}, but X has a column of that name. Drop "
                f"the column, or give the formula another name."
            )
        formulas[name] = Formula.on(schema, text, called, not_columns=derived)
    return formulas


def with_limits(
    column: Input, codes: Sequence[Any], valid_range: tuple[float, float], precision: Precision
) -> Input:
    """The input, for which the column's special codes and values out of range are missing."""
    if column.value_type == "text":
        texts = (level_key(code).strip(PADDING) for code in codes)
        return replace(column, codes=tuple(dict.fromkeys(texts)))
    numbers = [float(code) for code in codes if value_type_of(code) != "text"]
    # As for the column's own bins, storage as float32 must not hide a code or move a limit.
    valid, invalid = 0, 1
    nominal = Comparison((), *valid_range, dict.fromkeys(numbers, invalid), invalid)
    rule = nominal.for_training_in(precision)
    ends = [rule.low, rule.high, *(twin for twin, slot in rule.exact.items() if slot == valid)]
    return replace(
        column,
        codes=tuple(code for code, slot in rule.exact.items() if slot == invalid),
        valid_range=(min(ends), max(ends)),
    )


def _checked(derived: Any) -> Mapping[str, Any]:
    if derived is None:
        return {}
    if not isinstance(derived, Mapping) or not all(isinstance(n, str) and n for n in derived):
        raise TypeError(
            f"derived={derived!r} must be a dict from a name to a formula, as in "
            f"{{'ltv': 'amount / value'}}."
        )
    return derived
