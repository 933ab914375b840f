"""From samples of any depth to levels between 0 and 255, and what that costs in contrast."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

FLOAT_SLACK = 1e-4
"""Beyond 0 and 1, for the rounding errors of whatever made a picture of floats."""

_NARROW = 1 / 4  # of the range: a picture within this leaves most of the 256 levels unused
_OUTLIERS = 0.001  # the share of samples, at each end, that may be dead or hot pixels
_FAR = 8  # they count as such if they widen the range this many times
_SURVEYED = 2**16  # pixels: enough to count 256 levels, and a cost that does not grow with the size
_FLOAT_NOISE = 1e-6  # relative differences below this are the rounding errors of float32


class Samples(NamedTuple):
    """A picture in its file's own units, with the values that stand for black and for white."""

    values: NDArray[Any]
    black: float
    white: float
    opacity: NDArray[np.uint8] | None = None


def nominal_range(values: NDArray[Any], bits: int) -> tuple[float, float]:
    """Black and white, for samples that a file stores in so many bits."""
    if values.dtype.kind == "f":
        is_8_bit = (values == np.rint(values)).all() and values.min() >= 0 and values.max() <= 255
        return (0, 255) if is_8_bit and values.max() > 1 else (0, 1)
    if values.min() < 0:
        return -(2 ** (bits - 1)), 2 ** (bits - 1) - 1
    if bits >= 32 and values.max() <= 0xFFFF:  # Pillow, for one, saves 16-bit levels like this
        return 0, 0xFFFF
    return 0, 2 ** (bits - (values.dtype.kind == "i")) - 1


def to_levels(samples: Samples, stretch: bool) -> tuple[NDArray[np.float32], list[str]]:
    """Levels from 0 to 255, not yet rounded, and remarks on what the user should know of them."""
    values, black, white, _ = samples
    remarks = []
    known = values
    if values.dtype.kind == "f" and not (finite := np.isfinite(values)).all():
        known = values[finite][:, None, None] if finite.any() else np.zeros((1, 1))
        remarks.append(f"{values.size - finite.sum()} samples are NaN (shown black) or infinite")

    low, high = sorted((black, white))
    overflows = float(known.min()) < low - FLOAT_SLACK or float(known.max()) > high + FLOAT_SLACK
    if stretch or overflows:
        reason = f"its samples go beyond [{low}, {high}], so " if overflows else ""
        least, most = _used_range(known)
        if least < most:
            black, white = (least, most) if black < white else (most, least)
            remarks.append(
                f"{reason}stretched the range {least:.10g} to {most:.10g} to full contrast"
            )
        else:
            remarks.append(f"{reason}nothing to stretch: every sample is {least:.10g}")
    elif loss := contrast_loss(known, low, high):
        remarks.append(f"{loss}; --stretch (stretch=True in read_image) keeps it")

    levels: NDArray[Any] = values.astype(np.float32 if values.itemsize <= 2 else np.float64)
    levels -= black
    with np.errstate(over="ignore"):  # a far outlier, which is clipped next
        levels *= 255 / (white - black)
    np.clip(levels, 0, 255, out=levels)
    return np.nan_to_num(levels, copy=False).astype(np.float32, copy=False), remarks


def contrast_loss(values: NDArray[Any], black: float, white: float) -> str:
    """In words, if a narrow picture loses half or more of its levels in 8 bits. Otherwise empty."""
    survey = _survey(values)
    lows, highs = np.quantile(survey, [_OUTLIERS, 1 - _OUTLIERS], axis=0)
    if (highs - lows).max() > _NARROW * (white - black):
        return ""
    if values.dtype.kind == "f" and np.ptp(survey) <= _FLOAT_NOISE * np.abs(survey).max():
        return ""
    had = len(np.unique(survey))
    kept = len(np.unique(np.rint((survey - black) * (255 / (white - black)))))
    if 2 * kept > had:
        return ""
    return (
        f"going to 8 bits loses most of the contrast: the levels from {values.min():.7g} "
        f"to {values.max():.7g} shrink to about {kept}"
    )


def _used_range(values: NDArray[Any]) -> tuple[float, float]:
    """From the least sample to the greatest, unless a few far ones would squeeze all the rest."""
    least, most = float(values.min()), float(values.max())
    low, high = np.quantile(_survey(values), [_OUTLIERS, 1 - _OUTLIERS], method="nearest")
    if 0 < _FAR * (high - low) < most - least:
        return float(low), float(high)
    return least, most


def _survey(values: NDArray[Any]) -> NDArray[np.float64]:
    """A row for each pixel, or for a fixed random choice of them, which no pattern can fool."""
    height, width = values.shape[:2]
    if height * width <= _SURVEYED:
        return values.reshape(height * width, -1).astype(np.float64)
    chosen = np.random.default_rng(0).integers(height * width, size=_SURVEYED)
    return values[chosen // width, chosen % width].reshape(_SURVEYED, -1).astype(np.float64)
