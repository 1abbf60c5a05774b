"""The summary of a LifetimePD."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from skscore._core.frames.table import schema_of
from skscore.evaluation.calibration import calibration
from skscore.lifetime import LifetimePD, cumulative_default
from skscore.lifetime._lifetime_pd import lifetime_model
from skscore.report import performance
from skscore.report.samples import Measured, Request, Sample
from skscore.report.summary import (
    Block,
    Concern,
    Figure,
    Heading,
    Picture,
    Section,
    Summary,
    Table,
    Text,
    Together,
)

# A table has about this many rows, unless there are more segments.
_ROWS_SHOWN = 12
# At an age with fewer loans, a single default moves the observed curve too far for a headline.
_FEWEST_AT_RISK = 30
_MODELS = {"logistic": "Logistic", "probit": "Probit", "cox": "Cox"}


def summarise_lifetime(model: Any, request: Request) -> Summary:
    model = lifetime_model(model)
    measured = [_measured(model, sample) for sample in request.samples]
    main = measured[0]
    measured.sort(key=lambda each: not each.sample.is_training)
    samples = [each.sample for each in measured]
    reference, shifts = performance.measure_stability(model, request, samples)
    cumulative, by_last_age = _cumulative(model, main.sample)
    calibrated = performance.calibration_section(measured)
    of_period = Text("This is the PD of one period, for a loan that is open at its start.")
    blocks = [of_period, *_by_age(model, main.sample), *calibrated.blocks]
    sections = [
        performance.samples_section(measured, [], model.bad_label_, request),
        *performance.notes_section(request.notes),
        cumulative,
        replace(calibrated, blocks=blocks),
        performance.discrimination_section(measured, main),
        performance.stability_section(shifts, reference),
        _model_section(model),
    ]
    figures = [*by_last_age, *performance.headline_figures(main, shifts.get(main.name))]
    subtitle = f"{performance.subtitle(main)} A row is one period of a loan."
    return Summary(request.title, subtitle, figures, sections)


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
    return Section("Model", blocks, [Concern.of(finding) for finding in model.findings_])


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
        shown = _some_ages(table)[["segment"] * (name is not None) + ["age", *counts, *shares]]
        heading = [] if name is None else [Heading(f"By {name}")]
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


def _by_age(model: LifetimePD, sample: Sample) -> list[Picture]:
    if model.roles_.age is None:
        return []
    result = calibration(model, sample.X, sample.y, group_by=model.roles_.age, **sample.options)
    return [Picture(result.plot, "Default rates and PDs by age")]
