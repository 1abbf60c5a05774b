"""The rows whose outcome is good or bad, as --bad and --good define it."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

from skscore._core.findings import note
from skscore._core.frames.columns import level_key
from skscore._core.statuses import binary_target, count_statuses, matching_labels


@dataclass(frozen=True)
class Outcomes:
    """`frame` has only goods and bads. `bad_label` is None where no flag names it.

    Where a side has several statuses, the target column has become 0 and 1. `left_out` has the
    number of other rows, by reason.
    """

    frame: Any
    bad_label: Any = None
    bad_statuses: tuple[Any, ...] = ()
    left_out: dict[str, int] = field(default_factory=dict)

    def describe(self, target: str, bad_label: Any) -> str:
        return f"Bad is {target} = {' or '.join(map(level_key, self.bad_statuses or [bad_label]))}."


def select_outcomes(
    frame: Any, target: str, bad: list[str] | None, good: list[str] | None
) -> Outcomes:
    counts, left_out = count_statuses(frame[target]), {}
    if n_unknown := counts.pop(None, 0):
        note(
            "rows_left_out",
            f"Left out {n_unknown:,} row(s) in which {target!r} is missing.",
            [target],
        )
        frame, left_out = frame[frame[target].notnull()], {f"{target} is missing": n_unknown}
    if not counts or (not bad and not good and len(counts) <= 2):
        return Outcomes(frame, left_out=left_out)
    found = binary_target(
        frame[target], bad=split_labels(bad, counts), good=split_labels(good, counts)
    )
    if len(found.left_out):
        shown = [f"{level_key(label)!r} ({n:,})" for label, n in found.left_out.head(12).items()]
        note(
            "rows_left_out",
            f"Left out {found.left_out.sum():,} row(s) in which {target!r} is neither good nor "
            f"bad: {', '.join(shown)}{' and more' if len(found.left_out) > len(shown) else ''}.",
            [target],
        )
        frame = frame[found.keep]
        left_out |= {f"{target} = {level_key(label)}": n for label, n in found.left_out.items()}
    if len(found.bad) == 1 and len(found.good) <= 1:
        return Outcomes(frame, found.bad[0], left_out=left_out)
    is_bad = frame[target].isin(found.bad).astype("int64")
    return Outcomes(frame.assign(**{target: is_bad}), 1, tuple(found.bad), left_out)


def split_labels(given: list[str] | None, known: Collection[Any]) -> list[str]:
    """Commas separate labels, unless they are part of one."""
    return [
        label
        for text in given or ()
        for label in ([text] if matching_labels(text, known) else text.split(","))
    ]
