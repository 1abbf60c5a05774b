"""cutoffs: what each cut-off would approve, lose and earn."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from skscore._core.display import Printable, shortest_cutoff
from skscore._core.findings import Finding, returns_findings
from skscore._core.parameters import check_number, draw_kinds
from skscore._core.statistics.ranking import Tally
from skscore.evaluation.decisions import approvals
from skscore.evaluation.sample import Scored, read_sample


@dataclass(frozen=True, eq=False, repr=False)
class CutoffResult(Printable):
    """What `cutoffs` returns.

    Attributes
    ----------
    table : DataFrame
        A row for each score that occurs, the strictest first. At that `cutoff`: the mean `pd`. Of
        all who reach it: `approved`, `approval_rate`, `bads`, `bad_rate`, `expected_bads` and, if
        asked for, `amount`, `bad_amount` and `profit`.
    basis : {"observed", "expected", "mixed"}
        Whether `bads` counts outcomes, sums PDs, or sums PDs where outcomes are missing.
    higher_is_safer : bool
        If so, a score at or above the cut-off is approved; if not, a score or PD at or below it.
    cuts_pds : bool
        Whether the cut-offs are PDs, as they are for a model without scores.
    break_even_pd : float or None
        gain / (gain + loss), if both are numbers.
    findings : list of Finding
        What the call warned of.

    Examples
    --------
    >>> from skscore import Scores, cutoffs
    >>> result = cutoffs(Scores([720, 680, 640, 600]), None, [0, 0, 1, 0], gain=1, loss=5)
    >>> result.best[["cutoff", "approved", "profit"]].tolist()
    [680.0, 2.0, 2.0]
    """

    table: pd.DataFrame
    basis: str
    higher_is_safer: bool
    cuts_pds: bool = False
    break_even_pd: float | None = None
    findings: Sequence[Finding] = ()

    @property
    def best(self) -> pd.Series | None:
        """The row of greatest profit, which may be to approve nobody; None without gain and loss.

        It is chosen on these rows, so its profit is optimistic.
        """
        if "profit" not in self.table:
            return None
        profits = self.table["profit"].to_numpy()
        return self._row(int(profits.argmax()) if profits.max() >= 0 else -1)

    def at(
        self,
        *,
        approval_rate: float | None = None,
        bad_rate: float | None = None,
        score: float | None = None,
    ) -> pd.Series:
        """The row for one aim.

        Parameters
        ----------
        approval_rate : float, optional
            The strictest cut-off that approves at least this share.
        bad_rate : float, optional
            The most lenient cut-off at which the approved have at most this bad rate.
        score : float, optional
            This cut-off, whether or not anyone has exactly that score.

        Returns
        -------
        Series

        Examples
        --------
        >>> from skscore import Scores, cutoffs
        >>> result = cutoffs(Scores([720, 680, 640, 600]), None, [0, 0, 1, 0])
        >>> float(result.at(approval_rate=0.7)["cutoff"]), float(result.at(score=650)["approved"])
        (640.0, 2.0)
        """
        if [approval_rate, bad_rate, score].count(None) != 2:
            raise ValueError("Give exactly one of approval_rate, bad_rate and score.")
        if approval_rate is not None:
            check_number("approval_rate", approval_rate, 0, 1)
            rates = self.table["approval_rate"].to_numpy()
            return self._row(approvals.first_to_approve(rates, approval_rate))
        if bad_rate is not None:
            check_number("bad_rate", bad_rate, 0, 1)
            # The bad rate of the approved need not rise steadily, so every cut-off is looked at.
            within = np.flatnonzero(self.table["bad_rate"] <= bad_rate * (1 + 1e-12))
            if not len(within):
                raise ValueError(
                    f"No cut-off has a bad rate of {bad_rate:g} or less. The least is "
                    f"{self.table['bad_rate'].min():.4g}."
                )
            return self._row(int(within[-1]))
        check_number("score", score, *((0, 1) if self.cuts_pds else ()))
        offered = self.table["cutoff"]
        row = self._row(
            int((offered >= score if self.higher_is_safer else offered <= score).sum()) - 1
        )
        row["cutoff"] = score
        return row

    def plot(self, kind: str | Sequence[str] | None = None, ax: Any = None) -> Any:
        """Draw the "bad_rate" or the "profit" by approval rate; by default the profit, if known.

        Parameters
        ----------
        kind : str or list of str, optional
        ax : Axes, or for a list of kinds as many Axes, optional

        Returns
        -------
        CutoffDisplay, or a list of them

        Examples
        --------
        >>> from skscore import cutoffs
        >>> cutoffs([0.1, 0.2, 0.3], None).plot().ax_.get_xlabel()
        'Approval rate'
        """
        from skscore.plots import CutoffDisplay

        kind = kind or ("bad_rate" if self.best is None else "profit")
        display = partial(CutoffDisplay, self.table, approvals.describe(self.basis))
        return draw_kinds(kind, ("bad_rate", "profit"), ax, lambda one, on: display().plot(one, on))

    def _row(self, position: int) -> pd.Series:
        """With -1, the row that approves nobody."""
        if position >= 0:
            return self.table.iloc[position].copy()
        row = pd.Series(0.0, self.table.columns)
        row[["cutoff", "pd", "bad_rate"]] = (
            np.inf if self.higher_is_safer else -np.inf,
            np.nan,
            np.nan,
        )
        return row[self.table.columns]

    def _sections(self) -> dict[str, pd.DataFrame]:
        tenths = [self.at(approval_rate=tenth / 10) for tenth in range(1, 11)]
        title = f"Cut-offs at each tenth approved, with {approvals.describe(self.basis)}"
        found = {title: pd.DataFrame(tenths).drop_duplicates("cutoff").set_index("cutoff")}
        best = self.best
        if best is not None:
            found["Best"] = best.to_frame().T.set_index("cutoff")
        scores = self.table["cutoff"]
        shorten = partial(shortest_cutoff, scores=scores, at_or_above=self.higher_is_safer)
        return {title: table.rename(index=shorten) for title, table in found.items()}


@returns_findings
def cutoffs(
    model: Any,
    X: Any,
    y: Any = None,
    *,
    amount: Any = None,
    gain: Any = None,
    loss: Any = None,
    sample_weight: Any = None,
    bad_label: Any = None,
) -> CutoffResult:
    """Approvals, bads and profit at every cut-off. Applicants with one score stay together.

    Parameters
    ----------
    model : Scorecard, fitted classifier, Scores, array of PDs, or the name of a column of PDs
        Cut-offs are scores if the model gives those, and otherwise PDs.
    X : DataFrame, array or None
    y : array-like, optional
        A row without an outcome counts as the share of a bad that its PD expects.
    amount : column name or array, optional
        What is lent. By default each loan counts 1.
    gain, loss : float, column name or array, optional
        The share of the amount that a good earns, and that a bad loses.
    sample_weight : array-like or column name, optional
        Frequencies or sampling weights, which give the same table.
    bad_label : optional
        Only needed if neither the model nor the labels say which is the default.

    Returns
    -------
    CutoffResult

    Examples
    --------
    >>> from skscore import cutoffs
    >>> from skscore.datasets import make_portfolio
    >>> loans = make_portfolio()
    >>> result = cutoffs(loans.true_pd, loans.data, amount="amount", gain=0.15, loss=0.6)
    >>> result.basis, float(result.best["cutoff"].round(2))
    ('expected', 0.2)
    """
    if (gain is None) != (loss is None):
        raise ValueError("Profit needs both gain and loss.")
    margins = {"gain": gain, "loss": loss}
    fixed = {name: value for name, value in margins.items() if isinstance(value, Real)}
    for name, value in fixed.items():
        check_number(name, value, 0)
    varying = {name: value for name, value in margins.items() if name not in fixed}
    sample = read_sample(
        {"model": model},
        X,
        y,
        sample_weight,
        bad_label,
        keys={"amount": amount, **varying},
        needs_pds=False,
        with_scores=True,
        unknown_outcomes=True,
    )
    (adapted,) = sample.models
    sign = approvals.toward_safety(adapted)
    tally = sample.reduce(partial(_tally, sign, fixed, sample.rows.distributed), Tally.__add__)
    basis = approvals.basis_of(sample, y is not None)
    merits, sums = approvals.from_the_top(tally, adapted)
    approved, bads, expected, lent, lost, profit = sums.cumsum(axis=1)
    columns = {
        "cutoff": sign * merits + 0.0,
        "pd": sums[2] / sums[0],
        "approved": approved,
        "approval_rate": approved / approved[-1],
        "bads": bads,
        "bad_rate": bads / approved,
        "expected_bads": expected,
        **({} if amount is None else {"amount": lent, "bad_amount": lost}),
        **({} if gain is None else {"profit": profit}),
    }
    break_even = gain / (gain + loss) if len(fixed) == 2 and gain + loss else None
    return CutoffResult(pd.DataFrame(columns), basis, sign > 0, not adapted.direction, break_even)


def _tally(sign: int, fixed: dict[str, Any], bounded: bool, part: Scored) -> Tally:
    given: dict[str, Any] = {"amount": 1.0, "gain": 0.0, "loss": 0.0, **fixed}
    given |= {name: part.amounts(name) for name in given if name in part.rows.extras}
    bads, amounts = part.bads(part.pds[0]), given["amount"]
    profits = amounts * (given["gain"] * (1 - bads) - given["loss"] * bads)
    terms = bads, part.pds[0], amounts, amounts * bads, profits
    return approvals.tally_by_merit(sign * part.scores[0], part, terms, bounded)
