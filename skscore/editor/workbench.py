"""An editor's rows and its history of drafts, with whatever has been computed from them."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any

import pandas as pd

from skscore._core.findings import Finding, collecting, note, pass_on
from skscore._core.frames.table import Table
from skscore._core.parameters import column_name
from skscore._core.target import weights_from
from skscore.adapter import findings_of
from skscore.adapter.editable import Editable
from skscore.adapter.refitting import fit_clone
from skscore.binning.bins import Bins
from skscore.binning.tables import bin_table
from skscore.editor.draft import Draft, period_of
from skscore.editor.layout import Layout, pinned
from skscore.editor.outcome import WRONG_SIGN, Outcome, marks_of
from skscore.editor.sample import Sample, with_surviving_woe
from skscore.editor.source import source_of

_N_SLICES = 50


@dataclass
class Step:
    """A draft, with each column's bins, and the model once it has been fitted.

    `feature` is the one that this step changed, and `edited` has all whose bins were changed.
    """

    draft: Draft
    bins: dict[str, Bins]
    edited: frozenset[str] = frozenset()
    feature: str = ""
    outcome: Outcome | None = None
    aurocs: dict[str, float] = field(default_factory=dict)


class Workbench:
    """An edit recounts one column at once. The model is fitted only when it is asked for."""

    def __init__(self, model: Any, X: Any, y: Any, sample_weight: Any, test: Any) -> None:
        given = Editable.of(model)
        Table(X)  # this refuses Dask frames, and whatever else is not a table
        if test is not None and not (isinstance(test, tuple | list) and len(test) in (2, 3)):
            raise ValueError("test must be (X, y) or (X, y, sample_weight).")
        X, y = _detached(X), _detached(y)
        weights = weights_from(X, sample_weight)
        weight_column = {sample_weight} if isinstance(sample_weight, str) else set()
        self._said: set[Finding] = set(findings_of(given.model) if given.is_fitted else ())
        if not given.is_fitted:
            given = self._first_fit(given, X, y, weights, weight_column)
        names = _names_for(given, X)
        draft = Draft.of(given, names)
        for name in weight_column.intersection(names):
            draft = draft.without(name)
        _note_lost_weights(given, weights)
        fitted, findings = self._fit(draft.estimator(), X, y, weights)
        if fitted.binner.bad_label_ != given.binner.bad_label_:
            raise ValueError(
                f"The model takes {given.binner.bad_label_!r} for the default, but a fit to this "
                f"y takes {fitted.binner.bad_label_!r}. Set bad_label on every step."
            )
        self.train, self.test = Sample.read(fitted, X, y, weights), None
        if test is not None:
            X_test, y_test, test_weights = (*test, sample_weight if weight_column else None)[:3]
            self.test = Sample.read(
                fitted, _detached(X_test), _detached(y_test), weights_from(X_test, test_weights)
            )
        bins = fitted.binner.__skscore_bins__()
        # These rows may hold categories that the model's own did not.
        layouts = {name: pinned(bins[name], draft.layout(name)) for name in draft.passing}
        self.steps = [Step(replace(draft, layouts=layouts), bins)]
        self.now.outcome = Outcome.of(fitted, findings)
        self._not_features = {*weight_column, *period_of(given.binner, names)}
        self.features = [name for name in names if name not in self._not_features]
        self.chosen: str | None = None  # the feature on show
        self._why_not_split = dict(given.binner.summary()["note"])
        self._slices: dict[str, Bins] = {}
        self._limits = draft.limits(self.train.table)

    @property
    def now(self) -> Step:
        return self.steps[-1]

    def name_of(self, feature: Any) -> str:
        name = column_name("feature", feature, self.now.draft.names)
        if name in self._not_features:
            raise ValueError(f"{name!r} holds the weights or the periods, so it has no bins.")
        return name

    def bins_of(self, feature: Any) -> Bins:
        name = self.name_of(feature)
        if name in self.now.draft.excluded:
            raise ValueError(
                f"{name!r} is dropped or excluded, so it has no bins. include({name!r}) brings "
                f"it back."
            )
        return self.now.bins[name]

    def edit(self, feature: Any, change: Callable[[Bins, Layout], Layout], *, fill: bool) -> None:
        """Give a feature the layout that `change` makes. `fill` refuses a new, empty bin."""
        old = self.bins_of(feature)
        with collecting() as found:
            step = self._with(old.name, change(old, pinned(old, self.now.draft.layout(old.name))))
        new = step.bins[old.name]
        if fill and _n_empty(new) > _n_empty(old):
            raise ValueError(f"That split would leave a bin of {old.name!r} without rows.")
        self._say(found, again=True)
        self.steps.append(replace(step, edited=step.edited | {old.name}))

    def drop(self, feature: Any) -> None:
        name = self.bins_of(feature).name
        if self.now.draft.passing == {name}:
            raise ValueError(f"{name!r} is the last feature, so it cannot be dropped.")
        now = self.now
        self._take_if_it_fits(Step(now.draft.without(name), now.bins, now.edited, name))

    def include(self, feature: Any, force: bool) -> None:
        name, draft = self.name_of(feature), self.now.draft
        if name in draft.passing and (draft.is_forced(name) or not force):
            advice = " force=True overrules selection." * (draft.template.can_keep and not force)
            raise ValueError(f"{name!r} is already included.{advice}")
        with collecting() as found:
            step = self._with(name, draft.layout(name))
        if force and draft.template.can_keep:
            step = replace(step, draft=step.draft.forcing(name))
        if force and name not in self.outcome(step).used:
            raise ValueError(
                f"{name!r} cannot be forced in. That needs two bins that differ in risk, and a "
                f"model that ends in a ScorecardClassifier, with no selector before it."
            )
        self._take_if_it_fits(step)
        self._say(found)

    def undo(self) -> str:
        """Returns the feature whose edit was taken back."""
        if len(self.steps) < 2:
            raise ValueError("There is no edit to undo.")
        return self.steps.pop().feature

    def outcome(self, step: Step | None = None) -> Outcome:
        step = step or self.now
        if step.outcome is None:
            train = self.train
            step.outcome = Outcome.of(
                *self._fit(step.draft.estimator(), train.X, train.y, train.weights)
            )
        return step.outcome

    def aurocs(self, step: Step | None = None) -> dict[str, float]:
        """On the "training" and the "test" rows, if the model gives PDs."""
        step = step or self.now
        outcome = self.outcome(step)
        if outcome.fitted.gives_pds and not step.aurocs:
            samples = {"training": self.train, "test": self.test}
            with collecting() as found:
                step.aurocs = {k: outcome.auroc(s) for k, s in samples.items() if s is not None}
            self._say(found)
        return dict(step.aurocs)

    def table(self, feature: Any) -> pd.DataFrame:
        return bin_table(self.bins_of(feature), None, self.now.draft.template.binner.unknown)

    def marks(self, name: str) -> list[list[str]]:
        first = next(step.bins[name] for step in self.steps if name in step.bins)
        rules = self._limits[name]
        return marks_of(self.now.bins[name], first, rules.trend, rules.min_bin_size)

    def slices(self, name: str) -> Bins:
        """Fine slices of a numeric feature, whose edges are offered as cuts."""
        if name not in self._slices:
            layout = Layout([], self.steps[0].draft.layout(name).pool)
            rules = self.now.draft.rules(name, layout, self.train.table)
            self._slices[name] = self.train.slices(rules, _N_SLICES)
        return self._slices[name]

    def summary(self) -> pd.DataFrame:
        outcome, rows = self.outcome(), []
        for name in self.features:
            bins = None if name in self.now.draft.excluded else self.now.bins[name]
            coefficient = outcome.coefficients.get(name, math.nan)
            marks = sorted(set(chain(*self.marks(name)[: bins.n_ordinary]))) if bins else []
            rows.append(
                {
                    "n_bins": bins.n_bins if bins else 0,
                    "iv": bins.iv if bins else math.nan,
                    "edited": name in self.now.edited,
                    "used": name in outcome.used,
                    "reason": self._reason(name, outcome),
                    "coefficient": coefficient,
                    "marks": ", ".join(marks + [WRONG_SIGN] * (coefficient < 0)),
                }
            )
        return pd.DataFrame(rows, pd.Index(self.features, name="feature"))

    def _reason(self, name: str, outcome: Outcome) -> str:
        """Why a feature is not in the model; empty if it is."""
        if name in self.now.draft.excluded:
            return "dropped" if name in self.now.bins else "excluded"
        if name in outcome.used:
            return ""
        if self.now.bins[name].n_bins < 2 and name in self.now.draft.passing:
            why = "" if name in self.now.edited else self._why_not_split.get(name)
            return f"not split: {why}" if why else "it has one bin"
        # The screen's outcome is held, so its reasons are those that it gave at the start.
        judge = outcome if name in self.now.draft.passing else self.outcome(self.steps[0])
        return judge.reasons[name]

    def code(self) -> str:
        model, fitted = self.now.draft.estimator(), self.outcome(self.steps[0]).fitted
        return source_of(model.model, [model.steps[k] for k in fitted.giving_frames()])

    def _with(self, name: str, layout: Layout) -> Step:
        draft = self.now.draft
        bins = self.train.bins_by(draft.rules(name, layout, self.train.table))
        bins, fixed_woe = with_surviving_woe(bins, layout.fixed_woe)
        draft = draft.with_feature(bins, replace(layout, fixed_woe=fixed_woe))
        return Step(draft, self.now.bins | {name: bins}, self.now.edited, name)

    def _take_if_it_fits(self, step: Step) -> None:
        """Later steps may name a feature, or need so many, and only a fit can tell."""
        self.outcome(step)
        self.steps.append(step)

    def _first_fit(self, model: Editable, X: Any, y: Any, weights: Any, skip: set[str]) -> Editable:
        model = model.unfitted()
        if skip:
            given = model.binner.exclude
            listed = [given] if isinstance(given, str) else [] if given is None else list(given)
            model.binner.set_params(exclude=[*listed, *skip])
        return self._fit(model, X, y, weights)[0]

    def _fit(self, model: Editable, X: Any, y: Any, weights: Any) -> tuple[Editable, list[Finding]]:
        with collecting() as found:
            fitted = fit_clone(model.model, X, y, weights, bad_label=None, weight_type="frequency")
        self._say(found)
        return Editable(fitted), found

    def _say(self, findings: list[Finding], *, again: bool = False) -> None:
        """Each fit repeats most of the last one's findings, which need saying only once."""
        new = [finding for finding in findings if again or finding not in self._said]
        self._said.update(new)
        pass_on(new)


def _detached(data: Any) -> Any:
    """The same values, out of reach of a column that is added to the user's frame later."""
    return data.copy(deep=False) if isinstance(data, pd.DataFrame | pd.Series) else data


def _names_for(fitted: Editable, X: Any) -> tuple[str, ...]:
    """The columns that the binner will get, which must include the features that it gives."""
    table = Table(fitted.as_binner_sees(X))
    table.require(list(fitted.binner.__skscore_encoding__().bins))
    return tuple(table.names)


def _note_lost_weights(fitted: Editable, weights: Any) -> None:
    weighting = fitted.binner.__skscore_weighting__()
    if weights is None and weighting is not None and not weighting.is_uniform:
        note(
            "uneven_weights",
            "The model was fitted with weights, but the editor has none, so its WOE and points "
            "will differ. Pass sample_weight.",
        )


def _n_empty(bins: Bins) -> int:
    return int((bins.sizes[: bins.n_ordinary] == 0).sum())
