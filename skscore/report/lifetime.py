"""The summary of a LifetimePD."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from skscore._core.display import P_VALUE, text_of
from skscore._core.finding_kinds import NOTE
from skscore._core.findings import collecting
from skscore._core.frames.table import column_or_values, is_column_name, schema_of
from skscore._core.messages import flag_name
from skscore.evaluation.calibration import calibration
from skscore.evaluation.expected_gini import ExpectedGini
from skscore.evaluation.over_time import MOST_RUNS, OverTime
from skscore.evaluation.sample_columns import calendar_column
from skscore.evaluation.verdicts import P_NOTE, of_the_fit
from skscore.lifetime import LifetimePD, cumulative_default
from skscore.lifetime._lifetime_pd import lifetime_model
from skscore.report import overview, performance
from skscore.report.samples import Measured, Request, Sample
from skscore.report.stability import measure_stability, stability_section
from skscore.report.summary import (
    Block,
    Concern,
    Fact,
    Figure,
    Heading,
    Picture,
    Section,
    Summary,
    Table,
    Text,
    Together,
    by_sample,
    concerns_of,
)

# A table has about this many rows, unless there are more segments.
_ROWS_SHOWN = 12
# At an age with fewer loans, a single default moves the observed curve too far for a headline.
_FEWEST_AT_RISK = 30
_MODELS = {"logistic": "Logistic", "probit": "Probit", "cox": "Cox"}


def summarise_lifetime(model: Any, request: Request, period: Any) -> Summary:
    """`period` is that of `write_report`."""
    model = lifetime_model(model)
    measured = [_measured(model, sample) for sample in request.samples]
    main = measured[0]
    measured.sort(key=lambda each: not each.sample.is_training)
    samples = [each.sample for each in measured]
    reference, shifts = measure_stability(model, request, measured)
    cumulative, by_last_age = _cumulative(model, main.sample)
    calibrated = performance.calibration_section(measured)
    of_period = Text("This is the PD of one period, for a loan that is open at its start.")
    expected_gini = None
    if measured[0].sample.is_training:
        degrees = len(model.selected_features_)
        expected_gini = ExpectedGini.of_training(measured[0].ranking.stats, degrees)
    sections = [
        overview.samples_section(measured, [], request),
        *overview.notes_section(request.notes),
        cumulative,
        _by_age(model, samples),
        _by_period(model, samples, main.sample, period),
        replace(calibrated, blocks=[of_period, *calibrated.blocks]),
        performance.discrimination_section(measured, main, expected_gini),
        stability_section(shifts, reference, samples),
        _model_section(model),
    ]
    settings = _settings(model)
    facts = [Fact("Model", f"LifetimePD ({settings['Model']}) on {settings['Variables']}")]
    facts += overview.sample_facts(measured, model.bad_label_, request)
    figures = [*by_last_age, *overview.headline_figures(main, shifts.get(main.name))]
    subtitle = f"{overview.subtitle(main)} A row is one period of a loan."
    return Summary(request.title, subtitle, figures, sections, facts=facts)


def _measured(model: LifetimePD, sample: Sample) -> Measured:
    """The rows are taken for those of the fit if they have just its goods and defaults."""
    measured, fit = Measured.of(model, sample), model.__skscore_weighting__()
    # A function or a frozen estimator is used as it was given, and has learnt from no rows here.
    if fit is None or getattr(model, "model_", None) is model.model:
        return measured
    totals = [fit.good.total + fit.bad.total, fit.bad.total]
    is_training = np.allclose(measured.ranking.stats[["count", "defaults"]], totals, rtol=1e-9)
    return replace(measured, sample=replace(sample, is_training=bool(is_training)))


def _model_section(model: LifetimePD) -> Section:
    settings = pd.DataFrame(_settings(model).items(), columns=["setting", "value"])
    blocks: list[Block] = [Table(settings, "Settings")]
    if isinstance(model.model, str):
        blocks.append(Text(_how_to_read(model)))
        formats = dict.fromkeys(("estimate", "std_error", "corrected_error"), "{:#.4g}")
        formats |= {"z": "{:.2f}", "df": "{:,.1f}"}
        for event in ["default"] if model.roles_.prepayment is None else ["default", "prepayment"]:
            table = Table(model.summary(event).reset_index(), f"Coefficients of {event}", formats)
            blocks += [Heading(event.capitalize()), table]
    concerns = []
    for finding in model.findings_:
        verdict = of_the_fit(finding)
        concerns.append(Concern(verdict.severity, finding.text, cost=verdict.cost))
    return Section("Model", blocks, concerns)


def _how_to_read(model: LifetimePD) -> str:
    text = "A positive estimate makes the event more likely."
    if model.age == "spline" and model.model != "cox":
        text += (
            f" A term such as {model.roles_.age}[6] is the effect of that age against the first."
        )
    if model.roles_.cluster is not None:
        text += (
            " Each p-value is that of the estimate over the corrected error, on the degrees of "
            "freedom shown, which allows for having few clusters."
        )
    elif model.roles_.macro:
        text += (
            " All loans of a period share the macro variables, so the p-values of those are too "
            "small unless the errors are clustered by period."
        )
    return text


def _settings(model: LifetimePD) -> dict[str, str]:
    roles, is_built_in = model.roles_, isinstance(model.model, str)
    settings = {
        "Model": _MODELS[model.model] if is_built_in else _name_of(model.model_),
        "Variables": ", ".join(model.selected_features_),
        "Prepayment": "Not modelled"
        if roles.prepayment is None
        else f"Competes with default; flagged by {roles.prepayment}",
    }
    if is_built_in and roles.age is not None:
        linear = "Breslow's baseline" if model.model == "cox" else "A linear term"
        settings["Effect of age"] = (
            "A spline, level beyond the ages seen" if model.age == "spline" else linear
        )
    if model.ages_seen_ is not None:
        settings["Ages in training"] = "{:g} to {:g}".format(*model.ages_seen_)
    if model.time_interval_ is not None:
        settings["Length of a period"] = f"{model.time_interval_:g}"
    if model.model == "cox":
        settings["Ties"] = model.ties.capitalize()
        settings["Factor per period past the last age"] = f"{model.extrapolation_factor:g}"
    if is_built_in:
        errors = "Sandwich" if model.weight_type == "sampling" else "Rows taken as independent"
        clustered = f"Clustered by {roles.cluster}"
        settings["Standard errors"] = errors if roles.cluster is None else clustered
        settings["Deviance"] = f"{model.deviance_:,.2f}"
    return settings


def _name_of(model: Any) -> str:
    return str(getattr(model, "__name__", type(model).__name__))


def _cumulative(model: LifetimePD, sample: Sample) -> tuple[Section, list[Figure]]:
    """The whole panel and each column that `group_by` names; and the headline figure."""
    if model.roles_.age is None or model.time_interval_ is None:
        text = "Not measured: the model has no ages, or no length of a period."
        return Section("Lifetime", [Text(text)]), []
    text = (
        "Cumulative default by age. The observed curve is Aalen and Johansen's, and the model's "
        "chains its mean chances on the same rows."
    )
    shares = ["observed", "predicted"]
    if model.roles_.prepayment is None:
        text += " Prepayment is not modelled, so both are for loans that are never paid off early."
    else:
        shares += ["observed_payoff", "predicted_payoff"]
    keys = sample.group_by if isinstance(sample.group_by, list) else [sample.group_by]
    named = [key for key in keys if isinstance(key, str) and key in schema_of(sample.X).names]
    counts = ["at_risk"] if sample.weights is None else ["rows", "at_risk"]
    formats = dict.fromkeys(shares, "{:.2%}") | {"age": "{:g}"}
    blocks: list[Block] = [Text(text)]
    figures = []
    for name in [None, *(name for name in named if name != model.roles_.age)]:
        result = cumulative_default(
            model, sample.X, sample.y, segment_by=name, sample_weight=sample.weights
        )
        table = result.table.assign(segment=_labels(result.table["segment"]))
        shown, heading = (
            _some_ages(table)[["segment", "age", *counts, *shares]],
            [Heading(f"By {name}")],
        )
        if name is None:
            shown, heading = shown.drop(columns="segment"), []
        blocks += [
            Together([*heading, Picture(result.plot, "Cumulative default by age", 7.5, 3.8)]),
            Table(shown, None, formats),
            Table(table.assign(by=name or ""), "Cumulative default", on_page=False),
        ]
        if name is None:
            last = table[table["rows"] >= min(_FEWEST_AT_RISK, table["rows"].max())].iloc[-1]
            label, observed = f"Default by age {last['age']:g}", f"observed {last['observed']:.2%}"
            figures.append(Figure(label, f"{last['predicted']:.2%}", observed))
    return Section("Lifetime", blocks), figures


def _some_ages(table: pd.DataFrame) -> pd.DataFrame:
    """Evenly spread rows of each segment, ending with its last."""
    segments = table.groupby(pd.factorize(table["segment"], use_na_sentinel=False)[0])
    step = np.ceil(segments["age"].transform("size") / np.ceil(_ROWS_SHOWN / segments.ngroups))
    return table[segments.cumcount(ascending=False) % step == 0]


def _labels(keys: pd.Series) -> pd.Series:
    return keys.astype(object).map(lambda key: "missing" if pd.isna(key) else str(key))


def _by_age(model: LifetimePD, samples: Sequence[Sample]) -> Section:
    age = model.roles_.age
    if age is None:
        return Section("By age", [Text("Not tested: the model has no ages.")])
    return _tested_by("age", model, [(sample, age) for sample in samples])


def _by_period(model: LifetimePD, samples: Sequence[Sample], main: Sample, period: Any) -> Section:
    """A column applies to each sample that has it, and an array to the main sample alone."""
    roles = model.roles_
    if period is None and roles.id is not None and roles.age is not None:
        period = calendar_column(main.X, roles.id, roles.age, roles.variables)
    if period is None:
        text = (
            f"The PDs are not tested by calendar period, since no column was seen to hold it. Name "
            f"one in {flag_name('period')}."
        )
        return Section("By calendar period", [Text(text)], [Concern(NOTE, text, 1)])
    keys = []
    for sample in samples:
        has_column = is_column_name(period) and str(period) in schema_of(sample.X).names
        if has_column or sample.name == main.name:
            keys.append((sample, _as_periods(column_or_values("period", period, sample.X))))
    return _tested_by("calendar period", model, keys)


def _as_periods(values: Any) -> Any:
    """Dates count by their month, so that a period is not split by its days."""
    if hasattr(values, "dt") and getattr(values.dtype, "kind", "") == "M":
        return values.dt.strftime("%Y-%m")
    return values


def _tested_by(subject: str, model: LifetimePD, keys: Sequence[tuple[Sample, Any]]) -> Section:
    """The PDs of one period against the default rates, in each sample by its key."""
    text = (
        f"The mean PD of one period against the bad rate, by {subject}. With more than "
        f"{MOST_RUNS} values, Hosmer and Lemeshow's test is made both over the single ones and "
        f"over the runs of neighbours in the table."
    )
    blocks: list[Block] = [Text(text)]
    concerns = []
    for number, (sample, key) in enumerate(keys):
        with collecting():  # the validation of the same rows says all that there is to say
            result = calibration(model, sample.X, sample.y, group_by=key, **sample.options)
        tested = OverTime.of(result.tests, sample.is_training)
        verdict, miss = tested.verdict, tested.miss
        table = performance.calibration_table(tested.runs, sample.is_training)
        singles = performance.calibration_table(result.tests, sample.is_training)
        anchor = f"by-{subject.replace(' ', '-')}-{number}"
        outcome = (
            f"Hosmer-Lemeshow p {text_of(verdict.p_value, P_VALUE)}. Beyond chance, the PDs miss "
            f"by {miss:.0%} of the expected bads."
        )
        picture = Picture(result.plot, f"Default rates and PDs by {subject}", 7.5, 3)
        blocks += [
            Together([Heading(sample.name, anchor), Text(outcome), picture]),
            Table(table),
            Table(by_sample(sample.name, singles), f"By {subject}", on_page=False),
        ]
        # PDs that are too low cost more than those that are too high, so they are named first.
        too_low = table["jeffreys"]
        is_too_low = too_low.min() * len(table) < P_NOTE
        worst = table.loc[too_low.idxmin() if is_too_low else too_low.idxmax()]
        text = (
            f"In “{sample.name}”, the PDs miss the bad rates by {subject}, by {miss:.0%} of the "
            f"expected bads: at {subject} {worst.iloc[0]}, for one, the mean PD is "
            f"{worst['mean_pd']:.2%} and the bad rate {worst['bad_rate']:.2%}"
        )
        concerns += concerns_of(verdict, text, anchor)
    return Section(f"By {subject}", blocks, concerns)
