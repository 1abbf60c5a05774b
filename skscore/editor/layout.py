"""One feature's bins as a binner's parameters, and the edits that give new ones."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from numbers import Integral
from typing import Any

from skscore._core.frames.columns import is_gap, level_key, value_type_of
from skscore._core.messages import listing, suggestion
from skscore._core.parameters import check_number
from skscore.binning.bins import MISSING, Bins, Special
from skscore.binning.plain_labels import plain_labels
from skscore.binning.rules import is_list

_POOLING_RULES = ("nearest", "riskiest")


@dataclass(frozen=True)
class Layout:
    """A feature's entries in `bins`, `pool` and `fixed_woe`. Without `bins` they are searched."""

    bins: list[Any] | None = None
    pool: dict[Any, Any] = field(default_factory=dict)
    fixed_woe: Mapping[str, float] = field(default_factory=dict)


def pinned(bins: Bins, asked: Layout) -> Layout:
    """The layout that gives these bins on any rows: a rule such as "nearest" becomes a value."""
    if not bins.n_ordinary:
        return asked
    targets = {_first_code_of(bins, code): target for code, target in asked.pool.items()}
    pool = {}
    for code, slot in codes_of(bins).items():
        if slot < bins.n_ordinary:
            target = targets.get(code)
            pool[code] = target if _slot_of(bins, target) == slot else value_in(bins, slot)
        elif code != _first_code_in(bins, slot):
            pool[code] = _first_code_in(bins, slot)
    return Layout(_cuts_or_groups(bins), pool, asked.fixed_woe)


def codes_of(bins: Bins) -> dict[Any, int]:
    """The slot of each group of codes, under its first code, and of missing values, under None."""
    slots = {values_of(bins, special)[0]: slot for slot, special in bins.coded if special.codes}
    return slots | {None: bins.slot_of_gaps}


def _first_code_in(bins: Bins, slot: int) -> Any:
    """The code that a special bin is named after, which the others in it have as their target."""
    return next(code for code, own in codes_of(bins).items() if own == slot)


def values_of(bins: Bins, special: Special) -> list[Any]:
    """A group's special codes, as values of the column's own type."""
    return [
        _int_if_whole(code) if bins.is_numeric else _typed_value(bins, code)
        for code in special.codes
    ]


def value_in(bins: Bins, slot: int) -> Any:
    """A value that an ordinary bin holds, as a target for `pool`."""
    if bins.groups is not None:
        value = _typed_value(bins, bins.groups[slot][0])
        return [value] if value in _POOLING_RULES else value
    low, high = (bins.valid_range[0], *bins.cuts, bins.valid_range[1])[slot : slot + 2]
    least = (bins.seen_range or (0.0,))[0]
    # The lower end may be infinite, or a special code.
    candidates = (low, float(math.floor(least)), least, (low + high) / 2, low + 0.5, high - 0.5)
    for value in (*filter(math.isfinite, candidates), math.nextafter(low, high)):
        if _slot_of(bins, value) == slot:
            return _int_if_whole(value)
    raise ValueError(f"No value falls in the bin {bins.labels[slot]!r} of {bins.name!r}.")


def merged(bins: Bins, layout: Layout, which: Sequence[Any]) -> Layout:
    """Join ordinary bins. Special or missing bins are pooled with the result, or each other."""
    slots = sorted({_slot_named(bins, name) for name in which})
    ordinary = [slot for slot in slots if slot < bins.n_ordinary]
    labels = listing(bins.labels[slot] for slot in slots)
    if len(slots) < 2:
        raise ValueError(f"merge needs two or more different bins of {bins.name!r}.")
    if not ordinary:
        host, *others = (code for code, slot in codes_of(bins).items() if slot in slots)
        return replace(layout, pool=layout.pool | dict.fromkeys(others, host))
    first, last = ordinary[0], ordinary[-1]
    if bins.ordered and last - first >= len(ordinary):
        raise ValueError(
            f"{labels} of {bins.name!r} are not neighbours. Merge the bins between them too."
        )
    items = _cuts_or_groups(bins)
    if bins.is_numeric:
        del items[first:last]
    else:
        items[first] = list(chain(*(items[slot] for slot in ordinary)))
        items = [group for slot, group in enumerate(items) if slot not in ordinary[1:]]
    joining = [code for code, slot in codes_of(bins).items() if slot in slots[len(ordinary) :]]
    pool = layout.pool | {code: value_in(bins, first) for code in joining}
    return replace(layout, bins=items, pool=pool)


def split(bins: Bins, layout: Layout, at: Any) -> Layout:
    """Add a cut, start a bin at an ordered category, or take categories out of their group."""
    items = _cuts_or_groups(bins)
    if bins.groups is None:
        check_number("at", at)
        if float(at) in bins.cuts:
            raise ValueError(f"{bins.name!r} already has a cut at {level_key(at)}.")
        least, greatest = bins.seen_range or (math.inf, -math.inf)
        if float(at) <= least or float(at) > greatest:
            raise ValueError(
                f"A cut at {level_key(at)} would leave a bin of {bins.name!r} empty: its values "
                f"run from {least:g} to {greatest:g}."
            )
        return replace(layout, bins=sorted([*items, float(at)]))
    keys = [_category(bins, value) for value in (at if is_list(at) else [at])]
    slots = {bins.slot_of_key[key] for key in keys}
    if len(slots) != 1 or (bins.ordered and len(keys) > 1):
        wanted = "one category" if bins.ordered else "categories of one bin"
        raise ValueError(f"To split {bins.name!r}, give {wanted}, not {at!r}.")
    (slot,) = slots
    group = bins.groups[slot]
    leaving = set(group[group.index(keys[0]) :] if bins.ordered else keys)
    if len(leaving) == len(group):
        state = "starts a bin" if bins.ordered else "is a whole bin"
        raise ValueError(f"{listing(keys)} already {state} of {bins.name!r}.")
    items[slot : slot + 1] = [
        [_typed_value(bins, key) for key in group if (key in leaving) == leaves]
        for leaves in (False, True)
    ]
    return with_bins(bins, layout, items)


def with_bins(bins: Bins, layout: Layout, given: Any) -> Layout:
    """Any cuts or groups. What is pooled stays with its bin, wherever that can be told."""
    if given is None:
        return replace(layout, bins=None)
    if not is_list(given) or isinstance(given, Mapping):
        raise ValueError(f"bins={given!r} must be a list of cuts or of groups of categories.")
    items: list[Any] = [list(item) if is_list(item) else item for item in given]
    slots = codes_of(bins)
    pool = {code: to for code, to in layout.pool.items() if slots[code] < bins.n_ordinary}
    between_codes = {code: to for code, to in layout.pool.items() if code not in pool}
    are_cuts = all(value_type_of(item) == "number" for item in items)
    if bins.groups is None and any(isinstance(item, str) for item in items):
        raise ValueError(f"{bins.name!r} holds numbers, so its cuts cannot be text: {given!r}.")
    if bins.groups is None and are_cuts:
        cuts = tuple(sorted({float(item) for item in items}))
        n_moved = sum(new != old for new, old in zip(cuts, bins.cuts, strict=False))
        if len(cuts) == len(bins.cuts) and n_moved == 1:
            # One cut was dragged, perhaps past a target, and the bins are still the same ones.
            moved = replace(bins, cuts=cuts)
            for code, target in pool.items():
                if _slot_of(moved, target) != slots[code]:
                    pool[code] = value_in(moved, slots[code])
    elif bins.groups is not None and not are_cuts:
        groups = [item if isinstance(item, list) else [item] for item in items]
        for group in filter(None, groups):
            if not any(is_gap(value) or level_key(value) in bins.slot_of_key for value in group):
                _category(bins, group[0])
        pool = {code: _target_after_regrouping(bins.groups[slots[code]], groups) for code in pool}
    if any(isinstance(item, list) and any(map(is_gap, item)) for item in items):
        pool.pop(None, None)
        between_codes.pop(None, None)
    return replace(layout, bins=items, pool=pool | between_codes)


def pooled(bins: Bins, layout: Layout, code: Any, target: Any) -> Layout:
    """Let missing values or a code share another bin, or with the target None have their own."""
    key = _first_code_of(bins, code)
    if key not in codes_of(bins) and not bins.is_numeric:
        raise ValueError(
            f"{code!r} is not a special code of {bins.name!r}. Pool None or a code of the "
            f"binner's special_codes; to move a category, use merge or set_bins."
        )
    slots = codes_of(bins)
    pool = {other: to for other, to in layout.pool.items() if other != key}
    # It leaves its bin alone: the codes that it leaves behind stay with each other.
    left = [other for other in slots if other != key and slots[other] == slots.get(key)]
    if left and slots[key] >= bins.n_ordinary:
        pool.pop(left[0], None)
        pool |= dict.fromkeys(left[1:], left[0])
    if target is not None:
        return replace(layout, pool=pool | {key: target})
    if key not in layout.pool and not left:
        shown = MISSING if key is None else code
        raise ValueError(f"{shown!r} of {bins.name!r} is not pooled. Give a target to pool it.")
    return replace(layout, pool=pool)


def regrouped(bins: Bins, category: str, slot: int | None) -> list[list[Any]]:
    """The groups, with a category moved to another bin, or with None to one of its own."""
    key = _category(bins, category)
    groups = [[k for k in group if k != key] for group in bins.groups or ()]
    if slot is None:
        groups.insert(bins.slot_of_key[key] + 1, [key])
    else:
        groups[slot].insert(0 if slot > bins.slot_of_key[key] else len(groups[slot]), key)
    if bins.ordered and list(chain(*groups)) != list(chain(*bins.groups or ())):
        raise ValueError(
            f"The categories of {bins.name!r} are in order, so only one at the end of a bin can "
            f"move, and only to the next bin."
        )
    return [[_typed_value(bins, k) for k in group] for group in groups if group]


def _cuts_or_groups(bins: Bins) -> list[Any]:
    if bins.groups is None:
        return [_int_if_whole(cut) for cut in bins.cuts]
    return [[_typed_value(bins, key) for key in group] for group in bins.groups]


def _target_after_regrouping(old: Sequence[str], groups: list[list[Any]]) -> Any:
    """A target in the new group that has most of an old one's categories."""
    known = set(old)
    shared = max(([v for v in group if level_key(v) in known] for group in groups), key=len)
    value = shared[0] if shared else old[0]
    return [value] if value in _POOLING_RULES else value


def _slot_named(bins: Bins, name: Any) -> int:
    """A bin by its position in the table, its exact or plain label, or one of its categories."""
    labels = bins.labels[: bins.n_bins]
    if isinstance(name, Integral) and not isinstance(name, bool):
        if 0 <= int(name) < len(labels):
            return int(name)
        raise ValueError(
            f"{bins.name!r} has no bin {name}: its positions run from 0 to {len(labels) - 1}."
        )
    label = MISSING if is_gap(name) else str(name)
    if label in labels:
        return labels.index(label)
    if label == MISSING and bins.missing_is_pooled:
        return bins.slot_of_gaps
    if label in bins.slot_of_key:
        return bins.slot_of_key[label]
    if label in plain_labels(bins)[: bins.n_bins]:
        return plain_labels(bins).index(label)
    raise ValueError(f"{bins.name!r} has no bin {label!r}. {suggestion(label, labels)}")


def _slot_of(bins: Bins, target: Any) -> int | None:
    """The slot of a target that is a value, as `pool` reads it: before anything is pooled."""
    if is_gap(target) or (isinstance(target, str) and target in (*_POOLING_RULES, MISSING)):
        return None
    (value,) = target if isinstance(target, list) else [target]
    if not bins.is_numeric:
        key = level_key(value)
        is_code = any(key in special.codes for special in _specials(bins))
        return None if is_code else bins.slot_of_key.get(key)
    if value_type_of(value) != "number":  # the name of a group of codes
        return None
    return replace(bins, pooled=(), gap_slot=None, specials=_specials(bins)).comparison.slot(
        float(value)
    )


def _specials(bins: Bins) -> tuple[Special, ...]:
    return tuple(special for _, special in bins.coded)


def _first_code_of(bins: Bins, code: Any) -> Any:
    """The key in `codes_of` for missing values, any code of a group, or its label."""
    if is_gap(code) or code == MISSING:
        return None
    for special in _specials(bins):
        if special.codes and level_key(code) in (special.label, *map(level_key, special.codes)):
            return values_of(bins, special)[0]
    return code


def _category(bins: Bins, value: Any) -> str:
    key = level_key(value)
    if bins.slot_of_key.get(key, bins.n_slots) >= bins.n_ordinary or any(
        key in special.codes for special in _specials(bins)
    ):
        known = chain(*bins.groups or ())
        raise ValueError(f"{bins.name!r} has no category {value!r}. {suggestion(key, known)}")
    return key


def _typed_value(bins: Bins, key: str) -> Any:
    """A category's key as a value of the column's own type."""
    if bins.value_type == "bool":
        return {"True": True, "False": False}.get(key, key)
    if bins.value_type == "number":
        for kind in (int, float):
            try:
                return kind(key) if level_key(kind(key)) == key else key
            except ValueError:
                continue
    return key


def _int_if_whole(number: float) -> float:
    return int(number) if number.is_integer() and abs(number) < 1e15 else number
