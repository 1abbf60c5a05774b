"""The commands' files: reading their inputs for a card, and guarding their outputs."""

import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import fields
from pathlib import Path
from typing import Any

import pandas as pd

from skscore._core.findings import Remarks, listening, pass_on
from skscore._core.frames.columns import ValueType
from skscore._core.messages import import_extra
from skscore._core.saving import atomic_path
from skscore.binning.surprises import Surprises
from skscore.card import Scorecard
from skscore.card.record import CardRecord
from skscore.card.scoring import Placed
from skscore.cli.flags import ReadingFlags
from skscore.cli.terminal import stage
from skscore.io.options import Options
from skscore.io.reading import read_source
from skscore.io.source import Source
from skscore.io.spelling import match_columns


def reading_options(flags: ReadingFlags) -> Options:
    given = {flag.name: getattr(flags, flag.name) for flag in fields(ReadingFlags)}
    if flags.names and len(flags.names) == 1:
        given["names"] = [name.strip() for name in flags.names[0].split(",")]
    return Options(**given)


def named_columns(given: Iterable[str] | None, names: Iterable[str]) -> list[str]:
    """The file's spelling of each column that a flag names, singly or separated by commas."""
    known = list(names)
    wanted = [
        name for text in given or () for name in ([text] if text in known else text.split(","))
    ]
    return list(match_columns(dict.fromkeys(wanted), known).values())


def card_types(card: Scorecard) -> tuple[dict[str, ValueType], dict[str, list[str]]]:
    """How to read the card's columns, and their known categories, which are never missing."""
    all_bins = [term.bins for term in card.__skscore_record__().terms]
    levels = {bins.name: list(bins.slot_of_key) for bins in all_bins if bins.value_type == "text"}
    for tree in (bins.formula.tree for bins in all_bins if bins.formula is not None):
        for node in tree.walk():
            if node.operator == "text in":
                levels.setdefault(node.operands[0].value, []).extend(node.value)
    return card.__skscore_record__().column_types, levels


def read_for_card(
    source: Source, card: Scorecard, also: Iterable[str], reading: Options, *, others: bool = False
) -> pd.DataFrame:
    """The card's columns and those in `also`, or with `others` every column."""
    types, levels = card_types(card)
    with stage("Reading") as show:
        wanted = dict.fromkeys(also) | types
        return read_source(
            source, wanted, reading, levels=levels, others=others, show_progress=show
        )


def placed_with_remarks(card: CardRecord, chunk: pd.DataFrame) -> tuple[Placed, Remarks]:
    """The remarks of a file's chunks add up."""
    with listening(remarks := Remarks(in_parts=True)):
        return Placed.of(card, chunk), remarks


def report_surprises(remarks: Remarks, left_out: str = "") -> None:
    """What the card met in a file that training did not, but for one kind of finding."""
    for counts in remarks.counts.values():
        if isinstance(counts, Surprises):
            pass_on(finding for finding in counts.findings_of_a_file() if finding.kind != left_out)


def check_outputs(outputs: Iterable[Path | None], inputs: Iterable[Path | None]) -> None:
    """Refuse, before any work, an output that cannot be written or that would replace an input."""
    taken = [path for path in inputs if path is not None]
    for output in filter(None, outputs):
        if not output.resolve().parent.is_dir():
            raise ValueError(f"Cannot write {str(output)!r}: its folder does not exist.")
        if output.is_dir():
            raise ValueError(f"Cannot write {str(output)!r}: it is a folder that exists already.")
        if not os.access(output.resolve().parent, os.W_OK):
            raise ValueError(f"Cannot write {str(output)!r}: you may not write in its folder.")
        for path in taken:
            same = output.exists() and path.exists() and output.samefile(path)
            if same or output.resolve().is_relative_to(path.resolve()):
                raise ValueError(
                    f"Writing {str(output)!r} would change {str(path)!r}. Choose another name."
                )
        taken.append(output)


def write_report(
    model: Any, X: Any, y: Any, path: Path, *, workbook: Path | None, **options: Any
) -> pd.DataFrame:
    """As `skscore.write_report`, but it returns the report's findings."""
    from skscore.report._write_report import summarise
    from skscore.report.page import write_summary

    summary = summarise(model, X, y, **options)
    write_summary(summary, path, workbook)
    return summary.findings()


def check_report(report: Path | None, workbook: Path | None, segment_features: Any) -> None:
    """Refuse, before any work, flags of the report that cannot be met."""
    for flag, given in (("--workbook", workbook), ("--segment-features", segment_features)):
        if given and report is None:
            raise ValueError(f"{flag} belongs to the report. Pass --report FILE too.")
    if workbook:
        from skscore.report.page import check_workbook

        check_workbook(workbook)
        import_extra("openpyxl", "files", "Writing Excel files")


@contextmanager
def all_or_none(*outputs: Path | None) -> Iterator[dict[Path, Path]]:
    """Yield a temporary path for each output. They take their places only if the block succeeds."""
    with ExitStack() as stack:
        yield {path: stack.enter_context(atomic_path(path)) for path in outputs if path}
