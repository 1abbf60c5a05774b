"""calibration: predicted against observed default rates, by group."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from skscore._core.display import Printable
from skscore._core.findings import Finding, returns_findings
from skscore._core.frames.columns import Floats
from skscore._core.keys import Grouping, Key, note_few_groups
from skscore._core.statistics.distribution import band_cuts
from skscore._core.statistics.rates import (
    binomial_tail,
    excess_z,
    hosmer_lemeshow,
    jeffreys,
    two_sided,
)
from skscore._core.weights import (
    by_cell_and_group,
)
from skscore.evaluation.sample import Sample, SampleDesign, Scored, read_sample
from skscore.evaluation.sums import Sums

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from skscore.plots import CalibrationDisplay

OBSERVED = "Observed"
_DECILES = Grouping(("decile",), (), (None,))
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
    design = SampleDesign(weight_type, groups)
    grouping, keys, sums, is_sampling = _sums_by_segment(
        models, X, y, group_by, sample_weight, bad_label, design
    )
    cells = grouping.frame(keys, (*_RESERVED, "rows") if is_sampling else _RESERVED)
    counts, defaults = sums[0].count[cells.index], sums[0].bad[cells.index]
    pds = [each.mean_pd[cells.index] for each in sums]
    effects = [each.design_effects(is_sampling)[cells.index] for each in sums]
    sizes: dict[str, Any] = {"count": counts}
    if is_sampling:
        sizes["rows"] = sums[0].rows[cells.index]

    def stacked(columns_by_model: dict[str, dict[str, Any]]) -> pd.DataFrame:
        frames = [cells.assign(model=name, **columns) for name, columns in columns_by_model.items()]
        frame = pd.concat(frames, ignore_index=True)
        return frame[["model", *frame.columns.drop("model")]]

    predicted = dict(zip(ids, pds, strict=True))
    tests = {
        name: sizes | _tests(counts, defaults, pds[which], effects[which], _dispersion(sums[which]))
        for which, name in enumerate(ids)
    }
    return CalibrationResult(
        pd.Series(
            [_rmse(each) for each in sums],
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


def grouped_rmse(
    name: str, model: Any, X: Any, y: Any, group_by: Any, sample_weight: Any, bad_label: Any
) -> float:
    """For the scorer and the metric, which need no tests. `name` is the model's parameter."""
    _, _, (sums,), _ = _sums_by_segment({name: model}, X, y, group_by, sample_weight, bad_label)
    return _rmse(sums)


def level_test(
    model: Any, X: Any, y: Any, sample_weight: Any, design: SampleDesign
) -> tuple[float, float]:
    """The mean PD, and the two-sided p-value of the default rate of all rows against it."""
    sample = read_sample({"model": model}, X, y, sample_weight, None, design=design)
    _, (sums,) = _summed(sample, Grouping((), (), ()), None)
    (effect,), (mean_pd,) = sums.design_effects(sample.is_sampling), sums.mean_pd
    p_value = jeffreys(sums.count[0] / effect, sums.bad[0] / effect, min(mean_pd, 1))
    return float(mean_pd), float(two_sided(p_value))


def _sums_by_segment(
    models: Mapping[str, Any],
    X: Any,
    y: Any,
    group_by: Any,
    sample_weight: Any,
    bad_label: Any,
    design: SampleDesign | None = None,
) -> tuple[Grouping, list[Key], list[Sums], bool]:
    """The grouping, its keys, each model's sums, and whether the weights are sampling weights."""
    grouping, arrays = (_DECILES, {}) if group_by is None else Grouping.of("group_by", group_by, X)
    sample = read_sample(models, X, y, sample_weight, bad_label, keys=arrays, design=design)
    cuts = band_cuts(sample.distribution(), 10) if group_by is None else None
    return grouping, *_summed(sample, grouping, cuts), sample.is_sampling


def _summed(
    sample: Sample, grouping: Grouping, cuts: Floats | None
) -> tuple[list[Key], list[Sums]]:
    """The cells that hold rows, and each model's sums. With `cuts` the cells are bands of PD."""
    found = sample.reduce(partial(_sums, grouping, cuts, sample.is_sampling or sample.has_groups))
    keys = [key for which, key in found if which == 0 and found[0, key].rows[0]]
    models = range(len(sample.models))
    return keys, [Sums.side_by_side([found[which, key] for key in keys]) for which in models]


def _sums(
    grouping: Grouping, cuts: Floats | None, for_tests: bool, part: Scored
) -> dict[tuple[int, Key], Sums]:
    """By model and cell."""
    if cuts is None:
        cells, keys = part.segments(grouping)
    else:
        cells = cuts.searchsorted(part.pds[0], "right")
        keys = [(band,) for band in range(1, len(cuts) + 2)]
    found: dict[tuple[int, Key], Sums] = {}
    for which, pds in enumerate(part.pds):
        rows = part.is_bad, pds, part.weights, part.groups
        sums = Sums.of(cells, len(keys), *rows, for_tests=for_tests)
        found |= sums.by_key([(which, key) for key in keys])
    return found


def _rmse(sums: Sums) -> float:
    """sqrt(sum of N_i / N * (default rate_i - mean PD_i)^2)."""
    return float(np.sqrt((sums.rate - sums.mean_pd) ** 2 @ sums.count / sums.count.sum()))


def _bands(counts: Floats, pds: Floats) -> dict[str, Floats]:
    from scipy.stats import binom

    trials = np.maximum(counts.round(), 1)
    lower, upper = binom.ppf([[0.025], [0.975]], trials, np.minimum(pds, 1)) / trials
    return {"lowest_rate": lower, "highest_rate": upper}


def _tests(
    counts: Floats, defaults: Floats, pds: Floats, design_effects: Floats, dispersion: float
) -> dict[str, Any]:
    observed = {"defaults": defaults, "observed_rate": defaults / counts}
    counts, defaults, pds = counts / design_effects, defaults / design_effects, np.minimum(pds, 1)
    z = excess_z(counts, defaults, pds)
    return observed | {
        "pd": pds,
        "binomial": binomial_tail(counts, defaults, pds),
        "jeffreys": jeffreys(counts, defaults, pds),
        "z": ndtr(-z),
        "hosmer_lemeshow": hosmer_lemeshow(z, counts, pds, dispersion),
    }


def _dispersion(sums: Sums) -> float:
    """How far groups of rows tie the cells together, which is 1 for independent rows.

    It is the mean over cells of the sum of their squared correlations with all cells, and so
    Satterthwaite's ratio of the statistic's variance to that of a chi-square.
    """
    if (cells := sums.groups) is None:
        return 1.0
    residuals = by_cell_and_group(cells)
    note_few_groups(residuals.shape[1])
    products = (residuals @ residuals.T).tocoo()
    squares = products.diagonal()
    scales = squares[products.row] * squares[products.col]
    return max(float((products.data[scales > 0] ** 2 / scales[scales > 0]).sum()) / len(cells), 1)
