"""Finding the commands' columns in their inputs, and guarding their outputs."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from skscore._core.frames.columns import ValueType
from skscore.card import Scorecard
from skscore.io._read_table import read_columns
from skscore.io.options import Options
from skscore.io.spelling import match_columns
from skscore.report.page import check_workbook


def check_outputs(outputs: Iterable[Path | None], inputs: Iterable[Path | None]) -> None:
    """Refuse, before any work, an output that cannot be written or that would replace an input."""
    taken = [path for path in inputs if path is not None]
    for output in filter(None, outputs):
        if not output.resolve().parent.is_dir():
            raise ValueError(f"Cannot write {str(output)!r}: its folder does not exist.")
        for path in taken:
            same = output.exists() and path.exists() and output.samefile(path)
            if same or output.resolve().is_relative_to(path.resolve()):
                raise ValueError(
                    f"Writing {str(output)!r} would change {str(path)!r}. Choose another name."
                )
        taken.append(output)


def own_names(given: Iterable[str] | None, names: Iterable[str]) -> list[str]:
    """The file's spelling of each column that a flag names, singly or separated by commas."""
    known = list(names)
    wanted = [
        name for text in given or () for name in ([text] if text in known else text.split(","))
    ]
    return list(match_columns(dict.fromkeys(wanted), known).values())


def card_types(card: Scorecard) -> tuple[dict[str, ValueType], dict[str, list[str]]]:
    """How to read the card's columns, and their known categories, which are never gaps."""
    all_bins = [term.bins for term in card.__skscore_record__().terms]
    levels = {bins.name: list(bins.slot_of_key) for bins in all_bins if bins.value_type == "text"}
    return {bins.name: bins.value_type for bins in all_bins}, levels


def read_for_card(
    path: Path, card: Scorecard, also: Iterable[str], reading: Options, *, others: bool
) -> pd.DataFrame:
    types, levels = card_types(card)
    return read_columns(path, dict.fromkeys(also) | types, reading, levels=levels, others=others)


def check_report(report: Path | None, workbook: Path | None, segment_features: Any) -> None:
    """Before any work is done."""
    for flag, given in (("--workbook", workbook), ("--segment-features", segment_features)):
        if given and report is None:
            raise ValueError(f"{flag} belongs to the report. Pass --report FILE too.")
    check_workbook(workbook)
