"""Embedded streams, whose every prefix is a coarser copy of the picture."""

import functools
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from jscc._checks import Floats, Pixels, Shape, as_array


@dataclass(frozen=True, eq=False)
class EmbeddedStream:
    """A stream and points of its distortion-rate curve."""

    data: bytes
    sizes: Floats
    """Lengths of prefixes in bytes, rising from 0."""
    errors: Floats
    """The mean squared error that each prefix leaves."""
    layered: bool = False
    """Whether only whole layers count, so that the curve is a staircase."""

    def mse(self, size: ArrayLike) -> Floats:
        """The mean squared error with so many bytes."""
        if self.layered:
            return self.errors[np.searchsorted(self.sizes, _sizes(size), side="right") - 1]
        return self.envelope(size)

    def envelope(self, size: ArrayLike) -> Floats:
        """Like `mse`, but as if a layer ended just there."""
        return np.exp(np.interp(np.log1p(_sizes(size)), *self._logarithms))

    @functools.cached_property
    def _logarithms(self) -> tuple[Floats, Floats]:
        return np.log1p(self.sizes), np.log(self.errors + 1e-9)


class EmbeddedCodec(Protocol):
    def encode(self, image: ArrayLike, size: int) -> EmbeddedStream:
        """At most `size` bytes."""

    def decode(self, data: bytes, shape: Shape) -> Pixels:
        """The picture that a prefix of a stream holds; flat grey if it holds none."""


def _sizes(size: ArrayLike) -> Floats:
    return np.maximum(as_array(size, "a size"), 0.0)
