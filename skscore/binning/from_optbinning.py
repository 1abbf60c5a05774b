"""Read the bins of a fitted optbinning BinningProcess."""

from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from skscore._core.findings import note
from skscore._core.frames.columns import is_gap, level_key, value_type_of
from skscore._core.messages import listing
from skscore.binning.bins import MISSING, Bins, Special


def read_binning_process(process: Any) -> tuple[list[Bins], dict[str, Any]]:
    """The bins of its selected variables, and the WOEBinner parameters that fix the same bins."""
    from optbinning import BinningProcess, OptimalBinning

    if not isinstance(process, BinningProcess):
        raise TypeError(
            f"Expected a fitted optbinning.BinningProcess, not {type(process).__name__}."
        )
    selected = [str(name) for name in process.get_support(names=True)]
    if not selected:
        raise ValueError("The BinningProcess selected no variable. Relax its selection_criteria.")
    all_bins, fixed, special_codes, fixed_woe = [], {}, {}, {}
    for name in selected:
        binning = process.get_binned_variable(name)
        if type(binning) is not OptimalBinning:
            raise ValueError(f"{name!r} was not binned against a binary target.")
        named = _named_codes(binning.special_codes)
        bins = _read_variable(name, binning, named)
        all_bins.append(bins)
        settings = (process.binning_transform_params or {}).get(name, {})
        if given := _woe_by_hand(bins, settings):
            fixed_woe[name] = given
        _note_differences(bins, binning, settings, given)
        fixed[name] = list(bins.cuts) if bins.groups is None else [list(g) for g in bins.groups]
        if bins.specials:
            special_codes[name] = {special.label: list(special.codes) for special in bins.specials}
    excluded = [str(name) for name in process.variable_names if name not in selected]
    return all_bins, {
        "bins": fixed,
        "special_codes": special_codes or None,
        "exclude": excluded or None,
        "fixed_woe": fixed_woe or None,
    }


def _woe_by_hand(bins: Bins, settings: dict[str, Any]) -> dict[str, float]:
    """By bin label, the WOE that the process gives missing and special values, if it sets one."""
    if settings.get("metric") not in (None, "woe"):
        return {}
    labels = {"metric_missing": [MISSING], "metric_special": [s.label for s in bins.specials]}
    return {
        label: float(settings[key])
        for key in labels
        if isinstance(settings.get(key), Real)
        for label in labels[key]
    }


def _note_differences(
    bins: Bins, binning: Any, settings: dict[str, Any], by_hand: dict[str, float]
) -> None:
    lost = []
    if settings.get("metric") not in (None, "woe"):
        lost.append(f"its output is WOE, not the {settings['metric']!r} that the process asks for")
    if not bins.is_numeric and binning.cat_unknown is not None:
        lost.append(
            f"unseen categories count as missing, and do not get cat_unknown="
            f"{binning.cat_unknown!r}"
        )
    one_class = [
        label
        for label, good, bad in zip(bins.labels, bins.good, bins.bad, strict=True)
        if bool(good) != bool(bad) and label not in by_hand
    ]
    if one_class:
        lost.append(
            f"the bin {listing(one_class)} lacks a class, and gets a WOE of the right sign where "
            f"optbinning gives 0 (fixed_woe sets another)"
        )
    if lost:
        text = f"{bins.name!r} differs from optbinning's transform: {'; '.join(lost)}."
        note("not_carried_over", text, [bins.name])


def _named_codes(codes: Any) -> dict[str, list[Any]]:
    """optbinning always has a special bin, and puts a plain list of codes in that one."""
    if isinstance(codes, dict):
        return {str(label): np.atleast_1d(group).tolist() for label, group in codes.items()}
    return {"Special": [] if codes is None else list(codes)}


def _flag_key(code: float) -> str:
    return str(bool(code)) if code in (0, 1) else level_key(code)


def _read_variable(name: str, binning: Any, named: dict[str, list[Any]]) -> Bins:
    table = binning.binning_table
    counts = np.array([table.n_nonevent, table.n_event], dtype=np.float64)
    numeric = binning.dtype == "numerical"
    codes = {
        label: tuple(
            float(code) if numeric else level_key(code)
            for code in group
            if not numeric or value_type_of(code) == "number"
        )
        for label, group in named.items()
    }
    specials = tuple(Special(label, group) for label, group in codes.items() if group)
    if numeric and isinstance(table.min_x, bool | np.bool_):
        # optbinning cuts booleans as the numbers 0 and 1; here they are two categories.
        if len(binning.splits) > 1 or not all(0 < cut <= 1 for cut in binning.splits):
            raise ValueError(f"{name!r} holds booleans, so its only possible cut is from 0 to 1.")
        groups = (("False",), ("True",)) if len(binning.splits) else (("False", "True"),)
        keyed = (replace(s, codes=tuple(map(_flag_key, s.codes))) for s in specials)
        bins = Bins(name, "bool", groups=groups, ordered=False, specials=tuple(keyed))
    elif numeric:
        bins = Bins(name, cuts=tuple(map(float, binning.splits)), specials=specials)
    else:
        levels = [[level for level in group if not is_gap(level)] for group in binning.splits]
        types = {value_type_of(level) for group in levels for level in group}
        bins = Bins(
            name,
            types.pop() if len(types) == 1 else "text",
            groups=tuple(tuple(map(level_key, group)) for group in levels),
            ordered=False,
            specials=specials,
        )
    kept = [True] * bins.n_ordinary + [bool(group) for group in codes.values()] + [True]
    return bins.with_counts(*counts[:, kept])
