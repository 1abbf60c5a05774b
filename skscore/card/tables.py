"""A card as tables of points and of grades, also in HTML for a notebook."""

import math
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from skscore._core.display import texts_of
from skscore.card.importing.labels import exact_labels
from skscore.card.record import BASE_POINTS, CardRecord

_DETAILS = ["label", "share", "bad_rate", "woe"]

_TEXT = 'style="text-align: left; vertical-align: top; overflow-wrap: anywhere"'
_NUMBER = 'style="text-align: right; white-space: nowrap"'


def points_table(card: CardRecord, *, unknown: bool = False, details: bool = False) -> pd.DataFrame:
    """`feature`, `bin` and `points`; `fitted_points`, if any were set by hand; and any details."""
    rows: list[tuple[Any, ...]] = []
    if card.has_base_row:
        rows.append((BASE_POINTS, "", card.base, card.base, "", math.nan, math.nan, math.nan))
    for term, points in zip(card.terms, card.points, strict=True):
        fitted, sizes = card.points_of(term.as_fitted()), term.counts.sum(axis=1)
        with np.errstate(invalid="ignore"):  # an empty bin has no bad rate
            shares, bad_rates = sizes / sizes.sum(), term.counts[:, 1] / sizes
        woe = np.full(term.n_slots, np.nan)
        if not card.imported:
            woe[: term.n_bins] = term.woe[: term.n_bins]
        by_slot = term.labels, points, fitted, term.plain_labels, shares, bad_rates, woe
        n_shown = term.n_reachable if unknown else term.n_bins
        rows += [(term.name, *row) for row in zip(*by_slot, strict=True)][:n_shown]
    table = pd.DataFrame(rows, columns=["feature", "bin", "points", "fitted_points", *_DETAILS])
    if not any(term.edits for term in card.terms):
        table = table.drop(columns="fitted_points")
    return _with_exact_bins(card, table, unknown) if details else table.drop(columns=_DETAILS)


def table_to_import(card: CardRecord) -> pd.DataFrame:
    """All that `from_table` needs to give the same scores."""
    return _with_exact_bins(card, points_table(card, unknown=True), unknown=True)


def exact_bins(card: CardRecord, unknown: bool) -> list[str]:
    """For each row of the table, a label that reads back as just what the bin holds."""
    labels = [""] if card.has_base_row else []
    for term in card.terms:
        labels += exact_labels(term.bins)[: term.n_reachable if unknown else term.n_bins]
    return labels


def _with_exact_bins(card: CardRecord, table: pd.DataFrame, unknown: bool) -> pd.DataFrame:
    exact = exact_bins(card, unknown)
    return table if exact == table["bin"].tolist() else table.assign(exact_bin=exact)


def changes_table(card: CardRecord) -> pd.DataFrame:
    """The edits of the model in the order made, and then the points that were set by hand."""
    rows: list[tuple[Any, ...]] = [
        (edit.feature, edit.change, "", edit.before, edit.after, edit.reason)
        for edit in card.changes
    ]
    for term, points in zip(card.terms, card.points, strict=True):
        fitted, reasons = card.points_of(term.as_fitted()), dict(term.edit_reasons)
        for slot, _ in term.edits:
            before, after = float(fitted[slot]), float(points[slot])
            label = term.labels[slot]
            rows.append((term.name, "points", label, before, after, reasons.get(slot, "")))
    return pd.DataFrame(rows, columns=["feature", "change", "bin", "before", "after", "reason"])


def grades_table(card: CardRecord) -> pd.DataFrame:
    """`grade`, `worst_score`, `upper_pd` and, if the scale has them, the grades' own `pd`."""
    bands = card.grade_bands
    assert card.grades is not None
    beyond_all = -math.inf if bands.higher_is_safer else math.inf
    table = pd.DataFrame({"grade": bands.names, "worst_score": [*bands.worst_scores, beyond_all]})
    table["upper_pd"] = card.grades.upper_pd
    return table if card.grades.pd is None else table.assign(pd=card.grades.pd)


def titled(card: CardRecord, name: str) -> str:
    """A feature's name for people, with its formula if it has one."""
    return f"{name} = {card.formulas[name]}" if name in card.formulas else name


def card_html(card: CardRecord) -> str:
    rows = []
    for feature, group in points_table(card, unknown=True).groupby("feature", sort=False):
        title = escape(titled(card, str(feature)))
        heading = f'<th scope="rowgroup" rowspan="{len(group)}" {_TEXT}>{title}</th>'
        for label, points in zip(group["bin"], group["points"], strict=True):
            shown = "no score" if math.isnan(points) else f"{points:.{card.decimals}f}"
            cells = f"<td {_TEXT}>{escape(label)}</td><td {_NUMBER}>{shown}</td>"
            rows.append(f"<tr>{heading}{cells}</tr>")
            heading = ""
    lowest, highest = card.score_range
    safer = "higher" if card.slope > 0 else "lower"
    return "\n".join(
        [
            # The classes keep Jupyter from reading text between dollar signs as mathematics.
            '<table class="tex2jax_ignore mathjax_ignore">',
            f"<caption>Scores from {lowest:g} to {highest:g}; {safer} is safer</caption>",
            f"<thead><tr><th {_TEXT}>feature</th><th {_TEXT}>bin</th>"
            f"<th {_NUMBER}>points</th></tr></thead>",
            "<tbody>",
            *rows,
            "</tbody></table>",
            *([] if card.grades is None else [_grades_html(card)]),
        ]
    )


def _grades_html(card: CardRecord) -> str:
    table, classes = grades_table(card), ["tex2jax_ignore", "mathjax_ignore"]
    # A rounded bound would put the scores next to it in another grade.
    table["worst_score"] = texts_of(table["worst_score"], "worst_score")
    return str(table.to_html(index=False, border=0, classes=classes, float_format="{:g}".format))
