"""Scoring a table of applicants with a card's record."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

from skscore._core.frames.columns import Floats, Ints
from skscore._core.frames.table import Table
from skscore._core.frames.threads import thread_count
from skscore.binning.assign import add_up, assign_table, look_up
from skscore.card.importing.fractions import note_fractions
from skscore.card.record import BASE_POINTS, CardRecord
from skscore.card.scaling import class_probabilities, toward_second_class


@dataclass(frozen=True)
class Placed:
    """One partition's rows with their slot in each term, from which every result follows."""

    card: CardRecord
    table: Table
    slots: list[Ints]

    @classmethod
    def of(
        cls, card: CardRecord, X: Any, n_jobs: int | None = None, owner: str = "Scorecard"
    ) -> "Placed":
        table = card.inputs.match(X, card.columns, owner)
        slots = assign_table(
            [term.bins for term in card.terms],
            table,
            strict=[term.strict for term in card.terms],
            n_threads=thread_count(n_jobs, table.n_rows),
        )
        if card.imported:
            note_fractions(card, table)
        return cls(card, table, slots)

    def scores(self) -> Floats:
        card = self.card
        return card.scale.finish(add_up(card.base, card.points, self.slots, self.table.n_rows))

    def log_odds(self) -> Floats:
        """Of good."""
        effects = [term.effect_array() for term in self.card.terms]
        return add_up(self.card.intercept, effects, self.slots, self.table.n_rows)

    def pds(self) -> Floats:
        self.card.require_pds()
        return np.asarray(expit(-self.log_odds()))

    def probabilities(self) -> Floats:
        self.card.require_pds()
        sign = toward_second_class(self.card.classes, self.card.bad_label)
        return class_probabilities(sign * self.log_odds())

    def grades(self) -> Any:
        """As ordered categories, best first."""
        bands = self.card.grade_bands
        positions = bands.positions(self.scores())
        grades = pd.Categorical.from_codes(positions, bands.names, ordered=True)
        return self.table.own_categories(grades, "grade")

    def points(self) -> Any:
        card = self.card
        names = [*([BASE_POINTS] if card.has_base_row else []), *card.names]
        matrix = np.full((self.table.n_rows, len(names)), card.base, order="F")
        for points, rows, out in zip(
            card.points, self.slots, matrix.T[int(card.has_base_row) :], strict=True
        ):
            look_up(points, rows, out)
        return self.table.like(matrix, names)
