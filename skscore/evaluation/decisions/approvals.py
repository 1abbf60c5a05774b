"""Sums over the applicants that each cut-off approves, and where their bads come from."""

from collections.abc import Sequence

import numpy as np

from skscore._core.findings import note
from skscore._core.frames.columns import Floats
from skscore._core.statistics.distribution import sort_with_order
from skscore._core.statistics.ranking import Tally
from skscore.adapter import Model
from skscore.evaluation.sample import Assessed, Overview

_BASES = {
    "observed": "observed bads",
    "expected": "bads expected from the PDs",
    "mixed": "bads observed, or expected where there is no outcome",
}


def toward_safety(model: Model) -> int:
    """The sign that makes the model's scores, or else its PDs, rise with safety."""
    return 1 if model.direction < 0 else -1


def tally_by_merit(
    merits: Floats, weights: Floats, terms: Sequence[Floats], bounded: bool
) -> Tally:
    """The weight, and the weighted terms, at each distinct merit in ascending order."""
    kept = np.flatnonzero(weights)
    ordered, order = sort_with_order(merits[kept] + 0.0)
    rows = kept[order]
    sums = np.array([weights[rows], *(weights[rows] * term[rows] for term in terms)])
    if len(rows):
        starts = np.flatnonzero(np.append(True, ordered[1:] != ordered[:-1]))
        ordered, sums = ordered[starts], np.add.reduceat(sums, starts, axis=1)
    return Tally(ordered, sums).bounded() if bounded else Tally(ordered, sums)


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


def bads_of(part: Assessed, pds: Floats) -> Floats:
    """Each row's outcome, or its PD if it has none."""
    return np.where(np.isnan(part.outcomes), pds, part.outcomes)


def basis_of(overview: Overview, has_pds: bool, was_given_y: bool) -> str:
    """Whether the bads are "observed", "expected" or "mixed"."""
    overview.report()
    n_unknown = overview.unknown.n_rows
    if not n_unknown:
        return "observed"
    if not has_pds:
        raise ValueError(
            f"{n_unknown:,} row(s) have no outcome, and Scores have no PDs to expect bads from. "
            f"Pass y for every row, or a model that gives PDs."
        )
    if was_given_y:
        note(
            "expected_bads",
            f"{n_unknown:,} row(s) have no outcome, so their bads are those that their PDs expect.",
        )
    return "mixed" if (overview.good + overview.bad).n_rows else "expected"


def describe(basis: str) -> str:
    return _BASES[basis]
