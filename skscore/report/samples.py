"""The samples of a report, and what is measured on each."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from skscore._core.findings import Finding, collecting, pass_on
from skscore._core.frames.table import schema_of
from skscore.adapter import as_model, is_estimator
from skscore.evaluation.aim import Aim
from skscore.evaluation.calibration import CalibrationResult, calibration, level_test
from skscore.evaluation.card_counts import CardCounts
from skscore.evaluation.discrimination import ValidationResult, validate
from skscore.evaluation.sample import SampleDesign
from skscore.evaluation.verdicts import MISS, Verdict, judge, judge_groups, level_miss


@dataclass(frozen=True)
class Sample:
    """Rows under a name. `is_training` once they are known to be those of the fit.

    `counts` are those in the bins of the card, once they are taken.
    """

    name: str
    X: Any
    y: Any
    weights: Any = None
    design: SampleDesign = field(default_factory=SampleDesign)
    group_by: Any = None
    benchmark: Any = None
    is_training: bool = False
    counts: CardCounts | None = None

    @property
    def options(self) -> dict[str, Any]:
        """The keywords that every validation call takes."""
        return {
            "sample_weight": self.weights,
            "weight_type": self.design.weight_type,
            "groups": self.design.groups,
        }

    def beside(self, name: str, X: Any, y: Any = None, weights: Any = None) -> "Sample":
        """Other rows, with those of this sample's options that name columns which they have too."""
        names = schema_of(X).names

        def shared(option: Any) -> Any:
            keys = option if isinstance(option, list | tuple) else [option]
            return option if all(isinstance(k, str) and k in names for k in keys) else None

        return Sample(
            name,
            X,
            y,
            shared(self.weights) if weights is None else weights,
            replace(self.design, groups=shared(self.design.groups)),
            shared(self.group_by),
            self.benchmark if _applies(self.benchmark, names) else None,
        )


@dataclass(frozen=True)
class Request:
    """What every kind of report is asked for. The last four are as `write_report` has them."""

    main: Sample
    others: list[Sample]
    reference: Sample | None
    title: str
    definition: Any
    left_out: Any
    notes: Any

    @property
    def samples(self) -> list[Sample]:
        return [self.main, *self.others]


@dataclass(frozen=True)
class Measured:
    """One model on one sample.

    `tested` is the model whose PDs are held against the outcomes. It is the model itself, or the
    card before it was calibrated to its `aim` if the sample is nearer to that. `calibration`,
    `tested_mean_pd` and `level`, the p-value of the bad rate against that mean, are `tested`'s.
    A card without PDs has no `calibration`, and NaN for the figures that need them.
    """

    sample: Sample
    ranking: ValidationResult
    mean_pd: float
    aim: Aim | None
    tested: Any
    _calibration: CalibrationResult | None
    tested_mean_pd: float
    level: float
    against_benchmark: ValidationResult | None
    findings: list[Finding]

    @classmethod
    def of(cls, model: Any, sample: Sample, aim: Aim | None = None) -> "Measured":
        rows, options = (sample.X, sample.y), sample.options
        with collecting() as found:
            ranking = validate(model, *rows, **options)
            calibrated, mean_pd, level = None, math.nan, math.nan
            if as_model(model).has_pds:
                calibrated = calibration(model, *rows, group_by=sample.group_by, **options)
                mean_pd, level = level_test(model, *rows, sample.weights, sample.design)
            compared = None
            if sample.benchmark is not None:
                compared = validate(model, *rows, reference=sample.benchmark, **options)
        pass_on(found)
        own = cls(sample, ranking, mean_pd, aim, model, calibrated, mean_pd, level, compared, found)
        if aim is None:
            return own
        with collecting():  # the same rows gave the same findings above
            before = calibration(aim.before, *rows, group_by=sample.group_by, **options)
            if before.rmse.iloc[0] >= own.rmse:
                return own
            mean_pd, level = level_test(aim.before, *rows, sample.weights, sample.design)
        return replace(
            own, tested=aim.before, _calibration=before, tested_mean_pd=mean_pd, level=level
        )

    @property
    def has_pds(self) -> bool:
        return self._calibration is not None

    @property
    def calibration(self) -> CalibrationResult:
        assert self._calibration is not None
        return self._calibration

    @property
    def is_before_aim(self) -> bool:
        return self.aim is not None and self.tested is self.aim.before

    @property
    def level_miss(self) -> float:
        return level_miss(self.bad_rate, self.tested_mean_pd)

    @property
    def level_verdict(self) -> Verdict:
        return judge(self.level, self.level_miss, MISS, self.sample.is_training)

    @property
    def groups_verdict(self) -> tuple[Verdict, float]:
        """With the share of the expected bads that the groups miss."""
        return judge_groups(self.calibration.tests, self.sample.is_training)

    @property
    def rmse(self) -> float:
        return float(self.calibration.rmse.iloc[0])

    @property
    def name(self) -> str:
        return self.sample.name

    @property
    def hosmer_lemeshow(self) -> float:
        return float(self.calibration.tests["hosmer_lemeshow"].iloc[0])

    @property
    def bad_rate(self) -> float:
        return float(self.ranking.stats["defaults"] / self.ranking.stats["count"])


def other_samples(main: Sample, given: Any) -> list[Sample]:
    """The `samples` of `write_report`, checked."""
    if given is None:
        return []
    if not isinstance(given, Mapping):
        raise TypeError("samples must be a dict, such as {'development': (X, y)}.")
    for name, rows in given.items():
        if not isinstance(rows, tuple | list) or len(rows) not in (2, 3):
            raise TypeError(f"samples[{name!r}] must be (X, y) or (X, y, sample_weight).")
        if str(name) == main.name:
            raise ValueError(f"samples has {name!r}, which data_id names too. Rename one of them.")
    return [main.beside(str(name), *rows) for name, rows in given.items()]


def _applies(benchmark: Any, names: list[str]) -> bool:
    """An array belongs to one sample, and a column to those that have it."""
    if benchmark is None or is_estimator(benchmark):
        return True
    model = as_model(benchmark)
    return model.values is None and set(model.columns_read(names)) <= set(names)
