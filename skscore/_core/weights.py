"""What a sample's weights stand for, and the totals that each meaning needs.

A frequency weight of 3 is three observations. A sampling weight of 3 is one observation that stands
for three loans: estimates use the weights alike, but their variances come from the squares of the
weights, and no result depends on the weights' scale.
"""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from skscore._core.findings import note
from skscore._core.frames.columns import Bools, Floats, Ints
from skscore._core.messages import flag_name
from skscore._core.parameters import check_choice

WEIGHT_TYPES = ("frequency", "sampling")

# A table of counts may have one row a class, so fewer equal weights than this show nothing.
_FEW_ROWS = 10

# The lines of `rate_sums`. With r = default - PD, a unit's SPREAD is the sum of w r^2 over its rows
# and its SQUARE is (the sum of w r)^2. A unit is a row or a group, and is bad if it has a default.
BAD_EXPECTED, GOOD_EXPECTED, BAD_SPREAD, GOOD_SPREAD, BAD_SQUARE, GOOD_SQUARE = range(6)
_BADS_TO_TRUST = 30  # with so many expected, a cell's own bads count as much as the sample's
Ids: TypeAlias = NDArray[np.uint64]


@dataclass(frozen=True)
class ClassWeights:
    """The positive weights of one class: how many, their sum, sum of squares and extremes."""

    n_rows: int = 0
    total: float = 0.0
    squares: float = 0.0
    least: float = math.inf
    greatest: float = 0.0

    @classmethod
    def of(cls, n_rows: int, weights: Floats | None) -> "ClassWeights":
        if weights is None:
            return cls(n_rows, n_rows, n_rows, 1.0, 1.0) if n_rows else cls()
        weights = weights if weights.all() else weights[weights > 0]
        with np.errstate(over="ignore"):
            sums = float(weights.sum()), float(np.square(weights).sum())
        return cls(len(weights), *sums, weights.min(initial=math.inf), weights.max(initial=0))

    def __add__(self, other: "ClassWeights") -> "ClassWeights":
        return ClassWeights(
            self.n_rows + other.n_rows,
            self.total + other.total,
            self.squares + other.squares,
            min(self.least, other.least),
            max(self.greatest, other.greatest),
        )

    @property
    def is_constant(self) -> bool:
        return bool(self.greatest <= self.least * (1 + 1e-9))


@dataclass(frozen=True)
class Weighting:
    """A sample's weights, by class, and what they stand for."""

    good: ClassWeights
    bad: ClassWeights
    weight_type: str = "frequency"

    @classmethod
    def of(
        cls, is_bad: Bools, weights: Floats | None, weight_type: str = "frequency"
    ) -> "Weighting":
        good, bad = (
            ClassWeights.of(int(side.sum()), None if weights is None else weights[side])
            for side in (~is_bad, is_bad)
        )
        return cls(good, bad, weight_type)

    def __post_init__(self) -> None:
        check_weight_type(self.weight_type)

    @property
    def is_sampling(self) -> bool:
        return self.weight_type == "sampling"

    @property
    def is_uniform(self) -> bool:
        return (self.good + self.bad).is_constant

    @property
    def n_rows(self) -> int:
        return self.good.n_rows + self.bad.n_rows

    @property
    def mean(self) -> float:
        return (self.good.total + self.bad.total) / self.n_rows

    @property
    def units(self) -> tuple[float, float]:
        """The weight of one independent good, and of one independent bad."""
        if not self.is_sampling:
            return 1.0, 1.0
        good, bad = (w.squares / w.total if w.total else 1.0 for w in (self.good, self.bad))
        return good, bad

    @property
    def effective_rows(self) -> tuple[float, float]:
        """How many independent goods and bads the sample is worth."""
        return self.good.total / self.units[0], self.bad.total / self.units[1]

    @property
    def row_unit(self) -> float:
        """The weight of one independent row of either class: sum of w^2 / sum of w (Kish)."""
        everyone = self.good + self.bad
        return everyone.squares / everyone.total if self.is_sampling else 1.0

    @property
    def observation(self) -> float:
        """The weight of the lighter of the two `units`."""
        return min(self.units)

    @property
    def scale(self) -> float:
        """The factor that makes the weighted likelihood about as informative as the rows are.

        For the constant model with default rate p, the likelihood's curvature is the sum of
        w p (1 - p) and the variance of its slope the sum of w^2 (y - p)^2. Scaled by their ratio
        the two agree, as they do without weights. Penalties and priors then have their usual force.
        """
        if not self.is_sampling:
            return 1.0
        if self.is_uniform:
            return 1 / (self.good + self.bad).greatest
        total = self.good.total + self.bad.total
        rate = self.bad.total / total
        variance = (1 - rate) ** 2 * self.bad.squares + rate**2 * self.good.squares
        return total * rate * (1 - rate) / variance if variance else self.n_rows / total

    def note_unless_frequencies(self) -> None:
        """For a call whose tests or penalties would count these weights as observations."""
        good, bad, total = self.good, self.bad, self.good.total + self.bad.total
        if self.is_sampling:
            return
        if total < 2.01 and self.n_rows >= _FEW_ROWS:
            sign = f"add up to {total:.3g} over {self.n_rows:,} rows"
        elif (
            good.is_constant
            and bad.is_constant
            and not self.is_uniform
            and (min(good.n_rows, bad.n_rows) >= _FEW_ROWS)
        ):
            sign = f"depend on the class alone ({good.least:g} for goods, {bad.least:g} for bads)"
        else:
            return
        note(
            "not_frequencies",
            f"The weights {sign}, so they do not look like counts of observations. They are taken "
            f"as such, which makes tests, intervals and penalties wrong. Pass "
            f"{flag_name('weight_type', 'sampling')}.",
        )

    def note_if_weights_are_lacking(self, sample: "Weighting") -> None:
        """For the weighting of a fit, given a sample that is judged without any weights.

        If the fit's weights moved the bad rate, and the sample's is that of the fit's rows and not
        that of their weights, then it is the same kind of sample and needs its weights too.
        """
        if self.is_uniform or not sample.n_rows or not (self.good.n_rows and self.bad.n_rows):
            return
        of_rows, of_weights = self.bad.n_rows / self.good.n_rows, self.bad.total / self.good.total
        goods, bads = sample.good.n_rows + 0.5, sample.bad.n_rows + 0.5
        apart, error = abs(math.log(of_rows / of_weights)), math.sqrt(1 / goods + 1 / bads)
        from_rows, from_weights = (abs(math.log(bads / goods / o)) for o in (of_rows, of_weights))
        is_like_the_rows = from_rows < min(from_weights, max(apart / 4, 3 * error))
        if apart > math.log(1.25) and from_weights > 3.3 * error and is_like_the_rows:
            note(
                "weights",
                f"The model was fitted with weights, which took the bad rate from "
                f"{of_rows / (1 + of_rows):.1%} to {of_weights / (1 + of_weights):.1%}. These rows "
                f"have about the first of those rates, so they seem to be such a sample without "
                f"their weights, in which rates and PDs do not agree. Pass "
                f"{flag_name('sample_weight')}.",
            )


def check_weight_type(weight_type: Any) -> None:
    check_choice("weight_type", weight_type, WEIGHT_TYPES)


# Effective counts: how many independent observations weighted or grouped rows are worth.
#
# A test that is written for plain counts keeps its false alarm rate under sampling weights, and
# under rows that come in groups, once the counts are divided by a design effect (Kish, 1965; Rao
# and Scott, 1981).
# Everything here comes from sums, so it runs on Dask, and no effective count depends on the
# weights' scale.


def rate_sums(cells: Ints, n_cells: int, is_bad: Bools, pds: Floats, weights: Floats) -> Floats:
    """What `design_effects` needs of independent rows, with a column for each cell. They add up.

    Where no PD is tested, pass the cell's default rate, or that of the whole sample.
    """
    spread = weights * (is_bad - pds) ** 2
    terms = [
        *expected_spreads(pds, weights),
        *(values * side for values in (spread, spread * weights) for side in (is_bad, ~is_bad)),
    ]
    return np.array([np.bincount(cells, term, n_cells) for term in terms], dtype=np.float64)


def expected_spreads(pds: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The parts of each row's variance that a default and a survival bring, if its PD is right."""
    variances = weights * pds * (1 - pds)
    return variances * (1 - pds), variances * pds


def design_effects(sums: Floats) -> Floats:
    """For each cell, what to divide its weighted loans and defaults by before a test of its rate.

    A design effect is the variance of the weighted defaults over their binomial variance (Kish,
    1965). With u = SQUARE / SPREAD, the number of loans that one observation stands for, it is
    estimated here as

        (u_bad * BAD_EXPECTED + u_good * GOOD_EXPECTED) / (BAD_EXPECTED + GOOD_EXPECTED).

    The usual estimate mixes the two classes as the outcomes fell. This one is our own, and mixes
    them as the PDs expect: otherwise a cell that happens to have few defaults would also seem to
    have little variance. docs/levels.md has its false alarm rates.
    """
    spreads, squares = sums[[BAD_SPREAD, GOOD_SPREAD]], sums[[BAD_SQUARE, GOOD_SQUARE]]
    expected = sums[[BAD_EXPECTED, GOOD_EXPECTED]]
    of_both = ratio(squares.sum(), spreads.sum(), 1.0)
    usual_bad, usual_good = ratio(squares.sum(axis=1), spreads.sum(axis=1), of_both)
    own_bad, own_good = ratio(squares, spreads)
    # In a cell without goods, they would have been as much heavier than usual as its bads are.
    heaviness = np.nan_to_num(ratio(own_bad, usual_bad, 1.0), nan=1.0)
    good = np.where(np.isnan(own_good), usual_good * heaviness, own_good)
    bad = _unit_of_bads(own_bad, spreads[0], expected[0], (usual_bad, usual_good), good)
    units = np.array([bad, good])
    effects = ratio((units * expected).sum(axis=0), expected.sum(axis=0), units.max(axis=0))
    return np.where(effects > 0, effects, 1.0)


def _unit_of_bads(
    own: Floats, spreads: Floats, expected: Floats, usual: tuple[float, float], good: Floats
) -> Floats:
    """A cell's few bads say little of their weights, so its own u_bad is drawn towards a guess.

    The guess is the sample's u_bad, as when all bads are kept, or a multiple of the cell's u_good,
    as when strata are sampled at rates of their own: whichever is nearer to the cells' own. The
    cell's own value has the credibility n / (n + 30), for n expected bads (Buhlmann, 1967).
    """
    multiple = ratio(spreads @ np.nan_to_num(own), spreads @ good, ratio(*usual, 1.0))
    guesses = np.full(len(own), usual[0]), multiple * good
    guess = min(guesses, key=lambda guess: float(spreads @ np.nan_to_num(own - guess) ** 2))
    trust = ratio(expected, expected + _BADS_TO_TRUST * guess, 1.0)
    return np.where(np.isnan(own), guess, trust * own + (1 - trust) * guess)


def effective_size(counts: Floats, products: Floats) -> tuple[float, float]:
    """How many observations a sample's shares by bin are worth, and how unevenly they vary.

    `counts` is the weight in each bin. For independent rows `products` is each bin's sum of
    squared weights; for groups it is the matrix of sums of products of the groups' weights by bin.
    A chi-square statistic of the shares, on the effective size, is about `dispersion` times a
    chi-square with its degrees of freedom divided by `dispersion`, which is 1 for plain rows.
    This is Rao and Scott's (1981) second-order correction: with V the covariance of the shares
    over their multinomial one, and k degrees of freedom, the size is k / trace(V) and the
    dispersion is k trace(V^2) / trace(V)^2.
    """
    held = counts > 0
    products = (np.diag(products) if products.ndim == 1 else products)[np.ix_(held, held)]
    total = counts.sum()
    shares, freedom = counts[held] / total, int(held.sum()) - 1
    centring = (np.eye(freedom + 1) - shares[:, None]) / np.sqrt(shares)[:, None]
    covariance = centring @ (products / total**2) @ centring.T
    kish, trace = float(total**2 / products.sum()), float(np.trace(covariance))
    if not freedom or trace * kish < 1e-9:
        return kish, 1.0
    return freedom / trace, max(freedom * float((covariance**2).sum()) / trace**2, 1.0)


def ratio(above: Any, below: Any, otherwise: Any = np.nan) -> Floats:
    """The quotient where `below` is positive."""
    return np.where(below > 0, above / np.where(below > 0, below, 1), otherwise)


@dataclass(frozen=True)
class GroupSums:
    """Sums with a column for each group. They add up, also where a group spans partitions."""

    ids: Ids
    sums: Floats

    @classmethod
    def of(cls, ids: Ids, terms: Any) -> "GroupSums":
        codes, distinct = pd.factorize(ids)
        sums = [np.bincount(codes, term, len(distinct)) for term in terms]
        return cls(distinct, np.array(sums, dtype=np.float64))

    def __add__(self, other: "GroupSums") -> "GroupSums":
        return self.of(np.append(self.ids, other.ids), np.hstack([self.sums, other.sums]))


def rows_by_cell(cells: Ints, n_cells: int) -> Sequence[Ints]:
    ends = np.bincount(cells, minlength=n_cells).cumsum()
    return np.split(np.argsort(cells, kind="stable"), ends[:-1])[:n_cells]


def group_sums_by_cell(
    ids: Ids, cells: Ints, keys: Sequence[Hashable], terms: Floats
) -> dict[Any, GroupSums]:
    rows = rows_by_cell(cells, len(keys))
    return {key: GroupSums.of(ids[at], terms[:, at]) for key, at in zip(keys, rows, strict=True)}


def by_cell_and_group(cells: Sequence[GroupSums], line: int = 0) -> sparse.csr_array:
    """One line of the sums as a matrix, with a row for each cell and a column for each group."""
    columns, distinct = pd.factorize(np.concatenate([cell.ids for cell in cells]))
    rows = np.repeat(np.arange(len(cells)), [len(cell.ids) for cell in cells])
    values = np.concatenate([cell.sums[line] for cell in cells])
    return sparse.csr_array((values, (rows, columns)), shape=(len(cells), len(distinct)))


def residual_terms(is_bad: Bools, pds: Floats, weights: Floats) -> Floats:
    """What to sum by group for `squares_of_groups`: w r, w r^2 and the weight of the defaults."""
    residuals = is_bad - pds
    return np.array([weights * residuals, weights * residuals**2, weights * is_bad])


def squares_of_groups(groups: GroupSums) -> Floats:
    """The SPREAD and SQUARE lines of `rate_sums` for a cell whose units are groups."""
    residuals, spreads, defaults = groups.sums
    sides = defaults > 0, defaults == 0
    return np.array([values @ side for values in (spreads, residuals**2) for side in sides])
