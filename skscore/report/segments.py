"""The section on segments, which are searched for in columns that do not give the outcome away."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from skscore._core.finding_kinds import NOTE, WARNING
from skscore._core.findings import Finding, collecting
from skscore._core.frames.partitions import is_dask
from skscore._core.frames.table import Table as Columns
from skscore._core.messages import flag_name, listing
from skscore._core.roles import gives_outcome_away
from skscore.adapter import as_model, is_estimator
from skscore.card import Scorecard
from skscore.evaluation.segments._validator import SegmentValidator
from skscore.evaluation.segments.features import read_feature
from skscore.report.samples import Measured
from skscore.report.summary import (
    Block,
    Concern,
    Picture,
    Section,
    Table,
    Text,
    if_significant,
    severity_of,
)

_MOST_NAMED = 15


def segments_section(
    card: Scorecard, main: Measured, features: Any, of_fit: list[Finding]
) -> Section:
    sample = main.sample
    if is_dask(sample.X):
        return Section("Segments", [Text("Not searched: this needs rows that fit in memory.")])
    leaks, read = _likely_leaks(card, main), card.__skscore_record__().columns
    said = {name for finding in of_fit if finding.kind == "leak" for name in finding.columns}
    concerns = []
    if on_card := [name for name in leaks if name in read and name not in said]:
        text = (
            f"{listing(on_card)} is on the card, and tells goods from bads almost perfectly. "
            f"Check that it was known at the time of the decision."
        )
        concerns.append(Concern(WARNING, text, anchor="Bins"))
    skipped = [name for name in leaks if name not in read] if features is None else []
    validator = SegmentValidator(features=features, exclude=skipped)
    with collecting():  # the validation of the same rows says all that there is to say
        result = validator.validate(card, sample.X, sample.y, **sample.options)
    table = result.segments.rename(columns={"verdict": "PDs"})
    table["PDs"] = table["PDs"].map({"underestimate": "too low", "overestimate": "too high"})
    text = (
        f"In “{sample.name}”, a tree was grown on one part of the rows and tested on the other. "
        f"The p-values allow for the number of segments. Searched: {_some(result.features)}."
    )
    searched = pd.DataFrame({"column": result.features})
    blocks: list[Block] = [Text(text), Table(searched, "Searched for segments", on_page=False)]
    if skipped:
        text = (
            f"Not searched, as they likely give the outcome away: {', '.join(skipped)}. To search "
            f"one, name it in {flag_name('segment_features')}."
        )
        blocks.append(Text(text))
        concerns.append(
            Concern(
                NOTE,
                f"Likely leaks of the outcome, not on the card: {listing(skipped)}.",
                1,
            )
        )
    if len(table) == 1 or result.flagged.empty:
        return Section(
            "Segments",
            [*blocks, Text("No segment was found that differs from the rest.")],
            concerns,
        )
    table = table.assign(PDs=table["PDs"].fillna(""), verdict=table["p_value"].map(severity_of))
    flagged = table[table["PDs"] != ""].sort_values("p_value")
    for row in flagged[:1].to_dict("records"):
        others = f", and {len(flagged) - 1} more segment(s) are off" * (len(flagged) > 1)
        text = (
            f"In “{sample.name}”, the PDs are {row['PDs']} where {row['rule']}: "
            f"{row['predicted_rate']:.2%} against a bad rate of {row['observed_rate']:.2%}{others}"
        )
        concerns += if_significant(row["p_value"], text)
    picture = Picture(result.plot, "Default rates by segment", 8.5, 1.5 + 0.6 * len(table))
    return Section("Segments", [*blocks, picture, Table(table, "Segments")], concerns)


def _some(names: Sequence[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + f" and {more:,} more" * (more > 0)


def _likely_leaks(card: Scorecard, main: Measured) -> list[str]:
    sample, columns = main.sample, Columns(main.sample.X)
    apart = [name for name in (sample.weights, sample.design.groups) if isinstance(name, str)]
    if sample.benchmark is not None and not is_estimator(sample.benchmark):
        benchmark = as_model(sample.benchmark)
        apart += benchmark.columns_read(columns.names) if benchmark.values is None else []
    with collecting():
        pds = np.nan_to_num(np.asarray(card.predict_pd(sample.X)))
    is_bad, on_card = np.asarray(sample.y) == card.bad_label_, card.__skscore_record__().columns
    # Read as the tree reads them, since a date of last payment leaks as well as an amount does.
    return [
        name
        for name in columns.names
        if name not in apart
        and gives_outcome_away(
            read_feature(columns, name, None)[1], is_bad, None if name in on_card else pds
        )
    ]
