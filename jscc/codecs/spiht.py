"""SPIHT (Said and Pearlman, IEEE Trans. Circuits Syst. Video Technol. 6(3), 1996)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from jscc._checks import Pixels, Shape, as_bytes, whole
from jscc._core import native
from jscc.codecs.embedded import EmbeddedStream
from jscc.codecs.wavelet import Pyramid
from jscc.images.arrays import as_image, as_shape

_MOST_BYTES_PER_COEFFICIENT = 8


@dataclass(frozen=True, kw_only=True)
class SPIHT:
    """An embedded wavelet coder for any size, with colour in the same stream.

    The encoder keeps the error of the coefficients as it goes, so one pass gives the whole
    distortion-rate curve. The transform is not quite orthonormal, which puts that curve within
    about 0.4 dB of the decoded pictures'. A stream that runs to its end restores the picture.

    >>> image = np.arange(35, dtype=np.uint8).reshape(5, 7)
    >>> stream = SPIHT().encode(image, 100)
    >>> bool((SPIHT().decode(stream.data, image.shape) == image).all())
    True
    """

    arithmetic: bool = True

    def encode(self, image: ArrayLike, size: int) -> EmbeddedStream:
        """The first `size` bytes of the picture's stream, or all of it if that is shorter."""
        picture = as_image(image)
        pyramid = Pyramid.deepest(picture.shape)
        planes = pyramid.analyse(picture)
        size = min(whole(size, "size"), _MOST_BYTES_PER_COEFFICIENT * planes.size)
        data, sizes, errors = native.spiht_encode(planes, *pyramid.geometry, self.arithmetic, size)
        return EmbeddedStream(data, sizes, np.maximum(errors, 0) / pyramid.pixels)

    def decode(self, data: bytes, shape: Shape) -> Pixels:
        """The picture that any prefix of a stream holds."""
        pyramid = Pyramid.deepest(as_shape(shape))
        planes = pyramid.zeros()
        native.spiht_decode(planes, *pyramid.geometry, self.arithmetic, as_bytes(data))
        return pyramid.synthesise(planes)
