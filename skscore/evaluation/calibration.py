"""calibration: predicted against observed default rates, by group."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.special import betainc, ndtr

from skscore._core.display import Printable
from skscore._core.findings import Finding, returns_findings
from skscore._core.frames.columns import Floats
from skscore._core.frames.partitions import add_by_key
from skscore._core.keys import note_few_groups
from skscore._core.statistics.distribution import Distribution, band_cuts, distribution_of
from skscore._core.statistics.rates import hosmer_lemeshow, two_sided
from skscore._core.weights import (
    BAD_SPREAD,
    GroupSums,
    by_cell_and_group,
    design_effects,
    group_sums_by_cell,
    rate_sums,
    residual_terms,
    squares_of_groups,
)
from skscore.evaluation.grouping import Grouping, Key, read_grouping
from skscore.evaluation.sample import Design, Scored, read_scored

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from skscore.plots import CalibrationDisplay

OBSERVED = "Observed"
_RESERVED = (
    "model",
    "pd",
    "count",
    "defaults",
    "observed_rate",
    "binomial",
    "jeffreys",
    "z",
    "hosmer_lemeshow",
)

ALL_ROWS = Grouping((), (), ())
_DECILES = Grouping(("decile",), (None,), (None,))


@dataclass(frozen=True, eq=False, repr=False)
class CalibrationResult(Printable):
    """What `calibration` returns.

    Attributes
    ----------
    rmse : Series
        By model, the root of the count-weighted mean squared gap between default rate and PD.
    table : DataFrame
        `model`, the group columns, `pd` and `count`: first the observed rates, then the model's
        mean PDs, then the reference's. With sampling weights, `rows` follows `count` here and in
        `tests`.
    tests : DataFrame
        By model and group: `count`, `defaults`, `observed_rate`, `pd`, and the one-sided p-values
        `binomial`, `jeffreys` and `z`, which are small where the PD is too low.
        `hosmer_lemeshow` is the p-value over all of a model's groups.
    findings : list of Finding
        What the call warned of.
    bands : DataFrame
        By group, `lowest_rate` and `highest_rate`, between which the default rate falls 95% of the
        time if the model's mean PD is right.

    Examples
    --------
    >>> from skscore import calibration
    >>> calibration([0.2] * 4, None, [0, 0, 0, 1], group_by=["a", "a", "b", "b"]).table
          model group   pd  count
    0  Observed     a  0.0    2.0
    1  Observed     b  0.5    2.0
    2     Model     a  0.2    2.0
    3     Model     b  0.2    2.0
    """

    rmse: pd.Series
    table: pd.DataFrame
    tests: pd.DataFrame
    _data_id: str | None
    findings: Sequence[Finding] = ()
    bands: pd.DataFrame | None = None

    def plot(self, ax: "Axes | None" = None) -> "CalibrationDisplay":
        """Draw observed against predicted rates, for one or two grouping columns.

        Parameters
        ----------
        ax : Axes, optional
            By default, those of a new figure.

        Returns
        -------
        CalibrationDisplay

        Examples
        --------
        >>> from skscore import calibration
        >>> calibration([0.1, 0.4], None, [0, 1]).plot().ax_.get_xlabel()
        'decile'
        """
        from skscore.plots import CalibrationDisplay

        return CalibrationDisplay(self.table, self.rmse, self._data_id, self.bands).plot(ax)

    def _sections(self) -> dict[str, pd.DataFrame]:
        return {"Calibration": self.rmse.to_frame(), "Tests": self.tests}


@returns_findings
def calibration(
    model: Any,
    X: Any,
    y: Any,
    *,
    group_by: Any = None,
    sample_weight: Any = None,
    reference: Any = None,
    model_id: str = "Model",
    reference_id: str = "Reference",
    data_id: str | None = None,
    bad_label: Any = None,
    weight_type: str | None = None,
    groups: Any = None,
) -> CalibrationResult:
    """Compare mean PDs with default rates in groups of rows.

    Parameters
    ----------
    model : fitted classifier, Scorecard, array of PDs, or the name of a column of PDs
    X : DataFrame, array or None
    y : array-like
    group_by : column name, array, or a list or dict of these, optional
        The columns need not be in the model, and gaps form a group. By default, deciles of PD.
    sample_weight : array-like or column name, optional
    reference : like `model`, optional
        A second model, measured on the rows that both can score.
    model_id, reference_id : str
        The models' names in the results.
    data_id : str, optional
        The sample's name, for the name of `rmse` and the plot's title.
    bad_label : optional
        Only needed if neither the model nor the labels say which is the default.
    weight_type : {"frequency", "sampling"}, optional
        Whether a weight counts observations, or says how many loans one sampled row stands for.
        By default, as in the model's fit.
    groups : array-like or column name, optional
        The loan or customer of each row, if rows repeat them. Variances are then clustered.

    Returns
    -------
    CalibrationResult

    Examples
    --------
    >>> from skscore import calibration
    >>> from skscore.datasets import make_portfolio
    >>> loans = make_portfolio()
    >>> result = calibration(loans.true_pd, loans.data, loans.target, group_by="year")
    >>> result.tests["year"].tolist()
    [2021, 2022, 2023, 2024]
    """
    models = {"model": model} | ({} if reference is None else {"reference": reference})
    ids = [model_id, reference_id][: len(models)]
    if len({OBSERVED, *ids}) <= len(ids):
        raise ValueError(f"model_id and reference_id must differ from each other and {OBSERVED!r}.")
    rates = group_rates(
        models, X, y, group_by, sample_weight, bad_label, Design(weight_type, groups)
    )
    cells = rates.grouping.frame(rates.keys, _RESERVED + (() if rates.rows is None else ("rows",)))
    counts, defaults = rates.counts[cells.index], rates.defaults[cells.index]
    pds, effects = rates.pds[:, cells.index], rates.design_effects[:, cells.index]
    sizes: dict[str, Any] = {"count": counts}
    if rates.rows is not None:
        sizes["rows"] = rates.rows[cells.index].astype(np.int64)

    def stacked(columns_by_model: dict[str, dict[str, Any]]) -> pd.DataFrame:
        frames = [cells.assign(model=name, **columns) for name, columns in columns_by_model.items()]
        frame = pd.concat(frames, ignore_index=True)
        return frame[["model", *frame.columns.drop("model")]]

    predicted = dict(zip(ids, pds, strict=True))
    tests = {
        name: sizes | _tests(counts, defaults, pds[which], effects[which], rates.dispersions[which])
        for which, name in enumerate(ids)
    }
    return CalibrationResult(
        pd.Series(
            rates.rmse(),
            pd.Index(ids, name="model"),
            name="rmse" if data_id is None else f"rmse, {data_id}",
        ),
        stacked(
            {
                name: {"pd": p, **sizes}
                for name, p in ({OBSERVED: defaults / counts} | predicted).items()
            }
        ),
        stacked(tests),
        data_id,
        bands=cells.assign(**_bands(counts / effects[0], pds[0])).reset_index(drop=True),
    )


def level_test(
    model: Any, X: Any, y: Any, sample_weight: Any, design: Design
) -> tuple[float, float]:
    """The mean PD, and the two-sided p-value of the default rate of all rows against it."""
    rates = group_rates({"model": model}, X, y, ALL_ROWS, sample_weight, None, design)
    tests = _tests(rates.counts, rates.defaults, rates.pds[0], rates.design_effects[0], 1.0)
    return float(rates.pds[0, 0]), float(two_sided(tests["jeffreys"])[0])


def _bands(counts: Floats, pds: Floats) -> dict[str, Floats]:
    from scipy.stats import binom

    trials = np.maximum(counts.round(), 1)
    lower, upper = binom.ppf([[0.025], [0.975]], trials, np.minimum(pds, 1)) / trials
    return {"lowest_rate": lower, "highest_rate": upper}


def _tests(
    counts: Floats, defaults: Floats, pds: Floats, design_effects: Floats, dispersion: float
) -> dict[str, Any]:
    """The incomplete beta function is the binomial tail, and takes fractional counts too."""
    observed = {"defaults": defaults, "observed_rate": defaults / counts}
    counts, defaults = counts / design_effects, defaults / design_effects
    pds, survivors = np.minimum(pds, 1), np.maximum(counts - defaults, 0)
    excess = defaults - counts * pds
    with np.errstate(divide="ignore", invalid="ignore"):
        z = np.where(excess == 0, 0, excess / np.sqrt(counts * pds * (1 - pds)))
    some = defaults > 0
    return observed | {
        "pd": pds,
        "binomial": np.where(some, betainc(np.where(some, defaults, 1), survivors + 1, pds), 1),
        "jeffreys": betainc(defaults + 0.5, survivors + 0.5, pds),
        "z": ndtr(-z),
        "hosmer_lemeshow": hosmer_lemeshow(z, counts, pds, dispersion),
    }


@dataclass(frozen=True)
class GroupRates:
    """By group of positive weight, in the order of `keys`; `pds` has a row for each model.

    So have `design_effects`, which turn counts into effective counts, and `dispersions`, which say
    how far groups of rows tie the cells together. `rows` is None unless the weights are sampling.
    """

    grouping: Grouping
    keys: list[Key]
    counts: Floats
    defaults: Floats
    pds: Floats
    design_effects: Floats
    dispersions: Floats
    rows: Floats | None

    def rmse(self) -> Floats:
        """For each model, sqrt(sum of N_i / N * (default rate_i - mean PD_i)^2)."""
        gaps = self.defaults / self.counts - self.pds
        return np.asarray(np.sqrt(gaps**2 @ self.counts / self.counts.sum()))


def group_rates(
    models: Mapping[str, Any],
    X: Any,
    y: Any,
    group_by: Any,
    sample_weight: Any,
    bad_label: Any,
    design: Design | None = None,
) -> GroupRates:
    """With no `group_by`, the groups are deciles of the first model's PD."""
    keys: dict[str, Any] = {}
    if group_by is None or group_by is ALL_ROWS:
        grouping = group_by or _DECILES
    else:
        grouping, keys = read_grouping("group_by", group_by, X)
    scored = read_scored(
        models, X, y, sample_weight, bad_label, keys=keys, both_classes=False, design=design
    )
    is_sampling = design is not None and design.is_sampling(models)
    is_clustered = design is not None and design.groups is not None
    cuts = None
    if group_by is None:
        cuts = band_cuts(scored.reduce(partial(_distribution, scored.distributed)), 10)
    sums = scored.reduce(partial(_sums, grouping, cuts, is_sampling or is_clustered), add_by_key)
    filled = [key for what, key in sums if what == "totals" and sums[what, key][0] > 0]
    sums["remarks", ()].report(len(filled))
    counts, rows, defaults, *expected = np.array([sums["totals", key] for key in filled]).T
    effects, dispersions = np.ones((len(models), len(filled))), np.ones(len(models))
    for which in range(len(models) if is_sampling or is_clustered else 0):
        lines = np.array([sums[("rates", which), key] for key in filled]).T
        if is_clustered:
            cells = [sums[("groups", which), key] for key in filled]
            lines[BAD_SPREAD:] = np.transpose([squares_of_groups(cell) for cell in cells])
            dispersions[which] = _dispersion(cells)
        effects[which] = design_effects(lines)
    pds = np.array(expected) / counts
    return GroupRates(
        grouping, filled, counts, defaults, pds, effects, dispersions, rows if is_sampling else None
    )


def _distribution(bounded: bool, scored: Scored) -> Distribution:
    return distribution_of(scored.pds[0], scored.weights, bounded=bounded)


def _sums(
    grouping: Grouping, cuts: Floats | None, with_design: bool, scored: Scored
) -> dict[tuple[Any, Key], Any]:
    """By what is summed, and by the group's key."""
    keys: list[Key]
    if cuts is None:
        codes, keys = grouping.split(scored)
    else:
        codes, keys = (
            cuts.searchsorted(scored.pds[0], "right"),
            [(k + 1,) for k in range(len(cuts) + 1)],
        )
    weights, is_bad = scored.weights_or_ones(), scored.is_bad
    summed = [weights, weights > 0, weights * is_bad, *(weights * pds for pds in scored.pds)]
    columns = [np.bincount(codes, values, len(keys)) for values in summed]
    found: dict[Any, Any] = {"totals": dict(zip(keys, np.transpose(columns), strict=True))}
    for which, pds in enumerate(scored.pds if with_design else ()):
        lines = rate_sums(codes, len(keys), is_bad, pds, weights)
        found["rates", which] = dict(zip(keys, lines.T, strict=True))
        if scored.groups is not None:
            terms = residual_terms(is_bad, pds, weights)
            found["groups", which] = group_sums_by_cell(scored.groups, codes, keys, terms)
    by_key = {(what, key): sums for what, cells in found.items() for key, sums in cells.items()}
    return {("remarks", ()): scored.remarks, **by_key}


def _dispersion(cells: Sequence[GroupSums]) -> float:
    """The mean over cells of the sum of their squared correlations with all cells."""
    residuals = by_cell_and_group(cells)
    note_few_groups(residuals.shape[1])
    products = (residuals @ residuals.T).tocoo()
    squares = products.diagonal()
    scales = squares[products.row] * squares[products.col]
    return max(float((products.data[scales > 0] ** 2 / scales[scales > 0]).sum()) / len(cells), 1)
