import numpy as np
import pytest

import jscc
from tools.fuzz_formats import TARGETS


@pytest.mark.parametrize("target", TARGETS)
def test_damage_gives_a_signal_or_a_clear_error(target):
    read = 0
    for seed in range(60):
        try:
            target(np.random.default_rng(seed))
        except jscc.InputError:
            continue
        read += 1
    assert read > 10
