"""The sections on a card's use: gains, grades and cut-offs."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from skscore._core.finding_kinds import NOTE
from skscore._core.findings import collecting
from skscore._core.parameters import check_number
from skscore.card import Scorecard
from skscore.evaluation.decisions._cutoffs import CutoffResult, cutoffs
from skscore.evaluation.grades._validate_grades import validate_grades
from skscore.report.performance import by_sample
from skscore.report.samples import Sample
from skscore.report.summary import (
    Block,
    Concern,
    Heading,
    Picture,
    Section,
    Table,
    Text,
    Together,
    if_significant,
    with_verdicts,
)

_APPROVED = ["cutoff", "approval_rate", "bad_rate"]
_CUMULATIVE = dict.fromkeys(("bad_rate_of_approved", "bads_rejected"), "{:.2%}")


def approvals_of(card: Scorecard, sample: Sample) -> CutoffResult:
    with collecting():  # the validation of the same rows says all that there is to say
        return cutoffs(card, sample.X, sample.y, sample_weight=sample.weights)


def gains_blocks(results: Mapping[str, CutoffResult]) -> list[Block]:
    text = (
        "By tenth of the rows, safest first. Lift is the tenth's bad rate over that of all rows. "
        "The last three columns are for approving this tenth and all above it."
    )
    blocks: list[Block] = []
    for name, result in results.items():
        table = _gains(result)
        opening: list[Block] = [Heading(f"Gains in “{name}”"), *[Text(text)] * (not blocks)]
        blocks.append(Together([*opening, Table(table, None, _CUMULATIVE)]))
        blocks.append(Table(by_sample(name, table), "Gains", on_page=False))
    return blocks


def _gains(result: CutoffResult) -> pd.DataFrame:
    tenths = pd.DataFrame([result.at(approval_rate=tenth / 10) for tenth in range(1, 11)])
    tenths = tenths.drop_duplicates("cutoff").reset_index(drop=True)
    count, bads, expected = np.diff(tenths[["approved", "bads", "expected_bads"]].T, prepend=0)
    return pd.DataFrame(
        {
            "cutoff": tenths["cutoff"],
            "count": count,
            "bads": bads,
            "bad_rate": bads / count,
            "pd": expected / count,
            "lift": bads / count / tenths["bad_rate"].iloc[-1],
            "approval_rate": tenths["approval_rate"],
            "bad_rate_of_approved": tenths["bad_rate"],
            "bads_rejected": 1 - tenths["bads"] / tenths["bads"].iloc[-1],
        }
    )


def cutoffs_section(given: Any, results: Mapping[str, CutoffResult]) -> list[Section]:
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
    scores = given if isinstance(given, Mapping) else dict(enumerate(np.ravel(given).tolist(), 1))
    rows = []
    for label, score in scores.items():
        check_number("cutoffs", score)
        for name, result in results.items():
            row = result.at(score=score)
            expected = row["expected_bads"] / row["approved"] if row["approved"] else np.nan
            rows.append({"name": str(label), "sample": name, **row[_APPROVED], "mean_pd": expected})
    if rows:
        text = "An applicant whose score is the cut-off, or safer, is approved. Rates are theirs."
        blocks += [Text(text), Table(pd.DataFrame(rows), "Cut-offs", grouped=True)]
    return [Section("Cut-offs", blocks)]


def grades_section(card: Scorecard, samples: Sequence[Sample]) -> list[Section]:
    if card.grades is None:
        return []
    text = (
        "The p-values are small where a grade's PD is too low. Step p is small where its default "
        "rate is clearly above that of the grade before."
    )
    blocks: list[Block] = [Table(card.grades, "Rating scale"), Text(text)]
    concerns = []
    for number, sample in enumerate(samples):
        with collecting():
            result = validate_grades(card, sample.X, sample.y, **sample.options)
        anchor, tests = f"grades-{number}", result.tests
        steps = tests[tests["test"] == "heterogeneity"].set_index("grade")["p_value"]
        table = result.table.drop(columns="upper_pd").assign(step_p=steps).reset_index()
        adjusted = np.minimum(table["jeffreys"] * table["jeffreys"].count(), 1)
        table = with_verdicts(table, adjusted)
        blocks += [
            Together([Heading(sample.name, anchor), Picture(result.plot, "Grades", 7.5, 3.2)]),
            Table(table, None, {"step_p": "{:.3g}"}),
            Table(by_sample(sample.name, table), "Grades", on_page=False),
            Table(by_sample(sample.name, tests), "Tests of grades", on_page=False),
        ]
        where = f"In “{sample.name}”"
        if "verdict" in table:
            low = ", ".join(table["grade"][table["verdict"] != ""])
            concerns += if_significant(
                adjusted.min(), f"{where}, the PD is too low in grade {low}", anchor
            )
        # The other tail of the test that the rate rises from one grade to the next.
        falls = np.minimum((1 - steps) * len(steps), 1).dropna()
        if len(falls):
            fallen = f"{where}, grade {falls.idxmin()} defaults less than the grade before"
            concerns += if_significant(falls.min(), fallen, anchor)
        crowded = tests[(tests["test"] == "concentration") & ~tests["passed"].fillna(True)]
        concerns += [
            Concern(NOTE, f"{where}, one grade holds {share:.0%} of the rows.", 1, anchor)
            for share in crowded["statistic"]
        ]
    return [Section("Grades", blocks, concerns)]
