import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from jscc.codecs import erec_pack, erec_unpack
from jscc.codecs.ezw import Decoder, Streams
from jscc.images.quality import mse


def decode(streams, bits, **options):
    decoder = Decoder(streams.info)
    decoder.add(np.arange(streams.info.streams), 1 - 2 * bits.astype(np.float32), len(bits))
    return decoder.picture(**options), decoder.damaged


def pack(streams, length):
    cuts = streams.cuts(np.array([length]))
    return streams.pack(np.arange(len(cuts)), cuts[:, 0]), streams.errors(
        cuts, streams.curve()
    ).sum()


@given(st.lists(st.lists(st.integers(0, 1), max_size=40), max_size=12), st.integers(0, 20))
def test_erec_round_trips_any_lengths(blocks, spare):
    lengths = [len(block) for block in blocks]
    packed = erec_pack(blocks, sum(lengths) + spare)
    assert [part.tolist() for part in erec_unpack(packed, lengths)] == blocks
    for i, block in enumerate(blocks):
        own = packed[i :: len(blocks)][: len(block)]
        assert own.tolist() == block[: len(own)]


@given(st.integers(1, 40), st.integers(1, 40), st.booleans(), st.integers(1, 5), st.booleans())
def test_whole_streams_restore_the_picture_and_noise_decodes(
    height, width, coloured, levels, blocked
):
    rng = np.random.default_rng(height)
    image = rng.integers(0, 256, (height, width, 3)[: 2 + coloured], np.uint8)
    streams = Streams(image, levels, 10**8, blocked=blocked)
    bits, _ = pack(streams, 10**8)
    picture, damaged = decode(streams, bits)
    np.testing.assert_array_equal(picture, image)
    assert not damaged.any()
    for rate in (0.01, 0.5):
        assert decode(streams, bits ^ (rng.random(len(bits)) < rate))[0].shape == image.shape


@pytest.mark.parametrize("length", [60, 300])
def test_the_curve_is_what_decoding_gives(grey, length):
    streams = Streams(grey, 4, 30_000, blocked=True)
    bits, predicted = pack(streams, length)
    assert mse(grey, decode(streams, bits)[0]) == pytest.approx(predicted, rel=0.12)


def test_most_errors_show_and_concealment_helps(grey, rng):
    streams = Streams(grey, 4, 30_000, blocked=True)
    bits, _ = pack(streams, 400)
    noticed, plain, concealed = 0, 0, 0
    for place in rng.integers(64 * 12, size=200):
        noisy = bits ^ (np.arange(len(bits)) == place)
        picture, damaged = decode(streams, noisy)
        noticed += damaged[place % 64]
        concealed += mse(grey, picture)
        plain += mse(grey, decode(streams, noisy, conceal=False)[0])
    assert 150 < noticed < 200
    assert concealed < plain
