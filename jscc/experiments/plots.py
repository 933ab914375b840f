"""Plots. Each draws on the axes that it is given, or on a new figure, and none opens a window."""

import io
import math
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from jscc._checks import whole
from jscc._files import PathLike, check_writable, write_file
from jscc.errors import InputError
from jscc.experiments.simulation import Simulation
from jscc.images.arrays import as_image

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

__all__ = ["pictures", "save", "trials"]

_FORMATS = ("png", "svg", "pdf", "jpg", "jpeg")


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


def save(plot: "Axes | Figure", path: PathLike) -> None:
    """Write a plot as PNG, SVG, PDF or JPEG, whole or not at all."""
    buffer = io.BytesIO()
    figure = plot.get_figure(root=True)
    assert figure is not None
    figure.savefig(buffer, format=check_path(path), dpi=120)
    write_file(path, buffer.getvalue())


def check_path(path: PathLike) -> str:
    """The format of a plot that can be saved under this name."""
    check_writable(path)
    if (extension := Path(path).suffix.lower()[1:]) not in _FORMATS:
        raise InputError(f"cannot write {path}: a plot's name ends in .png, .svg, .pdf or .jpg")
    return extension


def new_axes(ax: "Axes | None" = None) -> "Axes":
    from matplotlib.figure import Figure

    if ax is None:
        ax = Figure(figsize=(7, 4.4), layout="constrained").add_subplot()
        ax.grid(alpha=0.3)
    return ax
