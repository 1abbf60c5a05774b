"""Screen."""

from collections.abc import Sequence
from typing import Any

from skscore._core.saving import ReleasedEstimator


class Screen(ReleasedEstimator):
    """The checks that a column must pass to stay in a `WOEBinner`'s output.

    Identifiers always fail, and a column that is too good to be true is flagged with a warning.
    The binner's `summary` says what became of each column, and why.

    Parameters
    ----------
    alpha : float, default=0.05
        The chance that a column of pure noise passes. The test is on pre-bins, which are cut
        without the target, so the search for bins cannot flatter it. 1 turns the test off.
    min_iv : float, optional
        Least information value.
    max_missing : float, optional
        Greatest share of missing and out-of-range values.
    max_correlation : float, optional
        Of two columns whose WOE is more strongly correlated, the one of higher IV stays.
    period : str, optional
        A column of dates or periods, for PSI and IV over time. It is not binned.
    max_psi : float, optional
        Greatest PSI of any period against all the others. A PSI within chance does not count.
    keep : list, optional
        Columns that pass whatever the checks say.
    max_fdr : float, optional
        Lower `alpha` as far as needed for noise to be at most this share, on average, of the
        columns that pass the test (Benjamini and Hochberg). It matters when most are useless.
    only : list, optional
        Exactly these columns pass. The checks still run, and the binner's `summary` shows them.
        `BinEditor` holds a screen's outcome this way.

    Examples
    --------
    >>> from skscore import Screen, WOEBinner
    >>> from skscore.datasets import make_portfolio
    >>> loans = make_portfolio()
    >>> X = loans.data[["loan_id", "age", "region", "year"]]
    >>> binner = WOEBinner(screen=Screen(period="year", max_psi=0.25)).fit(X, loans.target)
    >>> binner.summary()[["kept", "reason"]]
              kept                reason
    feature
    loan_id  False            identifier
    age       True
    region   False  no better than noise
    """

    def __init__(
        self,
        alpha: float = 0.05,
        min_iv: float | None = None,
        max_missing: float | None = None,
        max_correlation: float | None = None,
        period: Any = None,
        max_psi: float | None = None,
        keep: Sequence[Any] | None = None,
        *,
        max_fdr: float | None = None,
        only: Sequence[Any] | None = None,
    ) -> None:
        self.alpha = alpha
        self.min_iv = min_iv
        self.max_missing = max_missing
        self.max_correlation = max_correlation
        self.period = period
        self.max_psi = max_psi
        self.keep = keep
        self.max_fdr = max_fdr
        self.only = only
