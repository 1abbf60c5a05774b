"""Tables and findings as people read them: in a terminal, in a notebook and in a report."""

from collections.abc import Iterable, Mapping
from html import escape
from typing import Any

import pandas as pd

from skscore._core.findings import Finding
from skscore._core.frames.threads import GLOBAL_SETTINGS

_SHARES = (
    *("share", "reference_share", "new_share", "pct_obs", "approval_rate"),
    *("bad_rate", "default_rate", "observed_rate", "predicted_rate", "expected_rate"),
    *("observed", "predicted", "observed_payoff", "predicted_payoff", "coverage", "rmse"),
    *("pd", "mean_pd", "upper_pd", "prob_default", "sensitivity", "false_alarm"),
)
_COUNTS = (
    *("count", "defaults", "good", "bad", "bads", "approved", "at_risk", "with_outcome"),
    *("expected_defaults", "expected_bads", "critical_defaults"),
)
_TWO_DECIMALS = (
    *("points", "points_shift", "min_points", "max_points", "score", "mean_score"),
    *("deviance", "chi2", "vif", "lift", "profit", "amount", "bad_amount", "exposure", "ecl"),
)
_FORMATS = (
    dict.fromkeys(_SHARES, "{:.2%}")
    | dict.fromkeys(_TWO_DECIMALS, "{:,.2f}")
    | dict.fromkeys(
        ("p_value", "delong_p_value", "binomial", "jeffreys", "hosmer_lemeshow", "z"), "{:.3g}"
    )
    | dict.fromkeys(("cutoff", "worst_score", "ks_score"), "{:.6g}")
)

_MOST_ROWS = 60


def is_numeric(column: pd.Series) -> bool:
    return column.dtype.kind in "iuf"


def texts_of(column: pd.Series, name: Any, formats: Mapping[str, str] | None = None) -> list[str]:
    """Each value as text, and a gap as "n/a". `formats` overrules the usual ones."""
    if column.dtype.kind == "b":
        return ["n/a" if pd.isna(value) else "yes" if value else "no" for value in column]
    form = _format(column, name, formats or {}) if is_numeric(column) else "{}"
    return ["n/a" if pd.isna(value) else form.format(value) for value in column]


def _format(column: pd.Series, name: Any, formats: Mapping[str, str]) -> str:
    if name in formats or name in _FORMATS:
        return formats.get(name) or _FORMATS[name]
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
    shown = pd.DataFrame(dict(enumerate(texts)), table.index).set_axis(table.columns, axis=1)
    with GLOBAL_SETTINGS, pd.option_context("display.max_colwidth", None):
        return str(shown.to_html(escape=True, border=0, max_rows=_MOST_ROWS))


class Printable:
    """A result that shows its main tables, in a terminal or a notebook."""

    def _sections(self) -> dict[str, pd.DataFrame]:
        raise NotImplementedError

    def __repr__(self) -> str:
        return "\n\n".join(
            f"{title}\n{table.to_string(max_rows=30, float_format=_number)}"
            for title, table in self._sections().items()
        )

    def _repr_html_(self) -> str:
        return notebook_view(self._sections(), getattr(self, "findings", ()))


def _number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1e4 else f"{value:.5g}"
