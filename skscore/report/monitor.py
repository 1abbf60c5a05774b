"""A monitor's result as the summary of a report."""

import os
from functools import partial
from typing import Any

import pandas as pd

from skscore._core.finding_kinds import SEVERITY_OF_READING, SEVERITY_OF_STATUS
from skscore.evaluation.monitoring.reading import ODD_VALUES
from skscore.report.page import write_summary
from skscore.report.summary import Block, Concern, Figure, Picture, Section, Summary, Table, Text

_FORMATS = dict.fromkeys((*ODD_VALUES, "unscored"), "{:.2%}")
_FORMATS |= dict.fromkeys(("psi", "critical_value", "accuracy_ratio"), "{:.3f}")
_SEVERITIES = SEVERITY_OF_STATUS | SEVERITY_OF_READING


def write_monitor_page(result: Any, path: str | os.PathLike[str], title: str) -> None:
    write_summary(_summarise(result, title), path)


def _summarise(result: Any, title: str) -> Summary:
    table, features = result.table, result.features
    n_features = len(features) // len(table)
    outcomes = table.filter(["with_outcome", "default_rate", "expected_rate", "jeffreys"])
    outcomes = outcomes.join(table.filter(["accuracy_ratio"])).dropna(thresh=2)

    def picture(kind: str, description: str, height: float = 3.2) -> Picture:
        return Picture(partial(result.plot, kind), description, 8, height)

    periods = table.drop(columns=["critical_value", "reading"]).loc[:, :"unscored"]
    applicants: list[Block] = [
        picture("score", "Volume and mean score by period"),
        _table(periods, table["status"]),
        *([] if result.grades is None else [picture("grades", "Grades by period", 3.4)]),
    ]
    if len(result.alerts):
        alerts = result.alerts[["period", "text"]].rename(columns={"text": "reason"})
        applicants.append(
            Table(
                alerts.astype(str).assign(verdict=result.alerts["status"].map(_SEVERITIES)),
                "Alerts",
            )
        )
    concerns = _concerns(result.alerts)
    sections = [Section("Applicants", applicants, [*concerns, *map(Concern.of, result.findings)])]
    if n_features:
        latest = features[-n_features:].droplevel(0).sort_values("psi", ascending=False)
        height = 2.1 + 0.24 * n_features
        by_feature: list[Block] = [
            picture("psi", "PSI by period and feature", height),
            picture("points", "Change in mean points by period and feature", height),
            Text(f"In {table.index[-1]}:"),
            _table(latest, latest["reading"]),
        ]
        sections.append(Section("Features", by_feature))
    if len(outcomes):
        pictures = [picture("pd", "Default rate and PD"), picture("accuracy_ratio", "Ranking")]
        sections.append(Section("Outcomes", [*pictures, _table(outcomes, pd.Series())]))
    counts = table["status"].value_counts()
    figures = [
        Figure("Last period", str(table["status"].iloc[-1]), str(table.index[-1])),
        *(
            Figure(f"On {s}", str(counts.get(s, 0)), f"of {len(table)} period(s)")
            for s in ("alert", "watch")
        ),
    ]
    subtitle = f"{table['count'].sum():,.0f} rows, held against the card's training rows."
    rule = (
        "An alert is shown as a failure, and a watch as a warning. A PSI is on watch from {:g} and "
        "an alert from {:g}, if it is also above its critical value."
    ).format(*result.limits)
    return Summary(title, subtitle, figures, sections, rule)


def _concerns(alerts: pd.DataFrame) -> list[Concern]:
    """A lasting shift is one line, for its latest period, so that it does not bury the others."""
    concerns = []
    for _, alike in alerts[::-1].groupby(["status", "kind", "feature"], sort=False, dropna=False):
        latest, first = alike.iloc[0], alike.iloc[-1]
        text = f"{latest['period']}: {latest['text']}"
        if len(alike) > 1:
            text += f" Likewise in {len(alike) - 1} earlier period(s), from {first['period']}."
        concerns.append(Concern(_SEVERITIES[latest["status"]], text))
    return concerns


def _table(frame: pd.DataFrame, statuses: pd.Series) -> Table:
    verdicts = statuses.map(_SEVERITIES).fillna("")
    if (verdicts != "").any():
        frame = frame.assign(verdict=verdicts)
    return Table(frame.set_axis(frame.index.map(str)).reset_index(), None, _FORMATS)
