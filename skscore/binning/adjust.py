"""Changes to the special and missing bins, and to the WOE, once the ordinary bins are found."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from skscore._core.findings import note
from skscore._core.frames.columns import is_gap, level_key, value_type_of
from skscore._core.messages import flag_name, listing, suggestion
from skscore._core.parameters import check_number
from skscore._core.weights import Weighting
from skscore.binning.bins import MISSING, UNKNOWN, Bins, Special
from skscore.binning.woe import weight_of_evidence

# A bin is too small to judge if it should hold, and does hold, fewer of the rarer class than this.
_FEW_EXPECTED, _FEW_SEEN = 2, 5
_SMALL_SHARE = 0.02


def with_gap_bin(bins: Bins) -> Bins:
    """Pre-bins in which gaps have a slot of their own, apart from other values without a bin."""
    specials = (*bins.specials, Special(MISSING, ()))
    return replace(bins, specials=specials, gap_slot=bins.n_slots - 1, unknown_apart=True)


def without_empty_gap_bin(bins: Bins) -> Bins:
    """If training saw no gaps, they are unknown values like any other."""
    if bins.missing_is_pooled or bins.gap_slot is None or bins.sizes[bins.gap_slot]:
        return bins
    new_slot = [*range(bins.n_slots - 1), bins.gap_slot]
    return bins.moved(new_slot, specials=bins.specials[:-1], gap_slot=None)


def pooled(bins: Bins, targets: Sequence[tuple[str, Any]]) -> Bins:
    """Let the special or missing bins with these labels share one another's, or ordinary ones.

    Those that name each other are joined first, so that they go to an ordinary bin together.
    """
    if not targets:
        return bins
    order = {special.label: place for place, special in enumerate(bins.specials)}
    to_ordinary = []
    for label, target in targets:
        slot, other = _slot_of_label(bins, label), _special_slot(bins, target)
        if other is None:
            to_ordinary.append((label, target))
        elif other != slot:
            # The earlier slot stays, and that of the missing values is never the earlier.
            bins = _with_moves(bins, {max(slot, other): min(slot, other)})
    moves: dict[int, int] = {}
    for label, target in to_ordinary:
        slot = _slot_of_label(bins, label)
        found = _target_slot(bins, slot, target)
        if moves.setdefault(slot, found) != found:
            raise ValueError(
                f"pool[{bins.name!r}] sends {bins.labels[slot]!r} to two different bins, but "
                f"these values share one bin. Give a target to one of them."
            )
    bins = _with_moves(bins, moves)

    def place(entry: tuple[int, Special]) -> tuple[int, int]:
        """One order, however the pooling was spelt: that of the card's file."""
        slot, special = entry
        return max(slot, bins.n_ordinary - 1), order[special.label]

    return replace(bins, pooled=tuple(sorted(bins.pooled, key=place)))


def _slot_of_label(bins: Bins, label: str) -> int:
    if label == MISSING:
        return bins.slot_of_gaps
    for slot, special in bins.coded:
        if special.label == label:
            return slot
    raise ValueError(f"pool[{bins.name!r}] names {label!r}, which is not of the column's type.")


def _special_slot(bins: Bins, target: Any) -> int | None:
    """The slot of a target that stands for missing values, a special code or a group of codes."""
    if isinstance(target, list):  # which always holds an ordinary value
        return None
    if isinstance(target, Special):  # codes for all columns may not be of this one's type
        slots = {special.label: slot for slot, special in bins.coded}
        return slots.get(target.label, bins.slot_of_gaps)
    if is_gap(target) or target == MISSING:
        return bins.slot_of_gaps
    key = level_key(target)
    if key in ("nearest", "riskiest") or any(key in group for group in bins.groups or ()):
        return None
    for slot, special in bins.coded:
        if key == special.label or key in map(level_key, special.codes):
            return slot
    return None


def _with_moves(bins: Bins, moves: Mapping[int, int]) -> Bins:
    """All that is in each special or missing slot of `moves` joins the slot given for it."""
    last, n = bins.n_slots - 1, bins.n_ordinary
    staying = [slot for slot in range(last) if slot not in moves]
    places = {slot: place for place, slot in enumerate([*staying, last])}
    places |= {slot: places[target] for slot, target in moves.items()}
    joining = [(k, s) for k, s in enumerate(bins.specials, n) if k in moves and s.codes]
    layout: dict[str, Any] = {
        "specials": tuple(bins.specials[slot - n] for slot in staying[n:]),
        "pooled": tuple((places[slot], special) for slot, special in (*bins.pooled, *joining)),
    }
    if bins.slot_of_gaps in moves:
        layout["gap_slot"] = places[bins.slot_of_gaps]
    return bins.moved([places[slot] for slot in range(bins.n_slots)], **layout)


def _target_slot(bins: Bins, slot: int, target: Any) -> int:
    n, where = bins.n_ordinary, f"pool[{bins.name!r}]"
    if not n:
        raise ValueError(f"{where} needs an ordinary bin, but all values are missing or special.")
    if isinstance(target, str) and target in ("nearest", "riskiest"):
        sizes, bad = bins.sizes, np.array(bins.bad)
        rates = bad[:n] / np.where(sizes[:n] > 0, sizes[:n], np.nan)
        own = bad[slot] / sizes[slot] if sizes[slot] else bad.sum() / sizes.sum()
        distance = np.abs(rates - own) if target == "nearest" else -rates
        return int(np.nan_to_num(distance.round(12), nan=np.inf).argmin())
    (value,) = target if isinstance(target, list) and len(target) == 1 else [target]
    found = None
    if not bins.is_numeric:
        found = bins.slot_of_key.get(level_key(value))
    elif value_type_of(value) == "number" and not is_gap(value):
        found = replace(bins.comparison, outside=n).slot(float(value))
    if found is None or found >= n:
        raise ValueError(
            f"{where} has the target {target!r}, which is in no ordinary bin. Give 'nearest', "
            f"'riskiest', a value of the bin to share, a special code, or None for the missing bin."
        )
    return found


def with_final_woe(bins: Bins, shrinkage: float, weighting: Weighting) -> Bins:
    """Draw special and missing bins towards WOE 0, and size the half observation of any bin.

    Shrinking adds rows with the sample's own odds, `shrinkage` of them in the rarer class.
    """
    if not (shrinkage or weighting.is_sampling):
        return bins
    good, bad = np.array(bins.good), np.array(bins.bad)
    totals = good.sum(), bad.sum()
    share = shrinkage / min(weighting.effective_rows) * (np.arange(len(good)) >= bins.n_ordinary)
    share *= bins.sizes > 0
    observation = weighting.observation if weighting.is_sampling else 1.0
    woe = weight_of_evidence(
        good + share * totals[0], bad + share * totals[1], *totals, observation
    )
    given = tuple(
        None if new == old else new for new, old in zip(woe.tolist(), bins.woe, strict=True)
    )
    return replace(bins, given_woe=given) if any(value is not None for value in given) else bins


def note_small_extreme_bins(all_bins: Sequence[Bins], weighting: Weighting) -> None:
    """A few rows with a gap or a code must not set a feature's best or worst points unannounced."""
    # Weights far below 1 are no counts, and must not make every bin look small.
    actual = weighting.good.n_rows, weighting.bad.n_rows
    rows_of_class = np.maximum(weighting.effective_rows, actual)
    rarer = int(rows_of_class[1] <= rows_of_class[0])
    found: dict[str, list[str]] = {}
    for bins in all_bins:
        n, shares = bins.n_ordinary, bins.sizes / bins.sizes.sum()
        if not (n and shares[n:].any()):
            continue
        low, high = bins.woe[:n].min(), bins.woe[:n].max()
        for slot in range(n, bins.n_bins):
            counts = (bins.good, bins.bad)[rarer]
            seen = counts[slot] / sum(counts) * rows_of_class[rarer]
            is_small = 0 < shares[slot] < min(_SMALL_SHARE, _FEW_EXPECTED / rows_of_class[rarer])
            if is_small and seen < _FEW_SEEN and not low - 0.1 <= bins.woe[slot] <= high + 0.1:
                found.setdefault(bins.name, []).append(bins.labels[slot])
    if found:
        where = "; ".join(
            f"{listing(labels, 3)} of {name!r}" for name, labels in [*found.items()][:5]
        )
        note(
            "small_bin",
            f"Too few rows decide a feature's best or worst WOE, and so its points: {where}"
            f"{'; and more' if len(found) > 5 else ''}. Use "
            f"{flag_name('shrinkage=5 or pool, or scorecard_pipeline')}.",
            found,
        )


def with_fixed_woe(bins: Bins, given: Any) -> Bins:
    """Set the WOE of the bins that `given` names. Naming `<missing>` makes that bin, if need be."""
    if given is None:
        return bins
    where = f"fixed_woe[{bins.name!r}]"
    if not isinstance(given, Mapping):
        raise ValueError(f"{where}={given!r} must be a dict of numbers by bin label.")
    slots = {label: slot for slot, label in enumerate(bins.labels) if label != UNKNOWN}
    if bins.gap_slot is None and not bins.unknown_apart:
        slots[MISSING] = bins.n_slots - 1
    woe = list(bins.given_woe or [None] * bins.n_slots)
    for label, value in given.items():
        if label not in slots:
            raise ValueError(
                f"{where} names {label!r}, which is not a bin. {suggestion(label, slots)}"
            )
        check_number(f"{where}[{label!r}]", value)
        woe[slots[label]] = float(value)
    return replace(bins, given_woe=tuple(woe))
