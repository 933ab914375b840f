"""Signals as arrays and as files, and the reliability of their values."""

import math
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from jscc._checks import Bits, Floats32, Signal, as_array, as_bits
from jscc._files import PathLike, read_file, write_file
from jscc.channels.gaussian import bpsk
from jscc.errors import InputError

SYMBOL_TYPES = {".f32": np.dtype("<f4"), ".cf32": np.dtype("<c8")}
_MOST_CERTAIN = 1e4


def read_signal(path: PathLike) -> Signal:
    """The signal in a file: symbols if it ends in ``.f32`` or ``.cf32``, otherwise packed bits."""
    return from_bytes(read_file(path), Path(path).suffix)


def write_signal(path: PathLike, signal: ArrayLike) -> None:
    """Save a signal in the form that the extension names, whole or not at all."""
    write_file(path, to_bytes(as_signal(signal), Path(path).suffix))


def as_signal(signal: ArrayLike | bytes) -> Signal:
    """One axis of bits or of symbols, or complex symbols beside their fades. `bytes` are packed bits."""
    if isinstance(signal, bytes | bytearray | memoryview):
        return from_bytes(bytes(signal), "")
    array = as_array(signal, "a signal", "biufc")
    if array.ndim != 1 and (array.shape[1:], array.dtype.kind) != ((2,), "c"):
        raise InputError(f"a signal has one axis, not the shape {array.shape}")
    if array.dtype.kind == "i" and array.min(initial=0) < 0:
        return array.astype(np.float32)
    return array if array.dtype.kind in "fc" else as_bits(array, "a signal of bits")


def from_bytes(data: bytes, extension: str) -> Signal:
    if kind := SYMBOL_TYPES.get(extension.lower()):
        symbols = np.frombuffer(data, kind, len(data) // kind.itemsize)
        return np.where(np.isfinite(symbols), symbols, kind.type(0))  # as erasures
    return np.unpackbits(np.frombuffer(data, np.uint8))


def to_bytes(signal: Signal, extension: str) -> bytes:
    """Symbols that are written as bits keep only their signs."""
    if signal.dtype.kind == "c" and (extension.lower() == ".cf32" or signal.imag.any()):
        if extension.lower() != ".cf32":
            raise InputError("only a .cf32 file can hold complex symbols")
        return signal.astype("<c8").tobytes()
    if kind := SYMBOL_TYPES.get(extension.lower()):
        return soft_values(signal).astype(kind).tobytes()
    return np.packbits(signal if signal.dtype == np.uint8 else signal.real < 0).tobytes()


def is_plain_bpsk(signal: Signal) -> bool:
    """Whether bits can stand for it."""
    return signal.dtype == np.uint8 or bool(((signal == 1) | (signal == -1)).all())


def soft_values(signal: Signal) -> Floats32:
    """Real symbols: bits by BPSK, and of complex symbols the real part."""
    if signal.dtype == np.uint8:
        return bpsk(signal)
    return np.clip(signal.real, np.float32(-1e30), np.float32(1e30)).astype(np.float32, copy=False)


def to_llr(values: Floats32, seen: Floats32, sent: Bits) -> Floats32:
    """Received values as log-likelihood ratios, given others, `seen`, whose bits are known."""
    sizes = np.abs(values[:: len(values) // 4096 + 1])
    hard = ((sizes == 0) | (sizes == np.abs(seen).max())).all()
    limit = np.float32(_MOST_CERTAIN / (scale := llr_scale(seen, sent, hard=bool(hard))))
    return np.clip(values, -limit, limit) * np.float32(scale)


def llr_scale(values: Floats32, sent: Bits, *, hard: bool = False) -> float:
    """The factor that turns received values into log-likelihood ratios, given the bits sent.

    It is the maximum-likelihood fit of P(wrong) = 1 / (1 + exp(factor * |value|)), which holds on
    the binary symmetric, Gaussian and fading channels alike. Half an error of typical size is
    added, so that a clean signal gets a finite factor. With few errors that fit is rough. So
    unless the values are `hard`, the Gaussian channel's 2 * mean / variance is taken where it
    explains the errors about as well.
    """
    values, sent = values[:8192], sent[:8192]
    agreement = (values * bpsk(sent))[values != 0]
    typical = max(float(np.median(np.abs(agreement))), 1e-30)
    agreement = np.clip(agreement / typical, -_MOST_CERTAIN, _MOST_CERTAIN)
    gaussian = 2 * agreement.mean() / (agreement.var() + 1e-3)
    agreement, counts = np.unique(agreement, return_counts=True)  # hard bits leave only two
    weighted, low, high = counts * agreement, 1e-3, 100.0
    for _ in range(12):
        factor = math.sqrt(low * high)
        slope = (weighted * (1 - np.tanh(factor / 2 * agreement))).sum() / 2 - 0.5
        low, high = (factor, high) if slope > 0 else (low, factor)
    surprise = [(counts * np.logaddexp(0, -x * agreement)).sum() for x in (gaussian, factor)]
    if not hard and gaussian > 0 and surprise[0] < surprise[1] + 3:
        factor = float(gaussian)
    return factor / typical
