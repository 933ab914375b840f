import numpy as np
import pytest

import jscc
from jscc.channels import BSC
from jscc.schemes import receive_split, send_split

LINKS = [BSC(1e-6), BSC(5e-3)]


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


def test_a_dear_channel_gets_the_blocks_that_matter(grey):
    shares, qualities = [], []
    for weight in (0, 0.01, 100):
        sent = send_split(grey, LINKS, bpp=1.5, costs=[1, 0], cost_weight=weight, block=16)
        assert sum(map(len, sent.signals)) <= 1.5 * grey.size
        assert sent.cost == len(sent.signals[0])
        got = receive_split(
            [link.transmit(s, 0) for link, s in zip(LINKS, sent.signals, strict=True)][::-1]
        )
        shares.append((sent.assignment == 0).mean())
        qualities.append(jscc.psnr(grey, got.image))
    assert shares[0] > shares[1] > shares[2] == 0
    assert qualities == sorted(qualities, reverse=True)


def test_blocks_assigned_by_hand_and_a_lost_signal(grey, colour):
    board = np.indices((8, 8)).sum(axis=0) % 2
    sent = send_split(grey, LINKS, bpp=1.5, assignment=board, block=16)
    np.testing.assert_array_equal(sent.assignment, board)
    assert jscc.psnr(grey, receive_split(sent.signals).image) > 28
    half = receive_split([sent.signals[0], np.zeros(9000, np.uint8)])
    assert half.report.details["damaged_blocks"] == 32
    assert jscc.psnr(grey, half.image) > 15
    with pytest.raises(jscc.InputError, match="one picture"):
        receive_split([sent.signals[0], send_split(colour, LINKS, bpp=2).signals[0]])
    with pytest.raises(jscc.InputError, match="shape"):
        send_split(grey, LINKS, bpp=1, assignment=[0, 1])
