"""`auto` on the Gaussian channel at one symbol for 16 samples, as papers on learned systems measure."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

import jscc
from benchmarks.bench import WORKERS, Bench, table
from jscc._checks import Pixels
from jscc._runner import Runner
from jscc.channels import AWGN
from jscc.experiments import plots
from jscc.images.arrays import flat_grey
from jscc.images.quality import mse, psnr_of
from jscc.schemes import Transmission

SNRS = (0, 10, 20)
RESERVE = 6


def _received(image: Pixels, sent: Transmission, snr: float, seed: Sequence[int]) -> Pixels:
    try:
        return jscc.receive(AWGN(snr).transmit(sent.signal, seed)).image
    except jscc.NoPictureError:
        return flat_grey(image.shape)


def measure(image: Pixels, sent: Transmission, snr: float, trials: int) -> list[float]:
    """PSNR, prediction, PSNR with less SNR than planned, the share of capacity, restoration's gain."""

    def quality(actual: float, count: int) -> float:
        seeds = ([sent.plan.source_bits, trial] for trial in range(count))
        errors = [mse(image, _received(image, sent, actual, s)) for s in seeds]
        return psnr_of(float(np.mean(errors)))

    capacity = len(sent.signal) * math.log2(1 + 10 ** (snr / 10))
    return [
        quality(snr, trials),
        sent.plan.predicted_psnr,
        quality(snr - RESERVE, trials // 5 + 1),
        100 * sent.plan.source_bits / capacity,
        sent.plan.details.get("restoration_gain", 0.0),
    ]


def rows(bench: Bench) -> Iterator[Sequence[object]]:
    images, shown = list(bench.colour().values()), {}
    for snr in SNRS:

        def one(image: Pixels, snr: int = snr) -> tuple[Transmission, list[float]]:
            sent = jscc.send(image, AWGN(snr), ratio=1 / 16)
            return sent, measure(image, sent, snr, bench.trials // 5 + 1)

        results = Runner(WORKERS).map(one, images)
        figures = np.array([found for _, found in results])
        worst_prediction = np.abs(figures[:, 0] - figures[:, 1]).max()
        yield str(snr), *figures.mean(axis=0), worst_prediction
        for actual in (snr, snr - RESERVE):
            got = _received(images[-1], results[-1][0], actual, [0])
            shown[f"For {snr} dB, at {actual}: {jscc.psnr(images[-1], got):.1f} dB"] = got
    bench.save(plots.pictures(shown, columns=2), "gaussian")


def run(bench: Bench) -> None:
    header = (
        *("SNR", "PSNR", "Predicted", f"{RESERVE} dB lower", "Share of capacity, %"),
        *("From restoration", "Worst prediction"),
    )
    table("Means over the colour pictures at ratio 1/16", header, rows(bench))
