"""The structure of a panel: which rows belong to a loan, in what order, and how far apart."""

from collections import Counter
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from skscore._core.findings import note
from skscore._core.frames.columns import Bools, DateColumnError, Floats, Ints
from skscore._core.frames.partitions import Partitions, partitions_of
from skscore._core.frames.table import Table
from skscore._core.messages import listing
from skscore._core.statistics.distribution import sort_with_order
from skscore._core.target import Rows, as_vector
from skscore.lifetime.roles import Roles, read_payoffs

# Ages such as 0.0833 for a month are a period apart to within this share of one.
SLACK = 0.02

KINDS = ("cumulative", "marginal", "survival", "prepaid")


def read_ages(table: Table, age_var: str) -> Floats:
    advice = "Give the age as a number of periods."
    try:
        ages = table.numbers(age_var, advice)
    except DateColumnError:
        raise TypeError(f"Column {age_var!r} holds dates or durations. {advice}") from None
    if not np.isfinite(ages).all():
        raise ValueError(f"Column {age_var!r} has gaps or infinities. Every row needs an age.")
    return ages


def counted_rows(rows: Rows) -> Bools | slice:
    """The rows of positive weight."""
    return slice(None) if rows.weights is None or rows.weights.all() else rows.weights > 0


@dataclass(frozen=True)
class Panel:
    """Rows sorted by loan and age: `order` has their places in X, `loans` those in `ids`."""

    order: Ints
    loans: Ints
    ages: Floats
    ids: pd.Index

    @classmethod
    def of(cls, table: Table, id_var: str, age_var: str) -> "Panel":
        loans, ids = pd.factorize(as_vector(table.raw(id_var), id_var))
        if (loans < 0).any():
            raise ValueError(
                f"Column {id_var!r} has missing values. Every row needs its loan's id."
            )
        ages = read_ages(table, age_var)
        order: Ints = np.arange(len(loans))
        next_loan = np.diff(loans)
        if not ((next_loan > 0) | ((next_loan == 0) & (np.diff(ages) >= 0))).all():
            ranks, distinct = pd.factorize(ages, sort=True)
            _, order = sort_with_order(loans * float(len(distinct)) + ranks)
        return cls(order, loans[order], ages[order], pd.Index(ids, name=id_var))

    @property
    def continues(self) -> Bools:
        """For each row but the first, whether it is of the same loan as the one before."""
        return np.asarray(self.loans[1:] == self.loans[:-1])

    @property
    def periods(self) -> Ints:
        """Each row's place in its loan, from 1."""
        return np.arange(len(self.loans)) - self.loans.searchsorted(self.loans) + 1

    def refuse(self, faulty: Bools, complaint: str) -> None:
        """Raise, naming the loans, if any row that continues a loan is faulty."""
        loans = np.unique(self.loans[1:][faulty & self.continues])
        if len(loans):
            raise ValueError(complaint.replace("{loans}", f"loan(s) {listing(self.ids[loans])}"))

    def refuse_repeats(self) -> None:
        self.refuse(
            np.diff(self.ages) == 0,
            "The same age occurs more than once in {loans}. Keep one row for each loan and age, "
            "for instance with drop_duplicates.",
        )

    def refuse_skips(self, interval: float) -> None:
        self.refuse(
            np.abs(np.diff(self.ages) / interval - 1) > SLACK,
            f"Rows are not one period (time_interval={interval:g}) apart in {{loans}}. A lifetime "
            f"PD needs every period: add the skipped ones, or leave these loans out.",
        )

    def running_product(self, values: Floats) -> Floats:
        """The product of each loan's values up to and including the row."""
        return np.asarray(pd.Series(values).groupby(self.loans).cumprod(skipna=False))

    def running_sum(self, values: Floats) -> Floats:
        return np.asarray(pd.Series(values).groupby(self.loans).cumsum(skipna=False))

    def unsorted(self, values: Floats) -> Floats:
        restored = np.empty_like(values)
        restored[self.order] = values
        return restored


@dataclass(frozen=True)
class Structure:
    """How often each step in age occurs within a loan, and how the weights vary.

    `weights` has the least and the greatest positive weight of each partition.
    """

    steps: Counter[float]
    weights: frozenset[float]
    weights_vary_within_loans: bool

    def __add__(self, other: "Structure") -> "Structure":
        vary = self.weights_vary_within_loans or other.weights_vary_within_loans
        return Structure(self.steps + other.steps, self.weights | other.weights, vary)

    @property
    def weighted_by_loan(self) -> bool:
        """Whether the weights differ between loans alone, as when whole loans were sampled."""
        return len(self.weights) > 1 and not self.weights_vary_within_loans

    @property
    def least_step(self) -> float | None:
        return _least_step(np.array(list(self.steps)))

    def note_stray_steps(self, age_var: str, *, sampled: bool) -> None:
        """Warn if the least step, which is taken for the period, may come from a few stray rows."""
        least = self.least_step
        if least is None:
            return
        usual = max(sorted(self.steps), key=self.steps.__getitem__)
        # In a sample of rows, steps of one, two and three periods are about equally common.
        is_common = sampled and 3 * self.steps[min(self.steps)] >= self.steps[usual]
        if usual > least * (1 + SLACK) and not is_common:
            note(
                "uneven_periods",
                f"A period is taken to be {least:g}, the least step of {age_var!r} within a loan, "
                f"but the most common step is {usual:g}. Set time_interval to say which it is.",
                [age_var],
            )


def inspect_panel(
    rows: Partitions[Rows], roles: Roles, time_interval: float | None, *, sampled: bool
) -> tuple[float | None, bool]:
    """Check the panel. Returns the length of a period, and whether the weights go by loan."""
    if roles.prepayment is not None and not rows.reduce(partial(_n_payoffs, roles.prepayment)):
        raise ValueError(
            f"Column {roles.prepayment!r} flags no payoff, so there is none to learn from. Check "
            f"the column, or leave out prepayment."
        )
    step, by_loan = None, False
    if roles.id is not None and roles.age is not None:
        structure = _check_loans(rows, roles.id, roles.age, roles.prepayment)
        step, by_loan = structure.least_step, structure.weighted_by_loan
        if time_interval is None:
            structure.note_stray_steps(roles.age, sampled=sampled)
    if time_interval is not None:
        if step is not None and step < time_interval * (1 - SLACK):
            raise ValueError(
                f"time_interval={time_interval:g}, but a loan has rows {step:g} apart."
            )
        return float(time_interval), by_loan
    if step is None and roles.age is not None and not rows.distributed:
        # No loan has two rows, so the period is the least step between the loans.
        step = _least_step(np.diff(np.unique(read_ages(Table(rows.parts[0].X), roles.age))))
    return step, by_loan


def _n_payoffs(prepayment: str, rows: Rows) -> int:
    paid = read_payoffs(Table(rows.X), prepayment, rows.is_bad)
    return int(np.count_nonzero(paid[counted_rows(rows)]))


def _check_loans(
    rows: Partitions[Rows], id_var: str, age_var: str, prepayment: str | None
) -> Structure:
    """Refuse repeated rows, and rows after a default or a payoff."""
    frames = rows.map(partial(_outline, id_var, age_var, prepayment))
    if frames.distributed:
        import dask.dataframe as dd

        # A loan's rows may lie in several partitions, so the workers exchange these few columns.
        together = dd.from_delayed(list(frames.parts)).shuffle("id", shuffle_method="tasks")
        frames = partitions_of(frame=together).map(lambda pieces: pieces[0])
    return frames.reduce(partial(_checked_structure, id_var, age_var))


def _least_step(steps: Floats) -> float | None:
    if not len(steps):
        return None
    return float(np.unique(steps[steps <= steps.min() * (1 + SLACK)]).mean())


def _outline(id_var: str, age_var: str, prepayment: str | None, rows: Rows) -> pd.DataFrame:
    table = Table(rows.X)
    ids = pd.Series(as_vector(table.raw(id_var), id_var)).reset_index(drop=True)
    frame = pd.DataFrame({"id": ids, "age": read_ages(table, age_var), "is_bad": rows.is_bad})
    if prepayment is not None:
        frame["paid"] = read_payoffs(table, prepayment, rows.is_bad)
    if rows.weights is not None:
        frame["weight"] = rows.weights
    return frame


def _checked_structure(id_var: str, age_var: str, frame: pd.DataFrame) -> Structure:
    panel = Panel.of(
        Table(frame[["id", "age"]].set_axis([id_var, age_var], axis=1)), id_var, age_var
    )
    panel.refuse_repeats()
    panel.refuse(
        frame["is_bad"].to_numpy()[panel.order][:-1],
        "There are rows after a default in {loans}. A loan leaves the panel when it defaults: drop "
        "those rows, or give a cured loan a new id.",
    )
    if "paid" in frame:
        panel.refuse(
            frame["paid"].to_numpy()[panel.order][:-1],
            "There are rows after a payoff in {loans}. Flag only the period in which a loan is "
            "paid off in full, and drop its later rows.",
        )
    steps = Counter(pd.Series(np.diff(panel.ages)[panel.continues]).value_counts().to_dict())
    if "weight" not in frame or not frame["weight"].any():
        return Structure(steps, frozenset(), False)
    weights = frame["weight"].to_numpy()[panel.order]
    loans, weights = panel.loans[weights > 0], weights[weights > 0]
    changes = (np.diff(loans) == 0) & ~np.isclose(weights[1:], weights[:-1], rtol=1e-9, atol=0)
    return Structure(steps, frozenset([weights.min(), weights.max()]), bool(changes.any()))


def chain(panel: Panel, pds: Floats, payoffs: Floats, kind: str) -> Floats:
    """A loan stays open with the chance 1 - PD - payoff, and only an open loan can end."""
    still_open = panel.running_product(np.maximum(1 - pds - payoffs, 0))
    if kind == "survival":
        return still_open
    if kind == "cumulative" and not payoffs.any():
        return 1 - still_open
    open_before = np.where(panel.periods == 1, 1, np.roll(still_open, 1))
    if kind == "marginal":
        return np.asarray(open_before * pds)
    ended = panel.running_sum(open_before * (payoffs if kind == "prepaid" else pds))
    return np.asarray(np.minimum(ended, 1))
