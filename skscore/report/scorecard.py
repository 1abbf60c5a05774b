"""The summary of a scorecard."""

from dataclasses import replace
from typing import Any

import numpy as np

from skscore._core.findings import collecting
from skscore._core.messages import listing
from skscore.adapter import candidates_of, details_of, findings_of
from skscore.card import Scorecard
from skscore.card.record import CardRecord
from skscore.evaluation.card_counts import CardCounts
from skscore.report import decisions, documentation, performance
from skscore.report.samples import Measured, Request
from skscore.report.segments import segments_section
from skscore.report.summary import Summary


def summarise_scorecard(
    model: Any, request: Request, card: Any, segment_features: Any, cutoffs: Any
) -> Summary:
    """The last three arguments are those of `write_report`."""
    own = Scorecard.from_estimator(model)
    card = own if card is None else _checked(card, own)
    record, own_record = card.__skscore_record__(), own.__skscore_record__()
    counts = {
        sample.name: CardCounts.of(record, sample.X, sample.y, sample.weights)
        for sample in request.samples
    }
    samples = [replace(s, is_training=counts[s.name].is_training) for s in request.samples]
    samples.sort(key=lambda sample: not sample.is_training)
    measured = [Measured.of(card, sample) for sample in samples]
    main = next(each for each in measured if each.name == request.main.name)
    fitted = []
    if _gives_other_pds(record, own_record):
        with collecting():
            fitted = [Measured.of(own, replace(sample, benchmark=None)) for sample in samples]

    reference, shifts = performance.measure_stability(card, request, samples)
    approvals = {sample.name: decisions.approvals_of(card, sample) for sample in samples}
    fit, of_fit = details_of(model), findings_of(model)
    described = performance.samples_section(measured, fitted, card.bad_label_, request)
    first = samples[0].name
    sections = [
        described,
        *performance.notes_section(request.notes),
        performance.discrimination_section(measured, main, decisions.gains_blocks(approvals)),
        performance.calibration_section(measured, _aim_of(record)),
        segments_section(card, main, segment_features, of_fit),
        performance.stability_section(shifts, reference),
        *decisions.grades_section(card, samples),
        *decisions.cutoffs_section(cutoffs, approvals),
        documentation.card_section(record, None if _same_points(card, own) else own_record),
        documentation.changes_section(record, fit),
        documentation.model_section(own_record, fit, of_fit, counts[first], first),
        *([documentation.candidates_section(candidates_of(model))] if fit.estimator else []),
        documentation.bins_section(record, counts),
    ]
    figures = performance.headline_figures(main, shifts.get(main.name))
    return Summary(request.title, performance.subtitle(main), figures, sections)


def _checked(card: Any, own: Scorecard) -> Scorecard:
    """The card, if calibration, edits, grades and scaling are all that set it apart."""
    if not isinstance(card, Scorecard):
        raise TypeError(f"card must be a Scorecard, not {type(card).__name__}.")
    given, fitted = (_uncalibrated(each.__skscore_record__()) for each in (card, own))
    differing = [
        name
        for name in given.keys() | fitted.keys()
        if given.get(name, {}).keys() != fitted.get(name, {}).keys()
        or not np.allclose(list(given[name].values()), list(fitted[name].values()), atol=1e-8)
    ]
    if differing:
        raise ValueError(
            f"card does not come from this model: they differ in {listing(sorted(differing))}. "
            f"Pass the model that it was made from. To compare two models, use benchmark."
        )
    return card


def _uncalibrated(card: CardRecord) -> dict[str, dict[str, float]]:
    """By feature and bin, the effects as they were fitted."""
    slope = np.prod([step.slope for step in card.calibrations])
    effects = {term: term.as_fitted().effect_array()[: term.bins.n_bins] for term in card.terms}
    return {t.name: dict(zip(t.labels, e / slope, strict=False)) for t, e in effects.items()}


def _gives_other_pds(card: CardRecord, fitted: CardRecord) -> bool:
    edits = [
        {term.name: (term.edits, term.effects[-1]) for term in c.terms} for c in (card, fitted)
    ]
    return card.calibrations != fitted.calibrations or edits[0] != edits[1]


def _same_points(card: Scorecard, own: Scorecard) -> bool:
    given, fitted = card.table()["points"], own.table()["points"]
    return len(given) == len(fitted) and np.allclose(given, fitted, equal_nan=True)


def _aim_of(card: CardRecord) -> str:
    """A card that was set to another bad rate than a sample's is meant to miss that sample's."""
    for step in card.calibrations[-1:]:
        settings = dict(step.settings)
        if rate := settings.get("default_rate") or settings.get("population_rate"):
            return f" (the card was calibrated to {rate:.2%})"
    return ""
