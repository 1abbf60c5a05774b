"""skscore validate."""

from pathlib import Path
from typing import Annotated, Any

import pandas as pd
import typer

import skscore
from skscore._core.findings import collecting, note
from skscore._core.frames.columns import level_key
from skscore._core.keys import shared_column
from skscore._core.messages import listing
from skscore._core.roles import may_name_loans
from skscore._core.statuses import matching_labels
from skscore._core.target import read_rows
from skscore.card import Scorecard
from skscore.cli import files
from skscore.cli.options import (
    Bad,
    CardFile,
    Good,
    Report,
    SegmentFeatures,
    Weight,
    Weights,
    Workbook,
    reads_files,
)
from skscore.cli.outcomes import select_outcomes
from skscore.cli.surprises import report_odd_values
from skscore.cli.terminal import print_figures, print_table, say
from skscore.io.formats import open_source
from skscore.io.options import Options
from skscore.io.spelling import name_key
from skscore.report import write_report


@reads_files
def validate(
    card: CardFile,
    file: Annotated[Path, typer.Argument(help="Rows whose outcome is known.")],
    *,
    target: Annotated[str, typer.Option(metavar="COLUMN", help="The outcome.")],
    bad: Bad = None,
    good: Good = None,
    weight: Weight = None,
    group_by: Annotated[
        str | None,
        typer.Option(metavar="COLUMN", help="For calibration; by default deciles of PD."),
    ] = None,
    reference: Annotated[
        Path | None, typer.Option(metavar="FILE", help="An earlier sample, for stability.")
    ] = None,
    report: Report = None,
    workbook: Workbook = None,
    segment_features: SegmentFeatures = None,
    weight_type: Annotated[
        Weights | None,
        typer.Option(help="What the weights stand for; by default as in the card's fit."),
    ] = None,
    groups: Annotated[
        str | None,
        typer.Option(metavar="COLUMN", help="The loan or customer, if rows repeat them."),
    ] = None,
    reading: Options,
) -> None:
    """Measure a saved card's discrimination, calibration and stability."""
    files.check_outputs([report, workbook], [card, file, reference])
    files.check_report(report, workbook, segment_features)
    model = Scorecard.load(card)
    needed = [name for name in (target, weight, group_by, groups) if name]
    if not groups and report is None:  # identifiers are read too, to notice loans that repeat
        with collecting():
            needed += filter(may_name_loans, open_source(file, reading, model.features).names)
    frame = files.read_for_card(file, model, needed, reading, others=report is not None)
    outcomes = select_outcomes(frame, target, bad or _default_bad(model, frame[target], good), good)
    frame = outcomes.frame
    X = frame.drop(
        columns=[
            name
            for name in (target, weight)
            if name and name not in (group_by, groups, *model.features)
        ]
    )
    weights = frame[weight] if weight else None
    label = outcomes.bad_label
    read_rows(None, frame[target], weights, label)  # both classes must be there
    good_label = next(other for other in model.classes_.tolist() if other != model.bad_label_)
    y = frame[target].eq(label).map({True: model.bad_label_, False: good_label})

    report_odd_values(model.__skscore_record__(), X)
    kind = None if weight_type is None else weight_type.value
    design: dict[str, Any] = {"sample_weight": weights, "weight_type": kind, "groups": groups}
    print_figures(file.name, skscore.validate(model, X, y, **design).stats)
    calibrated = skscore.calibration(model, X, y, group_by=group_by, **design)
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
        ("Group" if group_by else "Decile", *sizes.values(), "Default rate", "PD", "Jeffreys p"),
        rows,
    )
    earlier = earlier_weights = None
    if reference:
        earlier, earlier_weights = _read_reference(reference, model, weight, groups, reading)
        moved = skscore.stability(
            model,
            earlier,
            X,
            reference_weight=earlier_weights,
            new_weight=weights,
            weight_type=kind,
            groups=shared_column(groups, earlier),
        )
        critical = f"critical value {moved.critical_value:.4f}"
        say(f"PSI of the score {moved.psi:.4f} ({critical}): {moved.reading}")
    if report:
        write_report(
            model,
            X,
            y,
            report,
            group_by=group_by,
            definition=outcomes.describe(target, label),
            left_out=outcomes.left_out,
            segment_features=files.own_names(segment_features, X.columns) or None,
            workbook=workbook,
            X_reference=earlier,
            reference_weight=earlier_weights,
            data_id=file.name,
            **design,
        )
        say(f"Wrote the report to {report}.")


def _default_bad(card: Scorecard, statuses: pd.Series, good: list[str] | None) -> list[str]:
    """The card's own bad label, if the file has it."""
    labels = statuses.dropna().unique().tolist()
    if matching_labels(card.bad_label_, labels):
        return [level_key(card.bad_label_)]
    if good or not labels:
        return []
    raise ValueError(
        f"The card's bad label {card.bad_label_!r} is not in the target, which holds "
        f"{listing(labels)}. Name the defaults with --bad, and the goods with --good."
    )


def _read_reference(
    path: Path, card: Scorecard, weight: str | None, groups: str | None, reading: Options
) -> tuple[pd.DataFrame, pd.Series | None]:
    """The earlier sample, with its weights and groups if it has those columns too."""
    also = [name for name in (weight, groups) if name]
    held = set(map(name_key, open_source(path, reading, card.features).names)) if also else set()
    if weight and name_key(weight) not in held:
        note("weights", f"{path.name!r} has no column {weight!r}, so each of its rows counts once.")
        weight = None
    if groups and name_key(groups) not in held:
        note(
            "groups",
            f"{path.name!r} has no column {groups!r}, so the critical value of the PSI takes the "
            f"rows of both files as independent.",
        )
    also = [name for name in also if name_key(name) in held]
    frame = files.read_for_card(path, card, also, reading, others=False)
    return frame, frame[weight] if weight else None
