"""The sections on a card's use: gains, grades and cut-offs."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from skscore._core.display import P_VALUE, shortest_cutoff
from skscore._core.finding_kinds import NOTE
from skscore._core.findings import collecting
from skscore._core.parameters import check_number
from skscore.card import Scorecard
from skscore.evaluation.decisions._cutoffs import CutoffResult, cutoffs
from skscore.evaluation.grades._validate_grades import validate_grades
from skscore.evaluation.verdicts import P_NOTE, Verdict, judge_grades
from skscore.report.samples import Measured, Sample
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

_APPROVED = ["approval_rate", "bad_rate"]
_ONLY_IN_THE_WORKBOOK = ["rows", "goods", "cumulative_share", "cumulative_goods"]


def gains_section(measured: Sequence[Measured]) -> Section:
    text = (
        "By tenth of the rows, the riskiest first. Odds are goods to bads, lift is the band's bad "
        "rate over that of all rows, and the cumulative bads are those in this band or a riskier "
        "one. The cut-off, exactly as printed, approves this band and all safer ones, with the "
        "result in the last two columns."
    )
    blocks: list[Block] = [Text(text)]
    for each in measured:
        table = each.ranking.gains().reset_index()
        shown = table.drop(columns=_ONLY_IN_THE_WORKBOOK, errors="ignore")
        blocks.append(Together([Heading(each.name), Table(shown)]))
        blocks.append(Table(by_sample(each.name, table), "Gains", on_page=False))
    return Section("Gains", blocks)


def cutoffs_section(given: Any, card: Scorecard, samples: Sequence[Sample]) -> list[Section]:
    """`given` is a score, several, a dict of them by name, or the result of `cutoffs`."""
    if given is None:
        return []
    blocks: list[Block] = []
    if isinstance(given, CutoffResult):
        kinds = ["bad_rate"] if given.best is None else ["bad_rate", "profit"]
        pictures = [Picture(partial(given.plot, k), "By approval rate", 4.4, 3.6) for k in kinds]
        blocks.append(Together(pictures, side_by_side=True))
        best = given.best
        given = {} if best is None or not best["approved"] else {"most profit": best["cutoff"]}
    named = given if isinstance(given, Mapping) else dict(enumerate(np.ravel(given).tolist(), 1))
    with collecting():  # the validation of the same rows says all that there is to say
        results = {s.name: cutoffs(card, s.X, s.y, sample_weight=s.weights) for s in samples}
    scores = np.concatenate([result.table["cutoff"] for result in results.values()])
    higher_is_safer = card.slope > 0
    rows = []
    for label, cutoff in named.items():
        check_number("cutoffs", cutoff)
        printed = shortest_cutoff(cutoff, scores, at_or_above=higher_is_safer)
        for name, result in results.items():
            row = result.at(score=printed)
            mean_pd = row["expected_bads"] / row["approved"] if row["approved"] else np.nan
            rows.append((str(label), name, printed, *row[_APPROVED], mean_pd))
    if rows:
        side = "above" if higher_is_safer else "below"
        text = (
            f"An applicant is approved with a score at or {side} "
            f"the cut-off. The bad rate and the mean PD are those of the approved."
        )
        table = pd.DataFrame(rows, columns=["name", "sample", "cutoff", *_APPROVED, "mean_pd"])
        blocks += [Text(text), Table(table, "Cut-offs", grouped=True)]
    return [Section("Cut-offs", blocks)]


def grades_section(card: Scorecard, measured: Sequence[Measured]) -> list[Section]:
    scale = card.grades
    if scale is None:
        return []
    scores = np.concatenate([each.ranking.table["score"] for each in measured])
    worst = [shortest_cutoff(score, scores, card.slope > 0) for score in scale["worst_score"]]
    text = (
        "The p-values are small where a grade's PD is too low. Step p is small where its default "
        "rate is clearly above that of the grade before."
    )
    blocks: list[Block] = [Table(scale.assign(worst_score=worst), "Rating scale"), Text(text)]
    concerns = []
    for number, each in enumerate(measured):
        of_sample, found = _grades_in(card, each, f"grades-{number}")
        blocks += of_sample
        concerns += found
    return [Section("Grades", blocks, concerns)]


def _grades_in(
    card: Scorecard, measured: Measured, anchor: str
) -> tuple[list[Block], list[Concern]]:
    sample, where = measured.sample, f"In “{measured.name}”"
    with collecting():  # the validation of the same rows says all that there is to say
        result = validate_grades(card, sample.X, sample.y, **sample.options)
    tests = result.tests
    steps = tests[tests["test"] == "heterogeneity"].set_index("grade")["p_value"]
    of_each, of_all, of_order = judge_grades(result.table, steps, sample.is_training)
    opening: list[Block] = [Heading(sample.name, anchor)]
    if measured.is_before_aim:
        of_each, of_all = [Verdict()] * len(of_each), Verdict()
        text = (
            "The card was calibrated to another bad rate than this sample's, so the grades' PDs "
            "are meant to miss it, and get no verdict."
        )
        opening.append(Text(text))

    table = result.table.drop(columns="upper_pd").assign(step_p=steps).reset_index()
    table = with_verdicts(table, of_each).rename(
        columns={"defaults": "bads", "default_rate": "bad_rate"}
    )
    formats = {"step_p": P_VALUE}
    blocks: list[Block] = [
        Together([*opening, Picture(result.plot, "Grades", 7.5, 3.2)]),
        Table(table, None, formats),
        Table(by_sample(sample.name, table), "Grades", formats, on_page=False),
        Table(by_sample(sample.name, tests), "Tests of grades", on_page=False),
    ]

    grades = table["grade"].tolist()
    low = [grade for grade, v in zip(grades, of_each, strict=True) if v.p_value < P_NOTE]
    text = f"{where}, the PD is too low in grade {', '.join(low)}"
    concerns = concerns_of(of_all, text, anchor)
    for grade, verdict in zip(grades, of_order, strict=True):
        text = f"{where}, grade {grade} defaults less than the grade before"
        concerns += concerns_of(verdict, text, anchor)
    crowded = tests[(tests["test"] == "concentration") & ~tests["passed"].fillna(True)]
    for share in crowded["statistic"]:
        concerns.append(
            Concern(NOTE, f"{where}, one grade holds {share:.0%} of the rows.", 1, anchor)
        )
    return blocks, concerns
