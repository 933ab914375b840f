"""Searches by simulation for the degree profiles in `jscc/fec/ldpc.py`."""

import argparse
import itertools
from dataclasses import dataclass

from scipy.optimize import brentq

from jscc import fec
from jscc.channels import BSC
from jscc.fec.ldpc import LIFT


@dataclass(frozen=True)
class Trial(fec.LDPCCode):
    share: float = 0
    degree: int = 3

    def _profile(self) -> tuple[int, int, int]:
        return int(self.share * self.data_bits / LIFT), self.degree, 3


def efficiency(code: fec.LDPCCode, low: float) -> float:
    """Rate over capacity on the worst channel on which few frames fail; 0 if below `low`."""
    frames = min(2**20 // code.code_bits, 500)

    def works(fraction: float) -> bool:
        ber = brentq(lambda p: BSC(p).capacity - code.rate / fraction, 1e-9, 0.499)
        return fec.measure(code, BSC(ber), blocks=frames, rng=0).block_errors <= frames // 50

    high = 1.0
    if not works(low):
        return 0
    while high - low > 0.004 * (1 - code.rate):
        low, high = ((low + high) / 2, high) if works((low + high) / 2) else (low, (low + high) / 2)
    return low


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rates", type=float, nargs="+")
    parser.add_argument("--length", type=int, default=65536)
    options = parser.parse_args()
    for rate in options.rates:
        found: list[tuple[float, float, int]] = []
        shares = (0.2, 0.25, 0.3, 0.35, 0.42) if rate > 0.15 else (0.35, 0.42, 0.5, 0.7)
        for degree, share in itertools.product(
            (12, 16, 20, 8), (0.12, *shares) if rate > 0.7 else shares
        ):
            code = Trial(int(rate * options.length), options.length, share=share, degree=degree)
            bar = max(found, default=(0,))[0] - 0.01 * (1 - rate)
            found.append((efficiency(code, max(bar, 0.5, rate + 0.002)), share, degree))
        best = sorted(found, reverse=True)[:4]
        print(
            rate, *(f"{value:.3f} ({share}, {degree})" for value, share, degree in best), flush=True
        )


if __name__ == "__main__":
    main()
