"""Uncompressed pictures: two-tone, or bit plane by bit plane."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from jscc._bitstream import BitReader, BitWriter
from jscc._checks import Bits, Floats, Floats32, Integers, Pixels, Shape
from jscc.fec.detection import redundancy, source_model
from jscc.schemes.map.detector import CHANCE_BITS, Detector, to_chances, to_codes

MODELS = ("iid", "first", "second", "adaptive")
_PACKET = 4
_ROW_BITS = 4
_WORTH_DESCRIBING = 0.05  # bits of redundancy a pixel
_EVEN = 2 ** (_ROW_BITS - 1)


@dataclass(frozen=True, eq=False)
class Planes:
    """Each colour channel in turn, as one plane or as eight from the most significant."""

    shape: Shape
    tones: Integers | None
    """For a two-tone picture, the dark and the light level of each colour channel."""
    model: str
    chances: Integers
    """By plane, its model. With the adaptive rule, by plane and row, a first-order model."""
    differenced: Bits
    """By plane and row."""

    @classmethod
    def plan(
        cls, image: Pixels, *, two_tone: bool, model: str, threshold: float
    ) -> tuple[Self, Bits]:
        colours, tones = np.moveaxis(np.atleast_3d(image), 2, 0), None
        if two_tone:
            light = np.array([colour > _otsu(colour) for colour in colours])
            tones, planes = np.array(list(map(_tones, colours, light))), light.view(np.uint8)
        else:
            planes = np.unpackbits(colours[:, None], axis=1).reshape(-1, *image.shape[:2])

        differenced = np.zeros(planes.shape[:2], bool)
        if model != "adaptive":
            chances = np.array([source_model(plane, MODELS.index(model)) for plane in planes])
        else:
            chances = np.full((*planes.shape[:2], 2), 0.5)
            for index, plane in enumerate(planes if image.shape[1] > 1 else ()):
                skew, memory = redundancy(plane)
                if (skew + memory).mean() > _WORTH_DESCRIBING:
                    differenced[index] = (memory >= threshold * skew) & (memory > 0)
                    chances[index] = _row_models(plane)
            replaced = differenced[..., None] & _within_packets(image.shape[1])
            planes = np.where(replaced, planes ^ np.roll(planes, 1, axis=2), planes)
        codes = to_codes(chances, _ROW_BITS if model == "adaptive" else CHANCE_BITS)
        return cls(image.shape, tones, model, codes, differenced.view(np.uint8)), planes.ravel()

    @property
    def length(self) -> int:
        return len(self.chances) * math.prod(self.shape[:2])

    @property
    def source_bits(self) -> int:
        return self.length

    def describe(self) -> str:
        rule = f"model {self.model}"
        if self.model == "adaptive":
            rule = f"{self.differenced.mean():.0%} of rows as differences"
        return f"Uncompressed, {len(self.chances)} bits a pixel, {rule}"

    def write(self, writer: BitWriter) -> BitWriter:
        writer.fixed(MODELS.index(self.model), 2).fixed([] if self.tones is None else self.tones, 8)
        if self.model != "adaptive":
            return writer.fixed(self.chances, CHANCE_BITS)
        described = (self.chances != _EVEN).any(axis=(1, 2)) | self.differenced.any(axis=1)
        writer.bits(described).bits(self.differenced[described])
        return writer.fixed(self.chances[described], _ROW_BITS)

    @classmethod
    def read(cls, reader: BitReader, shape: Shape, *, two_tone: bool) -> Self:
        order, colours = reader.fixed(2), math.prod(shape[2:])
        tones = reader.array(2 * colours, 8).reshape(-1, 2) if two_tone else None
        rows = (colours if two_tone else 8 * colours, shape[0])
        differenced = np.zeros(rows, np.uint8)
        if MODELS[order] != "adaptive":
            chances = reader.array(rows[0] << order, CHANCE_BITS).reshape(-1, *(2,) * order)
        else:
            described, chances = reader.bits(rows[0]) > 0, np.full((*rows, 2), _EVEN)
            count = int(described.sum()) * shape[0]
            differenced[described] = reader.bits(count).reshape(-1, shape[0])
            chances[described] = reader.array(2 * count, _ROW_BITS).reshape(-1, shape[0], 2)
        return cls(shape, tones, MODELS[order], chances, differenced)

    def decode(self, llr: Floats32, detector: Detector) -> tuple[Pixels, int]:
        """The picture, and how many bits the detector changed."""
        colours = math.prod(self.shape[2:])
        levels, changed = np.full((colours, *self.shape[:2]), 0.5, np.float32), 0
        for index, plane in enumerate(llr.reshape(-1, *self.shape[:2])):
            ones = self._detect(index, plane, detector)
            changed += int(np.count_nonzero((ones > 0.5) != (plane < 0)))
            if self.model == "adaptive":
                ones = np.where(self.differenced[index, :, None], _summed(ones), ones)
            if self.tones is None:
                levels[index // 8] += ones * np.float32(128 >> index % 8)
            else:
                dark, light = self.tones[index].tolist()
                levels[index] += dark + ones * np.float32(light - dark)
        image = np.ascontiguousarray(np.moveaxis(levels, 0, 2), np.uint8)
        return image.reshape(self.shape), changed

    def _detect(self, index: int, llr: Floats32, detector: Detector) -> Floats32:
        chances = self.chances[index]
        if self.model != "adaptive":
            return detector(llr, chances.reshape(1, *chances.shape, *(1,) * (2 - chances.ndim)))
        rising, staying = to_chances(chances, _ROW_BITS).T
        ones = rising / (rising + 1 - staying)
        pixels = np.column_stack([rising, staying])
        differenced = self.differenced[index, :, None] > 0
        starts = np.where(differenced, ones[:, None], pixels)
        others = np.where(differenced, 2 * (rising * (1 - ones))[:, None], pixels)
        codes = to_codes(np.stack([starts, others], axis=1))
        keys, kinds = np.unique(codes @ [2**CHANCE_BITS, 1], return_inverse=True)
        table = np.column_stack(divmod(keys, 2**CHANCE_BITS))[..., None]
        place = _within_packets(self.shape[1]).view(np.uint8)
        models = kinds.reshape(-1, 2).astype(np.uint16)[:, place]
        return detector(llr, table, np.ascontiguousarray(models))


def _row_models(plane: Bits) -> Floats:
    """For each row, P(1) after a 0 and after a 1."""
    before, after = plane[:, :-1] > 0, plane[:, 1:] > 0
    return np.column_stack(
        [((b & after).sum(axis=1) + 0.5) / (b.sum(axis=1) + 1) for b in (~before, before)]
    )


def _within_packets(width: int) -> np.ndarray:
    """A packet starts with a pixel as it is, so a wrong difference spoils no more than the packet."""
    return np.arange(width) % _PACKET > 0


def _summed(ones: Floats32) -> Floats32:
    """The probability that the bits so far in each packet add up to 1."""
    biases = np.pad(1 - 2 * ones, ((0, 0), (0, -ones.shape[1] % _PACKET)))
    products = biases.reshape(len(ones), -1, _PACKET).cumprod(axis=2).reshape(len(ones), -1)
    return (1 - products[:, : ones.shape[1]]) / 2


def _tones(colour: Pixels, light: np.ndarray) -> tuple[int, int]:
    dark = round(colour[~light].mean())
    return dark, round(colour[light].mean()) if light.any() else dark


def _otsu(colour: Pixels) -> float:
    from skimage.filters import threshold_otsu

    return float(threshold_otsu(colour.ravel()))
