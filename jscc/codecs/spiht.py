"""SPIHT (Said and Pearlman, IEEE Trans. Circuits Syst. Video Technol. 6(3), 1996)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from jscc._checks import Pixels, Shape, as_bytes, whole
from jscc._core import native
from jscc.codecs.embedded import EmbeddedStream
from jscc.codecs.wavelet import Pyramid
from jscc.images.arrays import as_image, as_shape

_MOST_BYTES_PER_COEFFICIENT = 8  # bounds the buffer; a coefficient has at most 24 bit planes


@dataclass(frozen=True, kw_only=True)
class SPIHT:
    """Set partitioning in hierarchical trees: an embedded wavelet coder.

    After Said and Pearlman, IEEE Trans. Circuits Syst. Video Technol. 6(3), 1996, on the 9/7 wavelet.
    We depart from the paper in taking pictures of any size, with colour in the same stream, and in
    giving each coefficient of the lowest band three children, as EZW does.

    The encoder keeps the error of the coefficients as it goes, so one pass gives the whole
    distortion-rate curve. The transform is not quite orthonormal, which puts that curve within
    about 0.4 dB of the decoded pictures'. A stream that runs to its end restores the picture.

    Parameters
    ----------
    arithmetic : bool, default True
        Whether the decisions pass through an adaptive arithmetic coder, which saves bytes and takes
        time. The decoder must have the encoder's setting.

    Examples
    --------
    >>> image = np.arange(35, dtype=np.uint8).reshape(5, 7)
    >>> stream = SPIHT().encode(image, 100)
    >>> bool((SPIHT().decode(stream.data, image.shape) == image).all())
    True
    """

    arithmetic: bool = True

    def encode(self, image: ArrayLike, size: int) -> EmbeddedStream:
        """The first `size` bytes of the picture's stream, or all of it if that is shorter.

        Parameters
        ----------
        image : array_like
            A picture of shape (H, W) or (H, W, 3): uint8, uint16, bool, or floats in [0, 1].
        size : int
            The most bytes.

        Returns
        -------
        EmbeddedStream
            The bytes, and the error that each prefix leaves.

        Raises
        ------
        InputError
            If `image` is no picture, or `size` is not a whole number from 0.
        """
        picture = as_image(image)
        pyramid = Pyramid.deepest(picture.shape)
        planes = pyramid.analyse(picture)
        size = min(whole(size, "size"), _MOST_BYTES_PER_COEFFICIENT * planes.size)
        data, sizes, errors = native.spiht_encode(planes, *pyramid.geometry, self.arithmetic, size)
        return EmbeddedStream(data, sizes, np.maximum(errors, 0) / pyramid.pixels)

    def decode(self, data: bytes, shape: Shape) -> Pixels:
        """The picture that any prefix of a stream holds.

        Parameters
        ----------
        data : bytes
            The prefix. Any bytes decode, but all that follows a wrong bit is misread.
        shape : tuple of int
            The original's shape, (H, W) or (H, W, 3), which the data does not hold.

        Returns
        -------
        ndarray of uint8
            The picture; flat grey if `data` is empty.

        Raises
        ------
        InputError
            If `data` is not bytes, or `shape` is not that of a picture.
        """
        pyramid = Pyramid.deepest(as_shape(shape))
        planes = pyramid.zeros()
        native.spiht_decode(planes, *pyramid.geometry, self.arithmetic, as_bytes(data))
        return pyramid.synthesise(planes)
