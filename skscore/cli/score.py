"""skscore score."""

import shutil
import uuid
from collections.abc import Collection, Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from contextvars import copy_context
from dataclasses import dataclass, field
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import pandas as pd

from skscore._core.findings import Remarks, note
from skscore._core.frames.partitions import empty_like, partitions_of
from skscore._core.messages import listing
from skscore._core.parameters import check_number
from skscore.card import Scorecard
from skscore.card.reasons import MOST_REASONS, feature_reasons, reasons_frame
from skscore.card.record import BASE_POINTS
from skscore.cli import files, folders
from skscore.cli.flags import ScoreFlags
from skscore.cli.terminal import say, stage
from skscore.io.conversion import Converter
from skscore.io.options import Options
from skscore.io.reading import open_source
from skscore.io.source import Block
from skscore.io.spelling import match_columns
from skscore.io.writing import check_ending, write_chunks


def run(flags: ScoreFlags) -> None:
    file, out, reading = flags.file, flags.out, files.reading_options(flags)
    files.check_outputs([out], [flags.card, file])
    check_number("--reasons", flags.reasons, 0, MOST_REASONS, integer=True)
    results = _Results(Scorecard.load(flags.card), flags.points, flags.reasons, flags.prefix)
    if folders.check_scheduler(flags.scheduler, file):
        frame = folders.read_folder(file, reading, files.card_types(results.card)[0])
        counts = _score_folder(results, frame, out, flags.scheduler)
    else:
        counts = _score_file(results, file, out, reading)
    files.report_surprises(counts.remarks)
    if counts.n_unscored:
        note("unscored", f"{counts.n_unscored:,} row(s) have no score.")
    say(f"Scored {counts.n_rows:,} rows into {out}.")


@dataclass(frozen=True)
class Counts:
    """What the chunks so far have held."""

    n_rows: int = 0
    n_unscored: int = 0
    remarks: Remarks = field(default_factory=Remarks)

    def __add__(self, other: "Counts") -> "Counts":
        n_unscored = self.n_unscored + other.n_unscored
        return Counts(self.n_rows + other.n_rows, n_unscored, self.remarks + other.remarks)


@dataclass(frozen=True)
class _Results:
    card: Scorecard
    points: bool
    reasons: int
    prefix: str

    def of(self, typed: pd.DataFrame, names_taken: Collection[str]) -> tuple[pd.DataFrame, Counts]:
        """The columns to add, and counts to report once all chunks are done."""
        card = self.card.__skscore_record__()
        placed, remarks = files.placed_with_remarks(card, typed)
        added = [pd.DataFrame({"score": placed.scores()}, typed.index)]
        if card.has_pds:
            added[0]["pd"] = placed.pds()
        if card.grades is not None:
            added[0]["grade"] = placed.grades()
        if self.points:
            points = placed.points().add_prefix("points_")
            added.append(points.rename(columns={f"points_{BASE_POINTS}": "base_points"}))
        if self.reasons:
            added.append(reasons_frame(feature_reasons(card, "best", None), self.reasons, placed))
        counts = Counts(len(typed), int(added[0]["score"].isna().sum()), remarks)
        new = pd.concat(added, axis=1).add_prefix(self.prefix)
        taken = [name for name in new if name in names_taken]
        if taken:
            raise ValueError(
                f"The file already has {listing(taken)}. Pass --prefix new_ to keep both."
            )
        return new.astype(dict.fromkeys(new.select_dtypes(exclude="number"), "string")), counts


def _score_file(results: _Results, file: Path, out: Path, reading: Options) -> Counts:
    check_ending(out)
    types, levels = files.card_types(results.card)
    source, totals = open_source(file, reading, list(types)), Counts()
    converter = Converter(source, types, reading, levels)

    def scored(block: Block) -> dict[str, Any]:
        nonlocal totals
        added, counts = results.of(converter.convert(block, lambda share: None), block.columns)
        totals += counts
        show(block.share_done)
        return block.columns | dict(added.items())

    # After an error, the file would otherwise stay open for as long as the traceback lives.
    with stage("Scoring") as show, closing(source.blocks(None)) as blocks:
        chunks = map(scored, blocks)
        first = next(chunks)  # which settles the decimal mark
        decimal = converter.format.mark_for_output()
        with closing(_one_ahead(chain([first], chunks))) as ahead:
            write_chunks(out, ahead, separator=source.separator, decimal=decimal)
    units = converter.format.units
    if names := [name for name, own in converter.names.items() if "%" in units.get(own, ())]:
        text = f"Percentages in {listing(names)} were read as fractions: 50% is 0.5."
        note("percentages", text, names)
    return totals


def _one_ahead(items: Iterator[Any]) -> Generator[Any, None, None]:
    """The same items, none of them None, each made on a thread while the one before is in use."""
    context = copy_context()  # so that findings reach the caller's listener
    with ThreadPoolExecutor(1) as thread:
        coming = thread.submit(context.run, lambda: next(items, None))
        while (item := coming.result()) is not None:
            coming = thread.submit(context.run, lambda: next(items, None))
            yield item


def _score_folder(results: _Results, frame: Any, out: Path, scheduler: str | None) -> Counts:
    from distributed import as_completed, get_client

    if out.exists():
        raise ValueError(f"{str(out)!r} exists. The scores of a folder go into a new folder.")
    names = match_columns(dict.fromkeys(results.card.features), list(frame.columns))
    _with_results(results, names, empty_like(frame))  # any mistake shows before work starts
    temporary = out.resolve().with_name(f".{uuid.uuid4().hex[:8]}.{out.name}")
    temporary.mkdir()
    try:
        parts, totals = partitions_of(X=frame).enumerate(), Counts()
        with folders.connected(scheduler, frame), stage("Scoring") as show:
            write = partial(_write_part, results, names, temporary)
            futures = get_client().compute(parts.map(write).parts)
            for done, future in enumerate(as_completed(futures), 1):
                totals += future.result()
                show(done / len(futures))
        temporary.rename(out)
    finally:
        shutil.rmtree(temporary, ignore_errors=True)
    return totals


def _with_results(
    results: _Results, names: dict[str, str], rows: pd.DataFrame
) -> tuple[pd.DataFrame, Counts]:
    rows = rows.reset_index(drop=rows.index.names == [None])
    added, counts = results.of(
        rows[list(names.values())].set_axis(list(names), axis=1), rows.columns
    )
    return pd.concat([rows, added], axis=1), counts


def _write_part(results: _Results, names: dict[str, str], folder: Path, part: Any) -> Counts:
    number, (rows,) = part
    frame, counts = _with_results(results, names, rows)
    frame.to_parquet(folder / f"part-{number:06}.parquet", index=False)
    return counts
