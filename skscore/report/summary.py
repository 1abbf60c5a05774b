"""What a report says, computed once. The page and the workbook only lay it out."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import pandas as pd

from skscore._core.display import SMALLEST_P_VALUE
from skscore._core.finding_kinds import SEVERITIES
from skscore._core.findings import Finding
from skscore.evaluation.verdicts import GINI, MISS, P_FAILURE, P_WARNING, PSI, Verdict

RULE = (
    f"A failure is beyond chance (p < {P_FAILURE:g}), on rows that the model did not see, and "
    f"large: the PDs miss {MISS.failure:.0%} of the bads that they expect, the Gini is short by "
    f"{GINI.failure:g}, or the score's PSI is {PSI.failure:g}. A warning needs p < {P_WARNING:g} "
    f"and {MISS.warning:.0%}, {GINI.warning:g} or {PSI.warning:g}. Each kind is sorted by size."
)

_ABBREVIATIONS = ("PD", "WOE", "IV", "PSI", "KS", "AUROC", "VIF", "CI", "RMSE")
_SPELLINGS = {word.lower(): word for word in (*_ABBREVIATIONS, "Gini")} | {"ar": "Gini"}
_HEADINGS = {
    "z": "z",
    "p_value": "p-value",
    "n_bins": "Bins",
    "cutoff": "Cut-off",
    "accuracy_ratio": "Gini",
    "hosmer_lemeshow": "Hosmer-Lemeshow p",
    "level_p_value": "Level p",
    "screen_p_value": "Screen p",
    "held_out_p_value": "Held-out p",
    "std_error": "Standard error",
}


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
    """A line of the findings. It links to `anchor`, or else to its section.

    Within a severity, the greater `cost` comes first, and then the smaller p-value.
    """

    severity: str
    text: str
    p_value: float = 0.0
    anchor: str | None = None
    cost: float = 0.0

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
class Fact:
    """A line of the first page, which says what the report is about."""

    label: str
    text: str


@dataclass(frozen=True)
class Summary:
    """A whole report. `rule` says how its findings were ranked."""

    title: str
    subtitle: str
    figures: Sequence[Figure]
    sections: Sequence[Section]
    rule: str = RULE
    facts: Sequence[Fact] = ()

    def findings(self) -> pd.DataFrame:
        """Worst first: `verdict`, `finding`, its `section`, and the `anchor` of its evidence."""
        found = [(c, section) for section in self.sections for c in section.concerns]
        found.sort(key=lambda pair: _worst_first(pair[0]))
        rows = [(c.severity, c.text, s.title, c.anchor or s.anchor) for c, s in found]
        table = pd.DataFrame(rows, columns=["verdict", "finding", "section", "anchor"])
        return table.drop_duplicates("finding")

    def tables(self) -> Iterator[Table]:
        for section in self.sections:
            yield from _tables_in(section.blocks)


def heading_of(name: Any) -> str:
    """A column's name as people read it: "mean_pd" is "Mean PD"."""
    if name in _HEADINGS:
        return _HEADINGS[name]
    words = " ".join(_SPELLINGS.get(word, word) for word in str(name).split("_"))
    return words[:1].upper() + words[1:]


def _worst_first(concern: Concern) -> tuple[int, float, float]:
    return SEVERITIES.index(concern.severity), -concern.cost, concern.p_value


def concerns_of(verdict: Verdict, text: str, anchor: str | None = None) -> list[Concern]:
    """The sentence with its p-value as a line of the findings, or no line if the test passed."""
    if not verdict.severity:
        return []
    if pd.isna(verdict.p_value):
        return [Concern(verdict.severity, f"{text}.", anchor=anchor, cost=verdict.cost)]
    if verdict.p_value < SMALLEST_P_VALUE:
        text += f" (p < {SMALLEST_P_VALUE:g})."
    else:
        text += f" (p = {verdict.p_value:.2g})."
    return [Concern(verdict.severity, text, verdict.p_value, anchor, verdict.cost)]


def with_verdicts(frame: pd.DataFrame, verdicts: Sequence[Verdict]) -> pd.DataFrame:
    """The frame, with the column `verdict` if any row has one."""
    severities = [verdict.severity for verdict in verdicts]
    return frame.assign(verdict=severities) if any(severities) else frame


def by_sample(name: str, table: pd.DataFrame) -> pd.DataFrame:
    """The table with a first column for the sample's name, so that several can share a sheet."""
    label = "sample_name" if "sample" in table else "sample"
    return table.assign(**{label: name})[[label, *table.columns]]


def _tables_in(blocks: Sequence[Block]) -> Iterator[Table]:
    for block in blocks:
        if isinstance(block, Table):
            yield block
        elif isinstance(block, Together):
            yield from _tables_in(block.blocks)
