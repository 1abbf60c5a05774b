"""WOEBinner's parameters, checked and resolved for each column."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

from skscore._core.expressions.formula import Formula, Input
from skscore._core.frames.columns import Precision, is_gap, level_key, value_type_of
from skscore._core.frames.table import Table
from skscore._core.messages import flag_name, listing
from skscore._core.parameters import by_column, check_choice, check_number, column_names
from skscore.binning.bins import MISSING, NO_RANGE, UNKNOWN, Special
from skscore.binning.derived import read_formulas, with_limits

TRENDS = (
    "auto",
    "ascending",
    "descending",
    "monotonic",
    "peak",
    "valley",
    "convex",
    "concave",
    None,
)
UNSUPERVISED = ("quantile", "uniform")

# Method: (n_prebins, max_bins, min_bin_size). A size of None adapts to heavy ties.
_DEFAULTS: dict[str, tuple[int, int | None, float | None]] = {
    "optimal": (20, 10, None),
    "monotone": (10, None, 0.0),
    "tree": (100, 8, None),
    "chimerge": (50, 8, None),
    "quantile": (10, None, 0.0),
    "uniform": (10, None, 0.0),
}
_MOST_PREBINS = 1000
# The defaults that `conservative` changes. docs/screening.md has the measurements behind them.
_CONSERVATIVE_PREBINS, _CONSERVATIVE_BINS, _CONSERVATIVE_BADS = 30, 6, 5
_LIMITS = (
    "n_prebins",
    "max_bins",
    "min_bin_size",
    "min_bads",
    "min_level_size",
    "max_p_value",
    "min_rate_gap",
)


@dataclass(frozen=True)
class Rules:
    """How one column is to be binned."""

    name: str
    method: str
    solver: str
    n_prebins: int
    max_bins: int | None
    min_bin_size: float | None
    min_level_size: float
    trend: str | None
    max_p_value: float | None
    min_rate_gap: float | None
    as_levels: bool
    fixed_cuts: tuple[float, ...] | None
    fixed_groups: tuple[tuple[str, ...], ...] | None
    specials: tuple[Special, ...]
    specials_by_name: bool
    valid_range: tuple[float, float]
    precision: Precision = "float64"
    round_cuts: bool = False
    unknown_apart: bool = False
    is_screened: bool = False
    shrinkage: float = 0.0
    pool: tuple[tuple[str, Any], ...] = ()  # the label of a special or missing bin, and its target
    trend_by_name: bool = False  # a direction or shape was asked of this very column
    min_bads: float | None = None
    conservative: bool = False
    given: tuple[str, ...] = ()  # which of the limits and the trend are the user's, and no default
    formula: Formula | None = None

    @property
    def is_fixed(self) -> bool:
        return self.fixed_cuts is not None or self.fixed_groups is not None


def resolve_rules(
    parameters: Mapping[str, Any], schema: Table, also_excluded: Iterable[str] = ()
) -> list[Rules]:
    """The rules of every column that is not excluded, in the order of X, and then the derived."""
    formulas = read_formulas(parameters["derived"], schema)
    method, names = parameters["method"], dict.fromkeys([*schema.names, *formulas])
    check_choice("method", method, tuple(_DEFAULTS))
    check_choice("solver", parameters["solver"], ("auto", "dp", "optbinning"))
    excluded = {*column_names("exclude", parameters["exclude"], names), *also_excluded}
    categorical = set(column_names("categorical", parameters["categorical"], names))
    fixed = by_column("bins", parameters["bins"], names)
    pools = by_column("pool", parameters["pool"], names)
    check_choice("round_cuts", parameters["round_cuts"], (False, True))
    check_choice("separate_unknown", parameters["separate_unknown"], (False, True))
    check_choice("conservative", parameters["conservative"], (False, True))
    conservative = bool(parameters["conservative"])
    check_number("shrinkage", parameters["shrinkage"], 0)
    ranges = by_column("valid_range", parameters["valid_range"], names)
    if len(excluded) == len(names):
        raise ValueError(
            f"{flag_name('exclude')} lists every column of X, so there is nothing to bin."
        )

    def setting(parameter: str, default: Any = None) -> dict[str, Any]:
        value = parameters[parameter]
        if not isinstance(value, Mapping):
            _check_setting(parameter, parameter, value)
            return dict.fromkeys(names, value)
        given = by_column(parameter, value, names)
        for name, item in given.items():
            _check_setting(parameter, f"{parameter}[{name!r}]", item)
        return dict.fromkeys(names, default) | given

    limits = {parameter: setting(parameter) for parameter in _LIMITS}
    trends, codes = setting("trend", "auto"), setting("special_codes")
    if not isinstance(parameters["special_codes"], Mapping):
        codes |= dict.fromkeys(formulas)  # a difference that comes to -9 is no code
    precisions = schema.precisions()

    def limited(column: Input) -> Input:
        name = column.name
        own = [code for special in _specials(name, codes[name])[0] for code in special.codes]
        return with_limits(column, own, _valid_range(name, ranges.get(name)), precisions[name])

    formulas = {n: replace(f, inputs=tuple(map(limited, f.inputs))) for n, f in formulas.items()}
    rules = []
    for name in names:
        if name in excluded:
            continue
        valid_range = _valid_range(name, ranges.get(name))
        given, beside_gaps = _without_gaps(name, fixed.get(name))
        cuts, groups = _fixed_bins(name, given, valid_range)
        specials, with_missing = _specials(name, codes[name])
        specials, pool = _pooled(name, pools.get(name), beside_gaps, specials)
        if with_missing is not None:
            pool = ((MISSING, with_missing), *pool)
        if cuts is not None and name in categorical:
            raise ValueError(
                f"{name!r} is in `categorical`, but bins gives it cut points. Give groups, as in "
                f"[[1], [2, 3]]."
            )
        given_limits = {
            key: values[name] for key, values in limits.items() if values[name] is not None
        }
        rules.append(
            Rules(
                name=name,
                method=method,
                solver=_solver(name, method, parameters["solver"], trends[name]),
                trend=None if method in UNSUPERVISED and trends[name] == "auto" else trends[name],
                as_levels=name in categorical or groups is not None,
                fixed_cuts=cuts,
                fixed_groups=groups,
                specials=specials,
                pool=pool,
                round_cuts=bool(parameters["round_cuts"]),
                unknown_apart=bool(parameters["separate_unknown"]),
                is_screened=bool(parameters["screen"]),
                shrinkage=float(parameters["shrinkage"]),
                specials_by_name=isinstance(parameters["special_codes"], Mapping),
                valid_range=valid_range,
                precision=precisions.get(name, "float64"),
                formula=formulas.get(name),
                trend_by_name=isinstance(parameters["trend"], Mapping)
                and trends[name] not in ("auto", "monotonic", None),
                conservative=conservative,
                given=(*given_limits, *(() if trends[name] == "auto" else ("trend",))),
                **_limits(method, given_limits, conservative=conservative),
            )
        )
    return rules


def _check_setting(parameter: str, shown_as: str, value: Any) -> None:
    if parameter == "trend":
        check_choice(shown_as, value, TRENDS)
    elif parameter in ("n_prebins", "max_bins"):
        least = 2 if parameter == "n_prebins" else 1
        check_number(shown_as, value, least, _MOST_PREBINS, integer=True, optional=True)
    elif parameter == "min_bads":
        check_number(shown_as, value, 0, optional=True)
    elif parameter != "special_codes":
        check_number(shown_as, value, 0, 1, optional=True)


def _limits(method: str, given: dict[str, Any], *, conservative: bool) -> dict[str, Any]:
    """One column's limits: those that were given, and the method's defaults for the rest."""
    n_prebins, max_bins, min_bin_size = _DEFAULTS[method]
    if conservative and method == "optimal":
        n_prebins = _CONSERVATIVE_PREBINS
    if conservative and max_bins is not None:
        max_bins = _CONSERVATIVE_BINS
    if "max_bins" in given and method in UNSUPERVISED:
        n_prebins = given["max_bins"]
    elif "max_bins" in given and method != "monotone":
        n_prebins = max(n_prebins, given["max_bins"])
    defaults = {
        "n_prebins": n_prebins,
        "max_bins": max_bins,
        "min_bin_size": min_bin_size,
        "min_bads": _CONSERVATIVE_BADS if conservative else None,
        "min_level_size": 0.01,
    }
    return dict.fromkeys(_LIMITS) | defaults | given


def _solver(name: str, method: str, solver: str, trend: Any) -> str:
    curved = trend in ("convex", "concave")
    if curved and (method != "optimal" or solver == "dp"):
        raise ValueError(
            f"trend={trend!r} (column {name!r}) needs method='optimal' with solver='optbinning' "
            f"or 'auto'."
        )
    if method == "monotone" and trend in ("peak", "valley"):
        raise ValueError(f"method='monotone' cannot give {name!r} trend={trend!r}. Use 'optimal'.")
    return "optbinning" if method == "optimal" and (curved or solver == "optbinning") else "dp"


def is_list(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)


def _is_number(value: Any) -> bool:
    return value_type_of(value) == "number" and not is_gap(value)


def _valid_range(name: str, given: Any) -> tuple[float, float]:
    if given is None:
        return NO_RANGE
    ends = list(given) if is_list(given) else []
    if len(ends) == 2 and all(end is None or _is_number(end) for end in ends):
        low, high = (
            far if end is None else float(end) for end, far in zip(ends, NO_RANGE, strict=True)
        )
        if low <= high:
            return low, high
    raise ValueError(
        f"valid_range[{name!r}]={given!r} must be (low, high) with low <= high; None leaves an "
        f"end open."
    )


def _without_gaps(name: str, given: Any) -> tuple[Any, list[Any]]:
    """Bins by hand without None, and the categories whose group it stood in."""
    if not is_list(given):
        return given, []
    items = [list(item) if is_list(item) else item for item in given]
    holders = [k for k, item in enumerate(items) if is_list(item) and any(map(is_gap, item))]
    if not holders:
        return items, []
    if len(holders) > 1:
        raise ValueError(f"bins[{name!r}] lists None more than once.")
    beside = [level for level in items[holders[0]] if not is_gap(level)]
    items[holders[0] : holders[0] + 1] = [beside] if beside else []
    return items or None, beside


def _pooled(
    name: str, given: Any, beside_gaps: list[Any], specials: tuple[Special, ...]
) -> tuple[tuple[Special, ...], tuple[tuple[str, Any], ...]]:
    """The special codes with any that only `pool` names, and the target of each pooled label."""
    if not isinstance(given, Mapping | None):
        raise ValueError(
            f"pool[{name!r}]={given!r} must be a dict by code, as in {{None: 'nearest'}}."
        )
    # In a list, a target is always a value, even a category that is called "nearest".
    targets = [(MISSING, beside_gaps[:1])] if beside_gaps else []
    for code, target in (given or {}).items():
        if is_gap(code) or code == MISSING:
            targets.append((MISSING, target))
            continue
        key = level_key(code)
        known = [s for s in specials if key == s.label or key in map(level_key, s.codes)]
        if not known:
            specials += _specials(name, [code])[0]
        targets.append(((known or specials)[-1].label, target))
    _refuse_repeats(f"pool[{name!r}]", [label for label, _ in targets])
    return specials, tuple(targets)


def _fixed_bins(
    name: str, given: Any, valid_range: tuple[float, float]
) -> tuple[tuple[float, ...] | None, tuple[tuple[str, ...], ...] | None]:
    if given is None:
        return None, None
    items: list[Any] = list(given) if is_list(given) else [None]
    if all(_is_number(item) for item in items):
        # The outer edges are always open, so infinite cuts say nothing.
        cuts = tuple(sorted({float(item) for item in items if math.isfinite(item)}))
        if cuts and not (valid_range[0] < cuts[0] and cuts[-1] <= valid_range[1]):
            raise ValueError(
                f"bins[{name!r}]={given!r} has a cut outside valid_range {valid_range}."
            )
        return cuts, None
    groups = [list(item) if is_list(item) else [item] for item in items]
    if not all(groups) or any(is_gap(level) for level in chain(*groups)):
        raise ValueError(
            f"bins[{name!r}]={given!r} must be a list of cut points or of groups of categories, "
            f"without missing values outside a group."
        )
    low, high = valid_range
    if valid_range != NO_RANGE and not all(
        _is_number(x) and low <= x <= high for x in chain(*groups)
    ):
        raise ValueError(f"bins[{name!r}]={given!r} has a value outside valid_range {valid_range}.")
    keys = tuple(tuple(level_key(level) for level in group) for group in groups)
    _refuse_repeats(f"bins[{name!r}]", list(chain(*keys)))
    return None, keys


def _specials(name: str, given: Any) -> tuple[tuple[Special, ...], Special | None]:
    """The groups of special codes, and the one that lists None, if any does."""
    if given is None:
        return (), None
    if isinstance(given, Mapping):
        named = [(str(label), codes) for label, codes in given.items()]
    else:
        named = [("", codes) for codes in (given if is_list(given) else [given])]
    specials, with_missing = [], []
    for label, group in named:
        values = list(group) if is_list(group) else [group]
        codes = [value for value in values if not is_gap(value)]
        if not codes:
            raise ValueError(
                f"special_codes for {name!r} holds an empty group or a missing value on its own. "
                f"Missing values always have their own bin, unless a group lists them beside a "
                f"code, as in {{'no answer': [-9, None]}}."
            )
        label = label or ", ".join(map(level_key, codes))
        if label in (MISSING, UNKNOWN):
            raise ValueError(
                f"special_codes for {name!r} makes a bin called {label!r}, a name that is taken. "
                f"Give the group another, as in {{'no answer': {codes!r}}}."
            )
        specials.append(Special(label, tuple(codes)))
        if len(codes) < len(values):
            with_missing.append(specials[-1])
    where = f"special_codes for {name!r}"
    _refuse_repeats(where, [level_key(code) for special in specials for code in special.codes])
    _refuse_repeats(where, [special.label for special in specials])
    _refuse_repeats(where, ["None"] * len(with_missing))
    return tuple(specials), with_missing[0] if with_missing else None


def _refuse_repeats(where: str, keys: Sequence[str]) -> None:
    if len(set(keys)) < len(keys):
        repeated = sorted({key for key in keys if keys.count(key) > 1})
        raise ValueError(f"{where} lists {listing(repeated)} more than once.")
