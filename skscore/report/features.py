"""The sections on a card's features: what each contributes, and its bins in each sample."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from skscore._core.display import P_VALUE
from skscore._core.finding_kinds import WARNING
from skscore.binning.bins import MISSING
from skscore.card.record import CardRecord
from skscore.card.term import Term
from skscore.evaluation.card_counts import observed_bins
from skscore.evaluation.verdicts import Verdict, judge_reversals
from skscore.report.samples import Measured, Sample
from skscore.report.summary import (
    Block,
    Heading,
    Picture,
    Section,
    Table,
    Text,
    Together,
    by_sample,
    concerns_of,
)

_SAMPLES_ACROSS = 2
_FORMATS = {"contribution": "{:.1%}", "iv": "{:.3f}", "gini": "{:.3f}", "woe": "{:.3f}"}
_FORMATS |= dict.fromkeys(("screen_p_value", "held_out_p_value"), P_VALUE)


def points_formats(card: CardRecord) -> dict[str, str]:
    names = ("points", "fitted_points", "worst_points", "best_points")
    own = dict.fromkeys(names, f"{{:,.{card.decimals}f}}")
    return own | {"model_points": f"{{:,.{max(card.decimals, 2)}f}}"}


def bin_names(term: Term) -> list[str]:
    """In plain words. The bin of missing values keeps its brackets, to stand out from the rest."""
    pairs = zip(term.labels, term.plain_labels, strict=True)
    return [exact if exact == MISSING else plain for exact, plain in pairs]


def reversals(one: Measured) -> dict[str, Verdict]:
    """By feature, whether its points rank the sample's rows the wrong way round."""
    assert one.sample.counts is not None
    rankings = one.sample.counts.rankings(one.ranking)
    return judge_reversals(rankings, one.sample.is_training)


def features_section(card: CardRecord, main: Measured, candidates: pd.DataFrame | None) -> Section:
    """`candidates` has the screen's p-values, if the model came with a screen."""
    counts = main.sample.counts
    assert counts is not None
    rankings = counts.rankings(main.ranking)
    reached = [p[: term.n_reachable] for term, p in zip(card.terms, card.points, strict=True)]
    worst, best = (np.nanmin, np.nanmax) if card.slope > 0 else (np.nanmax, np.nanmin)
    table = pd.DataFrame(
        {
            "feature": list(card.names),
            "n_bins": [term.n_bins for term in card.terms],
            "worst_points": [worst(points) for points in reached],
            "best_points": [best(points) for points in reached],
            "contribution": counts.contributions(),
            "iv": [observed_bins(by_slot)["iv"].sum() for by_slot in counts.by_slot],
            "gini": rankings["gini"].to_numpy(),
        }
    )
    text = (
        f"In “{main.name}”. The contribution is a feature's share of the variance of the score, "
        f"and the shares add up to 100%. IV and Gini are those of the feature alone."
    )
    if candidates is not None and candidates["p_value"].notna().any():
        table["screen_p_value"] = [candidates["p_value"].get(t.column, np.nan) for t in card.terms]
        text += (
            " The screen's p-value tests the column against noise in the training rows, on bins "
            "that were cut without the outcome."
        )
    if not main.sample.is_training:
        table["held_out_p_value"] = rankings["p_value"].to_numpy()
        text += " The held-out p-value tests whether the feature's points rank this sample."
    table = table.sort_values("contribution", ascending=False, kind="stable")
    formats = _FORMATS | points_formats(card)
    blocks = [Text(text), Table(table, "Features", formats), *formula_blocks(card.formulas)]
    return Section("Features", blocks)


def formula_blocks(formulas: dict[str, str]) -> list[Block]:
    """How the derived features are worked out, if there are any."""
    if not formulas:
        return []
    text = (
        "The card works these features out itself. One is missing where a column that it "
        "calculates with is missing, special or out of range, or where it divides by zero."
    )
    table = pd.DataFrame({"feature": list(formulas), "formula": list(formulas.values())})
    return [Text(text), Table(table, "Formulas")]


def bins_section(card: CardRecord, measured: Sequence[Measured]) -> Section:
    """Each feature in the training rows, and in each of the samples."""
    from skscore.plots.bins import draw_woe_by_sample

    text = (
        "WOE is the log of a bin's share of the goods over its share of the bads, as observed in "
        "each sample. A bin without goods or without bads has none, and adds nothing to the IV."
    )
    blocks: list[Block] = [Text(text)]
    formats = _FORMATS | points_formats(card)
    samples = [each.sample for each in measured]
    for k, (term, points) in enumerate(zip(card.terms, card.points, strict=True)):
        tables = _by_sample(term, k, samples)
        n_shown = len(next(iter(tables.values())))
        draw = partial(draw_woe_by_sample, tables, term.n_in_order)
        ivs = "; ".join(f"{table['iv'].sum():.3f} in {name}" for name, table in tables.items())
        shown: list[Block] = [
            Heading(term.name, f"feature-{k}"),
            *([] if term.formula is None else [Text(f"{term.name} = {term.formula}")]),
            Picture(draw, "WOE and shares by bin", max(7.5, 0.25 * n_shown), 2.9),
            *(Table(part, None, formats) for part in _side_by_side(tables, points[:n_shown])),
            Text(f"IV {ivs}.", quiet=True),
        ]
        blocks.append(Together(shown))
        for name, table in tables.items():
            blocks.append(Table(by_sample(name, table), "Bins", formats, on_page=False))

    concerns = []
    for each in measured:
        by_name = reversals(each)
        for k, term in enumerate(card.terms):
            if (term.coefficient or 0) < 0:  # the section on the model names the wrong sign
                continue
            text = f"In “{each.name}”, the bins of {term.name!r} with more points are the riskier"
            concerns += concerns_of(by_name[term.name].at_most(WARNING), text, f"feature-{k}")
    return Section("Bins", blocks, concerns)


def _by_sample(term: Term, position: int, samples: Sequence[Sample]) -> dict[str, pd.DataFrame]:
    counts = {s.name: s.counts.by_slot[position] for s in samples if s.counts is not None}
    if term.counts.any() and not any(sample.is_training for sample in samples):
        counts = {"(training)": term.counts} | counts
    # The last slot is shown if it is a bin, or if some rows have a value that no bin holds.
    last_is_used = any(by_slot[-1].any() for by_slot in counts.values())
    n_shown = term.n_slots if last_is_used else term.n_bins
    names = pd.DataFrame({"feature": term.name, "bin": bin_names(term)})
    return {name: names.join(observed_bins(by_slot))[:n_shown] for name, by_slot in counts.items()}


def _side_by_side(tables: Mapping[str, pd.DataFrame], points: Any) -> list[pd.DataFrame]:
    """The counts of a few samples, and then their rates, so that like stands near like."""
    names, frames = list(tables), []
    left = pd.DataFrame({"bin": tables[names[0]]["bin"], "points": points})
    for first in range(0, len(names), _SAMPLES_ACROSS):
        chosen = names[first : first + _SAMPLES_ACROSS]
        parts = [tables[name][["count", "bads"]] for name in chosen]
        parts += [tables[name][["share", "bad_rate", "woe"]] for name in chosen]
        frames.append(pd.concat([left, *parts], axis=1, keys=["", *chosen, *chosen]))
    return frames
