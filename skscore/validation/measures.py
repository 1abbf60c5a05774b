"""AUROC and KS of rows that may lie in many partitions, for the metrics and the scorers."""

from skscore._inputs.columns import Floats
from skscore._inputs.partitions import Partitions
from skscore.validation.groups import add_by_key
from skscore.validation.predictions import Scored, warn_of_unscored
from skscore.validation.tally import (
    Tally,
    area_under_roc,
    class_counts,
    ks_gaps,
    require_both_classes,
)


def discrimination(measure: str, scored: Partitions[Scored]) -> float:
    """The "ar", "auroc" or "ks" of the first model's PDs."""
    good, bad = _counts(scored)
    require_both_classes(good, bad)
    if measure == "ks":
        return float(ks_gaps(good, bad).max())
    area = area_under_roc(good, bad)
    return area if measure == "auroc" else 2 * area - 1


def _counts(scored: Partitions[Scored]) -> tuple[Floats, Floats]:
    if scored.distributed:
        found = scored.reduce(_tally, add_by_key)
        n_unscored, good, bad = found["unscored"], found["tally"].good, found["tally"].bad
    else:
        (part,) = scored.parts
        n_unscored, (good, bad) = (
            part.n_unscored,
            class_counts(part.pds[0], part.is_bad, part.weights),
        )
    warn_of_unscored(n_unscored, good.sum() + bad.sum())
    return good, bad


def _tally(part: Scored) -> dict[str, object]:
    tally = Tally.of(part.pds[0], part.is_bad, part.weights)
    return {"tally": tally.bounded(), "unscored": part.n_unscored}
