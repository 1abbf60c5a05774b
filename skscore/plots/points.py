"""A card's points, feature by feature."""

import math
from collections.abc import Mapping
from typing import Any, Self

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from skscore.plots._style import GOOD, SERIES, plain, short_numbers

_MOST_LABELS = 9


class PointsDisplay:
    """Points by bin, a panel for each feature, all on one scale.

    Parameters
    ----------
    table : DataFrame
        Rows of `Scorecard.table`. With `details=True`, the bins are named in plain words.
    n_joined : dict, optional
        By feature, how many of the first bins are in order and are drawn as steps. The others,
        such as categories and the missing bin, are markers.

    Attributes
    ----------
    axes_ : list of Axes
    figure_ : Figure

    Examples
    --------
    >>> from skscore import JointScorecard
    >>> from skscore.datasets import make_portfolio
    >>> loans = make_portfolio(3000)
    >>> model = JointScorecard().fit(loans.data[["age", "utilisation"]], loans.target)
    >>> [ax.get_title() for ax in model.plot().axes_]
    ['age', 'utilisation']
    """

    def __init__(self, table: pd.DataFrame, n_joined: Mapping[str, int] | None = None) -> None:
        self.table = table
        self.n_joined = n_joined or {}

    def plot(self, ax: Any = None) -> Self:
        """Draw on `ax` (an Axes for each feature), or on a new figure.

        Parameters
        ----------
        ax : as many Axes as features, optional

        Returns
        -------
        self

        Examples
        --------
        >>> from skscore import JointScorecard
        >>> from skscore.datasets import make_portfolio
        >>> loans = make_portfolio(3000)
        >>> model = JointScorecard().fit(loans.data[["age", "utilisation"]], loans.target)
        >>> [ax.get_title() for ax in model.plot().axes_]
        ['age', 'utilisation']
        """
        panels = list(self.table.groupby("feature", sort=False))
        if not panels:
            raise ValueError("The card has no features to plot.")
        self.axes_ = _new_axes(len(panels)) if ax is None else list(np.ravel(ax))
        if len(self.axes_) != len(panels):
            raise ValueError(f"ax has {len(self.axes_)} axes for {len(panels)} features.")
        for panel, (feature, rows) in zip(self.axes_, panels, strict=True):
            _draw(panel, rows, self.n_joined.get(feature, 0))
            panel.set_title(plain(feature, 34), fontsize="medium")
        self.figure_ = self.axes_[0].figure
        return self


def _new_axes(n_panels: int) -> list[Axes]:
    import matplotlib.pyplot as plt

    n_columns = min(n_panels, 3 if n_panels < 13 else 4)
    n_rows = math.ceil(n_panels / n_columns)
    size = (0.6 + 3.4 * n_columns, 2.9 * n_rows)
    _, grid = plt.subplots(
        n_rows, n_columns, figsize=size, sharey=True, squeeze=False, layout="constrained"
    )
    for first in grid[:, 0]:
        first.set_ylabel("Points")
    for spare in grid.flat[n_panels:]:
        spare.remove()
    return list(grid.flat[:n_panels])


def _draw(ax: Axes, rows: pd.DataFrame, n_joined: int) -> None:
    points = rows["points"].to_numpy()
    labels = rows["label" if "label" in rows else "bin"].tolist()
    at = np.arange(len(points))
    stride = math.ceil(len(points) / (2 * _MOST_LABELS))  # between the bins that get a label
    if n_joined:
        stride = math.ceil(n_joined / _MOST_LABELS)
        # Beside many narrow steps, the other bins are spread out to leave room for their labels.
        at[n_joined:] = n_joined - 1 + stride * np.arange(1, len(points) - n_joined + 1)
        ax.stairs(points[:n_joined], np.arange(n_joined + 1) - 0.5, baseline=None, color=GOOD, lw=2)
    ax.plot(at[n_joined:], points[n_joined:], "o", color=SERIES[1] if n_joined else GOOD)
    ticks = [k for k in range(len(points)) if k % stride == 0 or 0 < n_joined <= k]
    names = [plain(short_numbers(labels[k]), 28, max_lines=1) for k in ticks]
    ax.set_xticks(at[ticks], names, rotation=45, ha="right", rotation_mode="anchor", fontsize=7.5)
    ax.margins(x=0.06)
    ax.grid(axis="y", linewidth=0.4, alpha=0.6)
    ax.spines[["top", "right"]].set_visible(False)
