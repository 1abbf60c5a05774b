"""What a card meets in a file that training did not: counted by chunk, and reported once."""

from collections import Counter
from dataclasses import asdict, fields
from typing import TypeAlias

import numpy as np
import pandas as pd

from skscore._core.findings import collecting, note, pass_on
from skscore.binning.assign import count_unseen
from skscore.binning.bins import Bins
from skscore.binning.surprises import Oddities, is_one_applicant, other_units, sudden_gaps
from skscore.card.record import CardRecord
from skscore.card.scoring import Placed

# By what is counted, and the column.
Counts: TypeAlias = Counter[tuple[str, str]]


def count_surprises(placed: Placed) -> Counts:
    counts = Counts()
    slots = {term.column: s for term, s in zip(placed.card.terms, placed.slots, strict=True)}
    for bins in _bins_by_column(placed.card):
        rows_by_slot = np.bincount(slots[bins.name]).tolist()
        counts.update({(f"slot {slot}", bins.name): n for slot, n in enumerate(rows_by_slot)})
        oddities = Oddities.of(bins, placed.table.column(bins.name, as_levels=not bins.is_numeric))
        counts.update({(kind, bins.name): count for kind, count in asdict(oddities).items()})
        if not bins.is_numeric:
            counts["unseen", bins.name] = count_unseen(bins, placed.table)
    return counts


def report_odd_values(card: CardRecord, X: pd.DataFrame) -> None:
    """Report new gaps and scales. Validation itself reports new categories."""
    with collecting():
        counts = count_surprises(Placed.of(card, X))
    report_surprises(card, Counts({key: n for key, n in counts.items() if key[0] != "unseen"}))


def report_surprises(card: CardRecord, counts: Counts) -> None:
    """A file is all that there is, so unlike a batch it is judged however few its rows."""
    all_bins = _bins_by_column(card)
    odd = {b.name: Oddities(*(counts[f.name, b.name] for f in fields(Oddities))) for b in all_bins}
    is_one = is_one_applicant(
        (bins, np.array([counts[f"slot {slot}", bins.name] for slot in range(bins.n_slots + 1)]))
        for bins in all_bins
        if not (sudden_gaps(bins, odd[bins.name]) or other_units(bins, odd[bins.name]))
    )
    for bins in all_bins:
        name = bins.name
        oddities = odd[name].of_one_applicant() if is_one else odd[name]
        if count := counts["unseen", name]:
            text = f"{count:,} row(s) have a category of {name!r} that training did not see."
            note("unseen", text, [name])
        found = [other_units(bins, oddities, fewest_rows=1)]
        if bins.sizes[bins.slot_of_gaps]:
            found.append(sudden_gaps(bins, oddities))
        elif count := odd[name].gaps:
            text = (
                f"{count:,} row(s) have no value of {name!r}, which was never missing in training."
            )
            note("unseen_missing", text, [name])
        pass_on(filter(None, found))


def _bins_by_column(card: CardRecord) -> list[Bins]:
    return list({term.column: term.bins for term in card.terms}.values())
