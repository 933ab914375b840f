import numpy as np
import pytest

from jscc.air.reliability import llr_scale
from jscc.channels import BSC


def test_the_scale_of_soft_values_is_found(rng):
    bits = rng.integers(0, 2, 8000, np.uint8)
    values = 37 * (1 - 2.0 * bits + rng.normal(0, 0.9, 8000))
    assert llr_scale(values, bits) == pytest.approx(2 / 0.81 / 37, rel=0.07)
    flipped = 1 - 2.0 * BSC(0.1).transmit(bits, 0)
    assert llr_scale(flipped, bits) == pytest.approx(np.log(9), rel=0.05)
