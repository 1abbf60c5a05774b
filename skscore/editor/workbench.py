"""An editor's rows and its history of drafts, with whatever has been computed from them."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any

import pandas as pd

from skscore._core.findings import Finding, collecting, note, pass_on
from skscore._core.frames.columns import Floats
from skscore._core.frames.table import Table
from skscore._core.messages import listing
from skscore._core.parameters import column_name
from skscore._core.target import weights_from
from skscore.adapter import findings_of
from skscore.adapter.editable import Editable
from skscore.adapter.refitting import fit_clone
from skscore.binning.bins import Bins, columns_of
from skscore.binning.changes import Change
from skscore.binning.derived import feature_names
from skscore.binning.side_effects import STRONG_IV
from skscore.binning.tables import bin_table
from skscore.editor.draft import Draft, as_list, period_of
from skscore.editor.layout import Layout, pinned
from skscore.editor.outcome import AGAINST_TREND, WRONG_SIGN, Outcome, marks_of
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

    undone: tuple[Step, ...] = ()  # what `redo` brings back, the last one first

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
        if fitted.bins_for_itself:  # it has only fine bins of the columns that it left out
            with collecting():
                for name in bins.keys() - draft.passing:
                    rules = draft.rules(name, draft.layout(name), self.train.table)
                    bins[name] = self.train.bins_by(rules)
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

    def edit(
        self, feature: Any, method: str, change: Callable[[Bins, Layout], Layout], reason: str
    ) -> None:
        """Give a feature the layout that `change` makes. `method` is the editor's, by name."""
        old, draft = self.bins_of(feature), self.now.draft
        name = old.name
        with collecting() as found:
            asked = change(old, pinned(old, draft.layout(name)))
            step = self._with(name, asked)
        new = step.bins[name]
        if method == "split" and _n_empty(new) > _n_empty(old):
            raise ValueError(f"That split would leave a bin of {name!r} without rows.")
        if method == "pool" and _stay_together(old, new, asked):
            raise ValueError(
                f"The binner's special_codes puts the missing values of {name!r} in one group with "
                f"a code, and the editor cannot part them. Take None out of that group."
            )
        if method == "pool" and not any(finding.kind == "order_changed" for finding in found):
            found += self._order_broken(old, new)
        self._say(found, again=True)
        recorded = Change.of_bins(method, old, new, reason)
        if recorded.before or recorded.after:
            step.draft = step.draft.recording(recorded)
        if name not in draft.passing:  # an edit lets a feature through the screen
            step = self._with_new_standing(step, "include", reason)
        self._take(replace(step, edited=step.edited | {name}))

    def drop(self, feature: Any, reason: str) -> None:
        name, now = self.bins_of(feature).name, self.now
        if now.draft.passing == {name}:
            raise ValueError(f"{name!r} is the last feature, so it cannot be dropped.")
        step = Step(now.draft.without(name), now.bins, now.edited, name)
        self._take_if_it_fits(self._with_new_standing(step, "drop", reason))

    def include(self, feature: Any, force: bool, reason: str) -> None:
        name, draft = self.name_of(feature), self.now.draft
        if name in draft.passing and (draft.is_forced(name) or not force):
            can_force = draft.template.can_keep and not draft.is_forced(name)
            advice = " force=True overrules selection." if can_force else ""
            raise ValueError(f"{name!r} is already included.{advice}")
        with collecting() as found:
            step = self._with(name, draft.layout(name))
        if force and draft.template.can_keep:
            step = replace(step, draft=step.draft.forcing(name))
        step = self._with_new_standing(step, "include", reason)
        if force and name not in self.outcome(step).used:
            raise ValueError(
                f"{name!r} cannot be forced in. That needs two bins that differ in risk, and a "
                f"model that ends in a ScorecardClassifier, with no selector before it."
            )
        self._take_if_it_fits(step)
        self._say(found)

    def can_reset(self, name: str) -> bool:
        since = self.now.draft.changes[len(self.steps[0].draft.changes) :]
        return name in self.now.edited or any(change.feature == name for change in since)

    def reset(self, feature: Any) -> None:
        name, now, start = self.name_of(feature), self.now, self.steps[0]
        if not self.can_reset(name):
            raise ValueError(f"{name!r} has no edits to reset.")
        draft = now.draft.with_feature_of(start.draft, name)
        if now.draft.passing and not draft.passing and start.draft.passing:
            raise ValueError(f"Resetting {name!r} would take out the last feature.")
        bins = {other: own for other, own in now.bins.items() if other != name}
        if name in start.bins:
            bins[name] = start.bins[name]
        step = Step(draft, bins, now.edited - {name}, name)
        if draft.standing(name) == now.draft.standing(name):
            self._take(step)
        else:
            self._take_if_it_fits(step)

    def undo(self) -> str:
        """Returns the feature whose edit was taken back."""
        if len(self.steps) < 2:
            raise ValueError("There is no edit to undo.")
        self.undone = (*self.undone, self.steps.pop())
        return self.undone[-1].feature

    def redo(self) -> str:
        """Returns the feature whose edit was made again."""
        if not self.undone:
            raise ValueError("There is no edit to redo. A new edit clears those that were undone.")
        self.steps.append(self.undone[-1])
        self.undone = self.undone[:-1]
        return self.now.feature

    def outcome(self, step: Step | None = None) -> Outcome:
        step = step or self.now
        if step.outcome is None:
            train = self.train
            step.outcome = Outcome.of(
                *self._fit(step.draft.estimator(), train.X, train.y, train.weights)
            )
            self._say(_lost_features(self.steps[0], step))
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
        return bin_table(self.bins_of(feature), None, self.now.draft.parameters["unknown"])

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

    def category_counts(self, name: str) -> dict[str, Floats]:
        """The goods and bads of each category of a feature, in the training rows."""
        return self.train.category_counts(self.now.bins[name])

    def summary(self) -> pd.DataFrame:
        outcome, rows = self.outcome(), []
        for name in self.features:
            bins = None if name in self.now.draft.excluded else self.now.bins[name]
            coefficient = outcome.coefficients.get(name, math.nan)
            marks = sorted(set(chain(*self.marks(name)[: bins.n_ordinary]))) if bins else []
            if coefficient < 0:
                marks.append(WRONG_SIGN)
            rows.append(
                {
                    "n_bins": bins.n_bins if bins else 0,
                    "iv": bins.iv if bins else math.nan,
                    "edited": name in self.now.edited,
                    "used": name in outcome.used,
                    "reason": self._reason(name, outcome),
                    "coefficient": coefficient,
                    "marks": ", ".join(marks),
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

    def _order_broken(self, old: Bins, new: Bins) -> list[Finding]:
        """The binner lets bins by hand have any shape, but pooling is not meant to change it."""
        trend = self._limits[new.name].trend
        before, after = (marks_of(bins, old, trend, None) for bins in (old, new))
        broken = [
            new.labels[slot]
            for slot in range(min(old.n_ordinary, new.n_ordinary))
            if AGAINST_TREND in after[slot] and AGAINST_TREND not in before[slot]
        ]
        if not broken:
            return []
        text = (
            f"With the rows that this pooling moves, {listing(broken)} of {new.name!r} breaks the "
            f"trend. Merge it with its neighbour, or undo the pooling."
        )
        return [Finding("order_changed", text, (new.name,))]

    def _with(self, name: str, layout: Layout) -> Step:
        draft = self.now.draft
        bins = self.train.bins_by(draft.rules(name, layout, self.train.table))
        bins, fixed_woe = with_surviving_woe(bins, layout.fixed_woe)
        draft = draft.with_feature(bins, replace(layout, fixed_woe=fixed_woe))
        return Step(draft, self.now.bins | {name: bins}, self.now.edited, name)

    def _take_if_it_fits(self, step: Step) -> None:
        """Later steps may name a feature, or need so many, and only a fit can tell."""
        self.outcome(step)
        self._take(step)

    def _take(self, step: Step) -> None:
        self.steps.append(step)
        self.undone = ()

    def _with_new_standing(self, step: Step, method: str, reason: str) -> Step:
        """The step, with a record that it brings its feature in or takes it out."""
        name = step.feature
        change = Change(
            name, method, self.now.draft.standing(name), step.draft.standing(name), reason
        )
        return replace(step, draft=step.draft.recording(change))

    def _first_fit(self, model: Editable, X: Any, y: Any, weights: Any, skip: set[str]) -> Editable:
        model = model.unfitted()
        if skip:
            model.binning_step.set_params(exclude=[*as_list(model.binning_step.exclude), *skip])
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
    table.require(columns_of(fitted.passing.values()))
    return tuple(feature_names(table.names, fitted.binner.derived))


def _note_lost_weights(fitted: Editable, weights: Any) -> None:
    weighting = fitted.binner.__skscore_weighting__()
    if weights is None and weighting is not None and not weighting.is_uniform:
        note(
            "uneven_weights",
            "The model was fitted with weights, but the editor has none, so its WOE and points "
            "will differ. Pass sample_weight.",
        )


def _lost_features(start: Step, step: Step) -> list[Finding]:
    """One for each strong feature that has left the model without being dropped."""
    assert start.outcome is not None
    assert step.outcome is not None
    named = {c for f in step.outcome.findings if f.kind == "strong_column_lost" for c in f.columns}
    found = []
    for name in sorted(start.outcome.used - step.outcome.used - step.draft.excluded - named):
        if start.bins[name].iv >= STRONG_IV:
            text = (
                f"After the edits, {name!r} is no longer in the model, though its IV was "
                f"{start.bins[name].iv:.2f}. Undo them, or use include({name!r}, force=True)."
            )
            found.append(Finding("strong_column_lost", text, (name,)))
    return found


def _stay_together(old: Bins, new: Bins, asked: Layout) -> bool:
    """Whether missing values were asked to leave a code's bin, and are still in it."""
    was_shared = old.missing_is_pooled and old.slot_of_gaps >= old.n_ordinary
    return was_shared and asked.pool != pinned(old, asked).pool and old.labels == new.labels


def _n_empty(bins: Bins) -> int:
    return int((bins.sizes[: bins.n_ordinary] == 0).sum())
