"""Searches by simulation for the degree profiles in `jscc/fec/ldpc.py`."""

import argparse
import itertools
from dataclasses import dataclass

from scipy.optimize import brentq

from jscc import fec
from jscc.channels import BSC
from jscc.fec.ldpc import LIFT, LIGHT_DEGREE

DEGREES = (12, 16, 20, 8)  # of the heavy columns
BITS_PER_TRIAL = 2**20
MOST_FRAMES = 500
FRAMES_PER_FAILURE = 50  # a code works if no more than one frame in so many fails
# Efficiencies crowd together as the rate nears 1, so these two are multiplied by 1 - rate.
RESOLUTION = 0.004  # of the bisection
CONTENDING = 0.01  # a profile further than this below the best so far is dropped after one trial
LEAST_EFFICIENCY = 0.5
LEAST_LEAD = 0.002  # of an efficiency over the rate; at the rate itself the channel is clean
SHOWN = 4


@dataclass(frozen=True)
class Trial(fec.LDPCCode):
    """A code in which this `share` of the information columns has this `degree`."""

    share: float = 0
    degree: int = LIGHT_DEGREE

    def _profile(self) -> tuple[int, int, int]:
        return int(self.share * self.data_bits / LIFT), self.degree, LIGHT_DEGREE


def efficiency(code: fec.LDPCCode, low: float) -> float:
    """Rate over capacity on the worst channel on which few frames fail; 0 if below `low`."""
    frames = min(BITS_PER_TRIAL // code.code_bits, MOST_FRAMES)

    def works(fraction: float) -> bool:
        capacity = code.rate / fraction
        ber = brentq(lambda p: BSC(p).capacity - capacity, 1e-9, 0.499)  # nearly all error rates
        counts = fec.measure(code, BSC(ber), blocks=frames, rng=0)
        return counts.block_errors <= frames // FRAMES_PER_FAILURE

    if not works(low):
        return 0
    high = 1.0
    while high - low > RESOLUTION * (1 - code.rate):
        middle = (low + high) / 2
        if works(middle):
            low = middle
        else:
            high = middle
    return low


def shares_to_try(rate: float) -> tuple[float, ...]:
    """Shares of heavy columns: greater ones for low rates, and one more small one for high rates."""
    if rate <= 0.15:
        return (0.35, 0.42, 0.5, 0.7)
    usual = (0.2, 0.25, 0.3, 0.35, 0.42)
    return usual if rate <= 0.7 else (0.12, *usual)


def ranked_profiles(rate: float, length: int) -> list[tuple[float, float, int]]:
    """Each profile's efficiency, share and degree, the best first."""
    found = []
    best = 0.0
    for degree, share in itertools.product(DEGREES, shares_to_try(rate)):
        code = Trial(int(rate * length), length, share=share, degree=degree)
        bar = max(best - CONTENDING * (1 - rate), LEAST_EFFICIENCY, rate + LEAST_LEAD)
        value = efficiency(code, bar)
        found.append((value, share, degree))
        best = max(best, value)
    return sorted(found, reverse=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rates", type=float, nargs="+")
    parser.add_argument("--length", type=int, default=65536)
    options = parser.parse_args()
    for rate in options.rates:
        best = ranked_profiles(rate, options.length)[:SHOWN]
        entries = [f"{value:.3f} ({share}, {degree})" for value, share, degree in best]
        print(rate, *entries, flush=True)


if __name__ == "__main__":
    main()
