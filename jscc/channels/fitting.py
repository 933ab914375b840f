"""Maximum-likelihood fit of a two-state chain to an error pattern."""

import numpy as np

from jscc._checks import Bits, Floats, Integers
from jscc.channels.base import TwoState
from jscc.errors import InputError

_MOST_ERRORS = 20_000


def fit_chain(pattern: Bits) -> TwoState:
    """From the first 20,000 errors, by quasi-Newton steps from short, medium and long bursts."""
    from scipy.optimize import minimize
    from scipy.special import expit, logit

    if not len(pattern) or pattern.mean() >= 0.5:
        raise InputError("an error pattern must have fewer errors than correct bits")
    errors = np.flatnonzero(pattern)
    if len(errors) < 2:
        return TwoState(0.5, 0.5, float(pattern.mean()), float(pattern.mean()))
    end = len(pattern) if len(errors) <= _MOST_ERRORS else errors[_MOST_ERRORS]
    gaps = np.diff(errors[:_MOST_ERRORS], prepend=-1, append=end) - 1
    ber = (len(gaps) - 1) / end

    def cost(logits: Floats) -> float:
        return -_log_likelihood(TwoState(*expit(logits)), gaps) / len(gaps)

    starts = [
        logit([ber / bad / burst / 2, 1 / burst, ber / 4, bad])
        for burst, bad in ((3, 0.6), (30, max(0.2, 1.5 * ber)), (1000, min(4 * ber, 0.6)))
    ]
    fits = [minimize(cost, start, method="L-BFGS-B", bounds=[(-22, 12)] * 4) for start in starts]
    enter, leave, good, bad = expit(min(fits, key=lambda fit: fit.fun).x).tolist()
    return TwoState(enter, leave, good, bad) if good <= bad else TwoState(leave, enter, bad, good)


def _log_likelihood(chain: TwoState, gaps: Integers) -> float:
    """Each gap but the last ends in an error. The gaps' 2x2 matrices are multiplied as a tree."""
    moves = np.array([[1 - chain.enter, chain.enter], [chain.leave, 1 - chain.leave]])
    right, wrong = moves * [1 - chain.good, 1 - chain.bad], moves * [chain.good, chain.bad]
    middle = np.trace(right) / 2
    apart = np.sqrt((right[0, 0] - middle) ** 2 + right[0, 1] * right[1, 0])
    large, small = middle + apart, middle - apart  # the eigenvalues, for powers in closed form
    lasting = (right - small * np.eye(2)) / (2 * apart)
    fading, ratios = np.eye(2) - lasting, (small / large) ** gaps
    matrices = (lasting @ wrong)[..., None] + (fading @ wrong)[..., None] * ratios
    matrices[..., -1] = lasting + fading * ratios[-1]
    total = gaps.sum() * np.log(large)
    while matrices.shape[2] > 1:
        even = matrices.shape[2] // 2 * 2
        first, second = matrices[..., 0:even:2], matrices[..., 1:even:2]
        products = first[:, :1] * second[:1] + first[:, 1:] * second[1:]
        scales = np.maximum(products.sum(axis=(0, 1)), 1e-300)
        total += np.log(scales).sum()
        matrices = np.concatenate([products / scales, matrices[..., even:]], axis=2)
    start = np.array([1 - chain.duty, chain.duty])
    return total + np.log(max((start @ matrices[..., 0]).sum(), 1e-300))
