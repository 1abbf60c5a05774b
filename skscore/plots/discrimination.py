"""CAP, ROC and KS curves, and the scores of goods and bads."""

from collections.abc import Mapping
from itertools import cycle
from typing import Self

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from skscore._core.display import ks_score_text
from skscore.plots._style import BAD, GOOD, INK, NEUTRAL, SERIES, axes, plain

_MOST_IN_LEGEND = 12
_N_BARS = 24
_DASHES = ("-", "--", "-.")  # so that curves differ in black and white


class _CurvesDisplay:
    def __init__(self, tables: Mapping[str, pd.DataFrame]) -> None:
        self.tables = tables

    def _draw(self, ax: Axes | None, x: str, title: str, x_label: str) -> Axes:
        ax = axes(ax, (5.6, 5.0))
        for k, ((label, table), colour) in enumerate(
            zip(self.tables.items(), cycle(SERIES), strict=False)
        ):
            caught, alarms = (np.append(0, table[name]) for name in ("sensitivity", "false_alarm"))
            area = np.trapezoid(caught, alarms)
            figure = f"AUROC {area:.3f}" if x == "false_alarm" else f"Gini {2 * area - 1:.3f}"
            shown = f"{plain(label, 30, 1)} ({figure})".lstrip("_")  # or the legend hides it
            ax.plot(
                np.append(0, table[x]),
                caught,
                color=colour,
                linewidth=2 if k == 0 else 1.2,
                linestyle=_DASHES[k % len(_DASHES)],
                label=shown if k < _MOST_IN_LEGEND else None,
            )
        ax.plot([0, 1], [0, 1], color=NEUTRAL, linestyle=":", label="Random")
        ax.set(
            title=title,
            xlabel=x_label,
            ylabel="Share of bads rejected",
            xlim=(0, 1),
            ylim=(0, 1.01),
        )
        ax.xaxis.set_major_formatter(PercentFormatter(1))
        ax.yaxis.set_major_formatter(PercentFormatter(1))
        self.ax_, self.figure_ = ax, ax.figure
        return ax


class CAPDisplay(_CurvesDisplay):
    """The cumulative accuracy profile: bads rejected against all rejected, riskiest first.

    Parameters
    ----------
    tables : dict
        By label, the `table` of a `validate` result. The first sets the perfect model's line.

    Attributes
    ----------
    ax_ : Axes
    figure_ : Figure

    Examples
    --------
    >>> from skscore import validate
    >>> validate([0.1, 0.3, 0.2, 0.4], None, [0, 0, 1, 1]).plot("cap").ax_.get_title()
    'Cumulative accuracy profile'
    """

    def plot(self, ax: Axes | None = None) -> Self:
        """Draw on `ax`, or on a new figure.

        Parameters
        ----------
        ax : Axes, optional

        Returns
        -------
        self

        Examples
        --------
        >>> from skscore import validate
        >>> validate([0.1, 0.3, 0.2, 0.4], None, [0, 0, 1, 1]).plot("cap").ax_.get_title()
        'Cumulative accuracy profile'
        """
        ax = self._draw(ax, "pct_obs", "Cumulative accuracy profile", "Share of all rows rejected")
        last = next(iter(self.tables.values())).iloc[-1]
        bad_rate = last["true_bads"] / (last["true_bads"] + last["false_bads"])
        ax.plot([0, bad_rate, 1], [0, 1, 1], color=NEUTRAL, linestyle="--", lw=1, label="Perfect")
        ax.legend(loc="lower right", frameon=False, fontsize="small")
        return self


class ROCDisplay(_CurvesDisplay):
    """The ROC curve: bads rejected against goods rejected. Parameters as for `CAPDisplay`.

    Examples
    --------
    >>> from skscore import validate
    >>> validate([0.1, 0.3, 0.2, 0.4], None, [0, 0, 1, 1]).plot("roc").ax_.lines[0].get_label()
    'Model (AUROC 0.750)'
    """

    def plot(self, ax: Axes | None = None) -> Self:
        """Draw on `ax`, or on a new figure.

        Parameters
        ----------
        ax : Axes, optional

        Returns
        -------
        self

        Examples
        --------
        >>> from skscore import validate
        >>> validate([0.1, 0.3, 0.2, 0.4], None, [0, 0, 1, 1]).plot("roc").ax_.lines[0].get_label()
        'Model (AUROC 0.750)'
        """
        ax = self._draw(ax, "false_alarm", "ROC curve", "Share of goods rejected")
        ax.legend(loc="lower right", frameon=False, fontsize="small")
        return self


class KSDisplay:
    """Bads and goods rejected at each score, and the widest gap between them.

    Parameters
    ----------
    table : DataFrame
        The `table` of a `validate` result.

    Attributes
    ----------
    ax_ : Axes
    figure_ : Figure

    Examples
    --------
    >>> from skscore import validate
    >>> validate([0.1, 0.3, 0.2, 0.4], None, [0, 0, 1, 1]).plot("ks").ax_.get_title()
    'KS 0.500 at 0.4'
    """

    def __init__(self, table: pd.DataFrame) -> None:
        self.table = table

    def plot(self, ax: Axes | None = None) -> Self:
        """Draw on `ax`, or on a new figure.

        Parameters
        ----------
        ax : Axes, optional

        Returns
        -------
        self

        Examples
        --------
        >>> from skscore import validate
        >>> validate([0.1, 0.3, 0.2, 0.4], None, [0, 0, 1, 1]).plot("ks").ax_.get_title()
        'KS 0.500 at 0.4'
        """
        ax = axes(ax, (5.6, 5.0))
        scores, bads, goods = self.table[["score", "sensitivity", "false_alarm"]].to_numpy().T
        for shares, colour, label in ((bads, BAD, "Bads"), (goods, GOOD, "Goods")):
            ax.step(
                np.append(scores[0], scores),
                np.append(0, shares),
                where="post",
                color=colour,
                label=label,
            )
        gaps = np.abs(bads - goods)
        peak = np.flatnonzero(gaps >= gaps.max() - 1e-12)[0]
        ax.vlines(scores[peak], goods[peak], bads[peak], color=INK, linestyle="--", label="KS")
        ax.set(
            title=f"KS {gaps[peak]:.3f} at {ks_score_text(scores[peak], scores)}",
            ylabel="Share rejected",
            ylim=(0, 1.01),
        )
        ax.set_xlabel("Score, riskiest first")
        if scores[0] > scores[-1]:
            ax.invert_xaxis()
        ax.yaxis.set_major_formatter(PercentFormatter(1))
        ax.legend(loc="upper left", frameon=False, fontsize="small")
        self.ax_, self.figure_ = ax, ax.figure
        return self


class ScoresDisplay:
    """How the scores of the goods and of the bads are spread.

    Parameters
    ----------
    table : DataFrame
        The `table` of a `validate` result, with a row for each score.

    Attributes
    ----------
    ax_ : Axes
    figure_ : Figure

    Examples
    --------
    >>> from skscore import validate
    >>> validate([0.1, 0.3, 0.2, 0.4], None, [0, 0, 1, 1]).plot("scores").ax_.get_title()
    'Scores of goods and bads'
    """

    def __init__(self, table: pd.DataFrame) -> None:
        self.table = table

    def plot(self, ax: Axes | None = None) -> Self:
        """Draw on `ax`, or on a new figure.

        Parameters
        ----------
        ax : Axes, optional

        Returns
        -------
        self

        Examples
        --------
        >>> from skscore import validate
        >>> validate([0.1, 0.3, 0.2, 0.4], None, [0, 0, 1, 1]).plot("scores").ax_.get_title()
        'Scores of goods and bads'
        """
        ax, table = axes(ax), self.table[np.isfinite(self.table["score"])]
        edges = np.histogram_bin_edges(table["score"], _N_BARS)
        goods, bads = (
            np.histogram(table["score"], edges, weights=np.diff(table[name], prepend=0))[0]
            for name in ("false_alarm", "sensitivity")
        )
        ax.stairs(goods, edges, fill=True, color=GOOD, alpha=0.4, label="Goods")
        ax.stairs(bads, edges, color=BAD, linewidth=1.6, label="Bads")
        ax.set(title="Scores of goods and bads", xlabel="Score", ylabel="Share of the class")
        ax.yaxis.set_major_formatter(PercentFormatter(1))
        ax.legend(frameon=False, fontsize="small")
        self.ax_, self.figure_ = ax, ax.figure
        return self
