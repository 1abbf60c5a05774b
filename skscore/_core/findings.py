"""Findings: what deserves a look, as records that become warnings only at the library's edge.

Code that notices something calls `note`. The finding goes to the innermost listener, and with no
listener it is raised as a warning. Listeners live in a context variable, so unlike warning
filters they belong to one thread and cannot leak into the process.

A finding that counts rows goes through `note_counts`. Where the rows come in partitions, the counts
are added up in `Remarks` and judged once, so the finding is the same as in memory.
"""

import inspect
import warnings
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from functools import wraps
from typing import Any, Protocol, Self, TypeVar, cast

from sklearn.exceptions import ConvergenceWarning, DataConversionWarning

from skscore._core.finding_kinds import KINDS, WARNING
from skscore._core.messages import ScorecardWarning

Method = TypeVar("Method", bound=Callable[..., Any])

_LIBRARIES = ("skscore", "sklearn", "joblib", "contextlib")
# scikit-learn has warnings of its own for these kinds, and its users filter by them.
_CATEGORIES = {"not_converged": ConvergenceWarning, "column_vector": DataConversionWarning}


@dataclass(frozen=True)
class Finding:
    """Something in the data or the model that deserves a look.

    Estimators keep those of their fit in `findings_`, and results theirs in `findings`. Each was
    also raised as a warning.

    Attributes
    ----------
    kind : str
        A short, stable name, such as "wrong_sign". The manual's page on findings lists them.
    text : str
        What was found, and the remedy.
    columns : tuple of str
        The columns that it is about, if any.

    Examples
    --------
    >>> from skscore import Finding
    >>> print(Finding("wrong_sign", "The coefficient of 'age' has the wrong sign.", ("age",)))
    The coefficient of 'age' has the wrong sign.
    """

    kind: str
    text: str
    columns: tuple[str, ...] = ()

    @property
    def severity(self) -> str:
        """How serious its kind is: "failure", "warning" or "note"."""
        return KINDS[self.kind].severity if self.kind in KINDS else WARNING

    def __str__(self) -> str:
        return self.text


class Counts(Protocol):
    """What some rows showed. The counts of partitions add up, and are then judged as a whole."""

    def __add__(self, other: Self) -> Self: ...

    def findings(self) -> Iterable[Finding]: ...


@dataclass(frozen=True)
class RowCount:
    """How many rows have some fault. `predicate` ends the sentence "3 of 20 row(s) ..."."""

    kind: str
    n_found: int
    n_rows: int
    predicate: str

    def __add__(self, other: "RowCount") -> "RowCount":
        n_found, n_rows = self.n_found + other.n_found, self.n_rows + other.n_rows
        return replace(self, n_found=n_found, n_rows=n_rows)

    def findings(self) -> list[Finding]:
        text = f"{self.n_found:,} of {self.n_rows:,} row(s) {self.predicate}"
        return [Finding(self.kind, text)] if self.n_found else []


@dataclass
class Remarks:
    """A listener for the work on one partition. It is sent to the client, where all add up.

    If the rows are `in_parts`, counts are kept by topic and not yet judged.
    """

    in_parts: bool = False
    found: list[Finding] = field(default_factory=list)
    counts: dict[Hashable, Any] = field(default_factory=dict)

    def __call__(self, finding: Finding) -> None:
        if finding not in self.found:
            self.found.append(finding)

    def __add__(self, other: "Remarks") -> "Remarks":
        # A finding without counts is the same in each partition, so the first stands for all.
        topics = {(finding.kind, finding.columns) for finding in self.found}
        new = [finding for finding in other.found if (finding.kind, finding.columns) not in topics]
        counts = dict(self.counts)
        for topic, more in other.counts.items():
            counts[topic] = counts[topic] + more if topic in counts else more
        return Remarks(self.in_parts, self.found + new, counts)

    def findings(self) -> list[Finding]:
        counted = [finding for counts in self.counts.values() for finding in counts.findings()]
        return self.found + counted


def _raise_as_warning(finding: Finding) -> None:
    """Warn, pointing at the user's own line."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in _LIBRARIES:
        frame, level = frame.f_back, level + 1
    warnings.warn(finding.text, _CATEGORIES.get(finding.kind, ScorecardWarning), stacklevel=level)


_listener: ContextVar[Callable[[Finding], None]] = ContextVar("listener", default=_raise_as_warning)


def note(kind: str, text: str, columns: Iterable[str] = ()) -> None:
    """Report a finding, whose kind must be in the register."""
    assert kind in KINDS, f"Add {kind!r} to finding_kinds.py."
    _listener.get()(Finding(kind, text, tuple(columns)))


def rows_are_in_parts() -> bool:
    """Whether this is one partition of many, whose counts are needed even if it shows nothing."""
    listener = _listener.get()
    return isinstance(listener, Remarks) and listener.in_parts


def note_counts(topic: Hashable, counts: Counts) -> None:
    """Report what the counts show, or keep them until those of the other partitions are known."""
    listener = _listener.get()
    if isinstance(listener, Remarks) and listener.in_parts:
        # One model may go over a partition twice, for its PDs and for its scores.
        listener.counts.setdefault(topic, counts)
    else:
        pass_on(counts.findings())


def pass_on(findings: Iterable[Finding]) -> None:
    """Report findings that were collected earlier, or in another process."""
    for finding in findings:
        _listener.get()(finding)


@contextmanager
def listening(listener: Callable[[Finding], None]) -> Iterator[None]:
    """Within the block, findings go to `listener` and no further."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def collecting() -> Iterator[list[Finding]]:
    """Yield a list that gathers the block's distinct findings. They go no further."""
    found: list[Finding] = []
    with listening(lambda finding: None if finding in found else found.append(finding)):
        yield found


@contextmanager
def reporting() -> Iterator[list[Finding]]:
    """Like `collecting`, but each finding is passed on, once, when the block ends."""
    found: list[Finding] = []
    try:
        with collecting() as found:
            yield found
    finally:
        pass_on(found)


def keeps_findings(fit: Method) -> Method:
    """Make a method that fits keep its findings in the estimator's `findings_`."""

    @wraps(fit)
    def fit_and_keep(self: Any, *args: Any, **kwargs: Any) -> Any:
        with reporting() as found:
            result = fit(self, *args, **kwargs)
            self.findings_ = found
        return result

    return cast(Method, fit_and_keep)


def returns_findings(function: Method) -> Method:
    """Make a function keep its findings in the field `findings` of its result."""

    @wraps(function)
    def call_and_keep(*args: Any, **kwargs: Any) -> Any:
        with reporting() as found:
            return replace(function(*args, **kwargs), findings=found)

    return cast(Method, call_and_keep)
