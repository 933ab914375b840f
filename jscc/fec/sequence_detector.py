"""Detection of a Markov source over a Markov channel, where each bit may have its own source model.

After Burlina and Alajaji, IEEE Trans. Image Processing 7(4), 1998. The trellis has two states, the
last source bit. With y received, the branch from x' to x weighs Q(y ⊕ x | y' ⊕ x') P(x | context):
the chance of that noise bit after the last, times that of the source bit. The paper searches for the
best path. The forward-backward pass and soft input are ours.
"""

import numpy as np
from numpy.typing import NDArray

from jscc._checks import Floats, Floats32
from jscc._core import native


def detect(
    llr: Floats32,
    ones: Floats,
    flips: tuple[float, float],
    *,
    models: NDArray[np.uint16] | None,
    soft: bool,
    sequence: bool,
) -> Floats32:
    """Each source bit's probability of being 1.

    Parameters
    ----------
    llr : ndarray
        Rows of received values, negative for 1. Each row has the one found above as its context.
    ones : ndarray
        P(1) by source model, previous bit and bit above. An axis of length 1 is one that the
        models do not depend on.
    flips : (float, float)
        The probability of an error after a right bit, and after a wrong one.
    models : ndarray or None
        The source model of each bit, in the shape of `llr`. With None, all have the first.
    soft : bool
        Trust `llr` as log-likelihood ratios, instead of taking their signs and `flips`.
    sequence : bool
        Give the most probable sequence, as zeros and ones, instead of the posteriors.

    Returns
    -------
    ndarray
        In the shape of `llr`.
    """
    table = np.ascontiguousarray(np.broadcast_to(ones, (len(ones), 2, 2)))
    after_right, after_wrong = flips
    return native.detect(llr, models, table, after_right, after_wrong, soft, sequence)
