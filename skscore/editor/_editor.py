"""BinEditor."""

from collections.abc import Callable
from copy import deepcopy
from functools import partial
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any, Self

import pandas as pd

from skscore.binning.bins import Bins
from skscore.card.editing import reason_text
from skscore.editor import layout
from skscore.editor.layout import Layout
from skscore.editor.workbench import Workbench

if TYPE_CHECKING:
    from skscore.editor.widget import EditorWidget


class BinEditor:
    """Edit a model's bins by hand: in code, or by clicking where a notebook shows the editor.

    Edits become ordinary parameters of a copy of the model. Features that are not edited keep
    their bins, and the screen keeps its outcome, except that a feature that is edited passes it.
    An impossible edit raises an error and changes nothing. Each edit is recorded in the model, and
    shows in its card's `changes`.

    Parameters
    ----------
    model : WOEBinner or Pipeline
        Fitted or not; it is never altered. A fitted search gives its best model.
    X, y : array-like
        The training rows, in memory. The editor holds them without a copy.
    sample_weight : array-like or str, optional
        The weights of every step, or the name of their column in X.
    test : tuple, optional
        ``(X, y)`` or ``(X, y, sample_weight)``: rows to show beside the training rows.

    Examples
    --------
    >>> from skscore import BinEditor, scorecard_pipeline
    >>> from skscore.datasets import make_portfolio
    >>> loans = make_portfolio(4000)
    >>> X, y = loans.data[["age", "income", "utilisation"]], loans.target
    >>> editor = BinEditor(scorecard_pipeline().fit(X, y), X, y)
    >>> editor = editor.set_bins("age", [25, 35, 50]).merge("age", 0, 1)
    >>> editor.model[0].bins["age"]
    [35, 50]
    """

    def __init__(
        self, model: Any, X: Any, y: Any, sample_weight: Any = None, test: Any = None
    ) -> None:
        self._bench = Workbench(model, X, y, sample_weight, test)
        self._widget: EditorWidget | None = None

    @property
    def model(self) -> Any:
        """A fitted copy of the model, whose parameters hold the edits. Later edits leave it be."""
        return deepcopy(self._bench.outcome().fitted.model)

    def merge(self, feature: Any, *bins: Any, reason: str | None = None) -> Self:
        """Join two or more bins.

        Parameters
        ----------
        feature : str
        *bins : int or str
            Positions in `bin_table`, labels, or categories. Intervals and ordered categories must
            be neighbours. Special and missing bins are pooled with the others, or each other.
        reason : str, optional
            Why. It is kept with the edit in the card's `changes`.

        Returns
        -------
        BinEditor
            This editor.

        Examples
        --------
        >>> from skscore import BinEditor, WOEBinner
        >>> X, y = [[20], [20], [30], [30], [40], [40]], [1, 1, 1, 0, 0, 0]
        >>> BinEditor(WOEBinner(), X, y).merge("x0", 1, 2).bin_table("x0")["bin"].tolist()
        ['[-inf, 30)', '[30, inf]']
        """
        return self._edit(feature, "merge", partial(layout.merged, which=bins), reason)

    def split(self, feature: Any, at: Any, *, reason: str | None = None) -> Self:
        """Make two bins of one. Both must hold rows.

        Parameters
        ----------
        feature : str
        at : number, category or list
            A new cut; the ordered category that starts the new bin; or the unordered categories
            that leave their bin for one of their own.
        reason : str, optional
            Why. It is kept with the edit in the card's `changes`.

        Returns
        -------
        BinEditor
            This editor.

        Examples
        --------
        >>> from skscore import BinEditor, WOEBinner
        >>> X, y = [[20], [20], [30], [30], [40], [40]], [1, 1, 1, 0, 0, 0]
        >>> BinEditor(WOEBinner(max_bins=1), X, y).split("x0", 25).bin_table("x0")["bin"].tolist()
        ['[-inf, 25)', '[25, inf]']
        """
        return self._edit(feature, "split", partial(layout.split, at=at), reason)

    def set_bins(self, feature: Any, bins: Any, *, reason: str | None = None) -> Self:
        """Replace all of a feature's ordinary bins.

        Parameters
        ----------
        feature : str
        bins : list or None
            Cuts or groups of categories, as in `WOEBinner`'s `bins`. None has the binner search.
        reason : str, optional
            Why. It is kept with the edit in the card's `changes`.

        Returns
        -------
        BinEditor
            This editor.

        Examples
        --------
        >>> from skscore import BinEditor, WOEBinner
        >>> X, y = [["own"], ["own"], ["rent"], ["rent"], ["other"]], [0, 0, 1, 0, 1]
        >>> editor = BinEditor(WOEBinner(), X, y).set_bins("x0", [["own"], ["rent", "other"]])
        >>> editor.bin_table("x0")["bin"].tolist()
        ['own', 'rent, other']
        """
        return self._edit(feature, "set_bins", partial(layout.with_bins, given=bins), reason)

    def pool(self, feature: Any, code: Any, target: Any, *, reason: str | None = None) -> Self:
        """Let missing values or a special code share another bin, and stay with it in later edits.

        Parameters
        ----------
        feature : str
        code : None or a special code
            None stands for missing values.
        target : "nearest", "riskiest", a value, a special code, "<missing>" or None
            The bin nearest in bad rate, the riskiest, or the one that holds this value or
            code, or the missing values. None undoes the pooling.
        reason : str, optional
            Why. It is kept with the edit in the card's `changes`.

        Returns
        -------
        BinEditor
            This editor.

        Examples
        --------
        >>> from skscore import BinEditor, WOEBinner
        >>> X, y = [[20], [20], [None], [None], [40], [40]], [1, 1, 1, 0, 1, 0]
        >>> editor = BinEditor(WOEBinner(), X, y).pool("x0", None, "nearest")
        >>> editor.bin_table("x0")["bin"].tolist()
        ['[-inf, 40)', '[40, inf], <missing>']
        """
        return self._edit(feature, "pool", partial(layout.pooled, code=code, target=target), reason)

    def drop(self, feature: Any, *, reason: str | None = None) -> Self:
        """Take a feature out of the model, by adding it to the binner's `exclude`.

        Parameters
        ----------
        feature : str
        reason : str, optional
            Why. It is kept with the edit in the card's `changes`.

        Returns
        -------
        BinEditor
            This editor.

        Examples
        --------
        >>> from skscore import BinEditor, WOEBinner
        >>> X, y = [[20, 1], [20, 2], [40, 1], [40, 2]], [1, 1, 1, 0]
        >>> BinEditor(WOEBinner(), X, y).drop("x1").model.exclude
        ['x1']
        """
        self._bench.drop(feature, reason_text(reason))
        return self._changed(feature)

    def include(self, feature: Any, *, force: bool = False, reason: str | None = None) -> Self:
        """Bring in a feature that is dropped, excluded or screened out.

        Parameters
        ----------
        feature : str
        force : bool, default=False
            Also add it to the classifier's `keep`, so that selection cannot leave it out.
        reason : str, optional
            Why. It is kept with the edit in the card's `changes`.

        Returns
        -------
        BinEditor
            This editor.

        Examples
        --------
        >>> from skscore import BinEditor, WOEBinner
        >>> X, y = [[20, 1], [20, 2], [40, 1], [40, 2]], [1, 1, 1, 0]
        >>> editor = BinEditor(WOEBinner(exclude=["x1"]), X, y).include("x1")
        >>> editor.model.get_feature_names_out().tolist()
        ['x0', 'x1']
        """
        self._bench.include(feature, force, reason_text(reason))
        return self._changed(feature)

    def undo(self) -> Self:
        """Take back the last edit. Repeat it to go further back.

        Returns
        -------
        BinEditor
            This editor.

        Examples
        --------
        >>> from skscore import BinEditor, WOEBinner
        >>> X, y = [[20], [20], [40], [40]], [1, 1, 1, 0]
        >>> BinEditor(WOEBinner(), X, y).merge("x0", 0, 1).undo().model.bins
        {'x0': [40]}
        """
        return self._changed(self._bench.undo())

    def redo(self) -> Self:
        """Make the last edit that was undone again. Any new edit clears those that were undone.

        Returns
        -------
        BinEditor
            This editor.

        Examples
        --------
        >>> from skscore import BinEditor, WOEBinner
        >>> X, y = [[20], [20], [40], [40]], [1, 1, 1, 0]
        >>> BinEditor(WOEBinner(), X, y).set_bins("x0", [25]).undo().redo().model.bins
        {'x0': [25]}
        """
        return self._changed(self._bench.redo())

    def reset(self, feature: Any) -> Self:
        """Put one feature back as it was when the editor was made. `undo` takes this back too.

        Its edits leave the record of changes. Those of the other features stay.

        Parameters
        ----------
        feature : str

        Returns
        -------
        BinEditor
            This editor.

        Examples
        --------
        >>> from skscore import BinEditor, WOEBinner
        >>> X, y = [[20], [20], [40], [40]], [1, 1, 1, 0]
        >>> BinEditor(WOEBinner(), X, y).set_bins("x0", [25]).reset("x0").model.bins
        {'x0': [40]}
        """
        self._bench.reset(feature)
        return self._changed(feature)

    def bin_table(self, feature: Any, *, test: bool = False) -> pd.DataFrame:
        """A feature's bins as they are now. This does not wait for the model to be fitted.

        Parameters
        ----------
        feature : str
        test : bool, default=False
            Count the test rows in place of the training rows.

        Returns
        -------
        DataFrame
            As from `WOEBinner.bin_table`.

        Examples
        --------
        >>> from skscore import BinEditor, WOEBinner
        >>> X, y = [[20], [20], [40], [40]], [1, 1, 1, 0]
        >>> BinEditor(WOEBinner(), X, y).bin_table("x0")["bad_rate"].tolist()
        [1.0, 0.5]
        """
        if not test:
            return self._bench.table(feature)
        if self._bench.test is None:
            raise ValueError("The editor has no test rows. Pass BinEditor(..., test=(X, y)).")
        return self._bench.test.bin_table(self._bench.bins_of(feature))

    def summary(self) -> pd.DataFrame:
        """Every feature, and what has become of it.

        Returns
        -------
        DataFrame
            By feature: `n_bins`, `iv`, whether it was `edited`, whether it is `used` and if not
            the `reason`, its `coefficient` on the log-odds of good, and `marks` for an ordinary
            bin that is small or breaks the trend, or for a wrong sign.

        Examples
        --------
        >>> from skscore import BinEditor, WOEBinner
        >>> X, y = [[20, 1], [20, 2], [40, 1], [40, 2]], [1, 1, 1, 0]
        >>> BinEditor(WOEBinner(), X, y).drop("x1").summary()["reason"].tolist()
        ['', 'dropped']
        """
        return self._bench.summary()

    def code(self) -> str:
        """The Python that rebuilds the edited model.

        Returns
        -------
        str
            With its imports. It defines `model`, unfitted, with the record of the edits.

        Examples
        --------
        >>> from skscore import BinEditor, WOEBinner
        >>> X, y = [[20], [20], [40], [40]], [1, 1, 1, 0]
        >>> source = BinEditor(WOEBinner(), X, y).set_bins("x0", [25]).code()
        >>> print(source[: source.index("changes=")].rstrip())
        from skscore import WOEBinner
        <BLANKLINE>
        model = WOEBinner(
            bins={'x0': [25]},
        """
        return self._bench.code()

    def __repr__(self) -> str:
        n_features, n_edits = len(self._bench.features), len(self._bench.steps) - 1
        return f"<BinEditor: {n_features:,} feature(s), {n_edits:,} edit(s)>"

    def _repr_mimebundle_(self, **options: Any) -> Any:
        if find_spec("anywidget") is None:
            from skscore.editor.view import static_page

            return {"text/html": static_page(self._bench)}
        from skscore.editor.widget import EditorWidget

        self._widget = self._widget or EditorWidget(self, self._bench)
        data, metadata = self._widget.bundle()
        return data | {"text/plain": repr(self)}, metadata

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_widget": None}

    def _edit(
        self, feature: Any, method: str, change: Callable[[Bins, Layout], Layout], reason: Any
    ) -> Self:
        self._bench.edit(feature, method, change, reason_text(reason))
        return self._changed(feature)

    def _changed(self, feature: Any) -> Self:
        self._bench.chosen = self._bench.name_of(feature)
        if self._widget is not None:
            self._widget.refresh()
        return self
