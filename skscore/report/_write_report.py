"""write_report."""

import os
from pathlib import Path
from typing import Any

from skscore._core.findings import reporting
from skscore.evaluation.sample import SampleDesign
from skscore.lifetime._lifetime_pd import is_lifetime
from skscore.report.lifetime import summarise_lifetime
from skscore.report.page import check_workbook, write_summary
from skscore.report.samples import Request, Sample, other_samples
from skscore.report.scorecard import summarise_scorecard
from skscore.report.summary import Summary

_TITLE = "Scorecard validation report"


def write_report(
    model: Any,
    X: Any,
    y: Any,
    path: str | os.PathLike[str] = "report.html",
    *,
    sample_weight: Any = None,
    group_by: Any = None,
    X_reference: Any = None,
    reference_weight: Any = None,
    title: str = _TITLE,
    data_id: str | None = None,
    weight_type: str | None = None,
    groups: Any = None,
    card: Any = None,
    samples: Any = None,
    benchmark: Any = None,
    definition: Any = None,
    left_out: Any = None,
    notes: Any = None,
    segment_features: Any = None,
    cutoffs: Any = None,
    workbook: str | os.PathLike[str] | None = None,
    period: Any = None,
) -> Path:
    """Write one self-contained HTML page that documents and validates a model.

    It opens by naming the model and the samples, and with the findings, worst first. The results
    on each sample follow, and then the card and how it was made.

    Parameters
    ----------
    model : Scorecard, or anything that `Scorecard.from_estimator` takes, or LifetimePD
        A card alone has no standard errors, steps or candidates to show. For a LifetimePD, the
        page has cumulative default by age and by each column that `group_by` names.
    X, y : the validation sample
    path : str or path, default="report.html"
        Written atomically.
    sample_weight : array-like or column name, optional
    group_by : optional
        As for `calibration`.
    X_reference, reference_weight : optional
        The rows that stability is measured against. By default, the sample that holds the training
        rows, or else the first of `samples`.
    title : str
    data_id : str, optional
        The validation sample's name; by default "test".
    weight_type, groups : optional
        As for `validate`.
    card : Scorecard, optional
        The model's card after calibration, edits or grading. It is what is measured, with the
        model's own figures beside it.
    samples : dict, optional
        By name, more samples as ``(X, y)`` or ``(X, y, sample_weight)``. Where `sample_weight`,
        `group_by`, `groups` and `benchmark` name columns, they apply to each sample that has them.
    benchmark : model, Scores, array of PDs, or the name of a column of PDs, optional
        An old score to compare the ranking with.
    definition : str or BinaryTarget, optional
        What counts as bad. The result of `binary_target` also gives the rows that it left out.
    left_out : dict, optional
        By reason, the number of rows that were left out before the fit.
    notes : str, list of str, or dict of str by heading, optional
        Your own text.
    segment_features : list of str, optional
        The columns to search for segments. By default, as for `SegmentValidator`, less likely
        leaks of the outcome.
    cutoffs : float, list or dict of floats, or CutoffResult, optional
        Scores whose approval rates and bad rates to show in each sample.
    workbook : str or path, optional
        Also write the tables to this xlsx file, unrounded. It needs the `files` extra.
    period : column name or array, optional
        For a LifetimePD, the calendar period of each row, by which the PDs are tested. By default,
        the column of X that moves on by one period whenever a loan's age does.

    Returns
    -------
    Path

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from skscore import JointScorecard, write_report
    >>> from skscore.datasets import make_portfolio
    >>> train, test = make_portfolio(2000, 0), make_portfolio(2000, 1)
    >>> model = JointScorecard(max_bins=5).fit(train.data[["utilisation"]], train.target)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     page = write_report(model, test.data, test.target, pathlib.Path(folder, "report.html"))
    ...     "Gini" in page.read_text(encoding="utf-8")
    True
    """
    check_workbook(workbook)
    if workbook is not None and Path(workbook).resolve() == Path(path).resolve():
        raise ValueError("The page and the workbook cannot be one file.")
    summary = summarise(
        model,
        X,
        y,
        sample_weight=sample_weight,
        group_by=group_by,
        X_reference=X_reference,
        reference_weight=reference_weight,
        title=title,
        data_id=data_id,
        weight_type=weight_type,
        groups=groups,
        card=card,
        samples=samples,
        benchmark=benchmark,
        definition=definition,
        left_out=left_out,
        notes=notes,
        segment_features=segment_features,
        cutoffs=cutoffs,
        period=period,
    )
    write_summary(summary, path, workbook)
    return Path(path)


def summarise(
    model: Any,
    X: Any,
    y: Any,
    *,
    sample_weight: Any = None,
    group_by: Any = None,
    X_reference: Any = None,
    reference_weight: Any = None,
    title: str = _TITLE,
    data_id: str | None = None,
    weight_type: str | None = None,
    groups: Any = None,
    card: Any = None,
    samples: Any = None,
    benchmark: Any = None,
    definition: Any = None,
    left_out: Any = None,
    notes: Any = None,
    segment_features: Any = None,
    cutoffs: Any = None,
    period: Any = None,
) -> Summary:
    """All that `write_report` would say, for a caller that also wants to read the findings."""
    taken = samples if isinstance(samples, dict) else ()
    name = str(data_id or ("validation" if "test" in taken else "test"))
    main = Sample(name, X, y, sample_weight, SampleDesign(weight_type, groups), group_by, benchmark)
    reference = None
    if X_reference is not None:
        reference = Sample("reference", X_reference, None, reference_weight)
    of_cards = {"card": card, "segment_features": segment_features, "cutoffs": cutoffs}
    if is_lifetime(model) and title == _TITLE:
        title = "Lifetime PD validation report"
    others = other_samples(main, samples)
    request = Request(main, others, reference, title, definition, left_out, notes)
    with reporting():
        if is_lifetime(model):
            if given := [name for name, value in of_cards.items() if value is not None]:
                raise TypeError(f"{given[0]} is for scorecards, and this model is a LifetimePD.")
            return summarise_lifetime(model, request, period)
        if period is not None:
            raise TypeError("period is for a LifetimePD. To test a card by period, use group_by.")
        return summarise_scorecard(model, request, **of_cards)
