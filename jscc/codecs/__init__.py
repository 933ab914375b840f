"""Source coders: pictures to bits and back. None of them knows about channel codes."""

from jscc.codecs.embedded import EmbeddedStream
from jscc.codecs.erec import erec_pack, erec_unpack
from jscc.codecs.fractal.code import FractalCode
from jscc.codecs.fractal.encoder import FractalEncoder
from jscc.codecs.jpeg2000 import JPEG2000
from jscc.codecs.quantiser_design import design_quantiser
from jscc.codecs.quantisers import Quantiser
from jscc.codecs.spiht import SPIHT

__all__ = [
    "JPEG2000",
    "SPIHT",
    "EmbeddedStream",
    "FractalCode",
    "FractalEncoder",
    "Quantiser",
    "design_quantiser",
    "erec_pack",
    "erec_unpack",
]
