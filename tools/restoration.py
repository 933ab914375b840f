"""Trains `jscc/codecs/data/restoration-*.npz`. The shipped files are part of the format.

    python -m tools.restoration --images FOLDER

It needs PyTorch, which nothing else does. The schedule follows the clock, so no two runs give the same
weights. docs/restoration.md says what the shipped ones were trained on.
"""

import argparse
import math
import time
from pathlib import Path

import numpy as np
import torch
from PIL import Image

import jscc
from jscc import codecs
from jscc.codecs.restoration.features import ONE
from jscc.codecs.restoration.network import Source, file_name
from tools.restoration_training.examples import CROP, Example, make_example, make_patch
from tools.restoration_training.model import Model
from tools.restoration_training.soap import Soap

# For each network in turn: its share of the time, its learning rate, and the share of its time that
# goes to coding crops at first. The second starts from the first's weights.
_STAGES: dict[Source, tuple[float, float, float]] = {
    "avif": (0.82, 3e-3, 0.32),
    "spiht": (0.18, 2e-3, 0.13),
}
_HELD_OUT = 16  # one picture in so many is only measured on
_FIRST_EXAMPLES, _HELD_EXAMPLES = 40, 12
_BATCH = 8  # patches; a short training gains more from many steps than from exact ones
_WARM_UP_STEPS = 100
_DECAY_SHARE = 0.8  # of the time, over which the learning rate falls to 0
_CODING_ENDS = 0.75  # of the time; later crops would hardly be used
_ERROR_FLOOR = 0.1  # keeps a patch with next to no error from ruling a step
_REPORT_SECONDS = 40

Batch = tuple[torch.Tensor, torch.Tensor]


def make_batch(examples: list[Example], source: Source, rng: np.random.Generator) -> Batch:
    cells, wanted = zip(*(make_patch(example, source, rng) for example in examples), strict=True)
    return torch.from_numpy(np.stack(cells)).float() / ONE, torch.from_numpy(np.stack(wanted))


def loss_of(model: Model, batch: Batch) -> torch.Tensor:
    """The mean share of a patch's error that is left."""
    cells, wanted = batch
    before = (wanted**2).mean((1, 2, 3))
    after = ((model(cells) - wanted) ** 2).mean((1, 2, 3))
    return (after / (before + _ERROR_FLOOR)).mean()


def train(model: Model, pictures: list[Image.Image], source: Source, seconds: float) -> None:
    """Codes new crops between steps, ever more seldom."""
    _, rate, coding_share = _STAGES[source]
    rng = np.random.default_rng(1)
    held = [make_example(pictures[::_HELD_OUT], source, rng) for _ in range(_HELD_EXAMPLES)]
    held_batch = make_batch(4 * held, source, rng)
    pictures = [picture for i, picture in enumerate(pictures) if i % _HELD_OUT]
    examples = [make_example(pictures, source, rng) for _ in range(_FIRST_EXAMPLES)]
    optimisers = [Soap(parameter) for parameter in model.parameters]

    start = reported = time.monotonic()
    steps, coding_seconds = 0, 0.0
    while (now := time.monotonic()) < start + seconds:
        done = (now - start) / seconds
        coding_due = coding_share * (now - start) * (1 - done / (2 * _CODING_ENDS))
        if done < _CODING_ENDS and coding_seconds < coding_due:
            examples.append(make_example(pictures, source, rng))
            coding_seconds += time.monotonic() - now
            continue

        steps += 1
        drawn = [examples[i] for i in rng.integers(len(examples), size=_BATCH)]
        loss_of(model, make_batch(drawn, source, rng)).backward()
        torch.nn.utils.clip_grad_norm_(model.parameters, 1.0)
        schedule = min(steps / _WARM_UP_STEPS, 1) * min((1 - done) / _DECAY_SHARE, 1)
        for optimiser in optimisers:
            optimiser.step(rate * schedule)

        if now > reported + _REPORT_SECONDS:
            reported = now
            gain = -10 * math.log10(loss_of(model, held_batch).item())
            print(f"{source}: {steps} steps, {len(examples)} crops, {gain:+.3f} dB", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.restoration", description=__doc__)
    parser.add_argument("--images", type=Path, required=True, help="a folder of PNG photographs")
    parser.add_argument("--minutes", type=float, default=16, help="for both networks together")
    shipped = Path(codecs.__file__).parent / "data"
    parser.add_argument("--out", type=Path, default=shipped, help="where the weights go")
    options = parser.parse_args()

    paths = sorted(options.images.rglob("*.png"))
    pictures = [Image.fromarray(jscc.read_image(path)).convert("RGB") for path in paths]
    pictures = [picture for picture in pictures if min(picture.size) >= CROP]
    if len(pictures) < 2:
        parser.error(f"{options.images} needs two PNG pictures of at least {CROP}×{CROP}")
    options.out.mkdir(parents=True, exist_ok=True)

    torch.manual_seed(0)
    torch.set_num_threads(1)  # the batches are too small to share
    torch.set_flush_denormal(True)
    model = Model()
    for source, (share, _, _) in _STAGES.items():
        train(model, pictures, source, 60 * options.minutes * share)
        np.savez_compressed(options.out / file_name(source), allow_pickle=False, **model.integers())


if __name__ == "__main__":
    main()
