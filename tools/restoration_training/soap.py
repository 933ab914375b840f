"""SOAP (Vyas and others, 2024): Adam, along the principal axes of each layer's gradients.

PyTorch does not have it. Neighbouring pixels are so alike that a few directions hold most of a gradient,
and turning to those axes lets the others be learnt in a short training.
"""

import torch

_MOMENTUM = 0.95
_MEMORY = 0.99  # of the squared gradients and their covariances
_WEIGHT_DECAY = 0.02
_TINY = 1e-10
_STEPS_BETWEEN_TURNS = 40  # finding the axes costs more than a step
_EARLY_TURNS = (1, 5, 10, 20)


class Soap:
    """Optimises one tensor, as a matrix with a row for each output."""

    def __init__(self, parameter: torch.Tensor) -> None:
        self._parameter = parameter
        shape = len(parameter), parameter.numel() // len(parameter)
        self._mean, self._squares = torch.zeros(shape), torch.zeros(shape)
        self._covariances = [torch.zeros(side, side) for side in shape]
        self._axes = [torch.eye(side) for side in shape]
        self._steps = 0

    def step(self, rate: float) -> None:
        """Use up the tensor's gradient."""
        self._steps += 1
        gradient = self._parameter.grad.reshape(self._mean.shape)
        self._parameter.grad = None
        for covariance, side in zip(self._covariances, (gradient, gradient.T), strict=True):
            covariance.addmm_(side, side.T, beta=_MEMORY, alpha=1 - _MEMORY)

        left, right = self._axes
        self._mean.lerp_(gradient, 1 - _MOMENTUM)
        self._squares.lerp_((left.T @ gradient @ right) ** 2, 1 - _MEMORY)
        deviations = (self._squares / (1 - _MEMORY**self._steps)).sqrt()
        turned = (left.T @ self._mean @ right) / (deviations + _TINY)
        update = (left @ turned @ right.T).view_as(self._parameter)
        self._parameter.detach().mul_(1 - rate * _WEIGHT_DECAY).sub_(update, alpha=rate)

        if self._steps % _STEPS_BETWEEN_TURNS == 0 or self._steps in _EARLY_TURNS:
            self._turn()

    def _turn(self) -> None:
        """One step of orthogonal iteration towards the covariances' eigenvectors."""
        for side, covariance in enumerate(self._covariances):
            images = covariance @ self._axes[side]
            order = (self._axes[side] * images).sum(0).argsort(descending=True)
            self._squares = self._squares.index_select(side, order)
            self._axes[side] = torch.linalg.qr(images[:, order]).Q
