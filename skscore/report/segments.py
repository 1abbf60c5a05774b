"""The section on segments, which are searched for in columns that do not give the outcome away."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from skscore._core.finding_kinds import NOTE
from skscore._core.findings import collecting
from skscore._core.frames.partitions import is_dask
from skscore._core.frames.table import schema_of
from skscore._core.messages import flag_name, listing
from skscore.adapter import as_model, is_estimator
from skscore.card import Scorecard
from skscore.evaluation.sample_columns import likely_leaks
from skscore.evaluation.segments._validator import SegmentValidator
from skscore.evaluation.verdicts import judge_segments
from skscore.report.samples import Measured, Sample
from skscore.report.summary import (
    Block,
    Concern,
    Picture,
    Section,
    Table,
    Text,
    concerns_of,
    with_verdicts,
)

_MOST_NAMED = 15
_SIDES = {"underestimate": "too low", "overestimate": "too high", "equal": ""}
_NAMES = {"verdict": "PDs", "defaults": "bads", "expected_defaults": "expected_bads"}
_NAMES |= {"observed_rate": "bad_rate", "predicted_rate": "mean_pd"}


def leaks_in(card: Scorecard, sample: Sample) -> list[str]:
    """Weights, groups and a benchmark are meant to tell of the outcome, and are no leaks."""
    if is_dask(sample.X):
        return []
    exclude = [name for name in (sample.weights, sample.design.groups) if isinstance(name, str)]
    if sample.benchmark is not None and not is_estimator(sample.benchmark):
        benchmark = as_model(sample.benchmark)
        if benchmark.values is None:
            exclude += benchmark.columns_read(schema_of(sample.X).names)
    return likely_leaks(card, sample.X, sample.y, exclude)


def segments_section(main: Measured, features: Any, leaks: list[str]) -> Section:
    """`leaks` are those that are not on the card."""
    sample = main.sample
    if is_dask(sample.X):
        return Section("Segments", [Text("Not searched: this needs rows that fit in memory.")])
    if not main.has_pds:
        return Section("Segments", [Text("Not searched: this needs a card that gives PDs.")])
    skipped = leaks if features is None else []
    validator = SegmentValidator(features=features, exclude=skipped)
    with collecting():  # the validation of the same rows says all that there is to say
        result = validator.validate(main.tested, sample.X, sample.y, **sample.options)
    text = (
        f"In “{sample.name}”, a tree was grown on one part of the rows and tested on the other. "
        f"The p-values allow for the number of segments. Searched: {_some(result.features)}."
    )
    if main.is_before_aim:
        text += " The PDs are those before the card was calibrated."
    searched = pd.DataFrame({"column": result.features})
    blocks: list[Block] = [Text(text), Table(searched, "Searched for segments", on_page=False)]
    concerns = []
    if skipped:
        text = (
            f"Not searched, as they likely give the outcome away: {', '.join(skipped)}. To search "
            f"one, name it in {flag_name('segment_features')}."
        )
        blocks.append(Text(text))
        text = f"Likely leaks of the outcome, not on the card: {listing(skipped)}."
        concerns.append(Concern(NOTE, text, 1))
    if len(result.segments) == 1 or result.flagged.empty:
        blocks.append(Text("No segment was found that differs from the rest."))
        return Section("Segments", blocks, concerns)

    of_each, of_all = judge_segments(result, sample.is_training)
    table = result.segments.rename(columns=_NAMES)
    table["PDs"] = table["PDs"].map(_SIDES)
    flagged = table.assign(cost=[verdict.cost for verdict in of_each])[table["PDs"] != ""]
    worst = flagged.sort_values(["cost", "p_value"], ascending=[False, True]).iloc[0]
    text = (
        f"In “{sample.name}”, the PDs are {worst['PDs']} where {worst['rule']}: "
        f"{worst['mean_pd']:.2%} against a bad rate of {worst['bad_rate']:.2%}"
    )
    if len(flagged) > 1:
        text += f", and {len(flagged) - 1} more segment(s) are off"
    concerns += concerns_of(of_all, text)
    picture = Picture(result.plot, "Default rates by segment", 8.5, 1.5 + 0.6 * len(table))
    blocks += [picture, Table(with_verdicts(table, of_each), "Segments")]
    return Section("Segments", blocks, concerns)


def _some(names: Sequence[str]) -> str:
    shown = ", ".join(names[:_MOST_NAMED])
    if len(names) > _MOST_NAMED:
        shown += f" and {len(names) - _MOST_NAMED:,} more"
    return shown
