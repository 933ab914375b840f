"""Plots. Each draws on the axes that it is given, or on a new figure, and none opens a window."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from jscc._checks import as_floats, whole
from jscc.codecs import FractalCode
from jscc.errors import InputError
from jscc.experiments.curves import error_rates, quality
from jscc.experiments.figures import new_axes, save
from jscc.experiments.simulation import Simulation
from jscc.images.arrays import as_image
from jscc.transfer.results import Plan

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

__all__ = [
    "error_rates",
    "pictures",
    "protection",
    "quadtree",
    "quality",
    "save",
    "sensitivities",
    "trials",
]


def trials(simulation: Simulation, *, ax: "Axes | None" = None) -> "Axes":
    """The share of a simulation's trials at or below each PSNR."""
    ax = new_axes(ax)
    values = np.minimum(simulation.psnr_trials, 100)
    ax.ecdf(values, label="trials")
    ax.axvline(min(simulation.psnr, 100), color="C1", label="PSNR of the mean MSE")
    ax.axvline(min(simulation.psnr_noiseless, 100), color="C2", ls=":", label="without errors")
    ax.set(xlabel="PSNR (dB)", ylabel="Share of trials at or below")
    ax.set_title(f"{simulation.scheme} on {simulation.channel} at {simulation.bpp:.3g} bpp")
    ax.legend()
    return ax


def pictures(images: Mapping[str, ArrayLike], *, columns: int = 3) -> "Figure":
    """A grid of pictures, each under its title."""
    from matplotlib.figure import Figure

    if not images:
        raise InputError("there are no pictures to show")
    arrays = [as_image(image) for image in images.values()]
    columns = min(whole(columns, "columns", 1), len(arrays))
    rows = math.ceil(len(arrays) / columns)
    height = 4 * min(max(arrays[0].shape[0] / arrays[0].shape[1], 0.25), 2) + 0.35
    figure = Figure(figsize=(4 * columns, height * rows + 0.2), layout="constrained")
    for index, (title, array) in enumerate(zip(images, arrays, strict=True), 1):
        ax = figure.add_subplot(rows, columns, index)
        ax.imshow(array, cmap="gray", vmin=0, vmax=255)
        ax.set_title(title, fontsize=11, parse_math=False)
        ax.set_axis_off()
    return figure


def protection(plan: Plan, *, ax: "Axes | None" = None) -> "Axes":
    """The code rate of each part of the source's bits, in the order sent."""
    ax = new_axes(ax)
    rates, sizes = zip(*plan.profile, strict=True)
    heights = [float(Fraction(rate)) for rate in rates]
    ax.stairs(heights, np.cumsum([0, *sizes]), fill=True, alpha=0.7)
    ax.set(xlabel="Source bits", ylabel="Code rate", ylim=(0, 1.05))
    ax.set_title(f"{plan.scheme} for {plan.channel} at {plan.bpp:.3g} bpp", parse_math=False)
    return ax


def sensitivities(values: Mapping[str, float], *, ax: "Axes | None" = None) -> "Axes":
    """Bits' sensitivities by name, as from `FractalCode.sensitivities`."""
    ax = new_axes(ax)
    ax.bar(list(values), as_floats(list(values.values()), "sensitivities", 1), log=True)
    ax.tick_params("x", labelrotation=90)
    ax.set(xlabel="Bit", ylabel="Mean squared error per unit of error rate")
    return ax


def quadtree(
    code: FractalCode, image: ArrayLike | None = None, *, ax: "Axes | None" = None
) -> "Axes":
    """The ranges of a fractal code's luma, over `image` or else over the decoded picture."""
    from matplotlib.collections import PolyCollection

    ax, picture = new_axes(ax, (6.5, 6.5)), code.decode() if image is None else as_image(image)
    ax.imshow(picture, cmap="gray", vmin=0, vmax=255)
    y, x, size = code.tree.ranges[0].T[..., None]
    corners = np.stack([x + size * [0, 1, 1, 0], y + size * [0, 0, 1, 1]], axis=2) - 0.5
    outlines = PolyCollection(corners, facecolors="none", edgecolors="C1", linewidths=0.4)
    ax.add_collection(outlines, autolim=False)
    ax.set_title(f"{len(code)} ranges, {code.bpp:.3g} bpp")
    ax.set_axis_off()
    return ax
