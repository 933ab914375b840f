"""Making and saving figures, with no window and no global state."""

import io
from pathlib import Path
from typing import TYPE_CHECKING

from jscc._files import PathLike, check_writable, write_file
from jscc.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_FORMATS = ("png", "svg", "pdf", "jpg", "jpeg")


def new_axes(ax: "Axes | None" = None, size: tuple[float, float] = (7, 4.4)) -> "Axes":
    from matplotlib.figure import Figure

    if ax is None:
        ax = Figure(figsize=size, layout="constrained").add_subplot()
        ax.grid(alpha=0.3)
    return ax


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
