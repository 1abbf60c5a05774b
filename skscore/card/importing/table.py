"""A whole table of points as the record of a card."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from skscore._core.findings import note
from skscore._core.frames.table import Features
from skscore._core.messages import listing
from skscore.card.importing.features import Style, read_feature
from skscore.card.importing.labels import Span, read_spans
from skscore.card.importing.numbers import decimal_mark, has_two_readings
from skscore.card.importing.rows import Row, read_rows
from skscore.card.record import CardRecord
from skscore.card.scaling import Scaling, WorstBest, check_scale_parameters
from skscore.card.term import stored

# The first bin of a feature, as we, MATLAB and scorecardpy print it, and as optbinning does.
_PRINTED = re.compile(r"\[-inf, ?[^,]+[)\]]|\(-inf, -?\d+\.\d+\)", re.IGNORECASE)


def record_of_table(
    frame: pd.DataFrame,
    scaling: Scaling | None,
    unit: str = "row",
    mark: str | None = None,
    has_commas: bool = False,
) -> CardRecord:
    """The index numbers the rows, as so many of `unit`. `mark` is any decimal mark that the
    user gave, and `has_commas` says that the file wrote its points with decimal commas.
    """
    check_scale_parameters(scaling, None, False)
    if isinstance(scaling, WorstBest):
        raise ValueError(
            "WorstBest gives the range of the scores, but not the odds that they stand for. Use "
            "PointsOddsPDO or ShiftSlope, or leave the scaling out and calibrate the card."
        )
    rows = _without_unnamed_codes(read_rows(frame, unit))
    base = _base_points([row for row in rows if row.is_base])
    by_feature: dict[str, list[Row]] = {}
    for row in rows:
        if not row.is_base:
            by_feature.setdefault(row.feature, []).append(row)
    if not by_feature:
        raise ValueError("The table has no rows of feature, bin and points.")
    _refuse_two_spellings(by_feature)
    mark = mark or _mark_of_labels(rows, has_commas)
    style = Style(any(_PRINTED.match(row.label) for row in rows), mark)
    card = CardRecord(
        tuple(read_feature(own, style) for own in by_feature.values()),
        base or 0.0,
        (0, 1),
        1,
        Features(tuple(by_feature), True),
        rounding=None if any(row.points % 1 > 0 for row in rows) else "points",
        base_points=base is not None,
        imported=True,
        has_pds=False,
    )
    return card if scaling is None else _in_log_odds(card, scaling)


def _in_log_odds(card: CardRecord, scaling: Scaling) -> CardRecord:
    """Score = shift + slope * log-odds, solved for the log-odds. The intercept takes the shift."""
    shift, slope = scaling.__skscore_line__(math.nan, math.nan)
    terms = tuple(replace(t, effects=stored(t.effect_array() / slope)) for t in card.terms)
    intercept = (card.intercept - shift) / slope
    return replace(card, terms=terms, intercept=intercept, scaling=scaling, has_pds=True)


def _base_points(rows: Sequence[Row]) -> float | None:
    if len(rows) > 1:
        raise ValueError(f"Both {rows[0]} and {rows[1]} give base points. Keep one.")
    if rows and math.isnan(rows[0].points):
        raise ValueError(f"The base points in {rows[0]} are empty.")
    return rows[0].points if rows else None


def _without_unnamed_codes(rows: list[Row]) -> list[Row]:
    """optbinning gives every feature a row Special, whether or not the model has such codes."""
    special = [row for row in rows if row.label == "Special"]
    with_missing = {row.feature for row in rows if row.label == "Missing"}
    features = {row.feature for row in rows if not row.is_base}
    if not special or not features == with_missing == {row.feature for row in special}:
        return rows
    note(
        "reading",
        f"The {len(special)} row(s) called Special were left out, as they do not list their codes. "
        f"If the model had special codes, write them in place of that word, as in -9, -8.",
    )
    return [row for row in rows if row.label != "Special"]


def _refuse_two_spellings(by_feature: dict[str, list[Row]]) -> None:
    """Half of a feature's bins would otherwise be looked for in a column that does not exist."""
    first: dict[str, Row] = {}
    for name, (row, *_) in by_feature.items():
        earlier = first.setdefault(name.casefold(), row)
        if earlier is not row and min(len(by_feature[n]) for n in (name, earlier.feature)) == 1:
            raise ValueError(
                f"{earlier.place.capitalize()} and {row.place} spell a feature in two ways: "
                f"{listing([earlier.feature, name])}."
            )


def _mark_of_labels(rows: Sequence[Row], has_commas: bool) -> str | None:
    ends = [
        (row, span, end)
        for row in rows
        for span in read_spans(row.label, row.feature) or ()
        if isinstance(span, Span) and not span.is_number
        for end in (span.low, span.high)
        if end
    ]
    mark = decimal_mark(end for *_, end in ends)
    if mark or not has_commas:
        return mark
    # A spreadsheet saves the points in its own language, but leaves the labels as they were typed.
    for row, span, end in ends:
        if has_two_readings(end) and ("," in end or span.brackets):
            raise ValueError(
                f"In {row.feature!r}, {row} has two readings, since the points have decimal "
                f"commas. Write {end} without its mark if that divides thousands, and otherwise "
                f"with one more 0."
            )
    return ","
