"""skscore fit."""

from contextlib import ExitStack, nullcontext
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from sklearn.model_selection import train_test_split

import skscore
from skscore._core.expressions.syntax import parse
from skscore._core.findings import note
from skscore._core.frames.partitions import is_dask
from skscore._core.parameters import check_number
from skscore._core.roles import holds_dates, may_hold_dates, note_dates
from skscore._core.statuses import count_statuses
from skscore._core.target import read_rows
from skscore.adapter import candidates_of
from skscore.card import Scorecard
from skscore.card._scorecard import card_of
from skscore.card.building import record_of_model
from skscore.card.rebasing import with_held_out_gini
from skscore.cli import files, folders
from skscore.cli.bins_file import read_bins, with_bins, write_bins
from skscore.cli.flags import FitFlags
from skscore.cli.models import (
    check_model,
    fit_model,
    make_estimator,
    parse_derived,
    parse_special_codes,
)
from skscore.cli.outcomes import select_outcomes
from skscore.cli.terminal import (
    print_card,
    print_figures,
    print_findings,
    print_left_out,
    say,
    stage,
)
from skscore.evaluation.discrimination import validate
from skscore.io.reading import open_source, read_source
from skscore.io.spelling import match_columns


def run(flags: FitFlags) -> None:
    outputs = (flags.out, flags.save_bins, flags.report, flags.workbook)
    files.check_outputs(outputs, [flags.file, flags.bins])
    files.check_report(flags.report, flags.workbook, flags.segment_features)
    if not 0 <= flags.test_size < 1:
        raise ValueError(f"--test-size {flags.test_size:g} must be at least 0 and below 1.")
    check_number("--seed", flags.seed, 0, 2**32 - 1, integer=True)
    check_model(flags)
    with ExitStack() as cluster:
        frame, columns, flags = _read(flags, cluster)
        outcomes = select_outcomes(frame, columns.target, flags.bad, flags.good)
        frame = outcomes.frame
        _, labels = read_rows(None, *columns.parts_of(frame)[1:], outcomes.bad_label)
        definition = outcomes.describe(columns.target, labels.bad_label)
        left_out = outcomes.left_out
        # On Dask, the estimators show bars of their own.
        with nullcontext() if is_dask(frame) else stage("Fitting"):
            binning = _binning(flags, columns, frame, labels.bad_label)
            estimator = make_estimator(flags, binning, columns.keep or None, columns.period)
            samples = _split(frame, columns.target, flags.test_size, flags.seed)
            train, test = map(columns.parts_of, samples)
            del frame, samples, outcomes  # the whole table need not stay beside its two parts
            fitted = fit_model(estimator, *train)
            card = Scorecard.from_estimator(fitted)
            if flags.test_size:  # the monitor then compares with a Gini of unseen rows
                card = card_of(with_held_out_gini(record_of_model(card), *test))
        with stage("Validating"):
            ranking = validate(card, *test[:2], sample_weight=test[2])
        print_card(card)
        print_left_out(candidates_of(fitted))
        say(definition)
        print_figures("Held-out rows" if flags.test_size else "Training rows", ranking)
        with files.all_or_none(*outputs) as temporary:
            if flags.out:
                card.save(temporary[flags.out])
            if flags.save_bins:
                write_bins(fitted, temporary[flags.save_bins])
            if flags.report:
                source = flags.file.name if flags.file else "a generated portfolio"
                with stage("Writing the report"):
                    findings = files.write_report(
                        fitted,
                        *test[:2],
                        temporary[flags.report],
                        card=card,
                        sample_weight=test[2],
                        title=f"Scorecard for {source}",
                        data_id="held out" if flags.test_size else "development",
                        samples={"development": train} if flags.test_size else None,
                        definition=definition,
                        left_out=left_out,
                        segment_features=columns.segment_features or None,
                        workbook=temporary[flags.workbook] if flags.workbook else None,
                    )
    if flags.out:
        say(f"Saved the card to {flags.out}.")
    if flags.save_bins:
        say(f"Saved the bins to {flags.save_bins}.")
    if flags.report:
        say(f"Wrote the report to {flags.report}.")
        print_findings(findings)


@dataclass(frozen=True)
class _Columns:
    """The columns that the flags name, as the table spells them."""

    target: str
    weight: str | None
    period: str | None
    predictors: list[str]
    excluded: list[str]
    categorical: list[str]
    text: list[str]
    keep: list[str]
    segment_features: list[str]
    derived: dict[str, str]

    @classmethod
    def of(cls, flags: FitFlags, names: list[str]) -> "_Columns":
        """It needs only the header, so a misspelt name stops the command before rows are read."""
        target, weight, period = (
            match_columns([name], names)[name] if name else None
            for name in (flags.target, flags.weight, flags.period)
        )
        assert target is not None
        predictors = [name for name in names if name not in (target, weight)]
        derived = parse_derived(flags.derive, predictors, names)
        features = [*predictors, *derived]
        for codes in flags.special_codes or ():
            if column := codes.rpartition("=")[0]:
                files.named_columns([column], features)
        if flags.bins:
            read_bins(flags.bins, features)
        return cls(
            target,
            weight,
            period,
            predictors,
            excluded=[n for n in files.named_columns(flags.exclude, names) if n in predictors],
            categorical=files.named_columns(flags.categorical, features),
            text=list(match_columns(flags.text or (), names).values()),
            keep=files.named_columns(flags.keep, features),
            segment_features=files.named_columns(flags.segment_features, predictors),
            derived=derived,
        )

    def read_as_text(self) -> list[str]:
        """Excluded columns are among them unless a formula reads them: they cannot stop the fit."""
        kinds = [parse(text, name).kinds_read() for name, text in self.derived.items()]
        unread = [name for name in self.excluded if not any(name in own for own in kinds)]
        compared = [name for own in kinds for name, found in own.items() if "text" in found]
        return list(dict.fromkeys([*self.text, *unread, *compared]))

    def parts_of(self, frame: Any) -> tuple[Any, Any, Any]:
        """X, y and the weights."""
        return (
            frame[self.predictors],
            frame[self.target],
            frame[self.weight] if self.weight else None,
        )


def _read(flags: FitFlags, cluster: ExitStack) -> tuple[Any, _Columns, FitFlags]:
    """The table and its columns. With no file, the flags gain what generated loans need."""
    reading = files.reading_options(flags)
    is_folder = folders.check_scheduler(flags.scheduler, flags.file)
    if flags.file is None:
        say("No file given: fitting a generated portfolio of 10,000 loans.")
        flags = replace(
            flags,
            target=flags.target or "default",
            exclude=[*(flags.exclude or ()), "loan_id", "application_date", "year"],
            special_codes=flags.special_codes or ["months_since_arrears=-1,-9"],
        )
        frame = skscore.datasets.make_portfolio().frame
        return frame, _Columns.of(flags, list(frame.columns)), flags
    if not flags.target:
        raise ValueError("Name the outcome's column with --target.")
    if is_folder:
        frame = folders.read_folder(flags.file, reading)
        columns = _Columns.of(flags, list(frame.columns))
        cluster.enter_context(folders.connected(flags.scheduler, frame))
        return frame, columns, flags
    with stage("Reading") as show:
        source = open_source(flags.file, reading, [flags.target])
        columns = _Columns.of(flags, source.names)
        reading = replace(reading, text=columns.read_as_text())
        binned = [n for n in source.names if n not in (columns.target, *columns.categorical)]
        frame = read_source(source, {}, reading, others=True, predictors=binned, show_progress=show)
    return frame, columns, flags


def _binning(flags: FitFlags, columns: _Columns, frame: Any, bad_label: Any) -> dict[str, Any]:
    """The binner's parameters that do not depend on the choice of model."""
    X = frame[columns.predictors]
    sample = folders.sample_of(frame) if is_dask(frame) else frame
    decided = {*columns.excluded, *columns.text, columns.period}
    undecided = sample[[name for name in columns.predictors if name not in decided]]
    if is_dask(frame):
        folders.warn_of_numbers_as_text(
            undecided.drop(columns=columns.categorical, errors="ignore")
        )
    # Only the names and types are used, and a derived feature is always a number.
    features = X.assign(**dict.fromkeys(columns.derived, 0.0)) if columns.derived else X
    binning = {
        "derived": columns.derived or None,
        "exclude": columns.excluded + _dates(undecided),
        "categorical": columns.categorical,
        "special_codes": parse_special_codes(flags.special_codes, features, columns.derived),
        "bad_label": bad_label,
        "verbose": is_dask(frame),
        "weight_type": flags.weight_type.value,
    }
    return with_bins(binning, flags.bins, features)


def _dates(X: pd.DataFrame) -> list[str]:
    """Dates are left out however they are written. What only may be one is pointed out."""
    dates = [name for name in X if holds_dates(X[name])]
    for name in X:
        if name not in dates and may_hold_dates(X[name]):
            note_dates(name, X[name].dropna().iloc[0])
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
    # Small codes sort fastest, and rows are copied fastest in their own order.
    classes = pd.factorize(frame[target], sort=True)[0].astype(np.int8)
    _, chosen = train_test_split(
        np.arange(len(frame)), test_size=test_size, random_state=seed, stratify=classes
    )
    is_held_out = np.zeros(len(frame), bool)
    is_held_out[chosen] = True
    return frame[~is_held_out], frame[is_held_out]
