"""scikit-learn's common checks, in a form that works from its release 1.6 on."""

import pytest
import sklearn
from sklearn.utils.estimator_checks import parametrize_with_checks

# In 1.6 this check makes the weighted and the repeated target binary by different rules, so it
# compares fits to different data. Our own tests of weights against repeated rows still run there.
_FAULTY = (
    "check_sample_weight_equivalence_on_dense_data"
    if sklearn.__version__.startswith("1.6.")
    else None
)


def common_checks(estimators):
    mark = parametrize_with_checks(estimators)
    cases = [(e, check) for e, check in mark.args[1] if check.func.__name__ != _FAULTY]
    return pytest.mark.parametrize(mark.args[0], cases, **mark.kwargs)
