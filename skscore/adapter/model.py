"""Any model as PDs and scores: a classifier, a card, a statsmodels result, a column or an array."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from skscore._core.frames.columns import Floats, read_numbers
from skscore._core.frames.table import Table, is_frame
from skscore._core.messages import listing
from skscore._core.parameters import check_choice
from skscore._core.target import as_vector
from skscore._core.weights import Weighting
from skscore.adapter.columns import columns_read, inputs_of
from skscore.adapter.wrappers import (
    bad_label_of,
    final_step,
    note_uneven_weights,
    steps_of,
    weight_type_of,
    weighting_of,
)


@dataclass(frozen=True)
class Model:
    """What the library needs of a model. `name` is the parameter that it came in.

    The methods take one partition. An array of PDs or scores is in `values`: pair it with X, and
    call `on` with each piece.
    """

    source: Any
    name: str

    @property
    def values(self) -> Any:
        return None

    def on(self, values: Any) -> Self:
        """The model for one partition of `values`, or with None one that is light to send."""
        return self

    @property
    def bad_label(self) -> Any:
        """The label that the model takes for default, or None if it does not say."""
        return None

    @property
    def classes(self) -> list[Any]:
        """The labels that the model predicts, if it says."""
        return []

    @property
    def has_pds(self) -> bool:
        return True

    @property
    def weight_type(self) -> str:
        """What the weights of its fit stood for."""
        return "frequency"

    @property
    def weighting(self) -> Weighting | None:
        """The weights of its fit, if it says."""
        return None

    def require_pds(self) -> None:
        if not self.has_pds:
            raise TypeError(
                f"{self.name} is Scores, which only rank the rows, but this needs PDs. Pass a "
                f"model, or the PDs that the scores stand for."
            )

    @property
    def direction(self) -> int:
        """1 if its credit scores rise with risk, -1 if they fall, and 0 if it has none."""
        return 0

    def pds(self, X: Any, bad_label: Any) -> Floats:
        """The probability of `bad_label`, with NaN for a row that has none."""
        raise NotImplementedError

    def scores(self, X: Any) -> Floats:
        """The credit scores, if `direction` is not 0."""
        raise NotImplementedError

    def columns_read(self, names: Sequence[str]) -> list[str]:
        """Those of these columns that can affect the result; all, if that cannot be known."""
        return list(names)


def as_model(model: Any, name: str = "model") -> Model:
    """Wrap an estimator, a card, a statsmodels result, Scores or PDs in the one interface."""
    if isinstance(model, Model):
        return model
    if isinstance(model, Scores):
        return _GivenScores(model.values, name, model.higher_is_safer)
    if _is_statsmodels(model):
        return _Statsmodels(model, name)
    if not is_estimator(model):
        return _GivenPDs(model, name)
    is_card = hasattr(model, "__skscore_record__") and not hasattr(model, "fit")
    if is_card and model.__skscore_record__().imported:
        return _ImportedCard(model, name)
    note_uneven_weights(model)
    return _Classifier(model, name)


def is_estimator(model: Any) -> bool:
    """Whether this predicts, as opposed to holding or naming predictions."""
    kind = type(model)
    return hasattr(kind, "fit") or hasattr(kind, "predict_proba") or _is_statsmodels(model)


def agreed_bad_label(given: Any, *models: Model) -> Any:
    """The label of default that the caller and the models agree on; None if none of them says."""
    labels = [given, *(model.bad_label for model in models)]
    distinct = list(dict.fromkeys(label for label in labels if label is not None))
    if len(distinct) > 1:
        raise ValueError(
            f"bad_label and the models disagree about the default: {listing(distinct)}."
        )
    return distinct[0] if distinct else None


class _Classifier(Model):
    @property
    def bad_label(self) -> Any:
        return bad_label_of(self.source)

    @property
    def classes(self) -> list[Any]:
        return list(getattr(self.source, "classes_", ()))

    @property
    def weight_type(self) -> str:
        return weight_type_of(self.source)

    @property
    def weighting(self) -> Weighting | None:
        return weighting_of(self.source)

    @property
    def direction(self) -> int:
        final = final_step(self.source)
        if not hasattr(final, "__skscore_scale__"):
            return 0
        return -int(np.sign(final.__skscore_scale__().line[1]))

    def pds(self, X: Any, bad_label: Any) -> Floats:
        if not hasattr(self.source, "predict_proba"):
            raise TypeError(
                f"{self.name} must have predict_proba, which {type(self.source).__name__} lacks."
            )
        if hasattr(X, "shape") and not X.shape[0]:
            return np.empty(0)
        probabilities, classes = np.asarray(self.source.predict_proba(self._own(X))), self.classes
        if len(classes) != 2 or bad_label not in classes:
            raise ValueError(
                f"{self.name} predicts {listing(classes)}, but the default is {bad_label!r}."
            )
        return np.ascontiguousarray(probabilities[:, classes.index(bad_label)], dtype=np.float64)

    def scores(self, X: Any) -> Floats:
        if hasattr(X, "shape") and not X.shape[0]:
            return np.empty(0)
        # Step by step, since some wrappers do not pass score_samples on.
        *transformers, final = steps_of(self.source)
        X = self._own(X)
        for step in transformers:
            X = step.transform(X)
        return np.asarray(final.score_samples(X))

    def columns_read(self, names: Sequence[str]) -> list[str]:
        return columns_read(self.source, names)

    def _own(self, X: Any) -> Any:
        """X less the columns that the model never saw, which scikit-learn would refuse."""
        first = steps_of(self.source)[0]
        inputs = None if hasattr(first, "__skscore_inputs__") else inputs_of(first)
        if inputs is None or not inputs.from_frame or not is_frame(X):
            return X
        table, names = Table(X), list(inputs.names)
        return table.select(names) if names != table.names and {*names} <= {*table.names} else X


class _ImportedCard(_Classifier):
    """It never saw a target, so the sample says which label is the default."""

    @property
    def bad_label(self) -> Any:
        return None

    @property
    def classes(self) -> list[Any]:
        return []

    @property
    def has_pds(self) -> bool:
        return bool(self.source.__skscore_record__().has_pds)

    def require_pds(self) -> None:
        self.source.__skscore_record__().require_pds()

    def pds(self, X: Any, bad_label: Any) -> Floats:
        return np.asarray(self.source.predict_pd(X))


class _Given(Model):
    @property
    def values(self) -> Any:
        return None if isinstance(self.source, str) else self.source

    def on(self, values: Any) -> Self:
        return self if isinstance(self.source, str) else replace(self, source=values)

    def columns_read(self, names: Sequence[str]) -> list[str]:
        return [self.source] if isinstance(self.source, str) else list(names)

    def _numbers(self, X: Any) -> Floats:
        if isinstance(self.source, str):
            return Table(X).numbers(self.source)
        if np.ndim(self.source) == 2 and np.shape(self.source)[1] > 1:
            raise ValueError(
                f"{self.name} has a column for each class. Pass that of the default alone."
            )
        return read_numbers(as_vector(self.source, self.name), self.name)


class _GivenPDs(_Given):
    def pds(self, X: Any, bad_label: Any) -> Floats:
        return _checked(self._numbers(X), self.name)


@dataclass(frozen=True)
class _GivenScores(_Given):
    higher_is_safer: bool

    @property
    def has_pds(self) -> bool:
        return False

    @property
    def direction(self) -> int:
        return -1 if self.higher_is_safer else 1

    def scores(self, X: Any) -> Floats:
        return self._numbers(X)


class _Statsmodels(Model):
    """A fitted GLM, Logit or Probit, which predicts the chance that its outcome is 1."""

    def pds(self, X: Any, bad_label: Any) -> Floats:
        model, table = self.source.model, Table(X)
        kind = type(getattr(model, "family", model)).__name__
        if kind not in ("Binomial", "Logit", "Probit"):
            raise TypeError(
                f"{self.name} is a statsmodels {kind} model, which gives no PDs. Fit a Logit, a "
                f"Probit, or a GLM with family=Binomial()."
            )
        if not table.n_rows:
            return np.empty(0)
        if self._has_formula:
            frame = X if isinstance(X, pd.DataFrame) else X.to_pandas()
            # A formula drops the rows that have gaps, so the others must be put back in place.
            read = self.columns_read([str(name) for name in frame.columns])
            complete = frame[read].notna().all(axis=1).to_numpy()
            predicted = np.full(len(frame), np.nan)
            predicted[complete] = self.source.predict(frame[complete].reset_index(drop=True))
        else:
            predicted = self.source.predict(self._design(table))
        chances = _checked(np.asarray(predicted, dtype=np.float64), self.name)
        return chances if self._predicts(bad_label) else 1 - chances

    def columns_read(self, names: Sequence[str]) -> list[str]:
        model = self.source.model
        if self._has_formula:
            terms = str(model.formula).partition("~")[2]
            return [n for n in names if re.search(rf"(?<!\w){re.escape(n)}(?!\w)", terms)]
        return [name for name in names if name in model.exog_names] or list(names)

    @property
    def _has_formula(self) -> bool:
        return getattr(self.source.model, "formula", None) is not None

    def _design(self, table: Table) -> Floats:
        model = self.source.model
        terms, training = list(model.exog_names), np.asarray(model.exog)
        constants = [t for k, t in enumerate(terms) if (training[:, k] == 1).all()]
        if not (table.is_frame and isinstance(model.data.orig_exog, pd.DataFrame | pd.Series)):
            given = (
                terms
                if len(table.names) == len(terms)
                else [t for t in terms if t not in constants]
            )
            table = table.named_by_position(given, self.name)
        ones = np.ones(table.n_rows)
        return np.column_stack([ones if t in constants else table.numbers(t) for t in terms])

    def _predicts(self, bad_label: Any) -> bool:
        """Whether the outcome that the model calls 1 is the default."""
        outcomes = self.source.model.endog_names
        if self._has_formula and isinstance(outcomes, list):
            # A formula makes a column for each label of a text outcome, and predicts the first.
            matches = [name.endswith(f"[{bad_label}]") for name in outcomes]
            if any(matches):
                return bool(matches[0])
        return bad_label not in (0, False)


def _is_statsmodels(model: Any) -> bool:
    is_theirs = type(model).__module__.partition(".")[0] == "statsmodels"
    return is_theirs and hasattr(model, "params") and hasattr(model, "model")


def _checked(pds: Floats, name: str) -> Floats:
    if ((pds < 0) | (pds > 1)).any():
        raise ValueError(
            f"{name} must be a fitted model or PDs from 0 to 1, but its values run from "
            f"{np.nanmin(pds):g} to {np.nanmax(pds):g}. For scores use skscore.Scores, or "
            f"skscore.metrics."
        )
    return pds


@dataclass(frozen=True, eq=False)
class Scores:
    """Another system's points, in place of a model wherever only the ranking matters.

    Parameters
    ----------
    values : str or array-like
        The name of a column of X, or a score for each row. A gap is a row with no score.
    higher_is_safer : bool, default=True

    Examples
    --------
    >>> from skscore import Scores, validate
    >>> bureau = Scores([720, 640, 680, 600])
    >>> float(validate(bureau, None, [0, 0, 1, 1]).stats["auroc"])
    0.75
    """

    values: Any
    higher_is_safer: bool = True

    def __post_init__(self) -> None:
        check_choice("higher_is_safer", self.higher_is_safer, (True, False))
