"""What the training rows show of the columns that formulas read."""

import operator
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from skscore._core.expressions.formula import Input
from skscore._core.findings import collecting, note
from skscore._core.frames.columns import Levels
from skscore._core.frames.partitions import Partitions
from skscore._core.frames.table import Table
from skscore._core.messages import listing, suggestion
from skscore._core.target import Rows
from skscore._core.weights import Weighting
from skscore.binning.bins import Bins, Special
from skscore.binning.rules import Rules
from skscore.binning.side_effects import note_rows_out_of_range


def rules_of_excluded_inputs(all_rules: Sequence[Rules]) -> list[Rules]:
    """Rules to count the numbers that a formula reads, where they are no feature themselves."""
    features, found = {rules.name for rules in all_rules}, {}
    for rules in all_rules:
        for column in rules.formula.inputs if rules.formula else ():
            if column.name not in features and column.value_type == "number":
                found[column.name] = replace(
                    rules,
                    name=column.name,
                    formula=None,
                    fixed_cuts=None,
                    fixed_groups=None,
                    as_levels=False,
                    pool=(),
                    specials=(Special("codes", column.codes),) if column.codes else (),
                    valid_range=column.valid_range,
                    specials_by_name=False,
                    unknown_apart=True,
                )
    return list(found.values())


def note_input_out_of_range(bins: Bins, all_rules: Sequence[Rules], weighting: Weighting) -> None:
    """By the test for a feature, though here the rows do get a bin: that of missing values."""
    with collecting() as found:
        note_rows_out_of_range(bins, weighting)
    readers = [r.name for r in all_rules if r.formula and bins.name in r.formula.columns]
    for finding in found:
        note(
            finding.kind,
            f"{bins.sizes[-1] / bins.sizes.sum():.1%} of the rows have a value of {bins.name!r} "
            f"outside valid_range, which counts as missing in the formula of {listing(readers)}. "
            f"Check the range and its units.",
            [bins.name, *readers],
        )


def note_unmatched_texts(rows: Partitions[Rows], all_rules: Sequence[Rules]) -> None:
    """Warn of quoted text that no training row has, since it is probably misspelt."""
    quoted = dict.fromkeys(
        (rules.name, rules.formula.input_of(node.operands[0]), text)
        for rules in all_rules
        if rules.formula
        for node in rules.formula.tree.walk()
        if node.operator == "text in"
        for text in sorted(node.value)
    )
    if not quoted:
        return
    inputs = {column for _, column, _ in quoted}
    held: set[tuple[str, str]] = rows.reduce(partial(_texts_held, inputs), operator.or_)
    for name, column, text in quoted:
        if (column.name, text) not in held:
            advice = suggestion(text, sorted(key for of, key in held if of == column.name))
            if text in column.codes:
                advice = "It is a special code, which a formula takes as missing: use .isna()."
            note(
                "categories",
                f"The formula of {name!r} compares {column.name!r} with {text!r}, which matches no "
                f"training row. {advice}".strip(),
                [name, column.name],
            )


def _texts_held(inputs: set[Input], rows: Rows) -> set[tuple[str, str]]:
    table, held = Table(rows.X), set()
    for each in inputs:
        column = table.column(each.name, as_levels=True)
        assert isinstance(column, Levels)
        for key, n_rows in zip(column.keys, column.rows_by_level(), strict=False):
            if n_rows and (text := each.text_of(key)) is not None:
                held.add((each.name, text))
    return held
