"""validate_grades: the tests that supervisors ask of a rating scale."""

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
from skscore._core.frames.partitions import Partitions, add_by_key
from skscore._core.keys import NO_KEY, in_order, note_few_groups
from skscore._core.parameters import check_number
from skscore._core.statistics.ranking import area_under_roc, share_below
from skscore._core.weights import BAD_EXPECTED, GOOD_EXPECTED, ratio
from skscore.adapter import as_model, is_estimator, record_of, score_line_of
from skscore.card.record import Grades
from skscore.evaluation.grades import formulas
from skscore.evaluation.grades._scale import RatingScale
from skscore.evaluation.grades.checks import PORTFOLIO, Checks
from skscore.evaluation.grades.reading import GradeReader, effects_of, grades_of_distinct_pds
from skscore.evaluation.sample import Assessed, columns_or_arrays, read_assessed, with_pds
from skscore.evaluation.sums import GradeSums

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
    segment_by : column name or array, optional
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
    adapted = with_pds(as_model(model))
    keys = columns_or_arrays(
        X, previous=previous, segment_by=segment_by, period=period, exposure=exposure, groups=groups
    )
    parts = read_assessed([adapted], X, y, sample_weight, bad_label, keys)
    reader = _reader(model, scale, parts)
    names = reader.grades.names
    initial_auc, initial_cv = _read_initial(initial, len(names))
    found = parts.reduce(reader.sums, add_by_key)
    found["overview"].report(needs_outcomes=True)
    # A clustered variance is the same whatever the weights stand for.
    kind = "sampling" if groups is not None else found["overview"].weight_type(weight_type, adapted)
    is_sampling, checks = kind == "sampling", Checks(names, alpha, rho)

    table, clustering = _test_pds(checks, reader.grades, found, is_sampling)
    sums: GradeSums = found["grades"].as_type(kind).clustered(clustering)
    checks.of_neighbours(sums)
    segments = in_order(key[1] for key in found if key[0] == "segment")
    checks.of_segments(
        sums, {s: found["segment", s].as_type(kind).clustered(clustering) for s in segments}
    )
    checks.of_concentration(sums.count, initial_cv)
    stats = _ranking(reader, parts, sums, is_sampling) | _brier(found["brier"], sums)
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
    periods = None if period is None else _test_periods(checks, found, is_sampling)
    return GradesResult(table, checks.frame(), pd.Series(stats), migration, periods)


def _reader(model: Any, scale: Any, parts: Partitions[Assessed]) -> GradeReader:
    if scale is not None and not isinstance(scale, RatingScale):
        raise TypeError(f"scale must be a RatingScale, not {type(scale).__name__}.")
    card = record_of(model) if is_estimator(model) else None
    grades = (card and card.grades) if scale is None else scale.__skscore_grades__()
    if grades is None:
        return GradeReader(grades_of_distinct_pds(parts), None)
    return GradeReader(grades, score_line_of(model))


def _read_initial(initial: Any, n_grades: int) -> tuple[float | None, float | None]:
    """The initial AUC, and the coefficient of variation of the initial counts."""
    if isinstance(initial, GradesResult):
        initial = {"auc": initial.stats["auc"], "counts": initial.table["count"]}
    elif initial is None or isinstance(initial, Real):
        initial = {"auc": initial}
    if not isinstance(initial, Mapping) or not initial.keys() <= {"auc", "counts"}:
        raise TypeError(
            "initial must be an earlier result, an AUC, or a dict of 'auc' and 'counts'."
        )
    check_number("initial['auc']", initial.get("auc"), 0, 1, optional=True)
    if initial.get("counts") is None:
        return initial.get("auc"), None
    counts = np.asarray(initial["counts"], dtype=np.float64)
    if counts.shape != (n_grades,) or not (counts.min() >= 0 and counts.sum() > 0):
        raise ValueError(f"initial must have a count of 0 or more for each of {n_grades} grades.")
    return initial.get("auc"), formulas.concentration(counts)["cv"]


def _test_pds(
    checks: Checks, grades: Grades, found: dict[Any, Any], is_sampling: bool
) -> tuple[pd.DataFrame, Floats]:
    """The table by grade, and how much groups multiply each grade's variance."""
    cells = [found["rates", "grade", k] for k in range(len(grades.names))]
    whole, sums = found["rates", "all", 0], found["grades"]
    if whole.groups is not None:
        note_few_groups(len(whole.groups.ids))
    effects, clustering = effects_of(cells, is_sampling)
    (effect,), _ = effects_of([whole], is_sampling)
    tested = list(map(checks.of_rate, grades.names, (cell.totals for cell in cells), effects))
    checks.of_rate(PORTFOLIO, whole.totals, effect)

    # A group that spans several grades adds to the variance of the whole what they cannot see.
    variances = np.array([cell.lines[[BAD_EXPECTED, GOOD_EXPECTED]].sum() for cell in cells])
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
    return table.join(pd.DataFrame(tested)).set_axis(
        pd.Index(grades.names, name="grade")
    ), clustering


def _ranking(
    reader: GradeReader, parts: Partitions[Assessed], sums: GradeSums, is_sampling: bool
) -> dict[str, float]:
    good, bad = sums.good, sums.bad
    if not (good.any() and bad.any()):
        return {"auc": np.nan, "auc_std_error": np.nan}
    auc = area_under_roc(good, bad)
    placements = np.array([1 - share_below(bad), share_below(good)]) - auc
    variance = parts.reduce(partial(reader.deviations, placements, is_sampling)).variance()
    return {"auc": auc, "auc_std_error": float(np.sqrt(variance))}


def _brier(lines: Floats, sums: GradeSums) -> dict[str, float]:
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


def _test_periods(checks: Checks, found: dict[Any, Any], is_sampling: bool) -> pd.DataFrame:
    cells = {k[2]: v for k, v in found.items() if k[:2] == ("rates", "period") and v.totals[0]}
    if NO_KEY in cells:
        raise ValueError("period has missing values. Fill them in, or drop those rows.")
    keys = in_order(cells)
    if len(keys) < 2:
        note("one_period", "period has one value, and the tests over periods need two or more.")
    ordered = [cells[key] for key in keys]
    totals = np.transpose([cell.totals for cell in ordered])
    return checks.of_periods(keys, totals, effects_of(ordered, is_sampling)[0])
