"""Interleaved timing, and the rows that benchmarks report."""

import gc
import statistics
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Timed:
    seconds: float
    result: Any


@dataclass(frozen=True)
class Comparison:
    """Our cost beside a peer's. The target is a least speed-up or, if `at_most`, a most cost."""

    work: str
    against: str
    ours: float
    theirs: float
    target: float
    at_most: bool = False
    accuracy: str = ""
    unit: str = "s"

    @property
    def ratio(self) -> float:
        return self.ours / self.theirs if self.at_most else self.theirs / self.ours

    @property
    def met(self) -> bool:
        return self.ratio <= self.target if self.at_most else self.ratio >= self.target

    def __str__(self) -> str:
        kind, sign = ("of its cost", "≤") if self.at_most else ("faster", "≥")
        cells = [
            self.work,
            self.against,
            self._amount(self.ours),
            self._amount(self.theirs),
            f"{self.ratio:,.{0 if self.ratio >= 20 else 1 if self.ratio >= 2 else 2}f}x {kind}",
            f"{sign} {self.target:,g}x" + ("" if self.met else ", **missed**"),
            self.accuracy,
        ]
        return f"| {' | '.join(cells)} |"

    def _amount(self, value: float) -> str:
        if self.unit != "s":
            return f"{value:,.0f} {self.unit}"
        scale, unit = (1, "s") if value >= 1 else (1e3, "ms") if value >= 1e-3 else (1e6, "µs")
        return f"{value * scale:.3g} {unit}"


HEADER = "| Work | Against | Ours | Theirs | Ratio | Target | Accuracy |\n" + "|---" * 7 + "|"


def race(runs: int = 5, **contenders: Callable[[], Any]) -> dict[str, Timed]:
    """Median seconds and last result of each contender; they take turns, to share any noise."""
    seconds: dict[str, list[float]] = {name: [] for name in contenders}
    results = {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for _ in range(runs):
            for name, run in contenders.items():
                results[name] = None
                gc.collect()
                start = time.perf_counter()
                results[name] = run()
                seconds[name].append(time.perf_counter() - start)
    return {name: Timed(statistics.median(seconds[name]), results[name]) for name in contenders}


def report(*benchmarks: Callable[[], Any]) -> list[Comparison]:
    """Print, as a Markdown table, the comparisons that each benchmark yields."""
    print(HEADER)
    rows = []
    for benchmark in benchmarks:
        for row in benchmark():
            print(row, flush=True)
            rows.append(row)
    return rows
