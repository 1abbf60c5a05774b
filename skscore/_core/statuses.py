"""A column of loan statuses as a target of goods and bads."""

import difflib
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from skscore._core.findings import Finding, note, reporting
from skscore._core.frames.columns import is_gap, level_key
from skscore._core.frames.partitions import is_dask, partitions_of
from skscore._core.messages import flag_name, listing
from skscore._core.target import as_vector


@dataclass(frozen=True, repr=False)
class BinaryTarget:
    """The rows whose outcome is known, and that outcome. Made by `binary_target`.

    Attributes
    ----------
    keep : array of bool
        For every row, whether its status is a good or a bad one. Select rows with ``X[keep]``,
        or ``X.filter(keep)`` in polars. For a Dask column it is a Dask Series.
    y : Series or array of int
        For the kept rows, 1 if bad and 0 if good. A Series keeps its index and name.
    bad, good : list
        The statuses on each side, as the data spells them.
    left_out : pandas.Series
        The number of rows of each other status, with missing statuses under None.
    findings : list of Finding
        What deserves a look.

    Examples
    --------
    >>> from skscore import binary_target
    >>> binary_target([2, 1, 0, 1], bad=2, good=1).y
    array([1, 0, 0])
    """

    keep: Any
    y: Any
    bad: list[Any]
    good: list[Any]
    left_out: pd.Series
    findings: list[Finding]

    def __repr__(self) -> str:
        others = [f"{label!r} ({n_rows:,})" for label, n_rows in self.left_out.items()]
        sides = f"Bad: {listing(self.bad)}. Good: {listing(self.good)}."
        return f"{sides} Rows left out: {', '.join(others) or 'none'}."


def binary_target(statuses: Any, *, bad: Any = None, good: Any = None) -> BinaryTarget:
    """Turn loan statuses into a 0/1 target, and count the rows that are neither good nor bad.

    Labels match whatever their letter case and stray spaces, and 2, 2.0 and "2" are one label.

    Parameters
    ----------
    statuses : array-like
        One status a row: a list, an array, or a pandas, polars or Dask Series.
    bad, good : label or list of labels
        The statuses that are defaults, and those that are not. One of the two may be omitted
        if a single status remains for it.

    Returns
    -------
    BinaryTarget
        ``keep``, ``y`` and ``left_out``.

    Raises
    ------
    ValueError
        If a label is misspelt or on both sides, or if several statuses remain for a side.

    Examples
    --------
    >>> import pandas as pd
    >>> from skscore import binary_target
    >>> loans = pd.DataFrame({"status": ["Fully Paid", "Current", "Late", "Charged Off"]})
    >>> target = binary_target(loans["status"], bad=["Charged Off", "Late"], good="Fully Paid")
    >>> X, y = loans[target.keep], target.y
    >>> y.to_dict(), target.left_out.to_dict()
    ({0: 0, 2: 1, 3: 1}, {'Current': 1})
    """
    vector = statuses if is_dask(statuses) else as_vector(statuses, "statuses")
    is_series = is_dask(vector) or isinstance(vector, pd.Series)
    column = vector if is_series else pd.Series(vector)
    counts = count_statuses(column)
    labels = [label for label in counts if label is not None]
    with reporting() as findings:
        bads, goods = _sides(labels, _as_list(bad), _as_list(good))
    keep = column.isin([*bads, *goods])
    y = column[keep].isin(bads).astype("int64")
    others = {label: n for label, n in counts.items() if label not in [*bads, *goods]}
    left_out = pd.Series(others.values(), pd.Index(list(others), object), "int64", "rows")
    if not is_dask(column):
        keep, y = keep.to_numpy(bool), y if is_series else y.to_numpy()
    return BinaryTarget(keep, y, bads, goods, left_out, findings)


def count_statuses(column: Any) -> dict[Any, int]:
    """The rows of each status that occurs, most first. Gaps are counted under None."""
    return dict(partitions_of(X=column).reduce(_count_part).most_common())


def _count_part(pieces: tuple[pd.Series, ...]) -> Counter[Any]:
    found, counts = pieces[0].value_counts(dropna=False), Counter[Any]()
    for label, n_rows in zip(found.index.tolist(), found.tolist(), strict=True):
        if n_rows:
            counts[None if is_gap(label) else label] += n_rows
    return counts


def matching_labels(given: Any, labels: Iterable[Any]) -> list[Any]:
    """The labels that `given` spells."""
    return [label for label in labels if not _keys(label).isdisjoint(_keys(given))]


def _keys(label: Any) -> set[str]:
    spellings = {level_key(label), str(label), *([str(int(label))] if type(label) is bool else [])}
    return {" ".join(spelling.split()).casefold() for spelling in spellings}


def _as_list(given: Any) -> list[Any]:
    if given is None:
        return []
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _sides(labels: list[Any], bad: list[Any], good: list[Any]) -> tuple[list[Any], list[Any]]:
    named = {"bad": bad, "good": good}
    # Where a and A are named on different sides, each stands for itself alone.
    loose = [label for label in labels if label not in [*bad, *good]]
    sides = {}
    for side, given in named.items():
        near = [label for one in given for label in matching_labels(one, loose)]
        sides[side] = [label for label in labels if label in given or label in near]
    rest = [label for label in labels if label not in sides["bad"] + sides["good"]]
    if both := [label for label in sides["bad"] if label in sides["good"]]:
        raise ValueError(
            f"{listing(both)} cannot be both {flag_name('bad')} and {flag_name('good')}."
        )
    for side, given in named.items():
        for absent in (one for one in given if not matching_labels(one, labels)):
            message = (
                f"{flag_name(side, absent)} is not in the target, which holds {listing(labels)}."
            )
            # One sample may lack a rare status, but a label near an unnamed one is a slip.
            if (near := _nearest(absent, rest)) is not None:
                raise ValueError(f"{message} Did you mean {near!r}?")
            if not sides[side]:
                raise ValueError(message)
            note("absent_label", message)
    if not (bad and good):
        if len(rest) > 1 or not (bad or good):
            raise ValueError(
                f"The target has {len(labels):,} classes: {listing(labels, 12)}. Name the "
                f"defaults with {flag_name('bad')} and the goods with {flag_name('good')}. Each "
                f"takes several labels, and rows with any other are left out."
            )
        sides["good" if bad else "bad"] = rest
    return sides["bad"], sides["good"]


def _nearest(given: Any, labels: list[Any]) -> Any:
    by_text, text = {str(label).casefold(): label for label in labels}, str(given).casefold()
    near = difflib.get_close_matches(text, by_text, n=1, cutoff=0.75)
    near += [key for key in by_text if len(text) > 3 and key.startswith(text)]
    return by_text[near[0]] if near else None
