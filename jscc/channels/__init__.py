"""Noise models. Each channel is a frozen object with a text form such as ``bsc:0.01``."""

from jscc import _text
from jscc.channels.base import Channel
from jscc.channels.bsc import BSC
from jscc.channels.bursts import GilbertElliott, Markov
from jscc.channels.gaussian import AWGN, Rayleigh
from jscc.channels.modulation import QAM
from jscc.channels.packets import Packets
from jscc.channels.replay import Replay
from jscc.channels.uncertain import ChannelRange, Mixture

__all__ = [
    "AWGN",
    "BSC",
    "QAM",
    "Channel",
    "ChannelRange",
    "GilbertElliott",
    "Markov",
    "Mixture",
    "Packets",
    "Rayleigh",
    "Replay",
    "parse",
]

_CHANNELS: dict[str, type[Channel]] = {
    kind.name: kind for kind in (BSC, GilbertElliott, Markov, Replay, AWGN, Rayleigh, Packets)
}


def parse(channel: Channel | str) -> Channel:
    """The channel that a text form describes. A channel is returned as it is.

    >>> parse("BSC:1%")
    BSC(ber=0.01)
    """
    if isinstance(channel, Channel):
        return channel
    if isinstance(channel, str) and "|" in channel:
        parts = [part.rpartition("*") for part in channel.split("|")]
        weights = [_text.parse_number(weight or "1", "a weight") for weight, _, _ in parts]
        return Mixture([parse(text) for _, _, text in parts], weights)
    kind, options = _text.split(channel, "channel", _CHANNELS)
    if kind is Replay:  # the dots in a path are no range
        return kind.from_options(options)
    low = kind.from_options({key: text.split("..", 1)[0] for key, text in options.items()})
    high = kind.from_options({key: text.split("..", 1)[-1] for key, text in options.items()})
    return low if low == high else ChannelRange(low, high)
