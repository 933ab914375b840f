"""Charfi et al., Experiments on joint source-channel fractal image coding with UEP."""

import time
from collections.abc import Iterator, Sequence

import numpy as np

import jscc
from benchmarks.bench import WORKERS, Bench, table
from jscc import allocation, fec
from jscc._checks import Floats, Pixels
from jscc._runner import Runner
from jscc.carriers.fields import FieldProtection, level_label
from jscc.channels import BSC
from jscc.codecs import FractalEncoder
from jscc.codecs.fractal.codewords import BIT_NAMES, PARAMETERS, WORD_BITS
from jscc.experiments.figures import new_axes
from jscc.fec import ladder
from jscc.images.quality import mse, psnr_of
from jscc.schemes import Link
from jscc.schemes.fractal import planning
from jscc.schemes.fractal.model import Model, useful_levels

# The paper's settings.
CLASSES = 13
SIMULATIONS = 50  # for each estimate of a distortion
SOURCE_BPP = 0.21  # of Figs. 1 to 4

# By the channel's error rate, the residual one at each code rate from 8/9 to 8/24.
TABLE_3 = {
    0.1: [0.49, 0.46, 0.35, 0.20, 0.09, 0.036, 0.014, 0.0056, 0.0027],
    0.01: [0.045, 0.0044, 0.000065, 0, 0, 0, 0, 0, 0],
}
# BER, total bpp and PSNR.
FIGURES_8_AND_10 = [
    (0.1, 0.19, 24.70),
    (0.1, 0.80, 28.49),
    (0.01, 0.13, 27.04),
    (0.01, 0.37, 31.24),
]


class Experiments:
    """One search of Lena serves all the experiments that need no whole transmission."""

    def __init__(self, bench: Bench) -> None:
        self.bench, self.image = bench, bench.grey()
        self.encoder = FractalEncoder(self.image, workers=WORKERS)
        self.splits = self.encoder.splits_within(SOURCE_BPP)

    def model(self, ber: float, bpp: float = 8) -> Model:
        link = Link(BSC(ber), 8 * int(bpp * self.image.size / 8), self.image.size, Runner(WORKERS))
        return Model(self.encoder, link, useful_levels(BSC(ber), extended=False, coded=True))

    def received(self, splits: int, protection: FieldProtection, ber: float) -> Iterator[Pixels]:
        """The pictures that real Viterbi decoding gives, with the quadtree taken as safe."""
        code = self.encoder.code(splits=splits)
        sent = protection.encode(code.bits)
        for seed in range(self.bench.trials // 2 + 1):
            llr = 1 - 2 * BSC(ber).transmit(sent, seed).astype(np.float32)
            yield code.with_bits(protection.decode(llr, len(code)).bits).decode()

    def psnr(self, splits: int, protection: FieldProtection, ber: float) -> float:
        pictures = self.received(splits, protection, ber)
        return psnr_of(float(np.mean([mse(self.image, picture) for picture in pictures])))

    def curve(
        self,
        ber: float,
        rates: Sequence[float],
        fixed: int | None,
        method: str,
        *,
        joint: str = "jscc1",
        classes: int = CLASSES,
    ) -> tuple[list[float], list[float]]:
        """Total rates, everything counted, and PSNR."""
        x, y = [], []
        for bpp in rates:
            model = self.model(ber, bpp)
            if method == "exact":
                splits, protection = planning.exact(model, fixed)
            else:
                splits, protection = planning.lagrangian(model, fixed, method, joint, classes, 0)
            x.append(model.bits(splits, protection) / self.image.size)
            y.append(self.psnr(splits, protection, ber))
        return x, y

    def sensitivity(self) -> None:
        model = self.model(0.1)

        def distortion(rates: Floats) -> float:
            return model.simulate(self.splits, rates, SIMULATIONS)

        clean = model.source_distortion(self.splits)
        loss = 10 * np.log10(1 + 0.1 * allocation.sensitivities(distortion, WORD_BITS) / clean)
        ax = new_axes()
        ax.bar(BIT_NAMES, loss)
        ax.tick_params("x", labelrotation=90)
        ax.set(
            ylabel="PSNR lost (dB)", title="Fig. 1: one bit corrupted at BER 0.1, source 0.21 bpp"
        )
        self.bench.save(ax, "fractal-fig1-bits")
        classes = allocation.sensitivity_classes(loss, CLASSES)
        rows = [(k, " ".join(BIT_NAMES[i] for i in found)) for k, found in enumerate(classes, 1)]
        table("Table 1: classes (the paper's start o6, o5, o4, s4, i1)", ("Class", "Bits"), rows)

        bers = np.geomspace(1e-4, 0.1, 7)
        lines = {}
        for name in PARAMETERS:
            members = np.array([bit[0] == name[0] for bit in BIT_NAMES])
            lines[name] = bers, [psnr_of(distortion(ber * members)) for ber in bers]
        title = "Fig. 2: one parameter corrupted"
        self.bench.curves("fractal-fig2-parameters", lines, xscale="log", xlabel="BER", title=title)

    def protection(self) -> None:
        rates = [0.28, 0.36, 0.44, 0.52, 0.6, 0.7]
        lines = {
            m: self.curve(0.1, rates, self.splits, m) for m in ("uep0", "uep1", "uep2", "exact")
        }
        lines["uep1, 29 classes"] = self.curve(0.1, rates, self.splits, "uep1", classes=29)
        equal = [FieldProtection((level,) * WORD_BITS) for level in range(10)]
        lines["equal"] = (
            [self.model(0.1).bits(self.splits, p) / self.image.size for p in equal],
            [self.psnr(self.splits, p, 0.1) for p in equal],
        )
        title = "Figs. 3 and 4: source 0.21 bpp, BER 0.1"
        self.bench.curves("fractal-fig3-protection", lines, xlabel="Total bpp", title=title)

    def mismatch(self) -> None:
        bers, lines = [1e-5, 1e-4, 1e-3, 0.01, 0.03, 0.05, 0.075, 0.1], {}
        for source in (0.11, 0.16, 0.25):
            splits = self.encoder.splits_within(source)
            plan = planning.lagrangian(self.model(0.1, 0.33), splits, "uep1", "jscc0", CLASSES, 0)
            lines[f"source {source} bpp"] = bers, [self.psnr(*plan, ber) for ber in bers]
        title = "Fig. 5: 0.33 bpp with the header, designed for BER 0.1"
        self.bench.curves("fractal-fig5-mismatch", lines, xscale="log", xlabel="BER", title=title)

    def joint(self) -> None:
        for figure, ber, top in ((6, 0.1, 0.8), (7, 0.01, 0.45)):
            rates = np.linspace(0.13, top, 6).tolist()
            lines = {j: self.curve(ber, rates, None, "uep1", joint=j) for j in ("jscc0", "jscc1")}
            lines["exact"] = self.curve(ber, rates, None, "exact")
            for source in (0.11, 0.16, 0.25):
                totals = [source * k for k in np.linspace(1.35, top / 0.25, 4)]
                fixed = self.encoder.splits_within(source)
                lines[f"source {source} bpp"] = self.curve(ber, totals, fixed, "uep1")
            published = [(bpp, psnr) for p, bpp, psnr in FIGURES_8_AND_10 if p == ber]
            lines["paper"] = [x for x, _ in published], [y for _, y in published]
            title = f"Fig. {figure}: joint coding at BER {ber}, the paper's rates"
            self.bench.curves(f"fractal-fig{figure}-joint", lines, xlabel="Total bpp", title=title)

    def additivity(self) -> None:
        model, rng = self.model(0.1), np.random.default_rng(0)

        def distortions(splits: int, protection: FieldProtection) -> tuple[float, float]:
            clean = self.encoder.code(splits=splits).decode()
            pictures = list(self.received(splits, protection, 0.1))
            total, channel = ([mse(x, p) for p in pictures] for x in (self.image, clean))
            return float(np.mean(total)), float(np.mean(channel))

        differences = []
        for _ in range(100):
            splits = self.encoder.splits_within(rng.uniform(0.07, 0.45))
            strategy = rng.integers(len(model.levels), size=WORD_BITS).tolist()
            total, channel = distortions(splits, model.protection(strategy))
            differences.append(1 - (model.source_distortion(splits) + channel) / total)
        ax = new_axes()
        ax.hist(differences, 20)
        rms = np.sqrt(np.mean(np.square(differences)))
        ax.set(
            xlabel="(D − Ds − Dc) / D", title=f"Fig. 9: root mean square {rms:.4f} (paper 0.0053)"
        )
        self.bench.save(ax, "fractal-fig9-additivity")

        sources, lines = [0.07, 0.15, 0.25, 0.35, 0.45], {}
        for level in (5, 6, 7, 8, 9):
            equal = FieldProtection((level,) * WORD_BITS)
            added = [distortions(self.encoder.splits_within(s), equal)[1] for s in sources]
            lines[level_label(level)] = sources, added
        labels = {"xlabel": "Source bpp", "ylabel": "Channel MSE", "yscale": "log"}
        self.bench.curves("fractal-fig11-channel", lines, title="Fig. 11: BER 0.1", **labels)


def residual_rates() -> Iterator[Sequence[object]]:
    for i, code in enumerate(fec.RCPCFamily.hagenauer()):
        row = [ladder.label(code.rate)]
        for ber, published in TABLE_3.items():
            counts = fec.measure(code, BSC(ber), blocks=400, data_bits=10_000, rng=0)
            row += [f"{counts.bit_error_rate:.2g}", f"{published[i]:.2g}"]
        yield row


def whole_system(bench: Bench) -> Iterator[Sequence[object]]:
    schemes = ("fractal", "fractal:rates=paper", "fractal:rates=paper,protection=uep1,deblock=off")
    for ber, bpp, published in FIGURES_8_AND_10:
        ours = [bench.simulate(bench.grey(), BSC(ber), scheme, bpp=bpp).psnr for scheme in schemes]
        yield str(ber), bpp, published, *ours


def planners(bench: Bench) -> Iterator[Sequence[object]]:
    for options in (
        "protection=exact",
        "protection=exact,estimate=collage",
        "protection=exact,partition=threshold",
        "protection=uep1",
        "protection=uep1,joint=jscc0",
        "protection=uep2",
        "protection=equal",
        "protection=uep1,estimate=collage,simulations=5,classes=6",
    ):
        start = time.perf_counter()
        jscc.send(bench.grey(), "bsc:0.05", bpp=0.4, scheme=f"fractal:{options}")
        seconds = time.perf_counter() - start
        result = bench.simulate(bench.grey(), "bsc:0.05", f"fractal:{options}", bpp=0.4)
        yield f"`{options}`", result.psnr, seconds


def run(bench: Bench) -> None:
    header: tuple[str, ...] = ("Rate", "BER 0.1", "paper", "BER 0.01", "paper")
    table("Table 3: residual bit error rates, 4 million bits each", header, residual_rates())
    header = ("BER", "bpp", "Paper", "`fractal`", "The paper's rates", "and UEP-1, no deblocking")
    table("Figs. 8 and 10: PSNR, everything counted", header, whole_system(bench))
    table("Planners at BER 0.05 and 0.4 bpp", ("Options", "PSNR", "Seconds"), planners(bench))
    experiments = Experiments(bench)
    experiments.sensitivity()
    experiments.protection()
    experiments.mismatch()
    experiments.joint()
    experiments.additivity()
