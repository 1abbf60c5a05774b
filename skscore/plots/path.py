"""What each further feature of a short card buys."""

from typing import Self

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from skscore.plots._style import GOOD, INK, axes, plain


class PathDisplay:
    """The Gini of a card's first one, two and more features, with what each adds.

    Parameters
    ----------
    path : DataFrame
        The `path_` of a `ShortScorecard`.

    Attributes
    ----------
    ax_ : Axes
    figure_ : Figure

    Examples
    --------
    >>> import pandas as pd
    >>> from skscore.plots import PathDisplay
    >>> path = pd.DataFrame({"feature": ["age", "debt"], "n_rows": [4, 9], "gini": [0.3, 0.4]})
    >>> [label.get_text() for label in PathDisplay(path).plot().ax_.get_yticklabels()]
    ['age (4 rows)', '+ debt (9 rows)']
    """

    def __init__(self, path: pd.DataFrame) -> None:
        self.path = path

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
        >>> import pandas as pd
        >>> from skscore.plots import PathDisplay
        >>> path = pd.DataFrame({"feature": ["age"], "n_rows": [4], "gini": [0.3]})
        >>> PathDisplay(path).plot().ax_.get_title()
        'What each further feature buys'
        """
        if self.path.empty:
            raise ValueError("The card has no features to plot.")
        self.ax_ = ax = axes(ax, (6.8, 1.3 + 0.3 * len(self.path)))
        ginis, places = self.path["gini"].to_numpy(), np.arange(len(self.path))
        before = np.append(0, ginis[:-1])
        ax.barh(places, before, color=GOOD, alpha=0.2, height=0.65)
        ax.barh(places, ginis - before, left=before, color=GOOD, height=0.65)
        for place, gini, start in zip(places, ginis, before, strict=True):
            text = f"{gini:.3f} ({gini - start:+.3f})" if place else f"{gini:.3f}"
            ax.annotate(
                text,
                (max(gini, start), place),
                (4, 0),
                textcoords="offset points",
                va="center",
                fontsize=8,
                color=INK,
            )
        labels = [
            f"{'+ ' if place else ''}{plain(feature, 32, max_lines=1)} ({n_rows} rows)"
            for place, feature, n_rows in zip(
                places, self.path["feature"], self.path["n_rows"], strict=True
            )
        ]
        ax.set_yticks(places, labels, fontsize=8.5)
        ax.set(xlim=(0, 1.28 * max(ginis.max(), 0.01)), ylim=(len(places) - 0.4, -0.6))
        ax.set(xlabel="Gini on the training rows", title="What each further feature buys")
        self.figure_ = ax.figure
        return self
