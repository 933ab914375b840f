"""Each call here is sound. With any one number made NaN or infinite, or misshapen, it must be refused."""

import numpy as np
import pytest

import jscc
from jscc import allocation, channels, codecs, fec, schemes

RNG = np.random.default_rng(0)
IMAGE, BITS = RNG.random((32, 32)), RNG.integers(0, 2, 200)
LLR, SOURCE, RATES = 1.0 - 2 * BITS, np.array([10, 20]), np.array([0.01, 0.1])
CURVES, COSTS = np.array([[9.0, 4, 1], [5, 3, 2]]), np.array([[0, 1, 2], [0, 1, 2]])
CONVOLUTIONAL, TURBO, LDPC = (
    fec.ConvolutionalCode([0o7, 0o5]),
    fec.TurboCode(50, 200),
    fec.LDPCCode(50, 200),
)
SIGNAL = 1.0 - 2 * jscc.send(IMAGE, "bsc:0", bytes=200, scheme="progressive").signal


def falling(size):
    return 1 / (1 + size)


CALLS = [
    (jscc.send, (IMAGE, "bsc:0.01"), {"bpp": 2, "scheme": "progressive", "workers": 1}),
    (jscc.simulate, (IMAGE, "bsc:0.01"), {"bytes": 300, "scheme": "ezw", "trials": 1, "rng": 0}),
    (jscc.receive, (SIGNAL,), {"zoom": 1}),
    (jscc.inspect, (SIGNAL,), {}),
    (jscc.psnr, (IMAGE, IMAGE), {}),
    (channels.BSC, (0.1,), {}),
    (channels.Markov, (0.1, 2), {}),
    (channels.GilbertElliott, (0.01, 5, 0.5), {}),
    (channels.Packets, (0.1, 64, 0.01, 2), {}),
    (channels.Rayleigh, (3,), {}),
    (channels.Mixture, ([channels.BSC(0), channels.BSC(0.1)], RATES), {}),
    (channels.BSC(0.1).transmit, (BITS, 0), {}),
    (channels.AWGN(3).transmit, (LLR, 0), {}),
    (channels.AWGN(3).error_rates, (RATES,), {}),
    (channels.QAM(16).modulate, (BITS,), {}),
    (channels.QAM(16).demodulate, (LLR + 1j, 10), {}),
    (fec.CRC, (8, 7), {"initial": 0}),
    (fec.CRC(8, 7).append, (BITS,), {}),
    (fec.TurboCode, (50, 200), {"iterations": 3}),
    (fec.LDPCCode, (50, 200), {"iterations": 3}),
    *((code.encode, (BITS[:50],), {}) for code in (CONVOLUTIONAL, TURBO, LDPC)),
    *((code.decode, (LLR,), {"workers": 1}) for code in (CONVOLUTIONAL, TURBO, LDPC)),
    (CONVOLUTIONAL.decode_hard, (BITS,), {}),
    (CONVOLUTIONAL.decode_list, (LLR, 3), {}),
    (fec.measure, (TURBO, "bsc:0.1"), {"blocks": 2, "errors": 1, "rng": 0}),
    (fec.map_sequence, (BITS, RATES, "bsc:0.1"), {}),
    (fec.map_posteriors, (BITS, RATES, "markov:ber=0.1,delta=2"), {}),
    (fec.redundancy, (BITS,), {}),
    (fec.source_model, (BITS.reshape(10, 20), 1), {}),
    (fec.ReedSolomon(2, 4).encode, (COSTS,), {}),
    (fec.ReedSolomon(2, 30).decode, (COSTS, SOURCE), {}),
    *(
        (codec.encode, (IMAGE, 200), {})
        for codec in (codecs.SPIHT(), codecs.JPEG2000(), codecs.AVIF(effort=1))
    ),
    (codecs.SPIHT().encode(IMAGE, 50).mse, (SOURCE,), {}),
    (codecs.FractalEncoder, (IMAGE,), {"workers": 1}),
    (codecs.FractalEncoder(IMAGE).code, (), {"bpp": 1}),
    (codecs.GeneticSearch, (), {"population": 6, "crossover": 0.8, "mutation": RATES, "seed": 0}),
    (codecs.encode_two_level, (IMAGE,), {"levels": 2, "split_error": 100}),
    (codecs.design_quantiser, (2, 0.01), {"restarts": 1}),
    (codecs.Quantiser.shipped(2, 0.01).encode, (LLR,), {}),
    (codecs.Quantiser.shipped(2, 0.01).decode, (LLR.reshape(-1, 2),), {}),
    (codecs.Quantiser.shipped(2, 0.01).distortion, (0.1,), {}),
    (codecs.erec_unpack, (BITS, SOURCE), {}),
    (codecs.variance_threshold, (IMAGE.ravel(),), {}),
    (allocation.allocate_energy, (RATES, falling), {"steps": 4, "most": 4}),
    (allocation.arrival_distribution, (5, 0.1, 0.5), {"p": 0.1, "q": 0.2}),
    (allocation.unequal_loss_protection, (RATES, 3, falling), {}),
    (allocation.expected_loss_distortion, (SOURCE, RATES, falling), {}),
    (allocation.rate_optimal, (SOURCE, RATES, 5), {}),
    (allocation.chande_farvardin, (SOURCE, RATES, 5), {}),
    (allocation.local_search, (SOURCE, RATES, 5, falling), {}),
    (allocation.best_equal_protection, (SOURCE, RATES, 5), {}),
    (allocation.exact_allocation, (CURVES, COSTS, 3), {}),
    (allocation.lagrangian_allocation, (CURVES, COSTS, 3), {}),
    (allocation.equal_allocation, (CURVES, COSTS, 3), {}),
    (allocation.expected_curve, (CURVES[0], np.array([1, 0.9, 0.8])), {}),
    (allocation.survival, (9, 0.1, 0.2), {"p": 0.1, "q": 0.2, "stride": 2}),
    (allocation.prefix_lengths, (SOURCE,), {}),
    (allocation.sensitivity_classes, (CURVES[0], 2), {}),
    (schemes.send_stream, (b"data", "bsc:0.01"), {"bytes": 400}),
    (
        schemes.send_split,
        (IMAGE, ["bsc:0", "bsc:0.01"]),
        {"bytes": 600, "costs": RATES, "cost_weight": 1, "block": 8},
    ),
]


def spoilt(value):
    """Each variant, and whether it may still be sound."""
    if isinstance(value, int | float):
        yield from ((bad, False) for bad in (np.nan, np.inf, -np.inf, np.ones(2)))
    elif isinstance(value, np.ndarray):
        for bad in (np.nan, np.inf):
            changed = value * 1.0
            changed.flat[-1] = bad
            yield changed, False
        yield [[1], [1, 1]], False
        yield from (
            (shaped, True)
            for shaped in (value[:0], value[1:], value[None], value[..., None], value.flat[0])
        )


@pytest.mark.parametrize(
    ("function", "arguments", "options"), CALLS, ids=[call[0].__qualname__ for call in CALLS]
)
def test_bad_values_are_refused(function, arguments, options):
    function(*arguments, **options)
    given, accepted = dict(enumerate(arguments)) | options, []
    for key, value in given.items():
        for bad, may_be_sound in spoilt(value):
            changed = given | {key: bad}
            try:
                function(*[changed.pop(i) for i in range(len(arguments))], **changed)
                accepted += [] if may_be_sound else [(key, bad)]
            except jscc.JsccError:
                pass
    assert not accepted
