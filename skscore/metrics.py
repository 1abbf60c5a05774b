"""Metrics on plain arrays or Dask Series. The scorers, which take a model, are in `skscore`."""

from typing import Any

from skscore.adapter import Scores
from skscore.evaluation import calibration
from skscore.evaluation.discrimination import discrimination
from skscore.evaluation.sample import read_sample

__all__ = ["accuracy_ratio", "auroc_score", "grouped_rmse", "ks_statistic"]


def auroc_score(
    y_true: Any, risk: Any, *, sample_weight: Any = None, bad_label: Any = None
) -> float:
    """The area under the ROC curve: how often a bad is riskier than a good, ties counting half.

    Parameters
    ----------
    y_true : array-like
    risk : array-like
        Higher is riskier: a PD, or minus a credit score. NaN rows are left out with a warning.
    sample_weight : array-like, optional
        Of either type: the value does not depend on what they stand for, nor on their scale.
    bad_label : optional
        The label of default, as for `WOEBinner`.

    Returns
    -------
    float

    Examples
    --------
    >>> from skscore.metrics import auroc_score
    >>> auroc_score([0, 0, 1, 1], [0.1, 0.3, 0.2, 0.4])
    0.75
    """
    return _measure("auroc", y_true, risk, sample_weight, bad_label)


def accuracy_ratio(
    y_true: Any, risk: Any, *, sample_weight: Any = None, bad_label: Any = None
) -> float:
    """The accuracy ratio or Gini coefficient, 2 * AUROC - 1.

    Parameters
    ----------
    y_true, risk, sample_weight, bad_label
        As for `auroc_score`.

    Returns
    -------
    float

    Examples
    --------
    >>> from skscore.metrics import accuracy_ratio
    >>> accuracy_ratio([0, 0, 1, 1], [0.1, 0.3, 0.2, 0.4])
    0.5
    """
    return _measure("ar", y_true, risk, sample_weight, bad_label)


def ks_statistic(
    y_true: Any, risk: Any, *, sample_weight: Any = None, bad_label: Any = None
) -> float:
    """The widest gap, either way, between the distributions of risk among goods and among bads.

    Parameters
    ----------
    y_true, risk, sample_weight, bad_label
        As for `auroc_score`.

    Returns
    -------
    float

    Examples
    --------
    >>> from skscore.metrics import ks_statistic
    >>> ks_statistic([0, 0, 1, 1], [0.1, 0.3, 0.2, 0.4])
    0.5
    """
    return _measure("ks", y_true, risk, sample_weight, bad_label)


def grouped_rmse(
    y_true: Any, pd: Any, groups: Any = None, *, sample_weight: Any = None, bad_label: Any = None
) -> float:
    """sqrt(sum over groups of N_i / N * (default rate_i - mean PD_i)^2).

    It measures calibration alone, so a flat PD at the right level does well. Read it beside
    `accuracy_ratio`.

    Parameters
    ----------
    y_true : array-like
    pd : array-like
        Probabilities of default.
    groups : array-like, frame or list of arrays, optional
        Gaps form a group. By default, deciles of `pd`.
    sample_weight, bad_label
        As for `auroc_score`.

    Returns
    -------
    float

    Examples
    --------
    >>> from skscore.metrics import grouped_rmse
    >>> grouped_rmse([0, 0, 0, 1], [0.25] * 4, ["a", "a", "b", "b"])
    0.25
    """
    return calibration.grouped_rmse("pd", pd, None, y_true, groups, sample_weight, bad_label)


def _measure(measure: str, y_true: Any, risk: Any, sample_weight: Any, bad_label: Any) -> float:
    risks = {"risk": Scores(risk, higher_is_safer=False)}
    sample = read_sample(
        risks, None, y_true, sample_weight, bad_label, needs_pds=False, both_classes=True
    )
    return discrimination(measure, sample)
