"""Tells a frame from packets, in a signal that may come piece by piece."""

import numpy as np

from jscc._checks import Signal
from jscc.air import framing
from jscc.air.framing import Frame
from jscc.air.packet_scanner import starts_a_packet
from jscc.channels.packets import LARGEST
from jscc.signals.files import to_bytes
from jscc.transfer.packet_receiver import PacketReceiver

_HEADER_REACH = 2**24  # values within which any header lies, however far it is spread


class Capture:
    """One recording. Its packets go to `receiver`; if it is a frame instead, `finish` returns that."""

    def __init__(self, receiver: PacketReceiver) -> None:
        self._receiver = receiver
        self._held: list[Signal] = []
        self._is_frame: bool | None = None  # until that is known

    def feed(self, piece: Signal) -> list[str]:
        """Take whole bytes of bits, to which more may follow. Returns the pictures that improved."""
        improved = [] if self._is_frame else self._scan(piece)
        if self._is_frame is False or self._receiver.packets:
            self._held = []
            return improved
        self._held.append(piece)
        if self._is_frame is None and sum(map(len, self._held)) > _HEADER_REACH:
            self._is_frame = framing.has_header(np.concatenate(self._held)[:_HEADER_REACH])
        return improved

    def finish(self) -> Frame | None:
        """The frame, or None if packets were found. Raises `NoPictureError` if neither was."""
        if self._receiver.packets:
            return None
        return framing.disassemble(np.concatenate(self._held) if self._held else b"")

    def read(self, signal: Signal) -> Frame | None:
        """Like `feed` and `finish` for a whole signal of any kind, and quicker."""
        is_real = signal.dtype.kind != "c"
        if is_real and starts_a_packet(to_bytes(signal[: 8 * LARGEST], "jscc")):
            self._scan(signal)  # which spares a long search for a header
            return None
        try:
            return framing.disassemble(signal)
        except framing.NoHeaderError:
            if is_real:
                self._scan(signal)
            if not self._receiver.packets:
                raise
        return None

    def _scan(self, signal: Signal) -> list[str]:
        return self._receiver.feed(to_bytes(signal, "jscc"))
