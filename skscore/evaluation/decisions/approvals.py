"""Sums over the applicants that each cut-off approves, and where their bads come from."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from skscore._core.findings import note
from skscore._core.frames.columns import Floats
from skscore._core.statistics.ranking import Tally
from skscore.adapter import Model
from skscore.evaluation.sample import Sample, Scored

_BASES = {
    "observed": "observed bads",
    "expected": "bads expected from the PDs",
    "mixed": "bads observed, or expected where there is no outcome",
}


def toward_safety(model: Model) -> int:
    """The sign that makes the model's scores, or else its PDs, rise with safety."""
    return 1 if model.direction < 0 else -1


def tally_by_merit(merits: Floats, part: Scored, terms: Sequence[Any], bounded: bool) -> Tally:
    """The weight, and the weighted terms, at each distinct merit in ascending order."""
    weights = part.weights_or_ones()
    tally = Tally.of_sums(merits + 0.0, np.array([weights, *(weights * term for term in terms)]))
    return tally.bounded() if bounded else tally


def from_the_top(tally: Tally, model: Model) -> tuple[Floats, Floats]:
    """The least merit that each cut-off approves, the strictest first, and the sums at each."""
    merits = tally.risks[::-1].copy()
    if not model.direction and np.array_equal(merits, [0, -1]):
        raise ValueError(
            f"{model.name} holds only 0 and 1, which as PDs would approve the 0s. If these are "
            f"decisions, pass Scores({model.name}), whose cut-off is then 1."
        )
    # Pooling cuts digits off, which moves negative values up, but a cut-off is its pool's least.
    negative = (merits < 0) & np.isfinite(merits)
    merits.view(np.int64)[negative] |= (1 << tally.dropped_bits) - 1
    return merits, tally.sums[:, ::-1]


def first_to_approve(rates: Floats, wanted: float) -> int:
    """The strictest cut-off that approves at least this share."""
    return min(int(rates.searchsorted(wanted - 1e-12)), len(rates) - 1)


def basis_of(sample: Sample, was_given_y: bool) -> str:
    """Whether the bads are "observed", "expected" or "mixed"."""
    n_unknown = sample.coverage.n_unknown
    if not n_unknown:
        return "observed"
    if not any(model.has_pds for model in sample.models):
        raise ValueError(
            f"{n_unknown:,} row(s) have no outcome, and Scores have no PDs to expect bads from. "
            f"Pass y for every row, or a model that gives PDs."
        )
    if was_given_y:
        note(
            "expected_bads",
            f"{n_unknown:,} row(s) have no outcome, so their bads are those that their PDs expect.",
        )
    return "mixed" if n_unknown < sample.coverage.n_rows else "expected"


def describe(basis: str) -> str:
    return _BASES[basis]
