"""Source coders: pictures to bits and back. None of them knows about channel codes."""

from jscc.codecs.fractal.code import FractalCode
from jscc.codecs.fractal.encoder import FractalEncoder

__all__ = ["FractalCode", "FractalEncoder"]
