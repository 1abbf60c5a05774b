"""Every public name, with a call that exercises it and the properties that it is exempt from.

A call takes `Inputs` and returns its result. To add a public name, add it here. It then has to
meet every property in `test_properties.py`, or say why one does not apply.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from tempfile import TemporaryDirectory
from unittest.mock import patch

import numpy as np
import pandas as pd
from sklearn.pipeline import make_pipeline

import skscore as sk
from skscore import metrics
from tests.common.inputs import PANEL_ROLES, Inputs, loans, panel

WEIGHTS = ("frequency weights", "sampling weights")
NO_WEIGHTS = dict.fromkeys(WEIGHTS, "It takes no weights.")
NO_POINTS = {"reversed scale": "It has no points."}
NO_TARGET = {"labels": "It takes no target."}


@dataclass(frozen=True)
class Call:
    """`exempt` has a reason by property. `differ` has, by property, the parts of the result that
    are meant to change, as a pattern with the reason. `periods` marks a call that reads "day"."""

    run: Callable
    exempt: dict = field(default_factory=dict)
    differ: dict = field(default_factory=dict)
    is_panel: bool = False
    periods: bool = False
    tolerance: float = 1e-7


def fitted(model, inputs, X):
    """What a fitted model shows of itself, and its results for fixed rows."""
    steps = [step for _, step in getattr(model, "steps", [("", model)])]
    if len(steps) > 1:
        model.fit(X, inputs.y, **{f"{name}__sample_weight": inputs.w for name, _ in model.steps})
    else:
        model.fit(X, inputs.y, sample_weight=inputs.w)
    found = {"summaries": [step.summary() for step in steps]}
    found["findings"] = [finding for step in steps for finding in step.findings_]
    if hasattr(model, "predict_proba"):
        found["pds"] = np.asarray(model.predict_proba(inputs.probe))[:, bad_column(model, inputs)]
    if hasattr(steps[-1], "score_samples"):
        found["card"] = sk.Scorecard.from_estimator(model).table()
    return found


def bad_column(model, inputs):
    return list(model.classes_).index(inputs.labels[1])


def binner(i):
    model = sk.WOEBinner(max_bins=4, shrinkage=5, weight_type=i.weight_type)
    found = fitted(model, i, i.features())
    recounted = model.bin_table(None, *i.rows, i.w)
    return found | {
        "bins": model.bin_table(),
        "recounted": recounted,
        "woe": model.transform(i.probe),
    }


def screen(i):
    screen = sk.Screen(max_correlation=0.5, period="day", max_psi=0.25)
    model = sk.WOEBinner(max_bins=4, shrinkage=5, screen=screen, weight_type=i.weight_type)
    return fitted(model, i, i.features("twin", "day")) | {"periods": model.period_table("age")}


def after_binner(i, kind, **options):
    binner = sk.WOEBinner(max_bins=4, shrinkage=5, weight_type=i.weight_type)
    return make_pipeline(binner, kind(**options, scaling=i.scaling, weight_type=i.weight_type))


def constrained(i):
    equal = sk.Constraint({"age": 1, "income": -1}, 0)
    return after_binner(i, sk.ConstrainedScorecard, lower=0, constraints=[equal], n_bootstrap=0)


def lifetime(i):
    return sk.LifetimePD(
        **PANEL_ROLES, macro_vars=["gdp"], prepayment="paid", weight_type=i.weight_type
    )


# Each gives the unfitted estimator for these inputs.
ESTIMATORS = {
    "WOEBinner": lambda i: sk.WOEBinner(shrinkage=5, screen=sk.Screen(max_correlation=0.5)),
    "ScorecardClassifier": lambda i: after_binner(i, sk.ScorecardClassifier),
    "ConstrainedScorecard": constrained,
    "JointScorecard": lambda i: sk.JointScorecard(
        max_bins=4, scaling=i.scaling, weight_type=i.weight_type
    ),
    "ShortScorecard": lambda i: sk.ShortScorecard(
        3,
        derived={"by_age": "income / age"},
        max_ratios=1,
        scaling=i.scaling,
        weight_type=i.weight_type,
    ),
    "scorecard_pipeline": lambda i: sk.scorecard_pipeline(
        scaling=i.scaling, weight_type=i.weight_type
    ),
    "LifetimePD": lifetime,
}


def fit_of(name):
    return lambda i: fitted(ESTIMATORS[name](i), i, i.X if i.is_panel else i.features())


def scoring(i):
    card = i.card
    calls = (card.score_samples, card.predict_pd, card.points, card.grade, card.reasons)
    return [call(i.probe) for call in calls]


def calibrated(i):
    card = i.card.calibrated(*i.rows, sample_weight=i.w)
    return card.calibrations, card.predict_pd(i.probe)


def imported(i):
    card = sk.Scorecard.from_table(i.card.table(), scaling=i.scaling)
    card = card.calibrated(*i.rows, sample_weight=i.w)
    return card.predict_pd(i.probe)


def with_baseline(i):
    card = i.card.with_baseline(*i.rows, sample_weight=i.w)
    result = sk.monitor(card, loans(2), by=np.ones(len(loans(2))))
    return result.training, result.features["psi"]


def infer_rejects(i):
    """The rows differ with the arrangement, so compare the weight and the bads by category."""
    rejected = i.convert(loans(2).drop(columns=["y", "w"])[:300])
    found = []
    for method in ("fuzzy", "parcelling"):
        X, y, weights = sk.infer_rejects(
            i.card, *i.rows, rejected, method=method, bands=4, reject_share=0.3, sample_weight=i.w
        )
        is_bad, weights = np.asarray(y) == i.labels[1], np.asarray(weights)
        sums = pd.DataFrame({"weight": weights, "bads": weights * is_bad})
        found.append(sums.groupby(np.asarray(X["region"], dtype=str)).sum())
    return found


def report(i):
    """The tables and findings of the page, without the cost of drawing it."""
    with (
        patch("skscore.report._write_report.write_summary") as write,
        TemporaryDirectory() as folder,
    ):
        benchmark = sk.Scores("old_score")
        sk.write_report(
            i.card,
            *i.rows,
            f"{folder}/page.html",
            **i.design,
            benchmark=benchmark,
            group_by="region",
            segment_features=["region"],
        )
    summary = write.call_args[0][0]
    return {table.sheet: table.frame for table in summary.tables() if table.sheet}


def editor(i):
    model = after_binner(i, sk.ScorecardClassifier)
    edited = (
        sk.BinEditor(model, i.features(), i.y, i.w).set_bins("age", [30, 50]).merge("age", 0, 1)
    )
    return (
        edited.bin_table("age"),
        edited.summary(),
        sk.Scorecard.from_estimator(edited.model).table(),
    )


def statuses(i):
    target = sk.binary_target(i.table["previous"], bad="D", good=["A", "B"])
    return int(np.asarray(target.y).sum()), int(np.asarray(target.keep).sum()), target.left_out


def future(i):
    book = panel().query("age == 3 and y == 0")[:30].drop(columns=["y", "w"])
    days = pd.Series(pd.date_range("2026-11-30", periods=4, freq="ME"))
    macro = pd.DataFrame({"day": days, "gdp": [2.0, 0.5, -1.0, 1.0], "y": 0, "w": 1})
    book, macro = (
        i.but(is_panel=True)._arranged(frame.assign(y=0, w=1)).drop(columns=["y", "w"])
        for frame in (book, macro)
    )
    book = i.convert(book.drop(columns="day").assign(balance=1000.0))
    return sk.future_rows(
        i.model, book, i.convert(macro), remaining=4, period_var="day", amortise="balance"
    )


def future_rows(i):
    rows = future(i)["base"]
    columns = {name: np.asarray(rows[name]) for name in ("loan_id", "age", "gdp", "balance")}
    return pd.DataFrame(columns).sort_values(["loan_id", "age"])


def credit_loss(i):
    terms = {"lgd": 0.4, "ead": "balance", "rate": 0.05, "periods_per_year": 2, "stage": 1}
    return sk.expected_credit_loss(i.model, future(i), **terms)


def by_loan(call, i):
    """For a function of plain arrays, whose result has a value for each."""
    now = i.frame["utilisation"] / 4 + 0.01
    table = i.convert(pd.DataFrame({"now": now, "then": now * (i.frame["age"] / 100)}))
    return np.sort(np.asarray(call(table["now"], table["then"])))


def metric(call, *more):
    def run(i):
        return call(
            i.y, i.table["utilisation"], *(i.table[name] for name in more), sample_weight=i.w
        )

    return Call(run, NO_POINTS)


def scorer(call, **details):
    return Call(lambda i: call(i.model, *i.rows, sample_weight=i.w), **details)


IN_MEMORY = {"dask": "It needs all rows in one place, and says so."}
PROVISIONS = NO_WEIGHTS | NO_POINTS | IN_MEMORY
ROWS = ("rows", "It counts the rows as they were given.")

CALLS = {
    "WOEBinner": Call(binner, NO_POINTS),
    "Screen": Call(screen, NO_POINTS, periods=True),
    "ScorecardClassifier": Call(fit_of("ScorecardClassifier")),
    "ConstrainedScorecard": Call(fit_of("ConstrainedScorecard")),
    "JointScorecard": Call(
        fit_of("JointScorecard"),
        differ={"reversed scale": ("(min|max)_points", "They change places.")},
        tolerance=1e-5,
    ),
    "ShortScorecard": Call(
        fit_of("ShortScorecard"),
        differ={"reversed scale": ("(min|max)_points", "They change places.")},
        tolerance=1e-5,
    ),
    "scorecard_pipeline": Call(fit_of("scorecard_pipeline")),
    "LifetimePD": Call(fit_of("LifetimePD"), NO_POINTS, is_panel=True),
    "BinEditor": Call(editor, IN_MEMORY),
    "Scorecard": Call(scoring, NO_WEIGHTS),
    "Scorecard.with_baseline": Call(with_baseline),
    "Scorecard.from_table": Call(imported),
    "Scorecard.calibrated": Call(calibrated),
    "binary_target": Call(statuses, NO_WEIGHTS | NO_POINTS | NO_TARGET),
    "validate": Call(
        lambda i: sk.validate(
            i.card, *i.rows, **i.design, segment_by="region", reference=sk.Scores("old_score")
        )
    ),
    "ValidationResult.gains": Call(
        lambda i: sk.validate(i.card, *i.rows, **i.design).gains(5)[["count", "bad_rate", "lift"]]
    ),
    "calibration": Call(lambda i: sk.calibration(i.card, *i.rows, **i.design)),
    "stability": Call(
        lambda i: sk.stability(
            i.card, i.convert(loans(0)), i.X, new_weight=i.w, weight_type=i.weight_type
        ),
        differ={"reversed scale": (r"^\.(psi|bands)", "A score on a cut goes to the band above.")},
    ),
    "SegmentValidator": Call(
        lambda i: sk.SegmentValidator(features=["region", "amount", "old_score"]).validate(
            i.card.for_population(0.2, 0.1), *i.rows, **i.design
        ),
        IN_MEMORY,
    ),
    "ar": scorer(sk.ar),
    "auroc": scorer(sk.auroc),
    "ks": scorer(sk.ks),
    "rmse_grouped": scorer(sk.rmse_grouped.by("region")),
    "metrics.auroc_score": metric(metrics.auroc_score),
    "metrics.accuracy_ratio": metric(metrics.accuracy_ratio),
    "metrics.ks_statistic": metric(metrics.ks_statistic),
    "metrics.grouped_rmse": metric(metrics.grouped_rmse, "region"),
    "RatingScale": Call(
        lambda i: sk.RatingScale.fit(i.card, *i.rows, 3, max_share=0.6, **i.design)
    ),
    "validate_grades": Call(
        lambda i: sk.validate_grades(
            i.card,
            *i.rows,
            **i.design,
            previous="previous",
            segment_by="region",
            period="day",
            exposure="amount",
            rho=0.05,
            initial=0.75,
        ),
        periods=True,
    ),
    "cutoffs": Call(
        lambda i: sk.cutoffs(
            i.card, *i.rows, sample_weight=i.w, amount="amount", gain=0.1, loss=0.6
        ),
        differ={"reversed scale": ("higher_is_safer", "That is what a reversed scale means.")},
    ),
    "swap_sets": Call(
        lambda i: sk.swap_sets(
            i.card, sk.Scores("old_score"), *i.rows, approval_rate=0.7, sample_weight=i.w
        )
    ),
    "infer_rejects": Call(infer_rejects),
    "monitor": Call(
        lambda i: sk.monitor(i.card, *i.rows, by="day", **i.design),
        differ={"reversed scale": ("text", "It gives the shift in points, with its sign.")},
        periods=True,
    ),
    "write_report": Call(
        report, differ={"dask": ("egments", "Segments are searched for only in memory.")}
    ),
    "cumulative_default": Call(
        lambda i: sk.cumulative_default(
            i.model, *i.rows, segment_by="score_group", sample_weight=i.w
        ),
        NO_POINTS,
        {"frequency weights": ROWS},
        is_panel=True,
    ),
    "future_rows": Call(future_rows, PROVISIONS, is_panel=True, periods=True),
    "expected_credit_loss": Call(credit_loss, PROVISIONS, is_panel=True, periods=True),
    "remaining_pd": Call(
        lambda i: sk.remaining_pd(i.model, future(i), periods_per_year=4).sort_index(),
        PROVISIONS,
        is_panel=True,
    ),
    "assign_stages": Call(lambda i: by_loan(sk.assign_stages, i), PROVISIONS | NO_TARGET),
    "forward_pd": Call(lambda i: by_loan(sk.forward_pd, i), PROVISIONS | NO_TARGET),
}

# A result meets the properties through the call that returns it.
RESULTS = {
    "CalibrationResult": "calibration",
    "CreditLossResult": "expected_credit_loss",
    "CumulativeDefaultResult": "cumulative_default",
    "CutoffResult": "cutoffs",
    "GradesResult": "validate_grades",
    "MonitorResult": "monitor",
    "SegmentResult": "SegmentValidator",
    "StabilityResult": "stability",
    "SwapResult": "swap_sets",
    "ValidationResult": "validate",
}

_SETTING = "It is a setting, and reads no rows."
_DISPLAY = "It draws the table of a result, and reads no rows."
_GENERATOR = "It makes rows, and reads none."
# Names that are exempt from every property, with the reason.
OTHERS = {
    **dict.fromkeys(("Constraint", "PointsOddsPDO", "Scores", "ShiftSlope", "WorstBest"), _SETTING),
    **dict.fromkeys(("Finding", "ScorecardWarning"), "It is compared as part of every result."),
    **dict.fromkeys(("datasets", "metrics"), "It is a module, whose names are listed here."),
    **dict.fromkeys(("datasets.make_panel", "datasets.make_portfolio"), _GENERATOR),
    "BinaryTarget": "It holds a value for each row, and binary_target's call compares their sums.",
    "read_table": "It reads a file. tests/io compares the forms in which one can be saved.",
    **{
        f"plots.{name}Display": _DISPLAY
        for name in (
            *("Bins", "BinsGrid", "CAP", "Calibration", "Coefficients", "CreditLoss"),
            *("CumulativeDefault", "Cutoff", "Grades", "KS", "Lifetime", "Monitor", "Periods"),
            *("Path", "Points", "ROC", "Scores", "Screen", "Segments", "Stability", "Swap"),
        )
    },
}

LOANS, PANEL = Inputs(), Inputs(is_panel=True)


def _binner(**options):
    model = sk.WOEBinner(max_bins=3, shrinkage=5, **options)
    return model.fit(LOANS.features("region"), LOANS.y).summary()


def _pipeline(**options):
    return sk.scorecard_pipeline(**options).fit(LOANS.features("region"), LOANS.y)[-1].summary()


def _short(**arguments):
    return sk.ShortScorecard(**arguments).fit(LOANS.features(), LOANS.y).summary()


def _lifetime(**options):
    return sk.LifetimePD(**(PANEL_ROLES | options)).fit(*PANEL.rows).summary()


def _on_loans(call, **options):
    return call(LOANS.card, LOANS.frame, LOANS.y, **options)


def _segments(**options):
    return sk.SegmentValidator(**options).validate(LOANS.card, *LOANS.rows)


def _future(**options):
    book = panel().query("age == 3")[:5].assign(balance=100.0, left=2)
    macro = pd.DataFrame({"gdp": [1.0, 2.0]})
    return sk.future_rows(PANEL.model, book, macro, **({"remaining": 2} | options))["base"]


def _loss(**options):
    terms = {"lgd": 0.4, "ead": 1, "rate": 0, "periods_per_year": 1} | options
    return sk.expected_credit_loss(PANEL.model, _future(), **terms)


def _arguments(call, *fixed, **columns):
    """By name of the argument, a function of its value and a column that suits it."""
    owner = getattr(fixed[0] if fixed else call, "__name__", "").strip("_")
    return {
        f"{owner} {name}": (lambda value, name=name: call(*fixed, **{name: value}), column)
        for name, column in columns.items()
    }


# Arguments that take one column or several.
COLUMN_LISTS = {
    **_arguments(_binner, exclude="region", categorical="inquiries"),
    "Screen keep": (lambda value: _binner(screen=sk.Screen(keep=value)), "region"),
    "Screen only": (lambda value: _binner(screen=sk.Screen(only=value)), "income"),
    **_arguments(_pipeline, keep="income", exclude="income"),
    "JointScorecard keep": (
        lambda value: sk.JointScorecard(keep=value).fit(LOANS.features(), LOANS.y).summary(),
        "income",
    ),
    **_arguments(_short, keep="income", exclude="income", categorical="inquiries"),
    **_arguments(_lifetime, loan_vars="ltv", macro_vars="unemployment"),
    **_arguments(_segments, features="region", exclude="region"),
    **_arguments(_on_loans, sk.validate, segment_by="region"),
    **_arguments(_on_loans, sk.calibration, group_by="region"),
    **_arguments(_on_loans, sk.validate_grades, segment_by="region"),
    "rmse_grouped by": (lambda value: sk.rmse_grouped.by(value)(LOANS.card, *LOANS.rows), "region"),
    "cumulative_default segment_by": (
        lambda value: sk.cumulative_default(PANEL.model, *PANEL.rows, segment_by=value),
        "score_group",
    ),
    **_arguments(_future, amortise="balance"),
}
# Arguments that take a column's name, or its values.
COLUMNS_OR_VALUES = {
    **_arguments(
        _on_loans, sk.validate, sample_weight="amount", groups="amount", segment_by="region"
    ),
    **_arguments(_on_loans, sk.calibration, sample_weight="amount", groups="amount"),
    **_arguments(
        _on_loans, sk.validate_grades, previous="previous", period="day", exposure="amount"
    ),
    **_arguments(_on_loans, sk.cutoffs, amount="amount", sample_weight="amount"),
    **_arguments(_on_loans, sk.monitor, by="day"),
    "validate model": (lambda value: sk.validate(value, *LOANS.rows), "utilisation"),
    "Scores values": (lambda value: sk.validate(sk.Scores(value), *LOANS.rows), "old_score"),
}
# Arguments that take only a name, or a dict by name.
COLUMN_NAMES = {
    "Screen period": (lambda name: _binner(screen=sk.Screen(period=name)), "inquiries"),
    **{
        f"WOEBinner {argument}": (
            lambda name, a=argument, v=value: _binner(**{a: {name: v}}),
            "income",
        )
        for argument, value in {
            "bins": [30_000],
            "special_codes": [-1],
            "valid_range": (0, None),
            "trend": None,
            "min_bin_size": 0.1,
            "pool": {None: "nearest"},
            "fixed_woe": {"<missing>": 0.0},
        }.items()
    },
    **_arguments(
        _lifetime, id_var="loan_id", age_var="age", prepayment="paid", cluster_by="period"
    ),
    **_arguments(_future, remaining="left"),
    **_arguments(_loss, ead="balance"),
    "cumulative_default prepayment": (
        lambda name: sk.cumulative_default(PANEL.model, *PANEL.rows, prepayment=name),
        "paid",
    ),
    "WOEBinner bin_table": (lambda name: LOANS.model[0].bin_table(name), "income"),
    "Scorecard with_edits": (
        lambda name: LOANS.card.with_edits({name: {"<missing>": 0}}),
        "income",
    ),
    "BinEditor drop": (
        lambda name: sk.BinEditor(LOANS.model, LOANS.features(), LOANS.y).drop(name),
        "income",
    ),
}
