"""Between a frame's real values and complex symbols.

The framing sees a complex signal as twice as many real values. Header and side information put one
bit in each, so they are QPSK, and the body puts `depth` bits in each.
"""

import math
from collections.abc import Iterator

import numpy as np

from jscc._checks import Bits, Floats32, Integers, Signal
from jscc.channels import modulation
from jscc.channels.gaussian import bpsk
from jscc.signals.arrays import soft_values

BLOCK = 64
"""Real values. The first half go on the real axis, so that neighbours never share a fade."""
_GROUP = 16


def to_complex(values: Floats32) -> Signal:
    halves = values.reshape(-1, 2, BLOCK // 2).swapaxes(1, 2) * np.float32(math.sqrt(0.5))
    return np.ascontiguousarray(halves).view(np.complex64).ravel()


def readings(signal: Signal) -> Iterator[tuple[Floats32, Floats32 | None]]:
    """Each thing that a signal may be: real values after a matched filter, and their fades' powers."""
    if signal.dtype.kind != "c":
        yield soft_values(signal), None
        return
    symbols = signal.ravel()
    scale = max(float(np.median(np.abs(symbols[:4096]))) if len(symbols) else 0, 1e-30)
    with np.errstate(over="ignore", invalid="ignore"):
        parts = (symbols / scale).astype(np.complex64).view(np.float32)
        symbols = np.nan_to_num(parts).clip(-1e6, 1e6).view(np.complex64)
    if signal.ndim == 1:
        yield _to_real(symbols), None
    seen, fades = symbols[: len(symbols) // 2 * 2].reshape(-1, 2).T
    yield _to_real(np.conj(fades) * seen), _to_real(np.square(np.abs(fades)) * (1 + 1j))
    yield symbols.real.copy(), None


def modulate(bits: Bits, depth: int) -> Floats32:
    """Scrambled, so that the mean energy is 1 whatever the bits."""
    words = np.empty(len(bits), np.uint8)
    words[_places(len(bits), depth)] = bits ^ _scrambler(len(bits))
    return modulation.pam(words.reshape(-1, depth))


def demodulate(values: Floats32, powers: Floats32, known: Bits, depth: int, total: int) -> Floats32:
    """The LLRs of the body. The first values are those of the `known` bits, and give gain and noise.

    The body was sent as `total` values, of which the first may be all that arrived.
    """
    (seen, body), (weights, rest) = np.split(values, [len(known)]), np.split(powers, [len(known)])
    used = (seen != 0) & (weights > 0)
    agreement, weights = (seen * bpsk(known))[used].astype(float), weights[used]
    gain = max(agreement.sum() / max(weights.sum(), 1e-30), 1e-9)
    variance = (np.square(agreement / gain - weights) / weights).sum() / max(len(weights), 1) + 1e-4
    count = min(-(-len(body) // _GROUP) * _GROUP, total)
    body, rest = (np.pad(part, (0, count - len(part))) for part in (body, rest * (body != 0)))
    llr = modulation.pam_llr(body / np.float32(gain), rest, variance, depth).ravel()
    return llr[_places(len(llr), depth)] * bpsk(_scrambler(len(llr)))


def _to_real(symbols: Signal) -> Floats32:
    padded = np.pad(symbols.astype(np.complex64), (0, -len(symbols) % (BLOCK // 2)))
    return padded.view(np.float32).reshape(-1, BLOCK // 2, 2).swapaxes(1, 2).ravel()


def _places(count: int, depth: int) -> Integers:
    """Within each whole group, successive bits go to different symbols and to different levels."""
    places, size = np.arange(count), _GROUP * depth
    within = np.arange(size)
    groups = places[: count // size * size].reshape(-1, size)
    groups += within % _GROUP * depth + (within // _GROUP + within % _GROUP) % depth - within
    return places


def _scrambler(count: int) -> Bits:
    """The outputs of SplitMix64 from seed 0."""
    z = np.arange(1, count // 64 + 2, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ z >> 30) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ z >> 27) * np.uint64(0x94D049BB133111EB)
    return np.unpackbits((z ^ z >> 31).astype(">u8").view(np.uint8), count=count)
