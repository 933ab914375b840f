"""Uncompressed pictures: two-tone, or bit plane by bit plane.

The adaptive model is Burlina and Alajaji's rule. A row's redundancy has a part ρ_D from one value
being more common, and a part ρ_M from memory. The detector makes better use of the first, so where
ρ_M ≥ T ρ_D the row is sent as differences of neighbours, which turns the one into the other. We
depart from the paper in leaving planes that are nearly noise undescribed.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from jscc._bitstream import BitReader, BitWriter
from jscc._checks import Bits, Floats, Floats32, Integers, Pixels, Shape
from jscc.fec.detection import redundancy, source_model
from jscc.schemes.map.detector import CHANCE_BITS, Detector, estimate_chance, to_chances, to_codes

MODELS = ("iid", "first", "second", "adaptive")  # the index of the first three is their order
_MODEL_BITS = 2
_PIXEL_BITS = 8

# Differences start afresh after so many pixels (the paper's "packets"). A wrong difference spoils the
# rest of its run, but each fresh start is a bit that gains nothing from differencing.
_RUN = 4
_ROW_BITS = 4  # for a row's probability: coarse, since every row sends two
_EVEN = 2 ** (_ROW_BITS - 1)  # the code of a probability of one half
# A plane with fewer bits of redundancy a pixel gives the detector too little to pay for its rows' models.
_WORTH_DESCRIBING = 0.05


@dataclass(frozen=True, eq=False)
class Planes:
    """Each colour in turn, as one plane or as eight from the most significant.

    Attributes
    ----------
    shape : tuple
        Of the picture.
    tones : ndarray or None
        For a two-tone picture, the dark and the light level of each colour.
    model : str
        One of `MODELS`.
    chances : ndarray
        The codes of P(1), by plane and context. For the adaptive model, by plane, row and previous
        pixel.
    differenced : ndarray
        By plane and row, whether it is sent as differences.
    """

    shape: Shape
    tones: Integers | None
    model: str
    chances: Integers
    differenced: Bits

    @classmethod
    def plan(
        cls, image: Pixels, *, two_tone: bool, model: str, threshold: float
    ) -> tuple[Self, Bits]:
        """The picture's statistics, and the body."""
        colours = np.moveaxis(np.atleast_3d(image), 2, 0)
        if two_tone:
            planes, tones = _two_tone(colours)
        else:
            planes = np.unpackbits(colours[:, None], axis=1).reshape(-1, *image.shape[:2])
            tones = None

        if model == "adaptive":
            chances, differenced = _adapt(planes, threshold)
            codes = to_codes(chances, _ROW_BITS)
            replaced = differenced[..., None] & _inside_runs(image.shape[1])
            differences = planes ^ np.roll(planes, 1, axis=2)
            planes = np.where(replaced, differences, planes)
        else:
            order = MODELS.index(model)
            codes = to_codes([source_model(plane, order) for plane in planes])
            differenced = np.zeros(planes.shape[:2], bool)
        return cls(image.shape, tones, model, codes, differenced.view(np.uint8)), planes.ravel()

    @property
    def length(self) -> int:
        """Of the body."""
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
        writer.fixed(MODELS.index(self.model), _MODEL_BITS)
        if self.tones is not None:
            writer.fixed(self.tones, _PIXEL_BITS)
        if self.model != "adaptive":
            return writer.fixed(self.chances, CHANCE_BITS)
        is_uneven = (self.chances != _EVEN).any(axis=(1, 2))
        described = is_uneven | self.differenced.any(axis=1)
        writer.bits(described)
        writer.bits(self.differenced[described])
        return writer.fixed(self.chances[described], _ROW_BITS)

    @classmethod
    def read(cls, reader: BitReader, shape: Shape, *, two_tone: bool) -> Self:
        height = shape[0]
        colours = math.prod(shape[2:])
        planes = colours if two_tone else _PIXEL_BITS * colours
        model = MODELS[reader.fixed(_MODEL_BITS)]
        tones = reader.array(2 * colours, _PIXEL_BITS).reshape(-1, 2) if two_tone else None

        differenced = np.zeros((planes, height), np.uint8)
        if model == "adaptive":
            described = reader.bits(planes) > 0
            rows = int(described.sum()) * height
            differenced[described] = reader.bits(rows).reshape(-1, height)
            chances = np.full((planes, height, 2), _EVEN)
            chances[described] = reader.array(2 * rows, _ROW_BITS).reshape(-1, height, 2)
        else:
            contexts = (2,) * MODELS.index(model)
            chances = reader.array(planes * math.prod(contexts), CHANCE_BITS)
            chances = chances.reshape(planes, *contexts)
        return cls(shape, tones, model, chances, differenced)

    def decode(self, llr: Floats32, detector: Detector) -> tuple[Pixels, int]:
        """The picture, and how many bits the detector changed.

        Each bit adds its worth times its probability of being 1, which gives the pixel's mean.
        """
        colours = math.prod(self.shape[2:])
        levels = np.full((colours, *self.shape[:2]), 0.5, np.float32)  # so that truncation rounds
        changed = 0
        for index, plane in enumerate(llr.reshape(-1, *self.shape[:2])):
            if self.model == "adaptive":
                found = self._detect_by_rows(index, plane, detector)
                ones = np.where(self.differenced[index, :, None], _undo_differences(found), found)
            else:
                found = self._detect(index, plane, detector)
                ones = found
            changed += int(np.count_nonzero((found > 0.5) != (plane < 0)))
            if self.tones is None:
                colour, rank = divmod(index, _PIXEL_BITS)
                worth = 2 ** (_PIXEL_BITS - 1 - rank)
                levels[colour] += ones * np.float32(worth)
            else:
                dark, light = self.tones[index].tolist()
                levels[index] += dark + ones * np.float32(light - dark)
        image = np.ascontiguousarray(np.moveaxis(levels, 0, 2), np.uint8)
        return image.reshape(self.shape), changed

    def _detect(self, index: int, llr: Floats32, detector: Detector) -> Floats32:
        """P(1) of each bit of a plane that has one source model."""
        codes = self.chances[index]
        unused_contexts = (1,) * (2 - codes.ndim)
        return detector(llr, codes.reshape(1, *codes.shape, *unused_contexts))

    def _detect_by_rows(self, index: int, llr: Floats32, detector: Detector) -> Floats32:
        """P(1) of each bit sent of a plane whose rows each have a first-order model of their pixels."""
        by_previous = to_chances(self.chances[index], _ROW_BITS)
        after_0, after_1 = by_previous.T
        # In a differenced row, the bits are taken as independent. A run starts with a pixel, which
        # is 1 as often as the chain is in the long run. A difference is 1 where the pixels rise or
        # fall, and they do both equally often.
        pixel_is_1 = after_0 / (after_0 + 1 - after_1)
        difference_is_1 = 2 * (after_0 * (1 - pixel_is_1))
        differenced = self.differenced[index, :, None] > 0
        at_starts = np.where(differenced, pixel_is_1[:, None], by_previous)
        inside = np.where(differenced, difference_is_1[:, None], by_previous)
        codes = to_codes(np.stack([at_starts, inside], axis=1))  # by row, place and previous bit

        # Rows share their models, as there are only so many pairs of codes.
        keys = codes[..., 0] * 2**CHANCE_BITS + codes[..., 1]
        distinct, model_of_key = np.unique(keys, return_inverse=True)
        table = np.column_stack(divmod(distinct, 2**CHANCE_BITS))
        place = _inside_runs(self.shape[1]).view(np.uint8)
        models = model_of_key.reshape(-1, 2).astype(np.uint16)[:, place]
        return detector(llr, table[..., None], np.ascontiguousarray(models))


def _adapt(planes: Bits, threshold: float) -> tuple[Floats, NDArray[np.bool_]]:
    """The paper's rule. By plane and row: its model, and whether to send it as differences."""
    count, height, width = planes.shape
    chances = np.full((count, height, 2), 0.5)
    differenced = np.zeros((count, height), bool)
    if width == 1:  # no pixel has a neighbour
        return chances, differenced
    for index, plane in enumerate(planes):
        distribution, memory = redundancy(plane)
        if (distribution + memory).mean() > _WORTH_DESCRIBING:
            differenced[index] = (memory >= threshold * distribution) & (memory > 0)
            chances[index] = _row_models(plane)
    return chances, differenced


def _row_models(plane: Bits) -> Floats:
    """For each row, P(1) after a 0 and after a 1."""
    previous_is_1 = plane[:, :-1] > 0
    is_1 = plane[:, 1:] > 0
    columns = []
    for context in (~previous_is_1, previous_is_1):
        columns.append(estimate_chance((context & is_1).sum(axis=1), context.sum(axis=1)))
    return np.column_stack(columns)


def _inside_runs(width: int) -> NDArray[np.bool_]:
    """Which columns hold differences. Each run starts with a pixel as it is."""
    return np.arange(width) % _RUN > 0


def _undo_differences(ones: Floats32) -> Floats32:
    """The probability that the bits so far in each run add up to 1, modulo 2.

    The bias 1 - 2 P(1) of a sum of independent bits is the product of their biases.
    """
    height, width = ones.shape
    biases = np.pad(1 - 2 * ones, ((0, 0), (0, -width % _RUN)))
    products = biases.reshape(height, -1, _RUN).cumprod(axis=2)
    return (1 - products.reshape(height, -1)[:, :width]) / 2


def _two_tone(colours: Pixels) -> tuple[Bits, Integers]:
    """Each colour split at Otsu's threshold, and the mean levels of its dark and its light part."""
    from skimage.filters import threshold_otsu

    planes, tones = [], []
    for colour in colours:
        is_light = colour > float(threshold_otsu(colour.ravel()))
        dark = round(colour[~is_light].mean())
        light = round(colour[is_light].mean()) if is_light.any() else dark
        planes.append(is_light)
        tones.append((dark, light))
    return np.array(planes, np.uint8), np.array(tones)
