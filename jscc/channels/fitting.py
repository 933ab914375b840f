"""Maximum-likelihood fit of a two-state chain to an error pattern."""

import numpy as np

from jscc._checks import Bits, Floats, Integers
from jscc.channels.base import TwoState
from jscc.errors import InputError

_MOST_ERRORS = 20_000  # bounds the time of a fit, which grows with the number of errors
# Each probability is sought by its log-odds, between about 3e-10 and 1 - 6e-6. At 0 or 1 the
# likelihood would have no slope to follow.
_LOG_ODDS_BOUNDS = (-22, 12)
_TINY = 1e-300  # stands in for a probability of zero under a logarithm


def fit_chain(pattern: Bits) -> TwoState:
    """From the first 20,000 errors, by quasi-Newton steps from short, medium and long bursts."""
    from scipy.optimize import minimize
    from scipy.special import expit, logit

    if not len(pattern) or pattern.mean() >= 0.5:
        raise InputError("an error pattern must have fewer errors than correct bits")
    errors = np.flatnonzero(pattern)
    if len(errors) < 2:  # too few to show any memory
        return TwoState(0.5, 0.5, float(pattern.mean()), float(pattern.mean()))
    end = len(pattern) if len(errors) <= _MOST_ERRORS else errors[_MOST_ERRORS]
    gaps = np.diff(errors[:_MOST_ERRORS], prepend=-1, append=end) - 1
    ber = (len(gaps) - 1) / end

    def cost(log_odds: Floats) -> float:
        return -_log_likelihood(TwoState(*expit(log_odds)), gaps) / len(gaps)

    bounds = [_LOG_ODDS_BOUNDS] * len(TwoState._fields)
    fits = [
        minimize(cost, logit(start), method="L-BFGS-B", bounds=bounds) for start in _starts(ber)
    ]
    best = min(fits, key=lambda fit: fit.fun)
    enter, leave, good, bad = expit(best.x).tolist()
    if good > bad:  # the likelihood is the same with the states' names exchanged
        return TwoState(leave, enter, bad, good)
    return TwoState(enter, leave, good, bad)


def _starts(ber: float) -> list[TwoState]:
    """Rough guesses, far apart because the likelihood can have several peaks.

    In each, bursts hold about half of the errors. The longer they are, the milder.
    """
    bad_rate_by_burst = {3: 0.6, 30: max(0.2, 1.5 * ber), 1000: min(4 * ber, 0.6)}
    return [
        TwoState(enter=ber / bad / burst / 2, leave=1 / burst, good=ber / 4, bad=bad)
        for burst, bad in bad_rate_by_burst.items()
    ]


def _log_likelihood(chain: TwoState, gaps: Integers) -> float:
    """Of runs of so many right bits, each but the last ended by an error.

    This is the forward algorithm of a hidden Markov model. The likelihood is the stationary
    distribution times a 2x2 matrix for each bit, `right` or `wrong`, summed over the last state.
    """
    moves = np.array([[1 - chain.enter, chain.enter], [chain.leave, 1 - chain.leave]])
    right = moves * [1 - chain.good, 1 - chain.bad]
    wrong = moves * [chain.good, chain.bad]

    # With its eigenvalues, right^n = large^n (lasting + (small / large)^n fading).
    middle = np.trace(right) / 2
    apart = np.sqrt((right[0, 0] - middle) ** 2 + right[0, 1] * right[1, 0])
    large, small = middle + apart, middle - apart
    lasting = (right - small * np.eye(2)) / (2 * apart)
    fading = np.eye(2) - lasting
    ratios = (small / large) ** gaps

    # One matrix for each gap, along the last axis, with the powers of `large` kept aside.
    matrices = (lasting @ wrong)[..., None] + (fading @ wrong)[..., None] * ratios
    matrices[..., -1] = lasting + fading * ratios[-1]
    total = gaps.sum() * np.log(large)

    # Multiply neighbours in pairs until one is left, scaling each product against underflow.
    while matrices.shape[2] > 1:
        even = matrices.shape[2] // 2 * 2
        first, second = matrices[..., 0:even:2], matrices[..., 1:even:2]
        products = first[:, :1] * second[:1] + first[:, 1:] * second[1:]
        scales = np.maximum(products.sum(axis=(0, 1)), _TINY)
        total += np.log(scales).sum()
        matrices = np.concatenate([products / scales, matrices[..., even:]], axis=2)
    start = np.array([1 - chain.duty, chain.duty])
    return total + np.log(max((start @ matrices[..., 0]).sum(), _TINY))
