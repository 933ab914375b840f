"""End-to-end schemes, each a frozen object with a text form, and what a new one is built from."""

from jscc.schemes.base import Arrival, Decoded, Encoded, Scheme
from jscc.schemes.fractal import Fractal
from jscc.schemes.link import Link
from jscc.schemes.registry import parse, register
from jscc.schemes.results import Plan, Reception, Report, Transmission

__all__ = [
    "Arrival",
    "Decoded",
    "Encoded",
    "Fractal",
    "Link",
    "Plan",
    "Reception",
    "Report",
    "Scheme",
    "Transmission",
    "parse",
    "register",
]

register(Fractal)
