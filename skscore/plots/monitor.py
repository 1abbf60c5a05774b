"""A card in use, period by period."""

import math
from typing import Any, Self

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, PercentFormatter

from skscore._core.parameters import check_choice
from skscore.plots._style import BAD, GOOD, INK, NEUTRAL, axes, plain

_READINGS = {"stable": "#e6eef6", "inconclusive": "#cccccc", "moderate": "#ffcf80", "large": BAD}
_MOST_TICKS = 24
_MOST_PERIODS_WITH_NUMBERS = 18


class MonitorDisplay:
    """One view of a `monitor` result, with the periods from left to right.

    Parameters
    ----------
    table, features, grades, training, limits
        Of a `monitor` result.
    higher_is_safer : bool, default=True
        Whether more points mean less risk. A move towards risk is drawn in orange.

    Attributes
    ----------
    ax_ : Axes
    figure_ : Figure

    Examples
    --------
    >>> from skscore import JointScorecard, monitor
    >>> from skscore.datasets import make_portfolio
    >>> loans = make_portfolio(2000)
    >>> model = JointScorecard().fit(loans.data[["utilisation"]], loans.target)
    >>> monitor(model, loans.data, by="year").plot().ax_.get_title()
    'PSI against the baseline'
    """

    KINDS = ("psi", "points", "score", "grades", "pd", "accuracy_ratio")

    def __init__(
        self,
        table: pd.DataFrame,
        features: pd.DataFrame,
        grades: pd.DataFrame | None,
        training: pd.Series,
        limits: tuple[float, float],
        *,
        higher_is_safer: bool = True,
    ) -> None:
        self.table = table
        self.features = features
        self.grades = grades
        self.training = training
        self.limits = limits
        self.higher_is_safer = higher_is_safer

    def plot(self, kind: str = "psi", ax: Axes | None = None) -> Self:
        """Draw one of KINDS on `ax`, or on a new figure.

        Parameters
        ----------
        kind : str
        ax : Axes, optional

        Returns
        -------
        self

        Examples
        --------
        >>> from skscore import JointScorecard, monitor
        >>> from skscore.datasets import make_portfolio
        >>> loans = make_portfolio(2000)
        >>> model = JointScorecard().fit(loans.data[["utilisation"]], loans.target)
        >>> monitor(model, loans.data, by="year").plot().ax_.get_title()
        'PSI against the baseline'
        """
        check_choice("kind", kind, self.KINDS)
        if kind == "grades" and self.grades is None:
            raise ValueError("The card has no grades to draw. Give it some, by with_grades.")
        if kind == "accuracy_ratio" and kind not in self.table:
            raise ValueError("There is no Gini without outcomes. Pass y to monitor.")
        n_rows = 1 + len(self.features) // len(self.table)
        ax = axes(ax, (8.6, 1.9 + 0.26 * n_rows if kind in ("psi", "points") else 4.0))
        getattr(self, f"_draw_{kind}")(ax)
        step = math.ceil(len(self.table) / _MOST_TICKS)
        labels = [plain(period, 22, 1) for period in self.table.index[::step]]
        is_tight = len(labels) * max(map(len, labels)) > 60
        slant: Any = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"} if is_tight else {}
        ax.set_xticks(self._at[::step], labels, **slant)
        ax.set_xlim(-0.5, len(self.table) - 0.5)
        self.ax_, self.figure_ = ax, ax.figure
        return self

    @property
    def _at(self) -> np.ndarray:
        return np.arange(len(self.table))

    def _matrix(self, column: str) -> np.ndarray:
        """A row for the score and one for each feature, and a column for each period."""
        scores = self.table[column].to_numpy()
        by_feature = self.features[column].to_numpy(scores.dtype).reshape(len(scores), -1)
        return np.vstack([scores, by_feature.T])

    def _draw_grid(self, ax: Axes, shades: Any, texts: Any, is_dark: Any, **colours: Any) -> Any:
        edges = np.arange(len(self.table) + 1) - 0.5, np.arange(len(shades) + 1) - 0.5
        mesh = ax.pcolormesh(*edges, shades, edgecolors="white", linewidth=0.5, **colours)
        if len(self.table) <= _MOST_PERIODS_WITH_NUMBERS:
            for (row, column), text in np.ndenumerate(texts):
                colour = "white" if is_dark[row, column] else INK
                ax.text(column, row, text, ha="center", va="center", fontsize=7.5, color=colour)
        names = self.features.index.get_level_values("feature")[: len(shades) - 1]
        ax.set_yticks(range(len(shades)), ["Score", *(plain(name, 26, 1) for name in names)])
        ax.get_yticklabels()[0].set_fontweight("bold")
        ax.axhline(0.5, color="white", linewidth=3)
        ax.set_ylim(len(shades) - 0.5, -0.5)
        ax.spines[:].set_visible(False)
        ax.tick_params(length=0)
        return mesh

    def _draw_psi(self, ax: Axes) -> None:
        readings, psi = self._matrix("reading"), self._matrix("psi")
        shades = np.select([readings == name for name in _READINGS], range(len(_READINGS)), np.nan)
        texts = np.where(np.isnan(psi), "n/a", np.char.mod("%.2f", psi))
        colours = ListedColormap(list(_READINGS.values()))
        self._draw_grid(ax, shades, texts, readings == "large", cmap=colours, vmin=-0.5, vmax=3.5)
        low, high = self.limits
        labels = f"Under {low:g}", "Within chance", f"From {low:g}", f"From {high:g}"
        _legend(
            ax, [Patch(color=c, label=t) for c, t in zip(_READINGS.values(), labels, strict=True)]
        )
        ax.set_title("PSI against the baseline")

    def _draw_points(self, ax: Axes) -> None:
        shifts = self._matrix("points_shift")
        # Against the spread of a few periods' noise alone, every cell would look alarming.
        reach = max(
            np.nanmax(np.abs(shifts), initial=0), 5 * np.median(np.abs(np.nan_to_num(shifts)))
        )
        decimals = 1 if reach >= 2 else 2
        rounded = shifts.round(decimals) + 0.0  # adding zero turns -0.0 into 0.0
        texts = np.where(np.isnan(shifts), "n/a", np.char.mod(f"%+.{decimals}f", rounded))
        limit = 1.2 * reach if reach else 1.0
        colours = "PuOr" if self.higher_is_safer else "PuOr_r"
        is_dark = abs(shifts) > 0.6 * limit
        mesh = self._draw_grid(ax, shifts, texts, is_dark, cmap=colours, vmin=-limit, vmax=limit)
        bar = ax.figure.colorbar(mesh, cax=ax.inset_axes((1.02, 0, 0.02, 1)))
        bar.set_label(f"Points ({'fewer' if self.higher_is_safer else 'more'} is riskier)")
        bar.outline.set_visible(False)
        ax.set_title("Change in mean points since the baseline")

    def _draw_score(self, ax: Axes) -> None:
        volume = ax.twinx()
        bars = volume.bar(self._at, self.table["count"], color="#dddddd", label="Rows (right)")
        volume.set_ylim(0, 2.5 * self.table["count"].max())
        volume.yaxis.set_major_formatter(FuncFormatter(lambda count, _: f"{count:,.12g}"))
        volume.spines["top"].set_visible(False)
        ax.set_zorder(volume.get_zorder() + 1)
        ax.patch.set_visible(False)
        ax.plot(
            self._at, self.table["mean_score"], "o-", color=GOOD, markersize=4, label="Mean score"
        )
        ax.axhline(self.training["mean_score"], color=NEUTRAL, linestyle="--", label="Baseline")
        low, high = ax.get_ylim()
        ax.set(title="Mean score and volume", ylim=(low - 0.75 * (high - low), high))
        ax.ticklabel_format(axis="y", useOffset=False)
        _legend(ax, [*ax.get_lines(), bars], 1.09)

    def _draw_grades(self, ax: Axes) -> None:
        assert self.grades is not None
        shares = self.grades.fillna(0)
        colours = colormaps["RdYlBu_r"](np.linspace(0.05, 0.95, shares.shape[1]))
        starts, handles = shares.cumsum(axis=1) - shares, []
        for name, colour in zip(shares, colours, strict=True):
            ax.bar(self._at, shares[name], bottom=starts[name], color=colour)
            handles.append(Patch(color=colour, label=" " + plain(name, 14, 1)))
        ax.set(title="Shares of the grades", ylim=(0, 1))
        ax.yaxis.set_major_formatter(PercentFormatter(1))
        _legend(ax, handles[::-1])

    def _draw_pd(self, ax: Axes) -> None:
        table, title = self.table, "Mean PD"
        ax.plot(self._at, table["mean_pd"], "o-", color=GOOD, markersize=4, label="Mean PD")
        if "default_rate" in table:
            title = "Default rate and PD"
            ax.plot(self._at, table["default_rate"], "s", color=INK, label="Default rate")
            # Where only some outcomes are in, the rate belongs beside the PD of those rows.
            own = table["expected_rate"].where(table["with_outcome"] < 0.99 * table["count"])
            if own.notna().any():
                ax.plot(self._at, own, "_", color=GOOD, markersize=12, label="PD of those rows")
        ax.set(title=title, ylim=(0, 1.1 * ax.get_ylim()[1]))
        ax.yaxis.set_major_formatter(PercentFormatter(1))
        _legend(ax, ax.get_lines())

    def _draw_accuracy_ratio(self, ax: Axes) -> None:
        ratios, errors = self.table["accuracy_ratio"], 1.96 * self.table["accuracy_ratio_error"]
        handles: list[Any] = [
            ax.errorbar(self._at, ratios, errors, fmt="o", color=GOOD, label="95% interval")
        ]
        measured = self.training["accuracy_ratio"]
        expected = self.training.get("expected_accuracy_ratio", measured)
        if not np.isnan(expected):
            handles.append(ax.axhline(expected, color=NEUTRAL, linestyle="--", label="Expected"))
        if measured > expected:
            handles.append(ax.axhline(measured, color=NEUTRAL, linestyle=":", label="In training"))
        ax.set(title="Gini (accuracy ratio)", ylim=(min(0, ax.get_ylim()[0]), 1))
        _legend(ax, handles)


def _legend(ax: Axes, handles: Any, left: float = 1.0) -> None:
    ax.legend(
        handles=handles,
        loc="upper left",
        bbox_to_anchor=(left, 1),
        frameon=False,
        fontsize="small",
        ncols=1 + len(handles) // 15,
    )
