"""The sections on what a model is: its card, changes, coefficients, candidates and bins."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from skscore._core.finding_kinds import FAILURE, NOTE, WARNING
from skscore._core.findings import Finding
from skscore._core.messages import listing
from skscore.adapter import FitDetails
from skscore.binning.tables import bin_table
from skscore.card.calibrating import calibrations_table
from skscore.card.record import CardRecord
from skscore.card.tables import changes_table, points_table
from skscore.card.term import Term
from skscore.evaluation.card_counts import CardCounts
from skscore.report.performance import by_sample
from skscore.report.summary import Block, Concern, Heading, Picture, Section, Table, Text, Together

_LARGE_INFLATION = 5
_SAMPLES_ACROSS = 3
_LONGEST_SETTING = 600


def _points_formats(card: CardRecord) -> dict[str, str]:
    own = dict.fromkeys(("points", "fitted_points"), f"{{:,.{card.decimals}f}}")
    return own | {"model_points": f"{{:,.{max(card.decimals, 2)}f}}"}


def card_section(card: CardRecord, fitted: CardRecord | None) -> Section:
    """`fitted` is the model's own card, if this one gives other points."""
    table = points_table(card, unknown=True)
    counted = [_shares(term.bins, None)[: _n_shown(term)] for term in card.terms]
    base = pd.DataFrame(np.nan, range(card.has_base_row), ["share", "bad_rate"])
    table[["share", "bad_rate"]] = pd.concat([base, *counted])[["share", "bad_rate"]].to_numpy()
    if "fitted_points" in table:
        is_edited = ~np.isclose(table["points"], table.pop("fitted_points"), equal_nan=True)
        table["set_by_hand"] = np.where(is_edited, "by hand", "")
    if fitted is not None:
        own = points_table(fitted, unknown=True).set_index(["feature", "bin"])["points"]
        table.insert(
            3,
            "model_points",
            [own.get(k, np.nan) for k in zip(table["feature"], table["bin"], strict=True)],
        )
    (shift, slope), (lowest, highest) = card.scale.line, card.score_range
    text = (
        f"The score is the sum of the points{', rounded' * (card.rounding == 'score')}, and runs "
        f"from {lowest:.5g} to {highest:.5g}. Before any rounding, it is {shift:.6g} + "
        f"{slope:.6g} times the log-odds of good. Shares and bad rates are those of the training "
        f"rows. <unknown> is a value that no bin holds; points of n/a mean no score."
    )
    return Section("Card", [Text(text), Table(table, "Card", _points_formats(card), grouped=True)])


def _n_shown(term: Term) -> int:
    return term.bins.n_bins + term.bins.has_unknown


def _shares(bins: Any, counts: Any) -> pd.DataFrame:
    """A row for every slot, from the training counts or from others. An empty one has no WOE."""
    table = bin_table(bins, counts).reindex(range(bins.n_slots))
    sizes = (table["good"] + table["bad"]).fillna(0)
    return table.assign(
        bin=bins.labels, share=sizes / sizes.sum(), woe=table["woe"].where(sizes > 0)
    )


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
        blocks += [Heading("Points set by hand"), Table(table, "Edits", _points_formats(card))]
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
        blocks.insert(0, Text("No points were set by hand, and the PDs are as fitted."))
    return Section("Changes", blocks, concerns)


def _shortened(value: Any) -> str:
    text = " ".join(repr(value).split())
    return text if len(text) <= _LONGEST_SETTING else f"{text[:_LONGEST_SETTING]} \u2026"


def model_section(
    card: CardRecord, fit: FitDetails, findings: Sequence[Finding], counts: CardCounts, sample: str
) -> Section:
    """`counts` are those of the named sample, for a model that has no VIF of its own."""
    text = (
        f"{fit.estimator or 'A saved card, without the tests of its estimator'}, on "
        f"{len(card.terms)} feature(s). Estimates are on the log-odds of good."
    )
    table = _coefficients(card, fit)
    if "vif" not in table or table["vif"][1:].isna().all():
        table["vif"] = table.iloc[:, 0].map(dict(zip(card.names, counts.inflation(), strict=True)))
        text += f" VIF is the variance inflation of a feature's points in “{sample}”."
    names = table.iloc[:, 0]
    negative = [term.name for term in card.terms if (term.coefficient or 0) < 0]
    inflated = names[table["vif"] > _LARGE_INFLATION].tolist()
    if negative or inflated:
        cases = [names.isin(negative), names.isin(inflated)]
        table["verdict"] = np.select(cases, [FAILURE, WARNING], "")
    concerns = [Concern.of(finding, _evidence(finding, card)) for finding in findings]
    said = {name for f in findings if f.kind == "wrong_sign" for name in f.columns}
    if unsaid := [name for name in negative if name not in said]:
        wrong = (
            f"The coefficient of {listing(unsaid)} has the wrong sign: riskier bins score better."
        )
        concerns.append(Concern(FAILURE, wrong))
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


def _evidence(finding: Finding, card: CardRecord) -> str | None:
    """A finding about the bins of a feature on the card points to those."""
    on_card = [k for k, name in enumerate(card.names) if name in finding.columns]
    about_bins = finding.kind not in ("wrong_sign", "collinear", "noise", "redundant")
    return f"feature-{on_card[0]}" if on_card and about_bins else None


def candidates_section(candidates: pd.DataFrame) -> Section:
    table = candidates.sort_values(["used", "iv"], ascending=False, kind="stable").reset_index()
    table["reason"] = table["reason"].mask(table["used"], "on the card")
    text = f"The card has {table['used'].sum():,} of the {len(table):,} column(s) on offer."
    shown = table.drop(columns="used").rename(columns={"reason": "outcome"})
    return Section("Candidates", [Text(text), Table(shown, "Candidates")])


def bins_section(card: CardRecord, counts: Mapping[str, CardCounts]) -> Section:
    """Each feature in the training rows, and in each of the named samples."""
    from skscore.plots.bins import draw_woe_by_sample

    training = next((name for name, own in counts.items() if own.is_training), "(training)")
    blocks: list[Block] = [
        Text("WOE is the log of a bin's share of the goods over that of the bads.")
    ]
    concerns = []
    for k, (term, points) in enumerate(zip(card.terms, card.points, strict=True)):
        bins, anchor = term.bins, f"feature-{k}"
        tables = {training: _shares(bins, None)}
        tables |= {n: _shares(bins, c.by_slot[k]) for n, c in counts.items() if not c.is_training}
        last_is_used = any(table["share"].iloc[-1] for table in tables.values())
        n_shown = bins.n_slots if last_is_used else bins.n_bins
        tables = {name: table[:n_shown].assign(feature=term.name) for name, table in tables.items()}
        draw = partial(draw_woe_by_sample, tables, bins.n_ordinary if bins.ordered else 0)
        ivs = "; ".join(f"{table['iv'].sum():.3f} in {name}" for name, table in tables.items())
        shown: list[Block] = [
            Heading(term.name, anchor),
            Picture(draw, "WOE and shares by bin", max(7.5, 0.25 * n_shown), 2.9),
            *_side_by_side(tables, points[:n_shown], _points_formats(card)),
            Text(f"IV {ivs}.", quiet=True),
        ]
        blocks.append(Together(shown))
        blocks += [Table(by_sample(n, t), "Bins", on_page=False) for n, t in tables.items()]
        for name, own in counts.items():
            if _is_reversed(bins.woe, own.by_slot[k]):
                text = (
                    f"In “{name}”, the bins of {term.name!r} rank the other way than in training."
                )
                concerns.append(Concern(NOTE, text, 1, anchor))
    return Section("Bins", blocks, concerns)


def _side_by_side(
    tables: Mapping[str, pd.DataFrame], points: Any, formats: Mapping[str, str]
) -> list[Table]:
    names, grids = list(tables), []
    left = pd.DataFrame({"bin": tables[names[0]]["bin"], "points": points})
    for first in range(0, len(names), _SAMPLES_ACROSS):
        chosen = names[first : first + _SAMPLES_ACROSS]
        parts = {name: tables[name][["share", "bad_rate", "woe"]] for name in chosen}
        grids.append(
            Table(pd.concat({"": left} | parts, axis=1), None, {**formats, "woe": "{:.3f}"})
        )
    return grids


def _is_reversed(woe: Any, counts: Any) -> bool:
    """Whether the bads of a sample have a higher training WOE, on average, than its goods."""
    goods, bads = woe @ counts / counts.sum(axis=0)
    return bool(bads > goods + 1e-9)
