"""What all benchmarks share: test pictures, tables and plots."""

import os
import platform
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import skimage.color
import skimage.data
import skimage.transform
from numpy.typing import ArrayLike

import jscc
from jscc._checks import Pixels
from jscc._core import native
from jscc.experiments import Simulation, plots
from jscc.experiments.figures import new_axes

WORKERS = os.cpu_count() or 1

# These come with scikit-image, and no shipped table or codebook was trained on them.
_STAND_INS = {
    "lena": "chelsea",
    "barbara": "immunohistochemistry",
    "goldhill": "rocket",
    "peppers": "moon",
}
_SIDE = 512  # of the papers' pictures


@dataclass(frozen=True)
class Bench:
    images: Path | None
    out: Path
    trials: int

    def introduce(self) -> None:
        print(f"jscc {jscc.__version__}, {native.level()} kernels, {platform.machine()}")
        if not self.images:
            print(
                "No --images: scikit-image's pictures stand in, so the papers' figures do not apply."
            )

    def grey(self, name: str = "lena") -> Pixels:
        if self.images:
            return jscc.read_image(self.images / "grey" / f"{name}.png")
        picture = _grey_square(getattr(skimage.data, _STAND_INS[name.removesuffix("256")])())
        return np.ascontiguousarray(picture[::2, ::2]) if name.endswith("256") else picture

    def colour(self) -> dict[str, Pixels]:
        if self.images:
            return {p.stem: jscc.read_image(p) for p in sorted(self.images.glob("colour/*.png"))}
        return {name: getattr(skimage.data, name)() for name in ("chelsea", "rocket")}

    def simulate(self, image: Pixels, channel: Any, scheme: Any, **options: Any) -> Simulation:
        options = {"trials": self.trials, "rng": 0, "workers": WORKERS} | options
        return jscc.simulate(image, channel, scheme=scheme, **options)

    @staticmethod
    def details(result: Simulation) -> Mapping[str, Any]:
        return result.plan.details if result.plan else {}

    def curves(
        self, name: str, lines: Mapping[str, tuple[ArrayLike, ArrayLike]], **labels: Any
    ) -> None:
        """Plot lines of (x, y). Those whose label starts with "paper" are drawn as stars."""
        ax = new_axes()
        for label, (x, y) in lines.items():
            if label.startswith("paper"):
                ax.plot(x, y, "*", markersize=11, label=label)
            else:
                ax.plot(x, y, ".-", label=label)
        ax.set(**{"ylabel": "PSNR (dB)"} | labels)
        ax.legend(fontsize=9)
        self.save(ax, name)

    def save(self, plot: Any, name: str) -> None:
        self.out.mkdir(parents=True, exist_ok=True)
        plots.save(plot, self.out / f"{name}.png")
        print(f"\nWrote {self.out / name}.png")


def _grey_square(picture: Pixels) -> Pixels:
    """The middle of a picture, in grey and at the size of the papers' pictures."""
    grey = skimage.color.rgb2gray(picture) if picture.ndim == 3 else picture
    side = min(grey.shape)
    top, left = ((length - side) // 2 for length in grey.shape)
    square = grey[top : top + side, left : left + side]
    resized = skimage.transform.resize(square, (_SIDE, _SIDE), order=3)
    return np.ascontiguousarray(np.rint(255 * resized), np.uint8)


def table(title: str, header: Sequence[object], rows: Iterable[Sequence[object]]) -> None:
    """Print as Markdown, each row as soon as it is known."""
    print(f"\n## {title}\n\n| {' | '.join(map(str, header))} |\n|{'---|' * len(header)}")
    for row in rows:
        cells = (f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in row)
        print(f"| {' | '.join(cells)} |", flush=True)
