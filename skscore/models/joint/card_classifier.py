"""What the models that give every bin its own points share: they hold a card, and score by it."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from skscore._core.findings import note
from skscore._core.frames.columns import Floats
from skscore.adapter import changes_of
from skscore.binning import WOEBinner
from skscore.binning.woe import shape_of
from skscore.card import card_of
from skscore.card.direction import note_backward_terms
from skscore.card.record import CardRecord
from skscore.card.scaling import PointScale
from skscore.card.scoring import Placed
from skscore.card.term import Term
from skscore.models.base import NO_PREDICTORS, ScoringClassifier
from skscore.models.joint.fitting import JointFit

# A feature whose effects are all smaller than this has none.
_NO_EFFECT = 1e-9


class CardClassifier(ScoringClassifier):
    """A classifier on raw columns, whose fitted state is `card_`."""

    scaling: Any
    rounding: str | None
    base_points: bool
    binner_: WOEBinner
    converged_: bool

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.string = True
        return tags

    def __skscore_record__(self) -> CardRecord:
        check_is_fitted(self)
        return self.card_.__skscore_record__()

    def __skscore_scale__(self) -> PointScale:
        return self.__skscore_record__().scale

    def _log_odds(self, X: Any) -> Floats:
        return Placed.of(self.__skscore_record__(), X, owner=type(self).__name__).log_odds()

    def _scores(self, X: Any) -> Floats:
        return Placed.of(self.__skscore_record__(), X, owner=type(self).__name__).scores()

    def _scale_parameters(self) -> tuple[Any, str | None, bool]:
        return self.scaling, self.rounding, self.base_points

    def _record(self, fit: JointFit, keep: Collection[str]) -> CardRecord:
        """The card of the fit as it stands. Effects average zero over the training rows."""
        intercept, terms = float(fit.point[0]), []
        for term, fitted in zip(fit.terms, fit.effects(), strict=True):
            effects, mean = term.centred(fitted)
            intercept += mean
            if np.abs(effects).max() > _NO_EFFECT or term.bins.name in keep:
                terms.append(Term.from_effects(term.bins, effects, self.binner_.unknown))
        assert self._weighting is not None
        return CardRecord(
            tuple(terms),
            intercept,
            tuple(self.classes_.tolist()),
            self.bad_label_,
            self._features,
            *self._scale_parameters(),
            weight_type=self._weighting.weight_type,
            changes=changes_of(self.binner_),
        )

    def _keep_card(self, fit: JointFit, keep: Collection[str], if_not_converged: str) -> None:
        if not self.converged_:
            note(
                "not_converged",
                f"The fit did not converge, so the points may be inexact. {if_not_converged}",
            )
        record = self._record(fit, keep)
        note_backward_terms(record.terms)
        self.card_ = card_of(replace(record, baseline=fit.baseline(record.intercept, record.terms)))
        self.selected_features_ = list(record.names)
        if not self.selected_features_:
            note("no_predictors", NO_PREDICTORS)

    def _terms_table(self) -> pd.DataFrame:
        """By feature on the card: `n_bins`, `trend`, `min_points` and `max_points`."""
        card, rows = self.__skscore_record__(), []
        for term, points in zip(card.terms, card.points, strict=True):
            trend = shape_of(term.effect_array()[: term.n_in_order])
            held = points[: term.n_bins]
            rows.append((term.name, term.n_bins, trend or "", held.min(), held.max()))
        columns = ["feature", "n_bins", "trend", "min_points", "max_points"]
        return pd.DataFrame(rows, columns=columns).set_index("feature")
