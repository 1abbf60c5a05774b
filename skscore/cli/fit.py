"""skscore fit."""

import shlex
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import pandas as pd
import typer
from sklearn.model_selection import train_test_split

from skscore._core.dates import date_columns, may_hold_dates
from skscore._core.findings import note
from skscore._core.frames.columns import level_key
from skscore._core.frames.partitions import is_dask
from skscore._core.statuses import count_statuses
from skscore._core.target import read_rows
from skscore.adapter import candidates_of
from skscore.card import Scorecard
from skscore.cli import files, folders
from skscore.cli.bins_file import with_bins, write_bins
from skscore.cli.models import (
    Choices,
    Method,
    Model,
    Rounding,
    fit_model,
    parse_scaling,
    parse_special_codes,
)
from skscore.cli.options import (
    Bad,
    Good,
    Report,
    Scheduler,
    SegmentFeatures,
    Weight,
    Weights,
    WeightType,
    Workbook,
    reads_files,
)
from skscore.cli.outcomes import select_outcomes
from skscore.cli.terminal import print_card, print_figures, print_left_out, say
from skscore.datasets import make_portfolio
from skscore.evaluation.discrimination import validate
from skscore.io._read_table import read_source
from skscore.io.formats import open_source
from skscore.io.options import Options, as_texts
from skscore.io.spelling import match_columns
from skscore.report import write_report

_Columns = list[str] | None


def _screen_flag(text: str, metavar: str | None = None) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="The screen")


@reads_files
def fit(
    file: Annotated[
        Path | None,
        typer.Argument(help="A table in a file, or a Parquet folder. By default, generated loans."),
    ] = None,
    *,
    target: Annotated[str | None, typer.Option(metavar="COLUMN", help="The outcome.")] = None,
    bad: Bad = None,
    good: Good = None,
    exclude: Annotated[
        _Columns, typer.Option(metavar="COLUMN", help="Not a predictor. Repeat, or use commas.")
    ] = None,
    categorical: Annotated[
        _Columns, typer.Option(metavar="COLUMN", help="Numbers that are categories.")
    ] = None,
    weight: Weight = None,
    weight_type: WeightType = Weights.frequency,
    special_codes: Annotated[
        _Columns, typer.Option(metavar="CODES", help="-9,-8 for all columns, or COLUMN=-9,-8.")
    ] = None,
    model: Annotated[
        Model | None,
        typer.Option(help="In place of the screened default; constrained has no negative sign."),
    ] = None,
    method: Annotated[
        Method | None, typer.Option(help="How to bin; by default optimal, and quantile for joint.")
    ] = None,
    max_bins: Annotated[int | None, typer.Option(help="Most ordinary bins a feature.")] = None,
    bins: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Bins by hand, as --save-bins writes them.")
    ] = None,
    save_bins: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the bins here, as JSON to edit.")
    ] = None,
    max_features: Annotated[int | None, typer.Option(help="Most features on the card.")] = None,
    keep: Annotated[
        _Columns, _screen_flag("Stays on the card, whatever the tests say.", "COLUMN")
    ] = None,
    screen_alpha: Annotated[
        float | None, _screen_flag("The chance that noise passes; by default 0.05 or less.")
    ] = None,
    min_iv: Annotated[float | None, _screen_flag("Least information value.")] = None,
    max_missing: Annotated[float | None, _screen_flag("Greatest share of gaps.")] = None,
    max_correlation: Annotated[
        float | None, _screen_flag("Of two columns more correlated, the stronger stays.")
    ] = None,
    period: Annotated[
        str | None, _screen_flag("Dates or periods, for --max-psi.", "COLUMN")
    ] = None,
    max_psi: Annotated[float | None, _screen_flag("Greatest PSI of any period.")] = None,
    scaling: Annotated[
        str, typer.Option(help="POINTS,ODDS,PDO or worst-best:A,B or shift-slope:A,B or none.")
    ] = "600,50,20",
    rounding: Annotated[Rounding | None, typer.Option(help="Round to whole numbers.")] = None,
    base_points: Annotated[
        bool, typer.Option("--base-points", help="Give the intercept its own row.")
    ] = False,
    test_size: Annotated[float, typer.Option(help="Share of rows held out; 0 fits on all.")] = 0.25,
    seed: Annotated[int, typer.Option(help="Of the choice of held-out rows.")] = 0,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the card here, as JSON.")
    ] = None,
    report: Report = None,
    workbook: Workbook = None,
    segment_features: SegmentFeatures = None,
    scheduler: Scheduler = None,
    reading: Options,
) -> None:
    """Fit a scorecard, and print it with its figures on held-out rows."""
    files.check_outputs([out, report, workbook, save_bins], [file, bins])
    files.check_report(report, workbook, segment_features)
    if not 0 <= test_size < 1:
        raise ValueError(f"--test-size {test_size:g} must be at least 0 and below 1.")
    scale = {
        "scaling": parse_scaling(scaling),
        "rounding": rounding and rounding.value,
        "base_points": base_points,
    }
    with ExitStack() as cluster:
        if file is None:
            say("No file given: fitting a generated portfolio of 10,000 loans.")
            frame, target = make_portfolio().frame, target or "default"
            exclude = [*(exclude or ()), "loan_id", "application_date", "year"]
            special_codes = special_codes or ["months_since_arrears=-1,-9"]
        elif target is None:
            raise ValueError("Name the outcome's column with --target.")
        if folders.check_scheduler(scheduler, file) and file:
            frame = cluster.enter_context(folders.parquet_folder(file, scheduler, reading))
        elif file:
            frame = _read(file, target, exclude, categorical, reading)

        (target,), weights = _one_column(target, frame), _one_column(weight, frame)
        outcomes = select_outcomes(frame, target, bad, good)
        frame = outcomes.frame
        _, labels = read_rows(
            None, frame[target], frame[weights[0]] if weights else None, outcomes.bad_label
        )
        predictors = [name for name in frame.columns if name not in (target, *weights)]
        excluded = [name for name in files.own_names(exclude, frame.columns) if name in predictors]
        as_text = list(match_columns(as_texts(reading.text), list(frame.columns)).values())
        as_categories = files.own_names(categorical, predictors)
        sample = folders.sample_of(frame) if is_dask(frame) else frame
        periods = _one_column(period, frame)
        undecided = sample[[n for n in predictors if n not in excluded + as_text + periods]]
        if is_dask(frame):
            folders.warn_of_numbers_as_text(undecided.drop(columns=as_categories, errors="ignore"))
        binning = {
            "exclude": excluded + _dates(undecided),
            "categorical": as_categories,
            "special_codes": parse_special_codes(special_codes, frame[predictors]),
            "bad_label": labels.bad_label,
            "verbose": is_dask(frame),
            "weight_type": weight_type.value,
        }
        binning = with_bins(binning, bins, frame[predictors])
        screen = {
            "alpha": screen_alpha,
            "min_iv": min_iv,
            "max_missing": max_missing,
            "max_correlation": max_correlation,
            "period": periods[0] if periods else None,
            "max_psi": max_psi,
            "keep": files.own_names(keep, predictors) or None,
        }
        given = {name: value for name, value in screen.items() if value is not None}
        estimator = Choices(model, method, max_bins, max_features, given).estimator(binning, scale)
        train, test = (
            (part[predictors], part[target], part[weights[0]] if weights else None)
            for part in _split(frame, target, test_size, seed)
        )
        fitted = fit_model(estimator, *train)
        card = Scorecard.from_estimator(fitted)
        stats = validate(card, *test[:2], sample_weight=test[2]).stats
        print_card(card)
        print_left_out(candidates_of(fitted))
        say(outcomes.describe(target, labels.bad_label))
        print_figures("Held-out rows" if test_size else "Training rows", stats)
        if out:
            card.save(out)
            say(f"Saved the card to {out}.")
        if save_bins:
            write_bins(fitted, save_bins)
            say(f"Saved the bins to {save_bins}.")
        if report:
            write_report(
                fitted,
                *test[:2],
                report,
                sample_weight=test[2],
                title=f"Scorecard for {file.name if file else 'a generated portfolio'}",
                data_id="held out" if test_size else "development",
                samples={"development": train} if test_size else None,
                definition=outcomes.describe(target, labels.bad_label),
                left_out=outcomes.left_out,
                segment_features=files.own_names(segment_features, predictors) or None,
                workbook=workbook,
            )
            say(f"Wrote the report to {report}.")


def _read(
    file: Path, target: str, exclude: _Columns, categorical: _Columns, reading: Options
) -> pd.DataFrame:
    """Excluded columns are read as text, so that nothing in them can stop the fit."""
    source = open_source(file, reading, [target])
    text = [*as_texts(reading.text), *files.own_names(exclude, source.names)]
    decided = files.own_names([target, *(categorical or ())], source.names)
    undecided = [name for name in source.names if name not in decided]
    options = replace(reading, text=text)
    return read_source(source, {target: None}, options, others=True, predictors=undecided)


def _one_column(name: str | None, frame: Any) -> list[str]:
    return list(match_columns({name: None}, list(frame.columns)).values()) if name else []


def _dates(X: pd.DataFrame) -> list[str]:
    """Dates are left out however they are written. What only may be one is pointed out."""
    dates = date_columns(X)
    for name in X:
        if name not in dates and may_hold_dates(X[name]):
            note(
                "dates",
                f"Column {name!r} may hold dates, such as {level_key(X[name].dropna().iloc[0])}, "
                f"but is binned like any other. If it does, pass --exclude {shlex.quote(name)}.",
                [name],
            )
    for name in dates:
        note(
            "dates",
            f"Column {name!r} holds dates, which are not binned, so it is left out.",
            [name],
        )
    return dates


def _split(frame: Any, target: str, test_size: float, seed: int) -> tuple[Any, Any]:
    if not test_size:
        return frame, frame
    if is_dask(frame):
        return folders.split_folder(frame, target, test_size, seed)
    if min(count_statuses(frame[target]).values()) * min(test_size, 1 - test_size) < 1:
        raise ValueError("One outcome has too few rows to hold some out. Pass --test-size 0.")
    train, test = train_test_split(
        frame, test_size=test_size, random_state=seed, stratify=frame[target]
    )
    return train, test
