"""Density evolution of protographs, on any symmetric channel, in a fraction of a millisecond.

The density of a log-likelihood ratio L is kept as 16 expectations, in one of two forms:

- its *spectrum*, E[cos(ωL) / cosh(L/2)] for 16 frequencies ω. Spectra multiply at a bit.
- its *moments*, E[|tanh(L/2)|^k] for 16 powers k. Moments multiply at a check.

The functions of L in one form are very nearly linear combinations of those in the other, so two
matrices, fitted by least squares, convert between the forms. *Doubts* are 1 less the moments. The
regular (3, 6) code comes out with its known thresholds, σ = 0.881 and a bit error rate of 0.084.
"""

import ctypes
import functools
import math
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from jscc._checks import Floats
from jscc.channels import AWGN, BSC

# Thresholds change by under 0.002 dB for steps from 0.2 to 0.3 and top powers from 1e3 to 1e5.
_FREQUENCIES = 0.25 * np.arange(16)
_POWERS = np.append([2, 4], np.geomspace(6, 1e4, 14))
_FITTED_RATIOS = np.linspace(0, 24, 1200)
_RIDGE = 1e-3  # keeps the matrices small enough for single precision
_NORMAL_DEVIATES = np.linspace(-8, 8, 401)


def density(channel: AWGN | BSC) -> bytes:
    """The spectrum and moments of a channel's ratios, as `iterations` takes them."""
    if isinstance(channel, BSC):
        ratios, weights = np.array([math.log(1 / channel.error_rate - 1)]), np.ones(1)
    else:
        mean = 4 * channel.ratio
        ratios = mean + math.sqrt(2 * mean) * _NORMAL_DEVIATES
        weights = np.exp(-(_NORMAL_DEVIATES**2) / 2)
    forms = np.array([weights @ _spectra(ratios), weights @ _moments(ratios)]) / weights.sum()
    return forms.astype(np.float32).tobytes()


def iterations(
    counts: bytes, rows: int, columns: int, punctured: int, core: int, most: int, channel: bytes
) -> float:
    """That decoding takes with the first `rows` of a protograph; infinite if more than `most`."""
    return float(_library().iterations(counts, rows, columns, punctured, core, most, channel))


def _spectra(ratios: Floats) -> Floats:
    return np.cos(np.outer(ratios, _FREQUENCIES)) / np.cosh(ratios / 2)[:, None]


def _moments(ratios: Floats) -> Floats:
    return np.abs(np.tanh(ratios / 2))[:, None] ** _POWERS


def _conversion(given: Floats, wanted: Floats) -> Floats:
    # Small ratios weigh more, as at low rates all messages are small.
    weights = (1 + 1 / (_FITTED_RATIOS**2 + 1e-3))[:, None]
    ridge = _RIDGE * np.eye(given.shape[1])
    left, right = np.vstack([given * weights, ridge]), np.vstack([wanted * weights, 0 * ridge])
    return np.linalg.lstsq(left, right, rcond=None)[0].astype(np.float64)


@functools.cache
def _library() -> ctypes.CDLL:
    with tempfile.TemporaryDirectory() as folder:
        source, built = Path(__file__).with_suffix(".c"), Path(folder) / "evolution.so"
        flags = ["-O3", "-march=native", "-shared", "-fPIC"]
        subprocess.run(["cc", *flags, source, "-o", built, "-lm"], check=True)
        library = ctypes.CDLL(str(built))
    library.iterations.restype = ctypes.c_float
    library.iterations.argtypes = [ctypes.c_char_p, *[ctypes.c_int] * 5, ctypes.c_char_p]
    spectra, doubts = _spectra(_FITTED_RATIOS), 1 - _moments(_FITTED_RATIOS)
    for name, matrix in (
        ("spectrum_to_doubts", _conversion(spectra, doubts)),
        ("doubts_to_spectrum", _conversion(doubts, spectra)),
    ):
        np.ctypeslib.as_array((ctypes.c_float * matrix.size).in_dll(library, name))[:] = matrix.flat
    return library
