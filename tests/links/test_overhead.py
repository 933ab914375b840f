import numpy as np
import pytest

import jscc
from jscc import fec, schemes
from jscc.air import header, spreading
from jscc.air.protection import CHECK_BITS
from jscc.channels import BSC


@pytest.mark.parametrize("ber", [0.003, 0.02, 0.1])
def test_the_header_is_as_safe_as_promised(ber):
    code = schemes.Link(BSC(ber), 0, 1).forms(0)[0].rung.code
    bits = header.header_bits() + CHECK_BITS
    assert fec.measure(code, BSC(ber), blocks=200_000, data_bits=bits, rng=1).block_errors <= 2
    worse = fec.measure(code, BSC(min(2 * ber, 0.15)), blocks=20_000, data_bits=bits, rng=1)
    assert worse.block_error_rate < 0.01


@pytest.mark.parametrize("size", [700, 20_000])
@pytest.mark.parametrize(
    "channel", ["ge:ber=0.002,burst=100,duty=0.004", "ge:p=0.009,q=0.08,good=0,bad=1"]
)
def test_the_header_survives_bursts(channel, size):
    link = jscc.channels.parse(channel)
    form, _ = schemes.Link(link, 8 * size, 1).forms(0)
    assert form.stride > 1 or size < 1000
    p, q, good, bad = link.chain  # every stride-th bit follows a two-state chain too
    mixed = (1 - (1 - p - q) ** form.stride) / (p + q)
    sampled = jscc.channels.GilbertElliott(p=p * mixed, q=q * mixed, good=good, bad=bad)
    errors = sampled.errors(20_000 * form.length, 0).reshape(-1, form.length)
    llr = 1 - 2 * errors[:, spreading.golden_order(form.length)].view(np.int8)
    llr = llr.reshape(len(llr), form.rung.repeats, -1).sum(axis=1, dtype=np.int8)
    assert not form.rung.code.decode(llr - (llr == 0).view(np.int8)).any()
