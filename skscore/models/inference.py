"""Coefficient tables."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import ndtr

from skscore._inputs.columns import Floats
from skscore.models.newton import inverse

INTERCEPT = "(Intercept)"


def wald_table(terms: Sequence[str], estimates: Floats, information: Floats) -> pd.DataFrame:
    """Estimates with standard errors, z statistics and two-sided p-values."""
    errors = np.sqrt(inverse(information).diagonal())
    z = estimates / errors
    return pd.DataFrame(
        {"estimate": estimates, "std_error": errors, "z": z, "p_value": 2 * ndtr(-np.abs(z))},
        index=pd.Index(terms, name="term"),
    )
