"""Lifetime curves of loans."""

from typing import Any, Self

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, PercentFormatter

from skscore._inputs.parameters import check_choice
from skscore.plots._style import GOOD, SERIES, axes, plain

_LABELS = {"cumulative": "Cumulative PD", "marginal": "Marginal PD", "survival": "Survival"}
_FEW_CURVES = 12


class LifetimeDisplay:
    """A curve for each loan against its age.

    Parameters
    ----------
    loans, ages, values : array-like
        One of each a row, in any order; `values` as from `LifetimePD.predict_lifetime`.
    kind : {"cumulative", "marginal", "survival"}, default="cumulative"
    groups : array-like, optional
        A loan takes the colour of its youngest row's group; there may be up to eight. Without
        groups, up to eight loans have a colour each.
    age_label, legend_title : str, optional

    Attributes
    ----------
    ax_ : Axes
    figure_ : Figure

    Examples
    --------
    >>> from skscore.plots import LifetimeDisplay
    >>> LifetimeDisplay(["a", "a"], [1, 2], [0.01, 0.03]).plot().ax_.get_ylabel()
    'Cumulative PD'
    """

    def __init__(
        self,
        loans: Any,
        ages: Any,
        values: Any,
        *,
        kind: str = "cumulative",
        groups: Any = None,
        age_label: str = "age",
        legend_title: str | None = None,
    ) -> None:
        self.loans = loans
        self.ages = ages
        self.values = values
        self.kind = kind
        self.groups = groups
        self.age_label = age_label
        self.legend_title = legend_title

    def plot(self, ax: Axes | None = None) -> Self:
        """Draw on `ax`, or on a new figure."""
        check_choice("kind", self.kind, tuple(_LABELS))
        loans, ages = pd.factorize(np.asarray(self.loans))[0], np.asarray(self.ages, dtype=float)
        if not len(loans):
            raise ValueError("There are no rows to plot.")
        order = np.lexsort((ages, loans))
        points = np.column_stack([ages, np.asarray(self.values, dtype=float)])[order]
        firsts = np.flatnonzero(np.diff(loans[order], prepend=-1))
        colours, legend = self._colours(order[firsts])
        sizes = np.diff(firsts, append=len(order))

        ax = axes(ax, (7.2, 4.4))
        few = len(firsts) <= _FEW_CURVES
        alpha = 1 if few else max(0.08, min(0.7, 6 / np.sqrt(len(firsts))))
        curves = np.split(points, firsts[1:])
        ax.add_collection(
            LineCollection(curves, colors=colours, lw=1.6 if few else 0.8, alpha=alpha)
        )
        marked = np.repeat(few | (sizes == 1), sizes)  # a loan of one row has no line
        ax.scatter(*points[marked].T, c=colours.repeat(sizes)[marked], s=9, lw=0, alpha=alpha)
        ax.autoscale_view()
        if self.kind != "survival":
            ax.set_ylim(bottom=0)
        if (ages == ages.round()).all():
            ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
        ax.yaxis.set_major_formatter(PercentFormatter(1))
        ax.set(xlabel=plain(self.age_label, 60), ylabel=_LABELS[self.kind])
        ax.set_title(f"Lifetime curves of {len(firsts):,} loan{'s' * (len(firsts) > 1)}")
        if legend:
            ax.legend(
                [Line2D([], [], color=colour, lw=2) for colour in SERIES[: len(legend)]],
                legend,
                title=self.legend_title and plain(self.legend_title, 24),
                loc="upper left",
                bbox_to_anchor=(1, 1),
                frameon=False,
                fontsize="small",
            )
        self.ax_, self.figure_ = ax, ax.figure
        return self

    def _colours(self, first_rows: np.ndarray) -> tuple[np.ndarray, list[str]]:
        """Each loan's colour, and the legend's labels."""
        keys = np.asarray(self.loans if self.groups is None else self.groups)[first_rows]
        codes, levels = pd.factorize(keys, sort=True, use_na_sentinel=False)
        if len(levels) <= len(SERIES):
            labels = [plain("missing" if pd.isna(level) else level, 24) for level in levels]
            return np.array(SERIES)[codes], labels
        if self.groups is not None:
            raise ValueError(
                f"There are {len(levels):,} groups but {len(SERIES)} colours. Band the column "
                f"first, as with pandas.qcut."
            )
        return np.full(len(keys), GOOD), []
