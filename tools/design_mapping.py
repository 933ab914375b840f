"""Measures LDPC codes on the levels of QAM, uniform and shaped, for the planner.

It finds the noise at which a long block just decodes. With --orders it does so for each order in
which the codeword's parts can go on the bit levels, and prints by how much the mutual information
there lies above the code's rate, in log-odds: less is better. Otherwise it writes
jscc/fec/tables/mapped.csv for the orders in use, which takes about two minutes.
"""

import argparse
from itertools import permutations, product
from unittest import mock

import numpy as np
from scipy.optimize import brentq

from jscc._logodds import expit, logit
from jscc.carriers import mapped_code
from jscc.carriers.mapped_code import MappedCode
from jscc.channels import AWGN, Rayleigh
from jscc.fec import mapped_model
from jscc.fec.shaping import Constellation

_BLOCKS = 4  # averaged in the table
_WIDEST_GAP = 0.4
_HALVINGS = 6  # of the range, which finds a gap to within 0.003
_UNIFORM_RATES = (0.35, 0.5, 0.65, 0.8, 0.92)
_SHARES_OF_SIGNS = (0.08, 0.3, 0.6)  # that carry data, with shaping


def _rates(constellation: Constellation) -> list[float]:
    if not constellation.shaping:
        return [rate for rate in _UNIFORM_RATES if mapped_model.is_ordered(constellation, rate)]
    return [1 - (1 - share) / constellation.depth for share in _SHARES_OF_SIGNS]


def _code(constellation: Constellation, rate: float) -> MappedCode:
    length = mapped_model.MEASURED_BITS // constellation.depth
    data_bits = length * (constellation.entropy - constellation.depth * (1 - rate))
    return MappedCode(int(data_bits / 8), length, constellation)


def _variance_at(constellation: Constellation, information: float, fading: bool) -> float:
    def channel(snr: float) -> AWGN | Rayleigh:
        return Rayleigh(snr) if fading else AWGN(snr)

    def excess(snr: float) -> float:
        return mapped_model.information(constellation, channel(snr)) - information

    return channel(brentq(excess, -20, 60, xtol=1e-3)).noise ** 2


def _gap(code: MappedCode, fading: bool, seed: int) -> float:
    rng = np.random.default_rng(seed)
    data = rng.bytes(code.size)
    sent = code.encode(data)
    noise = rng.standard_normal(code.length)
    noise /= noise.std()  # which steadies the estimate, and leaves its mean
    powers = rng.exponential(size=code.length) if fading else np.ones(code.length)
    rate = float(logit(code.checked_bits / code.code_bits))
    low, high = 0.0, _WIDEST_GAP
    for _ in range(_HALVINGS):
        gap = (low + high) / 2
        variance = _variance_at(code.constellation, float(expit(rate + gap)), fading)
        matched = powers * sent + np.sqrt(powers * variance) * noise
        llr, precision = 2 * matched / variance, powers / variance
        if code.decode(llr.astype(np.float32), precision.astype(np.float32)).data == data:
            high = gap
        else:
            low = gap
    return (low + high) / 2


def _compare_orders() -> None:
    for depth, shaping in product((2, 3, 4), (0, 14)):
        constellation = Constellation(depth, shaping)
        table = mapped_code.SHAPED_ORDERS if shaping else mapped_code.UNIFORM_ORDERS
        orders = [order for order in permutations(range(depth)) if not shaping or order[-1] == 0]
        for rate in _rates(constellation)[-3:-1]:
            gaps = {}
            for order in orders:
                with mock.patch.dict(table, {depth: order}):
                    gaps[order] = _gap(_code(constellation, rate), False, 0)
            ranked = [f"{order}: {gaps[order]:.3f}" for order in sorted(gaps, key=gaps.__getitem__)]
            print(f"{constellation.name} at {rate:.2f}:", *ranked, flush=True)


def _write_table() -> None:
    lines = ["fading,depth,shaping,rate,gap"]
    for fading, constellation in product((False, True), mapped_model.CONSTELLATIONS):
        for code in (_code(constellation, rate) for rate in _rates(constellation)):
            rate = code.checked_bits / code.code_bits
            gap = float(np.mean([_gap(code, fading, seed) for seed in range(_BLOCKS)]))
            setting = f"{fading:d},{constellation.depth},{constellation.shaping}"
            lines.append(f"{setting},{rate:.4f},{gap:.3f}")
            print(lines[-1], flush=True)
    mapped_model.TABLE.write_text("\n".join(lines) + "\n", encoding="utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--orders", action="store_true", help="compare the orders instead")
    if parser.parse_args().orders:
        _compare_orders()
    else:
        _write_table()


if __name__ == "__main__":
    main()
