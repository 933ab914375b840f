"""Turns captures into pictures, as the packets come."""

from collections import OrderedDict
from dataclasses import replace
from typing import Any

import numpy as np

from jscc._bitstream import malformed
from jscc._checks import Pixels, Shape, Signal, as_bytes, whole
from jscc.air import framing
from jscc.air.packet_scanner import Packet, Scanner
from jscc.air.packet_title import TITLE_BYTES, Title
from jscc.air.packet_wire import LABEL_BYTES, SYMBOL_BYTES
from jscc.carriers.loss_layers import Gathering, Label
from jscc.errors import NoPictureError
from jscc.schemes.layered import best_picture
from jscc.transfer.frames import Decoding, decode_frame
from jscc.transfer.results import Reception, Report

_CHUNK = 2**18  # bytes scanned at a time, which bounds the scanner's own arrays
# About what Python's objects take, in bytes, besides the data that they hold.
_BOOKKEEPING_PER_PACKET, _BOOKKEEPING_PER_PICTURE = 120, 1000


class PacketReceiver:
    """Takes bytes in any pieces, with packets missing, repeated, shuffled, damaged or among junk.

    Parameters
    ----------
    memory : int
        About the most bytes to hold. Beyond that it forgets the pictures that it has not heard of
        for longest, though never one that the latest `feed` named.
    max_pixels : int, optional
        The largest picture to decode. Without it, one above 50 megapixels is refused if it came
        with less than one bit for each 10,000 pixels.

    Attributes
    ----------
    packets : int
        How many sound packets were found, repeats included.

    Examples
    --------
    >>> import numpy as np, jscc
    >>> image = np.random.default_rng(0).integers(0, 256, (32, 32), np.uint8)
    >>> sent = jscc.send(image, "packets:loss=0.2,size=64", bytes=1280, scheme="progressive")
    >>> receiver = PacketReceiver()
    >>> for packet in list(sent.packets())[3:]:
    ...     improved = receiver.feed(packet)
    >>> receiver.packets, receiver.picture().image.shape
    (17, (32, 32))
    """

    def __init__(self, *, memory: int = 64 * 2**20, max_pixels: int | None = None) -> None:
        self._memory = whole(memory, "memory")
        self._held = 0
        self._spare = np.zeros(0, np.uint8)
        self._scanner = Scanner()
        self._pictures: OrderedDict[str, Gathering] = OrderedDict()  # the least recent first
        self._decoding = Decoding(max_pixels=max_pixels)
        self.packets = 0

    def feed(self, data: bytes | Signal) -> list[str]:
        """Take the next bytes of a capture.

        Parameters
        ----------
        data : bytes or numpy.ndarray
            Packed bytes, 0/1 bits or soft values, in any number. A packet may be split between calls.

        Returns
        -------
        list of str
            The names of the pictures that these bytes have improved.
        """
        if isinstance(data, np.ndarray):
            bits = np.append(self._spare, data if data.dtype == np.uint8 else data < 0)
            whole_bytes, self._spare = np.split(bits, [len(bits) // 8 * 8])
            data = np.packbits(whole_bytes).tobytes()
        data = as_bytes(data)
        self._forget_oldest()
        touched: dict[str, Gathering] = {}
        for start in range(0, len(data), _CHUNK):
            for packet in self._scanner.feed(data[start : start + _CHUNK]):
                name = self._file(packet)
                touched[name] = self._pictures[name]
        return [name for name, found in touched.items() if found.restore() and _title(found)]

    @property
    def names(self) -> list[str]:
        """Of the pictures that can be shown."""
        return [name for name, gathering in self._pictures.items() if _title(gathering)]

    def shape(self, name: str) -> Shape:
        """The shape of a picture, without decoding it.

        Parameters
        ----------
        name : str
            One of `names`.

        Raises
        ------
        NoPictureError
            If there is no such picture.
        """
        title = _title(self._pictures[name]) if name in self._pictures else None
        if title is None:
            raise NoPictureError(f"there is no picture called {name}")
        return title.shape

    def picture(self, name: str | None = None) -> Reception:
        """A picture as it now stands.

        Parameters
        ----------
        name : str, optional
            One of `names`. By default, the picture with the most packets.

        Returns
        -------
        Reception

        Raises
        ------
        NoPictureError
            If too few of its packets have come. The message says how many more it needs.
        """
        report = self.report(name)
        gathering = self._pictures[report.details["picture"]]
        self._decoding.check_size(report.shape, report.checked)
        image, losses = self._decode(gathering)
        return Reception(image, replace(report, losses=(*report.losses, *losses)))

    def report(self, name: str | None = None) -> Report:
        """How much of a picture has come, without decoding it.

        Parameters
        ----------
        name : str, optional
            One of `names`. By default, the picture with the most packets.

        Returns
        -------
        Report

        Raises
        ------
        NoPictureError
            If too few of its packets have come. The message says how many more it needs.
        """
        if name is None and self._pictures:
            choices = self.names or list(self._pictures)
            name = max(choices, key=lambda other: len(self._pictures[other].shares))
        gathering = self._pictures.get(name or "")
        if gathering is None:
            raise NoPictureError(f"no packets{' of that picture' if name else ''} were found")

        arrived = len(gathering.shares)
        lacking = gathering.needed - arrived
        title = _title(gathering)
        if title is None:
            found = f"only {arrived} of the picture's packets were found"
            if lacking > 0:
                raise NoPictureError(f"{found}: it needs at least {lacking} more")
            raise NoPictureError(f"{found}, but make no sense to this jscc")

        so_far = f"{arrived} of {title.packets} packets arrived"
        losses = (f"{so_far}; {lacking} more would improve the picture",) if lacking > 0 else ()
        return Report(
            scheme="packets",
            shape=title.shape,
            checked=8 * gathering.format.size * arrived,
            corrected=gathering.corrected,
            losses=losses,
            details={
                "picture": name,
                "packets": title.packets,
                "good_packets": arrived,
                "layers": gathering.layers,
            },
        )

    def _decode(self, gathering: Gathering) -> tuple[Pixels, tuple[str, ...]]:
        """The picture, and what is missing from it."""
        self._decoding.refuse_zoom("packets")
        title = _title(gathering)
        assert title is not None
        data = gathering.stream[TITLE_BYTES:]
        if not title.holds_frame:
            return best_picture(data, gathering.apart, title.shape)
        frame = framing.disassemble(data)
        if frame.header.shape != title.shape:
            raise malformed("its title and its header disagree")
        got = decode_frame(frame, self._decoding)
        return got.image, got.report.losses

    def _file(self, packet: Packet) -> str:
        """Adds a packet to its picture, and returns that picture's name."""
        self.packets += 1
        label, packet_format = Label.read(packet.content), packet.format
        name = f"{label.identity:05x}-{packet_format.size}-{packet_format.rows}-{label.needed}"
        if name not in self._pictures:
            self._pictures[name] = Gathering(packet_format, label.needed)
            self._held += _BOOKKEEPING_PER_PICTURE
        self._pictures.move_to_end(name)
        gathering = self._pictures[name]
        if label.place not in gathering.shares:
            symbols = packet.content[LABEL_BYTES:]
            gathering.shares[label.place] = symbols[: SYMBOL_BYTES * packet_format.rows]
            gathering.corrected += packet.corrected
            self._held += _bytes_per_packet(gathering)
        return name

    def _forget_oldest(self) -> None:
        while self._held > self._memory and len(self._pictures) > 1:
            _, forgotten = self._pictures.popitem(last=False)
            self._held -= _BOOKKEEPING_PER_PICTURE
            self._held -= len(forgotten.shares) * _bytes_per_packet(forgotten)


def packet_receiver(decoding: Decoding) -> PacketReceiver:
    """One that decodes with a user's options."""
    receiver = PacketReceiver()
    receiver._decoding = decoding
    return receiver


def end_capture(receiver: PacketReceiver) -> list[str]:
    """The next feed is another recording. Returns the pictures that what was pending improved."""
    receiver._spare = receiver._spare[:0]
    return []


def sightings(receiver: PacketReceiver) -> list[dict[str, Any]]:
    """What is known of every picture that was heard of, even from one packet."""
    found = []
    for name, gathering in receiver._pictures.items():
        arrived = len(gathering.shares)
        facts = {"scheme": "packets", "format": 1, "picture": name, "good_packets": arrived}
        facts["more_packets"] = max(gathering.needed - arrived, 0)
        facts["error_rate"] = gathering.corrected / (8 * gathering.format.size * arrived)
        facts["callsign"] = None
        if title := _title(gathering):
            height, width, *colours = title.shape
            facts |= {"width": width, "height": height, "colour": bool(colours)}
            facts |= {"packets": title.packets, "layers": gathering.layers}
        found.append(facts)
    return found


def first_bit(receiver: PacketReceiver, name: str) -> int:
    """A number by which pictures can be put in order."""
    return list(receiver._pictures).index(name)


def _title(gathering: Gathering) -> Title | None:
    return Title.read(gathering.stream)


def _bytes_per_packet(gathering: Gathering) -> int:
    return _BOOKKEEPING_PER_PACKET + 2 * gathering.format.size  # once as a share, once restored
