"""What every export starts from."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

from skscore._core.parameters import by_column, check_number
from skscore.card.branches import note_what_an_engine_cannot_know
from skscore.card.reasons import MOST_REASONS, FeatureReasons, feature_reasons
from skscore.card.record import CardRecord

ColumnNames: TypeAlias = Mapping[Any, str] | Callable[[str], str] | None
Wording: TypeAlias = Mapping[Any, str | Mapping[str, str]] | None


@dataclass(frozen=True)
class Export:
    """A card whose terms read the columns under the names that they have where it will run.

    `inputs` has those names for all the training columns, and `prefix` starts each result's name.
    """

    card: CardRecord
    inputs: tuple[str, ...]
    prefix: str
    n_reasons: int
    reasons: list[FeatureReasons]

    @classmethod
    def of(
        cls,
        card: CardRecord,
        columns: ColumnNames,
        prefix: str,
        n_reasons: int,
        against: str,
        wording: Wording,
        count_parameter: str = "reasons",
    ) -> "Export":
        check_number(count_parameter, n_reasons, 0, MOST_REASONS, integer=True)
        if not isinstance(prefix, str):
            raise TypeError(f"prefix={prefix!r} must be text.")
        reasons, names = feature_reasons(card, against, wording), _new_names(card, columns)
        terms = tuple(replace(t, bins=t.bins.on_columns(names)) for t in card.terms)
        note_what_an_engine_cannot_know(term.bins for term in terms)
        return cls(replace(card, terms=terms), tuple(names.values()), prefix, n_reasons, reasons)


def _new_names(card: CardRecord, columns: ColumnNames) -> dict[str, str]:
    names = {name: name for name in (*card.inputs.names, *card.columns)}
    if callable(columns):
        names = {name: columns(name) for name in names}
    else:
        names |= by_column("columns", columns, names)
    first: dict[str, str] = {}
    for old, new in names.items():
        if not isinstance(new, str):
            raise TypeError(f"columns gives {old!r} the name {new!r}, which must be text.")
        if old in card.columns and first.setdefault(new, old) != old:
            raise ValueError(
                f"columns gives both {first[new]!r} and {old!r} the name {new!r}. Each feature "
                f"needs a column of its own."
            )
    return names
