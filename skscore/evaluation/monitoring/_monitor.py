"""monitor: a card's applicants and outcomes, period by period."""

import json
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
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
from skscore._core.messages import flag_name, listing
from skscore._core.parameters import check_choice, check_number, draw_kinds
from skscore._core.periods import FREQUENCIES, Periods
from skscore._core.statistics.psi import CUSTOMARY_LIMITS, read_limits
from skscore._core.target import advising_to_recode
from skscore.card.building import record_of_model
from skscore.card.rebasing import note_unscored
from skscore.card.record import CardRecord
from skscore.evaluation.monitoring.alerts import alerts_table, grouped_table, worst_status
from skscore.evaluation.monitoring.judging import Judge
from skscore.evaluation.monitoring.reading import ODD_VALUES, sums_by_period
from skscore.evaluation.monitoring.reference import Performance, Population
from skscore.evaluation.sample import SampleDesign, read_sample

_FEATURE_COLUMNS = ["psi", "critical_value", "reading", "points_shift", *ODD_VALUES]
_PERIOD_COLUMNS = ["period", "first", "last"]
_MANY_PERIODS, _FEW_ROWS = 60, 30
_MOST_PERIODS = 1000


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
        Gini, `accuracy_ratio`, with its standard error.
    features : DataFrame
        By period and feature: `psi`, `critical_value`, `reading`, `points_shift` and the shares.
    grades : DataFrame or None
        Each grade's share of the scored rows, by period.
    alerts : DataFrame
        The reasons for each status that is not "ok": `period`, `status`, `kind`, `feature`, `text`.
    grouped_alerts : DataFrame
        The same with one line for all periods in which a measure moved the same way, the
        weightiest first: `status`, `kind`, `feature`, the number of `periods`, the `first` and
        the `last` of them, and `text`.
    training : Series
        The `mean_score` and the `accuracy_ratio` of the baseline, for the card as it is now, and
        the `expected_accuracy_ratio` that periods are held to. That is lower by the optimism of
        the fit if the baseline is the training rows.
    basis : str
        What the periods were compared with, in words.
    slope : float
        The card's points for one unit of the log-odds of good. Below 0, more points are riskier.
    derived : dict
        The formula of each derived feature.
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
    grouped_alerts: pd.DataFrame = field(default_factory=lambda: grouped_table({}))
    basis: str = ""
    slope: float = 1.0
    derived: dict[str, str] = field(default_factory=dict)

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "grouped_alerts" not in state:  # an earlier release's pickle: a line for each alert
            alerts = state["alerts"]
            lines = alerts.assign(periods=1, first=alerts["period"], last=alerts["period"])
            state = state | {"grouped_alerts": lines[list(grouped_table({}))]}
        vars(self).update(state)

    @property
    def status(self) -> str:
        """The worst of any period: "ok", "watch" or "alert"."""
        return worst_status(self.table["status"].tolist())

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

        def draw(one: str, on: Any) -> MonitorDisplay:
            shown = self.table, self.features, self.grades, self.training, self.limits
            return MonitorDisplay(*shown, higher_is_safer=self.slope > 0).plot(one, on)

        return draw_kinds(kind, MonitorDisplay.KINDS, ax, draw)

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
            periods = {name: frame[name].map(str) for name in frame.filter(_PERIOD_COLUMNS)}
            return list(frame.assign(**periods).to_dict("records"))

        grades = None
        if self.grades is not None:
            grades = records(self.grades.stack().rename("share").reset_index())
        document = {
            "status": self.status,
            "limits": list(self.limits),
            "training": {k: None if np.isnan(v) else v for k, v in self.training.items()},
            "basis": self.basis,
            "periods": records(self.table.reset_index()),
            "features": records(self.features.reset_index()),
            **({"derived": self.derived} if self.derived else {}),
            "grades": grades,
            "alerts": records(self.alerts),
            "grouped_alerts": records(self.grouped_alerts),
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
        if len(self.grouped_alerts):
            found["Alerts"] = self.grouped_alerts[["status", "text"]].set_index("status")
        return found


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
    """Compare each period's applicants, and any outcomes, with a card's baseline.

    The baseline is the sample given to `Scorecard.with_baseline`, or else the training rows.
    A period is on "watch" or "alert" only for a change that is both large and beyond chance.

    Parameters
    ----------
    card : Scorecard, or a fitted model that has one
        Without a baseline, as from a file of format 1, it gives all but the PSI of the score.
    X : DataFrame or array
    y : array-like, optional
        With a missing value where the outcome is not known yet.
    by : column name or array
        Each row's period or its date, in any usual spelling, such as "Jan 2024" or 31/01/2024.
        More than 1,000 different values that are no dates are refused.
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
    >>> monitor(model, live, by="year").grouped_alerts[["last", "feature"]].values.tolist()[-1]
    [2023, 'age']
    """
    check_choice("every", every, tuple(FREQUENCIES))
    check_number("alpha", alpha, 0, 1, exclusive=True)
    limits, record = read_limits(limits), record_of_model(card)
    if by is None:
        raise ValueError("by is None. Name the column that holds each row's period or date.")
    by = column_or_values("by", by, X)
    with advising_to_recode():
        sample = read_sample(
            {"card": card},
            X,
            y,
            sample_weight,
            None,
            keys={"by": by},
            design=SampleDesign(weight_type),
            needs_pds=record.has_pds,
            unknown_outcomes=True,
        )
    calendar = Periods.of("by", by, FREQUENCIES[every], joins=True)
    _refuse_too_many(calendar)
    population, performance = Population.of(record), Performance.of(record)
    before_edits = performance.score if performance and performance.is_edited else None
    read = partial(sums_by_period, record, population, before_edits, calendar)
    found = sample.rows.reduce(read, add_by_key)
    pass_on(found.pop("remarks").findings())
    note_unscored(found.pop("n_unscored"))
    if performance and performance.is_edited:
        performance = performance.scaled(found.pop("edit_effect").share_of_gini_kept)
    if not found:
        raise ValueError("X has no rows of positive weight.")
    sums = {NO_KEY if k < 0 else calendar.labels[k]: found[k] for k in sorted(found)}
    _note_lacking_baseline(population, performance, with_outcomes=y is not None)
    if NO_KEY in sums:
        note("no_period", f"Some rows have no period. They are shown first, as {NO_KEY}.")

    # Bonferroni: the PSI of the score and of each feature, the default rate and the Gini.
    n_tests = 1 + len(record.terms) + (0 if y is None else 2)
    judge = Judge(record, population, performance, limits, alpha / n_tests, sample.is_sampling)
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
    alerts = {period: verdict.alerts for period, verdict in zip(periods, verdicts, strict=True)}
    return MonitorResult(
        pd.DataFrame([verdict.row for verdict in verdicts], periods),
        pd.DataFrame(by_feature, pairs, _FEATURE_COLUMNS),
        grades,
        alerts_table(alerts),
        _baseline_figures(record, population, performance),
        limits,
        grouped_alerts=grouped_table(alerts),
        basis=_describe_basis(population, None if y is None else performance)
        + ("" if record.has_pds else " The card gives no PDs, so default rates are not tested."),
        slope=record.slope,
        derived=record.formulas,
    )


def _baseline_figures(
    card: CardRecord, population: Population, performance: Performance | None
) -> pd.Series:
    return pd.Series(
        {
            "mean_score": card.base + population.mean_points.sum(),
            "accuracy_ratio": performance.gini if performance else np.nan,
            "expected_accuracy_ratio": performance.expected_gini if performance else np.nan,
        }
    )


def _describe_basis(population: Population, performance: Performance | None) -> str:
    rows = "training rows" if population.is_training else "baseline sample"
    text = f"Applicants are compared with the card's {rows}."
    if population.terms and population.terms[0] is None:
        text = "The card has no baseline to compare the applicants with."
    if any(population.tails):
        text += " In a long tail of categories, the usual share of new ones counts as rare ones."
    if performance is None:
        return text
    text += f" The Gini (accuracy ratio) is compared with {performance.expected_gini:.3f}, "
    if performance.is_training:
        text += f"which is the {performance.gini:.3f} of training less the optimism of the fit."
    else:
        text += "that of the outcomes which the card was given as its baseline."
    if performance.is_edited:
        text += " The card was edited since, and this allows for the estimated effect."
    if performance.accepted_excess > 1:
        text += (
            f" The card was calibrated, and its baseline has {performance.accepted_excess:.2f} "
            f"times the defaults that its PDs expect. Only a rise beyond that is flagged."
        )
    return text


def _refuse_too_many(calendar: Periods) -> None:
    if calendar.spans is None and len(calendar.labels) > _MOST_PERIODS:
        raise ValueError(
            f"{flag_name('by')} has {len(calendar.labels):,} different values, such as "
            f"{listing(calendar.labels, 3)}, which is too many for periods. Name a column of "
            f"months or quarters. If these are dates, write them as 2024-01-31."
        )


def _note_lacking_baseline(
    population: Population, performance: Performance | None, *, with_outcomes: bool
) -> None:
    if population.bands is None:
        note(
            "no_baseline",
            "The card does not hold how its training rows scored, so there is no PSI of the score "
            "and no Gini to compare with. Give it a sample, by card.with_baseline(X, y).",
        )
    elif performance is None and with_outcomes:
        note(
            "no_baseline",
            "The card's baseline has no outcomes for its present points, so there is no Gini to "
            "compare with. Give it some, by card.with_baseline(X, y).",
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
