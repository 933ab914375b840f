"""Embedded streams, whose every prefix is a coarser copy of the picture."""

import functools
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from jscc._checks import Floats, Pixels, Shape, as_array

_TINY_ERROR = 1e-9  # gives an exact copy a logarithm


@dataclass(frozen=True, eq=False)
class EmbeddedStream:
    """A stream whose prefixes decode, and points of its distortion-rate curve.

    `SPIHT.encode` and `JPEG2000.encode` return one.

    Parameters
    ----------
    data : bytes
        The stream.
    sizes : ndarray of float
        Lengths of prefixes in bytes, rising from 0.
    errors : ndarray of float
        The mean squared error that each of those prefixes leaves.
    layered : bool, default False
        Whether only whole layers count, each ending at one of `sizes`, so that the curve is a staircase.

    Examples
    --------
    >>> sizes, errors = np.array([0.0, 99.0]), np.array([400.0, 4.0])
    >>> stream = EmbeddedStream(bytes(99), sizes, errors, layered=True)
    >>> float(stream.mse(9)), round(float(stream.envelope(9)))
    (400.0, 40)
    """

    data: bytes
    sizes: Floats
    """Lengths of prefixes in bytes, rising from 0."""
    errors: Floats
    """The mean squared error that each prefix leaves."""
    layered: bool = False
    """Whether only whole layers count, so that the curve is a staircase."""

    def mse(self, size: ArrayLike) -> Floats:
        """The mean squared error with so many bytes.

        It is that of the last whole layer if the stream is `layered`, and otherwise the `envelope`.

        Parameters
        ----------
        size : array_like
            Lengths of prefixes in bytes. Those beyond either end of the curve count as that end.

        Returns
        -------
        ndarray of float
            The mean squared error for each, in the shape of `size`.

        Raises
        ------
        InputError
            If a size is not a finite number.
        """
        if self.layered:
            last_whole = np.searchsorted(self.sizes, _sizes(size), side="right") - 1
            return self.errors[last_whole]
        return self.envelope(size)

    def envelope(self, size: ArrayLike) -> Floats:
        """Like `mse`, but as if a layer ended just there.

        Between the known points, log(error) is a straight line in log(1 + size).

        Parameters
        ----------
        size : array_like
            Lengths of prefixes in bytes. Those beyond either end of the curve count as that end.

        Returns
        -------
        ndarray of float
            The mean squared error for each, in the shape of `size`.

        Raises
        ------
        InputError
            If a size is not a finite number.
        """
        log_sizes, log_errors = self._logarithms
        return np.exp(np.interp(np.log1p(_sizes(size)), log_sizes, log_errors))

    @functools.cached_property
    def _logarithms(self) -> tuple[Floats, Floats]:
        return np.log1p(self.sizes), np.log(self.errors + _TINY_ERROR)


class EmbeddedCodec(Protocol):
    """What a scheme needs of a coder of embedded streams."""

    def encode(self, image: ArrayLike, size: int) -> EmbeddedStream:
        """At most `size` bytes."""

    def decode(self, data: bytes, shape: Shape) -> Pixels:
        """The picture that a prefix of a stream holds; flat grey if it holds none."""


def _sizes(size: ArrayLike) -> Floats:
    return np.maximum(as_array(size, "a size"), 0.0)
