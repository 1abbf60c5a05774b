"""The sections on how well a model ranks, and on how near its PDs are to the bad rates."""

from collections.abc import Sequence
from functools import partial

import pandas as pd

from skscore._core.finding_kinds import NOTE, WARNING
from skscore.evaluation import verdicts
from skscore.evaluation.expected_gini import ExpectedGini
from skscore.report.overview import FORMATS
from skscore.report.samples import Measured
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

_LONGEST_IN_LEGEND = 14


def discrimination_section(
    measured: Sequence[Measured], main: Measured, expected: ExpectedGini | None
) -> Section:
    from skscore.plots import CAPDisplay, ROCDisplay

    main_first = [main, *(each for each in measured if each is not main)]
    labels = _legend([each.name for each in main_first])
    curves = {label: each.ranking.table for label, each in zip(labels, main_first, strict=True)}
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
    ]
    if expected is not None:
        blocks.insert(0, Text(_what_to_expect(expected)))

    concerns = []
    held_out = [each.ranking.stats for each in measured if not each.sample.is_training]
    is_shown = any(stats["accuracy_ratio_lower"] > 0 for stats in held_out)
    for each in measured:
        stats = each.ranking.stats
        subject = f"In “{each.name}”, the Gini of {stats['accuracy_ratio']:.3f}"
        verdict = verdicts.judge_ranking(stats, each.sample.is_training, is_shown)
        concerns += concerns_of(verdict, f"{subject} is not shown to be better than chance")
        if expected is not None and not each.sample.is_training:
            source = "training" if expected.is_training else "the card's baseline"
            text = f"{subject} is below the {expected.value:.3f} to be expected from {source}"
            concerns += concerns_of(expected.judge_fall(stats), text)
    if any(each.against_benchmark for each in measured):
        table, worse = _against_benchmark(measured)
        text = "On the rows that both can score. The p-value is DeLong's, and is two-sided."
        blocks += [Heading("Against the benchmark", "benchmark"), Text(text), table]
        concerns += worse
    return Section("Discrimination", blocks, concerns)


def _what_to_expect(expected: ExpectedGini) -> str:
    if not expected.is_training:
        return (
            f"The samples are held against the Gini of {expected.value:.3f} in the card's baseline."
        )
    return (
        f"The Gini of {expected.measured:.3f} in training is flattered by the fit. About "
        f"{expected.value:.3f} is to be expected on new rows of the same population, and held-out "
        f"samples are tested against that."
    )


def _legend(names: list[str]) -> list[str]:
    """The legend has little room. Names stay whole if their beginnings do not tell them apart."""
    short = [
        name if len(name) <= _LONGEST_IN_LEGEND else f"{name[: _LONGEST_IN_LEGEND - 2]}\u2026"
        for name in names
    ]
    return short if len(set(short)) == len(names) else names


def _against_benchmark(measured: Sequence[Measured]) -> tuple[Table, list[Concern]]:
    rows, of_rows, concerns = [], [], []
    for each in measured:
        if each.against_benchmark is None:
            continue
        names = ["count", "accuracy_ratio", "reference_accuracy_ratio", "delong_p_value"]
        count, ours, theirs, p_value = each.against_benchmark.stats[names]
        rows.append((each.name, count, ours, theirs, p_value))
        verdict = verdicts.Verdict()
        if theirs > ours:
            verdict = verdicts.judge(p_value, theirs - ours, verdicts.GINI, each.sample.is_training)
        of_rows.append(verdict)
        text = (
            f"In “{each.name}”, the benchmark ranks better: its Gini is {theirs:.3f} against "
            f"{ours:.3f}"
        )
        concerns += concerns_of(verdict, text, "benchmark")
        if theirs < 0:
            text = "The benchmark ranks the wrong way round. Check higher_is_safer in its Scores."
            concerns.append(Concern(WARNING, text, anchor="benchmark"))
    table = pd.DataFrame(rows, columns=["sample", "count", "gini", "benchmark_gini", "p_value"])
    return Table(with_verdicts(table, of_rows), "Benchmark", FORMATS), concerns


def calibration_section(measured: Sequence[Measured]) -> Section:
    if not measured[0].has_pds:
        text = "The card was imported without a scaling, so it has no PDs to test."
        return Section("Calibration", [Text(text)], [Concern(NOTE, text, 1)])
    text = (
        "Binomial and Jeffreys are one-sided p-values, which are small where the PD is too low. "
        "A row's verdict looks at both sides, and allows for the number of rows."
    )
    blocks: list[Block] = [Text(text)]
    concerns = []
    for number, each in enumerate(measured):
        anchor, keys = f"calibration-{number}", _keys(each.calibration.tests)
        opening: list[Block] = [Heading(each.name, anchor)]
        if each.aim is not None:
            opening.append(Text(_which_pds(each, each.aim.rate)))
        if len(keys) <= 2:
            opening.append(Picture(each.calibration.plot, "Default rates and PDs", 7.5, 3))
        table = calibration_table(each.calibration.tests, each.sample.is_training)
        blocks += [
            Together(opening),
            Table(table),
            Table(by_sample(each.name, table), "Calibration", on_page=False),
        ]
        concerns += _calibration_concerns(each, anchor) + _aim_concerns(each, anchor)
    return Section("Calibration", blocks, concerns)


def calibration_table(tests: pd.DataFrame, is_training: bool) -> pd.DataFrame:
    """From the `tests` of `calibration`."""
    keys = _keys(tests)
    table = tests.drop(columns=["model", "hosmer_lemeshow", "z"])
    table[keys] = table[keys].astype(object).map(lambda k: "missing" if pd.isna(k) else str(k))
    names = {"defaults": "bads", "observed_rate": "bad_rate", "pd": "mean_pd"}
    table = table.rename(columns={old: new for old, new in names.items() if new not in keys})
    return with_verdicts(table, verdicts.judge_each_group(tests, is_training))


def _keys(tests: pd.DataFrame) -> list[str]:
    """The grouping columns, which stand between `model` and `count`."""
    names = list(tests)
    return names[1 : names.index("count")]


def _which_pds(one: Measured, aim: float) -> str:
    text = (
        f"The card was calibrated to a bad rate of {aim:.2%}. Here its mean PD is "
        f"{one.mean_pd:.2%} and the bad rate is {one.bad_rate:.2%}. "
    )
    if not one.is_before_aim:
        return text + "The card's own PDs are tested."
    return text + (
        f"The sample is nearer to the card before that calibration, whose mean PD is "
        f"{one.tested_mean_pd:.2%}, so those PDs are shown and tested."
    )


def _calibration_concerns(one: Measured, anchor: str) -> list[Concern]:
    subject = f"In “{one.name}”, the PDs"
    if one.is_before_aim:
        subject += " before calibration"
    side = "low" if one.tested_mean_pd < one.bad_rate else "high"
    text = (
        f"{subject} are too {side}: their mean is {one.tested_mean_pd:.2%}, and the bad rate is "
        f"{one.bad_rate:.2%}"
    )
    concerns = concerns_of(one.level_verdict, text, anchor)
    # A wrong level makes the groups miss too, which is worth a second line only if it is worse.
    of_groups, miss = one.groups_verdict
    if of_groups.is_worse_than(one.level_verdict):
        keys = " and ".join(_keys(one.calibration.tests))
        text = f"{subject} miss the bad rates by {keys}, by {miss:.0%} of the expected bads"
        concerns += concerns_of(of_groups, text, anchor)
    return concerns


def _aim_concerns(one: Measured, anchor: str) -> list[Concern]:
    if one.aim is None:
        return []
    text = (
        f"In “{one.name}”, the mean PD is {one.mean_pd:.2%}, but the card was calibrated to "
        f"{one.aim.rate:.2%}"
    )
    verdict = one.aim.judge_mean_pd(one.ranking.table, one.sample.is_training)
    concerns = concerns_of(verdict, text, anchor)
    if one.is_before_aim and not one.sample.is_training:
        text = (
            f"The card was calibrated to {one.aim.rate:.2%}, and “{one.name}” has a bad rate of "
            f"{one.bad_rate:.2%}. It tests the PDs as they were before, and cannot confirm the aim."
        )
        concerns.append(Concern(NOTE, text, 1, anchor))
    return concerns
