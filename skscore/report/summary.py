"""What a report says, computed once. The page and the workbook only lay it out."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import pandas as pd

from skscore._core.finding_kinds import FAILURE, NOTE, SEVERITIES, WARNING
from skscore._core.findings import Finding

_P_VALUES = {FAILURE: 0.001, WARNING: 0.01, NOTE: 0.05}
RULE = (
    "A test is a failure below p = {failure:g}, a warning below {warning:g} and a note below "
    "{note:g}. Where a table has a test in each row, their number is allowed for."
).format(**_P_VALUES)


@dataclass(frozen=True)
class Text:
    text: str
    quiet: bool = False


@dataclass(frozen=True)
class Heading:
    text: str
    anchor: str | None = None


@dataclass(frozen=True)
class Table:
    """A frame, less its index. `sheet` is its name in the workbook, if it goes there.

    A column `verdict` that holds severities marks the rows. With `sideways` the page shows the
    rows as columns, and with `grouped` it writes a value of the first column only once.
    """

    frame: pd.DataFrame
    sheet: str | None = None
    formats: Mapping[str, str] = field(default_factory=dict)
    sideways: bool = False
    grouped: bool = False
    on_page: bool = True


@dataclass(frozen=True)
class Picture:
    """`draw` takes the keyword `ax`. The size is in inches."""

    draw: Callable[..., Any]
    description: str
    width: float = 7.5
    height: float = 3.5


@dataclass(frozen=True)
class Together:
    """Blocks that are printed on one page, or with `side_by_side` in one row."""

    blocks: Sequence["Block"]
    side_by_side: bool = False


Block: TypeAlias = Text | Heading | Table | Picture | Together


@dataclass(frozen=True)
class Concern:
    """A line of the findings. It links to `anchor`, or else to its section."""

    severity: str
    text: str
    p_value: float = 0.0
    anchor: str | None = None

    @classmethod
    def of(cls, finding: Finding, anchor: str | None = None) -> "Concern":
        return cls(finding.severity, finding.text, anchor=anchor)


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]
    concerns: Sequence[Concern] = ()

    @property
    def anchor(self) -> str:
        return self.title.replace(" ", "-")


@dataclass(frozen=True)
class Figure:
    """A headline figure, as text."""

    label: str
    value: str
    detail: str


@dataclass(frozen=True)
class Summary:
    """A whole report. `rule` says how its findings were ranked."""

    title: str
    subtitle: str
    figures: Sequence[Figure]
    sections: Sequence[Section]
    rule: str = RULE

    def findings(self) -> pd.DataFrame:
        """Worst first: `verdict`, `finding`, its `section`, and the `anchor` of its evidence."""
        found = [(c, section) for section in self.sections for c in section.concerns]
        found.sort(key=lambda pair: (SEVERITIES.index(pair[0].severity), pair[0].p_value))
        rows = [(c.severity, c.text, s.title, c.anchor or s.anchor) for c, s in found]
        table = pd.DataFrame(rows, columns=["verdict", "finding", "section", "anchor"])
        return table.drop_duplicates("finding")

    def tables(self) -> Iterator[Table]:
        for section in self.sections:
            yield from _tables_in(section.blocks)


def severity_of(p_value: float) -> str:
    """By `RULE`; empty for a test that passes or is undefined."""
    return next((severity for severity, bar in _P_VALUES.items() if p_value < bar), "")


def if_significant(p_value: float, text: str, anchor: str | None = None) -> list[Concern]:
    """The concern, if the p-value is small enough to be one."""
    severity = severity_of(p_value)
    shown = f"p = {p_value:.2g}" if p_value >= 1e-300 else "p < 1e-300"
    return [Concern(severity, f"{text} ({shown}).", p_value, anchor)] if severity else []


def with_verdicts(frame: pd.DataFrame, p_values: Any) -> pd.DataFrame:
    """The frame, with the column `verdict` if any row has one."""
    verdicts = [severity_of(p_value) for p_value in p_values]
    return frame.assign(verdict=verdicts) if any(verdicts) else frame


def _tables_in(blocks: Sequence[Block]) -> Iterator[Table]:
    for block in blocks:
        if isinstance(block, Table):
            yield block
        elif isinstance(block, Together):
            yield from _tables_in(block.blocks)
