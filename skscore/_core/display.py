"""Tables and findings as people read them: in a terminal, in a notebook and in a report."""

import math
from collections.abc import Iterable, Mapping
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from skscore._core.findings import Finding
from skscore._core.frames.threads import GLOBAL_SETTINGS

# Two formats that a format string cannot express. A cut-off is printed with all its digits, since
# rounding could move it past a score that many applicants share.
EXACT, P_VALUE = "exact", "p-value"
# Below this, one minus a probability is lost in the precision of a float.
SMALLEST_P_VALUE = 1e-15

_SHARES = (
    *("share", "reference_share", "new_share", "pct_obs", "approval_rate"),
    *("bad_rate", "default_rate", "observed_rate", "predicted_rate", "expected_rate"),
    *("observed", "predicted", "observed_payoff", "predicted_payoff", "coverage", "rmse"),
    *("pd", "mean_pd", "upper_pd", "prob_default", "sensitivity", "false_alarm"),
    *("cumulative_share", "cumulative_goods", "cumulative_bads", "bad_rate_of_approved"),
)
_COUNTS = (
    *("count", "defaults", "good", "goods", "bad", "bads", "approved", "at_risk", "with_outcome"),
    *("expected_defaults", "expected_bads", "critical_defaults"),
)
_TWO_DECIMALS = (
    *("points", "points_shift", "min_points", "max_points", "score", "mean_score", "odds"),
    *("deviance", "chi2", "vif", "lift", "profit", "amount", "bad_amount", "exposure", "ecl"),
)
_P_VALUES = ("p_value", "delong_p_value", "binomial", "jeffreys", "hosmer_lemeshow")
_CUTOFFS = ("cutoff", "worst_score", "ks_score")
_FORMATS = (
    dict.fromkeys(_SHARES, "{:.2%}")
    | dict.fromkeys(_TWO_DECIMALS, "{:,.2f}")
    | dict.fromkeys(_P_VALUES, P_VALUE)
    | dict.fromkeys(_CUTOFFS, EXACT)
    | {"z": "{:.3g}"}
)

_MOST_ROWS = 60
_USUAL_DIGITS, _TYPED_DIGITS, _ALL_DIGITS = 5, 8, 17


def shortest_cutoff(cutoff: float, scores: Any, at_or_above: bool) -> float:
    """The cut-off with as few digits as still let the same `scores` pass.

    A score passes if it is at or above the cut-off, or else at or below it. The cut-off is rounded
    to its lenient side, so that the scores on it still pass, and keeps the digits that it needs to
    stay clear of the nearest score that fails. A number that could have been typed is kept.
    """
    cutoff = float(cutoff)
    if not math.isfinite(cutoff) or float(f"{cutoff:.{_TYPED_DIGITS}g}") == cutoff:
        return cutoff
    sign, rounding = (1, ROUND_FLOOR) if at_or_above else (-1, ROUND_CEILING)
    merits = sign * np.asarray(scores, dtype=np.float64)
    best_that_fails = merits[merits < sign * cutoff].max(initial=-np.inf)
    for digits in range(_USUAL_DIGITS, _ALL_DIGITS):
        short = float(Context(digits, rounding).create_decimal(repr(cutoff)))
        if sign * short > best_that_fails:
            return short
    return cutoff


def ks_score_text(score: float, riskiest_first: Any) -> str:
    """The score where KS peaks, as a short number at which the same rows are rejected."""
    scores = np.asarray(riskiest_first)
    return text_of(shortest_cutoff(score, scores, at_or_above=scores[0] > scores[-1]), EXACT)


def is_numeric(column: pd.Series) -> bool:
    return column.dtype.kind in "iuf"


def text_of(value: Any, form: str) -> str:
    """One value by a format string, `EXACT` or `P_VALUE`; a missing one is "n/a"."""
    if pd.isna(value):
        return "n/a"
    if form == EXACT:
        return repr(float(value)).removesuffix(".0")
    if form == P_VALUE:
        return f"<{SMALLEST_P_VALUE:g}" if value < SMALLEST_P_VALUE else f"{value:.3g}"
    return form.format(value)


def texts_of(column: pd.Series, name: Any, formats: Mapping[str, str] | None = None) -> list[str]:
    """Each value as text. `formats` overrules the usual ones."""
    if column.dtype.kind == "b":
        return ["n/a" if pd.isna(value) else "yes" if value else "no" for value in column]
    form = format_of(column, name, formats or {}) if is_numeric(column) else "{}"
    return [text_of(value, form) for value in column]


def format_of(column: pd.Series, name: Any, formats: Mapping[str, str]) -> str:
    """The format of a column of numbers, by its name or else by its values."""
    if name in formats:
        return formats[name]
    if name in _FORMATS:
        return _FORMATS[name]
    if (column.dropna() % 1 == 0).all():
        return "{:,.0f}"
    if name in _COUNTS and column.max() >= 10:
        return "{:,.0f}" if column.max() >= 1000 else "{:,.1f}"
    return "{:,.4f}"


def notebook_view(tables: Mapping[str, pd.DataFrame], findings: Iterable[Finding] = ()) -> str:
    """Each table under its title, and then the findings."""
    parts = [f"<p><b>{escape(title)}</b></p>\n{_table(table)}" for title, table in tables.items()]
    if items := [f"<li>{escape(finding.text)}</li>" for finding in findings]:
        parts.append(f"<p><b>Findings</b></p>\n<ul>{''.join(items)}</ul>")
    # The classes keep Jupyter from reading text between dollar signs as mathematics.
    return '<div class="tex2jax_ignore mathjax_ignore">' + "\n".join(parts) + "</div>"


def _table(table: pd.DataFrame) -> str:
    if list(table) == ["value"]:  # figures of several kinds, which the index names
        texts = [[texts_of(table["value"][[name]], name)[0] for name in table.index]]
    else:
        texts = [texts_of(table.iloc[:, k], name) for k, name in enumerate(table)]
    index = _with_exact_cutoffs(table).index
    shown = pd.DataFrame(dict(enumerate(texts)), index).set_axis(table.columns, axis=1)
    with GLOBAL_SETTINGS, pd.option_context("display.max_colwidth", None):
        return str(shown.to_html(escape=True, border=0, max_rows=_MOST_ROWS))


class Printable:
    """A result that shows its main tables, in a terminal or a notebook."""

    def _sections(self) -> dict[str, pd.DataFrame]:
        raise NotImplementedError

    def __repr__(self) -> str:
        return "\n\n".join(
            f"{title}\n{_with_exact_cutoffs(table).to_string(max_rows=30, float_format=_number)}"
            for title, table in self._sections().items()
        )

    def _repr_html_(self) -> str:
        return notebook_view(self._sections(), getattr(self, "findings", ()))


def _with_exact_cutoffs(table: pd.DataFrame) -> pd.DataFrame:
    """Cut-offs in the index as text, which pandas then cannot round."""
    if table.index.name not in _CUTOFFS:
        return table
    return table.rename(index=lambda cutoff: text_of(cutoff, EXACT))


def _number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1e4 else f"{value:.5g}"
