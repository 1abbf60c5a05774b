"""validate: how well a model ranks bads above goods."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from skscore._core.display import Printable
from skscore._core.findings import Finding, note, returns_findings
from skscore._core.frames.columns import Floats, Ints
from skscore._core.keys import Grouping, Key, note_few_groups
from skscore._core.parameters import check_choice, check_number, draw_kinds
from skscore._core.statistics.distribution import Distribution
from skscore._core.statistics.ranking import (
    Tally,
    area_under_roc,
    class_counts,
    delong_variance,
    deviations,
    gini,
    ks_gaps,
    require_both_classes,
)
from skscore._core.weights import rows_by_cell
from skscore.evaluation.gains import gains_table
from skscore.evaluation.sample import Sample, SampleDesign, Scored, read_sample

_ALL: Key = ()


@dataclass(frozen=True, eq=False, repr=False)
class ValidationResult(Printable):
    """What `validate` returns.

    Attributes
    ----------
    stats : Series
        `accuracy_ratio`, `auroc`, `ks` and `ks_score` (where KS peaks); DeLong's interval as
        `auroc_lower`, `auroc_upper`, `accuracy_ratio_lower` and `accuracy_ratio_upper`; the
        weighted `count` and `defaults`; and the number of `unscored` rows. With a reference:
        `reference_accuracy_ratio`, `reference_auroc`, `reference_ks`, and DeLong's two-sided test
        of model minus reference, `delong_z` and `delong_p_value`. With sampling weights, the
        number of `rows`; with `groups`, their number.
    table : DataFrame
        Riskiest first, what happens if all down to this `score` is rejected: `prob_default`,
        `true_bads`, `false_bads`, `true_goods`, `false_goods`, `sensitivity`, `false_alarm` and
        `pct_obs`. With sampling weights, also the number of `rows` rejected.
    segments : DataFrame or None
        With `segment_by`, the same statistics for each segment; NaN where it has only one class.
    findings : list of Finding
        What the call warned of.

    Examples
    --------
    >>> from skscore import validate
    >>> result = validate([0.1, 0.1, 0.4, 0.4], None, [0, 0, 0, 1])
    >>> result.table[["score", "true_bads", "false_bads"]]
       score  true_bads  false_bads
    0    0.4        1.0         1.0
    1    0.1        1.0         3.0
    """

    stats: pd.Series
    table: pd.DataFrame
    segments: pd.DataFrame | None
    _curves: dict[str, tuple[Tally, int]]
    findings: Sequence[Finding] = ()

    def gains(self, bands: int | Sequence[float] = 10) -> pd.DataFrame:
        """The gains table: goods and bads by band of the score, the riskiest band first.

        Parameters
        ----------
        bands : int or list of float, default=10
            The number of bands of about equal weight, or the scores that divide them. Tied scores
            stay together, and a score on an edge belongs to the safer band.

        Returns
        -------
        DataFrame
            By `band`: the `cutoff` that approves it and all safer bands; its `count`, `goods`,
            `bads`, `bad_rate`, `mean_pd`, `odds` of good, and `lift`, which is its bad rate over
            the sample's. `cumulative_share`, `cumulative_goods` and `cumulative_bads` are the
            shares in this band and all riskier ones. `approval_rate` and `bad_rate_of_approved`
            are those of the cut-off. With sampling weights, also the number of `rows`.

        Examples
        --------
        >>> from skscore import Scores, validate
        >>> result = validate(Scores([480, 520, 560, 600]), None, [1, 0, 1, 0])
        >>> result.gains([500])[["cutoff", "count", "bads", "lift"]].round(2).to_dict("list")
        {'cutoff': [-inf, 500.0], 'count': [1.0, 3.0], 'bads': [1.0, 1.0], 'lift': [2.0, 0.67]}
        """
        return gains_table(*self._curves["Model"], bands)

    def plot(self, kind: str | Sequence[str] = "cap", ax: Any = None) -> Any:
        """Draw "cap" or "roc", with a curve for the reference and each segment; "ks"; or "scores".

        A list of kinds, such as ``["CAP", "ROC", "KS"]``, gives a list of displays.

        Parameters
        ----------
        kind : str or list of str
        ax : Axes, or for a list of kinds as many Axes, optional

        Returns
        -------
        A display of that kind, or a list of them

        Examples
        --------
        >>> from skscore import validate
        >>> validate([0.1, 0.3, 0.2, 0.4], None, [0, 0, 1, 1]).plot("roc").ax_.get_title()
        'ROC curve'
        """
        from skscore.plots import CAPDisplay, KSDisplay, ROCDisplay, ScoresDisplay

        tables = {label: _table(*curve) for label, curve in self._curves.items()}
        displays = {
            "cap": CAPDisplay(tables).plot,
            "roc": ROCDisplay(tables).plot,
            "scores": ScoresDisplay(tables["Model"]).plot,
            "ks": KSDisplay(tables["Model"]).plot,
        }
        return draw_kinds(kind, list(displays), ax, lambda one, on: displays[one](on))

    def _sections(self) -> dict[str, pd.DataFrame]:
        sections = {"Discrimination": self.stats.to_frame("value")}
        if self.segments is not None:
            shown = ["count", "rows", "accuracy_ratio", "auroc", "ks"]
            sections["By segment"] = self.segments.filter(shown)
        return sections


@returns_findings
def validate(
    model: Any,
    X: Any,
    y: Any,
    *,
    sample_weight: Any = None,
    level: str = "scores",
    segment_by: Any = None,
    reference: Any = None,
    confidence: float = 0.95,
    bad_label: Any = None,
    weight_type: str | None = None,
    groups: Any = None,
) -> ValidationResult:
    """Accuracy ratio, AUROC and KS with DeLong's intervals, and the table behind them.

    Rows are ranked by credit score if the model has one, and otherwise by PD. Rows with no score
    are left out, counted and warned about.

    Parameters
    ----------
    model : fitted model, Scorecard, Scores, array of PDs, or the name of a column of PDs
    X : DataFrame, array or None
        None is allowed if the model is an array.
    y : array-like
    sample_weight : array-like or column name, optional
    level : {"scores", "deciles"}, default="scores"
        A row of the table for each distinct score, or for each tenth of the rows.
    segment_by : column name, array, or a list of these, optional
        Also measure within these groups.
    reference : like `model`, optional
        Compare with this model, on the rows that both can score.
    confidence : float, default=0.95
    bad_label : optional
        Only needed if neither the model nor the labels say which is the default.
    weight_type : {"frequency", "sampling"}, optional
        Whether a weight counts observations, or says how many loans one sampled row stands for.
        By default, as in the model's fit.
    groups : array-like or column name, optional
        The loan or customer of each row, if rows repeat them. Variances are then clustered.

    Returns
    -------
    ValidationResult

    Examples
    --------
    >>> from skscore import validate
    >>> validate([0.1, 0.3, 0.2, 0.4], None, [0, 0, 1, 1]).stats[["auroc", "ks"]].tolist()
    [0.75, 0.5]
    """
    check_choice("level", level, ("scores", "deciles"))
    check_number("confidence", confidence, 0, 1, exclusive=True)
    models = {"model": model} | ({} if reference is None else {"reference": reference})
    grouping, keys = (None, {}) if segment_by is None else Grouping.of("segment_by", segment_by, X)
    sample = read_sample(
        models,
        X,
        y,
        sample_weight,
        bad_label,
        keys=keys,
        design=SampleDesign(weight_type, groups),
        needs_pds=False,
        with_scores=True,
        both_classes=True,
    )
    is_sampling = sample.is_sampling
    directions = [each.direction or 1 for each in sample.models]

    tallies = partial(_tallies, directions, grouping, sample.rows.distributed, is_sampling)
    found = sample.reduce(tallies)
    overall = found[_ALL, 0]
    require_both_classes(overall.good, overall.bad)
    if overall.pooling_error > 1e-4:
        note(
            "pooled_scores",
            f"Close scores were pooled, which may move the AUROC by {overall.pooling_error:.1e}.",
        )
    filled = [key for key, which in found if which == 0 and len(found[key, 0].risks)]
    spreads: dict[Any, Any] = {}
    is_plain = not is_sampling and groups is None
    if not is_plain or reference is not None:
        second_pass = partial(_spreads, directions, grouping, found, is_sampling)
        spreads = sample.reduce(second_pass)
    stats = {}
    for key in filled:
        stats[key] = _stats(found[key, 0], directions[0], confidence, spreads.get((key, 0)))
        if reference is not None:
            stats[key] |= _comparison(found[key, 0], found[key, 1], spreads.get((key, 1)))
    counted = {"unscored": sample.coverage.n_unscored}
    if groups is not None:
        counted["groups"] = spreads[_ALL, 0].n_groups
        note_few_groups(counted["groups"])

    curves = {"Model": (overall, directions[0])}
    if reference is not None:
        curves["Reference"] = found[_ALL, 1], directions[1]
    segments = None
    if grouping is not None:
        filled.remove(_ALL)
        labels = grouping.frame(filled)
        filled = [filled[k] for k in labels.index]
        segments = pd.DataFrame(
            [stats[key] for key in filled], labels.set_index(list(labels)).index
        )
        for key in filter(lambda key: _has_both(found[key, 0]), filled):
            label = ", ".join(
                f"{name} {'missing' if v is None else v}"
                for name, v in zip(grouping.names, key, strict=True)
            )
            curves[label] = found[key, 0], directions[0]
    table = _table(overall, directions[0], deciles=level == "deciles")
    return ValidationResult(pd.Series(stats[_ALL] | counted), table, segments, curves)


def _rows_by_group(grouping: Grouping | None, scored: Scored) -> dict[Key, Ints | slice]:
    rows: dict[Key, Ints | slice] = {_ALL: slice(None)}
    if grouping is not None:
        codes, keys = scored.segments(grouping)
        rows |= dict(zip(keys, rows_by_cell(codes, len(keys)), strict=True))
    return rows


def _tallies(
    directions: Sequence[int],
    grouping: Grouping | None,
    bounded: bool,
    with_rows: bool,
    scored: Scored,
) -> dict[Any, Any]:
    """By segment and model."""
    found: dict[Any, Any] = {}
    for key, rows in _rows_by_group(grouping, scored).items():
        weights = None if scored.weights is None else scored.weights[rows]
        for which, direction in enumerate(directions):
            risks, pds = direction * scored.scores[which][rows], scored.pds[which][rows]
            tally = Tally.of(risks, scored.is_bad[rows], weights, pds, with_rows=with_rows)
            found[key, which] = tally.bounded() if bounded else tally
    return found


def _has_both(tally: Tally) -> bool:
    return bool(tally.good.any() and tally.bad.any())


def _stats(tally: Tally, direction: int, confidence: float, spread: Any = None) -> dict[str, float]:
    """Without the `spread` of its rows' placements, the tally's counts are observations."""
    area = ks = ks_score = margin = np.nan
    if _has_both(tally):
        area, gaps = area_under_roc(tally.good, tally.bad), ks_gaps(tally.good, tally.bad)
        # gaps[k] lies between risks k and k + 1; rejecting from the riskiest reaches k + 1.
        peak = min(np.flatnonzero(gaps >= gaps.max() - 1e-12)[-1] + 1, len(gaps) - 1)
        ks, ks_score = gaps.max(), direction * tally.risks[peak]
        variance = delong_variance(tally.good, tally.bad) if spread is None else spread.variance()
        margin = ndtri(0.5 + confidence / 2) * np.sqrt(max(variance, 0))
    lower, upper = np.clip([area - margin, area + margin], 0, 1)
    return {
        "accuracy_ratio": 2 * area - 1,
        "auroc": area,
        "ks": ks,
        "ks_score": ks_score,
        "auroc_lower": lower,
        "auroc_upper": upper,
        "accuracy_ratio_lower": 2 * lower - 1,
        "accuracy_ratio_upper": 2 * upper - 1,
        "count": tally.good.sum() + tally.bad.sum(),
        "defaults": tally.bad.sum(),
    } | ({"rows": tally.sums[3].sum()} if len(tally.sums) > 3 else {})


def _spreads(
    directions: Sequence[int],
    grouping: Grouping | None,
    tallies: dict[Any, Tally],
    is_sampling: bool,
    scored: Scored,
) -> dict[tuple[Key, int], Any]:
    """By segment, how the model's placements vary (0), and their gap to the reference's (1)."""
    spreads, weights = {}, scored.weights_or_ones()
    for key, rows in _rows_by_group(grouping, scored).items():
        if not _has_both(tallies[key, 0]):
            continue
        is_bad, gap = scored.is_bad[rows], np.zeros(len(scored.is_bad[rows]))
        ids = None if scored.groups is None else scored.groups[rows]
        for which, (direction, sign) in enumerate(zip(directions, (1, -1), strict=False)):
            tally, risks = tallies[key, which], direction * scored.scores[which][rows]
            gap += sign * (tally.placements(risks, is_bad) - area_under_roc(tally.good, tally.bad))
            spreads[key, which] = deviations(gap, is_bad, weights[rows], ids, is_sampling)
    return spreads


def _comparison(ours: Tally, theirs: Tally, spread: Any) -> dict[str, float]:
    stats, z = _stats(theirs, 1, 0.5), np.nan
    if spread is not None:
        difference = area_under_roc(ours.good, ours.bad) - stats["auroc"]
        error = np.sqrt(max(spread.variance(), 0))
        with np.errstate(divide="ignore"):
            z = difference / error if abs(difference) > 1e-14 else 0.0
    compared = {f"reference_{name}": stats[name] for name in ("accuracy_ratio", "auroc", "ks")}
    return compared | {"delong_z": z, "delong_p_value": 2 * ndtr(-abs(z))}


def _table(tally: Tally, direction: int, *, deciles: bool = False) -> pd.DataFrame:
    scores, sums = direction * tally.risks[::-1] + 0.0, tally.sums[:, ::-1]
    if deciles:
        ranks = Distribution.weighted(np.arange(len(scores), dtype=np.float64), sums[0] + sums[1])
        starts = np.append(0, ranks.nearest_count_cuts(10, split_top=True)).astype(np.intp)
        scores, sums = scores[np.append(starts[1:], 0) - 1], np.add.reduceat(sums, starts, axis=1)
    goods, bads = sums[0].cumsum(), sums[1].cumsum()
    return pd.DataFrame(
        {
            "score": scores,
            "prob_default": sums[2] / (sums[0] + sums[1]),
            "true_bads": bads,
            "false_bads": goods,
            "true_goods": goods[-1] - goods,
            "false_goods": bads[-1] - bads,
            "sensitivity": bads / bads[-1],
            "false_alarm": goods / goods[-1],
            "pct_obs": (goods + bads) / (goods[-1] + bads[-1]),
        }
        | ({"rows": sums[3].cumsum().astype(np.int64)} if len(sums) > 3 else {})
    )


def discrimination(measure: str, sample: Sample) -> float:
    """The "ar", "auroc" or "ks" of the first model, by its PDs or else by its scores."""
    model = sample.models[0]
    direction = 1 if model.has_pds else model.direction
    if sample.rows.distributed:
        tally = sample.reduce(partial(_tally, direction), Tally.__add__)
        good, bad = tally.good, tally.bad
    else:  # there is nothing to add up, so a faster sort will do
        good, bad = sample.reduce(partial(_class_counts, direction))
    require_both_classes(good, bad)
    if measure == "ks":
        return float(ks_gaps(good, bad).max())
    return area_under_roc(good, bad) if measure == "auroc" else gini(good, bad)


def _tally(direction: int, part: Scored) -> Tally:
    return Tally.of(direction * part.scores[0], part.is_bad, part.weights).bounded()


def _class_counts(direction: int, part: Scored) -> tuple[Floats, Floats]:
    risks = -part.scores[0] if direction < 0 else part.scores[0]
    return class_counts(risks, part.is_bad, part.weights)
