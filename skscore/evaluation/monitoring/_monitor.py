"""monitor: a card's applicants and outcomes, period by period."""

import json
import os
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from skscore._core.display import Printable
from skscore._core.findings import Finding, note, pass_on, returns_findings
from skscore._core.frames.partitions import add_by_key
from skscore._core.frames.table import column_or_values
from skscore._core.keys import NO_KEY
from skscore._core.parameters import check_choice, check_number, draw_kinds
from skscore._core.periods import FREQUENCIES, Periods
from skscore._core.statistics.psi import CUSTOMARY_LIMITS, read_limits
from skscore.card.building import record_of_model
from skscore.evaluation.monitoring.judging import STATUSES, Judge, Reference
from skscore.evaluation.monitoring.reading import ODD_VALUES, sums_by_period
from skscore.evaluation.sample import SampleDesign, read_sample

_FEATURE_COLUMNS = ["psi", "critical_value", "reading", "points_shift", *ODD_VALUES]
_MANY_PERIODS, _FEW_ROWS = 60, 30
_ALERT_COLUMNS = ["period", "status", "kind", "feature", "text"]


@dataclass(frozen=True, eq=False, repr=False)
class MonitorResult(Printable):
    """What `monitor` returns.

    Attributes
    ----------
    table : DataFrame
        By period: `count`, `mean_score`, `mean_pd`; the score's `psi`, `critical_value` and
        `reading`; `points_shift`; the shares of rows with a value that is `missing`, `unseen` or
        `out_of_range`, and of those `unscored`; and the `status`. With y, also the count
        `with_outcome`, their `default_rate`, its `expected_rate` and `jeffreys` p-value, and the
        `accuracy_ratio` with its standard error.
    features : DataFrame
        By period and feature: `psi`, `critical_value`, `reading`, `points_shift` and the shares.
    grades : DataFrame or None
        Each grade's share of the scored rows, by period.
    alerts : DataFrame
        The reasons for each status that is not "ok": `period`, `status`, `kind`, `feature`, `text`.
    training : Series
        The `mean_score` and the `accuracy_ratio` of the training rows.
    limits : tuple of float
        As given.
    findings : list of Finding
        What the call warned of.

    Examples
    --------
    >>> from skscore import JointScorecard, monitor
    >>> from skscore.datasets import make_portfolio
    >>> loans = make_portfolio(4000)
    >>> model = JointScorecard().fit(loans.data[["age", "utilisation"]], loans.target)
    >>> monitor(model, loans.data, loans.target, by="year").status
    'ok'
    """

    table: pd.DataFrame
    features: pd.DataFrame
    grades: pd.DataFrame | None
    alerts: pd.DataFrame
    training: pd.Series
    limits: tuple[float, float]
    findings: Sequence[Finding] = ()

    @property
    def status(self) -> str:
        """The worst of any period: "ok", "watch" or "alert"."""
        return str(max(self.table["status"], key=STATUSES.index))

    def plot(self, kind: str | Sequence[str] = "psi", ax: Any = None) -> Any:
        """Draw by period the "psi", "points", "score", "grades", "pd" or "accuracy_ratio".

        Parameters
        ----------
        kind : str or list of str
        ax : Axes, or for a list of kinds as many Axes, optional

        Returns
        -------
        MonitorDisplay, or a list of them

        Examples
        --------
        >>> from skscore import JointScorecard, monitor
        >>> from skscore.datasets import make_portfolio
        >>> loans = make_portfolio(2000)
        >>> model = JointScorecard().fit(loans.data[["utilisation"]], loans.target)
        >>> result = monitor(model, loans.data, by="year")
        >>> len(result.plot(["psi", "score"]))
        2
        """
        from skscore.plots import MonitorDisplay

        shown = self.table, self.features, self.grades, self.training, self.limits
        return draw_kinds(
            kind, MonitorDisplay.KINDS, ax, lambda one, on: MonitorDisplay(*shown).plot(one, on)
        )

    def to_json(self) -> str:
        """The status and the tables as strict JSON: lists of records, with periods as text.

        Returns
        -------
        str

        Examples
        --------
        >>> import json
        >>> from skscore import JointScorecard, monitor
        >>> from skscore.datasets import make_portfolio
        >>> loans = make_portfolio(2000)
        >>> model = JointScorecard().fit(loans.data[["utilisation"]], loans.target)
        >>> result = monitor(model, loans.data, by="year")
        >>> json.loads(result.to_json())["status"]
        'ok'
        """

        def records(frame: pd.DataFrame) -> list[Any]:
            frame = frame.astype(object).where(frame.notna(), None)
            return list(frame.assign(period=frame["period"].map(str)).to_dict("records"))

        grades = None
        if self.grades is not None:
            grades = records(self.grades.stack().rename("share").reset_index())
        document = {
            "status": self.status,
            "limits": list(self.limits),
            "training": {k: None if np.isnan(v) else v for k, v in self.training.items()},
            "periods": records(self.table.reset_index()),
            "features": records(self.features.reset_index()),
            "grades": grades,
            "alerts": records(self.alerts),
            "findings": [finding.text for finding in self.findings],
        }
        return json.dumps(document, allow_nan=False, indent=1) + "\n"

    def write_html(self, path: str | os.PathLike[str], *, title: str = "Scorecard monitor") -> Path:
        """Write one HTML page that needs no other file, and return its path.

        Parameters
        ----------
        path : str or path
        title : str

        Returns
        -------
        Path

        Examples
        --------
        >>> import tempfile
        >>> from skscore import JointScorecard, monitor
        >>> from skscore.datasets import make_portfolio
        >>> loans = make_portfolio(2000)
        >>> model = JointScorecard().fit(loans.data[["utilisation"]], loans.target)
        >>> result = monitor(model, loans.data, by="year")
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     result.write_html(f"{folder}/monitor.html").exists()
        True
        """
        from skscore.report import write_monitor_page

        write_monitor_page(self, path, title)
        return Path(path)

    def _sections(self) -> dict[str, pd.DataFrame]:
        wanted = [
            "count",
            "mean_score",
            "mean_pd",
            "psi",
            "default_rate",
            "accuracy_ratio",
            "status",
        ]
        found = {"Periods": self.table.filter(wanted)}
        alerts = self.alerts[["period", "status", "text"]].set_index("period")
        return found | ({"Alerts": alerts} if len(alerts) else {})


@returns_findings
def monitor(
    card: Any,
    X: Any,
    y: Any = None,
    *,
    by: Any,
    limits: tuple[float, float] = CUSTOMARY_LIMITS,
    every: str = "month",
    alpha: float = 0.005,
    sample_weight: Any = None,
    weight_type: str | None = None,
) -> MonitorResult:
    """Hold each period's applicants, and any outcomes, against what a card keeps of its training.

    A period is on "watch" or "alert" only for a change that is both large and beyond chance.

    Parameters
    ----------
    card : Scorecard, or a fitted model that has one
        Without a baseline, as from a file of format 1, it gives all but the PSI of the score.
    X : DataFrame or array
    y : array-like, optional
        With a gap where the outcome is not known yet.
    by : column name or array
        Each row's period or its date, in any usual spelling, such as "Jan 2024" or 31/01/2024.
    limits : pair of float, default=(0.10, 0.25)
        The PSI from which a shift is moderate ("watch"), and large ("alert").
    every : {"month", "day", "week", "quarter", "year"}, default="month"
        The length of a period, if `by` holds dates. Months and quarters are joined into longer
        periods too.
    alpha : float, default=0.005
        The chance that noise alone flags a period. It is shared among that period's tests.
    sample_weight : array-like or column name, optional
    weight_type : {"frequency", "sampling"}, optional
        By default, as in the card's fit.

    Returns
    -------
    MonitorResult

    Examples
    --------
    >>> from skscore import JointScorecard, monitor
    >>> from skscore.datasets import make_portfolio
    >>> loans, live = make_portfolio(4000), make_portfolio(4000, random_state=1).data
    >>> model = JointScorecard().fit(loans.data[["age", "utilisation"]], loans.target)
    >>> live.loc[live["year"] == 2023, "age"] -= 8
    >>> monitor(model, live, by="year").alerts[["period", "feature"]].values.tolist()[-1]
    [2023, 'age']
    """
    check_choice("every", every, tuple(FREQUENCIES))
    check_number("alpha", alpha, 0, 1, exclusive=True)
    limits, record = read_limits(limits), record_of_model(card)
    if by is None:
        raise ValueError("by is None. Name the column that holds each row's period or date.")
    by = column_or_values("by", by, X)
    sample = read_sample(
        {"card": card},
        X,
        y,
        sample_weight,
        None,
        keys={"by": by},
        design=SampleDesign(weight_type),
        unknown_outcomes=True,
    )
    calendar = Periods.of("by", by, FREQUENCIES[every], joins=True)
    found = sample.rows.reduce(partial(sums_by_period, record, calendar), add_by_key)
    pass_on(found.pop("remarks").findings())
    if not found:
        raise ValueError("X has no rows of positive weight.")
    sums = {NO_KEY if k < 0 else calendar.labels[k]: found[k] for k in sorted(found)}
    if record.baseline is None:
        note(
            "no_baseline",
            "The card does not hold how its training rows scored, so there is no PSI of the score "
            "and no accuracy ratio to compare with. A card that skscore fits now does.",
        )
    if NO_KEY in sums:
        note("no_period", f"Some rows have no period. They are shown first, as {NO_KEY}.")

    reference = Reference.of(record)
    n_tests = 1 + len(record.terms) + 2 * (y is not None)
    judge = Judge(record, reference, limits, alpha / n_tests, sample.is_sampling)
    periods = pd.Index(list(sums), name="period")
    verdicts = [judge.verdict(sums[period], y is not None) for period in periods]
    _note_thin_periods(periods, [verdict.row["count"] for verdict in verdicts])
    grades = None
    if record.grades is not None:
        names = pd.Index(record.grades.names, name="grade")
        grades = pd.DataFrame([sums[period].grades for period in periods], periods, names)
        grades = grades.div(grades.sum(axis=1), axis=0)
    by_feature = [feature for verdict in verdicts for feature in verdict.features]
    pairs = pd.MultiIndex.from_product([periods, record.names], names=["period", "feature"])
    alerts = [(p, *alert) for p, v in zip(periods, verdicts, strict=True) for alert in v.alerts]
    mean_score = record.base + reference.mean_points.sum()
    return MonitorResult(
        pd.DataFrame([verdict.row for verdict in verdicts], periods),
        pd.DataFrame(by_feature, pairs, _FEATURE_COLUMNS),
        grades,
        pd.DataFrame(alerts, columns=_ALERT_COLUMNS),
        pd.Series({"mean_score": mean_score, "accuracy_ratio": reference.accuracy_ratio}),
        limits,
    )


def _note_thin_periods(periods: pd.Index, counts: list[float]) -> None:
    """Dates that are stored as numbers give a period a day, each too small to show a drift."""
    n_numbers = sum(isinstance(period, Real) for period in periods)
    if n_numbers > _MANY_PERIODS and np.median(counts) < _FEW_ROWS:
        note(
            "thin_periods",
            f"There are {n_numbers:,} periods, most with fewer than {_FEW_ROWS} rows, so a drift "
            f"would go unseen. If numbers such as {periods[-1]} are dates, write them as "
            f"2024-01-31.",
        )
