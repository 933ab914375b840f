import numpy as np
import pytest

from jscc import InputError, fec

CONVOLUTIONAL = fec.ConvolutionalCode([0o133, 0o171])
TURBO, LDPC = fec.TurboCode(1000, 2048), fec.LDPCCode(1000, 2048)
LIST = fec.ListViterbiCode(CONVOLUTIONAL, 512)
BLOCKS = 60


def sent(code):
    rng = np.random.default_rng(0)
    data = rng.integers(0, 2, (BLOCKS, code.data_bits))
    return rng, data, code.encode(data)


def lost(packets, data):
    return int((packets.data != data).any(axis=1).sum())


@pytest.mark.parametrize(
    ("code", "threshold"),
    [
        (TURBO, 0.08),
        (LDPC, 0.085),
        (LIST, 0.06),
        (fec.TurboCode(300, 2048), 0.21),
        (fec.TurboCode(1800, 2048), 0.005),
        (fec.LDPCCode(1800, 2048), 0.007),
    ],
)
def test_hard_bits_decode_like_their_true_ratios(code, threshold):
    rng, data, words = sent(code)
    for ber in (0.001, threshold / 2, threshold):
        bits = words ^ (rng.random(words.shape) < ber)
        true = code.decode(np.log((1 - ber) / ber) * (1 - 2.0 * bits))
        assert lost(true, data) < BLOCKS / 2
        assert lost(code.decode_hard(bits), data) <= lost(true, data) + 3


@pytest.mark.parametrize("code", [TURBO, LDPC, LIST])
@pytest.mark.parametrize(("erased", "sigma"), [(0, 0.83), (0.3, 0.55), (0.38, 0.1)])
def test_each_block_may_have_any_scale(code, erased, sigma):
    rng, data, words = sent(code)
    llr = 2 / sigma**2 * rng.normal(1 - 2.0 * words, sigma) * (rng.random(words.shape) >= erased)
    allowed = lost(code.decode(llr), data) + 3
    assert allowed < BLOCKS / 2
    mixed = llr * np.resize([1e-3, 1, 1e3, 1e-20, 1e20], (BLOCKS, 1))
    # Fewer levels than these lose blocks by their rounding alone.
    coarse = np.rint(llr * 40 / np.abs(llr).max()).astype(np.int8)
    full = np.rint(llr * 127 / np.abs(llr).max()).astype(np.int8)
    for values in (mixed, coarse, full):
        assert lost(code.decode(values, scale="auto"), data) <= allowed


@pytest.mark.parametrize(
    "family",
    [
        fec.PacketFamily.turbo(),
        fec.PacketFamily.ldpc(2048),
        fec.PacketFamily.rcpc(),
        fec.PacketFamily([fec.ListViterbiCode(CONVOLUTIONAL, 2048), TURBO, LDPC]),
    ],
)
def test_families(family):
    rng = np.random.default_rng(0)
    codes = [0, 0, len(family) // 2, 2]
    data = rng.integers(0, 2, sum(family[index].data_bits for index in codes))
    words = family.encode(data, codes)
    bits = words ^ (rng.random(words.shape) < 0.01)
    assert np.array_equal(family.decode_hard(bits, codes).data, data)
    llr = (1 - 2.0 * bits) * [[1e3], [1e-3], [1], [50]]
    assert np.array_equal(family.decode(llr, codes, scale="auto").data, data)


@pytest.mark.parametrize("code", [TURBO, LDPC])
def test_odd_shapes_and_erased_blocks(code):
    assert code.decode_hard(np.zeros((0, 2048))).data.shape == (0, 1000)
    assert not code.decode(np.zeros((2, 1, 2048)), scale="auto").passed.any()
    with pytest.raises(InputError, match="2048 code bits"):
        code.decode_hard([])


@pytest.mark.parametrize("code", [TURBO, LDPC, LIST, CONVOLUTIONAL])
def test_messages_name_the_remedy(code):
    with pytest.raises(InputError, match=r'decode_hard.*scale="auto"'):
        code.decode(np.arange(2048) % 2)
    with pytest.raises(InputError, match="scale must be"):
        code.decode(-np.ones(2048), scale="automatic")


def test_signs_that_fail_are_pointed_out():
    rng, _, words = sent(LDPC)
    with pytest.warns(fec.CodeWarning, match="decode_hard"):
        LDPC.decode(1 - 2.0 * (words[:2] ^ (rng.random(2048) < 0.05)))
