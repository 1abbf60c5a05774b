"""The bins of one feature, or of several."""

import math
from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any, Self

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import PercentFormatter

from skscore.plots._style import BAD, GOOD, INK, NEUTRAL, SERIES, axes, plain, short_numbers

# With more bins than this their bad rates are written upright.
_MOST_LEVEL_RATES = 12
_MOST_LEVEL_RATES_OF_TWO_SAMPLES = 9

_LOOKS = (("o", "-"), ("s", "--"), ("^", ":"), ("D", "-."), ("v", "--"))


class BinsDisplay:
    """Goods and bads by bin as bars, with the WOE as markers and the bad rate written above.

    Parameters
    ----------
    table : DataFrame
        One feature's rows of `WOEBinner.bin_table`.
    n_joined : int, default=0
        How many of the first bins are in order, and have their WOE joined by a line.
    other : DataFrame, optional
        The same table for a second sample. The bars are then shares of each sample.
    labels : list of str, optional
        What to call the bins, in order. By default, the table's column `bin`.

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

    def __init__(
        self,
        table: pd.DataFrame,
        n_joined: int = 0,
        other: pd.DataFrame | None = None,
        labels: Sequence[str] | None = None,
    ) -> None:
        self.table = table
        self.n_joined = n_joined
        self.other = other
        self.labels = labels

    def plot(self, ax: Axes | None = None) -> Self:
        """Draw the bins.

        Parameters
        ----------
        ax : Axes, optional
            By default, those of a new figure.

        Returns
        -------
        BinsDisplay

        Examples
        --------
        >>> from skscore import WOEBinner
        >>> from skscore.plots import BinsDisplay
        >>> binner = WOEBinner().fit([[20], [20], [40], [40]], [1, 1, 1, 0])
        >>> [text.get_text() for text in BinsDisplay(binner.bin_table()).plot().ax_.texts]
        ['100.0%', '50.0%']
        """
        samples = [self.table] if self.other is None else [self.table, self.other]
        labels = _labels(self)
        ax = axes(ax, _size(self))
        woe_ax = ax.twinx()
        woe_ax.axhline(0, color=NEUTRAL, linewidth=0.6)
        handles = []
        for number, table in enumerate(samples):
            handles += self._draw_bars(ax, table, number)
            handles += self._draw_woe(woe_ax, table, number)
        self._write_rates(ax, woe_ax, samples, upright=_is_crowded(self))
        ax.set_xticks(range(len(labels)), labels, rotation=40, ha="right", rotation_mode="anchor")
        ax.set_ylabel("Count" if self.other is None else "Share of the sample")
        if self.other is not None:
            ax.yaxis.set_major_formatter(PercentFormatter(1))
        ivs = [f"{table['iv'].sum():.3f}" for table in samples]
        name = plain(self.table["feature"].iloc[0], 48)
        ax.set_title(f"{name} (IV {', second sample '.join(ivs)})", pad=22)
        woe_ax.set_ylabel("WOE")
        woe_ax.spines["top"].set_visible(False)
        shown = [handle for handle in handles if not handle.get_label().startswith("_")]
        rates = Line2D([], [], marker="$\\%$", color=BAD, linestyle="", label="Bad rate")
        ax.legend(
            handles=[*shown[:3], rates, *shown[3:]],
            loc="lower center",
            bbox_to_anchor=(0.5, 0.99),
            ncols=5,
            frameon=False,
            fontsize="small",
            columnspacing=1,
            handletextpad=0.4,
        )
        self.ax_, self.woe_ax_, self.figure_ = ax, woe_ax, ax.figure
        return self

    def _draw_bars(self, ax: Axes, table: pd.DataFrame, number: int) -> list[Any]:
        good, bad, positions = table["good"], table["bad"], np.arange(len(table), dtype=float)
        width, fade, names = 0.8, 1.0, ("Good", "Bad")
        if number:  # the second sample is paler, and an underscore keeps it out of the legend
            fade, names = 0.45, ("_", "_")
        if self.other is not None:
            total, width = good.sum() + bad.sum(), 0.4
            good, bad, positions = good / total, bad / total, positions + (number - 0.5) * width
        return [
            ax.bar(positions, good, width, color=GOOD, alpha=0.45 * fade, label=names[0]),
            ax.bar(positions, bad, width, good, color=BAD, alpha=0.6 * fade, label=names[1]),
        ]

    def _draw_woe(self, ax: Axes, table: pd.DataFrame, number: int) -> list[Any]:
        woe, positions = table["woe"].to_numpy(), np.arange(len(table))
        if number:  # a bin that the second sample leaves empty has no WOE to show
            woe = np.where(table["good"] + table["bad"] > 0, woe, np.nan)
        style, face, name = ("--", "white", "Second sample") if number else ("-", INK, "WOE")
        look: dict[str, Any] = {"color": INK, "zorder": 3 - number}
        joined = slice(self.n_joined)
        ax.plot(positions[joined], woe[joined], style, linewidth=1.5 - 0.5 * number, **look)
        return ax.plot(positions, woe, "o", markerfacecolor=face, label=name, **look)

    def _write_rates(
        self, ax: Axes, woe_ax: Axes, samples: list[pd.DataFrame], *, upright: bool
    ) -> None:
        """A row of text for each sample, in room that is made above the bars and the markers."""
        row_height = 0.15 if upright else 0.07
        for number, table in enumerate(samples):
            for position, rate in enumerate(table["bad_rate"]):
                text = f"({rate:.1%})" if number else f"{rate:.1%}"
                ax.text(
                    position,
                    0.99 - number * row_height,
                    "" if math.isnan(rate) else text,
                    transform=ax.get_xaxis_transform(),
                    ha="center",
                    va="top",
                    rotation=90 if upright else 0,
                    color=BAD,
                    fontsize="small",
                )
        for own in (ax, woe_ax):
            low, high = own.get_ylim()
            own.set_ylim(low, low + (high - low) / (1 - row_height * len(samples)))


class BinsGridDisplay:
    """The bins of several features, in a grid.

    Parameters
    ----------
    displays : list of BinsDisplay

    Attributes
    ----------
    axes_ : list of Axes
        Those of the counts, one for each feature. Each display has its own `woe_ax_`.
    figure_ : Figure

    Examples
    --------
    >>> from skscore import WOEBinner
    >>> from skscore.datasets import make_portfolio
    >>> loans = make_portfolio(2000)
    >>> binner = WOEBinner().fit(loans.data[["age", "income"]], loans.target)
    >>> len(binner.plot(["age", "income"]).axes_)
    2
    """

    def __init__(self, displays: Sequence[BinsDisplay]) -> None:
        self.displays = displays

    def plot(self, ax: Any = None) -> Self:
        """Draw every feature.

        Parameters
        ----------
        ax : array-like of Axes, optional
            At least one for each feature. By default, those of a new figure.

        Returns
        -------
        BinsGridDisplay

        Examples
        --------
        >>> from skscore import WOEBinner
        >>> from skscore.plots import BinsDisplay, BinsGridDisplay
        >>> binner = WOEBinner().fit([[20], [20], [40], [40]], [1, 1, 1, 0])
        >>> len(BinsGridDisplay([BinsDisplay(binner.bin_table())]).plot().axes_)
        1
        """
        count = len(self.displays)
        if not count:
            raise ValueError("Name at least one feature to plot.")
        places = self._new_axes() if ax is None else np.ravel(ax).tolist()
        if len(places) < count:
            raise ValueError(f"ax has {len(places)} Axes for {count} features. Pass one for each.")
        self.axes_ = [d.plot(place).ax_ for d, place in zip(self.displays, places, strict=False)]
        self.figure_ = self.axes_[0].figure
        return self

    def _new_axes(self) -> list[Axes]:
        import matplotlib.pyplot as plt

        count = len(self.displays)
        n_columns = min(count, 2 if count <= 4 else 3)
        n_rows = math.ceil(count / n_columns)
        width, height = np.max([_size(display) for display in self.displays], axis=0)
        figure = plt.figure(figsize=(width * n_columns, height * n_rows), layout="constrained")
        return [figure.add_subplot(n_rows, n_columns, k + 1) for k in range(count)]


def _labels(display: BinsDisplay) -> list[str]:
    """A second sample may have one row more, for values that have no bin."""
    table, other = display.table, display.other
    longer = other if other is not None and len(other) > len(table) else table
    labels = longer["bin"] if display.labels is None else display.labels[: len(longer)]
    return [plain(short_numbers(label), 26) for label in labels]


def _is_crowded(display: BinsDisplay) -> bool:
    most = _MOST_LEVEL_RATES if display.other is None else _MOST_LEVEL_RATES_OF_TWO_SAMPLES
    return len(display.table) > most


def _size(display: BinsDisplay) -> tuple[float, float]:
    """Long labels slant into room of their own, and not out of that of the bars."""
    labels = _labels(display)
    longest = max(len(line) for label in labels for line in label.split("\n"))
    is_roomy = any("\n" in label for label in labels) or not _is_crowded(display)
    return max(6.4, (0.6 if is_roomy else 0.4) * len(labels) + 1.5), 4.0 + 0.055 * longest


def draw_woe_by_sample(tables: Mapping[str, pd.DataFrame], n_joined: int, ax: Axes) -> None:
    """Each sample's WOE as a line over its shares as bars. The tables have the same bins.

    Bins are named by the column `label` if there is one, and otherwise by `bin`. The first
    `n_joined` are in order. Markers and dashes tell samples apart without colour.
    """
    shares, first = axes(ax), next(iter(tables.values()))
    bins = first["label"] if "label" in first else first["bin"]
    at, width, woe = np.arange(len(bins)), 0.8 / len(tables), shares.twinx()
    woe.axhline(0, color=NEUTRAL, linewidth=0.6)
    looks = zip(tables.items(), cycle((INK, *SERIES)), cycle(_LOOKS), strict=False)
    for k, ((name, table), colour, (marker, line)) in enumerate(looks):
        shares.bar(at - 0.4 + (k + 0.5) * width, table["share"], width, color=colour, alpha=0.2)
        woe.plot(at[:n_joined], table["woe"][:n_joined], line, color=colour, linewidth=1.2)
        face = "white" if k else colour
        label = plain(name, 18).lstrip("_")  # or the legend hides it
        woe.plot(at, table["woe"], marker, color=colour, markerfacecolor=face, label=label)
    labels = [plain(short_numbers(label), 28, 1) for label in bins]
    shares.set_xticks(at, labels, rotation=25, ha="right", rotation_mode="anchor")
    shares.set_ylabel("Share (bars)")
    shares.yaxis.set_major_formatter(PercentFormatter(1))
    woe.set_ylabel("WOE")
    woe.spines["top"].set_visible(False)
    woe.legend(loc="upper left", bbox_to_anchor=(1.12, 1), frameon=False, fontsize="small")
