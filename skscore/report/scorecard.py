"""The summary of a scorecard."""

from dataclasses import replace
from typing import Any

import numpy as np

from skscore._core.findings import collecting
from skscore._core.messages import listing
from skscore._core.target import read_rows
from skscore.adapter import candidates_of, details_of, findings_of, steps_of
from skscore.card import Scorecard
from skscore.card.file.document import fingerprint
from skscore.card.record import CardRecord
from skscore.evaluation.aim import Aim
from skscore.evaluation.card_counts import CardCounts
from skscore.evaluation.expected_gini import ExpectedGini
from skscore.report import decisions, documentation, features, overview, performance, segments
from skscore.report.samples import Measured, Request, Sample
from skscore.report.stability import measure_stability, stability_section
from skscore.report.summary import Fact, Summary


def summarise_scorecard(
    model: Any, request: Request, card: Any, segment_features: Any, cutoffs: Any
) -> Summary:
    """The last three arguments are those of `write_report`."""
    own = Scorecard.from_estimator(model)
    card = own if card is None else _checked(card, own)
    record, own_record = card.__skscore_record__(), own.__skscore_record__()
    samples = [_counted(sample, record) for sample in request.samples]
    samples.sort(key=lambda sample: not sample.is_training)
    aim = Aim.of(card)
    measured = [Measured.of(card, sample, aim) for sample in samples]
    main = next(each for each in measured if each.name == request.main.name)
    fitted = []
    if _gives_other_pds(record, own_record):
        with collecting():
            fitted = [Measured.of(own, replace(sample, benchmark=None)) for sample in samples]
    reference, shifts = measure_stability(card, request, measured)
    fit = details_of(model)
    candidates = candidates_of(model) if fit.estimator else None
    leaks = segments.leaks_in(card, main.sample)
    leaks_off_card = [name for name in leaks if name not in record.columns]
    training = measured[0].ranking.stats if measured[0].sample.is_training else None
    expected_gini = ExpectedGini.of_card(record, training)

    sections = [
        overview.samples_section(measured, fitted, request),
        *overview.notes_section(request.notes),
        features.features_section(record, main, candidates),
        performance.discrimination_section(measured, main, expected_gini),
        decisions.gains_section(measured),
        performance.calibration_section(measured),
        segments.segments_section(main, segment_features, leaks_off_card),
        stability_section(shifts, reference, samples),
        *decisions.grades_section(card, measured),
        *decisions.cutoffs_section(cutoffs, card, samples),
        documentation.card_section(record, None if _same_points(card, own) else own_record),
        documentation.changes_section(record, fit),
        documentation.model_section(own_record, fit, findings_of(model), measured, main, leaks),
        *documentation.candidates_section(candidates),
        features.bins_section(record, measured),
    ]
    maker = " and ".join(type(step).__name__ for step in steps_of(model))
    bad_label = card.bad_label_
    if record.imported:
        with collecting():
            maker = "Imported from a table"
            bad_label = read_rows(None, main.sample.y, None, None)[1].bad_label
    facts = _facts(record, maker, aim) + overview.sample_facts(measured, bad_label, request)
    figures = overview.headline_figures(main, shifts.get(main.name))
    return Summary(request.title, overview.subtitle(main), figures, sections, facts=facts)


def _counted(sample: Sample, card: CardRecord) -> Sample:
    counts = CardCounts.of(card, sample.X, sample.y, sample.weights)
    return replace(sample, counts=counts, is_training=counts.is_training)


def _facts(card: CardRecord, maker: str, aim: Aim | None) -> list[Fact]:
    n_bins = sum(term.n_bins for term in card.terms)
    model = f"{maker}: {len(card.terms)} feature(s) in {n_bins} bins"
    if aim is not None:
        model += f", calibrated to a bad rate of {aim.rate:.2%}"
    elif card.calibrations:
        rate = dict(card.calibrations[-1].settings).get("default_rate", np.nan)
        model += (
            f", calibrated to a bad rate of {rate:.2%}"
            if card.imported
            else ", calibrated to outcomes"
        )
    if n_edits := sum(len(term.edits) for term in card.terms):
        model += f", with the points of {n_edits} bin(s) set by hand"
    try:
        identity = f"{fingerprint(card)} (SHA-256 of the saved card)"
    except TypeError:
        identity = "None, since a card file cannot hold this model's labels."
    return [Fact("Model", model), Fact("Card's fingerprint", identity)]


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
    effects = {term: term.as_fitted().effect_array()[: term.n_bins] for term in card.terms}
    return {t.name: dict(zip(t.labels, e / slope, strict=False)) for t, e in effects.items()}


def _gives_other_pds(card: CardRecord, fitted: CardRecord) -> bool:
    edits = [
        {term.name: (term.edits, term.effects[-1]) for term in c.terms} for c in (card, fitted)
    ]
    return card.calibrations != fitted.calibrations or edits[0] != edits[1]


def _same_points(card: Scorecard, own: Scorecard) -> bool:
    given, fitted = card.table()["points"], own.table()["points"]
    return len(given) == len(fitted) and np.allclose(given, fitted, equal_nan=True)
