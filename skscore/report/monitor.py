"""A monitor's result as the summary of a report."""

import os
from functools import partial
from typing import Any

import pandas as pd

from skscore._core.finding_kinds import SEVERITY_OF_READING, SEVERITY_OF_STATUS
from skscore.evaluation.monitoring.judging import FALL_IN_GINI, RATE_OVER_PD
from skscore.evaluation.monitoring.reading import ODD_VALUES
from skscore.report.features import formula_blocks
from skscore.report.page import write_summary
from skscore.report.summary import Block, Concern, Figure, Picture, Section, Summary, Table, Text

_FORMATS = dict.fromkeys((*ODD_VALUES, "unscored"), "{:.2%}")
_FORMATS |= dict.fromkeys(("psi", "critical_value", "accuracy_ratio"), "{:.3f}")
_SEVERITIES = SEVERITY_OF_STATUS | SEVERITY_OF_READING
_PERIOD_COLUMNS = ["count", "mean_score", "mean_pd", "psi", "points_shift", *ODD_VALUES, "unscored"]
_OUTCOME_COLUMNS = ["with_outcome", "default_rate", "expected_rate", "jeffreys", "accuracy_ratio"]
_WIDTH = 8  # of a picture, in inches


def write_monitor_page(result: Any, path: str | os.PathLike[str], title: str) -> None:
    write_summary(_summarise(result, title), path)


def _summarise(result: Any, title: str) -> Summary:
    table = result.table
    sections = [_applicants(result)]
    if len(result.features):
        sections.append(_features(result))
    if "with_outcome" in table and table["with_outcome"].any():
        sections.append(_outcomes(result))
    if len(result.alerts):
        alerts = result.alerts[["period", "text"]].rename(columns={"text": "reason"}).astype(str)
        verdicts = result.alerts["status"].map(_SEVERITIES)
        sections.append(Section("Every alert", [Table(alerts.assign(verdict=verdicts))]))
    figures = [Figure("Last period", str(table["status"].iloc[-1]), str(table.index[-1]))]
    for status in ("alert", "watch"):
        n_periods = (table["status"] == status).sum()
        figures.append(Figure(f"On {status}", str(n_periods), f"of {len(table)} period(s)"))
    subtitle = f"{table['count'].sum():,.0f} rows. {result.basis}"
    rule = (
        "An alert is shown as a failure, and a watch as a warning. Each is beyond chance, and "
        "large: a default rate of {:g} (watch) or {:g} (alert) times the mean PD, a fall in the "
        "Gini of {:g} or {:g}, or a PSI of {:g} or {:g}. They are listed in that order, and "
        "features by the points that they move."
    ).format(*RATE_OVER_PD, *FALL_IN_GINI, *result.limits)
    return Summary(title, subtitle, figures, sections, rule)


def _applicants(result: Any) -> Section:
    blocks: list[Block] = [
        _picture(result, "score", "Volume and mean score by period"),
        _table(result.table[_PERIOD_COLUMNS], result.table["status"]),
    ]
    if result.grades is not None:
        blocks.append(_picture(result, "grades", "Grades by period", 3.4))
    alerts = result.grouped_alerts
    of_score = alerts[(alerts["kind"] == "psi") & alerts["feature"].isna()]
    return Section("Applicants", blocks, [*_concerns(of_score), *map(Concern.of, result.findings)])


def _features(result: Any) -> Section:
    n_features = len(result.features) // len(result.table)
    latest = result.features[-n_features:].droplevel(0).sort_values("psi", ascending=False)
    height = 2.1 + 0.24 * n_features
    blocks: list[Block] = [
        _picture(result, "psi", "PSI by period and feature", height),
        _picture(result, "points", "Change in mean points by period and feature", height),
        Text(f"In {result.table.index[-1]}:"),
        _table(latest, latest["reading"]),
        *formula_blocks(result.derived),
    ]
    alerts = result.grouped_alerts
    return Section("Features", blocks, _concerns(alerts[alerts["feature"].notna()]))


def _outcomes(result: Any) -> Section:
    table, alerts = result.table, result.grouped_alerts
    outcomes = table.loc[table["with_outcome"] > 0, _OUTCOME_COLUMNS]
    outcomes = outcomes.rename(columns={"expected_rate": "mean_pd"})
    # A period's weightiest alert comes first.
    worst = result.alerts[result.alerts["kind"] != "psi"].drop_duplicates("period")
    statuses = dict(zip(worst["period"], worst["status"], strict=True))
    blocks: list[Block] = [
        _picture(result, "pd", "Default rate and PD"),
        _picture(result, "accuracy_ratio", "Gini by period"),
        Text("Jeffreys is the p-value of the default rate against the mean PD of the same rows."),
        _table(outcomes, outcomes.index.to_series().map(statuses.get)),
    ]
    return Section("Outcomes", blocks, _concerns(alerts[alerts["kind"] != "psi"]))


def _concerns(grouped_alerts: pd.DataFrame) -> list[Concern]:
    """The findings of all sections are sorted together. An alert's place keeps its order there."""
    return [
        Concern(_SEVERITIES[status], text, cost=1 / (1 + place))
        for place, status, text in grouped_alerts[["status", "text"]].itertuples()
    ]


def _picture(result: Any, kind: str, description: str, height: float = 3.2) -> Picture:
    return Picture(partial(result.plot, kind), description, _WIDTH, height)


def _table(frame: pd.DataFrame, statuses: pd.Series) -> Table:
    verdicts = statuses.map(_SEVERITIES).fillna("")
    if (verdicts != "").any():
        frame = frame.assign(verdict=verdicts)
    return Table(frame.set_axis(frame.index.map(str)).reset_index(), None, _FORMATS)
