"""Multimode image coding (Regunathan, Rose, Gadkari): fixed-length codes under a protected switch."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, Self

import numpy as np

from jscc import allocation
from jscc._bitstream import BitReader, BitWriter, malformed
from jscc._checks import Floats32, Integers, Pixels, Shape, Signal
from jscc.channels.base import Channel
from jscc.channels.gaussian import AWGN, Rayleigh, SoftChannel, bpsk
from jscc.codecs import dct, prefix
from jscc.codecs.multimode.codebook import Codebook, ModeSet
from jscc.codecs.multimode.modes import Bank, Mode
from jscc.codecs.quantisers import nearest_design
from jscc.errors import InputError
from jscc.fec import ladder
from jscc.images.quality import mse
from jscc.links.link import Link
from jscc.schemes.base import Arrival, Decoded, Encoded, Scheme
from jscc.schemes.multimode.planning import SLOPE_BITS, Selection, choose_modes, modes_at

_RATE_ONE_THIRD = 8  # its rung
_LENGTH_BITS = 5
_FIXED_SIDE_BITS = 32 + 12 + 4 + SLOPE_BITS + 2 + 9


@dataclass(frozen=True, kw_only=True)
class Multimode(Scheme):
    """Block DCT with a bit allocation map for each mode. Only the modes have a channel code."""

    protection: Literal["coq", "tea"] = "coq"
    """Channel-optimised quantisers, or transmission energy allocation."""
    modes: int | None = None
    """By default 16, or as many as the codebook has."""
    codebook: str | Codebook | None = None
    """One from `train_codebook`, or its file. The receiver needs it too."""

    name = "multimode"
    number = 5
    takes_packets = False

    def receiver_supplies(self) -> Mapping[str, Any]:
        return {"codebook": as_codebook(self.codebook)}

    def self_contained(self) -> Self:
        return replace(self, codebook=as_codebook(self.codebook)) if self.codebook else self

    def encode(self, image: Pixels, link: Link) -> Encoded:
        book = as_codebook(self.codebook)
        energy = _energy_design(link.channel) if self.protection == "tea" else None
        ber = 0.0 if energy else link.channel.error_rate
        bank, candidates = Bank(nearest_design(ber)), self._candidates(book, ber)
        link = replace(link, weakest_side=_RATE_ONE_THIRD)
        planes, count = 3 if image.ndim == 3 else 1, len(book.sets[candidates[0]])
        fixed = _FIXED_SIDE_BITS + planes * (9 + _LENGTH_BITS * count)
        link.require(fixed, 0)

        sizes = {book.sets[index].size for index in candidates}
        analysed = {size: dct.centred(image, size) for size in sizes}
        by_size = {size: blocks for size, (blocks, _) in analysed.items()}
        index, selection = choose_modes(book, candidates, by_size, bank, link, fixed)
        blocks, means = analysed[book.sets[index].size]
        code = _Code(image.shape, book, index, bank, energy, means, selection)
        body = code.encode(blocks)
        noiseless, predicted = link.rehearse(
            body,
            lambda llr: mse(image, code.decode(llr)),
            1 + 2**20 // max(image.size, 2**16),
            interleave=True,
        )
        side = code.describe()
        rate = ladder.label(link.forms(len(side))[1].rung.rate)
        used, size = len(np.unique(selection.modes)), code.size
        return Encoded(
            side=side,
            weakest_side=_RATE_ONE_THIRD,
            body=body,
            source_bits=len(body),
            predicted_mse=predicted,
            noiseless_mse=noiseless,
            summary=(
                f"Blocks of {size}x{size} in {used} modes, which are sent at code rate {rate}",
            ),
            details={"block": size, "modes": used, "mode_rate": rate},
        )

    @classmethod
    def decode(cls, arrival: Arrival) -> Decoded:
        code = _Code.read(
            arrival.side, arrival.shape, as_codebook(arrival.supplies.get("codebook"))
        )
        if code.length > arrival.body_bits:
            raise malformed("its modes take more bits than its body has")
        image = code.decode(arrival.take(0, code.length))
        return Decoded(image=image, details={"block": code.size})

    def _candidates(self, book: Codebook, ber: float) -> list[int]:
        """The sets with the wanted number of modes that were designed for the nearest error rate."""
        counts = sorted({len(modes) for modes in book.sets})
        usual = 16 if 16 in counts else counts[-1]
        count = usual if self.modes is None else self.modes
        if count not in counts:
            raise InputError(
                f"multimode: this codebook has {', '.join(map(str, counts))} modes, not {self.modes}; "
                "`jscc train` makes others"
            )
        sets = enumerate(book.sets)
        distances = {i: abs(s.ber**0.5 - ber**0.5) for i, s in sets if len(s) == count}
        nearest = min(distances.values())
        return [index for index, distance in distances.items() if distance == nearest]


def as_codebook(codebook: str | Codebook | None) -> Codebook:
    if codebook is None or codebook == "":
        return Codebook.shipped()
    return codebook if isinstance(codebook, Codebook) else Codebook.load(codebook)


def _energy_design(channel: Channel) -> SoftChannel:
    """The channel that energy is allocated for: the worst case, to a quarter of a decibel."""
    worst = max((case for _, case in channel.cases()), key=lambda case: case.error_rate)
    if not channel.soft or not isinstance(worst, SoftChannel):
        raise InputError(
            f"protection=tea varies the energy of each symbol, so it needs awgn or rayleigh, not {channel}"
        )
    highest = 14 if isinstance(worst, AWGN) else 60
    return type(worst)(min(max(round(4 * worst.snr) / 4, -30), highest))


@dataclass(frozen=True, eq=False)
class _Code:
    """All that the side information says."""

    shape: Shape
    book: Codebook
    index: int
    bank: Bank
    energy: SoftChannel | None
    means: Integers
    selection: Selection

    @property
    def size(self) -> int:
        return self._set.size

    @property
    def length(self) -> int:
        return sum(mode.rate * len(members) for mode, members, _ in self._groups)

    def describe(self) -> Signal:
        side = BitWriter().fixed(self.book.fingerprint, 32).fixed(self.index, 12)
        side.fixed(self.bank.design, 4).fixed(self.selection.slope, SLOPE_BITS)
        kind = (type(None), AWGN, Rayleigh).index(type(self.energy))
        side.fixed(kind, 2).fixed(round(4 * self.energy.snr) + 120 if self.energy else 0, 9)
        side.fixed(self.means + 256, 9).fixed(self.selection.lengths + 1, _LENGTH_BITS)
        for modes, lengths in zip(self.selection.modes, self.selection.lengths, strict=True):
            side.bits(prefix.encode(modes, lengths))
        return side.finish()

    @classmethod
    def read(cls, side: BitReader, shape: Shape, book: Codebook) -> "_Code":
        if (wanted := side.fixed(32)) == Codebook.shipped().fingerprint:
            book = Codebook.shipped()
        if wanted != book.fingerprint:
            given = f"the one given is {book.fingerprint:08x}"
            if book is Codebook.shipped():
                given = "none was given"
            raise InputError(f"the picture needs its sender's codebook, {wanted:08x}, but {given}")
        index, bank, slope = side.fixed(12), Bank(side.fixed(4)), side.fixed(SLOPE_BITS)
        kind, snr = side.fixed(2), (side.fixed(9) - 120) / 4
        if index >= len(book.sets) or kind > 2:
            raise malformed("it names modes or a channel that do not exist")
        planes, rows, columns = dct.block_grid(shape, book.sets[index].size)
        means = side.array(planes, 9) - 256
        lengths = side.array(planes * len(book.sets[index]), _LENGTH_BITS).reshape(planes, -1) - 1
        modes = np.array([prefix.decode(side.bits, rows * columns, plane) for plane in lengths])
        energy = (None, AWGN(snr), Rayleigh(snr))[kind]
        return cls(shape, book, index, bank, energy, means, Selection(slope, modes, lengths, 0))

    def encode(self, blocks: Floats32) -> Signal:
        vectors, parts = blocks.reshape(-1, self.size**2), []
        for mode, members, amplitudes in self._groups:
            bits = mode.encode(vectors[members])
            parts.append((bpsk(bits) * amplitudes if self.energy else bits).ravel())
        return np.concatenate(parts)

    def decode(self, llr: Floats32) -> Pixels:
        vectors = np.empty((self.selection.modes.size, self.size**2), np.float32)
        for mode, members, amplitudes in self._groups:
            part, llr = np.split(llr, [mode.rate * len(members)])
            mode.decode(part.reshape(len(members), mode.rate) * amplitudes, members, vectors)
        blocks = vectors.reshape(len(self.means), -1, self.size**2)
        blocks[..., 0] += self.size * self.means[:, None]
        return dct.synthesise(blocks, self.shape, self.size)

    @property
    def _set(self) -> ModeSet:
        return self.book.sets[self.index]

    @functools.cached_property
    def _groups(self) -> list[tuple[Mode, Integers, Floats32]]:
        """Each mode in use, with its blocks and the amplitude of each of its bits."""
        groups = []
        for number, mode in enumerate(modes_at(self._set, self.bank, self.selection.slope)):
            if not len(members := np.flatnonzero(self.selection.modes == number)):
                continue
            energies = np.ones(mode.rate)
            if self.energy and mode.rate:
                energies = allocation.allocate_energy(mode.sensitivities(), self.energy.error_rates)
            groups.append((mode, members, np.sqrt(energies).astype(np.float32)))
        return groups
