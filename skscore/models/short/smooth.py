"""The smooth model that a short card is made to match, and the search for that card."""

import math
from collections.abc import Callable, Collection, Mapping
from functools import partial

import numpy as np

from skscore._core.frames.partitions import Partitions
from skscore._core.target import Labels, Rows, for_likelihood
from skscore.binning import WOEBinner
from skscore.binning.bins import Bins
from skscore.binning.rules import Rules
from skscore.binning.screening.verdicts import LIKE_NOISE
from skscore.models.joint.coded_rows import CodedRows
from skscore.models.joint.fitting import FIRST_STRENGTH, JointFit
from skscore.models.joint.terms import Term, spans_of
from skscore.models.selection.costs import note_pushed_off
from skscore.models.short.candidates import Offer, offers_of
from skscore.models.short.fitting import Spread
from skscore.models.short.ratios import Ratio, best_ratios, candidate_columns
from skscore.models.short.search import Draft, Search, gain_over_constant

# The search looks at this many features for each that the card may have, and at no fewer in all.
_CANDIDATES_PER_FEATURE, _FEWEST_CANDIDATES = 3, 36


class SmoothModel:
    """A joint fit on the fine bins of a fitted binner.

    `all_rules` has the limits on the card's bins, and `fine_rules` the rules of the fine bins for
    columns that were binned by hand. `barred` has the bins of columns that may have no cut.
    """

    def __init__(
        self,
        binner: WOEBinner,
        all_rules: dict[str, Rules],
        fine_rules: Mapping[str, Rules],
        sample: tuple[Partitions[Rows], Labels],
        keep: list[str],
        max_features: int,
        advance: Callable[[], None],
    ) -> None:
        self.binner, self.all_rules, self.keep = binner, all_rules, keep
        self.most_features = max(max_features, len(keep))
        rows, labels = sample
        self.rows, self.weighting = for_likelihood(rows, labels), labels.weighting
        encoding = binner.__skscore_encoding__()
        self.offers: dict[str, Offer] = {}
        self.barred: list[Bins] = []
        passed = list(encoding.bins.values())
        for offer in offers_of(passed, all_rules, fine_rules, rows, self.weighting):
            offer.note_costly_limits()
            usable = offer.unsplit() if offer.is_barred else offer
            if usable is not offer:
                self.barred.append(usable.bins)
            if np.count_nonzero(usable.bins.sizes) > 1:
                self.offers[usable.bins.name] = usable
        varying = [offer.bins for offer in self.offers.values()]
        coded = self.rows.map(partial(CodedRows.of, varying, encoding.inputs))
        terms = [Term.of(source, bins, FIRST_STRENGTH) for source, bins in enumerate(varying)]
        self.fit = JointFit(coded.persist(), self.weighting, terms, advance)
        n_candidates = max(_CANDIDATES_PER_FEATURE * self.most_features, _FEWEST_CANDIDATES)
        self.hessian, self._optimum_with = self.fit.smooth_model(keep, n_candidates)
        self.optimum = self._optimum_with(())

    def ratios(self, most: int, refused: Collection[Ratio]) -> tuple[list[Ratio], int]:
        """The ratios that are worth offering to the card, and the number that were tried."""
        reasons, usable = self.binner.summary()["reason"], []
        for name, bins in self.binner.__skscore_bins__().items():
            # In a ratio, a column could run against the trend that it was given.
            is_free = self.all_rules[name].trend in ("auto", "monotonic", None)
            if is_free and reasons[name] in ("", LIKE_NOISE):
                # An offer has fine bins even where the bins were given by hand.
                usable.append(self.offers[name].bins if name in self.offers else bins)
        columns = candidate_columns(usable, sum(self.weighting.effective_rows))
        terms = self.fit.terms
        effects = [(t.bins, self.optimum[s]) for t, s in zip(terms, spans_of(terms), strict=True)]
        model = self.optimum[0], [(bins, own) for bins, own in effects if np.ptp(own) > 1e-9]
        gain = gain_over_constant(self.hessian, self.optimum)
        is_sampling = self.weighting.is_sampling
        found = best_ratios(columns, refused, most, self.rows, model, gain, is_sampling)
        return found, math.comb(len(columns), 2)

    def best_card(self, is_as_found: Callable[[str], bool], warn: bool) -> tuple[Search, Draft]:
        """The search, and the best card that it found. `warn` is for what `keep` costs."""
        names = [term.bins.name for term in self.fit.terms]
        candidates = [self.offers[name].candidate(is_as_found(name)) for name in names]
        kept = [number for number, name in enumerate(names) if name in self.keep]
        # The free search comes first, so that keeping what it chooses anyway changes nothing.
        search = Search(candidates, self.hessian, self.optimum)
        free = search.best(self.most_features)
        if set(kept) <= set(free.chosen):
            return search, free
        search = Search(candidates, self.hessian, self._optimum_with(self.keep))
        forced = search.best(self.most_features, kept)
        if warn and (lost := [number for number in free.chosen if number not in forced.chosen]):
            lost.sort(key=lambda number: search.without(free, number).gain)
            before, after = self._gini(search, free), self._gini(search, forced)
            note_pushed_off(self.keep, [names[n] for n in lost], before, after, ["max_features"])
        return search, forced

    def _gini(self, search: Search, draft: Draft) -> float:
        effects = {self.fit.terms[n].source: draft.effects[search.spans[n]] for n in draft.chosen}
        return Spread.of(self.fit.rows, effects).ginis[-1]
