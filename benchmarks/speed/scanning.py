"""Searching noise for streams and packets at once, as `jscc receive` does."""

import time
from collections.abc import Callable, Iterator

import numpy as np

from benchmarks.bench import Bench, table
from jscc._checks import Signal
from jscc.transfer.frames import Decoding
from jscc.transfer.listener import Listener

_AN_HOUR = 3600 * 9600  # bits
_PIECE = 2**20


def _listen(noise: Callable[[], Signal], samples: int) -> tuple[float, int, int]:
    """Samples a second of processor time, pictures, and transmissions that were taken for real."""
    listener = Listener(Decoding())
    listener.begin("")
    seconds, pictures = 0.0, 0
    pieces = -(-samples // _PIECE)
    for _ in range(pieces):
        piece = noise()
        start = time.process_time()
        pictures += sum(update.picture is not None for update in listener.feed(piece))
        seconds += time.process_time() - start
    pictures += sum(update.picture is not None for update in listener.end())
    return pieces * _PIECE / seconds, pictures, len(listener.failures)


def rows() -> Iterator[tuple[object, ...]]:
    rng = np.random.default_rng(0)
    kinds: dict[str, Callable[[], Signal]] = {
        "Bits": lambda: rng.integers(0, 2, _PIECE, np.uint8),
        "Soft values": lambda: rng.standard_normal(_PIECE, np.float32),
        "Complex symbols": lambda: rng.standard_normal(2 * _PIECE, np.float32).view(np.complex64),
    }
    for name, noise in kinds.items():
        speed, pictures, alarms = _listen(noise, _AN_HOUR)
        yield name, speed / 1e6, pictures, alarms


def run(bench: Bench) -> None:
    header = "Noise", "Million samples a second", "False pictures", "False starts reported"
    table("An hour of noise at 9600 samples a second", header, rows())
