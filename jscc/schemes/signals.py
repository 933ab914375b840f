"""Signals as arrays and as files, and the reliability of their values."""

import math
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from jscc._checks import Bits, Floats32, Signal, as_array, as_bits
from jscc._files import PathLike, read_file, write_file
from jscc.errors import InputError

_MOST_CERTAIN = 1e4


def read_signal(path: PathLike) -> Signal:
    """The signal in a file: symbols if it ends in ``.f32`` or ``.cf32``, otherwise packed bits."""
    return from_bytes(read_file(path), Path(path).suffix)


def write_signal(path: PathLike, signal: ArrayLike) -> None:
    """Save a signal in the form that the extension names, whole or not at all."""
    write_file(path, to_bytes(as_signal(signal), Path(path).suffix))


def as_signal(signal: ArrayLike | bytes) -> Signal:
    """One axis of bits or of symbols. `bytes` are packed bits."""
    if isinstance(signal, bytes | bytearray | memoryview):
        return from_bytes(bytes(signal), "")
    array = as_array(signal, "a signal")
    if array.ndim != 1:
        raise InputError(f"a signal has one axis, not the shape {array.shape}")
    if array.dtype.kind == "i" and array.min(initial=0) < 0:
        return array.astype(np.float32)
    return array if array.dtype.kind == "f" else as_bits(array, "a signal of bits")


def from_bytes(data: bytes, extension: str) -> Signal:
    if extension.lower() == ".f32":
        symbols = np.frombuffer(data, "<f4", len(data) // 4)
        return np.where(np.isfinite(symbols), symbols, np.float32(0))  # as erasures
    return np.unpackbits(np.frombuffer(data, np.uint8))


def to_bytes(signal: Signal, extension: str) -> bytes:
    if extension.lower() == ".f32":
        return soft_values(signal).astype("<f4").tobytes()
    return np.packbits(signal if signal.dtype == np.uint8 else signal < 0).tobytes()


def soft_values(signal: Signal) -> Floats32:
    """Bits as BPSK symbols, +1 for 0. Symbols stay as they are."""
    if signal.dtype == np.uint8:
        return (1 - 2 * signal.view(np.int8)).astype(np.float32)
    return signal.astype(np.float32, copy=False)


def llr_scale(values: Floats32, sent: Bits) -> float:
    """The factor that turns received values into log-likelihood ratios, given the bits sent.

    It is the maximum-likelihood fit of P(wrong) = 1 / (1 + exp(factor * |value|)), which holds on
    the binary symmetric, Gaussian and fading channels alike. Half an error of typical size is
    added, so that a clean signal gets a finite factor.
    """
    agreement = (values * (1 - 2.0 * sent))[values != 0][:8192]
    typical = float(np.median(np.abs(agreement)))
    agreement = np.clip(agreement / typical, -_MOST_CERTAIN, _MOST_CERTAIN)
    low, high = 1e-3, 100.0
    for _ in range(14):
        factor = math.sqrt(low * high)
        slope = (agreement * (1 - np.tanh(factor / 2 * agreement))).sum() / 2 - 0.5
        low, high = (factor, high) if slope > 0 else (low, factor)
    return factor / typical
