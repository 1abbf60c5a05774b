"""The bins of one feature."""

from typing import Self

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from skscore.plots._style import BAD, GOOD, INK, NEUTRAL, axes, plain, short_numbers


class BinsDisplay:
    """Goods and bads by bin as bars, with the WOE as markers.

    Parameters
    ----------
    table : DataFrame
        One feature's rows of `WOEBinner.bin_table`.
    n_joined : int, default=0
        How many of the first bins are in order, and have their WOE joined by a line.

    Attributes
    ----------
    ax_, woe_ax_ : Axes
        The axes of the counts and of the WOE.
    figure_ : Figure

    Examples
    --------
    >>> from skscore import WOEBinner
    >>> from skscore.datasets import make_portfolio
    >>> loans = make_portfolio(2000)
    >>> display = WOEBinner().fit(loans.data[["age"]], loans.target).plot("age")
    >>> display.woe_ax_.get_ylabel()
    'WOE'
    """

    def __init__(self, table: pd.DataFrame, n_joined: int = 0) -> None:
        self.table = table
        self.n_joined = n_joined

    def plot(self, ax: Axes | None = None) -> Self:
        """Draw on `ax`, or on a new figure."""
        table, positions = self.table, np.arange(len(self.table))
        labels = [plain(short_numbers(label), 26) for label in table["bin"]]
        # Long labels slant into room of their own, and not out of that of the bars.
        longest = max(len(line) for label in labels for line in label.split("\n"))
        per_bin = 0.6 if any("\n" in label for label in labels) else 0.4
        ax = axes(ax, (max(6.4, per_bin * len(table) + 1.5), 4.0 + 0.055 * longest))
        ax.bar(positions, table["good"], color=GOOD, alpha=0.45, label="Good")
        ax.bar(positions, table["bad"], bottom=table["good"], color=BAD, alpha=0.6, label="Bad")
        ax.set_xticks(positions, labels, rotation=40, ha="right", rotation_mode="anchor")
        ax.set_ylabel("Count")
        title = f"{plain(table['feature'].iloc[0], 48)} (IV {table['iv'].sum():.3f})"
        ax.set_title(title, pad=22)

        woe_ax = ax.twinx()
        woe = table["woe"].to_numpy()
        woe_ax.axhline(0, color=NEUTRAL, linewidth=0.6)
        woe_ax.plot(positions[: self.n_joined], woe[: self.n_joined], color=INK)
        markers = woe_ax.plot(positions, woe, "o", color=INK, label="WOE")
        woe_ax.set_ylabel("WOE")
        woe_ax.spines["top"].set_visible(False)
        ax.legend(
            handles=[*ax.containers[-2:], *markers],
            loc="lower center",
            bbox_to_anchor=(0.5, 0.98),
            ncols=3,
            frameon=False,
        )
        self.ax_, self.woe_ax_, self.figure_ = ax, woe_ax, ax.figure
        return self
