"""End-to-end schemes, each a frozen object with a text form, and what a new one is built from."""

from jscc.codecs.multimode.codebook import Codebook
from jscc.schemes.auto import Auto
from jscc.schemes.base import Arrival, Decoded, Encoded, Scheme
from jscc.schemes.ezw import EZW, BlockEZW
from jscc.schemes.fractal import Fractal
from jscc.schemes.layered import Layered
from jscc.schemes.link import Link
from jscc.schemes.map import MAP
from jscc.schemes.multichannel import SplitTransmission, receive_split, send_split
from jscc.schemes.multimode import Multimode
from jscc.schemes.multimode_training import train_codebook
from jscc.schemes.packets.receiver import PacketReceiver
from jscc.schemes.progressive import Progressive
from jscc.schemes.registry import parse, register
from jscc.schemes.results import Plan, Reception, Report, Transmission
from jscc.schemes.streams import receive_stream, send_stream
from jscc.schemes.tandem import Tandem

__all__ = [
    "EZW",
    "MAP",
    "Arrival",
    "Auto",
    "BlockEZW",
    "Codebook",
    "Decoded",
    "Encoded",
    "Fractal",
    "Layered",
    "Link",
    "Multimode",
    "PacketReceiver",
    "Plan",
    "Progressive",
    "Reception",
    "Report",
    "Scheme",
    "SplitTransmission",
    "Tandem",
    "Transmission",
    "parse",
    "receive_split",
    "receive_stream",
    "register",
    "send_split",
    "send_stream",
    "train_codebook",
]

register(Fractal)
register(Progressive)
register(EZW)
register(BlockEZW)
register(Multimode)
register(MAP)
register(Layered)
register(Tandem)
register(Auto)
