"""The header of an AX.25 UI frame, which packet radio puts before a payload."""

import re
from collections import Counter
from collections.abc import Iterable

from jscc.errors import InputError

# An address is six characters and a byte with the SSID, all shifted left by one bit. The lowest
# bit is set only in the last byte of the last address. After the destination and the source come
# up to eight digipeaters; then the control byte of a UI frame, and a byte that names the protocol.
_CHARACTER = b"[%s]" % re.escape(bytes(code << 1 for code in range(0x20, 0x7F)))
_EVEN = b"[%s]" % re.escape(bytes(range(0, 256, 2)))
_ODD = b"[%s]" % re.escape(bytes(range(1, 256, 2)))
_HEADER = re.compile(
    b"(?:%s{6}%s){1,9}%s{6}%s[\x03\x13]." % (_CHARACTER, _EVEN, _CHARACTER, _ODD), re.DOTALL
)

_UI_WITHOUT_PROTOCOL = b"\x03\xf0"
_RESERVED_BITS, _COMMAND_BIT, _LAST_BIT = 0x60, 0x80, 0x01
_DESTINATION = "CQ"
_CALLSIGN = re.compile(r"([A-Z0-9]{1,6})(?:-(1[0-5]|[0-9]))?")
_MOST_REMEMBERED = 256  # headers


def header_of(frame: bytes) -> bytes:
    """The start of the frame that has the form of a header; empty if none has."""
    match = _HEADER.match(frame)
    return match[0] if match else b""


def header_from(callsign: str) -> bytes:
    """The header of a frame from this station to everybody."""
    match = _CALLSIGN.fullmatch(str(callsign).upper())
    if match is None:
        raise InputError(
            "an AX.25 header needs a callsign of at most 6 letters and digits, perhaps with an "
            f"SSID up to 15, as in N0CALL-7; not {callsign!r}"
        )
    destination = _address(_DESTINATION, 0, _COMMAND_BIT)
    source = _address(match[1], int(match[2] or 0), _LAST_BIT)
    return destination + source + _UI_WITHOUT_PROTOCOL


def _address(name: str, ssid: int, flags: int) -> bytes:
    characters = bytes(code << 1 for code in name.ljust(6).encode())
    return characters + bytes([_RESERVED_BITS | ssid << 1 | flags])


class HeaderRemover:
    """Takes the headers off a link's frames, if it is a link that has them.

    A payload can start with bytes that have the form of a header. So they are removed only if at
    least half of the frames so far have such a start, or if the very same header came before.
    """

    def __init__(self) -> None:
        self._lead = 0  # frames with a header, less those without
        self._seen = Counter[bytes]()

    def observe(self, frames: Iterable[bytes]) -> None:
        """Call it with all frames that are at hand, before asking for their payloads."""
        for frame in frames:
            header = header_of(frame)
            self._lead += 1 if header else -1
            if header in self._seen or len(self._seen) < _MOST_REMEMBERED:
                self._seen[header] += 1

    def payload(self, frame: bytes) -> bytes:
        header = header_of(frame)
        is_real = self._lead >= 0 or self._seen[header] > 1
        return frame[len(header) :] if is_real else frame
