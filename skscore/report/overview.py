"""The first page of a report, and its sections on the samples and the user's notes."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from skscore._core.display import P_VALUE, ks_score_text, text_of
from skscore._core.finding_kinds import WARNING
from skscore._core.findings import Finding
from skscore._core.frames.columns import level_key
from skscore._core.statuses import BinaryTarget
from skscore.evaluation.stability import StabilityResult
from skscore.evaluation.verdicts import Verdict, judge_rows
from skscore.report.samples import Measured, Request
from skscore.report.summary import (
    Block,
    Concern,
    Fact,
    Figure,
    Heading,
    Section,
    Table,
    Text,
    Together,
)

_SAMPLES_ACROSS = 5
_GINIS = ("gini", "gini_lower", "gini_upper", "benchmark_gini", "fitted_gini")
FORMATS = dict.fromkeys((*_GINIS, "auroc", "ks"), "{:.3f}") | {"level_p_value": P_VALUE}
FORMATS |= dict.fromkeys(("calibration_rmse", "fitted_mean_pd", "tested_mean_pd"), "{:.2%}")


def sample_facts(measured: Sequence[Measured], bad_label: Any, request: Request) -> list[Fact]:
    lines = []
    for each in measured:
        stats = each.ranking.stats
        rows = "rows" if each.sample.weights is None else "weighted rows"
        line = f"{each.name}: {stats['count']:,.0f} {rows}, {stats['defaults']:,.0f} bad"
        line += f", Gini {stats['accuracy_ratio']:.3f}"
        if each.sample.is_training:
            line += " (the rows of the fit)"
        lines.append(line)
    return [
        Fact("Samples", "\n".join(lines)),
        Fact("Outcome", _definition(request.definition, bad_label)),
    ]


def subtitle(main: Measured) -> str:
    return f"The Gini (accuracy ratio) and the other headline figures are those of “{main.name}”."


def headline_figures(main: Measured, moved: StabilityResult | None) -> list[Figure]:
    stats = main.ranking.stats

    def with_interval(label: str, name: str) -> Figure:
        lower, upper = stats[f"{name}_lower"], stats[f"{name}_upper"]
        return Figure(label, f"{stats[name]:.3f}", f"95%: {lower:.3f} to {upper:.3f}")

    ks_score = ks_score_text(stats["ks_score"], main.ranking.table["score"])
    figures = [
        with_interval("Gini", "accuracy_ratio"),
        with_interval("AUROC", "auroc"),
        Figure("KS", f"{stats['ks']:.3f}", f"at score {ks_score}"),
    ]
    figures += (
        _figures_of_pds(main)
        if main.has_pds
        else [Figure("Bad rate", f"{main.bad_rate:.2%}", "the card gives no PDs")]
    )
    if moved is not None:
        figures.append(Figure("PSI of the score", f"{moved.psi:.4f}", moved.reading))
    return figures


def _figures_of_pds(main: Measured) -> list[Figure]:
    observed = f"observed {main.bad_rate:.2%}"
    if main.aim is not None:
        observed = f"aim {main.aim.rate:.2%}, {observed}"
    return [
        Figure("Mean PD", f"{main.mean_pd:.2%}", observed),
        Figure(
            "RMSE before calibration" if main.is_before_aim else "Calibration RMSE",
            f"{main.rmse:.2%}",
            f"Hosmer-Lemeshow p {text_of(main.hosmer_lemeshow, P_VALUE)}",
        ),
    ]


def samples_section(
    measured: Sequence[Measured], fitted: Sequence[Measured], request: Request
) -> Section:
    """`fitted` has the model before it was calibrated or edited, if it was."""
    table = pd.DataFrame([_figures(each) for each in measured])
    remarks = (
        [
            "Level p tests the mean PD against the bad rate, and the verdict is the worse of that "
            "test's and Hosmer and Lemeshow's; a miss that is too small to matter may pass."
        ]
        if measured[0].has_pds
        else []
    )
    remarks.append("Gini lower and upper are DeLong's 95% interval.")
    if any(each.is_before_aim for each in measured):
        at = list(table).index("mean_pd") + 1
        table.insert(at, "tested_mean_pd", [each.tested_mean_pd for each in measured])
        remarks.append("The section on calibration says which PDs are tested.")
    if fitted:
        table["fitted_gini"] = [each.ranking.stats["accuracy_ratio"] for each in fitted]
        if fitted[0].has_pds:
            table["fitted_mean_pd"] = [each.mean_pd for each in fitted]
        remarks.append("Fitted is the model before calibration and edits.")
    remarks += [
        f"“{each.name}” holds the rows of the fit, so its figures flatter the model."
        for each in measured
        if each.sample.is_training
    ]
    blocks: list[Block] = []
    for first in range(0, len(table), _SAMPLES_ACROSS):
        part = table[first : first + _SAMPLES_ACROSS]
        blocks.append(Together([Table(part, "Samples", FORMATS, sideways=True)]))
    blocks.append(Text(" ".join(remarks), quiet=True))
    if len(gone := _left_out(request.definition, request.left_out)):
        blocks += [Heading("Rows left out"), Table(gone, "Rows left out")]

    concerns = []
    for each in measured:
        prefix = f"In “{each.name}”: " if len(measured) > 1 else ""
        for finding in each.findings:
            verdict = _verdict_on(finding, each)
            concerns.append(Concern(verdict.severity, prefix + finding.text, cost=verdict.cost))
    if all(each.sample.is_training for each in measured):
        text = "The model is measured only on the rows of its fit. Give it rows that were held out."
        concerns.append(Concern(WARNING, text, cost=np.inf))
    return Section("Samples", blocks, concerns)


def _verdict_on(finding: Finding, measured: Measured) -> Verdict:
    """A warning about some rows weighs as much as their share of the sample."""
    stats, counts = measured.ranking.stats, measured.sample.counts
    if finding.kind in ("unseen", "unseen_missing") and counts is not None:
        return judge_rows(counts.share_without_a_bin(finding.columns))
    if finding.kind == "unscored" and measured.sample.weights is None:
        return judge_rows(stats["unscored"] / (stats["unscored"] + stats["count"]))
    return Verdict(finding.severity).at_most(WARNING)


def _figures(measured: Measured) -> dict[str, Any]:
    stats, compared = measured.ranking.stats, measured.against_benchmark
    figures = {"sample": measured.name, **stats.filter(["rows", "groups", "count"])}
    figures |= {"bads": stats["defaults"], "bad_rate": measured.bad_rate}
    if measured.has_pds:
        of_level, (of_groups, _) = measured.level_verdict, measured.groups_verdict
        worse = of_groups if of_groups.is_worse_than(of_level) else of_level
        figures |= {
            "mean_pd": measured.mean_pd,
            "level_p_value": measured.level,
            "calibration_rmse": measured.rmse,
            "hosmer_lemeshow": measured.hosmer_lemeshow,
            "verdict": worse.severity or "passed",
        }
    figures |= {
        "gini": stats["accuracy_ratio"],
        "gini_lower": stats["accuracy_ratio_lower"],
        "gini_upper": stats["accuracy_ratio_upper"],
        **stats[["auroc", "ks"]],
    }
    if compared is not None:
        figures["benchmark_gini"] = compared.stats["reference_accuracy_ratio"]
    return figures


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


def notes_section(notes: Any) -> list[Section]:
    if notes is None:
        return []
    if isinstance(notes, Mapping):
        pairs = [(Heading(str(heading)), Text(str(text))) for heading, text in notes.items()]
        return [Section("Notes", [block for pair in pairs for block in pair])]
    return [Section("Notes", [Text(str(text)) for text in np.atleast_1d(notes)])]
