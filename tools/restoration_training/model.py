"""The restoration network in floating point, and its rounding to integers."""

import math

import numpy as np
import torch
from torch.nn.functional import conv2d

from jscc.codecs.restoration.features import CHANNELS, ONE, SAMPLES
from jscc.codecs.restoration.network import BLOCKS, WEIGHT_BITS, WIDTH

# Of the random weights at the start: each block, and the whole network, begin by changing little.
_GAINS = (1, *(1.4, 0.3) * BLOCKS, 0.02)
_CHROMA_GAIN = 3  # colour differences are faint beside brightness
_CONTEXT_GAIN = 0.3  # the channels after the samples would otherwise drown a flat patch


class Model:
    """Weights are by output, row, column and input."""

    def __init__(self) -> None:
        shapes = [(WIDTH, CHANNELS), *[(WIDTH, WIDTH)] * (2 * BLOCKS), (SAMPLES, WIDTH)]
        self._weights = [
            (torch.randn(outputs, 3, 3, inputs) * gain / math.sqrt(9 * inputs)).requires_grad_()
            for (outputs, inputs), gain in zip(shapes, _GAINS, strict=True)
        ]
        self._biases = [torch.zeros(outputs, requires_grad=True) for outputs, _ in shapes]
        self.parameters = self._weights + self._biases

    def __call__(self, cells: torch.Tensor) -> torch.Tensor:
        """Corrections for a batch of patches with a margin of one cell, both with channels last.

        The later layers pad with zeros, since full margins would take most of a patch's time.
        """
        head, *middle, tail = ((w.permute(0, 3, 1, 2), b) for w, b in self._layers())
        trunk = conv2d(cells.permute(0, 3, 1, 2), *head)
        for first, second in zip(middle[::2], middle[1::2], strict=True):
            hidden = conv2d(trunk, *first, padding=1).relu_()
            trunk = conv2d(hidden, *second, padding=1).add_(trunk)
        output = conv2d(trunk, *tail, padding=1).permute(0, 2, 3, 1)

        is_grey = cells[:, :1, :1, SAMPLES + 1] > 0
        mixing = torch.where(is_grey, torch.full((3, 3), 1 / 3), torch.eye(3))
        return (output.reshape(len(cells), -1, 3) @ mixing).view(output.shape)

    def integers(self) -> dict[str, np.ndarray]:
        """The arrays of the weights' file."""
        arrays = {}
        for i, (weights, biases) in enumerate(self._layers()):
            scaled = weights.detach().numpy().astype(float) * 2**WEIGHT_BITS
            if i == 0:
                scaled[..., :SAMPLES] = _round_keeping_sums(scaled[..., :SAMPLES])
            arrays[f"weights{i}"] = np.rint(scaled).astype(np.int16)
            arrays[f"biases{i}"] = np.rint(biases.detach().numpy() * ONE).astype(np.int16)
        return arrays

    def _layers(self) -> list[tuple[torch.Tensor, torch.Tensor]]:
        """The first layer's weights sum to 0 for each colour, so it sees only differences."""
        head = self._weights[0]
        colours = head[..., :SAMPLES].reshape(WIDTH, -1, 3)
        colours = colours - colours.mean(1, keepdim=True)
        brightness = colours.mean(2, keepdim=True)
        colours = brightness + _CHROMA_GAIN * (colours - brightness)
        context = _CONTEXT_GAIN * head[..., SAMPLES:]
        head = torch.cat([colours.reshape(WIDTH, 3, 3, SAMPLES), context], 3)
        return list(zip([head, *self._weights[1:]], self._biases, strict=True))


def _round_keeping_sums(weights: np.ndarray) -> np.ndarray:
    """Rounding the running sum keeps each colour's weights summing to exactly 0."""
    running = np.rint(weights.reshape(WIDTH, -1, 3).cumsum(axis=1))
    return np.diff(running, axis=1, prepend=0).reshape(weights.shape)
