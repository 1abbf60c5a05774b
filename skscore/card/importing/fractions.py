"""Noticing values such as 34.5, where a card was imported with bins such as 25 - 34 and 35+."""

import numpy as np

from skscore._core.findings import note
from skscore._core.frames.columns import Levels
from skscore._core.frames.table import Table
from skscore.card.record import CardRecord


def note_fractions(card: CardRecord, table: Table) -> None:
    """They score as the whole number below, which is right for an age but may not be for a sum."""
    for bins in (term.bins for term in card.terms if term.bins.whole_numbers):
        values = table.column(bins.name)
        if isinstance(values, Levels):
            continue
        above = np.ceil(values)
        if np.isin(above[above > values], bins.cuts).any():
            note(
                "fractions",
                f"The card's table counts {bins.name!r} in whole numbers, but some values lie "
                f"between two bins. They score as the whole number below. To choose their side, "
                f"write the bins as [25, 35) or (25, 35].",
                [bins.name],
            )
