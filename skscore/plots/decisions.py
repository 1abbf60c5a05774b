"""Rating grades, cut-offs and swap sets."""

from typing import Self

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter, PercentFormatter

from skscore._core.display import EXACT, shortest_cutoff, text_of
from skscore._core.parameters import check_choice
from skscore.plots._style import BAD, GOOD, INK, NEUTRAL, SERIES, axes, plain

_ROOM_FOR_A_CUTOFF = 0.05
_MOST_POINTS = 2000


class GradesDisplay:
    """Each grade's share of the borrowers, and its default rate against its PD.

    Parameters
    ----------
    table : DataFrame
        Of a `validate_grades` result.

    Attributes
    ----------
    ax_ : Axes
    figure_ : Figure

    Examples
    --------
    >>> from skscore import validate_grades
    >>> validate_grades([0.1, 0.1, 0.3, 0.3], None, [0, 0, 0, 1]).plot().ax_.get_title()
    'Default rate and PD by grade'
    """

    def __init__(self, table: pd.DataFrame) -> None:
        self.table = table

    def plot(self, ax: Axes | None = None) -> Self:
        """Draw on `ax`, or on a new figure. Rates are on a logarithmic scale.

        Parameters
        ----------
        ax : Axes, optional

        Returns
        -------
        self

        Examples
        --------
        >>> from skscore import validate_grades
        >>> validate_grades([0.1, 0.1, 0.3, 0.3], None, [0, 0, 0, 1]).plot().ax_.get_title()
        'Default rate and PD by grade'
        """
        table, at = self.table, np.arange(len(self.table))
        ax = axes(ax, (7.2, 4.4))
        shares = ax.twinx()
        bars = shares.bar(at, table["share"], color="#dddddd", label="Share (right)")
        shares.set(ylabel="Share of the borrowers", ylim=(0, 1.6 * table["share"].max()))
        shares.yaxis.set_major_formatter(PercentFormatter(1))
        shares.spines["top"].set_visible(False)
        ax.set_zorder(shares.get_zorder() + 1)
        ax.patch.set_visible(False)

        rates = table[["pd", "default_rate", "critical_defaults"]].copy()
        rates["critical_defaults"] /= table["count"]
        rates = rates.where(rates > 0)
        floor = float(np.nan_to_num(rates.min().min(), nan=1e-3)) / 1.6
        ax.plot(at, rates["pd"], "-", color=GOOD, marker=".", label="PD")
        ax.plot(
            at, rates["critical_defaults"], "_", color=BAD, markersize=14, label="Critical rate"
        )
        ax.plot(at, rates["default_rate"], "o", color=INK, label="Default rate")
        if (none := (table["default_rate"] == 0).to_numpy()).any():
            ax.plot(at[none], [floor * 1.1] * none.sum(), "v", color=INK, label="No defaults")
        ax.set(yscale="log", title="Default rate and PD by grade", xlabel="Grade", ylabel="Rate")
        ax.set_ylim(bottom=floor)
        ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5), numticks=20))
        ax.yaxis.set_major_formatter(FuncFormatter(lambda rate, _: f"{100 * rate:.3g}%"))
        ax.yaxis.set_minor_formatter(NullFormatter())
        names = [plain(name, 12) for name in table.index]
        ax.set_xticks(at, names, rotation=90 if sum(map(len, names)) > 60 else 0)
        ax.legend(
            handles=[*ax.get_lines(), bars], loc="upper left", frameon=False, fontsize="small"
        )
        self.ax_, self.figure_ = ax, ax.figure
        return self


class CutoffDisplay:
    """The bad rate of the approved, or the profit, against the approval rate and its cut-off.

    Parameters
    ----------
    table : DataFrame
        Of a `cutoffs` result.
    basis : str
        Where the bads come from, in words for the title.

    Attributes
    ----------
    ax_ : Axes
    figure_ : Figure

    Examples
    --------
    >>> from skscore import cutoffs
    >>> cutoffs([0.1, 0.2, 0.3], None).plot().ax_.get_title()
    'Bad rate, with bads expected from the PDs'
    """

    def __init__(self, table: pd.DataFrame, basis: str = "observed bads") -> None:
        self.table = table
        self.basis = basis

    def plot(self, kind: str = "bad_rate", ax: Axes | None = None) -> Self:
        """Draw "bad_rate" or "profit" on `ax`, or on a new figure.

        Parameters
        ----------
        kind : str
        ax : Axes, optional

        Returns
        -------
        self

        Examples
        --------
        >>> from skscore import cutoffs
        >>> cutoffs([0.1, 0.2, 0.3], None).plot().ax_.get_title()
        'Bad rate, with bads expected from the PDs'
        """
        check_choice("kind", kind, ("bad_rate", "profit"))
        if kind not in self.table:
            raise ValueError("There is no profit to draw. Pass gain and loss to cutoffs.")
        ax, table = axes(ax), self.table
        rates = table["approval_rate"].to_numpy()
        shown = table.iloc[np.unique(np.linspace(0, len(table) - 1, _MOST_POINTS).astype(int))]
        marker = "." if len(shown) < 60 else None
        ax.plot(shown["approval_rate"], shown[kind], color=GOOD, marker=marker)
        if kind == "profit":
            self._mark_the_best(ax)
        else:
            self._add_expected(ax, shown)
        # Each cut-off stands at the rate that it approves, which ties may push past its tenth.
        tenths = np.linspace(0.1, 1, 10)
        reached = np.unique(rates.searchsorted(tenths - 1e-12).clip(max=len(rates) - 1))
        has_room = np.diff(rates[reached], append=np.inf) >= _ROOM_FOR_A_CUTOFF
        marked = table.iloc[reached[has_room]]
        top = ax.secondary_xaxis("top")
        top.set_xticks(
            marked["approval_rate"],
            [self._cutoff_text(cutoff) for cutoff in marked["cutoff"]],
            rotation=45,
            ha="left",
            rotation_mode="anchor",
        )
        top.tick_params(labelsize="small")
        top.set_xlabel("Cut-off")
        name = "Profit" if kind == "profit" else "Bad rate"
        ax.set(
            xlabel="Approval rate", xlim=(0, 1.01), title=plain(f"{name}, with {self.basis}", 48)
        )
        ax.xaxis.set_major_formatter(PercentFormatter(1))
        self.ax_, self.figure_ = ax, ax.figure
        return self

    def _cutoff_text(self, cutoff: float) -> str:
        """A number that approves the same rows. The table has the strictest cut-off first."""
        scores = self.table["cutoff"].to_numpy()
        return text_of(shortest_cutoff(cutoff, scores, scores[0] >= scores[-1]), EXACT)

    def _mark_the_best(self, ax: Axes) -> None:
        best = self.table.iloc[self.table["profit"].argmax()]
        ax.axhline(0, color=NEUTRAL, linewidth=0.8)
        if best["profit"] >= 0:
            cutoff = self._cutoff_text(best["cutoff"])
            label = f"Best: cut-off {cutoff}, {best['approval_rate']:.0%} approved"
            ax.plot(best["approval_rate"], best["profit"], "o", color=BAD, label=label)
            ax.legend(fontsize="small")
        ax.set_ylabel("Profit")
        ax.yaxis.set_major_formatter(FuncFormatter(lambda profit, _: f"{round(profit, 9):,.12g}"))

    def _add_expected(self, ax: Axes, shown: pd.DataFrame) -> None:
        expected = shown["expected_bads"] / shown["approved"]
        if expected.notna().all() and not np.allclose(expected, shown["bad_rate"]):
            ax.plot(shown["approval_rate"], expected, "--", color=NEUTRAL)
            ax.legend(["Bad rate", "Mean PD"], frameon=False, fontsize="small")
        # One early bad among the first few approved would otherwise flatten the rest.
        settled = shown["approval_rate"] >= 0.05
        highest = np.nanmax([shown["bad_rate"][settled], expected[settled]])
        ax.set(ylabel="Bad rate of the approved", ylim=(0, 1.1 * highest or 1))
        ax.yaxis.set_major_formatter(PercentFormatter(1))


class SwapDisplay:
    """The bad rate and the size of each swap set.

    Parameters
    ----------
    table : DataFrame
        Of a `swap_sets` result.
    basis : str
        Where the bads come from, in words for the title.

    Attributes
    ----------
    ax_ : Axes
    figure_ : Figure

    Examples
    --------
    >>> from skscore import swap_sets
    >>> swap_sets([0.1, 0.2], [0.2, 0.1], None, [0, 1], approval_rate=0.5).plot().ax_.get_title()
    'Swap sets, with observed bads'
    """

    def __init__(self, table: pd.DataFrame, basis: str = "observed bads") -> None:
        self.table = table
        self.basis = basis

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
        >>> from skscore import swap_sets
        >>> result = swap_sets([0.1, 0.2], [0.2, 0.1], None, [0, 1], approval_rate=0.5)
        >>> result.plot().ax_.get_title()
        'Swap sets, with observed bads'
        """
        ax, table, at = axes(ax, (6.4, 4.0)), self.table, np.arange(len(self.table))
        rates = table["bad_rate"]
        bars = ax.bar(at, rates.fillna(0), 0.65, color=[NEUTRAL, GOOD, SERIES[1], NEUTRAL])
        ax.bar_label(bars, ["" if np.isnan(rate) else f"{rate:.1%}" for rate in rates], padding=2)
        sizes = zip(table.index, table["count"], table["share"], strict=True)
        ax.set_xticks(
            at, [f"{name.capitalize()}\n{n:,.0f} ({share:.1%})" for name, n, share in sizes]
        )
        ax.set(title=plain(f"Swap sets, with {self.basis}", 48), ylabel="Bad rate")
        ax.margins(y=0.1)
        ax.yaxis.set_major_formatter(PercentFormatter(1))
        self.ax_, self.figure_ = ax, ax.figure
        return self
