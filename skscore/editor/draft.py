"""One state of an editor, and the estimator whose parameters say the same."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

from sklearn.base import clone

from skscore._core.frames.table import Table
from skscore._core.parameters import by_column, column_names
from skscore.adapter.editable import Editable
from skscore.binning import Screen, WOEBinner
from skscore.binning.bins import Bins
from skscore.binning.changes import Change, as_parameter, changes_of, is_held
from skscore.binning.rules import Rules, resolve_rules
from skscore.editor.layout import Layout, pinned


@dataclass(frozen=True)
class Draft:
    """`layouts` has the features whose bins are fixed, and `passing` those in the binner's output.

    A column that fails the screen has no layout, so its bins are searched for in every fit.
    `forced` has the features that the classifier must keep. `changes` has the edits that led
    here, and `given` the parameter and feature of each entry in `bins` or `pool` that the user
    gave the binner.
    """

    template: Editable
    names: tuple[str, ...]
    layouts: Mapping[str, Layout]
    passing: frozenset[str]
    excluded: frozenset[str]
    forced: tuple[Any, ...]
    changes: tuple[Change, ...] = ()
    given: frozenset[tuple[str, str]] = frozenset()

    @classmethod
    def of(cls, fitted: Editable, names: tuple[str, ...]) -> Self:
        """The state that holds a fitted model's bins and its screen's outcome, on these columns."""
        binner, template = fitted.binner, fitted.unfitted()
        passing, binned = fitted.passing, binner.__skscore_bins__()
        excluded = set(column_names("exclude", binner.exclude, names))
        # The others that it did not bin are its weights, or columns that it never saw.
        excluded |= set(names) - set(binned) - set(period_of(binner, names))
        forced = tuple(as_list(template.final.keep)) if template.can_keep else ()
        given = frozenset(
            (parameter, name)
            for parameter in ("bins", "pool")
            for name, entry in by_column(parameter, getattr(binner, parameter), names).items()
            if entry is not None and not is_held(binner, parameter, name)
        )
        draft = cls(
            template,
            names,
            {},
            frozenset(passing),
            frozenset(excluded),
            forced,
            changes_of(binner),
            given,
        )
        return replace(draft, layouts={n: pinned(b, draft.layout(n)) for n, b in passing.items()})

    @property
    def parameters(self) -> dict[str, Any]:
        """The binner's, as they were before the editor wrote any."""
        return self.template.parameters(self.names)

    def layout(self, name: str) -> Layout:
        """The feature's fixed bins or, if it has none, what the binner was told of it."""
        if name in self.layouts:
            return self.layouts[name]
        given = {key: self._given(key).get(name) for key in ("bins", "pool", "fixed_woe")}
        return Layout(given["bins"], dict(given["pool"] or {}), given["fixed_woe"] or {})

    def rules(self, name: str, layout: Layout, schema: Table) -> Rules:
        """How the binner would bin this one column under a layout."""
        own = {"bins": {name: layout.bins}, "pool": {name: layout.pool}, "exclude": None}
        parameters = self.parameters | own | {"screen": None}
        (rules,) = resolve_rules(parameters, schema, set(self.names) - {name})
        return rules

    def limits(self, schema: Table) -> dict[str, Rules]:
        """The trend and the limits of every column, even of one that is excluded."""
        parameters = self.parameters | {"exclude": None}
        return {rules.name: rules for rules in resolve_rules(parameters, schema)}

    def with_feature(self, bins: Bins, layout: Layout) -> Self:
        """The feature has these bins, and is in the binner's output."""
        return replace(
            self,
            layouts={**self.layouts, bins.name: pinned(bins, layout)},
            passing=self.passing | {bins.name},
            excluded=self.excluded - {bins.name},
        )

    def without(self, name: str) -> Self:
        return replace(
            self,
            passing=self.passing - {name},
            excluded=self.excluded | {name},
            forced=tuple(other for other in self.forced if not self._is(other, name)),
        )

    def forcing(self, name: str) -> Self:
        return self if self.is_forced(name) else replace(self, forced=(*self.forced, name))

    def recording(self, *changes: Change) -> Self:
        return replace(self, changes=(*self.changes, *changes))

    def with_feature_of(self, start: "Draft", name: str) -> Self:
        """The feature is as in an earlier draft, and its edits since then are forgotten."""
        layouts = {other: layout for other, layout in self.layouts.items() if other != name}
        if name in start.layouts:
            layouts[name] = start.layouts[name]
        forced = [other for other in self.forced if not self._is(other, name)]
        forced += [other for other in start.forced if self._is(other, name)]
        since = self.changes[len(start.changes) :]
        return replace(
            self,
            layouts=layouts,
            passing=(self.passing - {name}) | (start.passing & {name}),
            excluded=(self.excluded - {name}) | (start.excluded & {name}),
            forced=tuple(forced),
            changes=(*start.changes, *(change for change in since if change.feature != name)),
        )

    def standing(self, name: str) -> str:
        """How far a feature gets on its way into the model, as the record of changes says it."""
        if name in self.excluded:
            return "excluded"
        if name not in self.passing:
            return "not chosen" if self.template.bins_for_itself else "screened out"
        return "forced in" if self.is_forced(name) else "included"

    def is_forced(self, name: str) -> bool:
        return any(self._is(other, name) for other in self.forced)

    def estimator(self) -> Editable:
        """An unfitted model with this state in its parameters."""
        built = self.template.unfitted()
        binner = built.binning_step
        for key in {"bins", "pool", "fixed_woe"}.intersection(binner.get_params(deep=False)):
            entries = self._given(key) | {n: getattr(own, key) for n, own in self.layouts.items()}
            # An empty list of cuts is one bin, but an empty dict says nothing.
            said = {n: v for n, v in entries.items() if v is not None and (key == "bins" or v)}
            wanted = [name for name in self._in_order(said) if name not in self.excluded]
            binner.set_params(**{key: {name: said[name] for name in wanted} or None})
        binner.set_params(exclude=self._in_order(self.excluded) or None)
        binner.set_params(changes=as_parameter(self.changes, binner, self.given))
        built.hold(self._in_order(self.passing), list(self.forced), self.names)
        return Editable(clone(built.model))  # it then shares no list with this state

    def _given(self, parameter: str) -> dict[str, Any]:
        return by_column(parameter, self.parameters[parameter], self.names)

    def _in_order(self, chosen: Any) -> list[str]:
        return [name for name in self.names if name in chosen]

    def _is(self, key: Any, name: str) -> bool:
        return name == str(key) or (str(key) not in self.names and name == f"x{key}")


def as_list(columns: Any) -> list[Any]:
    """A parameter that takes None, one column or several."""
    if columns is None:
        return []
    return [columns] if isinstance(columns, str | int) else list(columns)


def period_of(binner: WOEBinner, names: tuple[str, ...]) -> list[str]:
    """The column of periods that the binner's screen reads, if any."""
    screen = binner.screen
    return column_names("period", screen.period if isinstance(screen, Screen) else None, names)
