"""Between probabilities and log-odds.

These are `scipy.special.logit` and `expit`. Every send and receive needs them, and importing SciPy
takes longer than receiving a small picture, so they are written out here.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray


def logit(probability: ArrayLike) -> NDArray[Any]:
    """log(p / (1 - p)), for p strictly between 0 and 1."""
    p = np.asarray(probability)
    return np.log(p / (1 - p))


def expit(log_odds: ArrayLike) -> NDArray[Any]:
    """1 / (1 + exp(-x)), the inverse of `logit`."""
    return 1 / (1 + np.exp(-np.asarray(log_odds)))
