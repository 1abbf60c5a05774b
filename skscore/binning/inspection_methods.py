"""The methods of a WOEBinner that show what it found."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from sklearn.utils.validation import check_is_fitted

from skscore._core.findings import note
from skscore._core.frames.table import Features
from skscore._core.messages import listing
from skscore._core.parameters import check_number, column_name
from skscore._core.target import read_rows
from skscore.binning.bins import Bins, columns_of
from skscore.binning.counting import recount
from skscore.binning.plain_labels import plain_labels
from skscore.binning.screening.periods import Periods
from skscore.binning.screening.verdicts import Screening
from skscore.binning.tables import bin_table, summary_table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from skscore.plots import BinsDisplay, BinsGridDisplay, PeriodsDisplay, ScreenDisplay


class InspectionMethods:
    """Tables and plots, from the state that a binner's fit leaves."""

    unknown: str
    weight_type: str
    bad_label_: Any
    cuts_: dict[Any, Any]
    groups_: dict[Any, Any]
    _features: Features
    _fitted_bins: dict[str, Bins]
    _why_not_split: dict[str, str]
    _missing_shares: dict[str, float]
    _screening: Screening | None

    def bin_table(
        self, feature: Any = None, X: Any = None, y: Any = None, sample_weight: Any = None
    ) -> pd.DataFrame:
        """Counts, odds, WOE and IV by bin, for one feature or for all.

        Given `X` and `y`, the table counts those rows in the fitted bins. The column `flag` marks
        bins that are empty or lack a class.

        Parameters
        ----------
        feature : str, optional
        X, y, sample_weight : optional

        Returns
        -------
        DataFrame

        Examples
        --------
        >>> from skscore import WOEBinner
        >>> X, y = [[20]] * 3 + [[60]] * 3, [1, 1, 0, 1, 0, 0]
        >>> WOEBinner().fit(X, y).bin_table("x0")["bad"].tolist()
        [2.0, 1.0]
        """
        check_is_fitted(self)
        self._note_edited_attributes()
        chosen = list(self._fitted_bins.values()) if feature is None else [self._bins_of(feature)]
        if X is None and y is None and sample_weight is None:
            return pd.concat([bin_table(b, None, self.unknown) for b in chosen], ignore_index=True)
        if X is None or y is None:
            raise ValueError("To count new rows in the bins, pass both X and y.")
        rows, _ = read_rows(X, y, sample_weight, self.bad_label_)
        view = partial(self._features.match, needed=columns_of(chosen), owner="WOEBinner")
        counts = recount(chosen, rows, view, (1, 0) if self.weight_type == "sampling" else (1,))
        return pd.concat(map(bin_table, chosen, counts), ignore_index=True)

    def summary(self) -> pd.DataFrame:
        """Every column that was binned, whether or not it passed the screen.

        Returns
        -------
        DataFrame
            By feature: `type`, `n_bins`, `iv`, `ar`, `trend`, `missing_share`, and a `note` on why
            it was not split. A screen adds `p_value`, `kept` and `reason`, and with a period also
            the highest `psi` and the `lowest_iv` of any period.

        Examples
        --------
        >>> import pandas as pd
        >>> from skscore import WOEBinner
        >>> X = pd.DataFrame({"age": [20, 20, 50, 50, 50], "term": 12})
        >>> WOEBinner().fit(X, [1, 0, 1, 0, 0]).summary()["note"].to_dict()
        {'age': '', 'term': 'constant'}
        """
        check_is_fitted(self)
        all_bins = list(self._fitted_bins.values())
        table = summary_table(all_bins, self._why_not_split, self._missing_shares)
        return table if self._screening is None else table.join(self._screening.table())

    def period_table(self, feature: Any) -> pd.DataFrame:
        """A feature's bins in each period of the screen.

        Parameters
        ----------
        feature : str

        Returns
        -------
        DataFrame
            By `period` and `bin`: `good`, `bad`, `share` and `woe`, with the period's IV and its
            PSI against all other periods as `period_iv` and `period_psi`.

        Examples
        --------
        >>> from skscore import Screen, WOEBinner
        >>> from skscore.datasets import make_portfolio
        >>> loans = make_portfolio(4000)
        >>> binner = WOEBinner(screen=Screen(period="year"))
        >>> binner = binner.fit(loans.data[["utilisation", "year"]], loans.target)
        >>> binner.period_table("utilisation")["period"].unique().tolist()
        ['2021', '2022', '2023', '2024']
        """
        return self._periods().table(self._bins_of(feature))

    def plot_periods(self, feature: Any, ax: Any = None) -> "PeriodsDisplay":
        """Draw a feature's WOE and its shares by period of the screen.

        Parameters
        ----------
        feature : str
        ax : pair of Axes, optional

        Returns
        -------
        PeriodsDisplay

        Examples
        --------
        >>> from skscore import Screen, WOEBinner
        >>> from skscore.datasets import make_portfolio
        >>> loans = make_portfolio(4000)
        >>> binner = WOEBinner(screen=Screen(period="year"))
        >>> binner = binner.fit(loans.data[["utilisation", "year"]], loans.target)
        >>> binner.plot_periods("utilisation").woe_ax_.get_ylabel()
        'WOE'
        """
        from skscore.plots import PeriodsDisplay

        return PeriodsDisplay(self.period_table(feature)).plot(ax)

    def plot_screen(self, n: int = 30, ax: "Axes | None" = None) -> "ScreenDisplay":
        """Rank the candidates by IV, and show which passed the screen.

        Parameters
        ----------
        n : int, default=30
            How many of the strongest to show.
        ax : Axes, optional

        Returns
        -------
        ScreenDisplay

        Examples
        --------
        >>> from skscore import WOEBinner
        >>> from skscore.datasets import make_portfolio
        >>> loans = make_portfolio()
        >>> binner = WOEBinner(screen=True).fit(loans.data[["age", "region"]], loans.target)
        >>> binner.plot_screen().ax_.get_title()
        '1 of 2 candidates kept'
        """
        from skscore.plots import ScreenDisplay

        check_number("n", n, 1, integer=True)
        return ScreenDisplay(self.summary(), n).plot(ax)

    def plot(
        self,
        feature: Any,
        ax: Any = None,
        *,
        X: Any = None,
        y: Any = None,
        sample_weight: Any = None,
    ) -> "BinsDisplay | BinsGridDisplay":
        """Draw goods, bads, bad rate and WOE by bin.

        Parameters
        ----------
        feature : str or list
            A list gives a grid.
        ax : Axes, or for a list an array of Axes, optional
        X, y, sample_weight : optional
            A second sample, to draw beside the training rows.

        Returns
        -------
        BinsDisplay, or for a list BinsGridDisplay

        Examples
        --------
        >>> from skscore import WOEBinner
        >>> binner = WOEBinner().fit([[20], [20], [40], [40]], [1, 1, 1, 0])
        >>> binner.plot("x0", X=[[20], [40]], y=[1, 0]).ax_.get_ylabel()
        'Share of the sample'
        """
        from skscore.plots import BinsDisplay, BinsGridDisplay

        check_is_fitted(self)
        has_other = any(given is not None for given in (X, y, sample_weight))

        def display(one: Any) -> BinsDisplay:
            bins = self._bins_of(one)
            other = self.bin_table(one, X, y, sample_weight) if has_other else None
            return BinsDisplay(self.bin_table(one), bins.n_in_order, other, plain_labels(bins))

        if pd.api.types.is_list_like(feature) and str(feature) not in self._features.names:
            return BinsGridDisplay([display(one) for one in feature]).plot(ax)
        return display(feature).plot(ax)

    def _periods(self) -> Periods:
        check_is_fitted(self)
        if self._screening is None or self._screening.periods is None:
            raise ValueError("This needs a binner that was fitted with screen=Screen(period=...).")
        return self._screening.periods

    def _bins_of(self, feature: Any) -> Bins:
        if str(feature) in self._features.names and str(feature) not in self._fitted_bins:
            raise ValueError(f"{feature!r} is excluded, so it has no bins.")
        return self._fitted_bins[column_name("feature", feature, self._fitted_bins)]

    def _note_edited_attributes(self) -> None:
        """`cuts_` and `groups_` only show the bins, so an edit to them would have no effect."""
        shown = {str(key): value for key, value in (self.cuts_ | self.groups_).items()}
        edited = [
            name
            for name, bins in self._fitted_bins.items()
            if np.asarray(shown.get(name), dtype=object).tolist()
            != (list(bins.cuts) if bins.groups is None else list(map(list, bins.groups)))
        ]
        if edited:
            note(
                "ignored_edit",
                f"cuts_ or groups_ was changed for {listing(edited)}, which has no effect: the "
                f"fitted bins still apply. Pass the new bins as WOEBinner(bins=...) and fit again.",
                edited,
            )
