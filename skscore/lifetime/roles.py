"""Which column of a panel plays which part."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from skscore._core.frames.columns import Bools
from skscore._core.frames.table import Features, Table
from skscore._core.parameters import column_name, column_names


@dataclass(frozen=True)
class Roles:
    """The names of a panel's columns, by their part in the model."""

    features: Features = field(repr=False)
    id: str | None
    age: str | None
    loan: tuple[str, ...]
    macro: tuple[str, ...]
    prepayment: str | None = None
    cluster: str | None = None

    @classmethod
    def of(cls, features: Features, parameters: dict[str, Any], sample_weight: Any) -> "Roles":
        """Look up the columns that the parameters of a `LifetimePD` name."""
        names = features.names
        id_, age, prepayment, cluster = (
            None if parameters[key] is None else column_name(key, parameters[key], names)
            for key in ("id_var", "age_var", "prepayment", "cluster_by")
        )
        loan = column_names("loan_vars", parameters["loan_vars"], names)
        macro = column_names("macro_vars", parameters["macro_vars"], names)
        if parameters["loan_vars"] is None and parameters["macro_vars"] is None:
            weight = sample_weight if isinstance(sample_weight, str) else None
            loan = [name for name in names if name not in (id_, age, prepayment, cluster, weight)]
        roles = cls(features, id_, age, tuple(loan), tuple(macro), prepayment, cluster)
        taken = [name for name in (id_, prepayment, *roles.variables) if name is not None]
        for name in taken:
            if taken.count(name) > 1:
                raise ValueError(
                    f"{name!r} may be only one of id_var, age_var, loan_vars, macro_vars and "
                    f"prepayment."
                )
        return roles

    @property
    def variables(self) -> list[str]:
        """The predictors, in the order of the terms."""
        return [*self.loan, *([] if self.age is None else [self.age]), *self.macro]

    def keys(self) -> tuple[str, str]:
        """The columns of the id and the age, which everything about a loan's life needs."""
        if self.id is None or self.age is None:
            raise ValueError("A lifetime PD needs id_var and age_var. Set them and fit again.")
        return self.id, self.age

    def table(self, X: Any, needed: list[str]) -> Table:
        """View X by the training names. An array, like a frame, may lack the flag of payoff."""
        features, given = self.features, Table(X)
        without_flag = tuple(name for name in features.names if name != self.prepayment)
        if not given.is_frame and len(given.names) == len(without_flag):
            features = Features(without_flag, features.from_frame)
        return features.match(X, needed, "LifetimePD")


def read_payoffs(table: Table, name: str, is_bad: Bools) -> Bools:
    """The rows in whose period the loan was paid off."""
    advice = "prepayment needs 1 or True in the period of a payoff, and 0 or False in all others."
    flags = table.numbers(name, advice)
    wrong = flags[(flags != 0) & (flags != 1)]
    if len(wrong):
        raise ValueError(f"Column {name!r} holds {wrong[0]:g}. {advice}")
    both = np.count_nonzero(flags[is_bad])
    if both:
        raise ValueError(
            f"{both:,} row(s) are both a default and, by column {name!r}, a payoff. A loan ends "
            f"in one way: clear one of the two flags."
        )
    return np.asarray(flags == 1)
