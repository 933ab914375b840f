"""Sweeps over pictures, schemes, channels and budgets."""

import hashlib
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from itertools import product
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

import jscc.channels
import jscc.schemes
from jscc._checks import Pixels, Seed, real, whole
from jscc._files import PathLike
from jscc._runner import Progress, Runner
from jscc.channels.base import Channel
from jscc.errors import InputError
from jscc.experiments import driver, results
from jscc.experiments.ledger import Row
from jscc.experiments.results import Results
from jscc.experiments.statistics import Tally
from jscc.experiments.trials import Trials
from jscc.images.arrays import as_image, flat_grey
from jscc.images.files import find_images, read_image
from jscc.images.quality import ssim
from jscc.links.budgets import Budget
from jscc.schemes import Scheme
from jscc.transfer.sender import DEFAULT_SCHEME

Item = TypeVar("Item")
_BATCH, _FIRST_BATCH = 200, 25
_SSIM_EVERY = 64


def sweep(
    images: PathLike | Iterable[PathLike] | Mapping[str, ArrayLike],
    channels: Channel | str | Sequence[Channel | str],
    *,
    schemes: Scheme | str | Sequence[Scheme | str] = DEFAULT_SCHEME,
    bpp: float | Sequence[float] = (),
    bytes: int | str | Sequence[int | str] = (),
    ratio: float | str | Sequence[float | str] = (),
    design: Channel | str | Sequence[Channel | str] = (),
    trials: int = 100,
    width: float | None = None,
    rng: Seed = 0,
    output: PathLike | None = None,
    workers: int = 1,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Results:
    """Simulate every combination of picture, scheme, channel, design channel and budget.

    `images` are files, folders, or arrays by name. Each task runs `trials` trials, or stops sooner
    once its PSNR interval is narrower than `width` dB. Results are appended to the CSV file
    `output`, and what that already holds is not run again. The work goes to `workers` threads or
    to any `executor`, which never changes a result.
    """
    links = [jscc.channels.parse(channel) for channel in listed(channels)]
    designs: list[Channel | None] = [*map(jscc.channels.parse, listed(design))] or [None]
    methods = [jscc.schemes.parse(scheme) for scheme in listed(schemes)]
    budgets = [Budget(bpp=x) for x in listed(bpp)] + [Budget(bytes=x) for x in listed(bytes)]
    budgets += [Budget(ratio=x) for x in listed(ratio)]
    if not budgets and not all(scheme.sets_own_rate for scheme in methods):
        raise InputError("give at least one budget: bpp, bytes or ratio")
    limits = whole(trials, "trials", 1), None if width is None else real(width, "width", 0)
    if isinstance(images, np.ndarray):
        raise InputError("give arrays by name, as {'name': array}")
    sources: dict[str, ArrayLike | None]
    if isinstance(images, Mapping):
        sources = dict(images)
    else:
        sources = dict.fromkeys(map(str, find_images(listed(images))))
    labelled = [(str(scheme), scheme.self_contained()) for scheme in methods]
    settings = list(product(labelled, links, designs, budgets or [Budget()]))
    if not sources or not settings:
        raise InputError("a sweep needs at least one picture, scheme and channel")

    def tasks() -> Iterator[_PictureTask | tuple[str, Exception]]:
        for name, given in sources.items():
            try:
                picture = read_image(name) if given is None else as_image(given)
            except InputError as error:
                yield from [(name, error)] * len(settings)
                continue
            digest = hashlib.sha256(str(picture.shape).encode() + picture.tobytes()).hexdigest()
            identity = os.path.basename(name) if given is None else name, f"i{digest[:12]}"
            for (label, scheme), link, planned, budget in settings:
                texts = (
                    str(text).strip() for text in (*identity, label, link, planned or "", budget)
                )
                names = dict(zip(results.PICTURE_TASK, texts, strict=True))
                yield _PictureTask(names, picture, scheme, link, planned or link, budget, *limits)

    count, runner = len(sources) * len(settings), Runner(workers, progress)
    return driver.drive(tasks(), count, results.PICTURE_COLUMNS, rng, output, runner, executor)


def listed(values: Any) -> list[Any]:
    several = isinstance(values, Iterable) and not isinstance(values, str)
    return list(values) if several else [values]


@dataclass(frozen=True, eq=False)
class _PictureTask:
    names: Row
    image: Pixels
    scheme: Scheme
    channel: Channel
    design: Channel
    budget: Budget
    trials: int
    width: float | None

    def wanted(self, total: Row | None, first: int) -> int:
        if total and self.width is not None:
            low, high = total["psnr_low"], total["psnr_high"]
            if high <= low + self.width:
                return 0
        batch = _BATCH if self.width is None else min(max(first, _FIRST_BATCH), _BATCH)
        return min(self.trials - first, batch - first % batch)

    def run(self, seed: int, first: int, count: int, kept: Any) -> tuple[Row, Any]:
        setting = self.image, self.scheme, self.channel, self.design, self.budget
        trials, known = kept or (Trials.prepare(*setting, Runner()), {})
        similarity = _Similarity(trials, known)
        tally, number = Tally(), driver.task_number(self.names)
        for trial in range(first, first + count):
            picture = trials.picture(seed, number, trial)
            tally += trials.score(picture)
            similarity.add(picture)
        extremes = trials.score(trials.clean).mse_sum, trials.score(None).mse_sum
        figures = results.picture_figures(tally, *extremes, bound=trials.plan is None)
        figures |= {"bpp": trials.bpp, "ratio": trials.ratio, "ssim": similarity.mean()}
        return figures, (trials, similarity.known)


class _Similarity:
    """Mean SSIM, which takes longer than a reception. It is exact for pictures that arrive whole or
    not at all, and measured on every 64th of the others."""

    def __init__(self, trials: Trials, known: dict[str, float]) -> None:
        self._trials, self.known = trials, known
        self._counts = {"clean": 0, "lost": 0, "damaged": 0}
        self._sample: list[float] = []

    def add(self, picture: Pixels | None) -> None:
        image, clean = self._trials.image, self._trials.clean
        if picture is not None and not (clean is not None and np.array_equal(picture, clean)):
            kind = "damaged"
            if self._counts[kind] % _SSIM_EVERY == 0:
                self._sample.append(ssim(image, picture))
                self.known[kind] = float(np.mean(self._sample))
        elif (kind := "lost" if picture is None else "clean") not in self.known:
            self.known[kind] = ssim(image, flat_grey(image.shape) if picture is None else picture)
        self._counts[kind] += 1

    def mean(self) -> float | None:
        total = sum(self.known[kind] * count for kind, count in self._counts.items() if count)
        mean = total / sum(self._counts.values())
        return None if np.isnan(mean) else mean
