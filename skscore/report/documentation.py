"""The sections on what a model is: its card, changes, coefficients and candidates."""

import math
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import pandas as pd

from skscore._core.display import P_VALUE
from skscore._core.finding_kinds import FAILURE, NOTE, WARNING
from skscore._core.findings import Finding
from skscore._core.messages import listing
from skscore.adapter import FitDetails
from skscore.card.calibrating import calibrations_table
from skscore.card.direction import backward_findings
from skscore.card.record import CardRecord
from skscore.card.tables import changes_table, exact_bins, points_table
from skscore.evaluation.card_counts import observed_bins
from skscore.evaluation.verdicts import of_the_fit
from skscore.report.features import bin_names, points_formats, reversals
from skscore.report.samples import Measured
from skscore.report.summary import Block, Concern, Heading, Section, Table, Text

# Findings that cost nothing if their column did not reach the card.
_OF_ONE_COLUMN = ("leak", "small_bin", "categories", "dates", "weight_column")
_LARGE_INFLATION = 5
_LONGEST_SETTING = 600
_LONGEST_CELL = 32_767  # in Excel
_COUNTED = ["count", "bads", "share", "bad_rate"]


def card_section(card: CardRecord, fitted: CardRecord | None) -> Section:
    """`fitted` is the model's own card, if this one gives other points."""
    table = points_table(card, unknown=True)
    if "fitted_points" in table:
        is_edited = ~np.isclose(table["points"], table.pop("fitted_points"), equal_nan=True)
        table["set_by_hand"] = np.where(is_edited, "by hand", "")
    if fitted is not None:
        own = points_table(fitted, unknown=True).set_index(["feature", "bin"])["points"]
        keys = zip(table["feature"], table["bin"], strict=True)
        table.insert(3, "model_points", [own.get(key, np.nan) for key in keys])

    parts = [
        observed_bins(term.counts)[_COUNTED]
        .assign(bin=bin_names(term), fitted_woe=np.nan if term.coefficient is None else term.woe)
        .head(term.n_reachable)
        for term in card.terms
    ]
    (shift, slope), (lowest, highest) = card.scale.line, card.score_range
    rounded = ", rounded" if card.rounding == "score" else ""
    text = (
        f"The score is the sum of the points{rounded}, and runs from {lowest:.5g} to {highest:.5g}."
    )
    if card.has_pds:
        text += (
            f" Before any rounding, it is {shift:.6g} {'-' if slope < 0 else '+'} "
            f"{abs(slope):.6g} times the log-odds of good."
        )
    text += " Points of n/a mean no score."
    if not card.imported:
        text += " Counts and rates are those of the training rows."
    if parts:
        counted = pd.concat(parts, ignore_index=True)
        counted.index += int(card.has_base_row)
        table.loc[counted.index, "bin"] = counted.pop("bin")
        if not card.imported:
            table = table.join(counted.dropna(axis=1, how="all"))
    if "fitted_woe" in table:
        table["fitted_woe"] = table["fitted_woe"].where(table["count"] > 0)
        text += (
            " The fitted WOE is what the coefficient multiplies. It differs from the observed WOE "
            "in the section on bins where it was shrunk or set by hand."
        )
    formats = points_formats(card) | {"fitted_woe": "{:.3f}"}
    # The workbook can be imported again. A list too long for a cell is cut short, and says so.
    pairs = zip(
        exact_bins(card, unknown=True), points_table(card, unknown=True)["bin"], strict=True
    )
    exact = [full if len(full) <= _LONGEST_CELL else short for full, short in pairs]
    in_workbook = Table(table.assign(exact_bin=exact), "Card", formats, on_page=False)
    return Section("Card", [Text(text), Table(table, None, formats, grouped=True), in_workbook])


def changes_section(card: CardRecord, fit: FitDetails) -> Section:
    blocks: list[Block] = []
    concerns = []
    changes = changes_table(card)
    of_points = changes["change"] == "points"
    edits = changes[of_points].drop(columns="change").astype({"before": float, "after": float})
    if card.changes:
        text = "In the order made, before the final fit. Only the bins that changed are named."
        table = changes[~of_points].drop(columns="bin")
        blocks += [Heading("Edits to bins and features"), Text(text), Table(table, "Changes")]
    if fit.by_hand:
        rows = [(feature, name, _shortened(value)) for feature, name, value in fit.by_hand]
        table = pd.DataFrame(rows, columns=["feature", "parameter", "value"])
        given = Text("These were given to the binner as parameters.")
        blocks += [Heading("Bins set by hand"), given, Table(table, "Bins by hand")]
    if len(edits):
        table = edits.rename(columns={"before": "fitted_points", "after": "points"})
        labels = [term.plain_labels[slot] for term in card.terms for slot, _ in term.edits]
        table.insert(2, "label", labels)
        blocks += [Heading("Points set by hand"), Table(table, "Edits", points_formats(card))]
        names = listing(edits["feature"].unique())
        concerns.append(
            Concern(NOTE, f"{len(edits)} bin(s) of {names} have points set by hand.", 1)
        )
    if card.calibrations:
        text = "Each step turns the log-odds of good into its shift plus its slope times them."
        shares = dict.fromkeys(("mean_pd_before", "sample_rate", "population_rate"), "{:.2%}")
        steps = Table(calibrations_table(card), "Calibration steps", shares | {"slope": "{:.4f}"})
        blocks += [Heading("Calibration of the card"), Text(text), steps]
    if edits.empty and not card.calibrations:
        text = "No points were set by hand, and the PDs are as fitted."
        blocks.insert(0, Text("The points are as they were imported." if card.imported else text))
    return Section("Changes", blocks, concerns)


def _shortened(value: Any) -> str:
    text = " ".join(repr(value).split())
    return text if len(text) <= _LONGEST_SETTING else f"{text[:_LONGEST_SETTING]} \u2026"


def model_section(
    card: CardRecord,
    fit: FitDetails,
    findings: Sequence[Finding],
    measured: Sequence[Measured],
    main: Measured,
    leaks: Collection[str],
) -> Section:
    """`leaks` are the columns that give the outcome away in the main sample."""
    text = (
        f"{fit.estimator or 'A saved card, without the tests of its estimator'}, on "
        f"{len(card.terms)} feature(s). Estimates are on the log-odds of good."
    )
    table = _coefficients(card, fit)
    if card.imported:
        text = (
            "The card was imported from a table of points, which does not tell how it was fitted. "
            "Every sample is taken to be one that it did not see."
        )
        table = pd.DataFrame({"term": card.names})
    if "p_value" in table:
        text += (
            " These p-values take the bins as given, so they are too small for bins that were "
            "fitted to the same rows. Those in the section on features hold."
        )
    names, first = table.iloc[:, 0], measured[0].sample
    if first.counts is not None and ("vif" not in table or table["vif"][1:].isna().all()):
        table["vif"] = names.map(dict(zip(card.names, first.counts.inflation(), strict=True)))
        text += f" VIF is the variance inflation of a feature's points in “{first.name}”."
    negative = [term.name for term in card.terms if (term.coefficient or 0) < 0]
    inflated = names[table["vif"] > _LARGE_INFLATION].tolist()
    if negative or inflated:
        table["verdict"] = np.where(names.isin([*negative, *inflated]), WARNING, "")

    confirmed = _confirmed(negative, measured, main, leaks)
    concerns = [
        _concern_of(finding, card, confirmed) for finding in _with_wrong_signs(findings, negative)
    ]
    said = {name for finding in findings if finding.kind == "leak" for name in finding.columns}
    if unsaid := [name for name in leaks if name in card.columns and name not in said]:
        leak = (
            f"{listing(unsaid)} is on the card, and tells goods from bads almost perfectly. "
            f"Check that it was known at the time of the decision."
        )
        concerns.append(Concern(WARNING, leak, anchor="Bins", cost=math.inf))
    others = [term for term in card.terms if term.name not in {*said, *negative}]
    concerns += [Concern.of(finding, None) for finding in backward_findings(others, card)]
    if inflated:
        overlap = f"The VIF of {listing(inflated)} is above {_LARGE_INFLATION}: features overlap."
        concerns.append(Concern(WARNING, overlap, 1))
    blocks: list[Block] = [Text(text), Table(table, "Coefficients")]
    if fit.constraints:
        blocks.append(Text(f"Active constraints: {'; '.join(fit.constraints)}."))
    if fit.steps is not None:
        # Selection by score tests fits only its last model, so the others have no deviance.
        has_deviances = "deviance" not in fit.steps or fit.steps["deviance"].notna().all()
        steps = fit.steps if has_deviances else fit.steps.drop(columns="deviance")
        blocks += [Heading("Steps of selection"), Table(steps, "Steps")]
    if fit.settings:
        rows = [(step, name, _shortened(value)) for step, name, value in fit.settings]
        settings = pd.DataFrame(rows, columns=["step", "parameter", "value"])
        blocks += [
            Heading("Settings other than the defaults"),
            Table(settings, "Settings", grouped=True),
        ]
    return Section("Model", blocks, concerns)


def _coefficients(card: CardRecord, fit: FitDetails) -> pd.DataFrame:
    if fit.summary is not None:
        return fit.summary.reset_index()
    estimates = [card.intercept, *(term.coefficient for term in card.terms)]
    return pd.DataFrame(
        {"term": ["(Intercept)", *card.names], "estimate": np.array(estimates, dtype=np.float64)}
    )


def _with_wrong_signs(findings: Sequence[Finding], negative: list[str]) -> list[Finding]:
    """A saved card, or a model of another library, has no findings to name a wrong sign."""
    said = {
        name for finding in findings if finding.kind == "wrong_sign" for name in finding.columns
    }
    unsaid = tuple(name for name in negative if name not in said)
    if not unsaid:
        return list(findings)
    text = f"The coefficient of {listing(unsaid)} has the wrong sign: riskier bins score better."
    return [*findings, Finding("wrong_sign", text, unsaid)]


def _confirmed(
    negative: list[str], measured: Sequence[Measured], main: Measured, leaks: Collection[str]
) -> set[tuple[str, str]]:
    """The faults that rows outside the fit bear out, each as its kind and its column."""
    confirmed = set() if main.sample.is_training else {("leak", name) for name in leaks}
    for each in measured:
        by_name = reversals(each)
        confirmed |= {("wrong_sign", n) for n in negative if by_name[n].severity == FAILURE}
    return confirmed


def _concern_of(finding: Finding, card: CardRecord, confirmed: set[tuple[str, str]]) -> Concern:
    """A finding of the fit. One about the bins of a feature on the card points to those."""
    on_card = [
        position
        for position, term in enumerate(card.terms)
        if {term.name, *term.columns} & set(finding.columns)
    ]
    if finding.kind in _OF_ONE_COLUMN and finding.columns and not on_card:
        return Concern(NOTE, f"{finding.text} It is not on the card.")
    anchor = None
    if on_card and finding.kind not in ("wrong_sign", "collinear", "noise", "redundant"):
        anchor = f"feature-{on_card[0]}"
    if any((finding.kind, name) in confirmed for name in finding.columns):
        text = f"{finding.text} Rows outside the fit bear this out."
        return Concern(FAILURE, text, anchor=anchor, cost=math.inf)
    verdict = of_the_fit(finding)
    return Concern(verdict.severity, finding.text, anchor=anchor, cost=verdict.cost)


def candidates_section(candidates: pd.DataFrame | None) -> list[Section]:
    if candidates is None:
        return []
    table = candidates.sort_values(["used", "iv"], ascending=False, kind="stable").reset_index()
    table["reason"] = table["reason"].mask(table["used"], "on the card")
    text = (
        f"The card has {table['used'].sum():,} of the {len(table):,} column(s) on offer. The "
        f"fitted IV is the binner's, from its fitted WOE in the training rows."
    )
    names = {"iv": "fitted_iv", "p_value": "screen_p_value", "reason": "outcome"}
    shown = table.drop(columns="used").rename(columns=names)
    if shown["screen_p_value"].isna().all():
        shown = shown.drop(columns="screen_p_value")
    formats = {"fitted_iv": "{:.3f}", "screen_p_value": P_VALUE}
    return [Section("Candidates", [Text(text), Table(shown, "Candidates", formats)])]
