"""What a card meets in a file that training did not: counted by chunk, and reported once."""

import pandas as pd

from skscore._core.findings import Remarks, listening, pass_on
from skscore.binning.surprises import Surprises
from skscore.card.record import CardRecord
from skscore.card.scoring import Placed


def placed_with_remarks(card: CardRecord, chunk: pd.DataFrame) -> tuple[Placed, Remarks]:
    """The remarks of a file's chunks add up."""
    with listening(remarks := Remarks(in_parts=True)):
        return Placed.of(card, chunk), remarks


def report_surprises(remarks: Remarks, but: str = "") -> None:
    """`but` is a kind of finding to leave out."""
    for counts in remarks.counts.values():
        if isinstance(counts, Surprises):
            pass_on(finding for finding in counts.findings_of_a_file() if finding.kind != but)


def report_odd_values(card: CardRecord, X: pd.DataFrame) -> None:
    """Report new missing values and other units. Validation itself reports new categories."""
    report_surprises(placed_with_remarks(card, X)[1], but="unseen")
