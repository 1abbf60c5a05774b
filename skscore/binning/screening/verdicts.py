"""What the screen makes of each column."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from skscore._core.findings import note
from skscore._core.frames.columns import Floats
from skscore._core.frames.partitions import Partitions
from skscore._core.frames.table import Table
from skscore._core.messages import flag_name, listing
from skscore._core.parameters import check_number, column_name, column_names
from skscore._core.roles import Suspicion, note_dates, ranks_like_a_leak, weight_columns
from skscore._core.target import Rows
from skscore._core.weights import Weighting
from skscore.binning.assign import assign_column
from skscore.binning.bins import Bins
from skscore.binning.screening._screen import Screen
from skscore.binning.screening.periods import Periods
from skscore.binning.side_effects import STRONG_IV

LEAK = "likely a leak"
NOT_CHOSEN = "not chosen"
LIKE_NOISE = "no better than noise"

_BLOCK_CELLS = 2**20
_SURE, _NEARLY_AS_STRONG = 0.001, 0.8


@dataclass(frozen=True)
class Candidate:
    """A column's final bins, and what its pre-bins showed."""

    bins: Bins
    p_value: float
    missing_share: float
    suspicion: Suspicion
    has_telling_bin: bool


@dataclass(frozen=True)
class Screening:
    """By column, the p-value and why it failed or is flagged; and the columns that stay."""

    p_values: dict[str, float]
    reasons: dict[str, str]
    kept: tuple[str, ...]
    periods: Periods | None

    def table(self) -> pd.DataFrame:
        table = pd.DataFrame({"p_value": self.p_values})
        if self.periods is not None:
            table["psi"] = [self.periods.psi(name)[0].max() for name in self.p_values]
            ivs = [self.periods.woe_and_iv(name)[1].sum(axis=1) for name in self.p_values]
            table["lowest_iv"] = [np.fmin.reduce(iv) for iv in ivs]
        return table.assign(kept=table.index.isin(self.kept), reason=list(self.reasons.values()))


def read_screen(given: Any, names: Collection[str]) -> Screen | None:
    """The binner's parameter as a checked Screen whose columns have their own names."""
    if given is None or isinstance(given, bool | np.bool_):
        return Screen(keep=[]) if given else None
    if not isinstance(given, Screen):
        raise ValueError(f"screen={given!r} must be True, None or a Screen.")
    check_number("alpha", given.alpha, 0, 1)
    for name in ("max_missing", "max_correlation", "max_fdr"):
        check_number(name, getattr(given, name), 0, 1, optional=True)
    for name in ("min_iv", "max_psi"):
        check_number(name, getattr(given, name), 0, optional=True)
    if given.max_psi is not None and given.period is None:
        raise ValueError(
            f"{flag_name('max_psi')} needs {flag_name('period')}, a column of dates or periods."
        )
    period = None if given.period is None else column_name("period", given.period, names)
    keep = column_names("keep", given.keep, names)
    only = None if given.only is None else column_names("only", given.only, names)
    return Screen(**(given.get_params() | {"period": period, "keep": keep, "only": only}))


def screen_columns(
    screen: Screen, candidates: Sequence[Candidate], rows: Partitions[Rows], weighting: Weighting
) -> Screening:
    all_bins = {candidate.bins.name: candidate.bins for candidate in candidates}
    keep = set(screen.keep or ())
    periods = None
    if screen.period is not None:
        periods = Periods.of(list(all_bins.values()), rows, screen.period, weighting)
    level = _level(screen, [c.p_value for c in candidates if not c.suspicion.is_identifier])
    reasons = {c.bins.name: _why_it_fails(screen, level, c, periods) for c in candidates}
    reasons |= dict.fromkeys(weight_columns(rows, list(all_bins), weighting), "holds the weights")
    passed = [name for name, reason in reasons.items() if not reason or name in keep]
    # By column, the user's setting that turned it away although it is related to the target.
    barred_by = {}
    for candidate in candidates:
        name = candidate.bins.name
        if name not in passed and (limit := _limit_behind(reasons[name])):
            barred_by[name] = limit
    if screen.max_correlation is not None:
        strongest_first = sorted(passed, key=lambda n: (n not in keep, -round(all_bins[n].iv, 10)))
        twins = _weaker_twins([all_bins[name] for name in strongest_first], rows, screen)
        for name, (other, correlation) in twins.items():
            reasons[name] = f"correlated {correlation:.2f} with {other}"
            if all_bins[other].iv < _NEARLY_AS_STRONG * all_bins[name].iv:
                barred_by[name] = "keep"  # nothing else puts a weaker column first
        passed = [name for name in passed if name not in twins]
    if screen.only is not None:
        chosen = keep.union(screen.only)
        reasons |= {name: NOT_CHOSEN for name in passed if name not in chosen}
        passed = [name for name in all_bins if name in chosen]
        reasons |= {n: f"chosen, though: {reasons[n]}" for n in chosen - keep if reasons.get(n)}
    reasons |= {name: f"in keep, though: {reasons[name]}" for name in keep if reasons.get(name)}
    for candidate in candidates:
        name, bins = candidate.bins.name, candidate.bins
        is_strong = bins.iv >= STRONG_IV and candidate.p_value < _SURE
        # With `only`, the user has listed the columns, and the limits decide nothing.
        if name in barred_by and is_strong and screen.only is None:
            note(
                "strong_column_lost",
                f"{name!r} is a strong predictor (IV {bins.iv:.2f}), but because of "
                f"{flag_name(barred_by[name])} it fails the screen: {reasons[name]}. List it in "
                f"{flag_name('keep')} to have it, or in {flag_name('exclude')} if this is meant.",
                [name],
            )
    leaks = [
        c.bins.name
        for c in candidates
        if c.bins.name in passed and c.bins.name not in keep and _is_too_good(c)
    ]
    if leaks:
        note(
            "leak",
            f"{listing(leaks)} tells goods from bads almost perfectly, so it is likely a leak of "
            f"the outcome. If it was not known at the time of the decision, add it to "
            f"`{flag_name('exclude')}`; if it was, to `{flag_name('keep')}`.",
            leaks,
        )
    for candidate in candidates:
        name, date = candidate.bins.name, candidate.suspicion.date
        # A date that passed only by chance gets next to no points, as any noise would.
        is_related = candidate.p_value < 0.001
        if date is not None and is_related and name in passed and name not in keep:
            note_dates(name, date)
    if not passed:
        note("nothing_passed", "No column passes the screen. The binner's summary says why.")
    p_values = {candidate.bins.name: candidate.p_value for candidate in candidates}
    return Screening(p_values, reasons | dict.fromkeys(leaks, LEAK), tuple(passed), periods)


def _level(screen: Screen, p_values: list[float]) -> float:
    """The greatest p-value that passes."""
    if screen.max_fdr is None or screen.alpha == 1:
        return screen.alpha
    bars = screen.max_fdr * np.arange(1, len(p_values) + 1) / len(p_values)
    return min(screen.alpha, float(bars[np.sort(p_values) <= bars].max(initial=0)))


def _why_it_fails(
    screen: Screen, level: float, candidate: Candidate, periods: Periods | None
) -> str:
    bins = candidate.bins
    if candidate.suspicion.is_identifier:
        return "identifier"
    if screen.max_missing is not None and candidate.missing_share > screen.max_missing:
        return f"{candidate.missing_share:.0%} missing"
    if np.count_nonzero(bins.sizes) < 2:
        return "not split"
    if candidate.p_value > level:
        return LIKE_NOISE
    if screen.min_iv is not None and bins.iv < screen.min_iv:
        return f"IV below {screen.min_iv:g}"
    if screen.max_psi is not None and periods is not None:
        psi, by_chance = periods.psi(bins.name)
        worst = int((psi * (psi > by_chance)).argmax())
        if psi[worst] > max(screen.max_psi, by_chance[worst]):
            return f"PSI {psi[worst]:.2f} in {periods.labels[worst]}"
    return ""


def _limit_behind(reason: str) -> str | None:
    """The parameter that gave this reason, if it is one that a strong column can fail."""
    if reason.endswith("% missing"):
        return "max_missing"
    return "max_psi" if reason.startswith("PSI ") else None


def _is_too_good(candidate: Candidate) -> bool:
    is_sure = candidate.p_value < 1e-6
    return is_sure and (
        candidate.has_telling_bin or ranks_like_a_leak(candidate.bins.accuracy_ratio)
    )


def _weaker_twins(
    all_bins: list[Bins], rows: Partitions[Rows], screen: Screen
) -> dict[str, tuple[str, float]]:
    """The columns whose WOE is too like that of an earlier one that stays: which, and how like."""
    if len(all_bins) < 2:
        return {}
    products = rows.reduce(partial(_centred_products, all_bins))
    spread = np.sqrt(products.diagonal())
    spread[spread == 0] = np.inf
    correlations = np.abs(products / spread / spread[:, None]).round(12)
    staying: list[int] = []
    twins = {}
    for k, bins in enumerate(all_bins):
        with_others = correlations[k, staying]
        if bins.name in (screen.keep or ()) or with_others.max(initial=0) <= screen.max_correlation:
            staying.append(k)
        else:
            other = all_bins[staying[int(with_others.argmax())]].name
            twins[bins.name] = other, float(with_others.max())
    return twins


def _centred_products(all_bins: Sequence[Bins], rows: Rows) -> Floats:
    table = Table(rows.X)
    slots = [assign_column(bins, table) for bins in all_bins]
    centred = [bins.woe - np.average(bins.woe, weights=bins.sizes) for bins in all_bins]
    total, step = np.zeros((len(all_bins),) * 2), max(256, _BLOCK_CELLS // len(all_bins))
    for start in range(0, table.n_rows, step):
        part = slice(start, start + step)
        block = np.array(
            [woe.take(column[part]) for woe, column in zip(centred, slots, strict=True)]
        )
        if rows.weights is not None:
            block *= np.sqrt(rows.weights[part])
        total += block @ block.T
    return total
