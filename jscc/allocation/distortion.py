"""Protection of an embedded stream for the least expected distortion.

Schemes and codes are as in `progressive`. `distortion` maps an array of prefix lengths, in bits, to
their distortions. For an uncertain channel, `error_rates` has a row for each case, and `weights`
says how likely each is.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from jscc._checks import Floats, as_array, as_floats, whole
from jscc.allocation.progressive import Runs, checked, checked_runs, rate_optimal, useful_codes
from jscc.errors import InputError

Distortion = Callable[[Floats], ArrayLike]


def expected_distortion(
    runs: Sequence[tuple[int, int]],
    source_bits: ArrayLike,
    error_rates: ArrayLike,
    distortion: Distortion,
    *,
    weights: ArrayLike | None = None,
) -> float:
    """E_N[d](R), the paper's equation (1)."""
    problem = _Problem(source_bits, error_rates, distortion, weights)
    return problem.cost(checked_runs(runs, len(problem.v)))


def best_equal_protection(
    source_bits: ArrayLike,
    error_rates: ArrayLike,
    packets: int,
    distortion: Distortion | None = None,
    *,
    weights: ArrayLike | None = None,
) -> Runs:
    """The one code that gives the least distortion, or without a `distortion` the most bits."""
    problem = _Problem(source_bits, error_rates, distortion or np.negative, weights)
    count = whole(packets, "packets")
    return min(([(code, count)] for code in problem.codes), key=problem.cost) if count else []


def local_search(
    source_bits: ArrayLike,
    error_rates: ArrayLike,
    packets: int,
    distortion: Distortion,
    *,
    weights: ArrayLike | None = None,
    start: Sequence[tuple[int, int]] | None = None,
) -> Runs:
    """Move to the best neighbouring scheme for as long as the expected distortion falls.

    In a neighbour, the leading packets of one run get a stronger code, or its last a weaker one.
    The search begins at `start`, or else at the better of the rate-optimal scheme and the best
    equal protection, and never ends worse.
    """
    problem = _Problem(source_bits, error_rates, distortion, weights)
    if start is None:
        equal = best_equal_protection(
            source_bits, error_rates, packets, distortion, weights=weights
        )
        start = min(rate_optimal(problem.v, problem.mean_p, packets), equal, key=problem.cost)
    runs = checked_runs(start, len(problem.v))
    if sum(count for _, count in runs) != packets:
        raise InputError(f"the starting scheme must have {packets} packets")
    cost = problem.cost(runs)
    while True:
        costed = ((problem.cost(other), other) for other in problem.neighbours(runs))
        better, nearby = min(costed, default=(cost, runs))
        if better >= cost - 1e-6 * abs(cost):
            return runs
        cost, runs = better, nearby


class _Problem:
    def __init__(
        self,
        source_bits: ArrayLike,
        error_rates: ArrayLike,
        distortion: Distortion,
        weights: ArrayLike | None,
    ) -> None:
        self.v, p = checked(source_bits, np.atleast_2d(as_array(error_rates, "error rates")), 2)
        weights = np.ones(len(p)) if weights is None else weights
        self.weights = as_floats(weights, "weights", 1, low=0)
        if len(self.weights) != len(p) or not self.weights.any():
            raise InputError("give one weight for each row of error rates, not all of them zero")
        self.weights = self.weights / self.weights.sum()
        self.q, self.mean_p = 1 - p, np.minimum(self.weights @ p, 1)
        self.codes = useful_codes(self.v.tolist(), self.mean_p.tolist())
        self.distortion = distortion

    def cost(self, runs: Runs) -> float:
        codes = np.array([code for code, _ in runs], int).repeat([count for _, count in runs])
        distortions = np.asarray(self.distortion(np.append(0.0, self.v[codes].cumsum())))
        arrives = (self.weights[:, None] * self.q[:, codes].cumprod(axis=1)).sum(axis=0)
        return float(distortions[0] + (arrives * (distortions[1:] - distortions[:-1])).sum())

    def neighbours(self, runs: Runs) -> Iterator[Runs]:
        for code, count in runs:
            stronger = [other for other in reversed(self.codes) if self.v[other] < self.v[code]]
            weaker = [other for other in self.codes if self.v[other] > self.v[code]]
            moves = {count, *(4**i for i in range((count.bit_length() + 1) // 2))}
            for other in [*stronger[:2], *stronger[4:5], *weaker[:2], *weaker[4:5]]:
                for moved in moves:
                    yield self._sorted([*runs, (code, -moved), (other, moved)])

    def _sorted(self, runs: Runs) -> Runs:
        counts: dict[int, int] = {}
        for code, count in runs:
            counts[code] = counts.get(code, 0) + count
        return sorted(((j, n) for j, n in counts.items() if n), key=lambda run: self.v[run[0]])
