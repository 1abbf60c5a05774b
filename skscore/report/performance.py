"""The sections on how well a model does: its samples, ranking, calibration and stability."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from skscore._core.finding_kinds import FAILURE, SEVERITY_OF_READING, WARNING
from skscore._core.findings import Finding
from skscore._core.frames.columns import level_key
from skscore._core.keys import shared_column
from skscore._core.statistics.rates import two_sided
from skscore._core.statuses import BinaryTarget
from skscore.evaluation.stability import StabilityResult, stability
from skscore.report.samples import Measured, Request, Sample
from skscore.report.summary import (
    Block,
    Concern,
    Figure,
    Heading,
    Picture,
    Section,
    Table,
    Text,
    Together,
    if_significant,
    severity_of,
    with_verdicts,
)

_SAMPLES_ACROSS = 5
# Bins fit their own rows best, so on a large sample any fall at all would be significant.
_USUAL_FALL = 0.03
_RATIOS = ("accuracy_ratio", "AR_lower", "AR_upper", "auroc", "ks", "benchmark_AR", "fitted_AR")
_FORMATS = dict.fromkeys(_RATIOS, "{:.3f}") | {"level_p_value": "{:.2g}"}
_FORMATS |= {"calibration_rmse": "{:.2%}", "fitted_mean_pd": "{:.2%}", "hosmer_lemeshow": "{:.2g}"}


def headline_figures(main: Measured, moved: StabilityResult | None) -> list[Figure]:
    stats = main.ranking.stats

    def with_interval(label: str, name: str) -> Figure:
        lower, upper = stats[f"{name}_lower"], stats[f"{name}_upper"]
        return Figure(label, f"{stats[name]:.3f}", f"95%: {lower:.3f} to {upper:.3f}")

    figures = [
        with_interval("Accuracy ratio", "accuracy_ratio"),
        with_interval("AUROC", "auroc"),
        Figure("KS", f"{stats['ks']:.3f}", f"at score {stats['ks_score']:.5g}"),
        Figure("Mean PD", f"{main.mean_pd:.2%}", f"observed {main.bad_rate:.2%}"),
        Figure(
            "Calibration RMSE",
            f"{main.calibration.rmse.iloc[0]:.2%}",
            f"Hosmer-Lemeshow p {main.hosmer_lemeshow:.2g}",
        ),
    ]
    if moved is not None:
        figures.append(Figure("PSI of the score", f"{moved.psi:.4f}", moved.reading))
    return figures


def subtitle(main: Measured) -> str:
    stats, weighted = main.ranking.stats, "" if main.sample.weights is None else "weighted "
    return (
        f"The headline figures are those of the sample “{main.name}”: {stats['count']:,.0f} "
        f"{weighted}rows, of which {stats['defaults']:,.0f} are bad."
    )


def samples_section(
    measured: Sequence[Measured], fitted: Sequence[Measured], bad_label: Any, request: Request
) -> Section:
    """`fitted` has the model before it was calibrated or edited, if it was."""
    table = pd.DataFrame([_figures(each) for each in measured])
    if fitted:
        table["fitted_AR"] = [each.ranking.stats["accuracy_ratio"] for each in fitted]
        table["fitted_mean_pd"] = [each.mean_pd for each in fitted]
    blocks: list[Block] = [Text(_definition(request.definition, bad_label))]
    for first in range(0, len(table), _SAMPLES_ACROSS):
        part = table[first : first + _SAMPLES_ACROSS]
        blocks.append(Together([Table(part, "Samples", _FORMATS, sideways=True)]))
    remarks = [
        "Level p tests the mean PD, and the verdict is that of the two tests of calibration.",
        "AR lower and upper are DeLong's 95% interval.",
    ]
    remarks += ["Fitted is the model before calibration and edits."] * bool(fitted)
    remarks += [
        f"“{each.name}” holds the rows of the fit, so its figures flatter the model."
        for each in measured
        if each.sample.is_training
    ]
    blocks.append(Text(" ".join(remarks), quiet=True))
    if len(gone := _left_out(request.definition, request.left_out)):
        blocks += [Heading("Rows left out"), Table(gone, "Rows left out")]
    concerns = [
        Concern.of(_in_sample(finding, each, len(measured)))
        for each in measured
        for finding in each.findings
    ]
    if all(each.sample.is_training for each in measured):
        text = "The model is measured only on the rows of its fit. Give it rows that were held out."
        concerns.append(Concern(WARNING, text))
    return Section("Samples", blocks, concerns)


def _figures(measured: Measured) -> dict[str, Any]:
    stats, compared = measured.ranking.stats, measured.against_benchmark
    figures = {"sample": measured.name, **stats.filter(["rows", "groups", "count", "defaults"])}
    figures |= {
        "bad_rate": measured.bad_rate,
        "mean_pd": measured.mean_pd,
        "level_p_value": measured.level,
        "calibration_rmse": measured.calibration.rmse.iloc[0],
        "hosmer_lemeshow": measured.hosmer_lemeshow,
        "verdict": severity_of(min(measured.level, measured.hosmer_lemeshow)) or "passed",
        "accuracy_ratio": stats["accuracy_ratio"],
        "AR_lower": stats["accuracy_ratio_lower"],
        "AR_upper": stats["accuracy_ratio_upper"],
        **stats[["auroc", "ks"]],
    }
    if compared is not None:
        figures["benchmark_AR"] = compared.stats["reference_accuracy_ratio"]
    return figures


def _in_sample(finding: Finding, measured: Measured, n_samples: int) -> Finding:
    prefix = f"In “{measured.name}”: " if n_samples > 1 else ""
    return replace(finding, text=prefix + finding.text)


def _definition(definition: Any, bad_label: Any) -> str:
    if isinstance(definition, BinaryTarget):
        bad, good = (" or ".join(map(level_key, s)) for s in (definition.bad, definition.good))
        return f"Bad is the status {bad}. Good is {good}."
    if not isinstance(definition, str | None):
        raise TypeError("definition must be text, or the result of binary_target.")
    return definition or f"Bad is the label {bad_label}."


def _left_out(definition: Any, left_out: Any) -> pd.DataFrame:
    rows = []
    if isinstance(definition, BinaryTarget):
        rows += [
            ("No status" if status is None else f"Status {level_key(status)}", n_rows)
            for status, n_rows in definition.left_out.items()
        ]
    if not isinstance(left_out, Mapping | pd.Series | None):
        raise TypeError("left_out must give the number of rows by reason: {'fraud': 12}.")
    rows += [] if left_out is None else [(str(why), n_rows) for why, n_rows in left_out.items()]
    return pd.DataFrame(rows, columns=["reason", "rows"])


def discrimination_section(
    measured: Sequence[Measured], main: Measured, more: Sequence[Block] = ()
) -> Section:
    from skscore.plots import CAPDisplay, ROCDisplay

    # The legend has little room. Names stay whole if their beginnings do not tell them apart.
    names = [each.name for each in [main, *(each for each in measured if each is not main)]]
    short = [name if len(name) <= 14 else f"{name[:12]}\u2026" for name in names]
    tables = {each.name: each.ranking.table for each in measured}
    labels = short if len(set(short)) == len(names) else names
    curves = {label: tables[name] for label, name in zip(labels, names, strict=True)}
    pictures = [
        Picture(CAPDisplay(curves).plot, "CAP curves", 3.7, 3.5),
        Picture(ROCDisplay(curves).plot, "ROC curves", 3.7, 3.5),
    ]
    of_main = [
        Picture(partial(main.ranking.plot, "scores"), "Scores of goods and bads", 3.7, 3.2),
        Picture(partial(main.ranking.plot, "ks"), "KS curves", 3.7, 3.2),
    ]
    blocks: list[Block] = [
        Together(pictures, side_by_side=True),
        Together([Heading(f"In “{main.name}”"), Together(of_main, side_by_side=True)]),
        *more,
    ]
    concerns = [concern for each in measured for concern in _ranking_concerns(each, measured)]
    compared = {each.name: each.against_benchmark for each in measured if each.against_benchmark}
    if compared:
        table, worse = _against_benchmark(compared)
        text = "On the rows that both can score. The p-value is DeLong's, and is two-sided."
        blocks += [Heading("Against the benchmark", "benchmark"), Text(text), table]
        concerns += worse
    return Section("Discrimination", blocks, concerns)


def _ranking_concerns(one: Measured, measured: Sequence[Measured]) -> list[Concern]:
    def error(each: Measured) -> float:
        stats = each.ranking.stats
        return float((stats["accuracy_ratio"] - stats["accuracy_ratio_lower"]) / ndtri(0.975))

    ratio = one.ranking.stats["accuracy_ratio"]
    subject = f"In “{one.name}”, the accuracy ratio of {ratio:.3f}"
    if not one.ranking.stats["accuracy_ratio_lower"] > 0:
        return [Concern(FAILURE, f"{subject} is not shown to be better than chance.")]
    training = next((each for each in measured if each.sample.is_training), one)
    before, spread = (
        training.ranking.stats["accuracy_ratio"],
        math.hypot(error(one), error(training)),
    )
    if training is one or not spread > 0:
        return []
    text = f"{subject} is over {_USUAL_FALL} below the {before:.3f} of “{training.name}”"
    return if_significant(float(ndtr((ratio - before + _USUAL_FALL) / spread)), text)


def _against_benchmark(results: Mapping[str, Any]) -> tuple[Table, list[Concern]]:
    stats = pd.DataFrame({name: result.stats for name, result in results.items()}).T
    table = stats[["count", "accuracy_ratio"]].reset_index(names="sample")
    table["benchmark_AR"] = stats["reference_accuracy_ratio"].to_numpy()
    table["p_value"] = stats["delong_p_value"].to_numpy()
    if_worse = table["p_value"].where(table["benchmark_AR"] > table["accuracy_ratio"])
    concerns = []
    for row, p_value in zip(table.to_dict("records"), if_worse, strict=True):
        text = (
            f"In “{row['sample']}”, the benchmark ranks better: its accuracy ratio is "
            f"{row['benchmark_AR']:.3f} against {row['accuracy_ratio']:.3f}"
        )
        concerns += if_significant(p_value, text, "benchmark")
        if row["benchmark_AR"] < 0:
            text = "The benchmark ranks the wrong way round. Check higher_is_safer in its Scores."
            concerns.append(Concern(WARNING, text, anchor="benchmark"))
    return Table(with_verdicts(table, if_worse), "Benchmark", _FORMATS), concerns


def calibration_section(measured: Sequence[Measured], remark: str = "") -> Section:
    """`remark` is added to a finding on the level of the PDs."""
    text = (
        "Binomial and Jeffreys are one-sided p-values, which are small where the PD is too low. "
        "The verdict looks at both sides."
    )
    blocks: list[Block] = [Text(text)]
    concerns = []
    for number, each in enumerate(measured):
        anchor, tests = f"calibration-{number}", each.calibration.tests
        keys = list(each.calibration.table.loc[:, :"pd"].columns[1:-1])
        table = tests.drop(columns=["model", "hosmer_lemeshow", "z"])
        table[keys] = table[keys].astype(object).map(lambda k: "missing" if pd.isna(k) else str(k))
        table = with_verdicts(table, np.minimum(two_sided(tests["jeffreys"]) * len(tests), 1))
        pictures = [Picture(each.calibration.plot, "Default rates and PDs", 7.5, 3)]
        blocks += [
            Together([Heading(each.name, anchor), *pictures[: len(keys) <= 2]]),
            Table(table),
            Table(by_sample(each.name, table), "Calibration", on_page=False),
        ]
        concerns += _calibration_concerns(each, keys, anchor, remark)
    return Section("Calibration", blocks, concerns)


def _calibration_concerns(
    one: Measured, keys: list[str], anchor: str, remark: str
) -> list[Concern]:
    side = "low" if one.mean_pd < one.bad_rate else "high"
    rmse = f"{one.calibration.rmse.iloc[0]:.2%} by {' and '.join(keys)}"
    of_level = if_significant(
        one.level,
        f"In “{one.name}”, the PDs are too {side}{remark}: their mean is {one.mean_pd:.2%}, the "
        f"bad rate is {one.bad_rate:.2%}, and the RMSE is {rmse}",
        anchor,
    )
    of_groups = if_significant(
        one.hosmer_lemeshow,
        f"In “{one.name}”, the PDs miss the bad rates, with an RMSE of {rmse}",
        anchor,
    )
    # A wrong level makes the groups miss too, which is worth a second line only if it is worse.
    is_worse = severity_of(min(one.hosmer_lemeshow, one.level)) != severity_of(one.level)
    return of_level + (of_groups if is_worse else [])


def by_sample(name: str, table: pd.DataFrame) -> pd.DataFrame:
    """The table with a first column for the sample's name, so that several can share a sheet."""
    label = "sample_name" if "sample" in table else "sample"
    return table.assign(**{label: name})[[label, *table.columns]]


def measure_stability(
    model: Any, request: Request, samples: Sequence[Sample]
) -> tuple[Sample | None, dict[str, StabilityResult]]:
    """The reference, and each other sample against it.

    Unless one is given, it is the training rows, or failing those the first of `samples=`.
    """
    candidates = [sample for sample in samples if sample.is_training] + request.others
    reference = request.reference or next(iter(candidates), None)
    if reference is None:
        return None, {}
    return reference, {
        new.name: stability(
            model,
            reference.X,
            new.X,
            reference_weight=reference.weights,
            new_weight=new.weights,
            weight_type=new.design.weight_type,
            groups=shared_column(new.design.groups, reference.X),
        )
        for new in samples
        if request.reference or new.name != reference.name
    }


def stability_section(results: Mapping[str, StabilityResult], reference: Sample | None) -> Section:
    if reference is None or not results:
        return Section("Stability", [Text("Not measured: no reference sample was given.")])
    text = (
        f"Against “{reference.name}”. Two samples of independent rows from one population exceed "
        f"the critical value 5% of the time. A PSI above it is a warning from 0.10, and for the "
        f"score a failure from 0.25."
    )
    blocks: list[Block] = [Text(text)]
    concerns = []
    for number, (name, result) in enumerate(results.items()):
        anchor, features = f"stability-{number}", result.features
        of_score = f"PSI of the score {result.psi:.4f}; critical value {result.critical_value:.4f}."
        picture = Picture(result.plot, "Both samples by band of the score", 7.5, 3)
        blocks.append(Together([Heading(name, anchor), Text(of_score), picture]))
        blocks.append(Table(by_sample(name, result.bands), "Stability of the score", on_page=False))
        if result.reading in SEVERITY_OF_READING:
            text = f"In “{name}”, the score has shifted: its PSI is {result.psi:.3f}."
            concerns.append(Concern(SEVERITY_OF_READING[result.reading], text, anchor=anchor))
        if features.empty:
            continue
        features = features.sort_values("psi", ascending=False).reset_index()
        moved = features["reading"].isin(list(SEVERITY_OF_READING))
        table = features.assign(verdict=np.where(moved, WARNING, "")) if moved.any() else features
        blocks += [Table(table), Table(by_sample(name, table), "Stability", on_page=False)]
        if moved.any():
            shown = [f"{row.feature} ({row.psi:.2f})" for row in features[moved].itertuples()]
            text = f"In “{name}”, these features have shifted, by their PSI: {', '.join(shown)}."
            concerns.append(Concern(WARNING, text, 1.0, anchor))
    return Section("Stability", blocks, concerns)


def notes_section(notes: Any) -> list[Section]:
    if notes is None:
        return []
    if isinstance(notes, Mapping):
        pairs = [(Heading(str(heading)), Text(str(text))) for heading, text in notes.items()]
        return [Section("Notes", [block for pair in pairs for block in pair])]
    return [Section("Notes", [Text(str(text)) for text in np.atleast_1d(notes)])]
