"""Is a column an identifier, a date, the weights, the target or a leak, and no predictor?

The screen, the search for segments and the commands all ask here.
"""

import re
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from skscore._core.dates import looks_like_date
from skscore._core.findings import note
from skscore._core.frames.columns import Bools, Floats, Ints, level_key, read_numbers
from skscore._core.frames.partitions import Partitions
from skscore._core.frames.table import Table
from skscore._core.messages import flag_name
from skscore._core.statistics.distribution import Distribution, band_cuts
from skscore._core.statistics.ranking import class_counts, gini
from skscore._core.statistics.rates import chi_square_p_value
from skscore._core.target import Rows
from skscore._core.weights import Weighting

_ID_WORDS = {"id", "uuid", "guid"}
_NUMBER_WORDS = {"no", "nr", "nbr", "num", "number", "key", "ref", "reference", "hash", "sequence"}
_LOAN_WORDS = {
    *("loan", "account", "acct", "contract", "facility", "application"),
    *("customer", "cust", "client", "borrower", "obligor"),
}
# With one of these, as in days_since_id, a name is about an identity card and names no row.
_QUANTITY_WORDS = {
    *("age", "days", "weeks", "months", "years", "since", "until", "of", "with", "per"),
    *("n", "count", "amount", "rate", "ratio", "score"),
}
_FEW_VALUES = 20
_MOST_CODES = 100
_MOST_COPIES = 20
_PAIRS_COMPARED = 48

FIRST_YEAR = 1900
# The years 1990 to 2039, as spreadsheets count days.
_SERIAL_DAYS, _MANY_DAYS = (32_874, 51_135), 12
_YEAR_AND_MONTH = r"(?:19|20)\d\d(?:0[1-9]|1[0-2])(?:[0-3]\d)?"
_SHORT_MONTHS = (r"(?:0[1-9]|1[0-2])-\d\d", r"\d\d[-/](?:0[1-9]|1[0-2])")

# No honest predictor ranks as well as this alone.
_LEAK_GINI = 0.9
# A column that alone ranks this much better than a whole model, and this well, is suspect too.
_GINI_MARGIN, _LEAST_GINI = 0.2, 0.5
# A cell with this many bads and next to no goods gives them away, whatever its share of the bads.
_MANY_BADS = 100
# Where a class is this rare, a stretch of values without it is no surprise.
_FEWEST_OF_A_CLASS = 15


@dataclass(frozen=True)
class Suspicion:
    """Whether a column's values name rows; and if they may be dates, one of them."""

    is_identifier: bool = False
    date: Any = None


def _words(name: str) -> list[str]:
    """The words of CustID, loanId or ID_CLIENT, in lower case."""
    return [word.casefold() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", name)]


def is_named_as_identifier(name: str) -> bool:
    """As id, CustID, ID_CLIENT, loan_id_hash and account_no are, but not id_check_score."""
    words = _words(name)
    if not words or not _QUANTITY_WORDS.isdisjoint(words):
        return False
    if words[-1] in _ID_WORDS:
        return True
    if not _ID_WORDS.isdisjoint(words):
        return set(words) <= _ID_WORDS | _LOAN_WORDS | _NUMBER_WORDS
    return len(words) > 1 and words[0] in _LOAN_WORDS and set(words[1:]) <= _NUMBER_WORDS


def may_name_loans(name: Any) -> bool:
    """Wider than `is_named_as_identifier`: whether a column's repeats are worth a look."""
    if not isinstance(name, str):
        return False
    pattern = rf"({'|'.join(_LOAN_WORDS)})({'|'.join(_NUMBER_WORDS | _ID_WORDS)}|code)*"
    return is_named_as_identifier(name) or bool(re.fullmatch(pattern, "".join(_words(name))))


@dataclass(frozen=True)
class Ties:
    """How often a column's text or whole numbers repeat. An identifier's hardly do.

    `by_chance` is how many repeats a quantity would have at the least. The counts of partitions
    add up: ties between partitions are missed, but so are those that chance would bring.
    """

    n_rows: int = 0
    n_repeats: int = 0
    by_chance: float = 0.0
    most_distinct: int = 0
    could_name_rows: bool = True
    is_text: bool = False
    # A name counts only for numbers of 0 or more, and for text without a common value.
    suits_a_name: bool = True

    @classmethod
    def of_numbers(cls, ordered: Floats, are_copies: "CopyTest") -> "Ties":
        """From sorted values."""
        if not len(ordered):
            return cls()
        some = ordered[:: 1 + len(ordered) // 64]
        if (some != np.floor(some)).any() or not np.isfinite(ordered[[0, -1]]).all():
            return cls(could_name_rows=False)
        n_rows = len(ordered)
        n_distinct = 1 + int(np.count_nonzero(ordered[1:] != ordered[:-1]))
        if are_copies(n_rows, n_distinct):
            n_rows = n_distinct
        # Draws repeat least if they are spread evenly over the w whole numbers of their range.
        # Then n of them are expected to give w (1 - exp(-n / w)) distinct values.
        width = ordered[-1] - ordered[0] + 1
        by_chance = float(n_rows + width * np.expm1(-n_rows / width))
        return cls(n_rows, n_rows - n_distinct, by_chance, n_distinct, suits_a_name=ordered[0] >= 0)

    @classmethod
    def of_text(cls, rows_by_level: Ints, are_copies: "CopyTest") -> "Ties":
        n_rows, n_distinct = int(rows_by_level.sum()), int(np.count_nonzero(rows_by_level))
        has_common_value = rows_by_level.max(initial=0) > max(_MOST_COPIES, n_rows / _MOST_CODES)
        if are_copies(n_rows, n_distinct):
            n_rows = n_distinct
        elif n_rows > n_distinct and are_copies.is_table_of_counts(n_distinct):
            n_rows = _MOST_COPIES * n_distinct  # at the least
        return cls(n_rows, n_rows - n_distinct, 0.0, n_distinct, True, True, not has_common_value)

    def __add__(self, other: "Ties") -> "Ties":
        return Ties(
            self.n_rows + other.n_rows,
            self.n_repeats + other.n_repeats,
            self.by_chance + other.by_chance,
            max(self.most_distinct, other.most_distinct),
            self.could_name_rows and other.could_name_rows,
            self.is_text or other.is_text,
            self.suits_a_name and other.suits_a_name,
        )

    def show_an_identifier(self, name: str) -> bool:
        """Text that most rows have to themselves, whole numbers that repeat far less often than
        any quantity's would, or many values under a name such as loan_id."""
        if not self.could_name_rows or self.most_distinct <= _FEW_VALUES:
            return False
        is_mostly_distinct = 2 * self.n_repeats < self.n_rows
        if self.suits_a_name and is_named_as_identifier(name):
            return is_mostly_distinct or self.most_distinct > _MOST_CODES
        if self.is_text:
            return is_mostly_distinct
        return self.by_chance >= 10 and self.n_repeats <= self.by_chance / 10


@dataclass(frozen=True)
class CopyTest:
    """Whether the rows that share a value of one column are copies of one row.

    Reject inference and oversampling repeat whole rows, and their identifiers with them. `columns`
    has the candidate predictors by name, and `name` is the one in question.
    """

    columns: Mapping[str, Any]
    weights: Floats | None
    name: str = ""

    def of(self, name: str) -> "CopyTest":
        return replace(self, name=name)

    def is_table_of_counts(self, n_distinct: int) -> bool:
        """Whether whole weights make each value stand for many rows, though it has only a few."""
        if self.weights is None or n_distinct <= _FEW_VALUES:
            return False
        return bool(self.weights.sum() > _MOST_COPIES * n_distinct and not (self.weights % 1).any())

    def __call__(self, n_rows: int, n_distinct: int) -> bool:
        if not max(_FEW_VALUES, n_rows / _MOST_COPIES) < n_distinct < n_rows:
            return False
        if self.is_table_of_counts(n_distinct):
            return False
        # Among the rows of a few values, pair each row with the first that has its value.
        own = _as_array(self.columns[self.name])
        rows = np.flatnonzero(own.isin(own[:: 1 + len(own) // (8 * _PAIRS_COMPARED)].dropna()))
        codes, _ = own.take(rows).factorize()
        firsts = rows[np.unique(codes, return_index=True)[1]]
        later = np.flatnonzero(rows != firsts[codes])
        later = later[:: 1 + len(later) // _PAIRS_COMPARED]
        if not len(later):
            return False
        others = [column for name, column in self.columns.items() if name != self.name]
        agreeing = []
        for column in others:
            if _same(column, rows[later], firsts[codes[later]]).mean() >= 0.9:
                agreeing.append(column)
            elif self.weights is None or not multiple_of_weights(column, self.weights):
                return False
        # Agreement means nothing unless rows with different values do differ somewhere.
        differ = [~_same(column, firsts[1:], firsts[:-1]) for column in agreeing]
        return bool(differ and len(firsts) > 1 and np.any(differ, axis=0).mean() > 0.25)


def _as_array(column: Any) -> Any:
    """A pandas array, which has the methods of a Series without their overhead."""
    return column.array if isinstance(column, pd.Series) else pd.arrays.NumpyExtensionArray(column)


def _same(column: Any, rows: Ints, other_rows: Ints) -> Bools:
    codes, _ = _as_array(column).take(np.append(rows, other_rows)).factorize()
    return np.asarray(codes[: len(rows)] == codes[len(rows) :])


def weight_columns(rows: Partitions[Rows], names: Sequence[str], weighting: Weighting) -> set[str]:
    """The columns that hold the rows' weights, which often follow the outcome."""
    if weighting.is_uniform:
        return set()
    found = rows.reduce(partial(_multiples_of_the_weights, names), _common_multiples)
    return set(found or ())


def note_weight_columns(rows: Partitions[Rows], names: Sequence[str], weighting: Weighting) -> None:
    for name in sorted(weight_columns(rows, names, weighting)):
        note(
            "weight_column",
            f"Column {name!r} holds the weights, and is binned as a predictor too. Weights often "
            f"follow the outcome. To leave it out, pass {flag_name('sample_weight', name)}.",
            [name],
        )


def multiple_of_weights(values: Any, weights: Floats) -> float | None:
    """The one factor from the weights to these values, if there is one."""
    if values.dtype.kind not in "iuf" or not weights.any():
        return None
    heaviest = int(weights.argmax())
    array = _as_array(values)
    if pd.isna(array[heaviest]) or not array[heaviest] > 0:
        return None
    factor = float(array[heaviest] / weights[heaviest])
    for rows in (slice(0, None, 1 + len(weights) // 100), slice(None)):  # a glance clears most
        numbers = read_numbers(pd.Series(array[rows], copy=False), "")
        if not (np.abs(numbers - factor * weights[rows]) <= 1e-6 * np.abs(numbers)).all():
            return None
    return factor


def _multiples_of_the_weights(names: Sequence[str], rows: Rows) -> dict[str, float] | None:
    """None for a partition that has no weight, and so says nothing."""
    if rows.weights is None or not rows.weights.any():
        return None
    table = Table(rows.X)
    names = [name for name in names if name in table.names]  # a frozen binner may have others
    factors = {name: multiple_of_weights(table.raw(name), rows.weights) for name in names}
    return {name: factor for name, factor in factors.items() if factor is not None}


def _common_multiples(
    left: dict[str, float] | None, right: dict[str, float] | None
) -> dict[str, float] | None:
    if left is None or right is None:
        return right if left is None else left
    return {name: f for name, f in left.items() if np.isclose(f, right.get(name, 0), 1e-6, 0)}


def holds_dates(column: pd.Series) -> bool:
    """Whether a column is typed as dates or durations, or is text that is mostly dates."""
    if column.dtype.kind != "O":
        return column.dtype.kind in "mM"
    return are_dates([str(value) for value in column.dropna().head(1000)])


def are_dates(texts: Sequence[str]) -> bool:
    return 2 * sum(map(looks_like_date, texts)) > len(texts)


def may_hold_dates(column: pd.Series) -> bool:
    """Whether every value is like 2021, 202106, 20210615, 06-21 or a spreadsheet's day number."""
    if column.dtype.kind not in "iuf":
        return texts_may_be_dates([str(value) for value in column.dropna().unique()[:1000]])
    return numbers_may_be_dates(read_numbers(column, ""))


def texts_may_be_dates(distinct: Sequence[str]) -> bool:
    forms = _SHORT_MONTHS if len(distinct) > 5 else ()
    return any(all(re.fullmatch(form, text) for text in distinct) for form in forms)


def numbers_may_be_dates(values: Floats) -> bool:
    low, high = np.fmin.reduce(values, initial=np.inf), np.fmax.reduce(values, initial=-np.inf)
    are_days = _SERIAL_DAYS[0] <= low and high <= _SERIAL_DAYS[1]
    are_years = low >= FIRST_YEAR and high <= 2100
    if not low < high or not (are_days or are_years or (low > 190_000 and high < 21_000_000)):
        return False
    numbers = pd.unique(values[~np.isnan(values)])
    if are_days:  # round amounts may lie in the same range by chance, but days are seldom round
        return len(numbers) > _MANY_DAYS and bool((numbers % 10 != 0).mean() > 0.5)
    if are_years:
        return bool((numbers % 1 == 0).all() and (numbers % 10 != 0).any())
    return all(re.fullmatch(_YEAR_AND_MONTH, level_key(number)) for number in numbers)


def note_dates(name: str, example: Any) -> None:
    flag = flag_name("exclude")
    remedy = f"exclude=[{name!r}]" if flag == "exclude" else f"{flag} {shlex.quote(name)}"
    note(
        "dates",
        f"Column {name!r} may hold dates, such as {level_key(example)}, but is binned like any "
        f"other. Young loans have not had time to default, and future applicants would all get "
        f"their points. If it holds dates, pass {remedy}.",
        [name],
    )


def has_telling_cells(good: Floats, bad: Floats, n_good: float, n_bad: float) -> bool:
    """Whether some values all but announce a default, as an amount recovered does.

    The arrays have the weights by cell, which are worth `n_good` and `n_bad` independent rows.
    """
    good_shares, bad_shares = good / good.sum(), bad / bad.sum()
    telling = bad_shares > 200 * good_shares
    share = bad_shares[telling].sum()
    if share >= 0.25 and share * min(n_good, n_bad) >= _FEWEST_OF_A_CLASS:
        return True
    # With rare defaults an honest flag can have 200 times the odds, but it still has goods.
    is_pure = good_shares * n_good <= bad_shares * n_bad / 200
    share = bad_shares[telling & is_pure].sum()
    return bool(share * n_bad >= _MANY_BADS and share * n_good >= _FEWEST_OF_A_CLASS)


def ranks_like_a_leak(column_gini: float, model_gini: float = 1.0) -> bool:
    return column_gini >= min(_LEAK_GINI, max(model_gini + _GINI_MARGIN, _LEAST_GINI))


def holds_target(values: np.ndarray, is_bad: Bools) -> bool:
    """Whether the column is the target itself: one value for all goods, another for all bads."""
    if min(is_bad.sum(), (~is_bad).sum()) < _FEWEST_OF_A_CLASS:
        return False
    good, bad = values[is_bad.argmin()], values[is_bad.argmax()]
    return bool(good != bad) and all(
        np.array_equal(values[:n], np.where(is_bad[:n], bad, good)) for n in (100, len(values))
    )


def gives_outcome_away(
    values: np.ndarray, is_bad: Bools, pds: Floats | None = None, *, allows_tails: bool = False
) -> bool:
    """Whether a column is the target or a leak of it. Integers are codes of categories.

    With the `pds` of a model that does not read the column, weaker leaks show too. With
    `allows_tails`, a stretch of nothing but bads counts only if nearly all goods share one value,
    as they do in a column that is filled in after a default. Weights play no part, as they do not
    change what a value says of its own row.
    """
    n_bad = int(is_bad.sum())
    n_good = len(is_bad) - n_bad
    if min(n_bad, n_good) < _FEWEST_OF_A_CLASS:
        return False
    good, bad = _classes_by_cell(values, is_bad)
    could_tell = not allows_tails or good.max() >= 0.9 * n_good
    if could_tell and has_telling_cells(good, bad, n_good, n_bad):
        return True
    # Cells in the order of their own bad rate rank a little even in noise, so ask for evidence.
    if chi_square_p_value(good + bad, bad) > 1e-6:
        return False
    order = np.argsort(bad / (good + bad))
    model_gini = 1.0 if pds is None else gini(*class_counts(pds, is_bad, None))
    if ranks_like_a_leak(gini(good[order], bad[order]), model_gini):
        return True
    # A payoff's flag or date rules a default out: all bads share one value, though the model
    # expects ten or more of them among the other rows.
    if pds is None:
        return False
    codes, _ = pd.factorize(values)
    if (codes[is_bad] != codes[is_bad][0]).any():
        return False
    return bool(pds[codes != codes[is_bad][0]].sum() * n_bad / pds.sum() >= 10)


def _classes_by_cell(values: np.ndarray, is_bad: Bools) -> Floats:
    """Goods and bads in twenty bands of numbers and the missing, or by category."""
    if values.dtype.kind == "f":
        ordered, of_bads = np.sort(values), np.sort(values[is_bad])
        numbers = Distribution(ordered[: ordered.searchsorted(np.nan)])
        edges = np.append(band_cuts(numbers, 20), np.nan)  # NaN sorts last
        rows, bad = (
            np.diff(v.searchsorted(edges), prepend=0, append=len(v)) for v in (ordered, of_bads)
        )
    else:
        rows = np.bincount(values)
        bad = np.bincount(values[is_bad], minlength=len(rows))
        # Rare categories are pooled, as each alone would hold one class by chance.
        is_rare = rows < min(len(values) / 100, _MANY_BADS)
        rows, bad = (np.append(n[~is_rare], n[is_rare].sum()) for n in (rows, bad))
    return np.array([rows - bad, bad], dtype=np.float64)[:, rows > 0]
