"""The section on how far each sample has moved from the reference."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from skscore._core.display import EXACT, shortest_cutoff, text_of
from skscore._core.finding_kinds import NOTE, WARNING
from skscore._core.findings import collecting
from skscore._core.keys import shared_column
from skscore.evaluation.decisions._cutoffs import cutoffs
from skscore.evaluation.stability import StabilityResult, stability
from skscore.evaluation.verdicts import PSI, judge_shift
from skscore.report.samples import Measured, Request, Sample
from skscore.report.summary import (
    Block,
    Concern,
    Heading,
    Picture,
    Section,
    Table,
    Text,
    Together,
    by_sample,
    concerns_of,
    with_verdicts,
)


def measure_stability(
    model: Any, request: Request, measured: Sequence[Measured]
) -> tuple[Sample | None, dict[str, StabilityResult]]:
    """The reference, and each other sample against it.

    Unless one is given, it is the training rows, or failing those the first of `samples=`.
    """
    candidates = [each.sample for each in measured if each.sample.is_training] + request.others
    reference = request.reference or next(iter(candidates), None)
    if reference is None:
        return None, {}
    scores = {each.name: each.ranking.table["score"] for each in measured}
    if request.reference is None:
        of_reference = scores[reference.name]
    else:
        with collecting():  # `stability` says all that there is to say of these rows
            of_reference = cutoffs(model, reference.X).table["cutoff"]
    results = {}
    for new in (each.sample for each in measured):
        if request.reference is None and new.name == reference.name:
            continue
        result = stability(
            model,
            reference.X,
            new.X,
            reference_weight=reference.weights,
            new_weight=new.weights,
            weight_type=new.design.weight_type,
            groups=shared_column(new.design.groups, reference.X),
        )
        of_both = np.append(of_reference, scores[new.name])
        labels = [_short_label(band, of_both) for band in result.bands["band"]]
        results[new.name] = replace(result, bands=result.bands.assign(band=labels))
    return reference, results


def _short_label(band: str, scores: Any) -> str:
    """A band such as "[547.3812409, 560.1277351)", with short edges that hold the same rows."""
    if not band.startswith("["):  # the rows without a score
        return band
    edges = [shortest_cutoff(float(edge), scores, True) for edge in band[1:-1].split(", ")]
    return f"[{text_of(edges[0], EXACT)}, {text_of(edges[1], EXACT)})"


def stability_section(
    results: Mapping[str, StabilityResult], reference: Sample | None, samples: Sequence[Sample]
) -> Section:
    if reference is None or not results:
        return Section("Stability", [Text("Not measured: no reference sample was given.")])
    text = (
        f"Against “{reference.name}”. Two samples of independent rows from one population exceed "
        f"the critical value 5% of the time. A PSI that is beyond chance is a warning from "
        f"{PSI.warning:.2f}, and for the score a failure from {PSI.failure:.2f}."
    )
    blocks: list[Block] = [Text(text)]
    concerns = []
    is_training = {sample.name: sample.is_training for sample in samples}
    for number, (name, result) in enumerate(results.items()):
        anchor = f"stability-{number}"
        of_score = f"PSI of the score {result.psi:.4f}; critical value {result.critical_value:.4f}."
        picture = Picture(result.plot, "Both samples by band of the score", 7.5, 3)
        blocks.append(Together([Heading(name, anchor), Text(of_score), picture]))
        blocks.append(Table(by_sample(name, result.bands), "Stability of the score", on_page=False))
        n_bands = len(result.bands)
        verdict = judge_shift(result.psi, result.critical_value, n_bands, is_training[name])
        text = f"In “{name}”, the score has shifted: its PSI is {result.psi:.3f}"
        concerns += concerns_of(verdict, text, anchor)
        if not result.features.empty:
            table, shifted = _features(result, name, is_training[name], anchor)
            blocks += [Table(table), Table(by_sample(name, table), "Stability", on_page=False)]
            # What the features cost is what they do to the score, whose line comes first.
            concerns += [replace(concern, cost=verdict.cost) for concern in shifted]
    return Section("Stability", blocks, concerns)


def _features(
    result: StabilityResult, sample: str, is_training: bool, anchor: str
) -> tuple[pd.DataFrame, list[Concern]]:
    """A feature's shift costs only what it does to the score, so it is no failure by itself."""
    table = result.features.sort_values("psi", ascending=False).reset_index()
    table = table.rename(columns={"shifted": "beyond_chance"})
    n_bins = result.bins["feature"].value_counts()
    verdicts, shifted = [], []
    for row in table.itertuples():
        verdict = judge_shift(
            row.psi, row.critical_value, n_bins[row.feature], is_training, len(table)
        ).at_most(WARNING)
        verdicts.append(verdict)
        if verdict.severity:
            shifted.append(f"{row.feature} ({row.psi:.2f})")
    if not shifted:
        return table, []
    severity = WARNING if any(verdict.severity == WARNING for verdict in verdicts) else NOTE
    text = f"In “{sample}”, these features have shifted, by their PSI: {', '.join(shifted)}."
    concern = Concern(severity, text, 1, anchor)
    return with_verdicts(table, verdicts), [concern]
