"""validate_grades: the tests that supervisors ask of a rating scale."""

import operator
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from skscore._core.display import Printable
from skscore._core.findings import Finding, note, returns_findings
from skscore._core.frames.columns import Floats
from skscore._core.frames.table import column_or_values
from skscore._core.keys import Grouping, in_order_of, label_of, note_few_groups
from skscore._core.parameters import check_number
from skscore._core.periods import Periods
from skscore._core.statistics.ranking import area_under_roc, share_below
from skscore._core.weights import ratio
from skscore.adapter import is_estimator, record_of, score_line_of
from skscore.card.record import Grades
from skscore.evaluation.grades import formulas
from skscore.evaluation.grades._scale import RatingScale
from skscore.evaluation.grades.checks import PORTFOLIO, Checks
from skscore.evaluation.grades.reading import GradeReader, grades_of_distinct_pds
from skscore.evaluation.sample import Sample, SampleDesign, note_unscored, read_sample
from skscore.evaluation.sums import Sums

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from skscore.plots import GradesDisplay

LEFT = "<left>"


@dataclass(frozen=True, eq=False, repr=False)
class GradesResult(Printable):
    """What `validate_grades` returns.

    Attributes
    ----------
    table : DataFrame
        By grade: `upper_pd`, `count`, `share`, `defaults`, `default_rate`, the `pd` that is tested,
        the p-values of that, and `critical_defaults`, the fewest that fail the binomial test (with
        `rho`, the correlated one).
    tests : DataFrame
        `test`, `grade` ("all" for the portfolio), `detail`, what it `checks`, `statistic`,
        `p_value` and `passed`, which is missing where the test is undefined.
    stats : Series
        `auc` of the grades with its `auc_std_error`; `brier` and its parts; `hhi`, `cv` and the
        ECB's `concentration_index`; and the bandwidths of any migration.
    migration : DataFrame or None
        Counts by previous and present grade.
    periods : DataFrame or None
        By period, the default rate against the PD and its traffic light's `colour`.
    findings : list of Finding
        What the call warned of.

    Examples
    --------
    >>> from skscore import validate_grades
    >>> pds, counts = [0.1, 0.1, 0.3, 0.3], [9, 1, 6, 4]
    >>> result = validate_grades(pds, None, [0, 1, 0, 1], sample_weight=counts)
    >>> result.table["default_rate"].tolist()
    [0.1, 0.4]
    """

    table: pd.DataFrame
    tests: pd.DataFrame
    stats: pd.Series
    migration: pd.DataFrame | None = None
    periods: pd.DataFrame | None = None
    findings: Sequence[Finding] = ()

    def plot(self, ax: "Axes | None" = None) -> "GradesDisplay":
        """Draw each grade's share, default rate and PD, on `ax` or on a new figure.

        Parameters
        ----------
        ax : Axes, optional
            By default, those of a new figure.

        Returns
        -------
        GradesDisplay

        Examples
        --------
        >>> from skscore import validate_grades
        >>> validate_grades([0.1, 0.1, 0.3, 0.3], None, [0, 0, 0, 1]).plot().ax_.get_xlabel()
        'Grade'
        """
        from skscore.plots import GradesDisplay

        return GradesDisplay(self.table).plot(ax)

    def _sections(self) -> dict[str, pd.DataFrame]:
        passed = self.tests.groupby(["test", "checks"], sort=False)["passed"]
        counts = pd.DataFrame({"passed": passed.sum(), "of": passed.count()}).reset_index("checks")
        failed = self.tests[~self.tests["passed"].fillna(True)].drop(columns=["checks", "passed"])
        return {"Grades": self.table, "Tests": counts} | ({"Failed": failed} if len(failed) else {})


@returns_findings
def validate_grades(
    model: Any,
    X: Any,
    y: Any,
    *,
    scale: RatingScale | None = None,
    initial: Any = None,
    previous: Any = None,
    segment_by: Any = None,
    rho: float | None = None,
    period: Any = None,
    exposure: Any = None,
    alpha: float = 0.05,
    sample_weight: Any = None,
    weight_type: str | None = None,
    groups: Any = None,
    bad_label: Any = None,
) -> GradesResult:
    """Test a rating scale: its PDs, its steps, its spread, its ranking and its stability.

    Parameters
    ----------
    model : Scorecard, fitted classifier, array of PDs, or the name of a column of PDs
    X : DataFrame, array or None
    y : array-like
    scale : RatingScale, optional
        By default the card's, or else a grade for each distinct PD. The scale's own PDs are
        tested if it has them, and otherwise the model's.
    initial : GradesResult, dict or float, optional
        The initial validation: its result, a dict with its "auc" or its "counts" by grade, or
        the AUC alone.
    previous : column name or array, optional
        Each row's earlier grade, with a gap for a new borrower. A row that has one but no PD now
        has left, or defaulted.
    segment_by : column name, array, or a list of these, optional
        Segments that should default alike within each grade.
    rho : float, optional
        The asset correlation, for a binomial test that allows for good and bad years.
    period : column name or array, optional
        Each row's year, for the normal test and the traffic lights. Dates count as their year.
    exposure : column name or array, optional
        For the concentration by exposure.
    alpha : float, default=0.05
        The level of each test. There is no adjustment for their number.
    sample_weight : array-like or column name, optional
    weight_type : {"frequency", "sampling"}, optional
        By default, as in the model's fit.
    groups : column name or array, optional
        The loan or customer of each row, if rows repeat them.
    bad_label : optional
        Only needed if neither the model nor the labels say which is the default.

    Returns
    -------
    GradesResult

    Examples
    --------
    >>> from skscore import RatingScale, validate_grades
    >>> from skscore.datasets import make_portfolio
    >>> loans = make_portfolio()
    >>> scale = RatingScale(["A", "B", "C", "D"], [0.03, 0.06, 0.15])
    >>> tests = validate_grades(loans.true_pd / 2, None, loans.target, scale=scale).tests
    >>> tests.groupby("test")["passed"].all()[["heterogeneity", "jeffreys"]].tolist()
    [True, False]
    """
    check_number("alpha", alpha, 0, 1, exclusive=True)
    check_number("rho", rho, 0, 0.99, optional=True)
    if y is None:
        raise ValueError("Grades are validated on outcomes, but the target y is None.")
    segments, keys = (None, {}) if segment_by is None else Grouping.of("segment_by", segment_by, X)
    period = column_or_values("period", period, X)
    keys |= {"previous": previous, "period": period, "exposure": exposure}
    sample = read_sample(
        {"model": model},
        X,
        y,
        sample_weight,
        bad_label,
        keys=keys,
        design=SampleDesign(weight_type, groups),
        with_scores=True,
        unknown_outcomes=True,
        expects_unscored=True,
    )
    periods = None if period is None else Periods.of("period", period, "Y")
    reader = GradeReader(*_grades_and_line(model, scale, sample), segments, periods)
    names = reader.grades.names
    initial_auc, initial_cv = _read_initial(initial, names)
    found = sample.reduce(reader.sums)
    # A borrower who has left has no score, and may have no outcome, but is accounted for.
    note_unscored(sample.coverage.n_unscored - found.get("n_left", 0))
    if n_unknown := sample.coverage.n_unknown:
        raise ValueError(
            f"The target y is missing in {n_unknown:,} row(s). Drop the rows whose outcome is "
            f"unknown."
        )
    # A clustered variance is the same whatever the weights stand for.
    is_sampling, checks = sample.is_sampling or sample.has_groups, Checks(names, alpha, rho)

    table = _test_pds(checks, reader.grades, found, is_sampling)
    clustering = found["grades"].clustering(is_sampling)
    sums: Sums = found["grades"].as_type(is_sampling).clustered(clustering)
    checks.of_neighbours(sums)
    if segments is not None:
        held = segments.in_order([key[1] for key in found if key[0] == "segment"])
        by_segment = {label_of(key): found["segment", key].as_type(is_sampling) for key in held}
        checks.of_segments(sums, {key: s.clustered(clustering) for key, s in by_segment.items()})
    checks.of_concentration(sums.count, initial_cv)
    stats = _ranking(reader, sample, sums, is_sampling) | _brier(found["brier"], sums)
    stats |= formulas.concentration(sums.count)
    if initial_auc is not None:
        checks.of_auc(stats["auc"], stats["auc_std_error"], initial_auc)
    if exposure is not None:
        table.insert(3, "exposure", found["exposure"])
        by_exposure = formulas.concentration(found["exposure"])
        stats["concentration_index_by_exposure"] = by_exposure["concentration_index"]
    migration = None if previous is None else _test_moves(checks, found, is_sampling)
    if migration is not None:
        stats |= formulas.bandwidths(migration.to_numpy()[:, :-1])
    by_period = periods and _test_periods(checks, periods, found["periods"], is_sampling)
    return GradesResult(table, checks.frame(), pd.Series(stats), migration, by_period)


def _grades_and_line(
    model: Any, scale: Any, sample: Sample
) -> tuple[Grades, tuple[float, float] | None]:
    if scale is not None and not isinstance(scale, RatingScale):
        raise TypeError(f"scale must be a RatingScale, not {type(scale).__name__}.")
    card = record_of(model) if is_estimator(model) else None
    grades = (card and card.grades) if scale is None else scale.__skscore_grades__()
    if grades is None:
        return grades_of_distinct_pds(sample), None
    return grades, score_line_of(model)


def _read_initial(initial: Any, names: Sequence[str]) -> tuple[float | None, float | None]:
    """The initial AUC, and the coefficient of variation of the initial counts."""
    if isinstance(initial, GradesResult):
        initial = {"auc": initial.stats["auc"], "counts": initial.table["count"].tolist()}
    elif initial is None or isinstance(initial, Real):
        initial = {"auc": initial}
    if not isinstance(initial, Mapping) or not initial.keys() <= {"auc", "counts"}:
        raise TypeError(
            "initial must be an earlier result, an AUC, or a dict of 'auc' and 'counts'."
        )
    check_number("initial['auc']", initial.get("auc"), 0, 1, optional=True)
    if initial.get("counts") is None:
        return initial.get("auc"), None
    n_grades, given = len(names), in_order_of(names, "initial['counts']", initial["counts"], 0)
    counts = np.asarray(given, dtype=np.float64)
    if counts.shape != (n_grades,) or not (counts.min() >= 0 and counts.sum() > 0):
        raise ValueError(f"initial must have a count of 0 or more for each of {n_grades} grades.")
    return initial.get("auc"), formulas.concentration(counts)["cv"]


def _test_pds(
    checks: Checks, grades: Grades, found: dict[Any, Any], is_sampling: bool
) -> pd.DataFrame:
    """Test each grade's PD and the portfolio's, and return the table by grade."""
    whole, sums = found["all"], found["grades"]
    if whole.groups is not None:
        note_few_groups(len(whole.groups[0].ids))
    effects, (effect,) = sums.design_effects(is_sampling), whole.design_effects(is_sampling)
    tested = [checks.of_rate(name, sums.at(k), effects[k]) for k, name in enumerate(grades.names)]
    checks.of_rate(PORTFOLIO, whole.at(0), effect)

    # A group that spans several grades adds to the variance of the whole what they cannot see.
    variances = sums.binomial_variances
    spanning = 1.0 if whole.groups is None else ratio(effect * variances.sum(), effects @ variances)
    _, excess, spreads = found["brier"]
    z = float(ratio(excess.sum(), np.sqrt(spreads @ effects * spanning)))
    brier = found["brier"][0].sum() / sums.count.sum()
    checks.add("spiegelhalter", z, 2 * float(ndtr(-abs(z))), detail=f"Brier {brier:.4g}")

    table = pd.DataFrame(
        {
            "upper_pd": grades.upper_pd,
            "count": sums.count,
            "share": sums.count / sums.count.sum(),
            "defaults": sums.bad,
            "default_rate": sums.rate,
            "pd": sums.mean_pd if grades.pd is None else grades.pd,
        }
    )
    return table.join(pd.DataFrame(tested)).set_axis(pd.Index(grades.names, name="grade"))


def _ranking(
    reader: GradeReader, sample: Sample, sums: Sums, is_sampling: bool
) -> dict[str, float]:
    good, bad = sums.good, sums.bad
    if not (good.any() and bad.any()):
        return {"auc": np.nan, "auc_std_error": np.nan}
    auc = area_under_roc(good, bad)
    placements = np.array([1 - share_below(bad), share_below(good)]) - auc
    variance = sample.reduce(
        partial(reader.deviations, placements, is_sampling), operator.add
    ).variance()
    return {"auc": auc, "auc_std_error": float(np.sqrt(variance))}


def _brier(lines: Floats, sums: Sums) -> dict[str, float]:
    """With one PD a grade, the score is reliability - resolution + uncertainty."""
    shares, rate = sums.count / sums.count.sum(), sums.bad.sum() / sums.count.sum()
    return {
        "brier": lines[0].sum() / sums.count.sum(),
        "reliability": np.nansum(shares * (sums.mean_pd - sums.rate) ** 2),
        "resolution": np.nansum(shares * (sums.rate - rate) ** 2),
        "uncertainty": rate * (1 - rate),
    }


def _test_moves(checks: Checks, found: dict[Any, Any], is_sampling: bool) -> pd.DataFrame:
    moves, squares = found["moves"]
    if ("movers", 0) in found:
        by_group = [np.square(found["movers", k].sums).sum() for k in range(moves.size)]
        squares = np.reshape(by_group, moves.shape)
    checks.of_moves(moves, squares if is_sampling else moves)
    columns = pd.Index([*checks.names, LEFT], name="grade")
    return pd.DataFrame(moves, pd.Index(checks.names, name="previous"), columns)


def _test_periods(checks: Checks, periods: Periods, sums: Sums, is_sampling: bool) -> pd.DataFrame:
    held = np.flatnonzero(sums.count)
    if len(held) < 2:
        note("one_period", "period has one value, and the tests over periods need two or more.")
    labels = [periods.labels[k] for k in held]
    return checks.of_periods(labels, sums.at(held), sums.design_effects(is_sampling)[held])
