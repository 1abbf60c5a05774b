"""What `max_features` and `keep` cost a selection, in Gini, and the findings that say so."""

import numpy as np
from scipy.special import chdtri

from skscore._core.findings import note
from skscore._core.frames.columns import Floats, Ints
from skscore._core.frames.threads import single_threaded_blas
from skscore._core.messages import flag_name, listing
from skscore._core.newton import solve_symmetric
from skscore.models.selection.search import Search
from skscore.models.training import gini_of_regression

_MUCH_GINI = 0.01
# A column that the others explain but for this share is not worth adding.
_LEAST_UNEXPLAINED = 0.05


def note_cost_of_limit(search: Search) -> None:
    """Warn if selection would have gone on well beyond `max_features`, and gained much by it.

    The Gini that the further features add on the training rows flatters them. A fall in deviance
    of X on k degrees of freedom is worth about X - 2k on new rows (Akaike, 1973), so the gain is
    scaled by that share. A column of WOE with the coefficient b has about b (bins - 1) of them.
    """
    columns, training = search.columns, search.regression.training
    if not 0 < len(columns) == search.criteria.max_features < len(search.candidates):
        return
    with single_threaded_blas():
        added, point, fall = _continued(search)
        if not len(added):
            return
        limited = gini_of_regression(training, columns, search.solution.point)
        gain = gini_of_regression(training, search.candidates, point) - limited
    if gain < _MUCH_GINI:
        return
    terms = np.sort(added)
    n_cuts = training.bins_behind(search.candidates[terms - 1]) - 1
    # A column that is not WOE shows no cuts, and has one degree of freedom.
    freedom = np.where(n_cuts > 0, n_cuts * np.abs(point[terms]), 1).sum()
    gain *= 1 - 2 * freedom / fall
    if gain >= _MUCH_GINI:
        names = [training.names[j] for j in search.candidates[added - 1]]
        note(
            "feature_limit",
            f"The limit of {len(columns)} feature(s) costs about {gain:.3f} of Gini; the card has "
            f"{limited:.3f} on the training rows. Without it about {len(names)} more would enter, "
            f"led by {listing(names[:3])}. Raise {flag_name('max_features')} for a longer card.",
            names[:3],
        )


def _continued(search: Search) -> tuple[Ints, Floats, float]:
    """Forward selection carried on without the limit, on the quadratic around the fit.

    It gives the terms added in order, the coefficients of all terms, and the fall in deviance. With
    the gradient g and the Hessian H of the terms outside, both given those inside, term j lowers
    the deviance by g_j^2 / H_jj (Rao's score test), and taking it in is one step of Cholesky's
    factorisation. On many rows H comes from a sample of them, which makes all this one pass.
    """
    regression, candidates, inside = search.regression, search.candidates, search.inside
    point = np.zeros(len(candidates) + 1)
    point[inside] = search.solution.point
    gradient = regression.logit_gradient(candidates, point)
    rows = regression.training.sample or regression.training
    hessian = rows.quadratic(candidates, point).hessian
    hessian *= regression.training.total_weight / rows.total_weight
    hessian += np.diag(np.append(0.0, regression.ridge[candidates]))

    factor = np.zeros_like(hessian)
    terms: list[int] = []
    slope, information = gradient.copy(), hessian.diagonal().copy()
    bar = chdtri(1, search.criteria.p_enter)
    while True:
        is_new = information > _LEAST_UNEXPLAINED * hessian.diagonal()
        if len(terms) < len(inside):
            term = int(inside[len(terms)])
        else:
            if search.criteria.positive:
                is_new &= slope < 0
            chi2 = np.where(is_new, slope**2 / np.where(is_new, information, 1), 0)
            term = int(chi2.argmax())
            if chi2[term] <= bar:
                break
        k, root = len(terms), np.sqrt(max(information[term], 1e-12))
        factor[k] = (hessian[term] - factor[:k, term] @ factor[:k]) / root
        slope -= factor[k] * slope[term] / root
        information -= factor[k] ** 2
        terms.append(term)
    step = -solve_symmetric(hessian[np.ix_(terms, terms)], gradient[terms])
    point[terms] += step
    unpenalised = gradient - regression.linear_penalties(candidates)
    # The step solves H step = -g, so the quadratic's term step' H step is -g' step.
    fall = -2 * unpenalised[terms] @ step + gradient[terms] @ step
    return np.array(terms[len(inside) :], dtype=np.intp), point, float(fall)


def note_cost_of_keep(search: Search, unforced: Search) -> None:
    """Warn if the columns that were forced in pushed others out, and the Gini fell much."""
    training = search.regression.training
    lost = np.setdiff1d(unforced.columns, search.columns)
    if not len(lost):
        return
    before, after = (
        gini_of_regression(training, each.columns, each.solution.point)
        for each in (unforced, search)
    )
    if before - after < _MUCH_GINI:
        return
    # The strongest first, by Wald's statistic in the model that had them.
    covariance = unforced.regression.covariance(unforced.columns, unforced.solution)
    wald = (unforced.solution.point**2 / covariance.diagonal())[1:]
    ranked = unforced.columns[np.argsort(-wald)]
    names = [training.names[j] for j in ranked[np.isin(ranked, lost)]]
    kept = [training.names[j] for j in search.criteria.keep]
    note_pushed_off(kept, names, before, after, ["max_features", "max_vif"])


def note_pushed_off(
    kept: list[str], lost: list[str], before: float, after: float, limits: list[str]
) -> None:
    """`before` and `after` are the training Ginis without and with `keep`."""
    if before - after >= _MUCH_GINI:
        note(
            "strong_column_lost",
            f"Forcing in {listing(kept)} has pushed {listing(lost)} off the card, and the Gini on "
            f"the training rows falls from {before:.3f} to {after:.3f}. List those in "
            f"{flag_name('keep')} too, or raise {' or '.join(map(flag_name, limits))}.",
            lost,
        )
