"""A monitor's alerts: their order of weight, and one line for each that lasts or recurs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

STATUSES = ("ok", "watch", "alert")

_COLUMNS = ["period", "status", "kind", "feature", "text"]
_GROUPED_COLUMNS = ["status", "kind", "feature", "periods", "first", "last", "text"]
# A loss that has happened weighs more than a change in who applies. PSI is last.
_KINDS_BY_WEIGHT = ("default_rate", "accuracy_ratio", "psi")


@dataclass(frozen=True)
class Alert:
    """One reason for a period's status.

    `size` orders alerts of one kind: the rate over the PD, the fall in Gini, or the points moved.
    `direction` is 1 for a shift towards risk, -1 for one towards safety, and 0 for neither.
    """

    status: str
    kind: str
    feature: str | None
    text: str
    size: float
    direction: int = 1

    @property
    def weight(self) -> tuple[int, int, bool, float]:
        """By status, then by kind with the score ahead of its features, and then by size."""
        kind = -_KINDS_BY_WEIGHT.index(self.kind)
        return STATUSES.index(self.status), kind, self.feature is None, self.size


def worst_status(statuses: Sequence[str]) -> str:
    return max(statuses, key=STATUSES.index, default="ok")


def alerts_table(by_period: Mapping[Any, Sequence[Alert]]) -> pd.DataFrame:
    """In the order of time, and within a period the weightiest first."""
    rows = [
        (period, alert.status, alert.kind, alert.feature, alert.text)
        for period, alerts in by_period.items()
        for alert in sorted(alerts, key=lambda alert: alert.weight, reverse=True)
    ]
    return pd.DataFrame(rows, columns=_COLUMNS)


def grouped_table(by_period: Mapping[Any, Sequence[Alert]]) -> pd.DataFrame:
    """A line for each measure and direction, so that a lasting shift does not bury the others."""
    groups: dict[Any, list[tuple[Any, Alert]]] = {}
    for period, alerts in by_period.items():
        for alert in alerts:
            key = alert.kind, alert.feature, alert.direction
            groups.setdefault(key, []).append((period, alert))
    lines = sorted(map(_line_of, groups.values()), key=lambda line: line[0].weight, reverse=True)
    return pd.DataFrame([row for _, row in lines], columns=_GROUPED_COLUMNS)


def _line_of(group: list[tuple[Any, Alert]]) -> tuple[Alert, tuple[Any, ...]]:
    """The latest alert of the worst status speaks for the group."""
    status = worst_status([alert.status for _, alert in group])
    place = max(k for k, (_, alert) in enumerate(group) if alert.status == status)
    periods = [period for period, _ in group]
    alert, earlier, later = group[place][1], periods[:place], periods[place + 1 :]
    text = f"{periods[place]}: {alert.text}"
    if earlier:
        text += f" Likewise in {len(earlier)} earlier period(s), from {earlier[0]}."
    if later:
        text += f" On watch in {len(later)} later period(s), up to {later[-1]}."
    return alert, (status, alert.kind, alert.feature, len(group), periods[0], periods[-1], text)
