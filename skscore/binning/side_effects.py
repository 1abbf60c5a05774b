"""What a setting did to a column's bins that its user is unlikely to have meant."""

from dataclasses import replace
from typing import Any

import numpy as np

from skscore._core.findings import note
from skscore._core.messages import flag_name
from skscore._core.weights import Weighting
from skscore.binning.bins import NO_RANGE, Bins
from skscore.binning.counting import Prebinned
from skscore.binning.rules import Rules
from skscore.binning.search import find_bins
from skscore.binning.woe import chi_square_per_iv, information_values, shape_of, weight_of_evidence

# By the usual rule of thumb, a predictor is of use in a scorecard from this IV on.
STRONG_IV = 0.1
# A column is as good as unsplit if its bins keep less than this share of its IV.
_SHARE_KEPT = 0.25
_MANY_OUT_OF_RANGE = 0.2
_CLEAR_OF_CHANCE = 5.0  # standard deviations

# The value that lifts each limit.
_WITHOUT: dict[str, Any] = {
    "trend": None,
    "max_bins": None,
    "min_bin_size": 0.0,
    "min_bads": None,
    "max_p_value": None,
    "min_rate_gap": None,
}
_SHAPES_WITHIN = {
    "ascending": ("ascending",),
    "descending": ("descending",),
    "monotonic": ("ascending", "descending"),
    "peak": ("ascending", "descending", "peak"),
    "valley": ("ascending", "descending", "valley"),
}


def note_lost_signal(bins: Bins, free: Prebinned, rules: Rules, weighting: Weighting) -> None:
    """Warn if a setting leaves a strong column unsplit, or nearly. `free` has its pre-bins."""
    if rules.is_fixed:
        # Bins by hand are meant, unless all rows lie on one side of their cuts.
        is_in_doubt = bins.n_ordinary > 1 and np.count_nonzero(bins.sizes[: bins.n_ordinary]) == 1
    else:
        is_in_doubt = bool(_limits_in_question(rules)) and rules.max_bins != 1
    if not is_in_doubt:
        return
    available, kept = _sure_iv(free.bins, weighting), _ordinary_iv(bins, weighting)
    if available < STRONG_IV or kept >= _SHARE_KEPT * available:
        return
    setting: str | None
    if rules.is_fixed:
        setting = f"the cuts in {flag_name('bins')}, which have all its rows on one side"
    else:
        setting = _costliest_limit(free, rules, weighting, _SHARE_KEPT * available)
    if setting is None:
        return
    note(
        "strong_column_lost",
        f"{bins.name!r} is a strong predictor, with an IV of about {available:.2f}, but its bins "
        f"keep only {kept:.2f} because of {setting}. Change that setting for this column.",
        [bins.name],
    )


def _limits_in_question(rules: Rules) -> list[str]:
    """Those that the user gave, and the defaults of `conservative` that can bar every cut."""
    strict = ("min_bin_size", "min_bads") if rules.conservative else ()
    return [parameter for parameter in _WITHOUT if parameter in (*rules.given, *strict)]


def _costliest_limit(
    free: Prebinned, rules: Rules, weighting: Weighting, enough: float
) -> str | None:
    """As text, the limit without which the search finds most IV; None if no limit is to blame."""
    if rules.trend in ("convex", "concave"):
        return flag_name("trend", rules.trend)

    def iv_without(*parameters: str) -> float:
        relaxed = replace(rules, solver="dp", **{name: _WITHOUT[name] for name in parameters})
        return _ordinary_iv(find_bins(free.bins, relaxed, weighting, free.rows)[0], weighting)

    ivs = {parameter: iv_without(parameter) for parameter in _limits_in_question(rules)}
    parameter = max(ivs, key=ivs.__getitem__)
    if ivs[parameter] < enough:
        return " and ".join(map(flag_name, ivs)) if iv_without(*ivs) >= enough else None
    value = getattr(rules, parameter)
    return f"the default {flag_name(parameter)}" if value is None else flag_name(parameter, value)


def _ordinary_iv(bins: Bins, weighting: Weighting) -> float:
    """The part of the feature's IV that lies in the differences between its ordinary bins."""
    good, bad = np.array(bins.good[: bins.n_ordinary]), np.array(bins.bad[: bins.n_ordinary])
    if not (good.any() and bad.any()):
        return 0.0
    totals = good.sum(), bad.sum()
    woe = weight_of_evidence(good, bad, *totals, weighting.mean)
    share = sum(totals) / bins.sizes.sum()
    return float(information_values(good, bad, *totals, woe).sum() * share)


def _sure_iv(prebins: Bins, weighting: Weighting) -> float:
    """The IV of the ordinary pre-bins less what chance gives; 0 if chance could give it all.

    In noise the chi-square has the mean k and the variance 2k, for k degrees of freedom.
    """
    factor, k = chi_square_per_iv(*weighting.effective_rows), prebins.n_ordinary - 1
    excess = _ordinary_iv(prebins, weighting) * factor - k
    return excess / factor if excess > _CLEAR_OF_CHANCE * np.sqrt(2 * max(k, 4)) else 0.0


def note_costly_pooling(before: Bins, after: Bins) -> None:
    """Warn if `pool` has taken most of the IV of a strong column."""
    if before.iv - after.iv >= STRONG_IV and after.iv < before.iv / 2:
        note(
            "strong_column_lost",
            f"With the bins that pool joins, the IV of {before.name!r} falls from {before.iv:.2f} "
            f"to {after.iv:.2f}, since their bad rates differ so much. Pool them with the "
            f"'nearest' bin, or leave them their own.",
            [before.name],
        )


def note_rows_out_of_range(bins: Bins, weighting: Weighting) -> None:
    """Warn if rows that `valid_range` leaves without a bin are many, or tell the outcome."""
    if not (bins.unknown_apart and bins.valid_range != NO_RANGE and bins.sizes[-1]):
        return
    share, all_rate = bins.sizes[-1] / bins.sizes.sum(), sum(bins.bad) / bins.sizes.sum()
    # Pearson's chi-square of these rows against the others, on one degree of freedom.
    gap = bins.bad[-1] / sum(bins.bad) - bins.good[-1] / sum(bins.good)
    chi_square = gap**2 * chi_square_per_iv(*weighting.effective_rows)
    if share >= _MANY_OUT_OF_RANGE or chi_square > _CLEAR_OF_CHANCE**2 * share * (1 - share):
        note(
            "strong_column_lost",
            f"{share:.1%} of the rows have a value of {bins.name!r} outside valid_range, and so "
            f"have no bin. Their bad rate is {bins.bad[-1] / bins.sizes[-1]:.1%}, against "
            f"{all_rate:.1%} in all rows. Check the range and its units, or make those values "
            f"missing, which gives them a bin.",
            [bins.name],
        )


def note_changed_order(before: Bins, after: Bins, rules: Rules) -> None:
    """Warn if bins by hand, or pooling, undo the order that was asked for or found.

    `before` has the bins without the rows that `pool` adds to them, and `after` with them.
    """
    if not (rules.pool or (rules.is_fixed and rules.trend_by_name)):
        return
    name, filled = rules.name, np.flatnonzero(before.sizes[: before.n_ordinary])
    if len(filled) < 2:
        return
    old, new = before.woe[filled], after.woe[filled]
    old_shape, new_shape = shape_of(old), shape_of(new)
    # Bins by hand need follow only a trend that was named for this very column.
    trend = rules.trend if rules.trend_by_name or not rules.is_fixed else None
    allowed = _SHAPES_WITHIN.get((old_shape if trend == "auto" else trend) or "")
    breaks_trend = after.ordered and allowed is not None and new_shape not in (None, *allowed)
    is_in_riskiest = any(isinstance(t, str) and t == "riskiest" for _, t in rules.pool)
    if is_in_riskiest and new[old.argmin()] > new.min():
        lifted, worst = (before.labels[filled[woe.argmin()]] for woe in (old, new))
        text = (
            f"The rows that pool adds to {lifted!r}, the riskiest bin of {name!r}, are so much "
            f"safer that it now scores above {worst!r}. Merge those two bins, or leave the rows "
            f"their own bin and give it the worst WOE with fixed_woe."
        )
    elif breaks_trend and allowed is not None and old_shape in allowed:
        text = (
            f"The WOE of {name!r} was {old_shape}, but with the rows that pool adds it is "
            f"{new_shape}. Pool them with the 'nearest' bin, or leave them their own."
        )
    elif breaks_trend and rules.is_fixed:
        text = (
            f"The bins given for {name!r} are kept, so {flag_name('trend', trend)} does not hold: "
            f"their WOE is {new_shape}. Merge the bins that break it, or drop the trend."
        )
    else:
        return
    note("order_changed", text, [name])
