"""The tests of a rating scale, as rows that say what is tested and whether it passes."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from skscore._core.frames.columns import Floats
from skscore._core.statistics.rates import critical_defaults, jeffreys, upper_tail
from skscore._core.weights import ratio
from skscore.evaluation.grades import formulas
from skscore.evaluation.sums import Sums, difference_z

PORTFOLIO = "all"

_FEWEST_IN_A_SEGMENT = 30
_CHECKS = {
    "jeffreys": "The PD is not too low",
    "binomial": "The PD is not too low",
    "correlated_binomial": "The PD is not too low, allowing for a bad year",
    "spiegelhalter": "The Brier score is as the PDs expect",
    "heterogeneity": "The default rate exceeds that of the grade before",
    "homogeneity": "The segment defaults as the rest of its grade does",
    "concentration": "No grade is crowded",
    "concentration_against_initial": "Concentration has not risen",
    "auc_against_initial": "The AUC has not fallen",
    "migration": "The move is no more common than one a grade shorter",
    "normal": "The PD is not too low over the periods",
    "normal_as_t": "The PD is not too low over the periods",
    "traffic_lights": "The periods' colours are no worse than chance",
}
_COLUMNS = ["test", "grade", "detail", "checks", "statistic", "p_value", "passed"]


@dataclass
class Checks:
    """Gathers the rows. A test that is undefined for these counts neither passes nor fails."""

    names: Sequence[str]
    alpha: float
    rho: float | None
    rows: list[tuple[Any, ...]] = field(default_factory=list)

    def add(
        self, test: str, statistic: float, p_value: float, grade: str = PORTFOLIO, detail: str = ""
    ) -> None:
        # Heterogeneity is the one test whose null hypothesis is the fault.
        passed = (
            None if math.isnan(p_value) else (p_value <= self.alpha) == (test == "heterogeneity")
        )
        self.rows.append((test, grade, detail, _CHECKS[test], statistic, p_value, passed))

    def frame(self) -> pd.DataFrame:
        rows = sorted(self.rows, key=lambda row: list(_CHECKS).index(row[0]))
        return pd.DataFrame(rows, columns=_COLUMNS).astype({"passed": "boolean"})

    def of_rate(self, grade: str, sums: Sums, effect: float) -> dict[str, float]:
        """Test one PD on its effective counts, and return the p-values and the critical count."""
        count, defaults, expected = (
            float(n / effect) for n in (sums.count, sums.bad, sums.expected)
        )
        if not count:
            return {}
        rate, tested = defaults / count, min(expected / count, 1.0)
        found = {
            "jeffreys": float(jeffreys(count, defaults, tested)),
            "binomial": upper_tail(count, defaults, tested),
        }
        if self.rho is not None:
            found["correlated_binomial"] = upper_tail(count, defaults, tested, self.rho)
        for test, p_value in found.items():
            self.add(test, rate, p_value, grade, f"PD {tested:.4g}")
        critical = critical_defaults(count, tested, self.rho or 0.0, self.alpha)
        return found | {"critical_defaults": critical * effect}

    def of_neighbours(self, sums: Sums) -> None:
        for better, worse in pairwise(np.flatnonzero(sums.count).tolist()):
            z = float(difference_z(sums.at(worse), sums.at(better), sums))
            against = f"against {self.names[better]}"
            self.add("heterogeneity", z, float(ndtr(-z)), self.names[worse], against)

    def of_segments(self, sums: Sums, segments: Mapping[Any, Sums]) -> None:
        for k, name in enumerate(self.names):
            for key, segment in segments.items():
                own, rest = segment.at(k), (sums - segment).at(k)
                if own.count:
                    is_few = min(own.observations, rest.observations) < _FEWEST_IN_A_SEGMENT - 1e-9
                    z = math.nan if is_few else float(difference_z(own, rest, sums))
                    self.add("homogeneity", z, 2 * float(ndtr(-abs(z))), name, str(key))

    def of_concentration(self, counts: Floats, initial_cv: float | None) -> None:
        largest, most = counts.max() / counts.sum(), formulas.crowding_limit(len(counts))
        detail = f"{self.names[int(counts.argmax())]} is the largest; at most {most:.0%}"
        check = "concentration", PORTFOLIO, detail, _CHECKS["concentration"]
        self.rows.append((*check, largest, math.nan, bool(largest <= most + 1e-9)))
        if initial_cv is not None:
            cv = formulas.concentration(counts)["cv"]
            z = formulas.concentration_z(cv, initial_cv, len(counts))
            detail = f"CV {cv:.4f}, initially {initial_cv:.4f}"
            self.add("concentration_against_initial", z, float(ndtr(-z)), detail=detail)

    def of_auc(self, auc: float, std_error: float, initial: float) -> None:
        z = float(ratio(initial - auc, std_error))
        detail = f"AUC {auc:.4f}, initially {initial:.4f}"
        self.add("auc_against_initial", z, float(ndtr(-z)), detail=detail)

    def of_moves(self, moves: Floats, squares: Floats) -> None:
        for start, end, z, p_value in formulas.migration_tests(moves, squares):
            self.add("migration", z, p_value, self.names[start], f"to {self.names[end]}")

    def of_periods(self, keys: Sequence[Any], sums: Sums, effects: Floats) -> pd.DataFrame:
        """Test the periods together, and return a table of them."""
        counts, defaults, rates, pds = sums.count, sums.bad, sums.rate, sums.mean_pd
        z = ratio(rates - pds, np.sqrt(pds * (1 - pds) * effects / counts))
        colours = formulas.colours_of(np.where(np.isnan(z), np.sign(rates - pds) * 9, z))
        if len(keys) > 1:
            detail = f"{len(keys)} periods"
            statistic, as_normal, as_t = formulas.normal_test(rates - pds)
            self.add("normal", statistic, as_normal, detail=detail)
            self.add("normal_as_t", statistic, as_t, detail=detail)
            self.add("traffic_lights", *formulas.traffic_lights(colours), detail=detail)
        columns = {"count": counts, "defaults": defaults, "default_rate": rates, "pd": pds, "z": z}
        names = np.array(formulas.COLOURS)[colours]
        return pd.DataFrame(columns | {"colour": names}, pd.Index(keys, name="period"))
