"""How a population has moved."""

from typing import Self

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from skscore._core.parameters import check_choice
from skscore._core.statistics.psi import CUSTOMARY_LIMITS, reading
from skscore.plots._style import BAD, GOOD, INK, NEUTRAL, SERIES, axes, plain, short_numbers

_COLOURS = {"stable": GOOD, "inconclusive": NEUTRAL, "moderate": SERIES[1], "large": BAD}


class StabilityDisplay:
    """Two samples' shares by band of the score, or each feature's PSI coloured by its reading.

    Parameters
    ----------
    bands, features : DataFrame
        Of a `stability` result.
    limits : pair of float, default=(0.10, 0.25)
        The PSI from which a shift is moderate, and large.
    critical_value : float, default=0
        Of the score's PSI.

    Attributes
    ----------
    ax_ : Axes
    figure_ : Figure

    Examples
    --------
    >>> from skscore import stability
    >>> stability(([0.1, 0.2], [0.2, 0.1]), None, None).plot().ax_.get_title()
    'PSI of the score 0.0000'
    """

    def __init__(
        self,
        bands: pd.DataFrame,
        features: pd.DataFrame,
        limits: tuple[float, float] = CUSTOMARY_LIMITS,
        critical_value: float = 0.0,
    ) -> None:
        self.bands = bands
        self.features = features
        self.limits = limits
        self.critical_value = critical_value

    def plot(self, kind: str = "score", ax: Axes | None = None) -> Self:
        """Draw "score" or "features" on `ax`, or on a new figure.

        Parameters
        ----------
        kind : str
        ax : Axes, optional

        Returns
        -------
        self

        Examples
        --------
        >>> from skscore import stability
        >>> stability(([0.1, 0.2], [0.2, 0.1]), None, None).plot().ax_.get_title()
        'PSI of the score 0.0000'
        """
        check_choice("kind", kind, ("score", "features"))
        ax = self._draw_bands(ax) if kind == "score" else self._draw_features(ax)
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize="small")
        self.ax_, self.figure_ = ax, ax.figure
        return self

    def _draw_bands(self, ax: Axes | None) -> Axes:
        ax, at = axes(ax, (7.6, 4.2)), np.arange(len(self.bands))
        ax.bar(at - 0.2, self.bands["reference_share"], 0.4, color=NEUTRAL, label="Reference")
        ax.bar(at + 0.2, self.bands["new_share"], 0.4, color=GOOD, label="New")
        short = [short_numbers(band) for band in self.bands["band"]]
        ax.set_xticks(at, short, rotation=40, ha="right", rotation_mode="anchor")
        psi, (moderate, large) = self.bands["psi"].sum(), self.limits
        verdict = reading(psi, self.critical_value, self.limits).capitalize()
        ax.set(title=f"PSI of the score {psi:.4f}", ylabel="Share of the sample")
        ax.set_xlabel(f"{verdict}. A shift is moderate from {moderate:g} and large from {large:g}.")
        ax.yaxis.set_major_formatter(PercentFormatter(1))
        return ax

    def _draw_features(self, ax: Axes | None) -> Axes:
        if self.features.empty:
            raise ValueError("The model has no bins, so there is no PSI by feature.")
        features = self.features.sort_values("psi")
        ax, at = axes(ax, (7.6, 1.3 + 0.24 * len(features))), np.arange(len(features))
        pairs = zip(features["psi"], features["critical_value"], strict=True)
        readings = np.array([reading(psi, critical, self.limits) for psi, critical in pairs])
        for label, colour in _COLOURS.items():
            rows = readings == label
            if rows.any():
                ax.barh(at[rows], features["psi"][rows], color=colour, label=label.capitalize())
        ax.vlines(
            features["critical_value"], at - 0.45, at + 0.45, color=INK, label="Critical value"
        )
        for limit, name, line in zip(self.limits, ("moderate", "large"), (":", "--"), strict=True):
            label = f"{name.capitalize()} from {limit:g}"
            ax.axvline(limit, color=_COLOURS[name], linestyle=line, linewidth=1, label=label)
        ax.set_yticks(at, [plain(name, 34, 1) for name in features.index])
        ax.set(title="PSI by feature", xlabel="PSI", ylim=(-0.7, len(at) - 0.3))
        return ax
