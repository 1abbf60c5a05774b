"""One feature on a card."""

from dataclasses import dataclass, replace

import numpy as np

from skscore._inputs.columns import Floats
from skscore.binning.assign import with_fallback
from skscore.binning.bins import Bins

MISSING_POLICIES = ("no_score", "zero_woe", "min_points", "max_points")


@dataclass(frozen=True)
class Predictor:
    """A feature's bins, and what each slot adds to the log-odds of good.

    The last effect is that of missing and unknown values. None there means that such a row has no
    score or, if `strict`, is an error. `coefficient` is None where the effects are not WOE times
    one number.
    """

    bins: Bins
    effects: tuple[float | None, ...]
    coefficient: float | None = None
    strict: bool = False

    @classmethod
    def from_woe(cls, bins: Bins, coefficient: float, unknown: str) -> "Predictor":
        effects = coefficient * with_fallback(bins, bins.woe, unknown)
        return cls.from_effects(bins, effects, unknown, float(coefficient))

    @classmethod
    def from_effects(
        cls, bins: Bins, effects: Floats, unknown: str, coefficient: float | None = None
    ) -> "Predictor":
        stored = tuple(None if np.isnan(effect) else effect for effect in (effects + 0.0).tolist())
        return cls(bins, stored, coefficient, unknown == "error" and not bins.has_missing)

    @property
    def name(self) -> str:
        return self.bins.name

    def effect_array(self) -> Floats:
        """Effects by slot, with NaN for no score."""
        return np.array(self.effects, dtype=np.float64)

    def effect_range(self) -> tuple[float, float]:
        known = [effect for effect in self.effects if effect is not None]
        return min(known), max(known)

    def with_missing(self, policy: str, slope: float) -> "Predictor":
        """Another worth for unknown values. A `<missing>` bin keeps its own."""
        if self.bins.has_missing:
            return self
        ordered = np.sort(self.effect_array()[:-1]).tolist()[:: 1 if slope > 0 else -1]
        last = {"zero_woe": 0.0, "min_points": ordered[0], "max_points": ordered[-1]}.get(policy)
        return replace(self, effects=(*self.effects[:-1], last), strict=False)
