"""Lifetime PD curves and expected credit loss."""

from itertools import cycle
from typing import Self

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator, PercentFormatter

from skscore.plots._style import GOOD, SERIES, axes, plain

_TITLES = {"cumulative": "Cumulative PD", "marginal": "Marginal PD", "survival": "Survival"}


class LifetimeDisplay:
    """A curve against age for each loan; labelled if there are at most eight.

    Parameters
    ----------
    curves : DataFrame
        `loan`, `age` and `value`, sorted by age within a loan.
    kind : {"cumulative", "marginal", "survival"}

    Attributes
    ----------
    ax_ : Axes
    figure_ : Figure

    Examples
    --------
    >>> import pandas as pd
    >>> from skscore.plots import LifetimeDisplay
    >>> curves = pd.DataFrame({"loan": 7, "age": [1, 2], "value": [0.02, 0.05]})
    >>> LifetimeDisplay(curves).plot().ax_.get_ylabel()
    'Cumulative PD'
    """

    def __init__(self, curves: pd.DataFrame, kind: str = "cumulative") -> None:
        self.curves = curves
        self.kind = kind

    def plot(self, ax: Axes | None = None) -> Self:
        """Draw on `ax`, or on a new figure."""
        ax = axes(ax)
        loans = self.curves.groupby("loan", sort=False, observed=True)[["age", "value"]]
        if 0 < loans.ngroups <= len(SERIES):
            for (loan, rows), colour in zip(loans, cycle(SERIES), strict=False):
                ax.plot(
                    rows["age"], rows["value"], ".-", color=colour, label=plain(f"Loan {loan}", 24)
                )
            ax.legend(frameon=False)
        else:
            ax.add_collection(
                LineCollection([rows.to_numpy() for _, rows in loans], color=GOOD, alpha=0.25)
            )
            ax.autoscale()
        ax.set(xlabel="Age", ylabel=_TITLES[self.kind])
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
        ax.yaxis.set_major_formatter(PercentFormatter(1))
        self.ax_, self.figure_ = ax, ax.figure
        return self


class CreditLossDisplay:
    """Discounted expected credit loss by future period.

    Parameters
    ----------
    by_period : Series

    Attributes
    ----------
    ax_ : Axes
    figure_ : Figure

    Examples
    --------
    >>> import pandas as pd
    >>> from skscore.plots import CreditLossDisplay
    >>> CreditLossDisplay(pd.Series({1: 50.0, 2: 25.0})).plot().ax_.get_title()
    'Expected credit loss 75.00'
    """

    def __init__(self, by_period: pd.Series) -> None:
        self.by_period = by_period

    def plot(self, ax: Axes | None = None) -> Self:
        """Draw on `ax`, or on a new figure."""
        ax = axes(ax)
        ax.bar(self.by_period.index, self.by_period, color=GOOD)
        ax.set(
            title=f"Expected credit loss {self.by_period.sum():,.2f}",
            xlabel="Period",
            ylabel="Discounted loss",
        )
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
        self.ax_, self.figure_ = ax, ax.figure
        return self
