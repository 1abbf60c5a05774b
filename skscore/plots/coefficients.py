"""The coefficients of a constrained model."""

from typing import Self

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from skscore._core.parameters import check_choice
from skscore.plots._style import BAD, GOOD, INK, NEUTRAL, axes, plain


class CoefficientsDisplay:
    """Constrained coefficients: beside unconstrained ones, as bootstrap draws, or how often zero.

    Parameters
    ----------
    table : DataFrame
        By predictor: `estimate`, `unconstrained`, `lower`, `upper` and, with draws, `zero_share`.
    draws : DataFrame, optional
        A row per bootstrap draw and a column per predictor.
    max_zero_share : float, optional

    Attributes
    ----------
    ax_ : Axes
    figure_ : Figure

    Examples
    --------
    >>> from skscore import ConstrainedScorecard, WOEBinner
    >>> from skscore.datasets import make_portfolio
    >>> loans = make_portfolio(2000)
    >>> woe = WOEBinner().fit_transform(loans.data[["age", "income"]], loans.target)
    >>> model = ConstrainedScorecard(0, 1, n_bootstrap=20, random_state=0).fit(woe, loans.target)
    >>> model.plot("bootstrap").ax_.get_title()
    '20 bootstrap draws'
    """

    def __init__(
        self,
        table: pd.DataFrame,
        draws: pd.DataFrame | None = None,
        max_zero_share: float | None = None,
    ) -> None:
        self.table = table
        self.draws = draws
        self.max_zero_share = max_zero_share

    def plot(self, kind: str = "comparison", ax: Axes | None = None) -> Self:
        """Draw "comparison", "bootstrap" or "zero_share" on `ax`, or on a new figure.

        Parameters
        ----------
        kind : str
        ax : Axes, optional

        Returns
        -------
        self

        Examples
        --------
        >>> from skscore import ConstrainedScorecard, WOEBinner
        >>> from skscore.datasets import make_portfolio
        >>> loans = make_portfolio(2000)
        >>> woe = WOEBinner().fit_transform(loans.data[["age", "income"]], loans.target)
        >>> model = ConstrainedScorecard(0, 1, n_bootstrap=20, random_state=0)
        >>> model = model.fit(woe, loans.target)
        >>> model.plot("bootstrap").ax_.get_title()
        '20 bootstrap draws'
        """
        check_choice("kind", kind, ("comparison", "bootstrap", "zero_share"))
        if kind != "comparison" and self.draws is None:
            raise ValueError(f"The plot {kind!r} needs a model fitted with n_bootstrap.")
        ax = axes(ax, (7.2, 1.5 + 0.32 * len(self.table)))
        rows = np.arange(len(self.table))
        if kind == "zero_share":
            self._draw_zero_shares(ax, rows)
        else:
            self._draw_coefficients(ax, rows, self.draws if kind == "bootstrap" else None)
        ax.set_yticks(rows, [plain(name, 32) for name in self.table.index])
        ax.set_ylim(len(rows) - 0.4, -0.6)
        if ax.get_legend_handles_labels()[0]:
            ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
        self.ax_, self.figure_ = ax, ax.figure
        return self

    def _draw_coefficients(self, ax: Axes, rows: np.ndarray, draws: pd.DataFrame | None) -> None:
        table = self.table
        if draws is None:
            ax.hlines(rows, table["unconstrained"], table["estimate"], color=NEUTRAL, linewidth=1)
            ax.plot(
                table["unconstrained"], rows, "o", color=INK, mfc="w", ms=8, label="Unconstrained"
            )
            ax.set_title("Constrained and unconstrained")
        else:
            ax.boxplot(
                draws[table.index].to_numpy(),
                positions=rows,
                widths=0.55,
                orientation="horizontal",
                medianprops={"color": INK},
                flierprops={"markersize": 2, "markeredgecolor": NEUTRAL},
            )
            ax.set_title(f"{len(draws):,} bootstrap draws")
        ax.plot(table["estimate"], rows, "o", color=GOOD, ms=5, label="Constrained", zorder=4)
        bounds = np.append(table["lower"], table["upper"])
        finite = np.isfinite(bounds)
        if finite.any():
            at = np.tile(rows, 2)[finite]
            ax.vlines(bounds[finite], at - 0.4, at + 0.4, color=BAD, label="Bound", zorder=3)
        ax.set_xlabel("Coefficient on the log-odds of good")

    def _draw_zero_shares(self, ax: Axes, rows: np.ndarray) -> None:
        bars = ax.barh(rows, self.table["zero_share"], color=GOOD)
        ax.bar_label(bars, fmt="{:.1%}", padding=3, fontsize="small")
        if self.max_zero_share is not None:
            ax.axvline(self.max_zero_share, color=BAD, linestyle="--", label="max_zero_share")
        ax.xaxis.set_major_formatter(PercentFormatter(1))
        ax.set_xlim(0, 1.15 * max(self.table["zero_share"].max(), self.max_zero_share or 0, 0.05))
        ax.set(xlabel="Share of draws", title="How often a coefficient is zero")
