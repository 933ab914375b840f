"""Turns captures into pictures, as the packets come."""

from collections import OrderedDict

from jscc._checks import Shape, as_bytes, whole
from jscc.air.packet_wire import LABEL_BYTES, Scanner
from jscc.carriers import loss_layers
from jscc.carriers.loss_layers import Gathering
from jscc.errors import NoPictureError
from jscc.transfer.results import Reception, Report

_CHUNK = 2**18
_BOOKKEEPING_PER_PACKET, _BOOKKEEPING_PER_PICTURE = 120, 1000


class PacketReceiver:
    """Takes bytes in any pieces, with packets missing, repeated, shuffled, damaged or among junk.

    It holds about `memory` bytes at most. Beyond that it forgets the pictures that it has not heard
    of for longest, though never one that the latest `feed` named.
    """

    def __init__(self, *, memory: int = 64 * 2**20) -> None:
        self._memory, self._held = whole(memory, "memory"), 0
        self._scanner = Scanner()
        self._pictures: OrderedDict[str, Gathering] = OrderedDict()
        self.packets = 0
        """How many sound packets were found, repeats included."""

    def feed(self, data: bytes) -> list[str]:
        """The names of the pictures that these bytes have improved."""
        while self._held > self._memory and len(self._pictures) > 1:
            forgotten = self._pictures.popitem(last=False)[1]
            self._held -= _BOOKKEEPING_PER_PICTURE + len(forgotten.shares) * _weight(forgotten)
        data, touched = as_bytes(data), dict[str, Gathering]()
        for start in range(0, len(data), _CHUNK):
            for form, content, corrected in self._scanner.feed(data[start : start + _CHUNK]):
                self.packets += 1
                identity, place, needed = loss_layers.read_label(content)
                name = f"{identity:05x}-{form.size}-{form.rows}-{needed}"
                if name not in self._pictures:
                    self._pictures[name] = Gathering(form, needed)
                    self._held += _BOOKKEEPING_PER_PICTURE
                self._pictures.move_to_end(name)
                if place not in (gathering := self._pictures[name]).shares:
                    gathering.shares[place] = content[LABEL_BYTES:][: 2 * form.rows]
                    gathering.corrected += corrected
                    self._held += _weight(gathering)
                    touched[name] = gathering
        return [name for name, found in touched.items() if found.restore() and found.title]

    @property
    def names(self) -> list[str]:
        """Of the pictures that can be shown."""
        return [name for name, gathering in self._pictures.items() if gathering.title]

    def shape(self, name: str) -> Shape:
        """Of one of those pictures, without decoding it."""
        if name not in self._pictures or not (title := self._pictures[name].title):
            raise NoPictureError(f"there is no picture called {name}")
        return title[0]

    def picture(self, name: str | None = None) -> Reception:
        """The named picture as it now stands; by default the one with the most packets."""
        if name is None and self._pictures:
            choices = self.names or self._pictures
            name = max(choices, key=lambda other: len(self._pictures[other].shares))
        if (gathering := self._pictures.get(name or "")) is None:
            raise NoPictureError(f"no packets{' of that picture' if name else ''} were found")
        arrived, lacking = len(gathering.shares), gathering.needed - len(gathering.shares)
        if not (title := gathering.title):
            more = f": it needs at least {lacking} more"
            if lacking <= 0:
                more = ", but make no sense to this jscc"
            raise NoPictureError(f"only {arrived} of the picture's packets were found{more}")
        (shape, packets), (image, passed_over) = title, gathering.picture(title[0])
        losses = []
        if lacking > 0:
            losses.append(
                f"{arrived} of {packets} packets arrived; {lacking} more would improve the picture"
            )
        if passed_over:
            losses.append("This Pillow cannot read the AVIF layer, so this is the preview")
        report = Report(
            scheme="packets",
            shape=shape,
            checked=8 * gathering.form.size * arrived,
            corrected=gathering.corrected,
            losses=tuple(losses),
            details={
                "picture": name,
                "packets": packets,
                "good_packets": arrived,
                "layers": gathering.layers,
            },
        )
        return Reception(image, report)


def _weight(gathering: Gathering) -> int:
    return _BOOKKEEPING_PER_PACKET + 2 * gathering.form.size  # once as a share and once restored
