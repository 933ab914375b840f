"""Learns from quick AVIF encodings which scale suits a size, and what to expect there.

The constants steer a search. A poor value costs time or a little quality, never the size limit.
"""

import math
from typing import NamedTuple

from jscc._runner import Runner
from jscc.codecs.avif_payload import COARSEST, Encoder

# libaom's speeds, and their time beside that of speed 4.
CAREFUL_SPEED = 6  # a sixth
QUICK_SPEED = 8  # a twentieth
FASTEST = 9  # a seventieth

_LONGEST_SIDE = 16384
_ENOUGH_BPP = 0.12  # at rates above this, scaling down does not help...
_STARVED_SETTING = 55  # ...unless the picture needs a coarser setting than this even so
_CAREFUL_PIXELS = 6e5  # smaller pictures are cheap enough to survey at the careful speed

_TYPICAL_QUANTISER, _TYPICAL_BPP = 40, 0.4  # the first guess goes through this point
_TYPICAL_SLOPE = 0.065  # quantisers are about 7% apart in size
_SLOPES = (0.02, 0.4)  # limits on a measured slope, so that one odd pair cannot throw the search
_EXPONENTS = (0.1, 2.5)  # likewise for a measured exponent
_LEAST_LOG_RATIO = 0.02  # two sizes within about 2% say nothing about the exponent
TINY_ERROR = 1e-3  # gives an exact copy a logarithm
_ATTEMPTS = 5
_REACH = 2  # quantisers over which a survey trusts its slope
_SKETCH_REACH = 2  # a sketch measures the slope from this many quantisers below to as many above

# The careful speed's figures over a sketch's, from `python -m tools.avif_sizes`.
ERROR_RATIO = 0.92
EXPONENT_RATIO = 1.10

_SHARE_OF_TIME = 0.08  # of the default `send`, for each scale


class Survey(NamedTuple):
    """What to expect of one scale near one size."""

    scale: int
    size: int
    setting: float
    slope: float
    """By how much the size's logarithm falls with each quantiser."""
    error: float
    """Infinite if the picture does not fit at this scale."""
    exponent: float
    """The error goes as the size to the power of minus this."""

    def setting_for(self, size: float) -> float:
        """The setting that is expected to give another size."""
        return self.setting + math.log(self.size / size) / self.slope


class Surveyor:
    """Surveys a picture around `size` bytes."""

    def __init__(self, encoder: Encoder, size: int, runner: Runner) -> None:
        self._encoder, self._size, self._runner = encoder, size, runner

    def best_scale(self, *, careful: bool, sketchy: bool) -> Survey:
        """Starts at the scale where the rate is ample, and goes downhill.

        A `careful` survey takes a slower speed. A `sketchy` one takes the least time, unless the rate
        is so low that the scales must be compared well.
        """
        least = max(math.ceil(2 * math.log2(max(self._encoder.sides(0)) / _LONGEST_SIDE)), 0)
        ample_bits = _ENOUGH_BPP * self._encoder.pixels(0)
        ample = math.ceil(math.log2(ample_bits / (8 * self._size)))  # each scale halves the pixels
        ample = max(ample, least)

        def survey(scale: int) -> Survey:
            if sketchy and ample == 0:
                return self.sketch(scale)
            affordable = self._encoder.pixels(scale) < _CAREFUL_PIXELS
            return self.survey(scale, CAREFUL_SPEED if careful and affordable else QUICK_SPEED)

        def may_help(scale: int) -> bool:
            if scale <= ample:
                return scale >= least
            can_shrink = max(self._encoder.sides(best.scale)) > 1
            return can_shrink and (ample > 0 or best.setting > _STARVED_SETTING)

        best, seen = survey(ample), {ample}
        for direction in (-1, 1):
            scale = best.scale + direction
            while scale not in seen and may_help(scale):
                seen.add(scale)
                other = survey(scale)
                if math.isfinite(best.error) and other.error >= best.error:
                    break
                best = other
                scale += direction
        return best

    def survey(self, scale: int, speed: int) -> Survey:
        """From encodings at one speed."""
        setting, slope, tried = self._search(scale, speed)
        nearest = sorted(tried, key=lambda quantiser: abs(quantiser - setting))[:2]
        points = [self._measure(tried[quantiser]) for quantiser in nearest]
        return self._through(points[0], scale, setting, slope, _exponent(points[0], points[-1]))

    def sketch(self, scale: int) -> Survey:
        """The slope and exponent from the fastest speed, and the level from one quick encoding.

        The fastest speed's sizes are some 13% off the careful speed's, and the quick speed's 6%.
        """
        setting, _, tried = self._search(scale, FASTEST)
        middle = min(max(round(setting), _SKETCH_REACH + 1), COARSEST - _SKETCH_REACH)
        fine, coarse = (
            self._measure(tried.get(quantiser) or self._encoder.encode(scale, quantiser, FASTEST))
            for quantiser in (middle - _SKETCH_REACH, middle + _SKETCH_REACH)
        )
        slope = slope_between(fine.size, coarse.size, 2 * _SKETCH_REACH)
        exponent = EXPONENT_RATIO * _exponent(fine, coarse)

        quantiser = _nearest_quantiser(setting)
        size, error = self._measure(self._encoder.encode(scale, quantiser, QUICK_SPEED))
        setting = quantiser + math.log(size / self._size) / slope
        return self._through(_Point(size, ERROR_RATIO * error), scale, setting, slope, exponent)

    def _search(self, scale: int, speed: int) -> tuple[float, float, dict[int, bytes]]:
        """By the secant method: the setting for the size, the slope, and each quantiser's payload."""
        bpp = 8 * self._size / self._encoder.pixels(scale)
        slope = _TYPICAL_SLOPE
        setting = _TYPICAL_QUANTISER - math.log(bpp / _TYPICAL_BPP) / slope
        tried: dict[int, bytes] = {}
        for attempt in range(_ATTEMPTS):
            quantiser = _nearest_quantiser(setting)
            if quantiser in tried:
                break
            self._runner.report("Surveying AVIF", attempt / _ATTEMPTS, share=_SHARE_OF_TIME)
            payload = self._encoder.encode(scale, quantiser, speed)
            if tried:
                neighbour = min(tried, key=lambda other: abs(other - quantiser))
                slope = slope_between(len(tried[neighbour]), len(payload), quantiser - neighbour)
            tried[quantiser] = payload
            setting = quantiser + math.log(len(payload) / self._size) / slope
            slope_known = len(tried) > 1 or speed == FASTEST  # a sketch measures it afterwards
            if slope_known and abs(setting - quantiser) < _REACH:
                break
        return setting, slope, tried

    def _measure(self, payload: bytes) -> "_Point":
        return _Point(len(payload), self._encoder.error(payload) + TINY_ERROR)

    def _through(
        self, point: "_Point", scale: int, setting: float, slope: float, exponent: float
    ) -> Survey:
        """The survey whose error is on a power law through one encoding."""
        enlargement = self._size / point.size
        if setting < 0:
            enlargement = min(enlargement, 1)  # no finer quantiser could use the spare bytes
        error = point.error * enlargement**-exponent if setting <= COARSEST + _REACH else math.inf
        return Survey(scale, self._size, setting, slope, error, exponent)


class _Point(NamedTuple):
    size: int
    error: float


def slope_between(size: int, next_size: int, quantisers: float) -> float:
    """The slope of a survey, from two sizes whose settings are so many `quantisers` apart."""
    return clamp(math.log(size / next_size) / quantisers, *_SLOPES)


def clamp(value: float, low: float, high: float) -> float:
    """The nearest value from `low` to `high`."""
    return min(max(value, low), high)


def _exponent(one: _Point, other: _Point) -> float:
    log_ratio = math.log(one.size / other.size)
    if abs(log_ratio) <= _LEAST_LOG_RATIO:
        return 1.0
    return clamp(math.log(other.error / one.error) / log_ratio, *_EXPONENTS)


def _nearest_quantiser(setting: float) -> int:
    return min(max(round(setting), 0), COARSEST)
