import numpy as np
import pytest

import jscc
from jscc.channels import BSC
from jscc.codecs.ezw import Streams
from jscc.schemes.ezw import expected_errors


@pytest.mark.parametrize("channel", ["bsc:1e-3", "ge:ber=1e-4,burst=12.5,duty=0.5"])
def test_blocks_gain_five_decibels(camera, channel):
    plain, blocks = (
        jscc.simulate(camera, channel, bpp=1, scheme=s, trials=20, rng=0)
        for s in ("ezw", "block-ezw")
    )
    assert blocks.psnr_mean > plain.psnr_mean + 5
    assert blocks.psnr < blocks.plan.details["first_error_psnr"] < blocks.psnr_noiseless


def test_allocations_rank_as_they_should(grey):
    exact, channel, noiseless, equal = (
        jscc.send(
            grey, "bsc:3e-3", bpp=0.7, scheme=f"block-ezw:block=32,allocation={how}"
        ).plan.details["first_error_psnr"]
        for how in ("exact", "channel", "noiseless", "equal")
    )
    assert exact >= channel > max(noiseless, equal)


def test_damage_is_reported(grey):
    signal = jscc.send(grey, "bsc:1e-3", bpp=1, scheme="block-ezw").signal
    assert (
        "blocks are known to be damaged"
        in jscc.receive(BSC(1e-3).transmit(signal, 0)).report.losses[0]
    )


def test_expected_errors_follow_equation_4(grey):
    ber = 0.01
    streams = Streams(grey, 5, 8000, blocked=True)
    lengths = np.tile(np.arange(201), (16, 1))
    assert streams.lengths.min() >= 200
    clean = streams.errors(lengths, streams.curve())
    found = expected_errors(streams, lengths, BSC(ber), slots=16)
    for n in (0, 1, 50, 200):
        spoiled = sum((1 - ber) ** (i - 1) * ber * clean[:, i - 1] for i in range(1, n + 1))
        np.testing.assert_allclose(found[:, n], spoiled + (1 - ber) ** n * clean[:, n], rtol=1e-6)
