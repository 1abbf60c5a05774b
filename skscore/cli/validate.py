"""skscore validate."""

from typing import Any

import pandas as pd

import skscore
from skscore._core.findings import note
from skscore._core.frames.columns import level_key
from skscore._core.keys import shared_column
from skscore._core.messages import listing
from skscore._core.roles import may_name_loans
from skscore._core.statuses import matching_labels
from skscore._core.target import read_rows
from skscore.card import Scorecard
from skscore.cli import files
from skscore.cli.flags import ValidateFlags
from skscore.cli.outcomes import select_outcomes
from skscore.cli.terminal import print_figures, print_findings, print_table, say, stage
from skscore.io.options import Options
from skscore.io.reading import open_source
from skscore.io.source import Source
from skscore.io.spelling import match_columns, name_key


def run(flags: ValidateFlags) -> None:
    files.check_outputs([flags.report, flags.workbook], [flags.card, flags.file, flags.reference])
    files.check_report(flags.report, flags.workbook, flags.segment_features)
    card, reading = Scorecard.load(flags.card), files.reading_options(flags)
    target, weight, group_by, groups = flags.target, flags.weight, flags.group_by, flags.groups
    needed = [name for name in (target, weight, group_by, groups) if name]

    # Both headers are checked before the rows of either file are read.
    source = open_source(flags.file, reading, [*needed, *card.features])
    files.named_columns(flags.segment_features, source.names)
    reference = flags.reference and open_source(flags.reference, reading, card.features)
    if reference:
        match_columns(card.features, reference.names)
    if not groups and not flags.report:  # identifiers are read too, to notice loans that repeat
        taken = set(map(name_key, [*needed, *card.features]))
        needed += [
            name for name in source.names if may_name_loans(name) and name_key(name) not in taken
        ]
    frame = files.read_for_card(source, card, needed, reading, others=flags.report is not None)

    bad = flags.bad or _default_bad(card, frame[target], flags.good)
    outcomes = select_outcomes(frame, target, bad, flags.good)
    frame, label = outcomes.frame, outcomes.bad_label
    kept = (group_by, groups, *card.features)
    X = frame.drop(columns=[name for name in (target, weight) if name and name not in kept])
    weights = frame[weight] if weight else None
    read_rows(None, frame[target], weights, label)  # both classes must be there
    good_label = next(other for other in card.classes_.tolist() if other != card.bad_label_)
    y = frame[target].eq(label).map({True: card.bad_label_, False: good_label})

    weight_type = flags.weight_type and flags.weight_type.value
    design: dict[str, Any] = {
        "sample_weight": weights,
        "weight_type": weight_type,
        "groups": groups,
    }
    with stage("Validating"):
        _, remarks = files.placed_with_remarks(card.__skscore_record__(), X)
        files.report_surprises(remarks, left_out="unseen")  # validation reports new categories
        ranking = skscore.validate(card, X, y, **design)
        calibrated = None
        if card.__skscore_record__().has_pds:
            calibrated = skscore.calibration(card, X, y, group_by=group_by, **design)
    print_figures(flags.file.name, ranking)
    if calibrated is None:
        say("The card has no scaling, so it gives no PDs, and calibration is not tested.")
    else:
        _print_calibration(calibrated, "Group" if group_by else "Decile")
    earlier = earlier_weights = None
    if reference:
        earlier, earlier_weights = _read_reference(reference, card, flags, reading)
        with stage("Measuring stability"):
            moved = skscore.stability(
                card,
                earlier,
                X,
                reference_weight=earlier_weights,
                new_weight=weights,
                weight_type=weight_type,
                groups=shared_column(groups, earlier),
            )
        critical = f"critical value {moved.critical_value:.4f}"
        say(f"PSI of the score {moved.psi:.4f} ({critical}): {moved.reading}")
    if flags.report:
        with stage("Writing the report"):
            findings = files.write_report(
                card,
                X,
                y,
                flags.report,
                group_by=group_by,
                definition=outcomes.describe(target, label),
                left_out=outcomes.left_out,
                segment_features=files.named_columns(flags.segment_features, X.columns) or None,
                workbook=flags.workbook,
                X_reference=earlier,
                reference_weight=earlier_weights,
                data_id=flags.file.name,
                **design,
            )
        say(f"Wrote the report to {flags.report}.")
        print_findings(findings)


def _print_calibration(calibrated: skscore.CalibrationResult, heading: str) -> None:
    sizes = (
        {"rows": "Rows", "count": "Weighted"} if "rows" in calibrated.tests else {"count": "Rows"}
    )
    rows = [
        (
            row.iloc[1],
            *(f"{row[size]:,.0f}" for size in sizes),
            f"{row['observed_rate']:.2%}",
            f"{row['pd']:.2%}",
            f"{row['jeffreys']:.3f}",
        )
        for _, row in calibrated.tests.iterrows()
    ]
    rmse, p_value = calibrated.rmse.iloc[0], calibrated.tests["hosmer_lemeshow"].iloc[0]
    title = f"Calibration: RMSE {rmse:.2%}, Hosmer-Lemeshow p {p_value:.3f}"
    print_table(
        title,
        (heading, *sizes.values(), "Default rate", "PD", "Jeffreys p"),
        rows,
    )


def _default_bad(card: Scorecard, statuses: pd.Series, good: list[str] | None) -> list[str]:
    """The card's own bad label, if the file has it."""
    labels = statuses.dropna().unique().tolist()
    if card.__skscore_record__().imported and len(labels) > sum(
        len(matching_labels(label, labels)) for label in card.classes_.tolist()
    ):
        if good:
            return []
        raise ValueError(
            f"An imported card does not know which of {listing(labels)} is the default. Name the "
            f"defaults with --bad, and the goods with --good."
        )
    if matching_labels(card.bad_label_, labels):
        return [level_key(card.bad_label_)]
    if good or not labels:
        return []
    raise ValueError(
        f"The card's bad label {card.bad_label_!r} is not in the target, which holds "
        f"{listing(labels)}. Name the defaults with --bad, and the goods with --good."
    )


def _read_reference(
    source: Source, card: Scorecard, flags: ValidateFlags, reading: Options
) -> tuple[pd.DataFrame, pd.Series | None]:
    """The earlier sample, with its weights and groups if it has those columns too."""
    weight, groups, path = flags.weight, flags.groups, source.path
    held = set(map(name_key, source.names))
    if weight and name_key(weight) not in held:
        note("weights", f"{path.name!r} has no column {weight!r}, so each of its rows counts once.")
        weight = None
    if groups and name_key(groups) not in held:
        note(
            "groups",
            f"{path.name!r} has no column {groups!r}, so the critical value of the PSI takes the "
            f"rows of both files as independent.",
        )
    also = [name for name in (weight, groups) if name and name_key(name) in held]
    frame = files.read_for_card(source, card, also, reading)
    return frame, frame[weight] if weight else None
