"""swap_sets: whom a new rule approves that an old one rejects, and the other way round."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from skscore._core.display import Printable
from skscore._core.findings import Finding, note, returns_findings
from skscore._core.frames.columns import Floats
from skscore._core.parameters import check_number
from skscore.adapter import Model
from skscore.evaluation.decisions import approvals
from skscore.evaluation.sample import Scored, read_sample

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from skscore.plots import SwapDisplay

SETS = ("both approve", "swap in", "swap out", "both reject")

# Approval rates that differ by more than this are not a like-for-like comparison.
_UNEQUAL_RATES = 0.02


@dataclass(frozen=True, eq=False, repr=False)
class SwapResult(Printable):
    """What `swap_sets` returns.

    Attributes
    ----------
    table : DataFrame
        For "both approve", "swap in" (the model alone approves), "swap out" and "both reject":
        `count`, `share`, `bads`, `bad_rate`, `expected_bads`, and the count `with_outcome`.
    rules : DataFrame
        For the "model" and the "reference": `cutoff`, `approved`, `approval_rate`, and the `bads`
        and `bad_rate` of the approved.
    basis : {"observed", "expected", "mixed"}
        Whether `bads` counts outcomes, sums PDs, or sums PDs where outcomes are missing.
    findings : list of Finding
        What the call warned of.

    Examples
    --------
    >>> from skscore import Scores, swap_sets
    >>> new, old = Scores([4, 3, 2, 1]), Scores([4, 2, 3, 1])
    >>> swap_sets(new, old, None, [0, 0, 1, 1], approval_rate=0.5).rules["bads"].tolist()
    [0.0, 1.0]
    """

    table: pd.DataFrame
    rules: pd.DataFrame
    basis: str
    findings: Sequence[Finding] = ()

    def plot(self, ax: "Axes | None" = None) -> "SwapDisplay":
        """Draw each set's size and bad rate, on `ax` or on a new figure.

        Parameters
        ----------
        ax : Axes, optional
            By default, those of a new figure.

        Returns
        -------
        SwapDisplay

        Examples
        --------
        >>> from skscore import swap_sets
        >>> result = swap_sets([0.1, 0.2], [0.2, 0.1], None, [0, 1], approval_rate=0.5)
        >>> type(result.plot()).__name__
        'SwapDisplay'
        """
        from skscore.plots import SwapDisplay

        return SwapDisplay(self.table, approvals.describe(self.basis)).plot(ax)

    def _sections(self) -> dict[str, pd.DataFrame]:
        return {
            f"Swap sets, with {approvals.describe(self.basis)}": self.table,
            "Rules": self.rules,
        }


@returns_findings
def swap_sets(
    model: Any,
    reference: Any,
    X: Any,
    y: Any = None,
    *,
    approval_rate: float | None = None,
    cutoffs: tuple[float | None, float | None] | None = None,
    sample_weight: Any = None,
    bad_label: Any = None,
) -> SwapResult:
    """Cross two rules: who is approved by both, by one, and by neither.

    Parameters
    ----------
    model, reference : Scorecard, fitted classifier, Scores, array of PDs, or a column of PDs
        The new and the old. For past decisions, pass `Scores` of 1 for approved and 0 for not.
    X : DataFrame, array or None
    y : array-like, optional
        A row without an outcome, such as one that was rejected, counts as the share of a bad
        that its PD expects: the model's, or the reference's if the model has none.
    approval_rate : float, optional
        Each rule takes the strictest cut-off that approves at least this share.
    cutoffs : pair of float, optional
        Instead, the model's and the reference's. One may be None, to match the other's rate.
    sample_weight : array-like or column name, optional
        Frequencies or sampling weights, which give the same table.
    bad_label : optional
        Only needed if neither the models nor the labels say which is the default.

    Returns
    -------
    SwapResult

    Examples
    --------
    >>> from skscore import Scores, swap_sets
    >>> from skscore.datasets import make_portfolio
    >>> loans = make_portfolio()
    >>> old = Scores("utilisation", higher_is_safer=False)
    >>> result = swap_sets(loans.true_pd, old, loans.data, loans.target, cutoffs=(None, 0.6))
    >>> bool(result.table.loc["swap in", "bad_rate"] < result.table.loc["swap out", "bad_rate"])
    True
    """
    given = _read_cutoffs(approval_rate, cutoffs)
    sample = read_sample(
        {"model": model, "reference": reference},
        X,
        y,
        sample_weight,
        bad_label,
        needs_pds=False,
        with_scores=True,
        unknown_outcomes=True,
    )
    signs = [approvals.toward_safety(one) for one in sample.models]
    found = sample.reduce(partial(_tallies, signs, sample.rows.distributed))
    basis = approvals.basis_of(sample, y is not None)
    least = _least_merits(sample.models, [found[0], found[1]], given, approval_rate)
    with_pds = 0 if sample.models[0].has_pds else 1
    counts, bads, expected, known = sample.reduce(partial(_sums, signs, least, with_pds), np.add)
    table = pd.DataFrame({"count": counts, "share": counts / counts.sum(), "bads": bads})
    table = table.assign(bad_rate=table["bads"] / table["count"], expected_bads=expected)
    rules = pd.DataFrame({"cutoff": np.multiply(signs, least) + 0.0}, ["model", "reference"])
    rules["approved"] = counts[0] + counts[1:3]
    rules["approval_rate"] = rules["approved"] / counts.sum()
    rules["bads"] = bads[0] + bads[1:3]
    rules["bad_rate"] = rules["bads"] / rules["approved"]
    ours, theirs = rules["approval_rate"]
    if None in given and abs(ours - theirs) > _UNEQUAL_RATES:
        note(
            "unequal_rates",
            f"Applicants with one score stay together, so the model approves {ours:.1%} and the "
            f"reference {theirs:.1%}. For equal rates, give the coarser rule's cut-off in "
            f"`cutoffs` and None for the other.",
        )
    return SwapResult(
        table.assign(with_outcome=known).set_axis(pd.Index(SETS, name="set")), rules, basis
    )


def _read_cutoffs(approval_rate: Any, cutoffs: Any) -> list[float | None]:
    if (approval_rate is None) == (cutoffs is None):
        raise ValueError("Give either approval_rate, or cutoffs=(the model's, the reference's).")
    check_number("approval_rate", approval_rate, 0, 1, optional=True)
    if cutoffs is None:
        return [None, None]
    if np.shape(cutoffs) != (2,) or all(cutoff is None for cutoff in cutoffs):
        raise ValueError(f"cutoffs={cutoffs!r} must be a pair, of which at most one is None.")
    for position, cutoff in enumerate(cutoffs):
        check_number(f"cutoffs[{position}]", cutoff, optional=True)
    return list(cutoffs)


def _least_merits(
    models: list[Model], tallies: list[Any], given: list[float | None], rate: float | None
) -> list[float]:
    """Each rule's cut-off, signed so that a merit at or above it is approved."""
    least, curves = {}, []
    for k, (model, tally, cutoff) in enumerate(zip(models, tallies, given, strict=True)):
        merits, (weights,) = approvals.from_the_top(tally, model)
        curves.append((merits, weights.cumsum() / weights.sum()))
        if cutoff is None:
            continue
        if not model.direction and not 0 <= cutoff <= 1:
            raise ValueError(f"{model.name} gives PDs and no scores, so {cutoff!r} is no cut-off.")
        least[k] = approvals.toward_safety(model) * cutoff
        rate = weights[merits >= least[k]].sum() / weights.sum()
    assert rate is not None
    return [
        least.get(k, merits[approvals.first_to_approve(rates, rate)] if rate else np.inf)
        for k, (merits, rates) in enumerate(curves)
    ]


def _tallies(signs: list[int], bounded: bool, part: Scored) -> dict[int, Any]:
    return {
        which: approvals.tally_by_merit(sign * part.scores[which], part, (), bounded)
        for which, sign in enumerate(signs)
    }


def _sums(signs: list[int], least: list[float], with_pds: int, part: Scored) -> Floats:
    """By set: the weight, the bads, the expected bads and the weight with an outcome."""
    we_reject, they_reject = (s * x < m for s, x, m in zip(signs, part.scores, least, strict=True))
    sets, weights, pds = 2 * we_reject + they_reject, part.weights_or_ones(), part.pds[with_pds]
    terms = 1.0, part.bads(pds), pds, 1.0 if part.is_known is None else part.is_known
    return np.array([np.bincount(sets, weights * term, len(SETS)) for term in terms], np.float64)
