"""What a search for segments returns."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from skscore._core.display import notebook_view
from skscore._core.findings import Finding
from skscore._core.frames.table import Features
from skscore._core.messages import listing
from skscore.evaluation.segments.features import read_again
from skscore.evaluation.segments.splits import Node, rows_by_leaf

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from skscore.plots import SegmentsDisplay

_FORMATS = {
    "count": "{:,.10g}",
    "defaults": "{:,.10g}",
    "expected_defaults": "{:,.1f}",
    "observed_rate": "{:.2%}",
    "predicted_rate": "{:.2%}",
    "p_value": "{:.2g}",
}


@dataclass(frozen=True, eq=False, repr=False)
class SegmentResult:
    """The segments that `SegmentValidator.validate` found, and their tests.

    Attributes
    ----------
    segments : DataFrame
        One row per leaf, counted on all rows: `rule`, `count`, `defaults`, `expected_defaults`,
        `observed_rate`, `predicted_rate`, `p_value` and `verdict`. The verdict is
        ``"underestimate"`` (the PDs are too low), ``"overestimate"`` or ``"equal"`` (not
        flagged). With ``method="holdout"`` the p-values are adjusted for multiple tests. If no
        split is found, the only rule is ``"all rows"``. With sampling weights, `rows` follows
        `count` in every table.
    tree : DataFrame
        One row per node: its `parent`, `depth`, the `condition` that leads to it, whether that
        side `takes_gaps` (and unseen categories), its `segment` if it is a leaf, and its counts.
        If gaps follow surrogate splits, `surrogates` has those that lead to the node, in order.
    holdout : DataFrame or None
        Each segment's counts on the held-out rows alone, with its `unadjusted_p_value`. The
        search has not inflated these gaps. None with ``method="in_sample"``.
    features : tuple of str
        The columns that were searched.
    method, alpha
        As given to the validator.
    findings : list of Finding
        What the call warned of.
    level : Series
        The counts of all rows together, with a two-sided `p_value` and a `verdict`. It is a test of
        its own at `alpha`, apart from those of the segments.

    Examples
    --------
    >>> from skscore import SegmentValidator
    >>> from skscore.datasets import make_portfolio
    >>> loans = make_portfolio(5000)
    >>> result = SegmentValidator().validate(loans.true_pd, loans.data, loans.target)
    >>> print(result)
    No segment found where the PDs are too high or too low (method='holdout', alpha=0.05).
    ...
    """

    segments: pd.DataFrame
    tree: pd.DataFrame
    holdout: pd.DataFrame | None
    features: tuple[str, ...]
    method: str
    alpha: float
    _root: Node
    _columns: Features
    findings: Sequence[Finding] = ()
    level: pd.Series | None = None

    @property
    def flagged(self) -> pd.DataFrame:
        """The rows of `segments` where the PDs are too high or too low. Empty if none is."""
        return self.segments[self.segments["verdict"] != "equal"]

    def assign(self, X: Any) -> Any:
        """The segment of each row, as its number in the index of `segments`.

        A gap goes to the side that `tree` states, and so does an unseen category, with a warning.

        Parameters
        ----------
        X : DataFrame or array
            Only the columns in the rules, and those of any surrogates, are needed.

        Returns
        -------
        Series or ndarray
            A Series for a frame, with its index.

        Examples
        --------
        >>> from skscore import SegmentValidator
        >>> from skscore.datasets import make_portfolio
        >>> loans = make_portfolio(2000)
        >>> result = SegmentValidator().validate(loans.true_pd, loans.data[["age"]], loans.target)
        >>> len(result.assign(loans.data))
        2000
        """
        splits = [node.split for node in self._root.walk() if node.split is not None]
        features = {feature.name: feature for split in splits for feature in split.features}
        table = self._columns.match(X, list(features), "SegmentValidator")
        values = read_again(table, list(features.values()))
        segments = np.empty((table.n_rows, 1), dtype=np.int64)
        for number, rows in enumerate(rows_by_leaf(self._root, values, np.arange(table.n_rows))):
            segments[rows] = number
        return table.like(segments, ["segment"])["segment"] if table.is_frame else segments[:, 0]

    def plot(self, ax: "Axes | None" = None) -> "SegmentsDisplay":
        """Draw each segment's observed and predicted default rate, on `ax` or a new figure.

        Parameters
        ----------
        ax : Axes, optional
            By default, those of a new figure.

        Returns
        -------
        SegmentsDisplay

        Examples
        --------
        >>> from skscore import SegmentValidator
        >>> from skscore.datasets import make_portfolio
        >>> loans = make_portfolio(2000)
        >>> result = SegmentValidator().validate(loans.true_pd, loans.data[["age"]], loans.target)
        >>> result.plot().ax_.get_xlabel()
        'Default rate'
        """
        from skscore.plots import SegmentsDisplay

        return SegmentsDisplay(self.segments).plot(ax)

    def __repr__(self) -> str:
        shown = self._formatted()
        numbers = shown.drop(columns="rule").rename_axis(None).to_string()
        rules = [f"{number}: {rule}" for number, rule in shown["rule"].items()]
        return "\n".join([*self._summary(), "", numbers, "", *rules])

    def _repr_html_(self) -> str:
        return notebook_view({" ".join(self._summary()): self._formatted()}, self.findings)

    def _formatted(self) -> pd.DataFrame:
        texts = {name: self.segments[name].map(form.format) for name, form in _FORMATS.items()}
        return self.segments.assign(**texts).replace({"p_value": {"nan": "not tested"}})

    def _summary(self) -> list[str]:
        flagged, settings = self.flagged, f"(method={self.method!r}, alpha={self.alpha:g})"
        if flagged.empty:
            finding = "No segment found where the PDs are too high or too low"
        elif len(self.segments) == 1:
            side = "low" if flagged["verdict"].iloc[0] == "underestimate" else "high"
            finding = f"The PDs are too {side} over all rows, and no segment stands out"
        else:
            share = flagged["count"].sum() / self.segments["count"].sum()
            finding = (
                f"{len(flagged)} of {len(self.segments)} segments flagged: {share:.1%} of rows"
            )
        lines, level = [f"{finding} {settings}."], self.level
        if level is not None and level["verdict"] != "equal":
            side = "low" if level["verdict"] == "underestimate" else "high"
            lines.append(
                f"Over all rows the level is too {side}: "
                f"the mean PD is {level['predicted_rate']:.2%} and the "
                f"default rate {level['observed_rate']:.2%} (p = {level['p_value']:.2g})."
            )
        if "surrogates" in self.tree:
            lines.append("Rows with a gap follow the surrogate splits that `tree` lists.")
        return [*lines, f"Searched {listing(self.features)}."]
